"""SWMM's and EPANET's own calibration files, as long tables."""

import re
from pathlib import Path

from ..hydraulics.constants import DAY, HOUR
from ..hydraulics.errors import InputError
from .inp import Engine
from .tables import DataTable, Row
from .times import clock_seconds, clock_text, moment

_HOURS = re.compile(r"\d+\.?\d*|\.\d+")


def calibration_table(path: Path, text: str, engine: Engine) -> DataTable | None:
    """`None` unless the file starts as the engine's own do. A semicolon starts a comment.

    SWMM: an ID on its own line, then lines of date or elapsed days, time and value.
    EPANET: lines of ID, hours and value; the ID may be left out where it repeats.
    """
    numbered = enumerate(re.split(r"\r\n|\r|\n", text), 1)
    lines = [(number, words) for number, line in numbered if (words := line.partition(";")[0].split())]
    if engine == "EPANET":
        if not (lines and len(lines[0][1]) == 3 and _seconds(lines[0][1][1]) is not None):
            return None
        return _epanet(path, lines) if all(len(words) > 1 for _, words in lines[:3]) else None
    if len(lines) < 2 or [len(words) for _, words in lines[:2]] != [1, 3] or _seconds(lines[1][1][1]) is None:
        return None
    return None if "," in lines[0][1][0] else _swmm(path, lines)


def _seconds(text: str) -> float | None:
    return float(text) * HOUR if _HOURS.fullmatch(text) else clock_seconds(text)


def _epanet(path: Path, lines: list[tuple[int, list[str]]]) -> DataTable:
    rows, name = [], ""
    for number, words in lines:
        if len(words) not in (2, 3) or (seconds := _seconds(words[-2])) is None:
            raise InputError(
                f"{path}, line {number}: EPANET's calibration file has an ID, hours and a value. Correct it."
            )
        name = words[0] if len(words) == 3 else name
        rows.append(Row(number, (f"{seconds:.4f}", name, words[-1])))
    return DataTable(path, ("time_s", "id", "value"), tuple(rows), " ")


def _swmm(path: Path, lines: list[tuple[int, list[str]]]) -> DataTable:
    rows, name, dated = [], "", not _HOURS.fullmatch(lines[1][1][0])
    for number, words in lines:
        if len(words) == 1:
            name = words[0]
            continue
        seconds = _seconds(words[1]) if len(words) == 3 else None
        if seconds is not None and dated and (day := moment(words[0], "mdy")):
            time = f"{day.date().isoformat()} {clock_text(seconds)}"
        elif seconds is not None and not dated and _HOURS.fullmatch(words[0]):
            time = f"{float(words[0]) * DAY + seconds:.4f}"
        else:
            raise InputError(
                f"{path}, line {number}: SWMM's calibration file has month/day/year or elapsed days, the same "
                "throughout, then a time and a value. Correct it."
            )
        rows.append(Row(number, (time, name, words[2])))
    return DataTable(path, ("datetime" if dated else "time_s", "id", "value"), tuple(rows), " ")
