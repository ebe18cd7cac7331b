"""How much a positional control valve (PCV) loses at each position."""

from collections.abc import Sequence

from ...hydraulics.curves import Curve, Point

_HAIR = 1e-6
_LEAST = 1e-4  # per cent


def capacity_curve(points: Sequence[Point]) -> Curve:
    """Its capacity against how far it is open, both in per cent, as the engine completes the model's curve.

    >>> capacity_curve([(50, 25), (100, 100)])([20, 75]).round(3).tolist()
    [10.0, 62.5]
    """
    given = Curve.through([(0.0, 0.0), *((max(x, _HAIR), y) for x, y in points or [(100.0, 100.0)])])
    x, y, top = given.x[-1], given.y[-1], 100 - _HAIR
    # Past its last point the engine carries it on along the line from the point (1, 1).
    last = float(given(top)) if x >= top or x == 1 else y + (top - x) * (y - 1) / (x - 1)
    inner = [(at, value) for at, value in zip(given.x[1:], given.y[1:], strict=True) if at < top]
    bounded = [(at, min(max(value, _LEAST), 100.0)) for at, value in (*inner, (top, last))]
    return Curve.through([(0.0, 0.0), *bounded, (100.0, 100.0)])


def trim_from(capacity: Curve, position: float) -> Curve:
    """The same curve, in shares of a position and of the capacity there."""
    present = float(capacity(position))
    return Curve(tuple(x / position for x in capacity.x), tuple(y / present for y in capacity.y))
