"""Each file runs in the release of EPANET that it is for, and what only 2.3 has goes through every stage."""

import math

import coverage_pages
import pytest
from bare_epanet import solve
from models import epanet
from places import SAMPLES
from settled import at, late

from ariete.adapters.epanet.coverage import COVERAGE
from ariete.adapters.epanet.dialect import release_of
from ariete.adapters.inp import InpFile
from ariete.hydraulics.notes import Notes
from ariete.plugin import InputError, inspect, run
from ariete.plugin.starter import write_starter

ZONE = {
    "junctions": "A 0 | B 0 | C 5 10",
    "reservoirs": "R 60",
    "pipes": "P R A 500 200 120 | Q B C 800 150 120",
    "valves": "V A B 150 PRV 40",
}
TRIM = "TRIM 0 0 | TRIM 50 25 | TRIM 100 100"
STILL = {"events": [], "duration_s": 2, "record": ["*"], "ranges": False}


def zone(folder, units="LPS", **changes):
    return epanet(folder, units, "H-W", **(ZONE | changes))


def throttled(folder, position=40, **changes):
    """A PCV between two reservoirs."""
    parts = {"junctions": "A 0 | B 0", "reservoirs": "R 60 | C 50", "pipes": "P R A 50 200 120 | Q B C 50 200 120"}
    return zone(folder, **(parts | {"valves": f"V A B 100 PCV {position} 2 TRIM", "curves": TRIM} | changes))


def heads(results):
    return results["surge/heads"].iloc[0].drop("time_s").to_dict()


@pytest.mark.parametrize(
    ("release", "changes"),
    [
        ("2.2", {}),
        ("2.2", {"options": "Pressure KPA", "title": "With no [LEAKAGE] or PCV"}),
        ("2.3", {"leakage": ""}),
        ("2.3", {"options": "Backflow Allowed Yes"}),
        ("2.3", {"options": "Emitter Backflow No"}),
        ("2.3", {"options": "Pressure bar"}),
        ("2.3", {"options": "Pressure Feet"}),
        ("2.3", {"units": "CMS", "junctions": "A 0 | B 0 | C 5 0.01"}),
        ("2.3", {"valves": "V A B 150 PCV 40 2"}),
        ("2.3", {"curves": "ANY 1 2 GENERIC"}),
        ("2.3", {"controls": "LINK P CLOSED AT TIME 0 DISABLED"}),
        ("2.3", {"rules": "RULE 1 | IF SYSTEM TIME > 0 | THEN PIPE P STATUS IS CLOSED | DISABLED"}),
    ],
)
def test_a_file_is_for_23_if_it_has_anything_that_only_23_reads(release, changes, tmp_path):
    path = zone(tmp_path, **changes)
    assert release_of(InpFile.read(path)) == inspect(path)["engine_version"] == release


def test_the_study_chooses_the_release_and_the_results_name_it(tmp_path):
    path = zone(tmp_path, options="Specific Gravity 1.25")
    for release, head in (("2.2", 40 / 1.25), ("2.3", 40)):  # only 2.2 takes metres to be of water
        results = run({"model": path, "epanet": release, "surge": STILL})
        assert heads(results)["B"] == pytest.approx(head) == solve(path, release).head[0]["B"]
        assert results.summary["engine"] == f"EPANET {release}"
        assert f"Engine: EPANET {release}" in results.report()
    write_starter(path, tmp_path / "study.toml")
    assert '# epanet = "2.2"' in (tmp_path / "study.toml").read_text("utf-8")


def test_a_release_that_cannot_take_the_model_is_refused(tmp_path):
    with pytest.raises(InputError, match=r'line \d+: "Q 5 0" uses pipe leakage, which only EPANET 2.3 has'):
        run({"model": zone(tmp_path, leakage="Q 5 0"), "epanet": "2.2"})
    with pytest.raises(InputError, match="is a SWMM model"):
        run({"model": SAMPLES / "town.inp", "epanet": "2.3"})


def test_a_pressure_unit_that_22_overrules_is_told_and_one_of_23_is_shown(tmp_path):
    path = zone(tmp_path, options="Pressure PSI")
    assert any("2.2 takes them in METERS" in warning for warning in run({"model": path, "surge": STILL}).warnings)
    results = run({"model": path, "epanet": "2.3", "surge": STILL})
    assert not results.warnings
    assert any("85.37 psi" in finding for finding in results.findings)  # 60 m


def test_leakage_follows_the_pressure_through_a_surge(tmp_path):
    """All that passes the valve leaks from one junction: 0.6·(A + m·h)·√(2gh), with A = 200 mm² and m = 4 mm²/m."""
    parts = {"junctions": "A 0 | B 0", "pipes": "P R A 100 200 120 | Q B END 400 100 120 0 Closed"}
    path = zone(tmp_path, **parts, reservoirs="R 60 | END 0", valves="V A B 50 TCV 20", leakage="Q 50 1")
    events = [{"type": "valve", "link": "V", "start_s": 1, "duration_s": 8, "final_opening": 0.2}]
    results = run({"model": path, "surge": STILL | {"events": events, "duration_s": 10}})
    assert at(results, "B", 10) < 0.5 * at(results, "B", 0)
    for time in (0, 5, 7, 10):
        head = at(results, "B", time)
        leak = 0.6 * (200 + 4 * head) * 1e-3 * math.sqrt(2 * 9.81 * head)
        assert at(results, "V.flow_l_s", time) == pytest.approx(leak, rel=1e-3)  # the engine's g is 9.815


def test_a_demand_event_does_not_take_leakage_for_a_hydrant(tmp_path):
    events = [{"type": "demand", "node": "C", "flow_l_s": 0, "duration_s": 20}]
    tight = {"junctions": "A 0 | B 0 | C 5 1", "valves": "V A B 150 TCV 50", "leakage": "Q 40 0.2"}
    results = run({"model": zone(tmp_path, **tight), "surge": STILL | {"events": events, "duration_s": 80}})
    after = solve(zone(tmp_path, **tight | {"junctions": "A 0 | B 0 | C 5 0"}), "2.3")
    assert late(results, "V.flow_l_s") == pytest.approx(after.flow[0]["V"], rel=2e-3)
    assert not any("emitter" in assumption for assumption in results.assumptions)


@pytest.mark.parametrize(
    ("changes", "opening", "position"),
    [
        ({}, 0.5, 20),
        ({}, 2, 80),
        ({}, 9, 100),
        ({"status": "V CLOSED"}, 1, 40),
        ({"curves": "TRIM 20 5 | TRIM 60 50"}, 2, 80),
    ],
)
def test_an_event_moves_a_pcv_along_its_curve(changes, opening, position, tmp_path):
    events = [{"type": "valve", "link": "V", "duration_s": 5, "final_opening": opening}]
    results = run({"model": throttled(tmp_path, **changes), "surge": STILL | {"events": events, "duration_s": 20}})
    moved = solve(throttled(tmp_path, position, curves=changes.get("curves", TRIM)), "2.3")
    assert late(results, "V.flow_l_s") == pytest.approx(moved.flow[0]["V"], rel=2e-3)


def test_a_pcv_that_the_engine_fails_to_move_keeps_the_engines_flow_and_is_named(tmp_path):
    path = throttled(tmp_path, controls="LINK V 80 IF NODE A ABOVE 1")
    results = run({"model": path, "surge": STILL})
    assert late(results, "V.flow_l_s") == pytest.approx(solve(path, "2.3").flow[0]["V"], rel=1e-4)
    assert [warning for warning in results.warnings if "valve V does not lose" in warning] == results.warnings != []


def test_a_disabled_control_never_acts(tmp_path):
    path = zone(tmp_path, controls="LINK V 20 IF NODE A ABOVE 1 DISABLED | LINK V 10 AT TIME 0 DISABLED")
    results = run({"model": path, "surge": STILL})
    assert (heads(results)["B"], solve(path, "2.3").head[0]["B"]) == pytest.approx((40, 20))
    assert any("disabled controls of V" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("option", "draws_in"),
    [("Backflow Allowed No", False), ("Emitter Backflow No", False), ("Backflow Allowed Yes", True)],
)
def test_an_emitter_above_the_grade_line_is_only_told_of_if_it_draws_in(option, draws_in, tmp_path):
    path = zone(tmp_path, junctions="A 0 | B 0 | C 45 10", emitters="C 1", options=option)
    results = run({"model": path, "surge": STILL})
    assert late(results, "V.flow_l_s") == pytest.approx(10, rel=1e-4)
    assert any("emitter" in warning for warning in results.warnings) == draws_in


@pytest.mark.parametrize("release", ["2.2", "2.3"])
@pytest.mark.parametrize("line", ["40 50 ;a duty", "55 40 50 20 80 100"])
def test_a_pump_line_of_epanet_1_gives_what_22_makes_of_it(line, release, tmp_path):
    parts = {
        "junctions": "J 0",
        "reservoirs": "R 0 | TOP 35",
        "pipes": "P J TOP 1000 250 120",
        "pumps": f"U R J {line}",
    }
    path = epanet(tmp_path, headloss="H-W", **parts)
    results = run({"model": path, "epanet": release, "surge": STILL})
    assert late(results, "U.flow_l_s") == pytest.approx(solve(path, "2.2").flow[0]["U"], rel=1e-4)


@pytest.mark.parametrize(("release", "factor"), [("2.2", 1), ("2.3", 1 / 0.7457)])
def test_the_power_that_23_adds_to_a_pump_is_told(release, factor, tmp_path):
    parts = {
        "junctions": "J 0",
        "reservoirs": "R 0 | TOP 35",
        "pipes": "P J TOP 1000 250 120",
        "pumps": "U R J POWER 20",
    }
    results = run({"model": epanet(tmp_path, headloss="H-W", **parts), "epanet": release, "surge": STILL})
    assert 9.81e-3 * late(results, "U.flow_l_s") * heads(results)["J"] == pytest.approx(20 * factor, rel=2e-3)
    assert any("more power" in warning for warning in results.warnings) == (factor > 1)


def test_a_line_that_23_completes_by_itself_is_told(tmp_path):
    assert any(
        "of Q is cut short" in text
        for text in inspect(zone(tmp_path, leakage="", pipes="P R A 500 200 120 | Q B C 800"))["limitations"]
    )


def fit(path, rows, output=None, release=None, **parameter):
    (seen := path.with_name("seen.csv")).write_text("\n".join(rows), "utf-8")
    calibration = {"observations": seen, "max_runs": 60, "parameters": [parameter]}
    return run({"model": path, "epanet": release, "calibration": calibration}, output)


def test_a_leak_area_is_found_from_a_pressure_in_bar(tmp_path):
    in_bar = {"options": "Pressure BAR", "valves": "V A B 150 PRV 4"}
    pressure = solve(zone(tmp_path, **in_bar, leakage="Q 60 0"), "2.3").pressure[0]["C"]
    rows = ["time_s,id,quantity,value", f"0,C,pressure,{pressure}"]
    results = fit(zone(tmp_path, **in_bar), rows, tmp_path / "out", target="leakage_area", ids=["Q"], bounds=[0, 200])
    assert results["calibration/parameters"]["value"][0] == pytest.approx(60, rel=1e-3)
    assert solve(tmp_path / "out/calibration/model.inp", "2.3").pressure[0]["C"] == pytest.approx(pressure, rel=1e-3)
    with pytest.raises(InputError, match=r"2\.2 has no pipe leakage"):
        fit(zone(tmp_path), rows, target="leakage_area", bounds=[0, 200])


@pytest.mark.parametrize("release", ["2.2", "2.3"])
@pytest.mark.parametrize("options", ["Pattern DAY", "Demand Model PDA | Required Pressure 70 | Pattern DAY"])
def test_a_measured_flow_is_drawn_in_full_whatever_the_demand_model_and_pattern(options, release, tmp_path):
    loss = 10.667 * 500 * (0.05 / 100) ** 1.852 / 0.2**4.871
    parts = {"junctions": "A 0", "pipes": "P R A 500 200 130", "valves": "", "patterns": "DAY 0.5"}
    rows = ["test,id,quantity,value", "1,A,demand_l_s,50", f"1,A,pressure_m,{60 - loss}"]
    results = fit(zone(tmp_path, options=options, **parts), rows, release=release, target="roughness", bounds=[40, 150])
    assert results["calibration/parameters"]["value"][0] == pytest.approx(100, rel=1e-3)


def test_one_releases_stored_runs_are_not_taken_for_the_others(tmp_path):
    path, rows = zone(tmp_path), ["time_s,id,quantity,value", "0,C,pressure_m,32"]
    resumed = [
        fit(path, rows, tmp_path / "out", release, target="roughness", bounds=[40, 150]).summary["calibration"][
            "resumed_runs"
        ]
        for release in ("2.2", "2.3", "2.3")
    ]
    assert [bool(count) for count in resumed] == [False, False, True]


def test_the_page_on_epanet_input_is_up_to_date():
    page = coverage_pages.path("EPANET").read_text("utf-8")
    assert page == coverage_pages.page("EPANET"), "run python tests/support/coverage_pages.py"


def test_only_what_is_not_in_the_table_is_reported(tmp_path):
    notes = Notes()
    COVERAGE.note_unknown(InpFile.read(zone(tmp_path, script="x", options="Friction Fast | Spec Grav 1")), notes)
    assert [text.values["names"] for text in notes.warnings] == [["[SCRIPT]", "FRICTION"]]


def test_a_calibrated_model_gives_its_fit_in_the_engine_though_a_control_is_disabled(tmp_path):
    path = zone(tmp_path, controls="LINK V 20 IF NODE A ABOVE 1 DISABLED")
    (tmp_path / "seen.csv").write_text("id,quantity,time_s,value\nB,head_m,0,35\n")
    parameter = {"target": "valve_setting", "ids": ["V"], "bounds": [10, 50]}
    fit = {"observations": tmp_path / "seen.csv", "parameters": [parameter], "max_runs": 20}
    run({"model": path, "calibration": fit}, tmp_path / "out", workers=1)
    written = tmp_path / "out/calibration/model.inp"
    assert release_of(InpFile.read(written)) == "2.3"
    assert solve(written, "2.3").head[0]["B"] == pytest.approx(35, abs=0.01)
