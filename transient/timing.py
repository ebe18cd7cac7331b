"""The choice of the time step."""

import math

import numpy as np

from ..execution.simd import weighted_sum
from ..hydraulics.curves import Floats
from ..hydraulics.rotors import shaft_power
from .device import SiteDevice
from .events import LinkEvent, PumpTrip, Site, SiteEvent, ValveMove
from .network import Network, Pipe, Pump, shuts_late
from .routes import parts, reachable
from .scenario import Scenario

RIGID_BELOW = 0.6
"""A pipe whose travel time is under this share of the time step is one rigid column."""
_LOOSE_SHARE = 0.05
"""The share of the length that may be rigid, or miss the tolerance on wave speed."""
_FEW_PIPES, _EXACT = 20, 3e-3
_LONGEST_STEP = 0.01
_COARSE_REACH = 5.0
"""However large the network, its reaches may be this short (m)."""
_FINEST_FOR_EVENTS = 5e-4
"""Neither a quick event nor a short pipe beside one takes the step below this (s)."""
_GRADUAL = 200
"""An event that takes this many of a pipe's travel times moves its water as one column."""
_UPDATES, _STEPS = 4e8, 2e5
"""What a run of its usual length may take before we stop refining its step: well under a second."""


def event_nodes(network: Network, scenario: Scenario, node_at: dict[Site, str]) -> list[str]:
    nodes = [node_at[event.site] for event in scenario.events if isinstance(event, SiteEvent)]
    for event in scenario.events:
        if isinstance(event, LinkEvent):
            nodes += network.link[event.link].start, network.link[event.link].end
    return nodes


def run_down_time(pump: Pump, specific_gravity: float) -> float:
    """I·ω/T at the duty: about the time in which a tripped pump loses half its speed."""
    if pump.curve is None:
        return 0.0
    power = shaft_power(pump.duty_flow, float(pump.curve(pump.duty_flow)), 0.75, specific_gravity) * pump.speed
    return pump.inertia * pump.full_speed**2 / power if power > 0 else 0.0


def choose_time_step(network: Network, scenario: Scenario, node_at: dict[Site, str], usual_duration: float) -> float:
    """The longest step, up to the bound, into which the pipes fit.

    Short of a very long run it does not depend on the duration, so that a longer run repeats a shorter one.
    """
    pipes = [pipe for pipe in network.pipes if not pipe.closed]
    if not pipes:
        return scenario.time_step or _LONGEST_STEP
    sources = event_nodes(network, scenario, node_at)
    travel, weights = np.array([pipe.travel_time for pipe in pipes]), _length_shares(network, pipes, sources)
    duration = max(usual_duration, (scenario.duration or 0.0) / 100)
    coarse = _COARSE_REACH * travel.sum() / sum(pipe.length for pipe in pipes)
    affordable = min(max(math.sqrt(travel.sum() * duration / _UPDATES), duration / _STEPS), coarse)
    bound, beside = scenario.time_step, np.zeros(len(pipes), dtype=bool)
    if bound is None:
        finest = max(affordable, _FINEST_FOR_EVENTS)
        run_down, ramps = _run_down(network, scenario), _ramps(scenario)
        delays = [link.closing_delay for link in (*network.pumps, *network.valves)]
        delays += [device.stroke_time for device in scenario.devices if isinstance(device, SiteDevice)]
        quickest = min(filter(None, (*ramps, *delays)), default=math.inf)
        beside = _first_pipes(network, pipes, sources, max(finest, min([run_down, *ramps]) / _GRADUAL))
        beside |= _first_pipes(network, pipes, _slam_nodes(network, scenario), finest)
        crossing = float(weighted_sum(weights > 0, travel).min())
        # A pump that stops within a few of 200 reaches acts as one that stops at once, so finer would add nothing.
        resolving = max(run_down / 10, crossing / 200), max(quickest / 10, finest)
        bound = max(min(_LONGEST_STEP, crossing / 40, *resolving, *travel[beside]), affordable)

    def loose_share(step: float, tolerance: float = scenario.wave_speed_tolerance) -> float:
        return float(weighted_sum(weights, travel_time_change(travel, step) > tolerance).max())

    def misses(step: float) -> int:
        """The inertia of a pipe beside a sudden change sets its slam, so each must fit, however short."""
        return int((travel_time_change(travel[beside], step) > scenario.wave_speed_tolerance).sum())

    if weighted_sum(weights, travel_time_change(travel, bound)).max() < 1e-4 and not misses(bound):
        return bound
    if len(pipes) <= _FEW_PIPES:
        # Steps into which the longest pipe fits exactly; best of all, one that suits nearly all the rest too.
        longest = float(travel.max())
        whole = (longest / np.unique(np.ceil(longest / bound * np.linspace(1, 2, 60) - 1e-9))).tolist()
        for tolerance, share in (
            (_EXACT, _EXACT),
            (_EXACT, _LOOSE_SHARE),
            (scenario.wave_speed_tolerance, _LOOSE_SHARE),
        ):
            if fits := next((s for s in whole if loose_share(s, tolerance) <= share and not misses(s)), None):
                return min(fits, bound)
    floor = min(affordable, bound)
    steps = np.geomspace(bound, floor, 1 + math.ceil(25 * math.log(bound / floor))).tolist()
    fitting = [step for step in steps if loose_share(step) <= _LOOSE_SHARE]
    if not fitting:
        return min(steps, key=loose_share)
    return min((step for step in fitting if step > fitting[0] / 3), key=misses)


def _run_down(network: Network, scenario: Scenario) -> float:
    """Of the quickest pump that trips."""
    tripped = [network.link[event.link] for event in scenario.events if isinstance(event, PumpTrip)]
    running = (pump for pump in tripped if isinstance(pump, Pump) and pump.running)
    return min((run_down_time(pump, network.specific_gravity) for pump in running), default=math.inf)


def _ramps(scenario: Scenario) -> list[float]:
    """How long each other event takes; for a table, a whole stroke at the pace of each stretch."""
    found = []
    for event in scenario.events:
        if isinstance(event, ValveMove) and (table := event.opening) and len(table.x) > 1:
            found += [dt / abs(dy) for dt, dy in zip(np.diff(table.x), np.diff(table.y), strict=True) if dy]
        elif not isinstance(event, PumpTrip):
            found.append(event.finish - event.start)
    return found


def _slam_nodes(network: Network, scenario: Scenario) -> list[str]:
    nodes = [link.end for link in (*network.pumps, *network.valves) if shuts_late(link)]
    return nodes + [
        d.site.element for d in scenario.devices if isinstance(d, SiteDevice) and d.slams and d.site.chainage is None
    ]


def _first_pipes(network: Network, pipes: list[Pipe], nodes: list[str], shortest: float) -> np.ndarray:
    """Whether each pipe is the first, of at least the `shortest` travel time, that a wave from these nodes enters."""
    near = reachable(
        network,
        (name for name in nodes if not network.node[name].fixed),
        lambda link, _: (
            not (isinstance(link, Pipe) and link.travel_time >= shortest)
            and not (network.node[link.start].fixed or network.node[link.end].fixed)
        ),
    )
    return np.array([pipe.travel_time >= shortest and (pipe.start in near or pipe.end in near) for pipe in pipes])


def _length_shares(network: Network, pipes: list[Pipe], sources: list[str]) -> Floats:
    """Each pipe's share of the whole length, and of each separate main that an event touches, however short."""
    groups = [{name for name in part if not network.node[name].fixed} for part in parts(network, lambda _: True)]
    touched = [part for part in groups if not part.isdisjoint(sources)]
    lengths = [[pipe.length * (pipe.start in part or pipe.end in part) for pipe in pipes] for part in touched]
    rows = np.array([[pipe.length for pipe in pipes], *filter(any, lengths)], dtype=float)
    return rows / rows.sum(axis=1, keepdims=True)


def count_reaches(travel: Floats, step: float) -> Floats:
    return np.where(travel < RIGID_BELOW * step, 0, np.maximum(np.round(travel / step), 1))


def travel_time_change(travel: Floats, step: float) -> Floats:
    """Relative change of wave speed that rounding to whole reaches amounts to; 1 for a rigid pipe."""
    reaches = count_reaches(travel, step)
    return np.where(reaches > 0, np.abs(travel / (np.maximum(reaches, 1) * step) - 1), 1.0)
