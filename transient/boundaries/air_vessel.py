"""An air vessel: water under a cushion of polytropic gas, free or in a bladder."""

from dataclasses import dataclass
from typing import ClassVar

from ...hydraulics.curves import Floats
from ...hydraulics.notes import Notes, Text
from . import chamber
from .device import DeviceOutcome, Tap
from .vessel import Vessel


@dataclass(frozen=True, kw_only=True)
class AirVessel(Vessel):
    type: ClassVar[str] = "air-vessel"
    noun: ClassVar[Text] = Text("air vessel")
    gas_volume: float | None = None
    precharge: float | None = None
    """Gauge pressure (m of water) in the bladder of the empty vessel. It then sets the gas volume."""

    def row(self, tap: Tap, notes: Notes) -> Floats:
        floor, area = self.floor_at(tap, notes), self.area(notes)
        if self.precharge is not None:
            if (steady := tap.pressure_at(floor)) <= self.precharge:
                raise self.refuse(
                    f"its pre-charge is above the steady pressure, {steady:.2f} m, so it holds no water. "
                    "Lower precharge_m."
                )
            # It was filled long ago, so the gas has come back to its first temperature.
            absolute = self.precharge / tap.specific_gravity + tap.atmosphere
            volume = self.squeezed(tap, floor, area, self.volume, absolute, 1.0)
        elif (volume := self.gas_volume) is None:
            volume = self.volume / 2
            notes.assume(
                Text("The {device} is half full of gas in the steady state.", device=self.label),
                "surge.devices.gas_volume_m3",
            )
        level = floor + (self.volume - volume) / area
        if tap.head - level + tap.atmosphere <= 0.5:
            raise self.refuse(
                f"its water, at {level:.2f} m, would boil under a head of {tap.head:.2f} m. Lower floor_m."
            )
        gas = chamber.Gas(volume, tap.head - level + tap.atmosphere, self.exponent(notes), tap.atmosphere)
        return chamber.row(level, floor, area, self.volume, tap.admittance, self.connection, gas)

    def outcome(self, row: Floats) -> DeviceOutcome:
        return self.levels(row, self.emptying(row, lets_air_in=self.precharge is None))
