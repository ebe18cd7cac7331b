"""The plausible ranges of what is assumed of pipes, pumps and valves, and where each comes from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ...hydraulics.constants import WATER_DENSITY
from ...hydraulics.curves import Curve
from ...hydraulics.notes import Text
from ...hydraulics.suter import RADIAL
from ...hydraulics.units import RPM
from ...transient.events import PumpTrip, ValveMove
from ...transient.network import Link, Pipe, Pump, Valve, altered
from .equipment import STROKE_TIME
from .input_range import AssumedInput, Values, value_at
from .pipe_facts import WAVE_SPEED
from .pump_facts import EFFICIENCY
from .simulation import Case

_WAVE_SPEEDS = (250.0, WAVE_SPEED, 1350.0)
_WALL_FACTOR, _UNKNOWN_WALL_FACTOR = 1.5, 2.0
_INERTIA_FACTORS = (0.5, 1.0, 2.0)
_FASTEST_MOTOR = 3500 * RPM
_EFFICIENCIES = (0.55, EFFICIENCY, 0.88)
_DELAYS = (0.0, 0.0, 0.1)
_STROKE_TIMES = (1.0, STROKE_TIME, 60.0)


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


def _pipes_of_unknown_speed(case: Case) -> list[Pipe]:
    return [pipe for pipe in case.network.pipes if pipe.assumed & {"wave_speed", "wall"} and not pipe.closed]


def _speed_in(pipe: Pipe, position: float, specific_gravity: float) -> float:
    """Free air adds to 1/a² as the wall does, so that is what changes."""
    if "wave_speed" in pipe.assumed or not (wall := pipe.wall):
        change = value_at(_WAVE_SPEEDS, position) ** -2 - WAVE_SPEED**-2
    else:
        factor = _UNKNOWN_WALL_FACTOR if {"thickness", "modulus"} <= pipe.assumed else _WALL_FACTOR
        give = (
            specific_gravity * WATER_DENSITY * wall.restraint_factor * pipe.diameter / (wall.modulus * wall.thickness)
        )
        ends = ((pipe.wave_speed**-2 + give * (factor**-side - 1)) ** -0.5 for side in (-1, 0, 1))
        return value_at((next(ends), next(ends), next(ends)), position)
    return (pipe.wave_speed**-2 + change) ** -0.5


def _vary_wave_speed(case: Case, position: float) -> Case:
    gravity, pipes = case.network.specific_gravity, _pipes_of_unknown_speed(case)
    return _with_links(case, [altered(p, wave_speed=_speed_in(p, position, gravity)) for p in pipes])


def assumed_wave_speed(cases: Sequence[Case]) -> AssumedInput | None:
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
    factor = value_at(_INERTIA_FACTORS, position)
    return _with_links(case, [replace(pump, inertia=factor * pump.inertia) for pump in _tripped(case, "inertia")])


def assumed_inertia(cases: Sequence[Case]) -> AssumedInput | None:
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
    return _with_links(case, [replace(pump, full_speed=value_at(_speeds(pump), position)) for pump in pumps])


def assumed_speed(cases: Sequence[Case]) -> AssumedInput | None:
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
    return _with_links(case, [replace(pump, efficiency=value_at(_EFFICIENCIES, position)) for pump in pumps])


def assumed_efficiency(cases: Sequence[Case]) -> AssumedInput | None:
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


def assumed_torque(cases: Sequence[Case]) -> AssumedInput | None:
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
    return _with_links(case, [replace(link, closing_delay=value_at(_DELAYS, position)) for link in _check_valves(case)])


def assumed_closure(cases: Sequence[Case]) -> AssumedInput | None:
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
    """One that drains at its outlet must rise to it."""
    pipes = (p for p in case.network.pipes if not (p.closed or p.open_outlet or p.id in case.scenario.empty))
    return [p for p in pipes if p.other_profile and p.other_profile != p.profile]


def _levels(pipe: Pipe) -> list[Values]:
    """Of each end of the pipe."""
    assert pipe.other_profile
    return [
        (min(own, other), own, max(own, other)) for own, other in zip(pipe.profile.y, pipe.other_profile.y, strict=True)
    ]


def _vary_profile(case: Case, position: float) -> Case:
    def laid(pipe: Pipe) -> Pipe:
        return replace(pipe, profile=Curve(pipe.profile.x, tuple(value_at(end, position) for end in _levels(pipe))))

    return _with_links(case, [laid(pipe) for pipe in _guessed_profiles(case)])


@dataclass(frozen=True)
class _Profiles(AssumedInput):
    sides: tuple[float, ...]
    """Some pipes may be assumed high and others low, so the leading one does not tell which ends differ."""

    @property
    def ends(self) -> list[float]:
        return list(self.sides)


def assumed_profile(cases: Sequence[Case]) -> AssumedInput | None:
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
        tuple(
            side for side in (-1.0, 1.0) if any(value_at(at_reservoir(p), side) != at_reservoir(p)[1] for p in pipes)
        ),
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


def assumed_valve_type(cases: Sequence[Case]) -> AssumedInput | None:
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
    return _with_links(
        case, [replace(valve, stroke_time=value_at(_STROKE_TIMES, position)) for valve in _regulators(case)]
    )


def assumed_stroke_time(cases: Sequence[Case]) -> AssumedInput | None:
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
