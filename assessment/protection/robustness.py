"""Finds how large an option must be for its limits to hold wherever the assumed inputs lie."""

from ...hydraulics.errors import ArieteError
from ..surge.caveats import undermining
from ..surge.ranges import Positions, varied
from ..surge.simulation import assess_if_passing
from ..surge.verdict import Verdict, judge
from .remedy import Remedy
from .trials import Bench, Family

_RATIO, _LARGEST, _REFINEMENTS, _ROUNDS = 1.5, 12.0, 3, 3


def size_over_ranges(bench: Bench, family: Family, proposed: float, verdict: Verdict) -> float | None:
    """`verdict` is that on the `proposed` size, which is the answer if it holds."""
    size, failing = proposed, []

    def holds(size: float) -> bool:
        return all(_holds(bench, family, size, positions) for positions in failing)

    for _ in range(_ROUNDS):
        if verdict.state == "holds" or not (size and verdict.ranges and verdict.ranges.changing):
            break
        failing.extend(verdict.ranges.changing)
        while not holds(size := size * _RATIO):
            if size > _LARGEST * proposed:
                return None
        for step in range(1, _REFINEMENTS + 1):
            size = smaller if holds(smaller := size / _RATIO ** (0.5**step)) else size
        verdict = judge(bench.deciding(family(size)), None, ranges=True, halve=False)
    return size if verdict.state == "holds" and verdict.ranges else None


def holds_throughout(bench: Bench, remedy: Remedy) -> bool:
    return bench.passes(remedy) and judge(bench.deciding(remedy), None, ranges=True, halve=False).state == "holds"


def _holds(bench: Bench, family: Family, size: float, positions: Positions) -> bool:
    try:
        run = assess_if_passing(varied(bench.fitted(family(size)), positions), bench.limits)
    except ArieteError:
        return False
    return run is not None and not undermining(run)
