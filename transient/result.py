"""What a surge run gives back, in SI."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..hydraulics.curves import Floats, Ints
from .adjustments import Adjustment
from .air.readings import Filling
from .caveats import Caveat
from .closures import Closure
from .device import DeviceOutcome
from .events import Site


@dataclass(frozen=True)
class Envelope:
    """Heads at stations: pipe by pipe, ascending in chainage from each pipe's first node.

    Heads are in metres of the liquid, and pressures in metres of water.
    """

    pipes: tuple[str, ...]
    first: Ints
    """For each pipe, and one more, its first station."""
    chainage: Floats
    elevation: Floats
    steady: Floats
    highest: Floats
    lowest: Floats
    specific_gravity: float = 1.0
    pressures: tuple[Floats, Floats] | None = None
    """The highest and the lowest, of several runs. Each has them over its own profile, which may be a guess from its levels."""

    @cached_property
    def rows(self) -> dict[str, slice]:
        first = self.first.tolist()
        return {pipe: slice(first[i], first[i + 1]) for i, pipe in enumerate(self.pipes)}

    @cached_property
    def pressure_max(self) -> Floats:
        return self.pressures[0] if self.pressures else (self.highest - self.elevation) * self.specific_gravity

    @cached_property
    def pressure_min(self) -> Floats:
        return self.pressures[1] if self.pressures else (self.lowest - self.elevation) * self.specific_gravity

    @cached_property
    def pressure_steady(self) -> Floats:
        return (self.steady - self.elevation) * self.specific_gravity

    @cached_property
    def surge(self) -> Floats:
        """The furthest that the pressure moves from the steady state."""
        return np.maximum(self.highest - self.steady, self.steady - self.lowest) * self.specific_gravity

    @cached_property
    def swing(self) -> Floats:
        """Of the pressure."""
        return (self.highest - self.lowest) * self.specific_gravity

    def head_at(self, pressure: Floats | float) -> Floats:
        return self.elevation + pressure / self.specific_gravity

    def site(self, station: int) -> Site:
        return Site(self.pipes[int(self.first.searchsorted(station, side="right")) - 1], float(self.chainage[station]))


@dataclass(frozen=True)
class Cavity:
    site: Site
    formed: float
    volume: float
    """The largest."""
    collapsed: float | None
    """For the first time."""
    collapse_pressure: float | None
    """The highest pressure there from then on."""


@dataclass(frozen=True)
class GridFacts:
    time_step: float
    steps: int
    points: int
    solve_seconds: float
    rigid: tuple[str, ...]
    rigid_share: float
    """Of the length."""
    wave_speed_change: dict[str, float]
    """By elastic pipe: the relative change of wave speed that its rounded travel time amounts to."""
    loose_share: float
    """Of the length, where that change is beyond the tolerance."""


class Progress(NamedTuple):
    """As much of a result as its limits need, while the run goes on."""

    envelope: Envelope
    devices: tuple[DeviceOutcome, ...]
    vapour_pressure: float


@dataclass(frozen=True)
class SurgeResult:
    envelope: Envelope
    times: Floats
    heads: dict[str, Floats]
    """By recorded node."""
    series_times: Floats
    """`times`, unless the series would then be very large."""
    series: dict[str, Floats]
    """By `<id>.<quantity>`, in the unit that the name gives."""
    node_heads: dict[str, tuple[float, float, float]]
    """Steady, highest and lowest."""
    frame_times: Floats
    frames: dict[str, Floats]
    """By animated pipe: the heads by frame and station."""
    dry_frames: dict[str, NDArray[np.bool_]]
    """By animated pipe that air can reach: whether there is air, by frame and station."""
    fillings: tuple[Filling, ...]
    cavities: tuple[Cavity, ...]
    devices: tuple[DeviceOutcome, ...]
    vapour_pressure: float
    """Gauge, in metres of water."""
    grid: GridFacts
    volume_error: float
    """Water created or lost by the numerics, m³."""
    volume_moved: float
    """Water that entered or left the network, m³."""
    caveats: tuple[Caveat, ...]
    usual_duration: float
    """The least for which it would run with no duration given."""
    adjustments: tuple[Adjustment, ...]
    closures: tuple[Closure, ...] = ()
    """Of the check valves that shut."""
    open_summits: tuple[Site, ...] = ()
    """The air valves past which the main runs part full, with its pumps and valves as the model has them."""
