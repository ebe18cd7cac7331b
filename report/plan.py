"""Where a model's nodes and links lie, whichever engine it is for."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

from ..hydraulics.curves import Point


class Placed(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def position(self) -> Point | None: ...


class Drawn(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def start(self) -> str: ...
    @property
    def end(self) -> str: ...
    @property
    def vertices(self) -> tuple[Point, ...]: ...


@dataclass(frozen=True)
class Plan:
    """`None` where the model gives no coordinates."""

    nodes: dict[str, Point | None] = field(default_factory=dict)
    links: dict[str, tuple[Point, ...] | None] = field(default_factory=dict)
    lengths: dict[str, float] = field(default_factory=dict)
    """Of the links: 0 for those that have none."""

    @classmethod
    def of(cls, nodes: Iterable[Placed], links: Iterable[Drawn]) -> "Plan":
        at = {node.id: node.position for node in nodes}
        ends = [(link, at[link.start], at[link.end]) for link in links]
        courses = {link.id: (start, *link.vertices, end) if start and end else None for link, start, end in ends}
        return cls(at, courses, {link.id: getattr(link, "length", 0.0) for link, *_ in ends})

    @property
    def is_drawn(self) -> bool:
        return len({point for point in self.nodes.values() if point}) > 1
