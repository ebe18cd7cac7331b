"""A laboratory's readings of head loss, row by row, in SI."""

from dataclasses import dataclass
from pathlib import Path

from ..hydraulics.errors import InputError, suggestion
from ..hydraulics.notes import Notes
from .tables import DataTable, Row, read_table
from .text import plain_name

PRESSURISED, FREE_SURFACE = "pressurised", "free-surface"
_WORDS = {
    "test": {name: name for name in ("outlet", "inlet", "pipe", "calibration")},
    "regime": {"pressurised": PRESSURISED, "pressurized": PRESSURISED, "free_surface": FREE_SURFACE},
    "limb": {"": "", "steady": "", "rising": "rising", "falling": "falling"},
}
_UNITS = ("l_s", "m2_s", "mm", "m", "s")
# column: field, size in SI, least, most
_NUMBERS = {
    "flow_l_s": ("flow", 1e-3, 1e-6, 1e6),
    "diameter_m": ("diameter", 1.0, 0.001, 20),
    "depth_m": ("depth", 1.0, 1e-5, 100),
    "length_m": ("length", 1.0, 0.001, 1e6),
    "head_upstream_m": ("upstream", 1.0, -1e6, 1e6),
    "head_downstream_m": ("downstream", 1.0, -1e6, 1e6),
    "k": ("k", 1.0, -1000, 1000),
    "reference_m": ("reference", 1.0, -1e4, 1e4),
    "time_s": ("time", 1.0, -1e12, 1e12),
    "roughness_mm": ("roughness", 1e-3, 0, 50),
    "viscosity_m2_s": ("viscosity", 1.0, 1e-7, 1e-4),
}


@dataclass(frozen=True)
class Reading:
    test: str
    """outlet, inlet or pipe; or calibration, for the transducers under still water at the `reference` level."""
    regime: str = ""
    flow: float = 0.0
    diameter: float = 0.0
    depth: float | None = None
    length: float | None = None
    upstream: float | None = None
    downstream: float | None = None
    k: float | None = None
    reference: float | None = None
    time: float | None = None
    roughness: float | None = None
    viscosity: float | None = None
    limb: str = ""
    point: str = ""
    """A label that joins samples whose flows differ a little."""
    place: str = ""
    """The file and line, for messages."""


def read_readings(path: Path, encoding: str | None = None, notes: Notes | None = None) -> list[Reading]:
    table = read_table(path, encoding, notes, known={*_WORDS, *_NUMBERS})
    columns = {name: table.column(name) for name in (*_WORDS, "point", "k")}
    sizes = {"k": 1.0}
    for name in _NUMBERS:
        if unit := next((unit for unit in _UNITS if name.endswith(f"_{unit}")), None):
            columns[name], sizes[name] = table.measure(name.removesuffix(f"_{unit}"), unit)
    for name in ("test", "regime", "flow_l_s", "diameter_m"):
        if columns[name] is None:
            table.needed(name)
    table = table.checked(columns.values(), notes)
    readings = [_reading(table, row, columns, sizes) for row in table.rows]
    if all(reading.test == "calibration" for reading in readings):
        raise InputError(f"{path}: there are only calibration rows. Add those of an outlet, inlet or pipe test.")
    return readings


def _reading(table: DataTable, row: Row, columns: dict[str, int | None], sizes: dict[str, float]) -> Reading:
    def word(name: str) -> str:
        if (found := _WORDS[name].get(plain_name(cell := row.text(columns[name])))) is None:
            raise table.error(
                row, f'"{cell[:40]}" is not a {name}. {suggestion(cell, filter(None, _WORDS[name].values()))}'
            )
        return found

    read = {name: table.number(row, columns[name]) for name in _NUMBERS}
    given = {name: value * sizes[name] for name, value in read.items() if value is not None}
    test, heads = word("test"), ["head_upstream_m", "head_downstream_m"]
    if test == "calibration":
        regime, needed = "", ["reference_m", *heads]
        given = {name: given[name] for name in needed if name in given}
    else:
        regime, needed = word("regime"), ["flow_l_s", "diameter_m"]
        measured = "k" not in given or all(name in given for name in heads)
        needed += (heads if measured else []) + (["length_m"] if test == "pipe" else [])
        if regime == PRESSURISED:
            given.pop("depth_m", None)
        elif measured or test == "pipe":
            needed.append("depth_m")
    if missing := [name for name in needed if name not in given]:
        cure = "Give both heads, or k." if missing[0] in heads and test != "calibration" else "Fill it in."
        raise table.error(row, f"this {test} reading has no {missing[0]}. {cure}")
    for name, value in given.items():
        least, most = _NUMBERS[name][2:]
        if not least <= value <= most:
            raise table.error(
                row, f"{name} is {value:g}, outside {least:g} to {most:g}. Check its unit, or remove the row."
            )
    if given.get("depth_m", 0) > given.get("diameter_m", 0):
        raise table.error(row, "depth_m is above diameter_m, so there is no free surface. Check both, and the regime.")
    values = {_NUMBERS[name][0]: value * _NUMBERS[name][1] for name, value in given.items()}
    place = f"{table.path}, line {row.line}"
    return Reading(test, regime, limb=word("limb"), point=row.text(columns["point"]), place=place, **values)
