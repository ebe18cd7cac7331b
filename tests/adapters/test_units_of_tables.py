"""The units in which measurements, rain and inventories come, against scipy's."""

from datetime import datetime

import numpy as np
import pytest
from scipy import constants as si

from ariete.adapters.assets import read_assets
from ariete.adapters.idf import read_idf
from ariete.adapters.measured import Frame, Source
from ariete.adapters.measurements import read_measurements
from ariete.adapters.rig_readings import read_readings
from ariete.hydraulics.errors import InputError
from ariete.hydraulics.notes import Notes
from ariete.hydraulics.units import Units

SIZES = {
    "depth": {"m": 1, "cm": si.centi, "mm": si.milli, "ft": si.foot, "in": si.inch},
    "pressure": {"mca": 1, "ft": si.foot, "pa": 1 / 9810, "kpa": 1 / 9.81, "bar": si.bar / 9810, "psi": si.psi / 9810},
    "flow": {
        "l_s": si.liter,
        "l_min": si.liter / si.minute,
        "m3_s": 1,
        "m3_h": 1 / si.hour,
        "m3_d": 1 / si.day,
        "ml_d": 1e6 * si.liter / si.day,
        "ft3_s": si.foot**3,
        "cfs": si.foot**3,
        "gpm": si.gallon / si.minute,
        "mgd": 1e6 * si.gallon / si.day,
        "imgd": 1e6 * si.gallon_imp / si.day,
        "afd": si.acre * si.foot / si.day,
    },
}


def written(folder, text):
    (folder / "table.csv").write_text(text, "utf-8")
    return folder / "table.csv"


def measured(folder, text, units="LPS", **keys):
    frame = Frame("SWMM", Units(units), datetime(2024, 3, 1))
    (series,) = read_measurements([Source(written(folder, text), **keys)], frame, None, Notes())[0]
    return series


@pytest.mark.parametrize(("quantity", "unit"), [(quantity, unit) for quantity in SIZES for unit in SIZES[quantity]])
def test_a_measurement_is_read_in_the_unit_that_it_names(tmp_path, quantity, unit):
    series = measured(tmp_path, f"time_s,id,quantity,value\n0,A,{quantity}_{unit},3\n")
    assert series.values == pytest.approx([3 * SIZES[quantity][unit]], rel=1e-9)


@pytest.mark.parametrize(("quantity", "unit"), [("depth", "ft"), ("pressure", "psi"), ("flow", "mgd")])
def test_a_measurement_with_no_unit_is_in_the_models(tmp_path, quantity, unit):
    series = measured(tmp_path, f"time_s,id,quantity,value\n0,A,{quantity},3\n", "MGD")
    assert series.values == pytest.approx([3 * SIZES[quantity][unit]])


@pytest.mark.parametrize(
    ("unit", "size"), [("ms", si.milli), ("s", 1), ("min", si.minute), ("h", si.hour), ("d", si.day)]
)
def test_elapsed_time_is_read_in_seconds(tmp_path, unit, size):
    assert measured(tmp_path, f"time_{unit},A.depth_m\n2,1\n5,1\n").times == pytest.approx([2 * size, 5 * size])


def test_swmms_calibration_file_counts_days_and_then_hours(tmp_path):
    series = measured(tmp_path, "A\n2 1.5 1\n3 0:20:30 1\n", quantity="depth")
    assert series.times == pytest.approx([2 * si.day + 1.5 * si.hour, 3 * si.day + 1230])


def test_times_in_other_zones_are_the_same_instants(tmp_path):
    text = "timestamp,A.depth_m\n2024-03-01T01:00Z,1\n2024-03-01T07:30+05:30,1\n2024-03-01T00:00-03:00,1\n"
    assert measured(tmp_path, text).times == pytest.approx([3600, 7200, 10_800])


@pytest.mark.parametrize(("column", "rain"), [("intensity_mm_h", (72, 36)), ("depth_mm", (12, 24))])
def test_an_idf_table_is_read_in_metres_a_second(tmp_path, column, rain):
    path = written(tmp_path, f"return_period_years,duration_min,{column}\n5,10,{rain[0]}\n5,40,{rain[1]}\n")
    assert read_idf(path, None, Notes())[5](np.array([600, 2400])) == pytest.approx([2e-5, 1e-5])


@pytest.mark.parametrize(("column", "value"), [("diameter_m", 1.5), ("diameter_mm", 1500)])
def test_an_inventory_is_read_in_metres(tmp_path, column, value):
    (asset,) = read_assets(written(tmp_path, f"id,{column}\nM1,{value}\n"), {}, None, None, None, Notes())
    assert asset.diameter == pytest.approx(1.5)


def test_a_rigs_readings_are_read_in_si(tmp_path):
    columns = "flow_l_s,diameter_m,depth_m,length_m,head_upstream_m,head_downstream_m,roughness_mm,viscosity_m2_s"
    (row,) = read_readings(
        written(tmp_path, f"test,regime,{columns}\npipe,free-surface,40,0.3,0.2,9,1.2,1.1,0.5,2e-6\n")
    )
    found = row.flow, row.diameter, row.depth, row.length, row.upstream, row.downstream, row.roughness, row.viscosity
    assert found == pytest.approx((0.04, 0.3, 0.2, 9, 1.2, 1.1, 5e-4, 2e-6))


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("time,A depth\nmin,mm\n30,500\n90,1250", {}),
        ("Time;A\n[hours];[cm]\n0,5;50\n1,5;125", {"quantity": "depth"}),
        ("time_s,A depth_m\n(sec),(metres)\n1800,0.5\n5400,1.25", {}),
        ("time,id,quantity,value\nhh:mm,-,-,mm\n0:30,A,depth,500\n1:30,A,depth,1250", {}),
        ("time,A depth\nmm:ss,m\n30:00,0.5\n90:00,1.25", {}),
        ("date,A depth\nmm/dd/yyyy hh:mm,m\n03/01/2024 0:30,0.5\n03/01/2024 1:30,1.25", {}),
        ("time,A depth\nh,m\n0.5,0.5\ntime,A depth\nh,m\n1.5,1.25", {}),
        ("time_s,A depth_m\n-,-\n1800,0.5\n5400,1.25", {}),
        ("date,A depth_m\n45352.02083,0.5\n45352.0625,1.25", {}),
        ("time;A depth_m\n45352,0208333333;0,5\n45352,0625;1,25", {}),
        ("date,time,A depth_m\n45352,0:30,0.5\n45352,0.0625,1.25", {}),
        ("date,time,A depth_m\n2024-03-01,0.020833,0.5\n2024-03-01,0.0625,1.25", {}),
        ("time,A depth_m\n0 days 00:30:00,0.5\n0 days 01:30:00,1.25", {}),
    ],
)
def test_a_row_of_units_and_serial_dates_are_honoured(tmp_path, text, keys):
    series = measured(tmp_path, text, **keys)
    assert (series.times.tolist(), series.values) == ([1800, 5400], pytest.approx([0.5, 1.25]))


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("time_s,A depth_m\ns,mm\n0,500", {}, 'line 2: "depth_m" has a unit, and the row of units says "mm"'),
        ("time_s,A\ns,mm\n0,500", {"quantity": "depth_m"}, 'row of units says "mm"'),
        ("time_s,A depth_m\nmin,m\n0,1", {}, 'line 2: the unit under "time_s" is "min"'),
        ("time,A depth_m\nmin,m\n0,1", {"time_unit": "h"}, 'is "min", but'),
        ("time_s,A depth\ns,%\n0,1", {}, "not a quantity with its unit"),
        ("time_s,A depth\ns,L/s\n0,1", {}, "not a quantity with its unit"),
        ("time,A depth_m\n45352,1\n45412,1", {}, "has no unit"),
    ],
)
def test_a_unit_that_is_contradicted_or_unknown_is_refused(tmp_path, text, keys, message):
    with pytest.raises(InputError, match=message):
        measured(tmp_path, text, **keys)


def test_a_spreadsheets_error_at_the_start_of_a_line_is_no_comment(tmp_path):
    with pytest.raises(InputError, match="Cell A3 holds #REF!"):
        measured(tmp_path, "time_s,A depth_m\n0,1\n#REF!,2")


def test_rain_inventories_and_rigs_honour_a_row_of_units(tmp_path):
    path = written(tmp_path, "Return period,Duration,Intensity\nyears,h,in/hr\n5,1,2\n5,2,1\n")
    assert read_idf(path, None, Notes())[5](np.array([3600])) == pytest.approx([2 * si.inch / si.hour])
    (asset,) = read_assets(written(tmp_path, "id,diameter\n-,cm\nM,150\n"), {}, None, None, None, Notes())
    assert asset.diameter == pytest.approx(1.5)
    (row,) = read_readings(written(tmp_path, "test,regime,flow,diameter,k\n,,m³/h,mm,-\ninlet,pressurised,36,300,1\n"))
    assert (row.flow, row.diameter) == pytest.approx((0.01, 0.3))


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (read_idf, "return_period_years,duration_min,depth_mm\nyears,h,mm\n5,1,2"),
        (read_readings, "test,regime,flow_l_s,diameter_m,k\n,,m3/h,m,\ninlet,pressurised,36,0.3,1"),
        (lambda path, *rest: read_assets(path, {}, None, None, *rest), "id,diameter_m\n,ft\nM,4"),
    ],
)
def test_they_refuse_a_row_of_units_that_contradicts_the_header(tmp_path, read, text):
    with pytest.raises(InputError, match="line 2: the unit under"):
        read(written(tmp_path, text), None, Notes())
