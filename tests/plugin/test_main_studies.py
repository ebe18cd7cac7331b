"""`[main]` studies: the duty, the written model, the choice of a size, and mains that cannot work."""

import math
import tomllib

import fluids
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from places import SAMPLES
from published import CANELAS_ENVELOPE
from scipy.optimize import brentq

from ariete.assessment.design.from_keys import design_criteria, main_layout
from ariete.hydraulics.notes import Notes
from ariete.plugin import InputError, run
from ariete.plugin.opening import open_study
from ariete.plugin.pipeline import run_study
from ariete.plugin.study_file import build_study

CANELAS = tomllib.loads((SAMPLES / "canelas-main.toml").read_text("utf-8"))
FALL = {"length_m": 2000, "diameter_mm": 300, "upstream_level_m": 110, "downstream_level_m": 100}
# H = 50 − 1000·Q², against a lift of 20 m and R·Q².
PUMP = {"speed_rpm": 1000, "head_coefficients": [5e-5, 0, -1000]}
LIFT = {**FALL, "downstream_level_m": 130, "darcy_factor": 0.02, "pump": PUMP}
AREA = math.pi * 0.15**2
R = 0.02 * 2000 / 0.3 / (19.62 * AREA**2)


@pytest.fixture(scope="module")
def study(executor):
    return lambda main, **tables: run_study(build_study({"main": main, **tables}), executor)


def without(table, *keys):
    return {key: value for key, value in table.items() if key not in keys}


@pytest.fixture(scope="module")
def canelas(tmp_path_factory):
    folder = tmp_path_factory.mktemp("canelas")
    return run(SAMPLES / "canelas-main.toml", folder), folder


def test_canelas_has_its_published_duty_and_extremes(canelas):
    design, surge = (canelas[0].summary[stage] for stage in ("design", "surge"))
    assert (design["flow_m3_s"], design["pump_head_m"]) == pytest.approx((0.100899, 8.952), rel=5e-5)
    assert (design["diameter_m"], design["velocity_m_s"]) == pytest.approx((0.35, 1.049), abs=5e-4)
    assert (surge["pressure_min_m"], surge["pressure_max_m"]) == pytest.approx((-6.79, 11.71), abs=0.35)
    estimates = pd.read_csv(canelas[1] / "design" / "estimates.csv")
    assert list(estimates)[:4] == ["method", "head_rise_m", "head_drop_m", "in_range"]
    assert estimates["method"].tolist() == ["joukowsky", "michaud-mendiluce", "allievi", "tassinari"]
    assert estimates["in_range"].tolist() == [False, True, False, False]


def test_canelas_has_its_published_envelope_as_a_main(canelas):
    published, ours = CANELAS_ENVELOPE, canelas[0]["surge/envelope"]
    for column in ("head_steady_m", "head_max_m", "head_min_m"):
        np.testing.assert_allclose(
            np.interp(published["chainage_m"], ours["chainage_m"], ours[column]), published[column], atol=0.35
        )


def test_michaud_is_on_the_unsafe_side_at_canelas(canelas):
    # Published: −1.095 m at 672.8 m, where Michaud's line is at 6.61 − 11.19·(1 − 672.8/841); a little more beyond it.
    row = canelas[0]["design/estimates"].set_index("method").loc["michaud-mendiluce"]
    assert row["shortfall_min_m"] == pytest.approx(6.61 - 11.19 * 0.2 + 1.095, abs=0.35)
    assert any("fall short" in finding for finding in canelas[0].findings)


def test_wntr_finds_the_same_flow_in_the_written_model(canelas, tmp_path):
    import wntr

    model = wntr.network.WaterNetworkModel(str(canelas[1] / "design" / "model.inp"))
    flows = wntr.sim.EpanetSimulator(model).run_sim(str(tmp_path / "run")).link["flowrate"].iloc[0]
    assert flows[["main", "pump"]].tolist() == pytest.approx([0.100899] * 2, rel=2e-3)


def colebrook_flow(roughness, viscosity):
    def spare(speed):
        return 10 - fluids.friction_factor(speed * 0.3 / viscosity, roughness / 0.3) * 2000 / 0.3 * speed**2 / 19.62

    return AREA * brentq(spare, 0.01, 10)


@pytest.mark.parametrize(
    ("friction", "flow"),
    [
        ({"roughness_mm": 0.5}, colebrook_flow(5e-4, 1.004e-6)),
        ({"roughness_mm": 0}, colebrook_flow(0, 1.004e-6)),
        ({"roughness_mm": 0, "viscosity_m2_s": 5e-5}, colebrook_flow(0, 5e-5)),
        ({"roughness_mm": 0, "viscosity_m2_s": 5e-4}, colebrook_flow(0, 5e-4)),
        ({"material": "pvc"}, colebrook_flow(1.5e-5, 1.004e-6)),
        ({"hazen_williams_c": 120}, 120 * (0.005 * 0.3**4.871 / 10.667) ** (1 / 1.852)),
        ({"strickler_ks": 80}, AREA * 80 * 0.075 ** (2 / 3) * 0.005**0.5),
        ({"material": "steel", "formula": "manning"}, AREA / 0.015 * 0.075 ** (2 / 3) * 0.005**0.5),
        ({"bazin_k": 0.16}, AREA * 87 / (1 + 0.16 / 0.075**0.5) * (0.075 * 0.005) ** 0.5),
        ({"kutter_k": 0.25}, AREA * 100 / (1 + 0.25 / 0.075**0.5) * (0.075 * 0.005) ** 0.5),
        ({"scimemi": "asbestos-cement"}, 48.3 * 0.3**2.68 * 0.005**0.56),
        (
            {
                "darcy_factor": 0.02,
                "friction_multiplier": 1.1,
                "minor_loss_k": 5,
                "equivalent_length_m": 40,
                "fittings": {"bend-90": 4},
            },
            AREA * math.sqrt(196.2 / (0.02 * (2240 / 0.3 + 120) + 5)),
        ),
    ],
)
def test_epanet_finds_each_formulas_flow_in_the_written_model(study, friction, flow):
    assert study(FALL | friction).summary["design"]["flow_m3_s"] == pytest.approx(flow, rel=1e-4)


def test_sections_add_their_losses_and_bordas(study):
    sections = [{"length_m": 500, "diameter_mm": 200}, {"length_m": 1500, "diameter_mm": 300, "manning_n": 0.012}]
    main = without(FALL, "diameter_mm") | {"darcy_factor": 0.02, "sections": sections, "sudden_enlargements": True}
    narrow = (0.02 * 2500 + (1 - 4 / 9) ** 2) / (19.62 * (math.pi / 100) ** 2)
    wide = 1500 * (0.012 / AREA) ** 2 / 0.075 ** (4 / 3)
    assert study(main).summary["design"]["flow_m3_s"] == pytest.approx(math.sqrt(10 / (narrow + wide)), rel=1e-4)


def test_the_courses_first_example_takes_400_mm(study):
    # Its 400 mm carries 181.6 L/s, which the course rounds up to the 182 L/s that it wants.
    main = {"length_m": 500, "flow_l_s": 182, "upstream_level_m": 150, "downstream_level_m": 146, "strickler_ks": 75}
    design = study(main).summary["design"]
    assert (design["diameter_m"], design["velocity_m_s"]) == pytest.approx((0.4, 1.45), abs=0.005)


def test_the_courses_second_example_takes_350_mm(study):
    main = {"length_m": 2000, "flow_l_s": 95, "upstream_level_m": 140, "strickler_ks": 75}
    design = study(main, design={"max_velocity_m_s": 1}).summary["design"]
    loss = 2000 * (0.095 / (math.pi * 0.175**2) / 75) ** 2 / 0.0875 ** (4 / 3)
    assert (design["diameter_m"], design["downstream_level_m"]) == pytest.approx((0.35, 140 - loss))
    assert design["downstream_level_m"] == pytest.approx(131.10, abs=0.05)  # read off a chart


def test_a_valve_holds_an_oversized_gravity_main_to_its_design_flow(study):
    demand = {"population": 8640, "per_capita_l_day": 200, "peak_factor": 1.5}
    design = study(FALL | {"darcy_factor": 0.02, "demand": demand}).summary["design"]
    assert (design["flow_m3_s"], design["capacity_m3_s"]) == pytest.approx(
        (0.02 * 1.5 * 1.1, math.sqrt(10 / R)), rel=1e-4
    )


def test_a_pumped_main_takes_the_size_of_least_present_cost(study):
    prices = {200: 90, 250: 120, 300: 400, 350: 500}
    costs = {
        "pipe_per_m": list(prices.items()),
        "energy_per_kwh": 0.1,
        "years": 20,
        "discount_percent": 6,
        "growth_percent": 2,
    }
    main = without(LIFT, "diameter_mm") | {"flow_l_s": 60, "pump": {"efficiency_percent": 80}}
    results = study(main, design={"costs": costs, "pumping_hours_per_day": 16})

    def cost(size):
        last_year = 9.81 * 0.06 * (20 + R * (300 / size) ** 5 * 0.06**2) / 0.8 * 16 * 365 * 0.1
        return 2000 * prices[size] + sum(last_year / 1.02 ** (20 - year) / 1.06**year for year in range(1, 21))

    assert results["design/diameters"]["total_cost"].tolist() == pytest.approx([cost(size) for size in prices])
    assert results.summary["design"]["diameter_m"] == min(prices, key=cost) / 1e3 == 0.25
    assert results.summary["design"]["flow_m3_s"] == pytest.approx(0.06, rel=1e-4)


def duty(lift=20, resistance=R, parallel=1, series=1):
    return 1e3 * math.sqrt((50 * series - lift) / (1000 * series / parallel**2 + resistance))


def test_duty_points_are_where_the_parabolas_cross(study):
    pump = PUMP | {"suction_levels_m": [108, 111], "delivery_levels_m": [129, 133], "efficiency_percent": 70}
    results = study(LIFT | {"pump": pump}, design={"aged_friction_multiplier": 1.5, "motor_efficiency_percent": 90})
    expected = [duty(), duty(parallel=2), duty(series=2), duty(18), duty(25), duty(resistance=1.5 * R)]
    # The written curve is straight between 61 points, and EPANET's Manning constant is 0.3 % off.
    assert results["design/duties"]["flow_l_s"].tolist() == pytest.approx(expected, rel=1e-3)
    power = 9.81 * duty() / 1e3 * (50 - duty() ** 2 / 1e3) / 0.7
    design = results.summary["design"]
    assert (design["power_kw"], design["energy_kwh_year"]) == pytest.approx((power, power * 8760 / 0.9), rel=1e-4)


@pytest.mark.parametrize("arrangement", ["parallel", "series"])
def test_several_pumps_work_together_and_alone(study, arrangement):
    results = study(LIFT | {"pump": PUMP | {"count": 3, "arrangement": arrangement}})
    assert results["design/duties"]["flow_l_s"][:4].tolist() == pytest.approx(
        [duty(**{arrangement: 3}), *[duty()] * 3], rel=1e-3
    )
    assert results["design/pumps"]["pump"].tolist() == ["pump", "pump-2", "pump-3"]


def test_a_booster_adds_to_the_flow_by_gravity(study):
    results = study(
        LIFT | {"downstream_level_m": 105, "pump": PUMP | {"chainage_m": 300}, "profile_m": [[0, 90], [2000, 90]]}
    )
    flows = results["design/duties"]["flow_l_s"]
    assert (flows.iloc[0], flows.iloc[-1]) == pytest.approx((duty(-5), 1e3 * math.sqrt(5 / R)), rel=1e-3)
    assert not results["design/estimates"]["head_rise_m"].isna().any()


@pytest.mark.parametrize("level", [135, 155], ids=["fills", "drains"])
def test_a_pump_feeds_two_reservoirs(study, level):
    branch = {"chainage_m": 500, "length_m": 1000, "diameter_mm": 300, "level_m": level}

    def pumped(resistance):
        def flow(head, resistance):
            return math.copysign(math.sqrt(abs(head) / resistance), head)

        def surplus(fork):
            return (
                flow(160 - fork, 1000 + resistance / 4)
                - flow(fork - 130, 0.75 * resistance)
                - flow(fork - level, resistance / 2)
            )

        return 1e3 * flow(160 - brentq(surplus, 100, 160), 1000 + resistance / 4)

    duties = study(LIFT | {"branch": branch})["design/duties"].set_index("case")["flow_l_s"]
    assert duties["As it is"] == pytest.approx(pumped(R), rel=1e-4)
    assert duties["Aged pipe"] == pytest.approx(pumped(1.3 * R), rel=2e-3)  # read off the system curve


def test_the_speed_for_a_wanted_flow_follows_the_affinity_laws(study):
    results = study(LIFT | {"flow_l_s": 80})
    assert results.summary["design"]["speed_ratio"] == pytest.approx(
        math.sqrt((20 + (R + 1000) * 0.08**2) / 50), rel=3e-4
    )
    assert any("Trimming the impeller" in finding for finding in results.findings)


def test_only_limits_that_were_given_can_fail(study):
    high = PUMP | {"axis_level_m": 117, "suction_loss_m": 0.5}
    assert study(LIFT | {"pump": high}).meets_limits
    results = study(LIFT | {"pump": high | {"npsh_required_m": 4}})
    assert not results.meets_limits
    pump = results["design/pumps"].iloc[0]
    assert (pump["npsh_available_m"], pump["suction_lift_max_m"]) == pytest.approx(
        (10.09 - 7.5, 10.09 - 4.5), abs=0.005
    )
    assert not study(LIFT, design={"max_velocity_m_s": 1}).meets_limits
    assert not study(LIFT, design={"max_pressure_m": 30}).meets_limits
    well = {"max_starts_per_hour": 10, "mean_inflow_l_s": 20, "max_retention_min": 20}
    assert [study(LIFT | {"pump": PUMP | well | {"wet_well_m3": v}}).meets_limits for v in (9, 11, 25)] == [
        False,
        True,
        False,
    ]


def test_the_profile_gets_its_valves_and_its_cut(study):
    profile = [[0, 105], [400, 90], [1000, 107], [1500, 80], [2000, 80.5]]
    results = study(FALL | {"profile_m": profile})
    schedule = results["design/schedule"]
    corners = schedule[schedule["reason"] != "spacing"][["type", "chainage_m", "diameter_mm"]]
    assert corners.to_numpy().tolist() == [["drain", 400, 60], ["air-valve", 1000, 40], ["drain", 1500, 60]]
    # The grade line is 110 − x/200, so the pipe crosses it at 940 m and at 1,040.8 m.
    assert any("by up to 2 m, from 940 m to 1041 m" in finding for finding in results.findings)
    assert "from 1500 m to 2000 m: too little" in results.report()


def test_a_summit_beyond_any_siphon_is_warned_of(study):
    assert "CANNOT RUN FULL" in study(FALL | {"profile_m": [[0, 105], [1000, 120], [2000, 95]]}).warnings[0]


def test_a_long_fall_is_broken_so_that_no_pipe_rests_above_its_limit(study):
    main = {"length_m": 10_000, "diameter_mm": 300, "flow_l_s": 50, "upstream_level_m": 400, "downstream_level_m": 50}
    schedule = study(main, design={"max_pressure_m": 100})["design/schedule"]
    tanks = schedule[schedule["type"] == "break-pressure-tank"]["elevation_m"]
    assert tanks.tolist() == pytest.approx([300, 200, 100], abs=0.6)  # sited on a grid of 5 m
    for kind, most in (("air-valve", 1000), ("isolation-valve", 4000)):
        assert np.diff([0, *schedule[schedule["type"] == kind]["chainage_m"], 10_000]).max() <= most


def test_closing_a_gravity_main_at_once_gives_joukowskys_head(study):
    main = FALL | {"flow_l_s": 10, "wave_speed_m_s": 1200, "profile_m": [[0, 0], [2000, 0]]}
    results = study(main, surge={"duration_s": 4, "events": [{"type": "valve", "link": "valve"}]})
    row = results["design/estimates"].iloc[0]
    assert row["in_range"]
    assert row["head_rise_m"] == pytest.approx(1200 * 0.01 / AREA / 9.81, rel=1e-4)
    assert row["simulated_max_m"] == pytest.approx(row["head_max_m"], abs=0.05)


def test_allievis_fit_is_out_of_range_where_it_gives_no_drop(study):
    slow = study(FALL | {"darcy_factor": 0.02}, design={"closing_time_s": 10_000})
    allievi = slow["design/estimates"].set_index("method").loc["allievi"]
    assert allievi.head_drop_m < 0 and not allievi.in_range  # x = 0.0025, and the fit's root is at 0.0048


def test_canals_and_part_full_pipes_get_their_depths(study):
    flow = 2 * 0.5 ** (2 / 3) * 0.001**0.5 / 0.014
    channels = [
        {
            "name": "canal",
            "flow_l_s": 1e3 * flow,
            "slope": 0.001,
            "width_m": 2,
            "lining": "concrete",
            "control_depth_m": 1.4,
        },
        {"name": "small", "flow_l_s": 500, "slope": 0.001, "diameter_mm": 300, "manning_n": 0.013},
    ]
    results = study(FALL, design={"channels": channels})
    assert results["design/channels"].iloc[0][["normal_depth_m", "regime"]].tolist() == [
        pytest.approx(1),
        "subcritical",
    ]
    assert results["design/backwater"]["depth_m"].between(1, 1.4).all()
    assert any("small runs full" in finding for finding in results.findings)
    assert "Backwater in canal" in results.report()


@pytest.mark.parametrize(
    ("main", "design", "words"),
    [
        (LIFT | {"downstream_level_m": 170}, {}, "cannot lift.*50 m at shut-off.*lift is 60 m"),
        (FALL | {"darcy_factor": 0.02, "flow_l_s": 200}, {}, "200 L/s loses 54.4 m.*10 m carries 85.7"),
        (FALL | {"downstream_level_m": 120}, {}, "cannot fall from 110 m to 120 m"),
        (
            without(FALL, "diameter_mm") | {"flow_l_s": 200, "diameters_mm": [100, 200]},
            {},
            "no size fits.*200 mm, loses",
        ),
        (without(FALL, "diameter_mm") | {"flow_l_s": 50}, {"min_velocity_m_s": 3}, "no size fits.*at least 3 m/s"),
        (
            without(LIFT, "diameter_mm") | {"flow_l_s": 80, "diameters_mm": [50, 80], "pump": {}},
            {},
            "no size fits.*80 mm, runs at 15.9 m/s",
        ),
        (FALL | {"flow_l_s": 10, "pump": {}}, {}, "needs no pump"),
        (FALL | {"diameter_mm": 50, "roughness_mm": 30}, {}, "30 mm in a bore of 50 mm"),
        (FALL | {"pump": {}}, {}, "give flow_l_s"),
        (FALL | {"manning_n": 0.01, "roughness_mm": 1}, {}, "only one of"),
        (FALL | {"fittings": {"bend90": 1}}, {}, 'Did you mean "bend-90"'),
        (FALL | {"profile_m": [[0, 1], [3000, 2]]}, {}, "runs to 3000 m"),
        (LIFT, {"pumps": {"pmup": {}}}, 'Did you mean "pump"'),
    ],
)
def test_a_main_that_cannot_work_is_explained_with_its_numbers(study, main, design, words):
    with pytest.raises(InputError, match=words):
        study(main, design=design)


def test_the_users_surge_keys_beat_the_mains_and_filling_twice_changes_nothing(executor):
    surge = {"pipes": {"*": {"material": "pvc"}}, "pumps": {"pump": {"inertia_kg_m2": 2}}}
    first = open_study(build_study(CANELAS | {"surge": surge}), executor)
    assert first.study.surge.pipes["main"].model_fields_set == {"profile_m"}
    pump = first.study.surge.pumps["pump"]
    assert (pump.inertia_kg_m2, pump.pd2_n_m2, pump.speed_rpm) == (2, None, 1436)
    dumped = first.study.model_dump(exclude_unset=True)
    second = open_study(build_study(dumped), executor)
    assert (second.study.model_dump(exclude_unset=True), second.model.file.lines) == (dumped, first.model.file.lines)


def sizes(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


PUMPS = st.fixed_dictionaries(
    {},
    optional={
        "head_coefficients": st.tuples(sizes(1e-6, 1e-3), st.floats(-0.1, 0.1), sizes(1, 1e6).map(lambda c: -c)),
        "count": st.integers(1, 3),
        "arrangement": st.sampled_from(["parallel", "series"]),
        "chainage_m": st.floats(0, 9),
    },
).map(lambda pump: pump | {"speed_rpm": 1450})
MAINS = st.fixed_dictionaries(
    {
        "length_m": sizes(10, 1e5),
        "upstream_level_m": st.floats(0, 99),
        "downstream_level_m": st.floats(0, 99),
        "flow_l_s": sizes(0.1, 5e3),
    },
    optional={
        "diameter_mm": sizes(20, 3000),
        "roughness_mm": st.floats(0, 5),
        "minor_loss_k": st.floats(0, 50),
        "pump": PUMPS,
    },
)


@given(MAINS)
def test_any_main_is_explained_or_has_the_same_flow_in_epanet(executor, main):
    try:
        built = build_study({"main": main})
        results = run_study(built, executor)
    except InputError as error:
        assert str(error).startswith("study: main")
        return
    designed = main_layout(built.main, design_criteria(built.design, built.surge, built.main), Notes())
    assert results.summary["design"]["flow_m3_s"] == pytest.approx(designed.flow, rel=2e-3)
    assert "Design of the mains" in results.report()


def test_a_modulus_given_for_the_surge_goes_with_the_mains_own_material(study):
    surge = {"duration_s": 1, "pipes": {"*": {"modulus_gpa": 100}}}
    speed = study(LIFT | {"material": "steel", "wave_speed_m_s": 500}, surge=surge)["surge/pipes"]["wave_speed_m_s"][0]
    assert speed == pytest.approx((1000 * (1 / 2.19e9 + 80 / 100e9)) ** -0.5)  # Korteweg, for steel's usual D/e of 80


def test_fittings_are_given_as_a_length_of_pipe(study):
    report = study(LIFT | {"minor_loss_k": 4}).report()
    assert "with a K of 4, lose as much as 60 m of pipe" in report  # K·D/f
