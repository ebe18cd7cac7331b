"""Checks a flywheel under the torque model that it was not sized with."""

from dataclasses import replace

from ...hydraulics.notes import Notes, Text
from ...hydraulics.suter import RADIAL
from .trials import Bench, Family, Search


def check_torque(bench: Bench, family: Family, size: float, margin: float) -> Notes:
    """A real pump drags at zero head, which the efficiency model leaves out; a flywheel should do under both."""
    notes, cases = Notes(), []
    for case in bench.cases:
        pumps = tuple(replace(p, suter=None if p.suter else RADIAL) if p.check_valve else p for p in case.network.pumps)
        cases.append(replace(case, network=replace(case.network, pumps=pumps)))
    search = Search(bench.with_cases(cases), family, 0.0)
    if search.passes(size * (1 + margin)):
        notes.assume(
            Text(
                "The flywheel was sized under the study's torque model. With its margin it also passes under the other."
            )
        )
    elif needed := search.smallest(size, 64 * size, 1.5):
        notes.warn(
            Text(
                "Under the other torque model (efficiency or four-quadrant) the flywheel fails, and needs {size:inertia}.",
                size=needed,
            )
        )
    else:
        notes.warn(
            Text("Under the other torque model (efficiency or four-quadrant) no flywheel was found that passes.")
        )
    return notes
