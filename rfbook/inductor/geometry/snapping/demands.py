"""The distances that a stack-up's rules demand between corners of the metal, and between those and the cuts.

A demand is  (z[far] − z[near]) · direction ≥ least.  The points z are the start of each edge, and then the origin of
each via's array of cuts. The direction is that of the shortest way before snapping, so the true distance is no less.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from rfbook.arrays import Complex, Index, Real
from rfbook.inductor.geometry.cuts import CutArray
from rfbook.inductor.geometry.pieces import Piece
from rfbook.inductor.geometry.snapping.edges import HEADINGS, Edges, dot
from rfbook.inductor.technology.layers import Metal

# A distance that misses a rule by less than this many steps was meant to keep it.
_MEANT = 0.5
# Of a cosine, or of a length in steps.
_ROUND_OFF = 1e-4
# Rounding two slanting edges changes their distance by less than this many steps.
_MOST_ROUNDING = 1.5
# Edges are watched if they are within this many times a rule of each other. They move far less than that.
_WATCHED = 2


class Demands(NamedTuple):
    near: Index
    far: Index
    direction: Complex
    least: Real


def gathered(parts: Sequence[Demands]) -> Demands:
    return Demands(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def forward(edges: Edges) -> Demands:
    """No edge turns back on itself."""
    return Demands(np.arange(len(edges)), edges.after, HEADINGS[edges.heading], np.zeros(len(edges)))


def spacings(
    edges: Edges, own: Index, metal: Metal, pieces: Sequence[Piece], grid: float
) -> Iterator[Demands]:
    """Among the edges `own` of one metal, each gap keeps every rule that it kept before snapping.

    So no gap is widened that was asked for too narrow, and it need not be known which metal counts as wide.
    """
    plain, slanting = _steps(grid, metal.min_spacing, metal.min_diagonal_spacing)
    rules = np.array([plain, slanting, *(wide.spacing / grid for wide in metal.wide_spacing)])
    first, second, direction, distance = _facing(edges, own, _WATCHED * rules.max(), through_metal=False)
    least = _kept(rules, distance)
    generated = np.array([piece.generated for piece in pieces])[edges.piece]
    is_slanting = edges.is_slanting[first] | edges.is_slanting[second]
    is_raised = generated[first] & generated[second] & is_slanting & (least >= plain)
    yield _apart(edges, first, second, direction, distance, np.maximum(least, slanting * is_raised))


def widths(edges: Edges, own: Index, metal: Metal, piece: Piece, grid: float) -> Iterator[Demands]:
    """The same through the metal of one piece. A pad, or a generated trace that is wide enough, keeps the rules
    everywhere: where it was narrower across a corner, it is filled out."""
    plain, slanting = _steps(grid, metal.min_width, metal.min_diagonal_width)
    first, second, direction, distance = _facing(
        edges, own, _WATCHED * max(plain, slanting), through_metal=True
    )
    least = _kept(np.array([plain, slanting]), distance)
    if piece.is_pad or (piece.generated and piece.widths.min() / grid > plain - _MEANT):
        least = np.maximum(
            least, np.maximum(plain, slanting * edges.is_slanting[first] * edges.is_slanting[second])
        )
    yield _apart(edges, first, second, direction, distance, least)

    # A trace that is just not wide enough to fall under another rule stays so.
    for limit in _steps(grid, metal.max_width, *(wide.wider_than for wide in metal.wide_spacing)):
        if limit and (abs(piece.widths / grid - limit) < _MOST_ROUNDING).any():
            first, second, direction, distance = _facing(edges, own, limit + _MEANT, through_metal=True)
            close = _are_parallel(edges, first, second, direction) & (distance > limit - _MOST_ROUNDING)
            unit = edges.unit[first[close]]
            most = unit * np.floor(limit / unit + _ROUND_OFF)
            yield Demands(second[close], first[close], direction[close], -most)


def area(edges: Edges, own: Index, metal: Metal, piece: Piece, grid: float) -> Iterator[Demands]:
    """A piece at a via that is too small an island grows longer."""
    least, wide = (metal.min_area or 0) / grid**2, math.floor(piece.widths.min() / grid + _MEANT)
    along = HEADINGS[round(np.angle(piece.along[0]) / (np.pi / 4)) % 8]
    if piece.is_pad:
        wide = max(wide, math.ceil(math.sqrt(least)))
    for direction, extent in ((along, least / max(wide, 1)), (1j * along, wide)):
        reached = dot(edges.start[own], direction)
        near, far = own[[reached.argmin()]], own[[reached.argmax()]]
        yield Demands(near, far, np.array([direction]), np.array([extent]))


def enclosure(edges: Edges, own: Index, cuts: CutArray, origin: int, margin: float) -> Iterator[Demands]:
    """The edges `own` of one piece stay `margin` outside the cuts, whose origin is the point of that index."""
    hull = cuts.hull
    near = own[shapely.dwithin(edges.lines[own], hull, _WATCHED * (margin + cuts.side))]
    ends = shapely.get_coordinates(shapely.shortest_line(hull, edges.lines[near])) @ [1, 1j]
    way = ends[1::2] - ends[::2]
    # An edge that runs through a cut moves straight outward.
    direction = np.where(abs(way) > _ROUND_OFF, way / np.maximum(abs(way), _ROUND_OFF), edges.outward[near])
    corners = shapely.get_coordinates(hull) @ [1, 1j] - cuts.origin
    least = margin + dot(corners[:, None], direction).max(axis=0)
    for far in (near, edges.after[near]):
        yield Demands(np.full(len(near), origin), far, direction, least)


def _steps(grid: float, *rules: float | None) -> list[float]:
    return [(rule or 0) / grid for rule in rules]


def _kept(rules: Real, distance: Real) -> Real:
    """The strictest of the rules that each distance keeps, or 0."""
    return np.where(rules < distance[:, None] + _MEANT, rules, 0).max(axis=1)


def _facing(
    edges: Edges, own: Index, reach: float, *, through_metal: bool
) -> tuple[Index, Index, Complex, Real]:
    """The pairs of edges within reach that face each other at under 90°, with their `Edges.separation`."""
    left, bottom, right, top = shapely.bounds(edges.lines[own]).T
    around = shapely.box(left - reach, bottom - reach, right + reach, top + reach)
    first, second = own[shapely.STRtree(edges.lines[own]).query(around)]
    opposed = (first < second) & (dot(edges.outward[first], edges.outward[second]) < -_ROUND_OFF)
    first, second = first[opposed], second[opposed]
    direction, distance = edges.separation(first, second)
    leaving = -direction if through_metal else direction
    in_front = np.array([dot(leaving, edges.outward[first]), -dot(leaving, edges.outward[second])])
    facing = (in_front.min(axis=0) > -_ROUND_OFF) & (in_front.max(axis=0) > _ROUND_OFF)
    facing &= (distance > _MEANT) & (distance < reach)
    return first[facing], second[facing], direction[facing], distance[facing]


def _are_parallel(edges: Edges, first: Index, second: Index, direction: Complex) -> np.ndarray:
    """And side by side, so that their distance is a whole number of `Edges.unit` once they are snapped."""
    is_square_on = abs(dot(direction, HEADINGS[edges.heading[first]])) < _ROUND_OFF
    return np.asarray(is_square_on & (edges.heading[first] % 4 == edges.heading[second] % 4))


def _apart(
    edges: Edges, first: Index, second: Index, direction: Complex, distance: Real, least: Real
) -> Demands:
    """Both ends of each second edge stay `least` beyond both ends of the first."""
    watched = distance < _WATCHED * least
    first, second, direction, least = first[watched], second[watched], direction[watched], least[watched]
    parallel, unit = _are_parallel(edges, first, second, direction), edges.unit[first]
    # Rounding these up here spares the solver from finding it out, and one pair of ends speaks for all four.
    least = np.where(parallel, unit * np.ceil(least / unit - _ROUND_OFF), least)
    square_on = edges.outward[first] * np.sign(dot(direction, edges.outward[first]))
    other_ends = [
        (edges.after[first], second),
        (first, edges.after[second]),
        (edges.after[first], edges.after[second]),
    ]
    return gathered(
        [
            Demands(first, second, np.where(parallel, square_on, direction), least),
            *(Demands(*(each[~parallel] for each in (*ends, direction, least))) for ends in other_ends),
        ]
    )
