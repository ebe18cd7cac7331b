"""A manhole's storage is its shaft, and nothing more; and giving it that changes nothing else in the model."""

import math

import pytest
from models import swmm
from plain_swmm import Plain
from sewers import by_id, line, losses

from ariete.adapters.inp import InpFile

NO_LOSS = {"k_inlet": 0, "k_outlet": 0}
SHAFT = math.pi * 1.5**2


def blind(folder, junction="A 10 3", options="", **more):
    """60 m³ flow into A, whose one pipe is shut by a tide above its rim."""
    content = {
        "junctions": junction,
        "outfalls": "OUT 9.9 FIXED 30 YES",
        "conduits": "AO A OUT 200 0.013 0 0",
        "xsections": "AO CIRCULAR 0.3 0 0 0",
        "inflows": "A FLOW Q FLOW 1 1",
        "timeseries": "Q 0:00 0 | Q 0:10 50 | Q 0:20 50 | Q 0:30 0",
    }
    return swmm(folder, end="00:40:00", options=options, **content | more)


def held(model, output=None, **table):
    plain, wide = losses(model, **NO_LOSS), losses(model, output, **NO_LOSS, storage=True, diameter_m=3, **table)
    return plain.summary["losses"]["flood_before_m3"] - wide.summary["losses"]["flood_before_m3"], wide


@pytest.mark.parametrize("junction", ["A 10 3", "A 10 3 0 6"], ids=["open", "sealed"])
def test_a_wide_manhole_holds_back_the_volume_of_its_shaft_up_to_the_rim(tmp_path, junction):
    volume, results = held(blind(tmp_path, junction))
    totals = results["swmm/balance"].iloc[0]
    assert totals["stored_end_m3"] == pytest.approx(3 * SHAFT + 200 * math.pi * 0.15**2, rel=0.01)
    unaccounted = totals["continuity_error_percent"] / 100 * (60 + totals["stored_start_m3"])
    assert unaccounted < 2 and volume - unaccounted == pytest.approx(3 * SHAFT, rel=0.01)


def test_under_the_slot_it_takes_the_place_of_the_area_that_a_junction_already_has(tmp_path):
    volume, results = held(blind(tmp_path, options="SURCHARGE_METHOD SLOT"))
    assert 3 * (SHAFT - 1.167) < volume < 3 * SHAFT
    assert any("is a storage unit" in text for text in results.assumptions)


def test_the_written_model_has_each_element_before_its_use_and_gets_no_second_shaft(tmp_path):
    _, first = held(blind(tmp_path, coordinates="A 0 0 | OUT 200 0"), tmp_path / "out")
    written = tmp_path / "out/losses/model.inp"
    names = InpFile.read(written).section_names
    assert names.index("STORAGE]") < names.index("CONDUITS]") < names.index("ORIFICES]") < names.index("XSECTIONS]")
    again = losses(written, **NO_LOSS, storage=True, diameter_m=3)
    assert again["losses/nodes"].equals(first["losses/nodes"])
    assert list(again.nodes.index) == ["A", "OUT"]


@pytest.mark.parametrize("method", ["EXTRAN", "SLOT"])
def test_a_wide_manhole_keeps_its_hours_of_surcharge(tmp_path, method):
    model = line(tmp_path, 0.05, options=f"SURCHARGE_METHOD {method}")
    nodes = by_id(losses(model, preset="rig-mean", storage=True, diameter_m=2), "nodes")
    assert nodes.loc[["M1", "M2"], "surcharged_after_h"].tolist() == pytest.approx([0.2, 0.2], abs=0.002)


def test_a_manhole_that_the_model_has_as_a_storage_unit_is_surcharged_above_its_highest_crown(tmp_path):
    shafts = "M1 10 3 0.63 FUNCTIONAL 0 0 1.2 | M2 10 3 0.63 FUNCTIONAL 0 0 1.2"
    conduits = "A M1 M2 10 0.011 0 0.5 | B M2 OUT 15 0.011 0 0"  # A rises to M2, above its water
    nodes = by_id(losses(line(tmp_path, 0, junctions="", storage=shafts, conduits=conduits), **NO_LOSS), "nodes")
    assert nodes.loc[["M1", "M2"], "surcharged_before_h"].tolist() == pytest.approx([0.2, 0], abs=0.002)


def test_a_manhole_that_a_dummy_conduit_leaves_stays_as_it_is(tmp_path):
    model = line(tmp_path, 0.05, xsections="A CIRCULAR 0.288 0 0 0 | B DUMMY 0 0 0 0")
    results = losses(model, **NO_LOSS, storage=True, diameter_m=2)
    assert any(text.startswith("Manhole M2 gets no storage") for text in results.assumptions)


def test_a_shaft_that_the_engine_would_widen_is_left_out(tmp_path):
    volume, results = held(blind(tmp_path, options="MIN_SURFAREA 12.557"))
    assert volume == 0
    assert any("MIN_SURFAREA" in text for text in results.warnings)


@pytest.mark.parametrize("method", ["EXTRAN", "SLOT"])
def test_saved_rdii_still_reaches_its_own_node_when_the_nodes_are_renumbered(tmp_path, method):
    wet = {
        "raingages": "G INTENSITY 0:10 1 TIMESERIES RAIN",
        "timeseries": "RAIN 0:00 30 | RAIN 0:10 0",
        "hydrographs": "UH G | UH ALL SHORT 0.5 0.05 1",
        "rdii": "M2 UH 1",
        "inflows": "",
    }
    Plain(line(tmp_path, 0, options=f"SURCHARGE_METHOD {method}", files="SAVE RDII wet.bin", **wet))
    model = line(tmp_path, 0, options=f"SURCHARGE_METHOD {method}", files="USE RDII wet.bin", **wet)
    results = losses(model, **NO_LOSS, storage=True, manholes={"M1": {"diameter_m": 2}})
    engine = Plain(model).continuity("Flow Routing Continuity")["RDII Inflow"]
    # The engine refuses a file that gives RDII to a node which has none.
    assert results["swmm/balance"]["rdii_m3"][0] == pytest.approx(engine, abs=0.5) and engine > 10


def test_a_rule_step_does_not_let_a_sealed_shaft_overfill_unsaid(tmp_path):
    _, results = held(blind(tmp_path, "A 10 3 0 6", "RULE_STEP 00:20:00"))
    assert results["swmm/balance"]["stored_end_m3"][0] == pytest.approx(3 * SHAFT + 200 * math.pi * 0.15**2, rel=0.01)
    rule = "RULE R | IF SIMULATION TIME > 9 | THEN CONDUIT AO STATUS = CLOSED"
    _, results = held(blind(tmp_path, "A 10 3 0 6", "RULE_STEP 00:20:00", controls=rule))
    assert any("RULE_STEP" in text for text in results.warnings)
