"""Turns a table's elapsed times, clock times or dates into seconds from the model's start."""

from collections.abc import Sequence
from datetime import datetime

from ..hydraulics.constants import DAY, HOUR
from ..hydraulics.notes import Notes, Text
from .measured import Frame, Source
from .tables import DataTable, Row
from .times import clock_seconds, date_order, moment

_SIZES = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": HOUR, "d": DAY}
_SPELLINGS = {"sec": "s", "seconds": "s", "minutes": "min", "hr": "h", "hours": "h", "days": "d"}
_ELAPSED = {
    f"{word}_{unit}": _SPELLINGS.get(unit, unit)
    for word in ("time", "elapsed", "t", "tempo")
    for unit in (*_SIZES, *_SPELLINGS)
}
_DATES = ("date", "data")
_TIMES = ("datetime", "date_time", "timestamp", "data_hora", "time", "clock", "elapsed", "hora", "tempo")
TIME_NAMES = (*_ELAPSED, *_DATES, *_TIMES)


def row_times(table: DataTable, source: Source, frame: Frame, names: Sequence[object], notes: Notes) -> list[float]:
    """`names` tells the rows of one series from those of another, since each passes midnight by itself."""
    elapsed = next((name for name in _ELAPSED if table.column(name) is not None), None)
    date, time = table.column(*_DATES), table.column(elapsed) if elapsed else table.column(*_TIMES)
    texts = [row.text(time) if elapsed else f"{row.text(date)} {row.text(time)}".strip() for row in table.rows]
    if "" in texts:
        raise table.error(table.rows[texts.index("")], "the row has no time. Fill it in, or remove the row.")
    if clock_seconds(texts[0]) is not None:
        is_clock = True if table.column("clock") is not None else False if elapsed else source.clock
        return _from_clock(table, texts, names, _start_clock(table, source, frame, is_clock))
    if moment(texts[0], "dmy") or moment(texts[0], "mdy"):
        return _from_dates(table, texts, source, frame, notes)
    numbers = [table.number(row, date if time is None else time) for row in table.rows]
    if None in numbers:
        raise table.error(table.rows[numbers.index(None)], "the row has no time. Fill it in, or remove the row.")
    if (unit := _ELAPSED[elapsed] if elapsed else source.time_unit) is None:
        raise table.error(
            table.rows[0],
            f'the time "{texts[0]}" has no unit. Call the column time_s, time_min or time_h, or set time_unit.',
        )
    return [(number or 0.0) * _SIZES[unit] for number in numbers]


def _start_clock(table: DataTable, source: Source, frame: Frame, is_clock: bool | None) -> float:
    start = source.start
    clock = frame.start_clock if start is None else HOUR * start.hour + 60 * start.minute + start.second
    if clock and is_clock is None:
        raise table.error(
            table.rows[0],
            "the model does not start at midnight, so these may be times of day or elapsed times. "
            "Set clock = true or false beside the file's name.",
        )
    return clock if is_clock else 0.0


def _from_clock(table: DataTable, texts: list[str], names: Sequence[object], start: float) -> list[float]:
    times, last = [], {}
    for row, text, name in zip(table.rows, texts, names, strict=True):
        if (seconds := clock_seconds(text)) is None:
            raise table.error(row, f'"{text[:40]}" is not a time such as 13:05, as the first row has. Correct it.')
        before, days = last.get(name, (start, 0))
        days += before < DAY and seconds < before - DAY / 2  # midnight has passed
        last[name] = seconds, days
        times.append(seconds + days * DAY - start)
    return times


def _from_dates(table: DataTable, texts: list[str], source: Source, frame: Frame, notes: Notes) -> list[float]:
    distinct = dict(zip(reversed(texts), reversed(table.rows), strict=True))
    order, doubtful = (source.date_order, "") if source.date_order else date_order(dict.fromkeys(texts))
    if doubtful:
        raise table.error(
            distinct[doubtful],
            f'the date "{doubtful}" may have the day or the month first. Set date_order = "dmy" or "mdy" beside the '
            "file's name, or write dates as 2024-01-31.",
        )
    if (start := source.start or frame.start) is None:
        raise table.error(
            table.rows[0],
            "the table has dates, and the simulation has none. Set start, the date and time of its time "
            "0, beside the file's name.",
        )
    moments = {text: _moment(table, distinct[text], text, order) for text in dict.fromkeys(texts)}
    zone = start.tzinfo or moments[texts[0]].tzinfo
    if zone and not start.tzinfo:
        notes.assume(
            Text("The model's clock is taken to be in {zone}, as in {file}.", zone=str(zone), file=table.path.name)
        )
    start = start.replace(tzinfo=zone)
    seconds = {text: (at.replace(tzinfo=at.tzinfo or zone) - start).total_seconds() for text, at in moments.items()}
    return [seconds[text] for text in texts]


def _moment(table: DataTable, row: Row, text: str, order: str) -> datetime:
    if (found := moment(text, "mdy" if order == "mdy" else "dmy")) is None:
        fault = f"has another order than {order}" if moment(text, "dmy") or moment(text, "mdy") else "is not a date"
        raise table.error(row, f'"{text[:40]}" {fault}. Write dates as 2024-01-31 13:05, or remove the row.')
    return found
