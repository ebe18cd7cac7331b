"""Opens a workbook of any kind, and lists the sheets that may hold its table."""

import datetime
import io
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

from ..hydraulics.errors import InputError, suggestion
from .sheets import MOST_CELLS, UNCALCULATED, Lines, Sheet, TooLargeError, cell_text, serial_text
from .times import DAY_ZERO, DAY_ZERO_1904
from .xlsx import BOOK, xlsx_sheets

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DAMAGE = (zlib.error, struct.error, EOFError, LookupError, ValueError, RuntimeError, AssertionError, OSError)
"""What the readers raise, for a file that is cut short, locked with a password or no workbook."""
_ODS_CELL = re.compile(rb"<table:table-cell\b[^<>]*(?:table:formula|value-type=.error)[^<>]*>")


@contextmanager
def filled_sheets(path: Path, data: bytes, name: str | None) -> Iterator[list[Sheet]]:
    """The one that is named, else those that can be seen. Read them inside the block."""
    from python_calamine import CalamineError
    from xlrd.biffh import XLRDError
    from xlrd.compdoc import CompDocError

    try:
        sheets = _zipped(data) if data.startswith(WORKBOOK_MARKS[0]) else _xls(data)
        if name is not None and name not in (names := [sheet.name for sheet in sheets]):
            raise InputError(f'{path}: there is no sheet "{name}". {suggestion(name, names)}')
        filled = [s for s in sheets if (s.visible if name is None else s.name == name) and _is_filled(s)]
        if not filled and name is None and (hidden := next(filter(_is_filled, sheets), None)):
            raise InputError(
                f'{path}: only the hidden sheet "{hidden.name}" has data. Unhide it, if it is the one to read.'
            )
        yield filled
    except TooLargeError:
        raise InputError(
            f"{path}: the sheet has over {MOST_CELLS:,} cells. Copy the table to a new workbook."
        ) from None
    except (CalamineError, XLRDError, CompDocError, BadZipFile, ParseError, *_DAMAGE) as error:
        raise InputError(f"{path}: not a workbook that can be read ({error}). Save it as .xlsx or .csv.") from None


def _is_filled(sheet: Sheet) -> bool:
    return any(any(cells) for _, cells in sheet.lines())


def _zipped(data: bytes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    archive = ZipFile(io.BytesIO(data))
    names = {name.replace("\\", "/").lower() for name in archive.namelist()}
    if BOOK in names:
        return xlsx_sheets(archive)
    is_ods = "content.xml" in names
    book = CalamineWorkbook.from_filelike(_ods_with_faults_as_text(archive) if is_ods else io.BytesIO(data))

    def lines(name: str) -> Lines:
        sheet = book.get_sheet_by_name(name)
        if sheet.total_height * sheet.total_width > MOST_CELLS:
            raise TooLargeError
        return ((i, list(map(_dated_text, row))) for i, row in enumerate(sheet.to_python(skip_empty_area=False), 1))

    return [
        Sheet(each.name, each.visible == SheetVisibleEnum.Visible, partial(lines, each.name), shows_errors=is_ods)
        for each in book.sheets_metadata
    ]


def _dated_text(cell: object) -> str:
    """calamine gives a time past 24 hours as a date just after the workbook's day zero."""
    if not isinstance(cell, datetime.date) or cell.year >= 1910:
        return cell_text(cell)
    at = datetime.datetime.fromisoformat(cell.isoformat())
    zero = DAY_ZERO_1904 if at.year >= 1904 else DAY_ZERO
    # Excel counts a 29 February 1900.
    return cell_text(at - zero - datetime.timedelta(days=at < datetime.datetime(1900, 3, 1) and at.year == 1900))


def _ods_with_faults_as_text(archive: ZipFile) -> io.BytesIO:
    def marked(found: re.Match[bytes]) -> bytes:
        if b'value-type="error"' in found[0]:  # with no value of its own, it is read as the text that it shows
            return re.sub(rb'\s(office:(string-)?value|calcext:value-type)="[^"]*"', b"", found[0]).replace(
                b'"float"', b'"string"'
            )
        if b"value-type" not in found[0] and found[0].endswith(b"/>"):
            return found[0][:-2] + b' office:value-type="string" office:string-value="%s"/>' % UNCALCULATED.encode()
        return found[0]

    with ZipFile(packed := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            data = archive.read(name)
            copy.writestr(name, _ODS_CELL.sub(marked, data) if name == "content.xml" else data)
    packed.seek(0)
    return packed


def _xls(data: bytes) -> list[Sheet]:
    """calamine would give its error cells as empty ones."""
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ignore_workbook_corruption=True)
    zero = DAY_ZERO_1904 if book.datemode else DAY_ZERO

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR!")
        if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:  # a formula, which may or may not be calculated
            return "#NO_RESULT!"
        if cell.ctype == xlrd.XL_CELL_DATE:
            return serial_text(cell.value, zero)
        return cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    def lines(sheet: Any) -> Lines:
        return ((i, list(map(text, row))) for i, row in enumerate(sheet.get_rows(), 1))

    return [Sheet(sheet.name, not sheet.visibility, partial(lines, sheet), zero) for sheet in book.sheets()]
