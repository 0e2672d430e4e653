"""The least change to the rounded edges and cuts that keeps the rules.

The unknowns m are the offset of each edge, and then x and y of each array's origin. Every point is linear in two of
them, so the demands are  A m ≥ b.  With m = rounded + up − down, a linear programme minimises the area swept,
cost · (up + down). Most layouts need no change, and then none is solved.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from rfbook.arrays import Complex, Index, Real
from rfbook.inductor.geometry.cuts import CutArray
from rfbook.inductor.geometry.outlines import snapped
from rfbook.inductor.geometry.pieces import Metalwork
from rfbook.inductor.geometry.snapping import demands
from rfbook.inductor.geometry.snapping.demands import Demands
from rfbook.inductor.geometry.snapping.edges import HEADINGS, Edges, Ring, dot, polygon_of, rings_of
from rfbook.inductor.technology.layers import Metal
from rfbook.inductor.technology.stackup import Stackup

# In steps. A demand that is missed by less is met.
_ROUND_OFF = 1e-4
# An island is watched if it has under this many times the least area.
_SMALL_ISLAND = 1.2
# In steps. Rounding takes less than this from an enclosure; a cut that lacks more needs a pad.
_MOST_ROUNDING = 2


def on_grid(
    model: Metalwork, exact: Mapping[int, shapely.Geometry], arrays: Mapping[int, CutArray], stackup: Stackup
) -> tuple[dict[int, shapely.Geometry], dict[int, CutArray]]:
    """The shapes of pieces and the cuts of joints, both by index, on the grid.

    A piece with an edge at another angle than a multiple of 45° is left out, and so is one too thin for the grid.
    """
    rings = [ring for piece, shape in exact.items() for ring in rings_of(shape, piece)]
    for joint, cuts in arrays.items():
        for piece, margin in zip(model.joints[joint].pieces, cuts.margins, strict=True):
            metal = stackup.metal(str(model.pieces[piece].metal))
            rings = [
                _with_pad(r, cuts, margin, metal, stackup.grid) if r.piece == piece else r for r in rings
            ]
    origins = snapped(np.array([cuts.origin for cuts in arrays.values()], dtype=complex))
    if rings:
        edges = Edges(rings)
        wanted = demands.gathered(list(_demands(edges, model, arrays, stackup)))
        offsets, origins = _solve(edges, origins, [cuts.side for cuts in arrays.values()], wanted)
        rings = [
            replace(r, offset=own) for r, own in zip(rings, np.split(offsets, edges.splits), strict=True)
        ]
    shapes = {
        k: polygon_of([ring for ring in rings if ring.piece == k]) for k in {ring.piece for ring in rings}
    }
    moved = {
        k: replace(cuts, origin=origin) for (k, cuts), origin in zip(arrays.items(), origins, strict=True)
    }
    return {k: shape for k, shape in shapes.items() if shape.is_valid and shape.area}, moved


def _with_pad(ring: Ring, cuts: CutArray, margin: float, metal: Metal, grid: float) -> Ring:
    """Where a trace is too narrow for its lone cut, only the part of a long edge beside the cut is to move."""
    if len(cuts.places) > 1:
        return ring
    edges, middle = Edges([ring]), cuts.middles[0]
    half = max(cuts.side / np.sqrt(2) + margin + _MOST_ROUNDING, (metal.min_width or 0) / grid)
    # A jog any nearer to a corner could make a notch with the next edge.
    clear = half + 2 * max(half, (metal.min_spacing or 0) / grid)
    too_near = shapely.distance(edges.lines, cuts.hull) < max(margin - _MOST_ROUNDING, _ROUND_OFF)
    for edge in np.flatnonzero(too_near)[::-1]:
        along = HEADINGS[edges.heading[edge]]
        out = middle - half * along if dot(middle - edges.start[edge], along) > clear else None
        back = middle + half * along if dot(edges.end[edge] - middle, along) > clear else None
        ring = ring.with_jogs(edge, (out, back))
    return ring


def _demands(
    edges: Edges, model: Metalwork, arrays: Mapping[int, CutArray], stackup: Stackup
) -> Iterator[Demands]:
    grid = stackup.grid
    yield demands.forward(edges)
    metals = [stackup.metal(str(piece.metal)) for piece in model.pieces]
    for metal in stackup.metals:
        if len(own := np.flatnonzero(np.array([each is metal for each in metals])[edges.piece])):
            yield from demands.spacings(edges, own, metal, model.pieces, grid)
    for k in np.unique(edges.piece):
        piece, own = model.pieces[k], np.flatnonzero(edges.piece == k)
        yield from demands.widths(edges, own, metals[k], piece, grid)
        drawn = (edges.start[own].conj() * edges.end[own]).imag.sum() / 2 * grid**2
        if (piece.is_pad or piece.generated) and drawn < _SMALL_ISLAND * (metals[k].min_area or 0):
            yield from demands.area(edges, own, metals[k], piece, grid)
    for origin, (joint, cuts) in enumerate(arrays.items(), len(edges)):
        for k, margin in zip(model.joints[joint].pieces, cuts.margins, strict=True):
            yield from demands.enclosure(edges, np.flatnonzero(edges.piece == k), cuts, origin, margin)


def _solve(edges: Edges, origins: Complex, sides: Sequence[int], wanted: Demands) -> tuple[Real, Complex]:
    """The edges' offsets and the arrays' origins. Demands that contradict each other leave them as rounded."""
    count = len(edges)
    rounded = np.concatenate([snapped(edges.offset).real, origins.real, origins.imag])
    # Point p is  Σ weights[i, p] · m[unknowns[i, p]],  over i = 0 and 1.
    unknowns = np.hstack(
        [[edges.before, np.arange(count)], count + np.arange(2 * len(origins)).reshape(2, -1)]
    )
    weights = np.hstack([edges.weights, np.outer([1, 1j], np.ones(len(origins)))])
    # Each row of A has four entries, as (4, demand).
    columns = np.vstack([unknowns[:, wanted.far], unknowns[:, wanted.near]])
    entries = dot(np.vstack([weights[:, wanted.far], -weights[:, wanted.near]]), wanted.direction)
    lack = wanted.least - (entries * rounded[columns]).sum(axis=0)
    if (lack > _ROUND_OFF).any():
        # An edge of no length is a pad's jog, which is no freer to move than a cut.
        lengths = np.maximum(abs(edges.end - edges.start), min(sides, default=1))
        cost = np.concatenate([lengths * edges.unit, sides, sides])
        # Only a largest width, whose `least` is negative, can contradict the rest. It is the first to give way.
        for kept in (np.ones(len(lack), dtype=bool), wanted.least >= 0):
            if (moves := _least_moves(columns[:, kept], entries[:, kept], lack[kept], cost)) is not None:
                rounded += moves
                break
    x, y = rounded[count:].reshape(2, -1)
    return rounded[:count], x + 1j * y


def _least_moves(columns: Index, entries: Real, lack: Real, cost: Real) -> Real | None:
    """Whole moves for which A · moves ≥ lack, or None if there are no such moves.

    The programme is solved for real moves, which are then rounded. Most demands are on the difference of two offsets,
    and survive that. Any that does not is given room for the worst rounding, so that it cannot fail a second time.
    An exact integer search would move a few edges by a step less, and can take seconds.
    """
    from scipy import optimize, sparse

    rows = np.broadcast_to(np.arange(len(lack)), columns.shape)
    matrix = sparse.csr_array(
        (entries.ravel(), (rows.ravel(), columns.ravel())), shape=(len(lack), len(cost))
    )
    up_and_down, worst_rounding = sparse.hstack([matrix, -matrix]), abs(matrix).sum(axis=1) / 2
    has_room = np.zeros(len(lack), dtype=bool)
    while True:
        found = optimize.linprog(np.tile(cost, 2), -up_and_down, -(lack + worst_rounding * has_room))
        if not found.success:
            return None
        up, down = found.x.reshape(2, -1)
        moves = snapped(up - down).real
        if not (failed := (matrix @ moves < lack - _ROUND_OFF) & ~has_room).any():
            return moves
        has_room |= failed
