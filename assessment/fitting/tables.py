"""The results of a fit, as tables."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from ...adapters.measured import Series
from ...calibration.fit import Fit
from ...calibration.scores import score
from ...calibration.sensitivity import Indices


def parameter_table(fit: Fit) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "name": parameter.name,
            "initial": parameter.initial,
            "value": estimate.value,
            "lower_95": estimate.lower,
            "upper_95": estimate.upper,
            "identifiable": estimate.verdict == "identifiable",
            "at_bound": estimate.at_bound,
            "verdict": estimate.verdict,
        }
        for parameter, estimate in zip(fit.problem.parameters, fit.uncertainty.estimates, strict=True)
    )


def correlation_table(fit: Fit) -> pd.DataFrame:
    names = [parameter.name for parameter in fit.problem.parameters]
    pairs = zip(*np.triu_indices(len(names), 1), strict=True)
    rows = [(names[i], names[j], fit.uncertainty.correlations[i, j]) for i, j in pairs]
    return pd.DataFrame(rows, columns=["first", "second", "correlation"])


def series_table(fit: Fit) -> pd.DataFrame:
    """In the unit that `quantity` gives. A steady test has its number, and no time."""
    problem, parts = fit.problem, []
    for target, before, after in zip(
        problem.targets, problem.by_series(fit.before), problem.by_series(fit.after), strict=True
    ):
        series, size = target.series, _size(target.series)
        columns = {
            "time_s": np.nan if series.steady else series.times,
            "test": series.times + 1 if series.steady else np.nan,
            "id": series.id,
            "quantity": series.label,
            "use": np.where(target.fitted, "calibration", "validation"),
        }
        parts.append(
            pd.DataFrame(columns | {"measured": series.values / size, "before": before / size, "after": after / size})
        )
    return pd.concat(parts, ignore_index=True)


def score_table(fit: Fit) -> pd.DataFrame:
    """A row for each series and use. RMSE and bias are in the unit that `quantity` gives."""
    problem, rows = fit.problem, []
    for target, *runs in zip(problem.targets, problem.by_series(fit.before), problem.by_series(fit.after), strict=True):
        series, size = target.series, _size(target.series)
        for use, kept in (("calibration", target.fitted), ("validation", ~target.fitted)):
            if kept.any():
                row = {"id": series.id, "quantity": series.label, "use": use, "values": int(kept.sum())}
                for when, simulated in zip(("before", "after"), runs, strict=True):
                    scores = asdict(score(series.times[kept], series.values[kept] / size, simulated[kept] / size))
                    if series.kind != "flow" or series.steady:
                        scores["volume_error"] = np.nan
                    row |= {f"{name}_{when}": value for name, value in scores.items()}
                rows.append(row)
    return pd.DataFrame(rows)


def sweep_table(fit: Fit) -> pd.DataFrame:
    rows = [
        (parameter.name, value, misfit, target.series.id, target.series.label, mean / _size(target.series))
        for parameter, sweep in zip(fit.problem.parameters, fit.sweeps, strict=False)
        for value, misfit, means in zip(sweep.values, sweep.misfit, sweep.means, strict=True)
        for target, mean in zip(fit.problem.targets, means, strict=True)
    ]
    return pd.DataFrame(rows, columns=["name", "value", "misfit", "id", "quantity", "mean_simulated"])


def index_table(fit: Fit, indices: Sequence[Indices]) -> pd.DataFrame:
    columns = {f"{each.method}_{name}": values for each in indices for name, values in each.columns.items()}
    return pd.DataFrame({"name": [parameter.name for parameter in fit.problem.parameters]} | columns)


def _size(series: Series) -> float:
    return 1e-3 if series.kind == "flow" else 1.0
