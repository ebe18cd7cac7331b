"""Planted parameters come back from noisy data, with honest intervals."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from fitting import calibrate, fitted, full_pipe, long_table, pipeline, pipeline_head, pipeline_study
from models import epanet, swmm
from places import SAMPLES, WNTR_MODELS

from ariete.adapters.inp import InpFile
from ariete.adapters.measured import Series
from ariete.adapters.swmm.model import open_swmm
from ariete.adapters.swmm.run import run_swmm, swmm_job
from ariete.calibration.traces import observe_surge
from ariete.hydraulics.curves import Curve
from ariete.hydraulics.errors import InputError
from ariete.hydraulics.friction import Law
from ariete.plugin import read_study
from ariete.plugin.pipeline import run_study
from ariete.plugin.study_file import build_study
from ariete.transient import drive
from ariete.transient.events import ValveMove
from ariete.transient.network import Network, Node, Outflow, Pipe, Valve
from ariete.transient.scenario import Scenario


def swmm_rows(executor, path, probes, times, noise):
    done = executor.call(run_swmm, swmm_job(open_swmm(InpFile.read(path), executor), probes=probes))
    rng, rows = np.random.default_rng(1), []
    for name, quantity in probes:
        label, size = ("flow_l_s", 1e3) if quantity == "flow" else ("depth_m", 1)
        values = np.interp(times, done.times, done.series[name, quantity]) * size + rng.normal(0, noise, len(times))
        rows += [(time, name, label, value) for time, value in zip(times, values, strict=True)]
    return long_table(path.with_name("seen.csv"), rows)


def assert_holds(table, truths, share):
    for name, truth in truths.items():
        row = table.loc[name]
        assert row.identifiable and row.value == pytest.approx(truth, rel=share), row
        assert abs(row.value - truth) <= row.upper_95 - row.lower_95, row  # four standard errors


@pytest.fixture
def levels(tmp_path, executor):
    truth = full_pipe(tmp_path, "A 0.9 0 0 | B 1.6 0 0", "truth.inp")
    return swmm_rows(executor, truth, (("M1", "depth"), ("M2", "depth")), np.arange(60, 361, 10), 0.002)


OUTLETS = [{"name": name, "target": "k_outlet", "ids": [name], "bounds": [0, 3]} for name in ("M1", "M2")]


def test_swmm_manhole_coefficients_are_recovered_and_only_they_are_written(tmp_path, executor, levels):
    model = full_pipe(tmp_path, "A 0.2 0 0 YES")
    results = calibrate(executor, model, levels, OUTLETS, max_runs=60)
    assert_holds(table := fitted(results), {"M1": 0.9, "M2": 1.6}, 0.05)
    results.write(tmp_path / "out")
    before, after = (set(path.read_text().splitlines()) for path in (model, tmp_path / "out/calibration/model.inp"))
    assert before - after == {"A 0.2 0 0 YES"}
    assert sorted(line.split()[:2] for line in after - before) == [
        ["A", str(table.value.M1)],
        ["B", str(table.value.M2)],
    ]


def test_the_losses_stage_runs_with_the_fitted_coefficients(tmp_path, executor, levels):
    stages = {"losses": {"k_inlet": 0.0, "k_outlet": 0.3}}
    results = calibrate(executor, full_pipe(tmp_path, "A 0.2 0 0"), levels, OUTLETS, stages=stages, max_runs=40)
    assert results["losses/conduits"].k_entry.tolist() == pytest.approx([0.9, 1.6], rel=0.05)


def test_a_coefficient_that_is_added_to_the_models_is_said_to_be(tmp_path, executor):
    seen = long_table(tmp_path / "seen.csv", [(360, "M1", "depth_m", 0.9)])
    parameters = [{"target": "k_outlet", "ids": ["M1"], "bounds": [0, 3]}]
    stages = {"losses": {"k_inlet": 0, "k_outlet": 0, "existing": "add", "control_run": False}}
    results = calibrate(executor, full_pipe(tmp_path, "A 0.5 0 0"), seen, parameters, stages=stages, max_runs=8)
    assert results["losses/conduits"].k_entry[0] == pytest.approx(0.5 + fitted(results).value.k_outlet)
    assert "is what is added to the model's own" in str(results.summary["assumptions"])


def test_entry_and_exit_loss_of_one_full_pipe_cannot_be_told_apart(tmp_path, executor, levels):
    ends = [*OUTLETS, {"name": "exit", "target": "k_inlet", "ids": ["M2"], "bounds": [0, 3]}]
    results = calibrate(executor, full_pipe(tmp_path), levels, ends, max_runs=80)
    table = fitted(results)
    assert table.identifiable.to_dict() == {"M1": False, "M2": True, "exit": False}
    assert table.value.M1 + table.value.exit == pytest.approx(0.9, abs=0.05)
    assert any("M1 is not separately identifiable from exit" in finding for finding in results.findings)


def test_steady_tests_give_the_coefficient_of_the_energy_equation(tmp_path, executor):
    rows = ["M1 inflow_l_s;OUT stage_m;M2 depth_m"]
    for flow, stage in ((0.04, 0.6), (0.06, 0.7), (0.08, 0.6), (0.09, 0.5)):
        velocity = flow / (np.pi * 0.15**2)
        depth = stage + 15 * (0.013 * velocity / 0.075 ** (2 / 3)) ** 2 + 1.3 * velocity**2 / 19.62
        rows.append(f"{flow * 1e3:g};{stage};{depth:.4f}".replace(".", ","))
    (tmp_path / "tests.csv").write_text("\n".join(rows))
    results = calibrate(executor, full_pipe(tmp_path), tmp_path / "tests.csv", OUTLETS[1:], max_runs=14)
    assert pytest.approx(1.3, abs=0.02) == fitted(results).value.M2


def test_runoff_parameters_are_recovered_in_a_us_model(tmp_path, executor):
    def catchment(name, impervious, width):
        return swmm(
            tmp_path,
            "CFS",
            "01:00:00",
            "WET_STEP 00:00:30 | ROUTING_STEP 10",
            name,
            raingages="G INTENSITY 0:10 1 TIMESERIES RAIN",
            subcatchments=f"S G J 5 {impervious} {width} 1 0",
            subareas="S 0.015 0.2 0.05 0.2 25 OUTLET",
            infiltration="S 3 0.5 4 7 0",
            junctions="J 1 5",
            outfalls="O 0 FREE",
            conduits="C J O 200 0.013 0 0",
            xsections="C CIRCULAR 3 0 0 0",
            timeseries="RAIN 0:00 0.5 | RAIN 0:10 1.5 | RAIN 0:20 0.3",
        )

    seen = swmm_rows(executor, catchment("truth.inp", 40, 300), (("C", "flow"),), np.arange(0, 3601, 60), 0.5)
    parameters = [
        {"target": "imperviousness", "mode": "factor", "bounds": [0.3, 1.5]},
        {"target": "width", "bounds": [20, 300]},
    ]
    results = calibrate(
        executor, catchment("model.inp", 50, 500), seen, parameters, max_runs=60, validation_s=[[2400, 3600]]
    )
    assert_holds(fitted(results), {"imperviousness": 0.8, "width": 300 * 0.3048}, 0.05)
    assert results["calibration/scores"][["use", "values"]].to_numpy().tolist() == [
        ["calibration", 40],
        ["validation", 21],
    ]


def planted_net3(folder, hours, roughness, demand):
    """wntr's results for Net3 with these factors."""
    import wntr

    network = wntr.network.WaterNetworkModel(str(WNTR_MODELS / "Net3.inp"))
    network.options.time.duration, network.options.hydraulic.demand_multiplier = hours * 3600, demand
    for _, pipe in network.pipes():
        pipe.roughness *= roughness
    return wntr.sim.EpanetSimulator(network).run_sim(str(folder / "truth"))


def test_epanet_roughness_and_demand_are_recovered_despite_tank_controls(tmp_path, executor):
    heads = planted_net3(tmp_path, hours=48, roughness=0.85, demand=1.1).node["head"]
    rng = np.random.default_rng(2)
    rows = [
        (t, n, "head_m", h + rng.normal(0, 0.05)) for n in ("1", "3", "123", "15", "247") for t, h in heads[n].items()
    ]
    parameters = [{"target": target, "mode": "factor", "bounds": [0.5, 1.5]} for target in ("roughness", "demand")]
    results = calibrate(executor, WNTR_MODELS / "Net3.inp", long_table(tmp_path / "seen.csv", rows), parameters)
    assert_holds(fitted(results), {"roughness": 0.85, "demand": 1.1}, 0.005)


@pytest.mark.parametrize(
    ("parameter", "truth", "old", "new"),
    [
        ({"target": "roughness", "ids": ["A"], "bounds": [0.01, 3]}, 0.6096, "A S J 3000 8 0.5", "A S J 3000 8 2"),
        ({"target": "minor_loss", "ids": ["A"], "bounds": [0, 50]}, 20, "8 0.5", "8 0.5 20"),
        ({"target": "demand", "ids": ["J"], "bounds": [1, 40]}, 25.236, "J 100\nJ 200", "J 150\nJ 250"),
        ({"target": "emitter", "ids": ["J"], "bounds": [0, 3]}, 0.7525, "[END]", "[EMITTERS]\nJ 10\n[END]"),
        ({"target": "valve_setting", "bounds": [5, 40]}, 21.09, "PRV 20", "PRV 30"),
        ({"target": "pump_wear", "ids": ["P1"], "bounds": [0, 0.5]}, 0.1, "P1 R S HEAD C", "P1 R S HEAD W"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")  # wntr remarks on the unused curve and the formula
def test_each_epanet_target_is_recovered_in_metric_units_and_written(tmp_path, executor, parameter, truth, old, new):
    import wntr

    def heads(path):
        return (
            wntr.sim.EpanetSimulator(wntr.network.WaterNetworkModel(str(path)))
            .run_sim(str(tmp_path / "t"))
            .node["head"]
        )

    model = epanet(
        tmp_path,
        "GPM",
        reservoirs="R 0",
        junctions="S 0 0 | J 0 0 | K 0 100",
        pipes="A S J 3000 8 0.5",
        pumps="P1 R S HEAD C | P2 R S HEAD C",
        valves="V J K 8 PRV 20 0",
        demands="J 100 | J 200",
        curves="C 200 150 | W 200 135",
    )
    (tmp_path / "truth.inp").write_text(model.read_text().replace(old, new))
    wanted = heads(tmp_path / "truth.inp")
    seen = long_table(tmp_path / "seen.csv", [(0, name, "head_m", wanted[name].iloc[0]) for name in "SJK"])
    results = calibrate(executor, model, seen, [parameter], max_runs=40, series=[{"accuracy_m": 0.001}])
    assert fitted(results).value.iloc[0] == pytest.approx(truth, rel=2e-3)  # wntr's results have single precision
    written = results._stages["calibration"].files["calibration/model.inp"]
    (tmp_path / "fitted.inp").write_bytes(written)
    assert heads(tmp_path / "fitted.inp").to_numpy() == pytest.approx(wanted.to_numpy(), abs=0.01)


def test_hydrant_tests_draw_on_top_of_the_demand(tmp_path, executor):
    rows = [
        f"{q},J,demand_l_s,{q}\n{q},J,pressure_kpa,{9.81 * pipeline_head(120, 0.03 + q / 1e3)}" for q in (0, 10, 25)
    ]
    (tmp_path / "tests.csv").write_text("\n".join(["test,id,quantity,value", *rows]))
    results = calibrate(
        executor, pipeline(tmp_path), tmp_path / "tests.csv", [{"target": "roughness", "bounds": [60, 150]}]
    )
    assert fitted(results).value.roughness == pytest.approx(120, rel=1e-3)


def test_wave_speed_closing_time_and_a_leak_are_recovered_from_a_trace(tmp_path, executor):
    model = epanet(
        tmp_path, reservoirs="R 60 | D 0", junctions="J 0 0", pipes="P R J 600 200 0.1", valves="V J D 200 TCV 5000 0"
    )

    def table(speed, closing, flow, chainage):
        events = [
            {"type": "valve", "link": "V", "duration_s": closing},
            {"type": "leak", "pipe": "P", "chainage_m": chainage, "flow_l_s": flow},
        ]
        return {
            "duration_s": 5,
            "time_step_s": 0.005,
            "record": ["J"],
            "pipes": {"*": {"wave_speed_m_s": speed}},
            "events": events,
        }

    trace = run_study(build_study({"model": model, "surge": table(1130, 0.15, 3, 220)}), executor)["surge/heads"].iloc[
        ::2
    ]
    noisy = trace.J + np.random.default_rng(3).normal(0, 0.2, len(trace))
    seen = long_table(
        tmp_path / "seen.csv", [(t, "J", "head_m", h) for t, h in zip(trace.time_s, noisy, strict=True)][:-1]
    )
    bounds = {
        "wave_speed_m_s": [800, 1400],
        "closing_time_s": [0.02, 0.5],
        "leak_flow_l_s": [0, 8],
        "leak_chainage_m": [20, 580],
    }
    parameters = [{"target": target, "bounds": pair} for target, pair in bounds.items()]
    results = calibrate(executor, model, seen, parameters, stages={"surge": table(1000, 0.3, 1, 400)})
    assert_holds(found := fitted(results), dict(zip(bounds, (1130, 0.15, 3, 220), strict=True)), 0.04)
    assert found.value.wave_speed_m_s == pytest.approx(1130, rel=0.004)
    study = tomllib.loads(results._stages["calibration"].files["calibration/study.toml"].decode())
    assert study["surge"]["pipes"]["P"]["wave_speed_m_s"] == found.value.wave_speed_m_s
    assert results["surge/heads"].J.max() == pytest.approx(trace.J.max(), abs=0.5)


@pytest.mark.parametrize(
    ("target", "section", "key", "start", "truth", "factor"),
    [
        ("inertia_kg_m2", "pumps", "pd2_n_m2", 12, 18, 1.5),
        ("friction_multiplier", "pipes", "friction_multiplier", 1.1, 1.43, 1.3),
        ("creep_compliance_per_pa", "pipes", "creep", [[1e-11, 0.5]], [[0.7e-11, 0.5]], 0.7),
    ],
)
def test_a_pump_trip_gives_back_a_factor_and_a_study_that_runs(
    tmp_path, executor, target, section, key, start, truth, factor
):
    def table(value):
        pipes = {"*": {"wave_speed_m_s": 1100, "material": "steel", "wall_thickness_mm": 6}}
        keys = {
            "duration_s": 6,
            "record": ["STATION"],
            "pipes": pipes,
            "pumps": {"*": {"speed_rpm": 1436, "pd2_n_m2": 12}},
        }
        keys[section]["*"][key] = value
        return keys

    trace = run_study(build_study({"model": SAMPLES / "canelas.inp", "surge": table(truth)}), executor)["surge/heads"][
        :-1
    ]
    trace.to_csv(tmp_path / "heads.csv", index=False)
    seen, parameters = (
        {"file": tmp_path / "heads.csv", "quantity": "head_m"},
        [{"target": target, "mode": "factor", "bounds": [0.5, 2]}],
    )
    results = calibrate(
        executor, SAMPLES / "canelas.inp", seen, parameters, stages={"surge": table(start)}, max_runs=20
    )
    assert fitted(results).value[target] == pytest.approx(factor, rel=0.005)
    results.write(tmp_path / "out")
    again = run_study(read_study(tmp_path / "out/calibration/study.toml"), executor)
    assert again["surge/heads"].equals(results["surge/heads"])


def test_intervals_hold_the_truth_although_the_errors_are_autocorrelated(tmp_path, executor):
    model, _, parameters = pipeline_study(tmp_path)
    fits = []
    for seed in range(60):
        errors = np.random.default_rng(seed).normal(0, 0.05, 250)
        for i in range(1, len(errors)):
            errors[i] += 0.8 * errors[i - 1]  # plain intervals would be a third as wide, and hold it half the time
        rows = [(3600 * i, "J", "head_m", pipeline_head(120) + error) for i, error in enumerate(errors[-100:])]
        seen = long_table(tmp_path / "seen.csv", rows)
        fits.append(fitted(calibrate(executor, model, seen, parameters, max_runs=16)))
    found = pd.concat(fits)
    assert ((found.lower_95 <= 120) & (found.upper_95 >= 120)).mean() >= 0.85
    # And not by being wide: a true 95 % interval spans 3.9 standard deviations of the estimates.
    assert (found.upper_95 - found.lower_95).median() == pytest.approx(3.9 * found.value.std(), rel=0.3)


def test_a_parameter_with_no_effect_stays_put_and_has_no_share_of_the_variance(tmp_path, executor):
    model, seen, parameters = pipeline_study(tmp_path)
    model.write_text(model.read_text().replace("[END]", "[RESERVOIRS]\nR2 40\n[PIPES]\nQ R R2 500 100 90 2\n[END]"))
    parameters = [
        parameters[0] | {"ids": ["P"], "bounds": [60, 110]},
        {"target": "minor_loss", "ids": ["Q"], "bounds": [0, 9]},
    ]
    results = calibrate(executor, model, seen, parameters, morris_trajectories=4, sobol_samples=32)
    table, indices = fitted(results), results["calibration/sensitivity"].set_index("name")
    assert (table.value.minor_loss, table.verdict.minor_loss, table.at_bound.roughness) == (2, "no-effect", True)
    assert indices.loc["minor_loss"].tolist() == pytest.approx([0] * 5, abs=1e-3)
    assert indices.sobol_total.roughness == pytest.approx(1, abs=0.2)
    assert "Sobol" in results.report()


@pytest.mark.parametrize(
    ("row", "parameter", "message"),
    [
        ("0,JJ,head_m,4", {}, 'seen.csv, line 2: no node "JJ".*Did you mean "J"'),
        ("9e6,J,head_m,4", {}, 'head of "J".*outside the period'),
        ("0,J,head_yd,4", {}, 'line 2: "head_yd" is not a quantity'),
        ("0,J,head_m,4", {"target": "width"}, r'parameters\[0\].target: EPANET models have no "width"'),
        ("0,J,head_m,4", {"target": "minor_loss", "mode": "factor"}, "no factor changes"),
        ("0,J,head_m,4", {"target": "wave_speed_m_s", "bounds": [100, 9000]}, "at a bound"),
    ],
)
def test_bad_input_is_named(tmp_path, executor, row, parameter, message):
    (tmp_path / "seen.csv").write_text(f"time_s,id,quantity,value\n{row}\n")
    with pytest.raises(InputError, match=message):
        calibrate(
            executor, pipeline(tmp_path), tmp_path / "seen.csv", [{"target": "roughness", "bounds": [1, 2]} | parameter]
        )


def test_a_flow_is_read_at_its_own_times_where_a_long_run_thins_its_series(monkeypatch):
    """The valve shuts at once, so its flow is all or nothing."""
    monkeypatch.setattr(drive, "MOST_SERIES_VALUES", 50)
    network = Network(
        (Node("R", 0, 50, fixed=True), Node("J", 0, 50), Node("D", 0, 50, outflows=(Outflow(0.01),))),
        (
            Pipe(
                id="P",
                start="R",
                end="J",
                flow=0.01,
                length=100,
                diameter=0.3,
                law=Law.CONSTANT,
                roughness=1e-6,
                profile=Curve((0, 100), (0, 0)),
            ),
        ),
        valves=(Valve(id="V", start="J", end="D", flow=0.01, diameter=0.3, loss=0.02),),
    )
    scenario = Scenario((ValveMove(link="V", start=1),), duration=2, time_step=0.01)
    flows = observe_surge(network, scenario, [Series("V", "flow", np.array([0.9, 1.1]), np.zeros(2))])
    assert flows == pytest.approx([0.01, 0], abs=1e-6)


def test_a_fit_passes_the_jumps_of_a_pump_that_switches_at_other_hours(tmp_path, executor):
    """Two of the four parameters are truly 0, and the pump's own flow is among the measurements."""
    truth, rng = planted_net3(tmp_path, hours=17, roughness=0.85, demand=1.08), np.random.default_rng(1)
    rows = [
        (t, n, "pressure_m", p + rng.normal(0, 0.1))
        for n in ("123", "169", "247")
        for t, p in truth.node["pressure"][n].items()
    ]
    rows += [(t, "335", "flow_l_s", 1e3 * q + rng.normal(0, 5)) for t, q in truth.link["flowrate"]["335"].items()]
    parameters = [
        {"target": "roughness", "mode": "factor", "bounds": [0.6, 1.3]},
        {"target": "demand", "mode": "factor", "bounds": [0.7, 1.3]},
        {"target": "minor_loss", "ids": ["60"], "bounds": [0, 10]},
        {"target": "pump_wear", "ids": ["335"], "bounds": [0, 0.3]},
    ]
    table = fitted(calibrate(executor, WNTR_MODELS / "Net3.inp", long_table(tmp_path / "seen.csv", rows), parameters))
    assert_holds(table, {"roughness": 0.85, "demand": 1.08}, 0.03)  # the noise leaves about 2 % along their trade-off


def sloshing(folder, losses, name):
    """Three drowned pipes that start empty, on a step so long that SWMM's results jitter."""
    return swmm(
        folder,
        "CFS",
        "02:00:00",
        "ROUTING_STEP 5 | WET_STEP 00:01:00 | DRY_STEP 00:01:00",
        name,
        raingages="G INTENSITY 0:15 1.0 TIMESERIES R",
        subcatchments="S1 G J1 5 40 400 1 0 | S2 G J2 4 60 600 1 0",
        subareas="S1 0.013 0.1 0.05 0.1 25 OUTLET | S2 0.013 0.1 0.05 0.1 25 OUTLET",
        infiltration="S1 3 0.5 4 7 0 | S2 3 0.5 4 7 0",
        junctions="J1 102 15 | J2 101.5 15 | J3 101 15",
        outfalls="OUT 100.5 FIXED 104",
        conduits="A J1 J2 300 0.013 0 0 | B J2 J3 300 0.013 0 0 | C J3 OUT 300 0.013 0 0",
        xsections="A CIRCULAR 1.5 0 0 0 | B CIRCULAR 2 0 0 0 | C CIRCULAR 2 0 0 0",
        losses=losses,
        timeseries="R 0:00 0.3 | R 0:15 1.0 | R 0:30 1.8 | R 0:45 0.8 | R 1:00 0.2 | R 1:15 0",
    )


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_engines_jitter_does_not_pass_for_information(tmp_path, executor, seed):
    probes = (("J1", "depth"), ("J2", "depth"), ("J3", "depth"), ("A", "flow"), ("C", "flow"))
    seen = swmm_rows(executor, sloshing(tmp_path, "B 1.0 0.6 0", "truth.inp"), probes, np.arange(600, 7000, 120), 0.003)
    ends = [
        {"target": "k_outlet", "ids": ["J2"], "bounds": [0, 3]},
        {"target": "k_inlet", "ids": ["J3"], "bounds": [0, 3]},
    ]
    table = fitted(calibrate(executor, sloshing(tmp_path, "", "model.inp"), seen, ends, max_runs=70, seed=seed))
    assert not table.identifiable.any()
    assert (table.lower_95 <= [1.0, 0.6]).all() and (table.upper_95 >= [1.0, 0.6]).all()


@pytest.mark.parametrize("pumps", [None, {"*": {"speed_rpm": 1436}}])
def test_an_inertia_that_rests_on_a_guessed_speed_is_warned_of(tmp_path, executor, pumps):
    model, surge = SAMPLES / "canelas.inp", {"duration_s": 1, "record": ["STATION"]}
    given = surge | {"pumps": {"P1": (pumps or {}).get("*", {}) | {"inertia_kg_m2": 1.5}}}
    trace = run_study(build_study({"model": model, "surge": given}), executor)["surge/heads"]
    seen = long_table(tmp_path / "seen.csv", [(t, "STATION", "head_m", h) for t, h in trace.to_numpy()[:-1]])
    stages = {"surge": surge | ({"pumps": pumps} if pumps else {})}
    results = calibrate(
        executor, model, seen, [{"target": "inertia_kg_m2", "bounds": [0.2, 4]}], stages=stages, max_runs=30
    )
    assert fitted(results).value.iloc[0] == pytest.approx(1.5, rel=0.01)
    assert any("is a guess" in warning for warning in results.warnings) == (pumps is None)
