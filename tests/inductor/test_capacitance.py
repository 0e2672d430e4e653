"""The electric half of the solver: covers, crossings and close metal."""

from dataclasses import replace

import numpy as np
import pytest

import rfbook
from rfbook import Cover, Dielectric, Metal, Stackup, load_stackup, trace
from rfbook.inductor.solver import panels

from support import charges, finite_volumes, references
from support.charges import UM, pair

CHIP, BOARD = load_stackup("sg13g2"), load_stackup("fr4_masked")
TWO_COATS = Stackup(
    [Dielectric(200 * UM, 3.5, 0.004)],
    [Metal("top", 200 * UM, 18 * UM, 5.8e7)],
    True,
    covers=[Cover("top", 30 * UM, 4.2, 0.03, top=8 * UM, wall=12 * UM), Cover("top", 20 * UM, 2.7, 0.01)],
)


def test_strips_on_silicon_under_a_flat_cover_and_the_true_one():
    assert (abs(charges.cross_section_errors()) < [0.01, 0.03]).all()


def test_the_quoted_cross_sections_are_the_references():
    for ours, case in zip(charges.CROSS_SECTIONS, references.cases("cross_sections"), strict=True):
        theirs = [
            case["width"],
            case["gap"],
            case["frequency"],
            complex(*case["flat"]),
            complex(*case["conformal"]),
        ]
        np.testing.assert_allclose(ours, theirs)


def test_the_finite_volumes_reproduce_a_reference():
    width, gap, frequency, _, true = charges.CROSS_SECTIONS[0]
    ours = charges.odd(finite_volumes.capacitance(CHIP, pair(width, gap), frequency))
    assert charges.errors(ours, true) == pytest.approx([0, 0], abs=0.005)


@pytest.mark.parametrize(
    ("stack", "strips"),
    [
        pytest.param(CHIP, pair(6 * UM, 1 * UM), id="a gap that the cover fills"),
        pytest.param(
            CHIP, [(k * 10 * UM, (k * 10 + 8) * UM, "TopMetal2") for k in range(3)], id="three turns"
        ),
        pytest.param(
            CHIP, [(-7.5 * UM, 7.5 * UM, "TopMetal2"), (-45 * UM, 45 * UM, "Metal1")], id="over wide"
        ),
        pytest.param(CHIP, [(0, 20 * UM, "TopMetal2"), (9 * UM, 14 * UM, "TopMetal1")], id="over narrow"),
        pytest.param(BOARD, pair(300 * UM, 100 * UM, "bottom"), id="solder mask underneath"),
        pytest.param(TWO_COATS, pair(150 * UM, 100 * UM, "top"), id="two coats"),
    ],
)
def test_other_cross_sections_against_finite_volumes(stack, strips):
    assert (np.abs(charges.strip_errors(stack, strips, 3e9)) < [0.02, 0.05]).all()


def test_a_cover_of_air_changes_nothing():
    bare = load_stackup("fr4")
    coil = rfbook.spiral(turns=2, width=400 * UM, spacing=200 * UM, inner_diameter=3e-3)
    aired = replace(bare, covers=[Cover("top", 20 * UM, 1), Cover("bottom", 20 * UM, 1)])
    ours, true = (charges.between(coil, stack, 1e8) for stack in (aired, bare))
    assert ours == pytest.approx(true, rel=0.005, abs=0)


@pytest.mark.parametrize("sizes", charges.CROSSINGS[:2])
def test_a_crossing_against_collocation(sizes):
    # These few rectangles are themselves about 1 % low.
    assert charges.crossing_error(*sizes, step=1.5) == pytest.approx(0.01, abs=0.02)


def test_a_slanted_crossing_gains_its_overlap_as_the_clearance_closes():
    """What a smaller clearance adds is nearly that of parallel plates."""
    width, turn, found = 20 * UM, np.exp(1j * np.pi / 4), []
    ends = [(z.real, z.imag, "b") for z in (-150 * UM * turn, 150 * UM * turn)]
    layout = trace([(-150 * UM, 0, "a"), (150 * UM, 0, "a")], width) + trace(ends, width)
    for clearance in (1 * UM, 0.5 * UM):
        stack = Stackup([], [Metal("a", 0, UM, 3e7), Metal("b", UM + clearance, UM, 3e7)])
        found.append(-charges.between(layout, stack, 1e9)[0, 1].real)
    plates = finite_volumes.EPSILON * width**2 / turn.imag / UM
    assert 1 < (found[1] - found[0]) / plates < 1.2


def test_a_few_shapes_do_the_work_of_all_the_panels(monkeypatch):
    coil = rfbook.spiral(turns=3, sides=8, width=10 * UM, spacing=2 * UM, inner_diameter=90 * UM)
    cells, found = rfbook.Mesh("graded", across=3, through=1, along=1), []
    for few in (0, 10_000):
        monkeypatch.setattr(panels, "_FEW_PANELS", few)
        found.append(rfbook.analyze(coil, CHIP, np.linspace(5e9, 40e9, 15), mesh=cells).srf)
    assert found[0] == pytest.approx(found[1], rel=0.003)
