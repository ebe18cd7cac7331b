"""Pipes in series and in parallel, and the one pipe that loses as much (transmission-mains course, section 2)."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

from .head_loss import Friction
from .roots import size_between


def series_diameter(friction: Friction, flow: float, pipes: Sequence[tuple[float, float]]) -> float:
    """The one bore that loses as much over the same length as these (length, diameter) pipes end to end.

    With a constant Darcy factor this is Dupuit's rule, L/D⁵ = Σ Lᵢ/Dᵢ⁵.

    >>> round(series_diameter(Friction("darcy", 0.02), 0.1, [(500, 0.3), (500, 0.2)]), 4)
    0.2241
    """
    loss = sum(length * float(friction.slope(flow, diameter)) for length, diameter in pipes)
    return friction.diameter(flow, loss / sum(length for length, _ in pipes))


def parallel_flows(friction: Friction, flow: float, pipes: Sequence[tuple[float, float]]) -> list[float]:
    """How (length, diameter) pipes side by side share a flow, at one loss of head.

    >>> [round(q, 4) for q in parallel_flows(Friction("manning", 1 / 75), 0.08, [(1, 0.2), (1, 0.25)])]
    [0.0284, 0.0516]
    """

    def shares(loss: float) -> list[float]:
        return [friction.flow(loss / length, diameter) for length, diameter in pipes]

    # The loss lies between those of an even share and of the whole flow, in the pipe that loses least.
    low, high = (min(length * float(friction.slope(q, d)) for length, d in pipes) for q in (flow / len(pipes), flow))
    return shares(size_between(lambda loss: sum(shares(loss)) - flow, low / 2, high * 2))


def parallel_diameter(friction: Friction, flow: float, pipes: Sequence[tuple[float, float]], length: float) -> float:
    """The one bore, `length` long, that loses as much as these (length, diameter) pipes side by side.

    >>> round(parallel_diameter(Friction("darcy", 0.02), 0.1, [(100, 0.2), (100, 0.2)], 100), 4)
    0.2639
    """
    loss = pipes[0][0] * float(friction.slope(parallel_flows(friction, flow, pipes)[0], pipes[0][1]))
    return friction.diameter(flow, loss / length)


def twin_sizes(friction: Friction, flow: float, diameter: float, sizes: Sequence[float]) -> tuple[float, float] | None:
    """The two smaller `sizes` that together come nearest to one pipe's capacity; they may fall a little short.

    >>> twin_sizes(Friction("manning", 1 / 75), 0.08, 0.3, [0.15, 0.2, 0.25, 0.3])
    (0.2, 0.25)
    """
    slope = float(friction.slope(flow, diameter))
    carries = {size: friction.flow(slope, size) for size in sorted(sizes) if 0.5 * diameter <= size < diameter}
    pairs = combinations_with_replacement(carries, 2)
    return min(pairs, key=lambda pair: abs(carries[pair[0]] + carries[pair[1]] - flow), default=None)
