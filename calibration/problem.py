"""A fit: its parameters, its measurements, and how a trial is run."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..adapters.cells import as_written
from ..adapters.measured import Series
from ..hydraulics.curves import Floats

Values = tuple[float, ...]
Response = Literal["smooth", "jumps", "jitters"]
"""To a slight change of the parameters: controls make single values jump, and a stepping engine makes many jitter."""
_WIDE = 100
"""Bounds this many times apart are searched on a logarithmic scale."""


@dataclass(frozen=True)
class Parameter:
    name: str
    low: float
    high: float
    initial: float

    def value(self, share: float) -> float:
        """At this share of the way from one bound to the other."""
        share = min(max(share, 0.0), 1.0)
        if self._logarithmic:
            return as_written(self.low * (self.high / self.low) ** share)
        return as_written(self.low + share * (self.high - self.low))

    def share(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        if self._logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    @property
    def _logarithmic(self) -> bool:
        return self.low > 0 and self.high >= _WIDE * self.low


@dataclass(frozen=True)
class Target:
    """A measured series, as the fit uses it."""

    series: Series
    accuracy: float
    """One standard deviation, in SI."""
    fitted: NDArray[np.bool_]
    """By value; the rest are held out for validation."""


@dataclass(frozen=True)
class Problem:
    parameters: tuple[Parameter, ...]
    targets: tuple[Target, ...]
    function: Callable[..., Floats]
    """Run in a child: gives the simulated value for each measured one, series after series."""
    job: Callable[[Values | None], Sequence[Any]]
    """Its arguments for these values; for `None`, for the model as it stands."""
    response: Response = "smooth"

    def values(self, point: Floats) -> Values:
        """A point lies in the unit cube that the bounds span."""
        return tuple(parameter.value(float(share)) for parameter, share in zip(self.parameters, point, strict=True))

    def point(self, values: Values) -> Floats:
        return np.array([parameter.share(value) for parameter, value in zip(self.parameters, values, strict=True)])

    @property
    def start(self) -> Floats:
        return self.point(tuple(parameter.initial for parameter in self.parameters))

    @property
    def fitted_count(self) -> int:
        return int(self._columns[2].sum())

    def by_series(self, simulated: Floats) -> list[Floats]:
        return np.split(simulated, np.cumsum([len(target.fitted) for target in self.targets])[:-1])

    def residuals(self, simulated: Floats) -> Floats:
        """Of the fitted values, in units of their accuracy."""
        measured, accuracy, fitted = self._columns
        return ((simulated - measured) / accuracy)[fitted]

    @cached_property
    def _columns(self) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        return (
            np.concatenate([target.series.values for target in self.targets]),
            np.concatenate([np.full(len(target.fitted), target.accuracy) for target in self.targets]),
            np.concatenate([target.fitted for target in self.targets]),
        )
