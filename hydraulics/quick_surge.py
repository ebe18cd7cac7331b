"""Surge estimates by hand, for an unprotected main between a pump and a reservoir.

From the simplified-methods paper, unless said otherwise. Heads and lengths are in metres, and times in seconds.
"""

import numpy as np

from .constants import GRAVITY
from .curves import Curve, Floats

ALLIEVI_LIMIT = 0.35
"""The largest rise, as a share of the pump's head, for which the chart's fit holds."""
TASSINARI_VELOCITIES, TASSINARI_HEADS = (0.7, 2.6), (29.0, 95.0)
TASSINARI_PLACES = (0.0, 0.5, 0.75, 1.0)
"""Shares of the length, from the pump."""
_TASSINARI_RISES = ((-0.0183, 0.1484, 0.4261), (-0.016, 0.1207, 0.2886), (-0.0145, 0.1213, 0.146), (0,))
_TASSINARI_FALLS = (
    (-0.0064, 0.0864, -0.3686, -0.3473),
    (-0.0061, 0.0784, -0.3279, -0.2066),  # the paper prints +0.3279, which would make the lowest head a rise
    (-0.00337, 0.0494, -0.2283, -0.1083),
    (0,),
)
_MENDILUCE_C = Curve((0.2, 0.25, 0.3, 0.35, 0.4), (1.0, 0.8, 0.6, 0.4, 0.0))
_NEAR = 0.05


def joukowsky_head(wave_speed: float, velocity_change: float) -> float:
    """a·V/g: the change of head when the flow stops within a wave's round trip, T ≤ 2L/a.

    >>> round(joukowsky_head(1149.4, 1.049), 1)
    122.9
    """
    return wave_speed * velocity_change / GRAVITY


def michaud_head(length: float, velocity: float, time: float) -> float:
    """2·L·V/(g·T): the change of head when the flow falls evenly over T > 2L/a. The paper reverses that inequality.

    >>> round(michaud_head(1000, 0.95, 3.0), 1)
    64.6
    """
    return 2 * length * velocity / (GRAVITY * time)


def water_time(length: float, velocity: float, head: float) -> float:
    """V·L/(g·H): how long the head would take to stop the column.

    >>> round(water_time(1000, 0.95, 72.69), 3)
    1.332
    """
    return velocity * length / (GRAVITY * head)


def stopping_time(length: float, velocity: float, head: float) -> float:
    """Mendiluce and Rosich's time from a power failure to no flow: C + K·L·V/(g·Hm).

    K is 2 under 500 m, 1.5 up to 1,500 m and 1 beyond, with 1.75 and 1.25 within 5 % of those two lengths.

    >>> round(stopping_time(1000, 0.95, 72.69), 2)
    3.0
    """
    k = 2.0 - sum(0.25 * ((length >= (1 - _NEAR) * step) + (length > (1 + _NEAR) * step)) for step in (500, 1500))
    return float(_MENDILUCE_C(head / length)) + k * water_time(length, velocity, head)


def critical_length(wave_speed: float, time: float) -> float:
    """a·T/2: the stretch next to the reservoir in which its reflection arrives before the flow has stopped.

    >>> critical_length(1000, 3)
    1500.0
    """
    return wave_speed * time / 2


def allievi_chart(x: float) -> tuple[float, float]:
    """The rise and the drop as shares of Hm, for x = V·L/(g·Hm·T). Valid up to a rise of `ALLIEVI_LIMIT`.

    >>> [round(share, 3) for share in allievi_chart(0.22)]
    [0.248, 0.351]
    """
    return 1.3113 * x**1.0996, (-219.82 * x**2 + 212.55 * x - 1.0081) / 100


def tassinari(time: float) -> tuple[Floats, Floats]:
    """The rises and the drops at `TASSINARI_PLACES`, as shares of Hm, for the `water_time`.

    Fitted to mains of iron, steel and GRP within `TASSINARI_VELOCITIES` and `TASSINARI_HEADS`.

    >>> [shares.round(3).tolist() for shares in tassinari(1.332)]
    [[0.591, 0.421, 0.282, 0.0], [0.7, 0.519, 0.333, 0.0]]
    """
    rises, falls = (np.array([np.polyval(fit, time) for fit in fits]) for fits in (_TASSINARI_RISES, _TASSINARI_FALLS))
    return rises.astype(float), (0.0 - falls).astype(float)


def one_way_tank_volume(length: float, flow: float, area: float, head: float) -> float:
    """Water (m³) that a one-way tank gives while `head` stops the rigid column beyond it: L·Q²/(2·g·S·H).

    From the Canelas report, which prints 5.90 for this example. Friction is left out, so it errs on the large side.

    >>> round(one_way_tank_volume(204, 0.16, 0.0962, 0.46), 2)
    6.02
    """
    return length * flow**2 / (2 * GRAVITY * area * head)
