"""The water balance of every SWMM run that a study's results stand on."""

from collections.abc import Mapping

import pandas as pd

from ...adapters.swmm.run import SwmmRun
from ...hydraulics.notes import Notes
from ..stage import StageResult
from .findings import note_engine_report
from .section import balance_section
from .tables import hydrograph_table, total_row


def run_balance(runs: Mapping[str, SwmmRun], *, rims_told: bool) -> StageResult:
    note_engine_report(runs.values(), notes := Notes(), rims_told=rims_told)
    totals = pd.DataFrame({"run": name} | total_row(run) for name, run in runs.items())
    followed = {name: run for name, run in runs.items() if len(run.balance.times) > 2}
    tables = {"swmm/balance.csv": totals}
    if followed:
        tables["swmm/hydrographs.csv"] = pd.concat(
            map(hydrograph_table, followed, followed.values()), ignore_index=True
        )
    errors = ("continuity_error_percent", "runoff_error_percent", "unconverged_percent")
    return StageResult(
        notes=notes,
        summary={name: float(max(totals[name], key=abs)) for name in errors},
        tables=tables,
        sections=[balance_section(runs, followed)],
    )
