"""The solver's arrays: one row of cells after another, with walls all round.

A strip is a pack of cells in one row. Only strips with water in or beside them are computed. Each cell holds the
velocity through its west and its north face, counted towards the east and the south.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..execution.kernel import inline_kernel, kernel
from ..execution.native import prefetch
from ..execution.simd import WIDTH
from .ground import Cells, Ground, Raster

DRY = 1e-4
"""The depth (m) under which water does not flow."""
WALL = 1e6
_MARGIN = 3
"""Rows of wall to the north and the south: a strip beside a wet one looks at its own neighbours."""
AWAKE = 3
"""The steps for which a strip is computed once it is dry. By then its old and new values are the same."""


class Water(NamedTuple):
    row: int
    """The distance from a cell to the one south of it."""
    cell: float
    bed: Raster
    friction: Raster
    """Half of Manning's n², so that two cells add up to their face's."""
    remainder: Raster
    """Of the depth, lost in rounding and added back later. Single precision would drop light rain on deep water."""
    depth: tuple[Raster, Raster]
    east: tuple[Raster, Raster]
    south: tuple[Raster, Raster]
    """Steps read one of each of these pairs and write the other, in turn."""
    depth_max: Raster
    speed_max: Raster
    discharge_max: Raster
    """These two are squared."""
    awake: NDArray[np.uint8]
    """By strip, the steps for which it is still to be computed."""
    awake_by_eights: NDArray[np.uint64]
    strips: NDArray[np.int32]
    """The first cells of those that are awake, and room for all."""


def dry_water(ground: Ground) -> Water:
    rows, columns = ground.level.shape
    row = (columns // WIDTH + 1) * WIDTH
    size = row * (rows + 2 * _MARGIN)
    bed, friction, remainder, *rest = (staggered(size, i) for i in range(12))
    pairs, peaks = zip(rest[0:6:2], rest[1:6:2], strict=True), rest[6:]
    awake, strips = np.zeros(size // WIDTH // 8 + 1, np.uint64), np.zeros(size // WIDTH + 1, np.int32)
    fields: Any = (bed, friction, remainder, *pairs, *peaks, awake.view(np.uint8), awake, strips)
    water = Water(row, ground.cell, *fields)
    bed[:] = WALL
    np.copyto(on_ground(water, bed, ground), ground.level, where=ground.is_open)
    halves = (np.square(ground.manning) / 2).astype(np.float32)
    for target, cover in zip(on_ground(water, friction, ground), ground.cover, strict=True):
        target[:] = halves[cover]
    return water


def staggered(size: int, position: int) -> Raster:
    """Zeros that start on a cache line, each array on another, or they would all compete for the same few."""
    memory = np.zeros(size + 2048, np.float32)
    start = (position * 80 - memory.ctypes.data // 4) % 1024
    return memory[start : start + size]


def on_ground(water: Water, array: Raster, ground: Ground) -> Raster:
    """A view of it without the walls."""
    return array.reshape(-1, water.row)[_MARGIN:-_MARGIN, : ground.level.shape[1]]


def placed(water: Water, cells: Any, ground: Ground) -> Cells:
    """Where those cells of the ground are in the arrays."""
    rows, columns = np.divmod(np.asarray(cells, np.int64), ground.level.shape[1])
    return (rows + _MARGIN) * water.row + columns


@inline_kernel
def coming(water: Water, strip: int, stop: int) -> int:
    """The first cell of that listed strip, or of the last before `stop`."""
    return int(water.strips[min(strip, stop - 1)])


@inline_kernel
def fetch_around(array: Raster, at: int) -> None:
    """A strip and the cells beside it. In a town the wet ones lie far apart, and to wait for each costs more than its sums."""
    prefetch(array, at - 1)
    prefetch(array, at + WIDTH)


@inline_kernel
def pour(water: Water, depths: Raster, at: int, depth: float) -> None:
    """Add to one cell, or take no more than it holds."""
    exact = np.float64(depths[at]) + np.float64(water.remainder[at]) + depth
    depths[at] = max(exact, 0.0)
    water.remainder[at] = exact - np.float64(depths[at])
    wake(water, at - at % WIDTH, 1 << (at % WIDTH))


@inline_kernel
def wake(water: Water, first: int, wet: int) -> None:
    """A strip, and those that its water can reach in a step. `wet` has a bit for each of its cells."""
    strip, across = first // WIDTH, water.row // WIDTH
    water.awake[strip] = water.awake[strip - across] = water.awake[strip + across] = AWAKE
    if wet & 1:
        water.awake[strip - 1] = AWAKE
    if wet >> (WIDTH - 1):
        water.awake[strip + 1] = AWAKE


@kernel
def list_strips(awake: NDArray[np.uint8], by_eights: NDArray[np.uint64], strips: NDArray[np.int32]) -> int:
    """Gives their number."""
    count = 0
    for group in range(len(by_eights)):
        if by_eights[group]:
            for strip in range(8 * group, 8 * group + 8):
                left = np.int64(awake[strip])
                strips[count] = strip * WIDTH
                count += int(left > 0)
                awake[strip] = max(left - 1, 0)
    return count
