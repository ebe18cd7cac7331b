"""Checks a station: its duty in other conditions, and each pump's power, type and suction."""

from dataclasses import dataclass

import numpy as np

from ...hydraulics.characteristics import at_speed, duty_point, flow_at, in_parallel, in_series, speed_ratio, tabulated
from ...hydraulics.curves import Curve
from ...hydraulics.notes import Text
from ...hydraulics.pumping import highest_suction_lift, npsh_available, thoma_npsh, wet_well_volume
from ...hydraulics.rotors import shaft_power, specific_speed
from ...transient.boundaries.pump_table import duty_efficiency
from ...transient.network import Node, Pump
from .criteria import Criteria, StationCriteria
from .mains import Main
from .system import Curves

STARTS_PER_HOUR, RETENTION = 6.0, 1800.0


@dataclass(frozen=True)
class PumpCheck:
    pump: Pump
    head: float
    efficiency: float
    power: float
    specific_speed: float
    npsh_available: float
    """At the lowest suction level."""
    npsh_required: float
    from_maker: bool
    highest_lift: float

    @property
    def cavitates(self) -> bool:
        return self.npsh_available < self.npsh_required


@dataclass(frozen=True)
class Duty:
    name: Text
    pumps: Curve | None
    system: Curve
    point: tuple[float, float] | None
    """Flow and head; `None` if the curves do not cross."""


@dataclass(frozen=True)
class Adjustment:
    flow: float
    head: float
    ratio: float | None
    """Of the speed, or of the impeller's diameter."""


@dataclass(frozen=True)
class WetWell:
    starts_per_hour: float
    retention: float
    least: float
    """The volume between start and stop that the starts need."""
    most: float | None
    """The one that the retention time allows, if the inflow is known."""
    given: float | None

    @property
    def fits(self) -> bool:
        return self.least <= (self.given or self.least) <= (self.most or np.inf)


def station_criteria(main: Main, criteria: Criteria) -> StationCriteria:
    """What was said of any of its pumps holds for the station."""
    said = [vars(criteria.stations[pump.id]) for pump in reversed(main.pumps) if pump.id in criteria.stations]
    return StationCriteria(**{name: value for own in said for name, value in own.items() if value is not None})


def check_pump(main: Main, pump: Pump, criteria: Criteria) -> PumpCheck:
    network, own = main.network, criteria.stations.get(pump.id, StationCriteria())
    inlet, head, efficiency = network.node[pump.start], -network.head_drop(pump), duty_efficiency(pump)
    n_q = specific_speed(pump.full_speed * pump.speed, pump.flow, head)
    source = network.node[next(line for line in main.lines if pump in main.pumps_on(line)).nodes[0]]
    drawdown = source.head - _range(source, station_criteria(main, criteria).suction_levels)[0]
    axis = min(inlet.elevation, network.node[pump.end].elevation) if own.axis_level is None else own.axis_level
    required, site = (
        own.npsh_required or thoma_npsh(n_q, head),
        (criteria.temperature_c, criteria.altitude, network.specific_gravity),
    )
    loss = own.suction_loss or 0.0
    return PumpCheck(
        pump=pump,
        head=head,
        efficiency=efficiency,
        power=shaft_power(pump.flow, head, efficiency, network.specific_gravity),
        specific_speed=n_q,
        npsh_available=npsh_available(axis - (inlet.head - max(drawdown, 0.0)), loss, *site),
        npsh_required=required,
        from_maker=own.npsh_required is not None,
        highest_lift=highest_suction_lift(required, loss + source.head - inlet.head, *site),
    )


def duties(main: Main, curves: Curves, own: StationCriteria) -> list[Duty]:
    """The first is the steady state."""
    together, system = in_parallel(curves.lines), curves.system
    cases = [(Text("As it is"), together, system)]
    if len(curves.lines) > 1:
        names = [[pump.id for pump in main.pumps_on(line)] for line in main.lines]
        cases += [(Text("{pumps} alone", pumps=n), line, system) for n, line in zip(names, curves.lines, strict=True)]
    elif len(main.pumps) > 1:
        cases += [
            (Text("{pumps} alone", pumps=p.id), at_speed(p.curve.points, p.speed), system)
            for p in main.pumps
            if p.curve
        ]
    else:
        cases.append((Text("Two such pumps in parallel"), in_parallel([together] * 2), system))
        cases.append((Text("Two such pumps in series"), in_series([together] * 2), system))
    source, end = (main.network.node[main.route.nodes[i]] for i in (0, -1))
    (low, high), (lowest, highest) = _range(source, own.suction_levels), _range(end, own.delivery_levels)
    for name, lift in ((Text("Least static lift"), lowest - high), (Text("Greatest static lift"), highest - low)):
        if abs(shift := lift - (end.head - source.head)) > 1e-3:
            cases.append((name, together, tabulated(np.array(system.x), np.array(system.y) + shift)))
    cases.append((Text("Aged pipe"), together, curves.aged))
    found = [Duty(name, pumps, needed, duty_point(pumps, needed)) for name, pumps, needed in cases]
    if system.y[0] < -1e-3:
        found.append(Duty(Text("By gravity, with the pumps bypassed"), None, system, (flow_at(system, 0.0), 0.0)))
    return found


def adjustment(curves: Curves, flow: float) -> Adjustment:
    head = float(curves.system(flow))
    reachable = head > 0 and flow <= curves.system.x[-1]
    return Adjustment(flow, head, speed_ratio(in_parallel(curves.lines), flow, head) if reachable else None)


def wet_well(flow: float, own: StationCriteria) -> WetWell:
    """For the largest `flow` of one pump, which starts on its own."""
    starts, retention = own.starts_per_hour or STARTS_PER_HOUR, own.retention or RETENTION
    most = own.inflow * retention if own.inflow else None
    return WetWell(starts, retention, wet_well_volume(flow, starts), most, own.well_volume)


def _range(node: Node, given: tuple[float, float] | None) -> tuple[float, float]:
    return given or ((node.tank.floor, node.tank.top) if node.tank else (node.head, node.head))
