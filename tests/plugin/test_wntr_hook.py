import numpy as np
import pandas as pd
import pytest
import wntr
from commands import ariete
from places import WNTR_MODELS

from ariete.plugin import InputError
from ariete.plugin.wntr_hook import SurgeSimulator

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def net1():
    return wntr.network.WaterNetworkModel(str(WNTR_MODELS / "Net1.inp"))


def test_the_simulator_gives_the_command_lines_numbers(net1, tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(f"model = '{WNTR_MODELS / 'Net1.inp'}'\n[surge]\nduration_s = 10\nrecord = ['*']\n", "utf-8")
    assert ariete("run", study, "-o", tmp_path / "out").returncode == 0
    heads, series = (pd.read_csv(tmp_path / "out" / "surge" / f"{name}.csv") for name in ("heads", "series"))
    results = SurgeSimulator(net1, duration_s=10).run_sim()
    # The files have nine figures.
    np.testing.assert_allclose(results.node["head"].index, heads["time_s"], rtol=1e-8)
    np.testing.assert_allclose(results.node["head"], heads[net1.node_name_list], rtol=1e-8)
    np.testing.assert_allclose(results.link["flowrate"]["9"], series["9.flow_l_s"] / 1e3, atol=1e-8)


def test_the_first_row_is_wntrs_own_steady_state_of_the_edited_model(net1, tmp_path):
    net1.get_link("10").diameter = 0.35
    net1.options.time.duration = 0
    steady = wntr.sim.EpanetSimulator(net1).run_sim(str(tmp_path / "steady"))
    results = SurgeSimulator(net1).run_sim(duration_s=1)
    for quantity in ("head", "pressure"):
        # WNTR reads single precision, and converts psi with a rounded constant.
        np.testing.assert_allclose(results.node[quantity].iloc[0], steady.node[quantity].iloc[0], rtol=1e-3, atol=1e-3)
    assert results.link["flowrate"]["9"].iloc[0] == pytest.approx(steady.link["flowrate"]["9"].iloc[0], rel=1e-4)


def test_wntrs_metrics_and_graphics_read_the_results(net1):
    from matplotlib.figure import Figure

    simulator = SurgeSimulator(net1, duration_s=10)
    results = simulator.run_sim()
    pressure = results.node["pressure"]
    assert wntr.metrics.query(pressure["10"], np.less, pressure["10"].iloc[0] - 10).any()
    power = wntr.metrics.pump_power(results.link["flowrate"], results.node["head"], net1)["9"]
    assert power.iloc[0] == pytest.approx(1e3 * simulator.results.summary["design"]["power_kw"], rel=1e-3)
    axes = wntr.graphics.plot_network(net1, node_attribute=pressure.min(), ax=Figure().subplots(), show_plot=False)
    assert axes.collections


def test_bad_keys_and_bad_models_are_explained(net1):
    with pytest.raises(InputError, match='Did you mean "duration_s"'):
        SurgeSimulator(net1, duration=3).run_sim()
    with pytest.raises(InputError, match="one run"):
        SurgeSimulator(net1, scenarios=[{"name": "a"}]).run_sim()
    with pytest.raises(InputError, match="not a WaterNetworkModel"):
        SurgeSimulator("Net1.inp").run_sim()


def town():
    """A reservoir feeds two junctions, and a tank beyond them."""
    model = wntr.network.WaterNetworkModel()
    model.add_reservoir("R", base_head=50)
    model.add_junction("A", base_demand=0.01, elevation=5)
    model.add_junction("B", base_demand=0.005, elevation=10)
    model.add_tank("T", elevation=35, init_level=5, max_level=12, diameter=12)
    for name, start, end, bore in (("P", "R", "A", 0.2), ("Q", "A", "B", 0.15), ("S", "B", "T", 0.1)):
        model.add_pipe(name, start, end, 800, bore, 120)
    model.options.time.duration, model.options.time.hydraulic_timestep = 3 * 3600, 600
    return model


def assert_as_in_wntr(model, hour):
    """At the start and the end of a run with no event. Returns the warnings."""
    simulator = SurgeSimulator(model, at_time_h=hour, events=[], duration_s=2)
    ours = simulator.run_sim().node["head"]
    theirs = wntr.sim.WNTRSimulator(model).run_sim().node["head"].loc[3600 * hour]
    for row in (0, -1):  # the two round their friction constants differently
        assert ours.iloc[row].to_dict() == pytest.approx(theirs.to_dict(), abs=0.01)
    assert set(simulator.results.nodes.index) == set(model.node_name_list)
    return simulator.results.warnings


@pytest.mark.parametrize(
    ("start", "end", "hour"), [(0, None, 0), (1800, None, 2), (3600, 7200, 1), (3600, 7200, 0), (0, 7200, 3)]
)
def test_a_leak_acts_between_its_times_as_in_wntr(start, end, hour):
    model = town()
    model.get_node("B").add_leak(model, area=0.002, discharge_coeff=0.7, start_time=start, end_time=end)
    is_open = start <= 3600 * hour < (end or np.inf)
    assert ["leak at B is not open" in text for text in assert_as_in_wntr(model, hour)] == [True] * (not is_open)


def test_a_leaking_tank_drains_by_torricellis_law_from_its_start_and_through_the_run():
    """WNTR's own simulator fails on a tank's leak."""
    model, area = town(), np.pi * 6**2
    model.get_link("S").initial_status = "CLOSED"
    model.options.time.hydraulic_timestep = 10
    model.get_node("T").add_leak(model, area=0.002, discharge_coeff=0.7, start_time=1800)
    events = [{"type": "demand", "node": "A", "flow_l_s": 10}]
    depth = SurgeSimulator(model, at_time_h=2, events=events, duration_s=60).run_sim().node["pressure"]["T"]
    expected = (5**0.5 - 0.7 * 0.002 / area * (9.81 / 2) ** 0.5 * (5400 + depth.index.to_numpy())) ** 2
    np.testing.assert_allclose(depth, expected, atol=2e-4)  # the engine steps by Euler's method


def test_a_junctions_own_pressure_limits_hold_as_in_wntr():
    model = town()
    model.options.hydraulic.demand_model, model.options.hydraulic.required_pressure = "PDD", 20
    junction = model.get_node("A")
    junction.minimum_pressure, junction.required_pressure, junction.pressure_exponent = 30, 80, 0.8
    assert assert_as_in_wntr(model, 0) == []


def shut(model, link):
    return wntr.network.ControlAction(model.get_link(link), "status", wntr.network.LinkStatus.Closed)


@pytest.mark.parametrize(("node", "head", "hour"), [("T", 40.05, 2), ("B", 30, 0)])
def test_a_control_on_a_head_acts_as_in_wntr(node, head, hour):
    model = town()
    condition = wntr.network.controls.ValueCondition(model.get_node(node), "head", ">", head)
    model.add_control("full", wntr.network.Control(condition, shut(model, "S")))
    assert assert_as_in_wntr(model, hour) == []


def test_an_outage_from_the_start_stops_the_pump(net1):
    net1.get_link("9").add_outage(net1, 0, 7200)
    assert SurgeSimulator(net1, events=[], duration_s=1).run_sim().link["flowrate"]["9"].iloc[0] == 0


def test_what_epanet_cannot_take_is_named_and_the_model_is_left_as_it_was():
    model, controls = town(), wntr.network.controls
    higher = controls.RelativeCondition(model.get_node("A"), "head", ">", model.get_node("B"), "head")
    model.add_control("compare heads", wntr.network.Control(higher, shut(model, "S")))
    brisk = controls.ValueCondition(model.get_link("S"), "flow", ">", 0.001)
    model.add_control("brisk", wntr.network.Control(brisk, shut(model, "S")))
    model.options.time.pattern_interpolation = True
    simulator = SurgeSimulator(model, events=[], duration_s=1, at_time_h=1)
    head = simulator.run_sim().node["head"].iloc[0]
    said = " ".join(simulator.results.warnings)
    assert all(words in said for words in ("control compare heads, so", "brisk as a rule", "pattern_interpolation"))
    assert head["A"] - head["B"] == pytest.approx(10.667 * 800 * (0.005 / 120) ** 1.852 / 0.15**4.871, rel=1e-3)
    assert model.control_name_list == ["compare heads", "brisk"]


def test_a_pressure_limit_means_the_same_for_one_junction_as_for_all_in_a_heavy_liquid():
    heads = []
    for general in (True, False):
        model = town()
        options = model.options.hydraulic
        options.demand_model, options.specific_gravity, options.required_pressure = "PDD", 1.2, 90 if general else 20
        for _, junction in () if general else model.junctions():
            junction.required_pressure = 90
        heads.append(SurgeSimulator(model, events=[], duration_s=1).run_sim().node["head"].iloc[0].to_dict())
    assert heads[1] == pytest.approx(heads[0], abs=0.005)


def test_pressures_that_wntr_leaves_in_kilopascals_are_told_of():
    model = town()
    model.options.hydraulic.demand_model, model.options.hydraulic.inpfile_pressure_units = "PDD", "KPA"
    with pytest.warns(UserWarning, match="taken as kPa"):
        SurgeSimulator(model, events=[], duration_s=1).run_sim()
