"""A one-way tank: feeds the main through a check valve when the head falls below its level. It does not refill."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...hydraulics.curves import Floats
from ...hydraulics.friction import circle_area
from ...hydraulics.notes import Notes, Text
from . import chamber
from .device import DeviceOutcome, Tap


@dataclass(frozen=True, kw_only=True)
class OneWayTank(chamber.Chamber):
    type: ClassVar[str] = "one-way-tank"
    noun: ClassVar[Text] = Text("one-way tank")
    diameter: float
    level: float

    def row(self, tap: Tap, notes: Notes) -> Floats:
        floor = self.floor_at(tap, notes)
        if self.level > tap.head:
            raise self.refuse(
                f"its level, {self.level:g} m, is above the steady head, {tap.head:.2f} m, so it would drain at once. "
                "Lower level_m."
            )
        if self.level <= floor:
            raise self.refuse(f"its level, {self.level:g} m, is not above its floor, {floor:g} m. Raise level_m.")
        row = chamber.row(self.level, floor, circle_area(self.diameter), np.inf, tap.admittance, self.connection)
        row[chamber.ONE_WAY] = 1
        return row

    def outcome(self, row: Floats) -> DeviceOutcome:
        return self.levels(row, self.emptying(row))

    def storage(self, row: Floats) -> float:
        return 0.0  # it only gives, so the water does not swing about it
