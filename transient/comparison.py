"""Compares two steady states of one network, by node and link. Neither need come from our solver."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from .network import Network


@dataclass(frozen=True)
class Snapshot:
    heads: Mapping[str, float]
    flows: Mapping[str, float]

    @classmethod
    def of(cls, network: Network) -> Self:
        return cls({node.id: node.head for node in network.nodes}, {link.id: link.flow for link in network.links})


@dataclass(frozen=True)
class Tolerance:
    head: float = 0.01
    flow: float = 1e-4
    flow_share: float = 0.01
    """A flow differs if it does so by more than `flow`, and by more than this share of itself."""


@dataclass(frozen=True)
class Difference:
    id: str
    engine: float
    ours: float

    @property
    def size(self) -> float:
        return abs(self.ours - self.engine)


@dataclass(frozen=True)
class Differences:
    """The largest first."""

    heads: tuple[Difference, ...]
    flows: tuple[Difference, ...]

    def __bool__(self) -> bool:
        return bool(self.heads or self.flows)


def compare(engine: Snapshot, ours: Snapshot, within: Tolerance | None = None) -> Differences:
    """Over the nodes and links that both have.

    >>> compare(Snapshot({"A": 10.0, "B": 9.0}, {"P": 0.1}), Snapshot({"A": 10.0, "B": 8.5}, {"P": 0.1005}))
    Differences(heads=(Difference(id='B', engine=9.0, ours=8.5),), flows=())
    """
    within = within or Tolerance()

    def beyond(
        theirs: Mapping[str, float], own: Mapping[str, float], least: float, share: float
    ) -> tuple[Difference, ...]:
        pairs = (Difference(name, value, own[name]) for name, value in theirs.items() if name in own)
        found = (pair for pair in pairs if not pair.size <= max(least, share * abs(pair.engine)))
        return tuple(sorted(found, key=lambda pair: -pair.size))

    return Differences(
        beyond(engine.heads, ours.heads, within.head, 0.0),
        beyond(engine.flows, ours.flows, within.flow, within.flow_share),
    )
