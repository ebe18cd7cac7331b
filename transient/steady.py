"""The steady state of a network, by the same laws and the same solver as its surge."""

from dataclasses import replace

import numpy as np

from ..hydraulics.curves import Floats
from ..hydraulics.errors import SimulationError
from . import newton, regulation
from .boundaries.branch import Branch
from .boundaries.outlet import open_outlet
from .boundaries.pump import pump_branch
from .boundaries.regulator import regulating_valve
from .boundaries.rigid import rigid_column
from .boundaries.tables import Tables
from .boundaries.valve import valve_branch
from .clusters import ADMITTANCE, HEAD, SUPPLY, plan
from .march import announce
from .network import Link, Network, Pipe, Valve, altered
from .overfalls import settle_with_overfalls
from .regulation import ABSURD
from .resistance import fit_resistance
from .supply import hold_unsupplied

_ROUNDS = 30
_NEAR_ENOUGH = 1e-6
"""A flow (m³/s) by which a link may still move in the last round, beside a thousandth of its own."""


def balance(network: Network) -> Network:
    """Heads and flows that satisfy each pipe's own friction law, starting from those in `network`."""
    moves: list[tuple[Link, float]] = []
    for _ in range(_ROUNDS):
        before, network = network, settle(network, fit_resistance(network, trust_heads=False))
        moves = [(new, abs(old.flow - new.flow)) for old, new in zip(before.links, network.links, strict=True)]
        if all(move < 1e-9 + 1e-7 * abs(link.flow) for link, move in moves):
            break
    for link, move in moves:
        if move > _NEAR_ENOUGH + 1e-3 * abs(link.flow):
            raise _unbalanced(link.id)
    return network


def settle(network: Network, resistance: Floats) -> Network:
    """The equilibrium of the discrete equations, with these pipe coefficients.

    A valve whose target would starve the demands beyond it is opened wide, as EPANET does.
    """
    if any(pipe.falls_from for pipe in network.pipes):
        return settle_with_overfalls(network, lambda cut: settle(cut, resistance))
    announce()
    network = hold_unsupplied(network)
    while True:
        settled, failed = _solve(network, resistance)
        starving = [v for v in settled.valves if v.regulates and settled.head_drop(v) > ABSURD]
        if not starving:
            break
        worst = min(starving, key=lambda v: (-v.flow, v.id))
        network = replace(network, valves=tuple(_overrun(v) if v.id == worst.id else v for v in network.valves))
    if failed:
        raise _unbalanced(failed)
    return settled


def _unbalanced(link: str) -> SimulationError:
    return SimulationError(
        f'no steady state was found: the heads do not balance across "{link}". '
        "Check its data and that of the links beside it."
    )


def refuse_unbounded(settled: Network) -> None:
    if starved := [node.id for node in settled.nodes if abs(node.pressure) > ABSURD]:
        raise SimulationError(
            f'no steady state was found: the demand at or near "{starved[0]}" cannot be met, or an inflow there has no '
            "way out. Check which pumps and valves are open."
        )


def _overrun(link: Valve) -> Valve:
    assert link.regulation
    return replace(link, regulation=replace(link.regulation, overrun=True))


def _solve(network: Network, resistance: Floats) -> tuple[Network, str | None]:
    """With the link at which it failed, if it did."""
    tables, ground = Tables(), len(network.nodes)
    branches: list[Branch] = list(map(rigid_column, network.pipes, resistance.tolist()))
    branches += [pump_branch(link, (), tables, network.specific_gravity) for link in network.pumps]
    branches += [
        regulating_valve(link, network.head_drop(link), (), tables)
        if link.regulates
        else valve_branch(link, (), tables)
        for link in network.valves
    ]
    for link, branch in zip(network.links, branches, strict=True):
        forwards, backwards = (False, False) if isinstance(link, Pipe) and link.empty else network.ways(link)
        if not forwards:
            branch.low, branch.high = min(branch.low, 0.0), min(branch.high, 0.0)
        if not backwards:
            branch.low, branch.high = max(branch.low, 0.0), max(branch.high, 0.0)
    outlets = [(i, node, o) for i, node in enumerate(network.nodes) for o in node.outflows if o.span is not None]
    branches += [open_outlet(node, outflow) for _, node, outflow in outlets]
    ends = [(network.index[link.start], network.index[link.end]) for link in network.links]
    ends += [(i, ground) for i, _, _ in outlets]
    heads = np.array([*(node.head for node in network.nodes), 0.0])
    fixed = np.array([*(node.fixed for node in network.nodes), True])
    clusters, number, branch_number = plan(
        heads, fixed, np.array(ends, dtype=np.int64).reshape(-1, 2), branches, tables.packed()
    )
    work, number, failed = clusters.work, number[:-1], newton.SOLVED
    work[:, ADMITTANCE] = newton.ANCHOR
    drawn = [sum(outflow.flow for outflow in node.outflows if outflow.span is None) for node in network.nodes]
    for _ in range(3):  # each pass moves the anchors to the answer, so that they draw nothing
        before = work[:, HEAD].copy()
        work[:, SUPPLY] = newton.ANCHOR * before
        work[number, SUPPLY] -= drawn
        failed = max(regulation.solve(clusters, cluster) for cluster in range(len(clusters.spans) - 1))
        if failed != newton.SOLVED or np.abs(work[:, HEAD] - before).max() < 1e-4:
            break
    flows = iter(clusters.rows["flow"][branch_number].tolist())
    settled = replace(
        network,
        nodes=tuple(altered(n, head=head) for n, head in zip(network.nodes, work[number, HEAD].tolist(), strict=True)),
        pipes=tuple(altered(link, flow=next(flows)) for link in network.pipes),
        pumps=tuple(altered(link, flow=next(flows)) for link in network.pumps),
        valves=tuple(altered(link, flow=next(flows)) for link in network.valves),
    )
    names = [*(link.id for link in network.links), *(node.id for _, node, _ in outlets)]
    return settled, None if failed == newton.SOLVED else names[int(np.flatnonzero(branch_number == failed)[0])]
