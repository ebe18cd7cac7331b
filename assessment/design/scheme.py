"""A main that has no model yet: what is known of it, and the head that it needs at each flow."""

from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from ...hydraulics.characteristics import in_parallel, tabulated
from ...hydraulics.curves import Curve, Floats, HeadCurve
from ...hydraulics.fittings import borda_k
from ...hydraulics.friction import loss_factor
from ...hydraulics.head_loss import Friction

# One per cent apart, so that straight lines between them are within 3e-5 of any loss.
_POSITIVE = np.geomspace(1e-7, 1e4, 2500)
_FLOWS = np.concatenate([-_POSITIVE[::-1], [0.0], _POSITIVE])


@dataclass(frozen=True)
class Stretch:
    """Pipe of one diameter."""

    length: float
    diameter: float
    friction: Friction
    multiplier: float = 1.0
    k: float = 0.0
    extra_length: float = 0.0
    extra_diameters: float = 0.0
    """Fittings, as a length of pipe and as a number of its diameters."""

    def loss(self, flow: ArrayLike) -> Floats:
        """With the sign of the flow."""
        flow = np.asarray(flow, dtype=float)
        length = self.multiplier * self.length + self.extra_length + self.extra_diameters * self.diameter
        return np.sign(flow) * (
            length * self.friction.slope(flow, self.diameter) + loss_factor(self.k, self.diameter) * flow**2
        )

    def piece(self, length: float) -> "Stretch":
        """With its share of the fittings."""
        share = length / self.length
        fittings = {name: share * getattr(self, name) for name in ("k", "extra_length", "extra_diameters")}
        return replace(self, length=length, **fittings)


@dataclass(frozen=True)
class Branch:
    """A pipe from the main to a second reservoir."""

    chainage: float
    stretch: Stretch
    level: float


@dataclass(frozen=True)
class PlannedStation:
    curve: HeadCurve | None
    """Of each pump; `None` for one that is to deliver the design flow."""
    efficiency: Curve | float | None
    count: int = 1
    in_series: bool = False
    chainage: float = 0.0

    @property
    def stages(self) -> int:
        return self.count if self.in_series else 1

    def each(self, flow: float) -> float:
        """One pump's share of the station's flow."""
        return flow if self.in_series else flow / self.count


@dataclass(frozen=True)
class Scheme:
    stretches: tuple[Stretch, ...]
    """A diameter of 0 is still to be chosen."""
    upstream: float
    downstream: float | None
    flow: float | None
    profile: Curve | None = None
    station: PlannedStation | None = None
    branch: Branch | None = None
    sudden_enlargements: bool = False

    @property
    def length(self) -> float:
        return sum(stretch.length for stretch in self.stretches)

    @property
    def lift(self) -> float:
        return 0.0 if self.downstream is None else self.downstream - self.upstream

    def with_diameter(self, diameter: float) -> "Scheme":
        return replace(self, stretches=tuple(replace(stretch, diameter=diameter) for stretch in self.stretches))

    def pieces(self) -> list[tuple[float, Stretch]]:
        """The stretches, cut at the pumps and the branch, each with the chainage at which it starts."""
        ends = list(accumulate(stretch.length for stretch in self.stretches))
        cuts = [0.0, *ends]
        for part in (self.station, self.branch):
            if part and all(abs(part.chainage - cut) > 1e-6 for cut in cuts):
                cuts.append(part.chainage)
        pieces = [
            (start, self.stretches[int(np.searchsorted(ends, (start + end) / 2))].piece(end - start))
            for start, end in pairwise(sorted(cuts))
        ]
        for i, ((start, piece), (_, following)) in enumerate(pairwise(pieces.copy())):
            if self.sudden_enlargements:
                pieces[i] = start, replace(piece, k=piece.k + borda_k(piece.diameter, following.diameter))
        return pieces

    def beyond_branch(self, start: float) -> bool:
        return self.branch is not None and start > self.branch.chainage - 2e-6

    def onward(self) -> Curve:
        """The head at the branch, or at the main's end, above the upstream level, against the flow past it."""
        tail = [piece.loss(_FLOWS) for start, piece in self.pieces() if self.beyond_branch(start)]
        return tabulated(_FLOWS, self.lift + sum(tail, np.zeros_like(_FLOWS)))

    def head_needed(self, flow: ArrayLike) -> Floats:
        """The system curve: the lift and the losses."""
        trunk = [piece.loss(flow) for start, piece in self.pieces() if not self.beyond_branch(start)]
        if self.branch is None:
            return np.sum(trunk, axis=0) + self.lift
        side = tabulated(_FLOWS, self.branch.level - self.upstream + self.branch.stretch.loss(_FLOWS))
        return np.sum(trunk, axis=0) + in_parallel([self.onward(), side])(flow)
