"""A one-way tank: feeds the main through a check valve when the head falls below its level. It does not refill."""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ...hydraulics.curves import Floats
from ...hydraulics.friction import circle_area
from ...hydraulics.notes import Notes, Text
from ...transient.boundaries import chamber
from ...transient.boundaries.device import Device, DeviceOutcome, Tap
from ..keys import Level
from ..sites import Elements
from .kind import DeviceKind, Place, Sizing, Width, by_stroke
from .tanks import Chamber, ChamberTable

TANK_DEPTH = 3.0


@dataclass(frozen=True, kw_only=True)
class OneWayTank(Chamber):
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


class OneWayTankTable(ChamberTable):
    """An open tank behind a check valve."""

    type: Literal["one-way-tank"]
    diameter_m: Width
    """Inside."""
    level_m: Level
    """Of the water at the start."""

    def device(self, elements: Elements, key: str) -> Device:
        return OneWayTank(**self.common(elements, key), diameter=self.diameter_m, level=self.level_m)


def _sized(place: Place, size: float, _: float) -> tuple[Device, ...]:
    depth = min(TANK_DEPTH, 0.8 * (place.head - place.floor))
    diameter = math.sqrt(4 * size / (math.pi * max(depth, 1e-3)))
    level = place.floor + depth
    return (
        OneWayTank(site=place.site, floor=place.floor, connection=place.connection, diameter=diameter, level=level),
    )


KIND = DeviceKind(
    OneWayTank,
    OneWayTankTable,
    Sizing(
        "m3",
        by_stroke,
        _sized,
        lambda tank: circle_area(tank.diameter) * (tank.level - (tank.floor or 0.0)),
        at_station=False,
    ),
    Text("One-way tank"),
    Text("For wastewater: poor. Each event uses water, which must be refilled clean and with an air gap."),
)
