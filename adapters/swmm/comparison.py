"""Holds our steady state of a main against SWMM's own, by node and link, and says why they differ."""

from collections.abc import Iterator

import numpy as np

from ...hydraulics.notes import Notes, Text
from ...transient.network import Network
from .duty import SUSTAINED
from .model import SwmmModel
from .pumps import PumpData
from .run import Quantity, SwmmRun
from .tracing import Main

_CLOSE, _FAR = 0.05, 0.15
"""Shares of the pumped flow and of the lift. SWMM's flow counts as settled within the first."""
_LEAST_HEAD = 0.1


def compare(
    model: SwmmModel, run: SwmmRun, main: Main, ours: Network, pumps: dict[str, PumpData], at: int, notes: Notes
) -> None:
    """`ours` has the levels and pumps of sample `at`, about which SWMM's flow is steady."""
    around = np.abs(run.times - run.times[at]) <= SUSTAINED / 2

    def theirs(name: str, quantity: Quantity) -> float:
        return float(np.median(run.series[name, quantity][around]))

    links = (*main.pumps, *main.conduits)
    flows = {link.id: (ours.link[link.id].flow * link.barrels, theirs(link.id, "flow")) for link in links}
    heads = {name: (ours.node[name].head, theirs(name, "head")) for name in main.sealed}
    pumped = np.sum([flows[pump.id] for pump in main.pumps if pump.start in main.wells], axis=0).max()
    lift = max(*(abs(ours.head_drop(pump)) for pump in ours.pumps), _LEAST_HEAD / _CLOSE)
    link, node = (max(pairs, key=lambda name, p=pairs: abs(p[name][0] - p[name][1])) for pairs in (flows, heads))
    flow_gap, head_gap = abs(flows[link][0] - flows[link][1]) / pumped, abs(heads[node][0] - heads[node][1]) / lift
    parts = []
    if flow_gap > _CLOSE:
        own, engine = flows[link]
        parts.append(
            Text("{link} carries {ours:flow}, where SWMM has {theirs:flow}", link=link, ours=own, theirs=engine)
        )
    if head_gap > _CLOSE and model.routing == "DYNWAVE":
        own, engine = heads[node]
        parts.append(
            Text(
                "the head at {node} is {ours:level}, where SWMM has {theirs:level}", node=node, ours=own, theirs=engine
            )
        )
    if not parts:
        return
    levels = {name: theirs(name, "head") for name in (*main.sealed, *main.outlets) if (name, "head") in run.series}
    reason = None
    for more in _reasons(model, main, ours, pumps, levels):
        reason = Text("{text} {more}", text=reason, more=more) if reason else more
    text = Text(
        "With the main of {pumps} full, and SWMM's water levels, {differences}. {reason}",
        pumps=[pump.id for pump in main.pumps],
        differences=Text("{first}, and {second}", first=parts[0], second=parts[1]) if parts[1:] else parts[0],
        reason=reason or Text("ariete finds no reason for that, and may have misread the model. Check that place."),
    )
    (notes.assume if reason and max(flow_gap, head_gap) < _FAR else notes.warn)(text)


def _reasons(
    model: SwmmModel, main: Main, ours: Network, pumps: dict[str, PumpData], levels: dict[str, float]
) -> Iterator[Text]:
    """`levels` are SWMM's."""
    if model.routing != "DYNWAVE":
        yield Text("Under {routing} routing, SWMM has no pressure in a main.", routing=model.routing)
        return
    nodes = (model.nodes[name] for name in main.sealed)
    if spilling := [
        n.id for n in nodes if levels[n.id] > n.invert + n.depth + n.surcharge_depth * (not model.ponds(n)) - 0.01
    ]:
        yield Text("SWMM lets water out at {nodes}, which the surge run takes as sealed.", nodes=spilling)
    curved = (pump for pump in ours.pumps if pump.curve and pump.running)
    if beyond := [pump.id for pump in curved if pump.flow > 1.01 * pumps[pump.id].most_flow * pump.speed]:
        yield Text("SWMM holds {pumps} at the last point of the curve, which the surge run extends.", pumps=beyond)
    limited = (link for link in main.pipes if link.flow_limit)
    if capped := [link.id for link in limited if abs(ours.link[link.id].flow) > 0.99 * link.flow_limit]:
        yield Text(
            "SWMM holds {conduits} to a maximum flow, which does not settle where the head is lost.", conduits=capped
        )
    part_full = [
        link.id
        for link in main.pipes
        if any(
            levels.get(name, invert) < invert + link.height - 1e-3
            for name, invert in zip((link.start, link.end), model.inverts(link), strict=True)
        )
    ]
    if part_full:
        yield Text("SWMM has {conduits} part full, and the surge run takes the main as full.", conduits=part_full)
    if model.has_slot:
        yield Text(
            "SWMM's slot widens a pipe under pressure, which lowers its friction. The surge run has the real bore."
        )
    if seeping := [link.id for link in main.pipes if (loss := model.conduit_entries(link)[2]) and loss.number(5)]:
        yield Text("SWMM has seepage from {conduits}, which the surge run leaves out.", conduits=seeping)
