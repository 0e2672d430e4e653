import numpy as np
import pytest

import rfbook
from rfbook import BilinearMap, InputError, InputWarning, mixed_mode, read_touchstone

from support import AWKWARD, network, random_complex, random_loads, random_network, solve_waves


def two_port(s):
    return mixed_mode(network(s), []).two_port("s1", "s2")


def amplifier(seed):
    """Stable for some seeds and potentially unstable for others."""
    rng = np.random.default_rng(seed)
    return two_port(random_loads(rng, 2, 2) * [[0.8, 0.15], [5, 0.8]])


@pytest.mark.parametrize("seed", range(21))
def test_gains_agree_with_the_direct_solution(seed):
    rng = np.random.default_rng(seed)
    count = 2 + seed % 7
    device = mixed_mode(random_network(rng, count, 1), [(count, 1)])
    i, q, *rest = rng.permutation(count)
    gammas = random_loads(rng, count)
    amp = device.two_port(device.ports[i], device.ports[q], {device.ports[k]: gammas[k] for k in rest})
    a, b = solve_waves(device.s[0], gammas, i)
    delivered = abs(b[q]) ** 2 - abs(a[q]) ** 2
    close = lambda value: pytest.approx(value, rel=1e-10)  # noqa: E731
    assert amp.transducer_gain(gammas[i], gammas[q])[0] == close(delivered * (1 - abs(gammas[i]) ** 2))
    assert amp.operating_gain(gammas[q])[0] == close(delivered / (abs(a[i]) ** 2 - abs(b[i]) ** 2))
    assert amp.gamma_in(gammas[q])[0] == close(b[i] / a[i])
    assert amp.available_gain(gammas[i]) == close(
        amp.transducer_gain(gammas[i], amp.gamma_out(gammas[i]).conj())
    )
    assert device.reflection_error(device.ports[i], {device.ports[k]: gammas[k] for k in [q, *rest]})[
        0
    ] == close(b[i] / a[i] - device.s[0, i, i])
    references = rfbook.network.waves.load_impedance(gammas, device.z0[0])
    moved = device.renormalize(dict(zip(device.ports, references, strict=True)))
    assert abs(moved.s[0, q, i]) ** 2 == close(amp.transducer_gain(gammas[i], gammas[q])[0])
    np.testing.assert_allclose(moved.z, device.to_network().z, atol=1e-8)


@pytest.mark.parametrize("seed", range(30))
def test_stability_match_and_circles(seed):
    amp, trial = amplifier(seed), random_loads(np.random.default_rng(seed), 500, most=1)
    theirs = network(amp.s)
    assert amp.k == pytest.approx(theirs.stability)
    assert amp.stable == (amp.mu > 1) == ((amp.k > 1) & (abs(amp.determinant) < 1))
    for circle, seen in (
        (amp.load_stability_circle(), amp.gamma_in),
        (amp.source_stability_circle(), amp.gamma_out),
    ):
        np.testing.assert_allclose(abs(seen(circle.points())), 1)
        np.testing.assert_allclose(abs(circle.points() - circle.centre), circle.radius[0])
        np.testing.assert_array_equal(circle.contains(trial), abs(seen(trial)) < 1)
        assert circle.contains(circle.centre) == circle.inside
    gain = 0.7 * min(amp.operating_gain()[0], amp.available_gain()[0])
    for circle, of in (
        (amp.operating_gain_circle(gain), amp.operating_gain),
        (amp.available_gain_circle(gain), amp.available_gain),
    ):
        passive = circle.points()[abs(circle.points()) < 0.999]
        np.testing.assert_allclose(of(passive), gain)
        known = np.isfinite(of(trial))
        np.testing.assert_array_equal(circle.contains(trial)[known], of(trial)[known] > gain)
    sources = amp.source_mismatch_circle(0.3, 0.1j).points()
    np.testing.assert_allclose(amp.transducer_gain(sources, 0.1j) / amp.operating_gain(0.1j), 1 - 0.3**2)
    loads = amp.load_mismatch_circle(0.3, 0.1j).points()
    np.testing.assert_allclose(amp.transducer_gain(0.1j, loads) / amp.available_gain(0.1j), 1 - 0.3**2)
    if amp.stable[0]:
        source, load = amp.conjugate_match()
        assert amp.gamma_in(load) == pytest.approx(source.conj())
        assert amp.transducer_gain(source, load) == pytest.approx(amp.max_available_gain)
        assert amp.max_available_gain == pytest.approx(theirs.max_gain)
        assert amp.operating_gain_circle(amp.max_available_gain).centre == pytest.approx(load)
    else:
        assert np.isnan(amp.max_available_gain)
        with pytest.raises(InputError, match="potentially unstable"):
            amp.conjugate_match()


def test_edge_cases():
    one_way = two_port([[0.5, 0], [3, 0.4j]])
    assert one_way.max_available_gain == pytest.approx(9 / 0.75 / 0.84)
    assert (one_way.k, one_way.max_stable_gain) == (np.inf, np.inf)
    assert np.concatenate(one_way.conjugate_match()) == pytest.approx([0.5, -0.4j])
    assert one_way.load_stability_circle().radius == 0
    assert two_port([[0, 0], [3, 0]]).max_available_gain == pytest.approx(9)
    # K > 1, yet unstable.
    assert np.isnan(two_port([[1.5, 0.1], [2, 1.5]]).max_available_gain)
    lossless = two_port([[0.6j, 0.8], [0.8, 0.6j]])
    assert lossless.transducer_gain(*lossless.conjugate_match()) == pytest.approx(1)
    straight = two_port([[0, 0.25], [2, 0.5]])
    line = straight.load_stability_circle()
    assert (line.is_line, line.radius) == (True, np.inf)
    np.testing.assert_allclose(abs(straight.gamma_in(line.points())), 1)


def test_a_match_that_exists_only_in_part_of_the_band():
    with pytest.warns(InputWarning, match="unstable at 2 GHz"):
        source, _ = two_port([[[0.5, 0], [3, 0.4]], [[0.9, 0.3], [3, 0.9]]]).conjugate_match()
    assert np.isnan(source).tolist() == [False, True]


def test_noise():
    net = read_touchstone(AWKWARD / "noise_narrow.s2p")
    device = mixed_mode(net, [])
    noise = device.two_port("s1", "s2").noise
    np.testing.assert_allclose(rfbook.db(noise.f_min), [np.nan, 1.1, 1.4, np.nan])
    np.testing.assert_allclose(noise.factor(device.load("s1", 30 + 20j))[1:3], net[1:3].nf(30 + 20j))
    spot = device.at(2e9).two_port("s1", "s2").noise
    np.testing.assert_allclose(spot.factor(spot.circle(1.5).points()), 1.5)
    shifted = device.renormalize({"s1": 30 + 20j}).two_port("s1", "s2").noise
    np.testing.assert_allclose(shifted.factor(0)[1:3], net[1:3].nf(30 + 20j))
    for call, message in [
        (lambda: noise.circle(2), "no noise data at 1 GHz"),
        (lambda: spot.circle(1.1), r"the least is 1.288 \(1.10 dB\)"),
        (lambda: device.two_port("s2", "s1").noise, "no noise parameters"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda dev: dev.two_port("s1", "s1"), "used twice"),
        (lambda dev: dev.two_port("s1", "d1", {"d1": 0}), "used twice"),
        (lambda dev: dev.two_port("s1", "d2"), "Unknown port"),
        (lambda dev: dev.two_port("s1", "d1").transducer_gain([0, 0]), "2 values"),
        (lambda dev: dev.two_port("s1", "d1").transducer_gain(50), "passive"),
        (lambda dev: dev.two_port("s1", "d1").operating_gain_circle(1e3), "the most is"),
        (lambda dev: dev.two_port("s1", "d1").operating_gain_circle(1e9), "the most is"),
        (lambda dev: dev.two_port("s1", "d1").available_gain_circle(-3), "positive power ratio"),
        (lambda dev: dev.two_port("s1", "d1").source_mismatch_circle(2), "modulus"),
        (lambda dev: dev.balance("s1", "c1"), "between a d mode"),
        (lambda dev: dev.renormalize({"d1": 5j}), "positive real part"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call(mixed_mode(rfbook.examples.active_balun(), [(2, 3)]))


def test_half_measured_data_have_no_gain():
    with pytest.warns(InputWarning):
        device = mixed_mode(read_touchstone(AWKWARD / "one_path.s2p"), [])
    for call in (device.two_port, device.at(2e9).two_port, device.best_termination):
        with pytest.raises(InputError, match="half-measured"):
            call("s1", "s2")


def test_waves():
    rng = np.random.default_rng(0)
    v, i, z = *random_complex(rng, 2), 30 + 40j
    a, b = rfbook.port_waves(v, i, z)
    assert abs(a) ** 2 - abs(b) ** 2 == pytest.approx((v * i.conjugate()).real)
    a, b = rfbook.port_waves(v, i, z, "pseudo")
    assert abs(a) ** 2 * (1 - abs(b / a) ** 2 - 2 * (b / a).imag * 4 / 3) == pytest.approx(
        (v * i.conjugate()).real
    )


def test_balance():
    minus = -0.9 * np.exp(1j * np.radians(3))
    device = mixed_mode(network([[0, 1, minus], [1, 0, 0], [minus, 0, 0]]), [(2, 3)])
    for ports in (("s1", "d1"), ("d1", "s1")):
        balance = device.balance(*ports)
        assert (balance.amplitude[0], balance.phase[0]) == pytest.approx((0.81, 3))
        assert balance.cmrr[0] == pytest.approx(abs((1 - minus) / (1 + minus)) ** 2)
    with pytest.raises(InputError, match="no Z matrix"):
        _ = mixed_mode(network([[0, 1], [1, 0]]), [(1, 2)]).z


@pytest.mark.parametrize("seed", range(30))
def test_bilinear_maps(seed):
    rng = np.random.default_rng(seed)
    w, radius, centre = BilinearMap(*random_complex(rng, 4)), rng.uniform(0.3, 1.5), random_loads(rng, 1)[0]
    rim, disc = (
        centre + radius * np.exp(2j * np.pi * np.arange(20000) / 20000),
        centre + radius * random_loads(rng, 99),
    )
    image = w.image(radius, centre)
    np.testing.assert_allclose(abs(w(rim) - image.centre), image.radius)
    assert image.contains(w(disc)).all()
    np.testing.assert_allclose(w.inverse()(w(disc)), disc)
    for (size, where), special, limit, pick in (
        (w.largest(radius, centre), w.pole, np.inf, np.max),
        (w.smallest(radius, centre), w.zero, 0, np.min),
    ):
        if abs(special - centre) < radius:
            assert (size, where) == (limit, pytest.approx(special))
        else:
            assert size == pytest.approx(pick(abs(w(rim))), rel=1e-4)
            assert abs(w(where)) == pytest.approx(size)


def test_degenerate_maps():
    assert BilinearMap(1, 1, -1, 1).image().is_line
    assert BilinearMap(2, 4, 1, 2).largest()[0] == pytest.approx(2)
    assert BilinearMap(1, 0, 0, 1).smallest() == (0, 0)
    with pytest.raises(InputError, match="constant"):
        BilinearMap(2, 4, 1, 2).inverse()
