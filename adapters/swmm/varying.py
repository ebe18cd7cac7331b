"""Lays out the coefficients that follow the flow, for the compiled update."""

import math
from collections.abc import Mapping

import numpy as np

from ...hydraulics.access_holes import BENCHING
from ...hydraulics.channels import Circle
from ...hydraulics.constants import GRAVITY
from ...hydraulics.curves import Curve, RigCurves
from ...hydraulics.manholes import BY_INTERIOR_ANGLE, interior_angle
from .geometry import bearing, ground_scale
from .loss_methods.records import END, ENTRY_LOSS, EXIT_LOSS, FIRST_RIG, MANHOLE, NOT_SET, POINTS, Varying
from .loss_methods.registry import METHODS
from .manholes import ManholeLoss
from .model import SwmmLink, SwmmModel

_FILLING = 900.0


def varying_losses(model: SwmmModel, manholes: Mapping[str, ManholeLoss]) -> Varying | None:
    """`None` if every coefficient is constant. Under SLOT none of ours is, as each makes up for the slot."""
    scale = (
        ground_scale(model) if any(loss.follows and loss.follows.uses_angles for loss in manholes.values()) else None
    )
    rigs: dict[RigCurves, int] = {}
    records, ends = [], []
    for name, loss in manholes.items():
        own = _ends_at(model, name, loss, scale) if None in (loss.inlet, loss.outlet) or model.has_slot else []
        if any(end["parameter"] != NOT_SET for end in own):
            node = model.nodes[name]
            row = FIRST_RIG + 4 * rigs.setdefault(loss.curves, len(rigs)) if loss.curves else 0
            span = (len(ends), len(ends) + len(own))
            number = list(METHODS).index(loss.method) if loss.follows else -1
            lateral = bool(loss.follows and loss.follows.uses_lateral_flow)
            records.append((node.index, number, *span, row, lateral, node.depth, loss.factor, *BENCHING[loss.benching]))
            ends += own
    if not records:
        return None
    curves = [BY_INTERIOR_ANGLE, *_part_full()]
    for rig in rigs:
        curves += rig.inlet_free_surface, rig.inlet_pressurised, rig.outlet_free_surface, rig.outlet_pressurised
    return Varying(
        np.array(records, MANHOLE),
        np.array([tuple(end.get(field, 0) for field in END.names or ()) for end in ends], END),
        np.array([_evenly_spaced(curve) for curve in curves]),
        model.units["length"].size,
        model.report_start,
        min(_FILLING, model.duration / 2),
    )


def _ends_at(
    model: SwmmModel, name: str, loss: ManholeLoss, scale: tuple[float, float] | None
) -> list[dict[str, float]]:
    conduits = [link for link in model.links_at[name] if link.is_closed_conduit and link.start != link.end]
    ends = [_end(model, link, link.start == name, loss, scale) for link in conduits]
    if not (loss.follows and loss.follows.uses_other_ends):
        return [end for end in ends if end["parameter"] != NOT_SET]
    arriving = [end for end in ends if not end["at_start"]]
    for end in ends:
        others = [other for other in arriving if other is not end]
        angles = [interior_angle(end["bearing"], other["bearing"]) for other in others] or [math.pi]
        weights = [other["area"] * other["barrels"] for other in others] or None
        end["k_at_rest"] = float(np.average(BY_INTERIOR_ANGLE(angles), weights=weights))
        if loss.method == "angle" and end["at_start"] and loss.outlet is None:  # for a conduit that stays dry
            end["k_at_peak"] = end["added_to"] + loss.factor * end["k_at_rest"]
    return ends


def _end(
    model: SwmmModel, link: SwmmLink, at_start: bool, loss: ManholeLoss, scale: tuple[float, float] | None
) -> dict[str, float]:
    theirs = link.losses[not at_start]
    # SWMM reverses adverse conduits, and their ends with them. It reports their flow as drawn.
    parameter = ENTRY_LOSS if at_start != link.reversed else EXIT_LOSS
    diameter, given = math.sqrt(4 * link.section.area / math.pi), loss.outlet if at_start else loss.inlet
    diluted = model.has_slot and bool(given) and loss.applies(theirs)
    return {
        "link": link.index,
        "row": model.row[link.id],
        "far_node": model.nodes[link.end if at_start else link.start].index,
        "parameter": parameter if loss.varies(at_start, theirs) or diluted else NOT_SET,
        "at_start": at_start,
        "inward": model.units["flow"].size * (-1 if at_start else 1),
        "barrels": link.barrels,
        "offset": link.offsets[not at_start],
        "far_offset": link.offsets[at_start],
        "height": link.height,
        "area": link.section.area,
        "slot": link.section.width / link.section.area * model.has_slot,
        "unit_flow": link.barrels * math.sqrt(GRAVITY * diameter**5),
        "bearing": bearing(model, link, at_start, scale) if scale else math.nan,
        "added_to": theirs if loss.existing == "add" else 0.0,
        "constant": math.nan if given is None else given,
        "k": math.nan,
        "k_at_peak": loss.typical(at_start, theirs),
    }


def _part_full() -> tuple[Curve, Curve]:
    """Against a circle's relative depth: its share of the full area, and its hydraulic depth in diameters."""
    depth = np.linspace(0.002, 1, POINTS)
    area, width = Circle(1.0).area(depth), np.maximum(Circle(1.0).top_width(depth), 1e-6)
    return Curve(tuple(depth), tuple(area / (math.pi / 4))), Curve(tuple(depth), tuple(area / width))


def _evenly_spaced(curve: Curve) -> list[float]:
    low, high = curve.x[0], curve.x[-1]
    density = (POINTS - 1) / (high - low) if high > low else 0.0
    return [low, high, density, *curve(np.linspace(low, high, POINTS)).tolist()]
