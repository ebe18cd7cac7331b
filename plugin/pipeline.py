"""Runs the stages of a study in order. The command line and the Python API both come here."""

from functools import partial
from pathlib import Path

from ..adapters.swmm.update import compile_update
from ..assessment.balance.run import run_balance
from ..assessment.design.run import run_design
from ..assessment.fitting.run import run_calibration
from ..assessment.fitting.subject import Setting
from ..assessment.losses.run import run_losses
from ..assessment.protection.run import run_protection
from ..assessment.stage import StageResult
from ..assessment.surge.run import run_surge
from ..execution.jobs import Executor
from ..transient.compiling import compile_solver
from .opening import OpenedStudy, naming_source, open_study
from .output import MAIN_FILES, check_folder
from .results import Results
from .study import Study
from .study_file import study_text


def run_study(study: Study, executor: Executor, output: Path | None = None) -> Results:
    """`output` is where the results will go, if anywhere: long stages keep their journal there."""
    with naming_source(study):
        opened = open_study(study, executor)
        if output is not None:  # before the long runs; the rest is checked when it is written
            check_folder(output, opened.inputs, (*MAIN_FILES, *_written_models(opened.study)))
        # Both, whatever this study needs, so that the first run is the only one that waits.
        compile_solver()
        compile_update()
        study, stages = _run_stages(opened, output)
        return Results.of(study, opened.model.file.path.name, stages, opened.notes, opened.inputs, opened.model.engine)


def _run_stages(opened: OpenedStudy, output: Path | None) -> tuple[Study, dict[str, StageResult]]:
    """Also gives the study, with any fitted values."""
    study, model, stages = opened.study, opened.model, {}
    fitted = surge = None
    if study.calibration:
        stages["calibration"] = fitted = run_calibration(model, study.calibration, setting_of(study), output)
        model = fitted.model
        study = study.model_copy(update={"surge": fitted.surge}) if study.surge else study
    if study.losses:
        stages["losses"] = losses = run_losses(model, study.losses, fitted and fitted.manholes)
        model = losses.model
    if study.surge:
        stages["surge"] = surge = run_surge(model, study.surge)
    simulated, verdict = (surge.assessment, surge.verdict) if surge else (None, None)
    if study.main or study.design or study.surge:
        stages["design"] = run_design(model, study.design, study.main, opened.layout, study.surge, simulated)
    if study.protection and study.surge:
        write = partial(study_text, study.model_copy(update={"protection": None}))
        stages["protection"] = run_protection(model, study.protection, study.surge, simulated, verdict, write)
    if runs := {name: run for stage in stages.values() for name, run in stage.swmm_runs.items()}:
        stages["swmm"] = run_balance(runs, rims_told=study.losses is not None)
    return study, stages


def setting_of(study: Study) -> Setting:
    return Setting(study.losses, study.surge, study.main, partial(study_text, study))


def _written_models(study: Study) -> list[str]:
    """The results that a user is apt to run again, into the same folder."""
    stages = {"calibration": study.calibration, "losses": study.losses}
    return [f"{stage}/model.inp" for stage, table in stages.items() if table]
