"""Reads a table of rainfall intensity by duration and return period."""

from collections import defaultdict
from pathlib import Path

from ..hydraulics.constants import MINUTE
from ..hydraulics.curves import Curve
from ..hydraulics.notes import Notes
from ..hydraulics.storms import MM_PER_HOUR, IdfPoints
from .tables import read_table

_COLUMNS = ("return_period_years", "duration_min", "intensity_mm_h", "depth_mm")


def read_idf(path: Path, encoding: str | None, notes: Notes) -> dict[float, IdfPoints]:
    """By return period (years)."""
    table = read_table(path, encoding, notes, known=_COLUMNS)
    columns = [table.needed(_COLUMNS[0]), table.needed(_COLUMNS[1]), table.needed(*_COLUMNS[2:])]
    as_depth = table.column("intensity_mm_h") is None
    curves: dict[float, dict[float, float]] = defaultdict(dict)
    for row in table.rows:
        years, minutes, rain = (table.number(row, column) or 0.0 for column in columns)
        if min(years, minutes, rain) <= 0:
            raise table.error(row, "the return period, the duration and the rain must all be above zero. Correct it.")
        duration = minutes * MINUTE
        if duration in curves[years]:
            raise table.error(row, f"{minutes:g} min at {years:g} years is given twice. Remove one of the rows.")
        curves[years][duration] = rain * 1e-3 / duration if as_depth else rain * MM_PER_HOUR
    return {years: IdfPoints(Curve.through(sorted(points.items()))) for years, points in curves.items()}
