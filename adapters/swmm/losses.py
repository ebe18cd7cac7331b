"""Manhole losses as SWMM takes them: coefficients on the ends of conduits."""

from collections.abc import Mapping
from dataclasses import replace

from ..inp import InpFile
from ..names import folded
from .loss_methods.records import Varying
from .manholes import ManholeLoss
from .model import SwmmModel
from .run import Probe, SwmmJob, SwmmRun, swmm_job
from .varying import varying_losses

ConduitLosses = dict[str, tuple[float, float]]
"""By conduit: the coefficients at its entry and its exit."""


def conduit_losses(model: SwmmModel, manholes: Mapping[str, ManholeLoss]) -> ConduitLosses:
    """The coefficients of every conduit once these manholes count. One that varies is given a typical value."""
    found = {}
    for link in model.links.values():
        if link.kind == "conduit":
            entry, leaving, _ = link.losses
            if link.is_closed_conduit and (manhole := manholes.get(link.start)):
                entry = manhole.typical(True, entry)
            if link.is_closed_conduit and (manhole := manholes.get(link.end)):
                leaving = manhole.typical(False, leaving)
            found[link.id] = entry, leaving
    return found


def losses_at_peak(model: SwmmModel, manholes: Mapping[str, ManholeLoss], run: SwmmRun) -> ConduitLosses:
    """The coefficients that each conduit had at its peak flow, in a run of `job_with_losses`."""
    found, names = conduit_losses(model, manholes), list(model.links)
    for end in run.varying.set_ends if run.varying else ():
        name, k = names[end["row"]], round(float(end["k_at_peak"]), 4)
        found[name] = (k, found[name][1]) if end["at_start"] else (found[name][0], k)
    return found


def job_with_losses(
    model: SwmmModel,
    file: InpFile,
    manholes: Mapping[str, ManholeLoss],
    probes: tuple[Probe, ...] = (),
    interval: float = 0,
) -> SwmmJob:
    """A run of `file`, an edited copy of the model's own, with these manholes' losses active."""
    file, varying = ready_to_run(model, file, manholes)
    return replace(swmm_job(model, file, probes, interval), varying=varying)


def ready_to_run(
    model: SwmmModel, file: InpFile, manholes: Mapping[str, ManholeLoss]
) -> tuple[InpFile, Varying | None]:
    """The file with the constant coefficients, and those to be set as it runs."""
    losses, varying = conduit_losses(model, manholes), varying_losses(model, manholes)
    if varying is None:
        return with_losses(file, losses), None
    # The engine ignores a coefficient that is set during the run, unless the conduit had one when it was read.
    names = list(model.links)
    idle = [names[i] for i in varying.set_ends["row"] if not any(losses[names[i]])]
    return with_losses(file, losses | dict.fromkeys(idle, (1e-30, 0.0))), varying


def with_losses(file: InpFile, losses: ConduitLosses) -> InpFile:
    """Change only the numbers that differ. A second line for a conduit would wipe its flap gate."""
    present, changes, added = file.by_id("LOSS"), {}, []
    for conduit, pair in losses.items():
        if entry := present.get(folded(conduit)):
            changes[entry.line] = {i + 1: f"{k:.10g}" for i, k in enumerate(pair) if k != entry.number(i + 1)}
        elif any(pair):
            added.append((conduit, f"{pair[0]:.10g}", f"{pair[1]:.10g}", "0", "NO", "0"))
    return file.with_tokens(changes).with_entries("LOSS", added, "LOSSES")
