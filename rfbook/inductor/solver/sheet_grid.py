"""A sheet of metal as a grid of cells, with a current between each cell and its neighbours.

An *edge* is such a current: a rectangle from the middle of one cell to the middle of the next, as wide as they
are. The edges along x come first, as (nx − 1, ny), and then those along y, as (nx, ny − 1). A *loop* is 1 A
anticlockwise round a corner that four cells share, and the loops are numbered as (nx − 1, ny − 1).
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import shapely

from rfbook.arrays import Complex, Real
from rfbook.inductor.solver.section import MU

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Away from the traces, a cell is larger by this share of its distance from them. Their field is smooth there.
_GROWTH = 0.4
# An edge conducts by the share of so many lines along it that stay on the metal.
_TEST_LINES = 4
# Where there is no metal, an edge has this share of its conductance, which keeps every loop's resistance finite.
_VOID = 1e-6


@dataclass(frozen=True, eq=False)
class Grid:
    """The cells lie between the lines `x` and `y`. `finest` is the side of those under the traces."""

    x: Real
    y: Real
    finest: float

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.x) - 1, len(self.y) - 1

    @property
    def middles(self) -> tuple[Real, Real]:
        return _middles(self.x), _middles(self.y)

    @cached_property
    def quarters(self) -> Complex:
        """The middles of the four quarters of each cell, as x + jy, (2 nx, 2 ny)."""
        x, y = (_middles(np.sort(np.append(lines, _middles(lines)))) for lines in (self.x, self.y))
        return x[:, None] + 1j * y

    def along_edges(self, along_x: Real, along_y: Real) -> Real:
        """∫ A · dl, averaged across each edge, from a field's parts at the `quarters`; leading axes are kept."""
        lead, (nx, ny) = along_x.shape[:-2], self.shape
        half_x, half_y = np.diff(self.x)[:, None] / 2, np.diff(self.y) / 2
        rows = along_x.reshape(*lead, nx, 2, ny, 2).mean(axis=-1)
        columns = along_y.reshape(*lead, nx, 2, ny, 2).mean(axis=-3)
        x_edges = (rows[..., 1, :] * half_x)[..., :-1, :] + (rows[..., 0, :] * half_x)[..., 1:, :]
        y_edges = (columns[..., 1] * half_y)[..., :-1] + (columns[..., 0] * half_y)[..., 1:]
        return np.concatenate([x_edges.reshape(*lead, -1), y_edges.reshape(*lead, -1)], axis=-1)

    @cached_property
    def incidence(self) -> "csr_array":
        """(edge, cell): 1 for the cell that an edge leaves, and −1 for the one that it enters."""
        from scipy import sparse

        nx, ny = self.shape
        return sparse.vstack(
            [sparse.kron(_steps(nx), sparse.eye_array(ny)), sparse.kron(sparse.eye_array(nx), _steps(ny))]
        ).tocsr()

    @cached_property
    def loops(self) -> "csr_array":
        """(edge, loop): each loop's current in each edge."""
        from scipy import sparse

        nx, ny = self.shape
        along_x = sparse.kron(sparse.eye_array(nx - 1), _steps(ny).T)
        return sparse.vstack([along_x, -sparse.kron(_steps(nx).T, sparse.eye_array(ny - 1))]).tocsr()

    def squares(self, shape: shapely.Geometry) -> Real:
        """Each edge's resistance, in squares of the sheet whose metal is `shape`.

        Holes smaller than a cell are spread out, by Maxwell's rule that a share f of metal conducts as f / (2 − f).
        """
        solid = without_small_holes(shape, self.finest)
        shapely.prepare(solid)
        fill, parts = shape.area / solid.area, []
        offsets = (np.arange(_TEST_LINES) + 0.5) / _TEST_LINES
        for axis, (lines, others) in enumerate(((self.x, self.y), (self.y, self.x))):
            # Indices are (edge along, cell across, test line, end of that line).
            middles, across = _middles(lines), others[:-1, None] + np.diff(others)[:, None] * offsets
            ends = np.stack([middles[:-1], middles[1:]], axis=-1)[:, None, None, :]
            points = np.broadcast_arrays(ends, across[None, :, :, None])
            tests = shapely.linestrings(np.stack(points[::-1] if axis else points, axis=-1))
            share = np.maximum(shapely.covers(solid, tests).mean(axis=2) * fill / (2 - fill), _VOID)
            squares = np.diff(middles)[:, None] / np.diff(others) / share
            parts.append((squares.T if axis else squares).ravel())
        return np.concatenate(parts)

    def inductance(self, rise: float) -> tuple[Real, Real]:
        """Between the edges along x, and between those along y, of this grid and a copy `rise` above it."""
        middle_x, middle_y = self.middles
        between = []
        for x, y, widths in (
            (middle_x, self.y, np.diff(self.y)[None, :]),
            (self.x, middle_y, np.diff(self.x)[:, None]),
        ):
            across = np.broadcast_to(widths, (len(x) - 1, len(y) - 1)).ravel()
            between.append(MU * _between_rectangles(x, y, rise) / np.outer(across, across))
        return between[0], between[1]


def make_grid(
    shape: shapely.Geometry, under: tuple[float, float, float, float], finest: float, most: int
) -> Grid:
    """Over `shape`, with cells of side `finest` within the bounds `under`, or larger to keep to `most`."""
    left, bottom, right, top = shape.bounds
    while True:
        x = _graded_lines(left, right, under[0], under[2], finest)
        y = _graded_lines(bottom, top, under[1], under[3], finest)
        if (len(x) - 1) * (len(y) - 1) <= most:
            break
        finest *= 1.1
    # The current hugs the rim of an opening, so the nearest lines are moved onto it.
    for polygon in shapely.get_parts(without_small_holes(shape, 3 * finest)):
        for hole in polygon.interiors:
            for lines, rims in ((x, hole.bounds[::2]), (y, hole.bounds[1::2])):
                for rim in rims:
                    if 0 < (k := int(np.argmin(abs(lines - rim)))) < len(lines) - 1:
                        lines[k] = rim
    return Grid(x, y, finest)


def without_small_holes(shape: shapely.Geometry, side: float) -> shapely.Geometry:
    """The shape with each hole filled that fits in a square of this side."""

    def is_large(hole: shapely.Geometry) -> bool:
        left, bottom, right, top = hole.bounds
        return bool(max(right - left, top - bottom) > side)

    parts = shapely.get_parts(shape)
    return shapely.union_all(
        [shapely.Polygon(p.exterior, list(filter(is_large, p.interiors))) for p in parts]
    )


def _graded_lines(low: float, high: float, fine_low: float, fine_high: float, finest: float) -> Real:
    places = np.linspace(low, high, 2001)
    sizes = finest + _GROWTH * np.maximum(0, np.maximum(fine_low - places, places - fine_high))
    cells = np.append(0, np.cumsum(np.diff(places) / _middles(sizes)))
    # Fewer than six cells across cannot hold a loop's current apart from its return.
    return np.interp(np.linspace(0, cells[-1], max(math.ceil(cells[-1]), 6) + 1), cells, places)


def _middles(lines: Real) -> Real:
    return (lines[1:] + lines[:-1]) / 2


def _steps(count: int) -> "csr_array":
    from scipy import sparse

    return sparse.eye_array(count - 1, count) - sparse.eye_array(count - 1, count, k=1)


def _between_rectangles(x: Real, y: Real, rise: float) -> Real:
    """∬ dA dA' / r between the rectangles of a grid and those of a copy `rise` above, with y varying fastest.

    It is the second difference, in x and in y, of a function F(u, v) whose ∂⁴/∂u²∂v² is 1 / r.
    """
    unit = max(np.ptp(x), np.ptp(y))
    # F is even, and a grid has many equal distances, so each is worked out once.
    (u, of_u), (v, of_v) = (
        np.unique((abs(lines[:, None] - lines) / unit).round(14), return_inverse=True) for lines in (x, y)
    )
    u, d = u[:, None], max(abs(rise) / unit, 1e-12)
    r = np.sqrt(u * u + v * v + d * d)
    primitive = (v * v - d * d) / 2 * u * np.arcsinh(u / np.hypot(v, d))
    primitive += (u * u - d * d) / 2 * v * np.arcsinh(v / np.hypot(u, d))
    primitive -= (u * u + v * v - 2 * d * d) * r / 6 + u * v * d * np.arctan(u * v / (d * r))
    in_x = np.diff(np.diff(primitive[of_u.reshape(len(x), -1)], axis=0), axis=1)
    both = np.diff(np.diff(in_x[:, :, of_v.reshape(len(y), -1)], axis=2), axis=3)
    count = (len(x) - 1) * (len(y) - 1)
    return unit**3 * both.transpose(0, 2, 1, 3).reshape(count, count)
