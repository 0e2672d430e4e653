"""Straight horizontal ribbons, and the mean of 1/r between lines along them.

Both fields rest on this one integral: partial inductance is it times the lengths and the cosine, and a
coefficient of potential is a weighted sum of it over image depths.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from rfbook.arrays import Complex, Index, Real

_PARALLEL = 1e-4
# Arrays of about this many elements stay in the processor's cache.
_CHUNK = 12_000
_GAUSS = (0.5 - 0.5 / np.sqrt(3), 0.5 + 0.5 / np.sqrt(3))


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

    def distance(self) -> Real:
        """Between the centre lines, in plan."""
        own, other = self.ribbons.length[self.i], self.ribbons.length[self.j]
        first, last = self.offset, self.offset + self.turn * other
        back = -self.offset * self.turn.conj()
        ends = ((first, own), (last, own), (back, other), (back + own * self.turn.conj(), other))
        nearest = np.min([abs(point - np.clip(point.real, 0, length)) for point, length in ends], axis=0)
        crossing = (first.imag * last.imag < 0) & (ends[2][0].imag * ends[3][0].imag < 0)
        return np.where(crossing & (abs(self.turn.imag) > _PARALLEL), 0, nearest)

    def alongside(self) -> tuple[Real, Real]:
        """For how long the two run side by side, if they are roughly parallel, and the offset there."""
        cos, first = self.turn.real, self.offset.real
        last = first + cos * self.ribbons.length[self.j]
        low, high = (
            np.maximum(np.minimum(first, last), 0),
            np.minimum(np.maximum(first, last), self.ribbons.length[self.i]),
        )
        parallel = (abs(cos) > 0.94) & (high - low > 1e-9 * self.ribbons.length[self.i])
        across = self.offset.imag + ((low + high) / 2 - first) * self.turn.imag / np.where(parallel, cos, 1)
        return np.where(parallel, high - low, 0), across

    def lines(self, offsets: Real) -> tuple[Real, Real, Real, Real]:
        """For each pair of lines, (pair, line, line): the second's start, x and y, and both lengths."""
        r, i, j, turn = self.ribbons, self.i[:, None, None], self.j[:, None, None], self.turn[:, None, None]
        own, other = offsets[:, None], offsets
        start = self.offset[:, None, None] + turn * other * (r.head[j] + 1j * r.width[j])
        lengths = (r.length[k] + eta * (r.tail[k] - r.head[k]) for k, eta in ((i, own), (j, other)))
        return start.real - own * r.head[i], start.imag - own * r.width[i], *lengths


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
    r, i, j = pairs.ribbons, pairs.i, pairs.j
    centres = abs(pairs.offset + (pairs.turn * r.length[j] - r.length[i]) / 2)
    far = centres > 3 * np.maximum(r.length[i], r.length[j]) + r.width[i] + r.width[j]
    parallel = abs(pairs.turn.imag) < _PARALLEL
    step = max(1, _CHUNK // int(np.prod(result.shape[1:])))
    for formula, chosen in ((_by_quadrature, far), (_parallel, ~far & parallel), (_skew, ~far & ~parallel)):
        index = np.flatnonzero(chosen)
        if not index.size:
            continue
        geometry = [part[:, None] for part in pairs[index].lines(offsets)]
        geometry += [part[index, None, None, None] for part in (pairs.turn.real, pairs.turn.imag)]
        for first in range(0, len(index), step):
            part = slice(first, first + step)
            result[index[part]] = formula(
                *[*(values[part] for values in geometry), depth_squared[index[part]]]
            )
    return result


def parallel_integral(begin: Real, end: Real, length: Real, rho_squared: Real) -> Real:
    """∬ dx dx'/r for a line from 0 to `length` and a parallel one from `begin` to `end`."""
    inverse = 1 / np.sqrt(rho_squared)

    def primitive(u: Real) -> Real:
        return u * np.arcsinh(u * inverse) - np.sqrt(u * u + rho_squared)

    return primitive(end) - primitive(begin) - primitive(end - length) + primitive(begin - length)


def _parallel(x: Real, y: Real, own: Real, other: Real, cos: Real, sin: Real, depth_squared: Real) -> Real:
    signed = other * np.sign(cos)
    return parallel_integral(x, x + signed, own, (y + sin * other / 2) ** 2 + depth_squared) / (own * signed)


def _skew(x: Real, y: Real, own: Real, other: Real, cos: Real, sin: Real, depth_squared: Real) -> Real:
    """Grover's formula for lines in parallel planes; s and t count from where they cross in plan."""
    depth, t0 = np.sqrt(depth_squared), y / sin
    s0 = t0 * cos - x
    slant, scale = depth_squared * cos, depth * sin
    to_other = [1 / np.sqrt(((s0 + a) * sin) ** 2 + depth_squared) for a in (0, own)]
    logs, angles = 0.0, 0.0
    for b, sign_b in ((0, -1), (other, 1)):
        t, across = t0 + b, y + b * sin
        side = across * across + depth_squared
        to_own = 1 / np.sqrt(side)
        for a, sign, inverse in ((0, -sign_b, to_other[0]), (own, sign_b, to_other[1])):
            s, ahead = s0 + a, x + b * cos - a
            logs = logs + (sign * s) * np.arcsinh((ahead * cos + across * sin) * inverse)
            logs -= (sign * t) * np.arcsinh(ahead * to_own)
            angle = np.arctan((slant + s * t * sin * sin) / (scale * np.sqrt(ahead * ahead + side)))
            angles = angles + angle if sign > 0 else angles - angle
    return (logs - angles * (depth / sin)) / (own * other)


def _by_quadrature(
    x: Real, y: Real, own: Real, other: Real, cos: Real, sin: Real, depth_squared: Real
) -> Real:
    squares = (
        (x + b * other * cos - a * own) ** 2 + (y + b * other * sin) ** 2 for a in _GAUSS for b in _GAUSS
    )
    return np.asarray(sum(0.25 / np.sqrt(square + depth_squared) for square in squares))


def lagrange(nodes: Real, points: Real) -> Real:
    """The value at each point of each node's interpolating polynomial, as (node, point)."""
    return np.linalg.solve(np.vander(nodes).T, np.vander(points, len(nodes)).T)
