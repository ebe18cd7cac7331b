"""Repeats a surge study at half the time step, or for longer, to see how far its extremes move."""

from dataclasses import dataclass, replace

import numpy as np

from ...transient.caveats import Unfinished
from ...transient.result import Envelope
from .reruns import Outcome
from .simulation import Case, SurgeAssessment

UNCONVERGED = 0.05
"""Of the swing."""


@dataclass(frozen=True)
class Convergence:
    """How far the extremes moved (m) in the repeat."""

    outcome: Outcome
    highest: float
    lowest: float
    surge: float
    pipe_share: float
    """The most that any pipe's extremes moved, as a share of the swing."""
    pipes: tuple[str, ...]
    """Those that moved by more than UNCONVERGED, the furthest first."""

    @property
    def share(self) -> float:
        return max(self.highest, self.lowest) / self.surge


def halved(assessment: SurgeAssessment) -> list[Case]:
    return [
        replace(case, scenario=replace(case.scenario, time_step=r.grid.time_step / 2, duration=float(r.times[-1])))
        for case, r in assessment.runs
    ]


def is_cut_short(assessment: SurgeAssessment) -> bool:
    """Whether a duration that the study gave ends a run before the default would."""
    return any(
        case.scenario.duration
        and case.scenario.events
        and (case.scenario.duration < r.usual_duration or any(isinstance(c, Unfinished) for c in r.caveats))
        for case, r in assessment.runs
    )


def lengthened(assessment: SurgeAssessment) -> list[Case]:
    return [
        replace(case, scenario=replace(case.scenario, duration=None, least_duration=float(result.times[-1])))
        for case, result in assessment.runs
    ]


def compare(first: Envelope, repeat: Outcome) -> Convergence | None:
    """`None` if the repeat could not be run, as one past the size limits."""
    if (second := repeat.envelope) is None:
        return None
    high, low = (
        np.abs(
            pick.reduceat(getattr(first, name), first.first[:-1])
            - pick.reduceat(getattr(second, name), second.first[:-1])
        )
        for name, pick in (("pressure_max", np.maximum), ("pressure_min", np.minimum))
    )
    shares = np.maximum(high, low) / max(float(first.swing.max()), 0.1)
    return Convergence(
        repeat,
        highest=abs(repeat.highest - float(first.pressure_max.max())),
        lowest=abs(repeat.lowest - float(first.pressure_min.min())),
        surge=max(float(second.surge.max()), 0.01),
        pipe_share=float(shares.max()),
        pipes=tuple(first.pipes[i] for i in np.argsort(-shares, kind="stable") if shares[i] > UNCONVERGED),
    )
