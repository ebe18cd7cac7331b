"""The water balance of every SWMM run that a study's results stand on."""

import pandas as pd

from ...adapters.swmm.balance import INFLOWS, ON_SURFACES, OUTFLOWS
from ...adapters.swmm.run import SwmmRun
from ...assessment.engine_checks import note_engine_report
from ..report.balance import balance_section
from .context import Context
from .stage import StageResult

_FLOWS = (*ON_SURFACES, *INFLOWS, *OUTFLOWS)


def run_balance(context: Context) -> StageResult:
    runs = context.swmm_runs
    note_engine_report(runs.values(), context.notes, rims_told=context.study.losses is not None)
    totals = pd.DataFrame({"run": name} | _totals(run) for name, run in runs.items())
    followed = {name: run for name, run in runs.items() if len(run.balance.times) > 2}
    tables = {"swmm/balance.csv": totals}
    if followed:
        tables["swmm/hydrographs.csv"] = pd.concat(map(_hydrographs, followed, followed.values()), ignore_index=True)
    errors = ("continuity_error_percent", "runoff_error_percent", "unconverged_percent")
    return StageResult(
        summary={name: float(max(totals[name], key=abs)) for name in errors},
        tables=tables,
        sections=[balance_section(runs, followed)],
    )


def _totals(run: SwmmRun) -> dict[str, float]:
    stored = run.balance.volumes["stored"]
    return {f"{term}_m3": run.balance.total(term) for term in _FLOWS} | {
        "stored_start_m3": stored[0],
        "stored_end_m3": stored[-1],
        "continuity_error_percent": run.continuity_error * 100,
        "runoff_error_percent": run.runoff_error * 100,
        "unconverged_percent": run.report.unconverged * 100,
    }


def _hydrographs(name: str, run: SwmmRun) -> pd.DataFrame:
    """Each flow is the mean over the interval that ends at its time."""
    balance = run.balance
    flows = {f"{term}_l_s": balance.rate(term) * 1e3 for term in _FLOWS}
    return pd.DataFrame({"run": name, "time_s": balance.times[1:], **flows, "stored_m3": balance.volumes["stored"][1:]})
