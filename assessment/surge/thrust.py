"""The force that the peak pressure puts on bends, junctions and closed ends."""

import math
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Literal

import numpy as np

from ...hydraulics.constants import GRAVITY, WATER_DENSITY
from ...hydraulics.coordinates import east_scale
from ...hydraulics.curves import Point
from ...hydraulics.notes import Notes, Text
from ...transient.events import Site
from ...transient.network import Network, Pipe
from ...transient.result import Envelope

Direction = tuple[float, float, float]
_SLIGHT = math.radians(5)


@dataclass(frozen=True)
class Thrust:
    site: Site
    kind: Literal["bend", "end", "junction"]
    angle: float
    """Of a bend, in radians."""
    pressure: float
    force: float


def peak_thrusts(network: Network, envelope: Envelope, notes: Notes) -> list[Thrust]:
    """The largest first. Each pipe pushes with its pressure and its steady momentum, ρ·g·p·A + ρ·Q·V."""
    notes.assume(
        Text("Thrust takes its angles from the model's coordinates and profiles, and a pump or valve as shut.")
    )
    east = east_scale([node.position for node in network.nodes if node.position] or [(0.0, 0.0)])
    pressures, gravity, found = envelope.pressure_max, network.specific_gravity, []
    legs: dict[str, list[tuple[Pipe, Direction, float, bool]]] = {}
    for pipe in network.pipes:
        rows, (turns, drawn) = envelope.rows[pipe.id], _directions(network, pipe, east)
        for (_, before), (chainage, after) in pairwise(turns):
            if (angle := _between(before, after)) > _SLIGHT:
                pressure = float(np.interp(chainage, envelope.chainage[rows], pressures[rows]))
                found.append(
                    Thrust(
                        Site(pipe.id, chainage),
                        "bend",
                        angle,
                        pressure,
                        2 * _push(pipe, pressure, gravity) * math.sin(angle / 2),
                    )
                )
        x, y, z = turns[-1][1]
        legs.setdefault(pipe.start, []).append((pipe, turns[0][1], float(pressures[rows.start]), drawn))
        legs.setdefault(pipe.end, []).append((pipe, (-x, -y, -z), float(pressures[rows.stop - 1]), drawn))
    for node, own in legs.items():
        if not network.node[node].fixed and (thrust := _at_node(node, own, gravity)):
            found.append(thrust)
    return sorted((thrust for thrust in found if thrust.pressure > 0), key=lambda thrust: -thrust.force)


def _at_node(node: str, legs: list[tuple[Pipe, Direction, float, bool]], specific_gravity: float) -> Thrust | None:
    pressure = max(leg[2] for leg in legs)
    if len(legs) == 1:
        return Thrust(Site(node), "end", math.nan, pressure, WATER_DENSITY * GRAVITY * pressure * legs[0][0].area)
    directions = [leg[1] for leg in legs]
    if not all(leg[3] for leg in legs):
        if len(legs) > 2:
            return None
        # With no coordinates, the two pipes are taken to be in line on plan.
        directions = [(sense * math.hypot(x, y), 0.0, z) for sense, (x, y, z) in zip((1, -1), directions, strict=True)]
    pushes = [_push(leg[0], leg[2], specific_gravity) for leg in legs]
    force = math.hypot(*(sum(push * d[axis] for push, d in zip(pushes, directions, strict=True)) for axis in range(3)))
    if force < _SLIGHT * max(pushes):
        return None
    if len(legs) > 2:
        return Thrust(Site(node), "junction", math.nan, pressure, force)
    return Thrust(Site(node), "bend", math.pi - _between(*directions), pressure, force)


def _push(pipe: Pipe, pressure: float, specific_gravity: float) -> float:
    """The pressure is in metres of water already."""
    return WATER_DENSITY * (GRAVITY * pressure * pipe.area + specific_gravity * pipe.flow**2 / pipe.area)


def _between(a: Direction, b: Direction) -> float:
    return math.acos(max(-1.0, min(a[0] * b[0] + a[1] * b[1] + a[2] * b[2], 1.0)))


def _directions(network: Network, pipe: Pipe, east: float) -> tuple[list[tuple[float, Direction]], bool]:
    """The chainage at which each straight leg starts, with its direction; and whether the pipe is drawn on plan."""
    start, end = network.node[pipe.start].position, network.node[pipe.end].position
    line: list[Point] = [start, *pipe.vertices, end] if start and end else []
    steps = [((b[0] - a[0]) * east, b[1] - a[1]) for a, b in pairwise(line) if a != b]
    along = [0.0, *accumulate(math.hypot(*step) for step in steps)]
    bearings = {at / along[-1] * pipe.length: math.atan2(y, x) for at, (x, y) in zip(along, steps, strict=False)}
    points = pairwise(zip(pipe.profile.x, pipe.profile.y, strict=True))
    slopes = {x0: math.atan2(z1 - z0, x1 - x0) for (x0, z0), (x1, z1) in points}
    legs, bearing, slope = [], 0.0, 0.0
    for chainage in sorted(bearings | slopes):
        bearing, slope = bearings.get(chainage, bearing), slopes.get(chainage, slope)
        legs.append(
            (chainage, (math.cos(bearing) * math.cos(slope), math.sin(bearing) * math.cos(slope), math.sin(slope)))
        )
    return legs, bool(steps)
