"""Merged metal: islands on each level, the cuts that join them, and the nets that they make."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from rfbook.arrays import Index, Real
from rfbook.errors import InputError
from rfbook.inductor.geometry.artwork import Artwork, Unmodelled
from rfbook.inductor.geometry.layout import MAX_EXTENT
from rfbook.inductor.geometry.reading.cells import Flat
from rfbook.inductor.geometry.reading.drills import plugged
from rfbook.inductor.geometry.reading.layers import Layers, ViaKind
from rfbook.inductor.geometry.reading.plane_geometry import point_on, polygons_in
from rfbook.inductor.geometry.wiring import bodies
from rfbook.inductor.technology.stackup import Stackup
from rfbook.units import si

# In database units. Polygons that abut at an odd angle are parted by rounding, but by less than one unit.
_HAIRLINE = 0.98
# Shapes on one layer whose bounding boxes meet, in pairs. Merging takes time in proportion.
MAX_OVERLAPS = 2_000_000
_QUERIED_AT_ONCE = 200


@dataclass(frozen=True, eq=False)
class Contact:
    """All the cuts of one kind between two islands, as an array of polygons."""

    kind: ViaKind
    lower: int
    upper: int
    cuts: np.ndarray


@dataclass(frozen=True, eq=False)
class Islands:
    """The connected polygons of all metals, in metres.

    Attributes
    ----------
    shapes, levels
        (islands,): each polygon, and the index of its metal.
    strays
        Cuts that join nothing.
    rounding
        How far a corner may have been moved to put it on the grid.
    """

    stackup: Stackup
    shapes: np.ndarray
    levels: Index
    contacts: list[Contact]
    strays: list[Unmodelled]
    rounding: float

    @cached_property
    def nets(self) -> Index:
        """For each island, the lowest one that it is connected to."""
        return np.array(bodies(len(self.shapes), [(c.lower, c.upper) for c in self.contacts]))

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    def metal(self, island: int) -> str:
        return self.stackup.metals[self.levels[island]].name

    def of_nets(self, nets: Collection[int]) -> list[int]:
        return list(np.flatnonzero(np.isin(self.nets, list(nets))).tolist())

    def together(self, islands: Collection[int]) -> shapely.Geometry:
        return shapely.geometrycollections(self.shapes[list(islands)])

    def by_metal(self, islands: Collection[int]) -> Iterator[tuple[str, shapely.Geometry]]:
        """The name of each metal, from the bottom up, and those of the islands that are on it."""
        chosen = np.array(sorted(islands), dtype=int)
        for level in np.unique(self.levels[chosen]):
            shapes = self.shapes[chosen[self.levels[chosen] == level]]
            yield self.stackup.metals[level].name, shapely.multipolygons(shapes)

    def left_out(self, islands: Collection[int], reason: str) -> tuple[Unmodelled, ...]:
        return tuple(
            Unmodelled(shape, metal, point_on(max(shape.geoms, key=lambda part: part.area)), reason)
            for metal, shape in self.by_metal(islands)
        )

    def artwork(self, islands: Collection[int]) -> Artwork:
        """Of some islands, with the cuts between them."""
        chosen, cuts = set(islands), defaultdict(list)
        for contact in self.contacts:
            if contact.lower in chosen:
                cuts[self.metal(contact.lower), self.metal(contact.upper)].append(contact.cuts)
        joined = tuple((names, shapely.multipolygons(np.concatenate(each))) for names, each in cuts.items())
        return Artwork(tuple(self.by_metal(islands)), joined)


def find_islands(flat: Flat, layers: Layers, stackup: Stackup) -> Islands:
    drawn = {
        layer: merged(flat.outlines.get(layer, []), flat.unit) for layer in (*layers.metals, *layers.vias)
    }
    shapes = np.concatenate([drawn[layer] for layer in layers.metals])
    levels = np.repeat(list(layers.metals.values()), [len(drawn[layer]) for layer in layers.metals])
    if not len(shapes):
        raise InputError("the shapes on its metal layers have no area.")
    if (reach := abs(shapely.total_bounds(shapes)).max()) > MAX_EXTENT:
        raise InputError(
            f"metal lies {si(reach, 'm')} from the origin, which suggests a wrong database unit."
        )
    for layer, kinds in layers.vias.items():
        is_land = np.isin(levels, [level for kind in kinds for level in (kind.lower, kind.upper)])
        shapes, drawn[layer] = plugged(shapes, is_land, drawn[layer])
    contacts: list[Contact] = []
    strays = []
    for layer, kinds in layers.vias.items():
        cuts = drawn[layer]
        # Where kinds share a layer, a cut is of the shortest kind that has metal at both ends.
        for kind in kinds:
            found, cuts = _contacts(kind, cuts, shapes, levels)
            contacts += found
        if len(cuts):
            lower, upper = (stackup.metals[level].name for level in (kinds[0].lower, kinds[0].upper))
            reason = f"{len(cuts)} via cut{'s' * (len(cuts) > 1)} without both {lower} and {upper} to join"
            strays.append(Unmodelled(shapely.multipolygons(cuts), upper, point_on(cuts[0]), reason))
    return Islands(stackup, shapes, levels, contacts, strays, max(flat.unit, stackup.grid))


def merged(outlines: list[Real], unit: float) -> np.ndarray:
    """The separate polygons that some outlines in database units cover, in metres."""
    shapes = _valid_polygons([outline for outline in outlines if len(outline) > 2])
    groups = defaultdict(list)
    for shape, body in zip(shapes, bodies(len(shapes), _touching(shapes)), strict=True):
        groups[body].append(shape)
    parts = []
    for group in groups.values():
        if len(group) == 1:
            parts += group
            continue
        grown = shapely.union_all(shapely.buffer(group, _HAIRLINE / 2, join_style="mitre"))
        parts += list(polygons_in(grown.buffer(-_HAIRLINE / 2, join_style="mitre").simplify(_HAIRLINE / 100)))
    scaled = shapely.transform(np.array(parts, dtype=object), lambda xy: xy * unit)
    # Scaling rounds, and may push a hole that touches its outline across it.
    return polygons_in(shapely.make_valid(scaled))


def _valid_polygons(outlines: list[Real]) -> np.ndarray:
    import gdstk

    if not outlines:
        return np.empty(0, dtype=object)
    owners = np.repeat(np.arange(len(outlines)), [len(outline) for outline in outlines])
    shapes = shapely.polygons(shapely.linearrings(np.concatenate(outlines), indices=owners))
    valid = shapely.is_valid(shapes)
    # GDSII reaches a hole along a slit, and a path's outline may overlap itself. gdstk fills both as a mask does.
    mended = [
        shapely.make_valid(shapely.Polygon(part.points))
        for k in np.flatnonzero(~valid)
        for part in gdstk.boolean(gdstk.Polygon(outlines[k].tolist()), [], "or", precision=1 / 16)
    ]
    return polygons_in(np.array([*shapes[valid], *mended], dtype=object))


def _touching(shapes: np.ndarray) -> list[list[int]]:
    tree, pairs, overlaps = shapely.STRtree(shapes), [], 0
    for start in range(0, len(shapes), _QUERIED_AT_ONCE):
        some = shapes[start : start + _QUERIED_AT_ONCE]
        if (overlaps := overlaps + tree.query(some).shape[1]) > MAX_OVERLAPS:
            raise InputError(
                f"the shapes of one layer overlap in more than {MAX_OVERLAPS:,} pairs. Merge them."
            )
        one, other = tree.query(some, predicate="dwithin", distance=_HAIRLINE)
        pairs += np.column_stack([one + start, other])[one + start < other].tolist()
    return pairs


def _contacts(
    kind: ViaKind, cuts: np.ndarray, shapes: np.ndarray, levels: Index
) -> tuple[list[Contact], np.ndarray]:
    """The contacts that some cuts make, and the cuts that make none. Only what lands on both metals counts."""
    if not len(cuts):
        return [], cuts
    pieces, origin, owners = cuts, np.arange(len(cuts)), np.empty((len(cuts), 0), dtype=int)
    for level in (kind.lower, kind.upper):
        candidates = np.flatnonzero(levels == level)
        found, piece = shapely.STRtree(pieces).query(shapes[candidates], predicate="intersects")
        island, pieces = candidates[found], pieces[piece]
        shapely.prepare(shapes[np.unique(island)])
        overhangs = ~shapely.covers(shapes[island], pieces)
        pieces[overhangs] = shapely.intersection(pieces[overhangs], shapes[island[overhangs]])
        landed = shapely.area(pieces) > 0
        pieces, origin = pieces[landed], origin[piece][landed]
        owners = np.column_stack([owners[piece], island])[landed]
    groups = defaultdict(list)
    for (lower, upper), shape in zip(owners.tolist(), pieces, strict=True):
        groups[lower, upper].append(shape)
    contacts = [Contact(kind, *pair, polygons_in(np.array(each))) for pair, each in sorted(groups.items())]
    return contacts, np.delete(cuts, origin)
