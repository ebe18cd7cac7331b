"""Trips each running pump and each station in turn, to find where the risk lies."""

from dataclasses import dataclass, replace

import numpy as np

from ..execution.jobs import Executor
from ..hydraulics.curves import Floats
from ..hydraulics.errors import ArieteError
from ..hydraulics.notes import Notes, Text
from ..transient.events import PumpTrip
from .limits import Limits
from .pump_stations import find_stations
from .surge import Case, assess_surge


@dataclass(frozen=True)
class Trip:
    """Arrays are by pipe."""

    pumps: tuple[str, ...]
    header: str
    lowest: Floats
    highest: Floats
    margin: Floats
    surge: Floats
    """The furthest that the head moves from the steady state."""
    failing_length: float

    @property
    def name(self) -> str:
        return ", ".join(self.pumps)


def screen(case: Case, limits: Limits, executor: Executor, notes: Notes) -> list[Trip]:
    """The worst first: by the length of pipe that fails, then by the size of the surge."""
    jobs = []
    for station in find_stations(case.network, (pump for pump in case.network.pumps if pump.running)):
        names = tuple(pump.id for pump in station.pumps)
        jobs += [
            (case, limits, pumps, station.header) for pumps in dict.fromkeys([names, *((name,) for name in names)])
        ]
    trips = {}
    for index, outcome in executor.completed(_trip, jobs, "Screening"):
        if isinstance(outcome, ArieteError):
            notes.warn(
                Text("The trip of {pumps} could not be screened: {cause}", pumps=jobs[index][2], cause=str(outcome))
            )
        else:
            trips[index] = outcome
    return [trips[i] for i in sorted(trips, key=lambda i: (-trips[i].failing_length, -trips[i].surge.max(), i))]


def _trip(case: Case, limits: Limits, pumps: tuple[str, ...], header: str) -> Trip:
    events = tuple(PumpTrip(link=name) for name in pumps)
    scenario = replace(case.scenario.unrecorded(), events=events)
    check = assess_surge([replace(case, scenario=scenario)], limits).check
    envelope = check.envelope
    return Trip(
        pumps,
        header,
        lowest=check.by_pipe(envelope.pressure_min),
        highest=check.by_pipe(envelope.pressure_max, np.maximum),
        margin=check.by_pipe(check.margins),
        surge=check.by_pipe(envelope.surge, np.maximum),
        failing_length=float(check.failing_length(check.margins).sum()),
    )
