"""The report of `ariete rig`."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ...calibration.rig import TransducerLine
from ...calibration.rig_curves import RigTest
from ...calibration.rig_forms import FittedCurve
from ...hydraulics.notes import Text
from ...report.blocks import Axis, Block, Chart, Column, Section, Table, Trace
from ..columns import FLOW
from .findings import WORDS, series_name

_STATE = [Column("reynolds", Text("Reynolds"), "number"), Column("froude", Text("Froude"), "number")]


def rig_sections(
    curves: Mapping[RigTest, FittedCurve], tables: Mapping[str, pd.DataFrame], lines: Sequence[TransducerLine]
) -> list[Section]:
    manholes: list[Block] = [block for series in curves for block in _manhole(series, tables)]
    parts = {
        Text("Manhole coefficients"): manholes,
        Text("The pipe"): _pipe(tables["pipe"]) if len(tables["pipe"]) else [],
        Text("Transducers"): _transducers(lines, tables["transducers"]) if lines else [],
    }
    return [Section(title, blocks) for title, blocks in parts.items() if blocks]


def _manhole(series: RigTest, tables: Mapping[str, pd.DataFrame]) -> list[Block]:
    points, curve, forms = (
        data[(data[["test", "regime", "limb"]] == list(series)).all(axis=1)]
        for data in (tables["coefficients"], tables["curves"], tables["forms"])
    )
    q = curve["relative_flow"]
    traces = [
        Trace(Text("Lower 95 %"), q, curve["lower_95"], "sky", "dot"),
        Trace(Text("95 % band"), q, curve["upper_95"], "sky", "band"),
        Trace(Text("Curve"), q, curve["k"], "blue"),
        Trace(Text("Measured"), points["relative_flow"], points["k"], "black", "markers"),
    ]
    columns = [
        FLOW,
        Column("k", Text("K"), "number"),
        Column("k_95", Text("± 95 %"), "number"),
        Column("k_scatter", Text("Scatter"), "number"),
        Column("samples", Text("Samples"), "number"),
        Column("head_loss_m", Text("Head loss"), "length"),
        *_STATE,
    ]
    errors = [Column("form", Text("Form")), Column("loo_error", Text("Leave-one-out error"), "number")]
    return [
        Chart(series_name(series), Axis(Text("Q* = Q/√(g·D⁵)")), Axis(Text("K")), traces if len(forms) else traces[2:]),
        Table(Text("Measured points"), points.assign(flow=points["flow_l_s"] / 1e3), columns),
        Table(Text("Forms tried"), forms.assign(form=forms["form"].map(WORDS)).sort_values("loo_error"), errors),
    ]


def _pipe(data: pd.DataFrame) -> list[Block]:
    data = data.sort_values("reynolds").assign(flow=data["flow_l_s"] / 1e3, words=data["regime"].map(WORDS))
    laws = {
        "f_colebrook": Text("Colebrook"),
        "f_karman_prandtl": Text("Kármán–Prandtl"),
        "f_blasius": Text("Blasius"),
        "f_pvc": Text("PVC power law"),
    }
    traces = [
        Trace(name, data["reynolds"], data[law], style="dash" if i % 2 else "line")
        for i, (law, name) in enumerate(laws.items())
    ]
    for colour, (regime, rows) in zip(("black", "purple"), data.groupby("regime"), strict=False):
        name = Text("Measured, {regime}", regime=WORDS[str(regime)])
        traces.append(Trace(name, rows["reynolds"], rows["darcy_f"], colour, "markers"))
    columns = [
        Column("words", Text("Regime")),
        FLOW,
        *_STATE,
        Column("darcy_f", Text("Darcy factor"), "number"),
        *(Column(law, name, "number") for law, name in laws.items()),
        Column("strickler_ks", Text("Strickler"), "number"),
    ]
    return [
        Chart(
            Text("The Darcy factor against the usual laws"), Axis(Text("Reynolds")), Axis(Text("Darcy factor")), traces
        ),
        Table(Text("Measured points"), data.sort_values(["regime", "flow"]), columns),
    ]


def _transducers(lines: Sequence[TransducerLine], data: pd.DataFrame) -> list[Block]:
    traces = []
    for line in lines[:12]:
        name = Text("Calibration {number}, {side}", number=line.calibration, side=WORDS[line.side])
        misses = [line(read) - true for read, true in zip(line.readings, line.references, strict=True)]
        traces.append(Trace(name, line.references, misses, style="markers"))
    columns = [
        Column("calibration", Text("Calibration"), "number"),
        Column("transducer", Text("Transducer")),
        Column("slope", Text("Slope of the line"), "number"),
        Column("offset_m", Text("Offset"), "length"),
        Column("scatter_m", Text("Scatter"), "diameter"),
    ]
    return [
        Table(
            Text("True head = offset + slope × reading"),
            data.assign(transducer=data["transducer"].map(WORDS)),
            columns,
        ),
        Chart(
            Text("What each line leaves unexplained"),
            Axis(Text("True head"), "length"),
            Axis(Text("Error"), "diameter"),
            traces,
        ),
    ]
