"""Coefficients measured on a laboratory rig, against Q*, with a free surface and under pressure."""

from typing import Any

from ....execution.kernel import kernel
from ....hydraulics.curves import Floats
from ....hydraulics.manholes import PRESETS
from .method import LossMethod, look_up

_FREE_SURFACE, _PRESSURISED = 0.9, 1.1
"""Depths, in pipe heights, between which the rig's two regimes are blended."""


@kernel
def _coefficient(
    manhole: Any, ends: Any, end: Any, leaving: bool, depth: float, lateral: float, curves: Floats
) -> tuple[float, bool]:
    free_surface = manhole.curves + 2 * leaving
    flow = abs(end.inflow) / end.unit_flow
    full = ((depth - end.offset) / end.height - _FREE_SURFACE) / (_PRESSURISED - _FREE_SURFACE)
    nearest = free_surface + (full > 0.5)
    if 0 < full < 1:
        k = look_up(curves, free_surface, flow)
        k += full * full * (3 - 2 * full) * (look_up(curves, free_surface + 1, flow) - k)
    else:
        k = look_up(curves, nearest, flow)
    return k, flow < curves[nearest, 0] or flow > curves[nearest, 1]


METHOD = LossMethod("rig", _coefficient, PRESETS["rig-mean"], takes_pipes_as_round=True)
