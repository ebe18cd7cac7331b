"""Whether a run that shows no flood could have shown one: that water came, and that the run saw its peak."""

import numpy as np

from ..adapters.swmm.balance import INFLOWS
from ..hydraulics.notes import Notes, Text
from .flooding import Flooding


def emptiness(flooding: Flooding, storm: bool) -> Text | None:
    """Why the run tested nothing, if it did not."""
    model, run = flooding.model, flooding.after
    if model.routing == "NONE":
        return None
    if storm and not run.balance.total("runoff", "groundwater", "rdii"):
        return Text("The design storm brings no runoff to any node: no subcatchment or RDII passes it on.")
    if model.is_rained_on and not run.balance.total("rain"):
        return Text("No rain falls on the subcatchments during the run. Check the dates of the rain and of the run.")
    if not run.balance.total(*INFLOWS) and not run.flow_max.any():
        return Text("No water enters the network during the run.")
    return None


def still_rising(flooding: Flooding) -> list[str]:
    names = np.array(list(flooding.model.nodes))
    inside = np.array([node.kind != "outfall" for node in flooding.model.nodes.values()])
    return names[(flooding.before.rising | flooding.after.rising) & inside].tolist()


def note_empty_run(flooding: Flooding, storm: bool, notes: Notes) -> None:
    if cause := emptiness(flooding, storm):
        notes.warn(cause)
    if rising := still_rising(flooding):
        text = Text(
            "The water is still rising at {nodes} when the routing ends, so {nodes:its peak is|their peaks are} not in "
            "the results. Run for longer.",
            nodes=rising,
        )
        notes.warn(text)
