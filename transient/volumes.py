"""The volume balance of a run: a check on the numerics that is independent of them."""

import numpy as np

from ..execution.simd import weighted_sum
from .air.readings import air_volume
from .assemble import Model
from .clusters import HEAD
from .march import windows
from .nodes import DEMAND, DRAWN, IMPEDANCE


def stored_volume(model: Model) -> float:
    """Water in the pipes (m³), up to a constant: packed into them, plus what creep made room for, less cavities and air."""
    state, grid = model.state, model.grid
    forward, backward = windows(state.pipes, 0)
    per_head = state.dt / grid.impedance[grid.pipe]
    # Each reach holds the characteristic that leaves its first point forwards and its last backwards.
    ahead, behind = grid.share < 1, grid.share > 0
    heads = 0.5 * (forward * ahead + backward * behind) + state.creep.strain.sum(axis=1) * (
        ahead.astype(float) + behind
    )
    volume = weighted_sum(per_head, heads)
    volume += weighted_sum(model.branches.storage, state.clusters.work[model.number[:-1], HEAD])
    void, with_gas = state.sites.void.copy(), np.flatnonzero(state.gas.content)
    void[with_gas] = state.gas.void[with_gas]
    return float(volume - cavity_volumes(model, void).sum()) - air_volume(model)


def cavity_volumes(model: Model, void: np.ndarray) -> np.ndarray:
    """Voids by site, as the time loop keeps them, in m³."""
    state, grid = model.state, model.grid
    at_nodes = state.dt / state.nodes.values[:, IMPEDANCE]
    at_nodes[state.clusters.spans[0].node :] = 1.0
    return void * np.concatenate([2 * state.dt / grid.impedance[grid.pipe], at_nodes])


def exchanged_volumes(model: Model, steps: int) -> tuple[float, float]:
    """The net volume that entered the network, and all that crossed its boundary either way."""
    clusters, values, dt = model.state.clusters, model.state.nodes.values, model.state.dt
    left = dt * (values[:, DRAWN] + steps * values[:, DEMAND])
    passed = clusters.rows["passed"].copy()
    passed[model.branch_number[list(model.branches.cavities.values())]] = 0.0
    air = model.state.air
    passed[air.vents["row"]] = passed[air.joints["row"][air.joints["row"] >= 0]] = 0.0
    from_fixed, to_fixed = (clusters.joins[end] >= clusters.spans[-1].node for end in ("start", "end"))
    through_branches = passed * (to_fixed.astype(float) - from_fixed)
    every = np.concatenate([left, through_branches, air.lines["spilled"]])
    return -float(every.sum()), float(np.abs(every).sum())
