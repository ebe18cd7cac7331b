"""One pumped main of a SWMM model as a `Network`."""

from collections.abc import Collection
from dataclasses import replace

from ...hydraulics.constants import ENGINE_VISCOSITY
from ...hydraulics.curves import Curve
from ...hydraulics.friction import Law
from ...transient.network import Network, Node, Outflow, Pipe, Pump
from .model import SwmmLink, SwmmModel
from .run import SwmmRun
from .tracing import Main


def main_network(
    model: SwmmModel, run: SwmmRun, main: Main, pumps: list[Pump], at: int, summits: Collection[str]
) -> Network:
    """With the levels and inflows of sample `at`. The heads inside the main are still to be solved."""
    pipes = [pipe for link in main.conduits for pipe in _pipes(model, link)]
    axes: dict[str, list[float]] = {}
    for pipe in pipes:
        axes.setdefault(pipe.start, []).append(pipe.profile.y[0])
        axes.setdefault(pipe.end, []).append(pipe.profile.y[-1])

    def node(name: str, head: float, fixed: bool, outflows: tuple[Outflow, ...] = ()) -> Node:
        own = model.nodes[name]
        return Node(name, max(axes.get(name, [own.invert])), head, fixed, None, outflows, own.position)

    def level(name: str) -> float:
        recorded = run.series.get((name, "head"))
        return model.nodes[name].invert if recorded is None or name in summits else float(recorded[at])

    nodes = {name: node(name, level(name), True) for name in main.wells}
    nodes |= {name: node(name, max(level(name), *axes[name]), True) for name in main.outlets}
    for name in main.sealed:
        inflow = float(run.series[name, "lateral_flow"][at])
        nodes[name] = node(name, nodes[main.outlets[0]].head, False, (Outflow(-inflow, 0.0),) if inflow else ())
    return Network(tuple(nodes.values()), tuple(pipes), tuple(pumps), viscosity=ENGINE_VISCOSITY)


def _pipes(model: SwmmModel, link: SwmmLink) -> list[Pipe]:
    """One for each barrel."""
    conduit, section, loss = model.conduit_entries(link)
    assert conduit and section
    law, roughness = Law.MANNING, conduit.number(4)
    if link.shape == "FORCE_MAIN" and model.file.option("FORCE_MAIN_EQUATION").startswith("D"):
        law, roughness = Law.DARCY_WEISBACH, section.number(3) * model.units["diameter"].size
    elif link.shape == "FORCE_MAIN":
        law, roughness = Law.HAZEN_WILLIAMS, section.number(3)
    pipe = Pipe(
        id=link.id,
        start=link.start,
        end=link.end,
        vertices=link.vertices,
        length=link.length,
        diameter=link.height,
        law=law,
        roughness=roughness,
        profile=Curve((0.0, link.length), tuple(invert + link.height / 2 for invert in model.inverts(link))),
        minor_loss=sum(link.losses),
        check_valve=bool(loss and loss.word(4) == "YES"),
    )
    return [pipe, *(replace(pipe, id=f"{link.id}#{n}") for n in range(2, link.barrels + 1))]
