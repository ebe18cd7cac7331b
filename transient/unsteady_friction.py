"""Unsteady friction: the wall remembers past changes of flow.

The weighting function is Zielke's for laminar flow and Vardy and Brown's for turbulent flow in smooth pipes,
at the steady Reynolds number. It is fitted by a few decaying terms with positive gains, so it can only damp.
"""

from functools import lru_cache

import numpy as np

from ..execution.kernel import kernel
from ..hydraulics.curves import Floats
from .grid import Grid
from .network import Network
from .sweep import BLOCK, Singles

_DECAYS = np.exp(-np.array([1.2, 0.24, 0.048, 0.0096, 0.0019, 0.0003]))
_SINGLE_DECAYS = _DECAYS.astype(np.float32)
TERMS = len(_DECAYS)
_STEPS = np.unique(np.geomspace(1, 3000, 30).round())
_ROW = BLOCK + 16
"""Rows a fixed distance apart cannot overlap, which the compiler then need not test; the 16 staggers them in the cache."""


def memory(network: Network, grid: Grid, wave: Floats | None) -> Singles:
    """By block: a row of each term's gain, then a row of its stress, then the last wave. Empty if `wave` is `None`."""
    if wave is None:
        return np.zeros((0, 0), np.float32)
    gains = np.zeros((len(network.pipes), TERMS))
    for i in grid.elastic:
        pipe = network.pipes[i]
        reynolds = pipe.velocity * pipe.diameter / network.viscosity
        gains[i] = _gains(4 * network.viscosity * grid.time_step / pipe.diameter**2, float(f"{reynolds:.2g}"))
    block, point = np.divmod(np.arange(grid.points), BLOCK)
    rows = np.zeros((-(-grid.points // BLOCK), 2 * TERMS + 1, _ROW), np.float32)
    rows[block, :TERMS, point], rows[block, -1, point] = gains[grid.pipe], wave
    return rows.reshape(len(rows), (2 * TERMS + 1) * _ROW)


@lru_cache(maxsize=4096)
def _gains(step: float, reynolds: float) -> Floats:
    """`step` is the time step as 4·ν·Δt/D². Fits four times the integral of the weighting function."""
    from scipy.optimize import nnls
    from scipy.special import erf

    time = _STEPS * step
    if reynolds > 2000:
        decay = reynolds ** np.log10(15.29 / reynolds**0.0567) / 12.86
        integral = erf(np.sqrt(decay * time)) / (2 * np.sqrt(decay))
    else:
        # Zielke's function is the sum of exp(−j²·τ) over the zeros j of J₂; here is its series for short times.
        short = 0.564190 * time**0.5 - 1.25 * time + 0.705237 * time**1.5 + 0.46875 * time**2 + 0.158678 * time**2.5
        rates = np.array([26.3744, 70.8493, 135.0198, 218.9216, 322.5544])
        integral = np.where(time < 0.02, short, 1 / 12 - (np.exp(-np.outer(time, rates)) / rates).sum(axis=1))
    response = (1 - _DECAYS ** _STEPS[:, None]) / (1 - _DECAYS)
    return nnls(response / (4 * integral[:, None]), np.ones_like(time), maxiter=1000)[0]


@kernel
def resist(rows: Singles, forward: Floats, backward: Floats) -> None:
    for i in range(min(len(forward), BLOCK)):
        wave = np.float32(0.5 * (forward[i] - backward[i]))
        change = wave - rows[2 * TERMS * _ROW + i] + np.float32(1e-20)  # keeps the stresses clear of slow subnormals
        rows[2 * TERMS * _ROW + i] = wave
        friction = np.float32(0.0)
        for term in range(TERMS):
            stress = _SINGLE_DECAYS[term] * rows[(TERMS + term) * _ROW + i] + change
            rows[(TERMS + term) * _ROW + i] = stress
            friction += rows[term * _ROW + i] * stress
        forward[i] -= friction
        backward[i] += friction
