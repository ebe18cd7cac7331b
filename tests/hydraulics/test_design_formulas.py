"""The formulas of hand design, against their sources' worked cases, the `fluids` package and closed forms."""

import math

import fluids
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from ariete.hydraulics import (
    characteristics,
    darcy,
    equivalents,
    fittings,
    head_loss,
    open_flow,
    pumping,
    quick_surge,
    sizing,
)
from ariete.hydraulics.channels import Circle, Trapezoid
from ariete.hydraulics.curves import Curve
from ariete.hydraulics.head_loss import Friction
from ariete.hydraulics.roughness import SCIMEMI

STRICKLER_75 = Friction("manning", 1 / 75)


@pytest.mark.parametrize("relative", [0, 1e-6, 1e-4, 1e-2, 0.05])
def test_colebrook_agrees_with_fluids(relative):
    reynolds = np.geomspace(4e3, 1e8, 15)
    expected = [fluids.friction.Colebrook(float(re), relative) for re in reynolds]
    np.testing.assert_allclose(darcy.colebrook(reynolds, relative), expected, rtol=1e-10)


@pytest.mark.parametrize("reynolds", [4e3, 3e4, 1e5])
def test_smooth_pipe_factors_agree_with_fluids(reynolds):
    assert darcy.blasius(reynolds) == pytest.approx(fluids.friction.Blasius(reynolds), rel=1e-12)
    assert darcy.karman_prandtl(reynolds) == pytest.approx(
        fluids.friction.Prandtl_von_Karman_Nikuradse(reynolds), rel=1e-9
    )


def test_laminar_flow_loses_poiseuilles_head():
    assert head_loss.colebrook_slope(1e-5, 0.05, 1e-4, 1e-6) == pytest.approx(
        128e-6 * 1e-5 / (9.81 * math.pi * 0.05**4)
    )


@pytest.mark.parametrize("depth", [0.01, 0.2, 0.4, 0.65, 0.79])
def test_part_full_geometry_agrees_with_fluids(depth):
    pipe = Circle(0.8)
    area = fluids.geometry.A_partial_circle(0.8, depth)
    perimeter = fluids.geometry.SA_partial_cylindrical_body(1.0, 0.8, depth)
    widening = fluids.geometry.A_partial_circle(0.8, depth + 1e-6) - fluids.geometry.A_partial_circle(0.8, depth - 1e-6)
    assert (pipe.area(depth), pipe.wetted_perimeter(depth)) == pytest.approx((area, perimeter), rel=1e-10)
    assert pipe.top_width(depth) == pytest.approx(widening / 2e-6, rel=1e-6)
    flow = area * fluids.open_flow.V_Manning(area / perimeter, 0.002, 0.013)
    assert open_flow.uniform_flow(pipe, depth, 0.002, 0.013) == pytest.approx(flow, rel=1e-10)
    if depth < 0.7:  # nearer the crown, a smaller depth carries the same flow
        assert open_flow.normal_depth(pipe, flow, 0.002, 0.013) == pytest.approx(depth, rel=1e-9)


def test_a_pipe_carries_at_most_7_6_percent_more_than_full():
    full = float(open_flow.uniform_flow(Circle(1), 1, 0.01, 0.013))
    assert open_flow.greatest_flow(Circle(1), 0.01, 0.013) / full == pytest.approx(1.076, abs=1e-3)
    assert open_flow.normal_depth(Circle(1), 1.08 * full, 0.01, 0.013) is None


def test_critical_depth_has_its_closed_forms():
    assert open_flow.critical_depth(Trapezoid(3), 6) == pytest.approx((4 / 9.81) ** (1 / 3))
    assert open_flow.critical_depth(Trapezoid(0, 2), 1.5) == pytest.approx((2 * 1.5**2 / (9.81 * 4)) ** 0.2)
    # Half full, A = πD²/8 and B = D.
    assert open_flow.critical_depth(Circle(1), math.sqrt(9.81 * (math.pi / 8) ** 3)) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("slope", "depth", "upstream"),
    [(0.001, 2.5, True), (0.001, 0.75, True), (0.0, 1.0, True), (0.05, 0.5, False), (0.05, 0.15, False)],
    ids=["M1", "M2", "H2", "S2", "S3"],
)
def test_backwater_follows_the_equation_of_gradually_varied_flow(slope, depth, upstream):
    def gradient(_, y):
        area, perimeter, width = (2 + y) * y, 2 + 2 * math.sqrt(2) * y, 2 + 2 * y
        friction = (0.015 * 4 / area) ** 2 / (area / perimeter) ** (4 / 3)
        return (-1 if upstream else 1) * (slope - friction) / (1 - 16 * width / (9.81 * area**3))

    distance, depths = open_flow.backwater(Trapezoid(2, 1), 4.0, slope, 0.015, depth, 800)
    exact = solve_ivp(gradient, (0, 800), [depth], rtol=1e-9, atol=1e-11, dense_output=True).sol
    assert distance[-1] == 800
    np.testing.assert_allclose(depths, exact(distance)[0], atol=1e-3)


def test_a_jet_on_a_mild_slope_ends_at_critical_depth():
    distance, depths = open_flow.backwater(Trapezoid(2), 4.0, 0.001, 0.015, 0.3, 1000)
    assert distance[-1] < 100
    assert depths[-1] == pytest.approx((4 / 9.81) ** (1 / 3), rel=1e-5)


def test_the_courses_valve_is_worth_18_14_m_of_pipe():
    assert fittings.equivalent_length(2, STRICKLER_75, 0.1, 0.3) == pytest.approx(18.14, abs=0.005)
    by_course = 0.00772 * 2 * 120**1.852 * 0.3**0.8703 * 0.1**0.148
    assert fittings.equivalent_length(2, Friction("hazen-williams", 120), 0.1, 0.3) == pytest.approx(
        by_course, rel=5e-3
    )


def test_the_courses_300_mm_main_as_two():
    assert equivalents.twin_sizes(STRICKLER_75, 0.08, 0.3, [size / 1e3 for size in sizing.COMMERCIAL_SIZES_MM]) == (
        0.2,
        0.25,
    )
    flows = equivalents.parallel_flows(STRICKLER_75, 0.08, [(1000, 0.2), (1000, 0.25)])
    assert flows == pytest.approx([0.030, 0.050], abs=0.002)  # the course rounds to 10 L/s
    assert flows[1] / flows[0] == pytest.approx(1.25 ** (8 / 3))


def test_equivalent_pipes_follow_dupuit():
    pipes, constant = [(300, 0.2), (700, 0.35)], Friction("darcy", 0.02)
    assert 1000 / equivalents.series_diameter(constant, 0.05, pipes) ** 5 == pytest.approx(300 / 0.2**5 + 700 / 0.35**5)
    one = equivalents.parallel_diameter(constant, 0.05, pipes, 500)
    assert math.sqrt(one**5 / 500) == pytest.approx(sum(math.sqrt(d**5 / length) for length, d in pipes))


def test_bordas_loss_is_the_head_of_the_lost_velocity():
    assert fittings.local_loss(fittings.borda_k(0.2, 0.3), 2.25) == pytest.approx((2.25 - 1) ** 2 / 19.62)
    assert fittings.borda_k(0.2, 0.3) == pytest.approx(fluids.fittings.diffuser_sharp(0.2, 0.3))


@pytest.mark.parametrize("kind", SCIMEMI)
def test_scimemis_formulas_give_a_real_pipes_friction_in_si(kind):
    assert 0.008 < Friction("scimemi", SCIMEMI[kind]).factor(0.07, 0.3) < 0.08  # the span of Moody's chart


def test_the_present_cost_is_a_growing_annuity():
    assert sizing.present_worth(25, 0.06, 0.02) == pytest.approx((1 - (1.02 / 1.06) ** 25) / 0.04)


def test_combined_efficiency_is_the_courses_for_two_pumps_in_parallel():
    by_course = 0.8 * 0.6 * (0.1 + 0.04) / (0.8 * 0.04 + 0.6 * 0.1)
    assert pumping.combined_efficiency([(0.1, 25, 0.8), (0.04, 25, 0.6)]) == pytest.approx(by_course)


@pytest.mark.parametrize(("temperature", "altitude", "vapour", "air"), [(20, 0, 0.24, 10.33), (60, 1500, 2.03, 8.54)])
def test_npsh_follows_the_courses_tables(temperature, altitude, vapour, air):
    # The course's air pressure at 1,500 m is 0.08 m under the standard atmosphere's.
    assert pumping.npsh_available(2, 0.4, temperature, altitude) == pytest.approx(air - vapour - 2.4, abs=0.1)


def test_a_wet_well_never_cycles_faster_than_it_was_sized_for():
    volume, inflow = pumping.wet_well_volume(0.08, 10), np.linspace(0.001, 0.079, 79)
    assert (volume / inflow + volume / (0.08 - inflow)).min() == pytest.approx(360)


def test_a_weak_pump_in_parallel_gives_nothing_above_its_shut_off():
    both = characteristics.in_parallel([Curve((0, 2), (10, 0)), Curve((0, 1), (5, 0))])
    assert characteristics.duty_point(both, Curve((0, 3), (7, 7))) == pytest.approx((0.6, 7))
    assert characteristics.duty_point(both, Curve((0, 3), (11, 12))) is None


@pytest.mark.parametrize(("length", "k"), [(300, 2), (500, 1.75), (841, 1.5), (1500, 1.25), (4000, 1)])
@pytest.mark.parametrize(("slope", "c"), [(0.05, 1), (0.25, 0.8), (0.3, 0.6), (0.35, 0.4), (0.45, 0)])
def test_the_stopping_time_takes_mendiluces_coefficients(length, k, slope, c):
    assert quick_surge.stopping_time(length, 1.2, slope * length) == pytest.approx(c + k * 1.2 / (9.81 * slope))


def test_the_canelas_one_way_tank_needs_6_02_m3():
    assert quick_surge.one_way_tank_volume(204, 0.16, 0.0962, 0.46) == pytest.approx(6.02, abs=0.005)
