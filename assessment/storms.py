"""Runs a model under several design storms, to find the one that is worst for each node."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..adapters.swmm.losses import job_with_losses
from ..adapters.swmm.model import SwmmModel
from ..adapters.swmm.rain import with_storm
from ..adapters.swmm.run import SwmmRun, run_swmm, swmm_job
from ..execution.jobs import Executor
from ..hydraulics.constants import MINUTE
from ..hydraulics.curves import Floats
from ..hydraulics.storms import MM_PER_HOUR
from .flooding import SPILL, Manholes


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
