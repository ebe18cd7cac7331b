"""How long to run, where the study does not say: a first estimate, and then for as long as anything is going on."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..hydraulics.constants import GRAVITY, HOUR
from .caveats import Unfinished
from .device import SiteDevice, Tap
from .events import LinkEvent, Site
from .network import Network, Pump
from .routes import arrival_times, follow_flow, main_through
from .scenario import Scenario
from .size import MOST_VALUES
from .timing import run_down_time
from .watch import Watch

LONGEST_RUN = HOUR
LONGEST_DRIFT = 600.0
"""Extremes that still creep on after this long (s) follow tanks that fill or drain, and no longer the surge."""
MOST_STEPS, MOST_UPDATES = 1_000_000, 2e10
"""No run is made longer than these, unless the study asks for it."""
_LONGER = math.sqrt(2)
_FRAMES, _LATER_FRAMES = 120, 12


def last_event(scenario: Scenario) -> float:
    return max((event.finish for event in scenario.events), default=0.0)


def slow_swing(network: Network, scenario: Scenario, node_at: dict[Site, str], atmosphere: float) -> float:
    """Time for the water to swing to and fro between the devices and the free surface beyond them."""
    storages = []
    for device in scenario.devices:
        if isinstance(device, SiteDevice) and not (node := network.node[node_at[device.site]]).fixed:
            tap = Tap(node.head, node.elevation, atmosphere, 1.0, network.specific_gravity)
            storages.append((node, device.storage(device.branch(tap))))
    total, longest = sum(own for _, own in storages), 0.0
    for node, own in storages:
        for sense in (1, -1) if own else ():
            pipes = [pipe for pipe, _ in follow_flow(network, node.id, sense).pipes]
            inertia = sum(pipe.length / (GRAVITY * pipe.area) for pipe in pipes)
            packing = sum(GRAVITY * pipe.area * pipe.length / pipe.wave_speed**2 for pipe in pipes)
            longest = max(longest, 2 * np.pi * math.sqrt(inertia * (min(total, 2 * own) + packing)))
    return last_event(scenario) + min(longest, LONGEST_RUN) if longest and scenario.events else 0.0


def first_estimate(network: Network, scenario: Scenario, sources: list[str]) -> float:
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
            needed = max(
                needed,
                min(1.5 * stopping, 60 + 4 * crossing)
                + 6 * crossing
                + 8 * run_down_time(pump, network.specific_gravity),
            )
    cycles = [device.cycle for device in scenario.devices if isinstance(device, SiteDevice) and scenario.events]
    return _round_up(last_event(scenario) + max(cycles, default=0.0) + min(needed, LONGEST_DRIFT))


def run_for(watch: Watch, duration: float) -> list[Unfinished]:
    """Returns what is still going on at the end."""
    for share, frames in ((0.8, 0.8), (0.9, 0.1), (1.0, 0.1)):
        watch.look(share * duration, round(frames * _FRAMES), duration)
    return watch.going_on(open_ended=False)


def run_until_quiet(
    watch: Watch, scenario: Scenario, first: float, least: float, enough: Callable[[], bool]
) -> list[Unfinished]:
    """For the `first` estimate, and then while anything is going on and that is not `enough`. Returns what still is."""
    origin, due, longest = last_event(scenario), first, _longest(watch, scenario)
    times, unfinished, had_air = checkpoints(first, origin, longest), [], False
    while (time := next(times, None)) is not None:
        frames = round(_FRAMES * (time - watch.run.time) / first) if time <= first else _LATER_FRAMES
        watch.look(time, frames, max(time, due))
        if time < due:
            continue
        unfinished = watch.going_on(open_ended=True)
        has_air = any(u.what in ("air", "filling") for u in unfinished)
        if had_air and not has_air and any(u.what == "extremes" for u in unfinished):
            # The main has filled, or its air has gone, which is as good as a last event.
            origin, due = time, time + first - last_event(scenario)
            times, had_air = checkpoints(due, origin, max(due, longest)), False
            continue
        had_air = has_air
        costly = time > 4 * first and watch.model.grid.points * watch.steps_to(time) > MOST_UPDATES / 20
        late = costly or time > origin + LONGEST_DRIFT
        if late and time > 2 * least:  # a level that has not turned by now follows the network
            unfinished = [u for u in unfinished if u.what != "swing"]
        drifts = late and all(u.what in ("extremes", "vapour") for u in unfinished)
        # Nothing that follows a pocket beyond the method's range is real.
        if ((not unfinished or drifts) and time >= least) or watch.is_out_of_range() or enough():
            break
    return unfinished


def _longest(watch: Watch, scenario: Scenario) -> float:
    grid = watch.model.grid
    steps = min(MOST_STEPS, MOST_UPDATES / max(grid.points, 1), MOST_VALUES / max(len(scenario.record), 1) - 1)
    affordable = min(last_event(scenario) + 1.5 * LONGEST_RUN, steps * grid.time_step)
    return max(affordable, 1.5 * scenario.least_duration + 10)


def checkpoints(first: float, events_end: float, longest: float) -> Iterator[float]:
    """Times at which to look at a run: two before `first`, and then each about √2 times as long after the events."""
    yield from (events_end + (first - events_end) / _LONGER**power for power in (2, 1))
    time = first
    yield time
    while (time := _round_up(events_end + (time - events_end) * _LONGER)) <= longest:
        yield time


def _round_up(duration: float) -> float:
    unit = 10.0 if duration > 10 else 1.0
    return unit * math.ceil(duration / unit - 1e-9)
