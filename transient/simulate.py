"""A surge run, from network to result."""

import math
from dataclasses import replace

from ..hydraulics.notes import Notes, Text
from ..hydraulics.water import atmospheric_head, vapour_head
from .assemble import assemble, vapour_heads
from .branches import list_branches
from .cavities import NO_CAVITY
from .collect import collect, filmed_sites
from .drive import drive
from .duration import default_duration, slow_swing
from .events import Burst, DemandChange, Event, PumpStart, ValveMove
from .grid import discretise
from .layout import lay_out, pipe_valve
from .network import Network, Pipe
from .resistance import fit_resistance
from .result import SurgeResult
from .scenario import Scenario
from .stations import place_stations
from .steady import settle_as_given
from .timing import choose_time_step, event_nodes
from .volumes import stored_volume

_MOVED = 0.01
"""A steady head that differs from the model's by more than this (m) is reported."""


def simulate(model: Network, scenario: Scenario) -> SurgeResult:
    notes = Notes()
    laid_out, node_at = lay_out(model, scenario, notes)
    scenario = replace(scenario, events=tuple(_on_valve(model, event) for event in scenario.events))
    resistance = fit_resistance(laid_out, scenario.friction == "steady", _expected_velocity(laid_out, scenario))
    network = settle_as_given(laid_out, resistance)
    _report_imbalance(laid_out, network, notes)

    sources = event_nodes(network, scenario, node_at)
    duration = scenario.duration or max(default_duration(network, scenario, sources), scenario.least_duration)
    grid = discretise(network, resistance, choose_time_step(network, scenario, sources, duration), duration)
    atmosphere = atmospheric_head(scenario.altitude)
    vapour_pressure = vapour_head(scenario.temperature_c) - atmosphere
    vapour = vapour_heads(network, grid, vapour_pressure if scenario.cavitation else NO_CAVITY)
    speeds = {pump.id: pump.speed for pump in model.pumps}
    branches = list_branches(network, grid, resistance, scenario, node_at, speeds, atmosphere, vapour[1], notes)
    if scenario.duration is None:
        duration = max(duration, slow_swing(network, scenario, branches, node_at))

    state = assemble(network, grid, resistance, branches, vapour, scenario)
    stations, stored = place_stations(state), stored_volume(state)
    steps = max(math.ceil(duration / grid.time_step - 1e-6), 1)
    history = drive(state, steps, filmed_sites(stations, scenario.film), scenario.threads)
    return collect(state, stations, history, scenario, stored, vapour_pressure, notes)


def _on_valve(network: Network, event: Event) -> Event:
    if isinstance(event, ValveMove) and isinstance(network.link[event.link], Pipe):
        return replace(event, link=pipe_valve(event.link))
    return event


def _expected_velocity(network: Network, scenario: Scenario) -> float:
    """A brisk velocity if the events set a still network moving, so that friction is fitted up to it."""
    still = all(pipe.velocity < 1e-3 for pipe in network.pipes)
    starts = any(isinstance(event, PumpStart | ValveMove | Burst | DemandChange) for event in scenario.events)
    return 2.0 if still and starts else 0.0


def _report_imbalance(given: Network, settled: Network, notes: Notes) -> None:
    moved = {a.id: abs(a.head - b.head) for a, b in zip(given.nodes, settled.nodes, strict=True)}
    if nodes := sorted((node for node in moved if moved[node] > _MOVED), key=lambda node: -moved[node]):
        notes.warn(
            Text(
                "The model's own heads do not balance at {nodes}. The run starts from heads that do, which differ "
                "by up to {change:length}.",
                nodes=nodes,
                change=moved[nodes[0]],
            )
        )
