"""Each kind of protection as a family of devices with one size, and the sizes that are worth trying."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from ...hydraulics.friction import circle_area
from ...transient.boundaries.air_valve import AirValve
from ...transient.boundaries.air_vessel import AirVessel
from ...transient.boundaries.bypass import Bypass
from ...transient.boundaries.chamber import Connection
from ...transient.boundaries.device import Device
from ...transient.boundaries.flywheel import Flywheel
from ...transient.boundaries.hybrid_vessel import HybridVessel
from ...transient.boundaries.one_way_tank import OneWayTank
from ...transient.boundaries.relief_valve import ReliefValve
from ...transient.boundaries.surge_tower import SurgeTower
from ...transient.boundaries.vessel import usual_diameter
from ...transient.events import Site
from ...transient.network import Pump

TANK_DEPTH = 3.0
OUTFLOW_SHARE = 0.1
"""An air valve lets air out through this share of its inflow diameter, so that it does not slam."""


@dataclass(frozen=True)
class Place:
    """A site, and what a device there must cope with."""

    site: Site
    elevation: float
    """From which its pressure is measured."""
    floor: float
    """On which a tank would stand."""
    head: float
    """The lowest steady head over the scenarios."""
    highest_head: float
    allowed_head: float
    bore: float
    stroke: float
    """A first guess of the water (m³) that the main draws before it stops."""
    pumps: tuple[Pump, ...] = ()
    connection: Connection = field(default_factory=Connection)
    specific_gravity: float = 1.0


@dataclass(frozen=True)
class Candidate:
    unit: str
    """As in the output files."""
    unit_size: float
    sizes: Callable[[Place], tuple[float, float]]
    """The smallest and largest that are tried."""
    build: Callable[[Place, float, float], tuple[Device, ...]]
    """From a place, a size and one of `shapes`."""
    at_station: bool = True
    """Otherwise at the points that fail."""
    shapes: tuple[float, ...] = (1.0,)
    ratio: float = 2.0
    """Between one size of the scan and the next."""

    def size_of(self, device: Device) -> float:
        """In `unit`."""
        if isinstance(device, OneWayTank):
            return circle_area(device.diameter) * (device.level - (device.floor or 0.0))
        sizes = (getattr(device, name, None) for name in ("volume", "inertia", "inflow_diameter", "diameter"))
        return next(size for size in sizes if size is not None) / self.unit_size


def _air_vessel(place: Place, size: float, gas_share: float) -> tuple[Device, ...]:
    return (
        AirVessel(
            site=place.site, floor=place.floor, connection=place.connection, volume=size, gas_volume=gas_share * size
        ),
    )


def _hybrid_vessel(place: Place, size: float, trapped_share: float) -> tuple[Device, ...]:
    vent = place.floor + (1 - trapped_share) * size / circle_area(usual_diameter(size))
    return (HybridVessel(site=place.site, floor=place.floor, connection=place.connection, volume=size, vent=vent),)


def _surge_tower(place: Place, size: float, _: float) -> tuple[Device, ...]:
    return (SurgeTower(site=place.site, floor=place.floor, connection=place.connection, diameter=size),)


def _one_way_tank(place: Place, size: float, _: float) -> tuple[Device, ...]:
    depth = min(TANK_DEPTH, 0.8 * (place.head - place.floor))
    diameter = math.sqrt(4 * size / (math.pi * max(depth, 1e-3)))
    level = place.floor + depth
    return (
        OneWayTank(site=place.site, floor=place.floor, connection=place.connection, diameter=diameter, level=level),
    )


def _air_valve(place: Place, size: float, _: float) -> tuple[Device, ...]:
    return (AirValve(site=place.site, inflow_diameter=size, outflow_diameter=OUTFLOW_SHARE * size),)


def _relief_valve(place: Place, size: float, _: float) -> tuple[Device, ...]:
    # Clear of the working pressure, and with room to open before the rating.
    pressure = place.highest_head - place.elevation
    room = min(0.5 * (place.allowed_head - place.highest_head), max(0.1 * pressure, 2.0))
    setting = max(pressure + max(room, 0.01), 0.01) * place.specific_gravity
    return (ReliefValve(site=place.site, set_pressure=setting, diameter=size),)


def _bypass(place: Place, size: float, _: float) -> tuple[Device, ...]:
    return tuple(Bypass(link=pump.id, diameter=size) for pump in place.pumps[:1])


def _flywheel(place: Place, size: float, _: float) -> tuple[Device, ...]:
    return tuple(Flywheel(link=pump.id, inertia=size) for pump in place.pumps)


def _by_stroke(place: Place) -> tuple[float, float]:
    return max(place.stroke / 16, 1e-3), max(place.stroke * 128, 1.0)


def _by_inertia(place: Place) -> tuple[float, float]:
    own = max(1e-3, *(pump.inertia for pump in place.pumps))
    return own / 4, own * 2048


CANDIDATES = {
    "air-vessel": Candidate("m3", 1.0, _by_stroke, _air_vessel, shapes=(0.5, 0.3, 0.15, 0.7, 0.85)),
    "hybrid-vessel": Candidate("m3", 1.0, _by_stroke, _hybrid_vessel, shapes=(0.7, 0.9, 0.4)),
    "surge-tower": Candidate("m", 1.0, lambda place: (place.bore / 4, place.bore * 32), _surge_tower, ratio=1.5),
    "one-way-tank": Candidate("m3", 1.0, _by_stroke, _one_way_tank, at_station=False),
    "air-valve": Candidate(
        "mm", 1e-3, lambda place: (place.bore / 64, place.bore), _air_valve, at_station=False, ratio=1.5
    ),
    "relief-valve": Candidate("mm", 1e-3, lambda place: (place.bore / 32, place.bore), _relief_valve, ratio=1.5),
    "bypass": Candidate("mm", 1e-3, lambda place: (place.bore / 8, place.bore * 1.5), _bypass, ratio=1.5),
    "flywheel": Candidate("kg_m2", 1.0, _by_inertia, _flywheel),
}
