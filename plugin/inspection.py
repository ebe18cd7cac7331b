"""What a model holds, and what will limit a study of it."""

from collections import Counter
from pathlib import Path
from typing import Any

from ..adapters.swmm.manholes import find_manholes
from ..adapters.swmm.model import SwmmModel
from ..execution.jobs import Executor
from ..hydraulics.notes import Notes, Text
from ..transient.network import Network
from ..transient.routes import main_through
from .opening import open_study
from .study_file import read_study


def inspect(model: str | Path) -> dict[str, Any]:
    """The engine, units, counts, pumped mains and limitations of a model. A SWMM model with pumps is run once."""
    with Executor(1) as executor:
        opened = open_study(read_study(model), executor)
        read, notes = opened.model, opened.notes
        network = read.steady_state(notes).network
        counts = _swmm_counts(read.swmm(notes), notes) if read.is_swmm else _epanet_counts(network)
    mains = []
    for pump in network.pumps:
        route = main_through(network, pump)
        mains.append(
            {
                "pump": pump.id,
                "running": pump.running,
                "flow_l_s": pump.flow * 1e3,
                "head_m": -network.head_drop(pump),
                "pipes": [pipe.id for pipe, _ in route.pipes],
                "length_m": route.length,
                "ends_at": route.nodes[-1],
            }
        )
    if not any(pump.running for pump in network.pumps):
        notes.warn(Text("No pump is running into a pressurised main, so a power failure changes nothing."))
    if not read.plan.is_drawn:
        notes.warn(Text("The model has no coordinates, so there will be no map."))
    return {
        "model": read.file.path.name,
        "engine": read.file.engine,
        "engine_version": read.engine.split()[-1],
        "flow_units": read.units.flow,
        "encoding": read.file.encoding.name,
        "counts": counts,
        "pumped_mains": mains,
        "limitations": [text.render(read.units) for text in notes.warnings],
    }


def _epanet_counts(network: Network) -> dict[str, int]:
    tanks, fixed = sum(bool(node.tank) for node in network.nodes), sum(node.fixed for node in network.nodes)
    return {
        "junctions": len(network.nodes) - fixed,
        "reservoirs": fixed - tanks,
        "tanks": tanks,
        "pipes": len(network.pipes),
        "pumps": len(network.pumps),
        "valves": len(network.valves),
    }


def _swmm_counts(model: SwmmModel, notes: Notes) -> dict[str, int]:
    if model.routing != "DYNWAVE":
        notes.warn(Text("The model's {routing} routing ignores loss coefficients.", routing=model.routing))
    kinds = Counter(f"{item.kind}s" for item in (*model.nodes.values(), *model.links.values()))
    others = {"manholes": len(find_manholes(model, Notes())), "subcatchments": len(model.file.entries("SUBCATCHMENT"))}
    return dict(kinds) | others
