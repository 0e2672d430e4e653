import re

import gdstk
import numpy as np
import pytest

import rfbook
from rfbook import Circuit, InputError, Mosfet, build_amplifier, db, examples, pcsnim

from support import random_loads, shared
from support.spice import run_bench

F0 = 868e6
# The frequencies of the figures in docs/validation.md.
PUBLISHED_BAND = [650e6, F0, 950e6]


def check_in_ngspice(circuit, sweep, folder, within=(0.05, 0.1), **options):
    gain, figure = run_bench(folder, circuit.to_spice(bench=sweep, **options))
    noise = circuit.noise(sweep)
    np.testing.assert_allclose(gain, db(noise.two_port.transducer_gain()), atol=within[0])
    np.testing.assert_allclose(figure, db(noise.factor), atol=within[1])


def test_the_cmos_amplifier_in_ngspice(tmp_path):
    check_in_ngspice(examples.cmos_lna(), PUBLISHED_BAND, tmp_path, within=(0.037, 0.013))
    other = examples.cmos_lna(ls=2e-9, lg=20e-9, cd=2e-13, tail="transistor")
    check_in_ngspice(other, PUBLISHED_BAND, tmp_path)


def test_the_printed_bipolar_amplifier_in_ngspice(tmp_path):
    stage = examples.bipolar_stage()
    quietest = stage.noise(F0).parameters.gamma_opt
    amplifier = build_amplifier(stage, F0, gamma_source=quietest, stackup="fr4")
    assert set(amplifier.coils) == {"input", "output"}
    check_in_ngspice(amplifier.circuit, PUBLISHED_BAND, tmp_path, within=(0.003, 0.001))
    check_in_ngspice(amplifier.circuit, [500e6, F0, 1.5e9], tmp_path)


def test_a_vendors_transistor_in_ngspice(tmp_path):
    stage = examples.bipolar_stage(rfbook.read_touchstone(shared("touchstone/real/BFU520_noise.s2p")))
    amplifier = build_amplifier(stage, 9e8, stackup="fr4")
    circuit = amplifier.circuit
    check_in_ngspice(circuit, [9e8], tmp_path, frequency=9e8)
    again = rfbook.read_touchstone(rfbook.export_files(amplifier)["amplifier.s2p"], name="a.s2p")["900mhz"]
    assert (abs(again.s[0, 1, 0]) ** 2, again.nf(50)[0]) == pytest.approx(
        (amplifier.gain, amplifier.noise_factor)
    )
    with pytest.raises(InputError, match="Q1 is a table"):
        circuit.to_spice()


def test_the_cmos_amplifier_meets_its_specification():
    lna = examples.cmos_lna()
    s = lna.network(F0).s[0]
    assert db(abs(s[1, 0] - s[2, 0]) ** 2 / 2) >= 18
    assert abs(np.angle(-s[2, 0] / s[1, 0], deg=True)) <= 1
    assert db(lna.noise(F0).factor) <= 7
    assert lna.stability(np.geomspace(1e6, 10e9, 400)).stable


def test_the_stored_coils_are_those_that_the_library_finds():
    wish = {"frequency": F0, "stackup": "cmos350"}
    for name, coil in examples.cmos_coils().items():
        here = coil.frequency == F0
        assert coil.inductance[here] == pytest.approx(float(name.split()[0]) * 1e-9, rel=0.005)
        assert coil.layout.side < 1.02 * 400e-6
    found = rfbook.optimize_inductor(3e-9, area=300e-6**2, **wish)
    assert examples.cmos_coils()["3 nH"].quality[here] == pytest.approx(found.quality, rel=0.02)


@pytest.mark.parametrize("correlation", [0.395j, -0.395j, 0])
def test_pcsnim_against_the_nodal_noise(correlation):
    model = Mosfet(
        gm=0.02, cgs=0.5e-12, overlap=5e-14, gamma=1.1, delta=2.5, alpha=0.8, correlation=correlation
    )
    match = pcsnim(model, F0, resistance=60)
    bare = Circuit().mosfet("M", "d", "g", "s", model).capacitor("Cd", "g", "s", match.cd)
    bare.inductor("Ls", "s", 0, match.ls)
    noise = bare.copy().port("g").port("d").noise(F0)
    assert 50 * (1 + noise.parameters.gamma_opt) / (1 - noise.parameters.gamma_opt) == pytest.approx(
        match.z_opt
    )
    assert noise.parameters.f_min == pytest.approx(match.f_min)
    assert match.z_opt.real == pytest.approx(60)
    whole = bare.inductor("Lg", "in", "g", match.lg).port("in", 60).port("d").noise(F0)
    assert whole.factor == pytest.approx(match.factor)
    assert abs(whole.two_port.s[0, 0, 0]) < 1e-9


def test_pcsnim_says_what_would_be_negative():
    with pytest.raises(InputError, match="Cd would be negative"):
        pcsnim(Mosfet(gm=0.02, cgs=3e-12), F0)
    with pytest.raises(InputError, match="Lg would be negative"):
        pcsnim(Mosfet(gm=0.001, cgs=0.5e-12), F0)


@pytest.mark.parametrize("seed", range(25))
def test_ideal_networks_present_what_was_asked(seed):
    source, load = random_loads(np.random.default_rng(seed), 2) * (seed > 0)
    bare = examples.bipolar_stage().noise(F0, gamma_source=source)
    amplifier = build_amplifier(examples.bipolar_stage(), F0, gamma_source=source, gamma_load=load)
    assert amplifier.gain == pytest.approx(bare.two_port.transducer_gain(source, load)[0])
    assert amplifier.noise_factor == pytest.approx(bare.factor[0])


def test_a_matched_port_gets_no_network():
    assert build_amplifier(examples.cmos_lna(), F0, gamma_source=0).output_network.elements == ()


def test_drawn_coils_present_it_too():
    amplifier = build_amplifier(examples.bipolar_stage(), F0, gamma_source=-0.5 + 0.3j, stackup="ltcc")
    outward = amplifier.circuit.copy(without=["Lb", "Rb"]).resistor("tie", "b", 0, 1).port("in")
    assert outward.network(F0).s[0, 2, 2] == pytest.approx(-0.5 + 0.3j)
    assert abs(amplifier.response(F0).s[0, 1, 1]) < 1e-6


def test_the_differential_stage_and_its_files(tmp_path):
    stage, _ = examples.differential_stage(2.4e9, 17, "sg13g2", width=8e-6)
    assert db(stage.gain) == pytest.approx(17, abs=0.1)
    assert abs(stage.response(2.4e9).s[0].diagonal()).max() < 1e-6
    check_in_ngspice(stage.circuit, [2.4e9], tmp_path)
    files = {path.suffix: path for path in rfbook.export(stage, tmp_path / "out")}
    labels = {label.text for label in gdstk.read_gds(files[".gds"]).cells[0].labels}
    assert labels == {"LA", "LB", *(f"P{k}" for k in range(1, 9))}
    assert ".subckt amplifier p1 p2 p3 p4" in files[".cir"].read_text()


def test_bad_requests():
    with pytest.raises(InputError, match=r"gives from .* not 60 dB"):
        examples.differential_stage(1e9, 60, None)
    with pytest.raises(InputError, match="potentially unstable"):
        build_amplifier(examples.bipolar_stage(emitter_inductance=0, damping=None), F0)
    with pytest.raises(InputError, match="inside the unit circle"):
        build_amplifier(examples.bipolar_stage(), F0, gamma_load=1)
    with pytest.raises(InputError, match="Did you mean 'gamma_source'"):
        build_amplifier(examples.bipolar_stage(), F0, gama_source=0.3)
    with pytest.raises(InputError, match="wrong unit"):
        build_amplifier(examples.bipolar_stage(), 868)
    with pytest.raises(InputError, match="has 3"):
        build_amplifier(examples.active_balun(), 2e9)
    with pytest.raises(InputError, match="not a str"):
        build_amplifier("file.s2p", 2e9)


def test_an_amplifier_says_whether_it_oscillates():
    core = examples.bipolar_stage()
    assert build_amplifier(core, F0).stability().stable
    core.inductor("Lx", "x", 0, 1e-9).capacitor("Cx", "x", 0, 1e-12).source(
        "Gx", "vccs", ("x", 0), ("x", 0), -1e-4
    )
    amplifier = build_amplifier(core, F0)
    assert amplifier.stability().growing_modes == 2
    assert re.search(r"86.8 MHz to 2.6 GHz +no.*\nRight-half-plane poles +2", repr(amplifier))


def test_an_amplifiers_sweeps_end_where_a_coil_of_its_core_does():
    coil = rfbook.synthesize("3 nH", frequency=1e9, stackup="ltcc")
    core = examples.bipolar_stage().copy(without="LE").block("LE", ["e", 0], coil)
    amplifier = build_amplifier(core, F0)
    assert amplifier.response().frequency[-1] == pytest.approx(1e9, rel=0.01)
    assert "LE: fixed R, L and C above 1 GHz." in amplifier.stability().assumptions


def test_results_say_what_they_leave_out():
    assert pcsnim(Mosfet(gm=0.02, cgs=0.5e-12), F0).neglected == ()
    assert "Neglected         cgd, gds" in repr(pcsnim(Mosfet(gm=0.02, cgs=0.5e-12, cgd=1e-13, gds=1e-3), F0))
    quiet = Circuit().block("L", [1, 2], examples.lumped_inductor(), noiseless=True).port(1).port(2)
    noise = quiet.noise(1e9, gamma_source=0.5j)
    assert "with a source of 0.500 ∠ 90.0°, without the noise of L" in repr(noise)


def test_two_unnamed_amplifiers_can_share_a_deck():
    stage = examples.bipolar_stage()
    netlists = [
        rfbook.export_files(build_amplifier(stage, f), formats=["spice"])["amplifier.cir"] for f in (8e8, 9e8)
    ]
    first, second = (text.split(b".subckt ")[1].split()[0] for text in netlists)
    assert first != second
    assert all(b".subckt amplifier p1 p2\n" in text for text in netlists)


def test_coils_of_the_best_q_give_more_gain_within_their_area():
    core, side = rfbook.examples.differential_pair(4e-3), 250e-6
    compact = rfbook.build_amplifier(core, "2.4 GHz", stackup="sg13g2")
    best = rfbook.build_amplifier(
        core, "2.4 GHz", stackup="sg13g2", goal="quality", area=side**2, taper=False
    )
    assert rfbook.db(best.gain / compact.gain) > 1
    assert abs(best.response("2.4 GHz").s[0].diagonal()).max() < 0.01
    assert max(coil.side for coil in best.coils.values()) <= side
    assert 'pass goal="quality"' in str(compact._shown())
    assert "It fills the area" in str(best._shown())
    with pytest.raises(rfbook.InputError, match="Unknown goal 'best'"):
        rfbook.build_amplifier(core, "2.4 GHz", goal="best")
