"""A demand that events change. Until the first it follows the pressure; from then on it is as prescribed."""

from collections.abc import Sequence

import numpy as np

from ...execution.kernel import kernel
from ...hydraulics.curves import Floats
from ..events import DemandChange
from .row import BASE, DEMAND, FLOW, FORWARD, HIGH, LOW, OWN, Tables, new_row
from .schedule import add_schedule, is_due, latest

EVENTS, EVENTS_BEGUN, RAMP_FROM, NEEDS_PRESSURE = range(OWN, OWN + 4)


def row(
    elevation: float, pressure: float | None, flow: float, changes: Sequence[DemandChange], tables: Tables
) -> Floats:
    """With no `pressure` to scale it by, the steady `flow` is drawn whatever the head."""
    values: dict[int, float] = {
        BASE: elevation,
        FLOW: flow,
        LOW: flow,
        HIGH: flow,
        EVENTS: add_schedule(tables, ((change, change.flow) for change in changes)),
    }
    if pressure is not None:
        values[NEEDS_PRESSURE] = 1
        if flow > 0:
            values |= {LOW: 0.0, HIGH: np.inf, FORWARD: pressure / flow**2}
    return new_row(DEMAND, values)


@kernel
def act(row: Floats, tables: Floats, time: float, dt: float) -> None:
    offset, begun = int(row[EVENTS]), int(row[EVENTS_BEGUN])
    while is_due(tables, offset, begun, time, dt):
        begun += 1
        row[EVENTS_BEGUN], row[RAMP_FROM], row[FORWARD] = begun, row[FLOW], 0.0
    if begun:
        aim, _, share = latest(tables, offset, begun, time + dt)
        row[HIGH] = row[RAMP_FROM] + share * (aim - row[RAMP_FROM])
        row[LOW] = min(row[HIGH], 0.0) if row[NEEDS_PRESSURE] else row[HIGH]
