"""Curves and slopes that are drawn in small steps along x and y, made smooth again."""

import numpy as np
import shapely

from rfbook.arrays import Complex
from rfbook.inductor.geometry.clashes import coordinates
from rfbook.inductor.geometry.reading.plane_geometry import mean_width, places_of

# A staircase has at least so many risers in a row. Fewer are jogs, or the rims of pads.
_LEAST_RISERS = 12
# In mean widths of the metal: the highest riser, the longest tread between two, the spacing of the samples, and
# the standard deviation of the Gaussian that smooths them.
_HIGHEST_RISER, _LONGEST_TREAD, _SAMPLED, _SMOOTHED = 0.3, 6.0, 0.25, 0.75
# An edge is along an axis if it strays from it by less than this share of its length.
_ALONG_AXIS = 1e-3
# The smooth outline is used only if it keeps the area within this share.
_SAME_AREA = 0.02


def without_stairs(polygon: shapely.Polygon) -> shapely.Polygon:
    """With a smooth line through each staircase of its outline. Any other corner stays where it is."""
    width = mean_width(polygon)
    if shapely.get_num_coordinates(polygon) < 2 * _LEAST_RISERS:
        return polygon
    drawn = [places_of(ring)[:-1] for ring in shapely.get_rings(polygon.simplify(_ALONG_AXIS * width))]
    rings = [_smoothed_ring(corners, width) for corners in drawn]
    if all(ring is corners for ring, corners in zip(rings, drawn, strict=True)):
        return polygon
    smooth = shapely.Polygon(coordinates(rings[0]), [coordinates(ring) for ring in rings[1:]])
    return smooth if smooth.is_valid and abs(smooth.area / polygon.area - 1) < _SAME_AREA else polygon


def _smoothed_ring(corners: Complex, width: float) -> Complex:
    """Edge k runs from corner k to the next. A corner is on the stairs if it is an end of a riser."""
    edges = np.roll(corners, -1) - corners
    lengths = abs(edges)
    is_square = np.minimum(abs(edges.real), abs(edges.imag)) < _ALONG_AXIS * lengths
    # The edges before and after a riser run the same way. Those beside the tip of a finger are opposed.
    is_onward = (np.roll(edges, 1) * np.roll(edges, -1).conj()).real > 0
    is_riser = is_square & np.roll(is_square, 1) & np.roll(is_square, -1) & is_onward
    is_riser &= lengths < _HIGHEST_RISER * width
    on_stairs = is_riser | np.roll(is_riser, 1)
    is_stair = on_stairs & np.roll(on_stairs, -1) & (lengths < _LONGEST_TREAD * width)
    if np.count_nonzero(is_riser) < _LEAST_RISERS:
        return corners
    middles = corners + edges / 2
    if is_stair.all():
        return _smoothed(np.append(middles[is_riser], middles[is_riser][0]), width, is_closed=True)[:-1]
    order = np.roll(np.arange(len(corners)), -int(is_stair.argmin()))
    parts, is_changed = [], False
    for run in np.split(order, 1 + np.flatnonzero(np.diff(is_stair[order]))):
        if np.count_nonzero(is_riser[run]) >= _LEAST_RISERS:
            # The curve that the steps were rounded from passes through the middle of each riser.
            first, *inner, last = run[is_riser[run]].tolist()
            through = np.array([corners[first], *middles[inner], corners[last] + edges[last]])
            parts.append(_smoothed(through, width, is_closed=False)[:-1])
            is_changed = True
        else:
            parts.append(corners[run])
    return np.concatenate(parts) if is_changed else corners


def _smoothed(points: Complex, width: float, *, is_closed: bool) -> Complex:
    """A line at even spacing, without its ripple. An open one keeps its ends."""
    travelled = np.cumsum([0, *abs(np.diff(points))])
    count = int(travelled[-1] / (_SAMPLED * width)) + 2
    line = np.interp(np.linspace(0, travelled[-1], count), travelled, points)
    reach = round(4 * _SMOOTHED / _SAMPLED)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) * _SAMPLED / _SMOOTHED) ** 2)

    def blurred(values: Complex) -> Complex:
        if is_closed:
            padded = np.pad(values[:-1], (reach, reach + 1), "wrap")
        else:
            padded = np.pad(values, reach, "reflect", reflect_type="odd")
        return np.asarray(np.convolve(padded, bell / bell.sum(), "valid"))

    # Blurring shrinks a curve. Adding the blurred remainder, Tukey's twicing, puts it back.
    once = blurred(line)
    return once + blurred(line - once)
