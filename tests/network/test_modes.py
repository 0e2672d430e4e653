import numpy as np
import pytest

import rfbook
from rfbook import InputError, InputWarning, mixed_mode
from rfbook.examples import lumped_inductor

from support import AWKWARD, network, random_complex, random_loads, random_network, solve_waves

COMPLEX_REFERENCES = np.array([40 + 9j, 55 - 20j, 75, 30 + 5j, 60 - 8j])


def random_device(rng, ports, norm=1.5):
    order = rng.permutation(ports) + 1
    pairs = [tuple(order[2 * k : 2 * k + 2]) for k in range(rng.integers(1, ports // 2 + 1))]
    return mixed_mode(random_network(rng, ports, norm=norm), pairs)


@pytest.mark.parametrize("definition", ["power", "pseudo", "traveling"])
@pytest.mark.parametrize("z0", [np.full(5, 50), np.full(5, 40 + 9j), COMPLEX_REFERENCES])
@pytest.mark.parametrize(("ports", "count"), [(2, 1), (3, 1), (4, 1), (4, 2), (5, 2)])
def test_conversion_agrees_with_scikit_rf(ports, count, z0, definition):
    net = random_network(np.random.default_rng(ports), ports, z0=z0[:ports], s_def=definition)
    ours = mixed_mode(net, [(2 * k + 1, 2 * k + 2) for k in range(count)])
    theirs = net.copy()
    theirs.se2gmm(count)
    np.testing.assert_allclose(ours.z0, theirs.z0)
    np.testing.assert_allclose(ours.to_network().z, theirs.z, atol=1e-8)
    np.testing.assert_allclose(ours.to_network(single_ended=True).z, net.z, atol=1e-8)


def test_port_names_and_polarity():
    net = random_network(np.random.default_rng(0), 3)
    device = mixed_mode(net, [(3, 1)])
    assert device.ports == ("d1", "c1", "s2")
    np.testing.assert_allclose(device["d1", "s2"], (net.s[:, 2, 1] - net.s[:, 0, 1]) / np.sqrt(2))
    np.testing.assert_allclose(device.to_network(single_ended=True).s, net.s, atol=1e-14)


@pytest.mark.parametrize("seed", range(28))
def test_termination_agrees_with_the_direct_solution(seed):
    rng = np.random.default_rng(seed)
    count = 2 + seed % 7
    device = random_device(rng, count)
    loaded = rng.permutation(count)[: rng.integers(1, count)]
    gammas = np.zeros((5, count), dtype=complex)
    gammas[:, loaded] = random_loads(rng, 5, len(loaded))
    loads = {device.ports[k]: gammas[:, k] for k in loaded}
    rest = device.terminate(loads)
    kept = [device.ports.index(port) for port in rest.ports]
    assert sorted([*kept, *loaded]) == list(range(count))
    for column, driven in enumerate(kept):
        solved = [solve_waves(s, g, driven) for s, g in zip(device.s, gammas, strict=True)]
        b = np.array([b for _, b in solved])
        np.testing.assert_allclose(rest.s[:, :, column], b[:, kept], atol=1e-10, rtol=0)
        np.testing.assert_allclose(device.reflection(device.ports[driven], loads), b[:, driven], atol=1e-10)


def test_loads_broadcast():
    rng = np.random.default_rng(1)
    device = mixed_mode(random_network(rng, 3), [(2, 3)])
    first, second = random_loads(rng, 4), random_loads(rng, 3)
    swept = device.impedance("d1", {"c1": first[:, None, None], "s1": second[:, None]})
    assert swept.shape == (4, 3, 5)
    np.testing.assert_allclose(swept[2, 1], device.impedance("d1", {"c1": first[2], "s1": second[1]}))
    assert device.at(2e9).reflection("d1", {"c1": first}).shape == (4,)


@pytest.mark.parametrize("z0", [50, COMPLEX_REFERENCES[:2]])
@pytest.mark.parametrize("mode", "dc")
def test_impedances_and_terminal_quantities_agree_with_nodal_analysis(mode, z0):
    rng = np.random.default_rng(3)
    net = random_network(rng, 2, 1, z0=z0)
    device, z = mixed_mode(net, [(1, 2)]), net.z[0]
    port, idle = ("d1", "c1") if mode == "d" else ("c1", "d1")
    voltage = {"d1": np.array([1, -1]), "c1": np.array([0.5, 0.5])}
    current = {"d1": np.array([0.5, -0.5]), "c1": np.array([1, 1])}
    for load, (on_v, on_i) in [
        ("open", (0, 1)),
        ("short", (1, 0)),
        (device.load(idle, 13 + 70j), (1, 13 + 70j)),
    ]:
        i = np.linalg.solve([current[port], on_v * voltage[idle] @ z + on_i * current[idle]], [1, 0])
        assert device.impedance(port, {idle: load})[0] == pytest.approx(voltage[port] @ z @ i, rel=1e-10)
        state = device.drive(port, {idle: load}, gamma_source=0.3 - 0.2j)
        scale = state.current[port][0]
        np.testing.assert_allclose([state.terminal_current[k][0] for k in (1, 2)], scale * i)
        np.testing.assert_allclose([state.terminal_voltage[k][0] for k in (1, 2)], scale * z @ i)
        assert state.dissipated[0] == pytest.approx(abs(scale) ** 2 * (i.conj() @ z @ i).real)
        assert state.reflected + state.dissipated + state.delivered[idle] == pytest.approx(1)


@pytest.mark.parametrize("other", ["open", "short", "match"])
@pytest.mark.parametrize(("mode", "idle"), ["dc", "cd"])
def test_z_forms(mode, idle, other):
    net = random_network(np.random.default_rng(4), 2, z0=75)
    expected = mixed_mode(net, [(1, 2)]).impedance(f"{mode}1", {f"{idle}1": other})
    np.testing.assert_allclose(rfbook.impedance_from_z(net.z, mode, other, reference=75), expected)


def test_a_conjugate_source_and_a_reactive_load_deliver_everything():
    device = mixed_mode(random_network(np.random.default_rng(5), 2), [(1, 2)])
    loads = {"c1": np.exp(0.7j)}
    state = device.drive("d1", loads, gamma_source=device.reflection("d1", loads).conj())
    np.testing.assert_allclose(state.dissipated, 1)


@pytest.mark.parametrize("digits", [4, 6, 17])
def test_a_floating_element_has_its_series_impedance(digits):
    z = 50 * abs(random_complex(np.random.default_rng(6), 200)) * np.exp(1j)
    s = np.moveaxis([[z / (z + 100), 100 / (z + 100)], [100 / (z + 100), z / (z + 100)]], -1, 0)
    device = mixed_mode(network(s.round(digits)), [(1, 2)])
    np.testing.assert_allclose(device.impedance("d1", {"c1": 1}), z, atol=10.0 ** max(3 - digits, -10))
    assert np.isfinite(device.drive("d1", {"c1": 1}).terminal_voltage[1]).all()


def test_two_floating_windings():
    z = np.array([[5 + 40j, 30j], [30j, 8 + 90j]])
    incidence = np.array([[1, -1, 0, 0], [0, 0, 1, -1]])
    y = 50 * incidence.T @ np.linalg.inv(z) @ incidence
    device = mixed_mode(network(np.linalg.solve(np.eye(4) + y, np.eye(4) - y)), [(1, 2), (3, 4)])
    np.testing.assert_allclose(device.terminate({"c1": 1, "c2": 1}).to_network().z[0], z)
    assert device.impedance("c1", {"d1": 1})[0] == np.inf


def test_ports_that_resonate_alone_but_not_together():
    s = np.array([[0.1, 0.5, 0.2j], [0.3, 1, 0.6], [0.4, 0.7j, 0.2]])
    _, b = solve_waves(s, [0, 1, 0.5], 0)
    assert mixed_mode(network(s), []).reflection("s1", {"s2": 1, "s3": 0.5})[0] == pytest.approx(b[0])


def test_an_oscillation_is_nan_with_a_warning():
    with pytest.warns(InputWarning, match="oscillate at 1 GHz"):
        assert np.isnan(mixed_mode(network([[0.1, 0.5], [0.5, 1]]), []).reflection("s1", {"s2": 1})[0])


def test_quality_under_each_drive():
    spot = mixed_mode(lumped_inductor(), [(1, 2)]).at("2.45 GHz")
    found = [spot.inductor("d1", {"c1": load}).quality[0] for load in (1, 0, -1)]
    assert found == pytest.approx([10.092, 9.121, 9.213], abs=5e-4)
    net = lumped_inductor()
    np.testing.assert_allclose(mixed_mode(net, []).impedance("s1", {"s2": -1}), 1 / net.y[:, 0, 0])


def test_self_resonance_of_a_tank():
    net = lumped_inductor(resistance=2, shunt_capacitance=(2e-13, 2e-13), shunt_resistance=(0, 0))
    coil = mixed_mode(net, [(1, 2)]).inductor("d1", {"c1": 1})
    assert coil.srf == pytest.approx(np.sqrt(1 / (3e-9 * 1e-13) - (2 / 3e-9) ** 2) / (2 * np.pi), rel=1e-5)
    assert coil.peak_frequency == pytest.approx(coil.srf / np.sqrt(3), rel=0.01)


def test_interpolation():
    exact = mixed_mode(lumped_inductor(2.4321e9), [(1, 2)])
    device = mixed_mode(lumped_inductor(), [(1, 2)])
    np.testing.assert_allclose(device.at(2.4321e9).s, exact.s, atol=1e-8)
    np.testing.assert_array_equal(device.at(device.frequency[[0, 7, -1]]).s, device.s[[0, 7, -1]])
    with pytest.warns(InputWarning, match="too sparse"):
        mixed_mode(random_network(np.random.default_rng(0), 2), []).at(1.5e9)


def test_results_cannot_be_changed_and_names_stay_text():
    net = lumped_inductor()
    net.name = "<b>$x$</b>"
    device = mixed_mode(net, [(1, 2)])
    with pytest.raises(ValueError, match="read-only"):
        device.s[0, 0, 0] = 0
    net.s[:] = 0
    assert device.s.any()
    assert "&lt;b&gt;" in device._repr_html_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda net, _: mixed_mode(net, [(0, 1)]), "no port 0"),
        (lambda net, _: mixed_mode(net, [(1, 1)]), "Port 1 is used twice"),
        (lambda net, _: mixed_mode(net, (1, 2)), "list of .plus, minus"),
        (lambda net, _: mixed_mode(net, [(1.5, 2)]), "list of .plus, minus"),
        (lambda _, dev: mixed_mode(dev.to_network(), [(1, 2)]), "mixed-mode already"),
        (lambda _, dev: mixed_mode("x.s2p", [(1, 2)]), "read_touchstone"),
        (lambda _, dev: dev.reflection("d2"), "Unknown port 'd2'; the choices are d1, c1"),
        (lambda _, dev: dev.reflection("d1", {"d1": 0}), "d1 is used twice"),
        (lambda _, dev: dev.reflection("d1", {"c1": [0, 1]}), "2 values, but the data have 401"),
        (lambda _, dev: dev.reflection("d1", {"c1": np.nan}), "not finite"),
        (lambda _, dev: dev.reflection("d1", {"c1": "opne"}), "Did you mean 'open'"),
        (lambda _, dev: dev.reflection("d1", 1.0), "by port name"),
        (lambda _, dev: dev.terminate({"d1": 0, "c1": 0}), "leave at least one"),
        (lambda _, dev: dev.terminate({"c1": 0}).to_network(single_ended=True), "only one mode left"),
        (lambda _, dev: dev.terminate({"c1": [[0], [1]]}).to_network(), "sweep of loads"),
        (lambda _, dev: dev.at("30 GHz"), "30 GHz is outside the data"),
        (lambda _, dev: dev.drive("d1", gamma_source=1), "no power is available"),
    ],
)
def test_bad_input(call, message):
    net = lumped_inductor()
    with pytest.raises(InputError, match=message):
        call(net, mixed_mode(net, [(1, 2)]))


def test_ohms_given_as_a_load_are_noticed():
    with pytest.warns(InputWarning, match="Loads are reflection coefficients"):
        mixed_mode(lumped_inductor(), [(1, 2)]).impedance("d1", {"c1": 25})


def test_half_measured_data_give_only_what_was_measured():
    with pytest.warns(InputWarning):
        net = rfbook.read_touchstone(AWKWARD / "one_path.s2p")
    np.testing.assert_array_equal(mixed_mode(net, []).reflection("s1"), net.s[:, 0, 0])
    for call in (lambda: mixed_mode(net, [(1, 2)]), lambda: mixed_mode(net, []).reflection("s1", {"s2": -1})):
        with pytest.raises(InputError, match="half-measured"):
            call()
