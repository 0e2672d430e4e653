"""The capacitance per metre of long strips, by finite volumes on their cross-section.

It shares nothing with the solver but the stack-up: every layer and coat is painted on one graded grid.
"""

import itertools

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

EPSILON = 8.8541878128e-12


def _axis(marks, sharp, first, growth):
    """Points through all the marks, with steps that start at `first` beside the sharp ones and grow."""
    marks, sharp = np.unique(np.round(marks, 12)), np.array(sharp)
    points = [marks[:1]]
    for low, high in itertools.pairwise(marks):
        half = np.geomspace(1e-7, 0.5, 200)
        x = low + (high - low) * np.concatenate([[0], half, 1 - half[-2::-1], [1]])
        density = 1 / (first + growth * abs(x[:, None] - sharp).min(axis=1))
        steps = np.append(0, np.cumsum(np.diff(x) * (density[1:] + density[:-1]) / 2))
        points.append(np.interp(np.linspace(0, steps[-1], int(steps[-1]) + 2), steps, x)[1:])
    return np.concatenate(points)


def _boxes(stack, strips, frequency):
    """(left, right, low, high, permittivity), to be painted in this order."""
    boxes = []
    for low, layer in zip(stack.interfaces, stack.dielectrics, strict=False):
        conduction = layer.conductivity / (2 * np.pi * frequency * EPSILON)
        value = layer.permittivity * (1 - 1j * layer.loss_tangent) - 1j * conduction
        boxes.append((-np.inf, np.inf, low, low + layer.thickness, value))
    for metal in stack.metals:
        coats = [cover for cover in stack.covers if cover.metal == metal.name]
        seat, face, out = (metal.z, metal.top, 1) if metal.z >= 0 else (metal.top, metal.z, -1)
        for count in range(len(coats), 0, -1):
            field, top, wall = np.sum([(c.thickness, c.top, c.wall) for c in coats[:count]], axis=0)
            value = coats[count - 1].permittivity * (1 - 1j * coats[count - 1].loss_tangent)
            boxes.append((-np.inf, np.inf, *sorted([seat, seat + out * field]), value))
            for left, right, name in strips:
                if name == metal.name:
                    boxes.append((left - wall, right + wall, *sorted([seat, face + out * top]), value))
    return boxes


def _solve(stack, strips, frequency, growth):
    boxes = _boxes(stack, strips, frequency)
    metal = np.array([(a, b, stack.metal(name).z, stack.metal(name).top) for a, b, name in strips])
    faces = np.vstack([metal, *(box[:4] for box in boxes)])
    xs, zs = faces[:, :2][np.isfinite(faces[:, :2])], faces[:, 2:].ravel()
    far, first = 100 * (np.ptp(xs) + np.ptp(zs)), growth**2 * np.diff(metal)[:, ::2].min() / 8
    x = _axis([*xs, xs.min() - far, xs.max() + far], metal[:, :2].ravel(), first, growth)
    z = _axis([*zs, 0 if stack.ground else -far, zs.max() + far], metal[:, 2:].ravel(), first, growth)
    dx, dz = np.diff(x)[:, None], np.diff(z)
    mx, mz = x[:-1, None] + dx / 2, z[:-1] + dz / 2
    cells = np.ones((len(dx), len(dz)), dtype=complex)
    for left, right, low, high, value in boxes:
        cells[(mx > left) & (mx < right) & (mz > low) & (mz < high)] = value

    # Each cell joins its four corners by four capacitors.
    node = np.arange(len(x) * len(z)).reshape(len(x), -1)
    a, b, c, d = node[:-1, :-1], node[1:, :-1], node[:-1, 1:], node[1:, 1:]
    links = np.ravel([cells * dz / dx / 2] * 2 + [cells * dx / dz / 2] * 2)
    joined = sparse.coo_array((links, (np.ravel([a, c, a, b]), np.ravel([b, d, c, d]))), (node.size,) * 2)
    joined = (joined + joined.T).tocsr()
    system = (sparse.diags_array(joined.sum(axis=1)) - joined).tocsr()
    inside = [
        np.outer((x > left - 1e-12) & (x < right + 1e-12), (z > low - 1e-12) & (z < high + 1e-12)).ravel()
        for left, right, low, high in metal
    ]
    volts = np.transpose(inside).astype(complex)
    free = np.zeros(node.shape, dtype=bool)
    free[1:-1, 1:-1] = True
    free = np.flatnonzero(free.ravel() & ~np.any(inside, axis=0))
    factors = splu(system[free][:, free].tocsc(), permc_spec="MMD_AT_PLUS_A")
    volts[free] = factors.solve(-(system @ volts)[free])
    return EPSILON * volts.T @ (system @ volts)


def capacitance(stack, strips, frequency, growth=0.3):
    """The complex matrix in F/m between `strips`, each (left, right, metal), extrapolated from two grids."""
    coarse, fine = (_solve(stack, strips, frequency, g) for g in (1.5 * growth, growth))
    return fine + (fine - coarse) / (1.5**2 - 1)
