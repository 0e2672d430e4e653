"""The panel for a reader's own layout, used as she would use it."""

import gdstk
import numpy as np
import pytest

import rfbook
from rfbook import InputError
from rfbook_widgets import LayoutPanel

from support import AWKWARD, ROOT, shared
from support.panels import collisions, downloaded, enter, press, row, upload

# A loop of TopMetal2 (layer 134), 10 um wide, whose file marks no ports.
LOOP = [(-20, -150), (-20, -100), (-100, -100), (-100, 100), (100, 100), (100, -100), (20, -100), (20, -150)]
PORTS = "-20, -150, TopMetal2; 20, -150, TopMetal2"


def loop_file(path, layer=(134, 0), cells=("loop",)):
    library = gdstk.Library()
    for k, name in enumerate(cells, 1):
        library.new_cell(name).add(
            *gdstk.FlexPath(LOOP, 10 / k, layer=layer[0], datatype=layer[1]).to_polygons()
        )
    library.write_gds(path)
    return path


def drawn_loop(stackup, metal, frequency, width=10e-6):
    layout = rfbook.trace([(1e-6 * x, 1e-6 * y, metal) for x, y in LOOP], width)
    return rfbook.analyze(layout, stackup, frequency)


def number(text):
    return float(text.split()[0])


@pytest.fixture(scope="module")
def example():
    return LayoutPanel()


def test_the_read_out_agrees_with_a_solve_at_its_frequency(example):
    enter(example, frequency="2.45 GHz")
    direct = rfbook.analyze(rfbook.examples.ihp_inductor(), "sg13g2", "2.45 GHz")
    assert number(row(example, "Q")[0]) == pytest.approx(direct.quality[0], rel=0.01)
    assert row(example, "Q")[1] == "13.09"
    low, high = map(float, row(example, "Q")[2].split(" to "))
    assert low < direct.quality[0] < high
    parts = [
        number(row(example, part)[0]) for part in ("DC", "Crowding", "Vias", "Substrate", "Surroundings")
    ]
    assert sum(parts) == pytest.approx(100, abs=2)
    assert parts[1] == pytest.approx(100 * direct.losses.crowding[0] / direct.resistance[0], abs=1)


def test_the_frequency_and_the_measurement_solve_nothing(example, monkeypatch):
    monkeypatch.setattr("rfbook.inductor.analysis.build_model", None)
    monkeypatch.setattr("rfbook.inductor.solver.search.build_model", None)
    before, picture = example.result.analysis, example._current.state["front"]
    enter(example, frequency="868 MHz")
    assert example.frequency == 868e6
    assert example._current.state["front"] != picture
    example.measurement = before.network
    assert example.result.analysis is before
    np.testing.assert_allclose(example.result.measured.impedance, before.impedance, rtol=1e-6)
    example.frequency = before.frequency[-1]
    assert "past the self-resonance" in example.status
    assert row(example, "L or C")[0].endswith("F")
    upload(example._controls["measurement upload"], AWKWARD / "truncated.s2p")
    assert "truncated.s2p, line 6" in example.status
    assert example.result.measured is not None


def test_a_file_waits_for_its_technology_and_its_ports(tmp_path, monkeypatch):
    panel, sky = LayoutPanel(frequency="2 GHz"), rfbook.load_stackup("sky130")
    upload(panel._controls["layout upload"], loop_file(tmp_path / "my loop.gds", sky.metal("met5").gds))
    assert "still those of IHP's coil on sg13g2" in panel.status
    enter(panel, stackup=sky)
    assert "port" in panel.status
    assert "spans x from -105 to 105 µm and y from -150 to 105 µm" in panel.status
    assert panel._controls["stackup"].value == sky
    enter(panel, ports="nonsense")
    assert "x, y, metal" in panel.status
    press(panel, "download")
    assert panel.status.startswith("There is nothing to download")
    enter(panel, ports=PORTS.replace("TopMetal2", "met5"))
    assert (panel.stackup, panel.frequency, panel.measurement) == (sky, 2e9, None)
    assert "example's measurement was removed" in panel.status
    expected = drawn_loop(sky, "met5", "2 GHz")
    assert number(row(panel, "R")) == pytest.approx(expected.resistance[0], rel=0.02)
    assert collisions(panel) == []

    files = downloaded(panel, monkeypatch)
    assert sorted(files) == ["my_loop.cir", "my_loop.s2p"]
    network = rfbook.read_touchstone(files["my_loop.s2p"], name="my_loop.s2p")
    np.testing.assert_allclose(network.s, panel.result.analysis.network.s, atol=1e-8)

    press(panel, "Example")
    assert (panel.ports, panel.stackup.name, panel._controls["ports"].value) == (None, "sg13g2", "")
    assert len(panel.result.measured.frequency) == 9


def test_a_cell_is_chosen_and_a_bad_file_changes_nothing(tmp_path):
    path = loop_file(tmp_path / "two.gds", cells=("wide", "narrow"))
    with pytest.raises(InputError, match="narrow"):
        LayoutPanel(path, ports=PORTS)
    panel = LayoutPanel(path, cell="wide", ports=PORTS, sweep_to="3 GHz")
    enter(panel, cell="narrow")
    expected = drawn_loop("sg13g2", "TopMetal2", "1 MHz", width=5e-6)
    assert panel.result.analysis.dc_resistance == pytest.approx(expected.dc_resistance, rel=0.01)
    before = panel.result.analysis
    upload(panel._controls["layout upload"], ROOT / "README.md")
    assert "README.md" in panel.status
    assert panel.result.analysis is before


def test_one_of_a_foundrys_coils_is_chosen():
    panel = LayoutPanel(sweep_to="2 GHz")
    upload(panel._controls["layout upload"], shared("layouts/ihp_pcell_inductor3.gds"))
    assert "9 coils" in panel.status
    enter(panel, coil="9")
    assert panel.coil == 9
    assert panel.result.analysis.layout.side < 120e-6
    assert "Ignored layers: " in panel.status
