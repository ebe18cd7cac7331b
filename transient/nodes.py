"""One time step at the nodes: plain junctions in closed form, clusters by Newton's method, and fixed heads."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..execution.kernel import inline_kernel
from ..execution.records import Records, call, record_type
from ..hydraulics.curves import Floats, Ints
from . import newton, tuning
from .cavities import Sites, track
from .clusters import HEAD, SUPPLY, Clusters

DEMAND, ORIFICE, DATUM, MOST, IMPEDANCE, STORAGE, DRAWN = range(7)
"""A plain junction loses DEMAND + min(ORIFICE·√(head − DATUM), MOST). STORAGE is the flow that a rise of a metre in
one step takes into rigid pipes. DRAWN sums, over the steps, the flow that leaves the pipes at a plain junction or
a fixed head."""
_ATTEMPTS, _WITHIN = 12, 1e-5
PIPE_END = record_type({np.uint32: "point node"})
"""Unsigned indices spare the test for negative ones."""
Windows = tuple[Floats, Floats]
"""By point, the forward and the backward characteristic that come to it in this step."""
BATCH = 128
"""Plain junctions treated together, so that they answer their pipes while those are still in the fastest cache."""
SHARE = record_type({np.int64: "junction cluster point"})
"""The first of each that a lane works on."""


class Nodes(NamedTuple):
    """The columns of `values` are contiguous, so that the loop over junctions vectorises."""

    values: Floats
    first_end: NDArray[np.uint32]
    """For pipes that start at a node, and for those that end there. Of the plain junctions, only a batch's first has one."""
    ends: Records
    admittance: Floats
    """1/B, by pipe end."""
    cavity: Ints
    """For a node in a cluster, the branch that is its cavity, or −1."""
    first_site: int


def order_ends(nodes: Ints, junctions: int, count: int) -> tuple[Ints, NDArray[np.uint32]]:
    """The order for `Nodes.ends`, and `first_end`, from the nodes at which the pipes start and then those where they end.

    In a batch, each junction's first pipe comes before any second, so that no sum waits for the one just before it.
    """
    side = np.arange(len(nodes)) >= len(nodes) // 2
    by_node = np.argsort(key := side * count + nodes, kind="stable")
    rank = np.argsort(by_node) - key[by_node].searchsorted(key)
    order = np.lexsort((nodes, rank, np.where(nodes < junctions, key - nodes % BATCH, key)))
    first_end = key[by_node].searchsorted(np.arange(count + 1) + np.array([[0], [count]]))
    return order, first_end.astype(np.uint32)


@inline_kernel
def step_nodes(
    nodes: Nodes, clusters: Clusters, sites: Sites, windows: Windows, share: Records, time: float, dt: float
) -> int:
    """For one lane's `share`: its own, and the next lane's."""
    spans, work, own, next_lane = clusters.spans, clusters.work, share[0], share[1]
    # The last lane's clusters run on into the fixed heads.
    first, stop = spans[own.cluster].node, spans[next_lane.cluster].node
    last = len(work) if next_lane.cluster == len(spans) - 1 and own.cluster < next_lane.cluster else stop
    _gather(nodes, work, windows, first, last)
    failed = _step_clusters(nodes, clusters, sites, own.cluster, next_lane.cluster, time, dt)
    if time > 0:
        for node in range(stop, last):
            nodes.values[node, DRAWN] += work[node, SUPPLY] - work[node, HEAD] / nodes.values[node, IMPEDANCE]
        _answer(nodes, work, windows, first, last)
        for begin in range(own.junction, next_lane.junction, BATCH):
            finish = min(begin + BATCH, next_lane.junction)
            _gather(nodes, work, windows, begin, finish)
            _step_junctions(nodes, work, sites, begin, finish, time)
            _answer(nodes, work, windows, begin, finish)
    return failed


# These two run over pipe ends, not nodes: loops of two or three turns would cost more in wrong guesses of their
# length than in work.
@inline_kernel
def _gather(nodes: Nodes, work: Floats, windows: Windows, first: int, stop: int) -> None:
    """The flow that the pipes would bring to each node if its head were zero."""
    ends, supply = nodes.ends, work[:, SUPPLY]
    for node in range(np.uint64(first), np.uint64(stop)):
        supply[node] = 0.0
    for side in range(2):
        arriving = windows[1 - side]
        for end in range(np.uint64(nodes.first_end[side, first]), np.uint64(nodes.first_end[side, stop])):
            supply[ends[end].node] += nodes.admittance[end] * arriving[ends[end].point]


@inline_kernel
def _answer(nodes: Nodes, work: Floats, windows: Windows, first: int, stop: int) -> None:
    ends, heads = nodes.ends, work[:, HEAD]
    for side in range(2):
        arriving, leaving = windows[1 - side], windows[side]
        for end in range(np.uint64(nodes.first_end[side, first]), np.uint64(nodes.first_end[side, stop])):
            point = ends[end].point
            leaving[point] = 2 * heads[ends[end].node] - arriving[point]


@inline_kernel
def _step_junctions(nodes: Nodes, work: Floats, sites: Sites, first: int, stop: int, time: float) -> None:
    own = slice(nodes.first_site + first, nodes.first_site + stop)
    heads, supply, drawn = work[first:stop, HEAD], work[first:stop, SUPPLY], nodes.values[first:stop, DRAWN]
    demand, impedance = nodes.values[first:stop, DEMAND], nodes.values[first:stop, IMPEDANCE]
    orifice, datum = nodes.values[first:stop, ORIFICE], nodes.values[first:stop, DATUM]
    most = nodes.values[first:stop, MOST]
    void, vapour, highest, lowest = sites.void[own], sites.vapour[own], sites.highest[own], sites.lowest[own]
    cavitating = False
    for i in range(len(heads)):
        filled = (supply[i] - demand[i]) * impedance[i] - void[i]
        half = 0.5 * orifice[i] * impedance[i]
        flow = min(orifice[i] * (math.sqrt(half * half + max(filled - datum[i], 0.0)) - half), most[i])
        heads[i] = filled - flow * impedance[i]
        drawn[i] += flow
        cavitating |= (heads[i] < vapour[i]) | (void[i] > 0)
    for i in range(len(heads) if cavitating else 0):
        if heads[i] < vapour[i] or void[i] > 0:
            opened, heads[i] = max(vapour[i] - heads[i], 0.0), max(heads[i], vapour[i])
            track(sites, nodes.first_site + first + i, opened, heads[i], time)
    for i in range(len(heads)):
        highest[i], lowest[i] = max(highest[i], heads[i]), min(lowest[i], heads[i])


@inline_kernel
def _step_clusters(
    nodes: Nodes, clusters: Clusters, sites: Sites, first: int, stop: int, time: float, dt: float
) -> int:
    """Returns SOLVED, or the branch at which a cluster failed. At time 0 it only prepares the first step."""
    work, values, rows, spans = clusters.work, nodes.values, clusters.rows, clusters.spans
    for cluster in range(first, stop):
        last, cavitating = spans[cluster].cavity, False
        if spans[cluster].branch == spans[cluster + 1].branch:
            continue
        for node in range(spans[cluster].node, spans[cluster + 1].node):
            work[node, SUPPLY] += values[node, STORAGE] * work[node, HEAD] - values[node, DEMAND]
            cavitating |= sites.void[nodes.first_site + node] > 0
        # The cavities are left out of the solution unless one is open, or turns out to be needed.
        for _ in range(2 if time > 0 else 0):
            last = spans[cluster + 1].branch if cavitating else last
            failed = tuning.solve(clusters, cluster, last, time, dt, _ATTEMPTS, _WITHIN)
            if failed != newton.SOLVED and cavitating:
                return failed
            if cavitating:
                break
            cavitating = failed != newton.SOLVED
            for node in range(spans[cluster].node, spans[cluster + 1].node):
                cavitating |= work[node, HEAD] < sites.vapour[nodes.first_site + node]
            if not cavitating:
                break
        for branch in range(spans[cluster].branch, last):
            row = rows[branch]
            row.passed += row.flow * dt if time > 0 else 0.0
            if row.advance_address:
                row.head_from = work[clusters.joins[branch].start, HEAD]
                row.head_to = work[clusters.joins[branch].end, HEAD]
                call(row.advance_address, row, clusters.tables, time, dt)
        for node in range(spans[cluster].node, spans[cluster + 1].node):
            site, head = nodes.first_site + node, work[node, HEAD]
            if cavitating and (clusters.cavities[nodes.cavity[node]].volume > 0 or sites.void[site] > 0):
                track(sites, site, clusters.cavities[nodes.cavity[node]].volume, head, time)
            sites.highest[site], sites.lowest[site] = (max(sites.highest[site], head), min(sites.lowest[site], head))
    return newton.SOLVED
