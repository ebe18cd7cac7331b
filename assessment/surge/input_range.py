"""An assumed input, and its plausible range.

Like inputs move together. A *position* runs from −1 at the low end of a range, through 0 at the assumed value, to 1.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...hydraulics.notes import Text
from .simulation import Case

Values = tuple[float, float, float]


@dataclass(frozen=True)
class AssumedInput:
    key: str
    """The study key that settles it."""
    name: Text
    values: Values | tuple[str, str, str]
    """Low, assumed and high, in SI. For a group, those of the element that `name` names first."""
    quantity: str | None
    """As in `hydraulics.units`; `None` for a choice."""
    source: Text
    advice: Text
    """What to go and get."""
    vary: Callable[[Case, float], Case]
    inside: tuple[float, ...] = field(default=(), kw_only=True)
    """Positions that are worth a run too, as the worst may lie between the ends."""

    @property
    def ends(self) -> list[float]:
        """The positions that differ from the assumed value."""
        return [
            position for position, value in ((-1.0, self.values[0]), (1.0, self.values[2])) if value != self.values[1]
        ]

    def at(self, position: float) -> float | str:
        low, assumed, high = self.values
        if isinstance(low, str) or isinstance(assumed, str) or isinstance(high, str):
            return self.values[round(position) + 1]
        return value_at((low, assumed, high), position)


def value_at(values: Values, position: float) -> float:
    return float(np.interp(position, (-1, 0, 1), values))
