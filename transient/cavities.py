"""Column separation by discrete vapour cavities, at grid points and at nodes.

A cavity holds its site at the vapour head while its volume follows the flows on either side. In the step in
which it closes, the head is that which fills exactly what was left of it. Closing it outright would create
water. A row of cavities that close one by one still sends out a saw-tooth, whose teeth meet as the spikes for
which this model is known; so the characteristics beside an open cavity are evened out, which keeps the volume.
"""

from typing import NamedTuple

import numpy as np

from ..execution.kernel import inline_kernel, kernel
from ..execution.native import trailing_zeros
from ..execution.records import Records, record_type
from ..hydraulics.curves import Floats, Ints
from .free_gas import NEARLY_BOILING, FreeGas, expand
from .sweep import RUN, Singles, friction_of

NO_CAVITY = -1e30
"""The vapour head of a site that cannot have a cavity, such as the end of a pipe, for which its node answers."""
_EVENING = 0.25
LOG = record_type({np.float64: "largest formed collapsed highest_before"})
"""Of the cavities at a site. A time of 0 is never."""


class Sites(NamedTuple):
    """One entry for each grid point, then one for each node."""

    highest: Floats
    """Since the first collapse, where there has been one."""
    lowest: Floats
    vapour: Floats
    void: Floats
    """The cavity's volume; at a point or a plain junction, as the head that would fill it in one step."""
    log: Records


@inline_kernel
def track(sites: Sites, site: int, void: float, head: float, time: float) -> None:
    """Record a site that has a cavity, or had one in the step before."""
    log = sites.log[site]
    if void > 0:
        log.largest = max(log.largest, void)
        if log.formed == 0:
            log.formed = time
    elif sites.void[site] > 0 and log.collapsed == 0:
        log.collapsed, log.highest_before, sites.highest[site] = time, sites.highest[site], head
    sites.void[site] = void


@kernel
def treat(
    sites: Sites,
    gas: FreeGas,
    forward: Floats,
    backward: Floats,
    friction: Singles,
    alarm: Singles,
    open_runs: Ints,
    ringing: int,
    first: int,
    time: float,
) -> None:
    """Correct the points of a block that `sweep` left, in its `ringing` runs.

    `open_runs` gets a bit for each point that has a cavity, whose alarm keeps ringing.
    """
    for start in range(0, len(forward), RUN):
        if not ringing >> (start // RUN) & 1:
            continue
        ahead, behind, trigger = forward[start : start + RUN], backward[start : start + RUN], alarm[start : start + RUN]
        cavitating = 0
        for i in range(len(ahead)):
            liquid = 0.5 * (ahead[i] + behind[i])
            if liquid < trigger[i] + 1e-9:
                site, wave = first + start + i, 0.5 * (ahead[i] - behind[i])
                if len(gas.content) and gas.content[site] > 0:  # its alarm always rings
                    head = expand(gas, site, liquid)
                    void = gas.void[site] if head < sites.vapour[site] + NEARLY_BOILING else 0.0
                    if void > 0:
                        gas.void[site] = void = _with_friction(void, friction, site, wave, head - liquid)
                else:
                    vapour, filled = sites.vapour[site], liquid - sites.void[site]
                    head = max(filled, vapour)
                    void = _with_friction(head - filled, friction, site, wave, head - liquid) if head > filled else 0.0
                    trigger[i] = np.inf if void > 0 else vapour + 1e-6 * abs(vapour)
                ahead[i] += 2 * (head - liquid)
                behind[i] += 2 * (head - liquid)
                track(sites, site, void, head, time)
                sites.highest[site], sites.lowest[site] = max(sites.highest[site], head), min(sites.lowest[site], head)
                cavitating |= (1 if void > 0 else 0) << i
        open_runs[(first + start) // RUN] = cavitating


@inline_kernel
def _with_friction(void: float, friction: Singles, point: int, wave: float, parting: float) -> float:
    """A cavity's volume, by the flows that the reaches beside it do carry: nearly (`wave` ± `parting`)/B.

    The sweep gave both the friction of their mean, so they part a little faster. Uncounted, that would make water.
    """
    faster, slower = friction_of(wave + parting, friction, point), friction_of(wave - parting, friction, point)
    return max(void + 0.25 * (faster - slower), 0.5 * void)


@kernel
def even_out(sites: Sites, forward: Floats, backward: Floats, open_runs: Ints) -> None:
    """Exchange a share of the difference across each reach that has a cavity at either end."""
    for towards in range(2):
        _even_out(sites, forward if towards else backward, open_runs, towards)


@inline_kernel
def _even_out(sites: Sites, wave: Floats, open_runs: Ints, towards: int) -> None:
    """Differences are those before the pass, so that it does not matter which way a pipe is drawn."""
    reach, taken, before = -1, 0.0, 0.0
    for index in range(len(open_runs)):
        beside = open_runs[index] | open_runs[index] << 1  # a bit for each reach, from that before the run
        while beside:
            i, beside = index * RUN - 1 + trailing_zeros(beside), beside & (beside - 1)
            if i < max(reach, 0) or i >= len(wave) - 1:
                continue
            if i > reach:
                taken, before = 0.0, wave[i] - wave[i - 1] - (taken if i == reach + 1 else 0.0) if i else 0.0
            difference, share = wave[i + 1] - wave[i] - taken, 0.0
            if (sites.void[i] > 0 or sites.void[i + 1] > 0) and sites.vapour[i + towards] > NO_CAVITY:
                # A jump that stands alone is no tooth: it is the reflection at one growing cavity.
                tooth = abs(before) if sites.vapour[i] > NO_CAVITY else 0.0
                if sites.vapour[i + 1] > NO_CAVITY:
                    tooth = max(tooth, abs(wave[i + 2] - wave[i + 1]))
                share = _EVENING * max(-tooth, min(difference, tooth))
                wave[i], wave[i + 1] = wave[i] + share, wave[i + 1] - share
            reach, taken, before = i + 1, share, difference
