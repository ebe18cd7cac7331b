"""Adds to a network what a surge run needs and a steady model lacks. Whatever is not given is estimated, and noted."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ..hydraulics.notes import Notes, Text
from ..hydraulics.valves import ValveType
from ..hydraulics.water import BULK_MODULUS
from ..transient.network import Network, Valve
from ..transient.steady import balance
from .pipe_facts import PipeFacts, equip_pipes
from .pump_facts import PumpFacts, equip_pumps


@dataclass(frozen=True)
class ValveFacts:
    type: ValveType | None = None
    stroke_time: float | None = None


@dataclass(frozen=True)
class Equipment:
    """What the user knows, by ID."""

    pipes: Mapping[str, PipeFacts] = field(default_factory=dict)
    pumps: Mapping[str, PumpFacts] = field(default_factory=dict)
    valves: Mapping[str, ValveFacts] = field(default_factory=dict)
    bulk_modulus: float = BULK_MODULUS


def equip(network: Network, equipment: Equipment, notes: Notes) -> Network:
    network = _with_friction(network, equipment)
    pipes = equip_pipes(network, equipment.pipes, equipment.bulk_modulus, notes)
    pumps = equip_pumps(network, equipment.pumps, notes)
    valves = tuple(_valve(valve, equipment.valves.get(valve.id, ValveFacts())) for valve in network.valves)
    if names := [valve.id for valve in valves if valve.regulation and not valve.stroke_time]:
        notes.assume(
            Text(
                "Regulating {valves:valve|valves} {valves} {valves:holds its|hold their} steady opening.", valves=names
            ),
            'surge.valves."*".stroke_time_s',
        )
    return replace(network, pipes=pipes, pumps=pumps, valves=valves)


def _with_friction(network: Network, equipment: Equipment) -> Network:
    factors = {name: f.friction_multiplier for name, f in equipment.pipes.items() if f.friction_multiplier != 1}
    if not factors:
        return network
    pipes = (replace(p, friction_multiplier=p.friction_multiplier * factors.get(p.id, 1.0)) for p in network.pipes)
    return balance(replace(network, pipes=tuple(pipes)))


def _valve(valve: Valve, facts: ValveFacts) -> Valve:
    return replace(valve, type=facts.type, stroke_time=facts.stroke_time)
