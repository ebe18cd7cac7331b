"""What is assumed where a study is silent must not hide the worst."""

import math

import numpy as np
import pytest
from settled import at, demand, engine, late, start, study

from ariete.plugin import InputError

STATION = {
    "junctions": "OUT 0",
    "reservoirs": "WELL 0 | TOP 50",
    "pipes": "MAIN OUT TOP 1200 250 0.1",
    "pumps": "P WELL OUT HEAD C",
    "curves": "C 55 56",
}
KNOLL = STATION | {
    "junctions": "OUT 0 | KNOLL 17",
    "reservoirs": "WELL 0 | TOP 20",
    "pipes": "UP OUT KNOLL 500 250 0.1 | ON KNOLL TOP 1500 250 0.1",
    "curves": "C 70 34",
}
AIR_VALVE = {"type": "air-valve", "node": "KNOLL", "inflow_diameter_mm": 80, "outflow_diameter_mm": 80}


def extremes(results):
    return [results.summary["surge"][f"pressure_{end}_m"] for end in ("min", "max")]


@pytest.mark.parametrize("devices", [[AIR_VALVE], [{"type": "air-vessel", "node": "OUT", "volume_m3": 6}], []])
def test_the_default_run_outlasts_the_worst_moment(devices, tmp_path):
    table = {"devices": devices, "pipes": {"ON": {"profile_m": [[0, 17], [100, 4], [1400, 4], [1500, 18]]}}}
    usual, long = (study(tmp_path, KNOLL, **table, **more) for more in ({}, {"duration_s": 900}))
    low, high = extremes(long)
    assert extremes(usual) == pytest.approx([low, high], abs=0.02 * (high - low))


def test_a_run_that_the_study_cuts_short_does_not_pass_for_safe(tmp_path):
    table = {"devices": [AIR_VALVE], "pipes": {"ON": {"profile_m": [[0, 17], [100, 4], [1400, 4], [1500, 18]]}}}
    results = study(tmp_path, KNOLL, duration_s=20, limits={"max_pressure_m": 60}, **table)
    assert results.meets_limits and results.summary["surge"]["verdict"] == "undecided"


def test_a_pocket_that_drains_the_pipe_is_followed_down_to_the_outlets_level(tmp_path):
    model = KNOLL | {"reservoirs": "WELL 0 | TOP 11", "curves": "C 90 30"}
    results = study(tmp_path, model, devices=[AIR_VALVE], pipes={"ON": {"profile_m": [[0, 17], [1500, 10]]}})
    assert results.summary["surge"]["verdict"] == "holds"
    whole = 1500 * np.pi / 4 * (float(KNOLL["pipes"].split("|")[-1].split()[4]) / 1e3) ** 2
    assert 6 / 7 * whole < results["surge/devices"]["gas_volume_max_m3"].max() <= whole


def test_a_pumped_main_rises_to_its_reservoir(tmp_path):
    guessed, given = (
        study(tmp_path, STATION, **p) for p in ({}, {"pipes": {"MAIN": {"profile_m": [[0, 0], [1200, 50]]}}})
    )
    assert list(guessed["surge/envelope"]["elevation_m"].iloc[[0, -1]]) == [0, 50]
    assert extremes(guessed) == pytest.approx(extremes(given))


def test_a_profile_from_the_wrong_end_is_refused(tmp_path):
    with pytest.raises(InputError, match="backwards"):
        study(tmp_path, KNOLL, pipes={"UP": {"profile_m": [[0, 17], [300, 12], [500, 0]]}})
    results = study(tmp_path, STATION, duration_s=1, pipes={"MAIN": {"profile_m": [[0, 48], [1200, 0]]}})
    assert any("profile of MAIN" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("model", "event", "speed"),
    [
        ({"pumps": "P WELL OUT HEAD C PATTERN S", "patterns": "S 0 0.9 0.85"}, {}, 0.9),
        ({"status": "P Closed", "controls": "LINK P 0.88 AT TIME 3"}, {}, 0.88),
        ({"status": "P Closed"}, {}, 1),
        ({"status": "P Closed"}, {"speed_percent": 92}, 0.92),
    ],
)
def test_an_idle_pump_starts_to_the_speed_at_which_it_runs(model, event, speed, tmp_path, executor):
    results = study(tmp_path, STATION | model, duration_s=150, events=start("P", **event))
    duty = engine(tmp_path, executor, STATION, status=f"P {speed}").link["P"].flow
    assert late(results, "P.flow_l_s") == pytest.approx(1e3 * duty, rel=0.01)


SPOOL = STATION | {
    "junctions": "OUT 0 | HEADER 0",
    "pipes": "SPOOL OUT HEADER 4 150 0.1 | MAIN HEADER TOP 1200 250 0.1",
}
LATE = {
    "duration_s": 3,
    "pumps": {"P": {"speed_rpm": 1450, "inertia_kg_m2": 1, "check_valve_delay_s": 0.03}},
    "devices": [{"type": "air-vessel", "node": "HEADER", "volume_m3": 3}],
}


def test_a_short_pipe_carries_the_slam_of_its_check_valve(tmp_path):
    results = study(tmp_path, SPOOL, **LATE)
    series, heads = results["surge/series"], results["surge/heads"]["OUT"]
    shut = series["P.flow_l_s"].idxmin()
    rise = -1000 * series["P.flow_l_s"][shut] / 1e3 / (math.pi * 0.075**2) / 9.81
    assert rise > 30
    # The water was still gathering speed, under the vessel's head less the pump's, and that comes back too.
    vessel = results["surge/heads"]["HEADER"][shut]
    assert heads.max() - vessel == pytest.approx(rise + vessel - heads[shut - 1], rel=0.03)


def test_a_slam_that_the_studys_own_step_hides_is_told(tmp_path):
    assert any(
        "is rigid at this time step" in text for text in study(tmp_path, SPOOL, time_step_s=0.02, **LATE).warnings
    )


def test_a_late_check_valve_slams_once(tmp_path):
    model = STATION | {"pipes": "MAIN OUT TOP 120 250 0.1", "curves": "C 70 51"}
    pumps = {"P": {"speed_rpm": 1450, "inertia_kg_m2": 1.2, "check_valve_delay_s": 0.1}}
    results = study(tmp_path, model, duration_s=20, pumps=pumps)
    series = results["surge/series"]
    back = series["time_s"][series["P.flow_l_s"] < -1e-6]
    assert back.max() - back.min() == pytest.approx(0.1, abs=0.01)
    heads = results["surge/heads"]
    assert heads["time_s"][heads["OUT"].idxmax()] < back.max() + 0.5
    assert at(results, "P.flow_l_s", 20) >= 0


def test_a_narrow_tower_lets_a_front_go_by(tmp_path):
    """The front meets the main and the tower side by side, of impedance B; the column then takes over in I/B."""
    model = {"headloss": "H-W", "junctions": "END 0 10", "reservoirs": "R 80", "pipes": "M R END 3000 300 1e5"}
    tower = {"type": "surge-tower", "node": "END", "diameter_m": 0.15}
    results = study(tmp_path, model, duration_s=1, time_step_s=0.001, events=demand("END", 0, 0), devices=[tower])
    impedance, lag = 1000 / 9.81 / (math.pi * (0.15**2 + 0.075**2)), 80 / 1000 * 5
    rise = at(results, "END", 0.1) - at(results, "surge-tower@END.level_m", 0.1)
    assert rise == pytest.approx(0.01 * impedance * math.exp(-0.1 / lag), rel=0.01)


def test_a_pumps_curve_is_level_before_its_first_point(tmp_path, executor):
    model = STATION | {"pumps": "P WELL OUT HEAD C | SMALL WELL OUT HEAD D"}
    model["curves"] += " | D 15 52 | D 25 44 | D 35 30 | D 40 20"
    results, right = study(tmp_path, model, duration_s=1, events=[]), engine(tmp_path, executor, model)
    assert at(results, "SMALL.flow_l_s", 1) == 0
    assert at(results, "OUT", 1) == pytest.approx(right.node["OUT"].head, abs=1e-3)


def test_a_pump_with_no_inertia_stands_still_as_water_runs_back(tmp_path):
    pumps = {"P": {"inertia_kg_m2": 0, "check_valve_delay_s": 0.2}}
    vessel = {"type": "air-vessel", "node": "OUT", "volume_m3": 3}
    series = study(tmp_path, STATION, duration_s=1, pumps=pumps, devices=[vessel])["surge/series"]
    assert series["P.flow_l_s"].min() < -10 and series["P.speed_rpm"].min() > -1


@pytest.mark.parametrize("order", [1, -1])
def test_each_scenario_has_its_pressures_over_the_main_that_was_guessed_for_it(tmp_path, order):
    scenarios = [{"name": "usual"}, {"name": "low", "levels_m": {"TOP": 38}}][::order]
    table = {"duration_s": 10, "time_step_s": 0.01, "ranges": False, "pumps": {"P": {"inertia_kg_m2": 0.2}}}
    both, *alone = (
        study(tmp_path, STATION, scenarios=own, **table)["surge/envelope"]
        for own in (scenarios, scenarios[:1], scenarios[1:])
    )
    for column, pick in (("pressure_min_m", np.minimum), ("pressure_max_m", np.maximum), ("head_min_m", np.minimum)):
        assert both[column].to_numpy() == pytest.approx(pick(*(each[column] for each in alone)), abs=1e-6)
    assert both["pressure_min_m"].min() == pytest.approx(-10.09, abs=0.01)  # that of vapour


def test_a_guessed_main_stays_under_a_level_that_is_lowered(tmp_path):
    results = study(tmp_path, STATION, duration_s=1, scenarios=[{"name": "low", "levels_m": {"TOP": 38}}])
    assert results["surge/envelope"]["elevation_m"].iloc[-1] == pytest.approx(38)
