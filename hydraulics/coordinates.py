"""Coordinates on plan."""

import math
from collections.abc import Iterable

from .curves import Point


def east_scale(points: Iterable[Point]) -> float:
    """The length of a unit eastwards, in units northwards: under 1 for degrees of longitude, else 1.

    Small coordinates that span a fraction of a unit can only be degrees.

    >>> round(east_scale([(-8.4, 60.0), (-8.3, 60.1)]), 2), east_scale([(0, 0), (10, 60)])
    (0.5, 1.0)
    """
    x, y = zip(*points, strict=True)
    on_globe = max(map(abs, x)) <= 180 and max(map(abs, y)) <= 90
    return math.cos(math.radians(min(y))) if on_globe and max(max(x) - min(x), max(y) - min(y)) < 1 else 1.0
