"""A first guess at the one-way tanks that a pumped main needs."""

from dataclasses import dataclass

import numpy as np

from ...hydraulics import quick_surge as quick
from .estimates import Estimates
from .mains import Main
from .shortfalls import Simulated


@dataclass(frozen=True)
class TankGuess:
    distance: float
    level: float
    volume: float


def one_way_tanks(main: Main, estimates: Estimates, run: Simulated | None, depth: float) -> list[TankGuess]:
    """At each knee under vacuum and at the deepest vacuum, if the outlet is high enough to stop the column."""
    line, pipe, outlet = estimates.line, main.typical_pipe, main.levels[1]
    if not (main.pumps and main.ends_in_surface and pipe):
        return []
    along, lowest = (run.distance, run.lowest) if run else (estimates.distance, estimates.methods[1].lowest)
    x, first = np.unique(line.distance, return_index=True)
    knees = x[1:-1][np.diff(np.diff(line.elevation[first]) / np.diff(x)) < -1e-4]
    deepest = along[np.argmin(lowest - np.interp(along, line.distance, line.elevation))]
    flow, tanks = estimates.velocity * pipe.area, []
    for at in np.unique([*knees, deepest]).tolist():
        level = line.at(at, line.elevation) + depth
        if np.interp(at, along, lowest) < level - depth - 0.01 and outlet > level + 0.01:
            tanks.append(TankGuess(at, level, quick.one_way_tank_volume(x[-1] - at, flow, pipe.area, outlet - level)))
    return tanks
