"""Finds the sites and the smallest size at which one candidate meets the limits."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...hydraulics.notes import Text
from ...transient.device import Device, PumpDevice
from ...transient.events import LinkEvent
from ..devices.kind import DeviceKind, Place, Sizing
from ..devices.registry import KINDS
from ..surge.simulation import Case, SurgeAssessment
from .candidates import AIR_VALVE, CANDIDATES, DeviceCandidate, TimeCandidate
from .layout import Layout, Sized, at_failing_points, next_sold, search_shapes
from .obstacles import obstacle, steady_obstacle
from .option import Option, Request, tried_out
from .pairing import with_air_valves
from .places import place_at, station_places
from .remedy import Remedy
from .robustness import holds_throughout
from .times import size_time
from .trials import Bench, Search

_SOLD_TRIED = 3


def size_protection(bare: SurgeAssessment, request: Request) -> Option:
    """A job for a child process. `bare` is the study as it is given."""
    if isinstance(candidate := CANDIDATES[request.type], TimeCandidate):
        return size_time(bare, candidate, request)
    if bare.passes:
        return Option(request.type, run=bare)
    if stopped := steady_obstacle(bare, candidate.paired or request.type == AIR_VALVE):
        return Option(request.type, run=bare, obstacle=stopped)
    bench, sizing = Bench.of(bare), candidate.kind.sizing
    places = _places(bench, bare, candidate.kind, request)
    if isinstance(places, Text):
        return Option(request.type, run=bare, obstacle=places)
    layout = Layout(sizing, _shares(bench, sizing, places), sizing.shapes[0])
    found = search_shapes(bench, layout, request.margin)
    if (found.size is None or candidate.paired) and request.type != AIR_VALVE:
        return _paired(bench, candidate, found, request)
    return _failure(bench, found, request) if found.size is None else _proposal(bench, found, request)


def _paired(bench: Bench, candidate: DeviceCandidate, alone: Sized, request: Request) -> Option:
    paired = with_air_valves(bench, alone, request)
    if paired and paired.size:
        return _proposal(bench, paired, request)
    if alone.size is not None:
        text = (
            Text("air valves meet the limits alone, and so does the vessel. Neither needs the other.")
            if paired
            else Text("the vessel meets the limits alone, and air valves do not make it smaller.")
        )
        return Option(request.type, obstacle=text, needless=True)
    failure = _failure(bench, alone, request)
    if paired:
        text = Text(
            "{obstacle} Air valves meet the limits, and this device adds nothing to them.", obstacle=failure.obstacle
        )
    elif candidate.paired:
        text = Text("{obstacle} That is without air valves; none were found that cure it.", obstacle=failure.obstacle)
    else:
        return failure
    return replace(failure, obstacle=text)


def _proposal(bench: Bench, found: Sized, request: Request) -> Option:
    layout, search = found.layout, found.search
    size = found.size or min(search.tried)
    for larger in (1.5, 2.5):  # for the curve
        search.passes(size * larger)
    wanted = size * (1 + request.margin)
    # A larger valve is not always better, so each size that is sold has to pass in its own right.
    bought = replace(layout, sold=request.sold)
    offered = [own for own in request.sold if own >= wanted][:_SOLD_TRIED]
    sold = next((own for own in offered if bench.passes(bought(wanted if own == offered[0] else own))), None)
    sizes = {_location(layout.sizing, place): share * size for place, share in layout.shares}
    unsold = bool(request.sold and not sold) or not _are_sold(layout.helpers, request.air_valves_sold)
    option = Option(request.type, sizes, curve=search.curve, proposed=wanted, unsold=unsold)
    if sold is None:
        return tried_out(option, bench, layout, request.ranges)
    option = tried_out(replace(option, proposed=wanted if sold == offered[0] else sold), bench, bought, request.ranges)
    larger = (own for own in offered if own > sold and request.ranges and holds_throughout(bench, bought(own)))
    robust = next_sold(option.robust_size, request.sold) if option.robust_size else next(larger, None)
    return replace(option, proposed=sold, robust_size=robust)


def _are_sold(valves: Sequence[Device], sold: Sequence[float]) -> bool:
    return not sold or all(KINDS[AIR_VALVE].sizing.measure(valve) in sold for valve in valves)


def _location(sizing: Sizing, place: Place) -> str:
    return " ".join(device.location for device in sizing.build(place, 1.0, sizing.shapes[0]))


def _places(bench: Bench, bare: SurgeAssessment, kind: DeviceKind, request: Request) -> list[Place] | Text:
    if request.site:
        places = [place_at(bare, request.site)]
    elif kind.sizing.at_station:
        places = station_places(bare)
    else:
        places = at_failing_points(bench, kind.sizing, Remedy(), request.connection)[0]
        if not places:
            return Text("no point under pressure falls below its limit, and only there can it help.")
    if issubclass(kind.device, PumpDevice):
        places = [place for place in places if place.pumps]
    return [replace(place, connection=request.connection) for place in places] or Text(
        "no pump with a main takes part in the events."
    )


def _shares(bench: Bench, sizing: Sizing, places: list[Place]) -> tuple[tuple[Place, float], ...]:
    """Each station's size, found with the other stations running on, as a share of the largest."""
    if len(places) == 1 or not sizing.at_station:
        return tuple((place, 1.0) for place in places)
    sizes = []
    for place in places:
        others = {pump.id for other in places if other is not place for pump in other.pumps}
        alone = bench.with_cases(_without_events_at(case, others) for case in bench.cases)
        least, most = sizing.sizes(place)
        search = Search(alone, Layout(sizing, ((place, 1.0),), sizing.shapes[0]), 0.0)
        sizes.append(
            least
            if alone.passes(Remedy())
            else search.smallest(least, most, sizing.ratio**2) or math.sqrt(least * most)
        )
    return tuple((place, size / max(sizes)) for place, size in zip(places, sizes, strict=True))


def _without_events_at(case: Case, links: set[str]) -> Case:
    events = tuple(e for e in case.scenario.events if not (isinstance(e, LinkEvent) and e.link in links))
    return replace(case, scenario=replace(case.scenario, events=events))


def _failure(bench: Bench, found: Sized, request: Request) -> Option:
    layout, search = found.layout, found.search
    if refusal := bench.trial(best := layout(search.best)).refusal:
        return Option(request.type, obstacle=Text("{cause}", cause=refusal))
    run = bench.deciding(best)
    return Option(request.type, run=run, curve=search.curve, obstacle=obstacle(run))
