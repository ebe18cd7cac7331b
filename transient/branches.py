"""Lists the branches of a run: links that are not on the grid, outflows, tanks, devices and cavities."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ..hydraulics.constants import GRAVITY
from ..hydraulics.curves import Floats
from ..hydraulics.errors import SettingError
from ..hydraulics.notes import Notes, Text
from .boundaries import cavity, demand, float_valve, outlet, pump, regulator, rigid, tank, valve
from .boundaries.device import SiteDevice, Tap
from .boundaries.row import Tables
from .events import Burst, DemandChange, Leak, Site, ValveMove
from .grid import Grid
from .network import Network, Node, Outflow
from .outflows import LEAST_PRESSURE, acts_as_hydrant, emitters_at, in_a_run
from .scenario import Scenario
from .starting import brings_supply, events_by_link


@dataclass
class Branches:
    """Nodes are positions in the network; the ground is one more than the last."""

    admittance: Floats
    """Of the elastic pipes at each node."""
    storage: Floats
    """Of the rigid pipes at each node, m²."""
    demand: Floats
    """That is fixed."""
    orifices: dict[int, Outflow] = field(default_factory=dict)
    """By plain junction: its one outflow that follows the root of the pressure."""
    tables: Tables = field(default_factory=Tables)
    rows: list[Floats] = field(default_factory=list)
    ends: list[tuple[int, int]] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    links: dict[str, int] = field(default_factory=dict)
    tanks: dict[str, int] = field(default_factory=dict)
    demands: dict[str, int] = field(default_factory=dict)
    """By node, the one that events set."""
    devices: list[tuple[SiteDevice, int]] = field(default_factory=list)
    cavities: dict[int, int] = field(default_factory=dict)

    def add(self, name: str, row: Floats, start: int, end: int | None = None) -> int:
        self.rows.append(row)
        self.ends.append((start, len(self.demand) if end is None else end))
        self.names.append(name)
        return len(self.rows) - 1


def list_branches(
    network: Network,
    grid: Grid,
    resistance: Floats,
    scenario: Scenario,
    node_at: dict[Site, str],
    atmosphere: float,
    vapour: Floats,
    notes: Notes,
) -> Branches:
    """`vapour` is the vapour head of each node."""
    count = len(network.nodes)
    found = Branches(np.zeros(count), np.zeros(count), np.zeros(count))
    np.add.at(found.admittance, grid.ends[grid.elastic], 1 / grid.impedance[grid.elastic, None])
    _add_links(found, network, grid, resistance, scenario)
    admittance = found.admittance + found.storage / grid.time_step

    first_event = min((event.start for event in scenario.events), default=math.inf)
    for i, node in enumerate(network.nodes):
        if node.tank:
            inflow = -sum(link.flow_from(node.id) for link in network.links_at[node.id])
            inflow -= sum(outflow.at(node.pressure) for outflow in node.outflows)
            row = tank.row(node, node.tank, inflow, admittance[i], first_event, found.tables)
            found.tanks[node.id] = found.add(node.id, row, i)
    for device in scenario.devices:
        if isinstance(device, SiteDevice):
            node = network.nodes[i := network.index[node_at[device.site]]]
            if node.fixed:
                raise device.refuse(f'"{node.id}" is a free surface, where it can do nothing. Move it along the pipe.')
            row = device.row(Tap(node.head, node.elevation, atmosphere, admittance[i], network.specific_gravity), notes)
            found.devices.append((device, found.add(f"{device.type} at {device.location}", row, i)))
    _add_bursts(found, network, scenario, node_at)
    _add_outflows(found, network, scenario, node_at, notes)

    clustered = {i for pair in found.ends for i in pair if i < len(network.nodes)}
    for i, node in enumerate(network.nodes):
        if (node.fixed and not node.tank) or (i not in clustered and found.admittance[i] > 0):
            continue
        if i in found.orifices:
            found.add(node.id, outlet.row(node, found.orifices.pop(i)), i)
        found.cavities[i] = found.add(node.id, cavity.row(max(vapour[i], -1e12)), i)
    return found


def _add_links(found: Branches, network: Network, grid: Grid, resistance: Floats, scenario: Scenario) -> None:
    events, upsets = events_by_link(scenario.events), [event.start for event in scenario.events]
    short = [i for i in np.flatnonzero(grid.reaches == 0) if not network.pipes[i].closed]
    pipes = [network.pipes[i] for i in short]
    for pipe, pair in zip(pipes, grid.ends[short], strict=True):
        np.add.at(found.storage, pair, 0.5 * GRAVITY * pipe.area * pipe.length / pipe.wave_speed**2)
    rows = list(rigid.rows(pipes, resistance[short]))
    rows += [pump.row(link, events[link.id], found.tables, network.specific_gravity) for link in network.pumps]
    for link in network.valves:
        moves = [event for event in events[link.id] if isinstance(event, ValveMove)]
        if link.floats:
            rows.append(float_valve.row(link, network.node[link.end]))
        elif link.regulates:
            rows.append(regulator.row(link, network.head_drop(link), moves, found.tables))
        else:
            rows.append(valve.row(link, moves, found.tables, upsets))
    for link, row in zip((*pipes, *network.pumps, *network.valves), rows, strict=True):
        found.links[link.id] = found.add(link.id, row, network.index[link.start], network.index[link.end])


def _add_bursts(found: Branches, network: Network, scenario: Scenario, node_at: dict[Site, str]) -> None:
    for event in scenario.events:
        if isinstance(event, Burst):
            node = network.node[node_at[event.site]]
            if node.pressure < LEAST_PRESSURE or node.fixed:
                raise SettingError(
                    f"surge.events: the burst or leak at {event.site}: there is no steady pressure there "
                    f"({node.pressure:.2f} m) to drive it, or it is a free surface. Move it to a place under pressure."
                )
            if event.flow > 0 and not (isinstance(event, Leak) and event.start == 0):
                row = outlet.row(node, Outflow(event.flow, event.exponent, node.pressure), event)
                found.add(f"burst at {event.site}", row, network.index[node.id])


def _add_outflows(
    found: Branches, network: Network, scenario: Scenario, node_at: dict[Site, str], notes: Notes
) -> None:
    changes: dict[str, list[DemandChange]] = defaultdict(list)
    for event in scenario.events:
        if isinstance(event, DemandChange):
            changes[node_at[event.site]].append(event)
    unpressurised, capped = [], brings_supply(network, scenario.events)
    for i, node in enumerate(network.nodes):
        outflows = in_a_run(node, capped)
        if node.id in changes:
            outflows = _add_changed(found, i, node, outflows, changes[node.id], notes)
        for outflow in outflows:
            if outflow.span is None:
                found.demand[i] += outflow.flow
                unpressurised += [node.id] if outflow.flow > 0 and outflow.exponent else []
            elif merged := _as_orifice(outflow, found.orifices.get(i)):
                found.orifices[i] = merged
            else:
                found.add(node.id, outlet.row(node, outflow), i)
    if unpressurised:
        notes.assume(
            Text(
                "The {nodes:demand|demands} at {nodes} {nodes:stays|stay} fixed, as there is no steady pressure there.",
                nodes=unpressurised,
            )
        )


def _add_changed(
    found: Branches, i: int, node: Node, outflows: list[Outflow], changes: list[DemandChange], notes: Notes
) -> list[Outflow]:
    """Adds the outflows that demand events take over, and returns the rest."""
    emitters = emitters_at(node)
    hydrants = [outflow for outflow in emitters if acts_as_hydrant(node, outflow, changes)]
    if hydrants:
        notes.assume(Text("The demand event at {node} sets all that leaves there, its emitter included.", node=node.id))
    elif emitters:
        notes.assume(Text("The emitter at {node} goes on flowing beside the demand that its event sets.", node=node.id))
    taken = [*hydrants, *(outflow for outflow in outflows if outflow.is_demand)] or [Outflow(0.0)]
    for rank, outflow in enumerate(taken):
        branch = found.add(node.id, demand.row(node, outflow, changes, float(rank == 0), found.tables), i)
        found.demands.setdefault(node.id, branch)
    return [outflow for outflow in outflows if outflow not in taken]


def _as_orifice(outflow: Outflow, other: Outflow | None) -> Outflow | None:
    """The one outflow, following the root of the pressure, that these add up to, if there is one."""
    if outflow.exponent != 0.5 or outflow.threshold > outflow.datum:
        return None
    if other is None:
        return outflow
    if outflow.capped or other.capped or outflow.datum != other.datum:
        return None
    return Outflow(outflow.at(outflow.datum + 1) + other.at(other.datum + 1), span=1.0, datum=outflow.datum)
