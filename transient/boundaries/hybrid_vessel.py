"""A vessel with a dipping tube: an open tower while the water is below the tube's mouth, and closed above it."""

from dataclasses import dataclass
from typing import ClassVar

from ...hydraulics.curves import Floats
from ...hydraulics.notes import Notes, Text
from . import chamber
from .device import DeviceOutcome, Tap
from .vessel import Vessel


@dataclass(frozen=True, kw_only=True)
class HybridVessel(Vessel):
    type: ClassVar[str] = "hybrid-vessel"
    noun: ClassVar[Text] = Text("hybrid vessel")
    vent: float
    """The level of the tube's mouth."""

    def row(self, tap: Tap, notes: Notes) -> Floats:
        floor, area, exponent = self.floor_at(tap, notes), self.area(notes), self.exponent(notes)
        trapped = self.volume - area * (self.vent - floor)
        if self.vent < floor or trapped <= 0:
            raise self.refuse(
                f"vent_m should lie between its floor, {floor:g} m, and its top, {floor + self.volume / area:.2f} m."
            )
        if tap.head <= floor:
            raise self.refuse(f"its floor, {floor:g} m, is above the steady head, {tap.head:.2f} m. Lower floor_m.")
        level = tap.head
        if tap.head > self.vent:
            level = floor + (self.volume - self.squeezed(tap, floor, area, trapped, tap.atmosphere, exponent)) / area
        gas = chamber.Gas(trapped, tap.atmosphere, exponent, tap.atmosphere, vented=True)
        return chamber.row(level, floor, area, self.volume, tap.admittance, self.connection, gas)

    def outcome(self, row: Floats) -> DeviceOutcome:
        return self.levels(row, self.emptying(row))
