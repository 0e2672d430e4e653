"""Crowding round corners at high frequency, against solutions that have no bars."""

import numpy as np
import pytest

import rfbook
from rfbook import Metal, Stackup, analyze

from support import cornered, crossings, polygon_rings, references

SWEEP = np.array([1e7, 1e9, 5e9, 15e9])
ALUMINIUM = 3.03e7


def worst(ours, true):
    """Of R and of L."""
    return abs(ours.real / true.real - 1).max(), abs(ours.imag / true.imag - 1).max()


def test_the_two_oracles_agree_on_a_round_ring():
    ring = (50,), 12, 1, ALUMINIUM
    assert (
        max(worst(polygon_rings.impedance(*ring, 48, SWEEP), polygon_rings.round_impedance(*ring, SWEEP)))
        < 0.01
    )


@pytest.mark.parametrize(
    ("radii", "width", "most"), [((106, 121), 12, 0.02), ((40, 47, 54), 5, 0.03), ((60, 82), 20, 0.045)]
)
def test_round_turns_are_coaxial_circles(radii, width, most):
    rings = radii, width, 2, ALUMINIUM
    true = polygon_rings.round_impedance(*rings, SWEEP)
    resistance, inductance = worst(polygon_rings.solved(*rings, 32, SWEEP), true)
    assert resistance < most
    assert inductance < 0.015
    # Filaments that do not close have too little current on the inner edges.
    assert polygon_rings.solved(*rings, 32, SWEEP[-1:], corners=False).real < 0.96 * true[-1].real


def test_a_tight_ring_of_copper_many_skin_depths_thick():
    ring, frequency = ((1000,), 400, 35, 5.8e7), np.array([6e8])
    true = polygon_rings.round_impedance(*ring, frequency, finest=1.0)
    assert max(worst(polygon_rings.solved(*ring, 24, frequency), true)) < 0.01


@pytest.mark.parametrize("ground", [4, 40])
def test_round_turns_over_a_ground(ground):
    rings = (60, 73), 10, 2, ALUMINIUM
    true = polygon_rings.round_impedance(*rings, SWEEP, ground=ground)
    assert max(worst(polygon_rings.solved(*rings, 32, SWEEP, ground=ground), true)) < 0.015


@pytest.mark.parametrize("sides", [4, 8])
def test_polygonal_turns_are_their_sheets(sides):
    rings = (60, 73), 10, 1, ALUMINIUM, sides, SWEEP
    resistance, inductance = worst(polygon_rings.solved(*rings), polygon_rings.impedance(*rings, finest=0.35))
    assert resistance < 0.03
    assert inductance < 0.01


def test_a_good_plane_is_a_ground_to_the_corners():
    coil, top = cornered.coil(2, 20, 70, 4), Metal("m", 12e-6, 2e-6, ALUMINIUM)
    planed = (
        coil + rfbook.plane(side=300e-6, metal="sheet").floating(),
        Stackup([], [Metal("sheet", -1e-6, 1e-6, 1e11), top]),
    )
    changes = []
    for case in (planed, (coil, Stackup([], [top], ground=True))):
        drawn, bare = (analyze(*case, 1e10, capacitance=False, corners=c).impedance[0] for c in (True, False))
        changes.append([drawn.real / bare.real, drawn.imag / bare.imag])
    assert changes[0] == pytest.approx(changes[1], abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_no_current_has_negative_energy(seed):
    layout, stack, frequency = (references.random_coil, references.random_windings)[seed % 2](seed)
    impedance = analyze(
        layout, stack, frequency[-1], capacitance=False, fast=False, tolerance=0.2
    )._model.circuit.impedance
    eddies = impedance.eddies
    whole = np.block([[impedance.inductance, eddies.coupling], [eddies.coupling.T, eddies.inductance]])
    scale = np.sqrt(whole.diagonal())
    assert np.linalg.eigvalsh(whole / scale / scale[:, None])[0] > 0


def test_a_crossing_costs_what_it_does_in_three_dimensions():
    case = (6, 1), (6, 1), 1, np.array([5e9, 15e9])
    true = crossings.added_impedance(*case, finest=0.4)
    np.testing.assert_allclose(crossings.solved_addition(*case).real, true.real, rtol=0.3)
    assert abs(crossings.solved_addition(*case, corners=False).real).max() < 0.1 * true.real.max()


def test_a_crossing_does_not_care_where_its_bars_are_cut():
    stack = Stackup([], [Metal("low", 0, 2e-6, ALUMINIUM), Metal("m", 4e-6, 2e-6, ALUMINIUM)])
    under = rfbook.trace([(-20e-6, -60e-6, "low"), (20e-6, 60e-6, "low")], 10e-6)
    losses = []
    for points in ([-80, 80], [-80, 0, 80], [-80, 3, 80]):
        lags = analyze(
            cornered.line(points, 10) + under, stack, 1e10, capacitance=False
        )._model.circuit.impedance.local
        losses.append(lags.impedance(np.array([6e10])).sum())
    assert losses[0].real > 0
    assert losses == pytest.approx([losses[0]] * 3, rel=1e-9)
