"""Finds the shortest duration of a study's valve movements or pump ramps from which every longer one passes too."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ...hydraulics.notes import Text
from ...transient.routes import main_through
from ..surge.simulation import Case, SurgeAssessment
from .candidates import TimeCandidate
from .obstacles import obstacle, steady_obstacle
from .option import Option, Request, tried_out
from .remedy import Remedy
from .timing import Timing, timed
from .trials import PRECISION, Bench, Family, Trial

LONGEST = 1800.0
"""No event is tried for longer than this (s), unless the study gives it."""
_COARSE, _FINE = 1.25, 1.1
_DIP = 1.005
"""A dip in the margin is followed until the times beside it are this close."""


def size_time(bare: SurgeAssessment, candidate: TimeCandidate, request: Request) -> Option:
    """It is sought even where the study's own time passes, since a shorter one may too."""

    def family(duration: float) -> Remedy:
        return Remedy(timing=Timing(candidate, duration))

    if not bare.passes and (stopped := steady_obstacle(bare)):
        return Option(request.type, run=bare, obstacle=stopped)
    bench = Bench.of(bare)
    cases = [case for case in bench.cases if timed(candidate, case.scenario.events)]
    for case in (case for case in bench.cases if case not in cases):
        if not bench.with_cases([case]).passes(Remedy()):
            text = Text(
                "scenario {name} fails, and has no event whose time it sets. Protect that first, or leave it out.",
                name=case.name,
            )
            return Option(request.type, run=bare, obstacle=text)
    events = [event for case in cases for event in timed(candidate, case.scenario.events)]
    own = bench.with_cases(cases)
    search = TimeSearch(
        lambda duration: _quick_trial(own, family(duration)), _round_trip(candidate, cases), request.margin
    )
    time = search.shortest(given := [event.finish - event.start for event in events])
    curve = own.curve(family, search.tried, given)
    if time is None:
        return _failure(bench, family, curve, request)
    sizes = dict.fromkeys((event.link for event in events), time)
    option = Option(request.type, sizes, curve=curve, proposed=time * (1 + request.margin))
    return tried_out(option, bench, family, request.ranges)


def _quick_trial(bench: Bench, remedy: Remedy) -> Trial:
    """Only one that passes has figures."""
    return bench.trial(remedy) if bench.passes(remedy) else Trial(False)


def _round_trip(candidate: TimeCandidate, cases: Sequence[Case]) -> float:
    """2L/a, of the longest main on which such an event acts."""
    routes = [
        main_through(case.network, case.network.link[event.link])
        for case in cases
        for event in timed(candidate, case.scenario.events)
    ]
    longest = max(sum(pipe.travel_time for pipe, _ in route.pipes) for route in routes)
    return 2 * (longest or max(pipe.travel_time for pipe in cases[0].network.pipes))


def _failure(bench: Bench, family: Family, curve: dict[float, Trial], request: Request) -> Option:
    longest = max(curve)
    if refusal := curve[longest].refusal:
        return Option(request.type, obstacle=Text("{cause}", cause=refusal))
    run = bench.deciding(family(longest))
    text = obstacle(run, Text("even at {time:time}", time=longest))
    if passing := [time for time, trial in curve.items() if trial.passes]:
        text = Text("{text} {time:time} passes, but is not safe, as longer times fail.", text=text, time=max(passing))
    return Option(request.type, run=run, curve=curve, obstacle=text)


@dataclass
class TimeSearch:
    """Works down from long times, as the peak rises and falls with the phase at which the event ends."""

    trial: Callable[[float], Trial]
    round_trip: float
    margin: float
    tried: dict[float, Trial] = field(default_factory=dict)

    def passes(self, time: float) -> bool:
        if time not in self.tried:
            self.tried[time] = self.trial(time)
        return self.tried[time].passes

    def shortest(self, given: Sequence[float]) -> float | None:
        """`None` if the longest that is tried fails. The study's `given` times are among those tried."""
        most, top = max(LONGEST, *given), max(60.0, 32 * self.round_trip, *given)
        while True:
            top = min(_rounded(top), most)
            self._descend(top, given)
            found = self._edge()
            if top == most or (found is not None and top >= 4 * found):
                return found
            top *= 4

    def _descend(self, top: float, given: Sequence[float]) -> None:
        """To the first time that fails, and then to two shorter ones for the curve."""
        time = top
        while self.passes(time) and time:
            time = _rounded(time / _COARSE) if time > self.round_trip / 8 else 0.0
        for own in (*given, _rounded(time / 2), _rounded(time / 4)):
            self.passes(own)

    def _edge(self) -> float | None:
        """Closes in on the longest time that fails, and looks above it, until no longer one turns up."""
        while True:
            failing = max((time for time, trial in self.tried.items() if not trial.passes), default=None)
            passing = min((time for time in self.tried if failing is None or time > failing), default=None)
            if passing is None:
                return None
            if failing is not None and passing > max(PRECISION * failing, self.round_trip / 100):
                self.passes(_rounded((failing + passing) / 2))
            elif all(map(self.passes, self._above(passing))) and not self._fails_in_a_dip(passing):
                return passing

    def _above(self, time: float) -> list[float]:
        """That with the margin, and steps of a quarter of the round trip, though of 2 to 10 %; the longest first."""
        times, end = [time * (1 + self.margin)], min(max(2 * time, time + 6 * self.round_trip), max(self.tried))
        time = max(time, self.round_trip / 2)
        while (time := min(max(time + self.round_trip / 4, PRECISION * time), _FINE * time)) < end:
            times.append(_rounded(time))
        return sorted(times, reverse=True)

    def _fails_in_a_dip(self, least: float) -> bool:
        """Looks closer wherever a margin turns, and is less than its rise to either side."""
        while True:
            times, closer = sorted(time for time in self.tried if time >= least), set()
            for three in zip(times, times[1:], times[2:], strict=False):
                for before, own, after in zip(*(self.tried[time].margins for time in three), strict=True):
                    if own <= min(before, after) and max(own, 0.01) < max(before, after) - own:
                        closer |= {_rounded((a + b) / 2) for a, b in pairwise(three) if b > _DIP * a}
            if not (closer := closer - self.tried.keys()):
                return False
            if not all(map(self.passes, sorted(closer, reverse=True))):
                return True


def _rounded(time: float) -> float:
    return float(f"{time:.3g}")
