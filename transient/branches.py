"""Lists the branches of a run: links that are not on the grid, outflows, tanks, devices and cavities."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ..hydraulics.constants import GRAVITY
from ..hydraulics.curves import Floats
from ..hydraulics.errors import SettingError
from ..hydraulics.notes import Notes, Text
from .boundaries import cavity, demand, outlet, pump, rigid, tank, valve
from .boundaries.device import SiteDevice, Tap
from .boundaries.row import Tables
from .events import Burst, DemandChange, Leak, LinkEvent, Site, ValveMove
from .grid import Grid
from .network import Network, Node, Outflow
from .scenario import Scenario

LEAST_PRESSURE = 0.01
"""Below this steady pressure (m) an outflow cannot be scaled by it, and stays fixed."""


@dataclass
class Branches:
    """Nodes are positions in the network; the ground is one more than the last."""

    admittance: Floats
    """Of the elastic pipes at each node."""
    storage: Floats
    """Of the rigid pipes at each node, m²."""
    demand: Floats
    orifice: Floats
    tables: Tables = field(default_factory=Tables)
    rows: list[Floats] = field(default_factory=list)
    ends: list[tuple[int, int]] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    links: dict[str, int] = field(default_factory=dict)
    tanks: dict[str, int] = field(default_factory=dict)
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
    running_speeds: dict[str, float],
    atmosphere: float,
    vapour: Floats,
    notes: Notes,
) -> Branches:
    """`vapour` is the vapour head of each node."""
    count = len(network.nodes)
    found = Branches(np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count))
    np.add.at(found.admittance, grid.ends[grid.elastic], 1 / grid.impedance[grid.elastic, None])
    _add_links(found, network, grid, resistance, scenario, running_speeds)
    admittance = found.admittance + found.storage / grid.time_step

    first_event = min((event.start for event in scenario.events), default=math.inf)
    for i, node in enumerate(network.nodes):
        if node.tank:
            inflow = -sum(link.flow_from(node.id) for link in network.links_at[node.id])
            found.tanks[node.id] = found.add(node.id, tank.row(node, node.tank, inflow, admittance[i], first_event), i)
    for device in scenario.devices:
        if isinstance(device, SiteDevice):
            node = network.nodes[i := network.index[node_at[device.site]]]
            if node.fixed:
                raise device.refuse(f'"{node.id}" is a free surface, where it can do nothing. Move it along the pipe.')
            row = device.row(Tap(node.head, node.elevation, atmosphere, admittance[i]), notes)
            found.devices.append((device, found.add(f"{device.type} at {device.location}", row, i)))
    _add_outflows(found, network, scenario, node_at, notes)

    clustered = {i for pair in found.ends for i in pair if i < len(network.nodes)}
    for i, node in enumerate(network.nodes):
        if (node.fixed and not node.tank) or (i not in clustered and found.admittance[i] > 0):
            continue
        if found.orifice[i]:
            pressure = node.head - node.elevation
            found.add(node.id, outlet.row(node.elevation, pressure, found.orifice[i] * pressure**0.5, 0.5), i)
            found.orifice[i] = 0.0
        found.cavities[i] = found.add(node.id, cavity.row(max(vapour[i], -1e12)), i)
    return found


def _add_links(
    found: Branches,
    network: Network,
    grid: Grid,
    resistance: Floats,
    scenario: Scenario,
    running_speeds: dict[str, float],
) -> None:
    events: dict[str, list[LinkEvent]] = defaultdict(list)
    for event in scenario.events:
        if isinstance(event, LinkEvent):
            events[event.link].append(event)
    short = [i for i in np.flatnonzero(grid.reaches == 0) if not network.pipes[i].closed]
    pipes = [network.pipes[i] for i in short]
    for pipe, pair in zip(pipes, grid.ends[short], strict=True):
        np.add.at(found.storage, pair, 0.5 * GRAVITY * pipe.area * pipe.length / pipe.wave_speed**2)
    rows = list(rigid.rows(pipes, resistance[short]))
    rows += [pump.row(p, events[p.id], found.tables, running_speeds.get(p.id) or 1.0) for p in network.pumps]
    for link in network.valves:
        rows.append(valve.row(link, [e for e in events[link.id] if isinstance(e, ValveMove)], found.tables))
    for link, row in zip((*pipes, *network.pumps, *network.valves), rows, strict=True):
        found.links[link.id] = found.add(link.id, row, network.index[link.start], network.index[link.end])


def _add_outflows(
    found: Branches, network: Network, scenario: Scenario, node_at: dict[Site, str], notes: Notes
) -> None:
    changes: dict[str, list[DemandChange]] = defaultdict(list)
    for event in scenario.events:
        if isinstance(event, DemandChange):
            changes[node_at[event.site]].append(event)
        elif isinstance(event, Burst):
            node = network.node[node_at[event.site]]
            pressure = node.head - node.elevation
            if pressure < LEAST_PRESSURE or node.fixed:
                raise SettingError(
                    f"surge.events: the burst or leak at {event.site}: there is no steady pressure there ({pressure:.2f} m) to "
                    "drive it, or it is a free surface. Move it to a place under pressure."
                )
            if event.flow > 0 and not (isinstance(event, Leak) and event.start == 0):
                row = outlet.row(node.elevation, pressure, event.flow, event.exponent, burst=event)
                found.add(f"burst at {event.site}", row, network.index[node.id])
    unpressurised = []
    for i, node in enumerate(network.nodes):
        outflows = node.outflows
        if node.id in changes:
            flow, pressure = sum(o.flow for o in outflows if o.is_demand), node.head - node.elevation
            scale = pressure if pressure > LEAST_PRESSURE else None
            found.add(node.id, demand.row(node.elevation, scale, flow, changes[node.id], found.tables), i)
            outflows = tuple(o for o in outflows if not o.is_demand)
        for outflow in outflows:
            if not _add_outflow(found, i, node, outflow) and outflow.flow > 0 and outflow.exponent:
                unpressurised.append(node.id)
    if unpressurised:
        notes.assume(
            Text(
                "The {nodes:demand|demands} at {nodes} {nodes:stays|stay} fixed, as there is no steady pressure there.",
                nodes=unpressurised,
            )
        )


def _add_outflow(found: Branches, i: int, node: Node, outflow: Outflow) -> bool:
    """Returns whether it follows the pressure."""
    pressure = node.head - node.elevation - outflow.datum
    if outflow.flow < 1e-12 or pressure < LEAST_PRESSURE or outflow.exponent == 0:
        found.demand[i] += outflow.flow
        return outflow.flow < 1e-12
    if outflow.exponent == 0.5 and outflow.datum == 0 and outflow.full_pressure is None:
        found.orifice[i] += outflow.flow / math.sqrt(pressure)
        return True
    full = math.inf if outflow.full_pressure is None else outflow.full_pressure - outflow.datum
    most = outflow.flow * max(full / pressure, 1.0) ** outflow.exponent
    row = outlet.row(node.elevation + outflow.datum, min(pressure, full), outflow.flow, outflow.exponent, most)
    found.add(node.id, row, i)
    return True
