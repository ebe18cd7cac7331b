"""The velocity between two cells, from the shallow-water momentum equation on a staggered grid.

Advection is upwind, after Stelling and Duinmeijer (2003): it keeps the energy of water that speeds up, and the momentum
of water that slows down, so that weirs and hydraulic jumps both come out right. Friction is implicit, and acts on the
whole velocity vector, so a slope drains alike in every direction.

A batch of strips goes through one short stage after another. The processor then works on several strips at once,
where in one long stage it would wait for each root and division.
"""

import math
from typing import NamedTuple

from ..execution.kernel import inline_kernel, kernel
from ..execution.native import prefetch
from ..execution.simd import (
    WIDTH,
    Pack,
    filled,
    greater,
    largest,
    lesser,
    load,
    root,
    rough_inverse_cube_root,
    store,
    where,
)
from ..hydraulics.constants import GRAVITY
from .ground import Raster
from .water import DRY, Water, coming, fetch_around

ROLL_WAVES = 1.5
"""The Froude number above which the equations break into roll waves. There gravity and friction are both given more
weight against inertia, which keeps the flow smooth and leaves its normal depth as it is."""
_AHEAD = 0.1
"""The levels are taken so many steps ahead, which damps sloshing and leaves a steady flow as it is."""
_WAVES = 2 * (1 + 2 * _AHEAD) * GRAVITY
_FLOOD_WAVE = 5 / 3
_SHARE = 0.2499
"""The most of a cell's water that leaves by one face in a step, or twice this where the opposite face feeds it."""
_CRITICAL, _FREE_FALL = (2 / 3) ** 1.5 * math.sqrt(GRAVITY), math.sqrt(2 * GRAVITY)
_STILL = 1e-9
"""Lower velocities are dropped before they decay into denormal numbers, which are slow."""
_BATCH = 32
_FREE, _ACROSS, _CORNER, _WEIGHT, _OVER, _ENERGY, _DRAG, _MOST, _SIZE = (i * WIDTH for i in range(9))
"""What the stages hand on for a strip, by its place in their notes."""
_NOTE = 9 * WIDTH
NOTES = _BATCH * _NOTE


class Faces(NamedTuple):
    """Those in one direction. Each lies between its cell and the one `along` before it."""

    old: Raster
    new: Raster
    other: Raster
    """The old velocities in the other direction."""
    along: int
    aside: int


@kernel
def move_faces(water: Water, first: int, stop: int, turn: int, step: float, notes: Raster) -> float:
    """For those of the listed strips. Gives the speed that limits the next step. `notes` is room for `NOTES` numbers."""
    depth, earlier, limiting = water.depth[turn], water.depth[1 - turn], filled(0.0)
    eastward = Faces(water.east[turn], water.east[1 - turn], water.south[turn], 1, water.row)
    southward = Faces(water.south[turn], water.south[1 - turn], water.east[turn], water.row, 1)
    per_cell, gravity, most = filled(step / water.cell), filled(step * GRAVITY), filled(_SHARE * water.cell / step)
    for start in range(first, stop, _BATCH):
        count = min(_BATCH, stop - start)
        # Meanwhile the next batch is fetched, an array or two in each stage.
        for faces, one, another in ((eastward, depth, earlier), (southward, water.bed, water.friction)):
            for i in range(count):
                _advect(faces, depth, int(water.strips[start + i]), per_cell, notes, i * _NOTE)
            for i in range(count):
                _drive(faces, water, depth, earlier, int(water.strips[start + i]), per_cell, notes, i * _NOTE)
            for i in range(count):
                fetch_around(one, coming(water, start + _BATCH + i, stop) + water.row)
                _roughen(faces, water, int(water.strips[start + i]), gravity, notes, i * _NOTE)
            for i in range(count):
                soon = coming(water, start + _BATCH + i, stop)
                fetch_around(faces.old, soon + water.row)
                prefetch(faces.new, soon)
                _resist(faces, int(water.strips[start + i]), notes, i * _NOTE)
            for i in range(count):
                fetch_around(another, coming(water, start + _BATCH + i, stop))
                limiting = greater(limiting, _limit(faces, int(water.strips[start + i]), most, notes, i * _NOTE))
    return largest(limiting)


@inline_kernel
def _advect(faces: Faces, depth: Raster, at: int, per_cell: Pack, notes: Raster, note: int) -> None:
    """Each neighbouring face brings its velocity, by its share of the water that comes here."""
    own, other, along, aside = faces.old, faces.other, faces.along, faces.aside
    back = at - along
    behind, here, old = load(depth, back), load(depth, at), load(own, at)
    before, after = load(own, back), load(own, at + along)
    left, right = load(other, at) + load(other, back), load(other, at + aside) + load(other, back + aside)
    per_depth = 1.0 / greater(behind + here, DRY)
    inflow = greater(before, 0.0) * load(depth, back - along) + greater(old, 0.0) * behind
    from_before = where(old > before, greater(old + before, 0.0) * 0.5, inflow * per_depth)
    inflow = lesser(after, 0.0) * load(depth, at + along) + lesser(old, 0.0) * here
    from_after = -where(after > old, lesser(old + after, 0.0) * 0.5, inflow * per_depth)
    half = per_depth * 0.5
    from_left = greater(left, 0.0) * (load(depth, at - aside) + load(depth, back - aside)) * half
    from_right = greater(-right, 0.0) * (load(depth, at + aside) + load(depth, back + aside)) * half
    before, after = before - old, after - old
    on_left, on_right = load(own, at - aside) - old, load(own, at + aside) - old
    brought = from_before * before + from_after * after + from_left * on_left + from_right * on_right
    # Oblique flow comes from the face on the diagonal. Taking it from the two beside that would smear it sideways.
    onward, rightward = from_before > from_after, from_left > from_right
    corner = where(
        onward,
        where(rightward, load(own, back - aside), load(own, back + aside)),
        where(rightward, load(own, at + along - aside), load(own, at + along + aside)),
    )
    oblique = lesser(greater(from_before, from_after), greater(from_left, from_right))
    brought = brought + oblique * (corner - old - where(onward, before, after) - where(rightward, on_left, on_right))
    replaced = (from_before + from_after + from_left + from_right - oblique) * per_cell
    across = (left + right) * 0.25
    store(notes, note + _FREE, old + brought * per_cell / greater(replaced, 1.0))
    store(notes, note + _ACROSS, across)
    store(notes, note + _CORNER, where(oblique * 4.0 > greater(from_before, from_after), corner, 0.0))
    store(
        notes, note + _WEIGHT, greater((old * old + across * across) * per_depth * (2 / GRAVITY / ROLL_WAVES**2), 1.0)
    )


@inline_kernel
def _drive(
    faces: Faces, water: Water, depth: Raster, earlier: Raster, at: int, per_cell: Pack, notes: Raster, note: int
) -> None:
    """Gravity gives the velocity without friction, and so the side from which the water comes."""
    back = at - faces.along
    behind, here = load(depth, back), load(depth, at)
    climb, deepening = load(water.bed, at) - load(water.bed, back), here - behind
    rise = climb + deepening + (deepening - (load(earlier, at) - load(earlier, back))) * _AHEAD
    free = load(notes, note + _FREE) - rise * load(notes, note + _WEIGHT) * per_cell * GRAVITY
    forward, up, down = free > 0.0, greater(climb, 0.0), greater(-climb, 0.0)
    over = where(forward, behind - up, here - down)
    before, after, corner = load(faces.old, back), load(faces.old, at + faces.along), load(notes, note + _CORNER)
    approach = greater(where(forward, greater(before, corner), -lesser(after, corner)), 0.0)
    energy = greater(over, DRY) + where(forward, down, up) + approach * approach * (0.5 / GRAVITY)
    store(notes, note + _FREE, free)
    store(notes, note + _OVER, over)
    store(notes, note + _ENERGY, energy)


@inline_kernel
def _roughen(faces: Faces, water: Water, at: int, gravity: Pack, notes: Raster, note: int) -> None:
    """Manning's law needs h^(−4/3). Two steps of Newton's method give the cube root within 10⁻⁵."""
    over = greater(load(notes, note + _OVER), DRY)
    guess, third = rough_inverse_cube_root(over), over * (1 / 3)
    guess = guess * (4 / 3 - third * guess * (guess * guess))
    guess = guess * (4 / 3 - third * guess * (guess * guess))
    squared, roughness = guess * guess, load(water.friction, at) + load(water.friction, at - faces.along)
    store(notes, note + _DRAG, gravity * load(notes, note + _WEIGHT) * roughness * (squared * squared))
    # Neither more than the critical flow, which makes a weir of a kerb one cell wide, nor faster than a free fall.
    energy = load(notes, note + _ENERGY)
    store(notes, note + _MOST, root(energy) * lesser(energy * guess * squared * _CRITICAL, _FREE_FALL))


@inline_kernel
def _resist(faces: Faces, at: int, notes: Raster, note: int) -> None:
    """Solves u·(1 + drag·|u|) = free for the vector, taking the flow across as steady."""
    free, across, drag = load(notes, note + _FREE), load(notes, note + _ACROSS), load(notes, note + _DRAG)
    old = load(faces.old, at)
    sideways = across * (1.0 + drag * root(old * old + across * across))
    store(notes, note + _SIZE, abs(free) / (0.5 + root(0.25 + drag * root(free * free + sideways * sideways))))


@inline_kernel
def _limit(faces: Faces, at: int, most: Pack, notes: Raster, note: int) -> Pack:
    """A face stops before it turns. So one that feeds a cell takes nothing from it, and no depth becomes negative."""
    free, over = load(notes, note + _FREE), load(notes, note + _OVER)
    size = lesser(load(notes, note + _SIZE), load(notes, note + _MOST))
    size = where(where(load(faces.old, at) * free < 0.0, 0.0, over) > DRY, size, 0.0)
    forward = free > 0.0
    fed = where(forward, load(faces.old, at - faces.along), -load(faces.old, at + faces.along)) > 0.0
    passed = lesser(size, where(fed, most + most, most))
    store(faces.new, at, where(passed > _STILL, where(forward, passed, -passed), 0.0))
    speed = size + abs(load(notes, note + _ACROSS))
    signal = greater(speed + root(greater(over, 0.0) * load(notes, note + _WEIGHT) * _WAVES), speed * _FLOOD_WAVE)
    return where(over > DRY, greater(signal, size * where(fed, 0.5 / _SHARE, 1 / _SHARE)), 0.0)


@inline_kernel
def wave_speed(depth: float) -> float:
    """That which limits the step in still water."""
    return math.sqrt(_WAVES * depth)
