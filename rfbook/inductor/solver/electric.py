"""The capacitance matrix between the nodes, with dielectric and substrate loss, over frequency."""

import math
from collections.abc import Callable

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.solver import green
from rfbook.inductor.solver.capacitance import Capacitance
from rfbook.inductor.solver.panels import Panels, Potentials
from rfbook.inductor.technology.stackup import Stackup

_SAMPLES_PER_DECADE = 7


def solve_capacitance(
    stackup: Stackup,
    panels: Panels,
    frequency: Real,
    nodes: int,
    tick: Callable[[float], None],
    *,
    fast: bool,
) -> Capacitance:
    samples = _samples(stackup, frequency, fast)
    weights = green.potential_images(stackup, panels.levels, samples, panels.depths).swapaxes(0, 1)
    potentials = Potentials(panels, lambda done: tick(done / 2))
    # Each group's panels are at the mean voltage of its two nodes.
    groups = np.repeat(np.eye(len(panels.kind)), panels.counts, axis=0)
    if fast:
        between = _projected(potentials, weights, groups, lambda done: tick(0.5 + done / 2))
    else:
        matrices = (potentials.matrix(w.real) + 1j * potentials.matrix(w.imag) for w in weights)
        between = np.array([groups.T @ np.linalg.solve(matrix, groups) for matrix in matrices])
    mean = np.eye(nodes)[panels.nodes].mean(axis=1)
    between = 2 * np.pi * green.EPSILON * (between + between.swapaxes(1, 2))
    # The images' fit leaves errors of about 1e-4 in the loss, which must not make it negative.
    loss, vectors = np.linalg.eigh(-between.imag)
    between = between.real - 1j * (vectors * np.maximum(loss, 0)[:, None]) @ vectors.swapaxes(1, 2)
    return Capacitance(samples, mean.T @ between @ mean)


def _samples(stackup: Stackup, frequency: Real, fast: bool) -> Real:
    top = max(float(frequency[-1]), 1.0)
    if not any(layer.conductivity for layer in stackup.dielectrics):
        return np.array([top])
    wanted = np.unique(np.maximum(frequency, 1e-6 * top))
    count = 1 + math.ceil(_SAMPLES_PER_DECADE * math.log10(top / wanted[0]))
    return np.geomspace(wanted[0], top, max(count, 4) if count > 1 else 1) if fast else wanted


def _projected(
    potentials: Potentials, weights: Complex, groups: Real, tick: Callable[[float], None]
) -> Complex:
    """Capacitances between groups, seeking the charge only among the solutions at the two ends of the band.

    Capacitance is stationary, so its error is the square of the charge's.
    """
    flat = weights.reshape(len(weights), -1)
    if len(weights) == 1:
        real = potentials.matrix(weights[0].real)
        charges = np.linalg.solve(real, groups)
        projected = charges.T @ groups + 0j
        if abs(flat.imag).max() < 0.05 * abs(flat.real).max():
            loss = charges.T @ potentials.matrix(weights[0].imag) @ charges if flat.imag.any() else 0
            return (projected @ np.linalg.solve(projected + 1j * loss, projected))[None]
        return (groups.T @ np.linalg.solve(real + 1j * potentials.matrix(weights[0].imag), groups))[None]
    charges = np.hstack([np.linalg.solve(potentials.matrix(weights[k].real), groups) for k in (0, -1)])
    charges /= np.linalg.norm(charges, axis=0)
    sizes, vectors = np.linalg.eigh(charges.T @ charges)
    basis = charges @ (vectors[:, sizes > 1e-9] / np.sqrt(sizes[sizes > 1e-9]))
    # The weights at all frequencies are combinations of a few patterns, and only those are assembled.
    # Large weights can cancel each other, so a pattern's importance is judged by its spectrum.
    depths = potentials.panels.depths
    spectra = np.tensordot(weights, np.exp(-np.outer(depths, green.wavenumbers(depths))), axes=(1, 0))
    spectra = spectra.reshape(len(weights), -1)
    losses = np.linalg.norm(spectra.imag, axis=1, keepdims=True).clip(1e-12) / np.linalg.norm(spectra.real[0])
    left, strengths, _ = np.linalg.svd(np.vstack([spectra.real, spectra.imag / losses]), full_matrices=False)
    left = left[:, strengths > 2e-5 * strengths[0]]
    patterns, reduced = left.T @ np.vstack([flat.real, flat.imag / losses]), []
    mixes = left[: len(weights)] + 1j * losses * left[len(weights) :]
    for k, pattern in enumerate(patterns, 1):
        reduced.append(basis.T @ (potentials.matrix(pattern.reshape(weights.shape[1:])) @ basis))
        tick(k / len(patterns))
    drive, stacked = basis.T @ groups, np.array(reduced)
    mixed = (
        np.tensordot(mix.real, stacked, axes=1) + 1j * np.tensordot(mix.imag, stacked, axes=1)
        for mix in mixes
    )
    return np.array([drive.T @ np.linalg.solve(matrix, drive) for matrix in mixed])
