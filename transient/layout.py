"""Gives every device, burst and valve on a pipe a node or a link of its own."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..hydraulics.curves import Curve
from ..hydraulics.notes import Notes, Text
from .boundaries.device import PumpDevice, SiteDevice
from .events import Leak, LinkEvent, PumpStart, Site, SiteEvent, ValveMove
from .network import NO_FLOW, Network, Node, Outflow, Pipe, Valve
from .routes import parts
from .scenario import Scenario
from .steady import balance

_SAME_PLACE = 1e-3  # m


def lay_out(network: Network, scenario: Scenario, notes: Notes) -> tuple[Network, dict[Site, str]]:
    """The network as it is solved, in its steady state, and the node that stands at each site."""
    network = _drain_cut_off_parts(network, notes)
    for device in scenario.devices:
        if isinstance(device, PumpDevice):
            network = device.fitted(network, notes)
    sites = [item.site for item in (*scenario.events, *scenario.devices) if isinstance(item, SiteEvent | SiteDevice)]
    moved = {event.link for event in scenario.events if isinstance(event, ValveMove)}
    network, node_at = _divide(network, sites, moved)
    changed = _with_leaks(_with_idle_starters(network, scenario, notes), scenario, node_at)
    return network if changed is network else balance(_drain_cut_off_parts(changed, notes)), node_at


def pipe_valve(pipe: str) -> str:
    """The name of the valve that an event on a pipe moves."""
    return f"{pipe}@end"


def _drain_cut_off_parts(network: Network, notes: Notes) -> Network:
    """No water reaches a part that has no open way to a reservoir or tank, whatever its demands say."""
    level: dict[str, float] = {}
    for part in parts(network):
        nodes = [network.node[name] for name in part]
        balanced = abs(sum(node.outflow for node in nodes)) < NO_FLOW and any(node.outflow for node in nodes)
        if not any(node.fixed for node in nodes) and not balanced:
            level |= dict.fromkeys(part, max(max(node.head, node.elevation) for node in nodes))
    if not level:
        return network
    notes.warn(
        Text(
            "{nodes:Node|Nodes} {nodes} {nodes:has|have} no open way to a reservoir or tank. {nodes:It is|They are} "
            "held full and at rest, with no demand.",
            nodes=list(level),
        )
    )
    return replace(
        network,
        nodes=tuple(replace(n, head=level[n.id], outflows=()) if n.id in level else n for n in network.nodes),
        pipes=tuple(replace(p, flow=0.0) if p.start in level else p for p in network.pipes),
    )


def _with_idle_starters(network: Network, scenario: Scenario, notes: Notes) -> Network:
    first: dict[str, LinkEvent] = {}
    for event in sorted(scenario.events, key=lambda event: event.start):
        if isinstance(event, LinkEvent):
            first.setdefault(event.link, event)
    idle = [pump.id for pump in network.pumps if pump.running and isinstance(first.get(pump.id), PumpStart)]
    if not idle:
        return network
    notes.assume(
        Text(
            "{pumps:Pump|Pumps} {pumps} {pumps:runs in the model, but starts|run in the model, but start} in the "
            "study: the run begins with {pumps:it off|them off}.",
            pumps=idle,
        )
    )
    stopped = (replace(p, speed=0.0, flow=0.0, rated_flow=p.duty_flow) if p.id in idle else p for p in network.pumps)
    return replace(network, pumps=tuple(stopped))


def _with_leaks(network: Network, scenario: Scenario, node_at: dict[Site, str]) -> Network:
    leaks: dict[str, tuple[Outflow, ...]] = defaultdict(tuple)
    for event in scenario.events:
        if isinstance(event, Leak) and event.start == 0:
            leaks[node_at[event.site]] += (Outflow(event.flow, event.exponent, is_demand=False),)
    if not leaks:
        return network
    return replace(network, nodes=tuple(replace(n, outflows=n.outflows + leaks[n.id]) for n in network.nodes))


def _divide(network: Network, sites: list[Site], moved: set[str]) -> tuple[Network, dict[Site, str]]:
    node_at = {site: site.element for site in sites if site.chainage is None}
    on_pipe: dict[str, list[Site]] = defaultdict(list)
    for site in sites:
        if site.chainage is not None:
            on_pipe[site.element].append(site)
    nodes, pipes, valves = list(network.nodes), [], list(network.valves)
    for pipe in network.pipes:
        guarded = pipe.check_valve and not pipe.closed
        if not (guarded or pipe.id in moved or pipe.id in on_pipe):
            pipes.append(pipe)
            continue
        heads = [network.node[pipe.start].head, network.node[pipe.end].head]
        if pipe.closed and pipe.id in moved:
            heads[1] = heads[0]
        elif guarded and pipe.flow <= 0:
            heads[0] = heads[1]
        stops = {0.0: pipe.start, pipe.length: pipe.end}
        if guarded:
            stops[0.0] = name = f"{pipe.id}@start"
            valves.append(_valve(pipe, name, pipe.start, name, one_way=True, closing_delay=pipe.closing_delay))
        if pipe.id in moved:
            stops[pipe.length] = name = pipe_valve(pipe.id)
            valves.append(_valve(pipe, name, name, pipe.end, closed=pipe.closed))
            pipe = replace(pipe, closed=False)
        for site in on_pipe.get(pipe.id, ()):
            chainage = min(max(site.chainage or 0.0, 0.0), pipe.length)
            nearest = min(stops, key=lambda stop: abs(stop - chainage))
            if abs(nearest - chainage) > _SAME_PLACE:
                nearest, stops[chainage] = chainage, f"{pipe.id}@{chainage:.10g}"
            node_at[site] = stops[nearest]
        nodes += [
            Node(name, float(pipe.profile(at)), float(np.interp(at, (0, pipe.length), heads)))
            for at, name in stops.items()
            if name not in (pipe.start, pipe.end)
        ]
        pipes += [_piece(pipe, a, b, stops[a], stops[b]) for a, b in pairwise(sorted(stops))]
    return replace(network, nodes=tuple(nodes), pipes=tuple(pipes), valves=tuple(valves)), node_at


def _valve(
    pipe: Pipe, name: str, start: str, end: str, one_way: bool = False, closed: bool = False, closing_delay: float = 0
) -> Valve:
    return Valve(
        id=name,
        start=start,
        end=end,
        flow=pipe.flow,
        diameter=pipe.diameter,
        one_way=one_way,
        closed=closed,
        closing_delay=closing_delay,
    )


def _piece(pipe: Pipe, begin: float, finish: float, start: str, end: str) -> Pipe:
    chainages = np.array([begin, *(x for x in pipe.profile.x if begin < x < finish), finish])
    return replace(
        pipe,
        id=pipe.id if begin == 0 else f"{pipe.id}@{begin:.10g}+",
        start=start,
        end=end,
        length=finish - begin,
        minor_loss=pipe.minor_loss * (finish - begin) / pipe.length,
        profile=Curve.through(zip(chainages - begin, pipe.profile(chainages), strict=True)),
        check_valve=False,
        part_of=(pipe.id, begin),
    )
