import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

import rfbook
from rfbook import InputError, db, mixed_mode

from support import network, random_complex, random_loads, random_network, shared

WORKED = [[0.6j, 0.02, 0.1], [3, 0.4, 0.2], [1, 0.1, 0.5j]]


def brute_gain(s, angles):
    """MAG in its textbook form for rows of angles, by the block formula; -1 where it does not exist."""
    gamma = np.exp(1j * np.atleast_2d(angles))[:, None, :]
    t = s[:2, :2] + (s[:2, 2:] * gamma) @ np.linalg.solve(np.eye(len(s) - 2) - s[2:, 2:] * gamma, s[2:, :2])
    det, p = abs(np.linalg.det(t)), abs(t[:, 0, 1] * t[:, 1, 0])
    k = (1 - abs(t[:, 0, 0]) ** 2 - abs(t[:, 1, 1]) ** 2 + det**2) / (2 * p)
    gain = abs(t[:, 1, 0] / t[:, 0, 1]) / (k + np.sqrt(np.maximum(k**2 - 1, 0)))
    return np.where((k > 1) & (det < 1), gain, -1)


def brute_force(s):
    modes = len(s) - 2
    steps = np.linspace(0, 2 * np.pi, {1: 4000, 2: 120, 3: 26, 4: 12}[modes], endpoint=False)
    grid = np.array(list(itertools.product(steps, repeat=modes)))
    gains = brute_gain(s, grid)
    tops = (
        minimize(lambda x: -db(brute_gain(s, x)[0]), grid[k], method="BFGS") for k in np.argsort(gains)[-4:]
    )
    return max(-top.fun for top in tops)


def family(rng, kind, ports):
    if kind == "nearly lossless":
        unitary = np.linalg.qr(random_complex(rng, ports, ports))[0]
        return unitary * rng.uniform(0.93, 0.998, ports)
    # Scaling a port's waves changes its gain, but not whether the network is stable.
    scale = np.array(
        [1, 6 if kind == "amplifier" else 1, *rng.uniform(1, 3 if kind == "amplifier" else 1, ports - 2)]
    )
    return scale[:, None] * random_network(rng, ports, 1, norm=0.97).s[0] / scale


@pytest.mark.parametrize("kind", ["passive", "amplifier", "nearly lossless"])
@pytest.mark.parametrize("ports", [3, 4, 5, 6])
def test_the_optimum_is_that_of_a_brute_force_search(ports, kind):
    rng = np.random.default_rng(ports)
    device = mixed_mode(network([family(rng, kind, ports) for _ in range(6)]), [])
    best = device.best_termination("s1", "s2")
    assert best.reason == ""
    np.testing.assert_allclose(device.two_port("s1", "s2", best.loads).max_available_gain, best.gain)
    np.testing.assert_allclose(np.abs(list(best.loads.values())), 1)
    assert (db(best.gain) > np.array([brute_force(s) for s in device.s]) - 1e-3).all()


@pytest.mark.parametrize("ports", [3, 4])
def test_no_optimum_exactly_where_a_passive_load_can_oscillate(ports):
    rng = np.random.default_rng(7)
    s = random_network(rng, ports, 120, norm=1).s * rng.uniform(0.9, 1.4, (120, 1, 1))
    best = mixed_mode(network(s), []).best_termination("s1", "s2")
    steps = np.linspace(0, 2 * np.pi, 2000 if ports == 3 else 60, endpoint=False)
    grid = np.array(list(itertools.product(steps, repeat=ports - 2)))
    loops = [abs(np.linalg.eigvals(m[2:, 2:] * np.exp(1j * grid[::7, None, :]))).max() for m in s]
    unstable = np.array([brute_gain(m, grid).min() < 0 for m in s]) | (np.array(loops) > 1)
    assert 20 < unstable.sum() < 100
    np.testing.assert_array_equal(np.isnan(best.gain), unstable)
    np.testing.assert_array_equal(np.isnan(best.loads["s3"]), unstable)
    assert "oscillate" in best.reason


def test_the_worked_case():
    device = mixed_mode(network(WORKED), [])
    best, thesis = device.best_termination("s1", "s2"), device.closed_form_termination("s1", "s2")
    assert (db(best.gain[0]), db(thesis.gain[0])) == pytest.approx((13.363, 12.769), abs=5e-4)
    assert np.angle(thesis.loads["s3"][0], deg=True) == pytest.approx(-54.63, abs=5e-3)
    assert device.two_port("s1", "s2", thesis.loads).transducer_gain()[0] == pytest.approx(10.6905, abs=5e-5)
    inside = device.two_port("s1", "s2", {"s3": random_loads(np.random.default_rng(0), 999)})
    assert (inside.max_available_gain < best.gain).all()


def test_an_active_common_mode_has_no_closed_form():
    s = np.array(WORKED)
    s[2, 2] = 1.25
    thesis = mixed_mode(network(s), []).closed_form_termination("s1", "s2")
    assert np.isnan(thesis.loads["s3"][0])
    assert "pole" in thesis.reason


def test_an_ideal_balun_does_not_care():
    half = np.sqrt(0.5)
    device = mixed_mode(network([[0, half, -half], [half, 0.5, 0.5], [-half, 0.5, 0.5]]), [(2, 3)])
    assert device.best_termination("s1", "d1").gain == pytest.approx(1)


def test_a_floating_transformer_does_not_care():
    incidence = np.array([[1, -1, 0, 0], [0, 0, 1, -1]])
    y = 50 * incidence.T @ np.linalg.inv([[5 + 40j, 30j], [30j, 8 + 90j]]) @ incidence
    device = mixed_mode(network(np.linalg.solve(np.eye(4) + y, np.eye(4) - y)), [(1, 2), (3, 4)])
    assert device.best_termination("d1", "d2").gain == pytest.approx(
        device.two_port("d1", "d2").max_available_gain
    )


def test_the_best_element_beats_every_other():
    device = mixed_mode(rfbook.examples.active_balun(), [(2, 3)])
    best = device.best_element("s1", "d1", band=("2 GHz", "3 GHz"))
    part, w = device.at(best.frequency), 2 * np.pi * best.frequency
    values = np.geomspace(1e-15, 1e-5, 2001)[:, None]
    others = part.two_port(
        "s1", "d1", {"c1": part.load("c1", np.vstack([1j * w * values, 1 / (1j * w * values)]))}
    )
    assert db(best.gain.min()) == pytest.approx(db(others.max_available_gain.min(axis=1).max()), abs=1e-3)
    own = 1j * w * best.value if best.kind == "L" else 1 / (1j * w * best.value)
    np.testing.assert_allclose(part.load("c1", own), best.load)
    with pytest.raises(InputError, match="outside the data"):
        device.best_element("s1", "d1", band=(2e9, 9e9))
    with pytest.raises(InputError, match="oscillate"):
        mixed_mode(rfbook.examples.active_balun(feedback=60e-15), [(2, 3)]).best_element("s1", "d1")


def test_a_measured_balun():
    device = mixed_mode(rfbook.read_touchstone(shared("touchstone/real/balun_Marki_BAL-0003.s3p")), [(1, 2)])
    best = device.best_termination("s3", "d1")
    for k in (0, 400, 800):
        assert db(best.gain[k]) == pytest.approx(brute_force(device.s[k][[2, 0, 1]][:, [2, 0, 1]]), abs=1e-3)
