"""A whole fit: the model as it stands, the search, the intervals and the sensitivity."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..hydraulics.curves import Floats
from ..hydraulics.errors import SimulationError
from .derivatives import STEP, WIDE_STEP, jacobian, jitter, refined
from .problem import Problem, Values
from .runs import Runs
from .search import search
from .sensitivity import SWEEP_POINTS, Sweep, one_at_a_time
from .uncertainty import Uncertainty, assess


@dataclass(frozen=True)
class Fit:
    problem: Problem
    values: Values
    before: Floats
    """Simulated by the model as it stood, for each measured value."""
    after: Floats
    converged: bool
    uncertainty: Uncertainty
    sweeps: list[Sweep]
    """Empty if the runs did not stretch to them."""


def least_runs(parameters: int) -> int:
    return 3 * parameters + 4


def fit(runs: Runs, seed: int) -> Fit:
    """Never makes more runs than `runs.limit`."""
    problem, count, limit = runs.problem, len(runs.problem.parameters), runs.limit
    (before,) = runs.simulated([None])
    if before is None:
        raise SimulationError(f"the model fails as it stands, before any value is changed: {runs.errors[None]}")
    central = limit >= 10 * count
    for_intervals = 1 + (4 * count - 2 if limit >= 20 * count else 2 * count if central else count)
    jitters = problem.response == "jitters"
    for_intervals += 2 * count * (jitters and limit >= 20 * count)
    for_sweeps = SWEEP_POINTS * count if limit >= 70 * count else 0
    runs.limit = limit - for_intervals - for_sweeps
    found = search(runs, seed)
    runs.limit = limit

    step = WIDE_STEP if jitters else STEP
    point, slopes = found.point, jacobian(runs, found.point, central, step)
    point = _tidied(runs, point, slopes)
    noise = jitter(runs, point, slopes) if jitters else np.zeros((0, len(slopes)))
    slopes = refined(runs, point, slopes)
    (after,) = runs.simulated([values := problem.values(point)])
    assert after is not None
    uncertainty = assess(problem, point, problem.residuals(after), slopes, noise)
    points = min(runs.left // count, SWEEP_POINTS)
    sweeps = one_at_a_time(runs, point, points) if points >= 3 else []
    bettered = runs.least_cost < 0.8 * runs.costs[values] - 1
    return Fit(problem, values, before, after, found.converged and not bettered, uncertainty, sweeps)


def _tidied(runs: Runs, point: Floats, slopes: Floats) -> Floats:
    """A parameter that changes nothing goes back to where it was, and one that has crept up to a bound goes onto it."""
    on_bounds = np.where(np.minimum(point, 1 - point) < 1e-4, point.round(), point)
    tidy = np.where(slopes.any(axis=0), on_bounds, runs.problem.start)
    return tidy if runs.left and runs.cost([tidy])[0] <= runs.cost([point])[0] * (1 + 1e-9) else point


def widened(found: Fit, resolutions: Sequence[float]) -> Fit:
    """No interval is narrower than what the simulation can resolve."""
    estimates = tuple(
        replace(e, lower=min(e.lower, max(e.value - least, p.low)), upper=max(e.upper, min(e.value + least, p.high)))
        for e, p, least in zip(found.uncertainty.estimates, found.problem.parameters, resolutions, strict=True)
    )
    return replace(found, uncertainty=replace(found.uncertainty, estimates=estimates))
