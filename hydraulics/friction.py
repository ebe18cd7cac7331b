"""Head loss in full pipes. Every function takes numbers or arrays, in SI."""

from enum import StrEnum
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .constants import GRAVITY
from .curves import Floats

TURBULENT = 4000.0
"""The Reynolds number from which flow is turbulent."""

Real = TypeVar("Real", float, Floats)


class Law(StrEnum):
    """A friction law, and with it the meaning of a pipe's roughness."""

    DARCY_WEISBACH = "darcy-weisbach"  # roughness height, m
    HAZEN_WILLIAMS = "hazen-williams"  # C
    MANNING = "manning"  # n, s/m^⅓
    CONSTANT = "constant"  # the Darcy factor itself


def circle_area(diameter: Real) -> Real:
    return np.pi / 4 * diameter * diameter


def loss_factor(k: float, diameter: float) -> float:
    """R (s²/m⁵) such that a loss of k velocity heads in a bore of `diameter` is R·Q².

    >>> round(loss_factor(1.0, 0.1), 1)
    826.3
    """
    return k / (2 * GRAVITY * circle_area(diameter) ** 2)


def darcy_factor(reynolds: ArrayLike, relative_roughness: ArrayLike) -> Floats:
    """The Darcy factor as SWMM takes it: 64/Re to 2,000, Swamee–Jain from 4,000, a line between.

    >>> round(float(darcy_factor(1e5, 1e-4)), 4)
    0.0185
    """
    re = np.maximum(np.asarray(reynolds, dtype=float), 1e-12)
    turbulent = 0.25 / np.log10(np.asarray(relative_roughness) / 3.7 + 5.74 / np.maximum(re, TURBULENT) ** 0.9) ** 2
    share = np.clip(re / 2000 - 1, 0, 1)
    return (1 - share) * 64 / np.minimum(re, 2000) + share * turbulent


def cubic_over_line(reynolds: Floats, relative_roughness: Floats) -> Floats:
    """EPANET's Darcy factor as a share of `darcy_factor`. From Re = 2,000 to 4,000 it is the cubic that joins both laws smoothly.

    >>> cubic_over_line(np.array([1000, 2500, 5000]), np.array(1e-3)).round(3).tolist()
    [1.0, 0.851, 1.0]
    """
    t, laminar = np.clip(reynolds / 2000 - 1, 0, 1), 64 / 2000
    turbulent, further = (darcy_factor(TURBULENT + step, relative_roughness) for step in (0.0, 0.2))
    rise, last_slope = turbulent - laminar, (further - turbulent) * 1e4
    return 1 + t * (1 - t) * ((1 - t) * (-laminar - rise) - t * (last_slope - rise)) / (laminar + t * rise)


def friction_slope(law: Law, flow: ArrayLike, diameter: ArrayLike, roughness: ArrayLike, viscosity: float) -> Floats:
    """Head lost per metre of full pipe, whichever way the flow goes.

    >>> round(float(friction_slope(Law.HAZEN_WILLIAMS, 0.1, 0.3, 130, 1e-6)), 5)
    0.00643
    """
    flow = np.abs(np.asarray(flow, dtype=float))
    diameter, roughness = np.asarray(diameter, dtype=float), np.asarray(roughness, dtype=float)
    velocity = flow / circle_area(diameter)
    if law is Law.HAZEN_WILLIAMS:
        return 10.667 * (flow / roughness) ** 1.852 / diameter**4.871
    if law is Law.MANNING:
        return (roughness * velocity) ** 2 / (diameter / 4) ** (4 / 3)
    if law is Law.DARCY_WEISBACH:
        roughness = darcy_factor(velocity * diameter / viscosity, roughness / diameter)
    return roughness * velocity**2 / (2 * GRAVITY * diameter)
