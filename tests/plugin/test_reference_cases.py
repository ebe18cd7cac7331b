"""Published cases, run through the public API on the real engines."""

import math

import numpy as np
import pytest
from models import epanet, surge
from places import SAMPLES
from published import CANELAS_ENVELOPE, HAMMER_TWO_PIPES

from ariete.plugin import run


@pytest.fixture(scope="module")
def canelas():
    return run(SAMPLES / "canelas.toml")


def test_canelas_has_its_published_duty_and_stopping_time(canelas):
    series = canelas["surge/series"]
    assert series["P1.flow_l_s"][0] == pytest.approx(100.899, rel=1e-4)
    assert canelas["surge/heads"]["STATION"][0] - 0.55 == pytest.approx(8.952, abs=0.005)
    assert series["time_s"][series["P1.flow_l_s"] <= 0].iloc[0] == pytest.approx(13.285, abs=0.01)
    assert canelas.summary["surge"]["pressure_min_m"] == pytest.approx(-6.79, abs=0.04)
    assert canelas.summary["surge"]["pressure_max_m"] == pytest.approx(11.71, abs=0.08)
    assert canelas.summary["surge"]["points"] == 41


def test_canelas_has_its_published_envelope(canelas, figure):
    published, ours = CANELAS_ENVELOPE, canelas["surge/envelope"]
    for column, tolerance in (("head_steady_m", 0.005), ("head_max_m", 0.1), ("head_min_m", 0.04)):
        at_points = np.interp(published["chainage_m"], ours["chainage_m"], ours[column])
        np.testing.assert_allclose(at_points, published[column], rtol=0, atol=tolerance)
        lines = ((table["chainage_m"], table[column]) for table in (ours, published))
        figure(f"canelas-{column[5:-2]}", ("chainage (m)", "head (m)"), *lines, points=True)


def test_canelas_has_the_same_extremes_from_swmm(canelas):
    from_swmm = run(SAMPLES / "canelas-swmm.toml").summary["surge"]
    for extreme in ("pressure_min_m", "pressure_max_m"):
        assert from_swmm[extreme] == pytest.approx(canelas.summary["surge"][extreme], abs=0.2)


@pytest.mark.parametrize(
    ("units", "headloss", "metre", "bore", "roughness"),
    [
        ("LPS", "D-W", 1, 500, 0.01),
        ("CMH", "C-M", 1, 500, 0.009),
        ("GPM", "H-W", 0.3048, 500 / 25.4, 150),
        ("CFS", "D-W", 0.3048, 500 / 25.4, 0.03),
    ],
)
def test_sudden_closure_raises_head_by_joukowsky(tmp_path, units, headloss, metre, bore, roughness):
    model = epanet(
        tmp_path,
        units,
        headloss,
        junctions="J 0",
        reservoirs=f"UP {200 / metre} | DOWN {190 / metre}",
        pipes=f"P UP J {1000 / metre} {bore} {roughness}",
        valves=f"V J DOWN {bore} TCV 200",
    )
    results = surge(
        model,
        duration_s=1,
        record=["J"],
        events=[{"type": "valve", "link": "V"}],
        pipes={"*": {"wave_speed_m_s": 1200}},
    )
    velocity = results["surge/series"]["V.flow_l_s"][0] / 1e3 / (math.pi / 16)
    heads = results["surge/heads"]["J"]
    assert velocity == pytest.approx(math.sqrt(2 * 9.81 * (heads[0] - 190) / 200), rel=2e-3)
    assert heads[1] - heads[0] == pytest.approx(1200 * velocity / 9.81, rel=3e-3)


def test_two_pipes_match_hammer(tmp_path, figure):
    published = HAMMER_TWO_PIPES
    # The published friction factors are given as minor losses on all but frictionless pipes.
    model = epanet(
        tmp_path,
        headloss="H-W",
        junctions="JOINT 0 | VALVE 0 | AIR 0 50",
        reservoirs="R 750",
        pipes=f"A R JOINT 1200 600 1e5 {0.018 * 1200 / 0.6} | B JOINT VALVE 2400 1200 1e5 {0.021 * 2400 / 1.2}",
        valves=f"V VALVE AIR 1200 TCV {749.9387 * 2 * 9.8146 / (0.05 / (math.pi * 0.36)) ** 2}",
    )
    results = surge(
        model,
        duration_s=60,
        time_step_s=0.1,
        friction="steady",
        record=["JOINT", "VALVE"],
        pipes={"*": {"wave_speed_m_s": 1200}},
        events=[{"type": "valve", "link": "V", "duration_s": 2}],
    )
    heads = results["surge/heads"]
    for node, column, tolerance in (("JOINT", "head_junction_m", 0.008), ("VALVE", "head_valve_m", 0.009)):
        np.testing.assert_allclose(
            np.interp(published["time_s"], heads["time_s"], heads[node]), published[column], rtol=0, atol=tolerance
        )
        figure(
            f"hammer-{node.lower()}",
            ("time (s)", "head (m)"),
            (heads["time_s"], heads[node]),
            (published["time_s"], published[column]),
        )


@pytest.mark.parametrize(
    ("first", "second", "third", "depth"), [(1, 0.2, 1.8, 0.776), (0.7, 1, 1.8, 0.79), (0.7, 0.2, 2, 0.774)]
)
def test_the_rig_has_its_published_depths(first, second, third, depth):
    losses = {"k_outlet": first, "k_inlet": second, "manholes": {"M2": {"k_outlet": third}}}
    nodes = run({"model": SAMPLES / "coimbra-rig.inp", "losses": losses})["losses/nodes"].set_index("node")
    assert nodes["depth_max_after_m"]["M1"] == pytest.approx(depth, abs=0.003)
