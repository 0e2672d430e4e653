import pytest

import rfbook
from rfbook_widgets import MeshPanel

from support import ROOT
from support.panels import enter, row, upload


def error(panel):
    return abs(panel.result.analysis.resistance[-1] / panel.result.converged.resistance[-1] - 1)


def test_mesh_panel():
    panel = MeshPanel(turns=2)
    coarse = error(panel)
    panel._controls["across"].value = "15"
    assert error(panel) < coarse
    panel._controls["method"].value = "adaptive"
    assert error(panel) < 0.01

    panel._display.held = True
    panel._controls["width"].value = "200 um"
    assert panel.result.converged is None
    panel._display.held = False
    coil = rfbook.spiral(turns=2, width=200e-6, spacing=100e-6, inner_diameter=1.5e-3)
    assert panel.result.analysis.impedance[-1] == pytest.approx(
        rfbook.analyze(coil, "ltcc", 1e9).impedance[0], rel=1e-3
    )

    upload(panel._controls["stackup upload"], ROOT / "tests" / "data" / "stackup_format_1.toml")
    assert (panel.stackup.name, panel.width) == ("Prüfung", 10e-6)
    upload(panel._controls["stackup upload"], ROOT / "README.md")
    assert "not valid TOML" in panel.status


def test_mesh_panel_takes_what_is_typed_and_says_what_it_does_not_use():
    panel = MeshPanel(turns=2)
    enter(panel, frequency="868 MHz", width="170 um", inner_diameter="1.3 mm")
    assert (panel.frequency, panel.width, panel.inner_diameter) == pytest.approx((868e6, 170e-6, 1.3e-3))
    assert panel.result.analysis.frequency[-1] == 868e6
    panel.tolerance = 0.05
    assert "does not use the setting 'tolerance'" in panel.status
    enter(panel, frequency="5 GHz")
    assert "past the coil's self-resonance" in panel.status
    assert row(panel, "C")[0].endswith("F")
    enter(panel, stackup=rfbook.load_stackup("cmos350"))
    assert panel.frequency == 5e9
