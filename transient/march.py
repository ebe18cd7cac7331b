"""The time loop."""

from functools import cache
from typing import NamedTuple

from ..execution import progress
from ..execution.kernel import inline_kernel, is_ready, kernel
from ..execution.lanes import meet
from ..execution.records import Records
from ..hydraulics.curves import Floats, Ints
from .air.pockets import step_air
from .air.state import Air
from .cavities import Sites, even_out, treat
from .clusters import HEAD, Clusters
from .creep import Creep, stretch
from .free_gas import FreeGas
from .newton import SOLVED
from .nodes import Nodes, step_nodes
from .sweep import BLOCK, COEFFICIENTS, Singles, sweep
from .unsteady_friction import resist

SLACK = 4096
"""Steps that the windows can slide before they must be moved back."""
COMPILING = "Compiling the solvers (first run only)"
FAILED_BRANCH, FAILED_STEP, CAVITY_STEP = range(3)
"""What the lanes tell each other in their signals. The last is the latest step with a cavity."""


class Pipes(NamedTuple):
    wave: Floats
    """Slack, the forward window, two spare places, the backward window, slack."""
    friction: Singles
    """The coefficients of `resistance` in packs, for one reach and for the flow as B·Q."""
    alarm: Singles
    open_runs: Ints
    """For each run of points, a bit for each that has a cavity."""


class Recorder(NamedTuple):
    nodes: Ints
    numbers: Floats
    """The branches, as one row of numbers."""
    cells: Ints
    """Positions in `numbers`."""
    heads: Floats
    """By step and node."""
    series: Floats
    """By cell, for every `stride`-th step."""
    stride: int


class State(NamedTuple):
    pipes: Pipes
    nodes: Nodes
    clusters: Clusters
    sites: Sites
    memory: Singles
    creep: Creep
    gas: FreeGas
    air: Air
    recorder: Recorder
    dt: float


def windows(pipes: Pipes, shift: int) -> tuple[Floats, Floats]:
    """The forward and backward characteristics of all points, once the windows have slid `shift` steps."""
    points = len(pipes.alarm)
    forward, backward = SLACK + 1 - shift, SLACK + points + 3 + shift
    return pipes.wave[forward : forward + points], pipes.wave[backward : backward + points]


_windows = inline_kernel(windows)


@kernel
def advance(
    state: State, air: Air | None, done: int, steps: int, shares: Records, lane: int, notes: Singles, signals: Ints
) -> None:
    """Take up to SLACK steps after step `done`; with `done` −1, only prepare the first.

    Each lane is a thread. `shares` has an entry for each, and one more. `air` is `None` if the state has no main that
    air can reach, and is then not compiled.
    """
    pipes, nodes, clusters, sites, dt = state.pipes, state.nodes, state.clusters, state.sites, state.dt
    lanes, friction = len(shares) - 1, pipes.friction
    for shift in range(steps):
        step = done + shift + 1
        time = step * dt
        forward, backward = _windows(pipes, shift + 1)
        failed = step_nodes(nodes, clusters, sites, (forward, backward), shares[lane : lane + 2], time, dt)
        if failed != SOLVED and signals[FAILED_STEP] == 0:
            signals[FAILED_BRANCH], signals[FAILED_STEP] = failed, step
        meet(signals, lane, lanes)
        if signals[FAILED_STEP]:
            return
        if air is not None:
            if lane == 0:
                step_air(air, forward, backward, time, dt)
            meet(signals, lane, lanes)
        if lane == 0:
            _record(state.recorder, clusters, step)
        if step == 0:
            return
        for a in range(shares[lane].point, shares[lane + 1].point, BLOCK):
            b = min(a + BLOCK, shares[lane + 1].point)
            ahead, behind, alarm = forward[a:b], backward[a:b], pipes.alarm[a:b]
            highest, lowest = sites.highest[a:b], sites.lowest[a:b]
            ringing = sweep(ahead, behind, friction[COEFFICIENTS * a :], alarm, highest, lowest, notes)
            if ringing:
                signals[CAVITY_STEP] = step
                treat(sites, state.gas, ahead, behind, friction, alarm, pipes.open_runs, ringing, a, time)
            if len(state.memory):
                resist(state.memory[a // BLOCK], ahead, behind)
            if state.creep.strain.size:
                stretch(state.creep, sites, state.gas, ahead, behind, a)
        meet(signals, lane, lanes)
        if signals[CAVITY_STEP] == step:
            if lane == 0:
                even_out(sites, forward, backward, pipes.open_runs)
            meet(signals, lane, lanes)


@inline_kernel
def _record(recorder: Recorder, clusters: Clusters, step: int) -> None:
    for i in range(len(recorder.nodes)):
        recorder.heads[step, i] = clusters.work[recorder.nodes[i], HEAD]
    if recorder.stride == 1 or step % recorder.stride == 0:
        row = recorder.series[step if recorder.stride == 1 else step // recorder.stride]
        for i in range(len(recorder.cells)):
            row[i] = recorder.numbers[recorder.cells[i]]


@cache
def announce(with_air: bool = False) -> None:
    """Call before the first use of a kernel, so that the wait for the compiler has a name."""
    if not is_ready(step_air if with_air else advance):
        progress.report(COMPILING, 0.0)
