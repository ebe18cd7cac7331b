"""What WNTR has and EPANET lacks. The WNTR hook writes it into a section, [WNTR], that the engine never sees.

LEAK     id             A leak. The engine solves it as the valve `id`, to a junction `id`, and from there through
                        the check-valve pipe `id-air` to the reservoir `id-air`. Controls open and shut the valve.
DEMAND   id min req n   A junction's own pressure-driven law, with heads in metres.
CONTROL  name           A control that EPANET cannot take.
RULE     name           One that it can only take as a rule.
OPTION   name           A setting that it cannot take.
PRESSURE unit           A pressure unit that WNTR passes on without converting anything.
"""

from collections import defaultdict
from dataclasses import replace

from ...hydraulics.constants import GRAVITY
from ...hydraulics.friction import circle_area
from ...hydraulics.notes import Notes, Text
from ...transient.network import Network, Node, Outflow
from ..inp import Entry, InpFile

SECTION, AIR = "WNTR", "-air"


def with_leaks_folded(network: Network, file: InpFile, notes: Notes) -> Network:
    """Each leak becomes an outflow of its node, if it is open."""
    if not (names := {entry.tokens[1] for entry in _lines(file, "LEAK")}):
        return network
    stand_ins, shut = names | {name + AIR for name in names}, []
    leaks: dict[str, tuple[Outflow, ...]] = defaultdict(tuple)
    for valve in (valve for valve in network.valves if valve.id in names):
        if valve.closed:
            shut.append(valve.start)
        else:
            flow = circle_area(valve.diameter) * (2 * GRAVITY) ** 0.5
            leaks[valve.start] += (Outflow(flow, span=1.0, is_demand=False, is_leak=True),)
    if shut:
        text = Text(
            "The {nodes:leak|leaks} at {nodes} {nodes:is|are} not open at that time, and {nodes:stays|stay} shut. To open "
            "one during the run, give a burst event.",
            nodes=shut,
        )
        notes.warn(text)
    return replace(
        network,
        nodes=tuple(replace(n, outflows=n.outflows + leaks[n.id]) for n in network.nodes if n.id not in stand_ins),
        pipes=tuple(pipe for pipe in network.pipes if pipe.id not in stand_ins),
        valves=tuple(valve for valve in network.valves if valve.id not in stand_ins),
    )


def with_own_demand_laws(network: Network, file: InpFile, time: float, notes: Notes) -> Network:
    """The engine has one law for all junctions, so the steady state is solved again."""
    if not (laws := {entry.tokens[1]: entry for entry in _lines(file, "DEMAND")}):
        return network

    def with_law(node: Node) -> Node:
        least, full, power = (laws[node.id].number(i) for i in (2, 3, 4))
        own = (replace(o, datum=least, span=full - least, exponent=power) if o.capped else o for o in node.outflows)
        return replace(node, outflows=tuple(own))

    if time > 0 or file.entries("CONTROLS") or file.entries("RULES"):
        text = Text(
            "The demands at {nodes} follow their own pressure limits in the steady state and the surge. Tank levels and "
            "controls up to then are those for the model's general limits.",
            nodes=list(laws),
        )
        notes.assume(text)
    from ...transient.steady import balance  # loads the compiler, which other models are read without

    return balance(replace(network, nodes=tuple(with_law(n) if n.id in laws else n for n in network.nodes)))


def note_left_out(file: InpFile, notes: Notes) -> None:
    if names := [entry.tokens[1] for entry in _lines(file, "CONTROL")]:
        text = Text(
            "EPANET has no counterpart for WNTR's {names:control|controls} {names}, so the steady state is found without "
            "{names:it|them}.",
            names=names,
        )
        notes.warn(text)
    if names := [entry.tokens[1] for entry in _lines(file, "RULE")]:
        text = Text(
            "EPANET takes WNTR's {names:control|controls} {names} as {names:a rule|rules}, which it first looks at one "
            "rule step after time 0.",
            names=names,
        )
        notes.warn(text)
    if names := [entry.tokens[1] for entry in _lines(file, "OPTION")]:
        notes.warn(Text("The steady state takes no account of WNTR's {names}.", names=names))
    if _lines(file, "PRESSURE"):
        text = Text(
            "The model's pressures are in kPa, which WNTR does not convert. Its valve settings and pressure limits are "
            "taken as kPa, as in its file, so give in kPa any that you set in Python."
        )
        notes.warn(text)


def _lines(file: InpFile, kind: str) -> list[Entry]:
    return [entry for entry in file.entries(SECTION) if entry.word(0) == kind and len(entry.tokens) > 1]
