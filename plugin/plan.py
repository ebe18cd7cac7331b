"""Where a model's nodes and links lie, whichever engine it is for."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ..adapters.crs import check_drawing
from ..adapters.swmm.model import SwmmLink, SwmmNode
from ..hydraulics.curves import Point
from ..hydraulics.notes import Notes
from ..transient.network import Link, Node


@dataclass(frozen=True)
class Plan:
    """`None` where the model gives no coordinates."""

    nodes: dict[str, Point | None] = field(default_factory=dict)
    links: dict[str, tuple[Point, ...] | None] = field(default_factory=dict)
    lengths: dict[str, float] = field(default_factory=dict)
    """Of the links: 0 for those that have none."""

    @classmethod
    def of(cls, nodes: Iterable[Node | SwmmNode], links: Iterable[Link | SwmmLink]) -> "Plan":
        at = {node.id: node.position for node in nodes}
        ends = [(link, at[link.start], at[link.end]) for link in links]
        courses = {link.id: (start, *link.vertices, end) if start and end else None for link, start, end in ends}
        return cls(at, courses, {link.id: getattr(link, "length", 0.0) for link, *_ in ends})

    def check(self, crs: str | None, notes: Notes) -> None:
        """That it can be in this coordinate system."""
        if crs and self.is_drawn:
            pipes = [(self.lengths[name], course) for name, course in self.links.items() if course]
            check_drawing(crs, {name: point for name, point in self.nodes.items() if point}, pipes, notes)

    @property
    def is_drawn(self) -> bool:
        return len({point for point in self.nodes.values() if point}) > 1
