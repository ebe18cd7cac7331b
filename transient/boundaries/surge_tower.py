"""A surge tower: an open standpipe, whose level is the head at its foot."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...hydraulics.curves import Floats
from ...hydraulics.friction import circle_area
from ...hydraulics.notes import Notes, Text
from . import chamber
from .device import DeviceOutcome, Tap
from .row import NEVER


@dataclass(frozen=True, kw_only=True)
class SurgeTower(chamber.Chamber):
    type: ClassVar[str] = "surge-tower"
    noun: ClassVar[Text] = Text("surge tower")
    diameter: float
    top: float | None = None

    def row(self, tap: Tap, notes: Notes) -> Floats:
        floor, area = self.floor_at(tap, notes), circle_area(self.diameter)
        if tap.head <= floor:
            raise self.refuse(f"its floor, {floor:g} m, is above the steady head, {tap.head:.2f} m. Lower floor_m.")
        if self.top is not None and tap.head > self.top:
            raise self.refuse(f"its top, {self.top:g} m, is below the steady head, {tap.head:.2f} m. Raise top_m.")
        capacity = np.inf if self.top is None else area * (self.top - floor)
        return chamber.row(tap.head, floor, area, capacity, tap.admittance, self.connection)

    def outcome(self, row: Floats) -> DeviceOutcome:
        findings = self.emptying(row)
        if row[chamber.OVERFLOWED] != NEVER:
            text = Text(
                "The {device} overflows at {time:time}, and spills {volume:volume}.",
                device=self.label,
                time=row[chamber.OVERFLOWED],
                volume=row[chamber.SPILLED],
            )
            findings += (text,)
        return self.levels(row, findings)
