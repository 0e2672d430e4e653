"""The currents across a strip that close its eddy currents.

An eddy current runs forward along one edge of a piece and back along the other. With the moment p = ∫ J y dA, it
closes across the piece's ends, as the current elements +p n at the start and −p n at the end, where n points to
the left. Filaments alone, as in FastHenry, leave these out. They then miss the part ∂Aₙ/∂s of the field through
the strip, which in a round coil is A/r, and have too little current on the inner edges: 6 % too little resistance
in two narrow turns, and a third in three wide ones.

So the closures are coupled here to the branches, to each other, and to the eddy currents beside their corner.
"""

from dataclasses import dataclass, replace

import numpy as np

from rfbook.arrays import Complex, Index, Real
from rfbook.inductor.solver.bars import Bars
from rfbook.inductor.solver.division import Division
from rfbook.inductor.solver.ends import Ends, nearness
from rfbook.inductor.solver.junctions import PATCH_SIZE
from rfbook.inductor.solver.magnetic import Magnetic
from rfbook.inductor.solver.section import MEAN_DISTANCE, MU, Section

# Width times curvature levels off here. At 2 the inner edge would have no length.
_TIGHTEST = 1.4
# A corner's turn counts as curvature that falls by e over this many widths along each bar.
_TURN_SPREAD = 0.5
# Arrays of about this many elements stay in the processor's cache.
_CHUNK = 32_000


@dataclass(frozen=True)
class _Points:
    """The places where pieces end. `at` and `across` are (2, piece): the point of each start and of each end, and
    the direction of the closure there. `size` is the trace's width and thickness together."""

    place: Complex
    height: Real
    size: Real
    at: Index
    across: Complex


def closure_moments(bars: Bars, division: Division, sections: list[Section], which: Index) -> Real:
    """The moment p of each eddy current. `which` is each bar's section.

    Where the trace has the curvature κ, filaments of one length are packed closer on the inside, and the moment
    that must be closed is ∫ J y / (1 − κ y) dA.
    """
    pieces, width = division.pieces, bars.ribbons.width[division.pieces.bar]
    length = bars.ribbons.length[pieces.bar] * (pieces.end - pieces.begin)
    turned = (Ends.of(bars).turns[pieces.bar].T * nearness(bars, pieces, _TURN_SPREAD)).sum(axis=0) / 2
    curvature = _levelled(turned / length, width)
    counts = np.array([section.shapes.shape[1] - 1 for section in sections])
    moments = np.zeros((len(length), counts.max()))
    for k, section in enumerate(sections):
        y, own = (section.y[1:] + section.y[:-1]) / 2, which[pieces.bar] == k
        columns = section.shapes[:, 1:].reshape(len(y), len(section.z) - 1, counts[k]).sum(axis=1)
        moments[own, : counts[k]] = y / (1 - curvature[own, None] * y) @ columns
    return (moments / np.sqrt(length)[:, None])[np.arange(counts.max()) < counts[which[pieces.bar], None]]


def _levelled(curvature: Real, width: Real) -> Real:
    """A curvature, held smoothly below the tightest that a trace of this width can have."""
    return np.asarray(curvature / (1 + (curvature * width / _TIGHTEST) ** 8) ** (1 / 8))


def closed(metal: Magnetic, bars: Bars, division: Division, moments: Real) -> Magnetic:
    """With the closures of its eddy currents. The matrix between those is large, and is changed in place."""
    if not moments.size:
        return metal
    pieces, points, eddies = division.pieces, _points(bars, division), metal.eddy_inductance
    owner = np.repeat(np.arange(len(pieces.bar)), [len(index) for index in metal.eddy_index])
    flat, weight = division.flat_branches, moments.astype(eddies.dtype)

    # At a corner, the other eddy currents' A runs along the bisector, and is cos(θ/2) of its mean along the branch.
    outermost = np.array([pieces.begin == 0, pieces.end == 1])
    sines = (np.sin(Ends.of(bars).turns[pieces.bar].T) * outermost).sum(axis=0)
    lengths = np.bincount(pieces.branch, bars.ribbons.length[pieces.bar] * (pieces.end - pieces.begin))
    # (piece, eddy): the flux of each eddy current through a piece's closure, with half of that between closures.
    flux = metal.coupling.astype(eddies.dtype)[pieces.branch]
    flux *= -_levelled(sines / (2 * lengths[pieces.branch]), bars.ribbons.width[pieces.bar])[:, None]
    flux += (_between_closures(bars, points) / 2).astype(eddies.dtype)[:, owner] * weight
    step = max(1, 8 * _CHUNK // len(owner))
    for rows in (slice(first, first + step) for first in range(0, len(owner), step)):
        eddies[rows] += weight[rows, None] * flux[owner[rows]]
        eddies[rows] += np.ascontiguousarray(flux[:, rows].T).take(owner, axis=1) * weight

    potential, coupling = _branch_potentials(bars, division, points), metal.coupling.copy()
    through = (points.across[:, :, None].conj() * potential[points.at]).real.sum(axis=0)
    coupling[:flat] += through.T[:, owner] * moments
    return replace(metal, coupling=coupling)


def _points(bars: Bars, division: Division) -> _Points:
    """Pieces that follow each other at one width share a point."""
    pieces = division.pieces
    r, bar = bars.ribbons.cut(pieces.bar, pieces.begin, pieces.end), pieces.bar
    joined = (bars.joints[bar[:-1], 1] == bars.joints[bar[1:], 0]) & (r.width[:-1] == r.width[1:])
    last = np.flatnonzero(np.append(~joined & (bar[:-1] != bar[1:]), True))
    at = np.arange(len(bar)) + np.array([[0], [1]])
    at[1, last] = len(bar) + np.arange(len(last))
    of = np.append(bar, bar[last])
    place = np.append(r.start, (r.start + r.along * r.length)[last])
    return _Points(
        place, bars.height[of], (bars.ribbons.width + bars.thickness)[of], at, r.along * [[1j], [-1j]]
    )


def _branch_potentials(bars: Bars, division: Division, points: _Points) -> Complex:
    """(point, branch): A as x + jy for 1 A in a branch, as a mean across the trace at each point.

    A tile is a line at the geometric mean distance ρ of two strips of the width w, which lie y apart sideways
    and z in height:

        ρ² = d² + s y² + z² + 1.4 d z (1 − s)² / (1 + 2.7 z / w),    s = y² / (y² + 0.3 w²).

    That joins the exact values: 0.89 w edge to edge, d + 0.7 z where they nearly coincide, √(z² + w²/6) far above.
    """
    tiles = division.tiles
    r, height = bars.ribbons.cut(tiles.bar, tiles.begin, tiles.end), bars.height[tiles.bar]
    size, potential = r.width + bars.thickness[tiles.bar], np.zeros((len(points.place), len(r)))
    step = max(1, _CHUNK // len(r))
    for rows in (slice(first, first + step) for first in range(0, len(potential), step)):
        offset, w = (
            (points.place[rows, None] - r.start) * r.along.conj(),
            (points.size[rows, None] + size) / 2,
        )
        yy, d = offset.imag**2, MEAN_DISTANCE * w
        beside = yy / (yy + 0.3 * w * w)
        level, facing = d * d + yy * beside, 1.4 * d * (1 - beside) ** 2
        behind, ahead = offset.real**2, (offset.real - r.length) ** 2
        for mirror in (1, -1) if bars.stackup.ground else (1,):
            z = abs(points.height[rows, None] - mirror * height)
            square = level + z * (z + facing / (1 + 2.7 * z / w))
            total = np.sqrt(behind + square) + np.sqrt(ahead + square)
            potential[rows] += mirror * np.log((total + r.length) / (total - r.length))
    return np.add.reduceat(
        potential * (MU * r.along), np.flatnonzero(np.diff(tiles.branch, prepend=-1)), axis=1
    )


def _between_closures(bars: Bars, points: _Points) -> Real:
    """(piece, piece): the inductance between closures of unit moment, as softened points."""
    x, y, z, size = points.place.real, points.place.imag, points.height, points.size
    square = (
        (x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + PATCH_SIZE**2 / 2 * (size[:, None] ** 2 + size**2)
    )
    kernel = 1 / np.sqrt(square + (z[:, None] - z) ** 2)
    if bars.stackup.ground:
        kernel -= 1 / np.sqrt(square + (z[:, None] + z) ** 2)
    # A piece's two closures are opposite, so its part is the start's less the end's.
    (start, end), normal = points.at, points.across[0]
    kernel = kernel[start] - kernel[end]
    return (
        MU
        * (kernel[:, start] - kernel[:, end])
        * (normal.real[:, None] * normal.real + normal.imag[:, None] * normal.imag)
    )
