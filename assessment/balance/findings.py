"""Passes on what SWMM says of its own runs."""

from collections.abc import Collection

from ...adapters.swmm.report import RAISED_RIM
from ...adapters.swmm.run import SwmmRun
from ...hydraulics.notes import Notes, Text

POOR_CONTINUITY = 0.05
_UNCONVERGED = 0.1


def note_engine_report(runs: Collection[SwmmRun], notes: Notes, *, rims_told: bool) -> None:
    """Once for all of a study's runs, by the worst of them."""
    if (error := max(abs(run.continuity_error) for run in runs)) > POOR_CONTINUITY:
        text = Text(
            "SWMM's flow continuity error reaches {error:percent}, so its depths and volumes are doubtful.", error=error
        )
        notes.warn(text)
    if (error := max(abs(run.runoff_error) for run in runs)) > POOR_CONTINUITY:
        text = Text(
            "SWMM's runoff continuity error is {error:percent}, so the inflow to the network is doubtful.", error=error
        )
        notes.warn(text)
    if (share := max(run.report.unconverged for run in runs)) > _UNCONVERGED:
        text = Text("{share:percent} of SWMM's steps do not converge. Try a shorter ROUTING_STEP.", share=share)
        notes.warn(text)
    for (number, message), names in {k: v for run in runs for k, v in run.report.warnings.items()}.items():
        if not (number == RAISED_RIM and rims_told):
            said = Text("{message}, for {names}", message=message, names=names) if names else message
            notes.assume(Text("SWMM's own warning {number}: {said}.", number=f"{number:02}", said=said))
