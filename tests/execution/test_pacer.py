"""The choice between threads and none, on a clock that the test moves."""

import math
import os

import pytest

from ariete.execution.cores import idle_cores
from ariete.execution.lanes import Pacer


def time_for(steps, seconds_a_step, idle=2):
    """`seconds_a_step(lanes, done)`"""
    now, done = 0.0, 0

    def work(lanes, part):
        nonlocal now, done
        count = math.ceil(part * 320)
        now, done = now + count * seconds_a_step(lanes, done), done + count
        return count

    pacer = Pacer(lambda: now, lambda: idle)
    while done < steps:
        pacer.run(work, 2)
    return now * steps / done


@pytest.mark.parametrize("with_threads", [0.55, 1.2, 5.0])
@pytest.mark.parametrize("steps", [3_000, 100_000])
def test_a_run_takes_nearly_the_time_of_the_faster_way(steps, with_threads):
    taken = time_for(steps, lambda lanes, _: with_threads if lanes > 1 else 1.0)
    assert taken < 1.03 * steps * min(1.0, with_threads)


def test_threads_get_another_chance_soon_after_a_cold_start():
    assert time_for(3_000, lambda lanes, done: 1.0 if lanes == 1 else 1.2 if done < 50 else 0.55) < 0.7 * 3_000


def test_the_choice_follows_a_machine_that_gets_busy_and_quiet_again():
    def seconds(lanes, done):
        return 1.0 if lanes == 1 else 2.0 if 100_000 < done < 200_000 else 0.5

    assert time_for(400_000, seconds) < 1.1 * (100_000 + 0.5 * 300_000)


def test_threads_are_not_even_tried_with_no_core_to_spare():
    assert time_for(3_000, lambda lanes, _: 1.0 if lanes == 1 else 5.0, idle=1) == 3_000


@pytest.mark.parametrize(("line", "idle"), [("0.5 0.4 0.3 3/118 793", 6), ("9 9 9 40/118 793", 1), ("", 8), (None, 8)])
def test_the_idle_cores_are_those_that_nothing_else_runs_on(tmp_path, monkeypatch, line, idle):
    monkeypatch.setattr(os, "cpu_count", lambda: 8)
    if line is not None:
        (tmp_path / "load").write_text(line)
    assert idle_cores(tmp_path / "load") == idle
