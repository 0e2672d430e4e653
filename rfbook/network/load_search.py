"""The search for the reactive loads that give the most gain after re-matching.

Matrices here are (case, port, port), with the source first, the load second and the unused modes after.

The maximum available gain G is the smaller root of ``|S12|² G² - N G + |S21|²``. For one load Γ on the
unit circle, that polynomial times |1 - Scc Γ|² is ``A(G) + Re(B(G) Γ)``. So for a given G the most promising
load is known in closed form, and alternating between G and Γ climbs to the global optimum in a few steps.
At the top A + |B| = 0, which also proves that K >= 1 for every other load.

Several loads are optimised one at a time in that way, from many starting points.
"""

import numpy as np

from rfbook.arrays import Complex, Real, squared
from rfbook.network.termination import terminate
from rfbook.network.two_port import MARGIN, TwoPort

_MOST_CASES = 40_000


def matched_gain(s: Complex) -> Real:
    """The maximum available gain of 2 by 2 matrices; NaN where it does not exist."""
    return TwoPort(np.zeros(1), s, np.ones((1, 2)), ("", "")).max_available_gain


def best_loads(s: Complex) -> tuple[Complex, Real]:
    """The best loads, (case, mode), and their gain; NaN where some passive loads allow an oscillation."""
    modes = s.shape[-1] - 2
    if modes == 0:
        return np.zeros((len(s), 0), dtype=complex), matched_gain(s)
    if modes == 1:
        load, gain = _best_single(s, -np.exp(-1j * np.angle(s[:, 2, 2])))
        loads = load[:, None]
    else:
        starts = min(3 * 2**modes, 96)
        chunks = np.array_split(s, -(-len(s) * starts // _MOST_CASES))
        found = [_best_several(chunk, starts) for chunk in chunks]
        loads, gain = (np.concatenate(part) for part in zip(*found, strict=True))
    return np.where(np.isnan(gain)[:, None], np.nan, loads), gain


def _best_single(s: Complex, load: Complex) -> tuple[Complex, Real]:
    # Each entry of the terminated two-port, and its determinant, is (x - y Γ)/(1 - Scc Γ).
    e = np.moveaxis(s, 0, -1)
    x, scc = e[:2, :2], e[2, 2]
    y = x * scc - e[:2, 2, None] * e[2, None, :2]
    det_x = x[0, 0] * x[1, 1] - x[0, 1] * x[1, 0]
    det_y = x[0, 0] * y[1, 1] - x[0, 1] * y[1, 0] + (y[0, 0] - x[0, 0] * scc) * x[1, 1]
    det_y = det_y - (y[0, 1] - x[0, 1] * scc) * x[1, 0]

    def on_rim(first: Complex, second: Complex) -> Complex:
        return np.array([squared(first) + squared(second), -2 * np.conj(first) * second])

    back, forward = on_rim(x[0, 1], y[0, 1]), on_rim(x[1, 0], y[1, 0])
    n = (
        on_rim(np.ones_like(scc), scc)
        - on_rim(x[0, 0], y[0, 0])
        - on_rim(x[1, 1], y[1, 1])
        + on_rim(det_x, det_y)
    )

    def gain_at(gamma: Complex) -> Real:
        with np.errstate(invalid="ignore", divide="ignore"):
            return matched_gain(np.moveaxis((x - y * gamma) / (1 - scc * gamma), -1, 0))

    gain = gain_at(load)
    gain[np.isinf(gain)] = np.nan
    for _ in range(60):
        a, b = (back * gain - n) * gain + forward
        trial = np.exp(-1j * np.angle(np.nan_to_num(b)))
        trial_gain = gain_at(trial)
        better = np.isfinite(trial_gain) & (trial_gain > gain * (1 + 1e-13)) & (abs(1 - scc * trial) > 1e-6)
        if not better.any():
            break
        load, gain = np.where(better, trial, load), np.where(better, trial_gain, gain)
    scale = (back[0].real * gain + 1) * gain + forward[0].real
    proven = (a.real + abs(b) <= 10 * MARGIN * scale + 1e-22) & (abs(scc) <= 1 + MARGIN)
    return load, np.where(proven, gain, np.nan)


def _improve(s: Complex, loads: Complex, mode: int) -> tuple[Complex, Real]:
    """The loads with one of them replaced by its best value."""
    rest = {2 + k: loads[:, k] for k in range(loads.shape[1]) if k != mode}
    loads = loads.copy()
    loads[:, mode], gain = _best_single(terminate(s, rest), loads[:, mode])
    return loads, gain


def _best_several(s: Complex, starts: int) -> tuple[Complex, Real]:
    cases, modes = len(s), s.shape[-1] - 2
    rng = np.random.default_rng(0)
    # Each mode's starting phases are spread evenly, and paired with the other modes' at random.
    turns = np.array([(rng.permutation(starts) + rng.random(starts)) / starts for _ in range(modes)]).T
    loads, every = np.tile(np.exp(2j * np.pi * turns), (cases, 1)), np.repeat(s, starts, axis=0)
    gain, stride, idle = np.zeros(len(loads)), np.ones(len(loads)), np.zeros(len(loads))
    gain[np.repeat(_can_oscillate(s), starts)] = np.nan
    for sweep in range(400):
        best = np.repeat(gain.reshape(cases, starts).max(axis=1), starts)
        hopeless = (sweep >= 8) & (gain < best * (1 - 2.0 ** (5 - sweep / 1.5) - 1e-9))
        active = np.flatnonzero((idle < 3) & ~np.isnan(best) & ~hopeless)
        if not active.size:
            break
        part, moved, lowest = every[active], loads[active], np.full(active.size, np.inf)
        for mode in range(modes):
            moved, reached = _improve(part, moved, mode)
            lowest = np.minimum(lowest, reached)
        # One load at a time only creeps along a narrow ridge, so also try a long stride the same way.
        ahead = moved * np.exp(1j * stride[active, None] * np.angle(moved / loads[active]))
        ahead, further = _improve(part, ahead, modes - 1)
        leap = further > reached
        reached = np.where(np.isnan(lowest), np.nan, np.maximum(reached, further))
        idle[active] = np.where(reached > gain[active] * (1 + 1e-9), 0, idle[active] + 1)
        stride[active] = np.where(leap, 3 * stride[active], np.maximum(stride[active] / 4, 1))
        loads[active], gain[active] = np.where(leap[:, None], ahead, moved), reached
    winner = np.argmax(gain.reshape(cases, starts), axis=1) + starts * np.arange(cases)
    return loads[winner], gain[winner]


def _can_oscillate(s: Complex, starts: int = 12) -> np.ndarray:
    """Whether reactive loads were found that give S Γ an eigenvalue outside the unit circle.

    This is the power iteration for the structured singular value (Packard, Fan and Doyle, 1988). What it
    finds is real; for more than three ports it is not proven to find everything.
    """
    found = np.zeros(len(s), dtype=bool)
    active = np.flatnonzero(np.linalg.norm(s, 2, axis=(1, 2)) > 1 + MARGIN)
    matrices, rng = s[active], np.random.default_rng(0)
    b = w = np.exp(2j * np.pi * rng.random((s.shape[-1], starts)))
    for _ in range(80):
        a = matrices @ b
        w = matrices.conj().swapaxes(1, 2) @ (np.exp(1j * np.angle(a)) * abs(w))
        b = abs(a) * np.exp(1j * np.angle(w))
        b, w = (v / (abs(v).max(axis=1, keepdims=True) + 1e-300) for v in (b, w))
    gammas = np.exp(1j * (np.angle(w) - np.angle(a))).swapaxes(1, 2)
    found[active] = (
        abs(np.linalg.eigvals(matrices[:, None] * gammas[:, :, None, :])).max(axis=(1, 2)) > 1 + 1e-7
    )
    return found
