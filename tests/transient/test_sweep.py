"""The pass over the points of the pipes."""

import numpy as np
import pytest

from ariete.transient.sweep import RUN, STAGE, in_packs, sweep


@pytest.mark.parametrize("points", [3, 8, 77, 301, 1024])
def test_the_sweep_treats_a_point_alike_in_a_pack_and_after_the_last(points):
    random = np.random.default_rng(points)
    head, wave = random.normal(50, 20, (2, points))
    terms = (1e-5 * random.random((5, points))).astype(np.float32)
    forward, backward, highest, lowest = head + wave, head - wave, np.full(points, 60.0), np.full(points, 40.0)
    alarm, notes = np.full(points, 20, np.float32), np.zeros(STAGE, np.float32)
    ringing = sweep(forward, backward, in_packs(terms.T), alarm, highest, lowest, notes)
    root = np.sqrt(np.abs(wave))
    lost = wave * np.maximum(sum(terms[i] * root**i for i in range(4)), terms[4])
    assert (head + wave - forward, backward - head + wave) == (pytest.approx(lost, rel=1e-6),) * 2  # single precision
    assert highest == pytest.approx(np.maximum(head, 60))
    assert lowest == pytest.approx(np.where(head < 20, 40, np.minimum(head, 40)))
    assert ringing == sum(1 << int(run) for run in set(np.flatnonzero(head < 20) // RUN))
