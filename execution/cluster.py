"""Jobs on a Dask cluster. Each travels whole, and runs in a child of the Dask worker, as it would here."""

import contextlib
import logging
import pickle
import time
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from importlib.metadata import version
from typing import Any

from ..hydraulics.errors import ArieteError, InputError, SimulationError
from . import progress
from .cores import side_by_side
from .jobs import CrashError, Executor

_PATIENCE = 10.0
_LOST = "the Dask scheduler was lost. Start it again, and run the study again."
_idle: list[Executor] = []
"""On a Dask worker: the children that wait for a job."""


class ClusterExecutor(Executor):
    """Dask itself runs again the jobs of a worker that is lost. With none left, we wait `grace` seconds for another."""

    remote = True

    def __init__(self, address: str, grace: float = 3 * _PATIENCE) -> None:
        self._address, self._grace = address, grace
        self._deserted_at: float | None = None
        try:
            import distributed
        except ImportError:
            raise InputError('--scheduler: Dask is not installed. Install "ariete[cluster]".') from None
        try:
            self._client: Any = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f'--scheduler: no Dask scheduler answers at "{address}" ({error}). Start one, or check the address.'
            ) from None
        try:
            self._check_workers(address)
        except BaseException:
            self._client.close()
            raise
        super().__init__(sum(self._client.nthreads().values()))

    def _check_workers(self, address: str) -> None:
        try:
            self._client.wait_for_workers(1, timeout=6 * _PATIENCE)
        except TimeoutError:
            raise InputError(
                f'--scheduler: "{address}" has no workers. Start some with: dask worker {address}'
            ) from None
        ours, theirs = version("ariete"), self._client.run(version, "ariete", on_error="return")
        if others := [name for name, found in theirs.items() if found != ours]:
            raise InputError(f"--scheduler: the workers at {', '.join(others)} lack ariete {ours}. Install it there.")

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the cluster may be gone, and its children with it
            if self._client.status == "running":
                self._client.run(_release, on_error="ignore")
        self._client.close()

    def completed(
        self, function: Callable[..., Any], jobs: Iterable[Sequence[Any]], task: str = ""
    ) -> Generator[tuple[int, Any], None, None]:
        from distributed import KilledWorker

        # As bytes, since Dask would search lists and tuples for tasks of its own.
        packed = [pickle.dumps((function, tuple(job)), pickle.HIGHEST_PROTOCOL) for job in jobs]
        # These futures are done only once their result is here: Dask's own may wait for a worker that is gone.
        pool, threads = self._client.get_executor(pure=False), self._threads_by_host()
        pending: dict[Future[bytes], int] = {
            pool.submit(_run_in_child, job, len(packed), threads): index for index, job in enumerate(packed)
        }
        try:
            while pending:
                finished = wait(pending, 1.0, FIRST_COMPLETED).done
                if not finished:
                    self._threads_by_host()
                for future in sorted(finished, key=lambda future: (future.cancelled(), pending[future])):
                    try:
                        outcome = pickle.loads(future.result())
                    except KilledWorker:
                        outcome = CrashError("every Dask worker that took the job died")
                    except CancelledError:
                        raise SimulationError(_LOST) from None
                    index = pending.pop(future)
                    if task:
                        progress.report(task, 1 - len(pending) / len(packed))
                    yield index, outcome
        finally:
            for future in pending:
                future.cancel()

    def _threads_by_host(self) -> dict[str, int]:
        """Also keeps watch: says when the last worker has gone, and gives up if no other comes."""
        from distributed.comm.addressing import get_address_host

        if self._client.status != "running":
            raise SimulationError(_LOST)
        try:
            workers = self._client.nthreads()
        except (OSError, RuntimeError, AttributeError, CancelledError):  # by how far the client has closed
            raise SimulationError(_LOST) from None
        if workers:
            self._deserted_at = None
        elif self._deserted_at is None:
            self._deserted_at = time.monotonic()
            logging.getLogger("ariete").warning("The last Dask worker has gone. Waiting %g s for another.", self._grace)
        elif time.monotonic() > self._deserted_at + self._grace:
            raise SimulationError(
                f'--scheduler: "{self._address}" has no workers left. Start some with: dask worker {self._address}. '
                "Then run the study again: a calibration resumes from its finished runs."
            )
        threads: Counter[str] = Counter()
        for address, count in workers.items():
            threads[get_address_host(address)] += count
        return dict(threads)


def _run_in_child(job: bytes, batch: int, threads: dict[str, int]) -> bytes:
    from distributed import get_worker
    from distributed.comm.addressing import get_address_host

    # A machine that joined since may get any of the batch.
    side_by_side.set(min(batch, threads.get(get_address_host(get_worker().address), batch)))
    function, arguments = pickle.loads(job)
    try:
        executor = _idle.pop()
    except IndexError:
        executor = Executor(1)
    try:
        return pickle.dumps(executor.call(function, *arguments), pickle.HIGHEST_PROTOCOL)
    except ArieteError as error:
        return pickle.dumps(error)
    finally:
        _idle.append(executor)


def _release() -> None:
    with contextlib.suppress(IndexError):
        while True:
            _idle.pop().close()
