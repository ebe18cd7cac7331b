"""What every kind of workbook gives: sheets of cells as text."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from ..hydraulics.constants import DAY
from .numerals import EITHER
from .times import DAY_ZERO, clock_text

MOST_CELLS = 40_000_000
UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula that was saved without its result."""
_LONGEST_TIME = 3653
"""Days. In a spreadsheet a time is a date just after day zero, and no record is of its first ten years."""
Lines = Iterator[tuple[int, Sequence[str]]]
"""Rows, each with its number from 1."""


class TooLargeError(Exception):
    """The sheet spans over `MOST_CELLS`."""


@dataclass(frozen=True)
class Sheet:
    name: str
    visible: bool
    lines: Callable[[], Lines]
    """Each call starts again."""
    day_zero: datetime.datetime = DAY_ZERO
    shows_errors: bool = True
    """Whether an error cell can be told from an empty one."""
    hidden_rows: set[int] = field(default_factory=set)
    """Known once the lines have been read."""


def serial_text(days: float, day_zero: datetime.datetime) -> str:
    """Of a number in any format of date or time.

    >>> serial_text(1.75, DAY_ZERO), serial_text(45292.5, DAY_ZERO)
    ('42:00:00', '2024-01-01 12:00:00')
    """
    if not _LONGEST_TIME <= days < 2e6:
        return clock_text(days * DAY)
    return str(day_zero + datetime.timedelta(milliseconds=round(days * DAY * 1e3))).removesuffix(" 00:00:00")


def cell_text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return f"{text}0" if EITHER.fullmatch(text) else text
    if isinstance(cell, datetime.timedelta):
        return clock_text(cell.total_seconds())
    return str(cell)


def cell_name(line: int, column: int) -> str:
    """
    >>> cell_name(5, 1), cell_name(1, 26)
    ('B5', 'AA1')
    """
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{line}"
