"""Both circuit models, fitted to measured and to synthetic two-ports."""

import numpy as np
import pytest

import rfbook
from rfbook import InputError, InputWarning, examples, pi_model, spice_model

from support import network, shared
from support.fitted_models import (
    dc_resistances,
    errors,
    printed,
    random_parts,
    simulated,
    synthetic,
    typed_in,
)

F = np.linspace(1e7, 6e9, 101)
JW = 2j * np.pi * F
BOTH = pytest.mark.parametrize("fit", [pi_model, spice_model])


def in_series(z):
    return network(np.eye(2) - (100 / (100 + z))[:, None, None] * np.array([[1, -1], [-1, 1]]), f=F)


def in_shunt(z):
    return network((2 * z / (2 * z + 50))[:, None, None] * np.ones((2, 2)) - np.eye(2), f=F)


@pytest.mark.parametrize(("noise", "close"), [(0, 0.005), (3e-4, 0.1)])
@pytest.mark.parametrize("seed", range(3))
def test_the_parts_of_a_known_circuit_come_back_on_any_references(seed, noise, close):
    parts, f = random_parts(np.random.default_rng(seed))
    data = synthetic(parts, f, noise, seed)
    data.renormalize([75, 30 + 10j])
    model = pi_model(data)
    assert dict(model.parts) == pytest.approx(parts, rel=close, abs=0)
    assert (model.ls, model.rs) == pytest.approx((parts["Ls"], parts["Rs"]), rel=close / 5, abs=0)


@pytest.mark.parametrize("start", [1e5, 2e9])
def test_the_exact_model_sees_through_noise_and_is_passive(start, tmp_path):
    parts, f = random_parts(np.random.default_rng(5))
    model = spice_model(synthetic(parts, np.geomspace(start, f[-1], 300), noise=1e-3))
    f, s = simulated(tmp_path, model.text, model.name, 2, (model.valid_from, model.valid_to), points=20)
    assert max(errors(s, synthetic(parts, f).s, "differential")) < 0.03
    _, s = simulated(tmp_path, model.text, model.name, 2, (1, 1e12), points=400)
    assert np.linalg.norm(s, 2, axis=(1, 2)).max() < 1 + 1e-9
    assert dc_resistances(tmp_path, model.text, model.name, 2, 1e-7) == pytest.approx(
        [model.dc_resistance] * 2, rel=0.01
    )
    assert model.dc_resistance == pytest.approx(parts["Rs"], rel=0.05 if start < 1e9 else 0.5)


@pytest.mark.parametrize(
    "name",
    [
        "reference/ihp_L2n0_die_x2y7.s2p",
        "reference/ihp_L2n0_die_x5y8.s2p",
        "touchstone/real/inductor_Murata_LQG15HH10N.s2p",
    ],
)
def test_real_inductors_in_ngspice(name, tmp_path):
    data = rfbook.read_touchstone(shared(name))
    readable, exact = pi_model(shared(name)), spice_model(data)
    assert readable.error < 0.06
    assert exact.quality_error < 0.03
    for text, word, band, bounds in (
        (typed_in(printed(readable)), "mine", readable.band, readable.errors["differential"]),
        (
            exact.text,
            exact.name,
            (exact.valid_from, exact.valid_to),
            (exact.inductance_error, exact.quality_error),
        ),
    ):
        f, s = simulated(tmp_path, text, word, 2, (band[0] * 1.0001, band[1]), points=40)
        true = data.interpolate(network(s, f=f).frequency, kind="cubic").s
        assert np.all(np.array(errors(s, true, "differential")) < np.array(bounds) + 0.003)
    lowest = rfbook.measured_inductor(data, "differential").resistance[0]
    assert lowest / 3 < dc_resistances(tmp_path, exact.text, exact.name, 2, 1e-7)[0] < 1.02 * lowest


def test_a_measured_inductor_brings_its_de_embedded_two_port_or_its_impedance():
    device, open_, short = examples.wafer_inductor()
    bare = pi_model(rfbook.measured_inductor(device, "port 2 grounded", open=open_, short=short))
    assert dict(bare.parts) == {"Ls": 2e-9, "Rs": 3, "Cox1": 80e-15, "Rsi1": 20, "Cox2": 120e-15, "Rsi2": 20}
    choke = rfbook.measured_inductor(examples.one_path_choke(), "series")
    assert dict(pi_model(choke).parts) == {"Ls": 20e-6, "Rs": 5, "Cs": 2e-12}
    assert spice_model(choke).dc_resistance == pytest.approx(5, rel=0.02)


@BOTH
@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (lambda: rfbook.read_touchstone(shared("touchstone/real/BFU520_noise.s2p")), "S21 and S12 differ"),
        (lambda: in_series(0.2 + 1 / (JW * 1e-12)), "is capacitive"),
        (lambda: in_series(100 + 0 * JW), "no reactance"),
        (lambda: in_series(0 * JW), "bare connection"),
        (lambda: in_shunt(1 + JW * 5e-9), "'shunt' fits"),
        (lambda: in_series(1 + JW * 5e-9).s11, "one-port"),
        (lambda: in_series(1 + JW * 5e-9)[:4], "too few points"),
        (examples.one_path_choke, "half-measured"),
        (examples.active_balun, "3 ports"),
        (examples.ihp_inductor, "not a Layout"),
    ],
)
def test_what_is_no_coil_between_two_ports_is_refused_by_its_cause(fit, source, cause):
    with pytest.raises(InputError, match=cause):
        fit(source())


@BOTH
@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (
            lambda: network(0.98 * np.exp(-JW * 1e-10)[:, None, None] * (1 - np.eye(2)), f=F),
            "transmission line",
        ),
        (lambda: in_series(100 + JW * 3e-10), "it is a resistor"),
        (lambda: in_series(JW * 5e-9), "has no loss"),
        (lambda: in_series(-2 + JW * 5e-9), "not passive"),
    ],
)
def test_doubtful_data_are_warned_of_and_keep_their_inductance(fit, source, cause):
    with pytest.warns(InputWarning) as caught:
        model = fit(source())
    assert any(cause in str(warning.message) for warning in caught)
    assert model.inductance_error < 0.06


def test_a_calibration_that_takes_r_through_zero_does_not_set_the_frequency():
    model = pi_model(in_series(-0.4 + np.sqrt(F / 1e9) * (1 + 1j) + JW * 5e-9))
    assert model.frequency > 2e9
    assert model.error < 0.06
