"""Where the ports are: as the caller gives them, or as texts, pins or port boxes mark them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from rfbook.errors import InputError, warn
from rfbook.inductor.geometry.clashes import meeting_point, place
from rfbook.inductor.geometry.layout import MAX_EXTENT
from rfbook.inductor.geometry.reading import port_names
from rfbook.inductor.geometry.reading.cells import Flat, Text
from rfbook.inductor.geometry.reading.islands import Islands, merged
from rfbook.inductor.geometry.reading.layers import BEFORE_PORT_BOXES, Layers
from rfbook.inductor.geometry.reading.plane_geometry import as_point, mean_width, places_of
from rfbook.inductor.technology.sizes import position
from rfbook.units import Quantity, si

GivenPort = tuple[Quantity, Quantity, str] | tuple[Quantity, Quantity]

MAX_MARKS = 500
# In mean widths of the metal: a mark may miss it by this much,
_NEAR_MISS = 0.5
# and is at a lead's end if a circle of this radius round it crosses the metal only once.
_END_RADIUS = 2.0
# In steps of the grid: a port box this near to metal touches it.
_TOUCHING = 2


class Site(NamedTuple):
    """A place on an island."""

    island: int
    place: complex


@dataclass(frozen=True)
class Mark:
    """A port, which may be taken `against` other metal. If that `conducts` the return current, it is no mere ground."""

    name: str
    at: Site
    against: Site | None = None
    conducts: bool = False

    def __str__(self) -> str:
        return f"{f'port {self.name}' if self.name else 'the pin'} at {place(self.at.place)}"


@dataclass(frozen=True)
class Marks:
    """The ports in order, and the places that are labelled as ground, as floating or as a plane.

    `source` is "ports", "texts", "pins" or "boxes". Pins have no names and no order. `astray` holds the texts
    with a port's name that are on no metal.
    """

    ports: list[Mark]
    grounds: list[Site]
    floating: list[Site]
    planes: list[Site]
    source: str
    astray: tuple[Text, ...] = ()


def find_marks(flat: Flat, layers: Layers, islands: Islands, given: Iterable[GivenPort] | None) -> Marks:
    """From the first source that has two ports."""
    texts = [text for text in flat.texts if text.text and "\n" not in text.text]
    pins = list(_pins(flat, layers, islands))
    finder = _Finder(islands, layers, pins)

    def named(test: Callable[[str], object]) -> list[Mark]:
        chosen = [text for text in texts if test(text.text)][:MAX_MARKS]
        return [mark for text in chosen for mark in finder.at_text(text)]

    grounds = named(port_names.is_ground)
    floating, planes = (
        [mark.at for mark in named(test)] for test in (port_names.is_floating, port_names.is_plane)
    )
    sites = [mark.at for mark in grounds], floating, planes
    if given is not None:
        return Marks(_given(given, finder), *sites, "ports")
    labelled, astray = _labelled(texts, grounds, finder)
    boxes = list(_boxes(flat, layers, finder))
    if len(labelled) < 2 and len(pins) > 1:
        return Marks([Mark("", pin) for pin in pins], *sites, "pins")
    if len(labelled) < min(len(boxes), 2):
        return Marks(boxes, *sites, "boxes")
    if len(labelled) > 1 and astray:
        warn(f"{off_the_metal(astray)} No port is put there.")
    references = {port_names.referring(mark.name): mark.at for mark in named(port_names.referring)}
    return Marks([_referred(mark, references, boxes, islands) for mark in labelled], *sites, "texts", astray)


def off_the_metal(texts: Sequence[Text]) -> str:
    more = f", like {len(texts) - 1} more" * (len(texts) > 1)
    return f"The text {texts[0].text!r} at {place(texts[0].place)} is on no metal{more}."


class _Finder:
    """Finds the metal that a mark means."""

    def __init__(self, islands: Islands, layers: Layers, pins: list[Site]) -> None:
        self.islands, self._pins = islands, pins
        self.level_of_number = {number: level for (number, _), level in layers.metals.items()}
        self._reach = _NEAR_MISS * 2 * shapely.area(islands.shapes) / shapely.length(islands.shapes)

    def near(self, at: complex) -> list[int]:
        """The islands at a place, the likeliest first: the end of a lead, then what is hit, then the highest."""
        point, shapes = as_point(at), self.islands.shapes
        found = self.islands.tree.query(point, predicate="dwithin", distance=self._reach.max())
        found = found[shapely.distance(shapes[found], point) <= self._reach[found]].tolist()
        if len(found) < 2:
            return list(found)
        return sorted(found, key=lambda k: self.unlikeliness(Site(k, at)))

    def unlikeliness(self, site: Site) -> tuple[bool, bool, bool, int, float]:
        """Where all else is equal, a port is on the smaller net, and the larger is its ground."""
        islands = self.islands
        missed = islands.shapes[site.island].distance(as_point(site.place)) > _TOUCHING * islands.rounding
        size = islands.together(islands.of_nets([islands.nets[site.island]])).envelope.area
        return not self.is_on_pin(site), not self.is_end(site), missed, -islands.levels[site.island], size

    def is_end(self, site: Site) -> bool:
        shape = self.islands.shapes[site.island]
        disc = as_point(site.place).buffer(_END_RADIUS * mean_width(shape))
        own = min(
            shapely.get_parts(shape & disc.buffer(disc.length / 1000)), key=as_point(site.place).distance
        )
        arcs = shapely.line_merge(own & disc.exterior)
        return bool(shapely.get_num_geometries(arcs) == 1 and arcs.length < disc.length / 4)

    def at_text(self, text: Text) -> list[Mark]:
        """One mark or none. A text on a metal's layer number is on that metal, if that is there."""
        found = self.near(text.place)
        own = [k for k in found if self.islands.levels[k] == self.level_of_number.get(text.layer[0])]
        return [Mark(text.text, Site(k, text.place)) for k in (own or found)[:1]]

    def is_on_pin(self, site: Site) -> bool:
        width = mean_width(self.islands.shapes[site.island])
        return any(pin.island == site.island and abs(pin.place - site.place) < width for pin in self._pins)


def _given(ports: Iterable[GivenPort], finder: _Finder) -> list[Mark]:
    try:
        entries = [(x, y, *metal) for x, y, *metal in ports]
    except (TypeError, ValueError):
        entries = []
    if not 2 <= len(entries) <= MAX_MARKS or any(len(entry) > 3 for entry in entries):
        raise InputError("ports must list two or more ports, each as (x, y, metal).")
    islands, marks = finder.islands, []
    for number, (x, y, *metal) in enumerate(entries, 1):
        at = complex(
            position(x, f"x of port {number}", MAX_EXTENT), position(y, f"y of port {number}", MAX_EXTENT)
        )
        levels = [islands.stackup.index(str(name)) for name in metal] or islands.levels
        found = finder.near(at)
        if not (chosen := [k for k in found if islands.levels[k] in levels]):
            raise InputError(
                f"port {number} at {place(at)} is not on {repr(metal[0]) if metal else 'any metal'}. "
                + _instead(at, found, np.flatnonzero(np.isin(islands.levels, levels)), islands)
            )
        marks.append(Mark(f"P{number}", Site(chosen[0], at)))
    return marks


def _instead(at: complex, found: list[int], candidates: np.ndarray, islands: Islands) -> str:
    if found:
        return f"The metal there is {', '.join(dict.fromkeys(repr(islands.metal(k)) for k in found))}."
    if not len(candidates):
        return "Nothing is drawn on that metal."
    nearest = complex(places_of(shapely.shortest_line(islands.together(candidates), as_point(at)))[0])
    return f"The nearest is {si(abs(nearest - at), 'm')} away, at {place(nearest)}."


def _labelled(texts: list[Text], grounds: list[Mark], finder: _Finder) -> tuple[list[Mark], tuple[Text, ...]]:
    """The ports that texts mark, in order, and the texts with a port's name that are on no metal."""
    usual = [text for text in texts if port_names.is_port(text.text)]
    if len(usual) > MAX_MARKS:
        raise InputError(
            f"{len(usual)} texts name ports, and the limit is {MAX_MARKS}. Give ports=, or a cell=."
        )
    found = [finder.at_text(text) for text in usual]
    marks = [mark for each in found for mark in each]
    astray = tuple(text for text, each in zip(usual, found, strict=True) if not each)
    # Any other name is a port's only if it stands on a pin or at the end of a lead.
    nets = finder.islands.nets
    others = [text for text in texts if not port_names.is_known(text.text)]
    needed = len(marks) < 2
    for text in others[:MAX_MARKS]:
        is_likely = port_names.may_be_port(text.text) or text.layer[0] in finder.level_of_number
        for mark in finder.at_text(text) if needed or is_likely else ():
            taken = any(_same_end(mark, other, finder.islands) for other in marks)
            if not taken and (finder.is_on_pin(mark.at) or finder.is_end(mark.at)):
                marks.append(mark)
    # A coil may have one end labelled as ground.
    counts = np.bincount([nets[mark.at.island] for mark in marks], minlength=len(nets))
    marks += [mark for mark in grounds if counts[nets[mark.at.island]] == 1]
    unique = {(mark.name.upper(), nets[mark.at.island]): mark for mark in reversed(marks)}
    return sorted(unique.values(), key=lambda mark: port_names.rank(mark.name)), astray


def _same_end(one: Mark, other: Mark, islands: Islands) -> bool:
    width = mean_width(islands.shapes[one.at.island])
    return one.at.island == other.at.island and abs(one.at.place - other.at.place) < width


def _pins(flat: Flat, layers: Layers, islands: Islands) -> Iterator[Site]:
    for layer, level in layers.pins.items():
        for pin in merged(flat.outlines.get(layer, [])[:MAX_MARKS], flat.unit):
            for k in islands.tree.query(pin, predicate="intersects").tolist():
                if islands.levels[k] == level:
                    yield Site(k, meeting_point(pin, islands.shapes[k]))


def _boxes(flat: Flat, layers: Layers, finder: _Finder) -> Iterator[Mark]:
    """A box may have no area: a port that stands upright is drawn as a line."""
    islands = finder.islands
    for layer in layers.boxes:
        name = f"P{layer[0] - BEFORE_PORT_BOXES}"
        for outline in flat.outlines.get(layer, [])[: MAX_MARKS // len(layers.boxes)]:
            box = shapely.multipoints(outline * flat.unit).convex_hull.buffer(_TOUCHING * islands.rounding)
            touched = [
                (Site(k, complex(places_of(part.centroid)[0])), part)
                for k in islands.tree.query(box, predicate="intersects").tolist()
                for part in shapely.get_parts(box & islands.shapes[k])
            ]
            if not touched:
                warn(
                    f"The port box on layer {layer[0]}/0 at {place(meeting_point(box, box))} touches no metal."
                )
                continue
            (at, landing), *others = sorted(touched, key=lambda each: finder.unlikeliness(each[0]))
            beside = [site for site, part in others if not part.intersects(landing)]
            own = [site for site in beside if islands.nets[site.island] == islands.nets[at.island]]
            foreign = [
                site
                for site in beside + [site for site, _ in others]
                if islands.nets[site.island] != islands.nets[at.island]
            ]
            if own:
                # One port between the two ends of a coil, or between one end and the frame that the other is on.
                ends = sorted(
                    (at, own[0]), key=lambda site: (not finder.is_end(site), site.place.real, site.place.imag)
                )
                yield from (Mark(name + sign, site) for sign, site in zip("+-", ends, strict=True))
            else:
                yield Mark(name, at, foreign[0], foreign[0] in beside) if foreign else Mark(name, at)


def _referred(mark: Mark, references: Mapping[str, Site], boxes: list[Mark], islands: Islands) -> Mark:
    """A labelled port is taken against its labelled reference, or else across the gap that a box spans there."""
    spanned = (box.against for box in boxes if box.conducts and _same_end(mark, box, islands))
    against = references.get(mark.name.upper()) or next(spanned, None)
    return replace(mark, against=against, conducts=True) if against else mark
