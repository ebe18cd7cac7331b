"""When a SWMM main works hardest, and which of its pumps then run."""

from collections.abc import Mapping

import numpy as np

from ...hydraulics.curves import Floats
from ...hydraulics.notes import Notes, Text
from ...transient.network import NO_FLOW, Pump
from .model import SwmmModel
from .pumps import PumpData
from .run import SwmmRun
from .tracing import Main

SUSTAINED = 60.0
"""A flow counts once it has lasted about half of this (s); SWMM's first steps often spike."""

_WARM_UP = 0.05


def design_instant(
    model: SwmmModel, run: SwmmRun, main: Main, data: Mapping[str, PumpData], flows: Mapping[str, Floats]
) -> int:
    """The sample at which the main carries its highest sustained flow."""
    total = np.sum([flows[pump.id] for pump in main.pumps if pump.start in main.wells], axis=0)
    # From a cold start the pumps fill an empty main, at a flow that they never reach again.
    settled = np.where(run.times >= _WARM_UP * model.duration, total, 0.0)
    at = int(np.argmax(settled if settled.any() else total))
    if any(data[pump.id].points for pump in main.pumps) or not total.any():
        return at
    # Pumps that only give a flow hold it for long spells; the lowest well then makes the highest lift.
    wells = np.sum([run.series[well, "head"] for well in main.wells], axis=0)
    return int(np.argmin(np.where(np.isclose(total, total[at], rtol=1e-6, atol=0), wells, np.inf)))


def pumps_at(
    run: SwmmRun, main: Main, data: Mapping[str, PumpData], flows: Mapping[str, Floats], at: int, notes: Notes
) -> list[Pump]:
    """Those that run at that instant, and one in each station that is then idle."""
    when = {pump.id: at for pump in main.pumps if flows[pump.id][at] > NO_FLOW}
    for station in dict.fromkeys(pump.start for pump in main.pumps):
        own = [pump.id for pump in main.pumps if pump.start == station]
        lead = max(own, key=lambda name: (flows[name].max(), data[name].most_flow))
        if not when.keys() & own and (flows[lead].max() > NO_FLOW or data[lead].most_flow > 0):
            when[lead] = int(np.argmax(flows[lead]))
            notes.assume(
                Text("Pump {pump} is idle in SWMM at that time, and is analysed running at its duty point.", pump=lead)
            )
    if standby := [pump.id for pump in main.pumps if pump.id not in when]:
        notes.assume(
            Text(
                "{pumps:Pump|Pumps} {pumps} {pumps:is|are} off in SWMM at that time, and {pumps:stays|stay} off.",
                pumps=standby,
            ),
            "surge.at_time_h",
        )
    pumps = []
    for link in main.pumps:
        own_data, index = data[link.id], when.get(link.id)
        setting = 1.0 if index is None else float(run.series[link.id, "setting"][index]) or 1.0
        flow = 0.0 if index is None else float(flows[link.id][index]) or own_data.most_flow
        speed = 0.0 if index is None else setting if own_data.type == "PUMP5" else 1.0
        pumps.append(
            Pump(id=link.id, start=link.start, end=link.end, flow=flow, curve=own_data.curve(setting), speed=speed)
        )
    return pumps


def sustained(times: Floats, flow: Floats) -> Floats:
    """The running median of a flow. A pump whose bursts are all shorter than that keeps its usual burst."""
    width = max(int(SUSTAINED / 2 / float(np.mean(np.diff(times)))), 2) if len(times) > 1 else 0
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(flow, width), 2 * width + 1)
    smooth = np.median(windows, axis=1)
    if smooth.max() > 0 or not (flow > 0).any():
        return smooth
    return np.where(flow > 0, np.median(flow[flow > 0]), 0.0)
