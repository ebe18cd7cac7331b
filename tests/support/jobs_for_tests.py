"""Jobs that misbehave."""

import os
import re
import socket
import time
from pathlib import Path

from ariete.adapters.swmm.engine import opened
from ariete.hydraulics.errors import SimulationError


def crash_on(number, fatal):
    return os._exit(7) if number == fatal else number


def hold_line(port):
    """The test's own socket sees this process end."""
    with socket.create_connection(("127.0.0.1", port)):
        time.sleep(60)


def disturbed(observe, folder, call, *job):
    """Counts its runs. At the run numbered `call` its process dies, once."""
    with (Path(folder) / "calls").open("ab") as calls:
        calls.write(b".")
        if calls.tell() == call:
            calls.flush()
            os._exit(9)
    return observe(*job)


def failing_below(observe, least, *job):
    if job[1][0] < least:
        raise SimulationError("made-up failure")
    return observe(*job)


def engine_threads(copy):
    """How many the engine says that it uses."""
    from swmm.toolkit import solver

    texts = []
    with opened(copy) as report:
        report.read = texts.append  # it keeps no text of its own
        solver.swmm_start(False)
        solver.swmm_end()
    return int(re.search(r"Number of Threads \.+ (\d+)", texts[0])[1])
