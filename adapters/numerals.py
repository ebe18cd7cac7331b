"""Numbers as people write them: with either decimal mark, and with thousands set apart."""

import re

PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
"""A decimal, or thousands."""
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
}


def mark_of(cell: str) -> str:
    """The decimal mark that a number shows, if it shows one."""
    for mark in ".,":
        if mark in cell and PLAIN.fullmatch(with_point(cell, mark)):
            return mark
    return next((mark for mark in ".," if " " not in cell and _GROUPED[mark].fullmatch(cell)), "")


def with_point(cell: str, mark: str) -> str:
    mark = mark or "."
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(r"[, ']" if mark == "." else r"[. ']", "", cell)
    return cell.replace(mark, ".")
