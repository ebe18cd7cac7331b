"""The size of closed cross-sections. The engine tells only their height, so it is given each one to fill."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...hydraulics.constants import FOOT
from ...hydraulics.friction import circle_area
from ...hydraulics.units import Units
from ..inp import InpFile
from .engine import Value, library, opened
from .files import WorkingCopy

Shape = tuple[str, ...]
"""Its name and its four numbers, as in `[XSECTIONS]`."""
_LEVELS = 24
"""At which the width is read."""
_LENGTH, _FALL, _ROUGHNESS = 1000.0, 1.0, 0.01
_MANNING, _CUBIC_FOOT = 1.486 * FOOT ** (1 / 3), 0.02832
"""In SI, as the engine rounds them."""


@dataclass(frozen=True)
class CrossSection:
    """Of one barrel, when full."""

    area: float
    width: float
    """At its widest."""
    hydraulic_radius: float

    @classmethod
    def circle(cls, diameter: float) -> "CrossSection":
        return cls(circle_area(diameter), diameter, diameter / 4)


def measure(file: InpFile, units: Units, heights: Mapping[Shape, float]) -> dict[Shape, CrossSection]:
    """For a child process, while no model is open. `heights` are in metres."""
    from swmm.toolkit import solver

    if not heights:
        return {}
    engine: Any = solver
    metre, value, found = units["length"].size, library().swmm_getValue, {}
    volume = FOOT**3 / (1 if units.us else _CUBIC_FOOT)
    with opened(_test_bench(file, units, heights)):
        engine.swmm_start(False)
        for i, shape in enumerate(heights):
            full = (i + 1) * _LEVELS - 1
            area = engine.link_get_result(full, 2) * volume / (_LENGTH * metre)
            width = max(value(Value.LINK_TOP_WIDTH, full - level) for level in range(_LEVELS)) * metre
            velocity = value(Value.LINK_FULL_FLOW, full) * units["flow"].size / area
            radius = (velocity * _ROUGHNESS / _MANNING / value(Value.LINK_SLOPE, full) ** 0.5) ** 1.5
            found[shape] = CrossSection(area, width, radius)
        engine.swmm_end()
    return found


def _test_bench(file: InpFile, units: Units, heights: Mapping[Shape, float]) -> WorkingCopy:
    """A conduit for each shape and level, which starts with that much water in it."""
    junctions, conduits, sections = [], [], []
    curves = {shape[2].upper() for shape in heights if shape[0].startswith("CUSTOM")}
    for i, (shape, height) in enumerate(heights.items()):
        for level in range(1, _LEVELS + 1):
            name, depth = f"{i}-{level}", height / units["length"].size * (level / _LEVELS if level < _LEVELS else 2)
            junctions += [(f"{name}a", _FALL, 2 * depth, depth), (f"{name}b", 0, 2 * depth, depth)]
            conduits.append((name, f"{name}a", f"{name}b", _LENGTH, _ROUGHNESS, 0, 0))
            sections.append((name, *shape))
    content = {
        "OPTIONS": [("FLOW_UNITS", units.flow), ("FLOW_ROUTING", "DYNWAVE"), ("END_TIME", "00:30:00")],
        "JUNCTIONS": junctions,
        "OUTFALLS": [("OUT", 0, "FREE")],
        "CONDUITS": conduits,
        "XSECTIONS": sections,
        "CURVES": [entry.tokens for entry in file.entries("CURVE") if entry.word(0) in curves],
    }
    bench = InpFile.from_text(file.path, "")
    for title, entries in content.items():
        bench = bench.with_entries(title, [tuple(map(str, entry)) for entry in entries])
    return WorkingCopy(str(file.path), bench.engine_text(), {})
