"""The `[[surge.devices]]` tables."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ...transient.boundaries.air_valve import AirValve
from ...transient.boundaries.air_vessel import AirVessel
from ...transient.boundaries.bypass import Bypass
from ...transient.boundaries.chamber import Chamber, Connection
from ...transient.boundaries.device import Device, SiteDevice
from ...transient.boundaries.flywheel import Flywheel
from ...transient.boundaries.hybrid_vessel import HybridVessel
from ...transient.boundaries.one_way_tank import OneWayTank
from ...transient.boundaries.relief_valve import ReliefValve
from ...transient.boundaries.surge_tower import SurgeTower
from ..keys import Id, Level, NonNegative, Number, Positive, StudyTable, scaled
from .sites import Elements, SiteTable

Width = Annotated[Number, Field(ge=0.005, le=500)]
Bore = Annotated[Number, Field(ge=0.1, le=20_000)]
Volume = Annotated[Number, Field(ge=1e-6, le=1e7)]
Share = Annotated[Number, Field(ge=0.01, le=1)]
# A device's field: its key, and the size of that key's unit. A diameter is in metres for a chamber, else millimetres.
_KEYS = {
    "link": ("link", 0),
    "floor": ("floor_m", 1),
    "top": ("top_m", 1),
    "level": ("level_m", 1),
    "vent": ("vent_m", 1),
    "volume": ("volume_m3", 1),
    "gas_volume": ("gas_volume_m3", 1),
    "inflow_diameter": ("inflow_diameter_mm", 1e-3),
    "outflow_diameter": ("outflow_diameter_mm", 1e-3),
    "set_pressure": ("set_pressure_m", 1),
    "inertia": ("inertia_kg_m2", 1),
}


class ConnectionTable(StudyTable):
    connection_diameter_mm: Bore | None = None
    """Of the pipe between it and the main. Without this the connection has no loss."""
    connection_length_m: Annotated[NonNegative, Field(le=1e4)] = 0.0
    """Gives the connection inertia, and friction with a Darcy factor of 0.02."""
    k_in: NonNegative = 0.0
    """Velocity heads, in the connection, lost by water that enters."""
    k_out: NonNegative = 0.0
    """The same for water that leaves."""

    @model_validator(mode="after")
    def _has_a_bore(self) -> Self:
        if self.connection_diameter_mm is None and (self.connection_length_m or self.k_in or self.k_out):
            raise ValueError("connection_length_m, k_in and k_out need connection_diameter_mm")
        return self

    def connection(self) -> Connection:
        return Connection(scaled(self.connection_diameter_mm, 1e-3), self.connection_length_m, self.k_in, self.k_out)


class ChamberTable(SiteTable, ConnectionTable):
    floor_m: Level | None = None
    """The level at which it is empty. Default: that of the pipe."""

    def common(self, elements: Elements, key: str) -> dict[str, Any]:
        return {"site": self.site(elements, key), "floor": self.floor_m, "connection": self.connection()}


class SurgeTowerTable(ChamberTable):
    """An open standpipe."""

    type: Literal["surge-tower"]
    diameter_m: Width
    """Inside."""
    top_m: Level | None = None
    """The level at which it overflows. Default: it never does."""

    def device(self, elements: Elements, key: str) -> Device:
        return SurgeTower(**self.common(elements, key), diameter=self.diameter_m, top=self.top_m)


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


class AirVesselTable(VesselTable):
    """A closed vessel with a cushion of gas."""

    type: Literal["air-vessel"]
    gas_volume_m3: Volume | None = None
    """In the steady state. Default: half the vessel."""
    precharge_m: NonNegative | None = None
    """Makes it a bladder vessel: the gauge pressure in it when empty, in place of the gas volume."""

    @model_validator(mode="after")
    def _gas_fits(self) -> Self:
        self.only_one("gas_volume_m3", "precharge_m")
        if (self.gas_volume_m3 or 0) >= self.volume_m3:
            raise ValueError("gas_volume_m3 should be less than volume_m3, or the vessel holds no water")
        return self

    def device(self, elements: Elements, key: str) -> Device:
        return AirVessel(**self.common(elements, key), gas_volume=self.gas_volume_m3, precharge=self.precharge_m)


class HybridVesselTable(VesselTable):
    """A vessel with a dipping tube: open while the water is below the tube's mouth, and closed above it."""

    type: Literal["hybrid-vessel"]
    vent_m: Level
    """The level of the tube's mouth."""

    def device(self, elements: Elements, key: str) -> Device:
        return HybridVessel(**self.common(elements, key), vent=self.vent_m)


class OneWayTankTable(ChamberTable):
    """An open tank behind a check valve."""

    type: Literal["one-way-tank"]
    diameter_m: Width
    """Inside."""
    level_m: Level
    """Of the water at the start."""

    def device(self, elements: Elements, key: str) -> Device:
        return OneWayTank(**self.common(elements, key), diameter=self.diameter_m, level=self.level_m)


class AirValveTable(SiteTable):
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


class ReliefValveTable(SiteTable):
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


class BypassTable(StudyTable):
    """A check valve around a pump."""

    type: Literal["bypass"]
    link: Id
    """The pump."""
    diameter_mm: Bore
    """Its bore."""
    k: NonNegative | None = None
    """Velocity heads lost in it. Default: 3."""

    def device(self, elements: Elements, key: str) -> Device:
        return Bypass(link=elements.pumps.one(self.link, f"{key}.link"), diameter=self.diameter_mm / 1e3, loss=self.k)


class FlywheelTable(StudyTable):
    """Inertia added to a pump."""

    type: Literal["flywheel"]
    link: Id
    """The pump."""
    inertia_kg_m2: NonNegative
    """Added to the pump's own."""

    def device(self, elements: Elements, key: str) -> Device:
        return Flywheel(link=elements.pumps.one(self.link, f"{key}.link"), inertia=self.inertia_kg_m2)


AnyDevice = Annotated[
    SurgeTowerTable
    | AirVesselTable
    | HybridVesselTable
    | OneWayTankTable
    | AirValveTable
    | ReliefValveTable
    | BypassTable
    | FlywheelTable,
    Field(discriminator="type"),
]


def device_keys(device: Device) -> dict[str, Any]:
    """The table that gives a device of the kinds that sizing makes."""
    keys: dict[str, Any] = {"type": device.type}
    if isinstance(device, SiteDevice):
        site = device.site
        keys |= {"node": site.element} if site.chainage is None else {"pipe": site.element, "chainage_m": site.chainage}
    named = _KEYS | {"diameter": ("diameter_m", 1) if isinstance(device, Chamber) else ("diameter_mm", 1e-3)}
    for name, (key, unit) in named.items():
        if (value := getattr(device, name, None)) is not None:
            keys[key] = float(f"{value / unit:.8g}") if unit else value
    if isinstance(device, Chamber) and (pipe := device.connection).diameter:
        keys |= {
            "connection_diameter_mm": pipe.diameter * 1e3,
            "connection_length_m": pipe.length,
            "k_in": pipe.k_in,
            "k_out": pipe.k_out,
        }
    return keys
