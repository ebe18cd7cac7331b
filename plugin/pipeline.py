"""Runs the stages of a study in order. The command line and the Python API both come here."""

from pathlib import Path

from ..adapters.swmm.update import compile_update
from ..execution.jobs import Executor
from ..transient.compiling import compile_solver
from .opening import naming_source, open_study
from .output import MAIN_FILES, check_folder
from .results import Results
from .stages.balance import run_balance
from .stages.calibration import run_calibration
from .stages.design import run_design
from .stages.losses import run_losses
from .stages.protection import run_protection
from .stages.stage import StageResult
from .stages.surge import run_surge
from .study.root import Study


def run_study(study: Study, executor: Executor, output: Path | None = None) -> Results:
    """`output` is where the results will go, if anywhere: long stages keep their journal there."""
    with naming_source(study):
        context = open_study(study, executor)
        context.output = output
        if output is not None:  # before the long runs; the rest is checked when it is written
            check_folder(output, context.inputs, (*MAIN_FILES, *_written_models(context.study)))
        # Both, whatever this study needs, so that the first run is the only one that waits.
        compile_solver()
        compile_update()
        stages: dict[str, StageResult] = {}
        if context.study.calibration:
            stages["calibration"] = run_calibration(context, context.study.calibration)
        study = context.study  # with the fitted values
        if study.losses:
            stages["losses"] = run_losses(context, study.losses)
        surge = {"surge": run_surge(context, study.surge)} if study.surge else {}
        if study.main or study.design or study.surge:
            # It is read before the surge, but draws its quick estimates over it.
            stages["design"] = run_design(context)
        stages |= surge
        if study.protection:
            stages["protection"] = run_protection(context, study.protection)
        if context.swmm_runs:
            stages["swmm"] = run_balance(context)
        title = context.file.path.name
        return Results(study, title, stages, context.notes, context.units, context.plan, context.inputs, context.engine)


def _written_models(study: Study) -> list[str]:
    """The results that a user is apt to run again, into the same folder."""
    stages = {"calibration": study.calibration, "losses": study.losses}
    return [f"{stage}/model.inp" for stage, table in stages.items() if table]
