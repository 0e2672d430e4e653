"""A measurement made ready for a fit: checked to be an inductor's, put on 50 Ω, and its noise estimated."""

import os
from typing import TypeAlias

import numpy as np
import skrf

from rfbook.arrays import Complex, Real
from rfbook.errors import InputError, warn
from rfbook.inductor.export.coil_data import CLEAR_PHASE, FEWEST_POINTS, HIDDEN_LOSS, SIGMAS, CoilData
from rfbook.inductor.export.names import one_line
from rfbook.inductor.solver.circuit import REFERENCE
from rfbook.network import waves
from rfbook.network.deembedding import check_network, missing_data
from rfbook.network.figures import InductorFigures
from rfbook.network.measured import MeasuredTwoPort, contradiction
from rfbook.network.touchstone import read_touchstone
from rfbook.units import si

Measurement: TypeAlias = skrf.Network | InductorFigures | str | os.PathLike[str] | bytes

# Noise is told from the curve by a cubic through each point's four neighbours.
_NEIGHBOURS = np.array([-2, -1, 1, 2])
# In a sweep of fewer points the curve's own bends would pass for noise, so it is taken to have none.
_FEWEST_FOR_NOISE = 20
# The noise at a point is the median over so many, which a glitch or a sharp resonance does not move.
_WINDOW = 31
# The median size of a normal variable, in standard deviations.
_MEDIAN_SIZE = 0.6745
# A wave that comes back larger by more than this share is beyond a fair calibration's error.
_MOST_GAIN = 0.01
# A series coil reflects as much as it delays, in radians. A line within 35 % of 50 Ω reflects under this share.
_LINE_REFLECTION = 0.3
# Past a whole turn of phase a line still passes this much of the wave, and a coil does not.
_LINE_TRANSMISSION = 0.7


def measured_data(source: Measurement) -> CoilData:
    """From a two-port, a Touchstone file, or the figures of an inductor. What is no inductor is refused."""
    if isinstance(source, str | os.PathLike | bytes):
        source = read_touchstone(source)
    if isinstance(source, MeasuredTwoPort):
        return _of_two_port(source._network, source._connection)
    if isinstance(source, skrf.Network):
        return _of_two_port(source, "differential")
    if isinstance(source, InductorFigures):
        return _of_impedance(source)
    raise InputError(
        "Expected the result of analyze, synthesize or measured_inductor, a two-port network or a Touchstone "
        f"file, not a {type(source).__name__}."
    )


def _of_two_port(network: skrf.Network, connection: str) -> CoilData:
    check_network(network, "The measurement")
    name = network.name or "The measurement"
    if network.nports == 1:
        raise InputError(
            f"{name} is a one-port, which does not show a coil's paths to ground. For a model of its "
            "impedance alone, pass measured_inductor(network, 'reflection')."
        )
    if network.nports > 2:
        raise InputError(f"{name} has {network.nports} ports, and a measured coil is fitted as a two-port.")
    if cause := missing_data(network):
        raise InputError(
            f"{name} is half-measured: {cause} For a model of its impedance alone, pass "
            "measured_inductor(network, 'series'), or 'shunt'."
        )
    if doubt := contradiction(network, "differential"):
        fixture = " Pass measured_inductor(network, connection) with that one." * ("fit" in doubt)
        raise InputError(f"{name} is no coil between two ports. {doubt}{fixture}")
    states = waves.port_states(network.s, network.z0, network.s_def)
    s = waves.scattering(*states, np.full(2, REFERENCE))
    data = _checked(np.array(network.f), s, name, connection, ground=True)
    _warn_of_a_line(data, name)
    return data


def _of_impedance(figures: InductorFigures) -> CoilData:
    """The impedance as a part in series between two ports, with no path to ground."""
    if figures.impedance.shape != figures.frequency.shape:
        raise InputError("A model is fitted to one curve; this is a sweep of loads.")
    known = np.isfinite(figures.impedance)
    through = 2 * REFERENCE / (figures.impedance[known] + 2 * REFERENCE)
    s = np.eye(2) - through[:, None, None] * np.array([[1, -1], [-1, 1]])
    return _checked(figures.frequency[known], s, "The impedance", "differential", ground=False)


def _checked(frequency: Real, s: Complex, name: str, connection: str, *, ground: bool) -> CoilData:
    f, s = frequency[frequency > 0], s[frequency > 0]
    if len(f) < FEWEST_POINTS:
        raise InputError(
            f"{name} has too few points for a model: {len(f)} above 0 Hz, and it takes {FEWEST_POINTS}."
        )
    if not s[:, 1, 0].all():
        raise InputError(f"{name} is no inductor: S21 is zero, so nothing joins its ports.")
    try:
        title = one_line(name.removeprefix("The "))
        data = CoilData(
            f,
            s,
            _noise(f, s),
            ((0, 1),),
            title,
            "the data",
            ground=ground,
            silicon=ground,
            connection=connection,
        )
        z, scatter = data.impedances[0], data.scatter[0]
    except np.linalg.LinAlgError:
        raise InputError(f"{name} is no inductor: it is a bare connection, with no impedance.") from None
    clear = np.flatnonzero(abs(z.imag) > scatter + CLEAR_PHASE * abs(z))
    if not clear.size:
        raise InputError(
            f"{name} is no inductor: it has no reactance that stands out from its resistance and its noise."
        )
    if z.imag[clear[0]] < 0:
        raise InputError(
            f"{name} is capacitive at {si(f[clear[0]], 'Hz', 3)}. It is no inductor, or its sweep starts past "
            "self-resonance."
        )
    if (below := int((f < data.resonances[0]).sum())) < FEWEST_POINTS:
        raise InputError(
            f"{name} has too few points for a model: {below} below its self-resonance, and it takes "
            f"{FEWEST_POINTS}."
        )
    if (z.imag < z.real)[:below].all():
        warn(f"{name} has a Q below 1 throughout: it is a resistor, or a coil that was measured too low.")
    if (abs(z.real) < HIDDEN_LOSS * abs(z))[:below].all():
        warn(f"{name} has no loss. The model needs some, so its error in Q means nothing.")
    gain = np.linalg.norm(s[:below], ord=2, axis=(1, 2)) - 1
    if (gain > _MOST_GAIN + 2 * SIGMAS * data.noise[:below]).any():
        warn(
            f"{name} is not passive: at {si(f[gain.argmax()], 'Hz', 3)} it returns {100 * gain.max():.2g} % more "
            "wave than it gets. The model is passive, and cannot follow it there."
        )
    return data


def _warn_of_a_line(data: CoilData, name: str) -> None:
    through = data.s[:, 1, 0]
    delay = -np.unwrap(np.angle(through))
    matched = abs(data.s[:, 0, 0]).max() < _LINE_REFLECTION * min(delay.max(), 1)
    if matched or (abs(through[delay > 2 * np.pi]) > _LINE_TRANSMISSION).any():
        warn(
            f"{name} looks like a transmission line and not a coil: it delays the wave by "
            f"{np.degrees(delay.max()):.0f}° and still passes it. The model holds only where the line is short."
        )


def _noise(frequency: Real, s: Complex) -> Real:
    """The standard deviation of Re S and Im S, from how far each point is off the cubic through its neighbours."""
    from scipy.ndimage import median_filter

    if len(frequency) < _FEWEST_FOR_NOISE:
        return np.zeros(len(frequency))
    inner = np.arange(2, len(frequency) - 2)
    around = inner[:, None] + _NEIGHBOURS
    x = frequency[around] - frequency[inner, None]
    # Lagrange's weights at x = 0: the product of xj / (xj - xi) over j ≠ i.
    others = ~np.eye(len(_NEIGHBOURS), dtype=bool)
    gaps = np.where(others, x[:, None, :] - x[:, :, None], 1)
    weights = np.where(others, x[:, None, :] / gaps, 1).prod(axis=2)
    off = (s[inner] - np.einsum("fn,fnij->fij", weights, s[around])).reshape(len(inner), -1)
    off /= np.sqrt(1 + (weights**2).sum(axis=1))[:, None]
    sizes = np.median(abs(np.hstack([off.real, off.imag])), axis=1) / _MEDIAN_SIZE
    return np.pad(median_filter(sizes, min(_WINDOW, len(sizes)), mode="mirror"), 2, mode="edge")
