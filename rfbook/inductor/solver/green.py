"""Green's functions of the layered stack, as images at fixed depths.

The spectrum of the potential comes from a transmission-line recursion through the layers. A linear fit then
writes it as a sum of exp(-k d) for fixed depths d, each of which is a point image in space. The geometry is
therefore integrated once, and only the images' weights change with frequency.
"""

import math
from collections.abc import Sequence

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.solver.section import MU
from rfbook.inductor.technology.stackup import Dielectric, Stackup

EPSILON = 8.8541878128e-12
# Between one image's depth and the next. The loss in a conducting layer can be a small difference of large terms,
# and needs the finer ratio to stay within 3 %. Among insulators the coarser one changes capacitance by 0.1 %.
_DEPTH_RATIO, _COARSE_DEPTH_RATIO = 1.75, 2.1

# A sheet of charge at one height, (z, z), or a wall of it between two.
Level = tuple[float, float]


def flat_layers(stackup: Stackup) -> tuple[Real, list[Dielectric]]:
    """The heights of the faces, and the layers between them: the dielectrics, and the covers on the field."""
    below: list[Dielectric] = []
    above: list[Dielectric] = []
    for cover in stackup.covers:
        if cover.thickness:
            side = below if stackup.hangs(stackup.metal(cover.metal)) else above
            side.append(Dielectric(cover.thickness, cover.permittivity, cover.loss_tangent))
    under, over = (np.cumsum([layer.thickness for layer in side]) for side in (below, above))
    faces = np.concatenate([-under[::-1], stackup.interfaces, stackup.interfaces[-1] + over])
    return faces, [*below[::-1], *stackup.dielectrics, *above]


def image_depths(least: float, most: float, *, coarse: bool = False) -> Real:
    """Depths in equal ratios, after a first one so shallow that it stands for the charge itself."""
    steps = math.ceil(math.log(most / least, _COARSE_DEPTH_RATIO if coarse else _DEPTH_RATIO))
    return np.append(least / 100, np.geomspace(least, most, 1 + steps))


def deepest_image(stackup: Stackup, extent: float) -> float:
    """Deep enough for the layout, and for the bottom of the stack unless that is too far to matter."""
    return max(4 * extent, min(5 * float(stackup.interfaces[-1]), 100 * extent))


def wavenumbers(depths: Real) -> Real:
    return np.geomspace(0.2 / depths[-1], 3 / depths[1], 3 * len(depths))


def fit_images(spectrum: Complex, k: Real, depths: Real, emphasis: Real) -> Complex:
    """Weights w, with the depths along the first axis, for spectrum(k, ...) = Σ w exp(-k d)."""
    basis = np.exp(-np.outer(k, depths)) * emphasis[:, None]
    # A little damping keeps the weights small, so that they do not magnify rounding in the integrals.
    inverse = np.linalg.pinv(np.vstack([basis, 3e-4 * np.eye(len(depths))]))[:, : len(k)] * emphasis
    return np.tensordot(inverse, spectrum, axes=1)


def potential_images(stackup: Stackup, levels: Sequence[Level], frequency: Real, depths: Real) -> Complex:
    """Weights (depth, frequency, level, level): a unit charge gives Σ w / (4π ε0 sqrt(ρ² + d²))."""
    k = wavenumbers(depths)
    spectrum = potential_spectrum(stackup, levels, frequency, k)
    # Over a ground the potential fades at small k, and must still be right relative to itself.
    sizes = abs(spectrum.diagonal(axis1=2, axis2=3)).max(axis=2).T
    fits = [
        fit_images(spectrum[:, n], k, depths, np.clip(size.max() / size, 1, 100))
        for n, size in enumerate(sizes)
    ]
    return np.stack(fits, axis=1)


def potential_spectrum(stackup: Stackup, levels: Sequence[Level], frequency: Real, k: Real) -> Complex:
    """2 k ε0 times the Hankel transform of the mean potential, (k, frequency, level, level)."""
    interfaces, layers = flat_layers(stackup)
    marks = np.sort(np.append(interfaces, levels))
    heights = marks[np.diff(marks, prepend=-np.inf) > 1e-12]
    thick, middle = np.diff(heights), (heights[1:] + heights[:-1]) / 2
    omega = 2 * np.pi * frequency
    materials = [
        d.permittivity * (1 - 1j * d.loss_tangent) - 1j * d.conductivity / (omega * EPSILON) for d in layers
    ]
    air = np.ones(len(omega), dtype=complex)
    epsilon = np.array([air, *materials, air])[np.searchsorted(interfaces, middle)][:, None, :]
    x = thick[:, None, None] * k[:, None]
    tanh, sech = np.tanh(x), 2 * np.exp(-x) / (1 + np.exp(-2 * x))

    # The admittance seen upward and downward from each face, relative to that of air.
    count = len(heights)
    up, down = np.ones((2, count, len(k), len(omega)), dtype=complex)
    down[0] = 1e30 if stackup.ground else 1
    for n in range(count - 1):
        m = count - 2 - n
        down[n + 1] = epsilon[n] * (down[n] + epsilon[n] * tanh[n]) / (epsilon[n] + down[n] * tanh[n])
        up[m] = epsilon[m] * (up[m + 1] + epsilon[m] * tanh[m]) / (epsilon[m] + up[m + 1] * tanh[m])
    passed = sech / (1 + up[1:] * tanh / epsilon)

    # A wall acts on the faces of each slice that it spans as two sheets would, and on itself a little more.
    loads, shares = np.zeros((len(k), len(levels), count)), np.zeros((len(levels), count - 1))
    for a, (low, high) in enumerate(levels):
        if high > low:
            shares[a] = np.where((middle > low) & (middle < high), thick, 0) / (high - low)
        else:
            loads[:, a, np.argmin(abs(heights - low))] = 1
    half = (np.tanh(x / 2) / x)[:, :, 0].T
    loads[:, :, :-1] += shares * half[:, None, :]
    loads[:, :, 1:] += shares * half[:, None, :]
    used = np.flatnonzero(loads.any(axis=(0, 1)))
    first, last = used[0], used[-1] + 1
    between = np.empty((len(k), len(omega), last - first, last - first), dtype=complex)
    for n in range(first, last):
        row = np.cumprod([2 / (up[n] + down[n]), *passed[n : last - 1]], axis=0).transpose(1, 2, 0)
        between[:, :, n - first, n - first :] = between[:, :, n - first :, n - first] = row
    loads = loads[:, None, :, first:last]
    inner = 2 * np.where(x < 1e-3, x / 12, (1 - 2 * np.tanh(x / 2) / x) / x) / epsilon
    own = np.tensordot(inner, shares[:, None] * shares, axes=(0, 2))
    return loads @ between @ loads.swapaxes(2, 3) + own


def eddy_spectrum(stackup: Stackup, layers: int, frequency: Real, k: Real) -> Complex:
    """What conduction in the lowest `layers` adds to their reflection of a magnetic field, (k, frequency)."""
    k = k[:, None]
    seen = 1e30 * k if stackup.ground else k
    for layer in stackup.dielectrics[:layers]:
        gamma = np.sqrt(k * k + 8j * np.pi**2 * MU * frequency * layer.conductivity)
        tanh = np.tanh(gamma * layer.thickness)
        seen = gamma * (seen + gamma * tanh) / (gamma + seen * tanh)
    return (k - seen) / (k + seen) + np.exp(-2 * k * stackup.interfaces[layers]) * stackup.ground
