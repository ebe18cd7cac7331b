"""Compares looks at a run, to find what is still going on and where it has left the method's range."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ..execution.records import Records
from ..hydraulics.constants import GRAVITY
from ..hydraulics.curves import Floats
from .air.readings import air_volume
from .assemble import Model
from .boundaries import tank
from .boundaries.air_pocket import AirPocket
from .boundaries.branch import copy
from .boundaries.chamber import Chamber
from .boundaries.check_valve import CheckedBranch
from .boundaries.demand import Demand
from .boundaries.regulator import Regulator
from .caveats import Caveat, DemandUnmet, HiddenSlam, Hunting, PocketTooLarge, Unfinished
from .drive import Run, extremes
from .events import DemandChange, Event, PumpStart, Site, ValveMove
from .network import Pipe, shuts_late
from .pockets import largest_cavity, largest_pocket
from .starting import events_by_link
from .volumes import cavity_volumes

_SLIGHT = 0.01
"""A change that is under this share of a flow or a volume at its largest is no longer going on."""
_GROWING = 0.02
"""The same for an extreme, as a share of the swing."""
_VENTING, _SWAY = 0.01, 0.2
_FILLING = 0.05
"""Air that gives way at under this share of the run-out flow only follows the levels of the network."""
_HIDDEN = 0.05
_MET = 0.97
_STILL = 0.1  # m
_SOONEST, _LATER = 0.03, 1.3
"""The first inspection is at this share of the run, and the gaps grow by this ratio."""


@dataclass(frozen=True)
class Look:
    time: float
    highest: Floats
    lowest: Floats
    rows: Records
    vapour: float
    """In all cavities, m³."""
    air: float
    unfilled: float
    """Of that air, what has been there since the pipes were empty."""

    @property
    def swing(self) -> float:
        return max(float((self.highest - self.lowest).max()), _STILL)

    def growth_since(self, earlier: "Look") -> float:
        return max(float((self.highest - earlier.highest).max()), float((earlier.lowest - self.lowest).max()))


@dataclass
class Watch:
    """A run, with the last three looks at it."""

    model: Model
    run: Run
    events: Sequence[Event]
    node_at: dict[Site, str]
    inspect: Callable[[], None] | None = None
    """Called on the way, often at first. It may raise to end the run."""
    looks: list[Look] = field(default_factory=list)

    def steps_to(self, time: float) -> int:
        return max(math.ceil(time / self.model.grid.time_step - 1e-6), 1)

    def look(self, time: float, frames: int, end: float) -> None:
        """Run on to that `time`, of a run that is expected to last until `end`."""
        while self.inspect and (soon := _LATER * self.run.time + _SOONEST * end) < time:
            self.run.go_to(self.steps_to(soon), 0, self.steps_to(end))
            self.inspect()
        self.run.go_to(self.steps_to(time), frames, self.steps_to(end))
        if self.inspect:
            self.inspect()
        self.looks = [*self.looks[-2:], _look_at(self.model, self.run.time)]

    def going_on(self, open_ended: bool) -> list[Unfinished]:
        """A run that is `open_ended` can still be made longer, so less growth of its extremes counts."""
        return _going_on(self.model, self.events, self.looks, open_ended)

    def is_out_of_range(self) -> bool:
        return bool(_large_pockets(self.model, self.looks[-1], self.node_at))

    def caveats(self) -> list[Caveat]:
        """All but what is unfinished."""
        return _caveats(self.model, self.events, self.looks, self.node_at)


def _look_at(model: Model, time: float) -> Look:
    state = model.state
    vapour = float(cavity_volumes(model, state.sites.void).sum())
    return Look(
        time, *extremes(state), copy(state.clusters.rows), vapour, air_volume(model), air_volume(model, filling=True)
    )


def _going_on(model: Model, events: Sequence[Event], looks: Sequence[Look], open_ended: bool) -> list[Unfinished]:
    """By the last three `looks`."""
    early, late, now = looks[-3:]
    if not early.time < late.time < now.time:
        return []
    found = []
    growth = now.growth_since(early if open_ended else late)
    if growth > _GROWING * now.swing or (open_ended and _creeps(early, late, now)):
        found.append(Unfinished("extremes", growth=growth))
    on_link = events_by_link(events)
    for pump in model.network.pumps:
        if pump.id in on_link and pump.running and not isinstance(on_link[pump.id][-1], PumpStart):
            branch = model.branches.links[pump.id]
            before, after = _mean_flow(model, early, late, branch), _mean_flow(model, late, now, branch)
            slowing = (before - after) * 2 * now.time / (now.time - early.time)
            if min(abs(after), abs(model.branch(branch, now.rows).flow), slowing) > _SLIGHT * pump.duty_flow:
                found.append(Unfinished("column", pump.id))
    for device, branch in model.branches.devices:
        state, then = model.branch(branch, now.rows), model.branch(branch, late.rows)
        if isinstance(state, AirPocket) and isinstance(then, AirPocket):
            if isinstance(first := model.branch(branch, early.rows), AirPocket) and _may_slam(first, then, state):
                found.append(Unfinished("air", device.location))
        elif isinstance(state, Chamber) and isinstance(then, Chamber):
            # Its furthest level comes about a quarter of the way through its swing.
            moved, span = state.level - then.level, state.level_max - state.level_min
            start = min((event.start for event in events), default=0.0)
            swings = 2 if state.one_way else 4
            if abs(moved) > _SLIGHT * span > 1e-6 and now.time - start < swings * (state.furthest_at - start):
                found.append(Unfinished("swing", device.location))
    if late.unfilled - now.unfilled > _FILLING * model.state.air.lines["fastest"].max(initial=0.0) * (
        now.time - late.time
    ):
        found.append(Unfinished("filling"))
    elif not len(model.state.air.vents) and _surface_moves(model, early, late, now):
        found.append(Unfinished("surface"))
    largest = float(cavity_volumes(model, model.state.sites.log["largest"]).max())
    if abs(now.vapour - late.vapour) > 10 * _SLIGHT * largest > 1e-6:
        found.append(Unfinished("vapour"))
    return found


def _creeps(early: Look, late: Look, now: Look) -> bool:
    """Whether the extremes grow steadily, at a pace that would matter in a run twice as long.

    After long events, the looks span too little of the run for their growth alone to show that.
    """
    pace = min(later.growth_since(look) / (later.time - look.time) for look, later in ((early, late), (late, now)))
    return pace * now.time > 2 * _GROWING * now.swing


def _may_slam(early: AirPocket, late: AirPocket, now: AirPocket) -> bool:
    """Later and smaller pockets slam less than the largest, and one that only sways about its size never does."""
    slight = _SLIGHT * now.largest
    growing = now.largest - early.largest > slight
    shrinking = (
        now.volume
        < late.volume
        < early.volume - (0.1 * slight if now.root > _VENTING else max(slight, _SWAY * now.volume))
    )
    swinging = abs(now.volume - late.volume) > max(_SWAY * max(now.volume, late.volume), slight)
    return bool(now.outflow) and (now.holds_largest or late.holds_largest) and (growing or shrinking or swinging)


def _surface_moves(model: Model, early: Look, late: Look, now: Look) -> bool:
    """Onwards, by more than a bore; or to and fro, by more than a sway and than the waves can pack into the pipes."""
    pipes = [pipe for own in model.lines for pipe, _ in own.line.route.pipes]
    if not pipes:
        return False
    moved = now.air - late.air
    bore = min(pipe.area * pipe.diameter for pipe in pipes)
    if moved * (late.air - early.air) >= 0:
        return abs(moved) > max(5 * _SLIGHT * now.air, bore)
    packed = now.swing * sum(GRAVITY * pipe.area * pipe.length / pipe.wave_speed**2 for pipe in pipes)
    return abs(moved) > max(_SWAY * max(now.air, late.air), packed, bore)


def _mean_flow(model: Model, first: Look, second: Look, branch: int) -> float:
    return (model.branch(branch, second.rows).passed - model.branch(branch, first.rows).passed) / (
        second.time - first.time
    )


def _large_pockets(model: Model, now: Look, node_at: dict[Site, str]) -> list[PocketTooLarge]:
    network, found = model.network, []
    air = model.state.air
    for device, branch in model.branches.devices:
        pocket = model.branch(branch, now.rows)
        if isinstance(pocket, AirPocket) and pocket.largest and model.branch_number[branch] not in air.vents["row"]:
            most = largest_pocket(network, node_at[device.site], now.swing)
            found += [PocketTooLarge(device.site, "air", pocket.largest, most)] if pocket.largest > most else []
    for line in air.lines[air.lines["beyond"] > 0]:
        joint = air.joints[line.beyond_at]
        site = model.grid.points + joint.node if joint.node >= 0 else joint.near
        most = max(largest_pocket(network, model.node_near(site), now.swing), line.cell_volume)
        found += [PocketTooLarge(model.place_of(site), "air", line.beyond, most)] if line.beyond > most else []
    volumes = cavity_volumes(model, model.state.sites.log["largest"])
    if volume := float(volumes[site := int(volumes.argmax())]):
        most = largest_cavity(network, model.node_near(site))
        found += [PocketTooLarge(model.place_of(site), "vapour", volume, most)] if volume > most else []
    return found


def _caveats(model: Model, events: Sequence[Event], looks: Sequence[Look], node_at: dict[Site, str]) -> list[Caveat]:
    network, now = model.network, looks[-1]
    found: list[Caveat] = [*_large_pockets(model, now, node_at), *_hunting(model, looks), *_unmet(model, looks)]
    for name, branch in model.branches.tanks.items():
        node = network.node[name]
        if node.tank and isinstance(chamber := model.branch(branch, now.rows), Chamber):
            found += tank.caveats(node, node.tank, chamber)
    return [*found, *_hidden_slams(model, events, now, node_at)]


def _unmet(model: Model, looks: Sequence[Look]) -> list[DemandUnmet]:
    late, now = looks[-2:]
    found = []
    for name, branch in model.branches.demands.items() if late.time < now.time else ():
        then, asked = model.branch(branch, late.rows), model.branch(branch, now.rows).high
        drawn = _mean_flow(model, late, now, branch)
        if isinstance(then, Demand) and then.events_begun and then.high == asked and drawn < asked * _MET - 1e-9:
            found += [DemandUnmet(name, asked, drawn)] if asked > 0 else []
    return found


def _hunting(model: Model, looks: Sequence[Look]) -> list[Hunting]:
    """A valve that waves only push to and fro falls behind less and less."""
    early, late, now = looks[-3:]
    found = []
    for link in model.network.valves if early.time < late.time < now.time else ():
        first, second, last = (model.branch(model.branches.links[link.id], look.rows) for look in (early, late, now))
        if not (isinstance(first, Regulator) and isinstance(second, Regulator) and isinstance(last, Regulator)):
            continue
        if last.reversals - first.reversals >= 3:
            before = (second.missed - first.missed) / (late.time - early.time)
            after = (last.missed - second.missed) / (now.time - late.time)
            if after > max(0.9 * before, _HIDDEN * now.swing):
                found.append(Hunting(link.id, link.stroke_time))
    return found


def _hidden_slams(model: Model, events: Sequence[Event], now: Look, node_at: dict[Site, str]) -> list[HiddenSlam]:
    """Flow that stops at once raises the head by Joukowsky's formula, however short the pipe."""
    network, stops = model.network, []
    for link in (*network.pumps, *network.valves):
        if shuts_late(link) and isinstance(state := model.branch(model.branches.links[link.id]), CheckedBranch):
            stops.append((link.id, link.end, state.slam_head, state.slam_flow))
    for event in events:
        if event.finish - event.start >= model.state.dt or event.start >= now.time:
            continue
        if isinstance(event, ValveMove) and not event.widest:
            link = network.link[event.link]
            node = link.start if link.flow > 0 else link.end
            stops.append((link.id, node, network.node[node].head, abs(link.flow)))
        elif isinstance(event, DemandChange):
            node = network.node[node_at[event.site]]
            stopped = sum(outflow.at(node.pressure) for outflow in node.outflows if outflow.is_demand) - event.flow
            stops.append((node.id, node.id, node.head, stopped))
    elastic = {network.pipes[i].id for i in model.grid.elastic}
    held = {
        node_at[device.site]
        for device, branch in model.branches.devices
        if isinstance(model.branches.initial[branch], Chamber)
    }
    found = []
    for element, name, head, flow in stops:
        node, links = network.node[name], network.links_at[name]
        pipes = [link for link in links if isinstance(link, Pipe) and not link.closed]
        # A stub no longer than it is wide carries no wave at any time step.
        short = [pipe for pipe in pipes if pipe.id not in elastic and pipe.length > pipe.diameter]
        if short and not node.fixed and name not in held:
            peak = float(head + flow / sum(GRAVITY * pipe.area / pipe.wave_speed for pipe in pipes))
            if peak - now.highest[model.grid.points + model.number[network.index[name]]] > _HIDDEN * now.swing:
                pressure = (peak - node.elevation) * network.specific_gravity
                found.append(HiddenSlam(element, short[0].id, peak, pressure, short[0].travel_time))
    return found
