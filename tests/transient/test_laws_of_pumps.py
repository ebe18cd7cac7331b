"""A pump's run-down against its equation of motion, integrated by scipy.

The main is frictionless and so long that no wave returns: the head at the pump is H₀ + B·(Q − Q₀).
"""

import numpy as np
import pytest
from networks import G, area, junction, network, pipe, pump, reservoir, surge
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from ariete.hydraulics.curves import Curve
from ariete.hydraulics.suter import RADIAL, SuterTable
from ariete.transient.events import PumpStart, PumpTrip
from ariete.transient.timing import run_down_time

FLOW, HEAD, INERTIA, OMEGA = 0.1, 100.0, 3.0, 1450 * np.pi / 30
ANGLES = np.linspace(0, 360, 73)
COS, SIN = np.cos(np.radians(ANGLES)), np.sin(np.radians(ANGLES))
# Neither is ½ at the rated point, to which a table must be scaled.
MADE_UP = SuterTable(
    Curve(tuple(ANGLES), tuple(1.6 * COS**2 + 0.4 * SIN * abs(SIN))),
    Curve(tuple(ANGLES), tuple(-0.5 * COS * abs(COS) + 0.8 * SIN * COS)),
)


def station(lift=HEAD, bore=0.4, inertia=INERTIA, **of_pump):
    lifter, main = pump("PUMP", "WELL", "J", FLOW, HEAD, inertia, **of_pump), pipe("P", "J", "TOP", 4000, bore)
    return network(reservoir("WELL", 0), junction("J"), reservoir("TOP", lift), main, lifter)


def parabola(speed, flow):
    return HEAD * (4 * speed**2 - (flow / FLOW) ** 2) / 3


def assert_runs_down(net, head, torque, duration, speed=1.0, bore=0.4):
    """`head` and `torque` take the speed as a share of the full one, and the flow."""
    lift, impedance, least = net.node["TOP"].head, 1000 / (G * area(bore)), -1 + net.pumps[0].check_valve
    steady = brentq(lambda q: head(speed, q) - lift, 0.05, 0.15)

    def flow_at(alpha):
        return brentq(lambda q: head(alpha, q) - lift - impedance * (q - steady), least / 10, 0.2)

    def slowing(_, state):
        return -torque(state[0], flow_at(state[0])) / (INERTIA * OMEGA)

    result = surge(net, PumpTrip(link="PUMP"), duration=duration, time_step=0.005, cavitation=False)
    speeds = solve_ivp(slowing, (0, result.times[-1]), [speed], t_eval=result.times[::10], rtol=1e-7, atol=1e-9).y[0]
    assert speeds[-1] < 0.8 * speed
    # The solver's table is interpolated, which costs under a thousandth of the rated values.
    np.testing.assert_allclose(result.series["PUMP.speed_rpm"][::10] / 1450, speeds, atol=1e-3)
    np.testing.assert_allclose(result.series["PUMP.flow_l_s"][::10] / 1e3, list(map(flow_at, speeds)), atol=1e-4)
    return speeds


@pytest.mark.parametrize(
    ("table", "efficiency", "bore", "reverses"),
    [(RADIAL, 0.8, 0.3, False), (RADIAL, 0.6, 0.7, True), (MADE_UP, 0.7, 0.3, False)],
)
def test_a_four_quadrant_pump_slows_by_suters_torque(table, efficiency, bore, reverses):
    def suter(curve, rated):
        def value(speed, flow):
            v = flow / FLOW
            return rated * (speed**2 + v**2) * curve(180 + np.degrees(np.arctan2(v, speed))) / (2 * curve(225))

        return value

    torque = suter(table.torque, 1000 * G * FLOW * HEAD / (efficiency * OMEGA))
    net = station(bore=bore, suter=table, efficiency=efficiency, check_valve=False)
    speeds = assert_runs_down(net, suter(table.head, HEAD), torque, 4, bore=bore)
    assert (speeds[-1] < -0.1) == reverses


@pytest.mark.parametrize(("speed", "lift"), [(1.0, 100), (0.9, 70)])
def test_a_pump_with_an_efficiency_curve_slows_by_the_power_that_it_takes(speed, lift):
    flows, shares = (0, 0.04, 0.08, 0.12, 0.2), (0, 0.5, 0.75, 0.7, 0.3)

    def torque(alpha, flow):
        return 1000 * G * flow * parabola(alpha, flow) / (np.interp(flow / alpha, flows, shares) * alpha * OMEGA)

    net = station(lift, speed=speed, efficiency=Curve(flows[1:], shares[1:]))
    assert_runs_down(net, parabola, torque, 1, speed)


@pytest.mark.parametrize("bore", [0.4, 0.25], ids=["below its duty", "beyond it"])
def test_a_single_efficiency_holds_beyond_the_duty_and_falls_as_a_parabola_below_it(bore):
    def torque(alpha, flow):
        efficiency = 0.8 * (1 - (1 - min(flow / alpha / FLOW, 1)) ** 2)
        return 1000 * G * flow * parabola(alpha, flow) / (efficiency * alpha * OMEGA)

    assert_runs_down(station(bore=bore), parabola, torque, 1, bore=bore)


@pytest.mark.parametrize("speed", [0.8, 1.15])
def test_a_pump_at_another_speed_follows_the_affinity_laws(speed):
    expected = FLOW * np.sqrt(4 * speed**2 - 3 * 60 / HEAD)
    assert station(60, speed=speed).pumps[0].flow == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("usual", "asked"), [(1.0, 0.9), (0.9, None)])
def test_a_starting_pump_delivers_once_its_shut_off_head_passes_the_lift(usual, asked):
    start = PumpStart(link="PUMP", start=1, duration=4, speed=asked)
    result = surge(station(60, speed=0, usual_speed=usual), start, duration=6)
    speed, b = 0.9 * np.clip((result.times - 1) / 4, 0, 1), 1000 / (G * area(0.4))
    bend, spare = HEAD / (3 * FLOW**2), np.maximum(parabola(speed, 0) - 60, 0)
    expected = (np.sqrt(b**2 + 4 * bend * spare) - b) / (2 * bend)
    np.testing.assert_allclose(result.series["PUMP.flow_l_s"] / 1e3, expected, atol=1e-5)


def test_a_slowed_pump_has_its_efficiency_at_its_own_duty():
    net = station(60, speed=0.8, inertia=300)
    speed = surge(net, PumpTrip(link="PUMP"), duration=0.1).series["PUMP.speed_rpm"] * np.pi / 30
    torque = 1000 * G * net.pumps[0].flow * 60 / (0.8 * 0.8 * OMEGA)
    assert (speed[0] - speed[-1]) / 0.1 == pytest.approx(torque / 300, rel=2e-3)
    assert run_down_time(net.pumps[0], 1.0) == pytest.approx(300 * 0.8 * OMEGA / (torque * 0.8 / 0.75))  # at 75 %
