"""The one executor: jobs run in child processes, so that an engine's crash cannot take the study with it."""

import contextlib
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from typing import Any, Self, TypeVar

from ..hydraulics.errors import ArieteError, SimulationError
from . import progress, worker
from .cores import side_by_side, usable_cores
from .shared import Shared

T = TypeVar("T")
_GONE = "gone"


class CrashError(SimulationError):
    """The process that ran a job died."""


class Executor:
    """Runs module-level functions on picklable arguments. Children start when first needed, and are reused."""

    remote = False
    """Its workers may be on other machines."""

    def __init__(self, workers: int | None = None) -> None:
        self.workers = workers or usable_cores()
        self._idle: list[_Child] = []
        self._inbox: queue.SimpleQueue[tuple[_Child, str, Any]] = queue.SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        while self._idle:
            self._idle.pop().stop()

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        return self.map(function, [arguments])[0]

    def map(self, function: Callable[..., T], jobs: Iterable[Sequence[Any]], task: str = "") -> list[T]:
        """`function(*job)` for each job, in order. The first failure is raised, and stops the rest."""
        results: dict[int, T] = {}
        with contextlib.closing(self.completed(function, jobs, task)) as outcomes:
            for index, outcome in outcomes:
                if isinstance(outcome, ArieteError):
                    raise outcome
                results[index] = outcome
        return [results[index] for index in range(len(results))]

    def completed(
        self, function: Callable[..., T], jobs: Iterable[Sequence[Any]], task: str = ""
    ) -> Generator[tuple[int, T | ArieteError], None, None]:
        """Each job's position with its result or its error, as they finish.

        With a `task` name progress is reported for the whole batch; otherwise each job reports its own.
        """
        waiting = deque(enumerate(jobs))
        shares = [0.0] * len(waiting)
        busy: dict[_Child, int] = {}
        together = side_by_side.get() * min(self.workers, len(waiting))
        try:
            while waiting or busy:
                while waiting and len(busy) < self.workers:
                    child = self._idle.pop() if self._idle else _Child(self._inbox)
                    busy[child], arguments = waiting.popleft()
                    child.give(function, arguments, together)
                child, kind, payload = self._next_message()
                if child not in busy:
                    if child in self._idle:  # it died while it waited
                        self._idle.remove(child)
                        child.stop()
                    continue
                index = busy[child]
                shares[index] = min(payload[1], 0.99) if kind == worker.PROGRESS else 1.0
                if task:
                    progress.report(task, sum(shares) / len(shares))
                if kind == worker.PROGRESS:
                    if not task:
                        progress.report(*payload)
                    continue
                del busy[child]
                if kind == _GONE:
                    payload = CrashError(f"the process that ran the job died (exit status {child.stop()})")
                else:
                    self._idle.append(child)
                if kind == worker.FAILED and not isinstance(payload, ArieteError):
                    raise payload
                yield index, payload
        finally:
            for child in busy:
                child.stop()

    def _next_message(self) -> "tuple[_Child, str, Any]":
        while True:
            with contextlib.suppress(queue.Empty):
                return self._inbox.get(timeout=0.2)  # on Windows an endless wait would swallow Ctrl-C


class _Child:
    def __init__(self, inbox: "queue.SimpleQueue[tuple[_Child, str, Any]]") -> None:
        self._held: dict[int, Shared] = {}
        self._scratch = tempfile.mkdtemp(prefix="ariete-")
        search_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)  # noqa: PTH100
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", worker.__name__, self._scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1", "ARIETE_THREADS": "1"},
        )
        threading.Thread(target=self._listen, args=(inbox,), daemon=True).start()

    def give(self, function: Callable[..., Any], arguments: Sequence[Any], together: int) -> None:
        assert self._process.stdin
        shared = {i: argument for i, argument in enumerate(arguments) if isinstance(argument, Shared)}
        left_out = {i for i, argument in shared.items() if self._held.get(i) is argument}
        self._held |= shared
        sent = tuple(None if i in left_out else argument for i, argument in enumerate(arguments))
        with contextlib.suppress(OSError):  # the listener reports a child that has died
            worker.send(self._process.stdin, (function, sent, left_out, together))

    def stop(self) -> int:
        assert self._process.stdin
        self._process.kill()
        status = self._process.wait()
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        shutil.rmtree(self._scratch, ignore_errors=True)
        return status

    def _listen(self, inbox: "queue.SimpleQueue[tuple[_Child, str, Any]]") -> None:
        assert self._process.stdout
        try:
            with self._process.stdout as stream:
                while (message := worker.receive(stream)) is not None:
                    inbox.put((self, *pickle.loads(message)))
        finally:
            inbox.put((self, _GONE, None))
