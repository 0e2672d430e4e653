"""A layout as it will be made: its metal on the manufacturing grid, and the cuts of its vias."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import shapely

from rfbook.arrays import Complex, Real
from rfbook.inductor.geometry.clashes import coordinates, hulls
from rfbook.inductor.geometry.cuts import MOST_ROUNDING, CutArray, cut_array, is_ruled
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.geometry.outlines import corners_of, snapped
from rfbook.inductor.geometry.pieces import SQUARE, Joint, Metalwork, metalwork, outline_of
from rfbook.inductor.geometry.snapping.solving import on_grid
from rfbook.inductor.technology.stackup import Stackup

# Snapping cannot crush a square whose corners are more than this many steps from its middle.
_LEAST_REACH = 3
# A shape before snapping is held to this share of a step, so that edges which coincide do so exactly.
_FINE = 2.0**-12
# The grid points within two steps of a point, nearest first. A label moves to one if it is off its metal.
_NEARBY = np.array(sorted((complex(x, y) for x in range(-2, 3) for y in range(-2, 3)), key=abs))


@dataclass(frozen=True, eq=False)
class Drawing:
    """The polygons that files hold, in whole steps of the stack-up's grid, so that every test is exact.

    Attributes
    ----------
    model
        The pieces, joints and ports as they were solved, in metres.
    shapes
        The metal of each piece.
    cuts
        For each joint, an array of polygons that lie inside both of its pieces.
    labels
        A point on the metal of each port, as x + jy.
    """

    stackup: Stackup
    model: Metalwork
    shapes: tuple[shapely.Geometry, ...]
    cuts: tuple[np.ndarray, ...]
    labels: tuple[complex, ...]

    def levels(self, joint: Joint) -> tuple[str, str]:
        """The lower and the upper metal of a joint."""
        lower, upper = (str(self.model.pieces[k].metal) for k in joint.pieces)
        return lower, upper


# Some versions of GEOS leave floating-point flags set, which NumPy then reports.
@np.errstate(all="ignore")
def draw(layout: Layout, stackup: Stackup) -> Drawing:
    """For a layout whose metals are all named. Nothing is checked here; `check_connections` does that."""
    model, grid = metalwork(layout.paths, layout._wiring, stackup), stackup.grid
    ruled, arrays = _by_rules(model, stackup)
    shapes = tuple(
        ruled[k] if k in ruled else _padded(k, model, arrays, grid) for k in range(len(model.pieces))
    )
    cuts = tuple(
        _polygons(arrays[n].corners)
        if n in arrays
        else _cuts(_array(joint, model, grid)[0], joint, *(shapes[k] for k in joint.pieces), grid=grid)
        for n, joint in enumerate(model.joints)
    )
    labels = tuple(_label(at / grid, shapes[k]) for at, k in model.ports)
    return Drawing(stackup, model, shapes, cuts, labels)


@np.errstate(all="ignore")
def via_cuts(layout: Layout, stackup: Stackup) -> list[tuple[Complex, Real] | None]:
    """For each joint but the idle ones, the middle and the area of each cut that `draw` gives it, in metres.

    Both are taken before the cuts are moved to the grid, so that they vary smoothly with the layout. A joint that
    was read from a file has its own cuts, and gets None.
    """
    model, grid = metalwork(layout.paths, layout._wiring, stackup), stackup.grid

    @cache
    def shape(piece: int, is_snapped: bool) -> shapely.Geometry:
        return _snapped_shape(model.pieces[piece].corners / grid, 1 if is_snapped else _FINE)

    def found(joint: Joint) -> tuple[Complex, Real]:
        if is_ruled(joint.via, stackup):
            cuts = cut_array(
                joint, _landing(joint.square / grid, *(shape(k, False) for k in joint.pieces)), grid
            )
            return grid * cuts.middles, np.full(len(cuts.places), (grid * cuts.side) ** 2)
        array, side = _array(joint, model, grid)
        if len(array) == 1:
            room = _landing(array[0] / grid, *(shape(k, False) for k in joint.pieces))
            if not room.is_empty:
                return grid * shapely.get_coordinates(room.centroid) @ [1, 1j], np.array(
                    [room.area * grid**2]
                )
        elif (
            kept := _fitting(
                snapped(array / grid), joint.square / grid, *(shape(k, True) for k in joint.pieces)
            )
        ).any():
            array = array[kept]
        # A via with no room for any cut is refused by the export. It is solved as if all of them fitted.
        return array.mean(axis=1), np.full(len(array), side**2)

    return [
        None if all(model.pieces[k].traced for k in joint.pieces) else found(joint)
        for joint in model.joints
        if not joint.is_idle
    ]


@np.errstate(all="ignore")
def landings(layout: Layout) -> list[Complex]:
    """For each via, the outline of the part of its square that both metals cover, which its cuts fill.

    It needs no stack-up, so a picture can show it before one is chosen.
    """
    model = metalwork(layout.paths, layout._wiring)
    shapes = [_shape(piece.corners) for piece in model.pieces]
    return [corners_of(_landing(joint.square, *(shapes[k] for k in joint.pieces))) for joint in model.joints]


def _by_rules(model: Metalwork, stackup: Stackup) -> tuple[dict[int, shapely.Geometry], dict[int, CutArray]]:
    """The pieces and the joints, by index, that are drawn to keep the stack-up's angles and its vias' rules."""
    if not (stackup.angles or any(is_ruled(via, stackup) for via in stackup.vias)):
        return {}, {}
    grid, pieces = stackup.grid, model.pieces
    exact = [_snapped_shape(piece.corners / grid, _FINE) for piece in pieces]
    arrays = {
        n: cut_array(joint, _landing(joint.square / grid, *(exact[k] for k in joint.pieces)), grid)
        for n, joint in enumerate(model.joints)
        if is_ruled(joint.via, stackup) and not all(pieces[k].traced for k in joint.pieces)
    }
    drawn = {k: exact[k] for k, piece in enumerate(pieces) if piece.is_metal and not piece.traced}
    return on_grid(model, drawn, arrays, stackup)


def _padded(piece: int, model: Metalwork, arrays: dict[int, CutArray], grid: float) -> shapely.Geometry:
    """A piece with its corners on the grid, and with a pad round any lone cut that it would not enclose."""
    shape = _snapped_shape(model.pieces[piece].corners / grid, 1)
    for joint, cuts in arrays.items():
        if piece in (ends := model.joints[joint].pieces) and len(cuts.places) == 1:
            # Two chords stand for the arc round each corner, so they are drawn a little further out.
            pad = cuts.hull.buffer(cuts.margins[ends.index(piece)] / np.cos(np.pi / 8) + 1, quad_segs=2)
            shape = shapely.union(shape, pad, grid_size=1)
    return shape


def _snapped_shape(corners: Complex, step: float) -> shapely.Geometry:
    return _shape(step * snapped(corners / step), grid_size=step)


def _polygons(corners: Complex) -> np.ndarray:
    return shapely.polygons(coordinates(corners))


def _largest(shape: shapely.Geometry) -> shapely.Geometry:
    """The largest polygon in a shape, which may also hold lines and points, or nothing."""
    parts = [part for part in shapely.get_parts(shape) if part.area > 0]
    return max(parts, key=lambda part: part.area, default=shapely.Polygon())


def _landing(square: Complex, lower: shapely.Geometry, upper: shapely.Geometry) -> shapely.Geometry:
    """Where a via joins its pieces. A corner of its square may reach the next turn, which is no part of it."""
    return _largest(shapely.intersection_all([_polygons(square), lower, upper]))


def _shape(corners: Complex, grid_size: float | None = None) -> shapely.Geometry:
    """The metal of a piece with these `Piece.corners`."""
    ring = outline_of(corners)
    if len(ring) > 3 and (polygon := shapely.Polygon(coordinates(ring))).is_valid:
        return polygon
    # The outline crosses itself inside a tight bend, and tools differ on how they fill such a polygon.
    # Its metal is that of the steps, and of the wedges between the end of one and the start of the next.
    wedges = np.hstack([corners[:-1, 1:3], corners[1:, ::3]])
    parts = hulls(np.vstack([corners, wedges]))
    return shapely.union_all(parts[shapely.area(parts) > 0], grid_size=grid_size)


def _array(joint: Joint, model: Metalwork, grid: float) -> tuple[Complex, float]:
    """The corners of a via's square array of cuts, as (cut, 4) in metres, and the side of one.

    Drilled holes with no room for their rings are left out. If that is all of them, one stands in the middle.
    """
    assert joint.via is not None
    count, side = joint.via.cuts(joint.width), min(joint.via.size or joint.width, joint.width)
    row = (np.arange(count) - (count - 1) / 2) * (joint.via.pitch or 0)
    centres = joint.place + joint.along * (row[:, None] + 1j * row).ravel()
    if joint.via.drilled and count > 1:
        centres = centres[_have_rings(centres, joint, model, grid)]
    return (centres if len(centres) else np.array([joint.place]))[:, None] + joint.along * side * SQUARE, side


def _have_rings(holes: Complex, joint: Joint, model: Metalwork, grid: float) -> np.ndarray:
    """Which of a via's holes keep their annular ring on every metal that they are drilled through."""
    points, kept = shapely.points(coordinates(holes)), np.ones(len(holes), dtype=bool)
    for level in (other for other in model.joints if other.place == joint.place):
        assert level.via is not None
        for k, ring in zip(level.pieces, level.via.margins, strict=True):
            shape = _shape(model.pieces[k].corners)
            ways = shapely.get_coordinates(shapely.shortest_line(points, shape.boundary)) @ [1, 1j]
            way = (ways[1::2] - ways[::2]) / grid
            # A slanting edge and a hole are snapped apart from each other.
            rounding = MOST_ROUNDING * (np.minimum(abs(way.real), abs(way.imag)) > _FINE)
            needed = ((level.via.size or 0) / 2 + ring) / grid + rounding - _FINE
            kept &= shapely.contains(shape, points) & (abs(way) >= needed)
    return kept


def _fitting(cuts: Complex, square: Complex, lower: shapely.Geometry, upper: shapely.Geometry) -> np.ndarray:
    """Which of some polygons, (cut, corner) on the grid, lie on the landing of a via with this `square`."""
    landing = _landing(square, lower, upper)
    middles = cuts.mean(axis=1)
    # A cut that is well inside needs no exact test, unless it is so small that the grid may have crushed it.
    reach = abs(cuts - middles[:, None]).max()
    inner = landing.buffer(-reach, join_style="mitre") if reach > _LEAST_REACH else shapely.Polygon()
    shapely.prepare([lower, upper, landing, inner])
    fits = shapely.contains_xy(inner, middles.real, middles.imag)
    rest = _polygons(cuts[~fits])
    whole = shapely.is_valid(rest) & (shapely.area(rest) > 0)
    # The landing's corners are off the grid, so it is the pieces that give the exact test.
    rest = rest[whole]
    whole[whole] = (
        shapely.covers(lower, rest) & shapely.covers(upper, rest) & shapely.intersects(landing, rest)
    )
    fits[~fits] = whole
    return np.asarray(fits)


def _cuts(
    array: Complex, joint: Joint, lower: shapely.Geometry, upper: shapely.Geometry, *, grid: float
) -> np.ndarray:
    """Those cuts of the via's `array` that lie on its landing. Near a bend, a corner may be left out."""

    def covered(cuts: Complex) -> np.ndarray:
        return _polygons(cuts[_fitting(cuts, joint.square / grid, lower, upper)])

    array = snapped(array / grid)
    if (kept := covered(array)).size or len(array) > 1 or not shapely.is_valid(lone := _polygons(array[0])):
        return kept
    # A solid post, or a lone cut, is trimmed instead. A corner moves by less than a step as it is snapped,
    # so if that takes it over an edge, it is enough to start one step inside.
    room = _largest(shapely.intersection_all([lone, lower, upper]))
    for trimmed in (room, _largest(room.buffer(-1, join_style="mitre"))):
        if not trimmed.is_empty and (kept := covered(snapped(corners_of(trimmed))[None])).size:
            break
    return kept


def _label(at: complex, shape: shapely.Geometry) -> complex:
    """The grid point for a port. It stands on an edge, which snapping may have moved past it."""
    way = shapely.get_coordinates(shapely.shortest_line(shape, shapely.Point(at.real, at.imag)))
    candidates = snapped(np.array([complex(*way[0]) if len(way) else at])) + _NEARBY
    return complex(candidates[np.argmax(shapely.intersects_xy(shape, candidates.real, candidates.imag))])
