"""One series, saved in many ways."""

from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ariete.adapters.measured import Frame, Source
from ariete.adapters.measurements import read_measurements
from ariete.hydraulics.errors import InputError
from ariete.hydraulics.notes import Notes
from ariete.hydraulics.units import Units

START = datetime(2024, 2, 1, 23)


def read(folder, text, engine="SWMM", codec="utf-8", **keys):
    if text is not None:
        (folder / "seen").write_bytes(text.encode(codec))
    frame = Frame(engine, Units("LPS"), START, 23 * 3600)
    return read_measurements([Source(folder / "seen", **keys)], frame, None, Notes())[0]


def assert_the_series(found):
    (series,) = found
    assert (series.id, series.quantity, series.times.tolist()) == ("Pç-1", "depth", [1800, 5400])
    assert series.values.tolist() == pytest.approx([0.5, 1.234])


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("time_s,id,quantity,value\n5400,Pç-1,depth_m,1.234\n1800,Pç-1,depth_m,0.5\n9,Pç-1,depth_m,\n", {}),
        ("Gauges, 2024\r\n\r\nTime (min);Pç-1 Depth (m)\r\n30;0,5\r\n60;n/a\r\n90;1,234\r\n", {"codec": "cp1252"}),
        (
            "time_h\tid\tquantity\tunit\tvalue\r0.5\tPç-1\tdepth\tmm\t500\r1.5\tPç-1\tdepth\tcm\t123.4",
            {"codec": "utf-16"},
        ),
        ("date,time,Pç-1.depth_m\n01/02/2024,11:30 PM,0.5\n02/02/2024,00:30,1.234", {"date_order": "dmy"}),
        ("timestamp,Pç-1\n2024-02-01T23:30:00,0.5\n2 Feb 2024 0:30,1.234", {"quantity": "depth_m"}),
        ("23:30\t0.5\n00:30\t1.234", {"id": "Pç-1", "quantity": "depth_m", "clock": True}),
        (";Depths\nPç-1\n 2/1/2024 23:30 0.5\n 2/2/2024 0:30 1.234", {"quantity": "depth"}),
        ("```csv\ntime_s,Pç-1 depth_m,Status\n1800 s,0.5 m,ok\n５４００,1.234m,checked\n```", {}),
        ("Pç-1\n0 0:30 0.5\n0 1:30 1.234", {"quantity": "depth"}),
        (";Location Time Value\nPç-1 0.5 0.5\n  1:30 1.234", {"engine": "EPANET", "quantity": "depth"}),
    ],
)
def test_every_form_gives_the_same_series(tmp_path, text, keys):
    assert_the_series(read(tmp_path, text, **keys))


def test_a_workbook_gives_the_same_series(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (
        ["Survey"],
        [],
        ["Date", "Pç-1 depth_m"],
        [START.replace(minute=30), 0.5],
        [datetime(2024, 2, 2, 0, 30), 1.234],
    ):
        book.active.append(row)
    book.save(tmp_path / "seen")
    assert_the_series(read(tmp_path, None))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,J depth_m\n01/02/2024 23:30,1", "line 2: .*day or the month first"),
        ("time,J depth_m\n23:30,1", "times of day or elapsed"),
        ("time,J depth_m\n30,1", "has no unit"),
        ('time_s,J depth_m\n30,"1,234"', "decimal or thousands"),
        ("time_s;J depth_mm\n30;990\n60;1.005", "line 3: .*decimal or thousands"),
        ("time_s\tJ depth_mm\n930\t12\n1.020\t13", "line 3: .*decimal or thousands"),
        ("time_s,id,quantity,unit,value\n30,J,depth_m,mm,1", "has a unit, and the unit column says"),
        ("date,J depth_m\n2024-02-02,1\nTotal,1", 'line 3: "Total" is not a date'),
        ("[TITLE]\nA town\n[OPTIONS]\nUnits LPS", "a SWMM or EPANET model, not a table"),
        ("time_s,J depth_m\n30,1,5", "more cells than the header"),
        ("time_s,J depth_m\n30,500 mm", "is not a number"),
        ("time_s,J\n30,1", "has no quantity"),
    ],
)
def test_what_is_ambiguous_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text", ["time_s;J head_m\n0;101.325\n3600;101.412", "time_s\tJ head_m\n0\t101.325\n60\t101.412"]
)
def test_three_decimals_are_not_taken_for_thousands(tmp_path, text):
    assert read(tmp_path, text)[0].values.tolist() == [101.325, 101.412]


def test_a_loggers_mark_of_a_gap_is_left_out_and_named(tmp_path):
    (tmp_path / "seen").write_text("time_s,J depth_m\n0,0.5\n60,-9999\n120,-0.1")
    (series,), _ = read_measurements([Source(tmp_path / "seen")], Frame("SWMM", Units()), None, notes := Notes())
    assert series.values.tolist() == [0.5, -0.1] and str(notes.warnings[0]).endswith("left out: line 3.")


def test_a_series_with_no_value_is_named(tmp_path):
    (tmp_path / "seen").write_text("time_s,J depth_m,K depth_m\n0,0.5,\n60,0.6,n/a")
    read_measurements([Source(tmp_path / "seen")], Frame("SWMM", Units()), None, notes := Notes())
    assert [str(text) for text in notes.warnings] == ["seen has no value under K depth_m."]


WORDS = [
    "time_s",
    "date",
    "time",
    "id",
    "value",
    "test",
    "J depth_m",
    "J inflow_l_s",
    "1",
    "1,234",
    "0:30",
    "13/1/24",
    "1e999",
]


@given(st.lists(st.sampled_from([*WORDS, *',,;;\t\n\n\n "']), max_size=30))
def test_any_text_gives_series_or_a_message(tmp_path_factory, parts):
    try:
        assert read(tmp_path_factory.mktemp("fuzz"), "".join(parts))
    except InputError as error:
        assert "seen" in str(error)
