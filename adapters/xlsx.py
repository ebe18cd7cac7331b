"""Feeds the sheets of an .xlsx workbook to calamine, some rows at a time.

Left to itself, calamine holds a whole sheet in memory, gives error cells and uncalculated formulas as empty ones, and
does not give the number behind a time.
"""

import datetime
import io
import re
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import chain
from typing import Any
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile

from .sheets import MOST_CELLS, UNCALCULATED, Lines, Sheet, TooLargeError, cell_text, serial_text
from .times import DAY_ZERO, DAY_ZERO_1904

BOOK = "xl/workbook.xml"
_LINKS, _STYLES = "xl/_rels/workbook.xml.rels", "xl/styles.xml"
_FIRST_BATCH, _BATCH = 200_000, 8_000_000
"""Bytes of a sheet's XML."""
_ROWS = re.compile(rb"<((?:\w+:)?)sheetData\s*>")
_ERROR = re.compile(rb"""t=["']e["'](?=[^<>]*>)""")
_FORMULA = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c\b(?P<keys>[^<>]*)>\s*<(?P=prefix)f\b[^<>]*(?:/>|>[^<]*</(?P=prefix)f>)\s*"
    rb"(?:<(?P=prefix)v\s*/>|<(?P=prefix)v>(?P<result>[^<]*)</(?P=prefix)v>)?\s*</(?P=prefix)c>"
)
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_ROW_NUMBER = re.compile(rb"""row\b[^<>]*?\sr=["'](\d+)""")
_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,3})\d')
_HIDDEN = re.compile(rb"""row\b[^<>]*\shidden=["'](?:1|true)[^<>]*""")
_DATED = frozenset({datetime.date, datetime.datetime, datetime.time})
_YES = ("1", "true")


def xlsx_sheets(archive: ZipFile) -> list[Sheet]:
    names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    shared = ("_rels/.rels", "[Content_Types].xml", BOOK, _LINKS, _STYLES, "xl/sharedStrings.xml")
    parts = {name: archive.read(names[name.lower()]) for name in shared if name.lower() in names}
    book, targets = (
        fromstring(parts[BOOK]),
        {link.get("Id"): link.attrib["Target"] for link in fromstring(parts[_LINKS])},
    )
    zero = DAY_ZERO_1904 if any(e.get("date1904") in _YES for e in book.iterfind("{*}workbookPr")) else DAY_ZERO
    stale = any(e.get("fullCalcOnLoad") in _YES for e in book.iterfind("{*}calcPr"))

    def lines(part: str, name: str, hidden: set[int]) -> Lines:
        for before, xml in _batches(archive, names.get(part.lower(), part)):
            _check_span(xml)
            if b"hidden" in xml:
                hidden.update(int(number) for row in _HIDDEN.findall(xml) for number in _ROW_NUMBER.findall(row))
            yield from _lines({**parts, part: _with_faults_as_text(xml, stale)}, name, zero, before)

    sheets = []
    for entry in book.iterfind("{*}sheets/{*}sheet"):
        target = targets[next((value for key, value in entry.items() if key.endswith("}id")), "")].lstrip("/")
        part, name, hidden = f"xl/{target.removeprefix('xl/')}", entry.attrib["name"], set()
        visible = entry.get("state", "visible") == "visible"
        sheets.append(Sheet(name, visible, partial(lines, part, name, hidden), zero, hidden_rows=hidden))
    return sheets


def _batches(archive: ZipFile, part: str) -> Iterator[tuple[int, bytes]]:
    """Each is a sheet of its own. With it comes the count of the rows before it, if its own have no numbers."""
    with archive.open(part) as stream:
        rest, count = stream.read(_FIRST_BATCH), 0
        while not (found := _ROWS.search(rest)):
            if not (more := stream.read(_BATCH)):  # a chart, or an empty sheet
                return
            rest += more
        prefix, rest = found[1], rest[found.end() :]
        row_end, end = b"</%srow>" % prefix, b"</%ssheetData>" % prefix
        while True:
            last = end in rest
            cut = rest.index(end) if last else rest.rfind(row_end) + len(row_end) if row_end in rest else 0
            rows, rest = rest[:cut], rest[cut:]
            sheet = b"<worksheet><%ssheetData>%s%s</worksheet>" % (prefix, rows, end)
            yield 0 if _ROW_NUMBER.search(rows) or b' r="' in rows else count, sheet
            count += rows.count(b"<%srow" % prefix)
            if last:
                return
            if not (more := stream.read(_BATCH)):
                raise ValueError("a sheet is cut short")
            rest += more


def _check_span(xml: bytes) -> None:
    """calamine makes room for every cell up to a stray one in a far corner, and aborts if it cannot."""
    if wide := set(_FAR_COLUMN.findall(xml)):
        rows = [int(number) for number in _ROW_NUMBER.findall(xml)] or [0]
        width = max(sum((letter - ord("@")) * 26**i for i, letter in enumerate(reversed(name))) for name in wide)
        if (max(rows) - min(rows) + 1) * width > MOST_CELLS:
            raise TooLargeError


def _with_faults_as_text(xml: bytes, stale: bool) -> bytes:
    """`stale` says that the file asks to be calculated. Some programs then give every formula a result of 0."""
    if b"<f" in xml or b":f" in xml:
        zeros = stale and all(found["result"] in (None, b"", b"0") for found in _FORMULA.finditer(xml))

        def marked(found: re.Match[bytes]) -> bytes:
            is_text = _TYPE.findall(found["keys"]) == [b"str"] and not stale  # whose result may be empty
            if not zeros and (found["result"] or is_text):
                return found[0]
            return b'<c%s t="str"><v>%s</v></c>' % (_TYPE.sub(b"", found["keys"]), UNCALCULATED.encode())

        xml = _FORMULA.sub(marked, xml)
    return _ERROR.sub(b't="str"', xml) if b'"e"' in xml or b"'e'" in xml else xml


def _lines(parts: Mapping[str, bytes], name: str, zero: datetime.datetime, before: int) -> Lines:
    (top, left), rows = _cells(parts, name)
    # Without its styles, a workbook has no dates.
    dated = not _DATED.isdisjoint(map(type, chain.from_iterable(rows)))
    numbers = _cells({key: data for key, data in parts.items() if key != _STYLES}, name)[1] if dated else rows
    for line, (row, plain) in enumerate(zip(rows, numbers, strict=True), before + top + 1):
        texts = [""] * left
        for cell, number in zip(row, plain, strict=True):
            if isinstance(cell, str):
                texts.append(cell)
            else:
                texts.append(serial_text(number, zero) if type(cell) in _DATED and cell != number else cell_text(cell))
        yield line, texts


def _cells(parts: Mapping[str, bytes], name: str) -> tuple[tuple[int, int], list[list[Any]]]:
    from python_calamine import CalamineWorkbook

    with ZipFile(packed := io.BytesIO(), "w") as archive:
        for key, data in parts.items():
            archive.writestr(key, data)
    packed.seek(0)
    sheet = CalamineWorkbook.from_filelike(packed).get_sheet_by_name(name)
    if sheet.height * (sheet.total_width + 1) > MOST_CELLS:
        raise TooLargeError
    return sheet.start or (0, 0), sheet.to_python(skip_empty_area=True)
