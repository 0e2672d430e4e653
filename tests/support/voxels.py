"""Currents in all three directions in a block of cells: a PEEC solution with no bars, for small rectilinear cases."""

import numpy as np
from scipy import sparse


def graded(start, end, first, last=None, growth=2.0):
    """Edges from `start` to `end`, whose cells grow from the size `first` at one end and `last` at the other."""
    sizes, total = [[first], [last or first]], abs(end - start)
    while sum(map(sum, sizes)) < total:
        side = min(sizes, key=lambda row: row[-1])
        side.append(side[-1] * growth)
    edges = np.cumsum([0, *sizes[0], *sizes[1][::-1]])
    return start + (end - start) * edges / edges[-1]


def joined(*rows):
    return np.unique(np.round(np.concatenate(rows), 9))


def _primitive(x, y, z):
    """Its second differences along all three axes give the integral of 1/r between two boxes (Hoer and Love)."""
    r = np.sqrt(x * x + y * y + z * z)
    total = (x**4 + y**4 + z**4 - 3 * (x * x * y * y + y * y * z * z + z * z * x * x)) * r / 60
    for a, b, c in ((x, y, z), (y, z, x), (z, x, y)):
        total += (b * b * c * c / 4 - b**4 / 24 - c**4 / 24) * a * np.arcsinh(a / np.hypot(b, c))
        total -= a * b * c**3 / 6 * np.arctan(a * b / (c * r))
    return total


def _integrals(edges, cells):
    """Of 1/r between these cells, each given by its three indices. The differences cancel, so in long doubles."""
    spans = [np.unique(abs(e[:, None] - e).round(9), return_inverse=True) for e in edges]
    table = _primitive(*np.ix_(*(values.astype(np.longdouble) + 1e-12 for values, _ in spans)))
    kinds = []
    for axis, ((_, at), e) in enumerate(zip(spans, edges, strict=True)):
        at = at.reshape(len(e), -1)
        corners = np.sort([at[1:, :-1], at[:-1, 1:]], axis=0), np.sort([at[1:, 1:], at[:-1, :-1]], axis=0)
        four, kind = np.unique(np.reshape(corners, (4, -1)), axis=1, return_inverse=True)
        table = sum(sign * table.take(row, axis) for sign, row in zip((1, 1, -1, -1), four, strict=True))
        kinds.append(kind.reshape(len(e) - 1, -1)[np.ix_(cells[axis], cells[axis])])
    return table[tuple(kinds)].astype(float)


def impedances(edges, conductivity, terminals, frequency):
    """Between two terminals, at each frequency.

    `edges` are those of the cells along x, y and z, in micrometres; `conductivity` is a function of their middles,
    and each terminal one that says which cells are at its potential.
    """
    middles = [(e[1:] + e[:-1]) / 2 for e in edges]
    grid, sizes = np.meshgrid(*middles, indexing="ij"), np.meshgrid(*map(np.diff, edges), indexing="ij")
    sigma = conductivity(*grid)
    label = np.arange(sigma.size).reshape(sigma.shape)
    for k, terminal in enumerate(terminals):
        label[terminal(*grid)] = k - 2
    node = np.zeros(sigma.shape, dtype=int)
    node[sigma > 0] = np.unique(label[sigma > 0], return_inverse=True)[1]
    count, directions = node.max() + 1, []
    for axis in range(3):
        cells = np.nonzero(np.delete(sigma, 0, axis) * np.delete(sigma, -1, axis))
        if not cells[0].size:
            continue
        onward = tuple(index + (k == axis) for k, index in enumerate(cells))
        area = np.prod([size[cells] for k, size in enumerate(sizes) if k != axis], axis=0)
        resistance = 1e6 * sum(sizes[axis][at] / sigma[at] for at in (cells, onward)) / (2 * area)
        boxes = [middles[k] if k == axis else edges[k] for k in range(3)]
        inductance = 1e-13 * _integrals(boxes, cells) / np.outer(area, area)
        unit = sparse.eye_array(count, format="csr")
        directions.append((resistance, inductance, unit[node[cells]] - unit[node[onward]]))
    found = []
    for f in frequency:
        nodal = sum(a.T @ (a.T @ np.linalg.inv(np.diag(r) + 2j * np.pi * f * m)).T for r, m, a in directions)
        # A small leak holds metal that has no terminal.
        nodal = nodal[1:, 1:] + 1e-9 * np.eye(count - 1)
        found.append(np.linalg.solve(nodal, np.eye(count - 1)[0])[0])
    return np.array(found)
