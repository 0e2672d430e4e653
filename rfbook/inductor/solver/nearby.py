"""Partial inductances between the shapes of pieces that lie within a few widths of each other.

    M = (μ0 / 4π) cos θ ∬ J₁ J₂ I dA₁ dA₂,    I = ∬ ds dt / r along two lines.

I is sampled on a few lines across each piece. That fails where pieces run side by side for a length l, since
I then holds −2 l ln ρ, which is not smooth. There the sampled mean of ln ρ is exchanged for the exact one.
"""

from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Index, Real
from rfbook.inductor.solver.ribbons import Pairs, line_integrals
from rfbook.inductor.solver.sampling import Shapes, line_offsets
from rfbook.inductor.solver.section import log_distance

# Distances are between centre lines, in widths or thicknesses, whichever is larger. n lines at a distance d
# miss about (4d)⁻ⁿ of I. That is 1e-3 for three lines at CLOSE, and for the two of a dipole at NEAR.
CLOSE, NEAR = 2.5, 7.0
_CLOSE_LINES, _NEAR_LINES = 5, 3
# What is left of I after the exchange of ln ρ has a kink, −ρ at each end. That matters for the narrow return
# current in a shaded section, and takes more lines.
_FINE_LINES = 16
# It also varies over a piece's length, and with lines much farther apart than that the finer shapes get a
# negative inductance. So a layout with a piece of under so many squares has those lines too, and a pair of
# slivers has still more.
_STUBBY, _SLIVER, _SLIVER_LINES = 0.28, 0.12, 32
# The deeper the skin effect, the finer the shapes, and the longer a piece must be to do without those lines: a
# square for every so many edge cells in its width. Up to there, few lines cost under 0.3 % of R.
_EDGE_CELLS_PER_SQUARE = 100
# Lines are blurred by this share of the product of the widths, so that those which touch in thin metal have
# a finite integral. It is about the square of the mean distance of a fifth of a strip from itself.
_BLUR = 1e-3
# The exchange of ln ρ varies slowly with the offset, so pairs that agree to this share of a width share it.
_SAME_OFFSET = 1 / 512
# A grid of so many lines, across and through, gives the mean of ln ρ to 1e-4 between sections that are at
# least these shares of the width and of the thickness apart. It costs a fiftieth of the closed form.
_GRID, _GRID_GAP = (12, 6), (0.15, 0.5)
# So many pairs of grids fill the processor's cache.
_GRIDS_AT_ONCE = 8


@dataclass(frozen=True)
class Neighbours:
    """Pairs of pieces, or with `mirror` −1 of a piece and the image of one in the ground.

    `first` and `second` are their sections, and `rise` is the height of the first over the second. Heights
    that are `spread` above and below that have the variance of the true ones, (t₁² + t₂²) / 12.
    """

    pairs: Pairs
    first: Index
    second: Index
    rise: Real
    spread: Real
    mirror: int

    def __getitem__(self, at: Index | slice) -> "Neighbours":
        parts = (self.first[at], self.second[at], self.rise[at], self.spread[at])
        return Neighbours(self.pairs[at], *parts, self.mirror)

    @staticmethod
    def joined(groups: list["Neighbours"]) -> "Neighbours":
        """Groups that have one mirror, end to end."""
        rows = [
            (g.pairs.i, g.pairs.j, g.pairs.offset, g.pairs.turn, g.first, g.second, g.rise, g.spread)
            for g in groups
        ]
        i, j, offset, turn, first, second, rise, spread = map(np.concatenate, zip(*rows, strict=True))
        pairs = Pairs(groups[0].pairs.ribbons, i, j, offset, turn)
        return Neighbours(pairs, first, second, rise, spread, groups[0].mirror)

    @property
    def blur(self) -> Real:
        width = self.pairs.ribbons.width
        return _BLUR * width[self.pairs.i] * width[self.pairs.j]

    @property
    def depths_squared(self) -> Real:
        """At which I is sampled, (1 or 2, pair). Between pieces on one level the two heights give the same."""
        sides = np.array([[-1], [1]] if self.rise.any() else [[1]])
        return (self.rise + sides * self.spread) ** 2 + self.blur


def shape_integrals(near: Neighbours, reach: Real, shapes: Shapes) -> Real:
    """∬ J₁ J₂ I between the shapes of pairs that are `reach` widths apart, as (pair, shape, shape)."""
    blocks = np.empty((len(reach), shapes.count, shapes.count))
    counts = np.where(reach < CLOSE, _close_lines(near, shapes), _NEAR_LINES)
    groups = 2 * counts + (near.rise == 0)
    for group in np.flatnonzero(np.bincount(groups)):
        at, count = np.flatnonzero(groups == group), int(group) // 2
        part = near[at]
        kernel = line_integrals(part.pairs, line_offsets(count), part.depths_squared)[0]
        found = _between_shapes(kernel, part, shapes)
        if count != _NEAR_LINES:
            _exchange_logarithm(found, part, shapes, count)
        blocks[at] = found
    return blocks


def _close_lines(near: Neighbours, shapes: Shapes) -> Index:
    """How many lines each pair needs if it is close."""
    r, i, j = near.pairs.ribbons, near.pairs.i, near.pairs.j
    squares = r.length / r.width
    edge_cells = max(section.width / (section.y[1] - section.y[0]) for section in shapes.sections)
    # The errors at the ends of pieces that follow each other cancel only if they have the same lines.
    is_stubby = squares.min() < max(_STUBBY, edge_cells / _EDGE_CELLS_PER_SQUARE)
    fine = shapes.shaded[near.first] | shapes.shaded[near.second] | is_stubby
    counts = np.where(fine, _FINE_LINES, _CLOSE_LINES)
    return np.where(np.maximum(squares[i], squares[j]) < _SLIVER, _SLIVER_LINES, counts)


def _between_shapes(kernel: Real, near: Neighbours, shapes: Shapes) -> Real:
    """c₁ᵀ K c₂ + m₁ᵀ K' c₂ ∓ c₁ᵀ K' m₂, for line currents c, their moments m, and the slope K' with height.

    `kernel` is (depth, line, line, pair), and the result (pair, shape, shape).
    """
    currents, moments = shapes.lines(kernel.shape[1])
    own, other = currents[near.first].swapaxes(1, 2), currents[near.second]
    kernel = np.ascontiguousarray(kernel.transpose(0, 3, 1, 2))
    if len(kernel) == 1:
        return own @ (kernel[0] @ other)
    mean, slope = (kernel[0] + kernel[1]) / 2, (kernel[1] - kernel[0]) / (2 * near.spread[:, None, None])
    on_currents = mean @ other - near.mirror * (slope @ moments[near.second])
    return own @ on_currents + moments[near.first].swapaxes(1, 2) @ (slope @ other)


def _exchange_logarithm(blocks: Real, near: Neighbours, shapes: Shapes, count: int) -> None:
    """Add 2 l (sampled − exact mean of ln ρ) to the `blocks` of pieces that run side by side for a length l."""
    overlap, across = near.pairs.alongside()
    if not (at := np.flatnonzero(overlap)).size:
        return
    near, across, width = near[at], across[at], near.pairs.ribbons.width
    own, other = width[near.pairs.i], width[near.pairs.j]
    sense = np.sign(near.pairs.turn.real).astype(int)
    steps = np.rint(across / (_SAME_OFFSET * np.minimum(own, other))).astype(int)
    kinds = len(shapes.sections)
    keys = ((2 * steps + (sense > 0)) * kinds + near.first) * kinds + near.second
    _, distinct, twin = np.unique(keys, return_index=True, return_inverse=True)

    near, across, sense = near[distinct], np.where(steps, across, 0)[distinct], sense[distinct]
    eta = line_offsets(count)[:, None]
    aside = (eta * own[distinct])[:, None] - (across + eta * sense * other[distinct])
    sampled = _between_shapes(0.5 * np.log(aside**2 + near.depths_squared[:, None, None]), near, shapes)
    change = sampled - _mean_logarithm(near, across, sense, shapes)
    blocks[at] += 2 * overlap[at, None, None] * change[twin]


def _mean_logarithm(near: Neighbours, across: Real, sense: Index, shapes: Shapes) -> Real:
    """∬ J₁ J₂ ln ρ over two sections, as (pair, shape, shape).

    The second lies `across` to the left of the first, and is turned round if its `sense` is −1.
    """
    sizes = np.array([(section.width, section.thickness) for section in shapes.sections])
    own, other = sizes[near.first], sizes[near.second]
    gaps = np.maximum(abs(np.column_stack([across, near.rise])) - (own + other) / 2, 0)
    beside, over = gaps.T
    width, thickness = np.maximum(own, other).T
    # Over a section's face, and not off its edge, the lines must be as close together as the faces are.
    apart = np.maximum(beside / _GRID_GAP[0], over / _GRID_GAP[1]) >= width
    apart &= np.hypot(beside, over) >= _GRID_GAP[1] * thickness

    result = np.zeros((len(across), shapes.count, shapes.count))
    for k in np.flatnonzero(~apart):
        a, b = shapes.sections[near.first[k]], shapes.sections[near.second[k]]
        if a is b and near.rise[k] == 0 and across[k] == 0 and sense[k] > 0:
            exact = a.self_distance
        else:
            cells = log_distance(a.y, a.z + near.rise[k], across[k] + sense[k] * b.y, near.mirror * b.z)
            exact = a.shapes.T @ cells @ b.shapes
        result[k, : exact.shape[0], : exact.shape[1]] = exact

    eta, zeta = (line_offsets(count) for count in _GRID)
    separate = np.flatnonzero(apart)
    for begin in range(0, len(separate), _GRIDS_AT_ONCE):
        at, currents = separate[begin : begin + _GRIDS_AT_ONCE], shapes.grid(*_GRID)
        y1, y2 = own[at, :1] * eta, across[at, None] + sense[at, None] * other[at, :1] * eta
        z1, z2 = near.rise[at, None] + own[at, 1:] * zeta, near.mirror * other[at, 1:] * zeta
        # (pair, y₁, line of the second) and (pair, z₁, line of the second).
        aside = (y1[:, :, None] - np.repeat(y2, len(zeta), axis=1)[:, None]) ** 2
        above = (z1[:, :, None] - np.tile(z2, len(eta))[:, None]) ** 2
        logarithm = np.log(aside[:, :, None] + above[:, None]).reshape(len(at), currents.shape[1], -1)
        result[at] = currents[near.first[at]].swapaxes(1, 2) @ logarithm @ currents[near.second[at]] / 2
    return result
