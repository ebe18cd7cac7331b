"""A rig's pipe: its measured resistance, beside what the usual laws give."""

import math
from dataclasses import dataclass

from ..hydraulics.darcy import blasius, colebrook, karman_prandtl
from ..hydraulics.friction import TURBULENT, circle_area
from ..hydraulics.head_loss import Friction
from ..hydraulics.roughness import PVC
from .rig import RigPoint

SMOOTH = 1e-6
"""The roughness (m) of a plastic pipe, where the readings give none."""


@dataclass(frozen=True)
class PipeResistance:
    friction_slope: float
    darcy_f: float
    darcy_f_error: float
    f_colebrook: float
    f_karman_prandtl: float
    f_blasius: float
    f_pvc: float
    strickler_ks: float
    """m^⅓/s"""


def pipe_resistance(point: RigPoint) -> PipeResistance:
    """f = J·D·2g/V² and Ks = V/(R^⅔·√J). Part full, D is four hydraulic radii, and the flow is taken as uniform."""
    slope, diameter = point.head_loss / point.length, point.hydraulic_diameter
    roughness = SMOOTH if math.isnan(point.roughness) else point.roughness
    turbulent = point.reynolds if point.reynolds >= TURBULENT else math.nan
    return PipeResistance(
        friction_slope=slope,
        darcy_f=point.k * diameter / point.length,
        darcy_f_error=point.k_error * diameter / point.length,
        f_colebrook=float(colebrook(turbulent, roughness / diameter)),
        f_karman_prandtl=float(karman_prandtl(turbulent)),
        f_blasius=float(blasius(turbulent)),
        f_pvc=Friction("scimemi", PVC).factor(point.velocity * circle_area(diameter), diameter),
        strickler_ks=point.velocity / (diameter / 4) ** (2 / 3) / math.sqrt(slope) if slope > 0 else math.nan,
    )
