"""Turns the nodes and links of a solved EPANET project into those of a `Network`."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...hydraulics.constants import ENGINE_VISCOSITY, GRAVITY
from ...hydraulics.curves import Curve, HeadCurve, Point
from ...hydraulics.errors import SimulationError
from ...hydraulics.friction import Law, circle_area
from ...hydraulics.notes import Notes, Text
from ...transient.network import NO_FLOW, Network, Node, Outflow, Pipe, Pump, Regulation, Tank, Valve
from .library import LinkState, LinkType, LinkValue, NodeType, NodeValue, Option, Project

_LAWS = (Law.HAZEN_WILLIAMS, Law.DARCY_WEISBACH, Law.MANNING)
_CONSTANT_POWER = 0
_TRICKLE = 1e-6  # m³/s


def read_network(project: Project, notes: Notes) -> Network:
    units = project.units
    reader = _Reader(project, units["flow"].size, units["length"].size, units["diameter"].size, notes)
    reader.pressure = reader.pressure_unit()
    nodes = [reader.node(i + 1, name) for i, name in enumerate(project.ids("node"))]
    links = [reader.link(i + 1, name, nodes) for i, name in enumerate(project.ids("link"))]
    pipes = [link for link in links if isinstance(link, Pipe)]
    by_id = {node.id: node for node in nodes}
    reservoirs = {node.id for i, node in enumerate(nodes) if project.node_type(i + 1) == NodeType.RESERVOIR}
    if (gravity := project.option(Option.SPECIFIC_GRAVITY)) and abs(gravity - 1) > 0.02:
        notes.warn(
            Text(
                "The liquid's specific gravity is {gravity:number}, but the surge run takes it for water.",
                gravity=gravity,
            )
        )
    return Network(
        nodes=tuple(nodes),
        pipes=tuple(_laid(pipe, by_id, reservoirs) if {pipe.start, pipe.end} & reservoirs else pipe for pipe in pipes),
        pumps=tuple(link for link in links if isinstance(link, Pump)),
        valves=tuple(link for link in links if isinstance(link, Valve)),
        viscosity=project.option(Option.VISCOSITY) * ENGINE_VISCOSITY,
    )


def _laid(pipe: Pipe, nodes: dict[str, Node], reservoirs: set[str]) -> Pipe:
    lowest = min(nodes[pipe.start].elevation, nodes[pipe.end].elevation)
    levels = [lowest if name in reservoirs else nodes[name].elevation for name in (pipe.start, pipe.end)]
    return replace(pipe, profile=Curve((0.0, pipe.length), tuple(levels)), end_guessed=True)


@dataclass
class _Reader:
    """`flow`, `length`, `diameter` and `pressure` are the sizes of the model's units."""

    project: Project
    flow: float
    length: float
    diameter: float
    notes: Notes
    pressure: float = 1.0

    def pressure_unit(self) -> float:
        """The library does not name it, and it includes the specific gravity, so read it off a node."""
        for i in range(1, self.project.get("getcount", 0, kinds="i") + 1):
            height = self.project.node(i, NodeValue.HEAD) - self.project.node(i, NodeValue.ELEVATION)
            if abs(height) > 1e-3:
                return height * self.length / self.project.node(i, NodeValue.PRESSURE)
        return 1.0

    def node(self, index: int, name: str) -> Node:
        def value(which: NodeValue) -> float:
            return self.project.node(index, which)

        elevation, head, position = (
            value(NodeValue.ELEVATION) * self.length,
            value(NodeValue.HEAD) * self.length,
            None,
        )
        with suppress(SimulationError):  # it has no coordinates
            position = self.project.get("getcoord", index, kinds="dd")
        kind = self.project.node_type(index)
        if kind == NodeType.JUNCTION:
            return Node(name, elevation, head, outflows=self._outflows(index), position=position)
        if kind == NodeType.RESERVOIR:
            return Node(name, head, head, fixed=True, position=position)
        area = circle_area(value(NodeValue.TANK_DIAMETER) * self.length)
        if curve := int(value(NodeValue.VOLUME_CURVE)):
            depth, volume = np.array(self.project.curve(curve)).T
            at = int(np.clip(np.searchsorted(depth * self.length, head - elevation), 1, len(depth) - 1))
            area = float((volume[at] - volume[at - 1]) / (depth[at] - depth[at - 1])) * self.length**2
        floor, top = (elevation + value(level) * self.length for level in (NodeValue.MIN_LEVEL, NodeValue.MAX_LEVEL))
        return Node(name, elevation, head, True, Tank(area, floor, top) if area > 0 else None, position=position)

    def _outflows(self, index: int) -> tuple[Outflow, ...]:
        demand, outflows = self.project.node(index, NodeValue.DEMAND) * self.flow, []
        if coefficient := self.project.node(index, NodeValue.EMITTER):
            pressure, exponent = (
                self.project.node(index, NodeValue.PRESSURE),
                self.project.option(Option.EMITTER_EXPONENT),
            )
            emitted = float(np.sign(pressure)) * coefficient * abs(pressure) ** exponent * self.flow
            outflows.append(Outflow(emitted, exponent, is_demand=False))
            # What is left is the consumers', unless it is only the engine's tolerance on the emitter.
            demand = demand - emitted if abs(demand - emitted) > 1e-4 * abs(emitted) else 0.0
        if demand:
            by_pressure, least, full, exponent = self.project.get("getdemandmodel", kinds="iddd")
            driven = Outflow(demand, exponent, least * self.pressure, full * self.pressure)
            outflows.append(driven if by_pressure else Outflow(demand))
        return tuple(outflows)

    def link(self, index: int, name: str, nodes: list[Node]) -> Pipe | Pump | Valve:
        start, end = (nodes[i - 1] for i in self.project.get("getlinknodes", index, kinds="ii"))
        kind, state = (
            LinkType(self.project.get("getlinktype", index, kinds="i")),
            self.project.link(index, LinkValue.STATE),
        )
        count = self.project.get("getvertexcount", index, kinds="i")
        vertices: tuple[Point, ...] = tuple(
            self.project.get("getvertex", index, i + 1, kinds="dd") for i in range(count)
        )
        flow = self.project.link(index, LinkValue.FLOW) * self.flow
        common = {"id": name, "start": start.id, "end": end.id, "flow": flow, "vertices": vertices}
        if kind == LinkType.PUMP:
            return self._pump(index, state, common, end.head - start.head)
        if state == LinkState.SHUT_BY_TANK:
            self.notes.assume(
                Text("Link {link} stays shut, as EPANET has closed it for a full or empty tank.", link=name)
            )
        if kind > LinkType.PUMP:
            return self._valve(index, kind, state, common, start, end)
        law, length = (
            _LAWS[int(self.project.option(Option.HEAD_LOSS_FORM))],
            self.project.link(index, LinkValue.LENGTH),
        )
        roughness = self.project.link(index, LinkValue.ROUGHNESS)
        return Pipe(
            **common,
            length=length * self.length,
            diameter=self.project.link(index, LinkValue.DIAMETER) * self.diameter,
            law=law,
            roughness=roughness * self.length / 1000 if law is Law.DARCY_WEISBACH else roughness,
            profile=Curve((0.0, length * self.length), (start.elevation, end.elevation)),
            minor_loss=self.project.link(index, LinkValue.MINOR_LOSS),
            closed=state == LinkState.SHUT_BY_TANK or (state == LinkState.CLOSED and kind == LinkType.PIPE),
            check_valve=kind == LinkType.CHECK_PIPE,
        )

    def _pump(self, index: int, state: float, common: dict[str, Any], lift: float) -> Pump:
        off = state in (LinkState.CLOSED, LinkState.SHUT_BY_TANK)
        speed = 0.0 if off else self.project.link(index, LinkValue.SETTING)
        efficiency: Curve | float = self.project.option(Option.EFFICIENCY) / 100
        if number := int(self.project.link(index, LinkValue.EFFICIENCY_CURVE)):
            points = [(q * self.flow, percent / 100) for q, percent in self.project.curve(number)]
            efficiency = Curve.through(points) if len(points) > 1 else points[0][1]
        kind, curve = self.project.get("getpumptype", index, kinds="i"), None
        if kind != _CONSTANT_POWER:
            number = int(self.project.link(index, LinkValue.HEAD_CURVE))
            curve = HeadCurve.as_epanet([(q * self.flow, h * self.length) for q, h in self.project.curve(number)])
        elif speed > 0 and lift > 0 and common["flow"] > _TRICKLE:
            curve = HeadCurve.from_duty(common["flow"] / speed, lift / speed**2)
            self.notes.assume(
                Text(
                    "Pump {pump} has a constant power and no curve. It is given one through its duty point, with a third "
                    "more head at shut-off.",
                    pump=common["id"],
                )
            )
        elif speed > 0:
            speed = 0.0
            self.notes.warn(
                Text("Pump {pump} has a constant power but delivers nothing, and is taken as off.", pump=common["id"])
            )
        return Pump(**common, curve=curve, speed=speed, efficiency=efficiency)

    def _valve(self, index: int, kind: LinkType, state: float, common: dict[str, Any], start: Node, end: Node) -> Valve:
        """Whatever set its opening, a valve keeps the loss that it has in the steady state."""
        diameter = self.project.link(index, LinkValue.DIAMETER) * self.diameter
        minor, setting = (self.project.link(index, value) for value in (LinkValue.MINOR_LOSS, LinkValue.SETTING))
        flow, drop = common["flow"], start.head - end.head
        valve = Valve(**common, diameter=diameter, loss=minor, open_loss=minor, closed=state <= LinkState.CLOSED)
        if kind == LinkType.GPV:
            points = [(q * self.flow, h * self.length) for q, h in self.project.curve(int(setting))]
            return replace(valve, loss_curve=_from_origin(points))
        if kind == LinkType.TCV and setting:
            valve = replace(valve, loss=setting)
        if kind in (LinkType.PRV, LinkType.PSV, LinkType.FCV) and (setting or state == LinkState.ACTIVE):
            regulation = {
                LinkType.PRV: Regulation("downstream-head", end.elevation + setting * self.pressure, False),
                LinkType.PSV: Regulation("upstream-head", start.elevation + setting * self.pressure, False),
                LinkType.FCV: Regulation("flow", setting * self.flow, False),
            }[kind]
            valve = replace(
                valve, regulation=replace(regulation, active=state == LinkState.ACTIVE), one_way=kind != LinkType.FCV
            )
        if valve.closed:
            return valve
        throttles = kind == LinkType.PBV or (valve.regulation is not None and valve.regulation.active)
        if abs(flow) > (_TRICKLE if throttles else NO_FLOW) and drop * flow > 0:
            seen = drop * 2 * GRAVITY * circle_area(diameter) ** 2 / (flow * abs(flow))
            # Otherwise the drop only refines the coefficient, for the engine's rounded constants.
            return replace(valve, loss=seen) if throttles or abs(seen - valve.loss) < 0.01 * valve.loss else valve
        if throttles and abs(drop) > 1e-3:
            # No opening gives this drop: it stands across a still valve, or against the flow.
            return replace(valve, head_drop=drop, loss=0.0, regulation=None)
        return valve


def _from_origin(points: list[tuple[float, float]]) -> Curve:
    """A loss curve carried back along its first segment, then steeply to no loss at no flow."""
    points = [(0.0, 0.0), *points] if len(points) == 1 else points
    (q0, h0), (q1, h1) = points[:2]
    near = max(h0 + (h1 - h0) / (q1 - q0) * (_TRICKLE - q0), 0.0)
    return Curve.through([(0.0, 0.0), (_TRICKLE, near), *(point for point in points if point[0] > _TRICKLE)])
