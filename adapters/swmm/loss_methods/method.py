"""What a method declares, and what its kernel may call."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ....execution.kernel import kernel
from ....hydraulics.curves import Floats
from ....hydraulics.manholes import interior_angle
from .records import POINTS

angle_between = kernel(interior_angle)


@dataclass(frozen=True)
class LossMethod:
    name: str
    """As in a study."""
    coefficient: Callable[[Any, Any, Any, bool, float, float, Floats], tuple[float, bool]]
    """A kernel: the coefficient at one end, and whether the flow is outside the method's range.

    It takes the manhole, all the ends, that end, whether water leaves by it, the depth, the lateral flow and the curves.
    """
    typical: tuple[float, float]
    """The inlet and outlet coefficients that stand in for it, where they must be constant."""
    uses_other_ends: bool = False
    uses_angles: bool = False
    uses_lateral_flow: bool = False
    takes_pipes_as_round: bool = False


@kernel
def look_up(curves: Floats, row: int, x: float) -> float:
    position = (x - curves[row, 0]) * curves[row, 2]
    if not position > 0:
        return curves[row, 3]
    if position >= POINTS - 1:
        return curves[row, POINTS + 2]
    i = int(position)
    return curves[row, i + 3] + (position - i) * (curves[row, i + 4] - curves[row, i + 3])
