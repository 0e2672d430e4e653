"""The terminals and the plated holes of a footprint. Places are x + jy and sizes are in metres, with y up."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from rfbook.arrays import Complex
from rfbook.errors import InputError, warn
from rfbook.inductor.geometry.clashes import coordinates, place
from rfbook.inductor.geometry.drawing import Drawing
from rfbook.inductor.geometry.masks import Masks
from rfbook.inductor.geometry.pieces import SQUARE
from rfbook.inductor.technology.boards import USUAL_DRILL, drill_of
from rfbook.units import si

# A solid post is drilled to half its side, within these sizes and in steps of the second.
_LARGEST_HOLE, _DRILL_STEP = 1e-3, 50e-6
# The holes and pads that are tried, in turn, where the usual ones have no room.
_SMALLER = ((0.3e-3, 0.5e-3), (0.2e-3, 0.4e-3))
# Where a metal has no rule, a pad that reaches beyond it keeps this far from other copper.
_ASSUMED_SPACING = 0.2e-3
# Copper is a via's own if it is joined to it within this many pad widths.
_REACH = 2.0
# A circle is buffered as a polygon of 64 sides, which lies up to 0.12 % inside it.
_QUARTER_SIDES, _CHORD = 16, 1.002


@dataclass(frozen=True)
class Pad:
    """A rectangle, whose `size` is its length `along` + j its width, or a disc of the diameter `size`.

    With a `hole` it lies on every layer, and otherwise on `metal`. A terminal `is_exposed` through the solder mask.
    """

    number: str
    at: complex
    size: complex
    along: complex = 1
    metal: str = ""
    hole: float = 0.0
    is_exposed: bool = False

    @property
    def shape(self) -> shapely.Polygon:
        if not self.size.imag:
            return _point(self.at).buffer(self.size.real / 2, quad_segs=_QUARTER_SIDES)
        corners = SQUARE.real * self.size.real + 1j * SQUARE.imag * self.size.imag
        return shapely.Polygon(coordinates(self.at + self.along * corners))


@dataclass
class _Via:
    """The middle of each cut, the least side of one, and the metals that they join."""

    centres: list[complex]
    side: float
    metals: set[str]


def pads(drawing: Drawing, masks: Masks, outer: set[str]) -> list[Pad]:
    """The ports, numbered 1, 2 ..., and the vias, numbered V1, V2 ... or as the terminal that they stand in.

    A port on a metal that is not among the `outer` ones gets a hole, by which it can be reached.
    """
    terminals = [_terminal(drawing, number) for number in range(len(drawing.model.ports))]
    vias = _vias(drawing, masks)
    for pad in terminals:
        if pad.metal not in outer and not any(pad.shape.intersects(_point(via.centres[0])) for via in vias):
            vias.append(_Via([pad.at], min(pad.size.real, pad.size.imag), {pad.metal}))
    copper = {metal.name: _polygons(masks.metals.get(metal.name, [])) for metal in masks.stackup.metals}
    found, others = {pad.number: [pad] * (pad.metal in outer) for pad in terminals}, []
    for via in vias:
        holes = _drilled(via, copper, masks)
        for shapes in copper.values():
            shapes += [hole.shape for hole in holes]
        inside = (
            pad for pad in terminals if pad.metal in via.metals and pad.shape.covers(_point(via.centres[0]))
        )
        if (terminal := next(inside, None)) is None:
            others.append([replace(hole, number=f"V{len(others) + 1}") for hole in holes])
        else:
            found[terminal.number] = _drilled_terminal(terminal, holes, is_outer=terminal.metal in outer)
    drilled = [pad.hole for group in (*found.values(), *others) for pad in group if pad.hole]
    if min(drilled, default=math.inf) < min(USUAL_DRILL.hole, (drill := drill_of(masks.stackup)).hole):
        warn(
            f"The traces leave room only for a hole of {si(min(drilled), 'm')}, which few fabricators drill and "
            f"KiCad's default rules reject. Traces of {si(drill.pad, 'm')} would hold one of {si(drill.hole, 'm')}."
        )
    return [pad for group in (*found.values(), *others) for pad in group]


def _drilled_terminal(terminal: Pad, holes: list[Pad], *, is_outer: bool) -> list[Pad]:
    """One through-hole pad, or for several holes a surface pad with the holes in it."""
    own = [
        replace(hole, number=terminal.number, is_exposed=len(holes) == 1 or not is_outer) for hole in holes
    ]
    return [terminal, *own] if is_outer and len(holes) > 1 else own


def _terminal(drawing: Drawing, index: int) -> Pad:
    """The last square of the trace."""
    at, number = drawing.model.ports[index]
    piece = drawing.model.pieces[number]
    # The middle of the start and of the end of each step, as (2, step).
    ends = np.array([piece.corners[:, [0, 3]].mean(axis=1), piece.corners[:, [1, 2]].mean(axis=1)])
    end, step = np.unravel_index(np.argmin(abs(ends - at)), ends.shape)
    width, along = float(piece.widths[step]), complex(piece.along[step])
    length = min(width, abs(ends[1, step] - ends[0, step]))
    middle = ends[end, step] + along * length * (0.5 - end)
    return Pad(
        str(index + 1), complex(middle), complex(length, width), along, str(piece.metal), is_exposed=True
    )


def _vias(drawing: Drawing, masks: Masks) -> list[_Via]:
    """The cuts of all levels, each with the nearest via. Cuts that lie over each other are one hole."""
    places = np.array(list(dict.fromkeys(joint.place for joint in drawing.model.joints)))
    vias: dict[int, _Via] = {}
    for metals, outlines in masks.cuts.items() if len(places) else ():
        for cut in _polygons(outlines):
            middle, side = complex(*cut.centroid.coords[0]), math.sqrt(cut.area)
            via = vias.setdefault(int(np.argmin(abs(places - middle))), _Via([], side, set()))
            via.side = min(via.side, side)
            via.metals.update(metals)
            if all(abs(middle - other) > side for other in via.centres):
                via.centres.append(middle)
    return [vias[k] for k in sorted(vias)]


def _drilled(via: _Via, copper: dict[str, list[shapely.Geometry]], masks: Masks) -> list[Pad]:
    """The largest holes whose pads keep the spacing from other copper on every layer.

    A pad that is wider than its trace stands off to the side, by up to its radius, if it has room there.
    """
    stack = masks.stackup
    hole, pad, _ = drill = drill_of(stack)
    if not any(each.size for each in stack.vias):
        hole = min(max(_DRILL_STEP * math.floor(via.side / 2 / _DRILL_STEP + 1e-6), hole), _LARGEST_HOLE)
        pad = hole + drill.pad - drill.hole
    cuts = shapely.multipoints(coordinates(np.array(via.centres)))
    near = cuts.convex_hull.buffer(_REACH * pad)
    # Each part of the copper nearby that is not the via's own, with the spacing that it needs.
    foreign = [
        (part, metal.min_spacing or _ASSUMED_SPACING)
        for metal in stack.metals
        for part in shapely.get_parts(shapely.union_all(shapely.intersection(copper[metal.name], near)))
        if part.area and not (metal.name in via.metals and part.distance(cuts) < via.side / 2)
    ]
    for diameter, land in ((hole, pad), *(sizes for sizes in _SMALLER if sizes[1] < pad)):
        # The grid may have moved an edge that is exactly at the rule.
        if all(part.distance(cuts) >= land / 2 + gap - stack.grid for part, gap in foreign):
            return [Pad("", at, land, hole=diameter) for at in via.centres]
        room = cuts.buffer(land / 2, quad_segs=_QUARTER_SIDES)
        for part, gap in foreign:
            room -= part.buffer((land / 2 + gap) * _CHORD, quad_segs=_QUARTER_SIDES)
        if len(via.centres) == 1 and not room.is_empty:
            return [Pad("", complex(*shapely.shortest_line(room, cuts).coords[0]), land, hole=diameter)]
    # A pad within its own trace comes no nearer to anything than that trace does.
    land = via.side
    if any(part.distance(cuts) <= land / 2 for part, _ in foreign):
        raise InputError(
            f"A footprint's holes go through the whole board, and the one at {place(via.centres[0])} would meet "
            "copper on another layer. Move that via clear of the other layers' traces."
        )
    return [Pad("", at, land, hole=land / 2) for at in via.centres]


def _polygons(outlines: list[Complex]) -> list[shapely.Geometry]:
    """From the micrometres of `Masks`."""
    return [shapely.Polygon(coordinates(1e-6 * outline)) for outline in outlines]


def _point(at: complex) -> shapely.Point:
    return shapely.Point(at.real, at.imag)
