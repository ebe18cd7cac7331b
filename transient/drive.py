"""Runs the time loop in short bursts, between which Python reports progress, takes frames and hears Ctrl-C."""

import math
import time
from dataclasses import dataclass

import numpy as np

from ..execution import progress
from ..execution.lanes import Pacer, most_lanes, run_lanes
from ..hydraulics.curves import Floats, Ints
from ..hydraulics.errors import SimulationError
from .assemble import Model
from .cavities import COLLAPSED, HIGHEST_BEFORE
from .clusters import HEAD
from .march import SLACK, Recorder, State, advance, windows
from .size import check_size
from .sweep import BLOCK

FRAMES = 120
MOST_SERIES_VALUES = 1_200_000
"""Beyond this, flows, speeds and levels are kept only every few steps, so that memory does not grow with time."""
_BURST = 1e8  # point updates
_THREADS_FROM = 30_000  # points
TASK = "Surge"


@dataclass(frozen=True)
class History:
    steps: int
    recorder: Recorder
    frame_times: Floats
    frames: Floats
    """By frame, the heads at the filmed sites."""
    earlier: tuple[Floats, Floats]
    """The highest and lowest heads by site, nine tenths of the way through."""
    seconds: float


def drive(model: Model, steps: int, filmed: Ints, threads: int | None) -> History:
    recorder, points = model.state.recorder, model.grid.points
    check_size(steps, points, len(recorder.nodes))
    stride = max(math.ceil(steps * len(recorder.cells) / MOST_SERIES_VALUES), 1)
    heads, series = np.zeros((steps + 1, len(recorder.nodes))), np.zeros((steps // stride + 1, len(recorder.cells)))
    state = model.state._replace(recorder=recorder._replace(heads=heads, series=series, stride=stride))
    _burst(model, state, -1, 1, 1)
    lanes = threads or (most_lanes() if points > _THREADS_FROM else 1)
    pacer = Pacer(lanes)
    longest = int(min(SLACK, max(_BURST / (points + 100 * len(state.clusters.rows) + 1), 1)))
    frame_steps = set(np.linspace(0, steps, FRAMES + 1 if len(filmed) else 1).round().astype(int).tolist())
    late = int(0.9 * steps)
    frames, earlier, done = [], extremes(state), 0

    def go(lanes: int) -> int:
        nonlocal done
        count = min(longest, stop - done)
        _burst(model, state, done, count, lanes)
        done += count
        return count

    began = time.perf_counter()
    for stop in sorted(frame_steps | {late, steps}):
        while done < stop:
            go(threads) if threads else pacer.run(go)
            progress.report(TASK, done / steps)
        if stop in frame_steps:
            frames.append(heads_now(state, filmed))
        if stop == late:
            earlier = extremes(state)
    seconds = time.perf_counter() - began
    _check_finite(model, state, steps)
    times = np.array(sorted(frame_steps)) * state.dt
    return History(steps, state.recorder, times, np.array(frames), earlier, seconds)


def extremes(state: State) -> tuple[Floats, Floats]:
    sites = state.sites
    before = np.where(sites.log[:, COLLAPSED] > 0, sites.log[:, HIGHEST_BEFORE], -np.inf)
    return np.maximum(sites.highest, before), sites.lowest.copy()


def heads_now(state: State, sites: Ints) -> Floats:
    forward, backward = windows(state.pipes, 0)
    at_node = sites >= len(forward)
    heads, points = np.empty(len(sites)), sites[~at_node]
    heads[at_node] = state.clusters.work[sites[at_node] - len(forward), HEAD]
    liquid = 0.5 * (forward[points] + backward[points])
    heads[~at_node] = np.where(state.sites.void[points] > 0, state.sites.vapour[points], liquid)
    return heads


def _burst(model: Model, state: State, done: int, steps: int, lanes: int) -> None:
    spans, points = state.clusters.spans, model.grid.points
    shares = np.array([[0, 0, 0], [spans[0, 0], len(spans) - 1, points]], dtype=np.int64)
    if lanes > 1:
        cuts = np.linspace(0, 1, lanes + 1)
        clusters = np.searchsorted(spans[:, 1], cuts * spans[-1, 1])
        clusters[-1] = len(spans) - 1
        # Lanes start on a block, so that each point meets the same instructions however many lanes there are.
        first_points = np.minimum(np.ceil(cuts * points / BLOCK) * BLOCK, points)
        shares = np.column_stack([(cuts * spans[0, 0]).round(), clusters, first_points]).astype(np.int64)
    branch, step = run_lanes(lambda lane, signals: advance(state, done, steps, shares, lane, signals), lanes)[:2]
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
    else:
        return
    raise SimulationError(
        f'the heads at "{name}" had ceased to be finite by {steps * state.dt:.3f} s. Check that element\'s data.'
    )
