"""The places along the user's pipes at which results are given: grid points, nodes, and bends of the profile."""

from dataclasses import dataclass

import numpy as np

from ..hydraulics.curves import Floats, Ints
from .assemble import Model


@dataclass(frozen=True)
class Stations:
    """Pipe by pipe, ascending in chainage. Each lies between two sites."""

    pipes: tuple[str, ...]
    first: Ints
    """For each pipe, and one more, its first station."""
    chainage: Floats
    elevation: Floats
    sites: Ints
    weight: Floats
    """Of the second site."""

    def read(self, at_sites: Floats) -> Floats:
        before, after = at_sites[self.sites].T
        return before + self.weight * (after - before)


def place_stations(model: Model) -> Stations:
    network, grid = model.network, model.grid
    pipes = network.pipes
    length = np.array([pipe.length for pipe in pipes])
    spans = np.maximum(grid.reaches, 1)
    piece = np.repeat(np.arange(len(pipes)), spans + 1)
    position = (np.arange(len(piece)) - (np.cumsum(spans + 1) - spans - 1)[piece]).astype(float)
    start, end = np.array([(pipe.profile.y[0], pipe.profile.y[-1]) for pipe in pipes]).reshape(-1, 2)[piece].T
    elevation = np.where(position == 0, start, end)
    elevation[grid.reaches[piece] > 0] = grid.elevation

    bends = [(i, x, y) for i, p in enumerate(pipes) for x, y in zip(p.profile.x[1:-1], p.profile.y[1:-1], strict=True)]
    bends = [(i, x / length[i] * spans[i], y) for i, x, y in bends]
    bends = np.array([bend for bend in bends if abs(bend[1] - round(bend[1])) > 1e-6]).reshape(-1, 3)
    piece = np.concatenate([piece, bends[:, 0].astype(np.int64)])
    position, elevation = np.concatenate([position, bends[:, 1]]), np.concatenate([elevation, bends[:, 2]])
    offset = np.array([pipe.part_of[1] if pipe.part_of else 0.0 for pipe in pipes])
    kept = np.lexsort((position, piece))
    kept = kept[(position[kept] > 0) | (offset[piece[kept]] == 0)]  # two pieces share the station between them
    piece, position, elevation = piece[kept], position[kept], elevation[kept]

    left = np.minimum(np.floor(position), spans[piece] - 1).astype(np.int64)
    node_sites = grid.points + model.number[grid.ends[piece]]
    before = np.where(left == 0, node_sites[:, 0], grid.first[piece] + left)
    after = np.where(left + 1 == spans[piece], node_sites[:, 1], grid.first[piece] + left + 1)
    whole = np.flatnonzero(offset == 0)
    return Stations(
        pipes=tuple(pipes[i].id for i in whole),
        first=np.append(np.searchsorted(piece, whole), len(piece)),
        chainage=offset[piece] + position / spans[piece] * length[piece],
        elevation=elevation,
        sites=np.column_stack([before, after]),
        weight=(position - left).astype(np.float64),
    )
