"""The law of an air valve: it lets air into a pocket at its site under suction, and out again under pressure.

The pocket is isothermal and stays at the valve; the air passes each orifice isentropically, choked or subsonic.
Air is counted as *free air*: its volume at atmospheric pressure.
"""

import math

from ...execution.kernel import kernel
from ...hydraulics.curves import Floats
from .row import FLOW, HIGH, LAW, LOSS, NEVER, OWN, SLOPE

(
    POCKET,
    FREE_AIR,
    ATMOSPHERE,
    INFLOW,  # free air per second for a nozzle function of 1
    OUTFLOW,
    ROOT,  # the signed root of the pocket's gauge pressure, in atmospheres
    LARGEST,
    HOLDS_LARGEST,  # it has not shut since the pocket was at its largest
    OPENED,
    SLAMMED,
    SLAM_FLOW,
    LAST_FLOW,
    ADMITTANCE,  # for each metre of water
) = range(OWN, OWN + 13)
_CHOKED = (2 / 2.4) ** 3.5


@kernel
def act(phase: int, row: Floats, time: float, dt: float) -> None:
    pocket = max(row[POCKET] - row[FLOW] * dt, 0.0) if row[FLOW] < row[HIGH] or row[OUTFLOW] == 0 else 0.0
    if pocket == 0 and row[POCKET] == 0:
        if phase == LAW:  # shut: the slope is that of a pocket about to open
            row[SLOPE] += 1e-3
        return
    root, slope = _balance(row, pocket, dt)
    if phase == LAW:
        row[LOSS] += row[ATMOSPHERE] * root * abs(root)
        row[SLOPE] += row[ATMOSPHERE] * dt * slope
        return
    if row[OPENED] == NEVER:
        row[OPENED] = time
    if pocket == 0 and row[LAST_FLOW] > row[SLAM_FLOW]:
        row[SLAMMED], row[SLAM_FLOW] = time, row[LAST_FLOW]
    row[POCKET], row[FREE_AIR], row[LAST_FLOW] = pocket, pocket * (1 + root * abs(root)), row[FLOW]
    row[HOLDS_LARGEST] = pocket > row[LARGEST] or (pocket > 0 and row[HOLDS_LARGEST] > 0)
    row[HIGH], row[LARGEST] = pocket / dt, max(row[LARGEST], pocket)
    if row[OUTFLOW] == 0:  # air that cannot leave is never squeezed to nothing
        row[HIGH] *= 0.9


@kernel
def _balance(row: Floats, pocket: float, dt: float) -> tuple[float, float]:
    """ROOT for a pocket of this size at the step's end, and the rise of its pressure (atm) for each m³ less."""
    below, above, root = -1.0, 1e3, row[ROOT]
    slope = 1.0
    for _ in range(100):
        excess = _excess(row, pocket, root, dt)
        slope = (_excess(row, pocket, root + 1e-7, dt) - excess) / 1e-7
        if excess > 0:
            above = root
        else:
            below = root
        change = -excess / slope if slope > 0 else math.inf
        if abs(change) < 1e-12:
            break
        root = root + change if below < root + change < above else 0.5 * (below + above)
    row[ROOT] = root
    return root, (1 + root * abs(root)) * 2 * max(abs(root), 1e-4) / max(slope, 1e-30)


@kernel
def _excess(row: Floats, pocket: float, root: float, dt: float) -> float:
    """The free air that the pocket would hold at this pressure, less what it has by then. It grows with `root`."""
    gauge = root * abs(root)
    needed = pocket * (1 + gauge) - row[FREE_AIR]
    if gauge < 0:
        return needed - dt * row[INFLOW] * _nozzle(gauge)
    return needed + dt * row[OUTFLOW] * (1 + gauge) * _nozzle(-gauge / (1 + gauge))


@kernel
def _nozzle(drop: float) -> float:
    """√(7·(r^(2/k) − r^((k+1)/k))) for the pressure ratio r = 1 + drop and k = 1.4, exact for the smallest drops."""
    logarithm = math.log1p(max(drop, _CHOKED - 1))
    return math.sqrt(-7 * math.exp(logarithm * 10 / 7) * math.expm1(logarithm * 2 / 7))
