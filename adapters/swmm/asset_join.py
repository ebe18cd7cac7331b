"""Joins an inventory's rows to a model's manholes."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from ...hydraulics.errors import InputError
from ...hydraulics.notes import Notes, Text
from ..assets import Asset
from ..names import Spellings
from .geometry import ground_scale
from .model import SwmmModel

_SURVEY_ERROR = 50.0
"""An asset may lie this far (m) from its manhole without a word, if no other node is nearer."""


@dataclass(frozen=True)
class _Join:
    """By one column."""

    column: str
    pairs: list[tuple[str, Asset]]
    near: int
    """How many rows lie at the manhole that they name."""
    far: list[str]
    counts_rows: bool

    @property
    def is_borne_out(self) -> bool:
        return self.near > len(self.far)


@dataclass(frozen=True)
class JoinRule:
    by: Literal["id", "position"] | None
    """With `None` it is by ID, unless the positions show that the IDs are not the model's."""
    reach: float
    named: bool
    """The study names the column of IDs."""


def join_assets(
    assets: list[Asset], model: SwmmModel, manholes: Collection[str], rule: JoinRule, path: Path, notes: Notes
) -> dict[str, Asset]:
    reach, trusted = rule.reach, rule.named or rule.by == "id"
    joins = [] if rule.by == "position" else _joins(assets, model, manholes, reach)
    best = max((join for join in joins if join.column in assets[0].ids), key=_merit, default=None)
    if best and not best.is_borne_out:
        best = max((join for join in joins if join.is_borne_out), key=_merit, default=best)
    if (len(best.far) > best.near and not trusted) if best else rule.by != "id":
        nearest = _by_position(assets, model, manholes, reach)
        if best is None or len(nearest) > max(best.near, len(best.far) / 2):
            text = Text("Assets are joined to the nearest manhole within {reach:length}.", reach=reach)
            notes.assume(text, "losses.assets.max_distance_m")
            if best:
                text = Text(
                    'The column "{column}" of {file} disagrees with its coordinates, so the rows are joined by position. '
                    'To go by that column, set losses.assets.join = "id".',
                    column=best.column,
                    file=path.name,
                )
                notes.warn(text)
            return nearest
    if best is None:
        return {}
    _warn_of_mismatches(best, joins, trusted or len(assets) == len(best.pairs) == len(manholes), path, notes)
    found: dict[str, Asset] = {}
    for name, asset in best.pairs:
        first = found.setdefault(name, asset)
        if (first.diameter, first.benching) != (asset.diameter, asset.benching):
            raise InputError(f'{path}: two rows for "{name}" disagree. Remove one.')
    return found


def _merit(join: _Join) -> tuple[int, bool, int]:
    return join.near if join.is_borne_out else 0, not join.counts_rows, len(join.pairs)


def _joins(assets: list[Asset], model: SwmmModel, manholes: Collection[str], reach: float) -> list[_Join]:
    """By each column that names some manhole."""
    from scipy.spatial import KDTree

    spellings, scale, joins = Spellings(manholes, ignore_case=True), np.array(ground_scale(model)), []
    drawn = [node.position for node in model.nodes.values() if node.position]
    tree = KDTree(np.array(drawn) * scale) if len(set(drawn)) > 1 else None
    for column in (*assets[0].ids, *assets[0].labels) if assets else ():
        cells = [asset.ids.get(column) or asset.labels.get(column, "") for asset in assets]
        pairs = [(name, asset) for cell, asset in zip(cells, assets, strict=True) if (name := spellings.find(cell))]
        near, far = 0, []
        for name, asset in pairs:
            if tree and asset.position and (position := model.nodes[name].position):
                distance = math.dist(there := scale * asset.position, scale * position)
                if distance <= reach or distance <= min(float(tree.query(there)[0]) + reach, _SURVEY_ERROR):
                    near += 1
                else:
                    far.append(name)
        counts_rows = len(cells) > 1 and any(
            cells == [str(i + first) for i in range(len(cells))] for first in (0, 1, 2)
        )
        joins += [_Join(column, pairs, near, far, counts_rows)] if pairs else []
    return joins


def _warn_of_mismatches(best: _Join, joins: list[_Join], likely: bool, path: Path, notes: Notes) -> None:
    """Row numbers are `likely` IDs if the study asks for IDs, or if they match the manholes one to one."""
    first, key = best.pairs[0][1], "losses.assets.columns.id"
    theirs = {id(asset): name for name, asset in best.pairs}
    rivals = [
        join.column
        for join in joins
        if (join.column in first.ids or (best.counts_rows and len(join.pairs) >= len(best.pairs)))
        and (not join.counts_rows or best.counts_rows)
        and any(theirs.get(id(asset), name) != name for name, asset in join.pairs)
    ]
    if best.far:
        text = Text(
            "By the coordinates in {file}, {nodes:manhole|manholes} {nodes} {nodes:lies|lie} away from where the model has "
            '{nodes:it|them}. The rows are joined by the column "{column}": check it, and crs.',
            file=path.name,
            nodes=list(dict.fromkeys(best.far)),
            column=best.column,
        )
        notes.warn(text)
    elif not best.near and rivals:
        text = Text(
            'The rows of {file} are joined by the column "{column}", but "{rival}" names other manholes. Name the right '
            "one in losses.assets.columns.id.",
            file=path.name,
            column=best.column,
            rival=rivals[0],
        )
        notes.warn(text)
    elif not best.near and best.counts_rows:
        text = Text(
            'The column "{column}" of {file} counts its rows, and is taken for the IDs of the manholes.',
            column=best.column,
            file=path.name,
        )
        if likely:
            notes.assume(text, key)
        else:
            notes.warn(text)
    if best.column != next(iter(first.ids)):
        notes.assume(
            Text('The IDs of {file} are taken from the column "{column}".', file=path.name, column=best.column), key
        )


def _by_position(assets: list[Asset], model: SwmmModel, manholes: Collection[str], reach: float) -> dict[str, Asset]:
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
