"""The propagation constant of a line, from two lengths of it or from one."""

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.errors import InputError, warn

LIGHT = 299_792_458.0
_SLOWEST = 12.0


def transfer(s: Complex) -> Complex:
    """T, with (b1, a1) = T (a2, b2), for a reciprocal two-port."""
    through = (s[:, 1, 0] + s[:, 0, 1]) / 2
    t = [[through**2 - s[:, 0, 0] * s[:, 1, 1], s[:, 0, 0]], [-s[:, 1, 1], np.ones(len(s))]]
    return np.moveaxis(np.array(t) / through, -1, 0)


def transmission(short: Complex, long: Complex) -> Complex:
    """exp(-γ Δl). With connectors A and B, T_long T_short⁻¹ is A T_line A⁻¹, and has the line's eigenvalues."""
    values, vectors = np.linalg.eig(long @ np.linalg.inv(short))
    # The wave that runs forward is the one that the port sees with the smaller reflection.
    forward = np.argmin(abs(vectors[:, 0]), axis=1)
    rows = np.arange(len(values))
    passed = values[rows, 1 - forward]
    return passed / np.sqrt(passed * values[rows, forward])


def propagation(frequency: Real, passed: Complex, length: float, swapped: str) -> Complex:
    """γ = α + jβ with every wrap of the phase counted, though the sweep be sparse or start high."""
    from scipy.ndimage import uniform_filter1d

    w, unit = 2 * np.pi * frequency, passed / abs(passed)
    # The delay that best explains the lower points, up to where dispersion would matter.
    low = np.flatnonzero(
        frequency <= max(frequency[min(7, len(w) - 1)], 1.5 * frequency[0], LIGHT / length / 2)
    )
    low = low[:: 1 + len(low) // 400]
    slowest = _SLOWEST * length / LIGHT
    delays = np.linspace(-slowest, slowest, 2 * min(10_000, 120 + round(8 * slowest * w[low[-1]])) + 1)
    fit = (np.exp(1j * delays[:, None] * w[low]) @ unit[low]).real / len(low)
    peaks = np.flatnonzero((fit >= np.roll(fit, 1)) & (fit >= np.roll(fit, -1)))
    # Few points fit several delays equally well. Take the shortest that light allows, with the loss's sign.
    sign = 1 if np.median(abs(passed)) <= 1 + 1e-9 else -1
    ties = delays[peaks[fit[peaks] > fit.max() - 0.002]] * sign * LIGHT / length
    chosen = min(ties, key=lambda index: (not (index > 0.97 or abs(index) < 0.1), abs(index)))
    if chosen > 0.97 and (others := ties[(ties > chosen) & (ties < 3.5)]).size:
        warn(
            f"The sweep is too sparse to count the wraps of the phase: an effective permittivity of "
            f"{others.min() ** 2:.2g} fits as well as the {chosen**2:.2g} that was taken. Sweep from lower down."
        )
    delay = chosen * sign * length / LIGHT
    rest = unit * np.exp(1j * w * delay)
    # Noise must not slip the count, so it is kept on a running mean.
    span = 1 + 2 * min(5, int(0.05 / max(abs(delay) * np.diff(w).max(initial=0), 1e-9)), len(w) // 20)
    trend = np.unwrap(np.angle(uniform_filter1d(rest.real, span) + 1j * uniform_filter1d(rest.imag, span)))
    phase = w * delay - trend - np.angle(rest * np.exp(-1j * trend))
    index = LIGHT / length * (phase @ w) / (w @ w)
    if abs(index) < 0.1:
        raise InputError("There is no delay to measure: the lines are equally long, or are one file twice.")
    if index < 0:
        raise InputError(swapped)
    if index < 0.97:
        raise InputError(
            f"The wave would be {1 / index:.3g} times as fast as light. Is the length too large?"
        )
    return (-np.log(abs(passed)) + 1j * phase) / length
