"""The π-model of solved coils: its stated error, its parts, its netlist and its picture."""

import re
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import rfbook
from rfbook import InputError, InputWarning, pi_model, plots, spiral, symmetric
from rfbook.inductor.export import spice_file
from rfbook.inductor.export.pi.fit import _bounded_step

from support import network
from support.fitted_models import dc_resistances, errors, printed, seen, simulated, typed_in

pytestmark = pytest.mark.filterwarnings("ignore:Near resonance|Above .* quasi-static")
CHIP = {"width": 1e-5, "spacing": 3e-6, "inner_diameter": 1.2e-4}
BOARD = {"width": 3e-4, "spacing": 3e-4, "inner_diameter": 4e-3}
# A layout, its stack-up, the frequency of its use and the top of its sweep.
COILS = {
    "chip": (lambda: spiral(turns=3, **CHIP), "sg13g2", 2.4e9, 2e10),
    "tapped": (lambda: symmetric(turns=2, tap=True, **CHIP), "sg13g2", 5e9, 2e10),
    "transformer": (lambda: rfbook.transformer(turns=(1, 2), **CHIP), "sg13g2", 5e9, 2e10),
    "ltcc": (lambda: spiral(turns=3, width=1e-4, spacing=1e-4, inner_diameter=5e-4), "ltcc", 1e8, 6e9),
    "board": (lambda: spiral(turns=3, **BOARD), "fr4", 5e7, 1e9),
}


@cache
def fitted(kind):
    draw, stack, frequency, top = COILS[kind]
    coil = rfbook.analyze(draw(), stack, [0, top], tolerance=0.03)
    return coil, pi_model(coil, frequency)


@pytest.mark.parametrize("kind", COILS)
def test_the_stated_errors_are_those_of_the_netlist_in_ngspice(kind, tmp_path):
    coil, model = fitted(kind)
    ports, (low, high) = len(coil.layout.terminals), model.band
    assert low <= model.frequency < high
    f, s = simulated(tmp_path, model.text, model.name, ports, (low or high / 1e4, high), points=120)
    np.testing.assert_allclose(model.network(f).s, s, atol=1e-8)
    true = coil._model.scattering(f)
    for connection in ("differential", "port 2 grounded", "port 1 grounded"):
        assert np.all(np.array(errors(s, true, connection)) < np.array(model.errors[connection]) + 5e-4)
    assert abs(s - true).max() == pytest.approx(model.s_error, rel=0.05)
    assert model.error <= 0.05
    spot = model.network(model.frequency).s, coil._model.scattering(np.array([model.frequency]))
    assert max(errors(*spot, "differential")) <= max(model.spot_errors) + 1e-6 < 0.021
    resistance = seen(model.network(high / 1e6).s, "port 2 grounded").real[0]
    assert dc_resistances(tmp_path, model.text, model.name, ports, 1e-7) == pytest.approx(
        [resistance] * 2, rel=0.01
    )


@pytest.mark.parametrize("kind", ["chip", "ltcc", "board"])
def test_the_printed_values_can_be_typed_into_the_textbooks_circuit(kind, tmp_path):
    _, model = fitted(kind)
    parts = printed(model)
    assert parts == pytest.approx(dict(model.parts), rel=1e-12, abs=0)
    assert all(value > 0 and float(f"{value:.4g}") == value for value in model.parts.values())
    f, s = simulated(tmp_path, typed_in(parts), "mine", 2, (model.frequency, model.band[1]))
    np.testing.assert_allclose(s, model.network(f).s, atol=1e-8)


def test_each_kind_of_coil_has_the_parts_that_belong_to_it():
    (chip, on_silicon), (_, on_ceramic), (_, on_board) = map(fitted, ("chip", "ltcc", "board"))
    assert on_silicon.rs == pytest.approx(chip.dc_resistance, rel=0.05)
    assert on_silicon.ls + on_silicon.lsk == pytest.approx(chip.dc_inductance, rel=0.01)
    assert on_silicon.rsi1 > 0
    assert (on_ceramic.rsi1, on_ceramic.csi2, on_board.cox1, on_board.cox2) == (None,) * 4
    assert on_ceramic.cox1 > 0
    pair, transformer = fitted("transformer")
    y = network(pair._model.scattering(np.array([2e9]))).y[0]
    mutual = np.linalg.inv(y[::2, ::2])[0, 1].imag / (4e9 * np.pi)
    assert transformer.k12 * np.sqrt(transformer.ls1 * transformer.ls2) == pytest.approx(mutual, rel=0.02)
    with pytest.raises(AttributeError, match="ls1"):
        _ = transformer.ls


def test_a_design_is_fitted_at_its_own_frequency():
    design = rfbook.synthesize("10 nH", frequency="100 MHz", stackup="ltcc")
    model = pi_model(design)
    (z,) = seen(model.network(1e8).s, "differential")
    assert model.frequency == 1e8
    assert z.imag / (2e8 * np.pi) == pytest.approx(design.inductance, rel=0.01)
    assert z.imag / z.real == pytest.approx(design.quality, rel=0.02)


def test_the_band_the_connection_and_the_skin_pair_can_be_chosen():
    coil, model = fitted("chip")
    assert pi_model(coil, band=("1 GHz", "3 GHz")).band == (1e9, 3e9)
    floating = pi_model(coil, "2.4 GHz", connection="differential")
    assert floating.band[1] > model.band[1]
    assert floating.error <= 0.05 < max(floating.errors["port 2 grounded"])
    assert "'differential' only" in floating.text
    plain = pi_model(coil, "2.4 GHz", skin=False)
    assert plain.lsk is None
    assert plain.band[0] > 0
    with pytest.warns(InputWarning, match="Narrow the band"):
        assert pi_model(coil, band=(0, "10 GHz"), skin=False).error > 0.05


def test_near_resonance_it_holds_for_one_connection_and_says_so():
    coil, _ = fitted("ltcc")
    with pytest.warns(InputWarning, match="'differential' only"):
        model = pi_model(coil, "3.6 GHz")
    assert model.connections == ("differential",)
    assert model.error <= 0.05 < max(model.errors["port 2 grounded"])


def test_one_frequency_gives_a_model_that_is_right_below_it():
    coil, _ = fitted("chip")
    model = pi_model(rfbook.analyze(coil.layout, "sg13g2", 8e9, tolerance=0.03))
    f = np.linspace(model.band[0] or 1e7, 8e9, 9)
    assert max(errors(model.network(f).s, coil._model.scattering(f), "port 2 grounded")) < model.error + 0.01


def test_round_off_does_not_move_a_part_by_more_than_its_last_digit():
    coil, model = fitted("chip")
    nudged = spiral(turns=3, **(CHIP | {"inner_diameter": 1.2e-4 * (1 + 1e-7)}))
    again = pi_model(rfbook.analyze(nudged, "sg13g2", coil.frequency, tolerance=0.03), "2.4 GHz")
    assert dict(again.parts) == pytest.approx(dict(model.parts), rel=0.01, abs=0)
    assert pi_model(coil, "2.4 GHz").text == model.text


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"frequency": 2.4}, "wrong unit"),
        ({"frequency": "7 GHz"}, "above the sweep"),
        ({"frequency": "5.9 GHz"}, "past the coil's self-resonance"),
        ({"frequency": "1 GHz", "band": (0, 5e8)}, "outside the band"),
        ({"band": "1 GHz"}, "two ends"),
        ({"band": (2e9, 1e9)}, "must rise"),
        ({"connection": "series"}, "Unknown connection"),
        ({"skin": "yes"}, "True, False or None"),
        ({"tolerance": 5}, "0.05 for 5 %"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        pi_model(fitted("ltcc")[0], **options)


def test_the_exported_file_ends_with_it_and_is_written_without_it(tmp_path, monkeypatch):
    coil, _ = fitted("ltcc")
    ((file, content),) = rfbook.export_files(coil, formats="spice").items()
    exact, stem = re.search(rb"\.subckt (\S+)", content)[1].decode(), file.removesuffix(".cir")
    model = pi_model(coil)
    for name in (f"{exact}_pi", f"{stem}_pi"):
        f, s = simulated(tmp_path, content.decode("ascii"), name, 2, (1e8, 1e9))
        np.testing.assert_allclose(s, model.network(f).s, atol=1e-8)
    assert f"* differential: {model.errors['differential']}\n".encode() in content

    monkeypatch.setattr(spice_file, "exported_text", lambda *_: np.linalg.inv(np.zeros((2, 2))))
    kept, comment = rfbook.export_files(coil, formats="spice")[file].rsplit(b"*\n", 1)
    assert content.startswith(kept)
    assert comment.startswith(b"* No pi-model")


@pytest.mark.parametrize("kind", COILS)
def test_the_schematic_shows_every_value_and_no_label_covers_another(kind):
    _, model = fitted(kind)
    figure = plots.pi_model.__wrapped__(model)
    FigureCanvasAgg(figure).draw()
    texts = [text for text in figure.axes[0].texts if text.get_text()]
    words = " ".join(" ".join(text.get_text().split()).replace(" = ", " ") for text in texts)
    assert [part.name for part in model._elements if f"{part.name} {part.label}" not in words] == []
    assert not any(a.overlaps(b) for a, b in combinations([text.get_window_extent() for text in texts], 2))


def test_the_bounded_step_is_scipys():
    from scipy.optimize import lsq_linear

    rng = np.random.default_rng(3)
    for _ in range(30):
        matrix, wanted = rng.normal(size=(12, 6)), 3 * rng.normal(size=12)
        low, high = -rng.random(6) * (rng.random(6) > 0.3), rng.random(6)
        expected = lsq_linear(matrix, wanted, (low, high), method="bvls").x
        assert _bounded_step(matrix.T @ matrix, -matrix.T @ wanted, low, high) == pytest.approx(
            expected, abs=1e-9
        )
