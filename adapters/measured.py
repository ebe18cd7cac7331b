"""What was measured in a system: series and steady tests, in SI, and the names and units that they come in."""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ..hydraulics.curves import Floats
from ..hydraulics.units import Units
from .inp import Engine
from .table_units import SIZES, unit_name
from .text import plain_name
from .times import DateOrder

CONDITIONS = ("inflow", "demand", "stage")
"""What is set in a steady test; the other quantities are what is seen."""
_KINDS = {
    "depth": "length",
    "head": "length",
    "pressure": "pressure",
    "flow": "flow",
    "inflow": "flow",
    "demand": "flow",
    "stage": "length",
}
QUANTITY_HELP = (
    "Write depth or head with m, cm, mm, ft or in; pressure also with kpa, bar or psi; "
    "or flow with l_s, m3_s, m3_h, cfs, gpm or mgd; as in depth_m."
)


@dataclass(frozen=True)
class Series:
    id: str
    quantity: str
    """depth, head, pressure or flow."""
    times: Floats
    """Seconds from the start, ascending; for steady tests, their positions among the tests."""
    values: Floats
    steady: bool = False
    place: str = ""
    """The file and line where it starts, for messages."""

    @property
    def kind(self) -> str:
        """As in `hydraulics.units`."""
        return _KINDS[self.quantity]

    @property
    def label(self) -> str:
        return f"{self.quantity}_{'l_s' if self.kind == 'flow' else 'm'}"


@dataclass(frozen=True)
class Condition:
    id: str
    quantity: str
    value: float
    place: str


SteadyTest = tuple[Condition, ...]


@dataclass(frozen=True)
class Source:
    """A file of measurements, with what it does not say of itself."""

    path: Path
    sheet: str | None = None
    id: str | None = None
    quantity: str | None = None
    time_unit: str | None = None
    clock: bool | None = None
    date_order: DateOrder | None = None
    start: datetime | None = None


@dataclass(frozen=True)
class Frame:
    """How the model counts."""

    engine: Engine
    units: Units
    start: datetime | None = None
    start_clock: float = 0.0
    """Seconds after midnight."""


def quantity_of(text: str, units: Units) -> tuple[str, float, bool] | None:
    """The quantity, the size of its unit, and whether that was stated: else it is the model's.

    >>> quantity_of("Flow (m³/h)", Units())[:2] == ("flow", 1 / 3600)
    True
    """
    name, _, unit = plain_name(text).partition("_")
    if name not in _KINDS or (unit and (unit := unit_name(unit) or unit) not in SIZES[_KINDS[name]]):
        return None
    return name, SIZES[_KINDS[name]][unit] if unit else units[_KINDS[name]].size, bool(unit)


def split_heading(heading: str) -> tuple[str, str]:
    """The ID and the quantity in a wide table's heading. Either may be empty.

    A level may be a depth or a head, so the study must say which.

    >>> split_heading("MH-1 depth (m)"), split_heading("P2.flow_l_s"), split_heading("J7 level")
    (('MH-1', 'depth (m)'), ('P2', 'flow_l_s'), ('J7', ''))
    """
    found = re.fullmatch(rf"(?:(.*)[\s._:/-])?((?:{'|'.join(_KINDS)})(?![a-z0-9]).*)", heading[:200], re.IGNORECASE)
    return ((found[1] or "").rstrip(" :"), found[2]) if found else (re.sub(r"(?i)\s(?:level|stage)$", "", heading), "")
