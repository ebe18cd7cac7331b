"""What a SWMM model gives at the places and times of measurements."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time

import numpy as np

from ...hydraulics.curves import Floats
from ..inp import InpFile
from ..measured import Frame, Series, SteadyTest
from ..names import folded
from .losses import job_with_losses
from .manholes import ManholeLoss
from .model import SwmmModel
from .run import MOST_SAMPLES, Probe, Quantity, SwmmJob, SwmmRun, run_swmm

_QUANTITIES: dict[str, Quantity] = {"depth": "depth", "pressure": "depth", "head": "head", "flow": "flow"}
_SETTLED = 0.9
"""A steady test is read as the mean over the run after this share of it."""


@dataclass(frozen=True)
class SwmmObserving:
    series: tuple[Series, ...]
    timed: SwmmJob | None
    steady: tuple[SwmmJob, ...]


def swmm_frame(model: SwmmModel) -> Frame:
    midnight = datetime.combine(model.start, time())
    return Frame("SWMM", model.units, model.start, (model.start - midnight).total_seconds())


def observing(
    model: SwmmModel, manholes: Mapping[str, ManholeLoss], series: Sequence[Series], tests: Sequence[SteadyTest]
) -> SwmmObserving:
    probes = tuple(dict.fromkeys(map(_probe, series)))
    gaps = [gap for each in series if not each.steady for gap in np.diff(np.unique(each.times))]
    interval = max(
        min(min(gaps, default=np.inf) / 4, model.duration / MOST_SAMPLES), model.duration / (50 * MOST_SAMPLES)
    )
    timed = any(not each.steady for each in series)
    return SwmmObserving(
        tuple(series),
        job_with_losses(model, model.file, manholes, probes, interval) if timed else None,
        tuple(job_with_losses(model, _under(model, test), manholes, probes) for test in tests),
    )


def observe_swmm(job: SwmmObserving) -> Floats:
    """The simulated value for each measured one, series after series."""
    timed, steady, found = job.timed and run_swmm(job.timed), [run_swmm(test) for test in job.steady], []
    for series in job.series:
        if series.steady:
            found.append([_last_part(steady[int(test)], series).mean() for test in series.times])
        elif timed:
            found.append(np.interp(series.times, timed.times, timed.series[_probe(series)]))
    return np.concatenate(found)


def unsettled(series: Series, runs: Sequence[SwmmRun]) -> float:
    """The most by which a series still moved at the end of a steady test."""
    return max(float(np.ptp(_last_part(runs[int(test)], series))) for test in series.times)


def _last_part(run: SwmmRun, series: Series) -> Floats:
    return run.series[_probe(series)][run.times >= _SETTLED * run.times[-1]]


def _probe(series: Series) -> Probe:
    return series.id, _QUANTITIES[series.quantity]


def _under(model: SwmmModel, test: SteadyTest) -> InpFile:
    """A test's inflow takes the place of the node's direct inflow, and its stage that of the outfall's condition."""
    file, units = model.file, model.units
    inflows = {c.id: (c.value if c.quantity == "inflow" else -c.value) for c in test if c.quantity != "stage"}
    stages = {c.id: c.value for c in test if c.quantity == "stage"}
    names, outfalls, fixed = set(map(folded, inflows)), file.by_id("OUTFALL"), []
    for name, stage in stages.items():
        entry = outfalls[folded(name)]
        rest = entry.tokens[3 if entry.word(2).startswith(("FREE", "NORMAL")) else 4 :]
        fixed.append((entry.line, (*entry.tokens[:2], "FIXED", f"{stage / units['length'].size:.10g}", *rest)))
    file = file.with_tokens({line: dict(enumerate(tokens)) for line, tokens in fixed})
    file = file.without(e for e in file.entries("INFLOW") if e.word(0) in names and e.word(1) == "FLOW")
    lines = [
        (name, "FLOW", "", "FLOW", "1", "1", f"{flow / units['flow'].size:.10g}") for name, flow in inflows.items()
    ]
    return file.with_entries("INFLOW", lines, "INFLOWS")
