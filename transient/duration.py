"""How long to run, where the study does not say."""

import math

import numpy as np

from ..hydraulics.constants import GRAVITY, HOUR
from .branches import Branches
from .events import LinkEvent, Site
from .network import Network, Pump
from .routes import arrival_times, follow_flow, main_through
from .scenario import Scenario
from .timing import run_down_time

_LONGEST_RUN = 600.0


def slow_swing(network: Network, scenario: Scenario, branches: Branches, node_at: dict[Site, str]) -> float:
    """Time for the water to swing to and fro between the devices and the free surface beyond them."""
    storage = sum(device.storage(branches.rows[branch]) for device, branch in branches.devices)
    longest = 0.0
    for device, branch in branches.devices:
        if not (own := device.storage(branches.rows[branch])):
            continue
        for sense in (1, -1):
            pipes = [pipe for pipe, _ in follow_flow(network, node_at[device.site], sense).pipes]
            inertia = sum(pipe.length / (GRAVITY * pipe.area) for pipe in pipes)
            packing = sum(GRAVITY * pipe.area * pipe.length / pipe.wave_speed**2 for pipe in pipes)
            longest = max(longest, 2 * np.pi * math.sqrt(inertia * (min(storage, 2 * own) + packing)))
    last = max((event.finish for event in scenario.events), default=0.0)
    return _round_up(last + min(1.3 * longest, HOUR)) if longest else 0.0


def default_duration(network: Network, scenario: Scenario, sources: list[str]) -> float:
    """Long enough for the columns to stop after the last event, and for the waves to make several round trips."""
    farthest = max(arrival_times(network, sources).values(), default=0.0)
    needed = max(min(20.0, 200 * farthest), min(10 * farthest, 60.0), 4 * farthest, 2.0)
    for name in {event.link for event in scenario.events if isinstance(event, LinkEvent)}:
        if isinstance(pump := network.link[name], Pump) and pump.running:
            route = main_through(network, pump)
            lift = network.node[route.nodes[-1]].head - network.node[route.nodes[0]].head
            braking = GRAVITY * max(lift, -0.2 * network.head_drop(pump), 0.1)
            # Beyond where the flow has split up, a network damps the waves and keeps the water moving.
            column = [pipe for pipe, _ in route.pipes if abs(pipe.flow) > 0.8 * pump.flow]
            stopping = sum(pipe.length * pipe.velocity for pipe in column) / braking
            crossing = sum(pipe.travel_time for pipe in column)
            needed = max(needed, min(1.5 * stopping, 60 + 4 * crossing) + 6 * crossing + 8 * run_down_time(pump))
    last = max((event.finish for event in scenario.events), default=0.0)
    return _round_up(last + min(needed, _LONGEST_RUN))


def _round_up(duration: float) -> float:
    unit = 10.0 if duration > 10 else 1.0
    return unit * math.ceil(duration / unit)
