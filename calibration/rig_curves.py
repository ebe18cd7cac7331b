"""The curves K(Q*) of a rig's points, for a user's readings and for the bundled ones alike."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ..adapters.rig_readings import FREE_SURFACE, PRESSURISED
from ..hydraulics.curves import Curve, RigCurves
from ..hydraulics.notes import Notes, Text
from .coimbra import coimbra_readings
from .rig import RigPoint, reduce_readings
from .rig_forms import FittedCurve, choose_curve

RigTest = tuple[str, str, str]
"""Test, regime and limb; a steady test has no limb."""
_FIELDS = {
    "inlet_pressurised": ("inlet", PRESSURISED),
    "inlet_free_surface": ("inlet", FREE_SURFACE),
    "outlet_pressurised": ("outlet", PRESSURISED),
    "outlet_free_surface": ("outlet", FREE_SURFACE),
}


def manhole_series(points: Iterable[RigPoint]) -> dict[RigTest, list[RigPoint]]:
    series = defaultdict(list)
    for point in points:
        if point.test != "pipe":
            series[point.test, point.regime, point.limb].append(point)
    return dict(series)


def fit_curve(points: Sequence[RigPoint]) -> FittedCurve:
    return choose_curve(np.array([point.relative_flow for point in points]), np.array([point.k for point in points]))


@cache
def bundled_curves() -> RigCurves:
    """Those of the Coimbra rig."""
    return RigCurves(**_curves(reduce_readings(coimbra_readings(), Notes())[0], Notes()))


def curves_from(points: Sequence[RigPoint], notes: Notes) -> RigCurves:
    """A curve for which there are no points is the Coimbra rig's."""
    own = _curves(points, notes)
    if lacking := [" ".join(series) for name, series in _FIELDS.items() if name not in own]:
        text = Text(
            "The readings have no points for {curves}, so the Coimbra rig's curves stand in there.", curves=lacking
        )
        notes.assume(text, "losses.rig")
    return replace(bundled_curves(), **own)


def _curves(points: Sequence[RigPoint], notes: Notes) -> dict[str, Curve]:
    series, curves = manhole_series(points), {}
    for name, (test, regime) in _FIELDS.items():
        steady = series.get((test, regime, ""), [])
        limbs = [point for limb in ("rising", "falling") for point in series.get((test, regime, limb), [])]
        if limbs and not steady:
            notes.assume(
                Text("The curve for {curve} is fitted to both limbs of the hydrograph.", curve=f"{test} {regime}")
            )
        if steady or limbs:
            fit = fit_curve(steady or limbs)
            curves[name] = fit.curve
            if len(fit.errors) <= 1:
                text = Text(
                    "The readings have too few flows to give a curve for {curve}, so their mean, {k:number}, is used.",
                    curve=f"{test} {regime}",
                    k=fit.curve.y[0],
                )
                notes.assume(text, "losses.rig")
    return curves
