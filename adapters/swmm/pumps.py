"""The pumps of a SWMM model, with their curves."""

from dataclasses import dataclass

from ...hydraulics.curves import HeadCurve
from ...transient.network import Network
from ..names import folded
from .curves import SwmmCurve, read_curves
from .model import SwmmModel


@dataclass(frozen=True)
class PumpData:
    type: str
    """PUMP1 to PUMP5, or IDEAL."""
    points: tuple[tuple[float, float], ...] = ()
    """Flow and head, for the types that have a head curve."""
    most_flow: float = 0.0

    def curve(self, setting: float) -> HeadCurve | None:
        """A type 5 pump takes its setting as a speed; a type 3 multiplies its flow by it."""
        scale = setting if self.type == "PUMP3" else 1.0
        return HeadCurve.through((flow * scale, head) for flow, head in self.points) if self.points else None


def read_pumps(model: SwmmModel) -> dict[str, PumpData]:
    curves, entries, found = read_curves(model.file), model.file.by_id("PUMP"), {}
    for link in model.links.values():
        if link.kind == "pump":
            curve = curves.get(entries[folded(link.id)].word(3, "*"), SwmmCurve("IDEAL"))
            flows = [flow * model.units["flow"].size for flow in curve.y]
            heads = [head * model.units["length"].size for head in curve.x]
            points = _falling(flows, heads) if curve.type in ("PUMP3", "PUMP5") else ()
            found[link.id] = PumpData(curve.type, points, max(flows, default=0.0))
    return found


def _falling(flows: list[float], heads: list[float]) -> tuple[tuple[float, float], ...]:
    """The points of a head curve, or none if they only give a flow: constant, or growing with the head."""
    points: dict[float, float] = {}
    for flow, head in zip(flows, heads, strict=False):
        if flow > 0 or flow not in points:  # the heads ascend: keep the highest at a flow, and the lowest at none
            points[flow] = head
    ordered = tuple(sorted(points.items()))
    return ordered if len(ordered) > 1 and ordered[0][1] > max(ordered[-1][1], 0) else ()


def beyond_their_curves(network: Network, data: dict[str, PumpData]) -> list[str]:
    """The pumps that work past the last point that the model gives."""
    return [p.id for p in network.pumps if p.curve and p.flow > 1.01 * data[p.id].most_flow * p.speed]
