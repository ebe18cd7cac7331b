"""Jobs in threads."""

import os
import sys
import threading
import time

import pytest
from places import WNTR_MODELS

from ariete.execution import progress
from ariete.execution.cores import take_free_core, usable_cores
from ariete.execution.lanes import most_lanes
from ariete.execution.threads import Threads
from ariete.hydraulics.errors import SimulationError
from ariete.plugin import run

two_cores = pytest.mark.skipif(usable_cores() < 2, reason="needs two cores")


def test_a_study_gives_the_same_on_one_thread_as_on_two():
    study = {
        "model": WNTR_MODELS / "Net3.inp",
        "surge": {"duration_s": 5, "at_time_h": 2, "time_step_s": 0.02, "screen": True},
    }
    one, two = (run(study, workers=workers) for workers in (1, 2))
    assert (
        all(one[name].equals(two[name]) for name in ("surge/ranges", "surge/screening"))
        and len(one["surge/ranges"]) > 2
    )


@two_cores
def test_a_failure_ends_the_jobs_beside_it():
    turns = []

    def job(fails):
        while not (fails and turns) and len(turns) < 3000:
            turns.extend([] if fails else [progress.report("busy", 0.0)])
            time.sleep(0.01)
        raise SimulationError("no")

    with pytest.raises(SimulationError, match="no"):
        Threads(2).map(job, [(False,), (True,)])
    assert 0 < len(turns) < 3000


@two_cores
def test_jobs_that_fill_the_cores_take_no_lanes_until_the_others_have_finished(monkeypatch):
    monkeypatch.setenv("ARIETE_THREADS", "2")
    both = threading.Barrier(2, timeout=60)

    def job(stays):
        first = most_lanes()
        both.wait()
        for _ in range(3000 if stays else 0):
            progress.report("busy", 0.0)
            if most_lanes() > first:
                break
            time.sleep(0.01)
        return first, most_lanes()

    assert Threads(2).map(job, [(False,), (True,)]) == [(1, 1), (1, 2)]


@two_cores
@pytest.mark.skipif(sys.platform != "linux", reason="other systems place their threads well")
def test_a_lane_leaves_the_cores_of_the_others_and_stays_free_to_move():
    allowed = os.sched_getaffinity(0)
    for free in sorted(allowed)[:2]:
        take_free_core(taken := allowed - {free})
        assert taken == allowed == os.sched_getaffinity(0)
