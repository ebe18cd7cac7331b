"""Events that take a quantity evenly to a new value, each from wherever the one before it has come to."""

from collections.abc import Iterable

from ...execution.kernel import inline_kernel
from ...hydraulics.curves import Floats
from ..events import Event
from .row import Tables


def add_schedule(tables: Tables, aims: Iterable[tuple[Event, float]]) -> int:
    """Store events with the value that each aims for, and return the schedule's offset."""
    ordered = sorted(aims, key=lambda pair: pair[0].start)
    return tables.add([e.start for e, _ in ordered], [aim for _, aim in ordered], [e.duration for e, _ in ordered])


@inline_kernel
def is_due(tables: Floats, offset: int, begun: int, time: float, dt: float) -> bool:
    """Whether an event after the first `begun` starts in the coming step. One due at its very end waits for the next."""
    return begun < tables[offset] and tables[offset + 1 + begun] < time + dt * (1 - 1e-6)


@inline_kernel
def latest(tables: Floats, offset: int, begun: int, time: float) -> tuple[float, float, float]:
    """Of the last event that has begun: its aim, how long it has gone on, and the share of it that is done."""
    count = int(tables[offset])
    elapsed, duration = time - tables[offset + begun], tables[offset + 2 * count + begun]
    return tables[offset + count + begun], elapsed, elapsed / duration if elapsed < duration else 1.0
