"""What the solver asks of a protection device."""

from dataclasses import dataclass, field
from typing import ClassVar

from ...hydraulics.curves import Floats
from ...hydraulics.errors import SettingError
from ...hydraulics.notes import Notes, Text
from ..events import Site
from ..network import Network


@dataclass(frozen=True)
class Tap:
    """The steady state where a device is connected."""

    head: float
    elevation: float
    atmosphere: float
    """Air pressure, in metres of the liquid."""
    admittance: float
    """Flow that the pipes there give for a sudden metre of head: the sum of g·A/a."""
    specific_gravity: float = 1.0

    def pressure_at(self, level: float) -> float:
        """Gauge, in metres of water."""
        return (self.head - level) * self.specific_gravity


@dataclass(frozen=True)
class DeviceOutcome:
    type: str
    location: str
    level_min: float | None = None
    level_max: float | None = None
    gas_volume_max: float | None = None
    water_used: float | None = None
    findings: tuple[Text, ...] = field(default=())
    failed: bool = False
    """It ran out of water, so that it no longer protects the main."""


@dataclass(frozen=True, kw_only=True)
class Device:
    type: ClassVar[str]
    """As in a study."""
    noun: ClassVar[Text]

    @property
    def location(self) -> str:
        raise NotImplementedError

    @property
    def place(self) -> Text:
        """The location, for a sentence."""
        raise NotImplementedError

    @property
    def label(self) -> Text:
        return Text("{type} at {place}", type=self.noun, place=self.place)

    def refuse(self, cause: str) -> SettingError:
        """For a device that cannot be at rest in the steady state."""
        return SettingError(f"surge.devices: the {self.type} at {self.location}: {cause}")


@dataclass(frozen=True, kw_only=True)
class SiteDevice(Device):
    """Connected at a site, as a branch to the ground."""

    site: Site
    series: ClassVar[dict[str, int]] = {}
    """Quantities to record beside the flow, with their columns."""
    slams: ClassVar[bool] = False
    """It may shut on moving water, so that the time step must resolve a sharp front there."""

    @property
    def location(self) -> str:
        return str(self.site)

    @property
    def place(self) -> Text:
        return self.site.label

    def row(self, tap: Tap, notes: Notes) -> Floats:
        raise NotImplementedError

    def outcome(self, row: Floats) -> DeviceOutcome:
        raise NotImplementedError

    def storage(self, row: Floats) -> float:
        """Volume taken for each metre of head at the start (m²), which sets the period of the slow swing."""
        return 0.0


@dataclass(frozen=True, kw_only=True)
class PumpDevice(Device):
    """Fitted to a pump, by changing the network."""

    link: str

    @property
    def location(self) -> str:
        return self.link

    @property
    def place(self) -> Text:
        return Text("pump {pump}", pump=self.link)

    def fitted(self, network: Network, notes: Notes) -> Network:
        raise NotImplementedError
