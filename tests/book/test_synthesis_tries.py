"""Chapter 5's things to try. Each asserts what its explanation promises, and yields the promise's words."""

import functools
from typing import NamedTuple

import pytest

import rfbook
from rfbook.units import quantity
from rfbook_widgets import BoardCoilPanel, SynthesisPanel

from support.panels import enter, row
from support.tries import check_explanation, explanations

AREA_BINDS = "It fills the area"


class Shown(NamedTuple):
    """A panel's design, and two figures of its table: the peak of Q, and the self-resonance in hertz."""

    design: rfbook.Design
    peak: float
    resonance: float


def shown(panel):
    peak, resonance = row(panel, "Peak Q").split()[0], row(panel, "Self-resonance")
    return Shown(panel.result, float(peak), quantity(resonance, "Hz", "The self-resonance"))


@functools.cache
def chip():
    """The panel, which the trials share as a reader does, and what it opens on."""
    panel = SynthesisPanel("4.7 nH", frequency="2.4 GHz", stackup="sg13g2", side="300 um")
    assert AREA_BINDS in panel.status
    return panel, shown(panel)


@functools.cache
def board():
    panel = BoardCoilPanel("1.5 uH", frequency="13.56 MHz", outline=("45 mm", "30 mm"))
    return panel, shown(panel)


def chip_with(**changes):
    """The opening state with these changes, in one search."""
    panel, opening = chip()
    state = {
        "frequency": "2.4 GHz",
        "stackup": "sg13g2",
        "side": "300 um",
        "goal": "quality",
        "shield": False,
    }
    panel.update(**state | changes)
    return panel, panel.result, opening.design


def crowding_share(design):
    losses = design.analysis.losses
    return losses.crowding[-1] / losses.total[-1]


def a_low_frequency():
    panel, low, opening = chip_with(frequency="500 MHz")
    assert low.widths[0] > opening.widths[0]
    assert "The spacing is at its least" in panel.status
    yield "its turns are wider, and its spacing is at the least"
    assert crowding_share(low) < 0.2
    assert low.quality < opening.quality / 2
    yield from ("little crowding", "Q falls to less than half")


def a_high_frequency():
    panel, high, opening = chip_with(frequency="10 GHz")
    assert high.side < 280e-6
    assert AREA_BINDS not in panel.status
    assert high.widths[0] < opening.widths[0]
    assert 1 < chip()[1].resonance / 10e9 < 1.5
    yield from ("the area is no longer among the limits", "gives up area and width")


def a_thinner_metal():
    panel, (opening, _, _) = chip()
    panel.update(frequency="2.4 GHz", stackup="sky130", goal="quality", shield=False)
    assert panel.side is None, "the panel clears the largest side"
    enter(panel, side="300 um")
    thin = panel.result
    ours, theirs = opening.stackup.metals[-1], thin.stackup.metals[-1]
    assert theirs.thickness < ours.thickness / 2
    yield f"1/{theirs.sheet_resistance / ours.sheet_resistance:.1f}"
    assert thin.side == pytest.approx(300e-6, rel=0.02)
    assert thin.quality / opening.quality == pytest.approx(0.5, abs=0.06)
    assert crowding_share(thin) < 0.25 < crowding_share(opening) < 0.4
    yield from ("to about half", "About a third")


def too_little_room():
    panel, refusal, _ = chip_with(goal="compact", side="70 um")
    assert isinstance(refusal, rfbook.NotRealizable)
    assert "That one is shown" in panel.status
    assert refusal.nearest.inductance / 4.7e-9 == pytest.approx((70 / 90) ** 3, abs=0.05)
    yield from ("The panel refuses", "about half")


def a_shield_in_the_same_area():
    panel, shielded, opening = chip_with(shield=True)
    assert shielded.quality == pytest.approx(opening.quality, rel=0.05)
    assert shielded.side <= 300.001e-6
    bare, screened = chip()[1], shown(panel)
    assert screened.resonance < bare.resonance
    assert screened.peak > bare.peak
    yield from ("less than 5 %", "the self-resonance falls", "of Q does rise")


def a_narrow_track():
    panel, (opening, _, _) = board()
    panel.update(layers=1, width="0.3 mm")
    narrow = panel.result
    assert narrow.widths[0] < opening.widths[0] / 3
    assert opening.quality / 2 < narrow.quality < opening.quality
    assert narrow.analysis.dc_resistance / opening.analysis.dc_resistance == pytest.approx(3, abs=0.5)
    assert narrow.turns < opening.turns
    yield from ("more than half of its Q", "about triple", "fewer of them")


def a_second_layer():
    panel, (opening, _, resonance) = board()
    panel.update(layers=2, width=None)
    double = panel.result
    assert double.quality == pytest.approx(opening.quality, rel=0.15)
    assert shown(panel).resonance < 0.75 * resonance
    assert double.turns < opening.turns
    assert double.analysis.dc_resistance < opening.analysis.dc_resistance
    assert crowding_share(double) > 0.5
    yield from ("within 15 %", "more than a quarter", "fewer turns", "The DC resistance does fall")


TRIALS = {
    "05.1": a_low_frequency,
    "05.2": a_high_frequency,
    "05.3": a_thinner_metal,
    "05.4": too_little_room,
    "05.5": a_shield_in_the_same_area,
    "05.6": a_narrow_track,
    "05.7": a_second_layer,
}


def test_every_thing_to_try_has_a_trial():
    assert sorted(name for name in explanations() if name.startswith("05.")) == sorted(TRIALS)


@pytest.mark.parametrize("name", TRIALS)
def test_the_explanation_holds(name):
    check_explanation(name, TRIALS[name]())
