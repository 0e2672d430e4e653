"""Centre lines with as few steps as their shape needs."""

import cmath
import itertools
import math
from typing import NamedTuple

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.geometry.reading.plane_geometry import simplified

# A smooth curve becomes a polygon of 32 sides a turn. With the same area, that is 0.16 % longer than a circle.
_SECTOR = 2 * math.pi / 32
# The sectors start at an odd angle, so that no side of a regular polygon lies on the border of two.
_FIRST_SECTOR = 0.0271
# A bend of less than this share of a sector is part of a curve, so polygons of up to 56 sides stay as drawn,
_SMOOTH = 0.56
# unless one of its steps is so many times the other: a straight side that runs into an arc.
_UNEVEN = 8
# As shares of the width: how far a side may stray from its curve, and a straight step from its points.
_CURVE_TOLERANCE, _LINE_TOLERANCE = 0.25, 0.01
# A tight curve has fewer sides, so that none is shorter than this share of the width.
_SHORTEST_SIDE = 0.4
# No trace turns by this much at one corner.
_DOUBLED_BACK = math.radians(165)
# Widths within this share of each other are one.
_SAME_WIDTH = 0.02


class Line(NamedTuple):
    """Points as x + jy, and the width of each step between them."""

    points: list[complex]
    widths: list[float]


def with_fewer_steps(line: Line, rounding: float) -> Line:
    """The ends stay exactly where they are."""
    points, widths = map(np.array, _onward(line))
    if len(widths) > 1:
        points, widths = _straightened(points, widths, rounding)
        points, widths = _straightened(*_polygonal(points, widths), rounding)
    return Line(points.tolist(), widths.tolist())


def _onward(line: Line) -> Line:
    """Without steps that go nowhere, or that double back where two runs overlap."""
    points, widths = line.points[:1], list[float]()
    for point, width in zip(line.points[1:], line.widths, strict=True):
        if point == points[-1]:
            continue
        while widths and abs(cmath.phase((point - points[-1]) / (points[-1] - points[-2]))) > _DOUBLED_BACK:
            before = widths.pop()
            width = before if abs(points[-1] - points[-2]) > abs(point - points[-1]) else width
            points.pop()
        if point != points[-1]:
            points.append(point)
            widths.append(width)
    return Line(points, widths)


def _width_changes(widths: Real, share: float) -> list[int]:
    """The points at which the width has drifted by more than a share since the last such point."""
    changes, since = [], widths[0]
    for k, width in enumerate(widths.tolist()):
        if abs(width - since) > share * since:
            changes.append(k)
            since = width
    return changes


def _thinned(points: Complex, widths: Real, breaks: list[int], share: float, least: float = 0) -> list[int]:
    """The ends, the `breaks`, and those points between that stray by more than a share of the width."""
    kept = [0]
    for first, last in itertools.pairwise(sorted({0, *breaks, len(widths)})):
        tolerance = max(share * widths[first:last].min(), least)
        kept += [first + k for k in simplified(points[first : last + 1], tolerance)[1:]]
    return kept


def _mean_widths(points: Complex, widths: Real, kept: list[int]) -> Real:
    """Those that keep the number of squares between the points kept."""
    lengths = abs(np.diff(points))
    return np.asarray(np.add.reduceat(lengths, kept[:-1]) / np.add.reduceat(lengths / widths, kept[:-1]))


def _straightened(points: Complex, widths: Real, rounding: float) -> tuple[Complex, Real]:
    kept = _thinned(points, widths, _width_changes(widths, _SAME_WIDTH), _LINE_TOLERANCE / 4, rounding)
    return points[kept], _mean_widths(points, widths, kept)


def _polygonal(points: Complex, widths: Real) -> tuple[Complex, Real]:
    """With each smooth curve as a polygon of the same area.

    Its corners are where the heading passes from one sector to the next. So the sides of neighbouring turns
    are parallel, and the gap between them stays what it was.
    """
    steps = np.diff(points)
    lengths, sector = abs(steps), np.floor((np.angle(steps) - _FIRST_SECTOR) / _SECTOR) % 32
    bends = abs(np.angle(steps[1:] / steps[:-1]))
    is_tight = np.maximum(lengths[1:], lengths[:-1]) < _SHORTEST_SIDE / 2 * widths[1:]
    smooth = bends < np.where(is_tight, 2, _SMOOTH) * _SECTOR
    smooth &= abs(np.log(lengths[1:] / lengths[:-1])) < math.log(_UNEVEN)
    travelled, breaks = np.cumsum([0, *lengths]), [0]
    for k in (1 + np.flatnonzero(~smooth | (np.diff(sector) != 0))).tolist():
        if not smooth[k - 1] or travelled[k] - travelled[breaks[-1]] > _SHORTEST_SIDE * widths[k]:
            breaks.append(k)
    kept = _thinned(points, widths, breaks + _width_changes(widths, 5 * _SAME_WIDTH), _CURVE_TOLERANCE)
    corners, chords = points[kept], np.diff(points[kept])
    # The area between each chord and its arc, positive on the right, gives the shift that evens it out.
    origin = np.repeat(corners[:-1], np.diff(kept))
    bulge = np.add.reduceat(((points[:-1] - origin).conj() * steps).imag / 2, kept[:-1])
    shift = -1j * chords * bulge / abs(chords) ** 2
    on_curve = (np.diff(kept)[:-1] > 1) & (np.diff(kept)[1:] > 1)
    corners[1:-1] += np.where(on_curve, (shift[:-1] + shift[1:]) / 2, 0)
    return corners, _mean_widths(points, widths, kept)
