"""First estimates of a π circuit's terms, read straight from the admittance matrix."""

from itertools import combinations

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.errors import InputError
from rfbook.inductor.export.coil_data import HIDDEN_LOSS, PLAIN_SHARE, CoilData
from rfbook.inductor.export.pi.terms import Term, Terms, incidence_of, sections_of
from rfbook.inductor.solver.circuit import REFERENCE

# The fit may lower a resistance or an inductance to this share of its estimate, and no further: it is a coil's.
_LEAST_SHARE = 0.3
# A corner 1/τ is kept within this ratio of the data's ends. Beyond, the data show only its product with a size.
_REACH = 10.0
# An arm may lag this many times less still: over a shield it is a capacitor in series with a few ohms.
_SHIELDED = 30.0
# A capacitance is first taken as this share of the one that would resonate at the top of the data.
_SMALL_CAPACITANCE = 0.03
# Trial lags for an arm to ground.
_TRIALS = 40


def first_terms(data: CoilData, frequency: float, *, skin: bool) -> Terms:
    """Every term that the circuit may have, for a model that matters most at `frequency`."""
    omega = 2 * np.pi * data.frequency
    lags = (1 / (_REACH * omega[-1]), _REACH / omega[0])
    along = _along(data, frequency, lags, skin=skin)
    inductance = sum(term.size for term in along if term.kind == "L")
    small = _SMALL_CAPACITANCE / (omega[-1] ** 2 * inductance)
    unit = np.eye(data.ports)
    across = [
        Term("bridge", (a, b), np.outer(unit[a] - unit[b], unit[a] - unit[b]), small, small)
        for a, b in _bridged(data)
    ]
    if data.ground:
        across += [term for port in range(data.ports) for term in _arm(data, port, small, lags)]
    return Terms(data.windings, data.ports, (*along, *across))


def _bridged(data: CoilData) -> list[tuple[int, int]]:
    """The pairs of ports that may have a capacitor: all but a tap and the ports of another winding."""
    ends = 2 * len(data.windings)
    return [
        (a, b)
        for a, b in combinations(range(data.ports), 2)
        if b < ends or any(a in ports and b in ports for ports in data.windings)
    ]


def _along(data: CoilData, frequency: float, lags: tuple[float, float], *, skin: bool) -> list[Term]:
    f, sections = data.frequency, sections_of(data.windings)
    # Z between the sections, if the capacitances carried nothing: Y = Aᵀ Z⁻¹ A.
    spread = np.linalg.pinv(incidence_of(data.windings, data.ports))
    plain = max(int((f <= min(frequency, PLAIN_SHARE * data.resonances.min())).sum()), 1)
    z = np.linalg.inv(spread.T @ data.y[:plain] @ spread)
    # Medians over the lowest and the highest of those points, for a measurement's noise.
    few = max(plain // 5, 1)
    resistance = np.median(z[:few].real, axis=0)
    inductance = np.median(z[-few:].imag / (2 * np.pi * f[plain - few : plain, None, None]), axis=0)
    if (inductance.diagonal() <= 0).any():
        raise InputError("There is no π-model: a part of the winding has no inductance that the data show.")
    hidden = HIDDEN_LOSS * abs(z[0].diagonal())
    unit, terms = np.eye(len(sections)), []

    for k in range(len(sections)):
        own, pattern = float(inductance[k, k]), np.outer(unit[k], unit[k])
        # The lead to a tap carries the difference of two sections' currents, so it is in the resistance of both.
        leads = [
            j for j in (k - 1, k + 1) if j in range(len(sections)) and set(sections[j]) & set(sections[k])
        ]
        ohms = max(abs(resistance[k, k] + resistance[k, leads].sum()), hidden[k])
        terms.append(Term("R", (k,), pattern, ohms, ohms, _LEAST_SHARE * ohms))
        terms.append(Term("L", (k,), pattern, own, own, _LEAST_SHARE * own))
        if skin:
            rise = 2 * max(z[-1, k, k].real - resistance[k, k], ohms / 10)
            lag = float(np.clip(1 / (2 * np.pi * frequency), *lags))
            terms.append(Term("skin", (k,), pattern, rise, rise, lag=lag, lags=lags))
        if k + 1 in leads:
            difference = unit[k] - unit[k + 1]
            lead = max(-resistance[k, k + 1], 0)
            terms.append(Term("lead", (sections[k][1],), np.outer(difference, difference), lead, ohms))
    for a, b in combinations(range(len(sections)), 2):
        pair = np.outer(unit[a], unit[b]) + np.outer(unit[b], unit[a])
        mutual, full = inductance[a, b], np.sqrt(inductance[a, a] * inductance[b, b])
        terms.append(Term("M", (a, b), np.copysign(1, mutual) * pair, abs(mutual), full))
    return terms


def _arm(data: CoilData, port: int, small: float, lags: tuple[float, float]) -> list[Term]:
    """The terms from one port to ground, fitted to the current that it draws with 1 V on every port."""
    s, drawn = 2j * np.pi * data.frequency, data.y[:, port].sum(axis=1)
    # Noise in S moves that current by about so much, since each port is nearly open to this drive.
    weight = 1 / np.hypot(abs(drawn) + abs(s) * small, 10 * data.noise / REFERENCE)
    trials = np.geomspace(*lags, _TRIALS)
    fast, slow, lag = _two_capacitances(s * weight, s * weight / (1 + s * trials[:, None]), drawn * weight)
    lags = (lags[0] / _SHIELDED, lags[1])
    pattern, typical = np.diag(np.eye(data.ports)[port]), max(fast + slow, small)
    if not data.silicon:
        return [Term("fast", (port,), pattern, max(float((drawn / s).real[-1]), 0), typical)]
    return [
        Term("fast", (port,), pattern, fast, typical),
        Term("slow", (port,), pattern, slow, typical, lag=float(trials[lag]), lags=lags),
    ]


def _two_capacitances(fast: Complex, slow: Complex, wanted: Complex) -> tuple[float, float, int]:
    """The sizes, not negative, of `fast` and of the best of the trials `slow` (trial, frequency), and its index."""
    columns = np.stack(np.broadcast_arrays(fast, slow), axis=2)
    normal: Real = (columns.conj().swapaxes(1, 2) @ columns).real
    sizes = np.linalg.solve(normal, (columns.conj().swapaxes(1, 2) @ wanted[:, None]).real).clip(min=0)
    best = int(np.linalg.norm((columns @ sizes)[:, :, 0] - wanted, axis=1).argmin())
    return float(sizes[best, 0, 0]), float(sizes[best, 1, 0]), best
