"""The cost of coefficients that follow the flow, as a multiple of a plain engine run of the same model.

    python benchmarks/losses.py [FOLDER]

FOLDER holds the public SWMM models, each as NAME/model.inp.
"""

import contextlib
import ctypes
import sys
import tempfile
import time
from pathlib import Path

from swmm.toolkit import solver

from ariete.adapters.inp import InpFile
from ariete.adapters.swmm.engine import library, opened
from ariete.adapters.swmm.files import WorkingCopy, working_copy
from ariete.adapters.swmm.loss_methods.registry import METHODS
from ariete.adapters.swmm.losses import job_with_losses
from ariete.adapters.swmm.manholes import ManholeLoss, find_manholes
from ariete.adapters.swmm.model import open_swmm
from ariete.adapters.swmm.run import run_swmm
from ariete.calibration.rig_curves import bundled_curves
from ariete.execution.jobs import Executor
from ariete.hydraulics.notes import Notes

ENDS = {"user3": ("01/01/1999", "03:00:00"), "froude-dampen-1883": ("07/02/2009", "20:00:00")}
REPEATS = 3


def plain_run(copy: WorkingCopy) -> float:
    """The engine alone. Gives its continuity error."""
    elapsed = ctypes.c_double(1)
    step, pointer = library().swmm_step, ctypes.byref(elapsed)
    with opened(copy):
        solver.swmm_start(False)
        while elapsed.value and not step(pointer):
            pass
        solver.swmm_end()
        return solver.swmm_get_mass_balance()[1] / 100


def measure(path: Path, end: tuple[str, str]) -> None:
    file = InpFile.read(path).with_entries("OPTION", [("END_DATE", end[0]), ("END_TIME", end[1])])
    with Executor(1) as executor:
        model = open_swmm(file, executor)
    manholes, copy = find_manholes(model, Notes()), working_copy(file)
    runs = {"plain": lambda: plain_run(copy)}
    for method in METHODS:
        loss = ManholeLoss(None, None, "replace", method=method, curves=bundled_curves())
        job = job_with_losses(model, file, dict.fromkeys(manholes, loss))
        runs[method] = lambda job=job: run_swmm(job).continuity_error
    seconds, errors = dict.fromkeys(runs, float("inf")), {}
    for _ in range(REPEATS):  # in turn, and the best of each, which also leaves out the compiler
        for name, run in runs.items():
            began = time.process_time()
            errors[name] = run()
            seconds[name] = min(seconds[name], time.process_time() - began)
    for name in runs:
        ratio = seconds[name] / seconds["plain"]
        print(f"{path.parent.name:20} {name:6} {ratio:5.2f} × plain, continuity error {errors[name]:.2%}")


if __name__ == "__main__":
    folder = Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parents[2] / "shared/models/swmm").resolve()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for name, end in ENDS.items():
            measure(folder / name / "model.inp", end)
