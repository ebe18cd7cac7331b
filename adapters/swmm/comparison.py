"""Holds our steady state of a main against SWMM's own, by node and link, and says why they differ."""

from collections.abc import Iterator

import numpy as np

from ...hydraulics.notes import Notes, Text
from ...transient.comparison import Snapshot, Tolerance, compare
from ...transient.network import Network
from .duty import SUSTAINED
from .model import SwmmModel
from .pumps import PumpData, beyond_their_curves
from .run import Quantity, SwmmRun
from .tracing import TracedMain

_CLOSE, _FAR = 0.05, 0.15
"""Shares of the pumped flow and of the lift. SWMM's flow counts as settled within the first."""
_LEAST_HEAD = 0.1


def note_differences(
    model: SwmmModel, run: SwmmRun, main: TracedMain, ours: Network, pumps: dict[str, PumpData], at: int, notes: Notes
) -> None:
    """`ours` has the levels and pumps of sample `at`, about which SWMM's flow is steady."""
    around = np.abs(run.times - run.times[at]) <= SUSTAINED / 2

    def theirs(name: str, quantity: Quantity) -> float:
        return float(np.median(run.series[name, quantity][around]))

    links = (*main.pumps, *main.conduits)
    levels = {name: theirs(name, "head") for name in (*main.sealed, *main.outlets)}
    engine = Snapshot(levels, {link.id: theirs(link.id, "flow") for link in links})
    heads = {name: ours.node[name].head for name in main.sealed if model.routing == "DYNWAVE"}
    own = Snapshot(heads, {link.id: ours.link[link.id].flow * link.barrels for link in links})
    pumped = max(sum(state.flows[p.id] for p in main.pumps if p.start in main.wells) for state in (own, engine))
    lift = max(*(abs(ours.head_drop(pump)) for pump in ours.pumps), _LEAST_HEAD / _CLOSE)
    if not (found := compare(engine, own, Tolerance(_CLOSE * lift, _CLOSE * pumped, 0.0))):
        return
    parts = [
        Text("{link} carries {ours:flow}, where SWMM has {theirs:flow}", link=d.id, ours=d.ours, theirs=d.engine)
        for d in found.flows[:1]
    ] + [
        Text(
            "the head at {node} is {ours:level}, where SWMM has {theirs:level}", node=d.id, ours=d.ours, theirs=d.engine
        )
        for d in found.heads[:1]
    ]
    unbalanced = [
        name
        for name in main.sealed
        if abs(
            theirs(name, "lateral_flow")
            + sum(engine.flows[k.id] * ((k.end == name) - (k.start == name)) for k in links)
        )
        > _CLOSE * pumped
    ]
    reason = Text("SWMM's own flows do not balance at {nodes}.", nodes=unbalanced) if unbalanced else None
    for more in _reasons(model, main, ours, pumps, levels):
        reason = Text("{text} {more}", text=reason, more=more) if reason else more
    text = Text(
        "With the main of {pumps} full, and SWMM's water levels, {differences}. {reason}",
        pumps=[pump.id for pump in main.pumps],
        differences=Text("{first}, and {second}", first=parts[0], second=parts[1]) if parts[1:] else parts[0],
        reason=reason or Text("ariete finds no reason for that, and may have misread the model. Check that place."),
    )
    far = compare(engine, own, Tolerance(_FAR * lift, _FAR * pumped, 0.0))
    (notes.assume if reason and not far else notes.warn)(text)


def _reasons(
    model: SwmmModel, main: TracedMain, ours: Network, pumps: dict[str, PumpData], levels: dict[str, float]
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
    if beyond := beyond_their_curves(ours, pumps):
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
            levels[name] < invert + link.height - 1e-3
            for name, invert in zip((link.start, link.end), model.inverts(link), strict=True)
        )
    ]
    if part_full:
        yield Text("SWMM has {conduits} part full, and the surge run takes the main as full.", conduits=part_full)
    if model.has_slot:
        yield Text(
            "SWMM's slot widens a pipe under pressure, which lowers its friction. The surge run has the real bore."
        )
    if seeping := [link.id for link in main.pipes if model.seeps(link)]:
        yield Text("SWMM has seepage from {conduits}, which the surge run leaves out.", conduits=seeping)
