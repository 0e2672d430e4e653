"""`tolerance` holds, or there is a warning."""

import shutil
import warnings

import numpy as np
import pytest

import rfbook
from rfbook import InputWarning, analyze, spiral

from support import references
from support.fasthenry import run_fasthenry

PRINTED = spiral(turns=3, width=300e-6, spacing=200e-6, inner_diameter=3e-3)


@pytest.mark.parametrize("seed", range(100, 110))
def test_on_coils(seed):
    coil, stack, f = references.random_coil(seed)
    true = analyze(coil, stack, f, tolerance=0.0015, capacitance=False, progress=False)
    for tolerance in (0.01, 0.05):
        result = analyze(coil, stack, f, tolerance=tolerance, capacitance=False)
        np.testing.assert_allclose(result.resistance, true.resistance, rtol=tolerance)
        np.testing.assert_allclose(result.inductance, true.inductance, rtol=tolerance)


@pytest.mark.parametrize("seed", range(8))
def test_on_windings_over_and_beside_each_other(seed):
    assert references.mesh_error(*references.random_windings(seed), finer=0.003).max() < 0.01


def test_on_turns_that_cross_at_a_slant():
    """The current hugs the other turn, which drifts from one edge to the other along each side."""
    turn = 1e-5 * np.array([-14.1j, -13.4, 12.7j, 12.1])
    points = [(z.real, z.imag, m) for m, line in (("top", turn), ("under", turn[::-1].conj())) for z in line]
    metals = [rfbook.Metal("under", 0, 0.35e-6, 3e7), rfbook.Metal("top", 1e-6, 0.37e-6, 4e7)]
    case = rfbook.trace(points, 1e-5), rfbook.Stackup([], metals), [3e10, 3e11]
    ours, true = (analyze(*case, mesh=rfbook.Mesh(along=n), capacitance=False) for n in (None, 20))
    np.testing.assert_allclose(ours.resistance, true.resistance, rtol=0.005)


def test_on_a_stacked_transformer():
    """FastHenry gives 2.406 Ω."""
    result = analyze(references.stacked_pair(), "sky130", 1e10, capacitance=False, corners=False)
    assert 100 * (result.resistance[0] / 2.406 - 1) == pytest.approx(0.6, abs=0.1)


@pytest.mark.skipif(not shutil.which("fasthenry"), reason="needs fasthenry on PATH; it is not packaged")
def test_stacked_lines_against_a_live_fasthenry(tmp_path):
    upper, lower = (rfbook.trace([(0, 0, m), (600e-6, 0, m)], 15e-6) for m in ("met5", "met4"))
    stack = rfbook.Stackup([], rfbook.load_stackup("sky130").metals)
    theirs = run_fasthenry(rfbook.fasthenry_input(upper + lower, stack, 2e10, across=15, through=9), tmp_path)
    ours = analyze(upper + lower, stack, 2e10, capacitance=False)
    for k in (0, 1):
        assert ours.winding(k + 1).resistance == pytest.approx(theirs[:, k, k].real, rel=0.01)
        assert ours.winding(k + 1).impedance.imag == pytest.approx(theirs[:, k, k].imag, rel=0.003)


def test_the_estimate_covers_the_error_toward_resonance():
    f = np.array([0.1, 0.2, 0.4, 0.7, 1]) * 1e9
    with pytest.warns(InputWarning, match="Near resonance .* at 1 GHz, R or L may be off by"):
        analyze(PRINTED, "fr4", f)
    # With the same few cells of current in both, the difference is that of the charge's mesh.
    cells = rfbook.Mesh("graded", across=5, through=3, along=1)
    result, true = (analyze(PRINTED, "fr4", f, mesh=cells, tolerance=t) for t in (0.01, 0.0005))
    error = abs(result.resistance / true.resistance - 1)
    assert (error < result.error_estimate).all()
    assert (error > result.error_estimate / 3)[2:].all()
    assert (abs(result.inductance / true.inductance - 1) < result.error_estimate).all()


def test_no_warning_well_below_resonance_or_where_the_sweep_shows_it():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        low, through = (analyze(PRINTED, "fr4", np.linspace(0, top, 60)) for top in (2e8, 1.5e9))
    assert (low.error_estimate == 0.01).all()
    assert "Near resonance" not in repr(low)
    assert "Near resonance" in repr(through)
