"""The two panels of chapter 5."""

import threading
import warnings

import pytest

import rfbook
from rfbook_widgets import BoardCoilPanel, SynthesisPanel
from rfbook_widgets.parts import searching

from support.panels import downloaded, enter, press, row

CHIP = {"frequency": "2.4 GHz", "stackup": "sg13g2"}


def suffixes(files):
    return {name.split(".")[1] for name in files}


def test_a_wish_becomes_files_and_a_refusal_none(monkeypatch):
    panel = SynthesisPanel()
    enter(panel, inductance="4.7 nH")
    assert panel.result.inductance == pytest.approx(4.7e-9, rel=0.005)
    assert "More area would raise Q" in panel.status
    assert suffixes(downloaded(panel, monkeypatch)) == {"gds", "cir", "s2p", "svg"}
    assert "Limits: The width is at its least" in panel.status

    enter(panel, side="0.9 mm")
    assert panel.result.reason == "too large"
    assert "nearest that can be had" in panel.status
    press(panel, "download")
    assert panel.status.startswith("There is nothing to download")
    panel.update(side="2 mm", goal="quality")
    assert panel.result.quality > 1.3 * rfbook.synthesize(4.7e-9, frequency=1e8, stackup="ltcc").quality
    assert "It fills the area of 2 mm by 2 mm" in panel.status


def test_a_chip_opens_on_the_best_q_until_a_goal_is_chosen():
    panel = SynthesisPanel("2 nH", **CHIP)
    assert panel.goal == "quality"
    assert panel.result.quality > 2 * rfbook.synthesize("2 nH", **CHIP).quality
    assert row(panel, "Rules broken") == "none"
    enter(panel, stackup=rfbook.load_stackup("ltcc"))
    assert (panel.goal, "The goal is now “compact”" in panel.status) == ("compact", True)
    panel.update(goal="compact", stackup="sg13g2")
    panel.stackup = "cmos350"
    assert panel.goal == "compact"


def test_a_forbidden_shape_or_size_is_named():
    panel = SynthesisPanel("1 nH", **CHIP, goal="compact", sides=6)
    assert "6 sides cannot be made" in panel.status
    assert "Angle45" in row(panel, "Rules broken")
    panel.update(sides=4, width="1 um")
    assert (panel.result.reason, "TM2.a" in panel.status) == ("rule", True)
    assert row(panel, "Width") == "2 µm"


def test_a_held_slider_shows_an_estimate_and_its_release_the_solution():
    panel = SynthesisPanel("2 nH", **CHIP, side="200 um")
    panel._display.held = True
    enter(panel, inductance="3 nH")
    assert panel._readout.table.title.startswith("Preview, estimated")
    assert not panel._quality_plot.layers
    estimate = float(row(panel, "Q"))
    panel._display.held = False
    assert panel.result.inductance == pytest.approx(3e-9, rel=0.005)
    assert estimate == pytest.approx(panel.result.quality, rel=0.15)


def test_a_download_that_overtakes_the_sliders_release_is_of_the_new_coil(monkeypatch):
    panel = SynthesisPanel("3 nH")
    panel._display.held = True
    enter(panel, inductance="2 nH")
    assert any(name.startswith(("L2nH", "L1p99", "L2p01")) for name in downloaded(panel, monkeypatch))


def test_a_release_that_is_refused_goes_back_to_the_last_coil():
    panel = SynthesisPanel("1 nH", frequency="1 GHz", stackup="fr4")
    before = panel.result
    panel._display.held = True
    enter(panel, frequency="200 GHz")
    assert panel._readout.table.title.startswith("Preview")
    panel._display.held = False
    assert "200 GHz" in panel.status
    assert (panel.frequency, panel._controls["frequency"].value, panel.result) == (1e9, "1 GHz", before)
    assert row(panel, "Rules broken") == "none"


class TestBesideTheKernel:
    @pytest.fixture
    def paused(self, monkeypatch):
        """A panel whose next search halts at its first picture of a best coil, until `go` is set."""
        monkeypatch.setattr(searching, "_REPAINT", 0)
        panel, there, go = SynthesisPanel("1 nH", **CHIP, side="200 um"), threading.Event(), threading.Event()
        draw = panel._draw_progress

        def halting(state):
            there.set()
            go.wait(60)
            return draw(state)

        panel._threaded, panel._draw_progress = True, halting
        enter(panel, inductance="3 nH")
        assert there.wait(60)
        yield panel, go
        go.set()
        panel._wait()

    def test_stop_gives_the_best_coil_so_far(self, paused):
        panel, go = paused
        assert panel._search_box.layout.display is None
        press(panel, "stop")
        go.set()
        assert panel.result.inductance == pytest.approx(3e-9, rel=0.005)
        assert "stopped early" in panel.status
        assert panel._search_box.layout.display == "none"

    def test_a_second_change_keeps_the_first(self, paused):
        panel, go = paused
        threading.Timer(0.05, go.set).start()
        enter(panel, frequency="3 GHz")
        assert (panel.inductance, panel.result.frequency) == pytest.approx((3e-9, 3e9))
        assert "stopped early" not in panel.status

    def test_the_readers_own_warnings_still_reach_her(self, paused):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            rfbook.Dielectric("1 um", 4, resistivity=50)
        assert "has no unit" in str(caught[0].message)


def test_a_board_coil_goes_to_kicad(monkeypatch):
    panel = BoardCoilPanel("0.3 uH", outline="20 x 15 mm", width="0.5 mm")
    assert panel.result.layout.extent == pytest.approx((20e-3, 15e-3), rel=0.01)
    assert "kicad_mod" in suffixes(downloaded(panel, monkeypatch))
    enter(panel, outline="20 x")
    assert ("45 x 30 mm" in panel.status, panel._controls["outline"].value) == (True, "20 × 15 mm")
    enter(panel, layers=4)
    assert (panel.stackup.name, "The board is now pcb4" in panel.status) == ("pcb4", True)
    assert panel.result.inductance == pytest.approx(0.3e-6, rel=0.005)
