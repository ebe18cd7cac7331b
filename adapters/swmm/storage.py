"""The plan areas of a model's storage units."""

import math

from ..names import folded
from .curves import read_curves
from .model import SwmmModel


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
