"""The screening part of the surge stage."""

import numpy as np
import pandas as pd

from ...assessment.limits import TOLERANCE, Limits
from ...assessment.screening import Trip, screen
from ...assessment.surge import Case
from ...hydraulics.notes import Text
from ..report.screening import screening_finding, screening_section
from .context import Context
from .stage import StageResult


def add_screening(stage: StageResult, context: Context, case: Case, limits: Limits) -> None:
    if not (trips := screen(case, limits, context.executor, context.notes)):
        context.notes.warn(Text("There is no running pump to screen."))
        return
    if context.surge and len(context.surge.cases) > 1:
        context.notes.assume(Text("The screening takes the steady state of scenario {name}.", name=case.name))
    by_trip = pd.DataFrame(
        {
            "rank": i + 1,
            "pumps": trip.name,
            "header": trip.header,
            "length_failing_m": trip.failing_length,
            "surge_m": trip.surge.max(),
            "pressure_min_m": trip.lowest.min(),
            "pressure_max_m": trip.highest.max(),
            "meets_limits": bool(trip.margin.min() >= -TOLERANCE),
        }
        for i, trip in enumerate(trips)
    )
    by_pipe = _by_pipe(case, trips)
    stage.tables |= {"surge/screening.csv": by_trip, "surge/screening_pipes.csv": by_pipe}
    stage.summary["screening"] = {"trips": len(trips), "failing": int((~by_trip["meets_limits"]).sum())}
    stage.findings.append(screening_finding(by_trip))
    stage.sections.append(screening_section(by_trip, by_pipe, context.plan))
    stage.violated |= not by_trip["meets_limits"].all()
    if stage.links is not None:
        stage.links = stage.links.join(by_pipe.set_index("pipe").add_prefix("screening_"))


def _by_pipe(case: Case, trips: list[Trip]) -> pd.DataFrame:
    """The pipes that fail come first, by how far; then the rest, by the size of their surge."""
    margins, surges = np.array([trip.margin for trip in trips]), np.array([trip.surge for trip in trips])
    fails = margins.min(axis=0) < -TOLERANCE
    worst = np.where(fails, margins.argmin(axis=0), surges.argmax(axis=0))
    table = pd.DataFrame(
        {
            "pipe": [pipe.id for pipe in case.network.pipes],
            "margin_m": margins.min(axis=0),
            "surge_m": surges.max(axis=0),
            "pressure_min_m": np.min([trip.lowest for trip in trips], axis=0),
            "pressure_max_m": np.max([trip.highest for trip in trips], axis=0),
            "trips_failing": (margins < -TOLERANCE).sum(axis=0),
            "worst_trip": [trips[i].name for i in worst],
        }
    )
    table = table.iloc[np.lexsort((-surges.max(axis=0), np.where(fails, margins.min(axis=0).round(3), 0)))]
    return table.reset_index(drop=True).rename_axis("rank").rename(index=lambda i: i + 1).reset_index()
