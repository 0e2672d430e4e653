"""Each "thing to try" is performed on its panel, and its folded explanation must quote what the panel shows."""

import pytest

from rfbook import db
from rfbook_widgets import (
    CircleMapPanel,
    DesignPanel,
    FirstLookPanel,
    FlowGraphPanel,
    GainMapPanel,
    LadderPanel,
    MatchingPanel,
    MeasuredInductorPanel,
    ModeLoadPanel,
    RimPanel,
)

from support.panels import drag, enter, press, row
from support.tries import check_explanation, explanations

TRIALS = {}


def trial(name):
    """The function yields each figure that the explanation must contain."""
    return lambda perform: TRIALS.setdefault(name, perform)


def test_every_thing_to_try_has_a_trial():
    # Chapters 4 and 5 have files of their own.
    assert sorted(name for name in explanations() if not name.startswith(("04.", "05."))) == sorted(TRIALS)


def pytest_generate_tests(metafunc):
    if "name" in metafunc.fixturenames:
        metafunc.parametrize("name", TRIALS)


def test_the_explanation_holds(name):
    check_explanation(name, TRIALS[name]())


def coil_panel():
    return ModeLoadPanel(frequency="2.45 GHz")


@trial("00.1")
def _():
    panel = ModeLoadPanel(frequency="2.45 GHz", brief=True)
    yield row(panel, "Q")
    enter(panel, load="13.5 nH")
    yield row(panel, "Q")


@trial("02.1")
def _():
    panel = coil_panel()
    press(panel, "Short")
    yield from (row(panel, "Q")[0], row(panel, "Dissipated")[0])
    enter(panel, load="1 nH")
    yield row(panel, "Q")[0]
    enter(panel, load="13.5 nH")
    yield from (row(panel, "Q")[0], row(panel, "Dissipated")[0])
    assert row(panel, "To c1 load")[0] == "0.00 %"


@trial("02.2")
def _():
    panel = coil_panel()
    enter(panel, load="1 @ 13.7")
    assert "hold Γ constant" in panel.status
    here = row(panel, "Q")
    yield row(panel, "Peak Q")[0].split()[0]
    press(panel, "As parts")
    assert (row(panel, "Q"), panel.status) == (here, "")
    yield row(panel, "Peak Q")[0].split()[0]


@trial("02.3")
def _():
    panel = coil_panel()
    before = panel._zoom.place([0, 1])
    yield panel._zoom.caption.split()[-1]
    enter(panel, frequency="7 GHz")
    yield panel._zoom.caption.split()[-1]
    after = panel._zoom.place([0, 1])
    assert after[1] - after[0] == pytest.approx(before[1] - before[0]), "the zoom must not hide the growth"


@trial("02.4")
def _():
    panel = coil_panel()
    enter(panel, example="Symmetric inductor")
    for load in ("Open", "Short"):
        press(panel, load)
        yield row(panel, "Q")[0]
    assert panel._zoom.caption.endswith("0.000")


@trial("02.5")
def _():
    panel = MeasuredInductorPanel(frequency="2.4 GHz")
    yield row(panel, "L or C")[0]
    for dummies in ({"use_short": False}, {"use_short": True, "use_open": False}):
        enter(panel, **dummies)
        yield from (row(panel, "L or C")[0], row(panel, "Self-resonance")[0])


@trial("02.6")
def _():
    panel = MeasuredInductorPanel(frequency="2.4 GHz")
    for connection in ("differential", "port 2 grounded", "port 1 grounded"):
        enter(panel, connection=connection)
        yield row(panel, "Self-resonance")[0]


@trial("03.1")
def _():
    panel = FirstLookPanel()
    yield row(panel, "CMRR")
    enter(panel, pairs="2,3")
    yield row(panel, "CMRR")
    assert "looks wrong" in panel.status
    assert db(abs(panel.result.device.at("2.45 GHz")["d1", "s1"][0]) ** 2) > -5


@trial("03.2")
def _():
    panel = FlowGraphPanel(frequency="2.45 GHz")
    drag(panel, **{"loads.c1": 0.01 + 0.005j})
    gone = row(panel, "Vanished")[0].split(", ")
    assert gone == ["P3", "P4", "P5", "L2", "L3"]
    assert "ΓLc" not in [getattr(shape, "text", "") for shape in panel._figure.back]
    yield from gone


@trial("03.3")
def _():
    panel = FlowGraphPanel(frequency="2.45 GHz")
    enter(panel, example="Differential amplifier")
    visits = [len(path.ports) - 2 for path in panel.result.paths]
    assert [visits.count(k) for k in range(4)] == [1, 3, 6, 6]
    yield len(visits)


@trial("03.4")
def _():
    panel = DesignPanel(frequency="2.45 GHz")
    yield row(panel, "Transducer gain")
    amplifier = panel._settings._amp
    drag(panel, gamma_source=amplifier.gamma_in(0).conj().item())
    drag(panel, gamma_load=amplifier.gamma_out(panel.gamma_source).conj().item())
    assert row(panel, "Transducer gain") == row(panel, "MAG")
    yield row(panel, "MAG")


@trial("03.5")
def _():
    panel = DesignPanel(frequency="2.45 GHz")
    for load in ("1 @ 15", "1 @ 60"):
        enter(panel, **{"loads.c1": load})
        yield row(panel, "MAG")


@trial("03.6")
def _():
    panel = DesignPanel(frequency="2.45 GHz")
    enter(panel, example="Balun, more feedback")
    for load in ("match", "open"):
        enter(panel, **{"loads.c1": load})
        yield row(panel, "μ, K").split(",")[0]


@trial("03.7")
def _():
    panel = GainMapPanel(frequency="2.45 GHz")
    enter(panel, measure="unmatched")
    yield from (row(panel, "best |S21|")[1], row(panel, "best MAG")[1])
    assert row(panel, "best |S21|")[1] == f"{panel._settings._rim.max():.2f} dB"


@trial("03.8")
def _():
    panel = GainMapPanel(frequency="2.45 GHz")
    enter(panel, example="Balun, more feedback")
    assert row(panel, "open")[1] == "unstable"
    yield row(panel, "best MAG")[0]


def matched_ladder():
    panel = LadderPanel()
    drag(panel, **{"part 2": (-86.6j) / (100 - 86.6j)})
    drag(panel, **{"part 1": 0})
    return panel


@trial("03.9")
def _():
    panel = matched_ladder()
    yield from (str(element) for element in panel.result.elements)
    yield row(panel, "Gain")


@trial("03.10")
def _():
    panel = matched_ladder()
    enter(panel, inductor_q="20")
    yield row(panel, "Lost in the parts")


@trial("03.11")
def _():
    panel = MatchingPanel(frequency="2.45 GHz")
    for load in ("floating", "grounded"):
        enter(panel, common_load=load)
        yield from (row(panel, "Gain"), row(panel, "Tap").split()[0].lstrip("+"))


@trial("03.12")
def _():
    panel = MatchingPanel(frequency="2.45 GHz")
    enter(panel, inductor_q="15")
    assert panel.result.output_network.tap is None
    yield row(panel, "Gain")


@trial("A.1")
def _():
    panel = CircleMapPanel()
    for pole, side in (("1.7", "inside"), ("1.1", "inside"), ("1", "half-plane"), ("0.6", "outside")):
        enter(panel, pole=pole)
        assert side in row(panel, "The disc goes to")
        yield side if pole == "1" else row(panel, "Its radius")


@trial("A.2")
def _():
    panel = CircleMapPanel()
    enter(panel, radius="0.1")
    yield from (row(panel, "w(centre)"), row(panel, "Its centre"))


@trial("A.3")
def _():
    panel = CircleMapPanel()
    enter(panel, zero="-1")
    assert row(panel, "Its centre").startswith(row(panel, "Its radius"))
    yield row(panel, "Its radius")


@trial("B.1")
def _():
    panel = RimPanel()
    for pole in ("-1.5", "-1.1"):
        enter(panel, pole=pole)
        size, place = panel.result.largest()
        assert abs(place) == pytest.approx(1)
        assert place.real < -0.9
        yield f"{size:.4g}"


@trial("B.2")
def _():
    panel = RimPanel()
    enter(panel, pole="-0.8")
    assert "the pole is in the disc" in row(panel, "Largest |w|")
    yield row(panel, "Largest on the rim")


@trial("B.3")
def _():
    panel = RimPanel()
    enter(panel, pole="1.5", zero="0.5j")
    assert row(panel, "Smallest |w|").startswith("0 at 0.500")
    yield row(panel, "Smallest on the rim")
