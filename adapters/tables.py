"""The one reader of tables: delimited text and workbooks, however they were saved."""

import csv
import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..hydraulics.errors import InputError
from ..hydraulics.notes import Notes
from .numerals import EITHER, PLAIN, mark_of, with_point
from .text import decode, plain_name, read_bytes
from .workbooks import WORKBOOK_MARKS, sheet_rows

MOST_ROWS = 2_000_000
_GAPS = frozenset({"", "-", "--", "–", "—", "na", "n/a", "#n/a", "#n/d", "nan", "null", "none"})
_SAMPLE = 200
_NUMERIC = re.compile(r"[-+−]?[.,]?\d[-+\d.,:/ eE]*|\d+[-/.]\w+[-/.]\d+.*")


@dataclass(frozen=True)
class Row:
    line: int
    """In the file or the sheet, from 1."""
    cells: tuple[str, ...]

    def text(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class DataTable:
    """Cells stay text until they are asked for as numbers, so that an ID such as 007 is kept."""

    path: Path
    header: tuple[str, ...]
    """Empty if the file has none."""
    rows: tuple[Row, ...]
    delimiter: str
    """Empty for a workbook."""
    _marks: dict[int | None, set[str]] = field(default_factory=dict, compare=False)
    _grouping: dict[int, bool] = field(default_factory=dict, compare=False)

    def column(self, *names: str) -> int | None:
        """The position of the first of these plain names that the header has."""
        headings = [plain_name(heading) for heading in self.header]
        if (name := next((name for name in names if name in headings), None)) is None:
            return None
        if headings.count(name) > 1:
            raise InputError(f'{self.path}: two columns are called "{name}". Remove or rename one.')
        return headings.index(name)

    def needed(self, *names: str) -> int:
        if (column := self.column(*names)) is None:
            found = f"Its columns are {', '.join(self.header[:20])}" if self.header else "It has no header row"
            raise InputError(f'{self.path}: the column "{names[0]}" is missing. {found}. Add or rename it.')
        return column

    def error(self, row: Row, message: str) -> InputError:
        return InputError(f"{self.path}, line {row.line}: {message}")

    def number(self, row: Row, column: int | None) -> float | None:
        """`None` for a gap, or for a column that is not there."""
        cell = row.text(column)
        if column is None or cell.casefold() in _GAPS:
            return None
        text = cell.replace("−", "-")
        if EITHER.fullmatch(text) or not PLAIN.fullmatch(text):
            text = with_point(text, self._decimal_mark(row, column) if EITHER.fullmatch(text) else mark_of(text))
        if not (PLAIN.fullmatch(text) and math.isfinite(value := float(text))):
            heading = f" under {self.header[column]}" if column < len(self.header) else ""
            raise self.error(row, f'"{cell[:40]}"{heading} is not a number. Correct it, or leave the cell empty.')
        return value

    def _decimal_mark(self, row: Row, column: int) -> str:
        """For a cell such as 1,234: as the other cells of its column show, else as those of the table do."""
        for scope in (column, None):
            if scope not in self._marks:
                cells = (c for r in self.rows for c in (r.cells if scope is None else (r.text(scope),)))
                self._marks[scope] = {mark_of(cell) for cell in cells if not EITHER.fullmatch(cell)} - {""}
            if len(marks := self._marks[scope]) == 1:
                return next(iter(marks))
        cell = row.text(column)
        if "." in cell and (self.delimiter in (",", "") or not (marks or self._may_group(column))):
            return "."
        if "," in cell and self.delimiter == ";" and "." not in marks:
            return ","
        raise self.error(
            row, f'"{cell}" may be a decimal or thousands. Save the table with decimal points, and no thousands marks.'
        )

    def _may_group(self, column: int) -> bool:
        """Whether points may set thousands apart, in a table where no cell shows a decimal mark."""
        if column not in self._grouping:
            plain_thousands = any(cell.isdigit() and len(cell) > 3 for row in self.rows for cell in row.cells)
            whole_numbers = any(row.text(column).isdigit() for row in self.rows)
            self._grouping[column] = not plain_thousands and (self.delimiter == ";" or whole_numbers)
        return self._grouping[column]


def read_table(
    path: Path,
    encoding: str | None = None,
    notes: Notes | None = None,
    *,
    known: Collection[str] = (),
    sheet: str | None = None,
) -> DataTable:
    """Title rows, empty rows and `#` comments are passed over. `known` plain names help to find the header."""
    data = read_bytes(path)
    if data.startswith(WORKBOOK_MARKS):
        return _table(path, sheet_rows(path, data, sheet, notes), "", known)
    return table_from_text(path, decode(data, str(path), encoding, notes)[0], known)


def table_from_text(path: Path, text: str, known: Collection[str] = ()) -> DataTable:
    lines = re.split(r"\r\n|\r|\n", text.rstrip("\0\x1a"), maxsplit=MOST_ROWS)
    if len(lines) > MOST_ROWS:
        raise InputError(f"{path}: the table has over {MOST_ROWS:,} rows. Thin it out, or cut it to the period needed.")
    if any(line.strip().upper() in ("[OPTIONS]", "[JUNCTIONS]", "[TITLE]") for line in lines[:_SAMPLE]):
        raise InputError(f"{path}: this is a SWMM or EPANET model, not a table. Give a CSV file or a workbook here.")
    lines = ["" if re.match(r'\s*(#|"?sep=.?"?\s*$)', line, re.IGNORECASE) else line for line in lines]
    delimiter = _delimiter([line for line in lines[: 50 * _SAMPLE] if line.strip()][:_SAMPLE])
    ended = (f"{line.strip() if delimiter == ' ' else line}\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
    try:
        return _table(path, [(reader.line_num, cells) for cells in reader], delimiter, known)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Look for a quote that is not closed.") from None


def _delimiter(lines: list[str]) -> str:
    """A comma comes late, as it may be a decimal mark."""
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]
    return next((d for d in "\t;|," if 2 * sum(d in line for line in unquoted) > len(lines)), " ")


def _table(path: Path, found: Iterable[tuple[int, Sequence[str]]], delimiter: str, known: Collection[str]) -> DataTable:
    rows = [Row(line, tuple(" ".join(cell.lstrip("\ufeff").split()) for cell in cells)) for line, cells in found]
    rows = [row for row in rows if any(row.cells)]
    at = _header_position(rows[:_SAMPLE], known)
    header, body = ((), rows) if at is None else (rows[at].cells, rows[at + 1 :])
    if at is None:  # only titles can stand above the data
        body = body[next((i for i, row in enumerate(body) if _is_data(row)), len(body)) :]
    body = [row for row in body if row.cells != header]  # files that were joined repeat it
    if not body:
        raise InputError(f"{path}: the table has no rows of data. Check that it was saved whole.")
    table = DataTable(path, header, tuple(body), delimiter)
    if header and (long := next((row for row in body if any(row.cells[len(header) :])), None)):
        raise table.error(
            long,
            "the row has more cells than the header. Name every column, and keep decimal commas out of a comma file.",
        )
    return table


def _is_data(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    return len(filled) > 1 and any(_NUMERIC.fullmatch(cell) for cell in filled)


def _header_position(rows: list[Row], known: Collection[str]) -> int | None:
    wide = [i for i, row in enumerate(rows) if sum(map(bool, row.cells)) > 1]
    scores = Counter({i: sum(plain_name(cell) in known for cell in rows[i].cells) for i in wide})
    if scores and (best := max(scores.values())):
        named = [i for i in wide if scores[i] == best]
        # Of several, such as "Date: 3 May" in a title and then the header, the widest.
        return max(named, key=lambda i: sum(map(bool, rows[i].cells)))
    first = next((i for i in wide if _is_data(rows[i])), len(rows))
    return max((i for i in wide if i < first), default=None)
