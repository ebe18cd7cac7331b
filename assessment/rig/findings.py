"""What a rig's readings show, in sentences."""

import math
from collections.abc import Mapping

import pandas as pd

from ...calibration.rig_curves import RigTest
from ...calibration.rig_forms import FittedCurve
from ...hydraulics.notes import Text
from ...report.blocks import Finding

WORDS = {
    "inlet": Text("Inlet"),
    "outlet": Text("Outlet"),
    "pressurised": Text("pressurised"),
    "free-surface": Text("free surface"),
    "": Text("steady"),
    "rising": Text("rising limb"),
    "falling": Text("falling limb"),
    "upstream": Text("upstream"),
    "downstream": Text("downstream"),
    "constant": Text("constant"),
    "linear": Text("linear"),
    "logarithmic": Text("logarithmic"),
    "inverse": Text("inverse"),
    "inverse-square": Text("inverse square"),
    "square": Text("square"),
    "step": Text("smooth step"),
}


def series_name(series: RigTest) -> Text:
    test, regime, limb = (WORDS[word] for word in series)
    if series[2]:
        return Text("{test}, {regime}, {limb}", test=test, regime=regime, limb=limb)
    return Text("{test}, {regime}", test=test, regime=regime)


def rig_findings(curves: Mapping[RigTest, FittedCurve], pipe: pd.DataFrame) -> list[Finding]:
    texts = []
    for series, fit in curves.items():
        values = {"name": series_name(series), "first": fit.curve.y[0], "last": fit.curve.y[-1], "error": fit.error}
        if math.isnan(fit.error):
            texts.append(Text("{name}: K is {first:.2f}, from a single point.", **values))
        else:
            texts.append(
                Text(
                    "{name}: K goes from {first:.2f} to {last:.2f} as Q* goes from {low:.2f} to {high:.2f}. The best form is "
                    "{form}, with a leave-one-out error of {error:.3f}.",
                    low=fit.curve.x[0],
                    high=fit.curve.x[-1],
                    form=WORDS[fit.form.name],
                    **values,
                )
            )
    for regime, rows in pipe.groupby("regime") if len(pipe) else ():
        texts.append(
            Text(
                "Pipe, {regime}: the mean Darcy factor is {f:.4f}, against Colebrook's {colebrook:.4f}, "
                "and Strickler's coefficient is {ks:.0f}.",
                regime=WORDS[str(regime)],
                f=rows["darcy_f"].mean(),
                colebrook=rows["f_colebrook"].mean(),
                ks=rows["strickler_ks"].mean(),
            )
        )
    return [Finding("note", text) for text in texts]
