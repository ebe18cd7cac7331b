"""What an EPANET evaluation costs against wntr's simulator, and what a second worker gains on a SWMM study."""

import tempfile
import time
import timeit
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
import wntr

import ariete.samples
from ariete.adapters.inp import InpFile
from ariete.calibration.runs import Runs
from ariete.execution.jobs import Executor
from ariete.execution.journal import Journal
from ariete.plugin.opening import open_study
from ariete.plugin.pipeline import run_study
from ariete.plugin.stages.calibration import pose
from ariete.plugin.study.reading import build_study

NETWORKS = Path(wntr.__file__).parent / "library" / "networks"
TOWN = Path(ariete.samples.__file__).parent / "town.inp"


def epanet_ratios(folder: Path, name: str, hours: int) -> tuple[float, float]:
    """Our evaluation, with the trip to the child and the journal; and the engine's solution alone.

    Both as shares of a run by wntr. Neither side computes water quality.
    """
    network = wntr.network.WaterNetworkModel(str(NETWORKS / f"{name}.inp"))
    network.options.quality.parameter, network.options.time.duration = "NONE", 3600 * hours
    simulator, theirs = wntr.sim.EpanetSimulator(network), []
    for _ in range(7):
        began = time.perf_counter()
        heads = simulator.run_sim(str(folder / "wntr")).node["head"]
        theirs.append(time.perf_counter() - began)
    heads.iloc[:, 3:8].to_csv(folder / "heads.csv", index_label="time_s")
    table = {
        "observations": {"file": folder / "heads.csv", "quantity": "head_m"},
        "parameters": [{"target": "roughness", "mode": "factor", "bounds": [0.9, 1.1]}],
    }
    study = build_study({"model": NETWORKS / f"{name}.inp", "calibration": table})
    points, usual = np.linspace(0, 1, 50)[:, None], float(np.median(theirs))
    with Executor(1) as executor, Journal(folder, f"{name} {hours}") as journal:
        problem = pose(open_study(study, executor), study.calibration)[1]
        runs = Runs(problem, executor, journal, 1000)
        runs.simulated([None])
        began = time.perf_counter()
        runs.cost(points)
        whole = (time.perf_counter() - began) / len(points)
        return whole / usual, executor.call(
            timeit.timeit, partial(problem.function, *problem.job(None)), "pass", time.perf_counter, 20
        ) / 20 / usual


def swmm_seconds(folder: Path, workers: int) -> float:
    """A whole fit of four parameters to made-up depths, from the start of its processes."""
    node = InpFile.read(TOWN).entries("JUNCTION")[0].tokens[0]
    rows = (f"{600 * i},{node},depth_m,{0.3 * np.sin(i / 3) ** 2}" for i in range(1, 9))
    (folder / "depths.csv").write_text("\n".join(["time_s,id,quantity,value", *rows]))
    targets = ("imperviousness", "width", "slope", "manning_n")
    parameters = [{"target": target, "mode": "factor", "bounds": [0.5, 1.5]} for target in targets]
    table = {"observations": folder / "depths.csv", "parameters": parameters, "max_runs": 60}
    began = time.perf_counter()
    with Executor(workers) as executor:
        run_study(build_study({"model": TOWN, "calibration": table}), executor)
    return time.perf_counter() - began


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print("An EPANET evaluation, as a share of one by wntr (target: at most 0.1)")
        for name, hours in (("Net3", 0), ("Net3", 24), ("Net3", 168), ("ky4", 0), ("ky10", 0)):
            whole, engine = epanet_ratios(Path(scratch), name, hours)
            print(f"  {name}, {hours} h: {whole:.3f}, of which solving and reading {engine:.3f}", flush=True)
        import_module("scipy.stats"), import_module("scipy.signal")  # so that neither fit pays for them
        one, two = (swmm_seconds(Path(scratch), workers) for workers in (1, 2))
        print(f"A SWMM fit on two workers, against one: {one / two:.2f} times as fast (target: at least 1.6)")
