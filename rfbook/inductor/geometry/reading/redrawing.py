"""Centre lines drawn again as metal, to find what they miss."""

from collections.abc import Iterable

import numpy as np
import shapely

from rfbook.inductor.geometry.clashes import coordinates, hulls
from rfbook.inductor.geometry.paths import Path
from rfbook.inductor.geometry.pieces import outline_of, run_steps
from rfbook.inductor.geometry.reading.centre_lines import centre_lines
from rfbook.inductor.geometry.reading.fewer_steps import Line
from rfbook.inductor.geometry.reading.plane_geometry import mean_width, places_of, polygons_in
from rfbook.inductor.geometry.reading.skeleton import Skeleton

# Metal that the lines miss is a tab if it is this many squares of the trace beside it, and this many widths deep.
# The corner that a bar's square end leaves of a right angle is a quarter of a square.
_LEAST_TAB, _LEAST_DEPTH = 0.4, 0.25
# Missed metal that is thinner than this share of the mean width is a sliver along an edge.
_SLIVER = 0.16


def traced(polygon: shapely.Polygon, rounding: float) -> Skeleton:
    """The centre lines of a polygon, and a stub into each tab that is too short to have a line of its own."""
    skeleton = Skeleton(centre_lines(polygon, rounding))
    if not skeleton.steps:
        return skeleton
    for tab in missed(polygon, redrawn(skeleton.chains())):
        middle = complex(places_of(tab.centroid)[0])
        foot = skeleton.nearest(middle)
        depth = 2 * abs(middle - foot.place) - foot.width
        if tab.area > _LEAST_TAB * foot.width**2 and depth > _LEAST_DEPTH * foot.width:
            outward = (middle - foot.place) / abs(middle - foot.place)
            skeleton.link(skeleton.point_at(foot), middle + outward * depth / 2, tab.area / depth)
    return skeleton


def redrawn(lines: Iterable[Line]) -> shapely.Geometry:
    """The metal of some lines, mitred as in any layout."""
    parts = []
    for points, widths in lines:
        if points[0] == points[-1]:
            points, widths = [*points, points[1]], [*widths, widths[0]]
        corners = run_steps(Path(tuple(points), ("",) * len(points), tuple(widths)), 0, len(widths))[0]
        whole = shapely.Polygon(coordinates(outline_of(corners)))
        # An outline that crosses itself is drawn step by step, with the wedges between the steps.
        wedges = np.hstack([corners[:-1, 1:3], corners[1:, ::3]])
        parts += [whole] if whole.is_valid else list(polygons_in(hulls(np.vstack([corners, wedges]))))
    return shapely.union_all(parts)


def missed(polygon: shapely.Polygon, model: shapely.Geometry) -> np.ndarray:
    """The parts of a polygon that are outside its model, without slivers."""
    thin = _SLIVER * mean_width(polygon)
    parts = polygons_in(polygon - model)
    cores = shapely.buffer(parts[shapely.area(parts) > thin**2], -thin / 2, join_style="mitre")
    return np.asarray(shapely.buffer(polygons_in(cores), thin / 2, join_style="mitre", mitre_limit=2))
