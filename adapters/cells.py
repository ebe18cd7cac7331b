"""The numbers in a model's file that a fitted parameter sets."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from .inp import InpFile

FIGURES = 8
"""Trial values have this many, so that a written model is the one that was run."""


@lru_cache(maxsize=1024)  # most members of a group have one of a few values
def as_written(value: float) -> float:
    return float(f"{value:.{FIGURES}g}")


@dataclass(frozen=True)
class Cell:
    line: int
    position: int
    own: float
    """In the file's unit, as is `most`."""
    size: float = 1.0
    """The file's unit, in the parameter's."""
    most: float = math.inf
    handle: tuple[str, str, int] | None = None
    """For a running engine: the property, the element, and which of its values. Without one, the file is edited."""


@dataclass(frozen=True)
class Group:
    cells: tuple[Cell, ...]
    mode: Literal["value", "factor", "share-lost"]

    def wanted(self, value: float) -> list[float]:
        if self.mode == "value":
            return [value / cell.size for cell in self.cells]
        return [cell.own * (value if self.mode == "factor" else 1 - value) for cell in self.cells]

    def capped(self, value: float) -> int:
        """How many cells this value would take past their physical limit, at which they stop."""
        return sum(amount > cell.most for cell, amount in zip(self.cells, self.wanted(value), strict=True))


def amounts(groups: Iterable[Group], values: Sequence[float] | None) -> list[tuple[Cell, float]]:
    """What each cell holds at these values of the parameters; with `None`, the model's own."""
    if values is None:
        return [(cell, cell.own) for group in groups for cell in group.cells]
    return [
        (cell, cell.own if amount == cell.own else as_written(min(amount, cell.most)))
        for group, value in zip(groups, values, strict=True)
        for cell, amount in zip(group.cells, group.wanted(value), strict=True)
    ]


def with_amounts(file: InpFile, changed: Iterable[tuple[Cell, float]]) -> InpFile:
    changes: dict[int, dict[int, str]] = {}
    for cell, amount in changed:
        if amount != cell.own:
            changes.setdefault(cell.line, {})[cell.position] = f"{amount:.{FIGURES}g}"
    return file.with_tokens(changes)
