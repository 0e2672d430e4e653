"""Outlines whose edges run along the axes or at 45°, as lines with one number each.

An edge with the heading h lies on the line  Re(z · conj(ACROSS[h])) = offset,  which is one of y, (x − y)/2, x and
(x + y)/2. If all offsets are whole, any two edges meet on a point of the grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from rfbook.arrays import Complex, Index, Real
from rfbook.inductor.geometry.clashes import coordinates
from rfbook.inductor.geometry.outlines import corners_of

# The eight directions, anticlockwise from +x. The metal lies to the left of an edge.
HEADINGS = np.exp(0.25j * np.pi * np.arange(8)).round(15)
_ACROSS = np.tile([1j, (1 - 1j) / 2, 1, (1 + 1j) / 2], 2)
# A shorter edge is round-off.
_NO_LENGTH = 0.05
# An edge counts as one of the eight if its end misses by less, as it does when the corners were typed on the grid.
_MOST_TILT = 1.0


def dot(first: Complex, second: Complex) -> Real:
    return np.real(first * np.conj(second))


@dataclass(frozen=True)
class Ring:
    """A closed outline of the piece with the index `piece`. Each array has an entry for each edge."""

    piece: int
    heading: Index
    offset: Real

    @property
    def weights(self) -> tuple[Complex, Complex]:
        """An edge starts at  a · (the offset of the edge before) + b · (its own).  These are a and b."""
        own, before = _ACROSS[self.heading], np.roll(_ACROSS[self.heading], 1)
        determinant = (own * before.conj()).imag
        return -1j * own / determinant, 1j * before / determinant

    @property
    def starts(self) -> Complex:
        before, own = self.weights
        return before * np.roll(self.offset, 1) + own * self.offset

    def with_jogs(self, edge: int, places: tuple[complex | None, complex | None]) -> "Ring":
        """With a step of no height out of an edge at the first place, and back at the second.

        The part between can then move outward on its own. It reaches to the end of the edge where a place is None.
        """
        heading, offset = int(self.heading[edge]), float(self.offset[edge])
        lines = [(heading, offset)]
        for at, turn in zip(places, (-2, 2), strict=True):
            if at is not None:
                jog = (heading + turn) % 8
                lines += [(jog, float(dot(np.array(at), _ACROSS[jog]))), (heading, offset)]
        headings, offsets = zip(*lines, strict=True)
        return Ring(
            self.piece,
            np.concatenate([self.heading[:edge], headings, self.heading[edge + 1 :]]),
            np.concatenate([self.offset[:edge], offsets, self.offset[edge + 1 :]]),
        )


def rings_of(shape: shapely.Geometry, piece: int) -> list[Ring]:
    """The outline of a polygon and then those of its holes, or none if it has an edge at another angle."""
    if shape.geom_type != "Polygon" or shape.is_empty:
        return []
    rings = []
    for outline in shapely.get_rings(orient(shape)):
        starts = corners_of(outline)
        runs = np.roll(starts, -1) - starts
        starts, runs = starts[abs(runs) > _NO_LENGTH], runs[abs(runs) > _NO_LENGTH]
        heading = np.round(np.angle(runs) / (np.pi / 4)).astype(int) % 8
        turns = (heading - np.roll(heading, 1)) % 8
        is_tilted = abs((runs / HEADINGS[heading]).imag) > _MOST_TILT
        if np.count_nonzero(turns) < 3 or is_tilted.any() or (turns == 4).any():
            return []
        offset = dot(starts + runs / 2, _ACROSS[heading])
        rings.append(Ring(piece, heading[turns > 0], offset[turns > 0]))
    return rings


def polygon_of(rings: Sequence[Ring]) -> shapely.Geometry:
    """From rings with whole offsets, of which the first is the outer one. Edges of no length are left out."""
    outer, *holes = (coordinates(ring.starts.round()) for ring in rings)
    return shapely.Polygon(outer, holes).simplify(0)


class Edges:
    """The edges of many rings in one table. Each array has an entry for each edge.

    Attributes
    ----------
    before, after
        The indices of its neighbours in its ring.
    unit
        How far it moves when its offset grows by one.
    """

    def __init__(self, rings: Sequence[Ring]) -> None:
        counts = [len(ring.heading) for ring in rings]
        self.splits = np.cumsum(counts)[:-1]
        numbers = np.split(np.arange(sum(counts)), self.splits)
        self.before, self.after = (np.concatenate([np.roll(own, k) for own in numbers]) for k in (1, -1))
        self.piece = np.repeat([ring.piece for ring in rings], counts)
        self.heading = np.concatenate([ring.heading for ring in rings])
        self.offset = np.concatenate([ring.offset for ring in rings])
        self.weights = np.hstack([ring.weights for ring in rings])
        self.start = np.concatenate([ring.starts for ring in rings])
        self.end = self.start[self.after]
        self.outward = -1j * HEADINGS[self.heading]
        self.is_slanting = self.heading % 2 == 1
        self.unit = 1 / abs(_ACROSS[self.heading])
        self.lines = shapely.linestrings(coordinates(np.column_stack([self.start, self.end])))

    def __len__(self) -> int:
        return len(self.heading)

    def separation(self, first: Index, second: Index) -> tuple[Complex, Real]:
        """For pairs of edges, the direction of the shortest way from the first to the second, and its length.

        The whole second edge lies at least that far along that direction from the whole first one. For edges that
        touch or cross, the length is not positive.
        """
        one, other = (np.array([self.start[k], self.end[k]]) for k in (first, second))
        ways = np.vstack([other - self._nearest(first, other), self._nearest(second, one) - one])
        way = np.take_along_axis(ways, abs(ways).argmin(axis=0)[None], axis=0)[0]
        direction = way / np.maximum(abs(way), _NO_LENGTH**2)
        return direction, dot(other, direction).min(axis=0) - dot(one, direction).max(axis=0)

    def _nearest(self, edge: Index, points: Complex) -> Complex:
        along, start = HEADINGS[self.heading[edge]], self.start[edge]
        return start + along * np.clip(dot(points - start, along), 0, abs(self.end[edge] - start))
