"""Envelopes combined over scenarios, and laid end to end along a route."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...hydraulics.curves import Floats, Ints
from ...transient.result import Envelope
from ...transient.routes import Route

_SAME_LEVEL = 1e-4  # m


@dataclass(frozen=True)
class Overall:
    envelope: Envelope
    """Its steady heads and its elevations are those of the first scenario."""
    governs_highest: Ints
    governs_lowest: Ints


def combine(envelopes: Sequence[Envelope]) -> Overall:
    """Scenarios may have different grids, so the result has the stations of them all."""
    first = envelopes[0]
    if len(envelopes) == 1:
        return Overall(first, *np.zeros((2, len(first.chainage)), dtype=np.int64))
    starts = _starts(first)
    along = [_along(e, starts) for e in envelopes]
    stations = np.unique(np.concatenate(along))
    owner = starts.searchsorted(stations, side="right") - 1
    highest, lowest, levels = (
        np.array([np.interp(stations, x, getattr(e, name)) for x, e in zip(along, envelopes, strict=True)])
        for name in ("highest", "lowest", "elevation")
    )
    levels = np.where(np.abs(levels - levels[0]) > _SAME_LEVEL, levels, levels[0])
    most, least = ((heads - levels) * first.specific_gravity for heads in (highest, lowest))
    envelope = Envelope(
        pipes=first.pipes,
        first=stations.searchsorted(starts),
        chainage=stations - starts[owner],
        elevation=levels[0],
        steady=np.interp(stations, along[0], first.steady),
        highest=highest.max(axis=0),
        lowest=lowest.min(axis=0),
        specific_gravity=first.specific_gravity,
        pressures=(most.max(axis=0), least.min(axis=0)),
    )
    return Overall(envelope, most.argmax(axis=0), least.argmin(axis=0))


def at_stations(envelope: Envelope, other: Envelope) -> tuple[Floats, Floats]:
    """Its highest and lowest heads at the stations of another envelope of the same pipes."""
    wanted, own = (_along(each, _starts(other)) for each in (other, envelope))
    return np.interp(wanted, own, envelope.highest), np.interp(wanted, own, envelope.lowest)


def _starts(envelope: Envelope) -> Floats:
    """Of each pipe, and one more, on one coordinate along them all, with a gap between them."""
    return np.cumsum(np.append(0.0, np.ceil(envelope.chainage[envelope.first[1:] - 1]) + 1))


def _along(envelope: Envelope, starts: Floats) -> Floats:
    return (np.repeat(starts[:-1], np.diff(envelope.first)) + envelope.chainage).round(6)


def along_route(envelope: Envelope, route: Route) -> tuple[Floats, Ints]:
    """The distance along the route, and the envelope's station at each."""
    distances, stations, travelled = [np.zeros(0)], [np.zeros(0, dtype=np.int64)], 0.0
    for pipe, forwards in route.pipes:
        rows = np.arange(envelope.rows[pipe.id].start, envelope.rows[pipe.id].stop)[:: 1 if forwards else -1]
        distances.append(travelled + (envelope.chainage[rows] if forwards else pipe.length - envelope.chainage[rows]))
        stations.append(rows)
        travelled += pipe.length
    return np.concatenate(distances), np.concatenate(stations)
