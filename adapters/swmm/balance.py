"""The water balance of a SWMM run, from the engine's own running totals."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...hydraulics.constants import FOOT
from ...hydraulics.curves import Floats
from ...hydraulics.units import Units
from .engine import Value, library

ON_SURFACES = ("rain", "surface_losses")
"""What falls on the subcatchments, and what evaporates or infiltrates there."""
INFLOWS = ("runoff", "dry_weather", "groundwater", "rdii", "external")
OUTFLOWS = ("outfalls", "flooding", "evaporation", "seepage")
_TERMS = (*ON_SURFACES, *INFLOWS, *OUTFLOWS, "stored")
_ACRE, _HECTARE = 43_560 * FOOT**2, 1e4
_VOLUME = 2
_MOST_INTERVALS, _SHORTEST = 500, 10


@dataclass(frozen=True)
class Balance:
    """Volumes (m³) since the start of the run, at each time; `stored` is what the network then holds."""

    times: Floats
    volumes: dict[str, Floats]

    def total(self, *terms: str) -> float:
        return sum(float(self.volumes[term][-1]) for term in terms)

    def rate(self, *terms: str) -> Floats:
        """The mean over each interval."""
        return np.diff(np.sum([self.volumes[term] for term in terms], axis=0)) / np.diff(self.times)


class Ledger:
    """Reads the totals of the started engine: call `read` at the start, and then at or after each time that is `due`."""

    def __init__(self, units: Units, duration: float, runoff_step: float, routing: str, hydrographs: bool) -> None:
        from swmm.toolkit import solver

        self._engine: Any = solver
        areas = (library().swmm_getValue(Value.SUBCATCHMENT_AREA, i) for i in range(solver.project_get_count(1)))
        self._depth = sum(areas) * (_ACRE if units.us else _HECTARE) * units["diameter"].size
        self._volume, self._duration, self._runoff_step = units["volume"].size, duration, runoff_step
        self._interval = _round_interval(duration / _MOST_INTERVALS) if hydrographs else duration
        self._routed = routing != "NONE"
        self._uncounted = range(solver.project_get_count(3) if routing == "STEADY" else 0)  # as in the engine's report
        self._readings: list[tuple[float, ...]] = []
        self.due = 0.0

    def read(self, now: float) -> None:
        routing, runoff = self._engine.system_get_routing_totals(), self._engine.system_get_runoff_totals()
        surfaces = (runoff.rainfall, runoff.evap + runoff.infil) if self._depth else (0.0, 0.0)
        wet = routing.wwInflow if self._routed else runoff.runoff * self._depth / self._volume
        inflows = wet, routing.dwInflow, routing.gwInflow, routing.iiInflow, routing.exInflow
        outflows = routing.outflow, routing.flooding, routing.evapLoss, routing.seepLoss
        uncounted = sum(self._engine.link_get_result(i, _VOLUME) for i in self._uncounted) * self._volume
        # These two are in ft³, whatever the model's units.
        stored = max(routing.finalStorage * FOOT**3 - uncounted, 0) if self._readings else routing.initStorage * FOOT**3
        volumes = (*(depth * self._depth for depth in surfaces), *(v * self._volume for v in inflows + outflows))
        self._readings.append((now, *volumes, stored))
        self.due = min((now // self._interval + 1) * self._interval, self._duration)

    def balance(self) -> Balance:
        read_at, *columns = np.array(self._readings).T
        # Runoff is worked out ahead of the routing, to the end of its own step.
        ahead = np.minimum(np.ceil(read_at / self._runoff_step - 1e-6) * self._runoff_step, self._duration)
        times = np.append(np.arange(0, self._duration - 1e-3, self._interval), self._duration)
        volumes = {
            term: np.interp(times, ahead if term in ON_SURFACES else read_at, column)
            for term, column in zip(_TERMS, columns, strict=True)
        }
        return Balance(times, volumes)


def _round_interval(least: float) -> float:
    """In seconds, as a clock would divide them."""
    return next((s for s in (_SHORTEST, 30, 60, 300, 900) if s >= least), 3600 * math.ceil(least / 3600))
