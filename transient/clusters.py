"""Groups the nodes that branches join into clusters, and plans the elimination that solves each."""

import heapq
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..execution.records import Records, record_type, records
from ..hydraulics.curves import Floats, Ints
from ..hydraulics.graphs import components
from .boundaries.branch import Branch, layout, pack
from .boundaries.cavity import NodeCavity
from .boundaries.regulator import Regulator

JOIN = record_type({np.int64: "start end edge"})
"""A branch's two nodes, and the edge between them, or −1 if one has a fixed head."""
SPAN = record_type({np.int64: "node pair branch unregulated cavity"})
"""A cluster's first node, pair of edges and branch. Its branches are regulators, then the unregulated, then cavities."""


class Clusters(NamedTuple):
    """Nodes are numbered: plain junctions, then cluster by cluster in order of elimination, then fixed heads."""

    rows: Records
    regulators: Records
    cavities: Records
    """These two are `rows`, seen with the fields of their kind."""
    tables: Floats
    joins: Records
    spans: Records
    """For each cluster, and one more."""
    first_edge: Ints
    """For each node, and one more: the first of its edges to nodes that are eliminated later."""
    neighbour: Ints
    fill: Ints
    """For each pair of a node's edges: the edge that joins their far ends."""
    weight: Floats
    work: Floats
    """For each node: columns HEAD to CHANGE, each contiguous so that the loop over junctions vectorises."""


HEAD, SUPPLY, ADMITTANCE, GROUNDING, EXCESS, CHANGE = range(6)
"""The pipes and storage at a node bring it SUPPLY − ADMITTANCE·HEAD. The rest is the solver's scratch."""


class Partition(NamedTuple):
    clusters: Clusters
    number: Ints
    """Each node's number in `clusters`."""
    branch_number: Ints


class _Elimination(NamedTuple):
    """What follows from the joins alone. Nodes are in their order in `Clusters`, but the plain junctions are unsorted."""

    order: Ints
    first_node: Ints
    first_edge: Ints
    neighbour: Ints
    fill: Ints
    first_pair: Ints
    """By cluster."""
    edges: Ints
    """By branch."""


def plan(
    heads: Floats,
    fixed: NDArray[np.bool_],
    ends: Ints,
    branches: Sequence[Branch],
    tables: Floats,
    place: Ints | None = None,
) -> Partition:
    """`ends` holds the two nodes of each branch, as positions in `heads`. Plain junctions are numbered by their `place`."""
    order, first_node, first_edge, neighbour, fill, fills, edges = _elimination(fixed.tobytes(), ends.tobytes())
    if place is not None:
        plain, others = np.split(order, first_node[:1])
        order = np.concatenate([plain[np.argsort(place[plain], kind="stable")], others])
    number = np.argsort(order)
    start, end = number[ends].T
    cluster = np.searchsorted(first_node[:-1], np.minimum(start, end), side="right") - 1
    kinds = {Regulator: 0, NodeCavity: 2}
    rank = 3 * cluster + [kinds.get(type(branch), 1) for branch in branches]
    ranked = np.argsort(rank, kind="stable")
    first, unregulated, cavity = np.searchsorted(rank[ranked], np.arange(3 * len(first_node))).reshape(-1, 3).T
    rows = pack([branches[i] for i in ranked.tolist()])
    work = np.zeros((len(heads), CHANGE + 1), order="F")
    work[:, HEAD] = heads[order]
    clusters = Clusters(
        rows=rows,
        regulators=rows.view(layout(Regulator)),
        cavities=rows.view(layout(NodeCavity)),
        tables=tables,
        joins=records(JOIN, start=start[ranked], end=end[ranked], edge=edges[ranked]),
        spans=records(SPAN, node=first_node, pair=fills, branch=first, unregulated=unregulated, cavity=cavity),
        first_edge=first_edge,
        neighbour=neighbour,
        fill=fill,
        weight=np.zeros(len(neighbour)),
        work=work,
    )
    return Partition(clusters, number, np.argsort(ranked))


@lru_cache(maxsize=4)
def _elimination(fixed: bytes, ends: bytes) -> _Elimination:
    """Remembered, since the runs of a study mostly have the same joins."""
    pairs, count = np.frombuffer(ends, np.int64).reshape(-1, 2), len(fixed)
    around: dict[int, set[int]] = {}
    for a, b in pairs.tolist():
        for node, other in ((a, b), (b, a)):
            if not fixed[node]:
                around.setdefault(node, set()).update(() if fixed[other] or other == node else (other,))
    groups = components(list(around), [(node, other) for node in around for other in around[node]])
    order = [node for node in range(count) if node not in around and not fixed[node]]
    first_node, later = [], {}
    for group in groups:
        first_node.append(len(order))
        eliminated = _eliminate(group, around)
        order += eliminated
        later |= eliminated
    # Branches between two fixed heads share a last cluster, which has no nodes.
    first_node += [len(order)] * 2
    order += [node for node in range(count) if fixed[node]]
    number = np.argsort(order)

    # An edge is known by its key: its first node times `count`, plus its second.
    degree = np.array([len(later.get(node, ())) for node in order], dtype=np.int64)
    owner = np.repeat(np.arange(count), degree)
    keys = np.sort(owner * count + number[np.fromiter(chain.from_iterable(later.values()), np.int64)])
    first_edge, neighbour = np.append(0, degree.cumsum()), keys % count
    after = first_edge[owner + 1] - np.arange(len(keys)) - 1
    first_pair = np.append(0, after.cumsum())
    one = np.repeat(np.arange(len(keys)), after)
    fill = keys.searchsorted(neighbour[one] * count + neighbour[np.arange(len(one)) - first_pair[one] + one + 1])
    wanted = np.sort(number[pairs], axis=1) @ (count, 1)
    edges = np.where(np.isin(wanted, keys), keys.searchsorted(wanted), -1)
    fills = first_pair[first_edge[first_node]]
    return _Elimination(np.array(order), np.array(first_node), first_edge, neighbour, fill, fills, edges)


def _eliminate(group: list[int], around: dict[int, set[int]]) -> dict[int, set[int]]:
    """The nodes in order of least degree, each with the neighbours that it has when its turn comes."""
    waiting = sorted((len(around[node]), node) for node in group)
    done: dict[int, set[int]] = {}
    while waiting:
        degree, node = heapq.heappop(waiting)
        if node in done or degree != len(around[node]):
            continue
        done[node] = around[node]
        for other in done[node]:
            around[other] |= done[node]
            around[other] -= {node, other}
            heapq.heappush(waiting, (len(around[other]), other))
    return done
