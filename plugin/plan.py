"""Where a model's nodes and links lie, whichever engine it is for."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ..adapters.swmm.model import SwmmLink, SwmmNode
from ..hydraulics.curves import Point
from ..transient.network import Link, Node


@dataclass(frozen=True)
class Plan:
    """`None` where the model gives no coordinates."""

    nodes: dict[str, Point | None] = field(default_factory=dict)
    links: dict[str, tuple[Point, ...] | None] = field(default_factory=dict)

    @classmethod
    def of(cls, nodes: Iterable[Node | SwmmNode], links: Iterable[Link | SwmmLink]) -> "Plan":
        at = {node.id: node.position for node in nodes}
        ends = ((link, at[link.start], at[link.end]) for link in links)
        return cls(at, {link.id: (start, *link.vertices, end) if start and end else None for link, start, end in ends})

    @property
    def is_drawn(self) -> bool:
        return len({point for point in self.nodes.values() if point}) > 1
