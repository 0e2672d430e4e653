import numpy as np
import pytest
import scipy.linalg
import skrf

import rfbook
from rfbook import Bipolar, Circuit, InputError, InputWarning, Mosfet, db

from support import AWKWARD, nodal_impedances, random_network, shared
from support.spice import run_bench, run_ngspice

F = np.array([2e8, 1e9, 3e9])


def random_circuit(rng, nodes=5):
    """Every kind of part, on random nodes."""
    circuit, pick = Circuit(), lambda count: rng.choice(nodes + 1, count, replace=False).tolist()
    for node in range(1, nodes + 1):
        circuit.resistor(f"R{node}", node, node - 1, rng.uniform(20, 400))
        circuit.capacitor(f"C{node}", *pick(2), rng.uniform(0.1, 2) * 1e-12)
    circuit.inductor("La", *pick(2), 4e-9, 2).inductor("Lb", *pick(2), 9e-9, 1).coupling(
        "K", "La", "Lb", -0.6
    )
    circuit.source("G", "vccs", pick(2), pick(2), 0.01)
    for kind, gain in (("vcvs", 0.7), ("cccs", 0.5), ("ccvs", 30)):
        circuit.resistor(f"to {kind}", pick(1)[0], f"{kind} out", 200)
        circuit.resistor(f"from {kind}", pick(1)[0], f"{kind} in", 150)
        circuit.source(kind, kind, (f"{kind} out", 0), (f"{kind} in", 0), gain)
    circuit.mosfet(
        "M", *pick(3), Mosfet(gm=0.02, cgs=1e-12, cgd=1e-13, gds=1e-3, gmb=3e-3, gate_resistance=3)
    )
    return circuit.bipolar("Q", *pick(3), Bipolar(current=5e-4, c_pi=1e-12, c_mu=1e-13, base_resistance=20))


def test_a_ladder_against_plain_nodal_analysis():
    circuit = Circuit().resistor("R", 1, 2, 30).inductor("L", 2, 3, 5e-9, 2).capacitor("C", 2, "gnd", "1 pF")
    z = circuit.resistor("R3", 3, 0, "1 kohm").port(1).port(3, 75).network(1e9).z[0]
    jw = 2j * np.pi * 1e9
    branches = [(1, 2, 30), (2, 3, 2 + jw * 5e-9), (2, 0, 1 / (jw * 1e-12)), (3, 0, 1e3)]
    np.testing.assert_allclose(z, nodal_impedances(branches, [1, 3]))


@pytest.mark.parametrize("seed", range(6))
def test_random_circuits_against_ngspice(seed, tmp_path):
    rng = np.random.default_rng(seed)
    circuit = random_circuit(rng)
    circuit.block(
        "passive", [1, 3, 4], random_network(rng, 3, z0=[40, 50 + 9j, 75])[:1], common=2, parallel=0.4
    )
    circuit = [
        lambda: circuit.port(1).port(5, 75).port(3, 20),
        lambda: circuit.port(1, 30).pair(4, 5),
        lambda: circuit.pair(1, 2).pair(5, 4, 100),
    ][seed % 3]()
    gain, figure = run_bench(tmp_path, circuit.to_spice(frequency=1e9, bench=[1e9]))
    noise = circuit.noise(1e9)
    np.testing.assert_allclose(
        [gain, figure], db([noise.two_port.transducer_gain(), noise.factor]), atol=2e-3
    )


def test_the_bipolar_model_against_ngspices_own(tmp_path):
    deck = """.temp 16.85
        .model q npn is=1e-16 bf=80 rb=15 re=2 tf=20p cje=1p mje=0 cjc=0.2p mjc=0 tnom=16.85
        Vs s 0 dc 0 ac 1
        Rs s in 50
        Cb in b 1
        Ib 0 b 25u
        Q1 c b 0 q
        Rl c cc 100 noisy=0
        Vc cc 0 3"""
    _, real, imag = run_ngspice(tmp_path, deck, ["ac lin 1 1e9 1e9"], "v(c)")
    _, noise = run_ngspice(tmp_path, deck, ["noise v(c) Vs lin 1 1e9 1e9"], "inoise_spectrum")
    parts = {"base_resistance": 15, "emitter_resistance": 2, "c_mu": 0.2e-12}
    model = Bipolar(current=2e-3, beta=80, c_pi=1e-12 + 20e-12 * Bipolar(current=2e-3).gm, **parts)
    ours = Circuit().bipolar("Q", "c", "b", 0, model).port("b").port("c", 100)
    assert ours.network(1e9).s[0, 1, 0] == pytest.approx(np.sqrt(2) * (real[0] + 1j * imag[0]), rel=1e-3)
    assert ours.noise(1e9).factor == pytest.approx(noise**2 / (4 * 1.380649e-23 * 290 * 50), rel=1e-3)


@pytest.mark.parametrize("inductance", [0, 1e-9, 3e-9])
def test_shot_noise_alone_has_a_closed_form(inductance):
    stage = Circuit().bipolar("Q", "c", "b", "e", Bipolar(current=2e-3)).inductor("L", "e", 0, inductance)
    least = stage.port("b").port("c").noise(868e6).parameters.f_min
    assert least == pytest.approx(1.01 + np.sqrt(0.0101), rel=1e-6)


def test_a_passive_network_has_a_noise_factor_of_one_over_its_available_gain():
    rng = np.random.default_rng(1)
    block = random_network(rng, 3)
    circuit, f = Circuit().block("X", [1, 2, 3], block).port(1).pair(2, 3), block.f
    for load in (0, "open", 0.5j, np.exp(2j)):
        noise = circuit.noise(f, loads={"c1": load}, gamma_source=0.3 - 0.4j)
        np.testing.assert_allclose(noise.factor * noise.two_port.available_gain(0.3 - 0.4j), 1)
        np.testing.assert_allclose(noise.parameters.factor(0.3 - 0.4j), noise.factor)
        np.testing.assert_allclose(sum(noise.shares.values()), 1)
    np.testing.assert_allclose(circuit.mixed_mode(f).s, rfbook.mixed_mode(block, [(2, 3)]).s, atol=1e-12)


def test_noise_data_pass_through_and_cascade_by_friis():
    device = rfbook.read_touchstone(shared("touchstone/real/BFU520_noise.s2p"))
    again = Circuit().block("Q", [1, 2], device).port(1).port(2).network(device.f)
    for name in ("s", "nfmin", "g_opt", "rn"):
        np.testing.assert_allclose(getattr(again, name), getattr(device, name), rtol=1e-6)
    pad = skrf.media.DefinedGammaZ0(device.frequency).attenuator(-3)
    chain = Circuit().block("pad", [1, 2], pad).block("Q", [2, 3], device).port(1).port(3)
    np.testing.assert_allclose(chain.noise(device.f).factor, 10**0.3 * device.nf(50), rtol=1e-6)
    twice = Circuit().block("A", [1, 2], device).block("B", [2, 3], device).port(1).port(3)
    np.testing.assert_allclose(twice.network(device.f).nfmin, (device**device).nfmin, rtol=1e-6)


def test_an_active_block_without_noise_data_gives_no_noise_figure():
    device = rfbook.read_touchstone(AWKWARD / "clean.s2p")
    device.s = device.s * 3
    circuit = Circuit().block("amp", [1, 2], device).port(1).port(2)
    assert not circuit.network(device.f).noisy
    with pytest.raises(InputError, match="amp is active and has no noise data"):
        circuit.noise(device.f)
    quiet = Circuit().block("amp", [1, 2], device, noiseless=True).port(1).port(2)
    np.testing.assert_allclose(quiet.noise(device.f).factor, 1)


def test_parallel_is_that_many_parts():
    model = Mosfet(gm=0.01, cgs=1e-12, cgd=2e-13, gate_resistance=9)
    one = Circuit().mosfet("M", 2, 1, 3, model).inductor("L", 3, 0, 2e-9).port(1).port(2)
    more = one.copy().mosfet("M'", 2, 1, 3, model).inductor("L'", 3, 0, 1e-9)
    swept = one.mixed_mode(F, parallel={"M": [1, 2], "L": [1, 3]}).s
    np.testing.assert_allclose(swept, [one.network(F).s, more.network(F).s], atol=1e-12)


@pytest.mark.parametrize("seed", range(40))
def test_growing_modes_against_the_eigenvalues(seed):
    rng = np.random.default_rng(seed)
    circuit, g, c = Circuit().port(1).port(2), np.diag([0, 0.02, 0.02, 0, 0, 0, 0]), np.zeros((7, 7))
    incidence = lambda ends: np.eye(7)[ends[0]] - np.eye(7)[ends[1]]  # noqa: E731
    for k in range(1, 5):
        ends, control, gm = rng.permutation(5)[:2], rng.permutation(5)[:2], rng.uniform(0, 0.03)
        circuit.resistor(f"R{k}", k, 0, 2e3).capacitor(f"C{k}", k, 0, 1e-12).source(
            f"G{k}", "vccs", ends, control, gm
        )
        g[k, k], c[k, k] = g[k, k] + 5e-4, 1e-12
        g += gm * np.outer(incidence(ends), incidence(control))
    for row in (5, 6):
        circuit.inductor(f"L{row}", *(ends := rng.permutation(5)[:2]), 1e-8, 0.5)
        g[:, row], g[row], g[row, row], c[row, row] = incidence(ends), -incidence(ends), 0.5, 1e-8
    growing = (scipy.linalg.eigvals(-g[1:, 1:], c[1:, 1:]).real > 0).sum()
    assert circuit.stability(np.geomspace(1e8, 1e10, 60)).growing_modes == growing


def test_an_oscillation_that_the_ports_cannot_see():
    circuit = Circuit().resistor("R", 1, 2, 50).inductor("L", 3, 0, 1e-8).capacitor("C", 3, 0, 1e-12)
    verdict = circuit.source("G", "vccs", (3, 0), (3, 0), -1e-3).port(1).port(2).stability(F)
    assert (verdict.unconditional.all(), verdict.growing_modes, verdict.stable) == (True, 2, False)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c.resistor("R2", "x", "y", 5).capacitor("C", "x", "y", 1e-12), "Floating.*'x', 'y'"),
        (lambda c: c.source("G", "vccs", ("x", 0), (1, 0), 1), "Floating.*'x'"),
        (
            lambda c: c.capacitor("Ca", 1, "x", 1e-12).capacitor("Cb", "x", 2, 1e-12),
            "singular at 0 Hz.*node 'x'",
        ),
        (lambda c: c.inductor("La", 1, 2, 1e-9).inductor("Lb", 1, 2, 1e-9), "singular at 0 Hz.*La, Lb"),
        (lambda c: c.resistor("R", 1, 0, 5), "named 'R' already"),
        (lambda c: c.resistor("R2", 1, 0, -5), "value of R2"),
        (lambda c: c.resistor("R2", 1, 1, 5), "Both ends"),
        (lambda c: c.resistor("R2", 1, 1e-9, 5), "a node is a name"),
        (lambda c: c.coupling("K", "R", "L", 0.5), "Unknown inductor 'R'"),
        (lambda c: c.block("X", [1], rfbook.examples.lumped_inductor()), "X has 2 ports"),
        (lambda c: c.block("X", [1, 2], rfbook.examples.lumped_inductor()), "X: 0 Hz is outside the data"),
        (lambda c: c.port(0), "cannot be ground"),
        (lambda c: c.copy(ports=False), "no port"),
        (lambda c: c.mosfet("M", 1, 2, 0, Mosfet(gm=1, cgs=0, correlation=0.4)), "imaginary"),
    ],
)
def test_bad_circuits(change, message):
    with pytest.raises(InputError, match=message):
        change(Circuit().resistor("R", 1, 2, 50).port(1).port(2)).network([0, 1e9])


def test_a_misspelt_node_is_remarked_on():
    with pytest.warns(InputWarning, match="Only R touches node 'otu'"):
        Circuit().resistor("R", "in", "otu", 50).port("in").port("out").network(1e9)


def test_names_stay_text_in_spice(tmp_path):
    nasty = "a\n.control\nshell touch boom\n.endc é"
    circuit = (
        Circuit(nasty).resistor(nasty, "in", "IN", 50).resistor("r", "IN", nasty, 25).port("in").port(nasty)
    )
    gain, _ = run_bench(tmp_path, circuit.to_spice(bench=[1e9]))
    assert gain == pytest.approx(db((100 / 175) ** 2), abs=1e-3)
    assert not (tmp_path / "boom").exists()
