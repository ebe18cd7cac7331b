"""A relief valve: spills to the air whatever holds the pressure at its setting, as far as its bore allows."""

from dataclasses import dataclass
from typing import ClassVar

from ...execution.kernel import kernel
from ...hydraulics.curves import Floats
from ...hydraulics.friction import loss_factor
from ...hydraulics.notes import Notes, Text
from .device import DeviceOutcome, SiteDevice, Tap
from .row import BASE, CURVED, FLOW, HELD, LAW, LOSS, LOW, NEVER, OWN, PASSED, RELIEF_VALVE, SLOPE, new_row

SETTING, RESISTANCE, OPENED = range(OWN, OWN + 3)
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
            SETTING: self.set_pressure / tap.specific_gravity,
            RESISTANCE: resistance,
            OPENED: NEVER,
        }
        return new_row(RELIEF_VALVE, values)

    def outcome(self, row: Floats) -> DeviceOutcome:
        text = Text(
            "The {device} opens at {time:time}, and spills {volume:volume}.",
            device=self.label,
            time=row[OPENED],
            volume=row[PASSED],
        )
        return DeviceOutcome(
            self.type, self.location, water_used=float(row[PASSED]), findings=(text,) if row[OPENED] != NEVER else ()
        )


@kernel
def act(phase: int, row: Floats, time: float) -> None:
    if phase == LAW:
        wide_open = row[RESISTANCE] * row[FLOW] ** 2
        row[LOSS] += max(wide_open, row[SETTING])
        if wide_open > row[SETTING]:
            row[SLOPE] += 2 * row[RESISTANCE] * row[FLOW]
    elif row[FLOW] > 0 and row[OPENED] == NEVER:
        row[OPENED] = time
