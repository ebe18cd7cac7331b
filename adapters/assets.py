"""Reads an inventory of manholes from a table, a shapefile or a GeoPackage."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..hydraulics.access_holes import BENCHING, Benching
from ..hydraulics.curves import Point
from ..hydraulics.errors import InputError, suggestion
from ..hydraulics.notes import Notes
from .tables import DataTable, Row, read_table
from .text import plain_name, read_bytes

_NAMES = {
    "id": ("id", "node", "manhole", "name"),
    "diameter_m": ("diameter_m",),
    "diameter_mm": ("diameter_mm",),
    "benching": ("benching",),
    "x": ("x", "easting", "longitude"),
    "y": ("y", "northing", "latitude"),
}
_LAYER_FILES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3"}
NARROWEST, WIDEST = 0.1, 30.0
"""Diameters (m) outside these are taken for a mistake of units."""


@dataclass(frozen=True)
class Asset:
    id: str
    position: Point | None
    diameter: float | None
    benching: Benching | None


def read_assets(
    path: Path, headings: Mapping[str, str], layer: str | None, crs: str | None, encoding: str | None, notes: Notes
) -> list[Asset]:
    """`headings` gives the file's own name for a column. Points of a GIS layer are carried to `crs`."""
    names = _NAMES | {key: (plain_name(heading),) for key, heading in headings.items()}
    if path.suffix.lower() in _LAYER_FILES:
        table, points = _read_layer(path, layer, crs)
    else:
        known = {name for spellings in names.values() for name in spellings}
        table, points = read_table(path, encoding, notes, known=known, sheet=layer), None
    at = {key: (table.needed if key in headings else table.column)(*names[key]) for key in names}
    if "diameter_mm" in headings:  # a shapefile cuts that name to diameter_m
        at["diameter_m"] = None
    if at["diameter_m"] is None and at["diameter_mm"] is None and at["benching"] is None:
        raise InputError(
            f"{path}: no column is called diameter_m, diameter_mm or benching. Name yours in losses.assets.columns."
        )
    points = points or [_point(table.number(row, at["x"]), table.number(row, at["y"])) for row in table.rows]
    return [
        Asset(row.text(at["id"]), point, _diameter(table, row, at), _benching(table, row, at["benching"]))
        for row, point in zip(table.rows, points, strict=True)
    ]


def _point(x: float | None, y: float | None) -> Point | None:
    return (x, y) if x is not None and y is not None and math.isfinite(x + y) else None


def _diameter(table: DataTable, row: Row, at: Mapping[str, int | None]) -> float | None:
    # Inventories write 0 for what was never surveyed.
    diameter = table.number(row, at["diameter_m"]) or (table.number(row, at["diameter_mm"]) or 0) / 1e3
    if diameter and not NARROWEST <= diameter <= WIDEST:
        raise table.error(
            row,
            f"no manhole is {diameter:g} m wide. If the column is in mm, name it as losses.assets.columns.diameter_mm.",
        )
    return diameter or None


def _benching(table: DataTable, row: Row, column: int | None) -> Benching | None:
    if not (word := plain_name(row.text(column)).removesuffix("_benched")):
        return None
    if (found := next((kind for kind in BENCHING if kind == word), None)) is None:
        raise table.error(row, f'"{row.text(column)}" is not a kind of benching. {suggestion(word, BENCHING)}')
    return found  # pyright: ignore[reportReturnType]


def _read_layer(path: Path, layer: str | None, crs: str | None) -> tuple[DataTable, list[Point | None]]:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    # GDAL goes by content, and some of its formats are instructions to fetch other files.
    if not read_bytes(path).startswith(_LAYER_FILES[path.suffix.lower()]):
        raise InputError(f"{path}: this is not a {path.suffix} file. Export the layer again from your GIS.")
    try:
        layers = [str(name) for name, shape in pyogrio.list_layers(path.resolve()) if shape]
        if layer not in layers and (layer or len(layers) != 1):
            raise InputError(
                f"{path}: name its layer of manholes in losses.assets.layer. {suggestion(layer or '', layers)}"
            )
        frame: Any = pyogrio.read_dataframe(path.resolve(), layer=layer or layers[0])
    except (DataSourceError, DataLayerError, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read ({error}). Export the layer again, with all its files.") from None
    shapes = (frame.to_crs(crs) if crs and frame.crs else frame).geometry.bounds
    points = [_point((west + east) / 2, (south + north) / 2) for west, south, east, north in shapes.to_numpy().tolist()]
    cells = frame.drop(columns=frame.geometry.name)
    values = cells.astype(object).where(cells.notna(), "").to_numpy().tolist()
    rows = tuple(Row(i + 1, tuple(map(_text, row))) for i, row in enumerate(values))
    return DataTable(path, tuple(map(str, cells.columns)), rows, ""), points


def _text(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()
