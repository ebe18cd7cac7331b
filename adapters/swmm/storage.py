"""The storage of manholes, which a SWMM junction lacks."""

import math
from collections.abc import Mapping

from ...hydraulics.friction import circle_area
from ...hydraulics.notes import Notes, Text
from ..inp import InpFile
from ..names import folded
from .curves import read_curves
from .model import SwmmModel

WIDEST_JUNCTION = 1.2
"""The diameter (m) above which storage matters: Melo et al. (2012), as quoted in Gaudêncio's thesis."""


def plan_areas(model: SwmmModel) -> dict[str, float]:
    """The largest plan area (m²) of each storage unit that may be a shaft. Sloping basins are left out."""
    entries, metre = model.file.by_id("STORAGE"), model.units["length"].size
    if not entries:
        return {}
    curves, areas = read_curves(model.file), {}
    for node in model.nodes.values():
        if node.kind == "storage" and (entry := entries.get(folded(node.id))):
            shape, (a, b, c) = entry.word(4), (entry.number(i) for i in (5, 6, 7))
            if shape.startswith("TABULAR"):
                areas[node.id] = max(curves[entry.word(5)].y if entry.word(5) in curves else (), default=math.inf)
            elif shape.startswith("FUNCTIONAL") and 0 <= b <= 10:
                areas[node.id] = a * (node.depth / metre) ** b + c
            elif shape.startswith("CYLINDRICAL") or (shape.startswith(("CONICAL", "PYRAMIDAL")) and not c):
                areas[node.id] = a * b * (1 if shape.startswith("PYRAMIDAL") else math.pi / 4)
    return {name: area * metre**2 for name, area in areas.items()}


def with_storage(model: SwmmModel, diameters: Mapping[str, float], notes: Notes) -> InpFile:
    """The wide ones become upright cylinders. The engine will number the nodes of this file anew."""
    junctions, metre = model.file.by_id("JUNC"), model.units["length"].size
    changed, added, kept = [], [], []
    for node in (model.nodes[name] for name, diameter in diameters.items() if diameter > WIDEST_JUNCTION):
        if node.kind == "storage":
            continue
        if node.kind != "junction" or model.ponds(node):
            kept.append(node.id)
            continue
        entry, area = junctions[folded(node.id)], circle_area(diameters[node.id] / metre)
        depths = f"{node.depth / metre:.10g}", f"{entry.number(3):.10g}"
        sealing = f"{node.surcharge_depth / metre:.10g}"
        added.append((*entry.tokens[:2], *depths, "FUNCTIONAL", "0", "0", f"{area:.6g}", sealing, "0"))
        changed.append(entry)
    if changed:
        text = Text(
            "{nodes:Manhole|Manholes} {nodes} {nodes:is a storage unit|are storage units} in every run, without "
            "losses too, and in the written model.",
            nodes=[entry.tokens[0] for entry in changed],
        )
        notes.assume(text, "losses.storage")
    if kept:
        notes.warn(
            Text(
                "{nodes:Manhole|Manholes} {nodes} {nodes:gets|get} no storage: a storage unit can neither pond nor "
                "divide flow.",
                nodes=kept,
            )
        )
    if not changed and not kept:
        notes.warn(
            Text("No manhole gets storage, as no junction has a diameter over {limit:length}.", limit=WIDEST_JUNCTION)
        )
    return model.file.without(changed).with_entries("STORAGE", added) if changed else model.file
