"""One pumping station and its sewer, written in each of SWMM's units, is read and run as the same in SI."""

import math
import re
import subprocess
import sys

import fluids
import numpy as np
import pytest
from in_engine import opened
from models import swmm
from scipy import constants as si
from scipy.optimize import brentq

from ariete.adapters.inp import InpFile
from ariete.adapters.measured import Condition, Series
from ariete.adapters.swmm.geometry import ground_scale
from ariete.adapters.swmm.handover import hand_over, probes_for_mains
from ariete.adapters.swmm.observing import observe_swmm, observing
from ariete.adapters.swmm.parameters import cells_by_id
from ariete.adapters.swmm.pumps import read_pumps
from ariete.adapters.swmm.rain import with_storm
from ariete.adapters.swmm.run import run_swmm, swmm_job
from ariete.adapters.swmm.shafts import with_storage
from ariete.adapters.swmm.storage import plan_areas
from ariete.hydraulics.notes import Notes
from ariete.hydraulics.units import Units

US = {"CFS": si.foot**3, "GPM": si.gallon / 60, "MGD": 1e6 * si.gallon / si.day}
FLOWS = US | {"CMS": 1.0, "LPS": 1e-3, "MLD": 1e3 / si.day}
SYSTEMS = ["GPM", "LPS"]


def sizes(units):
    """Of flow, length, and roughness or rain."""
    return FLOWS[units], *((si.foot, si.inch) if units in US else (1.0, 1e-3))


def station(folder, units, curves=None):
    """1 km of 300 mm force main, with 5 L/s let into it, that lifts from level 2 to 20."""
    q, m, mm = sizes(units)
    return swmm(
        folder,
        units,
        "00:20:00",
        "FORCE_MAIN_EQUATION D-W",
        junctions=f"A 0 {0.3 / m} 0 {100 / m} 0",
        outfalls=f"OUT {15 / m} FIXED {20 / m}",
        storage=f"WELL {-3 / m} {8 / m} {5 / m} FUNCTIONAL 0 0 1e9",
        conduits=f"M A OUT {1000 / m} 0.012 {0.2 / m} {0.5 / m}",
        pumps="P WELL A C ON",
        xsections=f"M FORCE_MAIN {0.3 / m} {0.6e-3 / mm} 0 0",
        losses="M 1 2 4",
        inflows=f'A FLOW "" FLOW 1 1 {0.005 / q}',
        curves=curves or f"C PUMP3 {10 / m} {0.1 / q} | C {40 / m} 0",
    )


def sewer(folder, units, flow=0.05, **more):
    """A manhole 3 m deep, on 100 m of drowned 300 mm pipe."""
    q, m, _ = sizes(units)
    content = {
        "junctions": f"M {10 / m} {3 / m} {1 / m} {0.5 / m} {20 / m**2}",
        "outfalls": f"OUT {10 / m} FIXED {11 / m}",
        "conduits": f"A M OUT {100 / m} 0.013 0 0",
        "xsections": f"A CIRCULAR {0.3 / m} 0 0 0",
        "inflows": f'M FLOW "" FLOW 1 1 {flow / q}',
    }
    return swmm(folder, units, "00:10:00", "HEAD_TOLERANCE 0.00001 | MAX_TRIALS 20", **content | more)


def darcy_loss(flow):
    velocity = flow / (math.pi * 0.15**2)
    return (fluids.Swamee_Jain_1976(velocity * 0.3 / 1.022e-6, 0.6 / 300) * 1000 / 0.3 + 7) * velocity**2 / 19.62


def manning_loss(flow):
    return 100 * (0.013 * flow / (math.pi * 0.15**2)) ** 2 / 0.075 ** (4 / 3)


@pytest.mark.parametrize("units", FLOWS)
def test_a_force_main_is_handed_over_in_si(tmp_path, executor, units):
    model = opened(executor, station(tmp_path, units))
    network = hand_over(model, executor.call(run_swmm, swmm_job(model, probes=probes_for_mains(model)))).network
    main, duty = network.link["M"], brentq(lambda q: 40 - 300 * q - 18 - darcy_loss(q + 0.005), 0.01, 0.1)
    assert (main.length, main.diameter, main.roughness, *main.profile.y) == pytest.approx(
        (1000, 0.3, 6e-4, 0.35, 15.65)
    )
    assert (network.link["P"].flow, main.flow) == pytest.approx((duty, duty + 0.005), rel=1e-4)


@pytest.mark.parametrize("units", SYSTEMS)
def test_a_pump_that_only_gives_a_flow_gets_a_curve_through_its_duty(tmp_path, executor, units):
    model = opened(executor, station(tmp_path, units, curves=f"C PUMP2 99 {0.045 / FLOWS[units]}"))
    network = hand_over(model, executor.call(run_swmm, swmm_job(model, probes=probes_for_mains(model)))).network
    lift = 18 + darcy_loss(0.05)
    assert network.link["P"].curve([0, 0.045]) == pytest.approx([4 / 3 * lift, lift], rel=1e-4)


@pytest.mark.parametrize(("kind", "flows"), [("PUMP3", (0, 0.08)), ("PUMP5", (0, 0.1))])
def test_a_setting_scales_the_flow_of_a_type_3_pump_and_leaves_a_type_5_its_curve(tmp_path, executor, kind, flows):
    path = station(tmp_path, "MGD")
    path.write_text(path.read_text("utf-8").replace("PUMP3", kind), "utf-8")
    assert read_pumps(opened(executor, path))["P"].curve(0.8)(flows) == pytest.approx((40, 10))


@pytest.mark.parametrize("units", FLOWS)
def test_a_sewer_is_read_and_run_in_si_and_loses_mannings_head(tmp_path, executor, units):
    model = opened(executor, sewer(tmp_path, units))
    node, link = model.nodes["M"], model.links["A"]
    assert (node.invert, node.depth, node.surcharge_depth, node.ponded_area) == pytest.approx((10, 3, 0.5, 20))
    assert (link.length, link.height, link.section.area) == pytest.approx((100, 0.3, math.pi * 0.15**2))
    probes = ("M", "depth"), ("M", "head"), ("M", "lateral_flow"), ("A", "flow")
    run = executor.call(run_swmm, swmm_job(model, probes=probes))
    expected = 1 + manning_loss(0.05), 11 + manning_loss(0.05), 0.05, 0.05
    assert [run.series[probe][-1] for probe in probes] == pytest.approx(expected, rel=5e-4)
    assert run.depth_lasting[0] == pytest.approx(expected[0], rel=0.01)
    assert np.diff(run.times)[1:-1] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("units", SYSTEMS)
def test_a_flood_is_the_inflow_that_the_pipe_cannot_take(tmp_path, executor, units):
    run = executor.call(run_swmm, swmm_job(opened(executor, sewer(tmp_path, units, 0.4))))
    capacity = math.sqrt(2.5 / manning_loss(1))
    assert (run.depth_max[0], run.flow_max[0]) == pytest.approx((3.5, capacity), rel=1e-3)
    # The column takes some seconds to start.
    assert (run.flood_volume[0], run.surcharged_time[0]) == pytest.approx((600 * (0.4 - capacity), 600), rel=0.02)


@pytest.mark.parametrize("units", SYSTEMS)
def test_a_steady_test_sets_its_inflow_and_stage_in_si(tmp_path, executor, units):
    test = Condition("M", "inflow", 0.08, ""), Condition("OUT", "stage", 11.4, "")
    series = Series("M", "head", np.zeros(1), np.zeros(1), steady=True)
    job = observing(opened(executor, sewer(tmp_path, units)), {}, [series], [test])
    assert executor.call(observe_swmm, job) == pytest.approx([11.4 + manning_loss(0.08)], abs=1e-3)


@pytest.mark.parametrize("units", SYSTEMS)
@pytest.mark.parametrize(("shape", "area"), [("RECT_CLOSED", 0.4 * 0.7), ("HORIZ_ELLIPSE", 1.2692 * 0.4**2)])
def test_a_box_and_an_ellipse_have_their_areas(tmp_path, executor, units, shape, area):
    """SWMM gives an ellipse the standard proportions, whatever its width."""
    m = sizes(units)[1]
    model = opened(executor, sewer(tmp_path, units, xsections=f"A {shape} {0.4 / m} {0.7 / m} 0 0"))
    assert model.links["A"].section.area == pytest.approx(area)


@pytest.mark.parametrize("units", SYSTEMS)
def test_storage_units_have_their_plan_areas_in_square_metres(tmp_path, executor, units):
    m = sizes(units)[1]
    shapes = {
        "TABLE": ("TABULAR AREAS", 5),
        "POWER": (f"FUNCTIONAL 0.5 2 {1 / m**2}", 0.5 * 3**2 + 1),
        "OVAL": (f"CYLINDRICAL {2 / m} {3 / m} 0", math.pi * 1.5),
        "BOX": (f"PYRAMIDAL {2 / m} {3 / m} 0", 6),
    }
    storage = " | ".join(f"{name} 0 {3 / m} 0 {shape}" for name, (shape, _) in shapes.items())
    path = sewer(tmp_path, units, storage=storage, curves=f"AREAS STORAGE 0 {2 / m**2} | AREAS {3 / m} {5 / m**2}")
    assert plan_areas(opened(executor, path)) == pytest.approx({name: area for name, (_, area) in shapes.items()})


@pytest.mark.parametrize("units", SYSTEMS)
def test_a_wide_manhole_gets_a_shaft_of_its_diameter_that_shuts_at_its_rim(tmp_path, executor, units):
    file = with_storage(opened(executor, sewer(tmp_path, units)), {"M": 2.0}, executor, Notes()).file
    (entry,), m = file.entries("STORAGE"), sizes(units)[1]
    assert [entry.number(i) * m for i in (1, 3)] == pytest.approx([10, 1])
    assert entry.number(7) * m**2 == pytest.approx(math.pi, rel=1e-5)
    assert file.entries("CONTROL")[1].number(5) * m == pytest.approx(3)


@pytest.mark.parametrize(
    ("coordinates", "scale"),
    [("M 1000 1000 | OUT 1240 1320", (0.25, 0.25)), ("M 10 60 | OUT 10.0018 60", (55_597, 111_195))],
    ids=["by the conduits' lengths", "degrees, on a sphere of 6,371 km"],
)
def test_a_maps_units_are_found_in_metres(tmp_path, executor, coordinates, scale):
    assert ground_scale(opened(executor, sewer(tmp_path, "CFS", coordinates=coordinates))) == pytest.approx(
        scale, rel=1e-3
    )


def catchment(folder, units, soil=None):
    """A paved hectare that drains to the manhole."""
    _, m, mm = sizes(units)
    return sewer(
        folder,
        units,
        0,
        raingages="G INTENSITY 0:05 1 TIMESERIES OLD",
        timeseries="OLD 0:00 0",
        subcatchments=f"S G M {1e4 / si.acre if units in US else 1} 100 {400 / m} 2 0",
        subareas=f"S 0.011 0.1 {2e-3 / mm} {5e-3 / mm} 100 OUTLET",
        infiltration=soil or f"S {0.075 / mm} {0.012 / mm} 4 7 0",
    )


@pytest.mark.parametrize("units", SYSTEMS)
def test_a_long_steady_storm_runs_off_as_the_rational_method_says(tmp_path, executor, units):
    model = with_storm(opened(executor, catchment(tmp_path, units)), np.full(6, 0.003), 600, 3000)
    run = executor.call(run_swmm, swmm_job(model, probes=(("M", "lateral_flow"),)))
    assert run.series["M", "lateral_flow"][-1] == pytest.approx(1e4 * 0.003 / 600, rel=1e-3)


@pytest.mark.parametrize("units", SYSTEMS)
def test_values_to_be_fitted_are_in_metres_and_millimetres(tmp_path, units):
    file = InpFile.read(catchment(tmp_path, units))
    for target, expected in {
        "manning_n": [0.013],
        "imperviousness": [100],
        "width": [400],
        "slope": [2],
        "manning_n_impervious": [0.011],
        "manning_n_pervious": [0.1],
        "depression_storage": [2, 5],
        "depression_storage_impervious": [2],
        "depression_storage_pervious": [5],
        "infiltration": [75, 12],
        "max_infiltration_mm_h": [75],
        "min_infiltration_mm_h": [12],
        "infiltration_decay_per_h": [4],
    }.items():
        (cells,) = cells_by_id(file, Units(units), target).values()
        assert [cell.own * cell.size for cell in cells] == pytest.approx(expected)


def test_green_and_ampts_values_in_inches_are_fitted_in_millimetres(tmp_path):
    file = InpFile.read(catchment(tmp_path, "CFS", "S 4 0.5 0.3 0 0 GREEN_AMPT"))
    for target, expected in {"suction_mm": 101.6, "conductivity_mm_h": 12.7, "infiltration": 12.7}.items():
        (cell,) = cells_by_id(file, Units("CFS"), target)["S"]
        assert cell.own * cell.size == pytest.approx(expected)


def test_the_continuity_error_is_that_of_the_engines_report(tmp_path, executor):
    path = sewer(tmp_path, "GPM", 0.02, junctions="M 34 10 0", outfalls="OUT 32 FREE")
    command = "import sys; from swmm.toolkit import solver; solver.swmm_run(*sys.argv[1:])"
    subprocess.run(
        [sys.executable, "-c", command, path, "a.rpt", "a.out"], cwd=tmp_path, check=True, capture_output=True
    )
    percent = float(re.search(r"Continuity Error \(%\) \.+ +(\S+)", (tmp_path / "a.rpt").read_text("latin-1"))[1])
    assert abs(percent) > 0.1
    run = executor.call(run_swmm, swmm_job(opened(executor, path)))
    assert 100 * run.continuity_error == pytest.approx(percent, abs=1e-3)


def test_a_steep_pipe_into_deeper_water_is_held_to_normal_flow_for_the_whole_run(tmp_path, executor):
    path = sewer(tmp_path, "LPS", 0.01, junctions="M 12 3 0.05", outfalls="OUT 10 FIXED 10.2")
    assert executor.call(run_swmm, swmm_job(opened(executor, path))).limited_time[0] == pytest.approx(600, rel=0.02)
