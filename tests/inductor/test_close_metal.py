"""The mesh and the inductances where metal of unlike widths, or with no port, lies close."""

import shutil

import numpy as np
import pytest

import rfbook
from rfbook import InputWarning, Mesh, Metal, Stackup, analyze, trace
from rfbook.inductor.analysis import prepared
from rfbook.inductor.solver import magnetic, ribbons
from rfbook.inductor.solver.division import divide
from rfbook.inductor.solver.mesh import make_sections

from support import close_metal, references


@pytest.mark.parametrize("seed", range(15))
def test_a_trace_and_its_return_against_the_cross_section(seed):
    assert abs(close_metal.loop_errors(*close_metal.random_loop(seed, deepest=5))).max() < 0.01


def test_the_two_dimensional_solver_against_parallel_plates():
    """Plates far wider than their gap have R = 2 Re[k coth(kt)] / σw, with k = (1 + j)/δ."""
    w, t, sigma = 1e-3, 2e-6, 3e7
    plates = [close_metal.Strip(0, w, z, t, sigma) for z in (0, 1.5 * t)]
    z = close_metal.impedance_in_2d(plates, [close_metal.skin_frequency(t / 2, sigma)])[0] @ [1, -1] @ [1, -1]
    k = (1 + 1j) / (t / 2)
    assert z.real == pytest.approx(2 * (k / np.tanh(k * t)).real / (sigma * w), rel=0.015)


@pytest.mark.skipif(not shutil.which("fasthenry"), reason="needs fasthenry on PATH; it is not packaged")
@pytest.mark.parametrize("name", ["in a ring", "over a ring", "strapped"])
def test_against_a_live_fasthenry(name, tmp_path):
    resistance, inductance = close_metal.live_fasthenry_errors(
        close_metal.surrounded_layouts()[name], tmp_path
    )
    assert abs(resistance).max() < 0.01
    assert abs(inductance).max() < 0.003


def test_the_measured_line():
    """In per cent, at 2, 10, 30 and 50 GHz."""
    errors = close_metal.line_errors()
    np.testing.assert_allclose(100 * errors["Z0"], [1.9, 2.1, 3.8, 6.9], atol=0.1)
    np.testing.assert_allclose(100 * errors["dB_per_mm"], [-10.6, -18.4, -11.0, -11.7], atol=0.1)


def test_the_quoted_line_is_ihps():
    [case] = (case for case in references.cases("surroundings") if case["name"] == "880 um line over Metal1")
    for name, ours in close_metal.LINE.items():
        np.testing.assert_allclose(ours, [point[name] for point in case["reference"].values()], rtol=1e-4)


def test_more_cells_than_a_section_may_have_give_a_warning(monkeypatch):
    monkeypatch.setattr("rfbook.inductor.solver.mesh.MAX_SECTION_CELLS", 150)
    strips = close_metal.Strip(2e-5, 5e-6, 2e-6, 1e-6, 3e7), close_metal.Strip(0, 1e-4, 0, 1e-6, 3e7)
    with pytest.warns(InputWarning, match=r"needs \d+ cells across to meet the tolerance, and can have only"):
        assert abs(close_metal.loop_errors(*strips, [1e10])).max() < 0.05


@pytest.mark.parametrize("angle", [0, 0.3, 2.5, np.pi])
@pytest.mark.parametrize("start", [0.3 + 0.2j, 9 + 2j])
def test_the_slope_of_the_line_integral_is_its_derivative(angle, start):
    along, zero = np.array([1, np.exp(1j * angle)]), np.zeros(2)
    lines = ribbons.Ribbons(np.array([0, start]), along, np.array([1, 0.7]), zero + 0.1, zero, zero)
    pair, depths = next(ribbons.all_pairs(lines))[1:2], np.array([[0.0399], [0.04], [0.0401]])
    integral, slope = ribbons.line_integrals(pair, np.array([-0.3, 0.3]), depths, slope=True)
    np.testing.assert_allclose(slope[1], (integral[2] - integral[0]) / 0.0002, rtol=1e-4)


@pytest.mark.parametrize(("thickness", "through"), [(6e-6, 2), (5e-7, 1)])
def test_distant_moments_agree_with_whole_blocks(thickness, through, monkeypatch):
    """Two levels over a ground, and two cells each way, so that the eddy currents are mostly dipoles."""
    metals = [Metal("low", 60e-6, thickness, 3e7), Metal("high", 150e-6, thickness, 3e7)]
    stack, line = (
        Stackup([rfbook.Dielectric(200e-6, 1)], metals, ground=True),
        [(0, 0), (5e-4, 0), (7e-4, 2e-4)],
    )
    low, high = (trace([(*point, metal) for point in line], 1e-5) for metal in ("low", "high"))
    bars = prepared(low + high.moved(y=6e-5), stack)[1]
    mesh = Mesh("uniform", across=2, through=through, along=2)
    sections, which, shares = make_sections(bars, mesh, np.array([1e9]))
    arguments = bars, divide(bars, mesh, 1e9, shares, capacitance=False), sections, which, lambda _: None
    ours = magnetic.assemble(*arguments)
    monkeypatch.setattr(magnetic, "NEAR", np.inf)
    blocks = magnetic.assemble(*arguments)
    np.testing.assert_allclose(ours.inductance, blocks.inductance, atol=1e-4 * blocks.inductance.max())
    np.testing.assert_allclose(ours.coupling, blocks.coupling, atol=0.02 * abs(blocks.coupling).max())
    if through == 1:
        half = len(ours.eddy_inductance) // 2
        between = blocks.eddy_inductance[:half, half:]
        np.testing.assert_allclose(
            ours.eddy_inductance[:half, half:], between, atol=0.02 * abs(between).max()
        )


@pytest.mark.parametrize("squares", [0.02, 0.1, 0.25])
def test_stubby_pieces_store_energy_and_add_up_to_the_whole(squares):
    w, f, mesh = 20e-6, np.array([5e10]), Mesh(along=1)
    stack, places = Stackup([], [Metal("m", 0, 3e-6, 3e7)]), [-10, *(squares * np.arange(9)), 10]
    cut, whole = (trace([(x * w, 0, "m") for x in xs], w) for xs in (places, [-10, 10]))
    bars = prepared(cut, stack)[1]
    sections, which, shares = make_sections(bars, mesh, f)
    division = divide(bars, mesh, f[0], shares, capacitance=False)
    circuit = magnetic.assemble(bars, division, sections, which, lambda _: None)
    assert np.linalg.eigvalsh(circuit.eddy_inductance).min() > 0
    ours, true = (analyze(line, stack, f, mesh=mesh, capacitance=False) for line in (cut, whole))
    assert ours.resistance == pytest.approx(true.resistance, rel=0.005)


def test_single_precision_changes_nothing(monkeypatch):
    found = []
    for threshold in (0, np.inf):
        monkeypatch.setattr(magnetic, "_MANY_EDDIES", threshold)
        found.append(analyze(*references.random_coil(101), capacitance=False).impedance)
    np.testing.assert_allclose(found[0].real, found[1].real, rtol=1e-5)
    np.testing.assert_allclose(found[0].imag, found[1].imag, rtol=1e-5)
