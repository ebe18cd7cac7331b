"""Checks an envelope against each pipe's rating and the lowest allowed pressure."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...hydraulics.curves import Floats
from ...hydraulics.walls import collapse_head
from ...transient.network import Network
from ...transient.result import Envelope

TOLERANCE = 1e-3
"""A limit that is missed by less than this (m) is met."""
COLLAPSE_SAFETY = 2.0
_NEAR_VAPOUR = 0.01


@dataclass(frozen=True)
class Limits:
    """Gauge pressures, in metres of water."""

    lowest: float | None = None
    """Whether or not this is given, the column must not separate."""
    highest: float | None = None
    ratings: Mapping[str, float] = field(default_factory=dict)
    collapse: Mapping[str, float] = field(default_factory=dict)
    """The vacuum that a pipe's wall may bear, with its safety factor."""
    ranges: Mapping[str, float] = field(default_factory=dict)
    """The most that the pressure may swing in a pipe, for fatigue."""
    open_ends: Mapping[str, int] = field(default_factory=dict)
    """By pipe: its end, 0 or −1, that meets a reservoir at a level that was only guessed."""
    floors: Mapping[str, float] = field(default_factory=dict)
    """By pipe, in place of `lowest`."""


@dataclass(frozen=True)
class LimitCheck:
    """Arrays by station. A margin is negative where its limit is violated."""

    envelope: Envelope
    rating: Floats
    floor: Floats
    lowest_given: bool
    allowed_range: Floats

    @property
    def margin_high(self) -> Floats:
        return self.rating - self.envelope.pressure_max

    @property
    def margin_low(self) -> Floats:
        return self.envelope.pressure_min - self.floor

    @property
    def margin_range(self) -> Floats:
        return self.allowed_range - self.envelope.swing

    @property
    def margins(self) -> Floats:
        return np.minimum(np.minimum(self.margin_low, self.margin_high), self.margin_range)

    @property
    def margin(self) -> float:
        return float(self.margins.min())

    @property
    def passes(self) -> bool:
        return self.margin >= -TOLERANCE

    @property
    def unrated(self) -> list[str]:
        """The pipes, from the highest pressure down."""
        highest = self.by_pipe(self.envelope.pressure_max, np.maximum)
        bare = np.flatnonzero(np.isinf(self.by_pipe(self.rating)))
        return [self.envelope.pipes[i] for i in bare[np.argsort(-highest[bare], kind="stable")]]

    def by_pipe(self, values: Floats, reduce: np.ufunc = np.minimum) -> Floats:
        return reduce.reduceat(values, self.envelope.first[:-1])

    def failing_length(self, margin: Floats) -> Floats:
        """By pipe, taking the margin to vary evenly between stations."""
        margin = np.minimum(margin + TOLERANCE, 1e9)
        low, high = np.minimum(margin[:-1], margin[1:]), np.maximum(margin[:-1], margin[1:])
        share = np.where(high < 0, 1.0, np.maximum(-low, 0) / np.maximum(high - low, 1e-30))
        reach = np.maximum(np.diff(self.envelope.chainage), 0)  # negative from one pipe to the next
        return self.by_pipe(np.append(share * reach, 0.0), np.add)


def collapse_limits(network: Network) -> dict[str, float]:
    return {pipe.id: collapse_head(pipe.diameter, pipe.wall) / COLLAPSE_SAFETY for pipe in network.pipes if pipe.wall}


def guessed_open_ends(network: Network) -> dict[str, int]:
    return {pipe.id: -network.node[pipe.end].fixed for pipe in network.pipes if pipe.other_profile}


def _lowest_allowed(envelope: Envelope, lowest: Floats, open_ends: Mapping[str, int]) -> Floats:
    """There is no pressure at a free surface, so a limit above none eases towards it."""
    allowed = lowest.copy()
    for pipe, end in open_ends.items():
        chainage, steady = envelope.chainage[rows := envelope.rows[pipe]], envelope.pressure_steady[rows]
        nearness = 1 - np.abs(chainage - chainage[end]) / (chainage[-1] - chainage[0])
        allowed[rows] -= nearness * max(lowest[rows.start] - max(float(steady[end]), 0.0), 0.0)
    return allowed


def check_limits(envelope: Envelope, limits: Limits, vapour_pressure: float) -> LimitCheck:
    def by_station(values: Mapping[str, float], default: float | None = None) -> Floats:
        other = np.inf if default is None else default
        if not values:
            return np.full(len(envelope.chainage), other, dtype=float)
        return np.repeat([values.get(pipe, other) for pipe in envelope.pipes], np.diff(envelope.first))

    # A model whose steady pressure is already under vapour is warned of, but no surge is to blame for that.
    floor = np.minimum(vapour_pressure + _NEAR_VAPOUR, envelope.pressure_steady)
    floor = np.maximum(floor, -by_station(limits.collapse))
    lowest = by_station(limits.floors, -np.inf if limits.lowest is None else limits.lowest)
    if given := bool(np.isfinite(lowest).any()):
        floor = np.maximum(floor, _lowest_allowed(envelope, lowest, limits.open_ends))
    given = given or any(vacuum < -vapour_pressure for vacuum in limits.collapse.values())
    return LimitCheck(envelope, by_station(limits.ratings, limits.highest), floor, given, by_station(limits.ranges))
