"""The tables and the summary of a flood assessment."""

from typing import Any

import pandas as pd

from .flooding import SPILL, Flooding


def losses_summary(flooding: Flooding) -> dict[str, Any]:
    before, after, nodes = flooding.before, flooding.after, flooding.nodes
    written = flooding.written or after
    return {
        "manholes": len(flooding.manholes),
        "methods": sorted({loss.method for loss in flooding.manholes.values()}),
        "assessed": flooding.model.routing == "DYNWAVE",
        "flood_before_m3": before.flooded,
        "flood_after_m3": after.flooded,
        "to_streets_before_m3": float(before.to_street.sum()),
        "to_streets_after_m3": float(after.to_street.sum()),
        "newly_flooded": nodes.index[nodes["newly_floods"]].tolist(),
        "rise_max_m": float(flooding.real_rise.max(initial=0)),
        "continuity_error_before_percent": before.continuity_error * 100,
        "continuity_error_after_percent": after.continuity_error * 100,
        "written_model_gap_m": float(abs(written.depth_max - after.depth_max).max(initial=0)),
    }


def run_table(flooding: Flooding) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "run": name,
            "flood_m3": run.flooded,
            "nodes_flooded": int((run.flood_volume >= SPILL).sum()),
            "nodes_newly_flooded": int(flooding.newly_flooded(run).sum()),
            "nodes_surcharged": int((run.surcharged_time > 0).sum()),
            "rise_max_m": (run.depth_max - flooding.before.depth_max).max(initial=0),
            "continuity_error_percent": run.continuity_error * 100,
            "runoff_error_percent": run.runoff_error * 100,
            "unconverged_percent": run.report.unconverged * 100,
        }
        for name, run in flooding.runs.items()
    )


def comparison_table(flooding: Flooding) -> pd.DataFrame:
    nodes = list(flooding.model.nodes)
    tables = (
        pd.DataFrame({"method": name, "node": nodes, "depth_max_m": run.depth_max, "flood_m3": run.flood_volume})
        for name, run in flooding.rivals.items()
    )
    return pd.concat(tables, ignore_index=True)
