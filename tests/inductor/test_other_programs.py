"""Exported models side by side in a simulator, and a tapped coil in FastHenry."""

import re
import shutil

import gdstk
import numpy as np
import pytest

import rfbook
from rfbook import Mesh, analyze, export_files, spice_model, spiral, symmetric

from support.fasthenry import run_fasthenry
from support.spice import run_ngspice


def solved(hole):
    return analyze(spiral(turns=2, width=1e-4, spacing=1e-4, inner_diameter=hole), "ltcc", [1e7, 1e8])


@pytest.fixture(scope="module")
def coils():
    return solved(4e-4), solved(8e-4)


def subcircuit_name(text):
    return re.search(r"^\.subckt (\S+)", text, re.MULTILINE)[1]


def cell_name(content, folder):
    (folder / "read.gds").write_bytes(content)
    return gdstk.read_gds(folder / "read.gds").cells[0].name


def impedances(texts, folder, frequency):
    """Of each subcircuit, all in one deck."""
    deck = "".join(
        f"{text}X{k} a{k} b{k} 0 {subcircuit_name(text)}\nI{k} b{k} a{k} ac 1 dc 0\nRleak{k} b{k} 0 1e12\n"
        for k, text in enumerate(texts)
    )
    vectors = " ".join(f"v(a{k},b{k})" for k in range(len(texts)))
    _, *parts = run_ngspice(folder, deck, [f"ac lin 1 {frequency} {frequency}"], vectors)
    return np.ravel(parts[::2]) + 1j * np.ravel(parts[1::2])


@pytest.mark.parametrize(
    "text",
    [
        lambda coil, _: spice_model(coil).text,
        lambda coil, _: export_files(coil, formats="spice")["spiral_of_2_turns.cir"].decode(),
        lambda coil, k: spice_model(coil, name="x" * 40 + "ab"[k]).text,
        lambda coil, k: spice_model(coil, name="Lαβ"[:: k + 1]).text,
    ],
    ids=["default", "exported", "long", "greek"],
)
def test_two_models_share_a_deck(text, coils, tmp_path):
    found = impedances([text(coil, k) for k, coil in enumerate(coils)], tmp_path, 1e8)
    np.testing.assert_allclose(found, [coil.impedance[-1] for coil in coils], rtol=0.01)


def test_a_model_keeps_its_name(coils):
    assert spice_model(solved(4e-4)).name == spice_model(coils[0]).name
    assert spice_model(coils[0], name="inductor").name == "inductor"


def test_cells_differ_in_name_unless_one_is_chosen(coils, tmp_path):
    first, second = (export_files(coil, formats="gds")["spiral_of_2_turns.gds"] for coil in coils)
    assert cell_name(first, tmp_path) != cell_name(second, tmp_path)
    assert first == export_files(solved(4e-4), formats="gds")["spiral_of_2_turns.gds"]
    assert cell_name(export_files(coils[0], name="tank", formats="gds")["tank.gds"], tmp_path) == "tank"


def test_two_libraries_of_one_value_can_be_used_together(tmp_path):
    thin, wide = (
        export_files(
            rfbook.synthesize_library([4e-9], frequency=1e8, stackup="ltcc", width=width),
            formats=["gds", "spice"],
        )
        for width in (100e-6, 120e-6)
    )
    assert list(thin) == list(wide) == ["library.csv", "L4nH.gds", "L4nH.cir"]
    assert cell_name(thin["L4nH.gds"], tmp_path) != cell_name(wide["L4nH.gds"], tmp_path)
    assert subcircuit_name(thin["L4nH.cir"].decode()) != subcircuit_name(wide["L4nH.cir"].decode())


def test_a_milliohm_in_each_inductor_changes_nothing(tmp_path):
    """LTspice's default, imitated in ngspice, on a coil of 9 mΩ."""
    coil = analyze(spiral(turns=1, width=2e-3, spacing=1e-3, inner_diameter=6e-3), "fr4", [1e4, 1e8])
    assert coil.dc_resistance < 0.01
    text = spice_model(coil).text
    lossy, count = re.subn(r"^(L\S+) (\S+) (\S+) (\S+)$", r"\1 \2 x\1 \4\nRs\1 x\1 \3 1m", text, flags=re.M)
    assert count
    for f, true in zip(coil.frequency, coil.impedance, strict=True):
        (plain,), (with_loss,) = (impedances([model], tmp_path, f) for model in (text, lossy))
        assert with_loss.real == pytest.approx(plain.real, rel=2e-4)
        assert (plain.real, plain.imag) == pytest.approx((true.real, true.imag), rel=0.01)


@pytest.mark.skipif(not shutil.which("fasthenry"), reason="needs fasthenry on PATH; it is not packaged")
@pytest.mark.parametrize(("preset", "turns"), [("ltcc", 2), ("fr4", 1)])
def test_a_tap_has_a_port_in_fasthenry(preset, turns, tmp_path):
    coil = symmetric(turns=turns, width=2e-4, spacing=2e-4, inner_diameter=2e-3, tap=True)
    z = run_fasthenry(rfbook.fasthenry_input(coil, preset, 1e7, across=5, through=1), tmp_path)[0]
    if preset == "ltcc":  # The coil, its image, the tap, its image.
        z = z[::2, ::2] - z[::2, 1::2]
    ours = analyze(
        coil, preset, 1e7, mesh=Mesh("graded", across=5, through=1, along=1), capacitance=False, corners=False
    )
    # FastHenry's ports run from P1 to P2 and to P3, so P1 is the common terminal.
    expected = np.linalg.inv(ours.network.y[0, 1:, 1:])
    np.testing.assert_allclose(z.real, expected.real, rtol=0.01)
    np.testing.assert_allclose(z.imag, expected.imag, rtol=0.01)


def test_fasthenrys_via_has_the_resistance_of_its_cuts():
    """Five by five cuts of 1.1 Ω fit a trace of 10 µm."""
    points = [(0, 0, "TopMetal2"), (1e-4, 0, "TopMetal2"), (1e-4, 0, "TopMetal1"), (2e-4, 0, "TopMetal1")]
    text = rfbook.fasthenry_input(rfbook.trace(points, 10e-6), "sg13g2", 1e6)
    heights = dict(re.findall(r"^(N\d+) .* z=(\S+)", text, re.MULTILINE))
    start, end, *sizes = re.search(
        r"^E\d+ (\S+) (\S+) w=(\S+) h=(\S+) sigma=(\S+) nwinc=1 ", text, re.M
    ).groups()
    length = abs(float(heights[start]) - float(heights[end]))
    assert length / np.prod([float(size) for size in sizes]) == pytest.approx(1.1 / 25)
