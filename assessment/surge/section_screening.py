"""The report's finding and section on screening."""

import pandas as pd

from ...hydraulics.notes import Text
from ...report.blocks import Colouring, Column, Finding, Layer, Map, Section, Table
from ...report.plan import Plan
from ..columns import HIGHEST, LOWEST

_RANK, _SURGE = Column("rank", Text("Rank"), "number"), Column("surge_m", Text("Largest surge"), "pressure")
_TRIP_COLUMNS = [
    _RANK,
    Column("pumps", Text("Pumps that trip")),
    Column("length_failing_m", Text("Length that fails"), "length"),
    _SURGE,
    LOWEST,
    HIGHEST,
]
_PIPE_COLUMNS = [
    _RANK,
    Column("margin_m", Text("Smallest margin"), "pressure"),
    _SURGE,
    LOWEST,
    HIGHEST,
    Column("trips_failing", Text("Trips in which it fails"), "number"),
    Column("worst_trip", Text("Worst trip")),
]


def screening_finding(trips: pd.DataFrame) -> Finding:
    worst, failing = trips.iloc[0], int((~trips["meets_limits"]).sum())
    text = Text(
        "Trips of single pumps and stations that break the limits: {failing} of {count}. The worst is that of {pumps}, "
        "with a surge of {surge:pressure}.",
        count=len(trips),
        failing=failing,
        pumps=worst["pumps"],
        surge=worst["surge_m"],
    )
    return Finding("fail" if failing else "pass", text)


def screening_section(trips: pd.DataFrame, pipes: pd.DataFrame, plan: Plan) -> Section:
    stations = Layer(trips.drop_duplicates("header").set_index("header"), _TRIP_COLUMNS)
    colourings = [
        Colouring("links", "surge_m", harmless=0.0),
        Colouring("links", "margin_m", "low"),
        Colouring("nodes", "rank", "low"),
    ]
    blocks = [
        Map(Text("The worst of all trips"), plan, colourings, stations, Layer(pipes.set_index("pipe"), _PIPE_COLUMNS)),
        Table(Text("Trips, the worst first"), trips, _TRIP_COLUMNS, 60),
        Table(Text("Pipes, the most at risk first"), pipes, [Column("pipe", Text("Pipe")), *_PIPE_COLUMNS], 50),
    ]
    return Section(Text("Screening of pump trips"), blocks)
