"""The functions of the Python API."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..assessment.rig.run import run_rig
from ..execution.cluster import ClusterExecutor
from ..execution.jobs import Executor
from ..hydraulics.errors import InputError
from ..hydraulics.notes import Notes
from ..report.languages import LANGUAGES
from .output import prepare_folder
from .pipeline import run_study
from .results import Results
from .study import Study
from .study_file import build_study, read_study


def run(
    study: str | Path | Mapping[str, Any] | Study,
    output: str | Path | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Run a study: a model file, a study file, a dictionary with a study file's keys, or a `Study`.

    Nothing is written unless `output` names a folder. `workers` is the most child processes to use at once;
    the default is one for each core. With `scheduler`, the address of a Dask cluster, the runs go there instead.
    Raises `InputError` or `SimulationError`.
    """
    if output is not None:
        prepare_folder(Path(output))
    if not isinstance(study, Study):
        study = build_study(study) if isinstance(study, Mapping) else read_study(study)
    with ClusterExecutor(scheduler) if scheduler else Executor(workers) as executor:
        results = run_study(study, executor, None if output is None else Path(output))
    if output is not None:
        results.write(output)
    return results


def rig(
    readings: str | Path,
    output: str | Path | None = None,
    *,
    encoding: str | None = None,
    language: str = "en",
) -> Results:
    """Reduce a laboratory's readings to coefficients and curves: `rig("readings.csv")["rig/coefficients"]`.

    Nothing is written unless `output` names a folder. Raises `InputError`.
    """
    if output is not None:
        prepare_folder(Path(output))
    if language not in LANGUAGES:
        raise InputError(f'language: "{language}" is not one of {", ".join(LANGUAGES)}.')
    stages = {"rig": run_rig(path := Path(readings), encoding)}
    results = Results.of(Study.model_construct(language=language), path.name, stages, Notes(), [path])
    if output is not None:
        results.write(output)
    return results
