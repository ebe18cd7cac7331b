"""A route's profile and grade line."""

from dataclasses import dataclass

import numpy as np

from ...hydraulics.curves import Floats
from ...transient.network import Network
from ...transient.routes import Route


@dataclass(frozen=True)
class Line:
    """The corners of a route's profile. Where pipes meet, two share a distance."""

    distance: Floats
    elevation: Floats
    head: Floats
    diameter: Floats

    @property
    def pressure(self) -> Floats:
        return self.head - self.elevation

    def at(self, distance: float, values: Floats) -> float:
        return float(np.interp(distance, self.distance, values))


def line_of(network: Network, route: Route) -> Line:
    parts, travelled = [], 0.0
    for pipe, forwards in route.pipes:
        x, z = np.array(pipe.profile.x), np.array(pipe.profile.y)
        head = network.node[pipe.start].head - network.head_drop(pipe) * x / pipe.length
        part = np.array([travelled + (x if forwards else pipe.length - x), z, head, np.full_like(x, pipe.diameter)])
        parts.append(part if forwards else part[:, ::-1])
        travelled += pipe.length
    return Line(*np.hstack(parts))
