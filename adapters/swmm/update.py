"""Sets the coefficients that follow the flow on the running engine.

Compiled code calls the library directly: through Python, that would cost more than the engine's own step.
"""

import ctypes
import math
from dataclasses import replace
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from ...execution.kernel import is_ready, kernel
from ...execution.native import calling
from ...hydraulics import access_holes
from ...hydraulics.constants import GRAVITY
from ...hydraulics.curves import Floats
from ...hydraulics.manholes import interior_angle
from .engine import Value, library
from .varying import AREA, END, HYDRAULIC_DEPTH, MANHOLE, NOT_SET, POINTS, TURN, Method, Varying

_DEPTH, _LATERAL_FLOW, _FLOW = int(Value.NODE_DEPTH), int(Value.NODE_LATERAL_FLOW), int(Value.LINK_FLOW)
_RIG, _ANGLE = int(Method.RIG), int(Method.ANGLE)
_FREE_SURFACE, _PRESSURISED = 0.9, 1.1
"""Depths, in pipe heights, between which the rig's two regimes are blended."""
_TRICKLE = 1e-3
"""The Q* below which a conduit counts as dry."""
_DROWNING = 0.1
"""An inflow stops plunging over this many outflow diameters, so that the coefficients do not jump."""
_LASTING = 60.0
"""The time (s) over which a flow is smoothed, so that a slosh does not pass for its peak."""
_EXIT, _MOST_INTENSITY = access_holes.EXIT, access_holes.MOST_INTENSITY

_interior_angle = kernel(interior_angle)
_initial_energy = kernel(access_holes.initial_energy)
_benching_coefficient = kernel(access_holes.benching_coefficient)
_angle_coefficient = kernel(access_holes.angle_coefficient)
_plunge_coefficient = kernel(access_holes.plunge_coefficient)
_access_hole_energy = kernel(access_holes.access_hole_energy)


class Updater:
    """Call it with the time (s) before each step of the started engine. `state` gathers the peaks."""

    def __init__(self, varying: Varying) -> None:
        self.state = state = replace(varying, ends=varying.ends.copy())
        # As data, so that the compiled code can be cached though the library moves in memory.
        functions = library().swmm_getValue, library().swmm_setLinkParam
        get, put = (ctypes.cast(function, ctypes.c_void_p).value or 0 for function in functions)
        self._arguments = get, put, state.manholes, state.ends, state.curves, state.metre
        self._counted_to = state.counted_from

    def __call__(self, now: float) -> None:
        elapsed = now - self._counted_to
        if elapsed > 0:
            self._counted_to = now
        _update(*self._arguments, elapsed, now < self.state.filled_by)


def compile_update() -> None:
    """Compile here and now, if that is still to do, so that child processes do not each do it."""
    if not is_ready(_update):
        _update(0, 0, np.zeros(0, MANHOLE), np.zeros(0, END), np.zeros((0, 0)), 1.0, 0.0, False)


@kernel
def _update(
    get: int, put: int, manholes: Any, ends: Any, curves: Floats, metre: float, elapsed: float, filling: bool
) -> None:
    for m in range(len(manholes)):
        manhole = manholes[m]
        depth = _get_value(get, _DEPTH, manhole.node) * metre
        for e in range(manhole.first, manhole.stop):
            ends[e].inflow = _get_value(get, _FLOW, ends[e].link) * ends[e].inward
        for e in range(manhole.first, manhole.stop):
            end = ends[e]
            if end.parameter == NOT_SET:
                continue
            leaving = end.inflow < 0 or (end.inflow == 0 and end.at_start == 1)
            if not math.isnan(end.constant):
                k, outside = end.constant, False
            elif manhole.method == _RIG:
                k, outside = _from_rig(end, depth, curves, manhole.curves + 2 * leaving)
            elif manhole.method == _ANGLE:
                k, outside = _from_angle(manhole, ends, end, curves) if leaving else (0.0, False)
            elif leaving:
                lateral = _get_value(get, _LATERAL_FLOW, manhole.node) * abs(end.inward)
                k, outside = _from_hec22(manhole, ends, end, depth, lateral, curves)
            else:
                k, outside = _EXIT * _drowned(depth - end.offset, end.height), False
            if math.isnan(end.constant):
                k *= manhole.factor
            if end.slot > 0:
                k *= _dilution(end, depth, _get_value(get, _DEPTH, end.far_node) * metre)
            k += end.added_to
            if k != end.k:
                end.k = k
                _set_link(put, end.link, end.parameter, k)
            if elapsed > 0:
                _tally(end, outside, elapsed, filling)


@kernel
def _dilution(end: Any, depth: float, far_depth: float) -> float:
    """The engine's loss is K·Q²/(2g·A·Aₘ), with the areas at the end and at the middle. A slot widens both."""
    here, there = max(depth - end.offset, 0.0), max(far_depth - end.far_offset, 0.0)
    return _widening(end, here) * _widening(end, (here + there) / 2)


@kernel
def _widening(end: Any, depth: float) -> float:
    """The slot is Sjöberg's, and then a hundredth of the section's width, as in the engine's source."""
    relative = depth / end.height
    share = 0.01 if relative > 1.78 else 0.5423 * math.exp(-(relative**2.4))
    return 1 + max(depth - end.height, 0.0) * share * end.slot


@kernel
def _tally(end: Any, outside: bool, elapsed: float, filling: bool) -> None:
    end.smoothed += (end.inflow - end.smoothed) * elapsed / (elapsed + _LASTING)
    if abs(end.inflow) > _TRICKLE * end.unit_flow:
        end.wet_time += elapsed
        end.outside_time += elapsed * outside
        flow = min(abs(end.inflow), abs(end.smoothed)) * (end.inflow * end.smoothed > 0)
        if flow > end.peak_flow and not (filling and end.inflow * end.inward < 0):
            end.peak_flow, end.k_at_peak, end.outside_at_peak = flow, end.k, outside


@kernel
def _from_rig(end: Any, depth: float, curves: Floats, free_surface: int) -> tuple[float, bool]:
    """The coefficient, and whether the flow is outside the range that was measured."""
    flow = abs(end.inflow) / end.unit_flow
    full = ((depth - end.offset) / end.height - _FREE_SURFACE) / (_PRESSURISED - _FREE_SURFACE)
    nearest = free_surface + (full > 0.5)
    if 0 < full < 1:
        k = _look_up(curves, free_surface, flow)
        k += full * full * (3 - 2 * full) * (_look_up(curves, free_surface + 1, flow) - k)
    else:
        k = _look_up(curves, nearest, flow)
    return k, flow < curves[nearest, 0] or flow > curves[nearest, 1]


@kernel
def _from_angle(manhole: Any, ends: Any, outflow: Any, curves: Floats) -> tuple[float, bool]:
    """The mean coefficient of the inflows, weighted by their flow, and whether most turn more than the table goes."""
    total, weighted, sharp = 0.0, 0.0, 0.0
    for e in range(manhole.first, manhole.stop):
        if ends[e].inflow > 0:
            angle = _interior_angle(outflow.bearing, ends[e].bearing)
            total += ends[e].inflow
            weighted += ends[e].inflow * _look_up(curves, TURN, angle)
            sharp += ends[e].inflow * (angle < 0.95 * curves[TURN, 0])
    return (weighted / total if total > 0 else outflow.k_at_rest), sharp > total / 2


@kernel
def _from_hec22(
    manhole: Any, ends: Any, outflow: Any, depth: float, lateral: float, curves: Floats
) -> tuple[float, bool]:
    """The access hole's loss as a coefficient on its outflow, and whether that is beyond the experiments."""
    depth, diameter = max(depth - outflow.offset, 0.0), outflow.height
    full_velocity = -outflow.inflow / (outflow.barrels * outflow.area)
    velocity = full_velocity / _look_up(curves, AREA, depth / diameter)
    velocity_head = velocity**2 / (2 * GRAVITY)
    if velocity_head < 1e-9:
        return access_holes.ENTRANCE, False
    energy = depth + velocity_head
    subcritical = velocity**2 < GRAVITY * diameter * _look_up(curves, HYDRAULIC_DEPTH, depth / diameter)
    initial = _initial_energy(energy * subcritical, velocity_head * subcritical, full_velocity, diameter)
    arriving, leaving, joined, turning = max(lateral, 0.0), 0.0, 0.0, 0.0
    plunging = _plunge_coefficient(arriving, manhole.rim - outflow.offset, initial, diameter)
    for e in range(manhole.first, manhole.stop):
        flow, height = ends[e].inflow, ends[e].offset - outflow.offset
        if flow > 0:
            arriving += flow
            plunging += _plunge_coefficient(flow, height, initial, diameter)
            flow *= _drowned(initial - height, diameter)
            joined += flow
            turning += flow * _interior_angle(outflow.bearing, ends[e].bearing)
        else:
            leaving -= flow
    through = max(arriving, leaving)  # the method is steady: no share may pass 1 while the manhole fills or spills
    terms = plunging / through
    if joined > 0:
        terms += _angle_coefficient(joined / through, turning / joined)
    if arriving > max(lateral, 0.0):
        terms += _benching_coefficient(manhole.unsubmerged, manhole.submerged, initial, diameter)
    loss = _access_hole_energy(initial, energy, terms) - energy
    return loss / velocity_head, full_velocity**2 > _MOST_INTENSITY**2 * GRAVITY * diameter


@kernel
def _drowned(depth: float, diameter: float) -> float:
    return min(max(depth / (_DROWNING * diameter), 0.0), 1.0)


@kernel
def _look_up(curves: Floats, row: int, x: float) -> float:
    position = (x - curves[row, 0]) * curves[row, 2]
    if not position > 0:
        return curves[row, 3]
    if position >= POINTS - 1:
        return curves[row, POINTS + 2]
    i = int(position)
    return curves[row, i + 3] + (position - i) * (curves[row, i + 4] - curves[row, i + 3])


def _get_value(address: int, code: int, index: int) -> float:
    return library().swmm_getValue(code, int(index))


def _set_link(address: int, index: int, parameter: int, value: float) -> None:
    library().swmm_setLinkParam(int(index), int(parameter), ctypes.c_double(value))


_call_get = calling(types.float64, types.int32, types.int32)
_call_set = calling(types.int32, types.int32, types.int32, types.float64)


@overload(_get_value, strict=False)
def _compiled_get_value(address: Any, code: Any, index: Any) -> Any:
    return lambda address, code, index: _call_get(address, (np.int32(code), np.int32(index)))


@overload(_set_link, strict=False)
def _compiled_set_link(address: Any, index: Any, parameter: Any, value: Any) -> Any:
    return lambda address, index, parameter, value: _call_set(address, (index, parameter, value))
