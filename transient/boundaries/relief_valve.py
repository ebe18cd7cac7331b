"""The law of a relief valve: it spills to the air whatever holds the pressure at its setting, as far as its bore allows."""

from ...execution.kernel import kernel
from ...hydraulics.curves import Floats
from .row import FLOW, LAW, LOSS, NEVER, OWN, SLOPE

SETTING, RESISTANCE, OPENED = range(OWN, OWN + 3)


@kernel
def act(phase: int, row: Floats, time: float) -> None:
    if phase == LAW:
        wide_open = row[RESISTANCE] * row[FLOW] ** 2
        row[LOSS] += max(wide_open, row[SETTING])
        if wide_open > row[SETTING]:
            row[SLOPE] += 2 * row[RESISTANCE] * row[FLOW]
    elif row[FLOW] > 0 and row[OPENED] == NEVER:
        row[OPENED] = time
