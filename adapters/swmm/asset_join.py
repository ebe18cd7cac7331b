"""Joins an inventory's rows to a model's manholes."""

from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np

from ...hydraulics.errors import InputError
from ...hydraulics.notes import Notes, Text
from ..assets import Asset
from ..names import Spellings
from .geometry import ground_scale
from .model import SwmmModel


def by_id(assets: list[Asset], manholes: Collection[str], path: Path) -> dict[str, Asset]:
    spellings, found = Spellings(manholes, ignore_case=True), {}
    for asset in assets:
        if (name := spellings.find(asset.id)) is not None:
            first = found.setdefault(name, asset)
            if (first.diameter, first.benching) != (asset.diameter, asset.benching):
                raise InputError(f'{path}: two rows for "{asset.id}" disagree. Remove one.')
    return found


def by_position(assets: list[Asset], model: SwmmModel, manholes: Collection[str], reach: float) -> dict[str, Asset]:
    """A manhole and an asset are joined if each is the other's nearest, within `reach` (m)."""
    from scipy.spatial import KDTree

    placed = [asset for asset in assets if asset.position]
    nodes = [node for node in model.nodes.values() if node.position]
    if not placed or not nodes:
        return {}
    theirs, ours = (np.array([item.position for item in items]) * ground_scale(model) for items in (placed, nodes))
    distances, nearest = (np.asarray(found) for found in KDTree(theirs).query(ours))
    back, wanted = np.asarray(KDTree(ours).query(theirs)[1]), set(manholes)
    return {
        node.id: placed[nearest[i]]
        for i, node in enumerate(nodes)
        if node.id in wanted and distances[i] <= reach and back[nearest[i]] == i
    }


def note_unmatched(
    assets: list[Asset], joined: Mapping[str, Asset], manholes: Collection[str], path: Path, notes: Notes
) -> None:
    if missing := [name for name in manholes if name not in joined]:
        notes.warn(Text("{file} has nothing for {nodes:manhole|manholes} {nodes}.", file=path.name, nodes=missing))
    if spare := len(assets) - len(joined):
        notes.assume(Text("Rows of {file} that are joined to no manhole: {count}.", count=spare, file=path.name))
