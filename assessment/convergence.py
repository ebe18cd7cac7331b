"""Repeats a surge run at half the time step, to see how far its extremes move."""

from dataclasses import dataclass, replace

from ..hydraulics.notes import Notes, Text
from ..transient.result import SurgeResult
from ..transient.simulate import simulate
from .surge import Case

_UNCONVERGED = 0.05


@dataclass(frozen=True)
class Convergence:
    """How far the extremes moved (m) at half the time step."""

    time_step: float
    highest: float
    lowest: float
    surge: float

    @property
    def share(self) -> float:
        return max(self.highest, self.lowest) / self.surge


def check_convergence(case: Case, result: SurgeResult, notes: Notes) -> Convergence:
    scenario = replace(
        case.scenario.unrecorded(), time_step=result.grid.time_step / 2, duration=float(result.times[-1])
    )
    coarse, finer = result.envelope, simulate(case.network, scenario)
    fine = finer.envelope
    convergence = Convergence(
        time_step=finer.grid.time_step,
        highest=abs(float(fine.pressure_max.max() - coarse.pressure_max.max())),
        lowest=abs(float(fine.pressure_min.min() - coarse.pressure_min.min())),
        surge=max(float(fine.surge.max()), 0.01),
    )
    if convergence.share > _UNCONVERGED:
        notes.warn(
            Text(
                "At half the time step the extremes move by {share:percent} of the surge. Set a shorter step.",
                share=convergence.share,
            )
        )
    return convergence
