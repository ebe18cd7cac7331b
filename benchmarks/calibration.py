"""What an EPANET evaluation costs against wntr's simulator, and what a second worker gains on a SWMM study.

    python benchmarks/calibration.py [--rounds 5]

Runs alternate, so that each ratio is of neighbours in time.
"""

import argparse
import contextlib
import statistics
import tempfile
import time
import timeit
from importlib import import_module
from pathlib import Path

import numpy as np
import wntr

import ariete.samples
from ariete.adapters.epanet.library import Project, open_project
from ariete.adapters.inp import InpFile
from ariete.assessment.fitting.run import pose
from ariete.calibration.runs import Runs
from ariete.execution.jobs import Executor
from ariete.execution.journal import Journal
from ariete.hydraulics.notes import Notes
from ariete.plugin.opening import open_study
from ariete.plugin.pipeline import run_study, setting_of
from ariete.plugin.study_file import build_study

NETWORKS = Path(wntr.__file__).parent / "library" / "networks"
CASES = (("Net1", 24), ("Net3", 0), ("Net3", 24), ("Net3", 168), ("ky4", 0), ("ky10", 0), ("Net6", 0))
TOWN = Path(ariete.samples.__file__).parent / "town.inp"
BATCH = 16


def spread(ratios: list[float]) -> str:
    return f"{statistics.median(ratios):.3f} ({min(ratios):.3f} to {max(ratios):.3f})"


def bare_engine(project: Project, hours: int) -> None:
    """The solution alone, with nothing set or read: the least that any evaluation can cost."""
    solve, advance = project.reader("runH", kind="l"), project.reader("nextH", kind="l")
    project.call("initH", 10)
    while solve() < 3600 * hours:
        advance()


def epanet_shares(name: str, hours: int, rounds: int) -> tuple[list[float], list[float]]:
    """Our evaluation of every pipe's roughness, with the trip to the child and the journal; and the bare engine.

    Both as shares of a run by wntr, which is spared its water quality.
    """
    path = NETWORKS / f"{name}.inp"
    network = wntr.network.WaterNetworkModel(str(path))
    network.options.quality.parameter, network.options.time.duration = "NONE", 3600 * hours
    simulator = wntr.sim.EpanetSimulator(network)
    simulator.run_sim("wntr").node["head"].iloc[:, 3:8].to_csv("heads.csv", index_label="time_s")
    table = {
        "observations": {"file": "heads.csv", "quantity": "head_m"},
        "parameters": [{"target": "roughness", "mode": "factor", "bounds": [0.9, 1.1]}],
    }
    study, rng, whole, bare = build_study({"model": path, "calibration": table}), np.random.default_rng(1), [], []
    with (
        Executor(1) as executor,
        Journal(Path(), f"{name} {hours}") as journal,
        open_project(InpFile.read(path)) as project,
    ):
        runs = Runs(
            pose(open_study(study, executor).model, study.calibration, setting_of(study), Notes())[1],
            executor,
            journal,
            10**6,
        )
        runs.simulated([None])
        for _ in range(rounds):
            theirs = timeit.timeit(lambda: simulator.run_sim("wntr"), number=4) / 4
            whole.append(timeit.timeit(lambda: runs.cost(rng.random((BATCH, 1))), number=1) / BATCH / theirs)
            bare.append(timeit.timeit(lambda: bare_engine(project, hours), number=BATCH) / BATCH / theirs)
    return whole, bare


def swmm_seconds(workers: int, max_runs: int) -> float:
    """A whole fit of four parameters to made-up depths, from the start of its processes."""
    node = InpFile.read(TOWN).entries("JUNCTION")[0].tokens[0]
    rows = (f"{600 * i},{node},depth_m,{0.3 * np.sin(i / 3) ** 2}" for i in range(1, 9))
    Path("depths.csv").write_text("\n".join(["time_s,id,quantity,value", *rows]))
    targets = ("imperviousness", "width", "slope", "manning_n")
    parameters = [{"target": target, "mode": "factor", "bounds": [0.5, 1.5]} for target in targets]
    table = {"observations": "depths.csv", "parameters": parameters, "max_runs": max_runs}
    began = time.perf_counter()
    with Executor(workers) as executor:
        run_study(build_study({"model": TOWN, "calibration": table}), executor)
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    rounds = parser.parse_args().rounds
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        print("An EPANET evaluation, as a share of one by wntr (target: at most 0.1)")
        for name, hours in CASES:
            whole, bare = epanet_shares(name, hours, rounds)
            print(f"  {name}, {hours} h: {spread(whole)}; the bare engine {spread(bare)}", flush=True)
        import_module("scipy.stats"), import_module("scipy.signal")  # so that neither fit pays for them
        print("A SWMM fit on two workers, as times the speed of one (target: at least 1.6)")
        for max_runs in (300, 60):
            gains = [swmm_seconds(1, max_runs) / swmm_seconds(2, max_runs) for _ in range(rounds)]
            print(f"  max_runs = {max_runs}: {spread(gains)}", flush=True)


if __name__ == "__main__":
    main()
