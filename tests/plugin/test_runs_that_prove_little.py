"""A flood assessment must not pass a run that could not have shown a flood, nor hide one that it did show."""

import re

import pytest
from models import swmm
from plain_swmm import Plain
from sewers import by_id, losses

from ariete.hydraulics.storms import MM_PER_HOUR, IdfFormula, chicago

SEWER = {
    "junctions": "A 1200.6 2 | B 1200.3 2",
    "outfalls": "OUT 1200 FREE",
    "conduits": "AB A B 60 0.013 0 0 | BO B OUT 60 0.013 0 0",
    "xsections": "AB CIRCULAR 0.3 0 0 0 | BO CIRCULAR 0.3 0 0 0",
}
CATCHMENT = {
    "raingages": "G INTENSITY 0:10 1 TIMESERIES RAIN",
    "subcatchments": "S G A 1 100 100 1 0",
    "subareas": "S 0.013 0.1 0 0 100 OUTLET",
    "infiltration": "S 75 10 4 7 0",
    "timeseries": "RAIN 0:00 12 | RAIN 0:10 0",
}


def wave(peak, **more):
    return (
        SEWER
        | {"inflows": "A FLOW Q FLOW 1 1", "timeseries": f"Q 0:00 0 | Q 0:08 {peak} | Q 0:14 {peak} | Q 0:20 0"}
        | more
    )


def storms(*years, drain=30, a=150):
    return {
        "idf": {"a": a, "m": 0.3, "c": 0.6},
        "return_periods_years": years,
        "durations_min": [20],
        "drain_min": drain,
    }


def warned(results, words):
    return any(words in text for text in results.warnings)


def test_a_run_that_sees_its_whole_wave_passes_in_silence(tmp_path):
    results = losses(swmm(tmp_path, **SEWER | CATCHMENT))
    assert results.findings[0].startswith("No node floods, with or without") and not results.warnings


@pytest.mark.parametrize(
    ("model", "table", "cause"),
    [
        (SEWER | CATCHMENT | {"timeseries": "RAIN 03/05/2024 0:00 12 | RAIN 03/05/2024 0:10 0"}, {}, "No rain falls"),
        (SEWER, {}, "No water enters"),
        (
            wave(20, raingages="G INTENSITY 0:10 1 TIMESERIES R", timeseries="Q 0 9 | R 0 1"),
            {"storms": storms(5)},
            "brings no runoff",
        ),
        (wave(0, timeseries="Q 0:00 0 | Q 0:20 10 | Q 0:30 50"), {}, "still rising at A, B"),
        (wave(50, events="01/01/2024 00:00 01/01/2024 00:06"), {}, "still rising at A, B"),
    ],
)
def test_an_empty_or_unfinished_run_is_no_pass(model, table, cause, tmp_path):
    results = losses(swmm(tmp_path, **model), **table)
    assert warned(results, cause) and any("proves little" in text for text in results.findings)


def test_a_design_storm_runs_on_until_the_water_has_turned(tmp_path):
    pond = {
        "junctions": "B 1200.3 2",
        "storage": "A 1200.6 9 0 FUNCTIONAL 0 0 400",
        "subcatchments": "S G A 4 100 20 0.2 0",
        "xsections": "AB CIRCULAR 0.1 0 0 0 | BO CIRCULAR 0.3 0 0 0",
    }
    model = swmm(tmp_path, **SEWER | CATCHMENT | pond)
    short, long = (losses(model, storms=storms(20, drain=minutes)) for minutes in (25, 600))
    peaks = [by_id(results, "nodes")["depth_max_after_m"]["A"] for results in (short, long)]
    assert peaks[0] == pytest.approx(peaks[1], abs=1e-3) and not warned(short, "still rising")


def test_a_design_storm_is_rain_in_any_weather(tmp_path):
    surface = "0.001 0.001 0 0.1 0 0"
    winter = {
        "temperature": "TIMESERIES COLD",
        "snowpacks": f"PACK PLOWABLE {surface} 0 | PACK IMPERVIOUS {surface} 0 | PACK PERVIOUS {surface} 0",
        "subcatchments": "S G A 1 100 100 1 0 PACK",
        "timeseries": CATCHMENT["timeseries"] + " | COLD 0:00 -10 | COLD 9:00 -10",
    }
    cold, mild = (losses(swmm(tmp_path, **SEWER | CATCHMENT | more), storms=storms(50)) for more in (winter, {}))
    assert cold.summary["losses"]["flood_before_m3"] == pytest.approx(
        mild.summary["losses"]["flood_before_m3"], rel=0.01
    )
    assert mild.summary["losses"]["flood_before_m3"] > 10


def test_a_larger_storm_does_not_hide_what_a_smaller_one_shows(tmp_path):
    model, table = swmm(tmp_path, **SEWER | CATCHMENT), {"k_inlet": 3, "k_outlet": 3}
    alone = losses(model, storms=storms(2, a=140), **table).summary["losses"]["newly_flooded"]
    both = losses(model, storms=storms(2, 100, a=140), **table)
    assert alone == ["A"] and "In the 2-year storm, flooding appears at A only" in both.findings[-1]


@pytest.mark.parametrize("peak", [0, 0.3, 0.5, 1])
@pytest.mark.parametrize("steps", [1, 2, 6, 7, 24])
def test_a_chicago_storm_has_the_curves_peak_and_total(steps, peak):
    depths = chicago(IdfFormula(400, 3, 0.6), steps, 300, peak)
    assert depths.max() / 300 / MM_PER_HOUR == pytest.approx(400 / 8**0.6)
    assert depths.sum() / (300 * steps) / MM_PER_HOUR == pytest.approx(400 / (5 * steps + 3) ** 0.6)


def test_a_missing_rim_is_told(tmp_path):
    assert warned(losses(swmm(tmp_path, **wave(20, junctions="A 1200.6 0 | B 1200.3 2"))), "Manhole A has no maximum")


def test_freeboard_is_to_the_rim_that_the_model_gives(tmp_path):
    results = losses(swmm(tmp_path, **wave(50, junctions="A 1200.6 2 | B 1200.3 0.1")))
    node = by_id(results, "nodes").loc["B"]
    assert node["freeboard_after_m"] == pytest.approx(0.1 - node["depth_max_after_m"]) and warned(results, "rim of B")


def test_water_over_the_rim_of_a_sealed_manhole_is_a_finding(tmp_path):
    results = losses(swmm(tmp_path, **wave(200, junctions="A 1200.6 2 0 30 | B 1200.3 9")))
    assert results.summary["losses"]["flood_after_m3"] == 0
    assert any("above the rim at A." in text for text in results.findings)


def test_a_level_keeps_its_decimals_and_a_long_flood_is_no_spike(tmp_path):
    results = losses(swmm(tmp_path, **wave(250)))
    assert ">1202.60" in results.report() and not by_id(results, "nodes")["spike"]["A"]


def test_a_model_with_no_report_still_gives_its_continuity_error(tmp_path):
    plain, silent = (
        losses(swmm(tmp_path, **wave(250, **more))).summary["losses"] for more in ({}, {"report": "DISABLED YES"})
    )
    assert silent["continuity_error_before_percent"] == plain["continuity_error_before_percent"] != 0


def test_the_time_that_a_loss_is_cancelled_is_of_the_routed_time(tmp_path):
    steep = {"junctions": "A 1204 2 | B 1200.3 2"}
    short = losses(swmm(tmp_path, **wave(40, **steep)))
    confined = losses(swmm(tmp_path, end="06:00:00", **wave(40, events="01/01/2024 00:00 01/01/2024 00:30", **steep)))
    shares = [by_id(results, "conduits")["cancelled_percent"]["AB"] for results in (short, confined)]
    assert shares[0] > 50 and shares[1] == pytest.approx(shares[0], abs=2)


def test_the_engines_own_warnings_are_passed_on_once(tmp_path):
    results = losses(swmm(tmp_path, **wave(20, junctions="A 1200 2 | B 1200 2")))
    assert "SWMM's own warning 04: minimum elevation drop used, for AB, BO." in " ".join(results.assumptions)


def test_a_file_of_inflows_is_recoded_with_the_model(tmp_path):
    model = swmm(tmp_path, **{k: v.replace("A ", "É ") for k, v in SEWER.items()}, files='USE INFLOWS "in.txt"')
    model.write_bytes(model.read_text("utf-8").encode("cp1252"))
    head = "SWMM5 Interface File\nx\n60 - step\n1 - constituents\nFLOW LPS\n1 - nodes\nÉ\nNode Year Mon Day Hr Min Sec FLOW\n"
    rows = "".join(f"É 2024 01 01 {hour:02} 00 00 30\n" for hour in (0, 1))
    (tmp_path / "in.txt").write_bytes((head + rows).encode("cp1252"))
    assert by_id(losses(model), "conduits")["flow_max_before_l_s"]["BO"] == pytest.approx(30, rel=0.05)


def test_a_report_that_starts_after_the_flood_is_no_pass(tmp_path):
    late = "REPORT_START_DATE 01/01/2024 | REPORT_START_TIME 00:40:00"
    results = losses(swmm(tmp_path, end="01:00:00", options=late, **wave(250)), k_outlet=1)
    lost = results["swmm/balance"].set_index("run").loc["after", "flooding_m3"]
    assert lost > 1 and "proves little" in results.findings[0]
    assert any("leave out the first" in text and f"{lost:.2f}".rstrip("0") in text for text in results.warnings)


def test_a_sealed_manhole_that_stays_over_its_rim_is_named_though_it_also_spikes(tmp_path):
    sealed = wave(250, junctions="A 1200.6 2 0 50 | B 1200.3 2 0 50")
    results = losses(swmm(tmp_path, options="ROUTING_STEP 0.25", **sealed), k_outlet=1)
    assert by_id(results, "nodes")["spike"].any()
    assert any("above the rim at A, B" in text for text in results.findings)


def test_water_that_rises_to_a_street_through_an_orifice_is_given_as_a_volume(tmp_path):
    dual = wave(
        250,
        junctions="A 1200.6 2.4 | B 1200.3 2.4 | KERB 1202.6 0.4",
        outfalls="OUT 1200 FREE | AWAY 1202 FREE",
        conduits=SEWER["conduits"] + " | ROAD KERB AWAY 30 0.016 0 0",
        orifices="GULLY KERB A BOTTOM 0 0.6",
        xsections=SEWER["xsections"] + " | ROAD RECT_OPEN 0.4 4 0 0 | GULLY CIRCULAR 0.5 0 0 0",
    )
    results = losses(model := swmm(tmp_path, end="01:00:00", **dual), k_outlet=1)
    away = float(Plain(model).table("Outfall Loading Summary")["AWAY"][3]) * 1e3
    assert by_id(results, "nodes").loc["A", "to_street_before_m3"] == pytest.approx(away, rel=0.03)
    assert any("rises from the sewer to the street at A" in text for text in results.findings)


def test_a_model_that_ignores_routing_is_told_so_and_keeps_its_runoff(tmp_path):
    results = losses(
        swmm(tmp_path, end="02:00:00", options="IGNORE_ROUTING YES | WET_STEP 0:00:30", **SEWER | CATCHMENT)
    )
    depth = float(re.search(r"Surface Runoff \.+ +\S+ +(\S+)", Plain(tmp_path / "model.inp").text)[1])
    assert (
        results["swmm/balance"]["runoff_m3"][0] == pytest.approx(10 * depth, abs=0.01) and depth > 1
    )  # mm on a hectare
    assert any("IGNORE_ROUTING" in text for text in results.warnings)
