"""The report's section on calibration."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...calibration.fit import Fit
from ...calibration.problem import Target
from ...hydraulics.curves import Floats
from ...hydraulics.notes import Text
from ...report.blocks import Axis, Block, Chart, Colour, Column, Section, Table, Trace
from .findings import verdict

_MOST_SERIES, _MOST_SWEEPS = 8, 12
_NAMES = {"depth": Text("Depth"), "head": Text("Head"), "pressure": Text("Pressure"), "flow": Text("Flow")}
_USES = {"calibration": Text("calibration"), "validation": Text("validation")}
_KINDS = {"depth_m": "length", "head_m": "length", "pressure_m": "pressure", "flow_l_s": "flow"}
_NAME = Column("name", Text("Parameter"))


def calibration_section(fit: Fit, tables: Mapping[str, pd.DataFrame]) -> Section:
    problem = fit.problem
    series = list(zip(problem.targets, problem.by_series(fit.before), problem.by_series(fit.after), strict=True))
    blocks: list[Block] = [
        _parameters(fit, tables["parameters"]),
        _evidence(fit),
        *_correlations(tables["correlations"]),
        *(_scores(label, rows) for label in _KINDS if len(rows := tables["scores"].query("quantity == @label"))),
    ]
    if len(series) > _MOST_SERIES:
        series.sort(key=lambda each: -np.mean(((each[2] - each[0].series.values) / each[0].accuracy) ** 2))
        blocks.append(
            Text(
                "The {count} series that fit worst are drawn; calibration/series.csv has them all.", count=_MOST_SERIES
            )
        )
    for each in series[:_MOST_SERIES]:
        blocks += _charts(*each)
    for parameter, sweep in zip(problem.parameters[:_MOST_SWEEPS], fit.sweeps, strict=False):
        title = Text("Misfit as {name} alone changes", name=parameter.name)
        x, y = Axis(Text("Value of {name}", name=parameter.name)), Axis(Text("Misfit, in units of accuracy"))
        best = [int(np.argmin(np.abs(sweep.values - fit.values[problem.parameters.index(parameter)])))]
        traces = [
            Trace(Text("Misfit"), sweep.values, sweep.misfit),
            Trace(Text("Fitted"), sweep.values[best], sweep.misfit[best], "red", "markers"),
        ]
        blocks.append(Chart(title, x, y, traces))
    return Section(Text("Calibration"), [*blocks, *_indices(tables["sensitivity"])])


def _evidence(fit: Fit) -> Text:
    count = fit.problem.fitted_count
    if round(fit.uncertainty.independent) >= count:
        return Text("The fit uses {count} measured values, whose errors appear to be independent.", count=count)
    return Text(
        "The fit uses {count} measured values. As neighbouring errors are alike, they are worth about {independent:.0f} "
        "independent ones, and the intervals allow for that.",
        count=count,
        independent=fit.uncertainty.independent,
    )


def _parameters(fit: Fit, data: pd.DataFrame) -> Table:
    words = [verdict(*pair) for pair in zip(fit.problem.parameters, fit.uncertainty.estimates, strict=True)]
    columns = [
        _NAME,
        Column("initial", Text("Initial"), "number"),
        Column("value", Text("Fitted"), "number"),
        Column("lower_95", Text("Lower 95 %"), "number"),
        Column("upper_95", Text("Upper 95 %"), "number"),
        Column("identifiable", Text("Identifiable")),
        Column("at_bound", Text("At a bound")),
        Column("words", Text("What the data say")),
    ]
    return Table(Text("Fitted parameters"), data.assign(words=pd.Series(words, dtype=object)), columns, 200)


def _correlations(data: pd.DataFrame) -> list[Block]:
    columns = [
        Column("first", Text("Parameter")),
        Column("second", Text("With")),
        Column("correlation", Text("Correlation"), "number"),
    ]
    table = Table(
        Text("Correlations between the estimates"),
        data.sort_values("correlation", key=abs, ascending=False),
        columns,
        15,
    )
    meaning = Text("A correlation near 1 or −1 means that a change in one parameter can be made up for by the other.")
    return [table, meaning] if len(data) else []


def _scores(label: str, rows: pd.DataFrame) -> Table:
    kind, names = _KINDS[label], ("nse", "kge", "rmse", "bias", "peak_error", "volume_error")
    size = 1e-3 if kind == "flow" else 1.0
    data = pd.DataFrame(
        {"id": row["id"], "use": _USES[row["use"]], "model": words}
        | {name: row[f"{name}_{when}"] * (size if name in ("rmse", "bias") else 1) for name in names}
        for row in rows.to_dict("records")
        for when, words in (("before", Text("as given")), ("after", Text("calibrated")))
    )
    columns = [
        Column("id", Text("Series")),
        Column("use", Text("Used for")),
        Column("model", Text("Model")),
        Column("nse", Text("NSE"), "number"),
        Column("kge", Text("KGE"), "number"),
        Column("rmse", Text("RMSE"), kind),
        Column("bias", Text("Bias"), kind),
        Column("peak_error", Text("Peak error"), "percent"),
        *([Column("volume_error", Text("Volume error"), "percent")] if kind == "flow" else []),
    ]
    return Table(
        Text("{quantity}: simulated against measured", quantity=_NAMES[label.partition("_")[0]]), data, columns, 40
    )


def _charts(target: Target, before: Floats, after: Floats) -> list[Chart]:
    series, name = target.series, _NAMES[target.series.quantity]
    x = series.times + series.steady
    axis = Axis(Text("Test")) if series.steady else Axis(Text("Time"), "hours" if x[-1] > 7200 else "time")
    parts: list[tuple[Text, NDArray[np.bool_], Colour]] = [
        (Text("Measured"), target.fitted, "black"),
        (Text("Held out"), ~target.fitted, "orange"),
    ]

    def marks(y: Floats) -> list[Trace]:
        return [Trace(words, x[kept], y[kept], colour, "markers") for words, kept, colour in parts if kept.any()]

    alone = len(x) == 1
    lines = [
        Trace(Text("As given"), x, before, "grey", "markers" if alone else "dash"),
        Trace(Text("Calibrated"), x, after, "blue", "markers" if alone else "line"),
    ]
    return [
        Chart(
            Text("{quantity} at {id}", quantity=name, id=series.id),
            axis,
            Axis(name, series.kind),
            marks(series.values) + lines,
        ),
        Chart(
            Text("Residuals at {id}", id=series.id),
            axis,
            Axis(Text("Calibrated less measured"), series.kind),
            marks(after - series.values),
        ),
    ]


def _indices(data: pd.DataFrame) -> list[Block]:
    titles = {
        "morris_mu_star": Text("Morris μ*"),
        "morris_sigma": Text("Morris σ"),
        "sobol_first_order": Text("Sobol, first order"),
        "sobol_total": Text("Sobol, total"),
        "sobol_total_95": Text("± 95 % of the total"),
    }
    columns = [Column(name, title, "number") for name, title in titles.items() if name in data]
    meanings = {
        "morris_mu_star": Text(
            "Morris's μ* ranks the parameters by their effect on the misfit. A large σ means that the effect "
            "depends on the other values."
        ),
        "sobol_total": Text(
            "Sobol's indices are shares of the misfit's variance: from a parameter on its own (first order), and "
            "with all its interactions (total)."
        ),
    }
    return [
        Table(Text("Sensitivity of the misfit across the bounds"), data, [_NAME, *columns], 200),
        *(text for name, text in meanings.items() if name in data),
    ]
