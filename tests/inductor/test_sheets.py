"""Ground planes and patterned shields."""

import itertools
import shutil
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy import sparse
from scipy.sparse.linalg import spsolve

import rfbook
from rfbook import Dielectric, InputError, InputWarning, Metal, Stackup, analyze, plane, shield, trace
from rfbook.inductor.solver.sheet_grid import Grid

from support import surroundings
from support.fasthenry import run_fasthenry

MU0 = 4e-7 * np.pi
SHEET, TOP = Metal("sheet", 1e-6, 0.5e-6, 2e7), Metal("top", 11e-6, 2e-6, 3e7)
IN_AIR = Stackup([], [SHEET, TOP])
CORNERS = [(-6, -60), (-6, -40), (-40, -40), (-40, 40), (40, 40), (40, -40), (6, -40), (6, -60)]
LOOP = trace([(1e-6 * x, 1e-6 * y, "top") for x, y in CORNERS], 8e-6)
BARE = {"capacitance": False, "corners": False}


def on_silicon(sheet=SHEET):
    metals = [replace(metal, z=metal.z + 200e-6) for metal in (sheet, TOP)]
    return Stackup([Dielectric(200e-6, 11.9, conductivity=10), Dielectric(15e-6, 4)], metals, ground=True)


def test_the_inductance_of_a_grid_against_the_closed_form_for_a_square():
    lines = np.array([0, 0.2, 0.7, 1.3, 1.4, 2.6])
    grid = Grid(lines, np.array([0, 0.3, 1.0, 1.9]), 1.0)
    # An even current along x, between the outer cells' middles, fills a square of side 1.9.
    currents = np.tile(np.diff(grid.y) / 1.9, 4)
    mean_inverse_distance = 4 * np.arcsinh(1) - 4 / 3 * (np.sqrt(2) - 1)
    assert currents @ grid.inductance(0)[0] @ currents == pytest.approx(1e-7 * 1.9 * mean_inverse_distance)
    assert currents @ grid.inductance(300)[0] @ currents == pytest.approx(1e-7 * 1.9**2 / 300, rel=1e-4)
    assert not (grid.incidence.T @ grid.loops).toarray().any()


@pytest.mark.skipif(not shutil.which("fasthenry"), reason="needs fasthenry on PATH; it is not packaged")
def test_a_plane_against_fasthenrys(tmp_path):
    f, z = np.geomspace(1e8, 1e10, 3), SHEET.z + SHEET.thickness / 2
    text = rfbook.fasthenry_input(LOOP, IN_AIR, f, across=7, through=3)
    corners = enumerate([(-8e-5, -8e-5), (8e-5, -8e-5), (8e-5, 8e-5)], 1)
    sheet = " ".join(f"x{k}={x} y{k}={y} z{k}={z}" for k, (x, y) in corners)
    # FastHenry's plane is half a cell larger on each side than its corners say.
    text = text.replace(".external", f"G1 {sheet}\n+ thick=0.5e-6 sigma=2e7 seg1=24 seg2=24\n.external")
    theirs = run_fasthenry(text, tmp_path)[:, 0, 0]
    ours = analyze(LOOP + plane(side=160e-6 * 25 / 24, metal="sheet").floating(), IN_AIR, f, **BARE)
    np.testing.assert_allclose(ours.impedance.imag, theirs.imag, rtol=0.01)
    np.testing.assert_allclose(ours.resistance, theirs.real, rtol=0.03)


def sheet_impedance(f, sheet, width, height):
    """What an endless plane adds per metre to a thin strip with an even current, whose return it carries."""
    k = np.geomspace(1e-7, 40, 6000)[:, None] / height
    gamma = np.sqrt(k * k + 2j * np.pi * f * MU0 * sheet.conductivity)
    tanh = np.tanh(gamma * sheet.thickness)
    seen = gamma * (k + gamma * tanh) / (gamma + k * tanh)
    beyond_perfect = 2 * k / (k + seen) * np.exp(-2 * k * height) * np.sinc(k * width / (2 * np.pi)) ** 2
    return 1j * f * MU0 * np.trapezoid(beyond_perfect / k, k, axis=0)


@pytest.mark.parametrize("thickness", [0.5e-6, 5e-6])
def test_a_line_over_a_plane_against_carsons_integral(thickness):
    """The thicker plane is up to six skin depths. Two lengths are taken, so that the ends cancel."""
    sheet, strip = Metal("sheet", 0, thickness, 2e7), Metal("top", thickness + 12e-6, 0.2e-6, 2e6)
    f, per_length = np.array([5e9, 2e10]), []
    for length in (120e-6, 240e-6):
        line = trace([(-length / 2, 0, "top"), (length / 2, 0, "top")], 10e-6)
        ours = analyze(line + plane(side=700e-6, metal="sheet"), Stackup([], [sheet, strip]), f, **BARE)
        perfect = analyze(line, Stackup([], [replace(strip, z=12e-6)], ground=True), f, **BARE)
        per_length.append([ours.impedance / 120e-6, perfect.impedance / 120e-6])
    ours, perfect = np.diff(per_length, axis=0)[0]
    added = sheet_impedance(f, sheet, 10e-6, 12.1e-6)
    np.testing.assert_allclose((ours - perfect).real, added.real, rtol=0.06)
    np.testing.assert_allclose(ours.imag, (perfect + added).imag, rtol=0.015)


def test_a_good_plane_is_the_perfect_ground():
    f, sheet = np.array([1e9, 3e10]), replace(SHEET, conductivity=1e13)
    ours = analyze(LOOP + plane(side=400e-6, metal="sheet"), on_silicon(sheet), f)
    perfect = analyze(LOOP, Stackup([Dielectric(13.5e-6, 4)], [replace(TOP, z=9.5e-6)], ground=True), f)
    np.testing.assert_allclose(ours.inductance, perfect.inductance, rtol=0.02)
    np.testing.assert_allclose(ours.resistance, perfect.resistance, rtol=0.03)
    np.testing.assert_allclose(ours.network.y.sum(axis=(1, 2)), perfect.network.y.sum(axis=(1, 2)), rtol=5e-3)


def test_a_narrow_plane_round_an_opening_is_a_ring():
    f = np.array([3e8, 1e9])
    as_ring = analyze(
        LOOP + rfbook.ring(inner_diameter=130e-6, width=10e-6, metal="sheet"), IN_AIR, f, capacitance=False
    )
    as_plane = analyze(
        LOOP + plane(side=150e-6, opening=130e-6, metal="sheet").floating(), IN_AIR, f, capacitance=False
    )
    np.testing.assert_allclose(as_plane.losses.surroundings, as_ring.losses.surroundings, rtol=0.08)


def test_no_current_returns_across_a_split_in_a_plane():
    half = plane(side=200e-6, metal="sheet")
    with pytest.warns(InputWarning, match="split between the ports"):
        split = analyze(
            LOOP + half.moved(x=-102e-6) + half.moved(x=102e-6), on_silicon(), 1e6, tolerance=0.05
        )
    alone = analyze(LOOP, on_silicon(), 1e6)
    assert alone.resistance < split.resistance < alone.resistance + SHEET.sheet_resistance / 2
    assert split.inductance == pytest.approx(alone.inductance, rel=0.02)


def drawn_shield(width, gap, count):
    """The fingers of `shield` as traces: an X, and on each of its arms some nested Ls."""
    half, places = count * (width + gap), gap / 2 + width / 2 + (width + gap) * np.arange(count - 1)
    end = places[-1] + width / 4

    def line(*points, wide):
        return trace([(z.real, z.imag, "sheet") for z in points], wide)

    whole = line(-end * (1 + 1j), end * (1 + 1j), wide=width / 2)
    for arm in (1 - 1j, -1 + 1j):
        whole = whole.joined(line(0j, end * arm, wide=width / 2))
    for spin in (1, 1j, -1, -1j):
        for at in places:
            for tip in (complex(half, at), complex(at, half)):
                whole = whole.joined(line(spin * complex(at, at), spin * tip, wide=width))
    return whole.grounded()


def test_a_homogenised_shields_capacitance_against_drawn_fingers():
    f, stack = 1e10, on_silicon()
    drawn = analyze(LOOP + drawn_shield(6e-6, 3e-6, 9), stack, f)
    smooth = analyze(LOOP + shield(side=162e-6, metal="sheet", width=6e-6, spacing=3e-6), stack, f)
    bare = analyze(LOOP, stack, f)
    to_ground = [result.network.y.sum().imag for result in (drawn, smooth, bare)]
    assert to_ground[1] == pytest.approx(to_ground[0], rel=0.04)
    assert to_ground[2] < 0.8 * to_ground[0]
    assert smooth.inductance == pytest.approx(drawn.inductance, rel=3e-3)
    # Neither stops the magnetic field, and its eddy currents in the silicon.
    eddies = analyze(LOOP, stack, f, capacitance=False).losses.substrate
    left = [
        (result.losses.substrate - eddies) / (bare.losses.substrate - eddies) for result in (drawn, smooth)
    ]
    assert max(left) < 1 / 3


def test_a_homogenised_shields_eddy_loss_against_drawn_fingers():
    """At low frequency the fingers' stream function obeys ∇²ψ = jω B / Rs, with ψ = 0 on their edges."""
    screen, step, f = shield(side=144e-6, metal="sheet", width=4e-6, spacing=2e-6), 0.5e-6, 3e8
    ((_, outline),) = screen.polygons()
    metal = shapely.Polygon(np.column_stack([outline.real, outline.imag])).buffer(-step / 100)
    x = step * np.arange(-144, 145)
    inside = shapely.contains_xy(metal, x[:, None], x).ravel()
    points, rise, field = (x[:, None] + 1j * x).ravel()[inside], 10.75e-6, 0
    for start, end in itertools.pairwise(1e-6 * complex(*corner) for corner in CORNERS):
        length, local = abs(end - start), (points - start) * abs(end - start) / (end - start)
        for offset in 8e-6 * (np.arange(4) - 1.5) / 4:
            u, v = local.real, local.imag - offset
            square = v * v + rise**2
            ends = u / np.sqrt(u * u + square) + (length - u) / np.sqrt((length - u) ** 2 + square)
            field += 1e-7 / 4 * v / square * ends
    second = sparse.diags([-1.0, 2, -1], [-1, 0, 1], shape=(len(x), len(x)))
    laplacian = sparse.kronsum(second, second).tocsr()[inside][:, inside]
    flux = field * step**2
    drawn = (2 * np.pi * f) ** 2 * flux @ spsolve(laplacian, flux) / SHEET.sheet_resistance
    assert analyze(LOOP + screen, IN_AIR, f, **BARE).losses.surroundings == pytest.approx(drawn, rel=0.1)


def test_a_floating_shield_is_in_series_with_its_own_capacitance():
    """A wide sheet close over a ground is a parallel-plate capacitor."""
    stack = Stackup([Dielectric(15e-6, 4)], [replace(SHEET, z=3e-6), TOP], ground=True)
    screen = shield(side=400e-6, metal="sheet", width=4e-6, spacing=1e-6)
    grounded, floating = (
        analyze(LOOP + s, stack, 1e8).network.y.sum().imag for s in (screen, screen.floating())
    )
    plate = 2e8 * np.pi * 4 * 8.854e-12 * 400e-6**2 / 3e-6
    assert 1 / floating - 1 / grounded == pytest.approx(1 / plate, rel=0.04)


@pytest.mark.filterwarnings("ignore:Above .* quasi-static")
@pytest.mark.parametrize(
    "sheet",
    [
        plane(side=200e-6, metal="sheet"),
        plane(side=200e-6, metal="sheet").floating(),
        plane(side=300e-6, metal="sheet", opening=140e-6),
        shield(side=140e-6, metal="sheet", width=4e-6, spacing=1e-6),
        shield(side=140e-6, metal="sheet", width=4e-6, spacing=1e-6).floating()
        + rfbook.ring(inner_diameter=160e-6, width=10e-6, metal="sheet"),
    ],
    ids=["plane", "floating", "opening", "shield", "ringed"],
)
def test_sheets_are_passive_and_their_losses_sum_to_the_whole(sheet):
    result = analyze(
        (LOOP + sheet).moved(1e-3, turn=30), on_silicon(), [0, *np.geomspace(1e3, 2e11, 30)], tolerance=0.05
    )
    assert np.linalg.norm(result.network.s, 2, axis=(1, 2)).max() < 1 + 1e-9
    np.testing.assert_allclose(result.losses.total, result.resistance, rtol=1e-6)
    assert result.resistance[0] == pytest.approx(result.dc_resistance)
    assert result.losses.surroundings[-4] > 0


def test_the_fast_sweep_over_a_plane_against_plain_solves():
    layout, f = LOOP + plane(side=160e-6, metal="sheet"), np.geomspace(1e8, 3e10, 4)
    fast, plain = (analyze(layout, on_silicon(), f, tolerance=0.05, fast=fast) for fast in (True, False))
    np.testing.assert_allclose(fast.resistance, plain.resistance, rtol=0.01)
    np.testing.assert_allclose(fast.inductance, plain.inductance, rtol=0.002)


def test_a_shield_is_one_piece_with_no_loop():
    screen = shield(side=100e-6, metal="sheet", width=4e-6, spacing=1e-6)
    ((metal, outline),) = screen.polygons()
    assert (metal, screen.extent) == ("sheet", (1e-4, 1e-4))
    assert shapely.Polygon(np.column_stack([outline.real, outline.imag])).area == pytest.approx(
        0.81e-8, rel=0.03
    )


@pytest.mark.filterwarnings("ignore:Above .* quasi-static")
def test_a_ring_and_a_plane_change_a_coil_as_in_a_full_wave_solver():
    for name, figures in surroundings.changes(["frame 50", "frame 10", "solid Metal1 plane"]).items():
        for figure, (ours, theirs) in figures.items():
            assert abs(ours - theirs) < 3, (name, figure)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (plane(side=100e-6, metal="sheet").moved(y=75e-6), "under only .. % of the coil"),
        (plane(side=200e-6, metal="sheet").moved(y=60e-6 + 1e-6), "as if under all"),
        (shield(side=200e-6, metal="sheet", width=30e-6, spacing=2e-6), "only roughly right"),
    ],
)
def test_what_a_sheet_cannot_model_is_said(sheets, message):
    sheets = sheets.moved(y=2e-6)
    with pytest.warns(InputWarning, match=message):
        analyze(LOOP + sheets, on_silicon(), 1e9, tolerance=0.1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: analyze(LOOP + plane(side=1e-4, metal="top"), IN_AIR, 1e9),
            "touches the plane on metal 'top'",
        ),
        (lambda: analyze(LOOP + plane(side=1e-4, metal="M1"), IN_AIR, 1e9), "Unknown metal 'M1'"),
        (lambda: plane(side=1e-4, opening=1e-4, metal="top"), "leaves nothing"),
        (lambda: shield(side=1e-2, width=1e-6, spacing=1e-6, metal="top"), "would have 20000"),
        (
            lambda: rfbook.fasthenry_input(LOOP + plane(side=1e-4, metal="sheet"), IN_AIR, 1e9),
            "not the plane",
        ),
    ],
)
def test_bad_sheets_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
