"""The capacitance between boxes of metal in air, by collocation on small rectangles over all their faces."""

import itertools

import numpy as np

FOUR_PI_EPSILON = 4 * np.pi * 8.8541878128e-12


def _edges(low, high, marks, step):
    """Cuts that close up toward both ends and toward the marks between them."""
    ends = sorted({low, high, *(mark for mark in marks if low < mark < high)})
    cuts = [low]
    for a, b in itertools.pairwise(ends):
        count = max(round(2 * ((b - a) / step) ** 0.4), 2)
        cuts += list(a + (b - a) * np.sin(np.linspace(0, np.pi / 2, count + 1)[1:]) ** 2)
    return np.array(cuts)


def _rectangles(boxes, step):
    """Rows of (box, normal's axis, lowest corner, highest corner)."""
    for k, box in enumerate(boxes):
        cuts = [_edges(*box[axis], boxes[:, axis].ravel(), step) for axis in range(3)]
        for normal, side in itertools.product(range(3), range(2)):
            spans = [list(itertools.pairwise(c)) for c in cuts]
            spans[normal] = [(box[normal, side],) * 2]
            yield from ((k, normal, *np.transpose(span).ravel()) for span in itertools.product(*spans))


def capacitance(boxes, step):
    """The matrix between `boxes`, each ((x0, x1), (y0, y1), (z0, z1)). A smaller `step` makes more rectangles."""
    boxes = np.array(boxes, dtype=float)
    rows = np.array(list(_rectangles(boxes, step)))
    middles, potentials = (rows[:, 2:5] + rows[:, 5:]) / 2, np.zeros((len(rows), len(rows)))
    for normal in range(3):
        at, (a, b) = np.flatnonzero(rows[:, 1] == normal), np.delete(range(3), normal)
        z = abs(middles[:, None, normal] - middles[at, normal]) + 1e-9 * step
        for first, second in itertools.product((2, 5), repeat=2):
            x, y = rows[at, first + a] - middles[:, None, a], rows[at, second + b] - middles[:, None, b]
            corner = x * np.arcsinh(y / np.hypot(x, z)) + y * np.arcsinh(x / np.hypot(y, z))
            corner -= z * np.arctan(x * y / (z * np.sqrt(x * x + y * y + z * z)))
            potentials[:, at] += corner if first == second else -corner
        potentials[:, at] /= (rows[at, 5 + a] - rows[at, 2 + a]) * (rows[at, 5 + b] - rows[at, 2 + b])
    volts = np.eye(len(boxes))[rows[:, 0].astype(int)]
    return FOUR_PI_EPSILON * volts.T @ np.linalg.solve(potentials, volts)
