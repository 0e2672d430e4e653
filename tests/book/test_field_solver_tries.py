"""Chapter 4's things to try. Each asserts what its explanation promises, and yields the promise's words."""

import functools

import pytest

import rfbook
from rfbook_widgets import LayoutPanel, MeshPanel

from support.panels import enter, row
from support.tries import check_explanation, explanations

layout_panel = functools.cache(LayoutPanel)


def error(panel, name="R"):
    return float(row(panel, name)[2].removesuffix(" %"))


def shares(panel):
    parts = ("DC", "Crowding", "Vias", "Substrate", "Surroundings")
    return {part: float(row(panel, part)[0].removesuffix(" % of R")) for part in parts}


def equal_and_graded_cells():
    panel = MeshPanel()
    assert error(panel) < -25
    for across in (15, 30, 60):
        enter(panel, across=str(across))
        assert (abs(error(panel)) < 5) == (across == 60)
        assert abs(error(panel, "L")) < 2
    yield "only 60 equal cells are enough"
    enter(panel, method="graded", across="9")
    assert abs(error(panel)) < 5
    assert abs(error(panel, "L")) < 2
    yield from ("9 graded cells do as well", "L stays below 2 %")
    edges = panel.result.analysis.currents()[0].y
    yield f"1/{(edges[-1] - edges[0]) / (edges[1] - edges[0]):.0f}"


def a_low_frequency():
    panel = MeshPanel()
    enter(panel, across="3", frequency="30 MHz")
    assert abs(error(panel)) < 2
    yield "R is below 2 %"


def thick_metal():
    panel = MeshPanel()
    enter(panel, stackup=rfbook.load_stackup("sg13g2"), frequency="10 GHz", method="graded")
    for across in ("30", "15"):
        enter(panel, across=across)
        assert error(panel) < -5
    yield "more than 5 % too low"
    enter(panel, through="5")
    assert abs(error(panel)) < 2
    yield "the error is below 2 %"


def the_largest_loss():
    panel = layout_panel()
    enter(panel, frequency="1 GHz")
    assert shares(panel)["DC"] > 80
    assert shares(panel)["Substrate"] < 1
    yield "more than four fifths of the loss, and the substrate is below 1 %"
    enter(panel, frequency="20 GHz")
    assert max(shares(panel), key=shares(panel).get) == "Crowding"
    assert shares(panel)["Substrate"] > 20
    yield "crowding is the largest part, and the substrate has grown to more than a fifth"


def the_process_range():
    panel, spread = layout_panel(), {}
    for frequency in ("1 GHz", "10 GHz"):
        enter(panel, frequency=frequency)
        nominal, _, ends = row(panel, "Q")
        low, high = map(float, ends.split(" to "))
        spread[frequency] = (high - low) / float(nominal)
    assert spread["1 GHz"] > 0.4
    assert spread["10 GHz"] < 0.35
    yield "less than 35 % of the nominal Q"


def a_ring():
    panel = LayoutPanel()
    guard = rfbook.ring(inner_diameter="320 um", width="12 um", metal="Metal1")
    panel.layout = rfbook.examples.ihp_inductor() + guard
    enter(panel, frequency="100 MHz")
    assert shares(panel)["Surroundings"] < 1
    enter(panel, frequency="5 GHz")
    assert shares(panel)["Surroundings"] > 20
    yield "it is below 1 %, and at 5 GHz it is more than a fifth"


PERFORMED = (
    equal_and_graded_cells,
    a_low_frequency,
    thick_metal,
    the_largest_loss,
    the_process_range,
    a_ring,
)
TRIALS = {f"04.{k}": perform for k, perform in enumerate(PERFORMED, 1)}


def test_every_thing_to_try_has_a_trial():
    assert sorted(name for name in explanations() if name.startswith("04.")) == sorted(TRIALS)


@pytest.mark.parametrize("name", TRIALS)
def test_the_explanation_holds(name):
    check_explanation(name, TRIALS[name]())
