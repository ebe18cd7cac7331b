"""What the designer asks of a main, in SI. `None` is a value that was not given."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...hydraulics.constants import HOUR
from ...hydraulics.curves import Curve
from ...hydraulics.sizing import COMMERCIAL_SIZES_MM, GRAVITY_VELOCITIES, PUMPED_VELOCITIES


@dataclass(frozen=True)
class Costs:
    """In any one currency, at constant prices."""

    energy: float
    """Per kWh."""
    pipe: Curve | None
    """Per metre laid, against the diameter."""
    station: float
    """Per watt."""
    years: int
    discount: float
    growth: float


@dataclass(frozen=True)
class StationCriteria:
    axis_level: float | None = None
    suction_loss: float | None = None
    npsh_required: float | None = None
    wanted_flow: float | None = None
    suction_levels: tuple[float, float] | None = None
    delivery_levels: tuple[float, float] | None = None
    starts_per_hour: float | None = None
    retention: float | None = None
    inflow: float | None = None
    well_volume: float | None = None


@dataclass(frozen=True)
class Criteria:
    costs: Costs
    hours_per_day: float
    motor_efficiency: float
    aging: float
    """How many times the friction grows."""
    tank_depth: float
    """Of the water in a one-way tank, above the pipe."""
    temperature_c: float = 20.0
    altitude: float = 0.0
    sizes: tuple[float, ...] = tuple(size / 1e3 for size in COMMERCIAL_SIZES_MM)
    valve_sizes: tuple[float, ...] = ()
    """To which air valves and drains are rounded up; without them, they have the course's metric sizes."""
    least_velocity: float | None = None
    most_velocity: float | None = None
    most_pressure: float | None = None
    closing_time: float | None = None
    yearly_volume: float | None = None
    """In the design year. Without it, the duty for `hours_per_day`."""
    stations: Mapping[str, StationCriteria] = field(default_factory=dict)
    """By pump."""

    def velocities(self, pumped: bool) -> tuple[float, float]:
        """The limits that were given, else the usual ones as far as they agree with those."""
        least, most = PUMPED_VELOCITIES if pumped else GRAVITY_VELOCITIES
        most = self.most_velocity or (most if (self.least_velocity or 0) < most else float("inf"))
        return (least if least < most else 0.0) if self.least_velocity is None else self.least_velocity, most

    def allows(self, velocity: float) -> bool:
        """By the limits that were given."""
        return (self.least_velocity or 0) * 0.9999 <= velocity <= (self.most_velocity or float("inf")) * 1.0001

    def volume(self, flow: float) -> float:
        """Pumped in the design year."""
        return self.yearly_volume or flow * self.hours_per_day * HOUR * 365
