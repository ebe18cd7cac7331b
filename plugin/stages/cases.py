"""Turns the `[surge]` table into cases to simulate."""

from ...assessment.departures import checked_against_engine
from ...assessment.equipment import Equipment, equip
from ...assessment.surge import Case, power_failure
from ...hydraulics.constants import HOUR
from ...hydraulics.errors import SettingError
from ...hydraulics.notes import Text
from ...transient.network import Network
from ...transient.scenario import Scenario
from ...transient.steady import balance
from ..study.ids import Ids
from ..study.sites import Elements
from ..study.surge import ScenarioTable, SurgeTable
from ..study.table import scaled
from .context import Context


def surge_cases(context: Context, table: SurgeTable) -> list[Case]:
    """One for each scenario; none if the model has no pressurised pipe."""
    keyed = [(f"surge.scenarios[{i}]", scenario) for i, scenario in enumerate(table.scenarios)]
    cases, dry = [], []
    for key, scenario in keyed or [("surge", ScenarioTable(name="main"))]:
        hours = table.at_time_h if scenario.at_time_h is None else scenario.at_time_h
        if (network := _handed_over(context, scaled(hours, HOUR))).pipes:
            cases.append(surge_case(context, network, table, scenario, key))
        else:
            dry.append(scenario.name)
    if cases and dry:
        context.notes.warn(
            Text(
                "{names:Scenario|Scenarios} {names} {names:was|were} not run, as no main runs full at {names:its|their} "
                "time.",
                names=dry,
            )
        )
    if any([pipe.id for pipe in case.network.pipes] != [pipe.id for pipe in cases[0].network.pipes] for case in cases):
        raise SettingError("surge.scenarios: different pipes run full at their times. Make a study of each at_time_h.")
    return cases


def _handed_over(context: Context, time: float | None) -> Network:
    network = context.network(time)
    if context.file.engine != "EPANET" or not network.pipes:
        return network
    if time not in context.compared or context.compared[time][0] is not network:
        context.compared[time] = network, checked_against_engine(network, context.notes)
    return context.compared[time][1]


def surge_case(context: Context, network: Network, table: SurgeTable, scenario: ScenarioTable, key: str) -> Case:
    network = _at_levels(context, network, scenario.levels_m, key)
    network = equip(network, _equipment(context, network, table), context.notes)
    elements = Elements.of(network, context.file)
    listed, key = (table.events, "surge") if scenario.events is None else (scenario.events, key)
    if listed is None:
        events = power_failure(network)
        if events:
            context.notes.assume(Text("The power fails at time 0, and every running pump trips."), "surge.events")
        else:
            context.notes.warn(
                Text(
                    "No pump is running in the steady state, so a power failure changes nothing. "
                    "Give an event, such as a valve closing, or another hour."
                )
            )
    else:
        events = tuple(event.event(elements, f"{key}.events[{i}]") for i, event in enumerate(listed))
    if table.temperature_c is None:
        context.notes.assume(Text("The water is at 20 °C, which sets its vapour pressure."), "surge.temperature_c")
    if table.altitude_m is None:
        context.notes.assume(Text("The air pressure is that at sea level."), "surge.altitude_m")
    return Case(
        scenario.name,
        network,
        Scenario(
            events=events,
            devices=tuple(device.device(elements, f"surge.devices[{i}]") for i, device in enumerate(table.devices)),
            duration=table.duration_s,
            time_step=table.time_step_s,
            wave_speed_tolerance=table.wave_speed_tolerance_percent / 100,
            friction=table.friction,
            cavitation=table.cavitation,
            temperature_c=20.0 if table.temperature_c is None else table.temperature_c,
            altitude=table.altitude_m or 0.0,
            record=tuple(elements.nodes.all_matching(table.record or (), "surge.record")),
        ),
    )


def link_ids(context: Context, kind: str, analysed: list[str]) -> Ids:
    """Data may be given for any link of a SWMM model, since only a run shows which are in a main."""
    if context.file.engine == "SWMM":
        own = {"pipe": "conduit"}.get(kind, kind)
        analysed = [*analysed, *(link.id for link in context.swmm().links.values() if link.kind == own)]
    return Ids.of(kind, analysed, context.file)


def _equipment(context: Context, network: Network, table: SurgeTable) -> Equipment:
    pipes = link_ids(context, "pipe", [link.id for link in network.pipes]).merged(table.pipes, "surge.pipes")
    pumps = link_ids(context, "pump", [link.id for link in network.pumps]).merged(table.pumps, "surge.pumps")
    on_pipes = link_ids(context, "pipe", [link.id for link in network.pipes])
    named = [*(link.id for link in network.valves), *filter(None, map(on_pipes.exact, table.valves))]
    valves = link_ids(context, "valve", named).merged(table.valves, "surge.valves")
    if unused := [name for name in (*table.pipes, *table.pumps) if name in pipes | pumps and name not in network.link]:
        context.notes.warn(
            Text(
                "The study's data for {links} is not used, as {links:it is|they are} in no analysed main.", links=unused
            )
        )
    return Equipment(
        {name: pipe.facts() for name, pipe in pipes.items()},
        {name: pump.facts() for name, pump in pumps.items()},
        {name: valve.facts() for name, valve in valves.items()},
        table.bulk_modulus_gpa * 1e9,
    )


def _at_levels(context: Context, network: Network, levels: dict[str, float], key: str) -> Network:
    if not levels:
        return network
    surfaces = Ids.of("reservoir, tank or wet well", (node.id for node in network.nodes if node.fixed), context.file)
    heads = {surfaces.one(name, f"{key}.levels_m"): level for name, level in levels.items()}
    return balance(network.at_levels(heads))
