"""What makes runs and studies fast must leave their answers as they are."""

import math

import numpy as np
import pytest
from networks import G, at, junction, network, pipe, reservoir, surge, valve, valve_line

from ariete.assessment.devices.surge_tower import SurgeTower
from ariete.assessment.protection.candidates import CANDIDATES
from ariete.assessment.protection.remedy import Remedy
from ariete.assessment.protection.timing import Timing
from ariete.assessment.protection.trials import Bench
from ariete.assessment.surge.limits import Limits
from ariete.assessment.surge.simulation import Case, assess_if_passing, assess_surge
from ariete.execution import progress
from ariete.hydraulics.friction import Law
from ariete.transient.drive import TASK
from ariete.transient.events import Site, ValveMove
from ariete.transient.nodes import BATCH
from ariete.transient.scenario import Scenario

JOUKOWSKY = 1000 / G


@pytest.mark.parametrize("threads", [1, 2])
def test_junctions_of_many_batches_in_any_order_pass_a_wave_on_whole(threads):
    """Three pipes side by side between each pair, each of a third of the area, and drawn either way."""
    random, count = np.random.default_rng(1), 2 * BATCH + 45
    names = ["UP", *map(str, range(count))]
    parts = [junction(name) for name in names[1:]] + [
        pipe(f"{i}.{k}", *random.permutation(names[i : i + 2]).tolist(), 50.0, 0.5 / 3**0.5, f=1e-9)
        for i in range(count)
        for k in range(3)
    ]
    ends = reservoir("UP", 200), reservoir("DOWN", 150), valve("V", names[-1], "DOWN", 50, 1.0)
    net = network(*ends, *random.permutation(np.array(parts, dtype=object)))
    result = surge(net, ValveMove(link="V"), duration=count * 0.05, time_step=0.01, threads=threads)
    for i in range(3, count, 7):
        arrival = (count - 1 - i) * 0.05
        assert at(result, str(i), max(arrival - 0.02, 0)) == pytest.approx(200, abs=1e-3)
        assert at(result, str(i), arrival + 0.03) == pytest.approx(200 + JOUKOWSKY, rel=1e-3)


def test_a_remembered_steady_state_is_not_taken_for_another_law_of_friction():
    def peak(friction):
        return surge(net, ValveMove(link="V"), duration=20, friction=friction).heads["J"][-400:].max()

    net = valve_line(law=Law.HAZEN_WILLIAMS, roughness=80, diameter=0.1)
    own, constant = peak("quasi-steady"), peak("steady")
    # Hazen–Williams' factor grows as the flow falls, so it damps more.
    assert own < constant - 0.1 and (peak("quasi-steady"), peak("steady")) == (own, constant)


def closing(start=0.0, duration=0.0):
    return [Case("", valve_line(), Scenario((ValveMove(link="V", start=start, duration=duration),), duration=100))]


@pytest.mark.parametrize("start", [0, 10, 50, 99])
def test_a_trial_stops_soon_after_it_has_failed(start):
    reached = []
    with progress.watching(lambda task, done: reached.append(100 * done) if task == TASK else None):
        assert assess_if_passing(closing(start), Limits(highest=200 + 0.99 * JOUKOWSKY)) is None
    assert start < max(reached) <= 1.3 * start + 3.1


def test_a_trial_that_passes_is_run_to_its_end_with_the_same_result():
    limits = Limits(highest=200 + 1.01 * JOUKOWSKY)
    hasty, whole = assess_if_passing(closing(50), limits), assess_surge(closing(50), limits)
    assert hasty.duration == whole.duration == 100
    assert np.array_equal(hasty.overall.envelope.highest, whole.overall.envelope.highest)


def test_the_curve_has_the_true_peak_of_a_trial_that_was_stopped():
    def family(time):
        return Remedy(timing=Timing(CANDIDATES["closing-time"], time))

    bench, times = Bench.of(assess_surge(closing(), Limits(highest=210))), [0.25, 0.4, 0.7, 1.1, 2.0, 60.0]
    assert [bench.passes(family(time)) for time in times] == [False] * 5 + [True]
    curve = bench.curve(family, times, given=[1.1])
    assert list(curve) == [0.25, 0.7, 1.1, 2, 60]
    # Each closes within the round trip, and had passed the limit long before its peak.
    assert [curve[time].highest for time in (0.25, 0.7, 1.1, 2)] == pytest.approx([200 + JOUKOWSKY] * 4, rel=1e-3)


def test_the_curve_has_the_slow_upsurge_of_a_tower_that_fails_long_before():
    def tower(diameter):
        return Remedy((SurgeTower(site=Site("J"), diameter=diameter),))

    def upsurge(diameter):
        return math.sqrt(1000 / G) * 0.5 / diameter  # v·√(L·A/(g·Aₛ)), without friction

    bench = Bench.of(assess_surge(closing(), Limits(highest=200.2)))
    assert [bench.passes(tower(size)) for size in (10, 30)] == [False, True]
    alone, beside = bench.curve(tower, [10])[10], bench.curve(tower, [10, 30])[10]
    assert alone.cut_short and alone.highest < 200 + 0.8 * upsurge(10)
    assert not beside.cut_short and beside.highest - 200 == pytest.approx(upsurge(10), rel=0.01)
