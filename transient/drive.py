"""Runs the time loop in short bursts, between which Python reports progress, takes frames and hears Ctrl-C."""

import math
import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..execution import progress
from ..execution.lanes import Pacer, most_lanes, run_lanes
from ..execution.records import records
from ..execution.simd import aligned
from ..hydraulics.curves import Floats, Ints
from ..hydraulics.errors import SimulationError
from .air.readings import air_spans
from .assemble import Model
from .clusters import HEAD
from .march import FAILED_BRANCH, FAILED_STEP, SLACK, Recorder, State, advance, announce, windows
from .nodes import BATCH, SHARE
from .size import check_size
from .sweep import BLOCK, STAGE

MOST_SERIES_VALUES = 1_200_000
"""Beyond this, flows, speeds and levels are kept only every few steps, so that memory does not grow with time."""
_BURST = 1e8  # point updates
_THREADS_FROM = 30_000  # points
_BOUNDLESS = 1e6  # m
TASK = "Surge"


@dataclass(frozen=True)
class History:
    steps: int
    recorder: Recorder
    frame_times: Floats
    frames: Floats
    """By frame, the heads at the animated sites."""
    pockets: list[Floats]
    """By frame, the places between which there is air."""
    seconds: float


class Run:
    """A model on its way through time. It can be taken further for as long as is wanted."""

    def __init__(self, model: Model, animated: Ints, threads: int | None) -> None:
        self._model, self._state, self._animated, self._threads = model, model.state, animated, threads
        points = model.grid.points
        self._pacer, self._large = Pacer(), points > _THREADS_FROM
        self._longest = int(min(SLACK, max(_BURST / (points + 100 * len(model.state.clusters.rows) + 1), 1)))
        self._frames: dict[int, tuple[Floats, Floats]] = {}
        self._done, self._seconds = -1, 0.0
        announce(with_air=bool(len(model.state.air.lines)))

    @property
    def time(self) -> float:
        return max(self._done, 0) * self._state.dt

    def go_to(self, step: int, frames: int, end: int) -> None:
        """Take so many `frames` on the way. `end` is the last step that is planned so far."""
        self._make_room(end)
        if self._done < 0:
            _burst(self._model, self._state, -1, 1, 1)
            self._done, self._frames[0] = 0, self._frame()
        stops = np.linspace(self._done, step, max(frames, 1) + 1 if len(self._animated) else 2).round().astype(int)
        began = time.perf_counter()
        for stop in stops[1:].tolist():
            go = partial(self._go, stop)
            while self._done < stop:
                go(self._threads) if self._threads else self._pacer.run(go, most_lanes() if self._large else 1)
                progress.report(TASK, self._done / end)
            self._frames[stop] = self._frame()
        self._seconds += time.perf_counter() - began
        _check_finite(self._model, self._state, self._done)

    def history(self) -> History:
        times = np.array(list(self._frames)) * self._state.dt
        heads, pockets = zip(*self._frames.values(), strict=True)
        return History(self._done, self._state.recorder, times, np.array(heads), list(pockets), self._seconds)

    def _frame(self) -> tuple[Floats, Floats]:
        return heads_now(self._state, self._animated), air_spans(self._model)

    def _go(self, stop: int, lanes: int, part: float = 1.0) -> int:
        count = min(math.ceil(part * self._longest), stop - self._done)
        _burst(self._model, self._state, self._done, count, lanes)
        self._done += count
        return count

    def _make_room(self, steps: int) -> None:
        old = self._state.recorder
        if steps < len(old.heads):
            return
        check_size(steps, self._model.grid.points, len(old.nodes))
        thinning = max(math.ceil(steps * len(old.cells) / MOST_SERIES_VALUES / old.stride), 1)
        stride = old.stride * thinning
        heads, series = np.zeros((steps + 1, len(old.nodes))), np.zeros((steps // stride + 1, len(old.cells)))
        if self._done >= 0:
            heads[: len(old.heads)], series[: len(old.series[::thinning])] = old.heads, old.series[::thinning]
        self._state = self._state._replace(recorder=old._replace(heads=heads, series=series, stride=stride))


def extremes(state: State) -> tuple[Floats, Floats]:
    sites = state.sites
    before = np.where(sites.log["collapsed"] > 0, sites.log["highest_before"], -np.inf)
    return np.maximum(sites.highest, before), sites.lowest.copy()


def heads_now(state: State, sites: Ints) -> Floats:
    forward, backward = windows(state.pipes, 0)
    at_node = sites >= len(forward)
    heads, points = np.empty(len(sites)), sites[~at_node]
    heads[at_node] = state.clusters.work[sites[at_node] - len(forward), HEAD]
    liquid = 0.5 * (forward[points] + backward[points])
    if len((gas := state.gas).content):
        liquid = np.where(
            gas.content[points] > 0,
            gas.datum[points] + gas.content[points] / np.maximum(gas.void[points], 1e-300),
            liquid,
        )
    heads[~at_node] = np.where(state.sites.void[points] > 0, state.sites.vapour[points], liquid)
    return heads


def _burst(model: Model, state: State, done: int, steps: int, lanes: int) -> None:
    spans, points = state.clusters.spans, model.grid.points
    junctions, last = spans[0].node, len(spans) - 1
    shares = records(SHARE, junction=[0, junctions], cluster=[0, last], point=[0, points])
    if lanes > 1:
        cuts = np.linspace(0, 1, lanes + 1)
        clusters = np.append(np.searchsorted(spans["branch"], cuts[:-1] * spans[last].branch), last)
        # Lanes start on a block, so that each point meets the same instructions however many lanes there are.
        first_points = np.minimum(np.ceil(cuts * points / BLOCK) * BLOCK, points)
        first_junctions = np.minimum(np.ceil(cuts * junctions / BATCH) * BATCH, junctions)
        shares = records(SHARE, junction=first_junctions, cluster=clusters, point=first_points)
    air = state.air if len(state.air.lines) else None

    def work(lane: int, signals: Ints) -> None:
        advance(state, air, done, steps, shares, lane, aligned(np.zeros(STAGE, np.float32)), signals)

    signals = run_lanes(work, lanes)
    branch, step = signals[FAILED_BRANCH], signals[FAILED_STEP]
    if step:
        name = model.branches.names[int(np.flatnonzero(model.branch_number == branch)[0])]
        raise SimulationError(
            f'the surge solver did not converge at "{name}" at {step * state.dt:.3f} s. '
            "Check that element's data, or try a shorter surge.time_step_s."
        )
    if done >= 0:
        for home, slid in zip(windows(state.pipes, 0), windows(state.pipes, steps), strict=True):
            home[:] = slid


def _check_finite(model: Model, state: State, steps: int) -> None:
    forward, backward = windows(state.pipes, 0)
    if len(bad := np.flatnonzero(~np.isfinite(forward + backward))):
        name = model.network.pipes[model.grid.pipe[bad[0]]].id
    elif len(bad := np.flatnonzero(~np.isfinite(state.clusters.work[model.number[:-1], HEAD]))):
        name = model.network.nodes[bad[0]].id
    elif len(bad := np.flatnonzero(np.abs(state.clusters.work[model.number[:-1], HEAD]) > _BOUNDLESS)):
        raise SimulationError(
            f'the events shut in the fixed inflow or demand at or near "{model.network.nodes[bad[0]].id}", so the head '
            "there has no bound. Stop it too, with a demand event."
        )
    else:
        return
    raise SimulationError(
        f'the heads at "{name}" had ceased to be finite by {steps * state.dt:.3f} s. Check that element\'s data.'
    )
