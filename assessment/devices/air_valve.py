"""An air valve: lets air into the main under suction, and out again under pressure."""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from ...hydraulics.curves import Floats
from ...hydraulics.friction import circle_area
from ...hydraulics.notes import Notes, Text
from ...transient.boundaries import air_valve
from ...transient.boundaries.device import Device, DeviceOutcome, SiteDevice, Tap
from ...transient.boundaries.row import (
    AIR_VALVE,
    BASE,
    CURVED,
    HELD,
    HIGH,
    NEVER,
    new_row,
)
from ..keys import NonNegative
from ..sites import Elements, SiteTable
from .kind import Bore, DeviceKind, DeviceTable, Place, Share, Sizing

OUTFLOW_SHARE = 0.1
"""An air valve lets air out through this share of its inflow diameter, so that it does not slam."""
DISCHARGE_COEFFICIENT = 0.6
_AIR_SPEED = math.sqrt(287.05 * 293.15)  # √(R·T) at 20 °C


@dataclass(frozen=True, kw_only=True)
class AirValve(SiteDevice):
    type: ClassVar[str] = "air-valve"
    noun: ClassVar[Text] = Text("air valve")
    series: ClassVar[dict[str, int]] = {"gas_volume_m3": air_valve.POCKET}
    slams: ClassVar[bool] = True
    inflow_diameter: float
    outflow_diameter: float
    discharge_coefficient: float | None = None

    def row(self, tap: Tap, notes: Notes) -> Floats:
        if tap.head < tap.elevation:
            raise self.refuse(
                f"the steady pressure there is {tap.pressure_at(tap.elevation):.2f} m, so it would let air in all the time. "
                "Move it to a place under pressure."
            )
        if self.discharge_coefficient is None:
            text = Text(
                "The orifices of air valves have a discharge coefficient of {value:number}.",
                value=DISCHARGE_COEFFICIENT,
            )
            notes.assume(text, "surge.devices.discharge_coefficient")
        speed = (self.discharge_coefficient or DISCHARGE_COEFFICIENT) * _AIR_SPEED
        return new_row(
            AIR_VALVE,
            {
                CURVED: 1,
                BASE: tap.elevation,
                HIGH: 0.0,
                HELD: 1,
                air_valve.ATMOSPHERE: tap.atmosphere,
                air_valve.INFLOW: speed * circle_area(self.inflow_diameter),
                air_valve.OUTFLOW: speed * circle_area(self.outflow_diameter),
                air_valve.OPENED: NEVER,
                air_valve.SLAMMED: NEVER,
                air_valve.ADMITTANCE: tap.admittance / tap.specific_gravity,
            },
        )

    def outcome(self, row: Floats) -> DeviceOutcome:
        findings = []
        if row[air_valve.OPENED] != NEVER:
            text = Text(
                "The {device} lets air into the main at {time:time}, up to {volume:volume}.",
                device=self.label,
                time=row[air_valve.OPENED],
                volume=row[air_valve.LARGEST],
            )
            findings.append(text)
        if row[air_valve.SLAMMED] != NEVER and row[air_valve.ADMITTANCE] > 0:
            text = Text(
                "The {device} shuts at {time:time} on {flow:flow} of water: a slam of about {rise:pressure}.",
                device=self.label,
                time=row[air_valve.SLAMMED],
                flow=row[air_valve.SLAM_FLOW],
                rise=row[air_valve.SLAM_FLOW] / row[air_valve.ADMITTANCE],
            )
            findings.append(text)
        return DeviceOutcome(
            self.type, self.location, gas_volume_max=float(row[air_valve.LARGEST]), findings=tuple(findings)
        )


class AirValveTable(SiteTable, DeviceTable):
    """Lets air in under suction, and out under pressure."""

    type: Literal["air-valve"]
    inflow_diameter_mm: Bore
    """The orifice through which air enters."""
    outflow_diameter_mm: Annotated[NonNegative, Field(le=20_000)] | None = None
    """That through which it leaves; 0 keeps it in. Default: the same."""
    discharge_coefficient: Share | None = None
    """Of both. Default: 0.6."""

    def device(self, elements: Elements, key: str) -> Device:
        outflow = self.inflow_diameter_mm if self.outflow_diameter_mm is None else self.outflow_diameter_mm
        return AirValve(
            site=self.site(elements, key),
            inflow_diameter=self.inflow_diameter_mm / 1e3,
            outflow_diameter=outflow / 1e3,
            discharge_coefficient=self.discharge_coefficient,
        )


def _sized(place: Place, size: float, _: float) -> tuple[Device, ...]:
    return (AirValve(site=place.site, inflow_diameter=size, outflow_diameter=OUTFLOW_SHARE * size),)


KIND = DeviceKind(
    AirValve,
    AirValveTable,
    Sizing(
        "mm",
        lambda place: (place.bore / 64, place.bore),
        _sized,
        lambda valve: valve.inflow_diameter,
        at_station=False,
        ratio=1.5,
    ),
    Text("Air valves"),
    Text("For wastewater: only sewage types, cleaned often. Do not rely on them as the only protection."),
)
