"""Solves one equation in one unknown, without the half second that importing scipy would add to every run."""

import math
from collections.abc import Callable

from numpy.typing import ArrayLike


def size_at_zero(function: Callable[[float], ArrayLike], small: float, large: float) -> float | None:
    """The positive size at which `function` changes sign, by halving its logarithm; `None` if it does not change.

    >>> round(size_at_zero(lambda x: x * x - 2, 1e-9, 1e9), 12)
    1.414213562373
    """

    def positive(size: float) -> bool:
        return float(function(size)) > 0  # pyright: ignore[reportArgumentType]

    if (at_small := positive(small)) == positive(large):
        return None
    while large > small * (1 + 1e-14):
        middle = math.sqrt(small * large)
        small, large = (middle, large) if positive(middle) == at_small else (small, middle)
    return large


def size_between(function: Callable[[float], ArrayLike], small: float, large: float) -> float:
    """As `size_at_zero`, for bounds that must hold the answer."""
    if (size := size_at_zero(function, small, large)) is None:
        raise ValueError(f"no size from {small:g} to {large:g} fits; check that the values are positive and in SI")
    return size
