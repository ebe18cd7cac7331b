"""Tries remedies against the limits, and finds the smallest size of a family that passes."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from ...hydraulics.errors import ArieteError
from ..surge.limits import Limits
from ..surge.simulation import Case, SurgeAssessment, assess_if_passing, assess_surge
from .remedy import Remedy

PRECISION = 1.02
SAFELY_SMALLER = 0.85
"""A size counts as the smallest only if this share of it fails too: passing is not always monotonic."""

Family = Callable[[float], Remedy]


@dataclass(frozen=True)
class Trial:
    passes: bool
    margin: float = -math.inf
    lowest: float = math.nan
    highest: float = math.nan
    cut_short: bool = False
    """It had failed, and was not run to its end, so its extremes may be worse than these."""
    margins: tuple[float, ...] = ()
    """To the lowest pressure, the highest and the fatigue limit."""
    refusal: str = ""

    @classmethod
    def of(cls, run: SurgeAssessment) -> "Trial":
        envelope, check = run.overall.envelope, run.check
        extremes = float(envelope.pressure_min.min()), float(envelope.pressure_max.max())
        margins = tuple(float(m.min()) for m in (check.margin_low, check.margin_high, check.margin_range))
        return cls(run.passes, check.margin, *extremes, margins=margins)


@dataclass
class Bench:
    """The cases of a study, ready to take a remedy."""

    cases: Sequence[Case]
    limits: Limits
    _known: dict[Remedy, Trial] = field(default_factory=dict)
    _failed: set[Remedy] = field(default_factory=set)

    @classmethod
    def of(cls, bare: SurgeAssessment) -> "Bench":
        """Its runs last for the whole of a device's swing, whatever the study's duration."""
        scenarios = (replace(c.scenario, duration=None, least_duration=c.scenario.duration or 0.0) for c in bare.cases)
        return cls(
            [replace(c, scenario=s.unrecorded()) for c, s in zip(bare.cases, scenarios, strict=True)], bare.limits
        )

    def with_cases(self, cases: Iterable[Case]) -> "Bench":
        return Bench(list(cases), self.limits)

    def fitted(self, remedy: Remedy) -> list[Case]:
        return [remedy.applied(case) for case in self.cases]

    def in_full(self, remedy: Remedy) -> SurgeAssessment:
        cases = [replace(case, scenario=replace(case.scenario, record_series=True)) for case in self.fitted(remedy)]
        return assess_surge(cases, self.limits)

    def deciding(self, remedy: Remedy) -> SurgeAssessment:
        """Runs that show where it fails, and by about how much, but do not go on for its slow swing."""
        return assess_surge(self.fitted(remedy), self.limits, stop_at_failure=True)

    def passes(self, remedy: Remedy) -> bool:
        """Its runs stop as soon as one has failed."""
        if remedy not in self._known and remedy not in self._failed:
            try:
                run = assess_if_passing(self.fitted(remedy), self.limits)
            except ArieteError:
                run = None
            if run:
                self._known[remedy] = Trial.of(run)
            else:
                self._failed.add(remedy)
        return remedy in self._known and self._known[remedy].passes

    def trial(self, remedy: Remedy, whole: bool = False) -> Trial:
        """With the extremes of one that fails, for which it is run again: `deciding`, or to the end."""
        if remedy not in self._known or (whole and self._known[remedy].cut_short):
            try:
                run = assess_surge(self.fitted(remedy), self.limits, stop_at_failure=not whole)
                self._known[remedy] = replace(Trial.of(run), cut_short=not (whole or run.passes))
            except ArieteError as error:  # such as a vessel so tall that its water would boil
                self._known[remedy] = Trial(False, refusal=re.sub(r"^surge\S*\.devices: ", "", str(error)))
        return self._known[remedy]

    def curve(self, family: Family, sizes: Iterable[float], given: Iterable[float] = ()) -> dict[float, Trial]:
        """Of the sizes, or times, that were tried. Below all that pass it has only the ends, the middle and any `given`."""
        sizes = sorted(sizes)
        least = next((size for size in sizes if self.passes(family(size))), None)
        if least is None:
            return {size: self.trial(family(size)) for size in sizes}
        drawn = {*given, *(size for size in sizes if size >= least)}
        if below := [size for size in sizes if 0 < size < least]:
            middle = math.sqrt(below[0] * below[-1])
            drawn |= {below[0], min(below, key=lambda size: abs(math.log(size / middle))), below[-1]}
        return {size: self.trial(family(size), whole=True) for size in sizes if size in drawn}


@dataclass
class Search:
    """The trials of one family, by size."""

    bench: Bench
    family: Family
    margin: float
    tried: set[float] = field(default_factory=set)

    def passes(self, size: float) -> bool:
        self.tried.add(size)
        return self.bench.passes(self.family(size))

    @property
    def curve(self) -> dict[float, Trial]:
        return self.bench.curve(self.family, self.tried)

    def smallest(self, least: float, most: float, ratio: float) -> float | None:
        """Scan upwards, since a larger device is not always better. 0 if the size makes no difference."""
        for _ in range(4):
            if not self.passes(least):
                break
            least /= ratio**2
        else:
            return 0.0
        size = least
        while size < most:
            below, size = size, min(size * ratio, most)
            if self.passes(size):
                found = self.refine(below, size)
                # The size that is proposed has a margin, and must pass too.
                while found < 2 * size and not (self.passes(found) and self.passes(found * (1 + self.margin))):
                    found *= PRECISION**2
                if found < 2 * size:
                    return found
        return None

    def refine(self, failing: float, passing: float) -> float:
        for _ in range(20):
            while passing / failing > PRECISION:
                middle = math.sqrt(failing * passing)
                failing, passing = (failing, middle) if self.passes(middle) else (middle, passing)
            if not self.passes(SAFELY_SMALLER * passing):
                break
            passing = SAFELY_SMALLER * passing
            failing = SAFELY_SMALLER * passing
        return passing

    @property
    def best(self) -> float:
        """The smallest size that came about as near to passing as any."""
        margins = {size: self.bench.trial(self.family(size)).margin for size in self.tried}
        top = max(margins.values())
        near = [size for size, margin in margins.items() if margin >= top - 0.05]
        return max(near) if top >= 0 else min(near)  # within the limits and still failing means that it ran dry
