"""Gives manholes the storage that a SWMM junction lacks.

Under the default surcharge method, a storage unit's area includes the width of its full pipes, all the way up. So the
manhole stays a junction, and a shaft stands beside it, joined by an orifice. Under SLOT it can be a storage unit itself.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

from ...execution.jobs import Executor
from ...hydraulics.friction import circle_area
from ...hydraulics.notes import Notes, Text
from ..inp import InpFile
from ..times import clock_seconds
from .files import with_rewritten
from .interface import Numbering, renumbered_hot_start, renumbered_rdii
from .model import SHAFT, SwmmModel, SwmmNode, open_swmm
from .pumps import read_pumps

WIDEST_JUNCTION = 1.2
"""The diameter (m) above which storage matters: Melo et al. (2012), as quoted in Gaudêncio's thesis."""
_OPENING, _DISCHARGE = 1 / 36, 0.65
"""The orifice, as a share of the plan area. A shaft then lags 4 cm behind a rise of 1 m a minute; a wider one chatters."""
_HEADROOM = 10.0
"""Of a shaft above its manhole's rim (m), so that only the manhole spills."""
_PROMPT = 60.0
_LINKS = ("CONDUIT", "PUMP", "ORIFICE", "WEIR", "OUTLET", "XSECT")


def with_storage(model: SwmmModel, diameters: Mapping[str, float], executor: Executor, notes: Notes) -> SwmmModel:
    """The wide ones hold water as upright cylinders, from the invert to the rim."""
    areas = _wanted(model, diameters, notes)
    if not areas:
        return model
    nodes = [model.nodes[name] for name in areas]
    units = [node for node in nodes if _can_be_a_unit(model, node)]
    shafts = [node for node in nodes if not _can_be_a_unit(model, node)]
    if units:
        text = Text(
            "{nodes:Manhole|Manholes} {nodes} {nodes:is a storage unit|are storage units} in every run, without "
            "losses too, and in the written model.",
            nodes=[node.id for node in units],
        )
        notes.assume(text, "losses.storage")
    if shafts:
        text = Text(
            "{nodes:Manhole|Manholes} {nodes} {nodes:gets its|get their} storage from a side shaft, joined by an orifice, "
            "in every run, without losses too, and in the written model.",
            nodes=[node.id for node in shafts],
        )
        notes.assume(text, "losses.storage")
    file = _with_shafts(_with_units(model, units, areas), model, shafts, areas)
    stored = open_swmm(_with_prompt_rules(model, file, notes), executor)
    old, new, twins = _numbering(model), _numbering(stored), {node.id + SHAFT: node.id for node in shafts}
    file = with_rewritten(stored.file, "HOTSTART", lambda data: renumbered_hot_start(data, old, new, twins))
    return replace(stored, file=with_rewritten(file, "RDII", lambda data: renumbered_rdii(data, old, new)))


def _wanted(model: SwmmModel, diameters: Mapping[str, float], notes: Notes) -> dict[str, float]:
    """The plan area of each manhole that lacks its storage, and can be given it."""
    areas = {name: circle_area(diameter) for name, diameter in diameters.items() if diameter > WIDEST_JUNCTION}
    if not areas:
        notes.warn(
            Text("No manhole gets storage, as no junction has a diameter over {limit:length}.", limit=WIDEST_JUNCTION)
        )
    elif model.routing != "DYNWAVE":
        notes.warn(Text("No manhole gets storage, as under {routing} routing none fills.", routing=model.routing))
        return {}
    areas = {n: area for n, area in areas.items() if model.nodes[n].kind != "storage" and n not in model.shafts}
    ideal = {name for name, pump in read_pumps(model).items() if pump.type == "IDEAL"}
    passing = {link.start for link in model.links.values() if link.shape == "DUMMY" or link.id in ideal}
    if through := [name for name in areas if name in passing]:
        text = Text(
            "{nodes:Manhole|Manholes} {nodes} {nodes:gets|get} no storage: a dummy conduit or an ideal pump takes away "
            "all that arrives.",
            nodes=through,
        )
        notes.assume(text, "losses.storage")
    if small := [name for name, area in areas.items() if 1.05 * area < model.least_area and name not in passing]:
        text = Text(
            "{nodes:Manhole|Manholes} {nodes} {nodes:gets|get} no storage: SWMM would widen {nodes:it|them} to the "
            "model's MIN_SURFAREA of {area:area}. Lower that option.",
            nodes=small,
            area=model.least_area,
        )
        notes.warn(text)
    return {name: area for name, area in areas.items() if name not in passing and name not in small}


def _can_be_a_unit(model: SwmmModel, node: SwmmNode) -> bool:
    """A storage unit cannot pond or divide flow, and a sealed one goes on storing above its cover."""
    return model.has_slot and node.kind == "junction" and not (model.ponds(node) or node.surcharge_depth)


def _with_units(model: SwmmModel, nodes: list[SwmmNode], areas: Mapping[str, float]) -> InpFile:
    units = [_unit(model, node.id, node, node.depth, areas[node.id]) for node in nodes]
    return model.file.without(map(model.junction_entry, nodes)).with_entries("STORAGE", units, before=_LINKS)


def _with_shafts(file: InpFile, model: SwmmModel, nodes: list[SwmmNode], areas: Mapping[str, float]) -> InpFile:
    metre, levels = model.units["length"].size, file.option("LINK_OFFSETS").startswith("ELEV")
    units, orifices, sections, rules, points = [], [], [], [], []
    for node in nodes:
        name, area = node.id + SHAFT, areas[node.id]
        units.append(_unit(model, name, node, node.depth + _HEADROOM, area))
        orifices.append((name, node.id, name, "BOTTOM", units[-1][1] if levels else "0", f"{_DISCHARGE}", "NO", "0"))
        # A slot leaves the junction itself little area. And a link above the crown would delay its surcharge.
        opening = _OPENING * (min(area, 2 * model.least_area) if model.has_slot else area)
        height = min(math.sqrt(opening), 0.999 * model.crown(node))
        sections.append((name, "RECT_CLOSED", f"{height / metre:.4g}", f"{opening / height / metre:.4g}", "0", "0"))
        if node.surcharge_depth or model.ponds(node):  # the water may stand above the rim, where the shaft ends
            rim = f"{node.depth / metre:.10g}"
            rules += [
                ("RULE", name),
                ("IF", "NODE", node.id, "DEPTH", ">", rim),
                ("AND", "NODE", name, "DEPTH", ">=", rim),
                ("THEN", "ORIFICE", name, "SETTING", "=", "0"),
                ("ELSE", "ORIFICE", name, "SETTING", "=", "1"),
            ]
        points += [(name, *map(repr, node.position))] if node.position else []
    return (
        file.with_entries("STORAGE", units, before=_LINKS)
        .with_entries("ORIFICE", orifices, "ORIFICES", before=_LINKS[3:])
        .with_entries("XSECT", sections, "XSECTIONS")
        .with_entries("CONTROL", rules, "CONTROLS")
        .with_entries("COORDINATE", points, "COORDINATES")
    )


def _with_prompt_rules(model: SwmmModel, file: InpFile, notes: Notes) -> InpFile:
    """A shaft's rule must act at once. A model with no rules of its own has no use for a RULE_STEP."""
    own = model.file.entries("CONTROL")
    if len(file.entries("CONTROL")) == len(own) or (clock_seconds(file.option("RULE_STEP")) or 0) <= _PROMPT:
        return file
    if not own:
        return file.without(entry for entry in file.entries("OPTION") if entry.word(0).startswith("RULE_STEP"))
    text = Text(
        "The model's RULE_STEP delays the rules that shut the shafts of sealed or ponding manholes at the rim, so those "
        "may hold too much water. Shorten it to a minute or less."
    )
    notes.warn(text)
    return file


def _unit(model: SwmmModel, name: str, node: SwmmNode, depth: float, area: float) -> tuple[str, ...]:
    metre = model.units["length"].size
    depths = (f"{value / metre:.10g}" for value in (depth, min(node.initial_depth, node.depth)))
    return (
        name,
        model.junction_entry(node).tokens[1],
        *depths,
        "FUNCTIONAL",
        "0",
        "0",
        f"{area / metre**2:.6g}",
        "0",
        "0",
    )


def _numbering(model: SwmmModel) -> Numbering:
    nodes = [*model.nodes.values(), *(shaft for shaft, _ in model.shafts.values())]
    links = [*model.links.values(), *(orifice for _, orifice in model.shafts.values())]
    return Numbering(
        [node.id for node in sorted(nodes, key=lambda node: node.index)],
        frozenset(node.id for node in nodes if node.kind == "storage"),
        [link.id for link in sorted(links, key=lambda link: link.index)],
    )
