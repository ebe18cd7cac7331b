"""The assumed inputs that can change a surge, each with its plausible range and where that comes from.

Like inputs move together. A *position* runs from −1 at the low end of a range, through 0 at the assumed value, to 1.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...hydraulics.constants import WATER_DENSITY
from ...hydraulics.curves import Curve
from ...hydraulics.notes import Text
from ...hydraulics.suter import RADIAL
from ...hydraulics.units import RPM
from ...transient.boundaries.chamber import Connection
from ...transient.boundaries.device import Device
from ...transient.events import PumpTrip, ValveMove
from ...transient.network import Link, Pipe, Pump, Valve
from ..devices.air_valve import DISCHARGE_COEFFICIENT, AirValve
from ..devices.air_vessel import AirVessel
from ..devices.relief_valve import ReliefValve
from ..devices.tanks import POLYTROPIC_EXPONENT, Chamber, Vessel
from .equipment import STROKE_TIME
from .pipe_facts import WAVE_SPEED
from .pump_facts import EFFICIENCY
from .simulation import Case

Values = tuple[float, float, float]
_WAVE_SPEEDS = (250.0, WAVE_SPEED, 1350.0)
_WALL_FACTOR, _UNKNOWN_WALL_FACTOR = 1.5, 2.0
_INERTIA_FACTORS = (0.5, 1.0, 2.0)
_FASTEST_MOTOR = 3500 * RPM
_EFFICIENCIES = (0.55, EFFICIENCY, 0.88)
_DELAYS = (0.0, 0.0, 0.1)
_EXPONENTS = (1.0, POLYTROPIC_EXPONENT, 1.4)
_GAS_SHARES = (0.3, 0.5, 0.7)
_COEFFICIENTS = (0.4, DISCHARGE_COEFFICIENT, 0.8)
_STROKE_TIMES = (1.0, STROKE_TIME, 60.0)


@dataclass(frozen=True)
class AssumedInput:
    key: str
    """The study key that settles it."""
    name: Text
    values: Values | tuple[str, str, str]
    """Low, assumed and high, in SI. For a group, those of the element that `name` names first."""
    quantity: str | None
    """As in `hydraulics.units`; `None` for a choice."""
    source: Text
    advice: Text
    """What to go and get."""
    vary: Callable[[Case, float], Case]
    inside: tuple[float, ...] = field(default=(), kw_only=True)
    """Positions that are worth a run too, as the worst may lie between the ends."""

    @property
    def ends(self) -> list[float]:
        """The positions that differ from the assumed value."""
        return [
            position for position, value in ((-1.0, self.values[0]), (1.0, self.values[2])) if value != self.values[1]
        ]

    def at(self, position: float) -> float | str:
        low, assumed, high = self.values
        if isinstance(low, str) or isinstance(assumed, str) or isinstance(high, str):
            return self.values[round(position) + 1]
        return _at((low, assumed, high), position)


def assumed_inputs(cases: Sequence[Case]) -> list[AssumedInput]:
    """Those that can matter to these events."""
    active = [case for case in cases if case.scenario.events]
    finders = (_wave_speed, _inertia, _speed, _efficiency, _torque, _closure, _profile, _valve_type, _stroke_time)
    finders += (_gas_law, _gas_volume, _connection, _orifice)
    return [found for find in finders if active and (found := find(active))]


def _at(values: Values, position: float) -> float:
    return float(np.interp(position, (-1, 0, 1), values))


def _key(table: str, links: Sequence[Link], key: str) -> str:
    return f'surge.{table}."{links[0].id if len(links) == 1 else "*"}".{key}'


def _ids(links: Sequence[Link]) -> list[str]:
    return [link.id for link in links]


def _across(cases: Sequence[Case], pick: Callable[[Case], Sequence[Link]]) -> list:
    return list({link.id: link for case in reversed(cases) for link in pick(case)}.values())


def _with_links(case: Case, changed: Sequence[Link]) -> Case:
    new, network = {link.id: link for link in changed}, case.network
    groups = {name: tuple(new.get(k.id, k) for k in getattr(network, name)) for name in ("pipes", "pumps", "valves")}
    return replace(case, network=replace(network, **groups))


def _with_devices(case: Case, change: Callable[[Device], Device]) -> Case:
    return replace(case, scenario=replace(case.scenario, devices=tuple(map(change, case.scenario.devices))))


def _pipes_of_unknown_speed(case: Case) -> list[Pipe]:
    return [pipe for pipe in case.network.pipes if pipe.assumed & {"wave_speed", "wall"} and not pipe.closed]


def _speed_in(pipe: Pipe, position: float, specific_gravity: float) -> float:
    """Free air adds to 1/a² as the wall does, so that is what changes."""
    if "wave_speed" in pipe.assumed or not (wall := pipe.wall):
        change = _at(_WAVE_SPEEDS, position) ** -2 - WAVE_SPEED**-2
    else:
        factor = _UNKNOWN_WALL_FACTOR if {"thickness", "modulus"} <= pipe.assumed else _WALL_FACTOR
        give = (
            specific_gravity * WATER_DENSITY * wall.restraint_factor * pipe.diameter / (wall.modulus * wall.thickness)
        )
        ends = ((pipe.wave_speed**-2 + give * (factor**-side - 1)) ** -0.5 for side in (-1, 0, 1))
        return _at((next(ends), next(ends), next(ends)), position)
    return (pipe.wave_speed**-2 + change) ** -0.5


def _vary_wave_speed(case: Case, position: float) -> Case:
    gravity, pipes = case.network.specific_gravity, _pipes_of_unknown_speed(case)
    return _with_links(case, [replace(p, wave_speed=_speed_in(p, position, gravity)) for p in pipes])


def _wave_speed(cases: Sequence[Case]) -> AssumedInput | None:
    pipes = sorted(_across(cases, _pipes_of_unknown_speed), key=lambda p: ("wave_speed" not in p.assumed, -p.length))
    if not pipes:
        return None
    gravity = cases[0].network.specific_gravity
    if "wave_speed" in pipes[0].assumed:
        source = Text("Korteweg's formula, from polyethylene to thick-walled steel")
        advice = Text("find the pipe's material and wall thickness")
    else:
        source = Text("Korteweg's formula, allowing a factor of 1.5 on a wall with one value assumed, and 2 with both")
        advice = Text("ask the pipe's maker for its wall thickness and modulus")
    return AssumedInput(
        _key("pipes", pipes, "wave_speed_m_s"),
        Text("the wave speed in {pipes}", pipes=_ids(pipes)),
        (_speed_in(pipes[0], -1, gravity), pipes[0].wave_speed, _speed_in(pipes[0], 1, gravity)),
        "velocity",
        source,
        advice,
        _vary_wave_speed,
    )


def _tripped(case: Case, assumed: str, unless: str = "") -> list[Pump]:
    """The largest first."""
    names = {event.link for event in case.scenario.events if isinstance(event, PumpTrip)}
    pumps = [p for p in case.network.pumps if p.id in names and assumed in p.assumed and unless not in p.assumed]
    return sorted(pumps, key=lambda pump: -pump.duty_flow)


def _vary_inertia(case: Case, position: float) -> Case:
    factor = _at(_INERTIA_FACTORS, position)
    return _with_links(case, [replace(pump, inertia=factor * pump.inertia) for pump in _tripped(case, "inertia")])


def _inertia(cases: Sequence[Case]) -> AssumedInput | None:
    if not (pumps := _across(cases, lambda case: _tripped(case, "inertia"))):
        return None
    low, assumed, high = (factor * pumps[0].inertia for factor in _INERTIA_FACTORS)
    return AssumedInput(
        _key("pumps", pumps, "inertia_kg_m2"),
        Text("the inertia of {pumps:pump|pumps} {pumps}", pumps=_ids(pumps)),
        (low, assumed, high),
        "inertia",
        Text("Half to twice Thorley's regression, for the scatter of real sets"),
        Text("ask the pump's maker"),
        _vary_inertia,
    )


def _speeds(pump: Pump) -> Values:
    return pump.full_speed / 2, pump.full_speed, min(1.5 * pump.full_speed, _FASTEST_MOTOR)


def _vary_speed(case: Case, position: float) -> Case:
    pumps = _tripped(case, "full_speed", unless="inertia")
    return _with_links(case, [replace(pump, full_speed=_at(_speeds(pump), position)) for pump in pumps])


def _speed(cases: Sequence[Case]) -> AssumedInput | None:
    """Only inertia × speed² counts, so the range of an estimated inertia covers this one too; likewise the efficiency."""
    if not (pumps := _across(cases, lambda case: _tripped(case, "full_speed", unless="inertia"))):
        return None
    return AssumedInput(
        _key("pumps", pumps, "speed_rpm"),
        Text("the speed of {pumps:pump|pumps} {pumps}", pumps=_ids(pumps)),
        _speeds(pumps[0]),
        "speed",
        Text("The motor speeds on either side of the estimate"),
        Text("read it off the motor's plate"),
        _vary_speed,
    )


def _vary_efficiency(case: Case, position: float) -> Case:
    pumps = _tripped(case, "efficiency", unless="inertia")
    return _with_links(case, [replace(pump, efficiency=_at(_EFFICIENCIES, position)) for pump in pumps])


def _efficiency(cases: Sequence[Case]) -> AssumedInput | None:
    if not (pumps := _across(cases, lambda case: _tripped(case, "efficiency", unless="inertia"))):
        return None
    return AssumedInput(
        _key("pumps", pumps, "efficiency_percent"),
        Text("the efficiency of {pumps:pump|pumps} {pumps}", pumps=_ids(pumps)),
        _EFFICIENCIES,
        "percent",
        Text("An estimate, from a small sewage pump to a large water pump"),
        Text("ask the pump's maker"),
        _vary_efficiency,
    )


def _vary_torque(case: Case, position: float) -> Case:
    return _with_links(case, [replace(pump, suter=RADIAL) for pump in _tripped(case, "suter") if position > 0])


def _torque(cases: Sequence[Case]) -> AssumedInput | None:
    if not (pumps := _across(cases, lambda case: _tripped(case, "suter"))):
        return None
    return AssumedInput(
        _key("pumps", pumps, "torque"),
        Text("the torque model of {pumps:pump|pumps} {pumps}", pumps=_ids(pumps)),
        ("efficiency", "efficiency", "four-quadrant"),
        None,
        Text("From a rotor that windmills freely to a radial pump's measured drag"),
        Text("ask the pump's maker for its four-quadrant characteristics"),
        _vary_torque,
    )


def _check_valves(case: Case) -> list[Pump | Pipe]:
    pumps = [pump for pump in case.network.pumps if pump.running]
    return [link for link in (*pumps, *case.network.pipes) if "closing_delay" in link.assumed]


def _vary_closure(case: Case, position: float) -> Case:
    return _with_links(case, [replace(link, closing_delay=_at(_DELAYS, position)) for link in _check_valves(case)])


def _closure(cases: Sequence[Case]) -> AssumedInput | None:
    if not (links := _across(cases, _check_valves)):
        return None
    return AssumedInput(
        _key("pumps" if isinstance(links[0], Pump) else "pipes", links, "check_valve_delay_s"),
        Text("the closing delay of the check {links:valve|valves} of {links}", links=_ids(links)),
        _DELAYS,
        "time",
        Text("An estimate, from a spring-loaded valve that shuts as the flow turns to a swing check"),
        Text("ask the valve's maker for its reverse velocity against deceleration"),
        _vary_closure,
    )


def _guessed_profiles(case: Case) -> list[Pipe]:
    return [p for p in case.network.pipes if p.other_profile and p.other_profile != p.profile and not p.closed]


def _levels(pipe: Pipe) -> list[Values]:
    """Of each end of the pipe."""
    assert pipe.other_profile
    return [
        (min(own, other), own, max(own, other)) for own, other in zip(pipe.profile.y, pipe.other_profile.y, strict=True)
    ]


def _vary_profile(case: Case, position: float) -> Case:
    def laid(pipe: Pipe) -> Pipe:
        return replace(pipe, profile=Curve(pipe.profile.x, tuple(_at(end, position) for end in _levels(pipe))))

    return _with_links(case, [laid(pipe) for pipe in _guessed_profiles(case)])


@dataclass(frozen=True)
class _Profiles(AssumedInput):
    sides: tuple[float, ...]
    """Some pipes may be assumed high and others low, so the leading one does not tell which ends differ."""

    @property
    def ends(self) -> list[float]:
        return list(self.sides)


def _profile(cases: Sequence[Case]) -> AssumedInput | None:
    def at_reservoir(pipe: Pipe) -> Values:
        return max(_levels(pipe), key=lambda end: end[2] - end[0])

    pipes = sorted(
        _across(cases, _guessed_profiles), key=lambda p: p.length * (at_reservoir(p)[0] - at_reservoir(p)[2])
    )
    if not pipes:
        return None
    return _Profiles(
        _key("pipes", pipes, "profile_m").replace('"*"', '"<id>"'),
        Text("the level at which {pipes} {pipes:meets its reservoir|meet their reservoirs}", pipes=_ids(pipes)),
        at_reservoir(pipes[0]),
        "length",
        Text("From a level pipe to one that rises evenly to the water"),
        Text("get the pipe's long section"),
        _vary_profile,
        tuple(side for side in (-1.0, 1.0) if any(_at(at_reservoir(p), side) != at_reservoir(p)[1] for p in pipes)),
    )


def _moved_valves(case: Case) -> list[Valve | Pipe]:
    """A table of openings is taken to hold the maker's curve, and a valve that moves at once has no use for one."""
    names = {e.link for e in case.scenario.events if isinstance(e, ValveMove) and e.duration and not e.opening}
    links = (*case.network.valves, *case.network.pipes)
    return [link for link in links if link.id in names and link.assumed & {"type", "valve_type"}]


def _vary_valve_type(case: Case, position: float) -> Case:
    kind = "gate" if position > 0 else "butterfly"
    links = _moved_valves(case) if position else []
    return _with_links(
        case, [replace(k, type=kind) if isinstance(k, Valve) else replace(k, valve_type=kind) for k in links]
    )


def _valve_type(cases: Sequence[Case]) -> AssumedInput | None:
    if not (links := _across(cases, _moved_valves)):
        return None
    return AssumedInput(
        _key("valves", links, "type"),
        Text("the type of {valves:valve|valves} {valves}", valves=_ids(links)),
        ("butterfly", "gate" if all(isinstance(link, Pipe) for link in links) else "linear", "gate"),
        None,
        Text("Weisbach's loss curves: a butterfly throttles earliest in its stroke, and a gate latest"),
        Text("find the valve's type, or its maker's curve"),
        _vary_valve_type,
    )


def _regulators(case: Case) -> list[Valve]:
    return [valve for valve in case.network.valves if "stroke_time" in valve.assumed]


def _vary_stroke_time(case: Case, position: float) -> Case:
    return _with_links(case, [replace(valve, stroke_time=_at(_STROKE_TIMES, position)) for valve in _regulators(case)])


def _stroke_time(cases: Sequence[Case]) -> AssumedInput | None:
    if not (valves := _across(cases, _regulators)):
        return None
    return AssumedInput(
        _key("valves", valves, "stroke_time_s"),
        Text("the stroke time of {valves:valve|valves} {valves}", valves=_ids(valves)),
        _STROKE_TIMES,
        "time",
        Text("An estimate, from a direct-acting valve to a large one with a slow pilot"),
        Text("time the valve, or ask its maker"),
        _vary_stroke_time,
        inside=(-0.6, 0.2, 0.5),
    )


def _has_no_exponent(device: Device) -> bool:
    return isinstance(device, Vessel) and device.polytropic_exponent is None


def _vary_gas_law(case: Case, position: float) -> Case:
    exponent = _at(_EXPONENTS, position)
    return _with_devices(case, lambda d: replace(d, polytropic_exponent=exponent) if _has_no_exponent(d) else d)


def _gas_law(cases: Sequence[Case]) -> AssumedInput | None:
    if not any(map(_has_no_exponent, cases[0].scenario.devices)):
        return None
    return AssumedInput(
        "surge.devices.polytropic_exponent",
        Text("the polytropic exponent of the gas"),
        _EXPONENTS,
        "number",
        Text("From isothermal to adiabatic air"),
        Text("make the vessel large enough for both"),
        _vary_gas_law,
    )


def _unfilled_vessels(case: Case) -> list[AirVessel]:
    return [
        d for d in case.scenario.devices if isinstance(d, AirVessel) and d.gas_volume is None and d.precharge is None
    ]


def _vary_gas_volume(case: Case, position: float) -> Case:
    filled = {vessel: _at(_GAS_SHARES, position) * vessel.volume for vessel in _unfilled_vessels(case)}
    return _with_devices(
        case, lambda d: replace(d, gas_volume=filled[d]) if isinstance(d, AirVessel) and d in filled else d
    )


def _gas_volume(cases: Sequence[Case]) -> AssumedInput | None:
    if not (vessels := _unfilled_vessels(cases[0])):
        return None
    low, assumed, high = (share * vessels[0].volume for share in _GAS_SHARES)
    return AssumedInput(
        "surge.devices.gas_volume_m3",
        Text("the gas volume of the {device}", device=vessels[0].label),
        (low, assumed, high),
        "volume",
        Text("An estimate: 30 to 70 % of the vessel"),
        Text("find the level at which its compressor holds the water"),
        _vary_gas_volume,
    )


def _has_no_connection(device: Device) -> bool:
    return isinstance(device, Chamber) and device.connection.diameter is None


def _vary_connection(case: Case, position: float) -> Case:
    def connected(device: Device) -> Device:
        if position <= 0 or not (isinstance(device, Chamber) and _has_no_connection(device)):
            return device
        network, site = case.network, device.site
        near = network.links_at[site.element] if site.chainage is None else [network.link[site.element]]
        pipes = [link for link in near if isinstance(link, Pipe)] or network.pipes
        return replace(device, connection=Connection(2 / 3 * max(pipe.diameter for pipe in pipes), 5.0, 2.0, 2.0))

    return _with_devices(case, connected)


def _connection(cases: Sequence[Case]) -> AssumedInput | None:
    if not (devices := [d for d in cases[0].scenario.devices if isinstance(d, Chamber) and _has_no_connection(d)]):
        return None
    return AssumedInput(
        "surge.devices.connection_diameter_mm",
        Text("the connection of the {device}", device=devices[0].label),
        ("lossless", "lossless", "branch"),
        None,
        Text("An estimate: from no loss to 5 m of pipe with two thirds of the main's bore, and K = 2"),
        Text("give its bore, length and losses"),
        _vary_connection,
    )


def _has_no_coefficient(device: Device) -> bool:
    return isinstance(device, AirValve | ReliefValve) and device.discharge_coefficient is None


def _vary_orifice(case: Case, position: float) -> Case:
    value = _at(_COEFFICIENTS, position)
    return _with_devices(case, lambda d: replace(d, discharge_coefficient=value) if _has_no_coefficient(d) else d)


def _orifice(cases: Sequence[Case]) -> AssumedInput | None:
    if not any(map(_has_no_coefficient, cases[0].scenario.devices)):
        return None
    return AssumedInput(
        "surge.devices.discharge_coefficient",
        Text("the discharge coefficient of the air and relief valves"),
        _COEFFICIENTS,
        "number",
        Text("An estimate, on either side of a sharp-edged orifice"),
        Text("ask the valve's maker for its capacity"),
        _vary_orifice,
    )
