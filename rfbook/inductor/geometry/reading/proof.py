"""The proof of an import: the model is drawn again, and compared with the file's polygons."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import shapely

from rfbook.inductor.geometry.artwork import LayoutRefused, Unmodelled
from rfbook.inductor.geometry.clashes import coordinates, place
from rfbook.inductor.geometry.pieces import SQUARE
from rfbook.inductor.geometry.reading.network import Network
from rfbook.inductor.geometry.reading.plane_geometry import mean_width, point_on
from rfbook.inductor.geometry.reading.redrawing import missed, redrawn
from rfbook.inductor.geometry.reading.skeleton import Skeleton

# A winding is refused if its model and its polygons differ in more than this share of their area.
_MOST_MISMATCH = 0.25
# Other metal with such a model is named, unless the difference is under this share of all traces, as a pad's is.
_LEAST_SHOWN = 0.02
# Missed metal is named if it is this many squares of its trace. Less is the rim of a via's pad, or a corner.
_LEAST_NAMED = 2.0


class Proof(NamedTuple):
    """The area in which the model and the polygons differ, and the parts that the model misses."""

    difference: float
    unmodelled: list[Unmodelled]


def _bars_area(skeleton: Skeleton) -> float:
    """Less a square for each branch at a fork. If it is more than the model's, some metal is in the model twice."""
    area = 0.0
    for point, steps in skeleton.steps.items():
        area += sum(abs(other - point) * width for other, width in steps.items()) / 2
        area -= max(len(steps) - 2, 0) * max(steps.values()) ** 2
    return area


def prove(network: Network, polygons: Mapping[int, shapely.Polygon], windings: Collection[int]) -> Proof:
    """For the polygon of each traced island. A poor model of the islands `windings` is refused."""
    islands = network.islands
    landings: dict[int, list[shapely.Geometry]] = {k: [] for k in polygons}
    for via in network.vias:
        for k in (via.lower, via.upper):
            around = network.skeletons[k].steps.get(via.place, {})
            # The metal goes on for half a width past a via. Inside a stack, the pad is upright.
            for other, width in list(around.items())[:1] or [(via.place + 1, via.width)]:
                along = (other - via.place) / abs(other - via.place)
                landings[k].append(
                    shapely.Polygon(coordinates(via.place + along * width * SQUARE)) & polygons[k]
                )
    differences, unmodelled = {}, list[Unmodelled]()
    drawn = sum(polygon.area for polygon in polygons.values())
    for k, polygon in polygons.items():
        model = shapely.union_all([redrawn(network.skeletons[k].chains()), *landings[k]])
        differences[k] = abs(polygon.area + model.area - 2 * (polygon & model).area)
        differences[k] += max(_bars_area(network.skeletons[k]) - model.area, 0)
        least = _LEAST_NAMED * mean_width(polygon) ** 2
        if k not in windings and differences[k] > max(_MOST_MISMATCH * polygon.area, _LEAST_SHOWN * drawn):
            share = differences[k] / polygon.area
            reason = f"the true shape of wide metal, whose bars are wrong in {100 * share:.0f} % of its area"
            unmodelled += islands.left_out([k], reason)
        elif differences[k] > least and (
            parts := [part for part in missed(polygon, model) if part.area > least]
        ):
            at = point_on(max(parts, key=lambda part: part.area))
            unmodelled.append(
                Unmodelled(shapely.union_all(parts), islands.metal(k), at, "metal that no trace follows")
            )
    wound = [k for k in polygons if k in windings]
    share = sum(differences[k] for k in wound) / sum(polygons[k].area for k in wound)
    if share > _MOST_MISMATCH:
        worst = max(wound, key=differences.__getitem__)
        raise LayoutRefused(
            f"the {islands.metal(worst)} at {place(point_on(polygons[worst]))} carries the coil's current, and is "
            f"not shaped like a trace: the best centre lines are wrong in {100 * share:.0f} % of the coil's area.",
            islands.left_out([worst], "not shaped like a trace"),
        )
    return Proof(sum(differences.values()), unmodelled)
