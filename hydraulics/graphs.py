"""Walks of a network whose nodes have names."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

N = TypeVar("N", bound=Hashable)


@dataclass(frozen=True)
class Paths(Generic[N]):
    """Of the nodes that can be reached."""

    distance: dict[N, float]
    previous: dict[N, N]
    """A source has none."""


def shortest_paths(sources: Iterable[N], edges: Iterable[tuple[N, N, float]]) -> Paths[N]:
    """From the nearest source, along edges that go one way and have a length.

    >>> shortest_paths("a", [("a", "b", 2.0), ("a", "b", 5.0), ("b", "c", 0.0), ("d", "a", 1.0)])
    Paths(distance={'a': 0.0, 'b': 2.0, 'c': 2.0}, previous={'b': 'a', 'c': 'b'})
    """
    from scipy.sparse.csgraph import dijkstra

    number = {node: i for i, node in enumerate(dict.fromkeys(sources))}
    if not (starts := list(number.values())):
        return Paths({}, {})
    lengths: dict[tuple[int, int], float] = {}
    for start, end, length in edges:
        pair = number.setdefault(start, len(number)), number.setdefault(end, len(number))
        lengths[pair] = min(length, lengths.get(pair, length))
    found = dijkstra(_matrix(lengths, len(number)), indices=starts, min_only=True, return_predecessors=True)
    nodes, distance, previous = list(number), found[0].tolist(), found[1].tolist()
    return Paths(
        {node: own for node, own in zip(nodes, distance, strict=True) if own < np.inf},
        {node: nodes[own] for node, own in zip(nodes, previous, strict=True) if own >= 0},
    )


def reached(sources: Iterable[N], edges: Iterable[tuple[N, N]]) -> set[N]:
    """Along edges that go one way. This walk is over before scipy's would have its matrix.

    >>> sorted(reached("a", [("a", "b"), ("b", "c"), ("d", "a")]))
    ['a', 'b', 'c']
    """
    onward: dict[N, list[N]] = defaultdict(list)
    for start, end in edges:
        onward[start].append(end)
    waiting = list(found := set(sources))
    while waiting:
        for node in onward[waiting.pop()]:
            if node not in found:
                found.add(node)
                waiting.append(node)
    return found


def components(nodes: Sequence[N], pairs: Iterable[tuple[N, N]]) -> list[list[N]]:
    """The groups that the pairs join, in the order of `nodes`.

    >>> components("abcd", [("d", "a")])
    [['a', 'd'], ['b'], ['c']]
    """
    from scipy.sparse.csgraph import connected_components

    number = {node: i for i, node in enumerate(nodes)}
    labels = connected_components(_matrix({(number[a], number[b]): 1.0 for a, b in pairs}, len(nodes)), directed=False)[
        1
    ]
    groups: dict[int, list[N]] = {}
    for node, label in zip(nodes, labels.tolist(), strict=True):
        groups.setdefault(label, []).append(node)
    return list(groups.values())


def _matrix(lengths: dict[tuple[int, int], float], size: int) -> Any:
    from scipy.sparse import csr_array

    starts, ends = np.array(list(lengths), dtype=np.int32).reshape(-1, 2).T
    return csr_array((np.array(list(lengths.values()), dtype=float), (starts, ends)), shape=(size, size))
