"""A tank of the model. The steady state is that of the instant of the first event, so its level waits for it."""

from ...hydraulics.curves import Floats
from ...hydraulics.notes import Notes, Text
from ..network import Node, Tank
from . import chamber
from .row import FLOW, NEVER


def row(node: Node, tank: Tank, inflow: float, admittance: float, first_event: float) -> Floats:
    # The model's lowest level is a rule of operation; the water goes on leaving down to the bottom.
    floor, top = min(node.elevation, node.head), max(tank.top, node.head)
    values = chamber.row(node.head, floor, tank.area, tank.area * (top - floor), admittance, chamber.Connection())
    values[FLOW], values[chamber.HELD_UNTIL] = inflow, first_event
    return values


def report(node: Node, row: Floats, notes: Notes) -> None:
    name = node.id
    if node.tank and row[chamber.LEVEL_MIN] < min(node.tank.floor, node.head) - 0.01:
        notes.warn(
            Text(
                "Tank {tank} falls below its lowest level, to {level:length}.", tank=name, level=row[chamber.LEVEL_MIN]
            )
        )
    if (time := row[chamber.EMPTIED]) != NEVER:
        notes.warn(Text("Tank {tank} empties at {time:time}, and gives no more.", tank=name, time=time))
    if (time := row[chamber.OVERFLOWED]) != NEVER and row[chamber.SPILLED] > 1e-6:
        notes.warn(Text("Tank {tank} reaches its highest level at {time:time}, and spills.", tank=name, time=time))
