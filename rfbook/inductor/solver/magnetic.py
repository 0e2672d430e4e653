"""Resistances and partial inductances between the current shapes of all pieces.

    M = (μ0 / 4π) cos θ ∬ J₁ J₂ I dA₁ dA₂,    I = ∬ ds dt / r along two lines,

less the same for the image in the ground. Pieces within a few widths have a full block of M (`nearby`). From
farther off, a piece is only a net current and a dipole, so a few numbers for each pair give all the rest.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import as_strided

from rfbook.arrays import Index, Real
from rfbook.inductor.solver.bars import Bars
from rfbook.inductor.solver.division import Division
from rfbook.inductor.solver.nearby import NEAR, Neighbours, shape_integrals
from rfbook.inductor.solver.ribbons import (
    SQUARE,
    Pairs,
    Ribbons,
    all_pairs,
    line_integrals,
    parallel_integral,
)
from rfbook.inductor.solver.sampling import Shapes, line_offsets
from rfbook.inductor.solver.section import MU, Section

_POST_DISTANCE = 0.447  # The geometric mean distance of a square from itself, in sides.
# Pairs, and elements of their blocks, that are worked on together. More would leave the processor's cache.
_PAIRS_AT_ONCE, _ELEMENTS_AT_ONCE = 16_000, 400_000
# From so many eddy currents up, their matrix is in single precision. Filling its memory is then most of the
# work, and its round-off of 1e-7 is far below the error of the mesh.
_MANY_EDDIES = 500
# A dipole below this share of the largest is the round-off of a shape that has none.
_NO_DIPOLE = 1e-9
# The share of the time that goes to the distant pairs, for the progress bar.
_DISTANT_SHARE = 0.6


@dataclass(frozen=True)
class Magnetic:
    """Unknowns are the net current of each branch and the eddy currents, each of which has 1 Ω.

    `resistance` is (branch) without the vias, `inductance` (branch, branch), `coupling` (branch, eddy) and
    `eddy_inductance` (eddy, eddy), in single precision if it is large.

    `eddy_index` gives, for each piece, where its shapes after the first stand among the eddy
    currents. An eddy current of 1 is its shape divided by the root of the piece's length.
    """

    resistance: Real
    inductance: Real
    coupling: Real
    eddy_inductance: Real
    eddy_index: list[range]


@dataclass(frozen=True)
class _Pieces:
    """For each piece: its section, its middle's height, its branch, and where its eddy currents stand."""

    ribbons: Ribbons
    section: Index
    height: Real
    thickness: Real
    branch: Index
    counts: Index
    firsts: Index

    @property
    def starts(self) -> Index:
        """The first piece of each branch. Those of one branch are in series, and follow each other."""
        return np.flatnonzero(np.diff(self.branch, prepend=-1))

    def neighbours(self, pairs: Pairs, mirror: int) -> Neighbours:
        i, j = pairs.i, pairs.j
        rise = self.height[i] - mirror * self.height[j]
        spread = np.sqrt((self.thickness[i] ** 2 + self.thickness[j] ** 2) / 12)
        return Neighbours(pairs, self.section[i], self.section[j], rise, spread, mirror)


@dataclass(frozen=True)
class _Inductances:
    """M between net currents (piece, piece), from branches to eddy currents (branch, eddy), and (eddy, eddy)."""

    net: Real
    coupling: Real
    eddy: Real


def assemble(
    bars: Bars, division: Division, sections: list[Section], which: Index, tick: Callable[[float], None]
) -> Magnetic:
    """The circuit of the branches. `which` is each bar's section, and `tick` is told the share that is done."""
    parts, shapes = division.pieces, Shapes(sections)
    ribbons, section = bars.ribbons.cut(parts.bar, parts.begin, parts.end), which[parts.bar]
    counts = shapes.counts[section] - 1
    firsts = np.cumsum(counts) - counts
    pieces = _Pieces(
        ribbons, section, bars.height[parts.bar], bars.thickness[parts.bar], parts.branch, counts, firsts
    )
    starts, branches = pieces.starts, len(division.nodes)
    between = _between_pieces(pieces, shapes, branches, (1, -1) if bars.stackup.ground else (1,), tick)

    # The vias are the last branches.
    flat = slice(len(starts))
    inductance = np.zeros((branches, branches))
    inductance[flat, flat] = np.add.reduceat(np.add.reduceat(between.net, starts), starts, axis=1)
    inductance[flat.stop :, flat.stop :] = _via_inductance(bars)
    per_metre = 1 / (bars.conductivity * bars.thickness * bars.ribbons.width)
    resistance = np.add.reduceat(per_metre[parts.bar] * ribbons.length, starts)
    eddy_index = [range(a, a + n) for a, n in zip(firsts.tolist(), counts.tolist(), strict=True)]
    return Magnetic(resistance, inductance, between.coupling, between.eddy, eddy_index)


def _between_pieces(
    pieces: _Pieces, shapes: Shapes, branches: int, mirrors: tuple[int, ...], tick: Callable[[float], None]
) -> _Inductances:
    """The distant pairs first, as products of their moments, and then the blocks of the near ones."""
    count, size = len(pieces.ribbons), np.maximum(pieces.ribbons.width, pieces.thickness)
    moments = _Moments(*np.zeros((4, count, count)))
    waiting: list[tuple[Neighbours, Real]] = []
    for pairs in all_pairs(pieces.ribbons, _PAIRS_AT_ONCE):
        done = 1 - (1 - (pairs.i[-1] + 1) / count) ** 2
        pairs = pairs[np.flatnonzero(abs(pairs.turn.real) > SQUARE)]
        in_plan, unit = pairs.distance() ** 2, np.maximum(size[pairs.i], size[pairs.j])
        both = [pieces.neighbours(pairs, mirror) for mirror in mirrors]
        squared = in_plan + np.array([one.rise for one in both]) ** 2
        reaches = np.sqrt(squared) / unit
        for one, reach in zip(both, reaches, strict=True):
            close = np.flatnonzero(reach < NEAR)
            waiting.append((one[close], reach[close]))
        # An image is always the farther of the two.
        if (far := np.flatnonzero(reaches[-1] >= NEAR)).size:
            moments.add([one[far] for one in both], np.where(reaches < NEAR, np.inf, squared)[:, far])
        tick(_DISTANT_SHARE * done)

    result = moments.expanded(pieces, shapes, branches)
    left = total = sum(len(reach) for _, reach in waiting)
    for near, reach in _regrouped(waiting, max(1, _ELEMENTS_AT_ONCE // shapes.count**2)):
        _add_blocks(result, pieces, near.pairs, shape_integrals(near, reach, shapes), near.mirror)
        left -= len(reach)
        tick(1 - (1 - _DISTANT_SHARE) * left / total)
    return result


def _regrouped(found: list[tuple[Neighbours, Real]], size: int) -> Iterator[tuple[Neighbours, Real]]:
    """The same neighbours and their distances, in groups of `size` that have one mirror."""
    for mirror in (1, -1):
        if chosen := [(near, reach) for near, reach in found if near.mirror == mirror and reach.size]:
            near, reach = Neighbours.joined([n for n, _ in chosen]), np.concatenate([r for _, r in chosen])
            for begin in range(0, len(reach), size):
                yield near[begin : begin + size], reach[begin : begin + size]


def _factor(pairs: Pairs) -> Real:
    """(μ0 / 4π) cos θ. Each pair is entered both ways round, so a piece with itself counts half."""
    return MU * pairs.turn.real * np.where(pairs.i == pairs.j, 0.5, 1)


@dataclass(frozen=True)
class _Moments:
    """M between distant pieces, each (piece, piece), with the dipole on the second.

    `net` is between net currents, `sideways` from a net current to a dipole ∫ J y / w, `upward` to a dipole
    ∫ J z, and `dipoles` between two of the first kind. `net` and `dipoles` hold only their upper triangles.
    """

    net: Real
    sideways: Real
    upward: Real
    dipoles: Real

    def add(self, both: list[Neighbours], distance_squared: Real) -> None:
        """Take the moments from I on two lines across each piece, and from its slope with height.

        `both` are the same pairs, direct and through the ground. `distance_squared` is (mirror, pair), and is
        infinite for those that are near, and so are to be left out.
        """
        pairs, offsets, count = both[0].pairs, line_offsets(2), len(self.net)
        mirror, rise = np.array([[one.mirror] for one in both]), np.array([one.rise for one in both])
        weight, tilted = mirror * _factor(pairs) * np.isfinite(distance_squared), bool(rise.any())
        # To second order, the mean of ln ρ over the thicknesses is its value at this one depth.
        depths = rise**2 + both[0].spread ** 2 * (1 - 2 * rise**2 / distance_squared) + both[0].blur
        found = line_integrals(pairs, offsets, depths, slope=tilted)

        (right_right, right_left), (left_right, left_left) = (found[0] * weight[:, None, None]).sum(axis=0)
        same, opposite = left_left + right_right, left_right + right_left
        both_left, crossed = left_left - right_right, right_left - left_right
        forward, backward, gap = pairs.i * count + pairs.j, pairs.j * count + pairs.i, offsets[1] - offsets[0]
        self.net.ravel()[forward] = (same + opposite) / 4
        self.dipoles.ravel()[forward] = (same - opposite) / gap**2
        self.sideways.ravel()[forward] = (both_left + crossed) / (2 * gap)
        self.sideways.ravel()[backward] += (both_left - crossed) / (2 * gap)
        if tilted:
            with_rise = weight * 2 * rise * found[1].sum(axis=(1, 2)) / 4
            self.upward.ravel()[forward] = -(mirror * with_rise).sum(axis=0)
            self.upward.ravel()[backward] += with_rise.sum(axis=0)

    def expanded(self, pieces: _Pieces, shapes: Shapes, branches: int) -> _Inductances:
        """M between the shapes. A net current has no dipole, and an eddy current no net current."""
        owner = np.repeat(np.arange(len(pieces.counts)), pieces.counts)
        shape = 1 + np.arange(len(owner)) - pieces.firsts[owner]
        currents, moments = shapes.lines(2)
        scale = 1 / np.sqrt(pieces.ribbons.length[owner])
        sideways = (line_offsets(2) @ currents)[pieces.section[owner], shape] * scale
        upward = moments.sum(axis=1)[pieces.section[owner], shape] * scale
        sideways[abs(sideways) < _NO_DIPOLE * abs(sideways).max(initial=0)] = 0

        coupling = np.zeros((branches, len(owner)))
        for branch, (first, last) in enumerate(pairwise([*pieces.starts.tolist(), len(self.net)])):
            coupling[branch] = self.sideways[first:last].sum(axis=0).take(owner) * sideways
            coupling[branch] += self.upward[first:last].sum(axis=0).take(owner) * upward

        precision = np.float32 if len(owner) >= _MANY_EDDIES else np.float64
        dipoles, sideways = (self.dipoles + self.dipoles.T).astype(precision), sideways.astype(precision)
        eddy = np.empty((len(owner), len(owner)), precision)
        for row, first, count in zip(dipoles, pieces.firsts.tolist(), pieces.counts.tolist(), strict=True):
            own = slice(first, first + count)
            np.multiply(sideways[own, None], row.take(owner) * sideways, out=eddy[own])
        return _Inductances(self.net + self.net.T, coupling, eddy)


def _add_blocks(total: _Inductances, pieces: _Pieces, pairs: Pairs, blocks: Real, mirror: int) -> None:
    """Enter the integrals between the shapes of near pairs, (pair, shape, shape), both ways round."""
    i, j, factor = pairs.i, pairs.j, mirror * _factor(pairs)
    net = factor * blocks[:, 0, 0]
    total.net[i, j] += net
    total.net[j, i] += net
    scale, most = 1 / np.sqrt(pieces.ribbons.length), blocks.shape[1]
    shape = np.arange(most - 1)
    for source, target, values in ((i, j, blocks[:, 0, 1:]), (j, i, blocks[:, 1:, 0])):
        places = (pieces.branch[source] * len(total.eddy) + pieces.firsts[target])[:, None] + shape
        used = shape < pieces.counts[target, None]
        np.add.at(total.coupling.ravel(), places[used], (values * (factor * scale[target])[:, None])[used])

    # Blocks of one size are entered together.
    eddies = np.multiply(
        blocks[:, 1:, 1:], (factor * scale[i] * scale[j])[:, None, None], dtype=total.eddy.dtype
    )
    sizes = pieces.counts[i] * most + pieces.counts[j]
    for size in np.flatnonzero(np.bincount(sizes)).tolist():
        at, (rows, columns) = np.flatnonzero(sizes == size), divmod(size, most)
        first, second, block = pieces.firsts[i[at]], pieces.firsts[j[at]], eddies[at, :rows, :columns]
        _windows(total.eddy, rows, columns)[first, second] += block
        _windows(total.eddy, columns, rows)[second, first] += block.swapaxes(1, 2)


def _windows(matrix: Real, rows: int, columns: int) -> Real:
    """A view whose [a, b] is the block of that size at matrix[a, b], so that whole blocks are indexed at once."""
    places = (matrix.shape[0] - rows + 1, matrix.shape[1] - columns + 1)
    return as_strided(matrix, (*places, rows, columns), matrix.strides * 2)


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
