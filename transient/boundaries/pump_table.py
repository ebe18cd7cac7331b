"""A pump's head and torque at any speed and flow, as one table.

By similarity, head and torque are n² times a function of the direction of (α, v), where α is the speed and v
the flow as shares of their rated values, and n = |α| + |v|. The direction is measured around that diamond,
from −2 to 2 with 0 at shut-off and 1 at a stopped rotor, which needs no trigonometry in the time loop.
"""

from functools import lru_cache

import numpy as np

from ...hydraulics.curves import Curve, Floats, HeadCurve
from ...hydraulics.rotors import shaft_power
from ...hydraulics.suter import SuterTable
from ..network import Pump

LEAST_EFFICIENCY = 0.05
_DIRECTIONS = np.unique(np.concatenate([np.linspace(-2, 2, 321), np.linspace(0, 1, 801)]).round(12))


@lru_cache(maxsize=256)
def pump_table(
    pump: Pump, curve: HeadCurve, rated_flow: float, specific_gravity: float
) -> tuple[Floats, Floats, Floats]:
    """Directions, head (m) and torque (N·m) for n = 1."""
    corners = np.array(curve.points.x if len(curve.points.x) < 100 else ()) / rated_flow
    duty = pump.flow / pump.speed / rated_flow if pump.running else 0.0
    exact = np.append(corners, max(duty, 0.0))
    exact /= 1 + exact
    direction = np.unique(np.concatenate([_DIRECTIONS, exact]).round(12))
    speed = 1 - np.abs(direction)
    flow = np.sign(direction) * (1 - np.abs(speed))
    full_speed = pump.full_speed or 1.0  # the steady state has no use for torque
    rated_head = float(curve(rated_flow))
    if pump.suter:
        rated_torque = shaft_power(rated_flow, rated_head, duty_efficiency(pump), specific_gravity) / full_speed
        head, torque = _from_suter(pump.suter, speed, flow)
        return direction, rated_head * head, rated_torque * torque
    # The curve says nothing of a rotor that turns backwards, so such a rotor is taken to stand still.
    stands, speed = (speed <= 0) & (flow < 0), np.maximum(speed, 1e-4)
    similar = flow * rated_flow / speed
    head = speed**2 * curve(similar)
    forward = np.maximum(similar, 1e-6 * rated_flow)
    torque = shaft_power(1.0, 1.0, 1.0, specific_gravity) * forward * head / _efficiency(pump, forward) / full_speed
    return direction, head, np.where(stands, 0.0, torque)


def duty_efficiency(pump: Pump) -> float:
    return float(_efficiency(pump, np.array([pump.duty_flow]))[0])


def _efficiency(pump: Pump, flow: Floats) -> Floats:
    """Falls to zero with the flow, in such a way that the torque at shut-off is neither zero nor infinite."""
    if isinstance(given := pump.efficiency, Curve):
        # Fitted curves often cross zero a little short of the origin: leave for it from the first real point.
        points = [(q, e) for q, e in zip(given.x, given.y, strict=True) if q > 0 and e >= LEAST_EFFICIENCY]
        tail = [(q, LEAST_EFFICIENCY) for q in given.x if points and q > points[-1][0]]
        return Curve.through([(0, 0), *(points or [(pump.duty_flow, LEAST_EFFICIENCY)]), *tail])(flow)
    share = np.minimum(flow / pump.duty_flow, 1.0)
    return (given or 1.0) * share * (2 - share)


def _from_suter(table: SuterTable, speed: Floats, flow: Floats) -> tuple[Floats, Floats]:
    angle = 180 + np.degrees(np.arctan2(flow, speed))
    angle[0], angle[-1] = 0.0, 360.0
    radius = speed**2 + flow**2
    # Scaled so that the rated point, at 225°, is exactly the duty.
    head, torque = (radius * curve(angle) / (2 * curve(225.0)) for curve in (table.head, table.torque))
    return head, torque
