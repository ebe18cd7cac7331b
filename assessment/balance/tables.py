"""The water balance, as tables."""

import pandas as pd

from ...adapters.swmm.balance import INFLOWS, ON_SURFACES, OUTFLOWS
from ...adapters.swmm.run import SwmmRun

_FLOWS = (*ON_SURFACES, *INFLOWS, *OUTFLOWS)


def total_row(run: SwmmRun) -> dict[str, float]:
    stored = run.balance.volumes["stored"]
    return {f"{term}_m3": run.balance.total(term) for term in _FLOWS} | {
        "stored_start_m3": stored[0],
        "stored_end_m3": stored[-1],
        "continuity_error_percent": run.continuity_error * 100,
        "runoff_error_percent": run.runoff_error * 100,
        "unconverged_percent": run.report.unconverged * 100,
    }


def hydrograph_table(name: str, run: SwmmRun) -> pd.DataFrame:
    """Each flow is the mean over the interval that ends at its time."""
    balance = run.balance
    flows = {f"{term}_l_s": balance.rate(term) * 1e3 for term in _FLOWS}
    return pd.DataFrame({"run": name, "time_s": balance.times[1:], **flows, "stored_m3": balance.volumes["stored"][1:]})
