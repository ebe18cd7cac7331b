"""Reads measurements from long and wide tables, and from the engines' own calibration files."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..hydraulics.errors import InputError
from ..hydraulics.notes import Notes, Text
from .calibration_files import calibration_table
from .measured import (
    CONDITIONS,
    QUANTITY_HELP,
    Condition,
    Frame,
    Series,
    Source,
    SteadyTest,
    quantity_of,
    split_heading,
)
from .tables import DataTable, Row, read_table, table_from_text
from .text import plain_name, read_text
from .time_column import TIME_NAMES, row_times
from .times import clock_seconds
from .workbooks import is_workbook

MOST_VALUES = 500_000
_NO_READING = frozenset({-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999})
_IDS = ("id", "node", "link", "location")
_REMARKS = ("test", "note", "notes", "comment", "comments")
_KNOWN = frozenset({*TIME_NAMES, *_IDS, "test", "quantity", "value", "unit"})
_Value = tuple[Row, str, str, float]
"""Its row, ID and quantity as written."""


def read_measurements(
    sources: Sequence[Source], frame: Frame, encoding: str | None, notes: Notes
) -> tuple[list[Series], list[SteadyTest]]:
    """A table with no time is one of steady tests: one to a row, or as its `test` column says."""
    points: dict[tuple[str, str, bool], list[tuple[float, float]]] = defaultdict(list)
    places, tests = {}, []
    for source in sources:
        table = _open(source, frame, encoding, notes)
        steady = table.column(*TIME_NAMES) is None
        when = _test_numbers(table, len(tests)) if steady else _times(table, source, frame, notes)
        conditions: dict[float, list[Condition]] = {number: [] for number in when.values()} if steady else {}
        meanings: dict[str, tuple[str, float]] = {}
        for row, name, written, value in _without_markers(table, _values(table, source), notes):
            if written not in meanings:
                meanings[written] = _meaning(table, row, written, frame, steady, notes)
            (quantity, size), place = meanings[written], f"{table.path}, line {row.line}"
            if quantity in CONDITIONS:
                conditions[when[row.line]].append(Condition(name, quantity, value * size, place))
            else:
                places.setdefault((name, quantity, steady), place)
                points[name, quantity, steady].append((when[row.line], value * size))
        if steady and not any(conditions.values()):
            raise InputError(
                f"{table.path}: there is no time. Add a column time_s, or for steady tests their inflow_l_s."
            )
        tests += map(tuple, conditions.values())
    if not 0 < (count := sum(map(len, points.values()))) <= MOST_VALUES:
        cure = f"Thin them out to {MOST_VALUES:,}." if count else "Add depths, heads, pressures or flows."
        raise InputError(f"{sources[0].path}: there are {count:,} measured values. {cure}")
    columns = {key: np.array(sorted(pairs)).T.copy() for key, pairs in sorted(points.items())}
    return [Series(key[0], key[1], x, y, key[2], places[key]) for key, (x, y) in columns.items()], tests


def _open(source: Source, frame: Frame, encoding: str | None, notes: Notes) -> DataTable:
    if is_workbook(source.path):
        table = read_table(source.path, encoding, notes, known=_KNOWN, sheet=source.sheet)
    else:
        text = read_text(source.path, encoding, notes)[0]
        own = None if source.id else calibration_table(source.path, text, frame.engine)
        table = own or table_from_text(source.path, text, _KNOWN)
    if table.header:
        return table
    cells = [cell for cell in table.rows[0].cells if cell]
    if source.id and (len(cells) == 2 or (len(cells) == 3 and clock_seconds(cells[1]) is not None)):
        return replace(table, header=("date", "time", "value")[-len(cells) :])
    raise InputError(
        f"{source.path}: the table has no header row. Add one, such as time_s,id,quantity,value; for a single series "
        'of times and values, write observations = { file = "…", id = "…", quantity = "flow_l_s" }.'
    )


def _times(table: DataTable, source: Source, frame: Frame, notes: Notes) -> dict[int, float]:
    name, quantity = table.column(*_IDS), table.column("quantity")
    times = row_times(table, source, frame, [(row.text(name), row.text(quantity)) for row in table.rows], notes)
    return {row.line: time for row, time in zip(table.rows, times, strict=True)}


def _test_numbers(table: DataTable, before: int) -> dict[int, float]:
    column, numbers = table.column("test"), {}
    if column is None and table.column("value") is not None:
        table.needed("time_s")
    labels = {row.line: row.line if column is None else row.text(column) for row in table.rows}
    return {line: numbers.setdefault(label, float(before + len(numbers))) for line, label in labels.items()}


def _values(table: DataTable, source: Source) -> Iterator[_Value]:
    """A long table's `value` column is a wide one whose heading says nothing: its rows, or the study, do."""
    name, quantity, unit = table.column(*_IDS), table.column("quantity"), table.column("unit")
    if (single := table.column("value")) is not None:
        columns = {single: ("", "")}
    else:
        others = {*_KNOWN, *_REMARKS}
        columns = {
            i: split_heading(text) for i, text in enumerate(table.header) if text and plain_name(text) not in others
        }
    for row in table.rows:
        for column, (own_name, own_quantity) in columns.items():
            if (value := table.number(row, column)) is None:
                continue
            element = row.text(name) or (source.id if len(columns) == 1 else "") or own_name or source.id
            written = own_quantity or row.text(quantity) or source.quantity
            if not (element and written):
                lacking = "quantity" if element else "id"
                raise table.error(
                    row,
                    f'the value under "{table.header[column]}" has no {lacking}. Give it in a column "{lacking}", in a heading '
                    f'such as "J1 depth_m", or as observations = {{ file = "…", {lacking} = "…" }}.',
                )
            given_unit = row.text(unit)
            stated = plain_name(written).endswith(f"_{plain_name(given_unit)}") if given_unit else True
            if not stated and "_" in plain_name(written):
                raise table.error(
                    row, f'"{written[:40]}" has a unit, and the unit column says "{given_unit[:20]}". Keep one.'
                )
            yield row, element, written if stated else f"{written} {given_unit}", value


def _without_markers(table: DataTable, values: Iterator[_Value], notes: Notes) -> Iterator[_Value]:
    marked = []
    for found in values:
        if found[-1] in _NO_READING:
            marked.append(found)
        else:
            yield found
    if marked:
        text = Text(
            "In {file}, {marker:g} is taken for a logger's mark of a gap, and left out: {lines:line|lines} {lines}.",
            file=table.path.name,
            marker=marked[0][-1],
            lines=list(dict.fromkeys(row.line for row, *_ in marked)),
        )
        notes.warn(text)


def _meaning(table: DataTable, row: Row, written: str, frame: Frame, steady: bool, notes: Notes) -> tuple[str, float]:
    if (found := quantity_of(written, frame.units)) is None:
        raise table.error(row, f'"{written[:40]}" is not a quantity with its unit. {QUANTITY_HELP}')
    quantity, size, stated = found
    if quantity in CONDITIONS and not steady:
        raise table.error(row, f'"{written}" is what a steady test sets, and this table has times. {QUANTITY_HELP}')
    if not stated:
        notes.assume(
            Text(
                "In {file}, {quantity} has no unit, and is read in the model's.", file=table.path.name, quantity=written
            )
        )
    return quantity, size
