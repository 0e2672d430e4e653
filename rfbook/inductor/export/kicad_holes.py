"""The plated holes of a footprint. Places are x + jy and sizes are in metres, with y up."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from rfbook.inductor.geometry.clashes import coordinates
from rfbook.inductor.technology.boards import drill_of
from rfbook.inductor.technology.stackup import Stackup

# A solid post is drilled to half its side, up to this size and in these steps.
_LARGEST_HOLE, _DRILL_STEP = 1e-3, 50e-6
# The holes and pads that are tried, in turn, where the usual ones have no room.
_SMALLER = ((0.3e-3, 0.5e-3), (0.2e-3, 0.4e-3))
# Where a metal has no rule, a pad that reaches beyond it keeps this far from other copper.
_ASSUMED_SPACING = 0.2e-3
# Copper is a via's own if it is joined to it within this many pad widths.
REACH = 2.0
# That way is followed in so many strides. A gap's other side is never taken, so they need only follow the bends.
_STRIDES = 6
_ROUND_OFF = 1e-6
# A circle is buffered as a polygon of 64 sides, which lies up to 0.12 % inside it.
_CHORD = 1.002


@dataclass
class Cuts:
    """One via as it is drawn: the middle of each cut, the least side of one, and the metals that they join."""

    centres: list[complex]
    side: float
    metals: set[str]

    def own(self, name: str, copper: shapely.Geometry, reach: float) -> shapely.Geometry:
        """That of a metal's `copper` which is within `reach` of the via by a way on the copper itself.

        The next turn is left out even where a small hole brings the whole first turn within reach.
        """
        if name not in self.metals:
            return shapely.Polygon()
        own = points(self.centres).convex_hull
        near = copper & own.buffer(reach)
        for _ in range(_STRIDES):
            parts = shapely.get_parts(near & own.buffer(reach / _STRIDES))
            own = shapely.union_all(parts[(shapely.area(parts) > 0) & shapely.intersects(parts, own)])
        return own

    def foreign(self, name: str, copper: shapely.Geometry, reach: float) -> list[shapely.Polygon]:
        """The parts of the other copper within `reach`."""
        near = copper & points(self.centres).convex_hull.buffer(reach)
        rest = near - self.own(name, copper, reach).buffer(_ROUND_OFF * reach)
        return [part for part in shapely.get_parts(rest) if part.area]


@dataclass(frozen=True)
class Holes:
    """Holes of one `diameter`, each in a round pad of the diameter `land` on every layer."""

    centres: tuple[complex, ...]
    diameter: float
    land: float

    @property
    def shape(self) -> shapely.Geometry:
        return points(self.centres).buffer(self.land / 2)


def drilled(via: Cuts, copper: Mapping[str, shapely.Geometry], stackup: Stackup) -> Holes | None:
    """The largest holes whose pads keep the spacing from other copper on every layer. None if they would meet it.

    A pad that is wider than its trace stands off to the side, by up to its radius, if it has room there.
    """
    hole, pad, _ = usual = drill_of(stackup)
    if not any(each.size for each in stackup.vias):
        hole = min(max(_DRILL_STEP * math.floor(via.side / 2 / _DRILL_STEP + 1e-6), hole), _LARGEST_HOLE)
        pad = hole + usual.pad - usual.hole
    cuts = points(via.centres)
    gaps = {metal.name: metal.min_spacing or _ASSUMED_SPACING for metal in stackup.metals}
    foreign = [
        (part, gap)
        for name, gap in gaps.items()
        for part in via.foreign(name, copper[name], REACH * max(pad, pad / 2 + gap))
    ]
    for diameter, land in ((hole, pad), *(sizes for sizes in _SMALLER if sizes[1] < pad)):
        # The grid may have moved an edge that is exactly at the rule.
        if all(part.distance(cuts) >= land / 2 + gap - stackup.grid for part, gap in foreign):
            return Holes(tuple(via.centres), diameter, land)
        room = cuts.buffer(land / 2)
        for part, gap in foreign:
            room -= part.buffer((land / 2 + gap) * _CHORD)
        if len(via.centres) == 1 and not room.is_empty:
            return Holes((complex(*shapely.shortest_line(room, cuts).coords[0]),), diameter, land)
    # A pad within its own trace comes no nearer to anything than that trace does.
    land = min(via.side, pad)
    if any(part.distance(cuts) <= land / 2 for part, _ in foreign):
        return None
    return Holes(tuple(via.centres), land / 2, land)


def points(places: list[complex] | tuple[complex, ...]) -> shapely.Geometry:
    return shapely.multipoints(coordinates(np.array(places)))
