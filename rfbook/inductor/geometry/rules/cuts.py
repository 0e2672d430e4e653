"""The rules of one via's cuts."""

from collections.abc import Iterator, Mapping

import numpy as np
import shapely

from rfbook.arrays import Real
from rfbook.inductor.geometry.rules.edges import ROUND_OFF, Edges
from rfbook.inductor.geometry.rules.findings import Finding
from rfbook.inductor.geometry.rules.layer import Layer
from rfbook.inductor.technology.layers import Via

# In steps of the grid: snapping its corners may change the side of a slanted cut by a cell's diagonal.
_SNAPPING = 2**0.5


def cut_faults(layer: Layer, via: Via, metals: Mapping[str, Layer]) -> Iterator[Finding]:
    if via.size and via.pitch:
        yield from _wrong_size(layer, via.rule("size"), layer.units(via.size))
    if via.min_spacing:
        yield from _too_near(layer, via.rule("min_spacing"), layer.units(via.min_spacing))
    for end, name in (("lower", via.lower), ("upper", via.upper)):
        yield from _not_enclosed(layer, via, f"enclosure_{end}", metals[name])
        if getattr(via, f"endcap_{end}"):
            yield from _no_endcap(layer, via, f"endcap_{end}", metals[name])
    yield from layer.outline_faults("via_angles", (0, 90) if layer.stackup.angles else ())


def _wrong_size(layer: Layer, name: str, size: float) -> Iterator[Finding]:
    """Where directions are restricted, a cut is an exact square along the axes. Elsewhere its area tells."""
    cuts = layer.polygons
    sides = np.sqrt(shapely.area(cuts))[:, None]
    slack = _SNAPPING * layer.units(layer.stackup.grid)
    if layer.stackup.angles:
        bounds = shapely.bounds(cuts)
        sides, slack = np.hstack([bounds[:, 2:] - bounds[:, :2], sides]), ROUND_OFF
    worst = sides[np.arange(len(cuts)), abs(sides - size).argmax(axis=1)]
    wrong = abs(worst - size) > slack
    words = "a cut that is {} across, where it must be a square of {}"
    yield from layer.findings(("size", name), cuts[wrong], worst[wrong], size, words)


def _too_near(layer: Layer, name: str, least: float) -> Iterator[Finding]:
    cuts = layer.polygons
    first, second = shapely.STRtree(cuts).query(cuts, predicate="dwithin", distance=least - ROUND_OFF)
    if (first != second).any():
        pairs = Edges.of(cuts[np.unique(first[first != second])]).facing(least, across_metal=False)
        words = "{} between cuts, where at least {} is needed"
        yield from layer.findings(("min_spacing", name), pairs.between, pairs.distance, least, words)


def _not_enclosed(layer: Layer, via: Via, key: str, metal: Layer) -> Iterator[Finding]:
    """With no such rule, a cut must still lie on its metal. One that overhangs has a negative enclosure."""
    cuts, least = layer.polygons, layer.units(getattr(via, key) or 0)
    margin = _rings(cuts, layer.units(via.size or 0), metal) if via.drilled else _margins(layer, metal, least)
    short = margin < least - ROUND_OFF
    words = f"{_literal(metal.name)} encloses a cut by {{}}, where at least {{}} is needed"
    yield from layer.findings((key, via.rule(key)), cuts[short], margin[short], least, words)


def _margins(layer: Layer, metal: Layer, least: float) -> Real:
    """How far each cut lies inside the metal. Beyond `least`, it is infinite."""
    cuts = layer.polygons
    margin = np.full(len(cuts), np.inf)
    cut, edge = metal.edges.tree.query(cuts, predicate="dwithin", distance=least)
    np.minimum.at(margin, cut, shapely.distance(cuts[cut], metal.edges.tree.geometries[edge]))
    # A cut that touches no edge is all on the metal or all off it, so one corner tells.
    corners = layer.edges.ends[np.searchsorted(layer.edges.island, np.arange(len(cuts))), 0]
    is_on = shapely.contains_xy(metal.whole, corners.real, corners.imag)
    is_on[margin == 0] = shapely.covers(metal.whole, cuts[margin == 0])
    for k in np.flatnonzero(~is_on):
        overhang = shapely.distance(shapely.points(shapely.get_coordinates(cuts[k])), metal.whole).max()
        margin[k] = -max(overhang, 1) if np.isfinite(overhang) else -np.sqrt(cuts[k].area)
    return margin


def _rings(cuts: np.ndarray, diameter: float, metal: Layer) -> Real:
    """The annular ring of each drilled hole. The hole is round, and its cut is only the square about it."""
    if metal.whole.is_empty:
        return np.full(len(cuts), -diameter)
    middles = shapely.centroid(cuts)
    to_edge = shapely.distance(middles, metal.whole.boundary)
    return np.where(shapely.contains(metal.whole, middles), to_edge, -to_edge) - diameter / 2


def _no_endcap(layer: Layer, via: Via, key: str, metal: Layer) -> Iterator[Finding]:
    """The metal must reach `least` beyond both ends of a cut, along x or along y."""
    least = layer.units(getattr(via, key))
    near = metal.edges.tree.query(layer.polygons, predicate="dwithin", distance=least - ROUND_OFF)[0]
    cuts = layer.polygons[np.unique(near)]
    bounds, best = shapely.bounds(cuts), np.zeros(len(cuts))
    for stretch in np.array([[-1, 0, 1, 0], [0, -1, 0, 1]]):
        bare = shapely.difference(shapely.box(*(bounds + least * stretch).T), metal.whole)
        best = np.maximum(best, np.where(shapely.is_empty(bare), least, shapely.distance(bare, cuts)))
    short = best < least - ROUND_OFF
    words = f"{_literal(metal.name)} reaches {{}} past a cut's ends, where one direction needs {{}}"
    yield from layer.findings((key, via.rule(key)), cuts[short], best[short], least, words)


def _literal(name: str) -> str:
    """A user's name within a template for `str.format`."""
    return name.replace("{", "{{").replace("}", "}}")
