"""Brings the coordinates of an inventory into the model's system."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..hydraulics.curves import Point
from ..hydraulics.notes import Notes, Text
from .crs import GLOBE, carried, far_from_its_area, impossible, shown, unit_of


def placed(
    points: Sequence[Point | None], own: Any, crs: str | None, path: Path, notes: Notes
) -> tuple[list[Point | None], Text | None]:
    """From the file's `own` system, if it states one, to `crs`. With them comes the reason if they are of no use."""
    given = [point for point in points if point]
    if not given or not (own or crs):
        return list(points), None
    if own is None and _are_degrees(given, crs):
        own = GLOBE
    if isinstance(own, str) and crs and unit_of(crs):
        text = Text(
            "The coordinates of {file} are taken for WGS 84, and carried to {crs}.", file=path.name, crs=crs[:60]
        )
        notes.assume(text)
    moved = carried(given, own, crs) if own and crs else np.array(given)
    ours = [(x, y) for x, y in moved.tolist()]
    lost = impossible(given, own or crs) | ~np.isfinite(moved).all(axis=1)
    if lost.mean() > 0.5 or (crs and own and far_from_its_area(ours, crs).mean() > 0.5):
        return [None] * len(points), Text(
            "The coordinates of {file}, such as {point}, do not fit the coordinate system {crs}.",
            file=path.name,
            point=shown(given[int(np.argmax(lost))]),
            crs=str(own if own and lost.any() else crs)[:60],
        )
    found = (None if bad else point for point, bad in zip(ours, lost, strict=True))
    return [next(found) if point else None for point in points], None


def _are_degrees(points: Sequence[Point], crs: str | None) -> bool:
    """As metres they would all lie within a step of each other, and as degrees they lie where `crs` is used."""
    if crs is None or unit_of(crs) is None or impossible(points, GLOBE).mean() > 0.5:
        return False
    spread = np.median(np.abs(np.array(points) - np.median(points, axis=0)))
    there = [(x, y) for x, y in np.nan_to_num(carried(points, GLOBE, crs), posinf=1e12, neginf=-1e12).tolist()]
    return bool(spread < 0.5 and far_from_its_area(there, crs).mean() < 0.5)
