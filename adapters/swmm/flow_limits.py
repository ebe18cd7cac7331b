"""A conduit's maximum flow, which stands for a throttle in a real main."""

from dataclasses import replace

from ...hydraulics.roots import size_at_zero
from ...transient.network import Network
from ...transient.steady import balance
from .tracing import TracedMain

_TIGHTEST, _OVER = 1e6, 1.001
_MOST_ROUNDS = 20


def throttled(main: TracedMain, network: Network) -> tuple[Network, list[str], list[str]]:
    """With the losses that hold its conduits to their limits. Also those that got one, and those that none can hold."""
    limits = {link.id: link.flow_limit for link in main.pipes if link.flow_limit}
    held, unheld = [], []
    for _ in range(_MOST_ROUNDS):
        excess = {name: abs(network.link[name].flow) / limit for name, limit in limits.items() if name not in unheld}
        if max(excess.values(), default=0) < _OVER:
            break
        name = max(excess, key=excess.__getitem__)

        def over(loss: float, network: Network = network, name: str = name) -> float:
            return abs(_with_loss(network, name, loss).link[name].flow) - limits[name]

        if (loss := size_at_zero(over, 1e-4, _TIGHTEST)) is None:  # a pump that only gives a flow
            unheld.append(name)
        else:
            network = _with_loss(network, name, loss)
            held.append(name)
    return network, list(dict.fromkeys(held)), unheld


def _with_loss(network: Network, conduit: str, loss: float) -> Network:
    """In each of its barrels."""
    barrels = (p.id == conduit or p.id.rpartition("#")[0] == conduit for p in network.pipes)
    pipes = (replace(p, minor_loss=p.minor_loss + loss * own) for p, own in zip(network.pipes, barrels, strict=True))
    return balance(replace(network, pipes=tuple(pipes)))
