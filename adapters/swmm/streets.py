"""Where a model of dual drainage lets water up from its sewers to its streets."""

from collections import defaultdict

from ..names import folded
from .model import SwmmLink, SwmmModel


def under_inlets(model: SwmmModel) -> set[str]:
    """The nodes that street inlets feed. What they spill goes back up to the street, and so stays in the model."""
    if not (usage := model.file.by_id("INLET_USAGE")):
        return set()
    links = {folded(name): link for name, link in model.links.items()}
    designs = defaultdict(set)
    for entry in model.file.entries("INLET"):
        designs[entry.word(0)].add(entry.word(1))
    used = (e for e in usage.values() if _fits(links[e.word(0)], designs[e.word(1)]))
    fed = {entry.word(2) for entry in used}
    return {name for name in model.nodes if folded(name) in fed}


def _fits(link: SwmmLink, inlet_types: set[str]) -> bool:
    """Whether the engine keeps an inlet on this conduit."""
    if any(kind.startswith("DROP") for kind in inlet_types):
        return link.shape.startswith(("RECT_OPEN", "TRAPEZOIDAL"))
    return link.shape.startswith("STREET") or any(kind.startswith("CUSTOM") for kind in inlet_types)


def gullies(model: SwmmModel) -> list[tuple[str, SwmmLink]]:
    """Each orifice, weir or outlet between a sewer and a channel that lies above its pipes, with the sewer's node."""
    found = []
    for link in (link for link in model.links.values() if link.kind in ("orifice", "weir", "outlet")):
        for below, above in ((link.start, link.end), (link.end, link.start)):
            pipes = [pipe for pipe in model.links_at[below] if pipe.is_closed_conduit]
            channels = [c for c in model.links_at[above] if c.kind == "conduit" and c.shape != "DUMMY"]
            if pipes and channels and not any(channel.is_closed_conduit for channel in channels):
                crown = model.nodes[below].invert + max(pipe.crown_at(below) for pipe in pipes)
                found += [(below, link)] * (model.nodes[above].invert >= crown)
    return found
