"""Small measures of points, lines and shapes. A point is x + jy."""

import numpy as np
import shapely

from rfbook.arrays import Complex, Real


def as_point(place: complex) -> shapely.Point:
    return shapely.Point(place.real, place.imag)


def places_of(shape: shapely.Geometry | np.ndarray) -> Complex:
    """All the coordinates of a shape, or of an array of shapes."""
    xy = shapely.get_coordinates(shape)
    return np.asarray(xy[:, 0] + 1j * xy[:, 1])


def point_on(shape: shapely.Geometry) -> complex:
    return complex(places_of(shape.point_on_surface())[0])


def polygons_in(shape: shapely.Geometry | np.ndarray) -> np.ndarray:
    """The polygons of a shape that may also hold lines, points and collections."""
    parts = np.atleast_1d(np.asarray(shape, dtype=object))
    # Taking parts copies each, which is slow for a via's thousands of cuts.
    if (shapely.get_type_id(parts) != shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(shapely.get_parts(shape))
    return np.asarray(parts[shapely.area(parts) > 0])


def mean_width(shape: shapely.Geometry) -> float:
    """Twice the area over the perimeter: the width of a long strip, and half the side of a square."""
    return float(2 * shape.area / shape.length)


def diagonal(shape: shapely.Geometry) -> float:
    """Of the bounding box."""
    left, bottom, right, top = shape.bounds
    return abs(complex(right - left, top - bottom))


def rectangle(shape: shapely.Geometry) -> tuple[complex, complex, float, float]:
    """The middle, the long direction, the length and the width of the smallest rectangle round a shape."""
    hull = places_of(shape.convex_hull)
    sides = np.diff(hull)
    directions = sides[sides != 0] / abs(sides[sides != 0]) if len(hull) > 1 else np.ones(1, complex)
    # The smallest rectangle lies along a side of the hull. `turned` is (directions, corners).
    turned = hull / directions[:, None]
    lengths, widths = np.ptp(turned.real, axis=1), np.ptp(turned.imag, axis=1)
    k = np.argmin(lengths * widths)
    x, y = turned[k].real, turned[k].imag
    middle, along = complex(directions[k] * complex(x.min() + x.max(), y.min() + y.max()) / 2), directions[k]
    if lengths[k] >= widths[k]:
        return middle, complex(along), float(lengths[k]), float(widths[k])
    return middle, complex(1j * along), float(widths[k]), float(lengths[k])


def nearest_on(points: Complex | complex, starts: Complex | complex, ends: Complex | complex) -> Complex:
    """The point of each segment that is nearest to each point; the three broadcast."""
    run = np.asarray(ends - starts)
    share = ((points - starts) * run.conj()).real / np.maximum(abs(run) ** 2, np.finfo(float).tiny)
    return np.asarray(starts + np.clip(share, 0, 1) * run)


def crossing(one: complex, along_one: complex, other: complex, along_other: complex) -> complex | None:
    """Where two lines meet, each given by a point and a unit direction. None if they are parallel."""
    sine = (along_one / along_other).imag
    return one + along_one * ((other - one) / along_other).imag / sine if abs(sine) > 1e-6 else None


def simplified(points: Complex, tolerance: float, widths: Real | None = None) -> list[int]:
    """The indices that Douglas and Peucker's method keeps of a polyline, and of a width that varies along it."""
    kept, spans = {0, len(points) - 1}, [(0, len(points) - 1)]
    while spans:
        first, last = spans.pop()
        if last - first < 2:
            continue
        between = points[first + 1 : last]
        feet = nearest_on(between, points[first], points[last])
        error = abs(between - feet)
        if widths is not None and points[first] != points[last]:
            share = abs(feet - points[first]) / abs(points[last] - points[first])
            error += (
                abs(widths[first + 1 : last] - widths[first] - share * (widths[last] - widths[first])) / 2
            )
        if error.max() > tolerance:
            worst = first + 1 + int(error.argmax())
            kept.add(worst)
            spans += [(first, worst), (worst, last)]
    return sorted(kept)


def hull_area(points: list[complex]) -> float:
    """Of the convex outline round some points."""
    return float(shapely.multipoints([(point.real, point.imag) for point in points]).convex_hull.area)
