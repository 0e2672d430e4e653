"""Nothing that is typed is ignored or changed without a word, and a doubtful design says so."""

import numpy as np
import pytest

import rfbook
from rfbook import InputError
from rfbook_widgets import (
    AmplifierPanel,
    DesignPanel,
    FlowGraphPanel,
    GainMapPanel,
    LnaPanel,
    MatchingPanel,
    MeshPanel,
    ModeLoadPanel,
    SynthesisPanel,
)

from support import AWKWARD, nodal_impedances, shared
from support.panels import enter, row, upload

N_PORT_PANELS = [ModeLoadPanel, DesignPanel, FlowGraphPanel, GainMapPanel, MatchingPanel]


@pytest.mark.parametrize("kind", [*N_PORT_PANELS, AmplifierPanel])
def test_a_frequency_between_the_points_is_kept(kind):
    panel = kind()
    enter(panel, frequency="2.4037 GHz")
    assert (panel.frequency, panel._controls["frequency"].value) == (2.4037e9, "2.4037 GHz")


def test_the_readout_between_the_points_is_the_circuits():
    panel, jw = ModeLoadPanel(frequency="2.4337 GHz", load="13 nH + 2 ohm"), 2j * np.pi * 2.4337e9
    # The load carries the total current, driven by the mean of the two voltages.
    coil = [(1, 2, 4 + jw * 3e-9), (1, 0, 300 + 1 / (jw * 60e-15)), (2, 0, 100 + 1 / (jw * 240e-15))]
    y = np.linalg.inv(nodal_impedances(coil, [1, 2])) + np.ones((2, 2)) / (4 * (2 + jw * 13e-9))
    z = np.array([1, -1]) @ np.linalg.solve(y, [1, -1])
    assert float(row(panel, "Q")[0]) == pytest.approx(z.imag / z.real, abs=1e-3)


def test_a_new_device_keeps_the_frequency_and_the_loads_or_says_why_not():
    panel = DesignPanel(frequency="2.45 GHz", gamma_source=0.3, loads={"c1": "13 nH"})
    enter(panel, example="Balun, more feedback")
    assert (panel.frequency, panel.gamma_source, panel.loads) == (2.45e9, 0.3, {"c1": "13 nH"})
    panel.network = rfbook.examples.lumped_inductor(np.linspace(1e8, 5e8, 41))
    assert "The frequency was moved to 300 MHz" in panel.status


def test_parts_vary_with_frequency_and_a_dragged_load_says_that_it_does_not():
    panel = DesignPanel(frequency="2.45 GHz", gamma_source="30 ohm + 2 nH")
    assert panel.status == ""
    z = 30 + 2j * np.pi * panel.result.two_port.frequency * 2e-9
    np.testing.assert_allclose(panel.result.gain, panel.result.two_port.transducer_gain((z - 50) / (z + 50)))
    panel.gamma_source = 0.5j
    assert "hold Γ constant" in panel.status
    assert "30 Ω + 2.598 nH on s1" in panel.status


@pytest.mark.parametrize(
    ("text", "words"), [("25", "add its unit"), ("-5 ohm", "negative resistance"), ("13 n", "needs a unit")]
)
def test_a_load_that_cannot_be_used(text, words):
    panel = ModeLoadPanel()
    before = panel.result
    enter(panel, load=text)
    assert words in panel.status
    assert (panel.result, panel._controls["load"].value) == (before, "open")


def test_every_box_of_the_mesh_panel_takes_a_value():
    panel = MeshPanel(turns=1, method="adaptive", tolerance=0.2)
    enter(panel, width="173 um", inner_diameter="1.234 mm", tolerance="17 %", frequency="868 MHz")
    assert (panel.width, panel.inner_diameter, panel.tolerance, panel.frequency) == (
        173e-6,
        1.234e-3,
        0.17,
        868e6,
    )
    enter(panel, width="120")
    assert (panel.width, panel.status) == (120e-6, "Width: 120 was read as 120 µm.")
    enter(panel, width="0.00011")
    assert (panel.width, panel.status) == (110e-6, "")
    enter(panel, width="")
    assert (panel.width, panel._controls["width"].value) == (110e-6, "110 µm")
    assert "Width" in panel.status
    with pytest.raises(InputError, match="whole number"):
        panel.across = 2.5
    panel.stackup = "sg13g2"
    assert "Set back to suit the new technology" in panel.status


def test_past_self_resonance_a_coil_is_called_a_capacitor():
    panel = MeshPanel(frequency="3 GHz")
    assert "past the coil's self-resonance" in panel.status
    assert row(panel, "C")[0].endswith("F")
    assert row(ModeLoadPanel(drive="c1", frequency="2.45 GHz"), "L or C")[0] == "305.4 fF"


def test_the_mesh_can_be_made_fine_enough():
    panel = MeshPanel()
    panel._controls["across slider"].value = panel._controls["across slider"].max
    assert abs(float(row(panel, "R")[2].split()[0])) < 5


def test_a_limit_that_the_search_chose_is_shown():
    assert "The side was kept within" in SynthesisPanel("10 nH", frequency="10 MHz", goal="quality").status


def test_a_mismatched_input_fails():
    assert row(LnaPanel(lg="8 nH"), "S11 ≤ -10 dB")[1] == "FAIL"


@pytest.mark.parametrize("kind", N_PORT_PANELS)
def test_wrong_pairs_are_warned_of(kind):
    path = shared("touchstone/real/balun_Marki_BAL-0003.s3p")
    panel = kind(path, pairs=[(2, 3)])
    assert "The pair (2, 3) looks wrong" in panel.status
    enter(panel, pairs="1,2")
    assert "looks wrong" not in panel.status


def test_uploads_in_pieces():
    panel = ModeLoadPanel()
    button = panel._controls["upload"]
    upload(button, AWKWARD / "clean_reciprocal.s2p", piece=50)
    assert panel.result.device.name == "clean_reciprocal"
    for about, words in [
        ({"size": 6e8, "start": 0}, "too large: 600 MB"),
        ({"size": 99, "start": 50}, "interrupted"),
        ({"size": 99, "start": 0, "failure": "it was moved"}, "could not read big.s2p: it was moved"),
    ]:
        button.piece_arrived({"id": 1, "name": "big.s2p", **about}, [])
        assert words in panel.status
    assert panel.result.device.name == "clean_reciprocal"
