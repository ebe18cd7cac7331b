"""Checks a main along its profile: where it rises above its grade line, and where it is too flat."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .line import Line
from .schedule import Fitting, pressure_breaks, valve_schedule

LEAST_RISE, LEAST_FALL = 0.003, 0.005
STATIC_PRESSURE = 160.0
"""About 16 bar: what a gravity main is taken to bear if no limit is given."""
_TOUCHING = 0.01


@dataclass(frozen=True)
class ProfileCheck:
    line: Line
    cuts: list[tuple[float, float]]
    """Stretches above the grade line."""
    flats: list[tuple[float, float]]
    fittings: list[Fitting]
    overloaded: float
    """The length of a gravity main that stays above its limit, whatever tanks and valves can do."""


def check_profile(
    line: Line, static: tuple[float, float, float] | None = None, valve_sizes: Sequence[float] = ()
) -> ProfileCheck:
    """`static` is for a gravity main: the levels at its two ends, and the pressure that it bears."""
    x, z = line.distance, line.elevation
    spans = np.flatnonzero(np.diff(x) > 1e-9)
    slope = np.diff(z)[spans] / np.diff(x)[spans]
    flat = (slope < LEAST_RISE * 0.999) & (slope > -LEAST_FALL * 0.999)
    fittings = valve_schedule(line, x[spans], x[spans + 1], slope, flat, valve_sizes)
    breaks, overloaded = pressure_breaks(line, *static) if static else ([], 0.0)
    flats = _joined([(float(x[i]), float(x[i + 1])) for i in spans[flat]])
    return ProfileCheck(line, _cuts(line), flats, sorted(fittings + breaks, key=lambda f: f.distance), overloaded)


def _joined(stretches: list[tuple[float, float]]) -> list[tuple[float, float]]:
    joined: list[tuple[float, float]] = []
    for start, end in stretches:
        joined.append((joined.pop()[0], end) if joined and start <= joined[-1][1] + 1e-6 else (start, end))
    return joined


def _cuts(line: Line) -> list[tuple[float, float]]:
    stretches = []
    for (x0, x1), (p0, p1) in zip(pairwise(line.distance.tolist()), pairwise(line.pressure.tolist()), strict=True):
        if min(p0, p1) < -_TOUCHING:
            crossing = x0 + (x1 - x0) * p0 / (p0 - p1) if max(p0, p1) > 0 else None
            stretches.append((crossing if crossing and p0 > 0 else x0, crossing if crossing and p1 > 0 else x1))
    return _joined(stretches)
