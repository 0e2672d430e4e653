"""The coefficients of potential between all the unknown charges.

    4π ε0 P[a, b] = Σ_depth weight[depth, level a, level b] · mean(1 / sqrt(ρ² + depth²))[column a, column b]

The means are geometry alone, and are found once. Near tiles have one for each two columns. Distant ones have
them for two or three lines on each tile, and every column is interpolated between those.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import as_strided

from rfbook.arrays import Index, Real
from rfbook.inductor.solver.charge_shapes import mean_log
from rfbook.inductor.solver.panels import WALL, Panels
from rfbook.inductor.solver.ribbons import SIDE_BY_SIDE, Pairs, all_pairs, lagrange, mean_inverse_distance

# The gaps within which tiles are near and nearby, in widths of the wider one. Layouts' gaps are round numbers, so
# these are not.
_NEAR, _NEARBY = 1.05, 4.1
# An image this many widths deep is distant even from a near tile.
_DEEP = 4.0
# The lines that stand for a tile, by their number. Two have the second moment of the charge on a thin strip, and
# three are exact for any second moment. A key of _COLUMNS means that every column is a line.
_LINES = {2: np.array([-1, 1]) / math.sqrt(8), 3: np.array([-1, 0, 1]) * math.sqrt(3) / 4}
_COLUMNS = 0
# Beyond this many lengths apart, two Gauss points on each line are good to 2e-4.
_GAUSS_REACH = 1.5
_GAUSS = 0.5 + np.array([-1, 1]) / math.sqrt(12)
# A line this far from itself, squared and in widths, has the mean logarithm of a strip.
_BLUR = math.exp(-3)
# Pairs whose offsets agree to this share of a width have the same cross-section.
_SAME_OFFSET = 1 / 2048
# The pairs that are sorted at a time, and those whose sums stay in the processor's cache.
_BLOCK, _CHUNK = 20_000, 400
# The integrals between near lines that are held at a time.
_ELEMENTS = 1_000_000
# The coefficients that are held at a time, unless one matrix has more.
_HELD = 25_000_000


@dataclass(frozen=True, eq=False)
class _Block:
    """Pairs of groups of the same two kinds. `means` is (pair, line, line, depth)."""

    first: Index
    second: Index
    means: Real
    lines: int


class Coefficients:
    """The integrals between all groups. `halves` joins them with sets of image weights."""

    def __init__(self, panels: Panels, shapes: list[Real | None], tick: Callable[[float], None]) -> None:
        """`shapes` holds (panel, unknown) for each kind, or None where the unknowns are the panels."""
        self.panels, self.shapes = panels, shapes
        self._starts = np.cumsum(panels.counts) - panels.counts
        r, groups = panels.ribbons, len(panels.kind)
        share = r.length / np.bincount(panels.group, r.length)[panels.group]
        found: dict[int, list[tuple[Index, Real]]] = {lines: [] for lines in (*_LINES, _COLUMNS)}
        for pairs in all_pairs(r, _BLOCK):
            for lines, part, means in _means(panels, pairs):
                # The matrix is added to its transpose, so a tile counts half with itself.
                weight = share[part.i] * share[part.j] * np.where(part.i == part.j, 0.5, 1)
                means *= weight[:, None, None, None]
                found[lines].append(_summed(panels.group[part.i] * groups + panels.group[part.j], means))
            tick(1 - (1 - (pairs.i[-1] + 1) / len(r)) ** 2)
        self._blocks = []
        for lines, parts in found.items():
            if parts:
                keys, means = _summed(*(np.concatenate(column) for column in zip(*parts, strict=True)))
                parts.clear()
                first, second = np.divmod(keys, groups)
                kinds = panels.kind[first] * len(panels.kinds) + panels.kind[second]
                for both in np.unique(kinds):
                    at = kinds == both
                    self._blocks.append(_Block(first[at], second[at], means[at], lines))
        self._moments = {
            (lines, k): self._on_lines(lines, k) for lines in _LINES for k in range(len(panels.kinds))
        }

    def _on_lines(self, lines: int, k: int) -> Real:
        """(line, level, unknown): how the charge of each unknown of a kind falls to the lines at each level."""
        kind, shape = self.panels.kinds[k], self.shapes[k]
        across = lagrange(_LINES[lines], self.panels.centres)[:, None, kind.columns]
        moments = across * (np.arange(kind.levels[0], kind.levels.max() + 1)[:, None] == kind.levels)
        return moments if shape is None else moments @ shape

    def totals(self) -> Real:
        """(unknown, node): the charge that each unknown brings to each node."""
        sums = [
            np.ones(kind.unknowns) if shape is None else shape.sum(axis=0)
            for kind, shape in zip(self.panels.kinds, self.shapes, strict=True)
        ]
        charges = np.concatenate([sums[kind] for kind in self.panels.kind])
        return charges[:, None] * np.repeat(self.panels.voltages, self.panels.counts, axis=0)

    def halves(self, weights: Real) -> Iterator[Real]:
        """For each set of real (set, depth, level, level) weights, H such that H + Hᵀ is 4π ε0 P without the covers.

        As many sets as memory allows are joined in one pass, which takes little longer than one does. The result
        has the precision of the weights.
        """
        size = self.panels.counts.sum()
        together = max(_HELD // size**2, 1)
        for first in range(0, len(weights), together):
            sets = weights[first : first + together]
            halves = np.zeros((len(sets), size, size), dtype=weights.dtype)
            for block in self._blocks:
                self._add(halves, block.first, block.second, self._joined(block, sets))
            yield from halves

    def add_covers(self, matrix: Real, part: Callable[[np.ndarray], Real]) -> Real:
        """Add the real or the imaginary `part` of the covers' elastance to a matrix, and return that."""
        for groups, values in self._covers(part):
            self._add(matrix[None], groups, groups, values[:, None])
        return matrix

    def projected_covers(self, part: Callable[[np.ndarray], Real], basis: Real) -> Real:
        """Bᵀ Z B, where Z is what `add_covers` adds."""
        product = np.zeros_like(basis)
        for groups, values in self._covers(part):
            rows = self._starts[groups, None] + np.arange(values.shape[1])
            product[rows] += values @ basis[rows]
        return basis.T @ product

    def _covers(self, part: Callable[[np.ndarray], Real]) -> Iterator[tuple[Index, Real]]:
        """Groups, and the (group, unknown, unknown) elastance of each."""
        p, r = self.panels, self.panels.ribbons
        length, taper = (np.bincount(p.group, values) for values in (r.length, r.tail - r.head))
        for groups, elastance in p.covered:
            kind = p.kind[groups[0]]
            roots = np.sqrt(length[groups, None] + taper[groups, None] * p.centres[p.kinds[kind].columns])
            values = 4 * np.pi * part(elastance) / (roots[:, :, None] * roots[:, None])
            shape = self.shapes[kind]
            yield groups, values if shape is None else shape.T @ values @ shape

    def _add(self, matrices: Real, first: Index, second: Index, values: Real) -> None:
        """Add (pair, set, unknown, unknown) blocks to (set, row, column) matrices. No two pairs are the same."""
        (sets, size, _), (rows, columns) = matrices.shape, values.shape[2:]
        per_set, per_row, per_column = matrices.strides
        # The block that starts at each row and column.
        shape = (size - rows + 1, size - columns + 1, sets, rows, columns)
        blocks = as_strided(matrices, shape, (per_row, per_column, per_set, per_row, per_column))
        blocks[self._starts[first], self._starts[second]] += values

    def _joined(self, block: _Block, weights: Real) -> Real:
        """(pair, set, unknown, unknown)."""
        a, b = self.panels.kind[block.first[0]], self.panels.kind[block.second[0]]
        one, other, pairs, sets = self.panels.kinds[a], self.panels.kinds[b], len(block.first), len(weights)
        # A kind's levels are consecutive.
        own, others = one.levels - one.levels[0], other.levels - other.levels[0]
        between = weights[..., one.levels[0] : one.levels.max() + 1, other.levels[0] : other.levels.max() + 1]
        means, precision = block.means.astype(weights.dtype, copy=False), weights.dtype
        if block.lines != _COLUMNS:
            # (line, line, depth, set, unknown, unknown)
            left, right = self._moments[block.lines, a], self._moments[block.lines, b]
            join = left.swapaxes(1, 2)[:, None, None, None] @ (between.swapaxes(0, 1) @ right[:, None, None])
            values = means.reshape(pairs, -1) @ join.reshape(means[0].size, -1).astype(precision)
            return values.reshape(pairs, sets, one.unknowns, other.unknowns)
        (_, columns, _, shallow), shape, other_shape = block.means.shape, self.shapes[a], self.shapes[b]
        # (column, level, unknown): the charge of each unknown of the other group on each of its panels.
        charges = np.zeros((columns, between.shape[3], other.unknowns))
        charges[other.columns, others] = np.eye(len(others)) if other_shape is None else other_shape
        # (level, column, depth × set, unknown): what the means to each of its columns bring to those unknowns.
        by_level = between[:, :shallow].transpose(2, 1, 0, 3).reshape(between.shape[2], 1, shallow * sets, -1)
        join = (by_level @ charges).reshape(len(by_level), columns * shallow, -1).astype(precision)
        # (panel, pair, set × unknown)
        values = np.empty((len(own), pairs, sets * other.unknowns), dtype=precision)
        for panel, (column, level) in enumerate(zip(one.columns.tolist(), own.tolist(), strict=True)):
            np.matmul(means[:, column].reshape(pairs, -1), join[level], out=values[panel])
        shaped = values if shape is None else shape.T.astype(precision) @ values.reshape(len(own), -1)
        return shaped.reshape(-1, pairs, sets, other.unknowns).transpose(1, 2, 0, 3)


def _means(panels: Panels, pairs: Pairs) -> Iterator[tuple[int, Pairs, Real]]:
    """The pairs by how far apart they are: their lines, those pairs, and their (pair, line, line, depth) means."""
    r, i, j, distance = panels.ribbons, pairs.i, pairs.j, pairs.distance()
    wider, (low, high) = np.maximum(r.width[i], r.width[j]), panels.span.T
    rise = np.maximum(np.maximum(low[i] - high[j], low[j] - high[i]), 0)
    gap = np.hypot(np.maximum(distance - (r.width[i] + r.width[j]) / 2, 0), rise) / wider
    # An end face has no width to judge by.
    gap[np.minimum(r.width[i], r.width[j]) < 2 * WALL * r.length[j]] = 0
    remote = (gap >= _NEARBY) & (distance > _GAUSS_REACH * np.maximum(r.length[i], r.length[j]))
    if len(part := pairs[np.flatnonzero(gap < _NEAR)]):
        shallow = int(np.searchsorted(panels.depths, _DEEP * r.width.max()))
        # Beside their places, the means hang on the tiles' levels and on whether they are stacked.
        first, twin = part.congruent(2 * np.unique(low, return_inverse=True)[1] + panels.stacked)
        yield _COLUMNS, part, _near(replace(panels, depths=panels.depths[:shallow]), part[first])[twin]
        if shallow < len(panels.depths):
            yield 3, part, _distant(panels, part[first], 3, shallow)[twin]
    for lines, chosen in ((3, (gap >= _NEAR) & (gap < _NEARBY)), (2, (gap >= _NEARBY) & ~remote)):
        if len(part := pairs[np.flatnonzero(chosen)]):
            yield lines, part, _distant(panels, part, lines, 0)
    if len(part := pairs[np.flatnonzero(remote)]):
        yield 2, part, _remote(panels, part)


def _distant(panels: Panels, pairs: Pairs, lines: int, first: int) -> Real:
    """Between a few lines, for the depths from the `first` on. The others' means are left at zero."""
    depths, means = panels.depths[first:], np.zeros((len(pairs), lines, lines, len(panels.depths)))
    squares = np.broadcast_to(depths[:, None, None] ** 2, (len(pairs), len(depths), 1, 1))
    means[..., first:] = mean_inverse_distance(pairs, _LINES[lines], squares).transpose(0, 2, 3, 1)
    return means


def _remote(panels: Panels, pairs: Pairs) -> Real:
    """By Gauss points. Nothing cancels in their sum, so single precision will do."""
    r, eta, along = panels.ribbons, _LINES[2][:, None], _GAUSS[:, None, None]
    # (Gauss point, line, tile)
    points = r.start + r.along * (
        eta * (r.head + 1j * r.width) + along * (r.length + eta * (r.tail - r.head))
    )
    points = (points - points.mean()).astype(np.complex64)
    depths = (panels.depths[:, None] ** 2).astype(np.float32)
    means = np.empty((len(pairs), 2, 2, len(depths)))
    for first in range(0, len(pairs), _CHUNK):
        at = slice(first, first + _CHUNK)
        apart = points[:, None, :, None, pairs.i[at]] - points[None, :, None, :, pairs.j[at]]
        inverse = (apart.real**2 + apart.imag**2).reshape(4, 1, -1) + depths
        np.divide(0.25, np.sqrt(inverse, out=inverse), out=inverse)
        means[at] = inverse.sum(axis=0).reshape(len(depths), 2, 2, -1).transpose(3, 1, 2, 0)
    return means


def _near(panels: Panels, pairs: Pairs) -> Real:
    """Between all columns. At a crossing, large terms nearly cancel, so there each column is several lines."""
    p = panels
    means = np.empty((len(pairs), len(p.centres), len(p.centres), len(p.depths)))
    split = p.stacked[pairs.i] & p.stacked[pairs.j]
    for lines, chosen in ((p.lines, split), (np.ones_like(p.lines), ~split)):
        column = np.repeat(np.arange(len(lines)), lines)
        within = np.concatenate([(np.arange(count) + 0.5) / count - 0.5 for count in lines])
        centres, widths = p.centres[column] + within * p.widths[column], (p.widths / lines)[column]
        averaging = (np.arange(len(lines))[:, None] == column) / lines[:, None]
        index, step = np.flatnonzero(chosen), max(_ELEMENTS // (len(column) ** 2 * len(p.depths)), 1)
        for first in range(0, len(index), step):
            at = index[first : first + step]
            found = _between_lines(p, pairs[at], centres, widths)
            if len(column) > len(lines):
                found = averaging @ found @ averaging.T
            means[at] = found.transpose(0, 2, 3, 1)
    return means


def _between_lines(panels: Panels, pairs: Pairs, centres: Real, widths: Real) -> Real:
    """(pair, depth, line, line). Each line is blurred by its width; side by side, ln r is then made exact.

    Lines that cross on different metals need no blur, and it would hide a small clearance between them.
    """
    p, width = panels, panels.ribbons.width
    own, other = width[pairs.i, None, None, None], width[pairs.j, None, None, None]
    a, b = own * widths[:, None], other * widths
    crossing = (p.span[pairs.i, 0] != p.span[pairs.j, 0]) & (abs(pairs.turn.real) <= SIDE_BY_SIDE)
    squares = p.depths[:, None, None] ** 2 + np.where(crossing, 0, _BLUR)[:, None, None, None] * a * b
    mean = mean_inverse_distance(pairs, centres, squares)
    overlap, across = pairs.alongside()
    if (at := np.flatnonzero(overlap)).size:
        sense, unit = np.sign(pairs.turn.real[at]), width[pairs.i[at]]
        keys = np.column_stack([unit, width[pairs.j[at]], sense, np.rint(across[at] / unit / _SAME_OFFSET)])
        _, sample, twin = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        k = at[sample]
        to_other = across[k, None, None, None] + sense[sample, None, None, None] * other[k] * centres
        y = to_other - own[k] * centres[:, None]
        change = np.log(y * y + squares[k]) - mean_log(y, a[k], b[k], p.depths[:, None, None])
        x, _, first, second = pairs[at].lines(centres)
        end = x + second * pairs.turn.real[at, None, None]
        shared = np.maximum(np.minimum(np.maximum(x, end), first) - np.maximum(np.minimum(x, end), 0), 0)
        mean[at] += (shared / (first * second))[:, None] * change[twin.ravel()]
    return mean


def _summed(keys: Index, values: Real) -> tuple[Index, Real]:
    """Rows with equal keys added together."""
    distinct, row = np.unique(keys, return_inverse=True)
    if len(distinct) == len(keys):
        return keys, values
    from scipy.sparse import csr_array

    adding = csr_array((np.ones(len(keys)), (row, np.arange(len(keys)))))
    return distinct, (adding @ values.reshape(len(keys), -1)).reshape(-1, *values.shape[1:])
