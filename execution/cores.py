"""How many cores a job may use, beside those that run with it."""

import ctypes
import os
import sys
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path

side_by_side: ContextVar[int] = ContextVar("side_by_side", default=1)
"""The jobs that share this machine, the one in hand included."""


def usable_cores() -> int:
    """Those that this process is allowed, which on a shared server may be few of its own."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def share_of_cores() -> int:
    return max(usable_cores() // side_by_side.get(), 1)


def idle_cores(load: Path = Path("/proc/loadavg")) -> int:
    """At this moment, with the caller's own. Only Linux tells; elsewhere all count as idle."""
    try:
        running = min(int(load.read_text().split()[3].partition("/")[0]) for _ in range(3))
    except (OSError, ValueError, IndexError):
        running = 1
    return max((os.cpu_count() or 1) - running + 1, 1)


def take_free_core(taken: set[int]) -> None:
    """Move this thread off a core that is `taken`, and add its own to them. It is free to move again afterwards.

    Linux may start two threads on one core, and leave them there for as long as a thousand time steps take.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            core, allowed = ctypes.PyDLL(None).sched_getcpu, os.sched_getaffinity(0)
            if core() in taken and allowed - taken:
                os.sched_setaffinity(0, allowed - taken)
                os.sched_setaffinity(0, allowed)
            taken.add(core())
