"""Turns the `[main]` table into a main that works."""

from dataclasses import replace
from typing import Any

from ...assessment.design.brief import Brief
from ...assessment.design.concept import Branch, Concept, Station, Stretch
from ...assessment.design.layout import Layout, lay_out
from ...hydraulics.constants import WATER_VISCOSITY
from ...hydraulics.curves import Curve
from ...hydraulics.errors import SettingError
from ...hydraulics.fittings import DIAMETERS_OF_PIPE
from ...hydraulics.head_loss import Formula, Friction
from ...hydraulics.notes import Notes, Text
from ...hydraulics.roughness import BY_MATERIAL, MAIN_ROUGHNESS, SCIMEMI
from ...hydraulics.sizing import design_flow
from ..study.main import FrictionTable, MainTable
from ..study.table import scaled
from .brief import mean_demand


def main_layout(main: MainTable, brief: Brief, notes: Notes) -> Layout:
    viscosity = main.viscosity_m2_s or WATER_VISCOSITY
    parts = [*(main.sections or [main]), *([main.branch] if main.branch else [])]
    frictions = [_given(part, viscosity) or _given(main, viscosity) or _usual(main, viscosity, notes) for part in parts]
    if main.viscosity_m2_s is None and any(friction.formula == "colebrook" for friction in frictions):
        notes.assume(Text("The viscosity is that of water at 20 °C."), "main.viscosity_m2_s")
    diameters = sum(count * DIAMETERS_OF_PIPE[name] for name, count in main.fittings.items())
    if main.friction_multiplier == 1 and not (main.minor_loss_k or main.equivalent_length_m or diameters):
        notes.assume(Text("Entrance, fittings and exit are taken to lose no head."), "main.minor_loss_k")
    whole = Stretch(
        main.length, 0.0, frictions[0], main.friction_multiplier, main.minor_loss_k, main.equivalent_length_m, diameters
    )
    stretches = [
        replace(whole.piece(part.length_m or 0.0), diameter=(part.diameter_mm or 0.0) / 1e3, friction=friction)
        for part, friction in zip(parts, frictions, strict=True)
    ]
    branch = station = None
    if main.branch:
        side = replace(stretches.pop(), k=0.0, extra_length=0.0, extra_diameters=0.0)
        branch = Branch(main.branch.chainage_m, side, main.branch.level_m)
        notes.assume(Text("The branch is taken to run straight to its reservoir."), 'surge.pipes."branch".profile_m')
    if pump := main.pump:
        station = Station(
            pump.curve(), pump.facts().efficiency, pump.count, pump.arrangement == "series", pump.chainage_m
        )
    concept = Concept(
        stretches=tuple(stretches),
        upstream=main.upstream_level_m,
        downstream=main.downstream_level_m,
        flow=_flow(main, brief, notes),
        profile=Curve.through(main.profile_m) if main.profile_m else None,
        station=station,
        branch=branch,
        sudden_enlargements=main.sudden_enlargements,
    )
    return lay_out(concept, brief, notes)


def _flow(main: MainTable, brief: Brief, notes: Notes) -> float | None:
    if not (demand := main.demand):
        return scaled(main.flow_l_s, 1e-3)
    if demand.population and "per_capita_l_day" not in demand.model_fields_set:
        text = Text("Each person is taken to use {litres:number} L a day.", litres=demand.per_capita_l_day)
        notes.assume(text, "main.demand.per_capita_l_day")
    if "peak_factor" not in demand.model_fields_set:
        text = Text("The busiest day is taken to need {factor:number} times the mean.", factor=demand.peak_factor)
        notes.assume(text, "main.demand.peak_factor")
    if demand.loss_factor is None:
        notes.assume(
            Text("A tenth is added for losses on the way, or 0.2 L/s if that is more."), "main.demand.loss_factor"
        )
    return design_flow(
        mean_demand(demand), demand.peak_factor, brief.hours_per_day if main.pump else 24, demand.loss_factor
    )


def _given(table: FrictionTable, viscosity: float) -> Friction | None:
    coefficients: dict[Formula, Any] = {
        "colebrook": scaled(table.roughness_mm, 1e-3),
        "hazen-williams": table.hazen_williams_c,
        "manning": 1 / table.strickler_ks if table.strickler_ks else table.manning_n,
        "darcy": table.darcy_factor,
        "bazin": table.bazin_k,
        "kutter": table.kutter_k,
        "scimemi": SCIMEMI.get(table.scimemi or ""),
    }
    return next((Friction(name, value, viscosity) for name, value in coefficients.items() if value is not None), None)


def _usual(main: MainTable, viscosity: float, notes: Notes) -> Friction:
    formula = main.formula or "colebrook"
    value = BY_MATERIAL[formula].get(main.material or "", MAIN_ROUGHNESS if formula == "colebrook" else None)
    key = {"colebrook": "roughness_mm", "hazen-williams": "hazen_williams_c", "manning": "manning_n"}.get(
        formula, "bazin_k"
    )
    if value is None:
        raise SettingError(
            f"main.formula: the table for {formula} has no value for {main.material}. Give {key} instead."
        )
    shown = value * 1e3 if formula == "colebrook" else value
    notes.assume(
        Text("The pipe is given a usual roughness: {key} = {value:number}.", key=key, value=shown), f"main.{key}"
    )
    return Friction(formula, value, viscosity)
