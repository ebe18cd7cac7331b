"""What a fit found, in sentences."""

import math

import numpy as np
import pandas as pd

from ...calibration.fit import Fit
from ...calibration.problem import Parameter
from ...calibration.uncertainty import Estimate
from ...hydraulics.curves import Floats
from ...hydraulics.notes import Text
from ...report.blocks import Finding

_MOST_STATED = 8
_LEAST_NSE = -10
"""Below this the series are level, and have no efficiency to speak of."""


def calibration_findings(fit: Fit, scores: pd.DataFrame, runs: int) -> list[Finding]:
    before, after = (_rms(fit.problem.residuals(run)) for run in (fit.before, fit.after))
    fitted, held = (scores[scores["use"] == use] for use in ("calibration", "validation"))
    if math.isnan(nse := fitted["nse_after"].mean()) or fitted["nse_before"].mean() < _LEAST_NSE:
        opening = Text(
            "In {runs} runs, calibration takes the misfit from {before:number} to {after:number} times "
            "the measurements' accuracy.",
            runs=runs,
            before=before,
            after=after,
        )
    else:
        opening = Text(
            "In {runs} runs, calibration takes the Nash–Sutcliffe efficiency from {before:.3f} to "
            "{after:.3f}, as a mean over the series.",
            runs=runs,
            before=fitted["nse_before"].mean(),
            after=nse,
        )
    findings = [Finding("note", opening)]
    if len(held) and not held["nse_before"].mean() >= _LEAST_NSE:
        text = Text(
            "On the measurements held out for validation, the misfit changes from {before:number} to {after:number} "
            "times their accuracy.",
            before=_held_out_misfit(fit, fit.before),
            after=_held_out_misfit(fit, fit.after),
        )
        findings.append(Finding("note", text))
    elif not math.isnan(nse := held["nse_after"].mean()):
        text = Text(
            "On the measurements held out for validation, the efficiency goes from {before:.3f} to {after:.3f}.",
            before=held["nse_before"].mean(),
            after=nse,
        )
        findings.append(Finding("note", text))
    pairs = list(zip(fit.problem.parameters, fit.uncertainty.estimates, strict=True))
    return findings + [Finding("note", verdict(*pair)) for pair in pairs[:_MOST_STATED]]


def _held_out_misfit(fit: Fit, simulated: Floats) -> float:
    pairs = zip(fit.problem.targets, fit.problem.by_series(simulated), strict=True)
    return _rms(np.concatenate([((own - t.series.values) / t.accuracy)[~t.fitted] for t, own in pairs]))


def _rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def verdict(parameter: Parameter, estimate: Estimate) -> Text:
    values = {"name": parameter.name, "value": estimate.value, "low": estimate.lower, "high": estimate.upper}
    if estimate.verdict == "no-effect":
        return Text("{name} is not identifiable: near {value:.4g} it changes nothing that was measured.", **values)
    if estimate.verdict == "confounded" or (estimate.verdict == "weak" and estimate.partners):
        return Text(
            "{name} is not separately identifiable from {others}: the data fix only their joint effect, and {value:.4g} is one "
            "of many values that fit.",
            others=list(estimate.partners),
            **values,
        )
    if estimate.verdict == "weak":
        return Text("{name} is not identifiable: the data allow anything from {low:.4g} to {high:.4g}.", **values)
    return Text("{name} is {value:.4g}, with a 95 % interval of {low:.4g} to {high:.4g}.", **values)
