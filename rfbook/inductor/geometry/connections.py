"""Checking that drawn polygons are connected as the solved model is: no more, and no less."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from rfbook.errors import InputError
from rfbook.inductor.geometry.clashes import first_contact, meeting_point, place
from rfbook.inductor.geometry.drawing import Drawing
from rfbook.inductor.geometry.outlines import snapped
from rfbook.inductor.geometry.pieces import Piece
from rfbook.units import si


class Fault(NamedTuple):
    words: str
    metal: str
    place: complex


@np.errstate(all="ignore")  # As in `draw`.
def check_connections(drawing: Drawing, name: str) -> None:
    """Refuse a drawing that has a short between conductors, a shorted turn or an open, and say where.

    The model is a graph of pieces, junctions and joints. The drawing is the same graph if each piece is one polygon
    that touches itself and others at its junctions and nowhere else, and each joint has cuts that join its two
    pieces and nothing else. Metal that was read from a file is written as it was, and is not checked.
    """
    if fault := next(connection_faults(drawing), None):
        raise InputError(
            f"On the grid of {si(drawing.stackup.grid, 'm')}, {name} is not the coil that was solved: "
            f"{fault.words}. Nothing was written. Widen the traces and the gaps there, or use a finer grid."
        )


def connection_faults(drawing: Drawing) -> Iterator[Fault]:
    if not drawing.shapes:
        return
    for faults in (_broken_pieces, _touching_pieces, _parted_junctions, _wrong_cuts, _loose_labels):
        yield from faults(drawing)


def _short(first: Piece, second: Piece, at: complex) -> Fault:
    low, high = sorted((first.conductor + 1, second.conductor + 1))
    what = (
        f"conductor {low} has a shorted turn" if low == high else f"conductors {low} and {high} are shorted"
    )
    return Fault(f"{what} on metal {str(first.metal)!r} near {place(at)}", str(first.metal), at)


def _open(piece: Piece, at: complex, cause: str) -> Fault:
    return Fault(
        f"conductor {piece.conductor + 1} is open near {place(at)}, where {cause}", str(piece.metal), at
    )


def _broken_pieces(drawing: Drawing) -> Iterator[Fault]:
    grid = drawing.stackup.grid
    closed = [one for _, one, other in drawing.model.junctions if one == other]
    for k, (piece, shape) in enumerate(zip(drawing.model.pieces, drawing.shapes, strict=True)):
        if piece.traced or not piece.is_metal:
            continue
        if shape.geom_type != "Polygon" or shape.is_empty:
            narrowest = piece.corners[np.argmin(piece.widths)].mean()
            yield _open(piece, narrowest, f"its trace on metal {str(piece.metal)!r} is too narrow to draw")
        elif len(shape.interiors) > closed.count(k):
            # The loop closes where the piece touches itself, which the search of its steps locates.
            contact = first_contact([_on_grid(piece, grid)])
            yield _short(
                piece, piece, contact.place if contact else grid * complex(*shape.interiors[0].coords[0])
            )


def _on_grid(piece: Piece, grid: float) -> Piece:
    return replace(piece, corners=grid * snapped(piece.corners / grid))


def _touching_pieces(drawing: Drawing) -> Iterator[Fault]:
    pieces, shapes, grid = drawing.model.pieces, drawing.shapes, drawing.stackup.grid
    for i, j in shapely.STRtree(shapes).query(shapes, predicate="intersects").T:
        if i < j and pieces[i].metal == pieces[j].metal and not _may_touch(drawing, i, j):
            yield _short(pieces[i], pieces[j], grid * meeting_point(shapes[i], shapes[j]))
    # Turns that merge along their whole length leave no hole to show it, so their steps are compared too.
    on_grid = [_on_grid(piece, grid) for piece in pieces]
    if contact := first_contact(on_grid, drawing.stackup, drawing.model.junctions):
        yield _short(contact.first, contact.second, contact.place)


def _may_touch(drawing: Drawing, first: int, second: int) -> bool:
    """Whether two pieces meet at a junction, or were both read from a file."""
    if drawing.model.pieces[first].traced and drawing.model.pieces[second].traced:
        return True
    return any({one, other} == {first, second} for _, one, other in drawing.model.junctions)


def _parted_junctions(drawing: Drawing) -> Iterator[Fault]:
    for at, one, other in drawing.model.junctions:
        piece, shape = drawing.model.pieces[one], drawing.shapes[one]
        met = len(shapely.get_rings(shape)) > 1 if one == other else shape.intersects(drawing.shapes[other])
        if not (met or piece.traced):
            yield _open(piece, at, "two traces that are joined do not meet")


def _wrong_cuts(drawing: Drawing) -> Iterator[Fault]:
    pieces, shapes, grid = drawing.model.pieces, drawing.shapes, drawing.stackup.grid
    for joint, cuts in zip(drawing.model.joints, drawing.cuts, strict=True):
        lower, upper = joint.pieces
        if pieces[lower].traced and pieces[upper].traced:
            continue
        tree, levels = shapely.STRtree(cuts), drawing.levels(joint)
        # A via has thousands of cuts, so only the pieces that touch their hull are tested against each.
        hull = shapely.linestrings(shapely.get_coordinates(cuts)).convex_hull if len(cuts) else None
        for k in np.flatnonzero(shapely.intersects(shapes, hull)).tolist():
            own = k in joint.pieces or any(_may_touch(drawing, k, end) for end in joint.pieces)
            if own or pieces[k].metal not in levels:
                continue
            for cut in tree.query(shapes[k], predicate="intersects"):
                yield _short(pieces[k], pieces[lower], grid * meeting_point(shapes[k], cuts[cut]))
        # Cuts may also reach their own piece a second time, on its next turn.
        for k in joint.pieces if len(cuts) else ():
            if len(beneath := shapely.get_parts(shapes[k] & hull)) < 2:
                continue
            reached = sorted(
                set(tree.query(beneath, predicate="intersects")[0]), key=lambda n: beneath[n].area
            )
            if len(reached) > 1:
                yield _short(pieces[k], pieces[k], grid * complex(*beneath[reached[0]].centroid.coords[0]))
        if not any(shapes[lower].covers(cut) and shapes[upper].covers(cut) for cut in cuts):
            yield _open(pieces[lower], joint.place, f"no cut fits between {levels[0]!r} and {levels[1]!r}")


def _loose_labels(drawing: Drawing) -> Iterator[Fault]:
    for number, ((at, k), label) in enumerate(zip(drawing.model.ports, drawing.labels, strict=True), 1):
        if not (
            drawing.model.pieces[k].traced or shapely.intersects_xy(drawing.shapes[k], label.real, label.imag)
        ):
            yield _open(drawing.model.pieces[k], at, f"port {number} is off its metal")
