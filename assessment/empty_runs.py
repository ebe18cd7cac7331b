"""Whether a run that shows no flood could have shown one: that water came, and that the run saw its peak."""

import numpy as np

from ..adapters.swmm.balance import INFLOWS
from ..hydraulics.notes import Notes, Text
from .flooding import SPILL, Flooding

_MISSED = 1.25
"""An inflow before the report starts that is this many times any later one was the storm."""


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
    return _unreported(flooding)


def _unreported(flooding: Flooding) -> Text | None:
    """Of a storm or a flood that is over before the model's report starts."""
    start, balance = flooding.model.report_start, flooding.after.balance
    early, inflow = balance.times[1:] <= start, balance.rate(*INFLOWS)
    if not early.any() or early.all():
        return None
    lost = float(np.interp(start, balance.times, balance.volumes["flooding"]))
    if lost < SPILL and inflow[early].max() <= _MISSED * inflow[~early].max():
        return None
    return Text(
        "The results leave out the first {time:hours}, where the inflow peaks at {early:flow} and {lost:volume} is lost by "
        "flooding; later it peaks at {late:flow}. Move REPORT_START_DATE and REPORT_START_TIME if that is no warm-up.",
        time=start,
        early=inflow[early].max(),
        lost=lost,
        late=inflow[~early].max(),
    )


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
