"""Fitting an admittance matrix with a circuit that cannot be active.

The model is a sum of terms v vᵀ y(s): a one-port of positive R, L and C, seen through an ideal transformer
with the turns v. Each term is passive, so the sum is. Terms are added greedily, each with the turns that
reduce the error fastest, and their sizes are found again by non-negative least squares.
"""

from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.solver.circuit import REFERENCE

_MOST_ROUNDS = 250
# Where a measurement's noise is over this share of a conductance or a susceptance, the noise sets its weight.
_NOISY_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Branch:
    """R, L and an elastance 1/C in series, driven by the port voltages weighted by `turns`."""

    turns: Real
    resistance: float
    inductance: float
    elastance: float


def admittance(branches: tuple[Branch, ...], frequency: Real) -> Complex:
    s = 2j * np.pi * frequency[:, None, None]
    return np.asarray(
        sum(
            np.outer(b.turns, b.turns) / (b.resistance + s * b.inductance + b.elastance / s) for b in branches
        )
    )


def fit(
    frequency: Real,
    y: Complex,
    conducting: Real,
    accuracy: float,
    *,
    noise: Real | float = 0.0,
    corners: tuple[float, float] | None = None,
) -> tuple[Branch, ...]:
    """The branches whose admittance follows `y`, as (frequency, port, port).

    `conducting` projects on the voltages that drive a direct current; only those may have R-L branches.
    `noise` is the standard deviation of measured S-parameters on 50 Ω. `corners` are the least R/L and the
    greatest 1/RC of a branch, in rad/s; by default the first frequency, and 3000 times the last.
    """
    from scipy.optimize import nnls

    omega = 2 * np.pi * frequency
    slowest, fastest = corners or (omega[0], 3e3 * omega[-1])
    parts = _dictionary(slowest, fastest, omega[-1])
    s = 1j * omega[:, None]
    responses = 1 / (parts[:, 0] + s * parts[:, 1] + parts[:, 2] / s)
    # Conductance is a hundredth of the susceptance in a good coil, and must be right in its own terms.
    # So must the small susceptance near DC, which holds L. Toward the top it passes through zero at resonance.
    near_resonance = 0.3 * np.sqrt(frequency / frequency[-1])[:, None]
    weights = [
        _inverse_root(y.real, y, _least_loss(y, conducting), noise),
        _inverse_root(y.imag, y, near_resonance, noise),
    ]
    wanted = np.concatenate(
        [(w @ part @ w).ravel() for w, part in zip(weights, (y.real, y.imag), strict=True)]
    )
    spaces = np.where(parts[:, 2, None, None] == 0, conducting, np.eye(len(conducting)))
    scales = [responses.real, responses.imag]
    # Directions are sought in coordinates in which the weights are about 1.
    metric = sum(np.einsum("fk,fij->kij", abs(part), w @ w) for part, w in zip(scales, weights, strict=True))
    frames = spaces @ _inverse_root(spaces @ metric @ spaces, np.asarray(metric), 1e-12)

    def columns(kinds: np.ndarray, turns: Real) -> Real:
        seen = [np.einsum("fij,kj->kfi", w, turns) for w in weights]
        blocks = [
            (part[:, kinds].T[:, :, None, None] * u[..., None] * u[..., None, :])
            for part, u in zip(scales, seen, strict=True)
        ]
        return np.hstack([block.reshape(len(kinds), -1) for block in blocks]).T

    kinds, turns, sizes = np.zeros(0, dtype=int), np.zeros((0, len(conducting))), np.zeros(0)
    matrix, residual, errors = np.zeros((len(wanted), 0)), wanted, []
    for _ in range(_MOST_ROUNDS):
        misses = residual.reshape(2, *y.shape)
        slope = sum(
            np.einsum("fk,fij->kij", part, w @ miss @ w)
            for part, w, miss in zip(scales, weights, misses, strict=True)
        )
        direction = (frames @ np.linalg.eigh(frames.swapaxes(1, 2) @ slope @ frames)[1][:, :, -1:])[:, :, 0]
        # Round-off must not give an R-L branch a direct path to ground.
        direction = (spaces @ direction[:, :, None])[:, :, 0]
        usable = np.flatnonzero(abs(direction).max(axis=1) > 1e-9 * abs(frames).max(axis=(1, 2)))
        direction = direction[usable] / abs(direction[usable]).max(axis=1, keepdims=True)
        candidates = columns(usable, direction)
        candidates /= np.linalg.norm(candidates, axis=0)
        # A candidate is worth what it adds to the terms already chosen.
        basis = np.linalg.qr(matrix)[0]
        fresh = np.sqrt(np.maximum(1 - ((basis.T @ candidates) ** 2).sum(axis=0), 1e-8))
        best = np.argsort(-(residual @ candidates) / fresh)[[0, 3, 12]]
        kinds, turns = np.append(kinds, usable[best]), np.vstack([turns, direction[best]])
        matrix = np.hstack([matrix, candidates[:, best]])
        sizes = nnls(matrix, wanted, maxiter=100 * matrix.shape[1])[0]
        residual, kept = wanted - matrix @ sizes, sizes > 0
        kinds, turns, matrix, sizes = kinds[kept], turns[kept], matrix[:, kept], sizes[kept]
        errors.append(float(np.linalg.norm(residual)))
        if abs(residual).max() < accuracy or (len(errors) > 20 and errors[-1] > 0.98 * errors[-12]):
            break
    if not len(kinds):
        return ()
    sizes = sizes / np.linalg.norm(columns(kinds, turns), axis=0)
    return tuple(
        Branch(v, *(parts[kind] / size).tolist()) for kind, v, size in zip(kinds, turns, sizes, strict=True)
    )


def _dictionary(low: float, fastest: float, high: float) -> Real:
    """(R, L, 1/C) of R-L and R-C branches with every corner frequency, and of resonators above the band."""
    corners = np.geomspace(low, fastest, round(16 * np.log10(fastest / low)))
    rows = [(corner, 1, 0) for corner in corners if corner < 30 * high]
    rows += [(1, 0, corner) for corner in corners[::3] if corner > 1e-4 * high]
    rows += [
        (centre / q, 1, centre**2) for centre in high * np.geomspace(1.05, 8, 30) for q in (1, 4, 20, 300)
    ]
    return np.array(rows, dtype=float)


def _least_loss(y: Complex, conducting: Real) -> Real:
    """For each eigenvector of the conductance, the share of |Y| below which its size is of no interest.

    A coil's own Q may be some hundreds. That of its capacitance to ground has no effect beyond about 200, and
    chasing it would cost accuracy in the first.
    """
    vectors = np.linalg.eigh((y.real + y.real.swapaxes(1, 2)) / 2)[1]
    return 1e-3 + 5e-3 * np.linalg.norm(vectors - conducting @ vectors, axis=1) ** 2


def _inverse_root(matrices: Real, whole: Complex, floor: float | Real, noise: Real | float = 0.0) -> Real:
    """|M|^(-1/2), where no direction counts for less than `floor` times its share of the whole.

    Noise dS moves the admittance along a direction u by |(1 + Z0 Y) u|² dS / (2 Z0), which is a floor too.
    """
    values, vectors = np.linalg.eigh((matrices + matrices.swapaxes(1, 2)) / 2)
    sizes = np.maximum(abs(values), floor * np.linalg.norm(whole @ vectors, axis=1)) + 1e-300
    if np.any(noise):
        waves = np.linalg.norm(vectors + REFERENCE * whole @ vectors, axis=1) ** 2
        sizes = np.hypot(sizes, np.reshape(noise, (-1, 1)) * waves / (2 * REFERENCE) / _NOISY_SHARE)
    return (vectors / np.sqrt(sizes)[:, None]) @ vectors.swapaxes(1, 2)
