"""Corners, steps and junctions at DC, against a finite-element solution of the drawn polygon."""

import numpy as np
import pytest
import shapely
from scipy.special import digamma

import rfbook
from rfbook import Metal, Stackup, analyze
from rfbook.inductor.solver import junctions

from support import cornered, polygons
from support.cornered import UM

MU0 = 4e-7 * np.pi


def test_the_oracle_has_a_square_corner_and_an_annulus():
    corner = polygons.flow(
        shapely.box(-3, 0, 1, 1) | shapely.box(0, 0, 1, 4), (-3, -3 + 1j), (4j, 1 + 4j), 1 / 14
    )
    assert corner.squares - 6 == pytest.approx(1 - 2 * np.log(2) / np.pi, abs=0.003)
    arc = np.exp(1j * np.linspace(0, np.pi, 90))
    rim = np.append(3 * arc, arc[::-1])
    half = polygons.flow(shapely.Polygon(np.c_[rim.real, rim.imag]), (1, 3), (-1, -3), 1 / 10)
    assert half.squares == pytest.approx(np.pi / np.log(3), rel=1e-3)


def test_the_oracle_has_the_inductance_of_a_cube_and_of_a_plate():
    """The mean of 1/r is 1.88231 in a unit cube, and 4 asinh 1 − 4 (√2 − 1) / 3 in a unit square."""
    current = polygons.uniform_bars(np.array([0, 1 + 0j]), np.ones(1))
    assert polygons.inductance(current, 1 / 40, 1) == pytest.approx(1.88231e-7, rel=2e-3)
    plate = 4 * np.arcsinh(1) - 4 * (np.sqrt(2) - 1) / 3
    assert polygons.inductance(current, 1 / 40, 1e-4) == pytest.approx(1e-7 * plate, rel=2e-3)


def test_the_integral_of_a_bend_against_its_closed_forms():
    angle = np.radians([1, 20, 45, 90, 150])
    equal = 2 * np.tan(angle / 2) - 2 / np.pi * (digamma(0.5) - digamma(0.5 - angle / (2 * np.pi)))
    np.testing.assert_allclose(junctions.corner_squares(angle, np.ones(5)), equal, rtol=1e-5)
    r = np.array([0.05, 0.5, 3, 40])
    square = 2 / np.pi * (np.log((r + 1 / r) / 4) + r * np.arctan(1 / r) + np.arctan(r) / r)
    np.testing.assert_allclose(junctions.corner_squares(np.full(4, np.pi / 2), r), square, rtol=1e-5)


@pytest.mark.parametrize(
    ("degrees", "other"), [(20, 20), (45, 20), (90, 20), (120, 20), (0, 30), (0, 50), (45, 30), (90, 40)]
)
def test_a_lone_junction_saves_what_its_own_solution_does(degrees, other):
    """This is the computation that the constants of `junctions` come from. The width is 20 µm."""
    layout, step = cornered.walk([90, 90], [degrees], [20, other]), 0.8 * UM
    path, (current, _) = layout.paths[0], cornered.current_in(layout, cells=14)
    bars = polygons.uniform_bars(np.array(path.points), np.array(path.widths))
    sizes = np.radians([max(degrees, 1e-4)]), np.array([20 * UM]), np.array([other * UM])
    turn, widening, _, _, area = junctions.bend(*sizes)
    assert turn + widening == pytest.approx(4.5 + 90 / other - current.squares, abs=0.005)
    assert area == pytest.approx(polygons.moment(bars) - polygons.moment(current), rel=0.04, abs=0.1 * UM**2)
    for thickness, ground in ((0.4, None), (6, None), (2, 4)):
        rises = np.array([0] if ground is None else [0, 2 * ground + thickness]) * UM
        own, *image = np.subtract(
            *(polygons.inductance(c, step, thickness * UM, rises) for c in (bars, current))
        )
        bare, ours = (cornered.solved(layout, thickness, ground, corners=c)[1] for c in (False, True))
        assert bare - ours == pytest.approx(own - sum(image), rel=0.15, abs=0.003 * MU0 * 20 * UM)


@pytest.mark.parametrize("name", cornered.CASES)
def test_a_wide_trace_is_its_polygon(name):
    layout = cornered.CASES[name]()
    resistance, inductance = cornered.solved(layout) / cornered.drawn(layout, cells=10) - 1
    assert abs(resistance) < 0.005
    assert abs(inductance) < 0.015


def test_bare_bars_overstate_a_wide_coil():
    _, bare = cornered.errors(cornered.coil(2, 45, 115, 4))
    assert 100 * bare == pytest.approx([9.5, 4.5], abs=0.1)


@pytest.mark.parametrize("seed", range(100, 104))
def test_a_random_coil_is_its_polygon(seed):
    case = cornered.random_case(seed)
    np.testing.assert_allclose(cornered.solved(*case), cornered.drawn(*case, cells=8), rtol=0.015)


@pytest.mark.parametrize("sizes", [(20, 20), (30, 10), (10, 20), (20, 20, 45)])
def test_each_way_through_a_tee(sizes):
    assert abs(cornered.tee_errors(cornered.tee(*sizes))).max() < 0.015


def test_stacked_windings_share_their_corners():
    """Their leakage is a small difference, which would be negative if each lost its corners alone."""
    top = cornered.coil(1, 30, 60, 4)
    under = rfbook.spiral(
        turns=1, width=30 * UM, spacing=3 * UM, inner_diameter=60 * UM, metal="u", underpass=False
    )
    stack = Stackup([], [Metal("m", 2 * UM, UM, 3e7), Metal("u", 0, UM, 3e7)])
    y = analyze(top + under, stack, 1e6, capacitance=False).network.y[0, ::2, ::2]
    own, mutual = np.linalg.inv(y)[0].imag / (2e6 * np.pi)
    current, step = cornered.current_in(top)
    true = polygons.inductance(current, step / 4, UM, [0, 2 * UM])
    assert mutual == pytest.approx(true[1], rel=0.015)
    assert own - mutual == pytest.approx(true[0] - true[1], rel=0.05)


def test_a_ring_has_no_start():
    """Its first corner is like any other, so turning it by one side changes nothing."""
    coil, stack = cornered.coil(1, 10, 30, 4), cornered.stackup(3)
    guard = rfbook.ring(inner_diameter=90 * UM, width=40 * UM, metal="m", sides=32)
    first, second = (
        analyze(coil + guard.moved(turn=turn), stack, 3e8, capacitance=False) for turn in (0, 90)
    )
    assert first.impedance == pytest.approx(second.impedance, rel=2e-4)


@pytest.mark.parametrize("seed", range(8))
def test_a_crooked_trace_stays_passive(seed):
    rng = np.random.default_rng(seed)
    headings, lengths = rng.uniform(-60, 60, 9), 10 ** rng.uniform(0, 1.6, 9)
    lengths[[0, -1]] = 40
    layout = cornered.walk(lengths, np.diff(headings), rng.choice([12, 20], 9))
    impedance = analyze(layout, cornered.stackup(2, 5), 1e9, tolerance=0.05)._model.circuit.impedance
    assert impedance.resistance.diagonal().min() > 0
    bare = analyze(
        layout, cornered.stackup(2, 5), 1e9, tolerance=0.05, corners=False
    )._model.circuit.impedance
    assert np.linalg.eigvalsh(impedance.inductance)[0] > min(0, 2 * np.linalg.eigvalsh(bare.inductance)[0])


@pytest.mark.parametrize("sides", [4, 8, 24])
def test_the_correction_is_smooth_through_equal_widths(sides):
    def change(outer):
        layout = cornered.coil(2, [20, outer], 70, sides)
        return cornered.solved(layout) / cornered.solved(layout, corners=False)

    changes = np.array([change(outer) for outer in 20 + 0.02 * np.arange(-3, 4)])
    assert abs(np.diff(changes, 2, axis=0)).max() < 0.05 * abs(np.diff(changes, axis=0)).max() + 2e-6


def test_a_straight_trace_is_left_alone():
    layout, stack = cornered.line([0, 30, 100], 20), cornered.stackup(3, 10)
    ours, bare = (
        analyze(layout, stack, [0, 1e9], capacitance=False, corners=corners).impedance
        for corners in (True, False)
    )
    np.testing.assert_allclose(ours, bare, rtol=1e-6)
