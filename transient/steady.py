"""The steady state of a network, by the same laws and the same solver as its surge."""

from dataclasses import replace

import numpy as np

from ..hydraulics.curves import Floats
from ..hydraulics.errors import SimulationError
from . import newton
from .boundaries import pump, rigid, valve
from .boundaries.row import FLOW, WIDTH, Tables
from .clusters import ADMITTANCE, HEAD, SUPPLY, plan
from .compiling import announce
from .network import Network, Valve
from .resistance import fit_resistance


def balance(network: Network) -> Network:
    """Heads and flows that satisfy each pipe's own friction law, starting from those in `network`."""
    for _ in range(30):
        before, network = network, settle(network, fit_resistance(network, trust_heads=False))
        changes = (
            abs(old.flow - new.flow) - 1e-7 * abs(new.flow)
            for old, new in zip(before.links, network.links, strict=True)
        )
        if max(changes, default=0.0) < 1e-9:
            break
    return network


def settle_as_given(network: Network, resistance: Floats) -> Network:
    """`settle`, with each valve that holds a head trimmed so that it still does.

    An engine lets a trickle through closed links. Without it, a valve that passes little loses visibly more.
    """
    settled = settle(network, resistance)
    for _ in range(3):
        trimmed = tuple(_trimmed(link, network, settled) for link in settled.valves)
        if all(new is old for new, old in zip(trimmed, settled.valves, strict=True)):
            break
        settled = settle(replace(settled, valves=trimmed), resistance)
    return settled


def _trimmed(link: Valve, given: Network, settled: Network) -> Valve:
    if not (link.regulation and link.regulation.active and link.regulation.holds != "flow"):
        return link
    node, sense = (link.end, 1) if link.regulation.holds == "downstream-head" else (link.start, -1)
    excess, drop = sense * (settled.node[node].head - given.node[node].head), settled.head_drop(link)
    return replace(link, loss=link.loss * (1 + excess / drop)) if 1e-3 < abs(excess) < 0.5 * drop else link


def settle(network: Network, resistance: Floats) -> Network:
    """The equilibrium of the discrete equations, with these pipe coefficients and every outflow fixed."""
    announce()
    tables = Tables()
    others = [pump.row(link, (), tables) for link in network.pumps]
    others += [valve.row(link, (), tables) for link in network.valves]
    rows = np.vstack([rigid.rows(network.pipes, resistance), np.reshape(others, (-1, WIDTH))])
    ends = np.array([(network.index[link.start], network.index[link.end]) for link in network.links], dtype=np.int64)
    # With the ground, as in a surge run: an array of one node would be another type to compile for.
    heads = np.array([*(node.head for node in network.nodes), 0.0])
    fixed = np.array([*(node.fixed for node in network.nodes), True])
    clusters, number, branch_number = plan(heads, fixed, ends.reshape(-1, 2), rows, tables.packed())
    work, number = clusters.work, number[:-1]
    work[:, ADMITTANCE] = newton.ANCHOR
    for _ in range(2):  # the second pass moves the anchors to the answer, so that they draw nothing
        work[:, SUPPLY] = newton.ANCHOR * work[:, HEAD]
        work[number, SUPPLY] -= [node.outflow for node in network.nodes]
        for cluster in range(len(clusters.spans) - 1):
            if (branch := newton.solve(clusters, cluster, clusters.spans[cluster + 1, 1], 0.0, 1.0)) != newton.SOLVED:
                link = network.links[int(np.flatnonzero(branch_number == branch)[0])]
                raise SimulationError(
                    f'no steady state was found: the heads do not balance across "{link.id}". '
                    "Check its data and that of the links beside it."
                )
    flows = iter(clusters.rows[branch_number, FLOW].tolist())
    return replace(
        network,
        nodes=tuple(replace(n, head=head) for n, head in zip(network.nodes, work[number, HEAD].tolist(), strict=True)),
        pipes=tuple(replace(link, flow=next(flows)) for link in network.pipes),
        pumps=tuple(replace(link, flow=next(flows)) for link in network.pumps),
        valves=tuple(replace(link, flow=next(flows)) for link in network.valves),
    )
