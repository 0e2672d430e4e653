"""The capacitance matrix between the nodes, with dielectric and substrate loss, over frequency."""

import math
from collections.abc import Callable

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.solver import green
from rfbook.inductor.solver.capacitance import Capacitance
from rfbook.inductor.solver.charge_shapes import charge_shapes
from rfbook.inductor.solver.coefficients import Coefficients
from rfbook.inductor.solver.panels import Panels
from rfbook.inductor.technology.stackup import Stackup

_SAMPLES_PER_DECADE = 7
# With fewer unknowns, Cholesky's method saves a millisecond, and loading it takes a hundred.
_WORTH_CHOLESKY = 300
# Below this loss tangent, the charge is that without loss. The error is about its square.
_SMALL_LOSS = 0.05
# A mix of unit vectors whose square is below this holds nothing but rounding.
_DEPENDENT = 1e-9
# Patterns of the weights that are this weak beside the strongest are below the error of the images' fit.
_WEAKEST_PATTERN = 2e-5


def solve_capacitance(
    stackup: Stackup,
    panels: Panels,
    frequency: Real,
    nodes: int,
    tick: Callable[[float], None],
    *,
    fast: bool,
) -> Capacitance:
    """Between all `nodes`. With T the charge that each unknown brings to each node, C = Tᵀ P⁻¹ T."""
    samples = _samples(stackup, frequency, fast)
    weights = green.potential_images(stackup, panels.levels, samples, panels.depths).swapaxes(0, 1)
    shapes = [charge_shapes(panels, kind, weights) for kind in panels.kinds]
    coefficients = Coefficients(panels, shapes, lambda done: tick(done / 2))
    totals = coefficients.totals()
    charged = np.flatnonzero(totals.any(axis=0))
    totals = totals[:, charged]
    if fast and len(samples) > 1:
        between = _across_the_band(coefficients, weights, totals, lambda done: tick(0.5 + done / 2))
    else:
        between = np.array([_at_one_frequency(coefficients, w, totals, fast=fast) for w in weights])
    between = 2 * np.pi * green.EPSILON * (between + between.swapaxes(1, 2))
    # The images' fit leaves errors of about 1e-4 in the loss, which must not make it negative.
    loss, vectors = np.linalg.eigh(-between.imag)
    between = between.real - 1j * (vectors * np.maximum(loss, 0)[:, None]) @ vectors.swapaxes(1, 2)
    matrices = np.zeros((len(samples), nodes, nodes), dtype=complex)
    matrices[:, charged[:, None], charged] = between
    return Capacitance(samples, matrices)


def _samples(stackup: Stackup, frequency: Real, fast: bool) -> Real:
    top = max(float(frequency[-1]), 1.0)
    if not any(layer.conductivity for layer in stackup.dielectrics):
        return np.array([top])
    wanted = np.unique(np.maximum(frequency, 1e-6 * top))
    count = 1 + math.ceil(_SAMPLES_PER_DECADE * math.log10(top / wanted[0]))
    return np.geomspace(wanted[0], top, max(count, 4) if count > 1 else 1) if fast else wanted


def _charges(matrix: Real, totals: Real) -> Real:
    """P⁻¹ T for a real P."""
    if len(matrix) < _WORTH_CHOLESKY:
        return np.linalg.solve(matrix, totals)
    from scipy.linalg import LinAlgError, cho_factor, cho_solve

    try:
        factors = cho_factor(matrix.T, check_finite=False)
        return np.asarray(cho_solve(factors, totals.astype(matrix.dtype), check_finite=False), dtype=float)
    except LinAlgError:
        # Where tiles overlap, a pattern of charge that cancels itself can round to a negative energy.
        return np.linalg.solve(matrix, totals)


def _basis(charges: Real) -> Real:
    """Orthonormal columns that span these, which need not be independent."""
    charges = charges / np.linalg.norm(charges, axis=0)
    sizes, vectors = np.linalg.eigh(charges.T @ charges)
    kept = sizes > _DEPENDENT
    return charges @ (vectors[:, kept] / np.sqrt(sizes[kept]))


def _whole(coefficients: Coefficients, half: Real, part: Callable[[np.ndarray], Real] = np.real) -> Real:
    """The real or the imaginary `part` of 4π ε0 P, from its half."""
    return coefficients.add_covers(half + half.T, part)


def _projected(half: Real, basis: Real) -> Real:
    """Bᵀ (H + Hᵀ) B."""
    small = basis.T @ (half @ basis.astype(half.dtype, copy=False))
    return small + small.T


def _at_one_frequency(coefficients: Coefficients, weights: Complex, totals: Real, *, fast: bool) -> Complex:
    """Tᵀ P⁻¹ T. If `fast`, a small loss is taken to leave the shape of the charge as it is without."""
    lossy = weights.imag.any() or any(z.imag.any() for _, z in coefficients.panels.covered)
    halves = coefficients.halves(np.array([weights.real, weights.imag] if lossy else [weights.real]))
    real = _whole(coefficients, next(halves))
    if not lossy:
        return totals.T @ _charges(real, totals) + 0j
    if fast and abs(weights.imag).max() < _SMALL_LOSS * abs(weights.real).max():
        charges = _charges(real, totals)
        lossless = totals.T @ charges
        loss = _projected(next(halves), charges) + coefficients.projected_covers(np.imag, charges)
        # There may be more nodes than groups, and then the matrices are singular.
        ridge = _DEPENDENT * np.diag(lossless.diagonal())
        return lossless @ np.linalg.solve(lossless + ridge + 1j * loss, lossless)
    imaginary = _whole(coefficients, next(halves), np.imag)
    return totals.T @ np.linalg.solve(real + 1j * imaginary, totals)


def _across_the_band(
    coefficients: Coefficients, weights: Complex, totals: Real, tick: Callable[[float], None]
) -> Complex:
    """Tᵀ P⁻¹ T at each frequency, seeking the charge only among the solutions at the two ends of the band.

    Capacitance is stationary, so its error is the square of the charge's. The large matrices are in single
    precision, which moves it by about 1e-6.
    """
    patterns, mixes = _patterns(weights, coefficients.panels.depths)
    halves = coefficients.halves(patterns.astype(np.float32))
    ends = [next(halves), next(halves)]
    basis = _basis(np.hstack([_charges(_whole(coefficients, half), totals) for half in ends]))
    reduced = np.empty((len(patterns), basis.shape[1], basis.shape[1]))
    for k in range(len(patterns)):
        reduced[k] = _projected(ends.pop(0) if ends else next(halves), basis)
        tick((k + 1) / len(patterns))
    covers = np.zeros(reduced.shape[1:], dtype=complex)
    for unit, part in ((1, np.real), (1j, np.imag)):
        if any(part(z).any() for _, z in coefficients.panels.covered):
            covers += unit * coefficients.projected_covers(part, basis)
    drive, between = basis.T @ totals, []
    for mix in mixes:
        # Real and imaginary parts lie side by side in a complex array, so one real product gives both.
        parts = reduced.reshape(len(reduced), -1).T @ np.column_stack([mix.real, mix.imag])
        charges = np.linalg.solve(parts.view(complex).reshape(covers.shape) + covers, drive)
        between.append((drive.T @ charges.view(float)).view(complex))
    return np.array(between)


def _patterns(weights: Complex, depths: Real) -> tuple[Real, Complex]:
    """A few real sets of weights, and the (frequency, pattern) mixes of them that give those at each frequency.

    The first two are the real parts at the ends of the band, whose matrices are needed anyway.
    Large weights can cancel each other, so a pattern's importance is judged by its spectrum. The imaginary
    parts are scaled up to the real ones, so that a small loss is as exact as a large one.
    """
    count, flat = len(weights), weights.reshape(len(weights), -1)
    spectra = np.tensordot(weights, np.exp(-np.outer(depths, green.wavenumbers(depths))), axes=(1, 0))
    spectra = spectra.reshape(count, -1)
    losses = np.linalg.norm(spectra.imag, axis=1, keepdims=True).clip(1e-12) / np.linalg.norm(spectra.real[0])
    rows = np.vstack([spectra.real, spectra.imag / losses])
    # The rows as mixes of the two ends, and the main parts of what that leaves.
    ends = [0, count - 1]
    of_ends = rows @ rows[ends].T @ np.linalg.pinv(rows[ends] @ rows[ends].T, _WEAKEST_PATTERN**2)
    rest = rows - of_ends @ rows[ends]
    squares, left = np.linalg.eigh(rest @ rest.T)
    left = left[:, squares > (_WEAKEST_PATTERN * np.linalg.norm(rows)) ** 2]
    sets = np.vstack([flat.real, flat.imag / losses])
    patterns = np.vstack([sets[ends], left.T @ (sets - of_ends @ sets[ends])])
    mixes = np.hstack([of_ends, left])
    return patterns.reshape(-1, *weights.shape[1:]), mixes[:count] + 1j * losses * mixes[count:]
