"""What towers, tanks and vessels share."""

import math
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar

from pydantic import Field

from ...hydraulics.curves import Floats
from ...hydraulics.friction import circle_area
from ...hydraulics.notes import Notes, Text
from ...hydraulics.roots import size_at_zero
from ...transient.boundaries import chamber
from ...transient.boundaries.chamber import Connection
from ...transient.boundaries.device import DeviceOutcome, SiteDevice, Tap
from ...transient.boundaries.row import (
    NEVER,
)
from ..keys import Level, Number
from ..sites import Elements, SiteTable
from .kind import ConnectionTable, DeviceTable, Volume, Width

POLYTROPIC_EXPONENT = 1.2


@dataclass(frozen=True, kw_only=True)
class Chamber(SiteDevice):
    series: ClassVar[dict[str, int]] = {"level_m": chamber.LEVEL}
    floor: float | None = None
    connection: Connection = field(default_factory=Connection)

    def floor_at(self, tap: Tap, notes: Notes) -> float:
        if self.floor is None:
            text = Text(
                "The floor of the {device} is level with the pipe, at {level:level}.",
                device=self.label,
                level=tap.elevation,
            )
            notes.assume(text, "surge.devices.floor_m")
        if self.connection.diameter is None:
            notes.assume(
                Text("The connection of the {device} has no loss.", device=self.label),
                "surge.devices.connection_diameter_mm",
            )
        return tap.elevation if self.floor is None else self.floor

    def storage(self, row: Floats) -> float:
        if not row[chamber.GAS] or row[chamber.LEAST_GAUGE] == 0:  # a vented vessel becomes a tower
            return row[chamber.AREA]
        volume = min(
            row[chamber.CAPACITY], 2 * (row[chamber.CAPACITY] - row[chamber.WATER])
        )  # the cushion softens as it expands
        return 1 / (
            1 / row[chamber.AREA] + row[chamber.EXPONENT] * row[chamber.GAS] / volume ** (row[chamber.EXPONENT] + 1)
        )

    def emptying(self, row: Floats, lets_air_in: bool = True) -> tuple[Text, ...]:
        if row[chamber.EMPTIED] == NEVER:
            return ()
        if not lets_air_in:
            return (
                Text(
                    "The {device} empties at {time:time}, and gives no more.",
                    device=self.label,
                    time=row[chamber.EMPTIED],
                ),
            )
        text = Text(
            "The {device} empties at {time:time} and would let air into the main. The run takes it as shut until water returns.",
            device=self.label,
            time=row[chamber.EMPTIED],
        )
        return (text,)

    def levels(self, row: Floats, findings: tuple[Text, ...]) -> DeviceOutcome:
        return DeviceOutcome(
            self.type,
            self.location,
            level_min=float(row[chamber.LEVEL_MIN]),
            level_max=float(row[chamber.LEVEL_MAX]),
            gas_volume_max=float(
                row[chamber.CAPACITY] - row[chamber.AREA] * (row[chamber.LEVEL_MIN] - row[chamber.FLOOR])
            )
            if row[chamber.GAS]
            else None,
            water_used=float(row[chamber.AREA] * (row[chamber.LEVEL_START] - row[chamber.LEVEL_MIN])),
            findings=findings,
            failed=bool(row[chamber.EMPTIED] != NEVER),
        )


def usual_diameter(volume: float) -> float:
    """Of an upright cylinder that is one and a half times as tall as it is wide."""
    return (volume / (1.5 * math.pi / 4)) ** (1 / 3)


@dataclass(frozen=True, kw_only=True)
class Vessel(Chamber):
    volume: float
    diameter: float | None = None
    polytropic_exponent: float | None = None

    def area(self, notes: Notes) -> float:
        diameter = self.diameter or usual_diameter(self.volume)
        if self.diameter is None:
            text = Text(
                "The {device} is an upright cylinder {diameter:length} across.", device=self.label, diameter=diameter
            )
            notes.assume(text, "surge.devices.diameter_m")
        return circle_area(diameter)

    def exponent(self, notes: Notes) -> float:
        if self.polytropic_exponent is None:
            text = Text(
                "The gas in the {device} has a polytropic exponent of {n:number}.",
                device=self.label,
                n=POLYTROPIC_EXPONENT,
            )
            notes.assume(text, "surge.devices.polytropic_exponent")
        return self.polytropic_exponent or POLYTROPIC_EXPONENT

    def squeezed(self, tap: Tap, floor: float, area: float, volume: float, absolute: float, exponent: float) -> float:
        """The volume to which the steady head compresses gas that had this `volume` at this `absolute` head."""

        def excess(gas: float) -> float:
            surface = floor + (self.volume - gas) / area
            return surface + absolute * (volume / gas) ** exponent - tap.atmosphere - tap.head

        return size_at_zero(excess, 1e-12 * volume, volume) or volume


class ChamberTable(SiteTable, ConnectionTable, DeviceTable):
    floor_m: Level | None = None
    """The level at which it is empty. Default: that of the pipe."""

    def common(self, elements: Elements, key: str) -> dict[str, Any]:
        return {"site": self.site(elements, key), "floor": self.floor_m, "connection": self.connection()}


class VesselTable(ChamberTable):
    volume_m3: Volume
    """Water and gas together."""
    diameter_m: Width | None = None
    """Of the upright cylinder. Default: two thirds of its height."""
    polytropic_exponent: Annotated[Number, Field(ge=1, le=1.7)] | None = None
    """Default: 1.2."""

    def common(self, elements: Elements, key: str) -> dict[str, Any]:
        own = {"volume": self.volume_m3, "diameter": self.diameter_m, "polytropic_exponent": self.polytropic_exponent}
        return super().common(elements, key) | own
