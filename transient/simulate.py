"""A surge run, from network to result."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

from ..hydraulics.curves import Floats
from ..hydraulics.water import atmospheric_head, vapour_head
from .adjustments import Adjustment, HeadsMoved, ValvesOverrun
from .air.readings import air_at_start
from .assemble import Model, assemble
from .branches import list_branches
from .collect import animated_sites, collect, progress_of
from .drive import Run
from .duration import first_estimate, run_for, run_until_quiet, slow_swing
from .events import Site
from .grid import discretise
from .layout import lay_out
from .network import Network
from .resistance import fit_resistance
from .result import Progress, SurgeResult
from .scenario import Scenario
from .starting import with_valves_taken_over
from .stations import place_stations
from .steady import refuse_unbounded, settle
from .timing import choose_time_step, event_nodes
from .volumes import stored_volume
from .watch import Watch

_MOVED = 0.01
"""A steady head that differs from the model's by more than this (m) is reported."""


@dataclass(frozen=True)
class Prepared:
    """A run that is ready for its first step."""

    model: Model
    scenario: Scenario
    """With its events on the network as it was laid out."""
    node_at: dict[Site, str]
    first_duration: float
    least_duration: float
    """These two are for a run with no duration of its own."""
    vapour_pressure: float
    """Gauge, in metres of water."""
    adjustments: list[Adjustment]
    summits: tuple[Site, ...]


def prepare(given: Network, scenario: Scenario, *, settled: bool = False) -> Prepared:
    """`settled`: it is known to be in the equilibrium of the discrete equations."""
    adjustments: list[Adjustment] = []
    layout = lay_out(given, scenario, adjustments)
    laid_out, scenario, node_at = layout.network, layout.scenario, layout.node_at
    network, resistance = _at_rest(laid_out, scenario.friction == "steady", settled)
    _report_steady_state(given, laid_out, network, adjustments)
    network = with_valves_taken_over(network, scenario.events, adjustments)

    air, sources = atmospheric_head(scenario.altitude), event_nodes(network, scenario, node_at)
    vapour_pressure = vapour_head(scenario.temperature_c) - air
    atmosphere, boiling = air / network.specific_gravity, vapour_pressure / network.specific_gravity
    first, swing = first_estimate(network, scenario, sources), slow_swing(network, scenario, node_at, atmosphere)
    time_step = choose_time_step(network, scenario, node_at, max(first, swing))
    grid = discretise(network, resistance, time_step, scenario.duration or first)
    branches = list_branches(network, grid, resistance, scenario, node_at, layout.lines, atmosphere, adjustments)
    model = assemble(network, grid, resistance, branches, layout.lines, (atmosphere, boiling), scenario)
    adjustments += air_at_start(model)
    least = max(swing, scenario.least_duration)
    return Prepared(model, scenario, node_at, first, least, vapour_pressure, adjustments, layout.summits)


@lru_cache(maxsize=2)
def _at_rest(network: Network, constant_factor: bool, settled: bool) -> tuple[Network, Floats]:
    """With its resistance. Remembered, since the trials of a size or an event all start alike."""
    resistance = fit_resistance(network, constant_factor)
    # A pump's table is centred on its duty, and the run must use the very table that the steady state did.
    network = replace(network, pumps=tuple(replace(pump, rated_flow=pump.duty_flow) for pump in network.pumps))
    network = network if settled else settle(network, resistance)
    refuse_unbounded(network)
    return network, resistance


class AbandonedError(Exception):
    """A run had failed, and nothing more was wanted of it."""


def simulate(
    network: Network, scenario: Scenario, failed: Callable[[Progress], bool] | None = None, *, abandon: bool = False
) -> SurgeResult:
    """A run with no duration goes on past its first estimate while anything does, unless it has `failed`.

    With `abandon`, any run raises `AbandonedError` soon after it has.
    """
    prepared = prepare(network, scenario)
    model = prepared.model
    stations, stored = place_stations(model), stored_volume(model)
    run = Run(model, animated_sites(stations, scenario.animation), scenario.threads)

    def has_failed() -> bool:
        return bool(failed and failed(progress_of(model, stations, scenario, prepared.vapour_pressure)))

    def inspect() -> None:
        if has_failed():
            raise AbandonedError

    watch = Watch(model, run, prepared.scenario.events, prepared.node_at, inspect if abandon else None)
    first, least = prepared.first_duration, prepared.least_duration

    if scenario.duration:
        unfinished = run_for(watch, scenario.duration)
    else:
        unfinished = run_until_quiet(watch, prepared.scenario, first, least, has_failed)
    found = (*watch.caveats(), *unfinished)
    facts = prepared.vapour_pressure, found, max(first, least), prepared.adjustments, prepared.summits
    return collect(model, stations, run.history(), scenario, stored, *facts)


def _report_steady_state(given: Network, laid_out: Network, settled: Network, adjustments: list[Adjustment]) -> None:
    if overrun := [link.id for link in settled.valves if link.regulation and link.regulation.overrun]:
        adjustments.append(ValvesOverrun(overrun))
    moved = {name: abs(laid_out.node[name].head - settled.node[name].head) for name in given.node}
    nodes = sorted((name for name in moved if moved[name] > _MOVED), key=lambda name: -moved[name])
    if nodes and not overrun:
        adjustments.append(HeadsMoved(nodes, moved[nodes[0]]))
