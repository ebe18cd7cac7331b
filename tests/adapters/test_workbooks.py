"""A spreadsheet is read as its user sees it, and what it lacks is named."""

import re
import tracemalloc
import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from ariete.adapters import measurements, xlsx
from ariete.adapters.assets import read_assets
from ariete.adapters.idf import read_idf
from ariete.adapters.measured import Frame, Source
from ariete.adapters.measurements import read_measurements
from ariete.adapters.rig_readings import read_readings
from ariete.hydraulics.errors import InputError
from ariete.hydraulics.notes import Notes
from ariete.hydraulics.units import Units

FRAME = Frame("SWMM", Units(), datetime(2024, 1, 1))
HEADER = ["time_s", "J depth_m"]


def workbook(path, sheets, hidden=(), first_column=None, mac=False):
    """`first_column` is the format of its numbers."""
    sheets = sheets if isinstance(sheets, dict) else {"Data": sheets}
    if path.suffix == ".xls":
        book, style = xlwt.Workbook(), xlwt.easyxf(num_format_str=first_column or "General")
        book.dates_1904 = mac
        for name, rows in sheets.items():
            (sheet := book.add_sheet(name)).visibility = name in hidden
            for i, j, value in ((i, j, value) for i, row in enumerate(rows) for j, value in enumerate(row)):
                if str(value).startswith("#"):
                    sheet.row(i).set_cell_error(j, value.removesuffix("!") + "!")
                else:
                    sheet.write(i, j, value, xlwt.Style.default_style if j else style)
    else:
        book = openpyxl.Workbook()
        book.epoch = CALENDAR_MAC_1904 if mac else book.epoch
        for name, rows in sheets.items():
            (sheet := book.create_sheet(name)).sheet_state = "hidden" if name in hidden else "visible"
            for row in rows:
                sheet.append(row)
            for cell in sheet["A"] if first_column else ():
                cell.number_format = first_column
    book.save(path)
    return path


def rewritten(path, change):
    """As another program would have saved the sheets."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, change(data) if "worksheets/" in name else data)
    return path


def series(path, notes=None, **keys):
    (found,) = read_measurements([Source(path, **keys)], FRAME, None, notes or Notes())[0]
    return found.times.tolist(), found.values.tolist()


@pytest.fixture(params=["book.xlsx", "book.xls"])
def path(request, tmp_path):
    return tmp_path / request.param


def test_a_hidden_sheet_is_read_only_by_name(path):
    workbook(path, {"Old": [HEADER, [0, 9]], "Cover": [["Survey of 2024"]], "New": [HEADER, [0, 1]]}, {"Old"})
    assert (series(path), series(path, sheet="Old")) == (([0], [1]), ([0], [9]))
    with pytest.raises(InputError, match='hidden sheet "Old"'):
        series(workbook(path, {"Old": [HEADER, [0, 9]], "Empty": []}, {"Old"}))


def test_hidden_rows_are_named(tmp_path):
    path = workbook(tmp_path / "book.xlsx", [HEADER, [0, 1], [60, 2]])
    series(rewritten(path, lambda xml: xml.replace(b'<row r="3"', b'<row r="3" hidden="1"')), notes := Notes())
    assert "row 3 is hidden" in str(notes.warnings[0])


@pytest.mark.parametrize("mac", [False, True])
@pytest.mark.parametrize("form", ["h:mm", "[h]:mm:ss", "mm:ss", "d h:mm", "h:mm AM/PM", "yyyy-mm-dd hh:mm"])
def test_a_time_is_its_number_of_days_in_any_format(path, form, mac):
    days = [-0.5, 0, 0.75, sum([0.1] * 10), 1.75, 59.5, 60.25, 61.5, 400]
    workbook(path, [["time", "J depth_m"], *([day, 1] for day in days)], first_column=form, mac=mac)
    assert series(path)[0] == [round(day * 86400) for day in days]


@pytest.mark.parametrize("form", ["General", "dd/mm/yyyy hh:mm"])
@pytest.mark.parametrize(("mac", "new_year"), [(False, 45292), (True, 43830)])
def test_dates_count_from_the_workbooks_own_day_zero(path, form, mac, new_year):
    workbook(path, [["date", "J depth_m"], [new_year, 1], [new_year + 25 / 24, 2]], first_column=form, mac=mac)
    assert series(path)[0] == [0, 90_000]


@pytest.mark.parametrize("whole", [False, True])
def test_a_date_and_its_time_may_have_a_column_each(tmp_path, whole):
    moments = [datetime(2024, 1, 1, 6), datetime(2024, 1, 2), datetime(2024, 1, 2, 0, 30)]
    rows = [[at, at, 1] if whole else [at.date(), at.time(), 1] for at in moments]
    assert series(workbook(tmp_path / "book.xlsx", [["date", "time", "J depth_m"], *rows]))[0] == [
        21_600,
        86_400,
        88_200,
    ]


def test_error_cells_are_named_once_if_their_column_is_read(path):
    rows = [[*HEADER, "note"], [0, 1, "#REF!"], [60, "#DIV/0!"], [120, "#N/A"], ["#REF!", "#REF!"], [180, 2]]
    notes = Notes()
    assert series(workbook(path, rows), notes) == ([0, 180], [1, 2])
    (warning,) = notes.warnings
    assert "cells B3, B4, A5, B5 hold errors" in str(warning)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([HEADER, [0, 1], ["#REF!", 2]], "no time.*Cell A3 holds #REF!"),
        ([HEADER, [0, "#N/A"]], "Cell B2 holds #N/A"),
        ([HEADER, [0, 1], [60, "=B2*2"]], "cell B3 were saved without"),
        ([HEADER, ["=0", "=1"], ["=60", "=2"]], "A2, B2, A3, B3 were saved without"),
        ([[*HEADER, '="K depth_m"'], [0, 1, 2]], "Cell C1"),
    ],
)
def test_what_cannot_be_left_out_is_refused_by_its_cell(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        series(workbook(tmp_path / "book.xlsx", rows))


def test_a_formula_with_no_result_is_named_in_an_old_workbook(tmp_path):
    series(workbook(tmp_path / "book.xls", [HEADER, [0, 1], [60, xlwt.Formula("B2*2")]]), notes := Notes())
    assert "cell B3" in str(notes.warnings[0])


def test_a_formula_is_read_by_its_result_but_not_by_a_stand_in_zero(tmp_path):
    def saved_with(result):
        path = workbook(tmp_path / "book.xlsx", [HEADER, [0, 1], [60, "=B2*2"]])
        return rewritten(path, lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % result, xml))

    assert series(saved_with(2)) == ([0, 60], [1, 2])
    with pytest.raises(InputError, match="B3"):
        series(saved_with(0))


def test_an_open_document_shows_its_errors_and_long_times(tmp_path):
    def row(*cells):
        return f"<table:table-row>{''.join(f'<table:table-cell {cell}</table:table-cell>' for cell in cells)}</table:table-row>"

    words, time = (
        'office:value-type="string"><text:p>{}</text:p>',
        'office:value-type="time" office:time-value="PT{}H00M00S">',
    )
    error = 'office:value-type="string" office:string-value="" calcext:value-type="error"><text:p>#DIV/0!</text:p>'
    rows = row(words.format("time"), words.format("J depth_m")) + row(time.format("06"), error)
    rows += row(time.format(42), 'office:value-type="float" office:value="2">')
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<office:body><table:table table:name="A">{rows}</table:table></office:body>')
    notes = Notes()
    assert series(tmp_path / "book.ods", notes) == ([151_200], [2])
    assert "cell B2" in str(notes.warnings[0])


def test_every_kind_of_table_names_its_error_cells(tmp_path):
    path = workbook(tmp_path / "book.xlsx", [["id", "diameter_m"], ["A", "#N/A"], ["B", 2]])
    assets = read_assets(path, {}, None, None, None, notes := Notes())
    assert [asset.diameter for asset in assets] == [None, 2]
    assert "cell B2" in str(notes.warnings[0])
    with pytest.raises(InputError, match="Cell C2 holds #NUM!"):
        read_idf(workbook(path, [["return_period_years", "duration_min", "depth_mm"], [5, 10, "#NUM!"]]), None, Notes())
    with pytest.raises(InputError, match="cell E2 were saved without"):
        read_readings(
            workbook(path, [["test", "regime", "flow_l_s", "diameter_m", "k"], ["inlet", "pressurised", 9, 1, "=1"]])
        )


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: xml,
        lambda xml: re.sub(rb' r="\w+"', b"", xml),
        lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
    ],
    ids=["plain", "no references", "prefixed"],
)
def test_no_row_is_lost_between_batches(tmp_path, monkeypatch, change):
    monkeypatch.setattr(xlsx, "_FIRST_BATCH", 100)
    monkeypatch.setattr(xlsx, "_BATCH", 700)
    rows = [["date", "J depth_m"], *([FRAME.start + timedelta(hours=i), i] for i in range(99)), [FRAME.start, "#N/A"]]
    found = series(rewritten(workbook(tmp_path / "book.xlsx", rows), change), notes := Notes())
    assert found == ([3600 * i for i in range(99)], list(range(99))) and "cell B101" in str(notes.warnings[0])


def test_a_stray_cell_in_the_far_corner_is_refused(tmp_path):
    stray = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    path = rewritten(
        workbook(tmp_path / "book.xlsx", [HEADER, [0, 1]]), lambda xml: xml.replace(b"</sheetData>", stray)
    )
    with pytest.raises(InputError, match="Copy the table to a new workbook"):
        series(path)


def test_a_damaged_workbook_is_refused(path):
    data = workbook(path, [HEADER, [0, 1]]).read_bytes()
    for size in (8, 600, len(data) // 2):
        path.write_bytes(data[:size])
        with pytest.raises(InputError, match="not a workbook that can be read"):
            series(path)


@pytest.mark.parametrize(
    ("head", "line"),
    [("time_s,J depth_m,K depth_m\n", "{},1.5,2.5\n"), ("J\n", "0 {}:00 1.5\n")],
    ids=["table", "SWMM's"],
)
def test_too_many_values_are_refused_before_they_are_kept(tmp_path, head, line):
    (path := tmp_path / "seen.csv").write_text(head + "".join(map(line.format, range(520_000))))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="over 500,000 measured values"):
            series(path, quantity="depth")
        assert tracemalloc.get_traced_memory()[1] < 4 * path.stat().st_size  # its rows would take twenty times that
    finally:
        tracemalloc.stop()


def test_a_workbook_is_read_no_further_than_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(measurements, "MOST_VALUES", 50)
    path = workbook(tmp_path / "book.xlsx", [HEADER, *([i, 1] for i in range(9000))])
    with pytest.raises(InputError, match="over 50 measured"):  # and not that its end is missing
        series(rewritten(path, lambda xml: xml[:-300]))


def test_the_limit_is_on_the_values_of_all_files_without_their_gaps(tmp_path, monkeypatch):
    monkeypatch.setattr(measurements, "MOST_VALUES", 3)
    (path := tmp_path / "seen.csv").write_text("time_s,J depth_m,note\n0,1,7\n1,,7\n2,-9999,7\n3,NaN,7\n4,2,7\n5,3,7")
    assert series(path)[1] == [1, 2, 3]
    with pytest.raises(InputError, match="over 3 measured"):
        read_measurements([Source(path)] * 2, FRAME, None, Notes())
