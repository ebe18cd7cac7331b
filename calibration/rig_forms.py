"""Chooses a curve K(Q*) for measured points, from a few forms that cannot swing between them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..hydraulics.curves import Curve, Floats
from .student import student_95

_SAMPLES = 41
_GAIN = 0.98
"""A later form must cut the error to this share, so that a tie goes to the simpler one."""


@dataclass(frozen=True)
class Form:
    """K = a + b·shape(q), monotonic in q. `shapes` gives one row for each trial of the shape's own parameters."""

    name: str
    parameters: int
    shapes: Callable[[Floats, float, float], Floats]


def _step(q: Floats, low: float, high: float) -> Floats:
    middles = np.linspace(low, high, 43)[4:-4, None]
    return np.tanh((q - middles) / (0.15 * (high - low)))


FORMS = (
    Form("constant", 1, lambda q, *_: np.zeros((1, len(q)))),
    Form("linear", 2, lambda q, *_: q[None]),
    Form("logarithmic", 2, lambda q, *_: np.log(q)[None]),
    Form("inverse", 2, lambda q, *_: 1 / q[None]),
    Form("inverse-square", 2, lambda q, *_: 1 / q[None] ** 2),
    Form("square", 2, lambda q, *_: q[None] ** 2),
    Form("step", 3, _step),
)


@dataclass(frozen=True)
class FittedCurve:
    form: Form
    curve: Curve
    """Over the measured range, and never below 0."""
    points: int
    errors: dict[str, float]
    """The root-mean-square leave-one-out error of each form that had enough points."""

    @property
    def error(self) -> float:
        return self.errors.get(self.form.name, np.nan)

    @property
    def band(self) -> float:
        """How far from the curve a new measurement would fall, 19 times in 20."""
        return self.error * student_95(self.points - self.form.parameters)


def choose_curve(q: Floats, k: Floats) -> FittedCurve:
    """The form that best predicts each point from the others.

    >>> q = np.linspace(0.2, 0.7, 6)
    >>> fitted = choose_curve(q, 0.5 + 0.04 / q**2)
    >>> fitted.form.name, round(float(fitted.curve(0.2)), 3)
    ('inverse-square', 1.5)
    """
    low, high, flows = float(q.min()), float(q.max()), len(np.unique(q.round(6)))
    best, errors = FORMS[0], {}
    for form in FORMS:
        if flows >= form.parameters + 2 or (form is FORMS[0] and len(q) > 1):
            errors[form.name] = _leave_one_out(form.shapes(q, low, high), k)
            if errors[form.name] < _GAIN * errors[best.name] - 1e-9:
                best = form
    shapes = best.shapes(q, low, high)
    a, b, misfit = _line(len(k), *(term.sum(axis=-1) for term in _terms(shapes, k)))
    i, x = misfit.argmin(), np.linspace(low, high if high > low else low * (1 + 1e-9), _SAMPLES)
    y = np.maximum(a[i] + b[i] * best.shapes(x, low, high)[i], 0)
    return FittedCurve(best, Curve(tuple(x.tolist()), tuple(y.tolist())), len(q), errors)


def _terms(shapes: Floats, k: Floats) -> tuple[Floats, ...]:
    return shapes, shapes**2, shapes * k, k, k**2


def _line(n: int, *sums: Floats) -> tuple[Floats, Floats, Floats]:
    """Intercept, slope and sum of squared misfits, from the sums of `_terms`."""
    x, xx, xy, y, yy = sums
    spread, shared = xx - x * x / n, xy - x * y / n
    slope = np.divide(shared, spread, out=np.zeros_like(spread), where=spread > 1e-12 * xx)
    return (y - slope * x) / n, slope, yy - y * y / n - slope * shared


def _leave_one_out(shapes: Floats, k: Floats) -> float:
    """Each fit, the shape's own parameters included, is made without the point that it then predicts."""
    a, b, misfit = _line(len(k) - 1, *(term.sum(axis=-1, keepdims=True) - term for term in _terms(shapes, k)))
    predicted = np.maximum(a + b * shapes, 0)[misfit.argmin(axis=0), np.arange(len(k))]
    return float(np.sqrt(np.mean((predicted - k) ** 2)))
