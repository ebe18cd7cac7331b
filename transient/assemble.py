"""Puts a network in its steady state into the flat arrays that the time loop works on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..execution.records import Records, records
from ..execution.simd import aligned
from ..hydraulics.curves import Floats, Ints
from ..hydraulics.units import RPM
from .air.assemble import assemble_air, plan_air, starting_heads
from .air.lines import Line
from .air.stretches import Placed
from .boundaries.branch import Branch, layout, unpack
from .branches import Branches
from .cavities import LOG, NO_CAVITY, Sites
from .clusters import ADMITTANCE, Partition, plan
from .creep import creep
from .events import Site
from .free_gas import NodeGas, free_gas
from .grid import Grid
from .march import SLACK, Pipes, Recorder, State, windows
from .network import Network
from .newton import ANCHOR
from .nodes import DEMAND, DRAWN, IMPEDANCE, MOST, ORIFICE, PIPE_END, STORAGE, Nodes, order_ends
from .resistance import drag
from .scenario import Scenario
from .sweep import MOST_DRAG, RUN, in_packs
from .unsteady_friction import memory


@dataclass(frozen=True)
class RecordedField:
    """A recorded field of a branch, and the factor that takes it to the unit in its name."""

    name: str
    branch: int
    field: str
    factor: float = 1.0


@dataclass(frozen=True)
class Model:
    """The state, and what is needed to read it."""

    network: Network
    grid: Grid
    branches: Branches
    state: State
    number: Ints
    """For each node of the network, and the ground, its number in the state."""
    branch_number: Ints
    steady_head: Floats
    """By site."""
    columns: list[RecordedField]
    lines: list[Placed]

    def branch(self, branch: int, rows: Records | None = None) -> Branch:
        """As it is now, or in these `rows`, which are a copy from earlier."""
        rows = self.state.clusters.rows if rows is None else rows
        return unpack(rows, self.branch_number[branch], type(self.branches.initial[branch]))

    def place_of(self, site: int) -> Site:
        """On the user's own pipe, or a node."""
        if site >= self.grid.points:
            return Site(self._tanks_behind.get(name := self.node_near(site), name))
        pipe = self.network.pipes[self.grid.pipe[site]]
        name, offset = pipe.part_of or (pipe.id, 0.0)
        return Site(name, offset + float(self.grid.share[site]) * pipe.length)

    def node_near(self, site: int) -> str:
        """Of the network as it was laid out."""
        if site >= self.grid.points:
            return self.network.nodes[self._node_order[site - self.grid.points]].id
        return self.network.pipes[self.grid.pipe[site]].start

    @cached_property
    def _tanks_behind(self) -> dict[str, str]:
        """By the node of a float valve, which the user's model does not have."""
        return {valve.start: valve.end for valve in self.network.valves if valve.floats}

    @cached_property
    def _node_order(self) -> Ints:
        return np.argsort(self.number)


def vapour_heads(network: Network, grid: Grid, steady: Floats, gauge: float) -> tuple[Floats, Floats]:
    """At the points and at the nodes, whose `steady` heads come in that order, for a vapour pressure of `gauge` metres.

    Where the steady pressure is already below that, the steady head is the floor: the state must hold.
    """
    top = np.array([node.elevation for node in network.nodes])
    for i, pipe in enumerate(network.pipes):
        if grid.reaches[i]:
            own = grid.summit[[grid.first[i], grid.first[i] + grid.reaches[i]]]
        else:  # a rigid pipe has no point between its ends, so they answer for any summit
            ends = np.array([pipe.profile.y[0], pipe.profile.y[-1]])
            own = ends + max(pipe.profile.y - np.interp(pipe.profile.x, (0, pipe.length), ends)) * (not pipe.closed)
        top[grid.ends[i]] = np.maximum(top[grid.ends[i]], own)
    points = np.minimum(grid.summit + gauge, steady[: grid.points] - 1e-4)
    points[(grid.share == 0) | (grid.share == 1)] = NO_CAVITY
    return points, np.minimum(top + gauge, steady[grid.points :] - 1e-4)


def assemble(
    network: Network,
    grid: Grid,
    resistance: Floats,
    branches: Branches,
    lines: Sequence[Line],
    pressures: tuple[float, float],
    scenario: Scenario,
) -> Model:
    """`pressures` are the atmosphere's, and the gauge pressure of vapour."""
    air = plan_air(network, lines, grid, resistance, branches)
    start, still = starting_heads(
        air, np.concatenate([grid.grade_line(network), [node.head for node in network.nodes]])
    )
    vapour = vapour_heads(network, grid, start, pressures[1] if scenario.cavitation else NO_CAVITY)
    for node, branch in branches.cavities.items():
        branches.initial[branch].bias = max(vapour[1][node], -1e12)
    head, heads = start[: grid.points], np.append(start[grid.points :], 0.0)
    for (node, _), own in zip(branches.ends, branches.initial, strict=True):
        if isinstance(own, NodeGas):
            own.bias = min(network.nodes[node].elevation + pressures[1], heads[node] - 1e-2)
            own.content = own.volume * (heads[node] - own.bias)
    fixed = np.array([*(node.holds_its_head for node in network.nodes), True])
    ends = np.array(branches.ends, dtype=np.int64).reshape(-1, 2)
    first_point = np.full(len(heads), grid.points)
    np.minimum.at(first_point, grid.ends[grid.elastic], grid.first[grid.elastic, None])
    planned = plan(heads, fixed, ends, branches.initial, branches.tables.packed(), first_point)
    order = np.argsort(planned.number)

    wave = (np.array([pipe.flow for pipe in network.pipes]) * grid.impedance)[grid.pipe]
    wave[still[still < grid.points]] = 0.0
    pipes, gas = _pipes(grid, resistance, head, wave, vapour[0]), free_gas(network, grid, head, pressures[1])
    pipes.alarm[np.flatnonzero(gas.content)] = np.inf
    forward, backward = windows(pipes, 0)
    steady = np.concatenate([head, heads[order]])
    floor = np.concatenate([vapour[0], np.append(vapour[1], -np.inf)[order]])
    columns = _columns(network, branches) if scenario.record_series else []
    rows = planned.clusters.rows
    cells = [
        planned.branch_number[c.branch] * rows.itemsize + layout(type(branches.initial[c.branch])).fields[c.field][1]  # pyright: ignore
        for c in columns
    ]
    recorder = Recorder(
        nodes=planned.number[[network.index[name] for name in scenario.record]],
        numbers=rows.view(np.float64),
        cells=np.array(cells, dtype=np.int64) // 8,
        heads=np.zeros((0, 0)),
        series=np.zeros((0, 0)),
        stride=1,
    )
    nodes, void = _nodes(network, grid, branches, planned), np.zeros(len(steady))
    ends_by_point = {point: end for end, point in enumerate(nodes.ends["point"].tolist())} if lines else {}
    floor_of_air = pressures[1] + 0.02 if scenario.cavitation else -pressures[0]
    state = State(
        pipes=pipes,
        nodes=nodes,
        clusters=planned.clusters,
        sites=Sites(aligned(steady), aligned(steady), floor, void, np.zeros(len(steady), LOG)),
        memory=memory(network, grid, 0.5 * (forward - backward) if scenario.friction == "unsteady" else None),
        creep=creep(network, grid, head),
        gas=gas,
        air=assemble_air(air, branches, planned, ends_by_point, nodes.admittance, void, (pressures[0], floor_of_air)),
        recorder=recorder,
        dt=grid.time_step,
    )
    return Model(network, grid, branches, state, planned.number, planned.branch_number, steady, columns, air.placed)


def _pipes(grid: Grid, resistance: Floats, head: Floats, wave: Floats, vapour: Floats) -> Pipes:
    per_reach = resistance / (
        np.maximum(grid.reaches, 1)[:, None] * grid.impedance[:, None] ** np.array([1, 1.5, 2, 2.5, 1])
    )
    friction = per_reach[grid.pipe].astype(np.float32)
    alarm = (vapour + 1e-6 * np.abs(vapour)).astype(np.float32)  # rounding must not put it below the vapour head
    pipes = Pipes(
        np.zeros(2 * (SLACK + grid.points + 2)),
        aligned(in_packs(friction)),
        aligned(alarm),
        np.zeros(-(-grid.points // RUN), dtype=np.int64),
    )
    leaving = wave * (1 - np.minimum(drag(friction, wave), MOST_DRAG))
    forward, backward = windows(pipes, 0)
    forward[:], backward[:] = head + leaving, head - leaving
    return pipes


def _nodes(network: Network, grid: Grid, branches: Branches, planned: Partition) -> Nodes:
    number, count = planned.number, len(planned.number)
    values = np.zeros((count, DRAWN + 1), order="F")
    own = number[:-1]
    values[own, DEMAND] = branches.demand
    values[own[list(branches.orifices)], ORIFICE : MOST + 1] = np.reshape(
        [
            (o.flow / (o.span or 1.0) ** 0.5, network.nodes[i].elevation + o.datum, o.flow if o.capped else np.inf)
            for i, o in branches.orifices.items()
        ],
        (-1, 3),
    )
    values[:, IMPEDANCE] = 1e300
    values[own, IMPEDANCE] = 1 / np.maximum(branches.admittance, 1e-300)
    values[own, STORAGE] = branches.storage / grid.time_step + ANCHOR
    planned.clusters.work[own, ADMITTANCE] = branches.admittance + values[own, STORAGE]
    cavity = np.full(count, -1, dtype=np.int64)
    cavity[number[list(branches.cavities)]] = planned.branch_number[list(branches.cavities.values())]

    elastic = grid.elastic
    points = np.concatenate([grid.first[elastic], grid.first[elastic] + grid.reaches[elastic]])
    nodes = number[grid.ends[elastic].T.ravel()]
    order, first_end = order_ends(nodes, int(planned.clusters.spans[0].node), count)
    return Nodes(
        values=values,
        first_end=first_end,
        ends=records(PIPE_END, point=points[order], node=nodes[order]),
        admittance=np.tile(1 / grid.impedance[elastic], 2)[order],
        cavity=cavity,
        first_site=grid.points,
    )


def _columns(network: Network, branches: Branches) -> list[RecordedField]:
    columns = []
    for link in network.pumps:
        columns.append(RecordedField(f"{link.id}.flow_l_s", branches.links[link.id], "flow", 1e3))
        if link.curve:
            columns.append(
                RecordedField(f"{link.id}.speed_rpm", branches.links[link.id], "speed_reached", link.full_speed / RPM)
            )
        else:  # it has no rotor, and so no speed
            columns.append(RecordedField(f"{link.id}.speed_rpm", branches.links[link.id], "flow", 0.0))
    columns += [RecordedField(f"{link.id}.flow_l_s", branches.links[link.id], "flow", 1e3) for link in network.valves]
    columns += [RecordedField(f"{name}.level_m", branch, "level") for name, branch in branches.tanks.items()]
    seen: list[str] = []
    for device, branch in branches.devices:
        name = f"{device.type}@{device.location}"
        seen.append(name)
        name += f"#{seen.count(name)}" if seen.count(name) > 1 else ""
        for quantity, field in (device.series | {"flow_l_s": device.series.get("flow_l_s", "flow")}).items():
            columns.append(
                RecordedField(f"{name}.{quantity}", branch, field, 1e3 if quantity.endswith("_l_s") else 1.0)
            )
    return columns
