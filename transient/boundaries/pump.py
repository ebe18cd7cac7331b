"""A pump: driven at a set speed, or running down by its inertia."""

from collections.abc import Sequence

import numpy as np

from ...execution.kernel import inline_kernel, kernel
from ...hydraulics.curves import Floats
from ..events import LinkEvent, PumpStart, PumpTrip
from ..network import Pump
from . import check_valve
from .check_valve import AFTER_CHECK_VALVE, guard
from .pump_table import pump_table
from .row import CURVED, FLOW, HIGH, LAW, LOSS, LOW, PLAIN, PUMP, SLOPE, Tables, new_row, segment
from .schedule import add_schedule, is_due, latest

(
    SPEED,  # as a share of full speed
    SPEED_REACHED,  # at the end of the last step, for the record
    TORQUE,
    TABLE,
    NEAR,  # the segment of the table that was last used
    RATED_FLOW,
    MOMENTUM,  # inertia × full speed
    RATED_TORQUE,
    EVENTS,
    EVENTS_BEGUN,
    RAMP_FROM,
    COASTING,  # speed = AIM − YIELD × torque holds in this step
    AIM,
    YIELD,
    GUARDED,
) = range(AFTER_CHECK_VALVE, AFTER_CHECK_VALVE + 15)
_TRIP = -1.0


def row(pump: Pump, events: Sequence[LinkEvent], tables: Tables, specific_gravity: float) -> Floats:
    if pump.curve is None:
        flow = pump.flow if pump.running else 0.0
        return new_row(PLAIN, {FLOW: flow, LOW: flow, HIGH: flow})
    direction, head, torque = pump_table(pump, pump.curve, pump.duty_flow, specific_gravity)
    table = tables.add(direction, head, torque)
    return new_row(
        PUMP,
        check_valve.values(pump.closing_delay, [event.start for event in events], tables)
        | {
            CURVED: 1,
            FLOW: pump.flow if pump.running else 0.0,
            LOW: 0.0 if pump.check_valve or not pump.running else -np.inf,
            HIGH: np.inf if pump.running else 0.0,
            GUARDED: pump.check_valve,
            SPEED: pump.speed,
            TABLE: table,
            NEAR: table + 1,
            RATED_FLOW: pump.duty_flow,
            MOMENTUM: max(pump.inertia * pump.full_speed, 1e-9),
            RATED_TORQUE: 4 * float(np.interp(0.5, direction, torque)),
            EVENTS: add_schedule(tables, ((event, _aim(pump, event)) for event in events)),
        },
    )


def _aim(pump: Pump, event: LinkEvent) -> float:
    if isinstance(event, PumpStart):
        return event.speed or pump.usual_speed
    return _TRIP if isinstance(event, PumpTrip) else 0.0


@kernel
def act(phase: int, row: Floats, tables: Floats, time: float, dt: float) -> None:
    if phase == LAW or time == 0:  # the first step needs the steady torque
        _law(row, tables)
    if phase == LAW:
        return
    row[SPEED_REACHED] = row[SPEED]
    offset, begun = int(row[EVENTS]), int(row[EVENTS_BEGUN])
    while is_due(tables, offset, begun, time, dt):
        begun += 1
        row[EVENTS_BEGUN], row[RAMP_FROM] = begun, row[SPEED]
        if latest(tables, offset, begun, time)[0] > 0:  # a pump that was off is shut off too, until it starts
            row[LOW], row[HIGH] = -np.inf, np.inf
    if row[GUARDED] and row[HIGH] > 0:
        guard(row, tables, time, dt)
    if begun == 0:
        return
    aim, elapsed, share = latest(tables, offset, begun, time + dt)
    row[COASTING] = aim == _TRIP and row[HIGH] > 0
    if aim == _TRIP:
        span = min(dt, elapsed) / row[MOMENTUM]
        # The trapezoidal rule, leaning to backward Euler when the set would stop within a few steps.
        weight = min(1.0, 0.5 + 0.5 * span * row[RATED_TORQUE])
        row[AIM], row[YIELD] = row[SPEED] - (1 - weight) * span * row[TORQUE], weight * span
    else:
        row[SPEED] = row[RAMP_FROM] + share * (aim - row[RAMP_FROM])


@kernel
def _law(row: Floats, tables: Floats) -> None:
    flow, speed = row[FLOW] / row[RATED_FLOW], row[SPEED]
    below, above = -np.inf, np.inf
    head = head_by_flow = torque = 0.0
    for attempt in range(60):
        head, head_by_speed, head_by_flow, torque, torque_by_speed, torque_by_flow = _read(row, tables, speed, flow)
        if not row[COASTING]:
            break
        excess = speed - row[AIM] + row[YIELD] * torque
        stiffness = max(1 + row[YIELD] * torque_by_speed, 0.5)
        change = -excess / stiffness
        if abs(change) < 1e-6 or attempt == 59:  # what is left is linear, to within rounding
            speed, head, torque = (speed + change, head + change * head_by_speed, torque + change * torque_by_speed)
            head_by_flow -= head_by_speed * row[YIELD] * torque_by_flow / stiffness
            break
        if excess > 0:
            above = speed
        else:
            below = speed
        speed += max(-0.5, min(change, 0.5))
        if not below < speed < above:
            speed = 0.5 * (below + above)
    row[SPEED], row[TORQUE] = speed, torque
    row[LOSS] -= head
    # Where the curve rises, pumps in parallel are unstable; its steepness then leads the solver off that ridge.
    row[SLOPE] += abs(head_by_flow) / row[RATED_FLOW]


@inline_kernel
def _read(row: Floats, tables: Floats, speed: float, flow: float) -> tuple[float, float, float, float, float, float]:
    """Head and torque, each followed by its derivatives with respect to speed and flow."""
    size = abs(speed) + abs(flow)
    speed_sign, flow_sign = 1.0 if speed >= 0 else -1.0, 1.0 if flow >= 0 else -1.0
    direction = flow_sign * (1 - speed / size) if size > 0 else 0.0
    offset, at = int(row[TABLE]), int(row[NEAR])
    if not tables[at] <= direction <= tables[at + 1]:
        at = segment(tables, offset, direction)
        row[NEAR] = at
    count = int(tables[offset])
    width, along = tables[at + 1] - tables[at], direction - tables[at]
    head_slope = (tables[at + count + 1] - tables[at + count]) / width
    torque_slope = (tables[at + 2 * count + 1] - tables[at + 2 * count]) / width
    head = size * (tables[at + count] + along * head_slope)
    torque = size * (tables[at + 2 * count] + along * torque_slope)
    return (
        size * head,
        2 * speed_sign * head - flow * head_slope,
        2 * flow_sign * head + speed * head_slope,
        size * torque,
        2 * speed_sign * torque - flow * torque_slope,
        2 * flow_sign * torque + speed * torque_slope,
    )
