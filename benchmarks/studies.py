"""Studies of many surge runs on Tnet3: how much of their time is in the time loop, and what a second worker gains.

    python benchmarks/studies.py FOLDER [STUDY…]

FOLDER holds Tnet3.inp. A study's runs are all but its main one, with whatever is done between them.
"""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest import mock

from rivals import Here, bare_sweep, timed

from ariete.assessment.surge import run as surge_stage
from ariete.execution.threads import Threads
from ariete.plugin import pipeline, run
from ariete.plugin.study_file import build_study
from ariete.transient.drive import Run

ROUNDS = 3
SURGE = {"duration_s": 60, "time_step_s": 0.005, "ranges": False}
GAUGE = "JUNCTION-20"
STAGES = {
    "ranges": (surge_stage, "judge"),
    "screening": (surge_stage, "with_screening"),
    "calibration": (pipeline, "run_calibration"),
    "sizing": (pipeline, "run_protection"),
}


def studies(model: Path, folder: Path) -> dict[str, dict[str, Any]]:
    truth = SURGE | {"record": [GAUGE], "pipes": {"*": {"wave_speed_m_s": 1100}}}
    trace = run({"model": model, "surge": truth})["surge/heads"][::20]
    trace.to_csv(readings := folder / "trace.csv", index=False, header=["time_s", "head_m"])
    fit = {
        "observations": {"file": readings, "id": GAUGE, "quantity": "head_m"},
        "parameters": [
            {"target": "wave_speed_m_s", "bounds": [800, 1300]},
            {"target": "inertia_kg_m2", "mode": "factor", "bounds": [0.5, 2]},
        ],
        "max_runs": 100,
    }
    sizing = {"candidates": ["air-vessel", "flywheel", "surge-tower", "air-valve"]}
    tables = {
        "ranges": {"surge": SURGE | {"ranges": True}},
        "screening": {"surge": SURGE | {"screen": True}},
        "calibration": {"surge": SURGE, "calibration": fit},
        "sizing": {"surge": SURGE, "protection": sizing},
    }
    return {name: {"model": model} | own for name, own in tables.items()}


def loop_share(name: str, study: dict[str, Any]) -> float:
    """Of the CPU time of its jobs, done here one after another; of all the stage's, where it has threads instead."""
    owner, stage = STAGES[name]
    plain, shares = getattr(owner, stage), []

    def watched(*arguments: object) -> object:
        with timed(Run, "go_to") as loops, timed(Here, "attempt") as jobs:
            began, result = time.process_time(), plain(*arguments)
        shares.append(sum(loops) / (sum(jobs) or time.process_time() - began))
        return result

    with mock.patch.object(owner, stage, watched):
        pipeline.run_study(build_study(study), Here())
    return shares[0]


def waits(name: str, study: dict[str, Any], workers: int) -> tuple[float, float]:
    """For its runs, and for the whole study."""
    began = time.perf_counter()
    with timed(*STAGES[name], time.perf_counter) as runs:
        run(study, workers=workers)
    return sum(runs), time.perf_counter() - began


def ceiling() -> float:
    """What a second core gains on this machine, for bare sweeps that share nothing."""
    rate, times = bare_sweep(5000), []
    for workers in (1, 1, 2) * 10:
        began = time.perf_counter()
        Threads(workers).map(rate, [(), ()])
        times.append(time.perf_counter() - began)
    return statistics.median(one / two for one, two in zip(times[1::3], times[2::3], strict=True))


def main() -> None:
    os.environ["ARIETE_THREADS"] = "1"
    print(f"Two bare sweeps side by side are {ceiling():.2f} times as fast as in turn", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for name, study in studies(Path(sys.argv[1]).resolve() / "Tnet3.inp", Path(folder)).items():
            if sys.argv[2:] and name not in sys.argv[2:]:
                continue
            share = loop_share(name, study)
            pairs = [(waits(name, study, 1), waits(name, study, 2)) for _ in range(ROUNDS)]
            runs, whole = (statistics.median(one[i] / two[i] for one, two in pairs) for i in (0, 1))
            print(
                f"{name:12}{share:4.0%} in the loop; on two workers its runs are {runs:.2f} times as fast, "
                f"and the whole study {whole:.2f}, at {statistics.median(two[1] for _, two in pairs):.1f} s",
                flush=True,
            )


if __name__ == "__main__":
    main()
