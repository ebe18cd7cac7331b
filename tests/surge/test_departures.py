"""Where a run does not start from the engine's state, the user learns where and why, and hears each thing once."""

from dataclasses import replace

import pytest
from models import epanet, surge
from settled import engine

from ariete.assessment.surge.departures import checked_against_engine
from ariete.hydraulics.notes import Notes

ZONE = {
    "headloss": "H-W",
    "junctions": "A 0 | B 0 | C 5 10",
    "reservoirs": "R 60",
    "pipes": "P R A 500 200 120 | Q B C 800 150 120",
    "valves": "V A B 150 PRV 40",
}


def warnings_of(network):
    notes = Notes()
    return checked_against_engine(network, notes), [str(text) for text in notes.warnings]


def test_a_state_that_obeys_our_laws_is_handed_over_untouched(tmp_path, executor):
    network = engine(tmp_path, executor, ZONE)
    assert warnings_of(network) == (network, [])


def test_a_misread_setting_is_laid_at_our_door_with_its_element(tmp_path, executor):
    network = engine(tmp_path, executor, ZONE)
    (valve,) = network.valves
    ours, (warning,) = warnings_of(
        replace(network, valves=(replace(valve, regulation=replace(valve.regulation, target=28)),))
    )
    assert ours.node["B"].head == pytest.approx(28)
    assert "Heads differ at B, C" in warning.replace("C, B", "B, C") and "ariete's law for V does not" in warning


def test_a_misread_demand_names_its_node_and_the_flows_that_it_changes(tmp_path, executor):
    network = engine(tmp_path, executor, ZONE)
    _, (warning,) = warnings_of(replace(network, nodes=tuple(replace(node, outflows=()) for node in network.nodes)))
    assert "0 L/s, for the engine's 10 L/s" in warning and "ariete balances the flows at C," in warning


def test_an_emitter_that_feeds_the_engines_network_is_the_reason_given(tmp_path):
    path = epanet(tmp_path, **ZONE | {"junctions": "A 0 | B 0 | C 45 10", "emitters": "C 1"})
    (warning,) = (text for text in surge(path, events=[], duration_s=1).warnings if "another steady state" in text)
    assert warning.endswith("ariete lets no emitter draw water in, as EPANET does at C.")


def test_what_holds_for_several_pumps_or_air_valves_is_said_once(tmp_path):
    path = epanet(
        tmp_path,
        headloss="H-W",
        junctions="J 0 | K 20 | L 25",
        reservoirs="R 0 | TOP 35",
        pipes="P J K 400 300 120 | Q K L 400 300 120 | S L TOP 400 300 120",
        pumps="U R J HEAD H | W R J HEAD H",
        curves="H 40 40",
    )
    devices = [{"type": "air-valve", "node": node, "inflow_diameter_mm": 50} for node in "KL"]
    results = surge(path, devices=devices, duration_s=10, ranges=False)
    said = [*results.findings, *results.warnings, *results.assumptions]
    (air,), (inertia,) = ([text for text in said if words in text] for words in ("lets air into", "Thorley"))
    assert "node K" in air and "node L" in air and "pumps U, W" in inertia
