"""A vessel with a dipping tube: an open tower while the water is below the tube's mouth, and closed above it."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from ...hydraulics.curves import Floats
from ...hydraulics.friction import circle_area
from ...hydraulics.notes import Notes, Text
from ...transient.boundaries import chamber
from ...transient.boundaries.device import Device, DeviceOutcome, Tap
from ..keys import Level
from ..sites import Elements
from .kind import DeviceKind, Place, Sizing, by_stroke
from .tanks import Vessel, VesselTable, usual_diameter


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


class HybridVesselTable(VesselTable):
    """A vessel with a dipping tube: open while the water is below the tube's mouth, and closed above it."""

    type: Literal["hybrid-vessel"]
    vent_m: Level
    """The level of the tube's mouth."""

    def device(self, elements: Elements, key: str) -> Device:
        return HybridVessel(**self.common(elements, key), vent=self.vent_m)


def _sized(place: Place, size: float, trapped_share: float) -> tuple[Device, ...]:
    vent = place.floor + (1 - trapped_share) * size / circle_area(usual_diameter(size))
    return (HybridVessel(site=place.site, floor=place.floor, connection=place.connection, volume=size, vent=vent),)


KIND = DeviceKind(
    HybridVessel,
    HybridVesselTable,
    Sizing("m3", by_stroke, _sized, lambda vessel: vessel.volume, shapes=(0.7, 0.9, 0.4)),
    Text("Hybrid vessel"),
    Text("For wastewater: good. It needs no compressor, and renews its air at each stop."),
)
