"""The verdict, and the ranges of the assumed inputs on which it hangs."""

import re

import pytest
from models import epanet
from places import SAMPLES, WNTR_MODELS
from settled import demand, study

from ariete.assessment.surge import reruns
from ariete.plugin import run

STATION = {
    "junctions": "OUT 0",
    "reservoirs": "WELL 0 | TOP 40",
    "pipes": "MAIN OUT TOP 400 250 0.1",
    "pumps": "P WELL OUT HEAD C",
    "curves": "C 40 41",
}
PIPE = {"wave_speed_m_s": 1000, "profile_m": [[0, 0], [400, 5]]}
PUMP = {"speed_rpm": 1450, "efficiency_percent": 75, "torque": "efficiency", "check_valve_delay_s": 0}


def judged(folder, lowest=None, pipe=PIPE, ranges=True, **pump):
    limits = {} if lowest is None else {"min_pressure_m": lowest}
    return study(folder, STATION, ranges=ranges, limits=limits, pipes={"MAIN": pipe}, pumps={"P": PUMP | pump})


def lowest(results):
    return results.summary["surge"]["pressure_min_m"]


def test_a_range_has_the_extremes_of_studies_at_its_ends(tmp_path):
    results = judged(tmp_path)
    (row,) = results["surge/ranges"].to_dict("records")
    assert row["key"] == 'surge.pumps."P".inertia_kg_m2'
    assert (float(row["low"]), float(row["high"])) == pytest.approx(
        (float(row["assumed"]) / 2, float(row["assumed"]) * 2)
    )
    light = judged(tmp_path, ranges=False, inertia_kg_m2=float(row["low"])).summary["surge"]
    assert row["pressure_min_m"] == pytest.approx(light["pressure_min_m"], abs=0.01)
    assert row["pressure_max_m"] == pytest.approx(light["pressure_max_m"], abs=0.01)
    assert row["pressure_min_m"] < lowest(results) - 1


@pytest.mark.parametrize(("margin", "verdict"), [(15, "holds"), (1, "undecided"), (-1, "undecided"), (-15, "fails")])
def test_the_verdict_is_open_where_a_range_crosses_the_limit(margin, verdict, tmp_path):
    results = judged(tmp_path, max(lowest(judged(tmp_path, ranges=False)) - margin, -10))
    assert results.summary["surge"]["verdict"] == verdict
    assert results.meets_limits == (margin > 0)
    assert results["surge/ranges"]["changes_verdict"].any() == (verdict == "undecided")
    assert results.findings[0].startswith(f"Surge verdict: {verdict}.")


@pytest.mark.parametrize("margin", [1, -1])
def test_the_sentence_gives_the_value_that_decides(margin, tmp_path):
    limit = lowest(judged(tmp_path, ranges=False)) - margin
    sentence = judged(tmp_path, limit).findings[0]
    least = float(re.search(r"inertia of pump P is at least ([\d.]+) kg", sentence)[1])
    assert "ask the pump's maker" in sentence
    assert judged(tmp_path, limit, ranges=False, inertia_kg_m2=1.01 * least).meets_limits
    assert not judged(tmp_path, limit, ranges=False, inertia_kg_m2=0.95 * least).meets_limits


def test_the_worst_ends_are_tried_together(tmp_path):
    unknown = {"inertia_kg_m2": 3, "speed_rpm": None, "efficiency_percent": None}
    alone = judged(tmp_path, **unknown)["surge/ranges"]["pressure_min_m"].min()
    results = judged(tmp_path, alone - 0.02, **unknown)
    assert not results["surge/ranges"]["changes_verdict"].any()
    assert results.summary["surge"]["verdict"] == "undecided" and "at their worst together" in results.findings[0]


def test_a_bare_station_ranks_what_was_assumed(tmp_path):
    results = study(tmp_path, STATION, ranges=True)
    keys = {key.rpartition(".")[2] for key in results["surge/ranges"]["key"]}
    assert keys == {"wave_speed_m_s", "inertia_kg_m2", "torque", "check_valve_delay_s", "profile_m"}
    assert any("torque" in text for text in results.assumptions)
    assert "What the verdict hangs on" in results.report()


def test_the_ranges_can_be_left_out(tmp_path):
    results = judged(tmp_path, ranges=False)
    assert "surge/ranges" not in results.tables and "not tried" in results.findings[0]


def test_a_city_takes_a_dozen_runs(monkeypatch):
    sizes, real = [], reruns.rerun
    monkeypatch.setattr(
        "ariete.assessment.surge.ranges.rerun", lambda runs, *rest: sizes.append(len(runs)) or real(runs, *rest)
    )
    monkeypatch.setattr(
        "ariete.assessment.surge.ranges._QUICK", 0
    )  # a small study gets more, to find the deciding value
    results = run({"model": WNTR_MODELS / "Net3.inp", "surge": {"duration_s": 20}})
    assert len(results["surge/ranges"]) >= 4 and sum(sizes) <= 12


def test_sizing_says_that_an_option_fails_within_the_ranges(tmp_path):
    table = {"limits": {"min_pressure_m": 15}, "pipes": {"MAIN": PIPE}}
    table["pumps"] = {"P": {"speed_rpm": 1450, "inertia_kg_m2": 0.3, "check_valve_delay_s": 0}}
    model = epanet(tmp_path, **STATION)
    results = run({"model": model, "surge": table, "protection": {"candidates": ["flywheel"], "margin_percent": 0}})
    (option,) = results["protection/options"].to_dict("records")
    assert option["verdict"] == "undecided" and option["size_over_ranges"] > option["size"]
    table["devices"] = [{"type": "flywheel", "link": "P", "inertia_kg_m2": option["size_over_ranges"]}]
    assert run({"model": model, "surge": table}).summary["surge"]["verdict"] == "holds"


def test_sizing_puts_no_air_valve_where_its_air_would_reach_the_pump(tmp_path):
    model = STATION | {
        "junctions": "IN 2 | OUT 2 | KNOLL 15",
        "reservoirs": "WELL 3 | TOP 22",
        "pipes": "SUCTION WELL IN 90 200 0.1 | UP OUT KNOLL 250 200 0.1 | ON KNOLL TOP 400 200 0.1",
        "pumps": "P IN OUT HEAD C",
        "curves": "C 35 24",
    }
    table = {"ranges": False, "limits": {"min_pressure_m": -3}}
    results = run({"model": epanet(tmp_path, **model), "surge": table, "protection": {"candidates": ["air-valve"]}})
    places = " ".join(map(str, results["protection/options"][["location", "air_valves"]].to_numpy().ravel()))
    assert re.search("UP|ON|KNOLL", places) and not re.search(r"\bIN\b|SUCTION", places)


def test_the_town_starts_from_its_pumps_duty_with_no_false_warning():
    results = run({"model": SAMPLES / "town.inp", "surge": {"ranges": False, "duration_s": 1}})
    assert not any("SWMM has" in warning for warning in results.warnings)
    flows = results["surge/series"].filter(like="flow_l_s").iloc[0]
    assert list(flows) == pytest.approx([54.5, 54.5], abs=0.1)


def test_a_hydrant_that_cannot_be_supplied_is_no_pass(tmp_path, executor):
    model = {"headloss": "H-W", "junctions": "H 0", "reservoirs": "R 30", "pipes": "M R H 900 100 120"}
    results = study(tmp_path, model, events=demand("H", 40), limits={"min_pressure_m": 0})
    most = 1e3 * 120 * (30 * 0.1**4.871 / 10.667 / 900) ** (1 / 1.852)
    assert results.summary["surge"]["verdict"] == "undecided"
    assert float(re.search(r"gets only ([\d.]+) L/s of the 40 L/s", results.findings[0])[1]) == pytest.approx(
        most, rel=0.01
    )
    assert study(tmp_path, model, events=demand("H", 10)).summary["surge"]["verdict"] == "holds"


@pytest.mark.parametrize(("flow", "verdict"), [(2, "holds"), (80, "undecided")])
def test_a_pump_that_only_runs_later_is_named(flow, verdict, tmp_path):
    later = {
        "pumps": "P WELL OUT HEAD C | LATER WELL OUT HEAD D",
        "curves": f"C 5 41 | D {flow} 45",
        "status": "LATER Closed",
        "controls": "LINK LATER OPEN AT TIME 6.5",
        "times": "Duration 12:00",
    }
    results = study(tmp_path, STATION | later, pipes={"MAIN": PIPE})
    assert results.summary["surge"]["verdict"] == verdict
    assert "runs LATER at 6.5 h" in results.findings[0]
    assert "LATER is off" not in study(tmp_path, STATION | later, at_time_h=6.5, pipes={"MAIN": PIPE}).findings[0]


def test_a_closed_pipe_is_listed_as_not_checked(tmp_path):
    model = STATION | {"pipes": STATION["pipes"] + " | SPARE OUT TOP 400 100 0.1 0 Closed"}
    assert any("closed pipe SPARE" in text for text in study(tmp_path, model, duration_s=1).assumptions)


def test_a_limit_above_zero_does_not_fail_for_the_guess_of_where_a_reservoir_is_met(tmp_path):
    table = {"limits": {"min_pressure_m": 10}, "pumps": {"P": PUMP | {"inertia_kg_m2": 30}}}
    assert study(tmp_path, STATION, **table).meets_limits
    given = study(tmp_path, STATION, pipes={"MAIN": {"profile_m": [[0, 0], [400, 40]]}}, **table)
    assert not given.meets_limits and "steady pressure is already below" in given.findings[0]


def test_a_vessels_connection_is_among_the_ranges(tmp_path):
    vessel = {"type": "air-vessel", "node": "OUT", "volume_m3": 1, "gas_volume_m3": 0.5, "polytropic_exponent": 1.2}
    table = {"pipes": {"MAIN": PIPE}, "pumps": {"P": PUMP | {"inertia_kg_m2": 0.01}}}
    (row,) = study(tmp_path, STATION, ranges=True, devices=[vessel], **table)["surge/ranges"].to_dict("records")
    branch = {"connection_diameter_mm": 250 * 2 / 3, "connection_length_m": 5, "k_in": 2, "k_out": 2}
    assert row["pressure_min_m"] == pytest.approx(lowest(study(tmp_path, STATION, devices=[vessel | branch], **table)))
