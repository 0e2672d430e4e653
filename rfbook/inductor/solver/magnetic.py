"""Resistances and partial inductances between the current shapes of all pieces.

Between two pieces, 1/r is sampled on a few lines across each and interpolated. That fails where they run
close and parallel, and there the two-dimensional part, ln r, is replaced by its exact mean over the cells.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Index, Real
from rfbook.inductor.solver.bars import Bars
from rfbook.inductor.solver.division import Division
from rfbook.inductor.solver.ribbons import (
    Pairs,
    all_pairs,
    lagrange,
    mean_inverse_distance,
    parallel_integral,
)
from rfbook.inductor.solver.section import MU, Section, log_distance

# Lines across a piece, and up to what distance in widths so many are needed.
_ORDERS = ((5, 2.5), (3, 7.0), (2, np.inf))
_NODES = {count: np.polynomial.legendre.leggauss(count)[0] / 2 for count, _ in _ORDERS}
_POST_DISTANCE = 0.447  # The geometric mean distance of a square from itself, in sides.


@dataclass(frozen=True)
class Magnetic:
    """Unknowns are the net current of each branch and the eddy currents, each of which has 1 Ω.

    `eddy_index` gives, for each piece, where its shapes after the first stand among the eddy currents.
    """

    resistance: Real
    inductance: Real
    coupling: Real
    eddy_inductance: Real
    eddy_index: list[range]


class _Shapes:
    """The shapes of every section, padded to one count, as currents on the sampling lines."""

    def __init__(self, sections: list[Section]) -> None:
        self.sections = sections
        self.count = max(section.shapes.shape[1] for section in sections)
        self.lines: dict[int, tuple[Real, Real]] = {}
        for order, nodes in _NODES.items():
            currents, moments = np.zeros((2, len(sections), order, self.count))
            for k, section in enumerate(sections):
                y, z = section.y / section.width, section.z
                points = y[:-1, None] + np.diff(y)[:, None] * (_NODES[3] + 0.5)
                weights = lagrange(nodes, points.ravel()).reshape(order, -1, 3) @ [5 / 18, 8 / 18, 5 / 18]
                shapes = section.shapes.reshape(len(y) - 1, len(z) - 1, -1)
                currents[k, :, : shapes.shape[2]] = weights @ shapes.sum(axis=1)
                moments[k, :, : shapes.shape[2]] = weights @ ((z[:-1] + z[1:]) / 2 @ shapes)
            self.lines[order] = currents, moments

    def blocks(self, kernel: Real, first: Index, second: Index, spread: Real, mirror: int) -> Real:
        """Between shapes, from a kernel between lines at one height difference, or at two `spread` about it."""
        currents, moments = self.lines[kernel.shape[-1]]
        own, other = currents[first].swapaxes(1, 2), currents[second]
        if kernel.shape[1] == 1:
            return own @ (kernel[:, 0] @ other)
        mean, slope = kernel.mean(axis=1), (kernel[:, 1] - kernel[:, 0]) / (2 * spread[:, None, None])
        tilted = mean @ other - mirror * (slope @ moments[second])
        return own @ tilted + moments[first].swapaxes(1, 2) @ (slope @ other)


def assemble(
    bars: Bars, division: Division, sections: list[Section], which: Index, tick: Callable[[float], None]
) -> Magnetic:
    pieces, shapes = division.pieces, _Shapes(sections)
    ribbons, kind = bars.ribbons.cut(pieces.bar, pieces.begin, pieces.end), which[pieces.bar]
    counts = np.array([section.shapes.shape[1] - 1 for section in sections])[kind]
    firsts, total = np.cumsum(counts) - counts, len(kind) + int(counts.sum())
    # Net currents come first, then the eddy currents, then one place for all the padding.
    eddy = np.arange(shapes.count - 1)
    index = np.column_stack(
        [np.arange(len(kind)), np.where(eddy < counts[:, None], len(kind) + firsts[:, None] + eddy, total)]
    )
    matrix, height = np.zeros((total + 1, total + 1)), bars.height[pieces.bar]
    for pairs in all_pairs(ribbons, 3_000_000 // (shapes.count**2 + 25)):
        pairs = pairs[np.flatnonzero(abs(pairs.turn.real) > 1e-9)]
        blocks = _couplings(pairs, shapes, kind, height, 1)
        if bars.stackup.ground:
            blocks -= _couplings(pairs, shapes, kind, height, -1)
        own = pairs.i == pairs.j
        blocks[own] = (blocks[own] + blocks[own].swapaxes(1, 2)) / 2
        rows, columns = index[pairs.i][:, :, None], index[pairs.j][:, None, :]
        matrix[rows, columns] = matrix[columns, rows] = blocks
        tick(1 - (1 - (pairs.i[-1] + 1) / len(kind)) ** 2)

    scale, net = np.repeat(1 / np.sqrt(ribbons.length), counts), len(kind)
    eddies = matrix[net:total, net:total]
    eddies *= scale
    eddies *= scale[:, None]
    starts, branches = np.flatnonzero(np.diff(pieces.branch, prepend=-1)), len(division.nodes)
    flat = slice(len(starts))
    inductance, coupling = np.zeros((branches, branches)), np.zeros((branches, total - net))
    inductance[flat, flat] = np.add.reduceat(np.add.reduceat(matrix[:net, :net], starts), starts, axis=1)
    coupling[flat] = np.add.reduceat(matrix[:net, net:total], starts) * scale
    inductance[len(starts) :, len(starts) :] = _via_inductance(bars)
    per_metre = 1 / (bars.conductivity * bars.thickness * bars.ribbons.width)
    vias = [
        bars.stackup.via_resistance(ends[0], ends[1], w)
        for ends, w in zip(bars.vias.metals, bars.vias.width, strict=True)
    ]
    resistance = np.append(np.add.reduceat(per_metre[pieces.bar] * ribbons.length, starts), vias)
    return Magnetic(
        resistance,
        inductance,
        coupling,
        eddies,
        [range(a, a + n) for a, n in zip(firsts, counts, strict=True)],
    )


def _couplings(pairs: Pairs, shapes: _Shapes, kind: Index, height: Real, mirror: int) -> Real:
    """The partial inductances between the shapes of each pair, or with `mirror` -1 of one and an image."""
    r, i, j = pairs.ribbons, pairs.i, pairs.j
    thickness = np.array([section.thickness for section in shapes.sections])[kind]
    rise = height[i] - mirror * height[j]
    # Sampling at two heights this far from the mean gives a thick bar's second moment, and the slope.
    spread = np.sqrt((thickness[i] ** 2 + thickness[j] ** 2) / 12)
    blur = r.width[i] * r.width[j] / 1000
    size = np.maximum(r.width, thickness)
    reach = np.hypot(pairs.distance(), rise) / np.maximum(size[i], size[j])
    rank = np.searchsorted([limit for _, limit in _ORDERS], reach)
    blocks = np.empty((len(pairs), shapes.count, shapes.count))
    for k, (order, _) in enumerate(_ORDERS):
        for sides, level in (([1], rise == 0), ([-1, 1], rise != 0)):
            if not (at := np.flatnonzero((rank == k) & level)).size:
                continue
            depths = ((rise[at, None] + spread[at, None] * sides) ** 2 + blur[at, None])[:, :, None, None]
            kernel = mean_inverse_distance(pairs[at], _NODES[order], depths)
            kernel *= (r.length[i[at]] * r.length[j[at]])[:, None, None, None]
            found = shapes.blocks(kernel, kind[i[at]], kind[j[at]], spread[at], mirror)
            if k == 0:
                _correct(found, pairs[at], shapes, kind, rise[at], spread[at], depths, mirror)
            blocks[at] = found
    return blocks * (MU * pairs.turn.real)[:, None, None]


def _correct(
    blocks: Real,
    pairs: Pairs,
    shapes: _Shapes,
    kind: Index,
    rise: Real,
    spread: Real,
    depths: Real,
    mirror: int,
) -> None:
    """Where pieces run side by side, exchange the sampled mean of ln r for the exact one."""
    overlap, across = pairs.alongside()
    if not (at := np.flatnonzero(overlap)).size:
        return
    nodes, width = _NODES[_ORDERS[0][0]], pairs.ribbons.width
    # The correction changes slowly with the offset, so nearly equal pairs share it.
    step = np.maximum(width[pairs.i], width[pairs.j])[at] / 512
    first, second, sense = kind[pairs.i[at]], kind[pairs.j[at]], np.sign(pairs.turn.real[at]).astype(int)
    keys = np.column_stack([first, second, sense, np.rint(across[at] / step).astype(int)])
    _, sample, twin = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    chosen = at[sample]
    own = width[pairs.i[chosen], None, None] * nodes[:, None]
    other = (across[chosen, None] + (sense[sample] * width[pairs.j[chosen]])[:, None] * nodes)[:, None, :]
    sampled = 0.5 * np.log(((own - other) ** 2)[:, None] + depths[chosen])
    change = shapes.blocks(sampled, first[sample], second[sample], spread[chosen], mirror)
    for k, (pair, n) in enumerate(zip(chosen, sample, strict=True)):
        a, b = shapes.sections[first[n]], shapes.sections[second[n]]
        if a is b and rise[pair] == 0 and keys[n, 3] == 0 and sense[n] > 0:
            exact = a.self_distance
        else:
            exact = (
                a.shapes.T
                @ log_distance(a.y, a.z + rise[pair], across[pair] + sense[n] * b.y, mirror * b.z)
                @ b.shapes
            )
        change[k, : exact.shape[0], : exact.shape[1]] -= exact
    blocks[at] += 2 * overlap[at, None, None] * change[twin.ravel()]


def _via_inductance(bars: Bars) -> Real:
    """Vias are vertical bars of uniform current, which couple only to each other and to their images."""
    middle = np.array([metal.z + metal.thickness / 2 for metal in bars.stackup.metals])
    start, end = middle[bars.vias.metals].T
    width, place = bars.vias.width, bars.vias.place
    apart = np.maximum(abs(place[:, None] - place) ** 2, _POST_DISTANCE**2 * np.outer(width, width))
    start, length = start[:, None], (end - start)[:, None]
    total = parallel_integral(start.T - start, end - start, length, apart)
    if bars.stackup.ground:
        total -= parallel_integral(-start.T - start, -end - start, length, apart)
    return MU * total
