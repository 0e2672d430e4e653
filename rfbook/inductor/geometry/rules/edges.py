"""The edges of merged metal, and the pairs of them that face each other. Lengths are in database units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from rfbook.arrays import Complex, Real
from rfbook.inductor.geometry.clashes import coordinates

# In database units. Corners are whole numbers, so a difference this small is round-off.
ROUND_OFF = 1e-4


def lines(ends: Complex) -> np.ndarray:
    """Shapely's lines, from their two ends as (line, 2)."""
    return np.asarray(shapely.linestrings(coordinates(ends)))


@dataclass(frozen=True, eq=False)
class Edges:
    """Directed edges, with the metal on their left.

    `ends` is (edge, 2), as x + jy. `island` is the polygon of each, and `following` the edge that comes next.
    """

    ends: Complex
    island: np.ndarray
    following: np.ndarray

    @classmethod
    def of(cls, polygons: np.ndarray) -> "Edges":
        rings, island = shapely.get_rings(polygons, return_index=True)
        # An outline, which is its island's first ring, must run anticlockwise, and a hole the other way.
        backward = shapely.is_ccw(rings) != (np.diff(island, prepend=-1) > 0)
        rings[backward] = shapely.reverse(rings[backward])
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        points, is_start = xy @ [1, 1j], ring[:-1] == ring[1:]
        ring = ring[:-1][is_start]
        is_last = np.diff(ring, append=-1) != 0
        following = np.where(is_last, np.searchsorted(ring, ring), np.arange(len(ring)) + 1)
        return cls(np.column_stack([points[:-1], points[1:]])[is_start], island[ring], following)

    @cached_property
    def steps(self) -> Complex:
        return self.ends[:, 1] - self.ends[:, 0]

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(lines(self.ends))

    @property
    def slopes(self) -> Real:
        """Degrees from the x axis, from 0 to 90."""
        return np.degrees(np.arctan2(abs(self.steps.imag), abs(self.steps.real)))

    @property
    def corners(self) -> Real:
        """The angle inside the metal at the end of each edge, in degrees."""
        return 180 - np.degrees(np.angle(self.steps[self.following] / self.steps))

    def facing(self, within: float, *, across_metal: bool) -> "Pairs":
        """The pairs that are nearer than `within`, across the metal (a width) or across a gap (a spacing).

        Two edges face each other if their directions differ by more than 90°, and each has a part in front of
        the other. Their distance is the straight one, as in the foundries' decks, so it counts round corners too.
        """
        first, second = self.tree.query(self.tree.geometries, predicate="dwithin", distance=within)
        opposed = (first < second) & ((self.steps[first] * self.steps[second].conj()).real < 0)
        if across_metal:
            opposed &= self.island[first] == self.island[second]
        first, second = first[opposed], second[opposed]
        one, other, side = self.ends[first], self.ends[second], 1 if across_metal else -1
        part_of_one, one_shows = _in_front(one, other, side)
        part_of_other, other_shows = _in_front(other, one, side)
        distance = np.maximum(_distance(part_of_one, other), _distance(part_of_other, one))
        is_parallel = (self.steps[first] * self.steps[second].conj()).imag == 0
        # Two corners that touch have edges in line, and neither is in front of the other.
        kissing = is_parallel & (_distance(one, other) == 0)
        # Parallel diagonals are an irrational distance apart, which a deck rounds to a whole unit.
        distance = np.where(kissing, 0, np.where(is_parallel, distance.round(), distance))
        kept = (one_shows & other_shows | kissing) & (distance < within - ROUND_OFF)
        near = _near(part_of_one[kept], other[kept], within), _near(part_of_other[kept], one[kept], within)
        run = np.maximum(_projection(one, other), _projection(other, one))
        return Pairs(
            np.column_stack([first, second])[kept], np.stack(near, axis=1), distance[kept], run[kept]
        )

    def make_corner(self, pairs: np.ndarray, size: float) -> np.ndarray:
        """Which (pair, 2) of facing edges are only the two sides of a corner, with no neck or slit between them.

        They meet, or else they stand at over 45° to each other and the corner is blunted by a short stretch of
        outline: no longer than the two legs of a right angle that spans `size`.
        """
        one, other = self.steps[pairs.T]
        is_open = abs((one * other.conj()).imag) > abs((one * other.conj()).real)
        # Walk along the outline from each edge of a pair, until the other is reached or the way is too long.
        at, goal = self.following[pairs], pairs[:, ::-1]
        left = np.where(is_open, 2**0.5 * size, 0)[:, None] * np.ones(2)
        while (walking := (at != goal) & (left >= 0)).any():
            left[walking] -= abs(self.steps[at[walking]])
            at[walking] = self.following[at[walking]]
        return np.asarray((left >= 0).any(axis=1))


@dataclass(frozen=True, eq=False)
class Pairs:
    """Edges that face each other.

    Attributes
    ----------
    edges
        (pair, 2): their indices.
    near
        (pair, 2, 2): the ends of the part of each that is too near the other.
    distance, run
        (pair,): the least distance, and the length over which they lie side by side.
    """

    edges: np.ndarray
    near: Complex
    distance: Real
    run: Real

    def where(self, chosen: np.ndarray) -> "Pairs":
        return Pairs(self.edges[chosen], self.near[chosen], self.distance[chosen], self.run[chosen])

    @property
    def between(self) -> np.ndarray:
        """The shape that each pair encloses."""
        return np.asarray(shapely.convex_hull(lines(self.near.reshape(-1, 4))))


def _seen_from(points: Complex, edge: Complex) -> tuple[Complex, Real]:
    """Points (pair, n) as the distance along an edge + j the distance to its left, and the edge's length."""
    step = np.diff(edge)
    return (points - edge[:, :1]) * step.conj() / abs(step), abs(step)


def _in_front(edge: Complex, of: Complex, side: int) -> tuple[Complex, np.ndarray]:
    """The part of each edge on the left (`side` 1) or the right (−1) of another, and whether there is any."""
    height = side * _seen_from(edge, of)[0].imag
    rise = np.diff(height)
    crossing = edge[:, :1] - np.diff(edge) * height[:, :1] / np.where(abs(rise) > ROUND_OFF, rise, np.inf)
    shows = (height > ROUND_OFF).any(axis=1)
    return np.where((height < 0) & shows[:, None], crossing, edge), shows


def _distance(one: Complex, other: Complex) -> Real:
    return np.asarray(shapely.distance(lines(one), lines(other)))


def _projection(edge: Complex, onto: Complex) -> Real:
    seen, length = _seen_from(edge, onto)
    return np.ptp(np.clip(seen.real, 0, length), axis=1)


def _near(edge: Complex, other: Complex, within: float) -> Complex:
    """The ends of the part of each edge that is `within` a distance of the other. There must be such a part.

    What is that near to the other is two discs and the strip between them. The edge's line enters and leaves it
    at the first and the last of its crossings with their outlines.
    """
    seen, length = _seen_from(other, edge)
    step = np.diff(seen)
    with np.errstate(invalid="ignore", divide="ignore"):
        half_chord = np.sqrt(within**2 - seen.imag**2)
        starts = seen[:, :1] + np.array([1j, -1j]) * within * step / abs(step)
        share = -starts.imag / step.imag
        sides = np.where((share >= 0) & (share <= 1), starts.real + share * step.real, np.nan)
    crossings = np.hstack([seen.real - half_chord, seen.real + half_chord, sides])
    span = np.column_stack([np.fmin.reduce(crossings, axis=1), np.fmax.reduce(crossings, axis=1)])
    return edge[:, :1] + np.diff(edge) * np.clip(span / length, 0, 1)
