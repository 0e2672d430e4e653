"""Eddy currents at every frequency at once.

With resistance scaled to 1, the eddy currents obey (I + jω L) x = drive. In the eigenvectors of L that is a
set of independent first-order lags, so a sweep needs no further solve.
"""

import math
from collections.abc import Callable

import numpy as np

from rfbook.arrays import Real
from rfbook.network.resample import stencil

_POINTS_PER_DECADE = 14
_SHIFT_RATIO = 2.7
# The impedance is stationary, so its error is about the square of this.
_RESIDUAL = 1e-2


def eddy_modes(matrix: Real, coupling: Real, omega: Real, tick: Callable[[float], None]) -> tuple[Real, Real]:
    """Time constants and modes.

    A large system is first projected on its responses at a few real shifts (a rational Krylov space).
    """
    drives = coupling[coupling.any(axis=1)].T
    if len(matrix) < 60 or not drives.size:
        return np.linalg.eigh(matrix)
    fastest = max(2.5 * omega[-1], 1e-3)
    slowest = min(max(0.5 / matrix.diagonal().max(), omega[0] / 2.5), fastest / 2.5)
    shifts = np.geomspace(slowest, fastest, max(2, 1 + math.ceil(math.log(fastest / slowest, _SHIFT_RATIO))))
    if len(shifts) * drives.shape[1] > 0.7 * len(matrix):
        return np.linalg.eigh(matrix)
    responses = _shifted_solutions(matrix, drives, shifts, tick)
    responses /= np.linalg.norm(responses, axis=0)
    sizes, vectors = np.linalg.eigh(responses.T @ responses)
    basis = responses @ (vectors[:, sizes > 1e-8] / np.sqrt(sizes[sizes > 1e-8]))
    times, vectors = np.linalg.eigh(basis.T @ (matrix @ basis))
    return times, basis @ vectors


def gathered(times: Real, coupling: Real) -> tuple[Real, Real]:
    """A few time constants, and for each a matrix between branches, that stand for all the modes.

    A lag is a smooth function of the logarithm of its time constant, so each mode is shared among the six
    nearest points of a fixed grid. That is good to about 1e-6 at any frequency.
    """
    if not times.size:
        return np.zeros(0), np.zeros((0, len(coupling), len(coupling)))
    least = 1e-5 * times.max()
    places = 3 + _POINTS_PER_DECADE * np.log10(np.maximum(times, least) / least)
    grid = np.arange(math.floor(places.min()) - 2, math.ceil(places.max()) + 3.0)
    index, weights = stencil(grid, places, points=6)
    residues = np.empty((len(grid), len(coupling), len(coupling)))
    for k in range(len(grid)):
        modes, column = np.nonzero(index == k)
        residues[k] = (coupling[:, modes] * weights[modes, column]) @ coupling[:, modes].T
    return least * 10 ** ((grid - 3) / _POINTS_PER_DECADE), residues


def _shifted_solutions(matrix: Real, drives: Real, shifts: Real, tick: Callable[[float], None]) -> Real:
    """(I + s L)^-1 times each drive, for each shift s, by conjugate gradients on all of them together.

    Each cross-section's shapes are its own modes, so the diagonal is a good preconditioner. Only the span
    of the answers is used, so single precision is enough.
    """
    unit = matrix.diagonal().max()
    scaled = np.divide(matrix, unit, dtype=np.float32)
    shift = np.repeat(shifts * unit, drives.shape[1]).astype(np.float32)
    residual = np.tile((drives / np.linalg.norm(drives, axis=0)).astype(np.float32), len(shifts))
    inverse = 1 / (1 + shift * abs(scaled.diagonal())[:, None])
    solution, direction = np.zeros_like(residual), inverse * residual
    first = size = np.einsum("ij,ij->j", residual, direction)
    for _ in range(60):
        pushed = scaled @ direction
        pushed *= shift
        pushed += direction
        step = size / (np.einsum("ij,ij->j", direction, pushed) + 1e-30)
        solution += step * direction
        residual -= step * pushed
        conditioned = inverse * residual
        previous, size = size, np.einsum("ij,ij->j", residual, conditioned)
        if (left := math.sqrt((size / first).max())) < _RESIDUAL:
            break
        direction = conditioned + size / (previous + 1e-30) * direction
        tick(max(math.log(left, _RESIDUAL), 0))
    return solution.astype(float)
