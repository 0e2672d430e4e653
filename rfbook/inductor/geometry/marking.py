"""The pins, texts, markers and no-fill shapes that a foundry expects with a coil. Lengths are in database units.

None of them is metal. A terminal must lie on the marker's edge, so it is the marker that is cut back to each lead.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from rfbook.arrays import Complex
from rfbook.inductor.geometry.clashes import coordinates
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.geometry.masks import Masks
from rfbook.inductor.geometry.outlines import outlines, snapped
from rfbook.inductor.geometry.reading.plane_geometry import as_point, mean_width, point_on
from rfbook.inductor.geometry.rules.edges import Edges
from rfbook.inductor.technology.fields import Layer
from rfbook.inductor.technology.rules import Marker
from rfbook.inductor.technology.stackup import Stackup

# In degrees. Both corners of a lead's end are about square; those beside a bend of an octagon have 135°.
_BLUNTEST_END = 120
# The DE-9IM pattern of two shapes that overlap, and do not merely touch.
_INSIDES_MEET = "T********"


@dataclass(frozen=True)
class Marking:
    """Outlines with no holes and texts, with their layers, and the marker's own shape, which is empty if there is none.

    `note` says why the foundry's extraction will not know the device, if it will not.
    """

    shapes: list[tuple[Layer, Complex]]
    texts: list[tuple[Layer, str, complex]]
    marker: shapely.Geometry
    note: str = ""


@dataclass(frozen=True)
class _Terminal:
    """A port's pin, and a `place` inside it. The `face` is the pin's outer edge, with the pin on its left."""

    metal: str
    island: shapely.Geometry
    face: tuple[complex, complex]
    pin: shapely.Geometry
    place: complex


@np.errstate(all="ignore")  # As in `draw`.
def marking(layout: Layout, polygons: Masks) -> Marking:
    """What the stack-up has layers for. With no marker, that is only the metals' pins and labels."""
    stack, shapes, texts = polygons.stackup, [], []
    step = round(stack.grid / polygons.unit)
    is_wanted = stack.marker or any(metal.pin_gds or metal.label_gds for metal in stack.metals)
    terminals = [
        _terminal(1e-6 * at / polygons.unit, metal, polygons.islands[metal], step)
        for at, metal in (polygons.labels if is_wanted else [])
    ]
    for number, terminal in enumerate(terminals, 1):
        metal = stack.metal(terminal.metal)
        if metal.pin_gds:
            shapes.append((metal.pin_gds, terminal.pin))
        if metal.label_gds and metal.label_gds != metal.gds:
            texts.append((metal.label_gds, f"P{number}", terminal.place))

    islands = np.concatenate(list(polygons.islands.values()))
    margin = stack.marker.margin / polygons.unit if stack.marker else 0
    low, high = shapely.total_bounds(islands).reshape(2, 2)
    area = shapely.box(
        *step * np.floor((low - margin) / step + 1e-6), *step * np.ceil((high + margin) / step - 1e-6)
    )
    shapes += [(layer, _limited(area, layer, polygons, step)) for layer in blocking_layers(stack)]
    if not (marker := stack.marker):
        return Marking(_opened(shapes, step), texts, shapely.Polygon())

    outline, windings = area, _windings(layout, polygons)
    for k, terminal in enumerate(terminals):
        if inner := _at_via(terminal, layout, polygons, step):
            terminals[k], room = inner
        else:
            room = _way_out(terminal, islands, windings, area.length, step)
        outline = shapely.difference(outline, room, grid_size=step)
    shapes.append((marker.gds, outline))
    pin_layers = list(marker.pin_gds) * (len(terminals) if len(marker.pin_gds) == 1 else 1)
    shapes += zip(pin_layers, (terminal.pin for terminal in terminals), strict=False)
    texts += _names(marker, terminals, layout.conductors, _on_grid(point_on(outline), step))
    note = _why_unknown(marker, terminals, layout.conductors, polygons)
    return Marking(_opened(shapes, step), texts, outline, note)


def blocking_layers(stack: Stackup) -> list[Layer]:
    """Those that keep fill and implants from under a coil."""
    layers = [metal.nofill_gds for metal in stack.metals if metal.nofill_gds]
    return list(dict.fromkeys([*layers, *(stack.marker.block_gds if stack.marker else ())]))


def _limited(area: shapely.Geometry, layer: Layer, polygons: Masks, step: int) -> shapely.Geometry:
    """The middle of a rectangle, if it is larger than the foundry allows on this layer."""
    marker = polygons.stackup.marker
    if not (marker and marker.limited_side and layer in marker.limited_gds):
        return area
    low, high = np.reshape(area.bounds, (2, 2))
    excess = np.maximum(high - low - marker.limited_side / polygons.unit, 0)
    inset = step * np.ceil((excess / 2 / step).round(6))
    return shapely.box(*low + inset, *high - inset)


def _opened(shapes: list[tuple[Layer, shapely.Geometry]], step: int) -> list[tuple[Layer, Complex]]:
    return [(layer, step * snapped(outline / step)) for layer, shape in shapes for outline in outlines(shape)]


def _on_grid(point: complex, step: int) -> complex:
    return step * complex(round(point.real / step), round(point.imag / step))


def _terminal(at: complex, metal: str, islands: np.ndarray, step: int) -> _Terminal:
    """The pin is as wide as the lead's end, and half as deep. A port that is at no end gets a square."""
    at = complex(round(at.real), round(at.imag))
    island = islands[np.argmin(shapely.distance(islands, as_point(at)))]
    edges = Edges.of(np.array([island]))
    is_square = edges.corners < _BLUNTEST_END
    is_end = np.zeros(len(is_square), dtype=bool)
    is_end[edges.following] = is_square & is_square[edges.following]
    lengths, away = abs(edges.steps), shapely.distance(edges.tree.geometries, as_point(at))
    # A short side may have square corners too, but the port stands before the middle of the end.
    is_end &= (away <= lengths / 2 + step) & (abs(edges.ends.mean(axis=1) - at) <= away + lengths / 4)
    if is_end.any():
        k = int(np.argmin(np.where(is_end, away, np.inf)))
        start, end = edges.ends[k].tolist()
        depth = max(min(lengths[k], lengths[edges.following[k]]) / 2, 2 * away[k], 2 * step)
    else:
        half = step * math.ceil(mean_width(island) / 4 / step)
        start, end, depth = at - half * (1 + 1j), at + half * (1 - 1j), 2 * half
    inward = _on_grid(1j * depth * (end - start) / abs(end - start), step)
    pin = shapely.Polygon(coordinates(np.array([start, end, end + inward, start + inward])))
    if not island.covers(pin):
        pin = max(
            shapely.get_parts(shapely.intersection(pin, island, grid_size=step)),
            key=shapely.area,
            default=pin,
        )
    place = at if pin.contains(as_point(at).buffer(depth / 4)) else _on_grid(point_on(pin), step)
    return _Terminal(metal, island, (start, end), pin, place)


def _at_via(
    terminal: _Terminal, layout: Layout, polygons: Masks, step: int
) -> tuple[_Terminal, shapely.Geometry] | None:
    """For a lead on a metal where the extraction sees no terminal: one at its via, and a window in the marker.

    The device then ends at the via, and the lead is ordinary wiring. The window is half as wide as the via, and lets
    the extraction follow the cuts in it. The pin lies beside it.
    """
    known = polygons.stackup.marker.terminal_metals if polygons.stackup.marker else ()
    if terminal.metal in known:
        return None
    for at, one, other, width, _ in layout.vias():
        metal, middle = str(other if one == terminal.metal else one), _on_grid(at / polygons.unit, step)
        if terminal.metal in (one, other) and metal in known and terminal.island.covers(as_point(middle)):
            half = step * math.ceil(width / polygons.unit / 4 / step)
            x, y, depth = middle.real, middle.imag, 2 * step * math.ceil(half / 8 / step)
            pin = shapely.box(x + half, y - half, x + half + depth, y + half)
            face = complex(x + half, y + half), complex(x + half, y - half)
            inner = replace(terminal, metal=metal, face=face, pin=pin, place=middle + half + depth / 2)
            return inner, shapely.box(x - half, y - half, x + half, y + half)
    return None


def _windings(layout: Layout, polygons: Masks) -> list[shapely.Geometry]:
    """The islands of the conductors that have ports: all but rings, planes and shields."""
    bodies = layout._wiring.conductors(len(layout.paths))
    ported = {bodies[pair[0].at.path] for pair in layout._wiring.pairs}
    paths = [path for path, body in zip(layout.paths, bodies, strict=True) if body in ported]
    found: list[shapely.Geometry] = []
    for metal, islands in polygons.islands.items():
        points = [z for path in paths for z, on in zip(path.points, path.metals, strict=True) if on == metal]
        if points:
            line = shapely.multipoints(coordinates(np.array(points) / polygons.unit))
            found += list(islands[shapely.intersects(islands, line)])
    return found


def _way_out(
    terminal: _Terminal, islands: np.ndarray, windings: list[shapely.Geometry], span: float, step: int
) -> shapely.Geometry:
    """The room before a terminal that the marker leaves free, for the wire that will meet it.

    That is all that lies beyond the lead's end, if no metal does. Otherwise it is a lane as wide as the lead, straight
    on or round a corner, which may cross a ring or a shield but no winding. A terminal inside the turns gets a pocket.
    """
    start, end = terminal.face
    side, far = end - start, math.ceil(span / abs(end - start))

    def room(left: int, right: int, ahead: complex) -> shapely.Geometry:
        near = np.array([start - left * side, end + right * side])
        return shapely.Polygon(coordinates(np.concatenate([near, near[::-1] + ahead])))

    def is_free(shape: shapely.Geometry, of: np.ndarray | list[shapely.Geometry]) -> bool:
        return not shapely.relate_pattern(of, shape, _INSIDES_MEET).any()

    if is_free(beyond := room(far, far, -1j * far * side), islands):
        return beyond
    lanes = room(0, 0, -1j * far * side), room(far, 0, -1j * side), room(0, far, -1j * side)
    pocket = room(0, 0, _on_grid(-2j * step * side / abs(side), step))
    return next((lane for lane in lanes if is_free(lane, windings)), pocket)


def _names(
    marker: Marker, terminals: list[_Terminal], conductors: int, inside: complex
) -> Iterator[tuple[Layer, str, complex]]:
    """The first winding's terminals, and the device if it is one winding that the foundry has a name for."""
    own = terminals if conductors == 1 else terminals[:2]
    if marker.text_gds:
        yield from (
            (marker.text_gds, name, at.place) for name, at in zip(marker.terminal_texts, own, strict=False)
        )
    if marker.device_gds and conductors == 1 and len(terminals) - 2 < len(marker.device_texts):
        yield marker.device_gds, marker.device_texts[len(terminals) - 2], inside


def _why_unknown(marker: Marker, terminals: list[_Terminal], conductors: int, polygons: Masks) -> str:
    metals, known = [terminal.metal for terminal in terminals], marker.terminal_metals
    if not marker.device_texts or not conductors:
        return ""
    if conductors > 1 or len(metals) - 2 >= len(marker.device_texts):
        return f"The foundry's extraction has no device with these {len(metals)} terminals."
    failure = f"The foundry's extraction will find no {marker.device_texts[len(metals) - 2]}"
    if known:
        plan = shapely.union_all([island for metal in known for island in polygons.islands.get(metal, [])])
        pins = [as_point(terminal.place) for terminal in terminals]
        if not any(shapely.intersects(part, pins).all() for part in shapely.get_parts(plan)):
            return f"{failure}: seen from above, its terminals must be on one shape of {' and '.join(known)}."
    if len(metals) != len(marker.tapped_metals) or metals == list(marker.tapped_metals):
        return ""
    changes = [None if new == old else new for old, new in zip(metals, marker.tapped_metals, strict=True)]
    return (
        f"{failure}, since it wants the terminals on {', '.join(marker.tapped_metals)}. "
        f"Analyse and export layout.ending_on({', '.join(map(repr, changes))}) instead."
    )
