"""Nonsense that real SWMM models hold in their mains: some rules a result out, some deserves a warning."""

from ...hydraulics.notes import Notes, Text
from ...transient.network import NO_FLOW, Network
from .duty import sustained
from .model import SwmmModel
from .pumps import PumpData, beyond_their_curves
from .run import SwmmRun
from .tracing import TracedMain

_IMPOSSIBLE_VELOCITY, _HIGH_VELOCITY = 15.0, 4.0
_IMPOSSIBLE_LIFT = 2000.0
_ODD_LOSS = 50.0
_OVER_RIM = 0.1


def fault_of(network: Network) -> Text | None:
    """Why this steady state is no basis for a surge analysis, if it is not."""
    fastest = max(network.pipes, key=lambda pipe: pipe.velocity)
    if (velocity := fastest.velocity) > _IMPOSSIBLE_VELOCITY:
        return Text(
            "it would drive {flow:flow} through {pipe} at an impossible velocity of {velocity:velocity}. Check the units "
            "of its curve.",
            flow=abs(fastest.flow),
            pipe=fastest.id,
            velocity=velocity,
        )
    running = [pump for pump in network.pumps if pump.running]
    if all(pump.flow < NO_FLOW for pump in running):
        return Text("its curve cannot lift the water to the outlet of its main.")
    for pump in running:
        lift = -network.head_drop(pump)
        if lift > _IMPOSSIBLE_LIFT or (lift < 0.01 and pump.curve is None):
            return Text(
                "pump {pump} would work against a head of {lift:length}, which no pump does.", pump=pump.id, lift=lift
            )
    ends = [
        (pipe, name, axis)
        for pipe in network.pipes
        for name, axis in zip((pipe.start, pipe.end), pipe.profile.y, strict=True)
    ]
    if all(network.node[name].head < axis + pipe.diameter / 2 for pipe, name, axis in ends):
        return Text("its main is never full: the grade line is below the crown all the way.")
    return None


def warn_of_oddities(main: TracedMain, network: Network, pumps: dict[str, PumpData], notes: Notes) -> None:
    if odd := {link.id: sum(link.losses) for link in main.pipes if sum(link.losses) > _ODD_LOSS}:
        notes.warn(
            Text(
                "The loss coefficient of {pipes} is up to {k:number}, which may be a misplaced Hazen–Williams C. It is kept.",
                pipes=list(odd),
                k=max(odd.values()),
            )
        )
    if fast := [pipe for pipe in network.pipes if pipe.velocity > _HIGH_VELOCITY]:
        velocity = max(pipe.velocity for pipe in fast)
        notes.warn(
            Text(
                "The velocity in {pipes} is unusually high, up to {velocity:velocity}.",
                pipes=[p.id for p in fast],
                velocity=velocity,
            )
        )
    if beyond := beyond_their_curves(network, pumps):
        notes.warn(
            Text(
                "{pumps:Pump|Pumps} {pumps} {pumps:works|work} beyond the last point of the curve, which was extended.",
                pumps=beyond,
            )
        )


def note_stand_ins(
    model: SwmmModel, run: SwmmRun, main: TracedMain, held: list[str], unheld: list[str], notes: Notes
) -> None:
    """Of what the surge solver has no like. `held` and `unheld` are the conduits that would pass their maximum flow."""
    if odd := [link.id for link in main.pipes if not link.is_round]:
        text = Text(
            "{conduits:Conduit|Conduits} {conduits} {conduits:is|are} not round, and {conduits:is|are} taken as the round "
            "pipe of the same area and friction. Flat walls make a wave slower than in that pipe.",
            conduits=odd,
        )
        notes.assume(text, "surge.pipes")
    if orifices := [link.id for link in main.conduits if link.kind == "orifice"]:
        text = Text(
            "In the surge run, the {links:orifice|orifices} {links} {links:is a valve|are valves}.", links=orifices
        )
        notes.assume(text, "surge.events")
    if held:
        text = Text(
            "The maximum flow of {conduits} is met by a fixed throttle, which stays during the surge.", conduits=held
        )
        notes.assume(text)
    if unheld:
        text = Text(
            "The maximum flow of {conduits} is left out: the pumps give a set flow, which is more.", conduits=unheld
        )
        notes.warn(text)
    if seeping := [link.id for link in main.pipes if model.seeps(link)]:
        notes.assume(Text("Seepage from {conduits} is left out of the surge run.", conduits=seeping))
    ends = (model.nodes[name] for name in (*main.wells, *main.outlets))
    sealed = (node for node in ends if node.surcharge_depth and not model.ponds(node))
    levels = {node: run.series[node.id, "head"] - node.invert for node in sealed}
    if closed := [n.id for n, depth in levels.items() if sustained(run.times, depth).max() > n.depth + _OVER_RIM]:
        text = Text(
            "The surge run ends at {nodes} as at an open water surface, but SWMM has {nodes:it|them} sealed and under "
            "pressure. The waves that would pass on are not followed.",
            nodes=closed,
        )
        notes.warn(text)
