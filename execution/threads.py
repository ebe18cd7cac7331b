"""Runs jobs in threads of this process."""

import threading
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from ..hydraulics.errors import ArieteError
from . import progress
from .cores import side_by_side, usable_cores
from .jobs import Executor

T = TypeVar("T")


class Threads(Executor):
    """For jobs that spend their time in kernels, which let go of the interpreter, and that call no engine.

    They need not wait for child processes to load the solver. When a job reports its progress, it ends if it is no
    longer wanted, and takes over the cores of any that have finished.
    """

    def completed(
        self, function: Callable[..., T], jobs: Iterable[Sequence[Any]], task: str = ""
    ) -> Generator[tuple[int, T | ArieteError], None, None]:
        jobs = list(jobs)
        count = max(min(self.workers, usable_cores(), len(jobs)), 1)
        others, left, over = side_by_side.get(), len(jobs), threading.Event()

        def heed(*_: object) -> None:
            if over.is_set():
                raise CancelledError
            side_by_side.set(others * max(min(count, left), 1))

        def attempt(job: Sequence[Any]) -> T | ArieteError:
            heed()
            try:
                with progress.watching(heed):
                    return function(*job)
            except ArieteError as error:
                return error

        pool = ThreadPoolExecutor(count)
        try:
            waiting = {pool.submit(attempt, job): index for index, job in enumerate(jobs)}
            while waiting:
                progress.report(task, 1 - len(waiting) / len(jobs))
                # On Windows an endless wait would swallow Ctrl-C.
                for future in wait(waiting, 0.2, FIRST_COMPLETED).done:
                    left -= 1
                    yield waiting.pop(future), future.result()
        finally:
            over.set()
            pool.shutdown(cancel_futures=True)
