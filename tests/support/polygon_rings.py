"""Concentric polygonal rings in series, with currents that may flow any way in the plane, at any frequency.

Each layer of the metal has a stream function on triangles. By symmetry half of one side holds every unknown.
Lengths are in micrometres.
"""

import numpy as np
from scipy.linalg import block_diag
from scipy.special import ellipe, ellipk

from rfbook import Metal, Stackup, analyze, trace

from support.polygons import areas, gradients
from support.voxels import graded

# A rule of the second degree on a triangle.
_POINTS = np.eye(3) / 2 + 1 / 6


def _potentials(points, triangles, heights):
    """The integral of 1/r over each triangle from each point at each height, as (height, point, triangle)."""
    total = np.zeros((len(heights), len(points), len(triangles)))
    for start, end in zip(triangles.T, np.roll(triangles, -1, axis=1).T, strict=True):
        seen = (start - points[:, None]) * (abs(end - start) / (end - start))
        d, first, last = -seen.imag, seen.real, seen.real + abs(end - start)
        for k, z in enumerate(heights):
            square = d * d + z * z + 1e-20
            for sign, s in ((-1, first), (1, last)):
                angle = np.arctan(d * s / (square + z * np.sqrt(square + s * s)))
                total[k] += sign * (d * np.arcsinh(s / np.sqrt(square)) - z * angle)
    return total * np.sign(areas(triangles))


def _half_side(radius, width, sides, finest):
    """Triangles from the middle of a side to its corner, and the current in each for each unknown.

    The first unknown is the stream function on the outer edge, which is the ring's current.
    """
    half = radius * np.tan(np.pi / sides)
    across = graded(radius + width / 2, radius - width / 2, finest)
    along = graded(0, 1, min(width / half, 0.3), min(2 * finest / half, 0.3), growth=1.8)
    points = across[:, None] * (1 + 1j * np.tan(np.pi / sides) * along)
    index = np.arange(points.size).reshape(points.shape)
    a, b, c, d = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
    cells = np.hstack([np.reshape([a, b, c], (3, -1)), np.reshape([a, c, d], (3, -1))]).T
    values = np.eye(points.size)
    values = np.column_stack([values[:, index[0]].sum(axis=1), values[:, index[1:-1].ravel()]])
    triangles = points.ravel()[cells]
    return triangles, 1j * np.einsum("tc,tcu->tu", gradients(triangles), values[cells])


def impedance(radii, width, thickness, conductivity, sides, frequency, finest=0.25):
    """Of rings with these centre lines. The metal is cut into layers as fine at its faces as the cells at its edges."""
    meshes = [_half_side(radius, width, sides, finest) for radius in radii]
    triangles, currents = np.vstack([mesh[0] for mesh in meshes]), block_diag(*(mesh[1] for mesh in meshes))
    size, points = abs(areas(triangles)), (triangles @ _POINTS).ravel()

    # The inductance between two sheets, at some distances in height. Far sides need only the least and the greatest.
    heights = thickness * np.linspace(0, 1, 6) ** 2
    sheets = np.zeros((len(heights), currents.shape[1], currents.shape[1]))
    for side in range(sides):
        spin = np.exp(2j * np.pi * side / sides)
        for copy, flows in ((triangles, currents), (triangles.conj(), -currents.conj())):
            is_near = abs(spin * copy.mean() - triangles.mean()) < 4 * width + np.ptp(triangles.imag)
            found = _potentials(points, spin * copy, heights if is_near else heights[[0, -1]])
            mean = found.reshape(len(found), len(size), 3, -1).mean(axis=2) * size[:, None]
            found = (currents.conj().T @ mean @ (spin * flows)).real
            sheets += (
                found
                if is_near
                else found[0] + (found[1] - found[0]) * (heights / thickness)[:, None, None] ** 2
            )

    # Each layer goes with its mirror image in the middle plane.
    faces = (
        graded(0, thickness / 2, finest, thickness / 4)
        if thickness > 4 * finest
        else np.array([0, thickness / 2])
    )
    samples = faces[:-1, None] + np.diff(faces)[:, None] * (np.arange(40) + 0.5) / 40
    samples = np.hstack([samples, thickness - samples])
    rises = abs(samples[:, None, :, None] - samples[:, None])
    basis = np.linalg.inv(np.vander(heights))
    weights = np.stack([np.polyval(column, rises).mean(axis=(2, 3)) for column in basis.T])
    inductance = 1e-13 * sum(np.kron(w, (m + m.T) / 2) for w, m in zip(weights, sheets, strict=True))
    resistance = np.kron(
        np.diag(0.5e6 / (conductivity * np.diff(faces))), (currents.conj().T * size @ currents).real
    )
    nets = np.tile(block_diag(*(np.eye(1, mesh[1].shape[1]) for mesh in meshes)), len(faces) - 1)
    admittances = (
        nets @ np.linalg.solve(resistance + 2j * np.pi * f * inductance, nets.T) for f in frequency
    )
    return 2 * sides * np.array([np.linalg.inv(y).sum() for y in admittances])


def round_impedance(radii, width, thickness, conductivity, frequency, finest=0.25, ground=None):
    """Of true circles, as coaxial loops with Maxwell's mutual inductance. A `ground` lies so far under them."""
    across, through = (
        graded(-width / 2, width / 2, finest, growth=1.5),
        graded(0, thickness, finest, growth=1.5),
    )
    ring, y, z = (a.ravel() for a in np.indices((len(radii), len(across) - 1, len(through) - 1)))
    a, b = np.diff(across)[y], np.diff(through)[z]
    r, height = np.array(radii)[ring] + across[y] + a / 2, through[z] + b / 2
    # Between cells, the geometric mean distance takes the place of the distance between their middles.
    nodes = (np.arange(6) + 0.5) / 6 - 0.5
    samples = (r + 1j * height)[:, None] + (
        a[:, None, None] * nodes[:, None] + 1j * b[:, None, None] * nodes
    ).reshape(len(r), -1)
    apart = np.array(
        [np.exp(np.log(abs(row[:, None, None] - samples) + 1e-30).mean(axis=(0, 2))) for row in samples]
    )
    np.fill_diagonal(apart, 0.2235 * (a + b))

    def maxwell(distance):
        m = 4 * np.outer(r, r) / (4 * np.outer(r, r) + distance**2)
        return 4e-13 * np.pi * np.sqrt(np.outer(r, r) / m) * ((2 - m) * ellipk(m) - 2 * ellipe(m))

    inductance = maxwell(apart)
    if ground is not None:
        inductance -= maxwell(np.hypot(r[:, None] - r, height[:, None] + height + 2 * ground))
    resistance, nets = np.diag(2e6 * np.pi * r / (conductivity * a * b)), np.eye(len(radii))[:, ring]
    admittances = (
        nets @ np.linalg.solve(resistance + 2j * np.pi * f * inductance, nets.T) for f in frequency
    )
    return np.array([np.linalg.inv(y).sum() for y in admittances])


def solved(radii, width, thickness, conductivity, sides, frequency, ground=None, **options):
    """The solver's impedance of the same rings in series. Each has its ports across a slit."""
    corners, rings = np.exp(1j * np.pi * (2 * np.arange(sides) + 1) / sides) / np.cos(np.pi / sides), []
    for radius in radii:
        line = 1e-6 * np.array([radius + 1e-3j * width, *radius * corners, radius - 1e-3j * width])
        rings.append(trace([(z.real, z.imag, "m") for z in line], 1e-6 * width))
    stack = Stackup(
        [], [Metal("m", 1e-6 * (ground or 0), 1e-6 * thickness, conductivity)], ground=ground is not None
    )
    result = analyze(sum(rings[1:], rings[0]), stack, frequency, capacitance=False, progress=False, **options)
    return np.linalg.inv(result.network.y[:, ::2, ::2]).sum(axis=(1, 2))
