"""The calibration stage."""

import hashlib
from importlib.metadata import version

import pandas as pd

from ...adapters.cells import as_written
from ...adapters.epanet.pressures import note_overruled_unit
from ...adapters.swmm.files import note_displaced
from ...calibration.doubts import note_fit_doubts, note_runs
from ...calibration.fit import fit, least_runs, widened
from ...calibration.problem import Parameter, Problem
from ...calibration.runs import Runs
from ...calibration.sensitivity import Indices, morris, sobol
from ...execution.journal import Journal
from ...hydraulics.errors import SettingError, suggestion
from ..report.calibration import calibration_section
from ..report.calibration_findings import calibration_findings
from ..study.calibration import CalibrationTable
from .context import Context
from .fitting import tables
from .fitting.epanet import EpanetSubject
from .fitting.subject import Subject
from .fitting.surge import SurgeSubject
from .fitting.swmm import SwmmSubject
from .fitting.targets import read_targets
from .stage import StageResult, in_folder


def run_calibration(context: Context, table: CalibrationTable) -> StageResult:
    # One run is kept back, for the subject's look at its fitted state.
    if table.max_runs <= (least := least_runs(len(table.parameters))):
        raise SettingError(f"calibration.max_runs: these parameters need at least {least + 1} runs. Allow more.")
    subject, problem = pose(context, table)
    with Journal(context.output, _digest(subject, subject.revision)) as journal:
        runs = Runs(problem, context.executor, journal, table.max_runs - 1)
        found, used = fit(runs, table.seed), len(runs.costs)
        indices = _indices(runs, table)
    outdated = any(_digest(subject, earlier) in journal.displaced for earlier in range(subject.revision))
    note_runs(runs, journal, outdated, context.notes)
    found = widened(found, subject.resolutions(found.values))
    files = subject.adopt(found.values, problem.targets)
    note_fit_doubts(found, context.notes)

    parameters, scores = tables.parameter_table(found), tables.score_table(found)
    results = {
        "parameters": parameters,
        "scores": scores,
        "series": tables.series_table(found),
        "correlations": tables.correlation_table(found),
        "one-at-a-time": tables.sweep_table(found),
        "sensitivity": tables.index_table(found, indices) if indices else pd.DataFrame(),
    }
    fitted = scores[scores["use"] == "calibration"]
    result = StageResult(
        summary={
            "runs": used,
            "sensitivity_runs": len(runs.costs) - used,
            "failed_runs": len(runs.errors),
            "resumed_runs": runs.reused,
            "converged": found.converged,
            "nse_before": fitted["nse_before"].mean(),
            "nse_after": fitted["nse_after"].mean(),
            "parameters": dict(zip(parameters["name"], parameters["value"], strict=True)),
        },
        tables={f"calibration/{name}.csv": data for name, data in results.items() if len(data)},
        files=in_folder("calibration", files),
        findings=calibration_findings(found, scores, used),
        sections=[calibration_section(found, results)],
    )
    note_displaced(result.files.keys() & result.tables.keys(), context.notes)
    return result


def pose(context: Context, table: CalibrationTable) -> tuple[Subject, Problem]:
    subject = _kind(context, table)(context, table.parameters)
    targets, tests = read_targets(subject, table)
    if context.file.engine == "EPANET" and any(target.series.quantity == "pressure" for target in targets):
        note_overruled_unit(context.file, context.units, context.notes)
    subject.series, subject.tests = tuple(target.series for target in targets), tuple(tests)
    parameters = tuple(
        Parameter(given.title, *given.bounds, as_written(own) if given.initial is None else given.initial)
        for given, own in zip(table.parameters, subject.initials, strict=True)
    )
    return subject, Problem(parameters, tuple(targets), subject.observe, subject.job, subject.response)


def _kind(context: Context, table: CalibrationTable) -> type[Subject]:
    engine = SwmmSubject if context.file.engine == "SWMM" else EpanetSubject
    kind = SurgeSubject if table.parameters[0].target in SurgeSubject.targets else engine
    for i, parameter in enumerate(table.parameters):
        if (target := parameter.target) not in (known := (*engine.targets, *SurgeSubject.targets)):
            cause = f'{context.file.engine} models have no "{target}". {suggestion(target, known)}'
            raise SettingError(f"calibration.parameters[{i}].target: {cause}")
        if target not in kind.targets:
            raise SettingError(
                f"calibration.parameters[{i}].target: surge parameters and the model's own are fitted to different "
                "measurements. Fit the model's first, and the surge in a second study of calibration/model.inp."
            )
    if kind is EpanetSubject and context.study.model is None:
        raise SettingError(
            "calibration.parameters: a [main] has only surge parameters to fit, such as friction_multiplier."
        )
    return kind


def _digest(subject: Subject, revision: int) -> str:
    """Of everything that decides what a run gives for given values."""
    parts = [
        [version(name) for name in ("ariete", "swmm-toolkit", "wntr")],
        subject.context.file.lines,
        [hashlib.sha256(data).hexdigest() for data in subject.beside.values()],
        [(parameter.target, parameter.ids, parameter.mode) for parameter in subject.parameters],
        [(s.id, s.quantity, s.steady, s.times.tolist(), s.values.tolist()) for s in subject.series],
        [[(condition.id, condition.quantity, condition.value) for condition in test] for test in subject.tests],
        subject.state(),
        *([revision] if revision else []),  # journals were first written with no revision
        *([version("epanet-plus")] if subject.context.engine == "EPANET 2.3" else []),
    ]
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


def _indices(runs: Runs, table: CalibrationTable) -> list[Indices]:
    runs.task = "Sensitivity"
    asked = ((morris, table.morris_trajectories), (sobol, table.sobol_samples))
    return [method(runs, size, table.seed) for method, size in asked if size]
