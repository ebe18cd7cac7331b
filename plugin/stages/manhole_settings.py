"""Gathers what the study says of each manhole: in `[losses]`, its assets, its tags and its IDs."""

from typing import Any

from ...adapters.assets import read_assets
from ...adapters.names import folded
from ...adapters.swmm.asset_join import JoinRule, join_assets, note_unmatched
from ...adapters.swmm.manholes import find_manholes
from ...adapters.swmm.model import SwmmModel
from ...hydraulics.errors import SettingError
from ...hydraulics.notes import Notes, Text
from ..study.ids import Ids
from ..study.losses import AssetsTable, LossesTable, ManholeTable
from .context import Context

_COEFFICIENTS = ("preset", "k_inlet", "k_outlet")


def manhole_settings(context: Context, model: SwmmModel, table: LossesTable) -> dict[str, ManholeTable]:
    tag_of = {
        e.word(1): e.tokens[2] for e in model.file.entries("TAG") if e.word(0).startswith("NODE") and e.tokens[2:]
    }
    tags = Ids.of("node tag", tag_of.values(), model.file)
    by_tag = tags.merged({tag: _explicit(own) for tag, own in table.tags.items()}, "losses.tags")
    tagged = {name: by_tag.get(tags.exact(tag_of.get(folded(name), "")) or "") for name in model.nodes}
    possible = Ids.of("manhole", find_manholes(model, Notes(), model.nodes), model.file)
    named = possible.merged({pattern: _explicit(own) for pattern, own in table.manholes.items()}, "losses.manholes")
    chosen = {*filter(None, map(possible.exact, table.manholes)), *(name for name, own in tagged.items() if own)}
    if not (manholes := find_manholes(model, context.notes, chosen)):
        context.notes.warn(Text("The model has no manholes, so no loss is added."))
    surveyed = _surveyed(context, model, manholes, table.assets) if table.assets else {}
    settings, everywhere = {}, _explicit(table)
    for name in manholes:
        layers = [layer for layer in (surveyed.get(name), tagged[name], named.get(name)) if layer]
        given = {key: getattr(layer, key) for layer in layers for key in layer.model_fields_set}
        settings[name] = everywhere.model_copy(update=given) if given else everywhere
    return settings


def _explicit(table: ManholeTable) -> ManholeTable:
    """With what its keys imply, so that it overrides a wider table: a method drops the coefficients given there."""
    given: dict[str, Any] = {
        key: value for key in ManholeTable.model_fields if (value := getattr(table, key)) is not None
    }
    if any(key in given for key in _COEFFICIENTS):
        given.setdefault("method", "constant")
    elif table.rig:
        given.setdefault("method", "rig")
    if table.preset or given.get("method", "constant") != "constant":
        given = dict.fromkeys(_COEFFICIENTS) | given
    return ManholeTable.model_construct(**given)


def _surveyed(context: Context, model: SwmmModel, manholes: list[str], table: AssetsTable) -> dict[str, ManholeTable]:
    study, path = context.study, context.study.resolve(table.file)
    headings = {str(key): heading for key, heading in table.columns.items()}
    rows = read_assets(path, headings, table.layer, study.crs, study.encoding, context.notes)
    context.inputs.append(path)
    rule = JoinRule(table.join, table.max_distance_m, "id" in headings)
    joined = join_assets(rows, model, manholes, rule, path, context.notes)
    if not joined:
        raise SettingError(
            f"losses.assets: no row of {path.name} matches a manhole by {table.join or 'id or position'}. Name its "
            "column of IDs in losses.assets.columns.id, or check crs and max_distance_m."
        )
    note_unmatched(rows, joined, manholes, path, context.notes)
    facts = {name: {"diameter_m": asset.diameter, "benching": asset.benching} for name, asset in joined.items()}
    return {name: _explicit(ManholeTable.model_validate(own)) for name, own in facts.items()}
