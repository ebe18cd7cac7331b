"""Devices of one kind at their places: where they go, and the smallest size and best shape at which they pass."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...hydraulics.errors import ArieteError
from ...transient.boundaries.chamber import Connection
from ...transient.device import Device
from ..devices.kind import Place, Sizing
from ..devices.registry import KINDS
from .candidates import AIR_VALVE
from .places import failing_place
from .remedy import Remedy
from .trials import Bench, Search

MOST_SITES = 12


def next_sold(size: float, sold: Sequence[float]) -> float:
    """The least of `sold` that is as large; `size` itself if none is.

    >>> next_sold(36.3, (25, 50, 80)), next_sold(90, (25, 50, 80))
    (50, 90)
    """
    return next((own for own in sold if own >= size * (1 - 1e-9)), size)


@dataclass(frozen=True)
class Layout:
    """Its devices grow together, and its size is that of the largest."""

    sizing: Sizing
    shares: tuple[tuple[Place, float], ...]
    shape: float
    helpers: tuple[Device, ...] = ()
    sold: tuple[float, ...] = ()
    """Each device is rounded up to one of these."""

    def __call__(self, size: float) -> Remedy:
        own = (
            device
            for place, share in self.shares
            for device in self.sizing.build(place, next_sold(share * size, self.sold), self.shape)
        )
        return Remedy((*own, *self.helpers))

    @property
    def sizes(self) -> tuple[float, float]:
        return max(self.sizing.sizes(place) for place, _ in self.shares)


@dataclass(frozen=True)
class Sized:
    layout: Layout
    search: Search
    size: float | None
    """The smallest that passes; 0 if the size makes no difference, and `None` if none passes."""


def at_failing_points(
    bench: Bench, sizing: Sizing, others: Remedy, connection: Connection, share: float = 0.25
) -> tuple[list[Place], bool]:
    """Add ample devices, each at the worst point that is left, then drop those that later ones made needless."""

    def fitted(places: Sequence[Place]) -> Remedy:
        added = (d for p in places for d in sizing.build(p, share * sizing.sizes(p)[1], 1.0))
        return replace(others, devices=(*others.devices, *added))

    places: list[Place] = []
    while True:
        try:
            run = bench.deciding(fitted(places))
        except ArieteError:
            return places[:-1], False
        if run.passes:
            break
        if len(places) == MOST_SITES or not (place := failing_place(run, places, sizing is KINDS[AIR_VALVE].sizing)):
            return places, False
        places.append(replace(place, connection=connection))
    for place in list(places):
        if len(places) > 1 and bench.passes(fitted([p for p in places if p is not place])):
            places.remove(place)
    return places, True


def search_shapes(bench: Bench, layout: Layout, margin: float) -> Sized:
    """Try each shape, such as a vessel's share of gas, for as long as it can still beat the best."""
    sizing, (least, most) = layout.sizing, layout.sizes
    search = Search(bench, layout, margin)
    best = Sized(layout, search, search.smallest(least, most, sizing.ratio))
    if best.size == 0:
        return best

    def better(shape: float) -> Sized:
        other = replace(layout, shape=shape)
        search, bound = Search(bench, other, margin), 0.95 * (best.size or best.search.best)
        if search.passes(bound) and (size := search.smallest(bound / sizing.ratio**3, bound, sizing.ratio)):
            return Sized(other, search, size)
        return best

    for shape in sizing.shapes[1:]:
        best = better(shape)
    # Halfway to the best one's neighbours.
    own, shapes = best.layout.shape, sorted(sizing.shapes)
    at = shapes.index(own)
    for neighbour in shapes[max(at - 1, 0) : at] + shapes[at + 1 : at + 2] if best.size else ():
        best = better((own + neighbour) / 2)
    return best
