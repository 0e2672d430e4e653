"""A board's plated holes, whose drill may be cut out of the lands."""

import numpy as np
import shapely

# A hole in a land is the drill if it lies within the cut and has this share of its area. The rest is plating.
_LEAST_BORE = 0.4
# The hole may reach past the cut by this share of the cut's radius, since both are circles drawn as polygons.
_SLACK = 0.05


def plugged(shapes: np.ndarray, is_land: np.ndarray, cuts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The islands and the cuts of one via layer, with each drill filled in both. `is_land` marks the via's metals.

    So the cut lands on metal, and counts by its outline as it does where the drill is not cut out.
    """
    shapes, cuts = shapes.copy(), cuts.copy()
    holed = np.flatnonzero(is_land & (shapely.get_num_interior_rings(shapes) > 0))
    if not len(holed) or not len(cuts):
        return shapes, cuts
    near_cuts, near_metal = shapely.STRtree(cuts), shapely.STRtree(shapes)
    for k in holed:
        holes = shapely.polygons(shapely.get_rings(shapes[k])[1:])
        hole, cut = near_cuts.query(shapely.point_on_surface(holes))
        bores, discs = holes[hole], shapely.polygons(shapely.get_exterior_ring(cuts[cut]))
        slack = _SLACK * np.sqrt(shapely.area(discs) / np.pi)
        is_drill = shapely.area(bores) > _LEAST_BORE * shapely.area(discs)
        is_drill &= shapely.covers(shapely.buffer(discs, slack), bores)
        # A guard ring with a via bar all round is alike, but it has metal inside.
        is_drill[near_metal.query(shapely.buffer(bores, -slack), predicate="contains")[0]] = False
        is_drill[near_metal.query(shapely.buffer(bores, -slack), predicate="overlaps")[0]] = False
        if is_drill.any():
            cuts[cut[is_drill]] = discs[is_drill]
            kept = shapely.get_exterior_ring(np.delete(holes, hole[is_drill]))
            shapes[k] = shapely.Polygon(shapes[k].exterior, list(kept))
    return shapes, cuts
