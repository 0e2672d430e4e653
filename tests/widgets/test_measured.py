"""The panel for a measured inductor, used as its reader would."""

import csv
import io

import numpy as np
import pytest

import rfbook
from rfbook import InputError, examples
from rfbook_widgets import MeasuredInductorPanel
from rfbook_widgets.views.plot import Point, Rule, Series

from support import network, nodal_impedances, shared
from support.panels import collisions, downloaded, enter, press, row, upload

CHOKE, WAFER = "Choke on a one-path analyser (synthetic)", "Coil on a wafer (synthetic)"


def coil(f):
    """The Z matrix of the example's bare coil."""
    jw = 2j * np.pi * f
    parts = [(1, 2, 3 + jw * 2e-9), (1, 0, 20 + 1 / (jw * 80e-15)), (2, 0, 20 + 1 / (jw * 120e-15))]
    return nodal_impedances(parts, [1, 2])


def differential(f):
    return coil(f) @ [1, -1] @ [1, -1]


@pytest.fixture
def files(tmp_path):
    """A wafer with other pads than the example's."""
    made = examples.wafer_inductor(np.linspace(0.5e9, 19e9, 75), pad_capacitance="40 fF")
    for kind, data in made._asdict().items():
        data.write_touchstone(str(tmp_path / kind))
    return {kind: tmp_path / f"{kind}.s2p" for kind in made._fields}


def test_the_read_out_is_interpolated_and_turns_into_a_capacitance():
    panel = MeasuredInductorPanel()
    assert panel.status == ""
    enter(panel, frequency="2.437 GHz")
    z = differential(2.437e9)
    assert panel.frequency == 2.437e9
    assert row(panel, "L or C")[0] == rfbook.si(z.imag / (2 * np.pi * 2.437e9), "H")
    assert row(panel, "Q")[0] == f"{z.imag / z.real:.4g}"
    enter(panel, frequency="19.02 GHz")
    assert row(panel, "L or C")[0] == rfbook.si(-1 / (2 * np.pi * 19.02e9 * differential(19.02e9).imag), "F")
    for plot in panel._plots.values():
        assert not any((np.asarray(layer.y) < 0).any() for layer in plot.layers if isinstance(layer, Series))
    enter(panel, frequency="30 GHz")
    assert "outside the data" in panel.status
    assert panel.frequency == 19.02e9


def test_the_resonance_and_the_peak_are_marked():
    panel, f = MeasuredInductorPanel(), np.linspace(1e9, 20e9, 1901)
    z = np.array([differential(one) for one in f])
    (peak,) = [layer for layer in panel._plots["Q"].layers if isinstance(layer, Point)]
    (rule,) = [layer for layer in panel._plots["|Z|"].layers if isinstance(layer, Rule) and layer.dashed]
    assert peak.y == pytest.approx((z.imag / z.real).max(), rel=1e-4)
    assert rule.x == pytest.approx(f[z.imag < 0][0], rel=1e-3)


def test_each_dummy_mends_its_own_figure():
    panel = MeasuredInductorPanel(frequency="2.4 GHz")
    seen = lambda: (row(panel, "L or C")[0], row(panel, "Self-resonance")[0])  # noqa: E731
    assert seen() == ("2.044 nH", "16.6 GHz")
    enter(panel, use_short=False)
    assert seen() == ("2.244 nH", "16.6 GHz")
    enter(panel, use_short=True, use_open=False)
    assert seen() == ("2.079 nH", "12.7 GHz")


def test_the_end_with_more_capacitance_is_the_one_to_ground():
    panel = MeasuredInductorPanel()
    for connection, srf, peak in (
        ("port 2 grounded", "12.7 GHz", "15.1"),
        ("port 1 grounded", "10.4 GHz", "12.4"),
    ):
        enter(panel, connection=connection)
        assert (row(panel, "Self-resonance")[0], row(panel, "Peak Q")[0][:4]) == (srf, peak)


def test_the_choke_moves_the_connection_and_is_no_reflection():
    panel = MeasuredInductorPanel()
    enter(panel, example=CHOKE)
    assert (panel.connection, panel.open, panel.short) == ("series", None, None)
    for said in ("changed to 'series'", "open dummy was removed", "frequency was moved"):
        assert said in panel.status
    enter(panel, frequency="1 MHz")
    assert (row(panel, "Q"), row(panel, "Self-resonance"), panel.status) == ("25.09", "25.2 MHz", "")
    enter(panel, connection="reflection")
    assert row(panel, "Q") == "2.288"
    enter(panel, frequency="2 MHz")
    assert "'series' fits" in panel.status
    enter(panel, connection="differential")
    assert "half-measured" in panel.status
    assert panel.connection == panel._controls["connection"].value == "reflection"
    enter(panel, example=WAFER)
    assert (panel.connection, panel.result.dummies) == ("differential", ("open", "short"))


def test_uploads_and_dummies_that_do_not_linger(files):
    panel = MeasuredInductorPanel()
    upload(panel._controls["open upload"], files["open"])
    assert "Your open dummy is applied to an example" in panel.status
    upload(panel._controls["upload"], files["device"])
    assert (panel.result.dummies, panel.short) == ((), None)
    assert "open dummy was switched off" in panel.status
    enter(panel, use_open=True, **{"short path": str(files["short"])})
    expected = [differential(f) for f in panel.result.inductor.frequency]
    assert panel.result.inductor.impedance == pytest.approx(expected)
    press(panel, "remove open")
    assert (panel.open, panel.result.dummies, panel._controls["use_open"].disabled) == (
        None,
        ("short",),
        True,
    )


def test_bad_input_keeps_the_last_good_state(files):
    panel = MeasuredInductorPanel(files["device"], open=files["open"], short=files["short"])
    good = panel.result
    for changes, cause in [
        ({"open": files["short"]}, "given twice"),
        ({"open": files["short"], "short": files["open"]}, "swapped"),
        ({"short": files["short"].with_name("absent.s2p")}, "absent"),
        ({"short": 3}, "int"),
        ({"use_open": "no"}, "True or False"),
        ({"connection": "parallel"}, "Unknown connection"),
        ({"network": examples.active_balun()}, "3 ports"),
    ]:
        with pytest.raises(InputError, match=cause):
            panel.update(**changes)
        assert panel.result is good
    panel.open = None
    with pytest.raises(InputError, match="no open dummy"):
        panel.use_open = True


def test_removing_too_much_stays_in_the_status_line():
    panel = MeasuredInductorPanel(open=examples.wafer_inductor(pad_capacitance="200 fF").open)
    enter(panel, frequency="1 GHz")
    assert "negative capacitance" in panel.status


def test_a_figure_that_the_sweep_cannot_give_has_its_reason():
    panel = MeasuredInductorPanel(examples.wafer_inductor(np.linspace(0, 2e9, 21)).device, frequency=0)
    assert row(panel, "Peak Q") == row(panel, "Self-resonance") == "not in the sweep"
    assert "still rising" in panel.status
    assert (row(panel, "R"), panel._plots["C"].visible) == ("4 Ω", False)
    single = MeasuredInductorPanel(network([[(10j - 49) / (10j + 51)]]))
    assert (single.connection, row(single, "Q")) == ("reflection", "10")


@pytest.mark.parametrize("z0", [50, [40 + 5j, 75]])
def test_the_download(z0, monkeypatch):
    device, open_, short = examples.wafer_inductor(np.linspace(1e9, 20e9, 20))
    device.renormalize(np.broadcast_to(z0, (20, 2)))
    device.name = "../=die\n7"
    panel = MeasuredInductorPanel(device, open=open_[:19], short=short)
    sent = downloaded(panel, monkeypatch)
    assert list(sent) == ["die_7_deembedded.s2p", "die_7_differential.csv", "die_7.cir"]
    bare = rfbook.read_touchstone(sent["die_7_deembedded.s2p"], name="a.s2p")
    assert bare.z == pytest.approx(np.array([coil(f) for f in device.f[:19]]))
    first, *_, last = csv.DictReader(io.StringIO(sent["die_7_differential.csv"].decode()))
    assert float(first["de-embedded L (H)"]) == pytest.approx(
        differential(1e9).imag / (2e9 * np.pi), abs=1e-16
    )
    assert (last["Frequency (Hz)"], last["de-embedded L (H)"]) == ("1.9e+10", "")
    panel.update(use_open=False, use_short=False)
    assert list(downloaded(panel, monkeypatch)) == ["die_7_differential.csv", "die_7.cir"]
    assert "no de-embedded Touchstone" in panel.status


def test_the_pi_model_is_shown_and_downloaded_and_is_not_fitted_again_by_the_slider(monkeypatch):
    panel = MeasuredInductorPanel()
    model, table = panel.result.pi_model, panel._parts.table
    assert dict(zip(table.headings, *table.rows, strict=True)) == {
        "Ls": "2 nH", "Rs": "3 Ω", "Cox1": "80 fF", "Rsi1": "20 Ω", "Cox2": "120 fF", "Rsi2": "20 Ω",
    }  # fmt: skip
    (curve,) = [layer for layer in panel._plots["Q"].layers if getattr(layer, "label", "") == "π-model"]
    z = np.array([differential(f) for f in curve.x])
    assert curve.y == pytest.approx(z.imag / z.real, rel=1e-4)
    enter(panel, frequency="3 GHz")
    assert panel.result.pi_model is model
    (netlist,) = [text for name, text in downloaded(panel, monkeypatch).items() if name.endswith(".cir")]
    assert netlist.count(b".subckt ") == 2
    assert b"_pi p1 p2 ref\nLs p1 a 2n\n" in netlist

    panel.update(network=network([[(10j - 49) / (10j + 51)]]))
    assert panel.result.pi_model is None
    assert "too few points" in repr(panel._parts.table)


@pytest.mark.parametrize(
    ("name", "connection"),
    [
        ("touchstone/real/inductor_Murata_LQG15HH10N.s2p", "differential"),
        ("touchstone/real/onepath_unordered.s2p", "reflection"),
        ("reference/ihp_L2n0_die_x2y7.s2p", "differential"),
    ],
)
def test_real_files(name, connection):
    panel = MeasuredInductorPanel()
    upload(panel._controls["upload"], shared(name))
    assert panel.connection == connection
    assert ("R is negative" in panel.status) == (panel.result.inductor.resistance.min() < 0)
    for other in ("series", "shunt", connection):
        enter(panel, connection=other)
        assert collisions(panel) == []
        assert "nan" not in repr(panel).split()
