"""The cuts that the shapes on a via layer stand for."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from rfbook.arrays import Complex, Real
from rfbook.errors import InputError
from rfbook.inductor.geometry.clashes import coordinates, place
from rfbook.inductor.geometry.pieces import SQUARE
from rfbook.inductor.geometry.reading.plane_geometry import mean_width, places_of, polygons_in, rectangle
from rfbook.inductor.technology.stackup import Via

# For one block: the places in its rectangle at which a cut is tried.
_MOST_TRIED = 4_000_000
# A block with room for this many cuts a side is an array that was merged. So is one for two or three, if its
# sides are whole pitches and one cut within this share of a pitch. Any other shape is one large cut.
_SURELY_MERGED, _WHOLE_PITCH = 4, 0.03
# A cut is a bar if its perimeter squared is over this many times its area. A square has 16, and 2 × 1 has 18.
_BAR = 18.5
_MOST_PIECES = 10_000


class CutList(NamedTuple):
    """The middle and the area of each cut, and how many blocks were refilled to find them."""

    centres: Complex
    areas: Real
    refilled: int = 0


def cuts_of(shapes: np.ndarray, via: Via) -> CutList:
    """A merged array is refilled, and a bar is diced so that it can be shared among several vias."""
    areas = shapely.area(shapes)
    is_long = shapely.length(shapes) ** 2 > _BAR * areas
    is_large = areas > 0.9 * (via.size + via.pitch) ** 2 if via.size and via.pitch else np.zeros_like(is_long)
    plain = ~(is_long | is_large)
    found = [_as_drawn(shapes[plain])]
    for shape, long, large in zip(shapes[~plain], is_long[~plain], is_large[~plain], strict=True):
        array = _refilled(shape, via) if large else None
        found.append(array or _as_drawn(_diced(shape) if long else np.array([shape])))
    centres, areas, refilled = zip(*found, strict=True)
    return CutList(np.concatenate(centres), np.concatenate(areas), sum(refilled))


def _as_drawn(shapes: np.ndarray) -> CutList:
    return CutList(places_of(shapely.centroid(shapes)), shapely.area(shapes))


def _grid(middle: complex, along: complex, counts: tuple[int, int], pitch: float) -> Complex:
    x, y = (pitch * (np.arange(count) - (count - 1) / 2) for count in counts)
    return middle + along * (x[:, None] + 1j * y).ravel()


def _refilled(shape: shapely.Polygon, via: Via) -> CutList | None:
    assert via.size is not None
    assert via.pitch is not None
    middle, along, *sides = rectangle(shape)
    pitches = (np.array(sides) - via.size) / via.pitch
    columns, rows = (np.floor(pitches + _WHOLE_PITCH).astype(int) + 1).tolist()
    is_whole = abs(pitches - pitches.round()).max() < _WHOLE_PITCH * max(1, pitches.max() / _SURELY_MERGED)
    is_small_array = rows > 1 and is_whole and shape.area > sides[0] * sides[1] / 2
    # A bar that bends has a wide rectangle round it, so it is the shape's own width that tells.
    least = via.size + (_SURELY_MERGED - 1 - _WHOLE_PITCH) * via.pitch
    if not is_small_array and shape.buffer(-least / 2).is_empty:
        return None
    if columns * rows > _MOST_TRIED:
        raise InputError(
            f"the via block at {place(middle)} spans {columns * rows:,} cuts, and the limit is {_MOST_TRIED:,}."
        )
    centres = _grid(middle, along, (columns, rows), via.pitch)
    room = shape.buffer(_WHOLE_PITCH * via.pitch - via.size / 2, join_style="mitre")
    shapely.prepare(room)
    centres = centres[shapely.intersects_xy(room, centres.real, centres.imag)]
    return CutList(centres, np.full(len(centres), via.size**2), 1) if len(centres) else None


def _diced(shape: shapely.Polygon) -> np.ndarray:
    """Into pieces that are about as long as the bar is wide."""
    middle, along, length, width = rectangle(shape)
    side = max(2 * mean_width(shape), math.sqrt(length * width / _MOST_PIECES), length / _MOST_PIECES)
    centres = _grid(middle, along, (math.ceil(length / side), math.ceil(width / side)), side)
    cells = shapely.polygons(coordinates(centres[:, None] + along * side * SQUARE))
    shapely.prepare(shape)
    return polygons_in(shapely.intersection(cells[shapely.intersects(shape, cells)], shape))
