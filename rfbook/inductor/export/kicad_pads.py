"""A drawing's copper, parted into a footprint's pads and the rest. Sizes are in metres, with y up."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from rfbook.arrays import Complex
from rfbook.errors import InputError, warn
from rfbook.inductor.export.kicad_holes import REACH, Cuts, Holes, drilled, points
from rfbook.inductor.geometry.clashes import coordinates, place
from rfbook.inductor.geometry.drawing import Drawing
from rfbook.inductor.geometry.masks import Masks
from rfbook.inductor.geometry.pieces import SQUARE
from rfbook.inductor.technology.boards import USUAL_DRILL, drill_of
from rfbook.units import si

# From version 7, KiCad wants 0.25 mm between a via's hole and any copper that is no pad of that via. So a collar of
# this width round the hole is such a pad, and the rest of the copper reaches into it by the second figure.
_COLLAR, _OVERLAP = 0.29e-3, 0.02e-3
# A collar's radius is also at least this many times its via's width, which takes in the corners of the via's square.
_COLLAR_WIDTHS = 0.8
# By KiCad's defaults, a track's centre line must keep this far from another pad: half of 0.2 mm, and 0.2 mm more.
_TRACK_CLEAR = 0.3e-3


@dataclass(frozen=True)
class Terminal:
    """A rectangle on `metal`, bare of solder mask, whose `size` is its length `along` + j its width."""

    at: complex
    size: complex
    along: complex
    metal: str

    @property
    def shape(self) -> shapely.Polygon:
        corners = SQUARE.real * self.size.real + 1j * SQUARE.imag * self.size.imag
        return shapely.Polygon(coordinates(self.at + self.along * corners))


@dataclass(frozen=True)
class Collar:
    """The copper of one metal round a via's `holes`."""

    holes: Holes
    metal: str
    shape: shapely.Polygon


Pad = Terminal | Holes | Collar


class Copper:
    """All the copper of a footprint whose `outer` metals are those that a surface pad may lie on.

    Attributes
    ----------
    whole, body
        By metal: all of it but the holes' round pads, and what is left of that without the collars.
    pads
        By number: 1, 2 ... for the ports, and V1, V2 ... for the vias. A via in or beside a terminal is part of it.
    """

    def __init__(self, drawing: Drawing, masks: Masks, outer: set[str]) -> None:
        self.stackup = stack = masks.stackup
        self.whole = {
            metal.name: shapely.union_all(_polygons(masks.metals.get(metal.name, [])))
            for metal in stack.metals
        }
        self.body, self._taken = dict(self.whole), dict(self.whole)
        terminals = {str(k + 1): _terminal(drawing, k) for k in range(len(drawing.model.ports))}
        self.pads: dict[str, list[Pad]] = {
            number: [pad] * (pad.metal in outer) for number, pad in terminals.items()
        }
        for via, width in _vias(drawing, masks):
            if (holes := drilled(via, self._taken, stack)) is None:
                raise _blocked(via.centres[0])
            self._take(holes)
            number = next((k for k, pad in terminals.items() if self._is_beside(pad, via, holes, width)), "")
            if not number:
                collars = self._collars(via, holes, width)
                self.pads[f"V{len(self.pads) - len(terminals) + 1}"] = [holes, *collars]
            elif (pad := terminals[number]).metal not in outer or not pad.shape.intersects(holes.shape):
                self.pads[number] += [holes, *self._collars(via, holes, width, pad)]
            elif len(holes.centres) == 1 and abs(holes.centres[0] - pad.at) < holes.diameter / 2:
                # One hole in the middle of a terminal is a plain through-hole pad.
                self.pads[number] = [holes]
            else:
                self.pads[number].append(holes)
        for number, pad in terminals.items():
            self.pads[number] = self.pads[number] or [self._led_out(pad)]
        self._warn_of_small_holes()
        self._warn_of_crowded_terminals()

    def _is_beside(self, pad: Terminal, via: Cuts, holes: Holes, width: float) -> bool:
        """Whether a via is in a terminal, or on its lead and so near that a track could not keep clear of it."""
        if pad.metal not in via.metals:
            return False
        way = shapely.LineString(coordinates(np.array([pad.at, np.mean(via.centres)])))
        is_near = min(abs(pad.at - at) for at in holes.centres) < _collar_radius(holes, width) + _TRACK_CLEAR
        return pad.shape.intersects(holes.shape) or (is_near and self.whole[pad.metal].covers(way))

    def _take(self, holes: Holes) -> None:
        self._taken = {name: shape | holes.shape for name, shape in self._taken.items()}

    def _collars(self, via: Cuts, holes: Holes, width: float, beside: Terminal | None = None) -> list[Collar]:
        """That on the metal of a terminal `beside` the via reaches it, since KiCad joins no net by plain copper."""
        middle, collars = points(holes.centres).convex_hull, []
        for name, shape in self.whole.items():
            radius = _collar_radius(holes, width)
            if beside and beside.metal == name:
                radius = max(radius, middle.distance(points([beside.at])))
            own = via.own(name, shape, max(REACH * holes.land, 2 * radius))
            # A pad must be one piece, so copper that does not touch the hole's own pad stays in the body.
            for part in shapely.get_parts((own & middle.buffer(radius)) | holes.shape) if own.area else ():
                if not part.intersects(middle):
                    continue
                # The margin takes in round-off along the edges that the part shares with the body.
                cut = part.buffer(self.stackup.grid / 10, join_style="mitre") & middle.buffer(
                    radius - _OVERLAP
                )
                self.body[name] -= cut
                collars.append(Collar(holes, name, shapely.Polygon(part.exterior)))
        return collars

    def _led_out(self, pad: Terminal) -> Holes:
        """A hole for a port on an inner layer, whose trace is drawn on until the hole clears the other layers."""
        usual, width = drill_of(self.stackup), pad.size.imag
        gap = max(metal.min_spacing or 0 for metal in self.stackup.metals)
        for reach in (0.0, pad.size.real / 2 + gap + max(usual.pad, width) / 2):
            lead = replace(pad, at=pad.at + pad.along * reach / 2, size=pad.size + reach).shape
            if len(shapely.get_parts(self._taken[pad.metal] & lead.buffer(gap / 2))) > 1:
                break
            copper = self._taken | {pad.metal: self._taken[pad.metal] | lead}
            holes = drilled(Cuts([pad.at + pad.along * reach], width, {pad.metal}), copper, self.stackup)
            if holes and (reach or holes.diameter >= usual.hole):
                for shapes in (self.whole, self.body, self._taken) if reach else ():
                    shapes[pad.metal] |= lead
                self._take(holes)
                return holes
        raise _blocked(pad.at)

    def _warn_of_small_holes(self) -> None:
        drill = drill_of(self.stackup)
        sizes = [pad.diameter for pads in self.pads.values() for pad in pads if isinstance(pad, Holes)]
        if min(sizes, default=math.inf) < min(USUAL_DRILL.hole, drill.hole):
            warn(
                f"The traces leave room only for a hole of {si(min(sizes), 'm')}, which few fabricators drill and "
                f"KiCad's default rules reject. Traces of {si(drill.pad, 'm')} would hold one of {si(drill.hole, 'm')}."
            )

    def _warn_of_crowded_terminals(self) -> None:
        for number in filter(str.isdigit, self.pads):
            first = self.pads[number][0]
            at = first.at if isinstance(first, Terminal) else complex(*first.shape.centroid.coords[0])
            for other, pads in self.pads.items():
                if other != number and any(
                    _share_layer(first, pad) and pad.shape.distance(points([at])) < _TRACK_CLEAR
                    for pad in pads
                ):
                    warn(
                        f"A track to pad {number} will pass pad {other} within KiCad's default clearance of 0.2 mm. "
                        "Lower the clearance of its net class, or widen the coil's spacing."
                    )
                    return


def _share_layer(one: Pad, other: Pad) -> bool:
    return isinstance(one, Holes) or isinstance(other, Holes) or one.metal == other.metal


def _collar_radius(holes: Holes, width: float) -> float:
    return max(holes.diameter / 2 + _COLLAR, _COLLAR_WIDTHS * width / math.sqrt(len(holes.centres)))


def _blocked(at: complex) -> InputError:
    return InputError(
        f"A footprint's holes go through the whole board, and the one at {place(at)} would meet copper on "
        "another layer. Move that via or port clear of the other layers' traces."
    )


def _terminal(drawing: Drawing, index: int) -> Terminal:
    """The last square of the trace, with `along` pointing out of it."""
    at, number = drawing.model.ports[index]
    piece = drawing.model.pieces[number]
    # The middle of the start and of the end of each step, as (2, step).
    ends = np.array([piece.corners[:, [0, 3]].mean(axis=1), piece.corners[:, [1, 2]].mean(axis=1)])
    end, step = np.unravel_index(np.argmin(abs(ends - at)), ends.shape)
    width, outward = float(piece.widths[step]), complex(piece.along[step] * (1 if end else -1))
    length = min(width, abs(ends[1, step] - ends[0, step]))
    return Terminal(
        complex(ends[end, step] - outward * length / 2), complex(length, width), outward, str(piece.metal)
    )


def _vias(drawing: Drawing, masks: Masks) -> list[tuple[Cuts, float]]:
    """The cuts of all levels, each with the nearest via, and its width. Cuts that lie over each other are one."""
    widths = {joint.place: joint.width for joint in drawing.model.joints}
    places = np.array(list(widths))
    vias: dict[complex, Cuts] = {}
    for metals, outlines in masks.cuts.items() if widths else ():
        for cut in _polygons(outlines):
            middle, side = complex(*cut.centroid.coords[0]), math.sqrt(cut.area)
            via = vias.setdefault(complex(places[np.argmin(abs(places - middle))]), Cuts([], side, set()))
            via.side = min(via.side, side)
            via.metals.update(metals)
            if all(abs(middle - other) > side for other in via.centres):
                via.centres.append(middle)
    return [(vias[at], width) for at, width in widths.items() if at in vias]


def _polygons(outlines: list[Complex]) -> list[shapely.Geometry]:
    """From the micrometres of `Masks`."""
    return [shapely.Polygon(coordinates(1e-6 * outline)) for outline in outlines]
