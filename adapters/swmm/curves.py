"""The `[CURVES]` of a SWMM model."""

from dataclasses import dataclass

from ..inp import InpFile


@dataclass(frozen=True)
class SwmmCurve:
    """In the model's units."""

    type: str
    x: tuple[float, ...] = ()
    y: tuple[float, ...] = ()


def read_curves(file: InpFile) -> dict[str, SwmmCurve]:
    """By folded name. A curve's first line gives its type, and any line may hold several points."""
    types: dict[str, str] = {}
    numbers: dict[str, list[float]] = {}
    for entry in file.entries("CURVE"):
        typed = entry.word(1)[:1].isalpha()
        types.setdefault(entry.word(0), entry.word(1))
        numbers.setdefault(entry.word(0), []).extend(entry.number(i) for i in range(1 + typed, len(entry.tokens)))
    return {name: SwmmCurve(types[name], tuple(own[::2]), tuple(own[1::2])) for name, own in numbers.items()}
