"""The losses stage: runs a SWMM model without and with its manhole losses."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ...adapters.swmm.files import note_displaced
from ...adapters.swmm.handover import probes_for_mains
from ...adapters.swmm.model import SwmmModel
from ...assessment.empty_runs import note_empty_run, still_rising
from ...assessment.flood_doubts import note_flood_doubts
from ...assessment.flooding import SPILL, Flooding, assess_flooding
from ...assessment.long_sections import SewerPath, shortest_path, worst_path
from ...assessment.storms import Storm, StormRuns, critical_durations, run_storms, storm_table, worst_storm
from ...hydraulics.constants import MINUTE
from ...hydraulics.errors import SettingError
from ..report.losses import losses_section
from ..report.losses_findings import lesser_storm_findings, losses_findings, storm_finding
from ..report.storms import storms_section
from ..study.ids import Ids
from ..study.losses import LossesTable
from .context import Context
from .manholes import model_and_manholes, rival_losses
from .stage import StageResult, in_folder
from .storms import design_storms, note_drain_time

_LENGTHENINGS = 2
"""How often a design storm is run again, to drain four times as long, while water still rises at its end."""


def run_losses(context: Context, table: LossesTable) -> StageResult:
    model, manholes = model_and_manholes(context, table)
    paths = _paths(model, table)
    rivals = {str(name): rival_losses(model, manholes, name, context.notes) for name in table.compare}
    storms = design_storms(context, model, table.storms) if table.storms else []

    def assess(storms: list[Storm], lengthenings: int) -> tuple[Flooding, Storm | None, list[StormRuns]]:
        screened = run_storms(model, manholes, storms, context.executor) if storms[1:] else []
        storm = worst_storm(screened) if screened else next(iter(storms), None)
        wet = storm.over(model) if storm else model
        flooding = assess_flooding(wet, manholes, probes_for_mains(wet), context.executor, rivals, table.control_run)
        if storm and lengthenings and still_rising(flooding):
            return assess([replace(s, drain_time=max(4 * s.drain_time, 3600)) for s in storms], lengthenings - 1)
        return flooding, storm, screened

    flooding, storm, screened = assess(storms, _LENGTHENINGS)
    if storm and table.storms:
        note_drain_time(storm, table.storms, context.notes)
    note_empty_run(flooding, bool(storm), context.notes)
    note_flood_doubts(flooding, context.notes)
    context.adopt(flooding.file, flooding.after)
    context.swmm_runs |= flooding.runs
    for each in screened:
        name = f"T={each.storm.return_period:g}, {each.storm.duration / MINUTE:g} min"
        context.swmm_runs |= {f"{name}, before": each.before, f"{name}, after": each.after}
    runs = _run_table(flooding)
    result = StageResult(
        summary=_summary(flooding),
        tables={
            "losses/nodes.csv": flooding.nodes.reset_index(),
            "losses/conduits.csv": flooding.conduits.reset_index(),
            "losses/runs.csv": runs,
        },
        files=in_folder("losses", context.companions(flooding.file) | {"model.inp": flooding.file.to_bytes()}),
        findings=losses_findings(flooding, bool(storm)),
        sections=[losses_section(flooding, runs, paths or filter(None, [worst_path(flooding)]), context.plan)],
        nodes=flooding.nodes,
        links=flooding.conduits,
    )
    if flooding.rivals:
        result.tables["losses/compare.csv"] = _comparison(flooding)
    if storm:
        screened = screened or [StormRuns(storm, flooding.before, flooding.after)]
        totals, critical = storm_table(screened), critical_durations(model, screened)
        result.tables |= {"losses/storms.csv": totals, "losses/critical_durations.csv": critical}
        result.summary |= {"return_period_years": storm.return_period, "storm_duration_min": storm.duration / MINUTE}
        result.findings.insert(0, storm_finding(storm, len(storms)))
        result.findings += lesser_storm_findings(flooding, screened, storm)
        result.sections.append(storms_section(storm, totals, critical, context.plan, model.units))
        at_worst = critical[critical["return_period_years"] == storm.return_period]
        result.nodes = flooding.nodes.join(at_worst.set_index("node")["critical_duration_min"])
    note_displaced(result.files.keys() & result.tables.keys(), context.notes)
    return result


def _paths(model: SwmmModel, table: LossesTable) -> list[SewerPath]:
    ids, paths = Ids.of("node", model.nodes, model.file), []
    for i, pair in enumerate(table.long_sections):
        first, last = (ids.one(name, f"losses.long_sections[{i}]") for name in pair)
        if not (path := shortest_path(model, first, last)) or not path.links:
            raise SettingError(
                f'losses.long_sections[{i}]: no path leads from "{first}" to "{last}". Choose two connected nodes.'
            )
        paths.append(path)
    return paths


def _summary(flooding: Flooding) -> dict[str, Any]:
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


def _run_table(flooding: Flooding) -> pd.DataFrame:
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


def _comparison(flooding: Flooding) -> pd.DataFrame:
    nodes = list(flooding.model.nodes)
    tables = (
        pd.DataFrame({"method": name, "node": nodes, "depth_max_m": run.depth_max, "flood_m3": run.flood_volume})
        for name, run in flooding.rivals.items()
    )
    return pd.concat(tables, ignore_index=True)
