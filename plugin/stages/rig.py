"""From a rig's readings to coefficients and curves."""

import math
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from ...adapters.rig_readings import read_readings
from ...calibration.rig import RigPoint, reduce_readings
from ...calibration.rig_curves import RigTest, curves_from, fit_curve, manhole_series
from ...calibration.rig_forms import FittedCurve
from ...calibration.rig_pipe import SMOOTH, pipe_resistance
from ...hydraulics.curves import RigCurves
from ...hydraulics.notes import Notes, Text
from ..report.rig import rig_findings, rig_sections
from .stage import StageResult

_KEYS = ["test", "regime", "limb"]


def rig_curves(path: Path, encoding: str | None, notes: Notes) -> RigCurves:
    return curves_from(reduce_readings(read_readings(path, encoding, notes), notes)[0], notes)


def run_rig(path: Path, encoding: str | None, notes: Notes) -> StageResult:
    readings = read_readings(path, encoding, notes)
    points, lines = reduce_readings(readings, notes)
    notes.assume(Text("A coefficient is the drop in piezometric head over the velocity head in the pipe."))
    if any(reading.viscosity is None for reading in readings if reading.test != "calibration"):
        notes.assume(Text("Reynolds numbers are for water at 20 °C, where the readings have no viscosity_m2_s."))
    pipes = [point for point in points if point.test == "pipe"]
    if any(math.isnan(point.roughness) for point in pipes):
        notes.assume(
            Text(
                "Colebrook's factor is for a roughness of {k:diameter}, where the readings have no roughness_mm.",
                k=SMOOTH,
            )
        )
    curves = {series: fit_curve(own) for series, own in manhole_series(points).items()}
    coefficients = [_row(point) for point in points if point.test != "pipe"]
    tables = {
        "coefficients": pd.DataFrame(coefficients, columns=list(_row(points[0]))),
        "pipe": pd.DataFrame(_row(point) | asdict(pipe_resistance(point)) for point in pipes),
        "curves": _curve_table(curves),
        "forms": pd.DataFrame(
            [
                (*series, form, error, form == fit.form.name)
                for series, fit in curves.items()
                for form, error in fit.errors.items()
            ],
            columns=[*_KEYS, "form", "loo_error", "chosen"],
        ),
        "transducers": pd.DataFrame(
            [
                (line.calibration, line.side, line.slope, line.offset, line.scatter, len(line.readings))
                for line in lines
            ],
            columns=["calibration", "transducer", "slope", "offset_m", "scatter_m", "points"],
        ),
    }
    summary = [
        dict(zip(_KEYS, series, strict=True)) | {"form": fit.form.name, "points": fit.points, "loo_error": fit.error}
        for series, fit in curves.items()
    ]
    return StageResult(
        summary={"points": len(points), "curves": summary},
        tables={f"rig/{name}.csv": data for name, data in tables.items() if len(data) or name == "coefficients"},
        findings=rig_findings(curves, tables["pipe"]),
        sections=rig_sections(curves, tables, lines),
    )


def _row(point: RigPoint) -> dict[str, object]:
    return {
        "test": point.test,
        "regime": point.regime,
        "flow_l_s": point.flow * 1e3,
        "k": point.k,
        "limb": point.limb,
        "samples": point.samples,
        "k_scatter": point.k_scatter,
        "k_error": point.k_error,
        "k_95": point.k_95,
        "relative_flow": point.relative_flow,
        "velocity_m_s": point.velocity,
        "head_loss_m": point.head_loss,
        "reynolds": point.reynolds,
        "froude": point.froude,
    }


def _curve_table(curves: dict[RigTest, FittedCurve]) -> pd.DataFrame:
    rows = [
        (*series, q, k, np.maximum(k - fit.band, 0), k + fit.band)
        for series, fit in curves.items()
        for q, k in zip(fit.curve.x, fit.curve.y, strict=True)
    ]
    return pd.DataFrame(rows, columns=[*_KEYS, "relative_flow", "k", "lower_95", "upper_95"])
