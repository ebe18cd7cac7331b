"""The interior of the pipes, in one pass over all points, a pack of them at a time.

Each point holds the two characteristics that leave it: H + B·Q − friction going forward, and H − B·Q + friction
going back. They are stored in frames that travel with them, so a step only slides the two windows and subtracts
friction in place. A node takes part by writing, at the end of each of its pipes, the characteristic that gives
its own head; the ends of the pipes then need no special case here.
"""

import numpy as np
from numpy.typing import NDArray

from ..execution.kernel import inline_kernel
from ..execution.simd import WIDTH, bits, greater, lesser, load, narrowed, root, store, where, widened
from ..hydraulics.curves import Floats
from .resistance import TERMS

Singles = NDArray[np.float32]
BLOCK = 1024
"""Points treated together, so that the later passes find them in the fastest cache."""
STAGE = 128
"""Points that go through one loop of the sweep before the next."""
COEFFICIENTS = TERMS + 1
"""Of a point's friction."""
RUN = 32
"""Cavities are few, so they are looked for in runs of this many points. A block has a bit for each run."""
MOST_DRAG = 0.5
"""Friction can take at most this share of the flow in one step, which keeps the explicit form stable."""


def in_packs(coefficients: NDArray[np.floating]) -> Singles:
    """The `friction` of points, from a row of the coefficients of `resistance` for each: pack by pack, term by term."""
    padded = np.pad(coefficients.astype(np.float32), ((0, -len(coefficients) % WIDTH), (0, 0)))
    return padded.reshape(-1, WIDTH, COEFFICIENTS).transpose(0, 2, 1).ravel()


@inline_kernel
def friction_of(wave: float, friction: Singles, point: int) -> float:
    """The head lost along a reach by the flow `wave`/B."""
    at = point + (COEFFICIENTS - 1) * (point - point % WIDTH)
    c0, c1, c2, c3 = friction[at], friction[at + WIDTH], friction[at + 2 * WIDTH], friction[at + 3 * WIDTH]
    # Friction is a small correction, so single precision is ample for it, and twice as fast.
    single = np.float32(wave)
    size = abs(single)
    drag = (c0 + c2 * size) + (c1 + c3 * size) * np.sqrt(size)
    return single * min(max(drag, friction[at + 4 * WIDTH]), np.float32(MOST_DRAG))  # pyright: ignore[reportReturnType]


@inline_kernel
def sweep(
    forward: Floats,
    backward: Floats,
    friction: Singles,
    alarm: Singles,
    highest: Floats,
    lowest: Floats,
    notes: Singles,
) -> int:
    """Returns a bit for each run with a point below its `alarm`, whose envelopes are left for `cavities` to update.

    `notes` is room for a stage. In two short loops the processor overlaps more packs than in one long one.
    """
    ringing, whole = 0, len(forward) - len(forward) % WIDTH
    for first in range(0, whole, STAGE):
        stop = min(first + STAGE, whole)
        for i in range(first, stop, WIDTH):
            ahead, behind = load(forward, i), load(backward, i)
            head, high, low = (ahead + behind) * 0.5, load(highest, i), load(lowest, i)
            unsound, higher, lower = head < widened(load(alarm, i)), greater(head, high), lesser(head, low)
            if bits(unsound):
                ringing |= 1 << (i // RUN)
                higher, lower = where(unsound, high, higher), where(unsound, low, lower)
            store(notes, i - first, narrowed(ahead - behind) * 0.5)
            store(highest, i, higher)
            store(lowest, i, lower)
        for i in range(first, stop, WIDTH):
            wave, at = load(notes, i - first), COEFFICIENTS * i
            size = abs(wave)
            c0, c1 = load(friction, at), load(friction, at + WIDTH)
            c2, c3 = load(friction, at + 2 * WIDTH), load(friction, at + 3 * WIDTH)
            drag = (c0 + c2 * size) + (c1 + c3 * size) * root(size)
            lost = widened(wave * lesser(greater(drag, load(friction, at + 4 * WIDTH)), MOST_DRAG))
            # Both loads come before the first store, or the processor makes one wait to see whether they overlap.
            ahead, behind = load(forward, i), load(backward, i)
            store(forward, i, ahead - lost)
            store(backward, i, behind + lost)
    for i in range(whole, len(forward)):
        level, loss = 0.5 * (forward[i] + backward[i]), friction_of(0.5 * (forward[i] - backward[i]), friction, i)
        forward[i], backward[i] = forward[i] - loss, backward[i] + loss
        if level < alarm[i]:
            ringing |= 1 << (i // RUN)
        else:
            highest[i], lowest[i] = max(highest[i], level), min(lowest[i], level)
    return ringing
