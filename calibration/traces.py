"""What a surge run gives at the places and times of measurements. These are jobs for a child process."""

from collections.abc import Sequence

import numpy as np

from ..adapters.measured import Series
from ..hydraulics.curves import Floats
from ..transient.network import Network
from ..transient.result import GridFacts
from ..transient.scenario import Scenario
from ..transient.simulate import simulate


def observe_surge(network: Network, scenario: Scenario, series: Sequence[Series]) -> Floats:
    """The simulated value for each measured one, series after series."""
    result, found = simulate(network, scenario), []
    for each in series:
        if each.quantity == "flow":
            times, trace = result.series_times, result.series[f"{each.id}.flow_l_s"] / 1e3
        else:
            datum = 0.0 if each.quantity == "head" else network.node[each.id].elevation
            gravity = network.specific_gravity if each.quantity == "pressure" else 1.0
            times, trace = result.times, (result.heads[each.id] - datum) * gravity
        found.append(np.interp(each.times, times, trace))
    return np.concatenate(found)


def grid_of(network: Network, scenario: Scenario) -> GridFacts:
    return simulate(network, scenario).grid
