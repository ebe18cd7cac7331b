"""The choice of the time step."""

import math

import numpy as np

from ..hydraulics.curves import Floats
from ..hydraulics.rotors import shaft_power
from .events import LinkEvent, PumpTrip, Site, SiteEvent
from .network import Network, Pipe, Pump
from .routes import parts
from .scenario import Scenario

RIGID_BELOW = 0.6
"""A pipe whose travel time is under this share of the time step is one rigid column."""
_LOOSE_SHARE = 0.05
"""The share of the length that may be rigid, or miss the tolerance on wave speed."""
_FEW_PIPES, _EXACT = 20, 3e-3
_LONGEST_STEP, _COARSE_STEP = 0.01, 0.005
_UPDATES = 4e8
"""Point updates that a run may take before we stop refining its step: well under a second."""


def event_nodes(network: Network, scenario: Scenario, node_at: dict[Site, str]) -> list[str]:
    nodes = [node_at[event.site] for event in scenario.events if isinstance(event, SiteEvent)]
    for event in scenario.events:
        if isinstance(event, LinkEvent):
            nodes += network.link[event.link].start, network.link[event.link].end
    return nodes


def run_down_time(pump: Pump) -> float:
    """I·ω/T at the duty: about the time in which a tripped pump loses half its speed."""
    if pump.curve is None:
        return 0.0
    power = shaft_power(pump.duty_flow, float(pump.curve(pump.duty_flow)), 0.75) * pump.speed
    return pump.inertia * pump.full_speed**2 / power if power > 0 else 0.0


def choose_time_step(network: Network, scenario: Scenario, sources: list[str], duration: float) -> float:
    """The longest step, up to the bound, into which the pipes fit."""
    pipes = [pipe for pipe in network.pipes if not pipe.closed]
    if not pipes:
        return scenario.time_step or _LONGEST_STEP
    travel, weights = np.array([pipe.travel_time for pipe in pipes]), _length_shares(network, pipes, sources)
    affordable = min(max(math.sqrt(travel.sum() * duration / _UPDATES), duration / 2e5), _COARSE_STEP)
    tripped = [network.link[event.link] for event in scenario.events if isinstance(event, PumpTrip)]
    run_downs = [run_down_time(pump) / 10 for pump in tripped if isinstance(pump, Pump) and pump.running]
    crossing = float(((weights > 0) @ travel).min())
    # A pump that stops within a few of 200 reaches acts as one that stops at once, so finer would add nothing.
    wanted = min(_LONGEST_STEP, crossing / 40, max(min(run_downs, default=math.inf), crossing / 200))
    bound = scenario.time_step or max(wanted, affordable)

    def loose_share(step: float, tolerance: float = scenario.wave_speed_tolerance) -> float:
        return float((weights @ (travel_time_change(travel, step) > tolerance)).max())

    if (weights @ travel_time_change(travel, bound)).max() < 1e-4:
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
            if fitting := [step for step in whole if loose_share(step, tolerance) <= share]:
                return min(fitting[0], bound)
    floor = min(affordable, bound)
    steps = np.geomspace(bound, floor, 1 + math.ceil(25 * math.log(bound / floor))).tolist()
    return next((step for step in steps if loose_share(step) <= _LOOSE_SHARE), None) or min(steps, key=loose_share)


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
