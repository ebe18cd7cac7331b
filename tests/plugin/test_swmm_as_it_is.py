"""Parts of a SWMM model that must mean in a study what they mean in the engine."""

import ctypes

import coverage_pages
import numpy as np
import pytest
from in_engine import opened
from models import swmm
from plain_swmm import Plain
from sewers import by_id, line, losses, velocity_head

from ariete.adapters.inp import InpFile
from ariete.adapters.swmm.coverage import COVERAGE
from ariete.adapters.swmm.engine import library
from ariete.hydraulics.notes import Notes
from ariete.plugin import run

SLOT = "SURCHARGE_METHOD SLOT"
CATCHMENT = {
    "subcatchments": "S G M1 1 100 100 1 0",
    "subareas": "S 0.013 0.1 0 0 100 OUTLET",
    "infiltration": "S 75 10 4 7 0",
    "inflows": "",
}


@pytest.mark.parametrize(("heading", "words"), [("Sections", "Sect"), ("Options", "Option"), ("Shapes", "XsectType")])
def test_the_table_has_every_word_that_the_engine_knows(heading, words):
    try:
        known = (ctypes.c_char_p * 100).in_dll(library(), f"{words}Words")
    except ValueError:
        pytest.skip("this build of SWMM does not export its keywords")
    theirs = [word.decode().lstrip("[") for word in iter(iter(known).__next__, None)]
    assert sorted(item.stem for item in COVERAGE.tables[heading]) == sorted(theirs)


def test_what_is_not_in_the_table_is_named_and_the_page_is_current(tmp_path):
    COVERAGE.note_unknown(InpFile.read(line(tmp_path, 0, options="AIR_FLOW YES", vents="M1 1")), notes := Notes())
    assert "[VENTS], AIR_FLOW" in str(notes.warnings[0])
    assert coverage_pages.path("SWMM").read_text("utf-8") == coverage_pages.page("SWMM")


@pytest.mark.parametrize("tailwater", [1.3, 6, 18])
@pytest.mark.parametrize("table", [{"preset": "rig-mean"}, {"method": "rig"}, {"method": "hec22"}])
def test_a_loss_is_as_large_under_the_slot_as_without_it_and_in_the_written_model(tmp_path, tailwater, table):
    plain, slot = (
        by_id(losses(line(tmp_path, 0.09, tailwater=tailwater, options=o), **table), "nodes") for o in ("", SLOT)
    )
    assert slot["rise_m"].tolist() == pytest.approx(plain["rise_m"].tolist(), rel=0.025)
    assert slot["depth_max_written_m"].tolist() == pytest.approx(slot["depth_max_after_m"].tolist(), abs=0.005)


def test_under_the_slot_the_models_own_coefficient_is_left_as_the_engine_takes_it(tmp_path):
    model = line(tmp_path, 0.09, tailwater=18, options=SLOT, losses="B 2 0 0")
    kept, added = (by_id(losses(model, k_inlet=0, k_outlet=1, existing=e), "nodes") for e in ("keep", "add"))
    assert kept.loc["M2", "rise_m"] == pytest.approx(0, abs=1e-3)
    assert added.loc["M2", "rise_m"] == pytest.approx(velocity_head(0.09, 0.288), rel=0.02)


@pytest.mark.parametrize(
    ("section", "area", "width", "radius"),
    [
        ("EGG 1.2 0 0 0", 0.5105 * 1.44, 0.8, 0.1931 * 1.2),  # the standard 3:2 egg
        ("SEMICIRCULAR 1 0 0 0", 1.2697, 1.64, 0.2946),  # SWMM's reference manual
        ("RECT_TRIANGULAR 1 2 0.75 0", 1.25, 2, 1.25 / 5),
        ("CUSTOM 2 HUT 0 0", 3, 2, 3 / (4 + 2 * 2**0.5)),
    ],
)
def test_a_closed_shape_has_the_size_that_the_engine_gives_it(tmp_path, executor, section, area, width, radius):
    hut = "HUT SHAPE 0 1 | HUT 0.5 1 | HUT 1 0"
    found = (
        opened(executor, line(tmp_path, 0, xsections=f"A {section} | B CIRCULAR 1 0 0 0", curves=hut))
        .links["A"]
        .section
    )
    assert (found.area, found.hydraulic_radius) == pytest.approx((area, radius), rel=0.005)
    assert found.width == pytest.approx(width, rel=0.01)  # the widest of two dozen levels


def crossing(folder, **changes):
    """A ditch, a pipe under a road, and a ditch."""
    content = {
        "junctions": "TOP 10.6 2 | IN 10.4 2 | EXIT 10.3 2",
        "outfalls": "OUT 10 FREE",
        "conduits": "D1 TOP IN 50 0.03 0 0 | PIPE IN EXIT 15 0.013 0 0 | D2 EXIT OUT 50 0.03 0 0",
        "xsections": "D1 TRAPEZOIDAL 1.5 1 1 1 | PIPE CIRCULAR 0.6 0 0 0 | D2 TRAPEZOIDAL 1.5 1 1 1",
        "inflows": 'TOP FLOW "" FLOW 1 1 400',
    }
    return swmm(folder, **content | changes)


def manholes(results):
    return by_id(results, "nodes").query("manhole").index.tolist()


def test_the_ends_of_a_culvert_are_manholes_only_if_the_study_names_them(tmp_path):
    assert manholes(losses(crossing(tmp_path), manholes={"*": {"k_outlet": 1}})) == []
    assert manholes(losses(crossing(tmp_path), manholes={"in": {"k_outlet": 1}})) == ["IN"]
    over = "D1 TOP IN 50 0.03 1.5 1.5 | PIPE IN EXIT 15 0.013 0 0 | D2 EXIT OUT 50 0.03 0 0"
    assert manholes(losses(crossing(tmp_path, conduits=over))) == ["IN"]  # a street above the pipe


def test_an_average_coefficient_that_may_stand_for_the_manholes_is_named(tmp_path):
    (warning,) = [w for w in losses(line(tmp_path, 0.05, losses="B 0 0 1.5")).warnings if "average" in w]
    assert warning.startswith("Conduit B has")


def test_what_comes_up_through_an_inlet_is_not_counted_as_lost(tmp_path):
    model = swmm(
        tmp_path,
        junctions="R1 12.3 0.5 | R2 12 0.5 | M 10 2",
        outfalls="OUT 9.5 FREE | AWAY 11.5 FREE",
        conduits="S1 R1 R2 40 0.016 0 0 | S2 R2 AWAY 40 0.016 0 0 | P M OUT 100 0.013 0 0",
        xsections="S1 STREET ROAD | S2 STREET ROAD | P CIRCULAR 0.25 0 0 0",
        streets="ROAD 5 0.2 3 0.016",
        inlets="G GRATE 0.5 0.5 P_BAR-50",
        inlet_usage="S1 G M",
        inflows='M FLOW "" FLOW 1 1 150',
    )
    results, engine = losses(model, k_outlet=1), Plain(model)
    summary = results.summary["losses"]
    assert summary["flood_before_m3"] == engine.continuity("Flow Routing Continuity")["Flooding Loss"] == 0
    assert summary["to_streets_before_m3"] == pytest.approx(
        float(engine.table("Node Flooding Summary")["M"][4]) * 1e3, abs=1
    )
    assert "inlets of M" in results.findings[0] and ">on the street<" in results.report()


def test_a_text_file_of_rdii_is_found_and_recoded_with_the_model(tmp_path):
    rows = "".join(f"Câmara 2024 1 1 0 {minute} 0 0.02\n" for minute in (0, 5, 10))
    heading = "SWMM5\nRDII\n300\n1\nFLOW CMS\n1\nCâmara\nNode Y M D H M S FLOW\n"
    (tmp_path / "wet.txt").write_bytes((heading + rows).encode("cp1252"))
    model = line(tmp_path, 0, files="USE RDII wet.txt", inflows="")
    model.write_bytes(model.read_text("utf-8").replace("M2", "Câmara").encode("cp1252"))
    assert losses(model)["swmm/balance"]["rdii_m3"][0] == pytest.approx(0.02 * 720, rel=0.01)


def test_saved_rain_needs_no_gauge_file_and_keeps_a_station_that_is_not_ascii(tmp_path):
    def written(files):
        model = line(tmp_path, 0, files=files, raingages='G VOLUME 0:05 1 FILE "rain.dat" Sé MM', **CATCHMENT)
        model.write_bytes(model.read_text("utf-8").encode("cp1252"))
        return model

    (tmp_path / "rain.dat").write_bytes("Sé 2024 1 1 0 0 3\n".encode("cp1252"))
    Plain(written("SAVE RAINFALL rain.bin"))
    (tmp_path / "rain.dat").unlink()
    assert losses(written("USE RAINFALL rain.bin"))["swmm/balance"]["rain_m3"][0] == pytest.approx(30)


def test_the_hydrograph_of_rain_is_at_the_time_of_the_rain(tmp_path):
    rain = {"raingages": "G INTENSITY 0:02 1 TIMESERIES R", "timeseries": "R 0:02 36 | R 0:04 72 | R 0:06 0"}
    results = losses(line(tmp_path, 0, options="WET_STEP 0:02:00", **rain, **CATCHMENT))
    flows = results["swmm/hydrographs"].query("run == 'after'").set_index("time_s")["rain_l_s"]
    assert flows[[120, 130, 240, 250, 360, 370]].tolist() == pytest.approx([0, 100, 100, 200, 200, 0], abs=0.01)


@pytest.mark.parametrize("study", [{"losses": {}}, {"surge": {"duration_s": 5, "ranges": False}}])
def test_the_engines_doubts_are_passed_on_whatever_the_study(tmp_path, study):
    model = swmm(
        tmp_path,
        options="MAX_TRIALS 2 | HEAD_TOLERANCE 1e-12 | WET_STEP 0:30:00 | DRY_STEP 0:30:00",
        raingages="G INTENSITY 0:15 1 TIMESERIES R",
        timeseries="R 0:00 50 | R 0:15 0",
        **CATCHMENT | {"subcatchments": "S G WELL 1 100 50 1 0"},
        junctions="A 0 0.3 0 100",
        storage="WELL -3 8 5 FUNCTIONAL 0 0 1000",
        outfalls="OUT 19.85 FREE",
        conduits="M A OUT 1000 0.012 0 0",
        pumps="P WELL A C ON",
        xsections="M FORCE_MAIN 0.3 130 0 0",
        curves="C PUMP3 10 100 | C 40 0",
    )
    results, engine = run({"model": model, **study}, workers=1), Plain(model)
    error, said = engine.continuity("Runoff Quantity Continuity")["error"], " ".join(results.warnings)
    assert results.summary["swmm"]["runoff_error_percent"] == pytest.approx(error, abs=1e-3)
    assert "runoff continuity error" in said and "steps do not converge" in said
    assert any("SWMM's own warning 01" in text for text in results.assumptions)


def test_events_may_name_their_months(tmp_path, executor):
    assert opened(executor, line(tmp_path, 0, events="JAN-01-2024 0:02 JAN-01-2024 0.1")).routed == [(120, 360)]


@pytest.mark.parametrize("kind", ["transect", "street"])
def test_a_fit_finds_the_n_of_a_section_and_leaves_the_other_conduits_that_share_it(tmp_path, kind):
    def river(n, **more):
        ground = "4 0 6 0 0 0 0 0 | GR 2 0 0 2 0 4 2 6"
        shape = "IRREGULAR" if kind == "transect" else "STREET"
        return swmm(
            tmp_path,
            junctions="A 10.4 2 | B 10.2 2",
            outfalls="OUT 10 NORMAL",
            conduits="AB A B 200 0.01 0 0 | BO B OUT 200 0.01 0 0",
            xsections=f"AB {shape} {more.get('upper', 'OWN')} | BO {shape} SHARED",
            transects=f"NC {n} {n} {n} | X1 OWN {ground} | NC 0.02 0.02 0.02 | X1 SHARED {ground} | NC 0 0 0 | X1 LAST {ground}",
            streets=f"OWN 5 0.5 3 {n} | SHARED 5 0.5 3 0.02",
            inflows='A FLOW "" FLOW 1 1 500',
        )

    heads = Plain(river(0.035), tail=2).heads
    rows = [f"{name},head_m,1790,{heads[name][-1]}" for name in "AB"]
    (tmp_path / "seen.csv").write_text("\n".join(["id,quantity,time_s,value", *rows]))
    parameter = {"target": "manning_n", "ids": ["AB"], "bounds": [0.01, 0.08]}
    calibration = {"observations": tmp_path / "seen.csv", "parameters": [parameter], "max_runs": 30}
    results = run({"model": river(0.05, upper="SHARED"), "calibration": calibration}, tmp_path / "out", workers=1)
    assert results["calibration/parameters"]["value"][0] == pytest.approx(0.035, rel=0.01)
    written = Plain(tmp_path / "out/calibration/model.inp", tail=2).heads
    assert np.array([written[name][-1] for name in "AB"]) == pytest.approx([heads[name][-1] for name in "AB"], abs=1e-3)
