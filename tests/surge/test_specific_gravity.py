"""A liquid that is not water: heads are in its own metres, and pressures in those of water."""

import math

import pytest
from models import epanet, surge
from settled import at

G, HEAVY, AIR, VAPOUR = 9.81, 1.5, 10.329, 0.238
AREA = math.pi / 16
SHUT = [{"type": "valve", "link": "V"}]


def line(folder, head=100, flow=50, **table):
    """1 km of 500 mm with no friction to speak of, and a valve at its end."""
    parts = {"junctions": f"J 0 | END 0 {flow}", "reservoirs": f"R {head}", "pipes": "P R J 1000 500 1e4"}
    path = epanet(folder, headloss="H-W", options=f"Specific Gravity {HEAVY}", **parts, valves="V J END 500 TCV 10")
    return surge(path, **({"events": SHUT, "duration_s": 5, "ranges": False, "record": ["J"]} | table))


def test_the_pressure_rises_by_density_times_wave_speed_times_velocity_and_is_checked_as_that(tmp_path):
    results = line(tmp_path, limits={"max_pressure_m": 150})
    rise = 1000 * HEAVY * 1000 * 0.05 / AREA / (1000 * G)
    pipe = results["surge/pipes"].iloc[0]
    assert at(results, "J", 1) == pytest.approx(100 + rise / HEAVY, abs=0.01)
    assert (pipe["pressure_max_m"], pipe["pressure_range_m"]) == pytest.approx((150 + rise, 2 * rise), abs=0.02)
    assert results.nodes.loc["J", "pressure_max_m"] == pytest.approx(150 + rise, abs=0.02)
    assert (pipe["margin_max_m"], results.meets_limits) == (pytest.approx(-rise, abs=0.02), False)
    assert results["surge/thrust"]["thrust_kn"][0] == pytest.approx(G * (150 + rise) * AREA, rel=1e-3)
    assert not any("gravity" in warning for warning in results.warnings)


def test_the_column_separates_at_waters_vapour_pressure_which_is_less_head(tmp_path):
    results = line(tmp_path, head=10, flow=100)
    assert results["surge/heads"]["J"].min() == pytest.approx((VAPOUR - AIR) / HEAVY, abs=0.005)
    assert results.summary["surge"]["pressure_min_m"] == pytest.approx(VAPOUR - AIR, abs=0.005)


def test_a_wall_gives_kortewegs_speed_for_that_density(tmp_path):
    results = line(tmp_path, pipes={"P": {"modulus_gpa": 200, "wall_thickness_mm": 10}})
    speed = (1000 * HEAVY * (1 / 2.19e9 + 0.5 / (200e9 * 0.01))) ** -0.5
    assert results["surge/pipes"]["wave_speed_m_s"][0] == pytest.approx(speed)


def test_a_relief_valve_holds_its_setting_in_metres_of_water(tmp_path):
    results = line(tmp_path, devices=[{"type": "relief-valve", "node": "J", "set_pressure_m": 165, "diameter_mm": 200}])
    assert at(results, "J", 1) == pytest.approx(165 / HEAVY)


def test_a_bladder_is_squeezed_by_the_absolute_pressure(tmp_path):
    vessel = {"type": "air-vessel", "node": "J", "volume_m3": 2, "precharge_m": 60, "diameter_m": 20, "floor_m": 0}
    results = line(tmp_path, devices=[vessel], events=[])
    gas = 2 * (60 + AIR) / (100 * HEAVY + AIR)
    assert results["surge/devices"]["gas_volume_max_m3"][0] == pytest.approx(gas, rel=1e-3)


def test_a_pump_takes_more_power_and_stops_as_a_lighter_rotor_would_in_water(tmp_path):
    def trip(gravity, inertia):
        parts = {
            "junctions": "J 0",
            "reservoirs": "R 2 | TOP 60",
            "pipes": "P J TOP 1000 500 120",
            "curves": "H 100 60",
        }
        path = epanet(tmp_path, headloss="H-W", options=f"Specific Gravity {gravity}", **parts, pumps="U R J HEAD H")
        pumps = {"U": {"speed_rpm": 1450, "inertia_kg_m2": inertia}}
        return surge(path, pumps=pumps, duration_s=1.5, time_step_s=0.01, ranges=False, record=["J"])

    heavy, water = trip(HEAVY, 6), trip(1, 6 / HEAVY)
    power = HEAVY * G * at(heavy, "U.flow_l_s", 0) * (at(heavy, "J", 0) - 2) / 0.75
    assert heavy.summary["design"]["power_kw"] == pytest.approx(power / 1e3, rel=1e-4)
    assert heavy["design/pumps"]["npsh_available_m"][0] == pytest.approx((AIR - VAPOUR) / HEAVY + 2, abs=0.005)
    slowing = power / (1450 * math.pi / 30) / 6 * 30 / math.pi
    assert (1450 - at(heavy, "U.speed_rpm", 0.01)) / 0.01 == pytest.approx(slowing, rel=0.01)  # the torque falls
    assert heavy["surge/heads"]["J"].tolist() == pytest.approx(water["surge/heads"]["J"].tolist(), abs=1e-6)
