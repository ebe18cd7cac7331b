"""A pressurised network of any shape, with its steady state, in SI."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from ..hydraulics.constants import WATER_VISCOSITY
from ..hydraulics.curves import Curve, HeadCurve, Point
from ..hydraulics.friction import Law, circle_area
from ..hydraulics.suter import SuterTable
from ..hydraulics.valves import ValveType
from ..hydraulics.walls import Wall

NO_FLOW = 1e-8
"""A flow (m³/s) that is rounding noise."""


@dataclass(frozen=True)
class Outflow:
    """Water leaving at a node, as (head − datum)^exponent. A negative flow, or no pressure, keeps it fixed."""

    flow: float
    """In the steady state."""
    exponent: float = 0.5
    datum: float = 0.0
    """Height above the node at which the flow stops."""
    full_pressure: float | None = None
    """Pressure beyond which it grows no more, as in EPANET's pressure-driven analysis."""
    is_demand: bool = True
    """A consumer, which a demand event can change; not an emitter or a leak."""


@dataclass(frozen=True)
class Tank:
    area: float
    floor: float
    top: float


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

    @property
    def outflow(self) -> float:
        return sum(outflow.flow for outflow in self.outflows)


@dataclass(frozen=True, kw_only=True)
class Link:
    id: str
    start: str
    end: str
    flow: float = 0.0
    vertices: tuple[Point, ...] = ()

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
    end_guessed: bool = False
    """It ends at a reservoir, for which the model gives no elevation."""
    minor_loss: float = 0.0
    friction_multiplier: float = 1.0
    closed: bool = False
    check_valve: bool = False
    closing_delay: float = 0.0
    wave_speed: float = 1000.0
    wall: Wall | None = None
    creep: tuple[tuple[float, float], ...] = ()
    """Kelvin–Voigt elements as (compliance in 1/Pa, retardation time); they need a `wall`."""
    part_of: tuple[str, float] | None = None
    """For a piece of a divided pipe: the whole pipe, and the chainage at which the piece starts."""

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


@dataclass(frozen=True, kw_only=True)
class Pump(Link):
    curve: HeadCurve | None
    """`None` holds `flow` in the steady state; a surge run needs a curve."""
    speed: float = 1.0
    """In the steady state, as a share of the speed at which the curve holds; 0 is off."""
    efficiency: Curve | float | None = None
    """A fraction: against flow at full speed, or at the duty point."""
    full_speed: float = 0.0
    """The speed (rad/s) at which the curve holds."""
    inertia: float = 0.0
    check_valve: bool = True
    closing_delay: float = 0.0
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
    active: bool
    """Whether the valve is at its target in the steady state."""


@dataclass(frozen=True, kw_only=True)
class Valve(Link):
    diameter: float
    loss: float = 0.0
    """Velocity heads lost at the steady opening; for a closed valve, when fully open."""
    open_loss: float = 0.0
    closed: bool = False
    one_way: bool = False
    closing_delay: float = 0.0
    head_drop: float = 0.0
    """A drop that does not depend on the flow."""
    loss_curve: Curve | None = None
    """Head lost against flow, in place of `loss`."""
    type: ValveType | None = None
    regulation: Regulation | None = None
    stroke_time: float | None = None
    """Given this, a valve with a `regulation` regulates; otherwise it holds its steady opening."""


@dataclass(frozen=True)
class Network:
    nodes: tuple[Node, ...]
    pipes: tuple[Pipe, ...] = ()
    pumps: tuple[Pump, ...] = ()
    valves: tuple[Valve, ...] = ()
    viscosity: float = WATER_VISCOSITY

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

    def head_drop(self, link: Link) -> float:
        return self.node[link.start].head - self.node[link.end].head


def is_open(link: Link) -> bool:
    """Whether water may pass in the steady state."""
    return link.running if isinstance(link, Pump) else not (isinstance(link, Pipe | Valve) and link.closed)


def other_end(link: Link, node: str) -> str:
    return link.end if link.start == node else link.start
