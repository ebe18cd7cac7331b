"""The laws that demands, emitters and leaks follow in a run, and which of them an event takes over."""

from collections.abc import Sequence

from .events import DemandChange
from .network import LEAST_PRESSURE, Node, Outflow, altered

_GROWS_FREELY_FROM, _DRIES_AT_ZERO_FROM, _FIXED_BELOW = 2.0, 0.05, 1e-4  # m


def in_a_run(node: Node, capped: bool) -> list[Outflow]:
    """The node's outflows, each with a span unless it stays fixed.

    `capped` keeps demands from growing past their steady flow, which a pump that starts would multiply.
    """
    pressure, found = node.pressure, []
    for outflow in node.outflows:
        if outflow.span is not None or outflow.flow <= 0 or not outflow.exponent:
            found.append(outflow)
        elif not outflow.is_demand:
            found.append(altered(outflow, span=pressure) if pressure > LEAST_PRESSURE else outflow)
        else:
            found += _demand(outflow, pressure, capped) if pressure > _FIXED_BELOW else [outflow]
    return [outflow for outflow in found if abs(outflow.flow) > 1e-12]


def _demand(steady: Outflow, pressure: float, capped: bool) -> list[Outflow]:
    """Scaled by next to no pressure, a demand would be a wide hole. It turns by degrees into a fixed one instead."""
    span = max(pressure, _DRIES_AT_ZERO_FROM**3 / pressure**2)
    growing = 0.0 if capped else min(pressure / _GROWS_FREELY_FROM, 1.0) ** 2
    return [
        altered(steady, flow=share * steady.flow, span=span, datum=pressure - span, capped=is_capped)
        for share, is_capped in ((growing, False), (1 - growing, True))
    ]


def emitters_at(node: Node) -> list[Outflow]:
    return [own for own in node.outflows if own.span is not None and not (own.is_demand or own.is_leak)]


def acts_as_hydrant(node: Node, outflow: Outflow, changes: Sequence[DemandChange]) -> bool:
    """Whether demand events at the node take this emitter over: it is the main outlet, and they ask for less."""
    demand = sum(own.at(node.pressure) for own in node.outflows if own.is_demand)
    return outflow.at(node.pressure) > max(demand, min(change.flow for change in changes), 0.0)
