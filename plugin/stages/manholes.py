"""Turns each manhole's settings into its loss."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ...adapters.swmm.files import companions
from ...adapters.swmm.manholes import ManholeLoss
from ...adapters.swmm.model import SwmmModel
from ...adapters.swmm.shafts import with_storage
from ...assessment.flood_doubts import note_geometry
from ...calibration.rig_curves import bundled_curves
from ...hydraulics.curves import RigCurves
from ...hydraulics.errors import SettingError
from ...hydraulics.manholes import PRESETS
from ...hydraulics.notes import Notes, Text
from ..study.losses import LossesTable, ManholeTable, Rival
from .context import Context
from .manhole_settings import manhole_settings
from .rig import rig_curves


def manhole_losses(context: Context, model: SwmmModel, table: LossesTable) -> dict[str, ManholeLoss]:
    return _losses(context, model, manhole_settings(context, model, table))


def model_and_manholes(context: Context, table: LossesTable) -> tuple[SwmmModel, dict[str, ManholeLoss]]:
    """The model with any storage that the study asks for, and its losses with any that were calibrated."""
    if context.file.engine != "SWMM":
        raise SettingError(
            f"losses: {context.file.path.name} is an EPANET model, which has no manholes. Remove [losses]."
        )
    model = context.swmm()
    settings = manhole_settings(context, model, table)
    manholes = _losses(context, model, settings) | context.fitted_manholes
    diameters = {name: own.diameter_m for name, own in settings.items() if own.diameter_m}
    if table.storage and (stored := with_storage(model, diameters, context.executor, context.notes)) is not model:
        if context.study.calibration:
            context.notes.warn(Text("The model was calibrated without the storage of its manholes."))
        context.inputs += companions(model.file, Notes()).values()  # the new model may read others in their place
        model = stored
    elif diameters and not table.storage:
        context.notes.assume(Text("Manhole diameters are not used, as manholes get no storage."), "losses.storage")
    return model, manholes


def rival_losses(
    model: SwmmModel, manholes: Mapping[str, ManholeLoss], rival: Rival, notes: Notes
) -> dict[str, ManholeLoss]:
    """The same manholes, all by one method or preset."""
    if rival not in ("rig", "angle", "hec22"):
        return {name: ManholeLoss(*PRESETS[rival], loss.existing) for name, loss in manholes.items()}
    curves = bundled_curves() if rival == "rig" else None
    losses = {
        name: replace(
            loss, inlet=None, outlet=None, factor=1.0, method=rival, curves=curves and (loss.curves or curves)
        )
        for name, loss in manholes.items()
    }
    note_geometry(model, losses, notes)
    return losses


def _losses(context: Context, model: SwmmModel, settings: Mapping[str, ManholeTable]) -> dict[str, ManholeLoss]:
    distinct = dict.fromkeys(settings.values())
    rigs = {path: _curves(context, path) for path in {own.rig for own in distinct if own.method in (None, "rig")}}
    by_setting = {own: _loss(own, rigs, context.notes) for own in distinct}
    losses = {name: by_setting[own] for name, own in settings.items()}
    kept = [
        link.id
        for link in model.links.values()
        if any(
            k and n in settings and not settings[n].existing
            for k, n in zip(link.losses[:2], (link.start, link.end), strict=True)
        )
    ]
    if kept:
        text = Text(
            "{conduits:Conduit|Conduits} {conduits} {conduits:keeps|keep} the coefficients that the model gives "
            "{conduits:it|them}.",
            conduits=kept,
        )
        context.notes.assume(text, "losses.existing")
    adding = {name for name, loss in losses.items() if loss.inlet != 0 or loss.outlet != 0}
    along = (link for link in model.links.values() if link.is_closed_conduit and link.losses[2])
    if lumped := [link.id for link in along if adding & {link.start, link.end}]:
        text = Text(
            "{conduits:Conduit|Conduits} {conduits} {conduits:has|have} an average loss coefficient in the model, and the "
            "manholes' losses are added to it. If it stands for those manholes, they now count twice.",
            conduits=lumped,
        )
        context.notes.warn(text)
    if losses:
        context.notes.assume(
            Text(
                "The model's Manning's n is taken as friction alone. If it was calibrated without manhole losses, "
                "it may already include them."
            )
        )
    note_geometry(model, losses, context.notes)
    return losses


def _curves(context: Context, readings: Path | None) -> RigCurves:
    if readings is None:
        text = Text(
            "The coefficients follow the flow as measured on one laboratory rig, at Coimbra, with straight 1 m manholes on "
            "a 288 mm pipe. They are well above those published for straight, benched manholes."
        )
        context.notes.assume(text, "losses.method")
        return bundled_curves()
    context.inputs.append(path := context.study.resolve(readings))
    return rig_curves(path, context.study.encoding, context.notes)


def _loss(own: ManholeTable, rigs: Mapping[Path | None, RigCurves], notes: Notes) -> ManholeLoss:
    method, inlet, outlet = own.method or "rig", own.k_inlet, own.k_outlet
    if method == "constant":
        preset = PRESETS[own.preset or "rig-mean"]
        if inlet is None and not own.preset:
            notes.assume(
                Text("The inlet coefficient is the Coimbra rig's mean, {k:number}.", k=preset[0]), "losses.k_inlet"
            )
        if outlet is None and not own.preset:
            notes.assume(
                Text("The outlet coefficient is the Coimbra rig's mean, {k:number}.", k=preset[1]), "losses.k_outlet"
            )
        if own.factor not in (None, 1):
            notes.warn(Text("The study's factor is not applied to constant coefficients."))
        inlet, outlet = preset[0] if inlet is None else inlet, preset[1] if outlet is None else outlet
    if method == "hec22" and own.benching is None:
        notes.assume(Text("Manholes whose benching is not given have a flat floor."), "losses.benching")
    elif method != "hec22" and own.benching:
        notes.assume(Text("Benching counts only in the hec22 method."), "losses.method")
    factor, curves = 1.0 if own.factor is None else own.factor, rigs[own.rig] if method == "rig" else None
    return ManholeLoss(inlet, outlet, own.existing or "keep", factor, method, curves, own.benching or "flat")
