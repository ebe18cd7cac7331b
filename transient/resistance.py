"""Each pipe's head loss as Q·drag, where drag = max(least, c₀ + c₁·r + c₂·r² + c₃·r³) and r = √|Q|.

That is free of powers and logarithms. It is fitted to the pipe's own law over every velocity that a run can reach,
and is exact at the steady flow. `least` is the drag of laminar or creeping flow.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..hydraulics.constants import GRAVITY
from ..hydraulics.curves import Floats
from ..hydraulics.friction import TURBULENT, Law, circle_area, cubic_over_line, friction_slope
from .network import Network, Pipe

TERMS = 4
"""A pipe's coefficients are c₀ to c₃, and then `least`."""
SLOW, FAST = 0.05, 10.0
"""The velocities (m/s) between which the law is fitted."""
_SHARES = np.geomspace(SLOW / FAST, 1, 12)
_OWN_FACTOR_FROM, _BRISK = 0.1, 1.0  # m/s


def head_loss(pipes: Sequence[Pipe], flow: Floats, viscosity: float) -> Floats:
    """By each pipe's own law, with its minor loss, whichever way the water goes. `flow` has a row per pipe."""
    diameter, roughness, length, minor = (
        np.array([(p.diameter, p.roughness, p.length * p.friction_multiplier, p.minor_loss) for p in pipes])
        .reshape(-1, 4, 1)
        .transpose(1, 0, 2)
    )
    if (cubic := np.array([pipe.cubic_transition for pipe in pipes], dtype=bool)).any():
        reynolds, length = 4 * np.abs(flow) / (np.pi * diameter * viscosity), length * np.ones_like(flow)
        length[cubic] *= cubic_over_line(reynolds[cubic], (roughness / diameter)[cubic])
    loss = minor * (flow / circle_area(diameter)) ** 2 / (2 * GRAVITY)
    for law in Law:
        own = np.array([pipe.law is law for pipe in pipes], dtype=bool)
        loss[own] += length[own] * friction_slope(law, flow[own], diameter[own], roughness[own], viscosity)
    return loss


def drag(resistance: NDArray[np.floating], flow: Floats) -> Floats:
    """Head lost for each m³/s, at these flows. `resistance` has a row for each."""
    root = np.sqrt(np.abs(flow))
    c0, c1, c2, c3, least = resistance.T
    return np.maximum(c0 + root * (c1 + root * (c2 + root * c3)), least)


def fit_resistance(network: Network, constant_factor: bool = False, trust_heads: bool = True) -> Floats:
    """The coefficients of each pipe.

    With `trust_heads` its steady loss is the drop between its nodes, so that an engine's rounding carries over.
    """
    pipes = network.pipes
    flow = np.maximum([abs(pipe.flow) for pipe in pipes], 1e-30)
    steady = head_loss(pipes, flow[:, None], network.viscosity)[:, 0]
    if trust_heads:
        drop = np.array([network.head_drop(pipe) * np.sign(pipe.flow) for pipe in pipes])
        steady = np.where((drop > 1e-6) & (np.abs(drop - steady) < 0.2 * steady), drop, steady)
    return (_constant_factor if constant_factor else _own_law)(pipes, flow, steady / flow, network.viscosity)


def _own_law(pipes: Sequence[Pipe], flow: Floats, steady_drag: Floats, viscosity: float) -> Floats:
    area = np.array([pipe.area for pipe in pipes])
    has_regimes = np.array([pipe.law is Law.DARCY_WEISBACH for pipe in pipes], dtype=bool)
    turbulent = has_regimes * TURBULENT * viscosity * np.sqrt(np.pi * area / 4)
    top = np.maximum(FAST * area, 3 * flow)
    samples = top[:, None] * _SHARES
    # Below turbulence the factor is held, which the fit can follow; `least` takes over where laminar flow loses more.
    held = np.maximum(samples, turbulent[:, None])
    losses = head_loss(pipes, np.column_stack([held, 1e-9 * area]), viscosity)
    sampled, laminar = losses[:, :-1] * samples / held**2, has_regimes * losses[:, -1] / (1e-9 * area)
    # Relative errors, which count for less where there is little loss to get wrong.
    weight = np.minimum(_SHARES * FAST / _BRISK, 1.0) ** 0.3 * np.where(held > samples, 0.2, 1.0)
    scale = sampled[:, -1:]
    relative = np.divide(sampled, scale, out=np.tile(_SHARES, (len(pipes), 1)), where=scale > 0)
    terms = _powers(_SHARES) * (weight / relative)[:, :, None]
    at_steady = _powers(flow / top)
    normal = np.einsum("psi,psj->pij", terms, terms)
    solved = np.linalg.solve(normal, np.stack([np.einsum("psi,ps->pi", terms, weight), at_steady], axis=2))
    shape, bend = solved[:, :, 0] * scale, solved[:, :, 1]

    # `bend` is the change that makes up a shortfall at the steady flow with the least harm elsewhere.
    shortfall = steady_drag - (shape * at_steady).sum(axis=1)
    creeping = (flow < np.maximum(SLOW * area, turbulent / 2)) & (shortfall > 0)
    shape += bend * (np.where(creeping, 0.0, shortfall) / (bend * at_steady).sum(axis=1))[:, None]
    least = np.where(creeping, steady_drag, np.minimum(laminar, steady_drag))
    return np.column_stack([shape / _powers(top), least])


def _constant_factor(pipes: Sequence[Pipe], flow: Floats, steady_drag: Floats, viscosity: float) -> Floats:
    """The steady Darcy factor. That of water at rest means nothing, so it gives way to the factor at a brisk flow."""
    area = np.array([pipe.area for pipe in pipes])
    brisk = head_loss(pipes, _BRISK * area[:, None], viscosity)[:, 0] / (_BRISK * area) ** 2
    own = np.minimum(flow / area / _OWN_FACTOR_FROM, 1.0) ** 2
    square = own * steady_drag / flow + (1 - own) * brisk
    shortfall = (1 - own) * (steady_drag - brisk * flow)
    zero = np.zeros_like(flow)
    return np.column_stack([np.minimum(shortfall, 0), zero, square, zero, np.where(shortfall > 0, steady_drag, 0.0)])


def _powers(flow: Floats) -> Floats:
    return np.asarray(np.sqrt(flow)[..., None] ** np.arange(TERMS), dtype=float)
