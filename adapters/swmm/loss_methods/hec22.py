"""The access-hole method of FHWA HEC-22, 4th edition, section 9.1.6.7."""

from typing import Any

from ....execution.kernel import kernel
from ....hydraulics import access_holes
from ....hydraulics.constants import GRAVITY
from ....hydraulics.curves import Floats
from .method import LossMethod, angle_between, look_up
from .records import AREA, HYDRAULIC_DEPTH

_DROWNING = 0.1
"""An inflow stops plunging over this many outflow diameters, so that the coefficients do not jump."""
_EXIT, _MOST_INTENSITY = access_holes.EXIT, access_holes.MOST_INTENSITY

_initial_energy = kernel(access_holes.initial_energy)
_benching_coefficient = kernel(access_holes.benching_coefficient)
_angle_coefficient = kernel(access_holes.angle_coefficient)
_plunge_coefficient = kernel(access_holes.plunge_coefficient)
_access_hole_energy = kernel(access_holes.access_hole_energy)


@kernel
def _coefficient(
    manhole: Any, ends: Any, end: Any, leaving: bool, depth: float, lateral: float, curves: Floats
) -> tuple[float, bool]:
    if leaving:
        return _on_outflow(manhole, ends, end, depth, lateral, curves)
    return _EXIT * _drowned(depth - end.offset, end.height), False


@kernel
def _on_outflow(
    manhole: Any, ends: Any, outflow: Any, depth: float, lateral: float, curves: Floats
) -> tuple[float, bool]:
    """The access hole's loss as a coefficient on its outflow, and whether that is beyond the experiments."""
    depth, diameter = max(depth - outflow.offset, 0.0), outflow.height
    full_velocity = -outflow.inflow / (outflow.barrels * outflow.area)
    velocity = full_velocity / look_up(curves, AREA, depth / diameter)
    velocity_head = velocity**2 / (2 * GRAVITY)
    if velocity_head < 1e-9:
        return access_holes.ENTRANCE, False
    energy = depth + velocity_head
    subcritical = velocity**2 < GRAVITY * diameter * look_up(curves, HYDRAULIC_DEPTH, depth / diameter)
    initial = _initial_energy(energy * subcritical, velocity_head * subcritical, full_velocity, diameter)
    arriving, leaving, joined, turning = max(lateral, 0.0), 0.0, 0.0, 0.0
    plunging = _plunge_coefficient(arriving, manhole.rim - outflow.offset, initial, diameter)
    for e in range(manhole.first, manhole.stop):
        flow, height = ends[e].inflow, ends[e].offset - outflow.offset
        if flow > 0:
            arriving += flow
            plunging += _plunge_coefficient(flow, height, initial, diameter)
            flow *= _drowned(initial - height, diameter)
            joined += flow
            turning += flow * angle_between(outflow.bearing, ends[e].bearing)
        else:
            leaving -= flow
    through = max(arriving, leaving)  # the method is steady: no share may pass 1 while the manhole fills or spills
    terms = plunging / through
    if joined > 0:
        terms += _angle_coefficient(joined / through, turning / joined)
    if arriving > max(lateral, 0.0):
        terms += _benching_coefficient(manhole.unsubmerged, manhole.submerged, initial, diameter)
    loss = _access_hole_energy(initial, energy, terms) - energy
    return loss / velocity_head, full_velocity**2 > _MOST_INTENSITY**2 * GRAVITY * diameter


@kernel
def _drowned(depth: float, diameter: float) -> float:
    return min(max(depth / (_DROWNING * diameter), 0.0), 1.0)


METHOD = LossMethod(
    "hec22",
    _coefficient,
    (_EXIT, access_holes.ENTRANCE),
    uses_other_ends=True,
    uses_angles=True,
    uses_lateral_flow=True,
    takes_pipes_as_round=True,
)
