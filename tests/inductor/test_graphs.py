"""Conductors that close, branch or have no port."""

import shutil

import numpy as np
import pytest

import rfbook
from rfbook import Dielectric, InputError, Metal, Stackup, analyze, ring, spiral, symmetric, trace
from rfbook.inductor.solver import circuit, model

from support.fasthenry import run_fasthenry

METALS = [Metal("low", 1e-6, 1e-6, 2e7), Metal("mid", 4e-6, 2e-6, 3e7), Metal("top", 8e-6, 3e-6, 3e7)]
IN_AIR = Stackup([], METALS)
ON_SILICON = Stackup(
    [Dielectric(200e-6, 11.9, conductivity=10), Dielectric(12e-6, 4)],
    [Metal(m.name, m.z + 200e-6, m.thickness, m.conductivity) for m in METALS],
    ground=True,
)
COIL = spiral(turns=2, width=8e-6, spacing=3e-6, inner_diameter=80e-6, underpass="low")
GUARD = ring(inner_diameter=150e-6, width=12e-6, metal="low")
BARE = {"capacitance": False, "corners": False}


def line(*points, metal="top", width=5e-6):
    return trace([(1e-6 * x, 1e-6 * y, metal) for x, y in points], width)


LOOP = line((0, 0), (100, 0), (100, 80), (0, 80))
GRAPHS = {
    "ring": COIL + GUARD,
    "referred to a ring": COIL.referred_to(GUARD),
    "two octagonal rings": COIL
    + ring(inner_diameter=190e-6, width=6e-6, sides=8)
    + ring(inner_diameter=40e-6, width=5e-6, metal="mid").grounded(),
    "shunt path": LOOP.joined(line((40, 0), (40, 80), width=2e-6)),
    "strapped": COIL.strapped("mid"),
    "floating strip": LOOP + line((10, 40), (120, 40), metal="mid", width=30e-6).floating(),
}


@pytest.mark.skipif(not shutil.which("fasthenry"), reason="needs fasthenry on PATH; it is not packaged")
@pytest.mark.parametrize("name", GRAPHS)
def test_against_fasthenry(name, tmp_path):
    f = np.geomspace(1e8, 1e10, 3)
    text = rfbook.fasthenry_input(GRAPHS[name], IN_AIR, f, across=9, through=5)
    theirs, ours = run_fasthenry(text, tmp_path)[:, 0, 0], analyze(GRAPHS[name], IN_AIR, f, **BARE)
    np.testing.assert_allclose(ours.impedance.imag, theirs.imag, rtol=0.01)
    np.testing.assert_allclose(ours.resistance, theirs.real, rtol=0.03)


def test_a_ring_is_a_shorted_second_winding():
    corners = [(0, -81), (81, -81), (81, 81), (-81, 81), (-81, -81), (-0.001, -81)]
    f = np.geomspace(1e8, 1e10, 5)
    both = analyze(COIL + line(*corners, metal="low", width=12e-6), IN_AIR, f, **BARE)
    shorted = rfbook.mixed_mode(both.network, [(1, 2), (3, 4)]).impedance(
        "d1", {"d2": "short", "c1": "open", "c2": "open"}
    )
    closed = analyze(COIL + GUARD, IN_AIR, f, **BARE)
    np.testing.assert_allclose(closed.resistance, shorted.real, rtol=3e-3)
    np.testing.assert_allclose(closed.impedance.imag, shorted.imag, rtol=1e-3)
    assert closed.network.nports == 2
    assert closed.inductance[-1] < 0.95 * analyze(COIL, IN_AIR, f, **BARE).inductance[-1]


def test_direct_current_divides_by_resistance():
    square = METALS[2].sheet_resistance
    result = analyze(GRAPHS["shunt path"], IN_AIR, 0, **BARE)
    expected = square * (80 / 5 + 1 / (5 / 200 + 2 / 80))
    assert [result.dc_resistance, result.resistance[0]] == pytest.approx([expected] * 2)


def test_straps_put_their_metals_in_parallel():
    long = line((0, 0), (5000, 0))
    result = analyze(long.strapped("mid").strapped("low"), IN_AIR, 0, **BARE)
    assert result.dc_resistance == pytest.approx(1000 / sum(1 / m.sheet_resistance for m in METALS), rel=5e-3)


def test_a_tap_on_any_trace_is_a_third_port():
    tapped = LOOP.joined(line((70, -2.5), (70, -30)))
    assert [place for place, _ in tapped.terminals] == pytest.approx([0, 80e-6j, 70e-6 - 30e-6j])
    s = analyze(tapped, IN_AIR, 0, **BARE).network.s[0]
    y = np.linalg.solve(np.eye(3) + s, np.eye(3) - s).real / 50
    to_tap = 1 / (y[0, 0] - y[0, 1] ** 2 / y[1, 1])
    assert to_tap == pytest.approx(METALS[2].sheet_resistance * (70 + 30) / 5)


def test_ports_against_a_strip_see_its_resistance():
    strip = line((0, 0), (300, 0), metal="low", width=20e-6)
    result = analyze(line((0, 0), (300, 0)).referred_to(strip), ON_SILICON, [0, 1e3, 1e9])
    expected = 300 * (METALS[2].sheet_resistance / 5 + METALS[0].sheet_resistance / 20)
    assert result.network.nports == 2
    assert [result.dc_resistance, *result.resistance[:2]] == pytest.approx([expected] * 3)


def test_floating_metal_is_a_winding_with_open_ports_and_grounded_metal_one_with_a_short():
    strip, f = line((10, 40), (120, 40), metal="mid", width=30e-6), np.array([1e9, 2e10])
    four = rfbook.mixed_mode(analyze(LOOP + strip, ON_SILICON, f).network, [])
    for other, load in ((strip.floating(), "open"), (strip.grounded(), "short")):
        expected = four.terminate({"s3": load, "s4": "open"}).s
        np.testing.assert_allclose(analyze(LOOP + other, ON_SILICON, f).network.s, expected, atol=3e-4)


def test_the_first_conductor_is_the_coil_wherever_the_ring_stands():
    first, last = (analyze(layout, ON_SILICON, 5e9) for layout in (GUARD + COIL, COIL + GUARD))
    np.testing.assert_allclose(first.network.s, last.network.s, atol=1e-4)
    np.testing.assert_allclose(first.losses.surroundings, last.losses.surroundings, rtol=1e-2)


@pytest.mark.filterwarnings("ignore:Above .* quasi-static")
@pytest.mark.parametrize("name", GRAPHS)
def test_graphs_are_passive_and_their_losses_sum_to_the_whole(name):
    result = analyze(GRAPHS[name], ON_SILICON, [0, *np.geomspace(1e3, 1e11, 30)], tolerance=0.05)
    assert np.linalg.norm(result.network.s, 2, axis=(1, 2)).max() < 1 + 1e-9
    losses = result.losses
    np.testing.assert_allclose(losses.total, result.resistance, rtol=1e-6)
    parts = np.array([losses.dc, losses.crowding, losses.vias, losses.substrate, losses.surroundings])
    assert (parts > -1e-9 * losses.total).all()
    assert (losses.surroundings[-5] > 0) == (name not in ("shunt path", "strapped"))


def test_each_part_of_the_loss_goes_with_its_cause():
    f, coil = np.array([0, 3e9]), symmetric(turns=2, width=8e-6, spacing=3e-6, inner_diameter=90e-6)
    alone = analyze(coil, IN_AIR, f, **BARE)
    vias = 2 * IN_AIR.via_resistance(1, 2, 8e-6)
    assert alone.losses.vias == pytest.approx([vias, vias])
    assert alone.losses.dc == pytest.approx([alone.dc_resistance - vias] * 2)
    assert alone.losses.crowding == pytest.approx([0, alone.resistance[1] - alone.dc_resistance], abs=1e-9)
    # The substrate's share is what goes when the silicon is made an insulator, but for the change in capacitance.
    insulated = Stackup([Dielectric(200e-6, 11.9), Dielectric(12e-6, 4)], ON_SILICON.metals, ground=True)
    lossy, lossless = (analyze(coil, stack, 1e10) for stack in (ON_SILICON, insulated))
    assert lossy.losses.substrate == pytest.approx(lossy.resistance - lossless.resistance, rel=0.15)
    assert "Surroundings" in repr(lossy.losses)


@pytest.mark.filterwarnings("ignore:Above .* quasi-static")
@pytest.mark.parametrize("top", [1e10, 1.5e11])
def test_the_reduced_sweep_and_the_few_patterns_lose_nothing(top, monkeypatch):
    layout = symmetric(turns=3, width=6e-6, spacing=2e-6, inner_diameter=90e-6, sides=8, tap=True)
    layout, f = (
        layout.referred_to(ring(inner_diameter=190e-6, width=12e-6, metal="mid")),
        np.linspace(0, top, 121),
    )
    ours = analyze(layout, ON_SILICON, f, tolerance=0.05)
    assert len(ours._model.division.nodes) > circuit._FEW_BRANCHES
    monkeypatch.setattr(circuit, "_FEW_BRANCHES", 10**6)
    np.testing.assert_allclose(ours.network.s, ours._model.scattering(f), atol=1e-7)
    monkeypatch.setattr(model, "_PATTERN_ACCURACY", 0)
    np.testing.assert_allclose(
        ours.resistance, analyze(layout, ON_SILICON, f, tolerance=0.05).resistance, rtol=5e-4
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: analyze(GUARD, IN_AIR, 1e9), "has no ports"),
        (lambda: LOOP.joined(line((50, 20), (50, 60))), r"must end on a trace.*\(50 µm, 20 µm\)"),
        (lambda: LOOP.joined(line((50, 0), (50, -60), metal="mid")), "on that trace's metal"),
        (lambda: LOOP.joined(line((50, 0), (50, 120))), r"cross or touch near \(50 µm, 80 µm\)"),
        (lambda: LOOP + line((50, 0), (50, -60)), "cross or touch"),
        (lambda: LOOP.strapped("top"), "another metal"),
        (lambda: LOOP.joined("wire"), "Expected a layout"),
        (lambda: COIL.joined(line((-51, 0), (-90, 0), metal="mid")).on(IN_AIR), "lie on 'top' and on 'mid'"),
        (lambda: (COIL + ring(inner_diameter=90e-6, width=5e-6, metal="top")).on(IN_AIR), "cross or touch"),
        (lambda: ring(inner_diameter=200, width=12e-6), "inner diameter"),
        (lambda: ring(inner_diameter=200e-6, width=12e-6, metal=3), "must be a name"),
    ],
)
def test_what_cannot_be_joined_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
