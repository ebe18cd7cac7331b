"""Continuity: each cell's depth follows from the flows through its faces. Also keeps the peaks."""

from ..execution.kernel import inline_kernel, kernel
from ..execution.native import prefetch
from ..execution.simd import Pack, bits, filled, greater, lesser, load, store, where
from .ground import Raster
from .water import DRY, Water, coming, fetch_around, wake

FILM = 1e-3
"""The depth (m) under which a velocity is not recorded."""
_AHEAD = 12
"""Strips are fetched so many before their turn."""


@kernel
def move_depths(water: Water, first: int, stop: int, turn: int, step: float, rain: float, catch: Raster) -> None:
    """For those of the listed strips, with `rain` (m) falling in the step."""
    east, south, depth, new_depth = (
        water.east[1 - turn],
        water.south[1 - turn],
        water.depth[turn],
        water.depth[1 - turn],
    )
    row, step_per_cell, fallen = water.row, filled(step / water.cell), filled(rain)
    for strip in range(first, stop):
        at, soon = int(water.strips[strip]), coming(water, strip + _AHEAD, stop)
        for array in (new_depth, water.depth_max, water.discharge_max, water.speed_max, water.remainder):
            prefetch(array, soon)
        prefetch(south, soon + row)
        fetch_around(east, soon)
        fetch_around(depth, soon + row)
        fetch_around(water.bed, soon + row)
        from_west, to_east = _flow(water.bed, depth, east, at, 1), _flow(water.bed, depth, east, at + 1, 1)
        from_north, to_south = _flow(water.bed, depth, south, at, row), _flow(water.bed, depth, south, at + row, row)
        old = load(depth, at)
        # Of the water that leaves, as what arrives at a wetting front is no measure of its thin edge.
        along, down = greater(greater(to_east, -from_west), 0.0), greater(greater(to_south, -from_north), 0.0)
        discharge = along * along + down * down
        store(water.depth_max, at, greater(load(water.depth_max, at), old))
        store(water.discharge_max, at, greater(load(water.discharge_max, at), discharge))
        store(water.speed_max, at, greater(load(water.speed_max, at), where(old > FILM, discharge / (old * old), 0.0)))

        gain = ((from_west - to_east) + (from_north - to_south)) * step_per_cell
        if rain > 0:
            gain = gain + fallen * load(catch, at)
        owed = gain + load(water.remainder, at)
        new = where(abs(gain) > 0.0, greater(old + owed, 0.0), old)
        store(new_depth, at, new)
        store(water.remainder, at, owed - (new - old))
        wet = bits(new > DRY)
        if wet:
            wake(water, at, wet)


@inline_kernel
def _flow(bed: Raster, depth: Raster, velocities: Raster, at: int, along: int) -> Pack:
    """Per metre of width, with the depth of the water upstream over the higher of the two beds."""
    velocity, climb = load(velocities, at), load(bed, at) - load(bed, at - along)
    behind, here = load(depth, at - along) - greater(climb, 0.0), load(depth, at) + lesser(climb, 0.0)
    return velocity * where(velocity > 0.0, behind, here)
