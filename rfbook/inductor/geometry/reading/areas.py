"""Telling a trace from a plane or a shield by its shape."""

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from rfbook.inductor.geometry.reading.plane_geometry import mean_width, places_of, polygons_in, rectangle

# A hole is a slot in a wide trace if it is at most so wide and so long, in mean widths of the metal.
_WIDEST_SLOT, _LONGEST_SLOT = 1.5, 30
# A hole with more than this share of the metal's area makes a ring.
_LARGEST_SLOT = 0.1
# Metal with so many fingers is a shield. The tip of a finger turns through 160° within three widths.
_LEAST_FINGERS = 8
_TIP_TURN, _TIP_LENGTH = np.radians(160), 3
# Metal is a plane if it has fewer squares than this, or more holes than any ring. A square frame has 4 (1 + d / w).
_LEAST_SQUARES, _MOST_HOLES = 10, 5
# A grid with more holes than this takes too many bars.
_MOST_MESHES = 50
# In mean widths: a shield's hole that comes this near to the outline has a ring between.
_WIDEST_RING = 50
# A plain strip fills this share of its rectangle, and is over so many times as long as it is wide.
_FULL, _STRIP = 0.9, 3


def without_slots(polygon: shapely.Polygon) -> shapely.Polygon:
    """With its small holes filled, such as those that relieve the stress in wide metal."""
    holes = shapely.polygons(shapely.get_rings(polygon)[1:])
    if not len(holes):
        return polygon
    web, area, half_way = mean_width(polygon), shapely.area(holes), shapely.length(holes) / 2
    # The sides of the rectangle with the same area and perimeter, or for a round hole, of the square.
    excess = np.sqrt((half_way**2 / 4 - area).clip(0))
    is_slot = (half_way / 2 - excess <= _WIDEST_SLOT * web) & (half_way / 2 + excess <= _LONGEST_SLOT * web)
    is_slot &= area < _LARGEST_SLOT * polygon.area
    return shapely.Polygon(polygon.exterior, [hole.exterior for hole in holes[~is_slot]])


def is_shield(polygon: shapely.Polygon) -> bool:
    longest, fingers = _TIP_LENGTH * mean_width(polygon), 0
    for ring in shapely.get_rings(orient(polygon)):
        edges = np.diff(places_of(ring))
        edges = edges[edges != 0]
        # At each corner: how far the outline has gone, and how far it has turned before and after the corner.
        gone = np.cumsum(abs(edges))
        turn = np.angle(np.roll(edges, -1) / edges)
        turned = np.cumsum(turn)
        is_tip = turned[np.searchsorted(gone, gone + longest) - 1] - (turned - turn) > _TIP_TURN
        fingers += int(np.count_nonzero(is_tip & ~np.roll(is_tip, 1)))
    return fingers >= _LEAST_FINGERS


def is_plane(polygon: shapely.Polygon) -> bool:
    solid = without_slots(polygon)
    return len(solid.interiors) > _MOST_HOLES or _is_wide(solid)


def _is_wide(solid: shapely.Polygon) -> bool:
    # It has under n squares if it holds a disc whose diameter squared is its area over n.
    return not solid.buffer(-np.sqrt(solid.area / _LEAST_SQUARES) / 2).is_empty


def is_coarse_grid(polygon: shapely.Polygon) -> bool:
    """Whether it is narrow lines round a few large holes, which bars follow better than a plane's cells do."""
    holes = len(without_slots(polygon).interiors)
    is_open = polygon.area < shapely.Polygon(polygon.exterior).area / 2
    return holes <= _MOST_MESHES and is_open and not _is_wide(polygon)


def is_plate(polygon: shapely.Polygon) -> bool:
    """Whether it is a plane that is too short to be a strip."""
    _, _, length, width = rectangle(polygon)
    return length <= _STRIP * width and is_plane(polygon) and not is_coarse_grid(polygon)


def is_strip_or_frame(polygon: shapely.Polygon) -> bool:
    """Whether it is one closed ring, however wide, or a plain strip at least three times as long as it is wide."""
    _, _, length, width = rectangle(polygon)
    is_strip = length > _STRIP * width and polygon.area > _FULL * length * width
    return is_strip or len(without_slots(polygon).interiors) == 1


def ring_of_shield(shield: shapely.Polygon) -> shapely.Polygon | None:
    """The closed ring that a shield's fingers hang from, if it has one. Their gaps end on its inner edge."""
    if not shield.interiors:
        return None
    inside = shapely.MultiLineString(list(shield.interiors)).convex_hull
    ring = shapely.Polygon(shield.exterior) - inside
    if ring.geom_type != "Polygon" or not ring.interiors:
        return None
    if is_shield(ring):
        # Fingers point outward too, and the ring ends where their gaps begin.
        width = min(inside.distance(shield.exterior), _WIDEST_RING * mean_width(shield))
        ring = max(polygons_in(ring & inside.buffer(width, join_style="mitre")), key=lambda part: part.area)
    return ring if ring.interiors and not is_plane(ring) else None
