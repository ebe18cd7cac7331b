"""Makes the design storms of `[losses.storms]`, and runs them to find the one that is worst for each node."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...adapters.idf import read_idf
from ...adapters.swmm.losses import job_with_losses
from ...adapters.swmm.model import SwmmModel
from ...adapters.swmm.rain import tied_to_old_rain, with_storm
from ...adapters.swmm.run import SwmmRun, run_swmm, swmm_job
from ...execution.jobs import Executor
from ...hydraulics.constants import MINUTE
from ...hydraulics.curves import Floats
from ...hydraulics.errors import SettingError
from ...hydraulics.notes import Notes, Text
from ...hydraulics.storms import MM_PER_HOUR, Idf, IdfFormula, alternating_blocks, chicago
from ..model import Sources
from .flooding import SPILL, Manholes
from .keys import IdfTable, StormsTable

_KEY = "losses.storms"


@dataclass(frozen=True)
class Storm:
    return_period: float
    """In years."""
    step: int
    depths: Floats
    """Of rain (m) in each step (s)."""
    drain_time: int
    """For which the run goes on after the rain."""

    @property
    def duration(self) -> int:
        return self.step * len(self.depths)

    def over(self, model: SwmmModel) -> SwmmModel:
        return with_storm(model, self.depths, self.step, self.duration + self.drain_time)


@dataclass(frozen=True)
class StormRuns:
    storm: Storm
    before: SwmmRun
    after: SwmmRun


def run_storms(model: SwmmModel, manholes: Manholes, storms: Sequence[Storm], executor: Executor) -> list[StormRuns]:
    models = [storm.over(model) for storm in storms]
    jobs = [(job,) for wet in models for job in (swmm_job(wet), job_with_losses(wet, wet.file, manholes))]
    runs = executor.map(run_swmm, jobs, "SWMM, design storms")
    return [StormRuns(*each) for each in zip(storms, runs[::2], runs[1::2], strict=True)]


def worst_storm(runs: Sequence[StormRuns]) -> Storm:
    """That which floods most with losses; if none floods, that with the highest levels."""
    return max(runs, key=lambda run: (_spills(run.after).sum(), run.after.depth_max.sum())).storm


def storm_table(runs: Sequence[StormRuns]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "return_period_years": run.storm.return_period,
            "duration_min": run.storm.duration / MINUTE,
            "rain_mm": run.storm.depths.sum() * 1e3,
            "intensity_max_mm_h": run.storm.depths.max() / run.storm.step / MM_PER_HOUR,
            "flood_before_m3": run.before.flooded,
            "flood_after_m3": run.after.flooded,
            "nodes_flooded_before": np.count_nonzero(_spills(run.before)),
            "nodes_flooded_after": np.count_nonzero(_spills(run.after)),
            "continuity_error_before_percent": run.before.continuity_error * 100,
            "continuity_error_after_percent": run.after.continuity_error * 100,
        }
        for run in runs
    )


def critical_durations(model: SwmmModel, runs: Sequence[StormRuns]) -> pd.DataFrame:
    """For each node and return period, the storm that floods it most with losses, or else raises it highest."""
    every = pd.concat(
        pd.DataFrame(
            {
                "node": list(model.nodes),
                "return_period_years": run.storm.return_period,
                "critical_duration_min": run.storm.duration / MINUTE,
                "depth_max_before_m": run.before.depth_max,
                "depth_max_after_m": run.after.depth_max,
                "flood_before_m3": run.before.flood_volume,
                "flood_after_m3": run.after.flood_volume,
                "spill": _spills(run.after),
                "order": range(len(model.nodes)),
            }
        )
        for run in runs
    )
    keys = ["return_period_years", "order", "spill", "depth_max_after_m", "critical_duration_min"]
    ranked = every.sort_values(keys, ascending=[True, True, False, False, True])
    return ranked.drop_duplicates(keys[:2]).drop(columns=["spill", "order"]).reset_index(drop=True)


def _spills(run: SwmmRun) -> Floats:
    return np.where(run.flood_volume >= SPILL, run.flood_volume, 0.0)


def design_storms(model: SwmmModel, table: StormsTable, sources: Sources, notes: Notes) -> list[Storm]:
    file = model.file
    if not file.entries("RAINGAGE") or file.option("IGNORE_RAINFALL").startswith("YES"):
        raise SettingError(
            f"{_KEY}: {file.path.name} has no rain gauge, or ignores rainfall. Correct that, or remove the storms."
        )
    step = round(table.step_min * MINUTE)
    if odd := [d for d in table.durations_min if not math.isclose(d * MINUTE / step, round(d * MINUTE / step))]:
        raise SettingError(
            f"{_KEY}.durations_min: {odd[0]:g} is not a whole number of {step / MINUTE:g} min steps. Change it or step_min."
        )
    curves = _formulas(table.idf, table) if table.idf else _tabulated(table, sources, notes)
    shape, storms = chicago if table.shape == "chicago" else alternating_blocks, []
    for years, idf in curves.items():
        for minutes in dict.fromkeys(table.durations_min):
            depths = shape(idf, round(minutes * MINUTE / step), step, table.peak_position)
            if depths.min() < -1e-9:
                raise SettingError(
                    f"{_KEY}: at {years:g} years, the IDF curve gives less rain in a longer storm, within {minutes:g} min. "
                    "Check its values and their units."
                )
            uplifted = depths.clip(0) * (1 + table.uplift_percent / 100)
            storms.append(Storm(years, step, uplifted, round(table.drain_min * MINUTE)))
    if any(entry.word(0).startswith("RAIN") for entry in file.entries("ADJUST")):
        notes.warn(Text("The model's monthly rainfall adjustment also multiplies the design storms."))
    if tied_to_old_rain(file):
        notes.assume(
            Text("Under a design storm, the model's [EVENTS] and its files of rainfall, runoff and RDII are not used.")
        )
    return storms


def note_drain_time(storm: Storm, table: StormsTable, notes: Notes) -> None:
    text = Text(
        "A design storm falls evenly on every gauge from the start of the run, which ends {drain:hours} after the rain. "
        "Other inflows and the initial state stay as in the model.",
        drain=storm.drain_time,
    )
    if storm.drain_time > table.drain_min * MINUTE + 1:
        text = Text("{text} That is longer than drain_min, by when the water was still rising.", text=text)
    notes.assume(text, f"{_KEY}.drain_min")


def _formulas(sets: list[IdfTable], table: StormsTable) -> dict[float, Idf]:
    curves: dict[float, Idf] = {}
    for years in table.return_periods_years:
        own = [each for each in sets if each.return_period_years == years]
        if len(found := own or [each for each in sets if each.return_period_years is None]) != 1:
            raise SettingError(
                f"{_KEY}.idf: {len(found)} sets of parameters are for {years:g} years. Give exactly one."
            )
        curves[years] = IdfFormula(found[0].a * years ** found[0].m, found[0].b_min, found[0].c)
    if len(set(curves.values())) < len(curves):
        raise SettingError(
            f"{_KEY}.idf: two return periods get the same rain. Give m, or parameters for each return_period_years."
        )
    return curves


def _tabulated(table: StormsTable, sources: Sources, notes: Notes) -> dict[float, Idf]:
    assert table.idf_table
    path = sources.resolve(table.idf_table)
    curves = read_idf(path, sources.encoding, notes)
    for years in table.return_periods_years:
        if years not in curves:
            known = ", ".join(f"{each:g}" for each in sorted(curves))
            raise SettingError(
                f"{_KEY}.return_periods_years: {path.name} has no rows for {years:g} years. Choose from {known}."
            )
        shortest, longest = (curves[years].points.x[i] / MINUTE for i in (0, -1))
        if max(table.durations_min) > longest:
            raise SettingError(
                f"{_KEY}.durations_min: {path.name} ends at {longest:g} min for {years:g} years. "
                "Shorten the storms, or add rows."
            )
        if table.step_min < shortest:
            text = Text(
                "Rain is no more intense over a step than over {minutes:g} min, where the IDF table starts.",
                minutes=shortest,
            )
            notes.assume(text, f"{_KEY}.step_min")
    return {years: curves[years] for years in table.return_periods_years}
