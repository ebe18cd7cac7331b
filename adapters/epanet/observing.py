"""What an EPANET model gives at the places and times of measurements. The project stays open between runs."""

import pickle
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from ...hydraulics.constants import HOUR
from ...hydraulics.curves import Floats
from ...hydraulics.errors import SimulationError
from ..inp import InpFile
from ..measured import Frame, Series, SteadyTest
from .library import LinkValue, NodeType, NodeValue, Option, Time, open_project

_LINK_VALUES = {
    "roughness": LinkValue.ROUGHNESS,
    "minor_loss": LinkValue.MINOR_LOSS,
    "valve_setting": LinkValue.INITIAL_SETTING,
}
_LEAST = 1e-12  # the library refuses a loss or a roughness of 0


@dataclass(frozen=True)
class Outline:
    frame: Frame
    duration: float
    nodes: list[str]
    links: list[str]


@dataclass(frozen=True)
class Observing:
    """The project is opened again whenever this changes."""

    file: bytes
    """A pickled `InpFile`, which is quick to send and to compare."""
    handles: tuple[tuple[str, str, int], ...]
    """Of the cells that each run sets."""
    tests: tuple[SteadyTest, ...]


def outline(file: InpFile) -> Outline:
    with open_project(file) as project:
        units = project.units
        clock, duration = (project.get("gettimeparam", which, kinds="l") for which in (Time.START_CLOCK, Time.DURATION))
        return Outline(Frame("EPANET", units, None, clock), duration, project.ids("node"), project.ids("link"))


def observe_epanet(job: Observing, amounts: list[float], series: tuple[Series, ...]) -> Floats:
    """The simulated value for each measured one, series after series."""
    if job not in _open:
        while _open:
            _open.popitem()[1].stack.close()
        _open[job] = _Session(job)
    session = _open[job]
    session.set(amounts)
    return session.observe(series)


class _Session:
    def __init__(self, job: Observing) -> None:
        self.job, self.stack = job, ExitStack()
        self.project = project = self.stack.enter_context(open_project(pickle.loads(job.file)))
        self.units = project.units
        self.nodes, self.links = (
            {name: i + 1 for i, name in enumerate(project.ids(kind))} for kind in ("node", "link")
        )
        self.held: dict[tuple[str, str, int], float] = {}
        self.drawn: dict[str, int] = {}
        for name in {condition.id for test in job.tests for condition in test}:
            project.call("adddemand", self.nodes[name], 0.0, b"", b"")  # with no pattern
            self.drawn[name] = project.get("getnumdemands", self.nodes[name], kinds="i")

    def set(self, amounts: list[float]) -> None:
        project = self.project
        for handle, amount in zip(self.job.handles, amounts, strict=True):
            if self.held.get(handle) == amount:
                continue
            (target, name, which), self.held[handle] = handle, amount
            if target in _LINK_VALUES:
                project.call("setlinkvalue", self.links[name], _LINK_VALUES[target], max(amount, _LEAST))
            elif target == "demand":
                project.call("setbasedemand", self.nodes[name], which, amount)
            else:
                project.call("setnodevalue", self.nodes[name], NodeValue.EMITTER, amount)

    def observe(self, series: tuple[Series, ...]) -> Floats:
        ends = [each.times[-1] for each in series if not each.steady]
        times, timed = self._run(series, max(ends), ()) if ends else (np.zeros(0), np.zeros((0, len(series))))
        steady = np.array([self._run(series, 0, test)[1][0] for test in self.job.tests])
        found = []
        for i, each in enumerate(series):
            if each.steady:
                values = steady[each.times.astype(int), i]
            elif each.quantity != "flow" and self.project.node_type(self.nodes[each.id]) == NodeType.TANK:
                values = np.interp(each.times, times, timed[:, i])
            else:  # the engine holds each solution until the next
                values = timed[np.searchsorted(times, each.times + 0.5) - 1, i]
            found.append(self._in_si(each, values))
        return np.concatenate(found)

    def _run(self, series: tuple[Series, ...], until: float, test: SteadyTest) -> tuple[Floats, Floats]:
        project = self.project
        unit = self.units["flow"].size * project.option(Option.DEMAND_MULTIPLIER)
        for name, category in self.drawn.items():
            flow = sum(c.value if c.quantity == "demand" else -c.value for c in test if c.id == name)
            project.call("setbasedemand", self.nodes[name], category, flow / unit)
        readers = [
            project.reader("getlinkvalue", self.links[each.id], LinkValue.FLOW)
            if each.quantity == "flow"
            else project.reader("getnodevalue", self.nodes[each.id], NodeValue.HEAD)
            for each in series
        ]
        solve, advance = project.reader("runH", kind="l"), project.reader("nextH", kind="l")
        project.call("initH", 10)
        times, samples = [], []
        while True:
            times.append(solve())
            samples.append([read() for read in readers])
            if times[-1] >= until:
                break
            if not advance():
                raise SimulationError(
                    f"{project.name}: EPANET could not balance the network at {times[-1] / HOUR:.2f} h."
                )
        return np.array(times, dtype=float), np.array(samples)

    def _in_si(self, series: Series, values: Floats) -> Floats:
        if series.quantity == "flow":
            return values * self.units["flow"].size
        if series.quantity != "head":
            values = values - self.project.node(self.nodes[series.id], NodeValue.ELEVATION)
        gravity = self.project.option(Option.SPECIFIC_GRAVITY) if series.quantity == "pressure" else 1.0
        return values * gravity * self.units["length"].size


_open: dict[Observing, _Session] = {}
