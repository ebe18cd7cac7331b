"""A body of water on a connection, open or under gas: the physics of every tank, tower and vessel."""

from dataclasses import dataclass

import numpy as np

from ...execution.kernel import inline_kernel, kernel
from ...hydraulics.constants import GRAVITY
from ...hydraulics.curves import Floats
from ...hydraulics.friction import circle_area, loss_factor
from .row import (
    BACKWARD,
    BASE,
    CHAMBER,
    CURVED,
    FLOW,
    FORWARD,
    HIGH,
    LAW,
    LINEAR,
    LOSS,
    LOW,
    NEVER,
    OWN,
    SLOPE,
    extend,
    new_row,
)

(
    LEVEL,
    WATER,  # volume above the floor, half a step ahead of LEVEL
    AREA,
    FLOOR,
    SHAPE,  # a table of the level against the water, in place of an upright cylinder
    CAPACITY,  # volume at which it overflows, or at which no gas is left
    GAS,  # absolute head × volume^EXPONENT; 0 if open
    EXPONENT,
    ATMOSPHERE,
    LEAST_GAUGE,  # 0 where a vent lets air in
    INERTIA,
    GIVE,  # the flow for each metre with which an elastic column answers at once, before its mass moves
    ADMITTANCE,
    WEIGHT,
    ONE_WAY,
    HELD_UNTIL,
    LEVEL_START,
    LEVEL_MIN,
    LEVEL_MAX,
    FURTHEST_AT,  # the time at which the level was furthest from its start
    EMPTIED,
    OVERFLOWED,
    SPILLED,
) = range(OWN, OWN + 23)


@dataclass(frozen=True)
class Connection:
    """The pipe between the main and a chamber. Without a diameter it has no loss and no inertia."""

    diameter: float | None = None
    length: float = 0.0
    k_in: float = 0.0
    k_out: float = 0.0
    darcy_factor: float = 0.02


@dataclass(frozen=True)
class Gas:
    volume: float
    absolute_head: float
    exponent: float
    atmosphere: float
    vented: bool = False


def row(
    level: float,
    floor: float,
    area: float,
    capacity: float,
    admittance: float,
    connection: Connection,
    gas: Gas | None = None,
) -> Floats:
    values: dict[int, float] = {
        CURVED: 1,
        WATER: area * (level - floor),
        AREA: area,
        FLOOR: floor,
        CAPACITY: capacity,
        ADMITTANCE: admittance,
        EMPTIED: NEVER,
        OVERFLOWED: NEVER,
    } | dict.fromkeys((LEVEL, LEVEL_START, LEVEL_MIN, LEVEL_MAX), level)
    if bore := connection.diameter:
        friction = connection.darcy_factor * connection.length / bore
        values[FORWARD] = loss_factor(connection.k_in + friction, bore)
        values[BACKWARD] = loss_factor(connection.k_out + friction, bore)
        values[INERTIA] = connection.length / (GRAVITY * circle_area(bore))
    if gas:
        values[GAS], values[EXPONENT] = gas.absolute_head * gas.volume**gas.exponent, gas.exponent
        values[ATMOSPHERE], values[LEAST_GAUGE] = gas.atmosphere, 0.0 if gas.vented else -np.inf
    return new_row(CHAMBER, values)


@kernel
def act(phase: int, row: Floats, tables: Floats, time: float, dt: float) -> None:
    if phase == LAW:
        head, slope = _surface(row, tables, row[WATER] + row[WEIGHT] * row[FLOW] * dt)
        row[LOSS] += head
        row[SLOPE] += slope * row[WEIGHT] * dt
        return
    if row[WEIGHT] > 0:
        _fill(row, tables, time, dt)
    moving = row[FLOW] - row[GIVE] * (row[BASE] + row[LINEAR] * row[FLOW])
    row[LINEAR] = row[INERTIA] / (dt + row[GIVE] * row[INERTIA])
    row[BASE] = -row[LINEAR] * moving
    if time + 0.5 * dt < row[HELD_UNTIL]:
        return
    # The midpoint rule, leaning to backward Euler where a small chamber would ring from step to step.
    row[WEIGHT] = max(0.5, 1 - 1 / (_surface(row, tables, row[WATER])[1] * row[ADMITTANCE] * dt + 1e-30))
    row[LOW] = -row[WATER] / dt
    row[HIGH] = 0.0 if row[ONE_WAY] else 0.9 * (row[CAPACITY] - row[WATER]) / dt if row[GAS] else np.inf


@kernel
def _fill(row: Floats, tables: Floats, time: float, dt: float) -> None:
    now = min(row[WATER] + row[WEIGHT] * row[FLOW] * dt, row[CAPACITY])
    row[WATER] = max(row[WATER] + row[FLOW] * dt, 0.0)
    if row[FLOW] < 0 and row[FLOW] <= row[LOW]:
        now = row[WATER] = 0.0
        if row[EMPTIED] == NEVER:
            row[EMPTIED] = time
    if row[WATER] > row[CAPACITY]:
        row[SPILLED] += row[WATER] - row[CAPACITY]
        row[WATER] = row[CAPACITY]
        if row[OVERFLOWED] == NEVER:
            row[OVERFLOWED] = time
    row[LEVEL] = level = _level(row, tables, now)[0]
    if abs(level - row[LEVEL_START]) > max(row[LEVEL_MAX] - row[LEVEL_START], row[LEVEL_START] - row[LEVEL_MIN]):
        row[FURTHEST_AT] = time
    row[LEVEL_MIN], row[LEVEL_MAX] = min(row[LEVEL_MIN], level), max(row[LEVEL_MAX], level)


@inline_kernel
def _level(row: Floats, tables: Floats, water: float) -> tuple[float, float]:
    if row[SHAPE]:
        return extend(tables, int(row[SHAPE]), water)
    return row[FLOOR] + water / row[AREA], 1 / row[AREA]


@kernel
def _surface(row: Floats, tables: Floats, water: float) -> tuple[float, float]:
    """The head in the chamber when it holds this much water, and its rise for each further m³."""
    head, slope = _level(row, tables, min(water, row[CAPACITY]))
    if water > row[CAPACITY]:
        return head, 0.0
    if row[GAS]:
        volume = row[CAPACITY] - water
        absolute = row[GAS] / volume ** row[EXPONENT]
        if absolute - row[ATMOSPHERE] > row[LEAST_GAUGE]:
            return head + absolute - row[ATMOSPHERE], slope + row[EXPONENT] * absolute / volume
    return head, slope
