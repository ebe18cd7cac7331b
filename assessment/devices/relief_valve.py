"""A relief valve: spills to the air above a set pressure."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from ...hydraulics.curves import Floats
from ...hydraulics.friction import loss_factor
from ...hydraulics.notes import Notes, Text
from ...transient.boundaries import relief_valve
from ...transient.boundaries.device import Device, DeviceOutcome, SiteDevice, Tap
from ...transient.boundaries.row import (
    BASE,
    CURVED,
    HELD,
    LOW,
    NEVER,
    PASSED,
    RELIEF_VALVE,
    new_row,
)
from ..keys import Positive
from ..sites import Elements, SiteTable
from .kind import Bore, DeviceKind, DeviceTable, Place, Share, Sizing

DISCHARGE_COEFFICIENT = 0.6


@dataclass(frozen=True, kw_only=True)
class ReliefValve(SiteDevice):
    type: ClassVar[str] = "relief-valve"
    noun: ClassVar[Text] = Text("relief valve")
    set_pressure: float
    """In metres of water."""
    diameter: float
    discharge_coefficient: float | None = None

    def row(self, tap: Tap, notes: Notes) -> Floats:
        if self.set_pressure < (steady := tap.pressure_at(tap.elevation)):
            raise self.refuse(
                f"the steady pressure, {steady:.2f} m, is above its setting, so it would spill all the time. "
                "Raise set_pressure_m."
            )
        coefficient = self.discharge_coefficient or DISCHARGE_COEFFICIENT
        text = Text(
            "The {device} opens and shuts with no delay, and has a discharge coefficient of {value:number}.",
            device=self.label,
            value=coefficient,
        )
        notes.assume(text, "surge.devices.discharge_coefficient")
        resistance = loss_factor(coefficient**-2, self.diameter)
        values = {
            CURVED: 1,
            BASE: tap.elevation,
            LOW: 0.0,
            HELD: 1,
            relief_valve.SETTING: self.set_pressure / tap.specific_gravity,
            relief_valve.RESISTANCE: resistance,
            relief_valve.OPENED: NEVER,
        }
        return new_row(RELIEF_VALVE, values)

    def outcome(self, row: Floats) -> DeviceOutcome:
        text = Text(
            "The {device} opens at {time:time}, and spills {volume:volume}.",
            device=self.label,
            time=row[relief_valve.OPENED],
            volume=row[PASSED],
        )
        return DeviceOutcome(
            self.type,
            self.location,
            water_used=float(row[PASSED]),
            findings=(text,) if row[relief_valve.OPENED] != NEVER else (),
        )


class ReliefValveTable(SiteTable, DeviceTable):
    """Spills to the air above a set pressure."""

    type: Literal["relief-valve"]
    set_pressure_m: Positive
    """At which it opens."""
    diameter_mm: Bore
    """Its bore."""
    discharge_coefficient: Share | None = None
    """Wide open. Default: 0.6."""

    def device(self, elements: Elements, key: str) -> Device:
        return ReliefValve(
            site=self.site(elements, key),
            set_pressure=self.set_pressure_m,
            diameter=self.diameter_mm / 1e3,
            discharge_coefficient=self.discharge_coefficient,
        )


def _sized(place: Place, size: float, _: float) -> tuple[Device, ...]:
    # Clear of the working pressure, and with room to open before the rating.
    pressure = place.highest_head - place.elevation
    room = min(0.5 * (place.allowed_head - place.highest_head), max(0.1 * pressure, 2.0))
    setting = max(pressure + max(room, 0.01), 0.01) * place.specific_gravity
    return (ReliefValve(site=place.site, set_pressure=setting, diameter=size),)


KIND = DeviceKind(
    ReliefValve,
    ReliefValveTable,
    Sizing("mm", lambda place: (place.bore / 32, place.bore), _sized, lambda valve: valve.diameter, ratio=1.5),
    Text("Relief valve"),
    Text("For wastewater: poor. It clogs, and its spill must go back to the wet well."),
)
