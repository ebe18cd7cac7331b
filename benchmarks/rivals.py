"""How the solvers are timed, and against what: peers, each in its own environment, and a bare sweep."""

import json
import os
import subprocess
import sys
import time
import venv
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
import numpy as np

from ariete.execution.jobs import Executor
from ariete.execution.shared import Shared
from ariete.hydraulics.errors import ArieteError

Rate = Callable[[], float]
"""Makes one run, and gives its point updates per second."""
_NEEDS = {
    "rthym": ["rthym-moc==0.4.1", "wntr", "six"],
    "itzi": ["itzi==25.8"],
    "tsnet": ["tsnet==0.3.1", "numpy==1.26.4", "wntr==1.3.2", "six", "setuptools<80"],
}


@contextmanager
def timed(
    owner: object, name: str, clock: Callable[[], float] = time.thread_time, results: list[Any] | None = None
) -> Iterator[list[float]]:
    """Gives the seconds of each call of that function or method, within the block, and adds to `results`."""
    plain, seconds = getattr(owner, name), []

    def with_clock(*arguments: object) -> object:
        began = clock()
        try:
            result = plain(*arguments)
        finally:
            seconds.append(clock() - began)
        if results is not None:
            results.append(result)
        return result

    setattr(owner, name, with_clock)
    try:
        yield seconds
    finally:
        setattr(owner, name, plain)


class Here(Executor):
    """Runs the jobs in this process, where they can be timed."""

    def __init__(self) -> None:
        super().__init__(1)

    def completed(
        self, function: Callable[..., Any], jobs: Iterable[Sequence[Any]], task: str = ""
    ) -> Generator[tuple[int, Any], None, None]:
        for i, job in enumerate(jobs):
            yield i, self.attempt(function, job)

    def attempt(self, function: Callable[..., Any], job: Sequence[Any]) -> Any:
        try:
            return function(*(own.value if isinstance(own, Shared) else own for own in job))
        except ArieteError as error:
            return error


@contextmanager
def on_one_core() -> Iterator[None]:
    """With the processes that it starts. On a shared host each core has its own ups and downs."""
    allowed = os.sched_getaffinity(0) if sys.platform == "linux" else None
    if allowed:
        os.sched_setaffinity(0, {max(allowed)})
    try:
        yield
    finally:
        if allowed:
            os.sched_setaffinity(0, allowed)


def peer_python(name: str) -> Path:
    """Of its environment, which is made when first needed."""
    folder = Path(__file__).resolve().parent.parent / f".venv-{name}"
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not folder.exists():
        venv.create(folder, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "-q", *_NEEDS[name]], check=True)
    return python


@contextmanager
def peer(name: str, model: Path, step: float, duration: float, scratch: Path) -> Iterator[Rate]:
    command = [
        peer_python(name),
        Path(__file__).resolve().parent / "peers" / f"{name}_peer.py",
        model.resolve(),
        str(step),
        str(duration),
    ]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=scratch, text=True, **pipes) as child:

        def rate() -> float:
            print(file=child.stdin, flush=True)
            points, steps, seconds = json.loads(child.stdout.readline())
            return points * steps / seconds

        yield rate


def bare_sweep(points: int) -> Rate:
    """Textbook characteristics with constant friction and envelopes, and no boundaries: the practical limit."""
    steps = 60_000_000 // points

    def rate() -> float:
        state = [np.full(points, value) for value in (100.0, 0.1, 100.0, 0.1, 100.0, 100.0)]
        _march(*state, 1)
        began = time.thread_time()
        _march(*state, steps // 2)
        return points * steps / (time.thread_time() - began)

    return rate


@numba.njit(fastmath=True, error_model="numpy", nogil=True)
def _march(
    h: np.ndarray, q: np.ndarray, h2: np.ndarray, q2: np.ndarray, high: np.ndarray, low: np.ndarray, pairs: int
) -> None:
    for _ in range(pairs):
        _sweep(h, q, h2, q2, high, low)
        _sweep(h2, q2, h, q, high, low)


@numba.njit(fastmath=True, error_model="numpy")
def _sweep(h: np.ndarray, q: np.ndarray, h2: np.ndarray, q2: np.ndarray, high: np.ndarray, low: np.ndarray) -> None:
    for i in range(len(h) - 2):
        plus, minus = h[i] + q[i] * (500 - 0.01 * abs(q[i])), h[i + 2] - q[i + 2] * (500 - 0.01 * abs(q[i + 2]))
        head = 0.5 * (plus + minus)
        h2[i + 1], q2[i + 1] = head, (plus - minus) * 1e-3
        high[i + 1], low[i + 1] = max(high[i + 1], head), min(low[i + 1], head)
