"""The head that a valve takes as it moves, at every step."""

import numpy as np
import pytest
from networks import G, area, junction, network, pipe, reservoir, surge, valve_line

from ariete.assessment.devices.relief_valve import ReliefValve
from ariete.hydraulics.curves import Curve
from ariete.transient.caveats import HiddenSlam
from ariete.transient.events import DemandChange, Site, ValveMove
from ariete.transient.network import Outflow, Regulation, Valve


def stroke(event, **of_valve):
    """Times, and the valve's velocity and loss of head. It is narrower than its pipe."""
    valve, main = Valve(id="V", start="J", end="DOWN", diameter=0.3, **of_valve), pipe("P", "UP", "J", 200, f=0.5)
    result = surge(network(reservoir("UP", 120), junction("J"), reservoir("DOWN", 100), main, valve), event, duration=9)
    return result.times, result.series["V.flow_l_s"] / 1e3 / area(0.3), result.heads["J"] - 100


@pytest.mark.parametrize(("final", "exponent"), [(0.2, 1), (0.3, 2.5), (1.5, 0.7)])
def test_a_valve_with_no_type_is_an_orifice_of_its_opening(final, exponent):
    move = ValveMove(link="V", start=1, duration=6, final=final, exponent=exponent)
    times, velocity, loss = stroke(move, loss=30)
    tau = final + (1 - final) * np.clip(1 - (times - 1) / 6, 0, 1) ** exponent
    np.testing.assert_allclose(loss, 30 * (velocity / tau) ** 2 / (2 * G), rtol=1e-3)


@pytest.mark.parametrize(
    ("kind", "wide_open", "share", "k"),
    [
        (None, 0.04, 0.25, 17.0),
        ("gate", 0.04, 0.125, 97.8),
        ("butterfly", 0.2, 4 / 9, 32.6),
        ("ball", 0.04, 42 / 82, 17.3),
    ],
)
def test_a_valve_that_loses_little_when_open_closes_along_weisbachs_curve(kind, wide_open, share, k):
    _, velocity, loss = stroke(ValveMove(link="V", duration=3, final=share), loss=wide_open, type=kind)
    assert loss[-1] == pytest.approx(k * velocity[-1] ** 2 / (2 * G), rel=1e-6)


def test_a_throttled_gate_closes_from_the_stroke_that_gives_its_steady_loss():
    _, velocity, loss = stroke(ValveMove(link="V", duration=3, final=0.5), loss=2.06, type="gate")
    assert loss[-1] == pytest.approx(17.0 * velocity[-1] ** 2 / (2 * G), rel=1e-6)  # from half open to a quarter


def test_a_valve_with_a_loss_curve_passes_its_opening_times_the_curves_flow():
    flows, losses = (0, 0.1, 0.3, 2), (0, 2, 12, 200)
    times, velocity, loss = stroke(ValveMove(link="V", duration=8, final=0.2), loss_curve=Curve(flows, losses))
    tau = np.interp(times, (0, 8), (1, 0.2))
    np.testing.assert_allclose(loss, np.interp(velocity * area(0.3) / tau, flows, losses), rtol=1e-6)


def test_an_event_on_a_regulator_closes_it_as_an_orifice_from_its_steady_loss():
    times, velocity, loss = stroke(ValveMove(link="V", duration=8, final=0.3), regulation=Regulation("flow", 0.08))
    tau = np.interp(times, (0, 8), (1, 0.3))
    np.testing.assert_allclose(loss, loss[0] * (velocity / velocity[0] / tau) ** 2, rtol=1e-3)


def test_a_regulator_that_cannot_reach_its_setting_keeps_its_own_loss():
    _, velocity, loss = stroke(DemandChange(site=Site("J"), flow=0.1), regulation=Regulation("flow", 5), loss=6)
    np.testing.assert_allclose(loss, 6 * velocity**2 / (2 * G), rtol=1e-6)


def test_the_slam_that_a_rigid_pipe_hides_is_joukowskys():
    line, pipes = valve_line(), (pipe("P", "UP", "A", 2000), pipe("SHORT", "A", "J", 2, 0.25))
    net = network(*line.nodes, junction("A"), *line.valves, *pipes)
    (slam,) = (
        c for c in surge(net, ValveMove(link="V"), duration=1, time_step=0.02).caveats if isinstance(c, HiddenSlam)
    )
    assert slam.head == pytest.approx(200 + 1000 * 4 / G)


def test_a_breaker_takes_its_setting_until_its_own_loss_is_more():
    _, velocity, loss = stroke(DemandChange(site=Site("J"), flow=-0.4, duration=8), loss=10, least_drop=8)
    own = 10 * velocity**2 / (2 * G)
    assert own[0] < 8 < own[-1]
    np.testing.assert_allclose(loss, np.maximum(own, 8), rtol=1e-6)


@pytest.mark.parametrize(
    "regulation", [Regulation("upstream-head", 119), Regulation("flow", 0.06)], ids=["opening", "closing"]
)
def test_a_regulator_that_falls_behind_moves_a_globes_linear_trim_by_a_stroke_in_its_stroke_time(regulation):
    times, velocity, loss = stroke(DemandChange(site=Site("J"), flow=-0.2), regulation=regulation, stroke_time=200)
    # A globe loses 10/stroke² velocity heads; of those, this one is spared the 10 that it would lose wide open.
    position = np.sqrt(10 / (2 * G * loss / velocity**2 + 10))
    sense, early = 1 if regulation.holds != "flow" else -1, times < 0.3
    np.testing.assert_allclose(position[early], position[0] + sense * times[early] / 200, atol=1e-7)


@pytest.mark.parametrize("bore", [0.3, 0.03])
def test_a_relief_valve_goes_by_the_pressure_at_its_own_level(bore):
    relief = ReliefValve(site=Site("J"), set_pressure=150, diameter=bore)
    result = surge(valve_line(levels=(0, 70)), ValveMove(link="V"), devices=(relief,), duration=1)
    jet = result.series["relief-valve@J.flow_l_s"][-1] / 1e3 / (0.6 * area(bore))
    assert result.heads["J"][-1] - 70 == pytest.approx(max(150, jet**2 / (2 * G)), rel=1e-6)


def test_a_pipes_check_valve_lets_a_column_run_back_for_its_delay():
    main = pipe("P", "J", "TOP", 100, check_valve=True, closing_delay=0.25, f=1e-4)
    net = network(junction("J", 0, Outflow(-0.01)), reservoir("TOP", 100), main)
    result = surge(net, DemandChange(site=Site("J"), flow=0.01), duration=1, time_step=0.001)
    (flow,) = (series for name, series in result.series.items() if name.endswith(".flow_l_s"))
    assert (flow < 0).sum() * result.grid.time_step == pytest.approx(0.25, abs=0.002)
