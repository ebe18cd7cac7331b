"""Water that leaves as a power of the pressure: a demand, an emitter, a leak or a burst."""

import numpy as np

from ...execution.kernel import kernel
from ...hydraulics.curves import Floats
from ..events import Burst
from .row import BASE, CURVED, FLOW, FORWARD, HIGH, LAW, LOSS, LOW, OUTLET, OWN, PLAIN, SLOPE, new_row

FULL_FLOW, PRESSURE, POWER, OPENING, START, DURATION, MOST = range(OWN, OWN + 7)


def row(
    datum: float, pressure: float, flow: float, exponent: float, most: float = np.inf, burst: Burst | None = None
) -> Floats:
    """Passes `flow` at `pressure` above `datum`, and never more than `most`. A burst is shut until it starts."""
    values: dict[int, float] = {BASE: datum, LOW: 0.0, HIGH: 0.0 if burst else most, FLOW: 0.0 if burst else flow}
    if exponent == 0.5 and not burst:
        return new_row(PLAIN, values | {FORWARD: pressure / flow**2})
    values |= {CURVED: 1, FULL_FLOW: flow, PRESSURE: pressure, POWER: 1 / exponent, MOST: most}
    if burst:
        return new_row(OUTLET, values | {START: burst.start, DURATION: burst.duration})
    return new_row(OUTLET, values | {OPENING: 1.0, START: -np.inf})


@kernel
def act(phase: int, row: Floats, time: float, dt: float) -> None:
    if phase == LAW:
        if row[OPENING] > 0:
            capacity = row[OPENING] * row[FULL_FLOW]
            share = max(row[FLOW] / capacity, 1e-9)
            per_flow = row[PRESSURE] * share ** (row[POWER] - 1) / capacity
            row[LOSS] += per_flow * row[FLOW]
            row[SLOPE] += per_flow * row[POWER]
        return
    elapsed = time + dt - row[START]
    if elapsed > 1e-6 * dt:
        row[OPENING] = elapsed / row[DURATION] if elapsed < row[DURATION] else 1.0
        row[HIGH] = row[MOST]
