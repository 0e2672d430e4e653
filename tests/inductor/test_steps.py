"""A result does not depend on how a trace is cut into steps, or on the way that it runs."""

import numpy as np
import pytest

import rfbook
from rfbook.inductor.analysis import prepared

from support.round_trips import figure_errors, random_export

WIDTH = 15e-6
HOOK = [0, 5, 5 + 4j, 4j, 1.5j]


def line(points, widths=1):
    """Points x + jy in widths, which are on the top metal unless they come with another."""
    pairs = [point if isinstance(point, tuple) else (point, "TopMetal2") for point in points]
    return rfbook.trace(
        [(z.real * WIDTH, z.imag * WIDTH, metal) for z, metal in pairs], np.multiply(widths, WIDTH)
    )


def figures(points):
    result = rfbook.analyze(line(points), "sg13g2", [1e8, 1e10], progress=False)
    return np.append(result.inductance, result.resistance)


@pytest.mark.parametrize("cuts", [[0.001], [0.05], [1.5], [0.02, 0.04, 3.9]])
def test_a_straight_step_may_be_split(cuts):
    split = [*HOOK[:2], *(5 + 1j * cut for cut in cuts), *HOOK[2:]]
    assert figures(split) == pytest.approx(figures(HOOK), rel=1e-6, abs=0)


@pytest.mark.parametrize("points", [HOOK, [0, 5, 5.02 + 0.02j, 5.02 + 4j, 4j]])
def test_a_path_may_be_reversed(points):
    assert figures(points[::-1]) == pytest.approx(figures(points), rel=1e-4, abs=0)


def test_a_via_just_past_a_corner_is_nearly_one_on_it():
    def through(via):
        return figures([0, 4, via, (via, "TopMetal1"), (4 + 4j, "TopMetal1")])

    assert through(4 + 0.002j) == pytest.approx(through(4), rel=2e-3, abs=0)


def test_the_short_sides_of_a_curve_a_neck_and_a_fin_are_kept():
    arc = 5 + 1j - 1j * np.exp(1j * np.linspace(0, np.pi / 2, 41))
    assert len(prepared(line([0, *arc, 6 + 6j]), "sg13g2")[1]) == 42
    for width in (0.5, 3):
        assert len(prepared(line([0, 5, 5.01, 10], [1, width, 1]), "sg13g2")[1]) == 3


@pytest.mark.parametrize("seed", [44, 59, 127, 155, 233, 258])
def test_an_export_with_short_steps_reads_back(seed):
    layout, stack, content = random_export(seed)
    assert figure_errors(layout, rfbook.read_layout(content, stack), stack).max() < 0.01
