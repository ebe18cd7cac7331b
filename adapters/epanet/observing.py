"""What an EPANET model gives at the places and times of measurements. The project stays open between runs."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from ...hydraulics.constants import HOUR
from ...hydraulics.curves import Floats
from ...hydraulics.errors import SimulationError
from ...hydraulics.units import Units
from ..inp import InpFile
from ..measured import Frame, Series, SteadyTest
from .library import EngineOption, LinkValue, NodeType, NodeValue, Time, open_project
from .pressures import as_reported, is_pressure_driven

_LINK_VALUES = {
    "roughness": LinkValue.ROUGHNESS,
    "minor_loss": LinkValue.MINOR_LOSS,
    "valve_setting": LinkValue.INITIAL_SETTING,
    "leakage_area": LinkValue.LEAK_AREA,
    "leakage_expansion": LinkValue.LEAK_EXPANSION,
}
_LEAST = 1e-12  # the library refuses a loss or a roughness of 0
_TAP_DEPTH = 300.0  # m


@dataclass(frozen=True)
class Outline:
    frame: Frame
    units: Units
    duration: float
    nodes: list[str]
    links: list[str]


@dataclass(frozen=True)
class EpanetObserving:
    """The project is opened again whenever this changes."""

    file: InpFile
    handles: tuple[tuple[str, str, int], ...]
    """Of the cells that each run sets."""
    tests: tuple[SteadyTest, ...]


def outline(file: InpFile) -> Outline:
    with open_project(file) as project:
        units = project.units
        clock, duration = (project.get("gettimeparam", which, kinds="l") for which in (Time.START_CLOCK, Time.DURATION))
        frame = Frame("EPANET", as_reported(file, units), None, clock)
        return Outline(frame, units, duration, project.ids("node"), project.ids("link"))


def observe_epanet(job: EpanetObserving, amounts: list[float], series: tuple[Series, ...]) -> Floats:
    """The simulated value for each measured one, series after series."""
    if _open and _open[0].job is not job and _open[0].job != job:
        _open.pop().stack.close()
    if not _open:
        _open.append(_Session(job))
    _open[0].set(amounts)
    return _open[0].observe(series)


@dataclass(frozen=True)
class _Gauge:
    """A value in SI is (what the engine gives − datum) · size."""

    read: Callable[[], float]
    datum: float
    size: float
    gradual: bool
    """A tank's level changes evenly between solutions; all else holds until the next."""


class _Session:
    def __init__(self, job: EpanetObserving) -> None:
        self.job, self.stack = job, ExitStack()
        tested = sorted({condition.id for test in job.tests for condition in test})
        taps = {name: f"~tap{i}" for i, name in enumerate(tested)} if is_pressure_driven(job.file) else {}
        self.project = project = self.stack.enter_context(open_project(_with_taps(job.file, taps)))
        self.gauges: dict[tuple[str, str], _Gauge] = {}
        self.nodes, self.links = (
            {name: i + 1 for i, name in enumerate(project.ids(kind))} for kind in ("node", "link")
        )
        self.writers = [self._writer(*handle) for handle in job.handles]
        self.held = [math.nan] * len(job.handles)
        self.drawn: dict[str, Callable[[float], None]] = {}
        if tested:  # 2.3 would give a demand with no pattern the default one
            project.call("addpattern", steady := b"~steady")
            for name in tested:
                project.call("adddemand", node := self.nodes[taps.get(name, name)], 0.0, steady, b"")
                self.drawn[name] = project.writer("setbasedemand", node, project.get("getnumdemands", node, kinds="i"))
        for name, tap in taps.items():
            depth = _TAP_DEPTH + project.get("getdemandmodel", kinds="iddd")[2] * project.pressures.general.head
            level = project.node(self.nodes[name], NodeValue.ELEVATION) - depth / project.units["length"].size
            project.call("setnodevalue", self.nodes[tap], NodeValue.ELEVATION, level)
        self.leaks = project.release == "2.3" and bool(job.file.entries("LEAKAGE"))

    def set(self, amounts: list[float]) -> None:
        for i, (amount, write) in enumerate(zip(amounts, self.writers, strict=True)):
            if amount != self.held[i]:
                write(amount)
                self.held[i] = amount

    def _writer(self, target: str, name: str, which: int) -> Callable[[float], None]:
        if target == "demand":
            return self.project.writer("setbasedemand", self.nodes[name], which)
        if target == "emitter":
            return self.project.writer("setnodevalue", self.nodes[name], NodeValue.EMITTER)
        write = self.project.writer("setlinkvalue", self.links[name], _LINK_VALUES[target])
        if target.startswith("leakage"):
            return lambda amount: _set_leakage(write, amount)
        return lambda amount: write(amount if amount > _LEAST else _LEAST)

    def observe(self, series: tuple[Series, ...]) -> Floats:
        gauges = [self._gauge(each.id, each.quantity) for each in series]
        readers, ends = [gauge.read for gauge in gauges], [each.times[-1] for each in series if not each.steady]
        times, timed = self._run(readers, float(max(ends)), ()) if ends else (np.zeros(0), np.zeros((0, len(series))))
        steady = np.array([self._run(readers, 0, test)[1][0] for test in self.job.tests])
        found = []
        for i, (each, gauge) in enumerate(zip(series, gauges, strict=True)):
            if each.steady:
                values = steady[each.times.astype(int), i]
            elif gauge.gradual:
                values = np.interp(each.times, times, timed[:, i])
            else:
                values = timed[times.searchsorted(each.times + 0.5) - 1, i]
            found.append((values - gauge.datum) * gauge.size)
        return np.concatenate(found)

    def _gauge(self, name: str, quantity: str) -> _Gauge:
        if (name, quantity) in self.gauges:
            return self.gauges[name, quantity]
        project = self.project
        if quantity == "flow":
            read = project.reader("getlinkvalue", self.links[name], LinkValue.FLOW)
            gauge = _Gauge(read, 0.0, project.units["flow"].size, False)
        else:
            node = self.nodes[name]
            datum = 0.0 if quantity == "head" else project.node(node, NodeValue.ELEVATION)
            gravity = project.option(EngineOption.SPECIFIC_GRAVITY) if quantity == "pressure" else 1.0
            read, is_tank = (
                project.reader("getnodevalue", node, NodeValue.HEAD),
                project.node_type(node) == NodeType.TANK,
            )
            gauge = _Gauge(read, datum, gravity * project.units["length"].size, is_tank)
        return self.gauges.setdefault((name, quantity), gauge)

    def _run(self, readers: list[Callable[[], float]], until: float, test: SteadyTest) -> tuple[Floats, Floats]:
        project = self.project
        for name, draw in self.drawn.items():
            flow = sum(c.value if c.quantity == "demand" else -c.value for c in test if c.id == name)
            unit = project.units["flow"].size * project.option(EngineOption.DEMAND_MULTIPLIER)
            draw(flow / unit)
        if self.leaks:  # or the run would start from the leaks' flows of the one before, and depend on it
            _set_leakage(project.writer("setlinkvalue", 1, LinkValue.LEAK_AREA), project.link(1, LinkValue.LEAK_AREA))
        solve, advance = project.reader("runH", kind="l"), project.reader("nextH", kind="l")
        project.call("initH", 10)
        times, samples = [], []
        while True:
            times.append(solve())
            samples += [read() for read in readers]
            if times[-1] >= until:
                return np.array(times, dtype=float), np.array(samples).reshape(len(times), -1)
            if not advance():
                raise SimulationError(
                    f"{project.name}: EPANET could not balance the network at {times[-1] / HOUR:.2f} h."
                )


def _with_taps(file: InpFile, taps: dict[str, str]) -> InpFile:
    """A measured flow is drawn in full. So in a pressure-driven model it leaves by a junction of its own, far below."""
    valves = [(tap, name, tap, "300", "TCV", "1") for name, tap in taps.items()]
    added = file.with_entries("JUNCTIONS", [(tap, "0") for tap in taps.values()], apart=True)
    return added.with_entries("VALVES", valves, apart=True)


def _set_leakage(write: Callable[[float], None], amount: float) -> None:
    """The library passes over a small change. After any other it sets all leaks up afresh."""
    write(amount + 1)
    write(amount)


_open: list[_Session] = []
"""At most one, in each child process."""
