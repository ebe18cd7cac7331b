"""Dates and times of day, as people spell them."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone
from typing import Literal

from ..hydraulics.constants import DAY, HOUR
from .text import plain_name

DateOrder = Literal["dmy", "mdy"]
_MONTHS = {
    name: number + 1
    for names in ("jan feb mar apr may jun jul aug sep oct nov dec", "jan fev mar abr mai jun jul ago set out nov dez")
    for number, name in enumerate(names.split())
}
_CLOCK = r"(\d+)[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?"
_MOMENT = re.compile(
    rf"(?P<date>.+?)(?:(?:,?\s+|t)(?P<clock>{_CLOCK})\s*(?P<zone>z|utc|[-+]\d\d:?\d\d)?)?", re.IGNORECASE
)
_LONGEST = 60
_WITH_DAYS = re.compile(r"(\d+)(?: ?d(?:ays?|ias?)?,? ?| |\.(?=\d\d:\d\d:))(\d+:.+)", re.IGNORECASE)
_ISO_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+\.?\d*)S)?")
DAY_ZERO, DAY_ZERO_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
"""From which spreadsheets count their dates. Older Macs use the second."""


def clock_seconds(text: str) -> float | None:
    """Of hours:minutes[:seconds], which may pass 24 hours.

    >>> clock_seconds("27:30"), clock_seconds("12:00:30 AM"), clock_seconds("8")
    (99000.0, 30.0, None)
    """
    if len(text) > _LONGEST or not (found := re.fullmatch(_CLOCK, text, re.IGNORECASE)):
        return None
    hours, minutes, seconds = int(found[1]), int(found[2]), float((found[3] or "0").replace(",", "."))
    if minutes > 59 or seconds > 60 or (found[4] and hours > 12):
        return None
    return HOUR * (hours % 12 + 12 * (found[4].lower() == "p") if found[4] else hours) + 60 * minutes + seconds


def span_seconds(text: str) -> float | None:
    """As `clock_seconds`, but it may have a sign, or days.

    >>> span_seconds("-0:30"), span_seconds("1 day, 3:30:00"), span_seconds("1.03:30:00"), span_seconds("PT27H30M")
    (-1800.0, 99000.0, 99000.0, 99000.0)
    """
    if len(text) > _LONGEST:
        return None
    sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
    if found := _ISO_DURATION.fullmatch(text):
        return sign * sum(float(n or 0) * size for n, size in zip(found.groups(), (DAY, HOUR, 60, 1), strict=True))
    days, clock = found.groups() if (found := _WITH_DAYS.fullmatch(text)) and len(found[1]) < 5 else ("0", text)
    return None if (seconds := clock_seconds(clock)) is None else sign * (int(days) * DAY + seconds)


def clock_text(seconds: float) -> str:
    """The reverse of `clock_seconds`, to a millisecond.

    >>> clock_text(99000), clock_text(59.9996), clock_text(61.25)
    ('27:30:00', '0:01:00', '0:01:01.25')
    """
    minutes, rest = divmod(abs(thousandths := round(seconds * 1000)), 60_000)
    return f"{'-' * (thousandths < 0)}{minutes // 60}:{minutes % 60:02}:{rest / 1000:06.3f}".rstrip("0").removesuffix(
        "."
    )


def moment(text: str, order: DateOrder) -> datetime | None:
    """A date, with or without a time. `order` matters only where the month is a number and the year comes last.

    >>> str(moment("8 Out 2007 13:05", "mdy")), str(moment("8/10/07", "dmy"))
    ('2007-10-08 13:05:00', '2007-10-08 00:00:00')
    """
    if len(text) > _LONGEST or not (found := _MOMENT.fullmatch(text)):
        return None
    words = re.findall(r"[a-z]+|[0-9]+", plain_name(found["date"]))
    numbers, named = [w for w in words if w.isdigit()], [_MONTHS[w[:3]] for w in words if w[:3] in _MONTHS]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(numbers) + bool(named) != 3 or (seconds := clock_seconds(found["clock"] or "0:00")) is None:
        return None
    first, *_, last = values = [int(number) for number in numbers]
    if len(numbers[0]) == 4:
        year, month, day = first, named[-1] if named else values[1], last
    elif named:
        year, month, day = last, named[-1], first
    else:
        year, (month, day) = last, values[:2] if order == "mdy" else values[1::-1]
    try:
        year += 0 if year > 99 else 2000 if year < 70 else 1900
        return datetime(year, month, day, tzinfo=_zone(found["zone"])) + timedelta(seconds=seconds)
    except (ValueError, OverflowError):
        return None


def _zone(text: str | None) -> timezone | None:
    if text is None:
        return None
    offset = timedelta(hours=int(text[1:3]), minutes=int(text[-2:])) if text[0] in "+-" else timedelta()
    return timezone(-offset if text[0] == "-" else offset)


def date_order(texts: Iterable[str]) -> tuple[DateOrder, str]:
    """The order that the dates show; and one that can be read both ways, if none of them settles it."""
    doubtful = ""
    for text in texts:
        day_first, month_first = moment(text, "dmy"), moment(text, "mdy")
        if (day_first is None) != (month_first is None):
            return "dmy" if day_first else "mdy", ""
        doubtful = doubtful or (text if day_first != month_first else "")
    return "dmy", doubtful
