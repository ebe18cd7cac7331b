"""The report's section on design storms."""

import numpy as np
import pandas as pd

from ...hydraulics.constants import HOUR, MINUTE
from ...hydraulics.notes import Text
from ...hydraulics.units import Units
from ...report.blocks import Axis, Block, Chart, Colouring, Column, Layer, Map, Section, Table, Trace
from ...report.plan import Plan
from ..columns import FLOODS
from .storms import Storm

_PERIOD = Column("return_period_years", Text("Return period (years)"), "number")
_CRITICAL = [
    Column("critical_duration_min", Text("Critical duration (min)"), "number"),
    Column("depth_max_before_m", Text("Peak depth before"), "length"),
    Column("depth_max_after_m", Text("Peak depth after"), "length"),
    *FLOODS,
]


def storms_section(storm: Storm, totals: pd.DataFrame, critical: pd.DataFrame, plan: Plan, units: Units) -> Section:
    columns = [
        _PERIOD,
        Column("duration_min", Text("Duration (min)"), "number"),
        Column("rain", Text("Rain"), "diameter"),
        *FLOODS,
        Column("nodes_flooded_before", Text("Nodes flooded before"), "number"),
        Column("nodes_flooded_after", Text("Nodes flooded after"), "number"),
    ]
    blocks: list[Block] = [
        _hyetograph(storm, units),
        Table(
            Text("Totals of each storm"), totals.assign(rain=totals["rain_mm"] / 1e3), columns, most_rows=len(totals)
        ),
    ]
    if totals["duration_min"].nunique() > 1:
        at_worst = critical[critical["return_period_years"] == storm.return_period].set_index("node")
        title = Text("Critical duration at {years:g} years", years=storm.return_period)
        blocks += [
            Map(title, plan, [Colouring("nodes", "critical_duration_min")], Layer(at_worst, _CRITICAL)),
            Table(
                Text("The critical duration at the nodes that flood most"),
                critical.sort_values(["flood_after_m3", "depth_max_after_m"], ascending=False),
                [Column("node", Text("Node")), _PERIOD, *_CRITICAL],
                most_rows=12,
            ),
        ]
    return Section(Text("Design storms"), blocks)


def _hyetograph(storm: Storm, units: Units) -> Chart:
    minutes = (np.arange(len(storm.depths)) + 0.5) * storm.step / MINUTE
    axis = Axis(Text("Intensity (in/h)") if units.us else Text("Intensity (mm/h)"))
    intensity = storm.depths / units["diameter"].size * HOUR / storm.step
    title = Text(
        "The {years:g}-year storm of {minutes:g} min", years=storm.return_period, minutes=storm.duration / MINUTE
    )
    return Chart(title, Axis(Text("Time (min)")), axis, [Trace(Text("Rain"), minutes, intensity, "blue", "bars")])
