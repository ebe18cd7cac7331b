"""The designer's head-loss formulas for a full pipe, side by side.

Flows (m³/s) are numbers or arrays, diameters are in metres, and a slope is the head lost per metre.
The formulas follow the transmission-mains course, section 2.2.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .constants import GRAVITY, WATER_VISCOSITY
from .curves import Floats
from .darcy import colebrook
from .friction import TURBULENT, Law, circle_area, darcy_factor, friction_slope
from .roots import size_between

Formula = Literal["colebrook", "hazen-williams", "manning", "darcy", "bazin", "kutter", "scimemi"]
Monomial = tuple[float, float, float]
"""k, α and β of Q = k·D^α·J^β."""
ENGINE_LAWS: dict[Formula, Law] = {
    "colebrook": Law.DARCY_WEISBACH,
    "hazen-williams": Law.HAZEN_WILLIAMS,
    "manning": Law.MANNING,
    "darcy": Law.CONSTANT,
}
"""The formulas that a `Network` knows, by the law that takes the same coefficient."""


def colebrook_slope(flow: ArrayLike, diameter: float, roughness: float, viscosity: float = WATER_VISCOSITY) -> Floats:
    """Darcy–Weisbach with Colebrook's factor; 64/Re in laminar flow. `roughness` is in metres.

    >>> round(float(colebrook_slope(0.100899, 0.35, 0.15e-3, 1.31e-6)), 6)
    0.002866
    """
    velocity = np.abs(np.asarray(flow, dtype=float)) / circle_area(diameter)
    reynolds, relative = velocity * diameter / viscosity, roughness / diameter
    turbulent = colebrook(np.maximum(reynolds, TURBULENT), relative)
    factor = np.where(reynolds < TURBULENT, darcy_factor(reynolds, relative), turbulent)
    return factor * velocity**2 / (2 * GRAVITY * diameter)


def bazin(radius: float, k: float) -> float:
    """Chézy's C (m^½/s) by Bazin: 87·√R/(K + √R), for a hydraulic radius in metres.

    >>> round(bazin(0.25, 0.16), 2)
    65.91
    """
    return 87 * radius**0.5 / (k + radius**0.5)


def kutter(radius: float, k: float) -> float:
    """Chézy's C (m^½/s) by Kutter's short formula: 100·√R/(K + √R).

    >>> round(kutter(0.25, 0.25), 2)
    66.67
    """
    return 100 * radius**0.5 / (k + radius**0.5)


def chezy_slope(flow: ArrayLike, diameter: float, chezy: float) -> Floats:
    """Chézy: V = C·√(R·J), for rough turbulent flow.

    >>> round(float(chezy_slope(0.7854, 1.0, 50)), 5)
    0.0016
    """
    return (np.asarray(flow, dtype=float) / circle_area(diameter) / chezy) ** 2 / (diameter / 4)


def scimemi_slope(flow: ArrayLike, diameter: float, monomial: Monomial) -> Floats:
    """Scimemi: Q = k·D^α·J^β for water in one kind of pipe. It holds in m³/s, m and m/m, whatever the course prints.

    >>> round(float(scimemi_slope(0.1, 0.3, (35.0, 2.625, 0.535))), 5)
    0.00646
    """
    k, alpha, beta = monomial
    return (np.abs(np.asarray(flow, dtype=float)) / (k * diameter**alpha)) ** (1 / beta)


@dataclass(frozen=True)
class Friction:
    """A formula with its coefficient: the roughness (m), C, Manning's n, Darcy's f, Bazin's or Kutter's K, or a monomial.

    >>> round(Friction("manning", 1 / 75).flow(0.008, 0.4), 4)
    0.1816
    """

    formula: Formula
    coefficient: float | Monomial
    viscosity: float = WATER_VISCOSITY

    def slope(self, flow: ArrayLike, diameter: float) -> Floats:
        if isinstance(self.coefficient, tuple):
            return scimemi_slope(flow, diameter, self.coefficient)
        if self.formula == "colebrook":
            return colebrook_slope(flow, diameter, self.coefficient, self.viscosity)
        if law := ENGINE_LAWS.get(self.formula):
            return friction_slope(law, flow, diameter, self.coefficient, self.viscosity)
        chezy = bazin if self.formula == "bazin" else kutter
        return chezy_slope(flow, diameter, chezy(diameter / 4, self.coefficient))

    def factor(self, flow: float, diameter: float) -> float:
        """The Darcy factor that loses as much."""
        return float(self.slope(flow, diameter)) * 2 * GRAVITY * diameter * (circle_area(diameter) / flow) ** 2

    def flow(self, slope: float, diameter: float) -> float:
        return size_between(lambda flow: self.slope(flow, diameter) - slope, 1e-15, 1e9)

    def diameter(self, flow: float, slope: float) -> float:
        """The bore that carries `flow` at `slope`."""
        roughness = self.coefficient if self.formula == "colebrook" else 0.0
        smallest = 1e-4 if isinstance(roughness, tuple) else max(roughness, 1e-4)  # Colebrook needs a bore above it
        return size_between(lambda diameter: self.slope(flow, diameter) - slope, smallest, 1e3)
