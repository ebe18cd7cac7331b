"""What the drawing of a SWMM model says about distances and directions on the ground."""

import math
from itertools import pairwise
from statistics import median

from ...hydraulics.curves import Point
from .model import SwmmLink, SwmmModel

_METRES_PER_DEGREE = 111_200.0


def course(model: SwmmModel, link: SwmmLink) -> tuple[Point, ...]:
    """From its first node to its second; empty if either has no coordinates."""
    start, end = model.nodes[link.start].position, model.nodes[link.end].position
    return (start, *link.vertices, end) if start and end else ()


def ground_scale(model: SwmmModel) -> tuple[float, float]:
    """Metres in one unit of x and of y, from the lengths of the conduits: few models state their map's units."""
    courses = [(link.length, course(model, link)) for link in model.links.values() if link.kind == "conduit"]
    drawn = [(length, sum(math.dist(*leg) for leg in pairwise(points))) for length, points in courses]
    scale = median([length / span for length, span in drawn if span > 0] or [1.0])
    points = [node.position for node in model.nodes.values() if node.position]
    stated = any(e.word(0).startswith("UNIT") and e.word(1).startswith("DEG") for e in model.file.entries("MAP"))
    on_globe = bool(points) and all(abs(x) <= 360 and abs(y) <= 90 for x, y in points)
    if on_globe and (stated or scale > _METRES_PER_DEGREE / 10):
        return _METRES_PER_DEGREE * math.cos(math.radians(median(y for _, y in points))), _METRES_PER_DEGREE
    return scale, scale


def bearing(model: SwmmModel, link: SwmmLink, at_start: bool, scale: tuple[float, float]) -> float:
    """The direction (rad) in which a link leaves the node at one of its ends; NaN if it is not drawn."""
    points = course(model, link)[:: 1 if at_start else -1]
    for x, y in points[1:]:
        east, north = (x - points[0][0]) * scale[0], (y - points[0][1]) * scale[1]
        if math.hypot(east, north) > 0.01:  # exports from GIS repeat the node, give or take their rounding
            return math.atan2(north, east)
    return math.nan
