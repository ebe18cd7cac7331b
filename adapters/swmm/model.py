"""A SWMM model's nodes and links, in SI. Topology and levels come from the engine, the rest from the file."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any, Literal

from ...execution.jobs import CrashError, Executor
from ...hydraulics.constants import DAY, FOOT, HOUR
from ...hydraulics.curves import Point
from ...hydraulics.errors import InputError
from ...hydraulics.notes import Notes
from ...hydraulics.units import Units
from ..inp import Entry, InpFile
from ..names import folded
from ..times import clock_seconds, moment
from .coverage import COVERAGE
from .engine import Value, library, opened
from .files import WorkingCopy, working_copy
from .sections import CrossSection, measure

NodeKind = Literal["junction", "outfall", "storage", "divider"]
LinkKind = Literal["conduit", "pump", "orifice", "weir", "outlet"]
_NODE_KINDS: tuple[NodeKind, ...] = ("junction", "outfall", "storage", "divider")
_LINK_KINDS: tuple[LinkKind, ...] = ("conduit", "pump", "orifice", "weir", "outlet")
MOST_YEARS = 500
_LEAST_AREA = 12.566 * FOOT**2
_FLOW_UNITS = ("CFS", "GPM", "MGD", "CMS", "LPS", "MLD")
_OPEN_SHAPES = ("RECT_OPEN", "TRAPEZOIDAL", "TRIANGULAR", "PARABOLIC", "POWER", "IRREGULAR", "STREET", "DUMMY")
_ROUND_SHAPES = ("CIRCULAR", "FORCE_MAIN")
SHAFT = "@shaft"
"""After a manhole's ID, it names the storage unit that stands for its shaft, and the orifice that joins them."""


@dataclass(frozen=True)
class SwmmNode:
    id: str
    index: int
    kind: NodeKind
    invert: float
    depth: float
    """At which the engine has its top. It is never less than the crown of its links."""
    surcharge_depth: float
    ponded_area: float
    initial_depth: float
    position: Point | None


@dataclass(frozen=True)
class SwmmLink:
    """Everything is as drawn in the file, even where the engine has turned the link round."""

    id: str
    index: int
    kind: LinkKind
    start: str
    end: str
    reversed: bool
    """The engine has turned it round, for its adverse slope."""
    offsets: tuple[float, float]
    losses: tuple[float, float, float]
    """At the entry, at the exit, and along it."""
    length: float
    height: float
    section: CrossSection
    """Of a closed conduit. Any other link has that of a circle of its height."""
    barrels: int
    shape: str
    is_culvert: bool
    flow_limit: float
    """For each barrel; 0 if it has none."""
    capacity: float
    """Of a conduit running just full at its own slope, with all its barrels."""
    vertices: tuple[Point, ...]

    def other_end(self, node: str) -> str:
        return self.end if self.start == node else self.start

    @property
    def is_closed_conduit(self) -> bool:
        return self.kind == "conduit" and not self.shape.startswith(_OPEN_SHAPES)

    @property
    def is_round(self) -> bool:
        return self.shape.startswith(_ROUND_SHAPES)

    def offset_at(self, node: str) -> float:
        return self.offsets[self.start != node]

    def crown_at(self, node: str) -> float:
        """Above that node's invert."""
        return self.offset_at(node) + self.height


@dataclass(frozen=True)
class SwmmModel:
    file: InpFile
    units: Units
    start: datetime
    duration: float
    report_start: float
    """The time (s) from which the engine keeps its peaks and totals."""
    least_area: float
    """The plan area that the engine gives to any node that has less."""
    nodes: dict[str, SwmmNode]
    """In the engine's order."""
    links: dict[str, SwmmLink]
    shafts: dict[str, tuple[SwmmNode, SwmmLink]]
    """By manhole. They are parts of it, and are not among the nodes and links."""
    notes: Notes

    @cached_property
    def has_slot(self) -> bool:
        return self.routing == "DYNWAVE" and self.file.option("SURCHARGE_METHOD").startswith("SLOT")

    @cached_property
    def row(self) -> dict[str, int]:
        """Of each link, in the arrays of a run."""
        return {name: i for i, name in enumerate(self.links)}

    def crown(self, node: SwmmNode) -> float:
        """The depth above which it is surcharged."""
        return max((link.crown_at(node.id) for link in self.links_at[node.id]), default=0.0)

    @cached_property
    def routing(self) -> str:
        """DYNWAVE, KINWAVE, STEADY or NONE."""
        if self.file.option("IGNORE_ROUTING").startswith("YES"):
            return "NONE"
        aliases = {"DW": "DYNWAVE", "KW": "KINWAVE", "EKW": "KINWAVE", "XKINWAVE": "KINWAVE", "NF": "STEADY"}
        return aliases.get(name := self.file.option("FLOW_ROUTING", "DYNWAVE"), name)

    @cached_property
    def routed(self) -> list[tuple[float, float]]:
        """The periods (s) for which flow is routed and counted: `[EVENTS]` may confine it."""
        spans = ([self._seconds(entry, 0), self._seconds(entry, 2)] for entry in self.file.entries("EVENT"))
        events = [(begin, finish) for begin, finish in spans if begin is not None and finish is not None]
        periods = ((max(a, self.report_start), min(b, self.duration)) for a, b in events or [(0.0, self.duration)])
        return sorted((a, b) for a, b in periods if a < b)

    def _seconds(self, entry: Entry, at: int) -> float | None:
        """From the start to a date and its time, which may be in decimal hours."""
        if (day := moment(entry.word(at), "mdy")) is None:
            return None
        clock = clock_seconds(entry.word(at + 1))
        return (day - self.start).total_seconds() + (entry.number(at + 1) * HOUR if clock is None else clock)

    @property
    def is_rained_on(self) -> bool:
        """Whether its subcatchments are meant to turn rain into runoff."""
        saved = any(e.word(0).startswith("USE") and e.word(1).startswith("RUNOFF") for e in self.file.entries("FILE"))
        ignored = self.file.option("IGNORE_RAINFALL").startswith("YES")
        return bool(self.file.entries("SUBCATCHMENT")) and not (saved or ignored)

    def given_depth(self, node: SwmmNode) -> float:
        """To the rim, as the file has it: 0 if it has none."""
        if node.kind != "junction":
            return node.depth
        return self.junction_entry(node).number(2) * self.units["length"].size

    def junction_entry(self, node: SwmmNode) -> Entry:
        """The line of a junction or a divider."""
        return self._junctions[folded(node.id)]

    @cached_property
    def _junctions(self) -> dict[str, Entry]:
        return self.file.by_id("JUNC") | self.file.by_id("DIVIDER")

    @cached_property
    def links_at(self) -> dict[str, list[SwmmLink]]:
        attached: dict[str, list[SwmmLink]] = {name: [] for name in self.nodes}
        for link in self.links.values():
            attached[link.start].append(link)
            attached[link.end].append(link)
        return attached

    def ponds(self, node: SwmmNode) -> bool:
        """Whether what floods there is kept above the node, and drains back."""
        return node.ponded_area > 0 and self._allows_ponding

    @cached_property
    def _allows_ponding(self) -> bool:
        return self.file.option("ALLOW_PONDING").startswith("YES")

    def conduit_entries(self, link: SwmmLink) -> list[Entry | None]:
        """Its lines in `[CONDUITS]`, `[XSECTIONS]` and `[LOSSES]`."""
        return [entries.get(folded(link.id)) for entries in self._conduit_sections]

    def seeps(self, link: SwmmLink) -> bool:
        loss = self.conduit_entries(link)[2]
        return bool(loss and loss.number(5))

    @cached_property
    def _conduit_sections(self) -> list[dict[str, Entry]]:
        return [self.file.by_id(section) for section in ("CONDUIT", "XSECT", "LOSS")]

    def inverts(self, link: SwmmLink) -> tuple[float, float]:
        return self.nodes[link.start].invert + link.offsets[0], self.nodes[link.end].invert + link.offsets[1]


def open_swmm(file: InpFile, executor: Executor) -> SwmmModel:
    notes = Notes()
    try:
        model = replace(executor.call(_describe, file, working_copy(file, notes)), file=file, notes=notes)
    except CrashError:
        raise InputError(
            f"{file.path}: SWMM crashed while reading the model. Open and save it again in SWMM."
        ) from None
    COVERAGE.note_unknown(file, notes)
    if (years := model.duration / (365.25 * DAY)) > MOST_YEARS:
        raise InputError(
            f"{file.path}: the simulation lasts {years:,.0f} years, and the limit is {MOST_YEARS}. Check its END_DATE."
        )
    return model


def _describe(file: InpFile, copy: WorkingCopy) -> SwmmModel:
    from swmm.toolkit import solver

    engine: Any = solver
    with opened(copy):
        units = Units(_FLOW_UNITS[_number(engine.simulation_get_unit(1))])
        nodes = _nodes(engine, file, units)
        links = _links(engine, file, units, list(nodes))
        begin, finish, reported = (datetime(*engine.simulation_get_datetime(which)) for which in (0, 1, 2))
    sections = file.by_id("XSECT")
    odd = {
        link.id: sections[folded(link.id)] for link in links.values() if link.is_closed_conduit and not link.is_round
    }
    shapes = {name: (entry.word(1), *entry.tokens[2:6]) for name, entry in odd.items()}
    measured = measure(file, units, {shape: links[name].height for name, shape in shapes.items()})
    links |= {name: replace(links[name], section=measured[shape]) for name, shape in shapes.items()}
    joined = Counter(name for link in links.values() for name in (link.start, link.end))
    owners = [
        link.start for link in links.values() if link.id == link.end == link.start + SHAFT and joined[link.end] == 1
    ]
    shafts = {name: (nodes.pop(name + SHAFT), links.pop(name + SHAFT)) for name in owners}
    given = [entry.number(1) for entry in file.entries("OPTION") if entry.word(0).startswith("MIN_SURFAREA")]
    least_area = (given[-1] * units["area"].size if given else 0.0) or _LEAST_AREA
    periods = (finish - begin).total_seconds(), max((reported - begin).total_seconds(), 0.0)
    return SwmmModel(file, units, begin, *periods, least_area, nodes, links, shafts, Notes())


def _nodes(engine: Any, file: InpFile, units: Units) -> dict[str, SwmmNode]:
    positions = {name: (e.number(1), e.number(2)) for name, e in file.by_id("COORDINATE").items() if len(e.tokens) > 2}
    metre, nodes = units["length"].size, {}
    for i in range(engine.project_get_count(2)):
        name, kind = file.own_id(engine.project_get_id(2, i)), _NODE_KINDS[_number(engine.node_get_type(i))]
        invert, depth, surcharge, ponded, initial = (engine.node_get_parameter(i, p) * metre for p in range(5))
        position = positions.get(folded(name))
        nodes[name] = SwmmNode(name, i, kind, invert, depth, surcharge, ponded * metre, initial, position)
    return nodes


def _links(engine: Any, file: InpFile, units: Units, nodes: list[str]) -> dict[str, SwmmLink]:
    sections, vertices = file.by_id("XSECT"), defaultdict(list)
    for entry in file.entries("VERTICES"):
        vertices[entry.word(0)].append((entry.number(1), entry.number(2)))
    metre, value, links = units["length"].size, library().swmm_getValue, {}
    for i in range(engine.project_get_count(3)):
        name, sense = file.own_id(engine.project_get_id(3, i)), _number(engine.link_get_direction(i))
        start, end = (nodes[n] for n in engine.link_get_connections(i)[::sense])
        first, second = [engine.link_get_parameter(i, p) * metre for p in (0, 1)][::sense]
        entry, leaving = [engine.link_get_parameter(i, p) for p in (4, 5)][::sense]
        section = sections.get(folded(name), Entry(0, ()))
        height, barrels = value(Value.LINK_FULL_DEPTH, i) * metre, max(int(section.number(6, 1)), 1)
        links[name] = SwmmLink(
            id=name,
            index=i,
            kind=_LINK_KINDS[_number(engine.link_get_type(i))],
            start=start,
            end=end,
            reversed=sense < 0,
            offsets=(first, second),
            losses=(entry, leaving, engine.link_get_parameter(i, 6)),
            length=value(Value.LINK_LENGTH, i) * metre,
            height=height,
            section=CrossSection.circle(height),
            barrels=barrels,
            shape=section.word(1),
            is_culvert=section.number(7) > 0,
            flow_limit=engine.link_get_parameter(i, 3) * units["flow"].size,
            capacity=value(Value.LINK_FULL_FLOW, i) * units["flow"].size * barrels,
            vertices=tuple(vertices[folded(name)]),
        )
    return links


def _number(value: Any) -> int:
    return int(getattr(value, "value", value))
