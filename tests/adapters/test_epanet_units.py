"""One network, written in each of EPANET's units, is read as the same network in SI.

The engine's own heads and flows must also obey the laws that were read, which checks our factors against its own.
"""

import math

import numpy as np
import pytest
from models import epanet
from scipy import constants as si

from ariete.adapters.epanet.model import open_epanet
from ariete.adapters.epanet.observing import EpanetObserving, observe_epanet
from ariete.adapters.epanet.parameters import cells_by_id
from ariete.adapters.epanet.writer import write_epanet
from ariete.adapters.inp import InpFile
from ariete.adapters.measured import Condition, Series
from ariete.hydraulics.notes import Notes
from ariete.hydraulics.units import Units
from ariete.transient.steady import balance

US = {
    "CFS": si.foot**3,
    "GPM": si.gallon / 60,
    "MGD": 1e6 * si.gallon / si.day,
    "IMGD": 1e6 * si.gallon_imp / si.day,
    "AFD": si.acre * si.foot / si.day,
}
FLOWS = US | {"LPS": 1e-3, "LPM": 1e-3 / 60, "MLD": 1e3 / si.day, "CMH": 1 / si.hour, "CMD": 1 / si.day}
PSI = si.foot / 0.4333  # EPANET's, in metres
ENGINE = 3e-4  # it rounds its factors to four or five figures


def sizes(units):
    """Of flow, length, bore and pressure."""
    return FLOWS[units], *((si.foot, si.inch, PSI) if units in US else (1.0, 1e-3, 1.0))


def town(folder, units, headloss="D-W", options="", **more):
    """A pump fills two tanks and feeds a valve of each kind."""
    q, m, d, p = sizes(units)
    roughness = {"D-W": 0.5 / m, "H-W": 110, "C-M": 0.012}[headloss]  # in mm, or thousandths of a foot

    def curve(name, points, x, y):
        return " | ".join(f"{name} {a / x} {b / y}" for a, b in points)

    def pipe(name, ends, length, bore, k=0):
        return f"{name} {ends} {length / m} {bore / d} {roughness} {k}"

    junctions = {"J": (4, 0), "K": (6, 0.01), "LOW": (3, 0.012), "DROP": (2, 0.008), "GP": (1, 0.015), "TC": (1, 0.01)}
    junctions |= {"SUS": (7, 0), "OUT": (0, 0), "FC": (0, 0)}
    valves = {
        "PRV": f"K LOW {0.1 / d} PRV {20 / p}",
        "PBV": f"K DROP {0.1 / d} PBV {7 / p}",
        "GPV": f"K GP {0.1 / d} GPV LOSS",
        "TCV": f"K TC {0.1 / d} TCV 40",
        "FCV": f"K FC {0.1 / d} FCV {0.006 / q}",
        "PSV": f"SUS OUT {0.1 / d} PSV {35 / p}",
    }
    pipes = [
        pipe("MAIN", "J K", 900, 0.3, 6),
        pipe("A", "K SHAPED", 400, 0.15),
        pipe("B", "K ROUND", 400, 0.15),
        pipe("C", "K SUS", 900, 0.1),
        pipe("D", "OUT R", 100, 0.1),
        pipe("E", "FC R", 100, 0.1),
    ]
    curves = [
        curve("HEAD", [(0.12, 55)], q, m),
        curve("ETA", [(0.05, 55), (0.12, 78), (0.2, 60)], q, 1),
        curve("LOSS", [(0, 0), (0.01, 2), (0.03, 10)], q, m),
        curve("VOLUME", [(0, 0), (2, 30), (6, 230)], m, m**3),
    ]
    levels = f"{45 / m} {3 / m} {1 / m} {5 / m} {8 / m} 0"
    content = {
        "junctions": " | ".join(f"{name} {z / m} {flow / q}" for name, (z, flow) in junctions.items()),
        "reservoirs": f"R {5 / m}",
        "tanks": f"SHAPED {levels} VOLUME | ROUND {levels}",
        "pipes": " | ".join(pipes),
        "pumps": "PUMP R J HEAD HEAD",
        "valves": " | ".join(f"{name} {rest}" for name, rest in valves.items()),
        "emitters": f"K {0.0005 / q * p**0.7}",
        "curves": " | ".join(curves),
        "energy": "Pump PUMP Efficiency ETA",
    }
    options = f"Emitter Exponent 0.7 | Viscosity 1.3 | Accuracy 1e-7 | {options}"
    return InpFile.read(epanet(folder, units, headloss, options, **content | more))


def assert_in_balance(network, atol):
    """Our laws, solved again, give the engine's heads and flows."""
    ours = balance(network)
    np.testing.assert_allclose([n.head for n in ours.nodes], [n.head for n in network.nodes], atol=atol)
    np.testing.assert_allclose([k.flow for k in ours.links], [k.flow for k in network.links], atol=atol / 200)


@pytest.fixture(scope="module", params=FLOWS)
def network(request, tmp_path_factory, executor):
    return open_epanet(town(tmp_path_factory.mktemp("town"), request.param), executor).network


def test_a_pipe_is_read_in_metres(network):
    main = network.link["MAIN"]
    assert (main.length, main.diameter, main.roughness, main.minor_loss) == pytest.approx((900, 0.3, 5e-4, 6), rel=1e-5)
    assert (*main.profile.x, *main.profile.y, network.node["R"].head) == pytest.approx((0, 900, 4, 6, 5))
    assert network.viscosity == pytest.approx(1.3 * 1.022e-6, rel=1e-3)


def test_a_tank_holds_the_cubic_metres_of_its_curve_or_its_diameter(network):
    shaped, round_ = network.node["SHAPED"], network.node["ROUND"]
    assert shaped.tank.volume([45, 47, 48, 51]) == pytest.approx([0, 30, 80, 230], abs=0.005)
    assert round_.tank.volume.extended([45, 49]) == pytest.approx([0, 4 * math.pi * 4**2])
    for node in (shaped, round_):
        assert (node.elevation, node.tank.floor, node.head, node.tank.top) == pytest.approx((45, 46, 48, 50))


def test_a_pumps_curves_are_read_in_si(network):
    pump = network.link["PUMP"]
    assert pump.curve([0, 0.12, 0.24]) == pytest.approx([55 * 4 / 3, 55, 0], abs=1e-3)
    assert (*pump.efficiency.x, *pump.efficiency.y) == pytest.approx((0.05, 0.12, 0.2, 0.55, 0.78, 0.6))


def test_each_valves_setting_is_read_in_si(network):
    valve = network.link
    targets = [valve[name].regulation.target for name in ("PRV", "PSV", "FCV")]
    assert [*targets, valve["PBV"].least_drop] == pytest.approx([3 + 20, 7 + 35, 0.006, 7], rel=1e-5)
    assert valve["GPV"].loss_curve([0.005, 0.02]) == pytest.approx([1, 6], rel=1e-5)
    assert (valve["TCV"].diameter, valve["TCV"].loss) == pytest.approx((0.1, 40), rel=1e-3)


def test_a_demand_and_an_emitter_are_told_apart_in_si(network):
    emitter, demand = network.node["K"].outflows
    assert (emitter.at(30), demand.flow) == pytest.approx((0.0005 * 30**0.7, 0.01), rel=ENGINE)


def test_the_engines_state_obeys_the_laws_that_were_read(network):
    assert_in_balance(network, 0.01)


@pytest.mark.parametrize("units", ["CFS", "LPS"])
@pytest.mark.parametrize("headloss", ["D-W", "H-W", "C-M"])
def test_each_friction_law_loses_what_the_engines_does(tmp_path, executor, units, headloss):
    assert_in_balance(open_epanet(town(tmp_path, units, headloss), executor).network, 1e-3)


@pytest.mark.parametrize("units", ["GPM", "CMH"])
def test_a_pressure_driven_demand_keeps_its_law_in_metres(tmp_path, executor, units):
    p = sizes(units)[3]
    options = f"Demand Model PDA | Minimum Pressure {8 / p} | Required Pressure {33 / p} | Pressure Exponent 0.6"
    network = open_epanet(town(tmp_path, units, options=options), executor).network
    (demand,) = network.node["LOW"].outflows
    assert [demand.at(pressure) for pressure in (7, 20, 50)] == pytest.approx([0, 0.012 * 0.48**0.6, 0.012], rel=ENGINE)
    assert_in_balance(network, 0.01)


def test_settings_in_kilopascals_are_read_in_metres(tmp_path, executor):
    file = town(tmp_path, "LPS", options="Pressure KPA")
    assert open_epanet(file, executor).network.link["PBV"].least_drop == pytest.approx(7 / 9.81, rel=1e-3)
    (cell,) = cells_by_id(file, Units("LPS"), "valve_setting")["PBV"]
    assert cell.own * cell.size == pytest.approx(7 / 9.81)


@pytest.mark.parametrize("speed", [1, 0.9])
def test_a_pump_of_constant_power_gets_a_curve_through_its_duty(tmp_path, executor, speed):
    network = open_epanet(
        town(tmp_path, "GPM", pumps=f"PUMP R J POWER 90 SPEED {speed}", energy="Global Efficiency 62"), executor
    ).network
    pump = network.link["PUMP"]
    lift = speed**2 * pump.curve(pump.flow / speed)
    assert 9810 * pump.flow * lift == pytest.approx(90 * si.hp * speed**3, rel=2e-3)  # the engine's water is lighter
    assert (speed**2 * pump.curve(0), pump.efficiency) == pytest.approx((4 / 3 * lift, 0.62), rel=1e-5)


@pytest.mark.parametrize("units", FLOWS)
def test_values_to_be_fitted_are_in_litres_metres_and_millimetres(tmp_path, units):
    file = town(tmp_path, units)
    for target, name, expected in (
        ("roughness", "MAIN", 0.5),
        ("minor_loss", "MAIN", 6),
        ("demand", "K", 10),
        ("emitter", "K", 0.5),
        ("valve_setting", "PRV", 20),
        ("valve_setting", "FCV", 6),
        ("valve_setting", "TCV", 40),
    ):
        (cell,) = cells_by_id(file, Units(units), target)[name]
        assert cell.own * cell.size == pytest.approx(expected, rel=1e-3)  # EPANET's psi is 0.1 % off ours


@pytest.mark.parametrize("units", ["MGD", "CMD"])
def test_a_hydrant_test_is_drawn_and_observed_in_si(tmp_path, executor, units):
    file = town(tmp_path, units, options="Demand Multiplier 0.5 | Specific Gravity 1.25")
    seen = [("TCV", "flow"), ("SHAPED", "head"), ("SHAPED", "depth"), ("SHAPED", "pressure")]
    series = tuple(Series(name, quantity, np.zeros(1), np.zeros(1), steady=True) for name, quantity in seen)
    job = EpanetObserving(file, (), ((Condition("TC", "demand", 0.004, ""),),))
    assert executor.call(observe_epanet, job, [], series) == pytest.approx([0.005 + 0.004, 48, 3, 3.75], rel=1e-4)


@pytest.mark.parametrize("headloss", ["D-W", "H-W", "C-M"])
def test_a_written_model_is_read_back_as_the_same_main(tmp_path, executor, headloss):
    roughness = {"D-W": 2, "H-W": 110, "C-M": 0.012}[headloss]
    path = epanet(
        tmp_path,
        "GPM",
        headloss,
        "Viscosity 1.3",
        junctions="J 10 | K 20",
        reservoirs="R 0 | TOP 100",
        pipes=f"MAIN J K 3000 12 {roughness} 6",
        pumps="PUMP R J HEAD H",
        valves="V K TOP 8 TCV 9",
        curves="H 1500 150 | E 500 50 | E 1500 80",
        energy="Pump PUMP Efficiency E",
    )

    def facts(network):
        main, pump, valve = network.links
        sizes = main.length, main.diameter, main.roughness, main.minor_loss, valve.diameter, valve.loss
        return *sizes, pump.flow, float(pump.curve(0.05)), float(pump.efficiency(0.05)), 1e6 * network.viscosity

    first = open_epanet(InpFile.read(path), executor).network
    second = open_epanet(write_epanet(first, tmp_path / "written.inp", "A main", Notes()), executor).network
    assert facts(second) == pytest.approx(facts(first), rel=1e-3)


def test_an_idle_pump_usually_runs_at_the_highest_speed_of_its_pattern(tmp_path, executor):
    file = town(tmp_path, "GPM", pumps="PUMP R J HEAD HEAD PATTERN DAY", patterns="DAY 0 0.7 0.9 0.8")
    pump = open_epanet(file, executor).network.link["PUMP"]
    assert (pump.speed, pump.usual_speed) == pytest.approx((0, 0.9))
