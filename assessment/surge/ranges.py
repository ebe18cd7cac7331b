"""Tries each assumed input at the ends of its plausible range, and then the ends together."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...execution.jobs import Executor
from ...hydraulics.curves import Floats
from .assumed_inputs import assumed_inputs
from .envelopes import at_stations
from .input_range import AssumedInput
from .reruns import Outcome, outcome_if_passing, rerun, work_of
from .simulation import Case, SurgeAssessment

Positions = tuple[tuple[AssumedInput, float], ...]
"""Some inputs, each at a position in its range."""
_QUICK = 4e8
"""A study of less work than this is worth a few more runs, to find the value at which its outcome changes."""
_HALVINGS = 6
_NO_EFFECT = 0.01  # m


@dataclass(frozen=True)
class Range:
    input: AssumedInput
    outcomes: dict[float, Outcome]
    """By position, with the assumed value at 0."""

    @property
    def changing_ends(self) -> list[float]:
        """Or positions short of them, the nearest to the assumed value first."""
        return [p for p in sorted(self.outcomes, key=abs) if p and changes(self.outcomes[0], self.outcomes[p])]

    @property
    def lowest(self) -> float:
        return float(np.nanmin([outcome.lowest for outcome in self.outcomes.values()]))

    @property
    def highest(self) -> float:
        return float(np.nanmax([outcome.highest for outcome in self.outcomes.values()]))

    @property
    def influence(self) -> float:
        """How far (m) the lowest or the highest pressure moves across the range."""
        extremes = np.array([(outcome.lowest, outcome.highest) for outcome in self.outcomes.values()])
        return float((np.nanmax(extremes, axis=0) - np.nanmin(extremes, axis=0)).max())


@dataclass(frozen=True)
class Combination:
    positions: Positions
    outcome: Outcome
    worst: bool
    """Otherwise it has the best ends."""


@dataclass(frozen=True)
class Ranges:
    base: Outcome
    ranges: tuple[Range, ...]
    """Those that change the verdict first, and then the most influential."""
    combinations: tuple[Combination, ...]
    holding: tuple[float, float] | None
    """The positions between which the first range holds, if it changes the verdict."""

    @property
    def outcomes(self) -> list[Outcome]:
        alone = (outcome for own in self.ranges for position, outcome in own.outcomes.items() if position)
        return [*alone, *(combination.outcome for combination in self.combinations)]

    @property
    def changing(self) -> list[Positions]:
        """Each trial whose outcome is not that of the assumed values."""
        alone: list[Positions] = [((own.input, end),) for own in self.ranges for end in own.changing_ends]
        return alone + [c.positions for c in self.combinations if changes(self.base, c.outcome)]

    def band(self) -> tuple[Floats, Floats]:
        """The highest and lowest heads of any run, at the stations of the first."""
        assert self.base.envelope
        found = [at_stations(o.envelope, self.base.envelope) for o in (self.base, *self.outcomes) if o.envelope]
        return np.max([high for high, _ in found], axis=0), np.min([low for _, low in found], axis=0)


def changes(base: Outcome, other: Outcome) -> bool:
    return not other.passes or (base.reliable and not other.reliable) if base.passes else other.holds


def varied(cases: Sequence[Case], positions: Positions) -> list[Case]:
    for own, position in positions:
        cases = [own.vary(case, position) for case in cases]
    return list(cases)


def try_ranges(
    assessment: SurgeAssessment, executor: Executor | None, extra: Sequence[Sequence[Case]] = ()
) -> tuple[Ranges, list[Outcome]]:
    """With the outcomes of some `extra` variants, which share the workers."""
    base, cases, inputs = Outcome.of(assessment), assessment.cases, assumed_inputs(assessment.cases)
    positions = {own.key: (*own.ends, *(own.inside if work_of(assessment) < _QUICK else ())) for own in inputs}
    singles = [(own, end) for own in inputs for end in positions[own.key]]
    outcomes = iter(rerun([*extra, *(varied(cases, (single,)) for single in singles)], assessment, executor))
    others = [next(outcomes) for _ in extra]
    ranges = [Range(own, {0.0: base} | {end: next(outcomes) for end in positions[own.key]}) for own in inputs]
    ranges.sort(key=lambda own: (not own.changing_ends, -own.influence))

    picked = {_ends(ranges, harm): True for harm in ((_harm_below, _harm_above) if base.passes else (_harm,))}
    if not base.passes and not any(own.changing_ends for own in ranges):
        picked.setdefault(_ends(ranges, lambda outcome: -_harm(outcome)), False)
    picked = {positions: worst for positions, worst in picked.items() if len(positions) > 1}
    together = rerun([varied(cases, positions) for positions in picked], assessment, executor)
    combinations = tuple(Combination(p, outcome, picked[p]) for p, outcome in zip(picked, together, strict=True))
    holding = _holding(ranges[0], assessment) if ranges and ranges[0].changing_ends else None
    return Ranges(base, tuple(ranges), combinations, holding), others


def _ends(ranges: Sequence[Range], harm: Callable[[Outcome], float]) -> Positions:
    """Each input that has an end of more `harm` than its assumed value, at that end."""
    found = []
    for own in ranges:
        harms = {position: harm(outcome) for position, outcome in own.outcomes.items() if outcome.envelope}
        if harms[worst := max(harms, key=lambda position: harms[position])] > harms[0] + _NO_EFFECT:
            found.append((own.input, worst))
    return tuple(found)


def _harm_below(outcome: Outcome) -> float:
    """A margin sticks at vapour pressure and at a free outlet, so the cavity and the downsurge count too."""
    assert outcome.envelope
    downsurge = float((outcome.envelope.steady - outcome.envelope.lowest).max())
    return -outcome.margin_low + 10 * math.cbrt(outcome.cavity) + 0.1 * downsurge


def _harm_above(outcome: Outcome) -> float:
    return -outcome.margin_high if math.isfinite(outcome.margin_high) else outcome.highest


def _harm(outcome: Outcome) -> float:
    return _harm_below(outcome) + (_harm_above(outcome) if math.isfinite(outcome.margin_high) else 0.0)


def _holding(own: Range, assessment: SurgeAssessment) -> tuple[float, float]:
    halvings = _HALVINGS if own.input.quantity and work_of(assessment) < _QUICK else 0

    def edge(holding: float, failing: float) -> float:
        for _ in range(halvings):
            middle = (holding + failing) / 2
            outcome = outcome_if_passing(varied(assessment.cases, ((own.input, middle),)), assessment.limits)
            holds = changes(own.outcomes[0], outcome) != own.outcomes[0].passes
            holding, failing = (middle, failing) if holds else (holding, middle)
        return holding

    if own.outcomes[0].passes:
        nearest = {math.copysign(1.0, position): position for position in reversed(own.changing_ends)}
        low, high = (edge(0.0, nearest[end]) if end in nearest else end for end in (-1.0, 1.0))
        return low, high
    end = own.changing_ends[0]
    return (end, edge(end, 0.0)) if end < 0 else (edge(end, 0.0), end)
