"""Sites a main's valves and break-pressure tanks, by the rules of the transmission-mains course, 4.1 and 5."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...hydraulics.curves import Floats
from .line import Line

Kind = Literal["air-valve", "drain", "isolation-valve", "break-pressure-tank", "reducing-valve"]
Reason = Literal["high-point", "low-point", "knee", "spacing", "isolation", "pressure"]
_KNEE = 0.01
"""A change of slope that counts as abrupt; the course gives no figure."""
_AIR_SPACING, _FLAT_AIR_SPACING, _SHORTEST_SECTION, _LONGEST_SECTION = 1000.0, 300.0, 2000.0, 4000.0
# Table 6: up to this main, this air valve and this drain. A main between two rows takes the larger.
_SIZES = (
    (0.299, 0.027, 0.06),
    (0.3, 0.04, 0.06),
    (0.45, 0.04, 0.1),
    (0.5, 0.04, 0.15),
    (0.6, 0.06, 0.15),
    (0.8, 0.06, 0.2),
    (1.25, 0.1, 0.3),
    (math.inf, 0.1, 0.4),
)


@dataclass(frozen=True)
class Fitting:
    kind: Kind
    reason: Reason
    distance: float
    elevation: float
    diameter: float
    outlet_head: float | None = None
    """The level that a tank or a reducing valve holds."""


def valve_schedule(
    line: Line, starts: Floats, ends: Floats, slope: Floats, flat: NDArray[np.bool_], sizes: Sequence[float]
) -> list[Fitting]:
    """The arrays are by straight stretch of the line."""
    length, gentle = float(line.distance[-1]), flat & (slope >= 0)
    sites = _corners(starts, slope, length)
    sites += _isolation(line, sites)
    sites += _spaced(sites, starts[gentle], ends[gentle], length)
    return [
        Fitting(kind, why, at, line.at(at, line.elevation), _size(kind, line.at(at, line.diameter), sizes))
        for at, kind, why in sites
    ]


def _size(kind: Kind, main: float, sizes: Sequence[float]) -> float:
    _, air, drain = next(row for row in _SIZES if main <= row[0] + 1e-6)
    air, drain = (next((size for size in sizes if size >= least), least) for least in (air, drain))
    return {"air-valve": air, "drain": min(drain, main)}.get(kind, main)


Sites = list[tuple[float, Kind, Reason]]


def _corners(starts: Floats, slope: Floats, length: float) -> Sites:
    """A level stretch belongs to the slope before it. Either end is a low point if the pipe rises from it."""
    sites: Sites = []
    going = 0.0
    for i, (start, own) in enumerate(zip(starts.tolist(), slope.tolist(), strict=True)):
        sense = math.copysign(1, own) if abs(own) > 1e-9 else going
        if sense < 0 < going:
            sites.append((start, "air-valve", "high-point"))
        elif going <= 0 < sense:
            sites.append((start, "drain", "low-point"))
        elif i and slope[i - 1] - own > _KNEE:
            sites.append((start, "air-valve", "knee"))
        going = sense
    return sites if going > 0 else [*sites, (length, "drain", "low-point")]


def _isolation(line: Line, corners: Sites) -> Sites:
    """At high points where they serve; on a slope, with air let in below the valve and a drain above it."""
    highs = [at for at, _, why in corners if why == "high-point"]
    sites: Sites = []
    last, length = 0.0, float(line.distance[-1])
    while length - last > _LONGEST_SECTION:
        if near := [at for at in highs if last + _SHORTEST_SECTION <= at <= last + _LONGEST_SECTION]:
            last = near[-1]
            sites.extend([(last, "isolation-valve", "high-point"), (last, "air-valve", "isolation")])
        else:
            last += (length - last) / math.ceil((length - last) / _LONGEST_SECTION)
            sites.append((last, "isolation-valve", "spacing"))
            sites.extend([(last, "air-valve", "isolation"), (last, "drain", "isolation")])
    return sites


def _spaced(sites: Sites, flat_from: Floats, flat_to: Floats, length: float) -> Sites:
    """Air valves evenly between the others, and closer where most of the way rises only gently."""
    found: Sites = []
    for start, end in pairwise(sorted({0.0, length, *(at for at, kind, _ in sites if kind == "air-valve")})):
        gentle = np.maximum(np.minimum(flat_to, end) - np.maximum(flat_from, start), 0).sum() > (end - start) / 2
        gaps = math.ceil((end - start) / (_FLAT_AIR_SPACING if gentle else _AIR_SPACING) - 1e-9)
        found.extend((start + (end - start) * k / gaps, "air-valve", "spacing") for k in range(1, gaps))
    return found


def pressure_breaks(line: Line, level: float, outlet: float, limit: float) -> tuple[list[Fitting], float]:
    """With the outlet shut, each tank or valve sets the pressure below it; it must still pass the flow over every summit."""
    x = np.unique(np.concatenate([line.distance, np.linspace(0, line.distance[-1], 2001)]))
    z, head = (np.interp(x, line.distance, values) for values in (line.elevation, line.head))
    # The lowest grade line, parallel to the steady one, that clears the rest of the pipe and reaches the outlet.
    needed = head + np.maximum(np.maximum.accumulate((z - head)[::-1])[::-1], outlet - head[-1])
    fittings, overloaded, last = [], 0.0, 0
    for i in range(1, len(x)):
        if level - z[i] <= limit:
            continue
        useful = (needed[last:i] < level - 0.1 * limit) & (needed[last:i] - z[i] <= limit)
        open_air = useful & (z[last:i] >= needed[last:i] - 1e-6) & (z[last:i] < level - 0.1 * limit)
        if not useful.any():
            overloaded += float(x[i] - x[i - 1])
            continue
        last += int(np.flatnonzero(open_air if open_air.any() else useful)[-1])
        level = float(z[last] if open_air.any() else needed[last])
        kind: Kind = "break-pressure-tank" if open_air.any() else "reducing-valve"
        fittings.append(
            Fitting(kind, "pressure", float(x[last]), float(z[last]), line.at(x[last], line.diameter), level)
        )
    return fittings, overloaded
