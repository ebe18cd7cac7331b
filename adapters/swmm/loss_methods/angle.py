"""The whole loss on the outflow, by the turn from each inflow (FHWA HEC-22, 4th edition, table 9.4)."""

from typing import Any

from ....execution.kernel import kernel
from ....hydraulics.curves import Floats
from ....hydraulics.manholes import PRESETS
from .method import LossMethod, angle_between, look_up
from .records import TURN


@kernel
def _coefficient(
    manhole: Any, ends: Any, end: Any, leaving: bool, depth: float, lateral: float, curves: Floats
) -> tuple[float, bool]:
    """The mean coefficient of the inflows, weighted by their flow, and whether most turn more than the table goes."""
    if not leaving:
        return 0.0, False
    total, weighted, sharp = 0.0, 0.0, 0.0
    for e in range(manhole.first, manhole.stop):
        if ends[e].inflow > 0:
            angle = angle_between(end.bearing, ends[e].bearing)
            total += ends[e].inflow
            weighted += ends[e].inflow * look_up(curves, TURN, angle)
            sharp += ends[e].inflow * (angle < 0.95 * curves[TURN, 0])
    return (weighted / total if total > 0 else end.k_at_rest), sharp > total / 2


METHOD = LossMethod("angle", _coefficient, PRESETS["hec22-straight"], uses_other_ends=True, uses_angles=True)
