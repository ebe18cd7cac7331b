"""A valve that keeps its opening, or that events move."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...execution.kernel import kernel
from ...hydraulics.curves import Curve, Floats
from ...hydraulics.friction import loss_factor
from ...hydraulics.valves import ValveType, valve_capacity, valve_stroke
from ..events import ValveMove
from ..network import Valve
from . import check_valve
from .check_valve import AFTER_CHECK_VALVE, guard
from .row import (
    BACKWARD,
    CURVED,
    FLOW,
    FORWARD,
    HIGH,
    KINK,
    LAW,
    LOSS,
    LOW,
    PLAIN,
    SLOPE,
    VALVE,
    Tables,
    extend,
    look_up,
    new_row,
)

(
    CAPACITY,  # the loss is Q·|Q|·(1/CAPACITY² + EXTRA); with a loss curve, it is the curve's at Q/CAPACITY
    EXTRA,
    SCHEDULE,
    LOSS_CURVE,
    LEAST_DROP,
    ONE_WAY,
) = range(AFTER_CHECK_VALVE, AFTER_CHECK_VALVE + 6)
_SAMPLES = 2001
_OFFSET = 1.0
"""Added to a loss coefficient, so that its capacity stays finite."""
_GATE_GOVERNS_BELOW = 1.55


def follows_gate_curve(valve: Valve) -> bool:
    """Whether a valve of no given type loses so little that a gate's curve decides some of its closure."""
    return not (valve.type or valve.loss_curve or valve.trim) and valve.loss < _GATE_GOVERNS_BELOW


def loss_at(valve: Valve, opening: ArrayLike) -> Floats:
    """Velocity heads lost at these τ. With no type or trim that is K/τ², but never less than a gate that shuts as far."""
    tau = np.maximum(np.asarray(opening, dtype=float), 1e-100)

    def along_curve(kind: ValveType, stroke: float) -> Floats:
        return valve.loss + valve_capacity(kind, tau * stroke) ** -2 - valve_capacity(kind, stroke) ** -2

    if valve.type:
        return along_curve(valve.type, valve_stroke(valve.type, max(valve.loss, 1e-12) ** -0.5))
    if valve.trim:
        return valve.loss / np.maximum(valve.trim(tau), 1e-100) ** 2
    return np.maximum(valve.loss / tau**2, along_curve("gate", 1.0) * (tau < 1))


def row(valve: Valve, moves: Sequence[ValveMove], tables: Tables, upsets: Sequence[float] = ()) -> Floats:
    """`upsets` are the times at which any event starts."""
    unit = loss_factor(1.0, valve.diameter)

    def capacity(opening: ArrayLike) -> Floats:
        return np.asarray(opening) if valve.loss_curve else (unit * (loss_at(valve, opening) + _OFFSET)) ** -0.5

    steady = 0.0 if valve.loss_curve or valve.closed else unit * float(loss_at(valve, valve.opening))
    values: dict[int, float] = {
        FLOW: 0.0 if valve.closed else valve.flow,
        LOW: 0.0 if valve.closed or valve.one_way else -np.inf,
        HIGH: 0.0 if valve.closed else np.inf,
        FORWARD: steady,
        BACKWARD: steady,
    }
    if not moves and (valve.closed or not (valve.loss_curve or valve.closing_delay or valve.least_drop)):
        return new_row(PLAIN, values)
    values |= check_valve.values(valve.closing_delay, upsets, tables)
    values |= {CAPACITY: float(capacity(valve.opening)), EXTRA: -unit * _OFFSET, ONE_WAY: valve.one_way}
    if curve := valve.loss_curve:
        values |= {CURVED: 1, LOSS_CURVE: tables.add(curve.x, curve.y)}
    elif valve.least_drop:
        values |= {CURVED: 1, LEAST_DROP: valve.least_drop}
    if moves:
        law = opening_law(valve.opening, moves)
        values[SCHEDULE] = tables.add(law.x, capacity(law.y))
    return new_row(VALVE, values)


def opening_law(initial: float, moves: Sequence[ValveMove]) -> Curve:
    """τ against time. Each move takes over from wherever the one before it has come to."""
    times, values = np.array([-1.0, 0.0]), np.array([initial, initial])
    for move in sorted(moves, key=lambda move: move.start):
        present = float(np.interp(move.start, times, values))
        elapsed = np.linspace(0, move.finish - move.start, _SAMPLES)
        if move.opening:
            given = move.opening if move.opening.x[0] == 0 else Curve((0, *move.opening.x), (present, *move.opening.y))
            elapsed = np.union1d(elapsed, given.x)
            opening = given(elapsed)
        else:
            opening = move.final + (present - move.final) * np.linspace(1, 0, _SAMPLES) ** move.exponent
        kept = times <= move.start
        times = np.concatenate([times[kept], [move.start], move.start + elapsed])
        values = np.concatenate([values[kept], [present], opening])
    return Curve(tuple(times), tuple(values))


@kernel
def scheduled(tables: Floats, offset: int, time: float, dt: float) -> float:
    """For the coming step. A move that is due exactly at its end belongs to the next one, whatever the rounding."""
    return look_up(tables, offset, time + dt * (1 - 1e-9))


@kernel
def act(phase: int, row: Floats, tables: Floats, time: float, dt: float) -> None:
    if phase == LAW:
        if row[LEAST_DROP]:
            _break_pressure(row)
        elif row[CAPACITY] > 0:
            loss, slope = extend(tables, int(row[LOSS_CURVE]), abs(row[FLOW]) / row[CAPACITY])
            row[LOSS] += math.copysign(loss, row[FLOW])
            row[SLOPE] += slope / row[CAPACITY]
        return
    if row[SCHEDULE]:
        row[CAPACITY] = scheduled(tables, int(row[SCHEDULE]), time, dt)
    shut = row[CAPACITY] < 1e-9
    row[LOW], row[HIGH] = (0.0, 0.0) if shut else (-np.inf, np.inf)
    if not shut:
        if row[ONE_WAY]:
            guard(row, tables, time, dt)
        if not row[LOSS_CURVE]:
            row[FORWARD] = row[BACKWARD] = max(1 / row[CAPACITY] ** 2 + row[EXTRA], 0.0)


@kernel
def _break_pressure(row: Floats) -> None:
    """As in EPANET the drop is the setting, whichever way the water goes, unless the open valve loses more."""
    least, own = row[LEAST_DROP], row[LOSS]
    if -least <= own < least:
        row[LOSS], row[SLOPE] = least, 0.0
        row[KINK] = -math.sqrt(least / row[BACKWARD]) * (1 + 1e-9) if row[BACKWARD] > 0 else 0.0
    elif -1.5 * least < own < -least:  # where EPANET's law jumps
        row[LOSS], row[SLOPE] = least + 5 * (own + least), 5 * row[SLOPE]
