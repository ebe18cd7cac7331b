"""The cells of a workbook, as the text that `tables` reads."""

import datetime
import io
from pathlib import Path

from ..hydraulics.errors import InputError, suggestion
from ..hydraulics.notes import Notes, Text
from .numerals import EITHER
from .text import read_bytes
from .times import clock_text

_MOST_CELLS = 40_000_000
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(path: Path) -> bool:
    return read_bytes(path).startswith(WORKBOOK_MARKS)


def sheet_rows(path: Path, data: bytes, sheet: str | None, notes: Notes | None) -> list[tuple[int, list[str]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f'{path}: there is no sheet "{sheet}". {suggestion(sheet, book.sheet_names)}')
        sheets = [book.get_sheet_by_name(name) for name in ([sheet] if sheet else book.sheet_names)]
        if not (filled := [each for each in sheets if each.height]):
            return []
        if filled[0].total_height * filled[0].total_width > _MOST_CELLS:
            raise InputError(f"{path}: the sheet has over {_MOST_CELLS:,} cells. Copy the table to a new workbook.")
        rows = filled[0].to_python(skip_empty_area=False)
    except CalamineError as error:
        raise InputError(f"{path}: not a workbook that can be read ({error}). Save it as .xlsx or .csv.") from None
    if len(filled) > 1 and notes is not None:
        notes.assume(Text("Of {file}, only the sheet {sheet} is read.", file=path.name, sheet=filled[0].name))
    return [(i + 1, [_cell_text(cell) for cell in cells]) for i, cells in enumerate(rows)]


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return f"{text}0" if EITHER.fullmatch(text) else text
    if isinstance(cell, datetime.timedelta):
        return clock_text(cell.total_seconds())
    return str(cell)
