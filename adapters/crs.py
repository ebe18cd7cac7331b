"""Coordinate systems, and whether coordinates can be in them."""

import math
from collections.abc import Mapping, Sequence
from statistics import median
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..hydraulics.curves import Floats, Point
from ..hydraulics.errors import SettingError
from ..hydraulics.notes import Notes, Text

if TYPE_CHECKING:
    from pyproj import CRS

GLOBE = "EPSG:4326"
_MARGIN = 2.0
"""Degrees past its area of use for which a system is still in common use. A narrow zone is stretched further."""
_LEAST_DEGREE = 2000.0
"""Metres. A degree is far longer than this, and any other unit of a map is shorter."""


def check_crs(crs: str | None) -> None:
    if crs is not None:
        from pyproj.exceptions import CRSError

        try:
            _system(crs)
        except (CRSError, ValueError):
            raise SettingError(
                f'crs: "{crs[:60]}" is not a coordinate system. Give a code such as "EPSG:3763".'
            ) from None


def check_drawing(
    crs: str, nodes: Mapping[str, Point], lengths: Sequence[tuple[float, Sequence[Point]]], notes: Notes
) -> None:
    """Refuses a system that a model cannot be in, and warns of one that is for another part of the world.

    `lengths` has each pipe's length (m) and its course, which tell degrees from metres.
    """
    system, names, points = _system(crs), np.array(list(nodes)), list(nodes.values())
    spans = ((length, sum(map(math.dist, course, course[1:]))) for length, course in lengths)
    scales = [length / span for length, span in spans if span > 0 and length > 0]
    lost, astray = impossible(points, crs), far_from_its_area(points, crs)
    typical = points[int(np.argmax(lost))]
    said = f"crs: the model's coordinates, such as {shown(typical)}, cannot be in {crs[:60]}"
    cure = "Give the system in which the model is drawn, or leave crs out."
    if lost.mean() > 0.5:
        reason = "it is in degrees, with latitudes up to 90" if system.is_geographic else "they are off the globe"
        raise SettingError(f"{said}: {reason}. {cure}")
    if scales and system.is_geographic and median(scales) < _LEAST_DEGREE:
        raise SettingError(f"{said}: it is in degrees, and by the pipes' lengths they are not. {cure}")
    if scales and system.is_projected and median(scales) > _LEAST_DEGREE and impossible(points, GLOBE).mean() < 0.5:
        raise SettingError(f'{said}: by the pipes\' lengths they are degrees, as in "{GLOBE}". {cure}')
    if astray.mean() > 0.5:
        text = Text(
            "The model's coordinates lie far outside the area of {crs} ({name}), so the GIS layers are probably "
            "misplaced. Check crs.",
            crs=crs[:60],
            name=system.name,
        )
        notes.warn(text)
    elif astray.any():
        text = Text(
            "The coordinates of {nodes:node|nodes} {nodes} lie far outside the area of {crs}.",
            nodes=names[astray].tolist(),
            crs=crs[:60],
        )
        notes.warn(text)


def shown(point: Point) -> str:
    return f"({point[0]:.10g}, {point[1]:.10g})"


def carried(points: Sequence[Point] | Floats, source: Any, target: Any) -> Floats:
    """East, then north. Infinite where there is no such place."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    given = np.array(points, float).reshape(-1, 2)
    try:
        transformer = Transformer.from_crs(source, target, always_xy=True)
    except ProjError:  # a site's own grid is tied to nothing
        return np.full_like(given, np.inf)
    return np.array(transformer.transform(given[:, 0].tolist(), given[:, 1].tolist())).T


def impossible(points: Sequence[Point], crs: Any) -> NDArray[np.bool_]:
    """Which of them are no place on the globe."""
    system, given = _system(crs), np.array(points, float).reshape(-1, 2)
    if system.is_geographic:
        degrees = np.degrees(given * system.axis_info[0].unit_conversion_factor)
        return ~((np.abs(degrees[:, 0]) <= 360) & (np.abs(degrees[:, 1]) <= 90 + 1e-9))
    if not system.is_projected:
        return np.zeros(len(given), bool)
    # A projection gives some place for almost any numbers, but only true ones come back from it.
    back = carried(carried(given, system, system.geodetic_crs), system.geodetic_crs, system)
    return ~(np.hypot(*(back - given).T) < 1000)


def far_from_its_area(points: Sequence[Point], crs: Any) -> NDArray[np.bool_]:
    """The impossible ones too."""
    lost, system = impossible(points, crs), _system(crs)
    if (area := system.area_of_use) is None or not (system.is_geographic or system.is_projected):
        return lost
    east, north = np.nan_to_num(carried(points, system, GLOBE), posinf=0, neginf=0).T
    width = (area.east - area.west) % 360 or 360
    sideways = np.abs((east - area.west - width / 2 + 180) % 360 - 180) - width / 2
    beyond = (north < area.south - _MARGIN) | (north > area.north + _MARGIN)
    return lost | beyond | (sideways > max(_MARGIN, 1.5 * min(width, 6)))


def unit_of(crs: Any) -> float | None:
    """In metres; `None` for degrees."""
    system = _system(crs)
    return None if system.is_geographic else system.axis_info[0].unit_conversion_factor


def _system(crs: Any) -> "CRS":
    from pyproj import CRS

    return CRS.from_user_input(crs)
