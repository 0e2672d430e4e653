"""An inductor's impedance from a measurement, for each way in which it can be connected."""

import math
from dataclasses import dataclass

import numpy as np
import skrf

from rfbook.arrays import Complex, Real, divide
from rfbook.errors import InputError, unknown, warn
from rfbook.network import waves
from rfbook.network.deembedding import CALIBRATION_ERROR, TELLING_SHARE, check_network, deembed, missing_data
from rfbook.network.figures import InductorFigures
from rfbook.network.modes import mixed_mode
from rfbook.units import si

# These drive or ground port 2, and so need all four S-parameters.
WHOLE_TWO_PORT = ("differential", "port 2 grounded", "port 1 grounded")
CONNECTIONS = (*WHOLE_TWO_PORT, "series", "shunt", "reflection")
# What each fixture imposes on the waves, if both ports have one real reference.
RULES = {"series": "S11 + S21 = 1", "shunt": "S21 − S11 = 1", "reflection": "S21 = 0"}
# A rule missed by more than this share of the incident wave is beyond a hobby analyser's errors.
MOST_MISFIT = 0.05
# One fixture is preferred to another if it misses its rule by this many times less.
CLEARLY_BETTER = 5


@dataclass(frozen=True, repr=False, eq=False)
class MeasuredTwoPort(InductorFigures):
    """The figures of a coil between two ports. It keeps the de-embedded two-port, for a model to be fitted to."""

    _network: skrf.Network
    _connection: str


def measured_inductor(
    network: skrf.Network,
    connection: str,
    open: skrf.Network | None = None,
    short: skrf.Network | None = None,
) -> InductorFigures:
    """L, R, Q and self-resonance of an inductor from its measured S-parameters.

    Parameters
    ----------
    network
        A one-port or a two-port, on any references, as `read_touchstone` gives.
    connection
        For a coil between the two ports, of which all four S-parameters were measured:

        - ``"differential"``: driven between its ends by a floating source, Z11 + Z22 - Z12 - Z21.
        - ``"port 2 grounded"``: driven at port 1, 1/Y11.
        - ``"port 1 grounded"``: driven at port 2, 1/Y22.

        For a part in a fixture, where a one-path analyser is enough:

        - ``"series"``: between the ports, from S11 and S21.
        - ``"shunt"``: from a through line to ground, from S11 and S21.
        - ``"reflection"``: from port 1 to ground, from S11.

        Data that contradict the connection give an `InputWarning`, which names the one that fits.
    open, short
        Dummies for `deembed`. With them, every connection but ``"reflection"`` needs whole two-ports.

    Notes
    -----
    On one real reference Z0, the impedances of a series and of a shunt part are::

        series   Z = Z0 ((1 + S11)² - S21²) / (2 S21)
        shunt    Z = Z0 2 S21 / ((1 - S11)² - S21²)

    These are -1/Y21 and Z21 of a fixture that is the same from both sides. For a bare part they equal the
    usual 2 Z0 (1 - S21)/S21 and Z0 S21/(2 (1 - S21)), and noise moves them no more than it moves those. But
    equal pad capacitances drop out of the first, and equal lead inductances out of the second, where the
    usual forms count them as the part's. Forms in S11 alone fail once little of the wave gets through.
    """
    if not isinstance(connection, str) or connection not in CONNECTIONS:
        raise unknown("connection", connection, CONNECTIONS)
    check_network(network, "The device")
    if cause := obstacle(network, connection):
        usable = " or ".join(repr(other) for other in CONNECTIONS if not obstacle(network, other))
        raise InputError(f"{cause} It can be read as {usable}." if usable else cause)
    bare = without_fixture(network, connection, open, short)
    if doubt := contradiction(network if connection == "reflection" else bare, connection):
        warn(doubt)
    curve = np.array(bare.f), impedance(bare, connection)
    return (
        MeasuredTwoPort(*curve, bare.copy(), connection)
        if connection in WHOLE_TWO_PORT
        else InductorFigures(*curve)
    )


def without_fixture(
    network: skrf.Network, connection: str, open: skrf.Network | None, short: skrf.Network | None
) -> skrf.Network:
    """What is left to read after the dummies, if any, are removed. Of a reflection only port 1 counts."""
    if open is None and short is None:
        return network
    if connection == "reflection":
        network, open, short = (
            part.subnetwork([0]) if isinstance(part, skrf.Network) and part.nports == 2 else part
            for part in (network, open, short)
        )
    return deembed(network, open=open, short=short)


def impedance(network: skrf.Network, connection: str) -> Complex:
    """The inductor's impedance over frequency, for a connection to which there is no `obstacle`."""
    if connection == "differential":
        return mixed_mode(network, [(1, 2)]).impedance("d1", {"c1": "open"})
    if connection in WHOLE_TWO_PORT:
        driven, grounded = ("s1", "s2") if connection == "port 2 grounded" else ("s2", "s1")
        return mixed_mode(network, []).impedance(driven, {grounded: "short"})
    v, i = _driven_at_port_1(network)
    if connection == "reflection":
        return _ratio(v[0], i[0])
    # A symmetric fixture has the impedances Ze = (V1 + V2)/(I1 + I2) and Zo = (V1 - V2)/(I1 - I2) for even
    # and odd drive. The series arm of its π is 2/(1/Zo - 1/Ze), and the shunt arm of its T is (Ze - Zo)/2.
    transfer = i[0] * v[1] - i[1] * v[0]
    if connection == "series":
        return _ratio(v[0] ** 2 - v[1] ** 2, transfer)
    return _ratio(transfer, i[0] ** 2 - i[1] ** 2)


def obstacle(network: skrf.Network, connection: str) -> str:
    """Why the data cannot be read under this connection; empty if they can."""
    name = network.name or "The device"
    if network.nports > 2:
        return (
            f"{name} has {network.nports} ports, and an inductor has one or two. Say what the others are "
            "joined to, with mixed_mode(...).inductor(port, loads)."
        )
    if network.nports == 1 and connection != "reflection":
        return f"{name} is a one-port, and {connection!r} needs two ports."
    if connection in WHOLE_TWO_PORT and (cause := missing_data(network)):
        return f"{name} is half-measured: {cause} {connection!r} needs all four S-parameters."
    if not network.s[:, 0, 0].any():
        return f"S11 of {name} is zero throughout, so it was probably not measured."
    if connection in ("differential", "series", "shunt") and not network.s[:, 1, 0].any():
        return f"S21 of {name} is zero throughout, so nothing joins its ports, or it was not measured."
    return ""


def contradiction(network: skrf.Network, connection: str) -> str:
    """How the data speak against a connection to which there is no `obstacle`; empty if they do not."""
    if network.nports == 1:
        return ""
    whole = not missing_data(network)
    if whole and _is_one_way(network):
        return "S21 and S12 differ, and an inductor's are equal: this is another device, or badly calibrated."
    misfits = _misfits(network)
    # A coil between the ports is a series part with strays, which matter least at the sweep's start.
    assumed = "series" if connection in WHOLE_TWO_PORT else connection
    judged = slice(math.ceil(TELLING_SHARE * len(network.f)) if connection in WHOLE_TWO_PORT else None)
    typical = {fixture: float(np.median(misfit[judged])) for fixture, misfit in misfits.items()}
    obeyed = [fixture for fixture, misfit in misfits.items() if (misfit > MOST_MISFIT).mean() < TELLING_SHARE]
    # Where next to nothing gets through, a large series part and a small shunt one obey S21 = 0 as well.
    rivals = [fixture for fixture in obeyed if fixture != "reflection"] or obeyed or list(RULES)
    best = min(rivals, key=typical.__getitem__)
    beaten = typical[best] < MOST_MISFIT and typical[assumed] > max(
        CLEARLY_BETTER * typical[best], CALIBRATION_ERROR
    )
    if not beaten and (connection in WHOLE_TWO_PORT or assumed in obeyed):
        return ""

    misfit = misfits[assumed]
    doubt = f"The data do not fit {connection!r}"
    if connection not in WHOLE_TWO_PORT:
        doubt += f": they miss {RULES[assumed]} by up to {misfit.max():.2g}"
        if assumed not in obeyed:
            doubt += f", and first by over {MOST_MISFIT} at {si(network.f[misfit > MOST_MISFIT][0], 'Hz', 3)}"
    if best in obeyed:
        return f"{doubt}. They obey {RULES[best]}, so {best!r} fits them."
    if whole and connection not in WHOLE_TWO_PORT and not contradiction(network, "differential"):
        return f"{doubt}. For a coil with strays to ground between the ports, 'differential' fits."
    if beaten:
        return f"{doubt}. They come nearest to {RULES[best]}, the rule of {best!r}."
    return f"{doubt}. No other connection fits, and strays of the fixture are part of the result."


def fitting_connection(network: skrf.Network) -> str:
    """The first connection that the data allow and do not contradict, or else the least contradicted."""
    usable = [connection for connection in CONNECTIONS if not obstacle(network, connection)]
    if not usable:
        raise InputError(obstacle(network, "reflection"))
    for connection in usable:
        if not contradiction(network, connection):
            return connection
    misfits = _misfits(network)
    return min(usable, key=lambda name: float(np.median(misfits.get(name, np.inf))))


def _driven_at_port_1(network: skrf.Network) -> tuple[Complex, Complex]:
    """Voltages and currents, (port, frequency), for a unit wave into port 1. They need only S11 and S21."""
    v, i = waves.port_states(network.s, network.z0, network.s_def)
    return v[:, :, 0].T, i[:, :, 0].T


def _is_one_way(network: skrf.Network) -> bool:
    """Whether S21 and S12, in power waves, typically differ by more than an analyser's errors."""
    s = mixed_mode(network, []).s
    return bool(np.median(abs(s[:, 1, 0] - s[:, 0, 1])) > MOST_MISFIT)


def _misfits(network: skrf.Network) -> dict[str, Real]:
    """By how much each of `RULES` is missed at each frequency, as a share of the incident wave.

    A series part passes its current on, a shunt part has one voltage at both ports, and a part on port 1
    alone leaves port 2 dead. Put so, the rules hold on any references.
    """
    v, i = _driven_at_port_1(network)
    z0 = network.z0[:, 0]
    incident_voltage = abs(v[0] + z0 * i[0]) / 2
    return {
        "series": abs((i[0] + i[1]) * z0) / incident_voltage,
        "shunt": abs(v[0] - v[1]) / incident_voltage,
        "reflection": abs(v[1]) / incident_voltage,
    }


def _ratio(top: Complex, bottom: Complex) -> Complex:
    """A quotient that is a plain infinity for an open circuit."""
    return np.where(bottom == 0, np.inf, divide(top, bottom))
