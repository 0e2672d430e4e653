"""Straight horizontal ribbons, and the mean of 1/r between lines along them.

Both fields rest on this one integral: partial inductance is it times the lengths and the cosine, and a
coefficient of potential is a weighted sum of it over image depths.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from rfbook.arrays import Complex, Index, Real

# Below this cosine, ribbons are at right angles, and their currents do not couple.
SQUARE = 1e-9
# Below this sine, lines count as parallel. The formula for skew lines divides by it, and loses digits.
_PARALLEL = 1e-4
# Above this cosine (20°), ribbons that overlap run side by side.
SIDE_BY_SIDE = 0.94
# Beyond this many lengths between their middles, two Gauss points on each line are good to about 1e-5.
_QUADRATURE_REACH = 3
_GAUSS = (0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3))
# In widths, or radians: places that agree so closely differ only by round-off.
_SAME_PLACE = 1e-8
# The temporaries of a formula stay in the processor's cache if each has about this many elements.
_CHUNK = 8_000


@dataclass(frozen=True)
class Ribbons:
    """Places are x + jy. A line at the offset η (in widths, to the left) starts `head` η further along, and
    ends `tail` η further along: that is a mitre."""

    start: Complex
    along: Complex
    length: Real
    width: Real
    head: Real
    tail: Real

    def __len__(self) -> int:
        return len(self.start)

    def cut(self, which: Index, begin: Real, end: Real) -> "Ribbons":
        """The parts of the ribbons `which` between the fractions `begin` and `end` of their lengths."""
        along, length, head, tail = self.along[which], self.length[which], self.head[which], self.tail[which]
        start, slope = self.start[which] + along * length * begin, tail - head
        return Ribbons(
            start, along, length * (end - begin), self.width[which], head + slope * begin, head + slope * end
        )

    def __add__(self, other: "Ribbons") -> "Ribbons":
        return Ribbons(
            *(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self))
        )


@dataclass(frozen=True)
class Pairs:
    """Pairs of ribbons, with the second in the frame of the first, which runs along x from the origin."""

    ribbons: Ribbons
    i: Index
    j: Index
    offset: Complex
    turn: Complex

    def __len__(self) -> int:
        return len(self.i)

    def __getitem__(self, which: Index | slice) -> "Pairs":
        return Pairs(self.ribbons, self.i[which], self.j[which], self.offset[which], self.turn[which])

    def swapped(self) -> "Pairs":
        """With the first in the frame of the second."""
        back = self.turn.conj()
        return Pairs(self.ribbons, self.j, self.i, -self.offset * back, back)

    def congruent(self, labels: Index) -> tuple[Index, Index]:
        """One of each set of pairs that a turn and a shift bring together, and each pair's place among those.

        The ribbons' `labels` must agree too. The corners of a coil repeat, so many near pairs have twins.
        """
        r = self.ribbons
        unit = _SAME_PLACE * r.width.max()
        _, kind = _distinct_rows(
            np.column_stack([*np.array([r.length, r.width, r.head, r.tail]) / unit, labels])
        )
        place = np.column_stack([self.offset / unit, self.turn / _SAME_PLACE]).view(float)
        return _distinct_rows(np.column_stack([kind[self.i], kind[self.j], place]))

    def distance(self) -> Real:
        """Between the centre lines, in plan: zero if they cross, or else the least from an end to the other."""
        own, other = self.ribbons.length[self.i], self.ribbons.length[self.j]
        x, y, cos, sin = self.offset.real, self.offset.imag, self.turn.real, self.turn.imag
        # The second's ends in the frame of the first, and the first's in that of the second.
        back_x, back_y = -(x * cos + y * sin), x * sin - y * cos
        last_y, back_last_y = y + other * sin, back_y - own * sin

        def squared(ahead: Real, aside: Real, length: Real) -> Real:
            beyond = ahead - np.minimum(np.maximum(ahead, 0), length)
            return beyond * beyond + aside * aside

        to_first = np.minimum(squared(x, y, own), squared(x + other * cos, last_y, own))
        to_second = np.minimum(
            squared(back_x, back_y, other), squared(back_x + own * cos, back_last_y, other)
        )
        crossing = (y * last_y < 0) & (back_y * back_last_y < 0) & (abs(sin) > _PARALLEL)
        return np.sqrt(np.minimum(to_first, to_second)) * ~crossing

    def alongside(self) -> tuple[Real, Real]:
        """For how long the two run side by side, if they are roughly parallel, and the offset there."""
        cos, first = self.turn.real, self.offset.real
        last = first + cos * self.ribbons.length[self.j]
        low, high = (
            np.maximum(np.minimum(first, last), 0),
            np.minimum(np.maximum(first, last), self.ribbons.length[self.i]),
        )
        parallel = (abs(cos) > SIDE_BY_SIDE) & (high - low > 1e-9 * self.ribbons.length[self.i])
        across = self.offset.imag + ((low + high) / 2 - first) * self.turn.imag / np.where(parallel, cos, 1)
        return np.where(parallel, high - low, 0), across

    def lines(self, offsets: Real) -> tuple[Real, Real, Real, Real]:
        """For each pair of lines, (pair, line, line): the second's start, x and y, and both lengths."""
        r, i, j, turn = self.ribbons, self.i[:, None, None], self.j[:, None, None], self.turn[:, None, None]
        own, other = offsets[:, None], offsets
        start = self.offset[:, None, None] + turn * other * (r.head[j] + 1j * r.width[j])
        lengths = (r.length[k] + eta * (r.tail[k] - r.head[k]) for k, eta in ((i, own), (j, other)))
        return start.real - own * r.head[i], start.imag - own * r.width[i], *lengths


def _distinct_rows(values: Real) -> tuple[Index, Index]:
    """The first of each set of rows that round to the same whole numbers, and each row's place among those."""
    rows = np.ascontiguousarray(np.rint(values), dtype=np.int64)
    whole = rows.view(np.dtype((np.void, rows.itemsize * rows.shape[1]))).ravel()
    _, first, place = np.unique(whole, return_index=True, return_inverse=True)
    return first, place


def all_pairs(ribbons: Ribbons, block: int = 100_000) -> Iterator[Pairs]:
    """Every pair with i <= j, in blocks."""
    count = len(ribbons)
    rows = max(1, block // count)
    for first in range(0, count, rows):
        i, j = np.nonzero(np.arange(first, min(first + rows, count))[:, None] <= np.arange(count))
        i += first
        back = ribbons.along[i].conj()
        yield Pairs(ribbons, i, j, (ribbons.start[j] - ribbons.start[i]) * back, ribbons.along[j] * back)


def mean_inverse_distance(pairs: Pairs, offsets: Real, depth_squared: Real) -> Real:
    """The mean of 1/sqrt(ρ² + d²) between lines at `offsets`, as (pair, depth, line, line).

    `depth_squared` broadcasts to that shape, has a first axis of full length, and is positive.
    """
    result = np.empty((len(pairs), depth_squared.shape[1], len(offsets), len(offsets)))
    for at, lines, (integral,) in _integrals(pairs, offsets, depth_squared.transpose(1, 2, 3, 0), False):
        result[at] = (integral / (lines.own * lines.other)).transpose(3, 0, 1, 2)
    return result


def line_integrals(pairs: Pairs, offsets: Real, depth_squared: Real, *, slope: bool = False) -> Real:
    """I = ∬ ds dt / sqrt(ρ² + d²) along the lines at `offsets`, and with `slope` also ∂I/∂(d²).

    The result is (1 or 2, depth, line, line, pair), and `depth_squared` is (depth, pair).
    """
    result = np.empty((1 + slope, len(depth_squared), len(offsets), len(offsets), len(pairs)))
    for at, _, found in _integrals(pairs, offsets, depth_squared[:, None, None], slope):
        for whole, part in zip(result, found, strict=True):
            whole[..., at] = part
    return result


class _Lines(NamedTuple):
    """Pairs of lines. The first runs from the origin to (`own`, 0), and the second from (`x`, `y`) for the
    length `other` in the direction (`cos`, `sin`). Each array is (line, line, pair)."""

    x: Real
    y: Real
    own: Real
    other: Real
    cos: Real
    sin: Real


def _integrals(
    pairs: Pairs, offsets: Real, depth_squared: Real, slope: bool
) -> Iterator[tuple[Index, _Lines, list[Real]]]:
    """Chunks of pairs, each by the formula that suits it: which they are, their lines and their integrals.

    The pair is the last axis throughout, since NumPy is slow along a short one.
    """
    r, i, j = pairs.ribbons, pairs.i, pairs.j
    own, other = r.length[i], r.length[j]
    between = pairs.offset + (pairs.turn * other - own) / 2
    reach = _QUADRATURE_REACH * np.maximum(own, other) + r.width[i] + r.width[j]
    far = between.real**2 + between.imag**2 > reach**2
    parallel = abs(pairs.turn.imag) < _PARALLEL
    step = max(1, _CHUNK // (len(depth_squared) * len(offsets) ** 2))
    for formula, chosen in ((_by_quadrature, far), (_parallel, ~far & parallel), (_skew, ~far & ~parallel)):
        index = np.flatnonzero(chosen)
        # Placing the lines takes as many calls as a formula, so it is done for several chunks together.
        for first in range(0, len(index), step * len(depth_squared)):
            group = index[first : first + step * len(depth_squared)]
            table = _place_lines(pairs[group], offsets)
            for begin in range(0, len(group), step):
                at = group[begin : begin + step]
                lines = _Lines(*np.ascontiguousarray(table[..., begin : begin + step]))
                yield at, lines, formula(lines, np.ascontiguousarray(depth_squared[..., at]), slope)


def _place_lines(pairs: Pairs, offsets: Real) -> Real:
    """The fields of `_Lines`, as (field, line, line, pair)."""
    r, i, j, eta = pairs.ribbons, pairs.i, pairs.j, offsets[:, None]
    cos, sin, head, width = pairs.turn.real, pairs.turn.imag, r.head[j], r.width[j]
    table = np.empty((len(_Lines._fields), len(offsets), len(offsets), len(pairs)))
    np.subtract(
        pairs.offset.real + eta * (cos * head - sin * width), (eta * r.head[i])[:, None], out=table[0]
    )
    np.subtract(
        pairs.offset.imag + eta * (sin * head + cos * width), (eta * r.width[i])[:, None], out=table[1]
    )
    table[2] = (r.length[i] + eta * (r.tail - r.head)[i])[:, None]
    table[3] = r.length[j] + eta * (r.tail - r.head)[j]
    table[4], table[5] = cos, sin
    return table


def parallel_integral(begin: Real, end: Real, length: Real, rho_squared: Real) -> Real:
    """∬ dx dx'/r for a line from 0 to `length` and a parallel one from `begin` to `end`, ρ away."""
    return _parallel_terms(begin, end, length, rho_squared)[0]


def _parallel_terms(begin: Real, end: Real, length: Real, rho_squared: Real) -> tuple[Real, Real]:
    """Σ ± (u asinh(u/ρ) − r) and Σ ± r, over the four pairs of ends, which are u apart along and r in all."""
    inverse = 1 / np.sqrt(rho_squared)

    def terms(u: Real) -> tuple[Real, Real]:
        r, size = np.sqrt(u * u + rho_squared), abs(u)
        return size * np.log((size + r) * inverse), r

    (a, ra), (b, rb), (c, rc), (d, rd) = map(terms, (end, begin, end - length, begin - length))
    distances = (ra - rb) - (rc - rd)
    return (a - b) - (c - d) - distances, distances


def _parallel(lines: _Lines, depth_squared: Real, slope: bool) -> list[Real]:
    """The integral between parallel lines, whose slope is ∂I/∂(ρ²) = −Σ ± r / 2ρ²."""
    x, y, own, other, cos, sin = lines
    begin = x - other * (cos < 0)
    rho_squared = (y + sin * other / 2) ** 2 + depth_squared
    integral, distances = _parallel_terms(begin, begin + other, own, rho_squared)
    return [integral, distances / (-2 * rho_squared)] if slope else [integral]


def _skew(lines: _Lines, depth_squared: Real, slope: bool) -> list[Real]:
    """Grover's formula for lines in parallel planes d apart, at an angle θ:

        I = [s Φ₂(s)] + [t Φ₁(t)] − Ω d / sin θ,    ∂I/∂d = −Ω / sin θ,
        Ω = [[atan((d² cos θ + s t sin² θ) / (d r sin θ))]].

    s and t run along the two lines from where they cross in plan, and [ ] is the difference between the ends.
    Φ is the potential of one line at an end of the other: 2 atanh(l / (r + r')), for a line of length l whose
    ends are r and r' away.
    """
    x, y, own, other, cos, sin = lines
    t0 = y / sin
    s0 = t0 * cos - x
    s, t = (s0, s0 + own), (t0, t0 + other)
    # r[a][b] is from the end a of the first line to the end b of the second.
    ends_x, ends_y = (x, x + other * cos), (y, y + other * sin)
    sides = [end * end + depth_squared for end in ends_y]
    r = [[np.sqrt((ends_x[b] - at) ** 2 + sides[b]) for b in (0, 1)] for at in (0, own)]

    def potential(length: Real, distances: Real) -> Real:
        return np.log1p((2 * length) / (distances - length))

    first = [s[a] * potential(other, r[a][0] + r[a][1]) for a in (0, 1)]
    second = [t[b] * potential(own, r[0][b] + r[1][b]) for b in (0, 1)]
    depth = np.sqrt(depth_squared)
    slant, twist = depth * (cos / sin), sin / depth
    angle = [[np.arctan((slant + s[a] * t[b] * twist) / r[a][b]) for b in (0, 1)] for a in (0, 1)]
    solid = ((angle[1][1] - angle[1][0]) - (angle[0][1] - angle[0][0])) / sin
    integral = (first[1] - first[0]) + (second[1] - second[0]) - solid * depth
    return [integral, solid / (-2 * depth)] if slope else [integral]


def _by_quadrature(lines: _Lines, depth_squared: Real, slope: bool) -> list[Real]:
    """The sum over two Gauss points on each line."""
    x, y, own, other, cos, sin = lines
    inverses = []
    for b in _GAUSS:
        ahead, side = x + b * other * cos, (y + b * other * sin) ** 2 + depth_squared
        inverses += [1 / np.sqrt((ahead - a * own) ** 2 + side) for a in _GAUSS]
    weight = own * other / 4
    integral = weight * sum(inverses[1:], inverses[0])
    return [integral, weight / -2 * sum(v * v * v for v in inverses)] if slope else [integral]


def lagrange(nodes: Real, points: Real) -> Real:
    """The value at each point of each node's interpolating polynomial, as (node, point)."""
    return np.linalg.solve(np.vander(nodes).T, np.vander(points, len(nodes)).T)
