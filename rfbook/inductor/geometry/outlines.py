"""Shapely's shapes, for code that works with corners as x + jy."""

from collections.abc import Iterator

import numpy as np
import shapely

from rfbook.arrays import Complex

# Halves of a step always round up, in spite of round-off, so that distances which are whole steps stay so.
_HALF_STEP = 0.5 + 1e-4


def snapped(points: Complex) -> Complex:
    """Points in steps of the grid, each moved to the nearest whole step."""
    return np.floor(points.real + _HALF_STEP) + 1j * np.floor(points.imag + _HALF_STEP)


def moved_shape(shape: shapely.Geometry, spin: complex, shift: complex) -> shapely.Geometry:
    """With each point z at ``spin * z + shift``."""
    matrix = np.array([[spin.real, spin.imag], [-spin.imag, spin.real]])
    return shapely.transform(shape, lambda xy: xy @ matrix + [shift.real, shift.imag])


def corners_of(polygon: shapely.Geometry) -> Complex:
    """Of a polygon with no hole, as x + jy, and without the first one repeated."""
    return np.asarray(shapely.get_coordinates(polygon)[:-1] @ [1, 1j])


def outlines(shape: shapely.Geometry) -> Iterator[Complex]:
    """The corners of polygons with no holes that make up a shape."""
    for polygon in shapely.get_parts(shape):
        if polygon.area == 0:
            continue
        if not polygon.interiors:
            yield corners_of(polygon)
            continue
        # A cut through the middle hole opens it, and leaves about half of the others on each side.
        middles = sorted(hole.envelope.centroid.x for hole in polygon.interiors)
        (left, bottom, right, top), x = polygon.bounds, middles[len(middles) // 2]
        for half in (shapely.box(left, bottom, x, top), shapely.box(x, bottom, right, top)):
            yield from outlines(polygon & half)
