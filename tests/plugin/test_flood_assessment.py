"""Flood studies, as a user runs them."""

import math
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import geopandas
import numpy as np
import pytest
from in_engine import opened, simulate
from places import SAMPLES
from pyswmm import Links, Nodes
from sewers import by_id, junction, line, losses

from ariete.adapters.crs import check_crs
from ariete.adapters.inp import InpFile
from ariete.hydraulics.storms import IdfFormula, alternating_blocks, chicago
from ariete.plugin import InputError, run
from ariete.plugin.pyswmm_hook import SimulationWithLosses

TOWN = SAMPLES / "town.inp"
SQUARE = "P -20 0 | Q 0 20 | M 0 0 | OUT 20 0"
IDF = {"a": 300, "m": 0.2, "b_min": 5, "c": 0.6}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    table = {"compare": ["rig-minimum", "rig-maximum"], "long_sections": [["MH-14", "MH-24"]]}
    return run({"model": TOWN, "crs": "EPSG:3763", "losses": table}, folder), folder


def test_the_town_floods_only_when_losses_count(town):
    nodes = by_id(town[0], "nodes")
    assert nodes["flood_before_m3"].sum() == 0
    assert nodes.loc["MH-31", "flood_after_m3"] > 1
    assert nodes.loc["MH-31", "newly_floods"] and nodes.loc["MH-31", "freeboard_after_m"] == pytest.approx(0)
    assert not nodes.loc[nodes["manhole"], ["spike", "within_noise"]].any(axis=None)
    assert "MH-31" in town[0].findings[0]
    assert not nodes.loc[["WELL", "HEADER", "RISE", "RIVER"], "manhole"].any()
    assert "Long section from MH-14 to MH-24" in town[0].report()


def test_the_rigs_extremes_bracket_its_curves(town):
    flood = by_id(town[0], "runs")["flood_m3"]
    assert flood["rig-minimum"] < flood["after"] < flood["rig-maximum"]


def test_the_written_model_is_the_users_with_losses_and_runs_as_reported(town, executor):
    results, folder = town
    assert (folder / "losses/model.inp").read_bytes().startswith(TOWN.read_bytes() + b"[LOSSES]")
    model, nodes = opened(executor, folder / "losses/model.inp"), by_id(results, "nodes")
    assert model.links["T3"].losses[:2] == tuple(by_id(results, "conduits").loc["T3", ["k_entry", "k_exit"]])
    gap = np.abs(simulate(executor, model)[0].depth_max - nodes["depth_max_after_m"]).max()
    assert results.summary["losses"]["written_model_gap_m"] == gap < 0.1


def test_the_geopackage_holds_the_results_with_their_crs_and_a_style(town):
    results, folder = town
    nodes = geopandas.read_file(folder / "results.gpkg", layer="nodes").set_index("id")
    assert nodes.crs.to_epsg() == results.links.crs.to_epsg() == 3763
    assert nodes.geometry["MH-10"].coords[0] == (-24000.0, 60008.6)
    assert nodes["rise_m"].tolist() == results.nodes["rise_m"].tolist() == results["losses/nodes"]["rise_m"].tolist()
    assert results.links.geometry["T1"].length == pytest.approx(80.1, abs=0.05)
    with closing(sqlite3.connect(folder / "results.gpkg")) as database:
        styles = dict(database.execute("select f_table_name, styleQML from layer_styles where useAsDefault"))
        for layer, qml in styles.items():
            tests = [rule.get("filter") for rule in ElementTree.fromstring(qml).iter("rule")]
            drawn = sum(database.execute(f"select count(*) from {layer} where {test}").fetchone()[0] for test in tests)
            assert drawn == len(getattr(results, layer))
    assert set(styles) == {"nodes", "links"}
    with pytest.raises(InputError, match="not a coordinate system"):
        check_crs("EPSG:none")


def test_the_pyswmm_hook_gives_the_numbers_of_the_command_line(town, tmp_path):
    calls = []
    with SimulationWithLosses(TOWN, tmp_path / "a.rpt", tmp_path / "a.out") as sim:
        sim.add_before_step(lambda: calls.append(1))
        steps = sum(1 for _ in sim)
        peaks = [node.statistics["max_depth"] for node in Nodes(sim)]
    assert peaks == town[0]["losses/nodes"]["depth_max_after_m"].tolist()
    assert len(calls) == steps + 1


def test_the_hook_follows_the_flow_between_strides_and_saves_the_users_files(tmp_path):
    with SimulationWithLosses(line(tmp_path, 0.08175, files="SAVE HOTSTART end.hsf")) as sim:
        sim.step_advance(500)
        next(sim)
        assert (sim.current_time - sim.start_time).total_seconds() == pytest.approx(500, abs=1)
        assert Links(sim)["B"].inlet_head_loss == pytest.approx(0.74, abs=0.05)  # as measured at that flow
        assert not list(sim)
    assert {path.name for path in tmp_path.iterdir()} == {"model.inp", "model.rpt", "model.out", "end.hsf"}


def test_an_id_beats_a_tag_which_beats_the_whole_model(tmp_path):
    model = junction(tmp_path, "", (0.03, 0.03), tags="Node P brick | Node Q brick")
    table = {"k_outlet": 3, "tags": {"brick": {"preset": "marsalek-m1"}}, "manholes": {"Q": {"method": "angle"}}}
    results = losses(model, tmp_path / "out", **table)
    assert results["losses/conduits"]["k_entry"].tolist() == [0.208, 0.15, 3]
    assert any("lack coordinates" in warning for warning in results.warnings)
    assert not (tmp_path / "out/results.gpkg").exists() and results.nodes.geometry.isna().all()


def test_a_model_that_has_all_its_coefficients_is_told_so(tmp_path):
    results = losses(line(tmp_path, 0.05, losses="A 0.5 0.5 0 | B 0.5 0 0"))
    assert results.findings[0].startswith("No coefficient was changed")


def test_an_input_with_the_name_of_a_result_is_warned_of(tmp_path):
    (tmp_path / "runs.csv").write_text("0:00 0.05\n1:00 0.05\n")
    results = losses(line(tmp_path, 0, timeseries='RAMP FILE "runs.csv"'), k_outlet=1)
    assert any("losses/runs.csv, which is also the name of a result" in warning for warning in results.warnings)


def test_own_readings_take_the_place_of_the_bundled_rig(tmp_path):
    rows = [
        f"{test},pressurised,{flow},0.288,{k}"
        for test, k in (("outlet", 2), ("inlet", 0.1))
        for flow in (40, 60, 80, 90)
    ]
    (tmp_path / "rig.csv").write_text("\n".join(["test,regime,flow_l_s,diameter_m,k", *rows]))
    conduits = by_id(losses(line(tmp_path, 0.07), rig=tmp_path / "rig.csv"), "conduits")
    assert conduits.loc["A", ["k_entry", "k_exit"]].tolist() == pytest.approx([2, 0.1])
    assert not conduits.loc["A", "outside_range_at_peak"]
    assert by_id(losses(line(tmp_path, 0.15)), "conduits").loc["A", "outside_range_at_peak"]


@pytest.mark.parametrize("name", ["assets.csv", "assets.shp", "assets.gpkg"])
def test_assets_give_benching_and_storage_by_id_or_position(tmp_path, name):
    model = junction(tmp_path, SQUARE, (0, 0.06))
    if name.endswith("csv"):
        (tmp_path / name).write_text("Inventory\nID;Width;Benching\nm;2000;Improved\nP;1000;\n")
    else:
        points = geopandas.points_from_xy([0.5, -20], [0.5, 1], crs="EPSG:3763")
        layer = geopandas.GeoDataFrame({"width": [2000, 1000], "benching": ["improved", None]}, geometry=points)
        layer.to_crs("EPSG:4326").to_file(tmp_path / name)
    assets = {"file": tmp_path / name, "columns": {"diameter_mm": "width"}}
    table = {"method": "hec22", "storage": True, "control_run": False, "assets": assets}
    results = run({"model": model, "crs": "EPSG:3763", "losses": table}, tmp_path / "out", workers=1)
    expected = 0.2 * (1 - 0.6 + 4.5 * math.cos(math.pi / 4))
    assert by_id(results, "conduits").loc["MO", "k_entry"] == pytest.approx(expected, abs=0.01)
    (storage,) = InpFile.read(tmp_path / "out/losses/model.inp").entries("STORAGE")
    assert (storage.tokens[0], storage.number(7)) == ("M@shaft", pytest.approx(math.pi, rel=1e-5))
    assert any("nothing for manhole Q" in warning for warning in results.warnings)


@pytest.mark.parametrize("shape", [alternating_blocks, chicago])
def test_a_design_storm_holds_the_idf_depth_in_each_window_about_its_peak(shape):
    depths = shape(IdfFormula(900, 8, 0.7), 13, 300, 0.5) * 1e3
    for half in range(7):
        minutes = 10 * half + 5
        assert depths[6 - half : 7 + half].sum() == pytest.approx(900 / (minutes + 8) ** 0.7 * minutes / 60)


def test_the_engine_receives_the_storm_in_us_units_with_its_uplift(tmp_path):
    (tmp_path / "idf.csv").write_text("return_period_years,duration_min,depth_mm\n10,5,10\n10,20,20\n")
    model = line(
        tmp_path,
        0,
        us=True,
        events="01/01/2020 00:00 01/01/2020 01:00",
        raingages="G VOLUME 1:00 2 TIMESERIES OLD",
        timeseries="RAMP 0:00 0 | OLD 0:00 9",
        subcatchments="S G M1 0.1 100 100 5 0",
        subareas="S 0.01 0.1 0 0 100 OUTLET",
    )
    storms = {
        "idf_table": tmp_path / "idf.csv",
        "return_periods_years": 10,
        "durations_min": 20,
        "uplift_percent": 27,
        "drain_min": 5,
    }
    assert losses(model, tmp_path / "out", k_outlet=1, storms=storms)["losses/storms"]["rain_mm"][0] == pytest.approx(
        25.4
    )
    SimulationWithLosses(tmp_path / "out/losses/model.inp").execute()
    report = (tmp_path / "out/losses/model.rpt").read_text()
    assert float(next(row for row in report.splitlines() if "Total Precipitation" in row).split()[-1]) == 1.0


def test_each_node_gets_its_critical_duration():
    storms = {"idf": IDF, "return_periods_years": [2, 50], "durations_min": [5, 30], "drain_min": 15}
    results = losses(TOWN, k_outlet=1, storms=storms)
    totals, critical = results["losses/storms"], results["losses/critical_durations"]
    assert totals["rain_mm"].iloc[-1] == pytest.approx(300 * 50**0.2 / 35**0.6 / 2)
    assert results.summary["losses"]["flood_after_m3"] == totals["flood_after_m3"].max() > 0
    assert len(critical) == 2 * 45
    assert critical.loc[critical["node"] == "WELL", "critical_duration_min"].tolist() == [30, 30]  # it fills by volume
    assert "Critical duration at 50 years" in results.report()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"method": "rig", "preset": "rig-mean"}, "a preset is constant"),
        ({"compare": ["hec-22"]}, 'Did you mean "hec22"'),
        ({"tags": {"brick": {"k_inlet": 1}}}, 'no node tag "brick"'),
        ({"long_sections": [["MH-1O", "WELL"]]}, 'no node "MH-1O"'),
        ({"storms": {"idf": IDF, "return_periods_years": 5, "durations_min": 32}}, "whole number of 5 min steps"),
        (
            {"storms": {"idf": IDF | {"c": 1.5}, "return_periods_years": 5, "durations_min": 60}},
            "less rain in a longer",
        ),
        ({"storms": {"idf": IDF | {"m": 0}, "return_periods_years": [5, 9], "durations_min": 60}}, "the same rain"),
    ],
)
def test_a_bad_setting_is_explained(table, message):
    with pytest.raises(InputError, match=message):
        losses(TOWN, **table)
