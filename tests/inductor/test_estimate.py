"""The estimate that steers the searches, against closed forms and against the solver."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ellipe, ellipk

import rfbook
from rfbook.inductor.synthesis.coil import Coil, make_family
from rfbook.inductor.synthesis.estimate.model import Coils, Estimator
from rfbook.inductor.synthesis.estimate.rings import neumann
from rfbook.inductor.synthesis.estimate.strip import Strip
from rfbook.inductor.synthesis.sketch import sketch


@pytest.mark.parametrize(("b", "depth"), [(1.0, 1e-5), (1.01, 1e-3), (1.5, 0.2), (1.0, 1.0), (3.0, 0.5)])
def test_rings_of_many_sides_have_maxwells_mutual_inductance(b, depth):
    m = 4 * b / ((1 + b) ** 2 + depth**2)
    maxwell = 4 * np.pi * math.sqrt(b / m) * ((2 - m) * ellipk(m) - 2 * ellipe(m))
    assert neumann(np.array([[1.0, b]]), np.array([depth]), 64)[0, 0, 1, 0] == pytest.approx(
        maxwell, rel=3e-3
    )


def test_a_square_loop_has_grovers_inductance():
    side, wire = 2.0, 1e-3
    grover = 8 * side * (math.log(side / wire) - 0.774)
    assert neumann(np.array([[side / 2]]), np.array([wire]), 4).item() == pytest.approx(grover, rel=1e-3)


def test_a_strip_has_its_dc_resistance_and_then_grows_as_the_root_of_frequency():
    copper, widths = rfbook.load_stackup("fr4").metal(), np.array([0.2e-3, 0.7e-3, 3e-3])
    slow, deep, deeper = (Strip(copper, f, 0.2e-3, 3e-3).impedances(widths)[1] for f in (1e3, 2e8, 8e8))
    np.testing.assert_allclose(slow, copper.sheet_resistance / widths, rtol=1e-3)
    np.testing.assert_allclose(deeper / deep, 2, rtol=0.06)


def heavily_doped():
    stack = rfbook.load_stackup("cmos350")
    return replace(
        stack, dielectrics=[replace(stack.dielectrics[0], conductivity=5e3), *stack.dielectrics[1:]]
    )


@pytest.mark.parametrize(
    ("stack", "frequency", "shape", "sides", "turns", "widths", "spacing", "hole"),
    [
        ("sg13g2", 2.4e9, "spiral", 4, 4, (8, 13, 24, 24), 2, 150),
        ("sg13g2", 8e9, "symmetric", 8, 2, (10, 10), 3, 160),
        ("sky130", 2.4e9, "spiral", 8, 2.5, (14, 14, 14), 2, 200),
        (heavily_doped(), 2e9, "spiral", 4, 3, (12, 12, 12), 3, 150),
        ("ltcc", 2e9, "spiral", 4, 2, (200, 200), 200, 1200),
        ("fr4", 13.56e6, "spiral", 4, 5, (1000,) * 5, 500, 20000),
        ("fr4_masked", 4e8, "symmetric", 4, 2, (600, 800), 400, 8000),
    ],
)
def test_the_estimate_is_near_the_solver(stack, frequency, shape, sides, turns, widths, spacing, hole):
    family = make_family(stack, shape, sides, None, None, None, None)
    coil = Coil(turns, tuple(1e-6 * width for width in widths), 1e-6 * spacing, 1e-6 * hole)
    layout = family.layout(coil)
    estimate = Estimator(family, frequency, max(coil.widths), layout.side)(Coils.of(coil))
    solved = rfbook.analyze(layout, family.stackup, frequency, tolerance=0.03)
    assert estimate.inductance[0] == pytest.approx(solved.inductance[0], rel=0.07)
    assert estimate.quality[0] == pytest.approx(solved.quality[0], rel=0.1)
    matched = replace(estimate, correction=estimate.matched(solved, 0.005, charged=True))
    assert matched.impedance[0] == pytest.approx(solved.impedance[0], rel=5e-4)


@pytest.mark.parametrize("goal", ["compact", "quality"])
def test_a_sketch_is_about_the_coil_that_the_search_finds(goal):
    wish = {"frequency": 1e8, "stackup": "ltcc", "area": 9e-6}
    coil, layout, inductance, quality = sketch(
        make_family("ltcc", "spiral", 4, None, None, None, 9e-6), 1e8, 12e-9, goal
    )
    found = rfbook.synthesize(12e-9, **wish) if goal == "compact" else rfbook.optimize_inductor(12e-9, **wish)
    assert abs(coil.turns - found.turns) <= 0.5
    assert layout.side <= 3e-3
    assert inductance == pytest.approx(12e-9, rel=0.01)
    assert quality == pytest.approx(found.quality, rel=0.08)


@pytest.mark.parametrize("goal", ["compact", "quality"])
@pytest.mark.parametrize(("target", "area"), [(1e-12, 9e-6), (1e-6, 1e-6), (5e-9, 1e-9)])
def test_a_sketch_of_the_impossible_shows_its_miss(goal, target, area):
    found = sketch(make_family("ltcc", "spiral", 4, None, None, None, area), 1e8, target, goal)
    assert not 0.5 < found.inductance / target < 2
