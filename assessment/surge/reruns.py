"""Runs a study again with something changed, and keeps what a verdict needs of each run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...execution import progress
from ...execution.jobs import Executor
from ...execution.threads import Threads
from ...hydraulics.errors import ArieteError
from ...hydraulics.notes import Text
from ...transient.caveats import Hunting, Unfinished
from ...transient.result import Envelope
from .caveats import describe, undermining
from .limits import Limits
from .simulation import Case, SurgeAssessment, assess_if_passing, assess_surge

TASK = "Trying the assumed inputs' ranges"
_WORTH_A_PROCESS, _FEW_WORKERS = 1e10, 4
"""With less work, or no more workers, runs are made in threads. Otherwise the part of each that is Python holds them up."""


@dataclass(frozen=True)
class Outcome:
    envelope: Envelope | None = None
    """`None` if it could not be run."""
    passes: bool = False
    doubt: Text | None = None
    """What undermines it, other than a duration that the study itself gave, or a hunt that the limits withstand."""
    margin_low: float = -math.inf
    margin_high: float = -math.inf
    cavity: float = 0.0
    time_step: float = math.nan
    duration: float = math.nan
    error: str = ""

    @classmethod
    def of(cls, assessment: SurgeAssessment) -> "Outcome":
        check, results = assessment.check, assessment.results
        reservations = (
            describe(caveat, assessment.duration)
            for case, caveat in undermining(assessment)
            if not (isinstance(caveat, Hunting) or (isinstance(caveat, Unfinished) and case.scenario.duration))
        )
        return cls(
            check.envelope,
            assessment.passes,
            next(reservations, None),
            float(check.margin_low.min()),
            float(min(check.margin_high.min(), check.margin_range.min())),
            max((cavity.volume for result in results for cavity in result.cavities[:1]), default=0.0),
            min(result.grid.time_step for result in results),
            assessment.duration,
        )

    @property
    def reliable(self) -> bool:
        return self.envelope is not None and self.doubt is None

    @property
    def holds(self) -> bool:
        return self.passes and self.reliable

    @property
    def lowest(self) -> float:
        return float(self.envelope.pressure_min.min()) if self.envelope else math.nan

    @property
    def highest(self) -> float:
        return float(self.envelope.pressure_max.max()) if self.envelope else math.nan


def work_of(assessment: SurgeAssessment) -> float:
    """In point updates, with an allowance for the nodes."""
    return sum((result.grid.points + 300.0) * result.grid.steps for result in assessment.results)


def rerun(
    variants: Sequence[Sequence[Case]], base: SurgeAssessment, executor: Executor | None, task: str = TASK
) -> list[Outcome]:
    jobs = [([replace(c, scenario=c.scenario.unrecorded()) for c in cases], base.limits) for cases in variants]
    return runners(executor, work_of(base) * len(jobs), len(jobs)).map(_outcome, jobs, task)


def runners(executor: Executor | None, work: float, runs: int) -> Executor:
    """What should make so many runs. With no `executor`, they are made one after another."""
    if executor and runs > 1 and work > _WORTH_A_PROCESS and (executor.workers > _FEW_WORKERS or executor.remote):
        return executor
    return Threads(executor.workers if executor else 1)


def outcome_if_passing(cases: Sequence[Case], limits: Limits) -> Outcome:
    """One that fails has no figures, since it stops as soon as it has."""
    try:
        with progress.watching(None):
            run = assess_if_passing([replace(case, scenario=case.scenario.unrecorded()) for case in cases], limits)
    except ArieteError as error:
        return Outcome(error=str(error))
    return Outcome.of(run) if run else Outcome()


def _outcome(cases: Sequence[Case], limits: Limits) -> Outcome:
    try:
        return Outcome.of(assess_surge(cases, limits))
    except ArieteError as error:  # such as a device that cannot be at rest on another profile
        return Outcome(error=str(error))
