"""Reads a table of rainfall intensity by duration and return period."""

from collections import defaultdict
from pathlib import Path

from ..hydraulics.constants import MINUTE
from ..hydraulics.curves import Curve
from ..hydraulics.notes import Notes
from ..hydraulics.storms import MM_PER_HOUR, IdfPoints
from .tables import read_table

_COLUMNS = (("return_period", "years"), ("duration", "min"), ("intensity", "mm_h"), ("depth", "mm"))


def read_idf(path: Path, encoding: str | None, notes: Notes) -> dict[float, IdfPoints]:
    """By return period (years)."""
    headings = [f"{name}_{unit}" for name, unit in _COLUMNS]
    table = read_table(path, encoding, notes, known={*headings, *dict(_COLUMNS)})
    as_depth = table.measure(*_COLUMNS[2])[0] is None
    columns = [table.measure(*_COLUMNS[i]) for i in (0, 1, 3 if as_depth else 2)]
    for (column, _), heading in zip(columns, headings, strict=False):
        if column is None:
            table.needed(heading)
    table = table.checked([column for column, _ in columns], notes)
    curves: dict[float, dict[float, float]] = defaultdict(dict)
    for row in table.rows:
        years, minutes, rain = ((table.number(row, column) or 0.0) * size for column, size in columns)
        if min(years, minutes, rain) <= 0:
            raise table.error(row, "the return period, the duration and the rain must all be above zero. Correct it.")
        duration = minutes * MINUTE
        if duration in curves[years]:
            raise table.error(row, f"{minutes:g} min at {years:g} years is given twice. Remove one of the rows.")
        curves[years][duration] = rain * 1e-3 / duration if as_depth else rain * MM_PER_HOUR
    return {years: IdfPoints(Curve.through(sorted(points.items()))) for years, points in curves.items()}
