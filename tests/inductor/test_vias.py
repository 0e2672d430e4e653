"""Vias as they are drawn, against FastHenry, finite volumes and closed forms."""

import shutil
from dataclasses import replace

import gdstk
import numpy as np
import pytest
from scipy.special import jv

import rfbook
from rfbook import Metal, Stackup, Via, analyze, export, load_stackup, spiral, trace
from rfbook.inductor.geometry.drawing import draw, via_cuts
from rfbook.inductor.solver import posts

from support import landings
from support.fasthenry import run_fasthenry
from support.masks import faults

MU0 = 4e-7 * np.pi
IHP = load_stackup("sg13g2")
TWO_METALS = Stackup(
    [],
    [Metal("low", 0, 2e-6, 2.78e7), Metal("high", 4.8e-6, 3e-6, 3.03e7)],
    vias=[Via("low", "high", 1.1, 1.96e-6, size=0.9e-6)],
)
needs_fasthenry = pytest.mark.skipif(not shutil.which("fasthenry"), reason="needs fasthenry on PATH")


def solid(thickness, gap, side=None, conductivity=5e7):
    metals = [
        Metal("low", 0, thickness, conductivity),
        Metal("high", thickness + gap, thickness, conductivity),
    ]
    return Stackup([], metals, vias=[Via("low", "high", size=side)])


@pytest.mark.parametrize("ohms", [30, 1.1, 0.1])
def test_a_straight_landing_is_a_ladder(ohms):
    """Two sheets with a conductance spread between them, which is a line with no reactance."""
    stack, width = replace(TWO_METALS, vias=[Via("low", "high", ohms, 1e-6)]), 20e-6
    (a, b), cuts = (metal.sheet_resistance for metal in stack.metals), ohms / 400
    x = np.sqrt((a + b) / cuts)
    landing = (a * b + ((a * a + b * b) / np.tanh(x) + 2 * a * b / np.sinh(x)) / x) / (a + b)
    ours = analyze(landings.via_layout(stack, width, False), stack, 0, capacitance=False).dc_resistance
    assert ours - (landings.LEAD - 0.5) * (a + b) == pytest.approx(landing, rel=0.02)


@needs_fasthenry
@pytest.mark.parametrize(("turn", "most"), [(False, 0.01), (True, 0.03)])
def test_an_array_against_every_cut_in_fasthenry(turn, most, tmp_path):
    (resistance, inductance), _ = landings.via_errors(TWO_METALS, 6e-6, turn, [1e7, 5e9], tmp_path)
    assert abs(resistance[0]) < 0.002
    assert abs(resistance[1]) < most
    assert abs(inductance).max() < 0.015


@pytest.mark.parametrize(
    ("side", "gap", "turn"), [(20, 30, False), (20, 2, False), (20, 8, True), (8, 16, False)]
)
def test_a_solid_post_against_finite_volumes(side, gap, turn):
    stack = solid(2e-6, gap * 1e-6, side * 1e-6)
    ours = analyze(landings.via_layout(stack, 20e-6, turn), stack, 0, capacitance=False).dc_resistance
    assert ours * 5e7 * 1e-6 == pytest.approx(landings.post_resistance(20, side, 2, gap, turn), rel=0.025)


def test_a_short_post_against_cells_in_three_dimensions():
    f, stack = np.array([1e7, 5e9]), solid(1e-6, 3e-6, conductivity=3e7)
    ours = analyze(landings.via_layout(stack, 6e-6, False), stack, f, capacitance=False).impedance
    true = landings.post_impedance(6, 1, 3, 3e7, False, f, finest=0.5)
    np.testing.assert_allclose(ours.real, true.real, rtol=0.03)
    np.testing.assert_allclose(ours.imag, true.imag, rtol=0.015)


def post_ratio(x):
    times, weights = posts.skin_lags()
    return 1 + (weights * x**2 / (1 + (x * times) ** 2)).sum()


def test_the_skin_of_a_post_has_its_limits():
    """At first it is nearly a round wire of its area. At last it resists as one of its side in diameter."""
    ka = np.sqrt(-10j / np.pi)
    assert post_ratio(10) == pytest.approx((ka / 2 * jv(0, ka) / jv(1, ka)).real, rel=0.01)
    assert post_ratio(1e6) == pytest.approx(np.sqrt(1e6 / 2) / np.pi, rel=0.04)
    # The current ends on the surface, where a square's mean distance from itself is 0.5902 and not 0.4470 sides.
    times, weights = posts.skin_lags()
    assert (weights / times).sum() == pytest.approx(np.log(0.5902 / 0.4470) / (2 * np.pi), rel=0.01)


@needs_fasthenry
def test_the_skin_of_a_post_against_fasthenry(tmp_path):
    side, gap, f = 1e-4, 1e-2, [1e6, 1e7, 1e8]
    bar = f"E1 N1 N2 w={side} h={side} sigma=5e7 nwinc=11 nhinc=11 rw=1.7 rh=1.7\n.external N1 N2\n"
    text = (
        f"* post\n.units m\nN1 x=0 y=0 z=0\nN2 x={gap} y=0 z=0\n{bar}.freq fmin=1e6 fmax=1e8 ndec=1\n.end\n"
    )
    stack = solid(1e-5, gap)
    ours = analyze(landings.via_layout(stack, side, False), stack, f, capacitance=False).losses.vias
    np.testing.assert_allclose(ours, run_fasthenry(text, tmp_path)[:, 0, 0].real, rtol=0.03)


def test_the_cuts_that_count_are_those_in_the_file(tmp_path):
    """Round so small a hole, some cuts of the array have no room."""
    coil = analyze(spiral(turns=4, width=6.5e-6, spacing=2.4e-6, inner_diameter=9e-6, sides=8), IHP, 0)
    (path,), via = export(coil, tmp_path, formats="gds"), IHP.vias[-1]
    drawn = sum((p.layer, p.datatype) == via.gds for p in gdstk.read_gds(path).cells[0].polygons)
    assert drawn < via.cuts(6.5e-6) ** 2
    assert coil.losses.vias[0] == pytest.approx(via.resistance / drawn, rel=0.005)


@pytest.mark.parametrize("seed", range(6))
def test_the_solver_and_the_export_have_the_same_cuts(seed):
    rng, stack = np.random.default_rng(seed), load_stackup(["sg13g2", "sky130", "cmos350"][seed % 3])
    width = rng.uniform(4e-6, 14e-6)
    sizes = {"width": width, "spacing": 3e-6, "inner_diameter": width * rng.uniform(4.5, 6), "sides": 8}
    coil = spiral(turns=2.3, underpass=stack.metals[-3].name, **sizes).on(stack)
    for polygons, (centres, _) in zip(draw(coil, stack).cuts, via_cuts(coil, stack), strict=True):
        drawn = np.array([complex(*polygon.centroid.coords[0]) for polygon in polygons]) * stack.grid
        np.testing.assert_allclose(centres, drawn, atol=stack.grid)


def test_a_trimmed_post_counts_by_its_area():
    """Where the trace turns by 45°, the second cap cuts three corners of (3 − 2√2)/4 each off the post."""
    line = trace([(0, 0, "low"), (3e-4, 0, "low"), (3e-4, 0, "high"), (5e-4, 2e-4, "high")], 1e-4)
    area = 1e-8 * (1 - 3 * (3 - 2 * np.sqrt(2)) / 4)
    ours = analyze(line, solid(1e-5, 1e-1), 0, capacitance=False).losses.vias[0]
    assert ours == pytest.approx(1e-1 / (5e7 * area), rel=0.005)


def test_a_cut_from_a_file_counts_by_its_area(tmp_path):
    library = gdstk.Library(unit=1e-6)
    cell = library.new_cell("via")
    for metal, (left, right) in zip(IHP.metals[-2:], [(-6, 130), (-130, 6)], strict=True):
        cell.add(gdstk.rectangle((left, -6), (right, 6), *metal.gds))
    cell.add(*(gdstk.rectangle((-0.6, y - 0.6), (0.6, y + 0.6), *IHP.vias[-1].gds) for y in (-3, 3)))
    ports = [(-130e-6, 0, "TopMetal2"), (130e-6, 0, "TopMetal1")]
    library.write_gds(tmp_path / "via.gds")
    result = analyze(rfbook.read_layout(tmp_path / "via.gds", IHP, ports=ports), IHP, 0, capacitance=False)
    assert result.losses.vias[0] == pytest.approx(1.1 * (0.9 / 1.2) ** 2 / 2, rel=1e-3)


@pytest.mark.parametrize("preset", ["sg13g2", "sky130", "ltcc", "fr4"])
@pytest.mark.parametrize("squares", [1, 5, 14])
def test_a_via_is_passive(preset, squares):
    """Its lags take no more inductance than it has, so its impedance is that of positive R and L."""
    stack = load_stackup(preset)
    line = landings.via_layout(stack, squares * stack.metals[-1].min_width, True)
    impedance = analyze(line, stack, 1e10, capacitance=False, tolerance=0.2)._model.circuit.impedance
    assert impedance.resistance.diagonal().min() > 0 < impedance.local.times.min()
    left = (
        impedance.inductance - impedance.local.coupling / impedance.local.times @ impedance.local.coupling.T
    )
    assert np.linalg.eigvalsh(left)[0] > -1e-9 * abs(left).max()


def test_bare_vias_are_lumped():
    line = landings.via_layout(IHP, 12e-6, False)
    result = analyze(line, IHP, [0, 1e10], capacitance=False, corners=False)
    assert result.losses.vias == pytest.approx([1.1 / 36] * 2)


def test_an_optimised_octagon_is_written_as_solved(tmp_path):
    wish = {"shape": "symmetric", "sides": 8, "width": "20 um", "taper": False}
    design = rfbook.optimize_inductor(
        "1.75 nH", frequency="2.4 GHz", stackup="sg13g2", area="0.063 mm2", **wish
    )
    (path,) = export(design, tmp_path, formats="gds")
    assert faults(path.read_bytes(), design.stackup, 1, tmp_path) == set()
