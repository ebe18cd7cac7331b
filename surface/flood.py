"""A run of the surface, which a sewer may step along with."""

import time
from functools import partial

import numpy as np

from ..execution import progress
from ..execution.kernel import is_ready
from ..execution.lanes import Pacer, run_lanes
from ..hydraulics.errors import SimulationError
from .edges import outlets_of
from .faces import NOTES
from .ground import EDGES, Ground, Raster, Scenario
from .inflows import inflows_of
from .manholes import manholes_of
from .march import CLOCK, LONGEST_STEP, Engine, march
from .recorder import Recorder
from .result import Peaks, SurfaceResult
from .water import DRY, dry_water, on_ground, staggered

TASK = "Street flooding"
_BATCH = 1_000_000
"""The strips computed between two returns to Python, for the progress bar and Ctrl-C."""
_WORTH_THREADS = 10_000
"""The strips to compute that repay starting threads."""


class Flood:
    """It starts dry. `manholes` are the records of the scenario's openings, for the sewer to set and read."""

    def __init__(self, ground: Ground, scenario: Scenario, lanes: int = 1) -> None:
        self._ground, self._duration = ground, scenario.duration
        self.water = water = dry_water(ground)
        inflows, manholes = inflows_of(ground, water, scenario), manholes_of(ground, water, scenario)
        clock = np.zeros(1, CLOCK)
        clock["stable_step"] = LONGEST_STEP
        by_lane = staggered(lanes * NOTES, 0).reshape(lanes, NOTES), np.zeros((lanes, 16))
        self._engine = Engine(water, inflows, manholes, outlets_of(ground, water), clock, *by_lane)
        self.manholes, self._clock = manholes.records, clock[0]
        self._pacer, self._lanes = Pacer(), lanes
        self._recorder = Recorder(ground, water, scenario)
        self._march(0.0, 1)  # loads the kernels, which is no part of the solve
        self._began = time.perf_counter()

    @property
    def depth(self) -> Raster:
        """Now, laid out as in `water`."""
        return self.water.depth[self._clock["steps"] % 2]

    def advance(self, until: float) -> None:
        clock = self._clock
        while clock["time"] < until:
            if clock["strips"] * (until - clock["time"]) > _WORTH_THREADS * clock["stable_step"]:
                self._pacer.run(partial(self._march, until), self._lanes)
                progress.report(TASK, clock["time"] / self._duration)
            else:
                self._march(until, 1)
        if until >= self._recorder.due:
            self._recorder.record(until, self.depth)
            progress.report(TASK, until / self._duration)

    def run_out(self) -> None:
        """To the end, with no sewer."""
        while self._clock["time"] < self._duration:
            self.advance(self._recorder.due)

    def _march(self, until: float, lanes: int, part: float = 1.0) -> int:
        """Gives the work done."""
        before, batch = int(self._clock["work"]), int(part * _BATCH)
        run_lanes(lambda lane, signals: march(self._engine, until, batch, lane, lanes, signals), lanes)
        return int(self._clock["work"]) - before

    def finish(self) -> tuple[Peaks, SurfaceResult]:
        """It cannot go on afterwards: its working arrays are given up, to make room for the peaks."""
        solve_time, engine, ground = time.perf_counter() - self._began, self._engine, self._ground
        np.maximum(self.water.depth_max, self.depth, out=self.water.depth_max)
        area, outlets, given = ground.cell**2, engine.outlets, engine.inflows.sources["given"]
        result = SurfaceResult(
            self._recorder.history(self.depth),
            float(given[1:].sum()),
            float(given[0] * engine.inflows.catch.sum(dtype=float) * area),
            self.manholes["came_out"].copy(),
            self.manholes["went_in"].copy(),
            {edge: float(outlets["left"][outlets["edge"] == i].sum() * area) for i, edge in enumerate(EDGES)},
            int(self._clock["steps"]),
            solve_time,
        )
        if not np.isfinite(result.error):
            raise SimulationError("The flow on the surface is not finite. Check the terrain for stray levels.")
        kept = self.water.depth_max, self.water.speed_max, self.water.discharge_max
        depth, speed, discharge = (on_ground(self.water, array, ground) for array in kept)
        del engine, self._engine, self._recorder, self.water
        wet = depth > DRY
        cells = np.flatnonzero(wet).astype(np.int32)
        return Peaks(cells, depth[wet], np.sqrt(speed[wet]), np.sqrt(discharge[wet])), result


def flood_surface(ground: Ground, scenario: Scenario, lanes: int = 1) -> tuple[Peaks, SurfaceResult]:
    flood = Flood(ground, scenario, lanes)
    flood.run_out()
    return flood.finish()


def compile_surface() -> None:
    """Compile here and now, if that is still to do, so that child processes do not each do it."""
    if not is_ready(march):
        progress.report("Compiling the surface solver, on this first run only", 0.0)
        Flood(Ground(np.zeros((1, 1), np.float32), 1.0, np.ones((1, 1), np.uint8), (1, 1), (1, 1)), Scenario(1.0))
