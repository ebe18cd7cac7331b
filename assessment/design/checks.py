"""All the checks of one main."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...hydraulics.constants import HOUR
from ...hydraulics.notes import Text
from ...hydraulics.pumping import combined_efficiency
from ...transient.resistance import head_loss
from ..surge.simulation import SurgeAssessment
from .criteria import Criteria
from .estimates import Estimates, estimate
from .line import line_of
from .mains import Main
from .profile import STATIC_PRESSURE, ProfileCheck, check_profile
from .shortfalls import Shortfall, Simulated, shortfall, simulated, valve_time
from .sizes import Size, pumped_sizes
from .station import Adjustment, Duty, PumpCheck, WetWell, adjustment, check_pump, duties, station_criteria, wet_well
from .system import curves_of
from .tanks import TankGuess, one_way_tanks


@dataclass(frozen=True)
class Detail:
    """What is only worked out for a few mains, and for those that the user said something of."""

    duties: list[Duty]
    """None, if the main has no system curve."""
    no_curves: Text | None
    """Why it has none."""
    networked: bool
    adjustment: Adjustment | None
    well: WetWell | None
    sizes: Sequence[Size]
    tanks: list[TankGuess]


@dataclass(frozen=True)
class MainCheck:
    main: Main
    criteria: Criteria
    pumps: list[PumpCheck]
    profile: ProfileCheck | None
    estimates: Estimates | None
    run: Simulated | None
    shortfalls: list[Shortfall]
    """For each estimate, if there is a `run`."""
    detail: Detail | None

    @property
    def power(self) -> float:
        return sum(check.power for check in self.pumps)

    @property
    def efficiency(self) -> float:
        return _efficiency(self.pumps)

    @property
    def yearly_energy(self) -> float:
        """In kWh, at the motors."""
        hours = self.criteria.volume(self.main.flow) / self.main.flow / HOUR
        return self.power / 1e3 * hours / self.criteria.motor_efficiency

    @property
    def highest_pressure(self) -> float:
        """Steady, or at rest in a gravity main."""
        if self.profile is None:
            return np.nan
        line = self.profile.line
        depth = line.pressure if self.main.pumps else self.main.levels[0] - line.elevation
        return float(depth.max()) * self.main.network.specific_gravity

    @property
    def velocity_fails(self) -> bool:
        return not all(map(self.criteria.allows, self.main.velocities))

    @property
    def pressure_fails(self) -> bool:
        return self.highest_pressure > (self.criteria.most_pressure or np.inf)

    @property
    def well_fails(self) -> bool:
        """The volume or the retention time was given, and is not met."""
        own, well = station_criteria(self.main, self.criteria), self.detail and self.detail.well
        if not well:
            return False
        too_small = bool(own.starts_per_hour) and (well.given or np.inf) < well.least
        needed = well.given or (well.least if own.starts_per_hour else 0.0)
        return too_small or (bool(own.retention) and needed > (well.most or np.inf))

    @property
    def violated(self) -> bool:
        """Only a limit that the user gave can be."""
        cavitates = any(check.cavitates and check.from_maker for check in self.pumps)
        return self.velocity_fails or self.pressure_fails or self.well_fails or cavitates


def check_main(
    main: Main, criteria: Criteria, surge: SurgeAssessment | None, detailed: bool, sizes: Sequence[Size] | None = None
) -> MainCheck:
    """`sizes` are those that were compared in laying the main out, if it was."""
    pumps = [check_pump(main, pump, criteria) for pump in main.pumps]
    static = (
        None if pumps else (*main.levels, (criteria.most_pressure or STATIC_PRESSURE) / main.network.specific_gravity)
    )
    profile = (
        check_profile(line_of(main.network, main.route), static, criteria.valve_sizes) if main.route.pipes else None
    )
    closure = valve_time(main, surge)
    estimates = estimate(main, closure if criteria.closing_time is None else criteria.closing_time)
    run = simulated(main, surge) if estimates and (pumps or criteria.closing_time in (None, closure)) else None
    shortfalls = [shortfall(estimates, method, run) for method in estimates.methods] if estimates and run else []
    detail = None
    if detailed or _is_named(main, criteria):
        sizes = _other_sizes(main, _efficiency(pumps), criteria) if sizes is None else sizes
        detail = _detail(
            main, criteria, sizes, one_way_tanks(main, estimates, run, criteria.tank_depth) if estimates else []
        )
    return MainCheck(main, criteria, pumps, profile, estimates, run, shortfalls, detail)


def _is_named(main: Main, criteria: Criteria) -> bool:
    return any(pump.id in criteria.stations for pump in main.pumps)


def _efficiency(pumps: list[PumpCheck]) -> float:
    return (
        combined_efficiency([(check.pump.flow, check.head, check.efficiency) for check in pumps]) if pumps else np.nan
    )


def _detail(main: Main, criteria: Criteria, sizes: Sequence[Size], tanks: list[TankGuess]) -> Detail:
    if not main.pumps:
        return Detail([], None, False, None, None, sizes, tanks)
    own, outcome = station_criteria(main, criteria), curves_of(main, criteria.aging, _is_named(main, criteria))
    curves = None if isinstance(outcome, Text) else outcome
    found = duties(main, curves, own) if curves else []
    # A pump in parallel gives more when it runs alone, as it does when the well cycles.
    alone = [duty.point[0] for duty in found[1 : 1 + len(main.lines)] if duty.point and len(main.lines) > 1]
    has_well = main.network.node[main.route.nodes[0]].fixed and main.route.length <= 1.25 * main.delivery.length
    return Detail(
        duties=found,
        no_curves=outcome if isinstance(outcome, Text) else None,
        networked=bool(curves and curves.networked),
        adjustment=adjustment(curves, own.wanted_flow) if curves and own.wanted_flow else None,
        well=wet_well(max(alone or [pump.flow for pump in main.pumps]), own) if has_well or own.well_volume else None,
        sizes=sizes,
        tanks=tanks,
    )


def _other_sizes(main: Main, efficiency: float, criteria: Criteria) -> list[Size]:
    """The delivery relaid in one size, as far as it carries the station's flow; none, if that is not most of it."""
    pipes, network = [pipe for pipe, _ in main.delivery.pipes], main.network
    shared = [pipe for pipe in pipes if abs(abs(pipe.flow) / main.flow - 1) < 0.05]
    if not pipes or sum(pipe.length for pipe in shared) < 0.6 * main.delivery.length:
        return []
    rest = main.head - sum(abs(network.head_drop(pipe)) for pipe in shared)

    def head_at(diameter: float) -> float:
        relaid = [replace(pipe, diameter=diameter) for pipe in shared]
        return rest + float(head_loss(relaid, np.array([[pipe.flow] for pipe in shared]), network.viscosity).sum())

    as_water = efficiency / network.specific_gravity  # at which water would take the same power
    return pumped_sizes(main.flow, sum(pipe.length for pipe in shared), head_at, as_water, criteria)
