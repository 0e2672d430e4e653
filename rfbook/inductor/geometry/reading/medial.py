"""The medial axis of a polygon: the centres of the discs that touch its outline twice.

The outline is sampled and triangulated. The circumcentres of Delaunay triangles approach the medial axis, and
the triangles inside the polygon are connected exactly as its metal is. A side that two of them share is a
chord across the metal. Branches that only lead into corners are pruned.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from rfbook.arrays import Complex, Index, Real
from rfbook.inductor.geometry.clashes import coordinates
from rfbook.inductor.geometry.reading.plane_geometry import mean_width, nearest_on, places_of

_MOST_SAMPLES = 300_000
_FEW_SAMPLES = 15_000
_SAMPLES_PER_WIDTH = 3
# As a share of the spacing. It only decides the triangles; all measures are taken from the true samples.
_NUDGE = 1e-6
# Where the metal is narrower than elsewhere, the samples are doubled up to so many times.
_REFINEMENTS = 5
# A chord crosses a strip if its ends are this far apart, seen from the centre of its disc. A square corner has 90°.
_ACROSS = np.radians(145)
# A spur is no branch if its metal ends within so many radii of its fork. A square corner ends at 1.41.
_SPUR = 1.6
# A triangle with less than this share of the squared spacing is three points of one straight edge.
_SLIVER = 1e-7


class TooIntricate(Exception):
    """The outline is too long for its width to be traced."""


@dataclass(frozen=True)
class Outline:
    """Samples along the rings of a polygon, which have the metal on their left.

    Attributes
    ----------
    starts, ends
        (edges,): the polygon's own edges.
    points, edge, after, before
        (samples,): each sample, the edge that goes on from it, and its two neighbours in its ring.
    """

    starts: Complex
    ends: Complex
    points: Complex
    edge: Index
    after: Index
    before: Index

    @cached_property
    def bends(self) -> Real:
        """(edges,): the larger of the angles through which the outline turns at the two ends of each edge."""
        runs, corners = self.ends - self.starts, np.flatnonzero(self.edge != self.edge[self.before])
        earlier = self.edge[self.before[corners]]
        at_start = abs(np.angle(runs / runs[earlier]))
        return np.maximum(at_start, at_start[np.argsort(earlier)])

    def between(self, first: int, last: int) -> Complex:
        """The corners that are passed on the way from one sample to another, with those two."""
        passed, k = [first], first
        while first != last and (k := int(self.after[k])) not in (first, last):
            if self.edge[k] != self.edge[self.before[k]]:
                passed.append(k)
        return self.points[[*passed, last]]


class Sections(NamedTuple):
    """Chords in order along a branch: the samples on the `left` and `right`, and the disc that touches there."""

    left: Index
    right: Index
    centre: Complex
    radius: Real
    across: np.ndarray

    def part(self, start: int, stop: int) -> "Sections":
        return Sections(*(column[start:stop] for column in self))

    @property
    def length(self) -> float:
        return float(abs(np.diff(self.centre)).sum())


class Branch(NamedTuple):
    """A stretch of the axis between two nodes, by their numbers. A node that only one branch has is a tip."""

    first: int
    last: int
    sections: Sections


@dataclass(frozen=True)
class Axis:
    """The branches, and the centre and radius of the disc at each node."""

    outline: Outline
    branches: list[Branch]
    centre: Complex
    radius: Real


def medial_axis(polygon: shapely.Polygon) -> Axis:
    """It has no branches if the polygon is compact, like a pad."""
    outline, triangles, (sides, pairs) = _triangulated(polygon)
    centre, radius = _circumcircles(outline.points[triangles])
    # A chord runs anticlockwise round the first of its two triangles: from the right to the left of one who leaves it.
    right, left = sides.T
    middle = centre[pairs].mean(axis=1)
    feet = [_foot(outline, samples, middle) for samples in (left, right)]
    reach = [abs(middle - foot) for foot in feet]
    span, across = feet[0] - feet[1], abs(np.angle((feet[0] - middle) * (feet[1] - middle).conj())) > _ACROSS
    # Sampling leaves the centre a little nearer to one side. This step along the chord evens that out.
    middle = middle + (reach[0] - reach[1]) / 2 * span / np.maximum(abs(span), np.finfo(float).tiny)
    chords = Sections(left, right, middle, (reach[0] + reach[1]) / 2, across)

    links: list[dict[int, int]] = [{} for _ in triangles]
    for chord, (one, other) in enumerate(pairs.tolist()):
        links[one][other] = links[other][one] = chord
    _prune(links, chords, centre, radius)
    branches = []
    for walk in _walks(links):
        crossed = np.array([links[one][other] for one, other in itertools.pairwise(walk)])
        onward = pairs[crossed, 0] == walk[:-1]
        on_left, on_right = np.where(onward, [left[crossed], right[crossed]], [right[crossed], left[crossed]])
        sections = Sections(
            on_left, on_right, middle[crossed], chords.radius[crossed], chords.across[crossed]
        )
        branches.append(Branch(walk[0], walk[-1], sections))
    return Axis(outline, branches, centre, radius)


def _triangulated(polygon: shapely.Polygon) -> tuple[Outline, Index, tuple[Index, Index]]:
    """The samples, the triangles inside as (triangles, 3) samples, and their chords."""
    oriented, spacing = orient(polygon), mean_width(polygon) / _SAMPLES_PER_WIDTH
    rings = [places_of(ring) for ring in shapely.get_rings(oriented)]
    starts, ends = np.concatenate([r[:-1] for r in rings]), np.concatenate([r[1:] for r in rings])
    ring_of = np.repeat(np.arange(len(rings)), [len(ring) - 1 for ring in rings])
    counts = np.ceil(abs(ends - starts) / spacing).clip(2, _MOST_SAMPLES).astype(int)
    shapely.prepare(polygon)
    for _ in range(_REFINEMENTS + 1):
        if counts.sum() > _MOST_SAMPLES:
            raise TooIntricate
        outline = _sampled(starts, ends, ring_of, counts)
        triangles = _inner_triangles(outline.points, polygon, spacing)
        sides, pairs, unseen = _chords(triangles, outline)
        coarse = np.union1d(outline.edge[unseen], _coarse_edges(outline, sides, abs(ends - starts) / counts))
        if not coarse.size:
            break
        counts[coarse] *= 2
    return outline, triangles, (sides, pairs)


def _sampled(starts: Complex, ends: Complex, ring_of: Index, counts: Index) -> Outline:
    edge = np.repeat(np.arange(len(counts)), counts)
    sample = np.arange(len(edge))
    share = (sample - (np.cumsum(counts) - counts)[edge]) / counts[edge]
    firsts = np.flatnonzero(np.diff(ring_of[edge], prepend=-1))
    after = sample + 1
    after[np.append(firsts[1:], len(edge)) - 1] = firsts
    return Outline(starts, ends, starts[edge] + share * (ends - starts)[edge], edge, after, np.argsort(after))


def _inner_triangles(points: Complex, polygon: shapely.Polygon, spacing: float) -> Index:
    """Each anticlockwise."""
    # Samples of parallel edges lie on common circles, which leaves the triangles undecided. A nudge decides.
    nudge = np.random.default_rng(0).uniform(-1, 1, (len(points), 2)) @ [1, 1j]
    nudged = (points - points.mean()) / spacing + _NUDGE * nudge
    triangles = _delaunay(nudged)
    a, b, c = points[triangles].T
    area, middle = ((b - a).conj() * (c - a)).imag / 2, (a + b + c) / 3
    triangles = np.where(area[:, None] > 0, triangles, triangles[:, ::-1])
    inside = shapely.contains_xy(polygon, middle.real, middle.imag)
    return np.asarray(triangles[inside & (abs(area) > _SLIVER * spacing**2)])


def _delaunay(points: Complex) -> Index:
    """GEOS needs no import, which would take longer than a coil does. But its time can grow as the square."""
    if len(points) > _FEW_SAMPLES:
        from scipy.spatial import Delaunay

        return np.asarray(Delaunay(coordinates(points)).simplices, dtype=int)
    mesh, order = shapely.delaunay_triangles(shapely.linestrings(coordinates(points))), np.argsort(points)
    return np.asarray(order[np.searchsorted(points[order], places_of(mesh).reshape(-1, 4)[:, :3])])


def _chords(triangles: Index, outline: Outline) -> tuple[Index, Index, Index]:
    """The two samples and the two triangles of each chord, and the samples whose step no triangle has."""
    start, end = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    key = np.minimum(start, end) * len(outline.points) + np.maximum(start, end)
    order = np.argsort(key)
    twice = np.flatnonzero(np.diff(key[order]) == 0)
    one, other = order[twice], order[twice + 1]
    unseen = np.setdiff1d(np.arange(len(outline.points)), start[outline.after[start] == end])
    return np.column_stack([start[one], end[one]]), np.column_stack([one // 3, other // 3]), unseen


def _coarse_edges(outline: Outline, sides: Index, steps: Real) -> Index:
    """The edges whose samples are further apart than the strip that they bound is wide."""
    edges, runs = outline.edge[sides], outline.ends - outline.starts
    facing = abs(np.angle(-runs[edges[:, 0]] / runs[edges[:, 1]])) < np.pi - _ACROSS
    facing &= (outline.starts[edges] != outline.ends[edges[:, ::-1]]).all(axis=1)
    length = abs(np.diff(outline.points[sides], axis=1))
    return np.asarray(edges[facing[:, None] & (steps[edges] > 0.75 * length)])


def _circumcircles(corners: Complex) -> tuple[Complex, Real]:
    b, c = (corners[:, 1:] - corners[:, :1]).T
    offset = (abs(b) ** 2 * c - abs(c) ** 2 * b) / (2j * (b.conj() * c).imag)
    return corners[:, 0] + offset, abs(offset)


def _foot(outline: Outline, samples: Index, points: Complex) -> Complex:
    """The point of the outline, on an edge that has the sample, which is nearest to each point."""
    edges = outline.edge[[samples, outline.before[samples]]]
    feet = nearest_on(points, outline.starts[edges], outline.ends[edges])
    return np.where(abs(feet[0] - points) <= abs(feet[1] - points), feet[0], feet[1])


def _prune(links: list[dict[int, int]], chords: Sections, centre: Complex, radius: Real) -> None:
    """Cut each tip back to where it crosses a strip, and remove spurs that stay within the disc of their fork."""
    across, tips = chords.across.tolist(), [k for k, link in enumerate(links) if len(link) == 1]
    while True:
        for tip in tips:
            while len(links[tip]) == 1 and not across[next(iter(links[tip].values()))]:
                onward, _ = links[tip].popitem()
                del links[onward][tip]
                tip = onward
        spurs = []
        for walk in _walks(links):
            walk = walk if len(links[walk[0]]) == 1 else walk[::-1]
            if len(links[walk[0]]) == 1 and len(links[walk[-1]]) > 2:
                length, own, forks = abs(np.diff(centre[walk])).sum(), radius[walk[0]], radius[walk[-1]]
                spurs += [walk] * bool(length < forks or length + own < _SPUR * forks)
        if not spurs:
            return
        for walk in spurs:
            for one, other in itertools.pairwise(walk):
                del links[one][other], links[other][one]
        tips = [walk[-1] for walk in spurs]


def _walks(links: list[dict[int, int]]) -> list[list[int]]:
    """The triangles from each fork or tip to the next. A plain ring starts and ends anywhere."""
    walks, arrived, passed = [], set(), set()
    nodes = [k for k, link in enumerate(links) if len(link) not in (0, 2)]
    for start in nodes + [k for k, link in enumerate(links) if len(link) == 2]:
        for second in links[start] if start not in passed else ():
            if (start, second) in arrived:
                continue
            walk = [start, second]
            while len(links[walk[-1]]) == 2 and walk[-1] != start:
                one, other = links[walk[-1]]
                walk.append(other if one == walk[-2] else one)
            arrived.add((walk[-1], walk[-2]))
            passed.update(walk[1:-1])
            walks.append(walk)
    return walks
