"""Pairs a device with air valves, and sizes both."""

from collections.abc import Sequence
from dataclasses import replace

from ...transient.boundaries.chamber import Connection
from ...transient.device import Device
from ..devices.kind import Place
from ..devices.registry import KINDS
from ..devices.tanks import Vessel
from .candidates import AIR_VALVE, CANDIDATES, DeviceCandidate
from .layout import Layout, Sized, at_failing_points, search_shapes
from .option import Request
from .trials import Bench, Search

_AMPLE, _LARGE = 0.15, 0.4
"""While their sites are sought, air valves have one of these shares of the pipe's bore."""
_SAVINGS = (0.5, 0.7, 0.85)
"""Air valves are tried beside these shares of a device that would do alone."""
_SLACK = 1.05
"""Smaller air valves may cost this much in the other device."""
_VALVE = KINDS[AIR_VALVE].sizing


def with_air_valves(bench: Bench, alone: Sized, request: Request) -> Sized | None:
    """`None` if no air valves were found with which it passes; a size of 0 if they pass whatever its size."""
    layout = replace(alone.layout, shape=alone.layout.sizing.shapes[0])
    for size, share in _attempts(alone, request):
        places, passes = at_failing_points(bench, _VALVE, alone.layout(size), Connection(), share)
        if passes and places:
            valves = tuple(d for p in places for d in _valves([p], share * p.bore))
            found = search_shapes(bench, replace(layout, helpers=valves), request.margin)
            if found.size is None or found.size > size:  # it does best in the shape that suited it alone
                found = _resized(bench, replace(alone.layout, helpers=valves), size, request.margin)
            if found.size is not None:
                return _least_valves(bench, found, places, request) if found.size else found
    return None


def _attempts(alone: Sized, request: Request) -> list[tuple[float, float]]:
    """Sizes of the device, each with the air valves' share of the bore."""
    if alone.size:
        return [(share * alone.size, _AMPLE) for share in _SAVINGS]
    candidate, sizes = CANDIDATES[request.type], [alone.search.best]
    if not (isinstance(candidate, DeviceCandidate) and issubclass(candidate.kind.device, Vessel)):
        return [(sizes[0], _AMPLE)]
    # A summit at vapour pressure makes all sizes look alike, so the best may be far too small for the rest of the main.
    while (larger := sizes[-1] * alone.layout.sizing.ratio**2) <= alone.layout.sizes[1]:
        sizes.append(larger)
    return [*((size, _AMPLE) for size in sizes), (sizes[-1], _LARGE)]


def _valves(places: Sequence[Place], bore: float) -> tuple[Device, ...]:
    return tuple(device for place in places for device in _VALVE.build(place, bore, 1.0))


def _resized(bench: Bench, layout: Layout, passing: float, margin: float) -> Sized:
    search, ratio = Search(bench, layout, margin), layout.sizing.ratio
    return Sized(layout, search, search.smallest(passing / ratio**3, passing, ratio))


def _least_valves(bench: Bench, found: Sized, places: Sequence[Place], request: Request) -> Sized:
    """The least size that is sold, and still has its margin, with the other device sized again to go with it."""
    assert found.size
    widest, spare = max(place.bore for place in places), 1 + request.margin
    bores = request.air_valves_sold or [widest / _VALVE.ratio**step for step in range(10, -1, -1)]
    for bore in (bore for bore in bores if bore <= max(widest, bores[0])):
        layout, lean = (replace(found.layout, helpers=_valves(places, own)) for own in (bore, bore / spare))
        if not bench.passes(layout(_SLACK * found.size)):
            continue
        own = _resized(bench, layout, _SLACK * found.size, request.margin)
        if own.size and bench.passes(lean(own.size * spare)):
            return own
    return found
