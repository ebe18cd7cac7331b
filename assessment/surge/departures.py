"""Where the steady state of the surge solver departs from the one that EPANET handed over, and why."""

import math
from dataclasses import replace

import numpy as np

from ...hydraulics.curves import Floats
from ...hydraulics.errors import SimulationError
from ...hydraulics.friction import loss_factor
from ...hydraulics.notes import Notes, Text
from ...transient.comparison import Differences, Snapshot, Tolerance, compare
from ...transient.network import NO_FLOW, Link, Network, Pipe, Pump, Valve, altered
from ...transient.resistance import drag, fit_resistance
from ...transient.steady import balance, settle
from ...transient.supply import hold_unsupplied, unsupplied_parts

_HEAD, _FLOW = Tolerance().head / 4, Tolerance().flow / 4
"""An element that is out by this much may be a cause."""


def checked_against_engine(network: Network, notes: Notes) -> Network:
    """`network` has the engine's heads and flows. Where our laws give others, the user is told, and it gets those."""
    try:
        held = hold_unsupplied(network)
        draws_in = any(node.draws_in for node in network.nodes)
        ours = balance(held) if draws_in else settle(held, fit_resistance(held))
    except SimulationError:  # the run says so itself, unless the study changes the state first
        return network
    dry = {name for part in unsupplied_parts(network) for name in part}
    # The engine's heads mean nothing where no water reaches, and the run names those nodes.
    engine = Snapshot({n.id: n.head for n in network.nodes if n.id not in dry}, Snapshot.of(network).flows)
    if not (found := compare(engine, Snapshot.of(ours))):
        return network
    text = Text(
        "The surge run starts from another steady state than EPANET's. {where} {reasons}",
        where=describe_differences(found),
        reasons=_joined(_reasons(network, ours, dry)),
    )
    notes.warn(text)
    if dry or draws_in:  # which are solved again, once the study has had its say
        return network
    pipes, pumps, valves = (
        tuple(altered(link, flow=ours.link[link.id].flow) for link in links)
        for links in (network.pipes, network.pumps, network.valves)
    )
    return replace(network, nodes=ours.nodes, pipes=pipes, pumps=pumps, valves=valves)


def describe_differences(found: Differences) -> Text:
    """For any engine."""
    parts = []
    if heads := found.heads:
        text = Text(
            "Heads differ at {nodes}: {node} has {ours:level}, for the engine's {engine:level}.",
            nodes=[each.id for each in heads],
            node=heads[0].id,
            ours=heads[0].ours,
            engine=heads[0].engine,
        )
        parts.append(text)
    if flows := found.flows:
        text = Text(
            "Flows differ in {links}: {link} has {ours:flow}, for the engine's {engine:flow}.",
            links=[each.id for each in flows],
            link=flows[0].id,
            ours=flows[0].ours if abs(flows[0].ours) > NO_FLOW else 0.0,
            engine=flows[0].engine,
        )
        parts.append(text)
    return _joined(parts)


def _joined(sentences: list[Text]) -> Text:
    first, *rest = sentences
    return Text("{first} {rest}", first=first, rest=_joined(rest)) if rest else first


def _reasons(network: Network, ours: Network, dry: set[str]) -> list[Text]:
    """Each of our laws is tried on the engine's own numbers."""
    reasons, drawing = [], [node.id for node in network.nodes if node.draws_in]
    if drawing:
        reasons.append(Text("ariete lets no emitter draw water in, as EPANET does at {nodes}.", nodes=drawing))
    if starved := [name for name in network.node if name in dry and network.node[name].outflows]:
        reasons.append(Text("ariete draws nothing at {nodes}, which EPANET feeds through closed links.", nodes=starved))
    if overrun := [valve.id for valve in ours.valves if valve.regulation and valve.regulation.overrun]:
        reasons.append(Text("ariete opens {valves} wide, to meet the demands beyond.", valves=overrun))
    if turned := [pump.id for pump in network.pumps if pump.flow < -_FLOW]:
        reasons.append(Text("ariete lets no water back through a pump, as EPANET does at {pumps}.", pumps=turned))
    wet = [link for link in network.links if not {link.start, link.end} & dry and link.id not in (*overrun, *turned)]
    resistance = dict(zip((pipe.id for pipe in network.pipes), fit_resistance(network), strict=True))
    misfits = {link.id: _misfit(network, link, resistance.get(link.id)) for link in wet}
    if links := sorted((name for name in misfits if misfits[name] > _HEAD), key=lambda name: -misfits[name]):
        text = Text(
            "ariete's law for {links} does not give the engine's flow and head loss there, and is the one that the run "
            "follows.",
            links=links,
        )
        reasons.append(text)
    gaps = {
        node.id: sum(link.flow_from(node.id) for link in network.links_at[node.id])
        + sum(outflow.at(node.pressure) for outflow in node.outflows)
        for node in network.nodes
        if not (node.fixed or node.id in dry or node.draws_in)
    }
    if nodes := sorted((name for name in gaps if abs(gaps[name]) > _FLOW), key=lambda name: -abs(gaps[name])):
        text = Text(
            "ariete balances the flows at {nodes}, where the engine's flows and ariete's outflows differ by up to {gap:flow}.",
            nodes=nodes,
            gap=abs(gaps[nodes[0]]),
        )
        reasons.append(text)
    return reasons or [
        Text("ariete solves more tightly than the engine, and these heads and flows hang on very little.")
    ]


def _misfit(network: Network, link: Link, resistance: Floats | None) -> float:
    """By how much (m) the drop across a link misses its law. A flow that it forbids counts as infinite."""
    drop, flow, (forwards, backwards) = network.head_drop(link), link.flow, network.ways(link)
    if (flow > _FLOW and not forwards) or (flow < -_FLOW and not backwards):
        return math.inf
    if not (forwards or backwards):
        return 0.0
    if isinstance(link, Pump):
        loss = -(link.speed**2) * float(link.curve(flow / link.speed)) if link.curve else drop
    elif isinstance(link, Pipe):
        assert resistance is not None
        loss = flow * float(drag(resistance[None], np.array([flow]))[0])
    else:
        assert isinstance(link, Valve)
        loss = _valve_loss(network, link)
    if abs(flow) > NO_FLOW:
        return abs(drop - loss)
    return max((drop - loss) * forwards, (loss - drop) * backwards)


def _valve_loss(network: Network, valve: Valve) -> float:
    """At its flow, and with the head at its other end as it is."""
    flow = valve.flow
    if valve.loss_curve:
        return math.copysign(float(valve.loss_curve.extended(abs(flow))), flow)
    own = loss_factor(valve.loss, valve.diameter) * flow * abs(flow)
    if not (aim := valve.regulation):
        return own if abs(own) > valve.least_drop else valve.least_drop
    if aim.holds == "flow":
        if abs(flow - aim.target) < _FLOW:  # it throttles as far as it must
            return max(own, network.head_drop(valve))
        return own if flow < aim.target else math.inf
    start, end = network.node[valve.start].head, network.node[valve.end].head
    return max(own, start - aim.target if aim.holds == "downstream-head" else aim.target - end)
