import shutil

import numpy as np
import pytest
from scipy import integrate, special

import rfbook
from rfbook import (
    Dielectric,
    InputError,
    InputWarning,
    Mesh,
    Metal,
    Stackup,
    analyze,
    spiral,
    symmetric,
    trace,
)
from rfbook.inductor.solver import green, ribbons, section
from rfbook.inductor.solver.mesh import share_cells

from support import references
from support.fasthenry import run_fasthenry

MU0, EPSILON0 = 4e-7 * np.pi, 8.8541878128e-12
SMALL = {"turns": 2, "width": 10e-6, "spacing": 3e-6, "inner_diameter": 100e-6}


@pytest.mark.parametrize("angle", [0, 1e-5, 3e-4, 0.3, np.pi / 2, 2.5, np.pi])
@pytest.mark.parametrize("start", [0.3 + 0.2j, 1.0, 9 + 2j])
def test_line_integrals_against_quadrature(angle, start):
    along, zero = np.array([1, np.exp(1j * angle)]), np.zeros(2)
    pair = next(
        ribbons.all_pairs(
            ribbons.Ribbons(np.array([0, start + 0j]), along, np.array([1, 0.7]), zero, zero, zero)
        )
    )
    ours = ribbons.mean_inverse_distance(pair[1:2], np.zeros(1), np.full((1, 1, 1, 1), 0.01)).item()
    kernel = lambda s, t: 1 / np.hypot(abs(start + 0.7 * t * along[1] - s), 0.1)  # noqa: E731
    assert ours == pytest.approx(integrate.dblquad(kernel, 0, 1, 0, 1)[0], rel=2e-5)


def test_geometric_mean_distances():
    unit = np.array([0.0, 1.0])
    assert np.exp(section.log_distance(unit, unit, unit, unit).item()) == pytest.approx(0.44705, abs=1e-5)
    assert np.exp(section.log_distance(unit, unit * 1e-5, unit, unit * 1e-5).item()) == pytest.approx(
        np.exp(-1.5), rel=1e-4
    )
    y, z = np.cumsum([0, 1e-4, 1e-2, 1, 1e-2, 1e-4]), np.cumsum([0, 1e-4, 0.1, 1e-4])
    shares = np.outer(np.diff(y), np.diff(z)).ravel() / (y[-1] * z[-1])
    whole = section.log_distance(y[[0, -1]], z[[0, -1]], y[[0, -1]] + 1.5, z[[0, -1]]).item()
    assert shares @ section.log_distance(y, z, y + 1.5, z) @ shares == pytest.approx(whole, abs=1e-6)


@pytest.mark.parametrize("z", [0.4e-3, 1e-3, 2e-3])
def test_the_image_series_the_hankel_integral_and_the_layered_function_agree(z):
    h, r = 1e-3, np.array([0.1e-3, 0.8e-3, 3e-3])

    def spectrum(k):
        surface = 1 / (1 + 6 / np.tanh(k * h))
        return surface * (
            np.exp(-k * (z - h))
            if z >= h
            else np.exp(k * (z - h)) * np.expm1(-2 * k * z) / np.expm1(-2 * k * h)
        )

    k, tail = np.linspace(1e-6, 60 / h, 600_001), (z == h) / 7
    hankel = (np.trapezoid((spectrum(k) - tail) * special.j0(np.outer(r, k)), k) + tail / r) / (
        2 * np.pi * EPSILON0
    )
    exact, _ = rfbook.slab_potential(r, z, height=h, permittivity=6, terms=100)
    np.testing.assert_allclose(exact, hankel, rtol=1e-5)
    for terms in (1, 2, 5, 12):
        short, bound = rfbook.slab_potential(r, z, height=h, permittivity=6, terms=terms)
        assert (abs(short - exact) <= bound).all()
    stack = Stackup([Dielectric(0.3e-3, 6), Dielectric(0.7e-3, 6)], [Metal("m", h, 1e-6, 1e7)], ground=True)
    np.testing.assert_allclose(rfbook.layered_potential(stack, r, z, h), exact, atol=5e-4 * exact.max())


def test_a_wall_is_the_mean_of_its_sheets():
    stack = Stackup([Dielectric(1e-3, 6, 0.1), Dielectric(1e-3, 2, 0, 0.05)], [Metal("m", 1e-3, 1e-6, 1e7)])
    sheets = [(z, z) for z in 0.5e-3 + (np.arange(200) + 0.5) * 1e-5]
    k, f = np.array([100.0, 1e3, 5e3]), np.array([1e9])
    wall = green.potential_spectrum(stack, [(0.5e-3, 2.5e-3)], f, k)[:, 0, 0, 0]
    np.testing.assert_allclose(
        wall, green.potential_spectrum(stack, sheets, f, k).mean(axis=(1, 2, 3)), rtol=1e-3
    )


def test_dielectric_loss_in_a_uniform_medium():
    stack = Stackup([Dielectric(0.2, 4, 0.02)], [Metal("m", 0.1, 1e-5, 1e9)])
    result = analyze(trace([(0, 0, "m"), (1e-3, 0, "m")], 5e-5), stack, 1e6)
    y = 1 / rfbook.mixed_mode(result.network, [(1, 2)]).impedance("c1")[0]
    assert y.real / y.imag == pytest.approx(0.02, rel=0.01)


def test_substrate_eddy_loss_of_a_ring():
    """Dodd and Deeds' integral for a circular filament over a conducting plate."""
    radius, rise, sigma, omega = 150e-6, 10e-6, 5e3, 2e9 * np.pi
    ring = radius * np.exp(2j * np.pi * np.arange(129) / 128)[:-1]
    layout = trace([(z.real, z.imag, "m") for z in ring] + [(radius, -2.2e-6, "m")], 2e-6)
    metal = Metal("m", 300e-6 + rise - 1e-6, 2e-6, 3e7)
    lossy, bare = (
        analyze(layout, Stackup([Dielectric(300e-6, 11.9, 0, s)], [metal]), 1e9, capacitance=False)
        for s in (sigma, 0)
    )
    k = np.linspace(1, 1e6, 200_000)
    gamma = np.sqrt(k**2 + 1j * omega * MU0 * sigma)
    decay = np.exp(-2 * gamma * 300e-6)
    reflection = (k**2 - gamma**2) * (1 - decay) / ((k + gamma) ** 2 - (k - gamma) ** 2 * decay)
    change = (
        1j
        * omega
        * MU0
        * np.pi
        * radius**2
        * np.trapezoid(reflection * special.j1(k * radius) ** 2 * np.exp(-2 * k * rise), k)
    )
    assert (lossy.impedance - bare.impedance)[0] == pytest.approx(change, rel=0.02)


@pytest.mark.parametrize(
    ("stack", "shape", "top"),
    [("sg13g2", symmetric, 40e9), ("cmos350", spiral, 30e9), ("sky130", spiral, 2e9)],
)
def test_the_fast_sweep_agrees_with_a_plain_solve(stack, shape, top):
    f, mesh = np.geomspace(top / 300, top, 6), Mesh("graded", across=7, through=3, along=1)
    fast = analyze(shape(**SMALL), stack, np.union1d(f, np.geomspace(f[0] * 1.01, top * 0.99, 40)), mesh=mesh)
    plain = analyze(shape(**SMALL), stack, f, mesh=mesh, fast=False)
    same = np.isin(fast.frequency, f)
    np.testing.assert_allclose(fast.network.s[same], plain.network.s, atol=3e-4)
    np.testing.assert_allclose(fast.resistance[same], plain.resistance, rtol=3e-3)
    for ours, theirs in zip(fast.currents(f[3]), plain.currents(f[3]), strict=True):
        np.testing.assert_allclose(ours.density, theirs.density, atol=0.03 * abs(theirs.density).max())


@pytest.mark.filterwarnings("ignore:Above .* quasi-static")
@pytest.mark.parametrize(
    ("stack", "scale", "top"), [("sg13g2", 1, 120e9), ("ltcc", 15, 10e9), ("fr4", 30, 5e9)]
)
def test_passive_and_reciprocal_from_dc_to_past_resonance(stack, scale, top):
    sizes = {name: value * (scale if name != "turns" else 1.5) for name, value in SMALL.items()}
    result = analyze(spiral(**sizes), stack, [0, *np.geomspace(1, top, 150)], tolerance=0.05)
    assert result.srf < top
    assert np.linalg.norm(result.network.s, 2, axis=(1, 2)).max() < 1 + 1e-12
    model = result._model
    voltages = model.circuit.solve(result.frequency[-5:])[0][:, model.division.ports]
    np.testing.assert_allclose(voltages, voltages.swapaxes(1, 2), atol=1e-8)
    assert result.resistance[0] == pytest.approx(result.dc_resistance)
    assert result.inductance[60] == pytest.approx(result.dc_inductance, rel=1e-3)


def test_figures_of_merit():
    coil = spiral(turns=3, width=150e-6, spacing=350e-6, inner_diameter=1e-3)
    result = analyze(coil, "ltcc", np.linspace(1e7, 3e9, 300))
    assert result.minimum_inductance < result.dc_inductance
    assert result.minimum_frequency < result.flat_band < result.peak_frequency < result.srf
    assert np.interp(result.flat_band, result.frequency, result.inductance) == pytest.approx(
        result.dc_inductance, rel=1e-5
    )
    assert analyze(coil, "ltcc", [1e7, 3e9]).srf == pytest.approx(result.srf, rel=1e-3)
    assert analyze(coil, "ltcc", [1e7, 1e8]).srf == pytest.approx(result.srf, rel=2e-3)


def test_the_cells_carry_the_current_and_the_loss():
    coil = spiral(**SMALL, underpass=False)
    result = analyze(coil, Stackup([], [Metal("m", 0, 3e-6, 3e7)]), 5e9, capacitance=False, corners=False)
    loss = 0
    for piece in result.currents():
        areas = np.outer(np.diff(piece.y), np.diff(piece.z))
        assert (piece.density * areas).sum() == pytest.approx(1)
        loss += (abs(piece.density) ** 2 * areas).sum() * abs(piece.end - piece.start) / 3e7
    assert loss == pytest.approx(result.resistance[0])


def test_the_crowding_ratio_is_the_loss_of_two_cells():
    stack = Stackup([], [Metal("m", 0, 4e-6, 4.1e7)])
    strip = trace([(0, 0, "m"), (4e-3, 0, "m")], 150e-6)
    hairpin = trace([(0, 0, "m"), (4e-3, 0, "m"), (4e-3, 6e-4, "m"), (0, 6e-4, "m")], 150e-6)
    solved = analyze(
        hairpin, stack, 3e7, mesh=Mesh("uniform", across=2, along=1), capacitance=False, corners=False
    )
    estimate = np.average(rfbook.crowding_ratios(hairpin, stack, 3e7), weights=[4, 0.6, 4])
    assert solved.resistance[0] / solved.dc_resistance - 1 == pytest.approx(estimate, rel=0.03)
    ratios = rfbook.crowding_ratios(strip.moved(y=-3e-4) + strip + strip.moved(y=3e-4), stack, 1e9)
    assert ratios[1] < 1e-12 * ratios[0]
    assert share_cells(np.array([0, 1, 3.0]), 18).tolist() == [3, 5, 9]


def test_no_graded_mesh_meets_the_tolerance_on_as_few_cells():
    """Over a family of coils; for any one of them, hindsight may find a graded mesh that does."""
    coils = [references.random_coil(seed) for seed in range(101, 107)]

    def solve(mesh):
        results = [analyze(coil, stack, f[-1], mesh=mesh, capacitance=False) for coil, stack, f in coils]
        return np.array([result.resistance[0] for result in results]), sum(result.cells for result in results)

    true, _ = solve(Mesh(tolerance=0.003))
    ours, cells = solve(Mesh())
    assert abs(ours / true - 1).max() < 0.01
    pieces = solve(Mesh("graded", across=1))[1]
    for through in (1, 3, 5, 7):
        graded, _ = solve(Mesh("graded", across=min(cells // (pieces * through), 25), through=through))
        assert abs(graded / true - 1).max() > 0.01


def test_limits_and_warnings():
    with pytest.raises(InputError, match=r"the limit is \d+\. Reduce the highest frequency"):
        analyze(spiral(turns=30, width=1e-3, spacing=1e-3, inner_diameter=1e-2), "fr4", 1e10)
    with pytest.raises(InputError, match=r"currents, and the limit is \d+\. Reduce the mesh"):
        analyze(spiral(**SMALL | {"turns": 9}), "sg13g2", 1e10, mesh=Mesh(along=99))
    with pytest.warns(InputWarning, match="quasi-static"):
        analyze(trace([(0, 0, "top"), (0.02, 0, "top")], 1e-3), "fr4", 1.5e9, tolerance=0.2)
    for options, message in [({"mesh": "edges"}, "Did you mean 'edge'"), ({"tolerance": 1}, "ratio from")]:
        with pytest.raises(InputError, match=message):
            analyze(spiral(**SMALL), "sg13g2", 1e9, **options)


def test_progress_is_shown_when_asked_for(capsys):
    analyze(spiral(**SMALL), "sg13g2", 1e9, progress=True)
    assert "Solving" in capsys.readouterr().err


def test_fasthenry_input_describes_the_layout():
    layout = trace([(0, 0, "top"), (1e-3, 0, "top"), (1e-3, 0, "inner1"), (1e-3, 2e-3, "inner1")], 1e-4)
    lines = rfbook.fasthenry_input(layout, "ltcc", [1e6, 1e7, 1e8]).splitlines()
    assert "N3 x=0.001 y=0.002 z=0.000452" in lines
    assert "Ni3 x=0.001 y=0.002 z=-0.000452" in lines
    assert "E0 N0 N1 w=0.0001 h=4e-06 sigma=41000000 nwinc=13 nhinc=3" in lines
    assert lines[-3:] == [".external Ni0 Ni3", ".freq fmin=1000000 fmax=100000000 ndec=1", ".end"]


@pytest.mark.skipif(not shutil.which("fasthenry"), reason="needs fasthenry on PATH; it is not packaged")
def test_against_a_live_fasthenry(tmp_path):
    coil, f = (
        symmetric(turns=2, width=150e-6, spacing=100e-6, inner_diameter=1.5e-3, sides=8),
        [1e7, 1e8, 1e9],
    )
    z = run_fasthenry(rfbook.fasthenry_input(coil, "ltcc", f, across=11), tmp_path)
    ours = analyze(
        coil, "ltcc", f, mesh=Mesh("graded", across=11, through=3, along=1), capacitance=False, corners=False
    )
    np.testing.assert_allclose(ours.impedance.real, (z[:, 0, 0] - z[:, 0, 1]).real, rtol=0.01)
    np.testing.assert_allclose(ours.impedance.imag, (z[:, 0, 0] - z[:, 0, 1]).imag, rtol=0.005)
