"""A pressurised network of any shape, in SI.

Each element carries the law that it obeys. Heads and flows are only the steady state from which a run starts.
Heads, and the pressures of nodes and outflows, are in metres of the liquid itself.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeVar

from ..hydraulics.constants import WATER_VISCOSITY
from ..hydraulics.curves import Curve, HeadCurve, Point
from ..hydraulics.friction import Law, circle_area
from ..hydraulics.graphs import reached
from ..hydraulics.suter import SuterTable
from ..hydraulics.valves import KvTable, ValveType
from ..hydraulics.walls import Wall

NO_FLOW = 1e-8
"""A flow (m³/s) that is rounding noise."""
Element = TypeVar("Element", bound="Node | Link | Outflow")
LEAST_PRESSURE = 0.01
"""Below this steady pressure (m) a hole cannot be scaled by it."""


@dataclass(frozen=True)
class Outflow:
    """Water leaving at a node, as flow·((pressure − datum)/span)^exponent. It never draws water in."""

    flow: float
    exponent: float = 0.5
    span: float | None = None
    """With none, `flow` is drawn in the steady state whatever the pressure, which then gives the span."""
    datum: float = 0.0
    capped: bool = False
    """It never passes more than `flow`."""
    threshold: float = -math.inf
    """A pressure up to which nothing leaves, whatever the rest says."""
    is_demand: bool = True
    """A consumer; not an emitter or a leak."""
    is_leak: bool = False
    """Nobody can shut it, as one could a hydrant."""
    backflow: bool = False
    """The engine, unlike our solver, lets water in through it under suction."""

    def at(self, pressure: float) -> float:
        if self.span is None:
            return self.flow
        share = max(pressure - self.datum, 0.0) / self.span if pressure > self.threshold else 0.0
        return self.flow * (min(share, 1.0) if self.capped else share) ** self.exponent


@dataclass(frozen=True)
class Tank:
    volume: Curve
    """Against the level, from the bottom to at least `top`."""
    floor: float
    top: float
    """These two are the levels between which it is operated."""
    overflows: bool = False
    """Otherwise it takes no water once it is full."""
    slack: float = 2e-4
    """A level that is this near (m) to a limit is at it, as in EPANET 2.2."""


@dataclass(frozen=True)
class Node:
    id: str
    elevation: float
    head: float
    fixed: bool = False
    """The head is given in the steady state: a reservoir, or a tank if `tank` is set."""
    tank: Tank | None = None
    outflows: tuple[Outflow, ...] = ()
    position: Point | None = None
    open_to_air: bool = False
    """An outlet above the water that it feeds. It gives none back, and lets air in."""

    @property
    def pressure(self) -> float:
        return self.head - self.elevation

    @property
    def holds_its_head(self) -> bool:
        """Throughout a run."""
        return self.fixed and not (self.tank or self.open_to_air)

    @property
    def draws_in(self) -> bool:
        """It has an emitter under suction, through which EPANET lets water in."""
        return self.pressure < 0 and any(o.backflow and o.threshold < 0 for o in self.outflows)

    @property
    def is_full(self) -> bool:
        """A tank that takes no more."""
        return self.tank is not None and not self.tank.overflows and self.head > self.tank.top - self.tank.slack

    @property
    def is_empty(self) -> bool:
        """A tank that gives no more."""
        return self.tank is not None and self.head < self.tank.floor + self.tank.slack


@dataclass(frozen=True)
class CheckValve:
    diameter: float
    curve: Curve | None = None
    """The reverse velocity on which it shuts, against the deceleration, from the origin."""

    @property
    def area(self) -> float:
        return circle_area(self.diameter)


@dataclass(frozen=True)
class ControlValve:
    """At a pump's outlet. Its times are for a whole stroke."""

    diameter: float
    type: ValveType | KvTable
    closing_time: float
    emergency_closing_time: float
    opening_time: float


@dataclass(frozen=True, kw_only=True)
class Link:
    id: str
    start: str
    end: str
    flow: float = 0.0
    vertices: tuple[Point, ...] = ()
    assumed: frozenset[str] = frozenset()
    """The fields whose values neither the model nor the study gave."""

    def flow_from(self, node: str) -> float:
        """The flow away from one of its two nodes."""
        return self.flow if self.start == node else -self.flow


@dataclass(frozen=True, kw_only=True)
class Pipe(Link):
    length: float
    diameter: float
    law: Law
    roughness: float
    profile: Curve
    """Elevation of the axis against chainage from `start`."""
    other_profile: Curve | None = None
    """Where it ends at a reservoir, which has no elevation: the opposite guess."""
    minor_loss: float = 0.0
    friction_multiplier: float = 1.0
    cubic_transition: bool = False
    """Its Darcy factor goes from laminar to turbulent along EPANET's cubic, and not a line."""
    closed: bool = False
    check_valve: bool = False
    closing_delay: float = 0.0
    check: CheckValve | None = None
    valve_type: ValveType | KvTable = "gate"
    """Of the valve that an event puts on it."""
    wave_speed: float = 1000.0
    wall: Wall | None = None
    creep: tuple[tuple[float, float], ...] = ()
    """Kelvin–Voigt elements as (compliance in 1/Pa, retardation time); they need a `wall`."""
    part_of: tuple[str, float] | None = None
    """For a piece of a divided pipe: the whole pipe, and the chainage at which the piece starts."""
    air_fraction: float = 0.0
    """Free air, by volume at the steady pressure. `wave_speed` is that without it."""
    speed_with_air: float | None = None
    """Of a small wave, at that pressure."""
    empty: bool = False
    """It holds no water at the start."""
    open_outlet: bool = False
    """Where it feeds a reservoir, it discharges into the air."""
    falls_from: str = ""
    fall: float = 0.0
    """At that node air is let in, and the water falls, part full, through this much head more than friction takes."""

    @property
    def area(self) -> float:
        return circle_area(self.diameter)

    @property
    def velocity(self) -> float:
        """In the steady state, whichever way the water goes."""
        return abs(self.flow) / self.area

    @property
    def travel_time(self) -> float:
        return self.length / self.wave_speed

    def feeds(self, node: str) -> bool:
        """Whether it brings water to one of its nodes; at rest, whether it is drawn towards it."""
        return self.flow_from(node) < -NO_FLOW or (abs(self.flow) <= NO_FLOW and self.end == node)

    def between(self, begin: float, finish: float, start: str, end: str) -> "Pipe":
        """Its part between two chainages, from node `start` to node `end`."""
        chainages = [begin, *(x for x in self.profile.x if begin < x < finish), finish]
        return replace(
            self,
            start=start,
            end=end,
            length=finish - begin,
            minor_loss=self.minor_loss * (finish - begin) / self.length,
            profile=Curve.through((x - begin, float(self.profile(x))) for x in chainages),
        )


@dataclass(frozen=True, kw_only=True)
class Pump(Link):
    curve: HeadCurve | None
    """`None` holds `flow` in the steady state; a surge run needs a curve."""
    speed: float = 1.0
    """In the steady state, as a share of the speed at which the curve holds; 0 is off."""
    usual_speed: float = 1.0
    """That to which a start takes it, unless the start says."""
    runs_at: float | None = None
    """For one that is off: when the model next runs it, in seconds from the start of its simulation."""
    efficiency: Curve | float | None = None
    """A fraction: against flow at full speed, or at the duty point."""
    full_speed: float = 0.0
    """The speed (rad/s) at which the curve holds."""
    inertia: float = 0.0
    check_valve: bool = True
    closing_delay: float = 0.0
    check: CheckValve | None = None
    control: ControlValve | None = None
    suter: SuterTable | None = None
    """Four-quadrant characteristics, in place of the curve and its efficiency."""
    rated_flow: float | None = None
    """The flow at full speed on which efficiency and `suter` are centred."""

    @property
    def running(self) -> bool:
        return self.speed > 0

    @property
    def duty_flow(self) -> float:
        """The duty carried to full speed; the curve's design flow for a pump that lifts next to nothing."""
        if self.rated_flow is not None or self.curve is None:
            return self.rated_flow or self.flow
        flow, design = self.flow / self.speed if self.running else 0.0, self.curve.design_flow
        return flow if flow > 0.05 * design and self.curve(flow) > 0.05 * self.curve(design) else design


@dataclass(frozen=True)
class Regulation:
    holds: Literal["downstream-head", "upstream-head", "flow"]
    target: float
    overrun: bool = False
    """The demands beyond it cannot be met at its target, so it stands wide open, as in EPANET."""


@dataclass(frozen=True, kw_only=True)
class Valve(Link):
    diameter: float
    loss: float = 0.0
    """Velocity heads lost at an `opening` of 1; a valve that regulates loses at least this."""
    opening: float = 1.0
    """τ in the steady state. A valve that its own law has shut still has 1."""
    one_way: bool = False
    closing_delay: float = 0.0
    check: CheckValve | None = None
    least_drop: float = 0.0
    """A breaker's setting: the head that it takes at any flow."""
    loss_curve: Curve | None = None
    """Head lost against flow, in place of `loss`."""
    trim: Curve | None = None
    """A positional valve's capacity against τ, as a share of that at which it loses `loss`."""
    type: ValveType | KvTable | None = None
    regulation: Regulation | None = None
    stroke_time: float = 0.0
    """From shut to open, as it regulates."""
    floats: bool = False
    """It shuts against the tank at its end when that is full or empty."""

    @property
    def closed(self) -> bool:
        return self.opening == 0

    @property
    def regulates(self) -> bool:
        return self.regulation is not None and not self.regulation.overrun


@dataclass(frozen=True)
class Network:
    nodes: tuple[Node, ...]
    pipes: tuple[Pipe, ...] = ()
    pumps: tuple[Pump, ...] = ()
    valves: tuple[Valve, ...] = ()
    viscosity: float = WATER_VISCOSITY
    specific_gravity: float = 1.0

    @cached_property
    def links(self) -> tuple[Link, ...]:
        return self.pipes + self.pumps + self.valves

    @cached_property
    def node(self) -> dict[str, Node]:
        return {node.id: node for node in self.nodes}

    @cached_property
    def index(self) -> dict[str, int]:
        """Of each node among `nodes`."""
        return {node.id: i for i, node in enumerate(self.nodes)}

    @cached_property
    def link(self) -> dict[str, Link]:
        return {link.id: link for link in self.links}

    @cached_property
    def links_at(self) -> dict[str, list[Link]]:
        attached: dict[str, list[Link]] = {node.id: [] for node in self.nodes}
        for link in self.links:
            attached[link.start].append(link)
            attached[link.end].append(link)
        return attached

    @cached_property
    def supplied(self) -> set[str]:
        """The nodes that water can reach from a free surface in the steady state."""
        return self.fed_from([node.id for node in self.nodes if node.fixed])

    def fed_from(self, sources: list[str]) -> set[str]:
        ways = [(link, self.ways(link)) for link in self.links]
        forwards = [(link.start, link.end) for link, (passes, _) in ways if passes]
        return reached(sources, forwards + [(link.end, link.start) for link, (_, passes) in ways if passes])

    def at_levels(self, heads: Mapping[str, float]) -> "Network":
        """With these free surfaces moved, out of balance. A pipe that was guessed to reach one stays under water."""

        def submerged(pipe: Pipe) -> Pipe:
            if pipe.other_profile is None:
                return pipe
            tops = heads.get(pipe.start, math.inf), heads.get(pipe.end, math.inf)
            own, other = (Curve(c.x, tuple(map(min, c.y, tops))) for c in (pipe.profile, pipe.other_profile))
            return replace(pipe, profile=own, other_profile=other)

        nodes = tuple(replace(node, head=heads.get(node.id, node.head)) for node in self.nodes)
        return replace(self, nodes=nodes, pipes=tuple(map(submerged, self.pipes)))

    def head_drop(self, link: Link) -> float:
        start, end = self.end_heads(link)
        return start - end

    def end_heads(self, link: Link) -> tuple[float, float]:
        """Of its grade line, as if it were full."""
        start, end = self.node[link.start].head, self.node[link.end].head
        if isinstance(link, Pipe) and link.falls_from:
            return (start - link.fall, end) if link.falls_from == link.start else (start, end - link.fall)
        return start, end

    def ways(self, link: Link) -> tuple[bool, bool]:
        """Whether the steady state lets water pass forwards, and backwards."""
        start, end = self.node[link.start], self.node[link.end]
        if isinstance(link, Pump):
            passes, one_way = link.running, link.check_valve
        else:
            assert isinstance(link, Pipe | Valve)
            passes, one_way = not link.closed, link.check_valve if isinstance(link, Pipe) else link.one_way
        if not (start.tank or end.tank):
            return passes, passes and not one_way
        return (
            passes and not (start.is_empty or end.is_full),
            passes and not (one_way or end.is_empty or start.is_full),
        )


def altered(element: Element, **changes: object) -> Element:
    """As `dataclasses.replace`, in a tenth of the time, for what is done to every element in every run.

    >>> altered(Node("a", 0.0, 1.0), head=2.0) == Node("a", 0.0, 2.0)
    True
    """
    new = object.__new__(type(element))
    vars(new).update(vars(element), **changes)
    return new


def is_open(link: Link) -> bool:
    """Whether it is open in the steady state."""
    if isinstance(link, Valve):
        return not (link.closed or (link.regulates and abs(link.flow) < NO_FLOW))
    return link.running if isinstance(link, Pump) else not (isinstance(link, Pipe) and link.closed)


def shuts_late(link: Link) -> bool:
    """Whether it has a check valve that lets water run back, and so slams."""
    return isinstance(link, Pipe | Pump | Valve) and bool(link.closing_delay or (link.check and link.check.curve))


def other_end(link: Link, node: str) -> str:
    return link.end if link.start == node else link.start
