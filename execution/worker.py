"""The child process: takes jobs on standard input and answers on standard output.

It is a fresh interpreter that never imports the user's script, so scripts need no `__main__` guard.
"""

import gc
import os
import pickle
import queue
import shutil
import signal
import sys
import tempfile
import threading
import time
import traceback
from pathlib import Path
from typing import IO, Any

from ..hydraulics.errors import ArieteError
from .cores import side_by_side
from .progress import watching
from .shared import Shared

PROGRESS, DONE, FAILED = "progress", "done", "failed"
_BETWEEN_REPORTS = 0.05  # s


def send(stream: IO[bytes], message: object) -> None:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    stream.write(len(body).to_bytes(8, "little") + body)
    stream.flush()


def receive(stream: IO[bytes]) -> bytes | None:
    """The next message, still pickled, or `None` once the other side has gone."""
    header = stream.read(8)
    size = int.from_bytes(header, "little")
    body = stream.read(size)
    return body if len(header) == 8 and len(body) == size else None


def serve(scratch: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    gc.set_threshold(200_000)  # a large network is many small objects, and none of them garbage
    questions, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1):  # the engines print
        os.dup2(nothing, descriptor)
    # The engines put their own temporary files in the working folder or the temporary one.
    os.chdir(scratch)
    tempfile.tempdir = os.environ["TMPDIR"] = os.environ["TMP"] = scratch
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    held: dict[int, Shared] = {}

    def listen() -> None:
        while (job := receive(questions)) is not None:
            jobs.put(job)
        leave()

    def leave() -> None:
        os.chdir(Path(scratch).parent)
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(0)

    due: dict[str, float] = {}

    def tell(task: str, done: float) -> None:
        if (now := time.monotonic()) >= due.get(task, now):
            due[task] = now + _BETWEEN_REPORTS
            send(answers, (PROGRESS, (task, done)))

    threading.Thread(target=listen, daemon=True).start()
    try:
        with watching(tell):
            while True:
                send(answers, _attempt(jobs.get(), held))
                due.clear()
    except BrokenPipeError:
        leave()


def _attempt(job: bytes, held: dict[int, Shared]) -> tuple[str, Any]:
    """`held` has the last shared argument at each position. A job names the positions at which it left one out."""
    try:
        function, arguments, left_out, together = pickle.loads(job)
        side_by_side.set(together)
        held |= {i: argument for i, argument in enumerate(arguments) if isinstance(argument, Shared)}
        arguments = [held[i] if i in left_out else argument for i, argument in enumerate(arguments)]
        return DONE, function(*(argument.value if isinstance(argument, Shared) else argument for argument in arguments))
    except (ArieteError, OSError) as error:
        return FAILED, error
    except Exception:
        return FAILED, RuntimeError(f"a job failed in its child process:\n{traceback.format_exc()}")


if __name__ == "__main__":
    serve(sys.argv[1])
