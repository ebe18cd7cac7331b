"""How many cores a job may use, beside those that run with it."""

import os
from contextvars import ContextVar

side_by_side: ContextVar[int] = ContextVar("side_by_side", default=1)
"""The jobs that share this machine, the one in hand included."""


def usable_cores() -> int:
    """Those that this process is allowed, which on a shared server may be few of its own."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def share_of_cores() -> int:
    return max(usable_cores() // side_by_side.get(), 1)
