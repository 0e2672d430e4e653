"""Finding metal that touches where the model has no connection."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from rfbook.arrays import Complex
from rfbook.errors import InputError
from rfbook.inductor.geometry.pieces import Metalwork, Piece
from rfbook.inductor.geometry.sheets import Sheet
from rfbook.inductor.technology.stackup import Stackup
from rfbook.units import si

MAX_STEPS = 4000
# Steps may overlap round a bend if the trace between them is shorter than this share of their two widths,
_BEND_LENGTH = 0.8
# and if the cosine of the angle between them is above this, so that the trace has not folded back.
_FOLDED = -0.9
# A gap below this share of the width, or of the thickness, is round-off.
_NO_GAP = 1e-6
# What a square cap has beyond a round one, for a via at 0 whose cap reaches to 1: two corners, cut off at 45° along
# tangents to the circle, and a little oversize so that no sliver is left.
_CORNER = np.array([1.01 + (2**0.5 - 1.01) * 1j, 1.01 + 1.01j, 2**0.5 - 1.01 + 1.01j])
_CAP_CORNERS = np.array([_CORNER, _CORNER.conj()])


@dataclass(frozen=True)
class Contact:
    """Two pieces that touch at a place. They are the same piece if it touches itself."""

    first: Piece
    second: Piece
    place: complex


def place(point: complex) -> str:
    return f"({si(round(point.real, 12) + 0.0, 'm')}, {si(round(point.imag, 12) + 0.0, 'm')})"


def coordinates(points: Complex) -> np.ndarray:
    """x + jy as a last axis of x and y."""
    return np.array(points, dtype=complex, order="C")[..., None].view(float)


def hulls(corners: Complex) -> np.ndarray:
    """The convex hull of each row of points. A short step between two bends may have its corners crossed."""
    return np.asarray(shapely.convex_hull(shapely.linestrings(coordinates(corners))))


def meeting_point(first: shapely.Geometry, second: shapely.Geometry) -> complex:
    """The middle of what two shapes share, or else of the gap between them."""
    shared = first.intersection(second)
    middle = (shapely.shortest_line(first, second).envelope if shared.is_empty else shared).centroid
    return complex(middle.x, middle.y)


def check_clashes(model: Metalwork, stackup: Stackup | None = None) -> None:
    """Refuse traces and vias that touch, unless they are neighbours along one piece or meet at a junction.

    The corners of a via's square cap are a choice of the drawing, and no part of the model: a round cap would do.
    They are left to the check that export makes.
    """
    if (contact := first_contact(model.pieces, stackup, model.junctions, round_caps=True)) is None:
        return
    # A pad comes first, since it is the via that has landed on something.
    one, other = sorted((contact.first, contact.second), key=lambda piece: not piece.is_pad)
    where, metal = place(contact.place), repr(str(other.metal))
    if one.metal != other.metal:
        raise InputError(
            f"Metals {str(one.metal)!r} and {metal} have no dielectric between them, so their traces touch "
            f"near {where}."
        )
    if one.is_pad:
        obstacle = "another via" if other.is_pad else "a trace"
        advice = "Move it clear, or draw what is to be joined as one trace."
        if stackup and any(via.drilled for via in stackup.vias):
            advice = (
                "On this board every hole is drilled through all the layers, so no via can lie under a turn."
            )
        raise InputError(
            f"The via at {place(one.corners.mean())} lands on or passes through {obstacle} on metal {metal}. {advice}"
        )
    is_branch = one.path != other.path and one.conductor == other.conductor
    advice = " A tap or a lead needs a metal that the turns and their crossings leave free." * is_branch
    raise InputError(f"Traces on metal {metal} cross or touch near {where}.{advice}")


def check_clear_of_sheets(pieces: Sequence[Piece], sheets: Sequence[Sheet], stackup: Stackup) -> None:
    """Refuse a trace or a via that touches a plane or a shield, unless both were read from one drawing."""
    for sheet in sheets:
        metal = stackup.metal(sheet.metal).name
        for piece in pieces:
            if piece.metal == metal and not (piece.traced and sheet.traced):
                shape = shapely.union_all(hulls(piece.corners))
                if shape.intersects(sheet.shape):
                    raise InputError(
                        f"A {'via' if piece.is_pad else 'trace'} touches the {sheet.kind} on metal {metal!r} near "
                        f"{place(meeting_point(shape, sheet.shape))}. Put one of them on another metal."
                    )


def first_contact(
    pieces: Sequence[Piece],
    stackup: Stackup | None = None,
    junctions: Sequence[tuple[complex, int, int]] = (),
    *,
    round_caps: bool = False,
) -> Contact | None:
    """The first place where two steps touch and are not neighbours. Each array has a row for each step."""
    if all(piece.traced for piece in pieces):
        return None
    owner = np.repeat(np.arange(len(pieces)), [len(piece.widths) for piece in pieces])
    shapes = np.concatenate([_rounded(piece) if round_caps else hulls(piece.corners) for piece in pieces])
    width = np.concatenate([piece.widths for piece in pieces])
    along = np.concatenate([piece.along for piece in pieces])
    begins = np.concatenate([piece.travelled[:-1] for piece in pieces])
    ends = np.concatenate([piece.travelled[1:] for piece in pieces])
    path = np.array([piece.path for piece in pieces])[owner]
    names = list(dict.fromkeys(piece.metal for piece in pieces))
    metal = np.array([names.index(piece.metal) for piece in pieces])[owner]

    i, j = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=_NO_GAP * width.min())
    between = np.maximum(begins[j] - ends[i], begins[i] - ends[j])
    near = (path[i] == path[j]) & (between < _BEND_LENGTH * (width[i] + width[j]))
    round_a_bend = near & (owner[i] == owner[j]) & ((along[j] / along[i]).real > _FOLDED)
    clash = (metal[i] == metal[j]) & ~round_a_bend
    for lower, upper in abutting(stackup) if stackup else ():
        if lower in names and upper in names:
            both = np.isin(metal, [names.index(lower), names.index(upper)])
            clash |= both[i] & both[j] & (metal[i] != metal[j]) & ~near
    # Where both were read from polygons, it is those that say what touches.
    traced = np.array([piece.traced for piece in pieces])[owner]
    clash &= ~(traced[i] & traced[j])
    for at, one, other in junctions:
        apart, reach = shapely.distance(shapes, shapely.Point(at.real, at.imag)), _BEND_LENGTH * width
        meeting = np.isin(owner, (one, other)) & (apart < reach + width[apart == apart.min()].max())
        clash &= ~(meeting[i] & meeting[j] & ((owner[i] != owner[j]) | (one == other)))
    found = np.flatnonzero(clash & (i < j))
    if not found.size:
        return None
    a, b = min(zip(i[found], j[found], strict=True))
    return Contact(pieces[owner[a]], pieces[owner[b]], meeting_point(shapes[a], shapes[b]))


def _rounded(piece: Piece) -> np.ndarray:
    """The shapes of a piece's steps, without the two corners of each square cap."""
    shapes = hulls(piece.corners)
    for step, via in piece.via_ends:
        outward = piece.along[step] * piece.widths[step] / 2 * (1 if step else -1)
        shapes[step] = shapes[step].difference(
            shapely.MultiPolygon(shapely.polygons(coordinates(via + outward * _CAP_CORNERS)))
        )
    return shapes


def abutting(stackup: Stackup) -> list[tuple[str, str]]:
    """The pairs of metals of which one lies directly on the other."""
    return [
        (lower.name, upper.name)
        for lower, upper in itertools.pairwise(stackup.metals)
        if upper.z - lower.top <= _NO_GAP * lower.thickness
    ]
