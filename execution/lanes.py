"""Threads that run one kernel in step with each other.

A time step lasts microseconds, far less than the operating system takes to wake a thread, so lanes wait for
each other by spinning. That does not pay on a busy machine, so `Pacer` keeps timing both ways of running.
"""

import ctypes
import os
import sys
import threading
import time
from collections.abc import Callable
from functools import cache

import numba
import numpy as np
from numpy.typing import NDArray

from .cores import idle_cores, side_by_side, take_free_core
from .kernel import config, kernel
from .native import calling, observe, publish

_LINE = 16
"""Each lane's counter has a cache line to itself. The first line is the caller's, but for its last place."""
_GIVE_WAY = _LINE - 1
_PATIENCE = 20_000
_FIRST_PART, _BETWEEN_TRIES = 1 / 16, 100
_WORTHWHILE = 1.1
"""Threads must be this much faster, since on a busy machine they stall for long now and then."""
_call = calling(numba.int32)


def most_lanes() -> int:
    """`ARIETE_THREADS`, else the cores that we may use, up to eight. Jobs that run side by side share them."""
    if config.DISABLE_JIT:
        return 1
    given = os.environ.get("ARIETE_THREADS", "")
    most = int(given) if given.isdigit() else min(config.NUMBA_DEFAULT_NUM_THREADS, 8)
    return max(most // side_by_side.get(), 1)


def run_lanes(work: Callable[[int, NDArray[np.int64]], None], lanes: int) -> NDArray[np.int64]:
    """Call `work(lane, signals)` on each lane at once, and return the signals."""
    signals = np.zeros(_LINE * (lanes + 1), dtype=np.int64)
    if lanes == 1:
        work(0, signals)
        return signals
    signals[_GIVE_WAY], taken = _give_way(), set[int]()

    def begin(lane: int) -> None:
        take_free_core(taken)
        work(lane, signals)

    # The caller only waits: were it a lane, Ctrl-C could stop it between the others' starts, and leave them spinning.
    threads = [threading.Thread(target=begin, args=(lane,), daemon=True) for lane in range(lanes)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    return signals


class Pacer:
    """Chooses between one lane and as many as there are idle cores, by which has lately been faster.

    It tries the slower way again once it has run for a hundred times as long as the last try lost. After a change the
    bursts start short and double, so that a wrong choice costs next to nothing.
    """

    def __init__(self, clock: Callable[[], float] = time.perf_counter, idle: Callable[[], int] = idle_cores) -> None:
        self._clock, self._idle, self._cost = clock, idle, {False: 0.0, True: 0.0}
        self._threaded: bool | None = None
        self._part, self._next_try, self._spare = 1.0, 0.0, 1

    def run(self, work: Callable[[int, float], int], lanes: int) -> None:
        """`work(lanes, part)` makes that part of a whole burst, and returns how much it did."""
        if lanes == 1:
            work(1, 1.0)
            return
        began, faster = self._clock(), self._faster
        threaded = not faster if began >= self._next_try and faster == self._threaded else faster
        if threaded and not self._threaded:  # later the count would include our own lanes, as they end
            self._spare = self._idle()
            threaded = self._spare > 1
        changed, self._threaded = threaded != self._threaded, threaded
        self._part = _FIRST_PART if changed else min(2 * self._part, 1.0)
        done = work(min(lanes, self._spare) if threaded else 1, self._part)
        taken = self._clock() - began
        self._cost[threaded], other = taken / done, self._cost[not threaded]
        if other and (changed or threaded != self._faster):
            wait = max(_BETWEEN_TRIES * (taken - other * done), 4 * taken)
            self._next_try = max(self._next_try, began + taken + wait)

    @property
    def _faster(self) -> bool:
        return _WORTHWHILE * self._cost[True] < self._cost[False]


@kernel
def meet(signals: NDArray[np.int64], lane: int, lanes: int) -> None:
    """Wait until every lane has come this far."""
    if lanes > 1:
        turn = signals[_LINE * (lane + 1)] + 1
        publish(signals, _LINE * (lane + 1), turn)
        for other in range(lanes):
            spins = 0
            while observe(signals, _LINE * (other + 1)) < turn:
                spins += 1
                if spins > _PATIENCE:  # the other lane may be waiting for this very core
                    _call(signals[_GIVE_WAY], ())


@cache
def _give_way() -> int:
    """The address of the system's function that lets another thread run."""
    function = ctypes.windll.kernel32.SwitchToThread if sys.platform == "win32" else ctypes.CDLL(None).sched_yield
    return ctypes.cast(function, ctypes.c_void_p).value or 0
