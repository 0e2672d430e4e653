"""Chapter 4's things to try. Each asserts what its explanation promises, and yields the promise's words."""

import functools

import numpy as np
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
    assert (panel.width, panel.spacing, panel.inner_diameter) == pytest.approx((150e-6, 100e-6, 1.5e-3))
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
    gold = rfbook.load_stackup("ltcc").metal("top")
    edge_peak = 1 / (np.pi * 30e6 * 4e-7 * np.pi * gold.conductivity * gold.thickness)
    yield f"{1e6 * edge_peak:.0f} µm wide"
    edges = panel.result.analysis.currents()[0].y
    yield f"three cells of {1e6 * (edges[1] - edges[0]):.0f} µm"


def thick_metal():
    panel = MeshPanel()
    enter(panel, stackup=rfbook.load_stackup("sg13g2"), frequency="10 GHz", method="graded")
    assert (panel.width, panel.spacing, panel.inner_diameter) == pytest.approx((10e-6, 2e-6, 100e-6))
    for across in ("30", "15"):
        enter(panel, across=across)
        assert error(panel) < -5
    yield "more than 5 % too low"
    enter(panel, through="5")
    assert abs(error(panel)) < 2
    yield "the error is below 2 %"


def the_process_range():
    panel, spread = LayoutPanel(), {}
    for frequency in ("1 GHz", "10 GHz"):
        enter(panel, frequency=frequency)
        nominal, _, ends = row(panel, "Q")
        low, high = map(float, ends.split(" to "))
        spread[frequency] = (high - low) / float(nominal)
    assert spread["10 GHz"] == pytest.approx(0.3, abs=0.03)
    assert spread["1 GHz"] > 0.45
    yield "more than 45 % of the nominal Q"


def a_ring():
    panel = layout_panel()
    guard = rfbook.ring(inner_diameter="320 um", width="12 um", metal="Metal1")
    panel.layout = rfbook.examples.ihp_inductor() + guard
    enter(panel, frequency="100 MHz")
    assert shares(panel)["Surroundings"] < 1
    enter(panel, frequency="5 GHz")
    assert shares(panel)["Surroundings"] > 20
    yield "it is below 1 %, and at 5 GHz it is more than a fifth"


def a_floating_shield():
    panel, quality, one_grounded = layout_panel(), [], []
    fine = rfbook.shield(side="320 um", metal="Metal1", width="2 um", spacing="1 um")
    for shield in (fine, fine.floating()):
        panel.layout = rfbook.examples.ihp_inductor() + shield
        enter(panel, frequency="10 GHz")
        assert shares(panel)["Substrate"] < 2
        quality.append(float(row(panel, "Q")[0]))
        solved = panel.result.analysis
        y11 = np.interp(10e9, solved.frequency, solved.network.y[:, 0, 0])
        one_grounded.append(-y11.imag / y11.real)
    assert quality[1] == pytest.approx(quality[0], rel=0.01)
    yield "less than 2 % of R either way, and Q changes by less than 1 %"
    assert one_grounded[1] < 0.9 * one_grounded[0]
    yield "costs more than 10 % of Q"


PERFORMED = (
    equal_and_graded_cells,
    a_low_frequency,
    thick_metal,
    the_process_range,
    a_ring,
    a_floating_shield,
)
TRIALS = {f"04.{k}": perform for k, perform in enumerate(PERFORMED, 1)}


def test_every_thing_to_try_has_a_trial():
    assert sorted(name for name in explanations() if name.startswith("04.")) == sorted(TRIALS)


@pytest.mark.parametrize("name", TRIALS)
def test_the_explanation_holds(name):
    check_explanation(name, TRIALS[name]())


@pytest.mark.parametrize(("f", "beats_edge"), [(1e8, range(4)), (1e9, range(7, 13))])
def test_the_longer_trial_of_the_thesis_mesh(f, beats_edge):
    coils = (
        rfbook.symmetric(turns=3, width="150 um", spacing="350 um", inner_diameter="1.7 mm"),
        rfbook.spiral(turns=6, width="200 um", spacing="100 um", inner_diameter="600 um"),
        rfbook.spiral(turns=5, width="500 um", spacing="100 um", inner_diameter="500 um"),
    )

    def resistance(coil, mesh):
        return rfbook.analyze(coil, "ltcc", f, mesh=mesh, capacitance=False).resistance[0]

    wins = dict.fromkeys(("uniform", "edge", "graded"), 0)
    for coil in coils:
        truth = resistance(coil, rfbook.Mesh(tolerance=0.002))
        for budget in (4, 5, 6, 7):
            miss = abs(resistance(coil, rfbook.Mesh("ab_initio", across=budget)) - truth)
            for rival in wins:
                wins[rival] += miss < abs(resistance(coil, rfbook.Mesh(rival, across=budget)) - truth)
    assert wins["uniform"] == 12
    assert wins["edge"] in beats_edge
    assert wins["graded"] < 4
