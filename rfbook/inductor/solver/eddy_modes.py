"""Eddy currents at every frequency at once.

With resistance scaled to 1, the eddy currents obey (I + jω L) x = −jω Mᵀ i, where M couples them to the
branch currents i. In the eigenvectors of L that is a set of independent first-order lags, so a sweep needs no
further solve.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Real

# The ratio between neighbouring shifts. A lag changes so slowly with frequency that this spans it to about 1e-4.
_SHIFT_RATIO = 2.7
# The shifts reach this factor past either end of the band, as a real shift only stands in for a frequency.
_PAST_BAND = 2.5
# The impedance is stationary, so its error is about the square of this.
_RESIDUAL = 1e-2
_MOST_ITERATIONS = 80
# A response whose new part has a squared size below this adds nothing but the round-off of single precision.
_DEPENDENT = 1e-8
# Below so many eddy currents, or when the responses would be this share of them, all modes are found at once.
_FEW_CURRENTS, _NO_SAVING = 60, 0.7


@dataclass(frozen=True, eq=False)
class Lags:
    """Independent eddy currents of 1 Ω each, with these `times`, and a `coupling` of (branch, lag) in henries."""

    times: Real
    coupling: Real

    @staticmethod
    def none(branches: int) -> "Lags":
        return Lags(np.zeros(0), np.zeros((branches, 0)))

    def impedance(self, omega: Real) -> Complex:
        """What they add between the branches, Σ ω² m mᵀ / (1 + jωτ), as (frequency, branch, branch)."""
        coupling, w = self.coupling, omega[:, None]
        loss = w**2 / (1 + (w * self.times) ** 2)
        weights = np.stack([loss, -loss * w * self.times])
        if len(coupling) <= len(omega):
            # With few branches it is quicker to form each m mᵀ once.
            products = coupling.T[:, :, None] * coupling.T[:, None, :]
            real, imaginary = np.tensordot(weights, products, axes=1)
        else:
            real, imaginary = (weights[:, :, None, :] * coupling) @ coupling.T
        return real + 1j * imaginary

    def currents(self, omega: Real, branches: Complex) -> Complex:
        """(frequency, lag), for branch currents of (frequency, branch)."""
        jw = 1j * omega[:, None]
        return -jw * (branches @ self.coupling) / (1 + jw * self.times)


@dataclass(frozen=True, eq=False)
class PlainEddies:
    """As `Lags`, but with the whole `inductance` between the eddy currents, and a solve at each frequency."""

    inductance: Real
    coupling: Real

    def _solved(self, omega: float, drive: Complex | Real) -> Complex:
        return np.linalg.solve(np.eye(len(self.inductance)) + 1j * omega * self.inductance, drive)

    def impedance(self, omega: Real) -> Complex:
        return np.array([w**2 * self.coupling @ self._solved(w, self.coupling.T) for w in omega])

    def currents(self, omega: Real, branches: Complex) -> Complex:
        drives = -1j * omega[:, None] * (branches @ self.coupling)
        return np.array([self._solved(w, drive) for w, drive in zip(omega, drives, strict=True)])


@dataclass(frozen=True, eq=False)
class EddyInductance:
    """L between the eddy currents: first those in the traces, and then those in sheets of metal.

    Attributes
    ----------
    traces
        (trace eddy, trace eddy).
    mutual
        (trace eddy, pattern), to each pattern of current in the plane of a sheet.
    times, shares
        (pattern, layer). Skin effect splits a pattern into a few modes. These do not couple to each other, and
        each carries its share of the pattern's current.
    """

    traces: Real
    mutual: Real
    times: Real
    shares: Real

    @staticmethod
    def of_traces(traces: Real) -> "EddyInductance":
        return EddyInductance(traces, np.zeros((len(traces), 0)), np.zeros((0, 1)), np.zeros((0, 1)))

    def __len__(self) -> int:
        return len(self.traces) + self.times.size

    def diagonal(self) -> Real:
        return np.append(self.traces.diagonal(), self.times)

    def __matmul__(self, currents: Real) -> Real:
        """The flux of each column of currents."""
        if not self.times.size:
            return self.traces @ currents.astype(self.traces.dtype, copy=False)
        in_traces = currents[: len(self.traces)]
        in_sheets = currents[len(self.traces) :].reshape(*self.times.shape, -1)
        patterns = (self.shares[:, :, None] * in_sheets).sum(axis=1)
        on_sheets = self.times[:, :, None] * in_sheets
        on_sheets += self.shares[:, :, None] * (self.mutual.T @ in_traces)[:, None]
        on_traces = self.traces @ in_traces.astype(self.traces.dtype, copy=False) + self.mutual @ patterns
        return np.vstack([on_traces, on_sheets.reshape(self.times.size, -1)])

    def dense(self) -> Real:
        return self @ np.eye(len(self)) if self.times.size else self.traces.astype(float, copy=False)

    def in_single_precision(self) -> "EddyInductance":
        parts = (self.traces, self.mutual, self.times, self.shares)
        return EddyInductance(*(part.astype(np.float32, copy=False) for part in parts))


def eddy_modes(
    inductance: EddyInductance, drives: Real, omega: Real, tick: Callable[[float], None]
) -> tuple[Real, Real]:
    """Time constants, and modes as (eddy, mode), that hold the response to each column of `drives`.

    A large system is first projected on its responses at a few real shifts s, (I + s L)⁻¹ drives: a rational
    Krylov space. A projection of L is still an inductance, so the model stays passive.
    """
    if len(inductance) < _FEW_CURRENTS:
        return np.linalg.eigh(inductance.dense())
    if not (drives := drives[:, drives.any(axis=0)]).size:
        return np.zeros(0), np.zeros((len(inductance), 0))
    shifts = band_shifts(inductance.diagonal().max(), omega)
    if len(shifts) * drives.shape[1] > _NO_SAVING * len(inductance):
        return np.linalg.eigh(inductance.dense())
    basis = orthonormal(_shifted_solutions(inductance, drives, shifts, tick))
    times, vectors = np.linalg.eigh(basis.T @ (inductance @ basis))
    return times, basis @ vectors


def band_shifts(longest: float, omega: Real) -> Real:
    """Shifts that span a band. Below about 1 / `longest`, the slowest time constant, all responses are alike."""
    fastest = max(_PAST_BAND * omega[-1], 1e-3)
    slowest = min(max(0.5 / longest, omega[0] / _PAST_BAND), fastest / _PAST_BAND)
    return np.geomspace(slowest, fastest, max(2, 1 + math.ceil(math.log(fastest / slowest, _SHIFT_RATIO))))


def orthonormal(columns: Real) -> Real:
    """A basis of what the columns span."""
    columns = columns / np.linalg.norm(columns, axis=0)
    sizes, vectors = np.linalg.eigh(columns.T @ columns)
    return columns @ (vectors[:, sizes > _DEPENDENT] / np.sqrt(sizes[sizes > _DEPENDENT]))


def _shifted_solutions(
    inductance: EddyInductance, drives: Real, shifts: Real, tick: Callable[[float], None]
) -> Real:
    """(I + s L)⁻¹ times each drive, for each shift s, by conjugate gradients on all of them together.

    Each cross-section's shapes are its own modes, so the diagonal is a good preconditioner. Only the span
    of the answers is used, so single precision is enough.
    """
    single = inductance.in_single_precision()
    shift = np.repeat(shifts, drives.shape[1]).astype(np.float32)
    residual = np.tile((drives / np.linalg.norm(drives, axis=0)).astype(np.float32), len(shifts))
    inverse = 1 / (1 + shift * abs(single.diagonal())[:, None])
    solution, direction = np.zeros_like(residual), inverse * residual
    first = size = np.einsum("ij,ij->j", residual, direction)
    for _ in range(_MOST_ITERATIONS):
        pushed = single @ direction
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
