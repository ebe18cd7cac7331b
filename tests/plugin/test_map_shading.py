import doctest

import numpy as np

from ariete.report import maps


def test_the_worked_example_of_the_shading_holds():
    assert doctest.testmod(maps) == (0, 1)


def test_one_far_milder_value_does_not_darken_the_rest_of_the_map():
    shades, mild, worst = maps.shading(np.array([-1000.0, *range(81)]), None)
    assert (mild, worst) == (3, 80)
    assert set(shades) == set(range(len(maps.SHADES)))


def test_a_map_with_nothing_harmful_is_all_pale():
    assert maps.shading(np.array([-0.02, 0.0]), 0.0)[0] == [0, 0]
