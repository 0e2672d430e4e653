"""A cross-section's current shapes as currents on a few lines along the piece.

A kernel K that is smooth across a section is its interpolating polynomial, K(y) = Σ K(yₐ) ℓₐ(y). So a shape J
acts as the currents ∫ J ℓₐ on the lines yₐ, which stand at Gauss's points.
"""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from rfbook.arrays import Real
from rfbook.inductor.solver.section import Section


@cache
def line_offsets(count: int) -> Real:
    """Where `count` lines stand, in widths to the left of the middle."""
    return legendre.leggauss(count)[0] / 2


@cache
def _primitives(count: int) -> Real:
    """The Chebyshev coefficients of ∫ ℓₐ dx on −1 ≤ x ≤ 1, as (degree, line)."""
    return chebyshev.chebint(np.linalg.inv(chebyshev.chebvander(2 * line_offsets(count), count - 1)))


def _shares(edges: Real, count: int) -> Real:
    """The mean of ℓₐ over each cell between `edges`, which are symmetric about 0, as (line, cell)."""
    x = np.minimum(np.maximum(edges / edges[-1], -1), 1)
    primitive = _primitives(count).T @ np.cos(np.arange(count + 1)[:, None] * np.arccos(x))
    return (primitive[:, 1:] - primitive[:, :-1]) / (x[1:] - x[:-1])


class Shapes:
    """The shapes of every section, padded with zeros to one `count`. Each table is made when first asked for."""

    def __init__(self, sections: list[Section]) -> None:
        self.sections = sections
        self.counts = np.array([section.shapes.shape[1] for section in sections])
        self.count = int(self.counts.max())
        self.shaded = np.array([section.shaded for section in sections])
        self._lines: dict[int, Real] = {}
        self._grids: dict[tuple[int, int], Real] = {}

    def lines(self, count: int) -> Real:
        """The currents ∫ J ℓₐ on the lines at `line_offsets(count)`, and their moments ∫ J z ℓₐ about the
        middle height, as (2, section, line, shape)."""
        if count not in self._lines:
            table = np.zeros((2, len(self.sections), count, self.count))
            for k, section in enumerate(self.sections):
                cells, z = section.shapes.reshape(len(section.y) - 1, len(section.z) - 1, -1), section.z
                shares = _shares(section.y, count)
                table[0, k, :, : self.counts[k]] = shares @ cells.sum(axis=1)
                table[1, k, :, : self.counts[k]] = shares @ ((z[:-1] + z[1:]) / 2 @ cells)
            self._lines[count] = table
        return self._lines[count]

    def grid(self, across: int, through: int) -> Real:
        """The currents on a grid of lines, with the height varying fastest, as (section, line, shape)."""
        if (across, through) not in self._grids:
            table = np.zeros((len(self.sections), across * through, self.count))
            for k, section in enumerate(self.sections):
                cells = section.shapes.reshape(len(section.y) - 1, len(section.z) - 1, -1)
                layers = (_shares(section.z, through) @ cells).reshape(len(cells), -1)
                table[k, :, : self.counts[k]] = (_shares(section.y, across) @ layers).reshape(
                    across * through, -1
                )
            self._grids[across, through] = table
        return self._grids[across, through]
