"""Groups the nodes that branches join into clusters, and plans the elimination that solves each."""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..hydraulics.curves import Floats, Ints
from .boundaries.row import CAVITY, KIND, REGULATOR


class Clusters(NamedTuple):
    """Nodes are numbered: plain junctions, then cluster by cluster in order of elimination, then fixed heads."""

    rows: Floats
    tables: Floats
    joins: Ints
    """For each branch: its two nodes, and the edge between them, or −1 if one has a fixed head."""
    spans: Ints
    """For each cluster, and one more: its first node, branch, fill and cavity. Regulators come first, and cavities last."""
    first_edge: Ints
    """For each node, and one more: the first of its edges to nodes that are eliminated later."""
    neighbour: Ints
    fill: Ints
    """For each pair of a node's edges: the edge that joins their far ends."""
    weight: Floats
    work: Floats
    """For each node: columns HEAD to CHANGE."""


HEAD, SUPPLY, ADMITTANCE, GROUNDING, EXCESS, CHANGE = range(6)
"""The pipes and storage at a node bring it SUPPLY − ADMITTANCE·HEAD. The rest is the solver's scratch."""


class Partition(NamedTuple):
    clusters: Clusters
    number: Ints
    """Each node's number in `clusters`."""
    branch_number: Ints


def plan(heads: Floats, fixed: NDArray[np.bool_], ends: Ints, rows: Floats, tables: Floats) -> Partition:
    """`ends` holds the two nodes of each branch, as positions in `heads`."""
    is_fixed, pairs = fixed.tolist(), ends.tolist()
    around: dict[int, set[int]] = {}
    for a, b in pairs:
        for node, other in ((a, b), (b, a)):
            if not is_fixed[node]:
                around.setdefault(node, set()).update(() if is_fixed[other] or other == node else (other,))
    groups = _groups(around)
    order = [node for node in range(len(heads)) if node not in around and not is_fixed[node]]
    first_node, later = [], {}
    for group in groups:
        first_node.append(len(order))
        eliminated = _eliminate(group, around)
        order += eliminated
        later |= eliminated
    # Branches between two fixed heads share a last cluster, which has no nodes.
    first_node += [len(order)] * 2
    order += [node for node in range(len(heads)) if is_fixed[node]]
    number = np.argsort(order)
    numbers = number.tolist()

    first_edge, edge, fill_before = [0], {}, [0]
    reach = [sorted(numbers[other] for other in later.get(node, ())) for node in order]
    for node, others in enumerate(reach):
        edge |= {(node, other): len(edge) + i for i, other in enumerate(others)}
        first_edge.append(len(edge))
        fill_before.append(fill_before[-1] + len(others) * (len(others) - 1) // 2)
    fill = [edge[a, b] for others in reach for i, a in enumerate(others) for b in others[i + 1 :]]

    joins = np.array([(numbers[a], numbers[b], -1) for a, b in pairs], dtype=np.int64).reshape(-1, 3)
    joins[:, 2] = [edge.get((min(a, b), max(a, b)), -1) for a, b, _ in joins.tolist()]
    cluster = np.searchsorted(first_node[:-1], joins[:, :2].min(axis=1), side="right") - 1
    rank = 2 * cluster + (rows[:, KIND] == CAVITY)
    branches = np.lexsort((rows[:, KIND] != REGULATOR, rank))
    first_branch, first_cavity = np.searchsorted(rank[branches], np.arange(2 * len(first_node))).reshape(-1, 2).T
    work = np.zeros((len(heads), 6), order="F")
    work[:, HEAD] = heads[order]
    clusters = Clusters(
        rows=np.ascontiguousarray(rows[branches]),
        tables=tables,
        joins=np.ascontiguousarray(joins[branches]),
        spans=np.column_stack([first_node, first_branch, np.array(fill_before)[first_node], first_cavity]).astype(
            np.int64
        ),
        first_edge=np.array(first_edge, dtype=np.int64),
        neighbour=np.array([other for _, other in edge], dtype=np.int64),
        fill=np.array(fill, dtype=np.int64),
        weight=np.zeros(len(edge)),
        work=work,
    )
    return Partition(clusters, number, np.argsort(branches))


def _groups(around: dict[int, set[int]]) -> list[list[int]]:
    seen: set[int] = set()
    groups = []
    for first in around:
        if first not in seen:
            seen.add(first)
            groups.append(group := [first])
            for node in group:
                group += sorted(around[node] - seen)
                seen |= around[node]
    return groups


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
            around[other] = (around[other] | done[node]) - {node, other}
            heapq.heappush(waiting, (len(around[other]), other))
    return done
