"""Where the ports are: as the caller gives them, or as texts, pins or port boxes mark them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from rfbook.errors import InputError, warn
from rfbook.inductor.geometry.clashes import meeting_point, place
from rfbook.inductor.geometry.layout import MAX_EXTENT
from rfbook.inductor.geometry.reading import port_names
from rfbook.inductor.geometry.reading.areas import is_plane, is_shield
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
# A plane that is so many times as wide as a lead is only the background of a mark at that lead's end.
_BACKGROUND = 5
# Units in which ports may have been typed by mistake.
_UNITS = {"millimetres": 1e-3, "micrometres": 1e-6}


class Site(NamedTuple):
    """A place on an island."""

    island: int
    place: complex


@dataclass(frozen=True)
class Mark:
    """A port, which may be taken `against` other metal. If that `conducts` the return current, it is no mere ground.

    It `is_nested` if its text belongs to an inner cell.
    """

    name: str
    at: Site
    against: Site | None = None
    conducts: bool = False
    is_nested: bool = False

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
        lead = min((self._reach[k] for k in found if self.is_end(Site(k, at))), default=np.inf)
        behind = {k for k in found if self._reach[k] > _BACKGROUND * lead and is_plane(shapes[k])}
        return sorted(found, key=lambda k: (k in behind, self.unlikeliness(Site(k, at))))

    def unlikeliness(self, site: Site) -> tuple[bool, bool, bool, int, float]:
        """Where all else is equal, a port is on the smaller net, and the larger is its ground."""
        islands = self.islands
        missed = islands.shapes[site.island].distance(as_point(site.place)) > _TOUCHING * islands.rounding
        size = islands.together(islands.of_nets([islands.nets[site.island]])).envelope.area
        return not self.is_on_pin(site), not self.is_end(site), missed, -islands.levels[site.island], size

    def is_end(self, site: Site, joined: Sequence[int] = ()) -> bool:
        """Whether its island, with those `joined` to it there, leads away in one direction only."""
        shapes, point = self.islands.shapes, as_point(site.place)
        width = mean_width(shapes[site.island])
        disc = point.buffer(_END_RADIUS * width)
        around = disc.buffer(disc.length / 1000)
        own = [min(shapely.get_parts(shapes[k] & around), key=point.distance) for k in (site.island, *joined)]
        arcs = shapely.line_merge(shapely.union_all(own) & disc.exterior)
        # The far corner of a plate crosses the circle once too, but nothing goes on from it.
        goes_on = shapes[site.island].area - own[0].area > width**2
        return bool(shapely.get_num_geometries(arcs) == 1 and arcs.length < disc.length / 4 and goes_on)

    def is_free_end(self, site: Site) -> bool:
        """Whether it is the end of a lead, and not one where the winding goes on through a via."""
        return self.is_end(site) and self.is_end(site, self.joined_at(site))

    def joined_at(self, site: Site) -> list[int]:
        """The islands that cuts lead to, within a width of a site."""
        point, reached = as_point(site.place), [site.island]
        width = mean_width(self.islands.shapes[site.island])
        for island in reached:
            for contact in self.islands.contacts:
                ends = {contact.lower, contact.upper}
                if island in ends and shapely.dwithin(contact.cuts, point, width).any():
                    reached += ends.difference(reached)
        return reached[1:]

    def at_text(self, text: Text) -> list[Mark]:
        """One mark or none. A text on a metal's layer number is on that metal, if that is there."""
        found = self.near(text.place)
        own = [k for k in found if self.islands.levels[k] == self.level_of_number.get(text.layer[0])]
        return [Mark(text.text, Site(k, text.place), is_nested=text.is_nested) for k in (own or found)[:1]]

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
                + _unit_hint(at, finder)
            )
        if not metal and (rivals := _rivals(Site(chosen[0], at), chosen[1:], finder)):
            names = " and ".join(dict.fromkeys(repr(islands.metal(k)) for k in (chosen[0], *rivals)))
            raise InputError(f"port {number} at {place(at)} is on {names}. Say which, as (x, y, metal).")
        marks.append(Mark(f"P{number}", Site(chosen[0], at)))
    return marks


def _rivals(site: Site, others: list[int], finder: _Finder) -> list[int]:
    """The other traces that pass over or under a site, and are not joined to it there."""
    islands, point, joined = finder.islands, as_point(site.place), finder.joined_at(site)
    widest = _BACKGROUND * mean_width(islands.shapes[site.island])
    return [
        k
        for k in others
        if k not in joined
        and islands.shapes[k].intersects(point)
        and mean_width(islands.shapes[k]) < widest
        and (
            islands.nets[k] == islands.nets[site.island]
            or finder.is_end(Site(k, site.place))
            or not finder.is_end(site)
        )
    ]


def _unit_hint(at: complex, finder: _Finder) -> str:
    """A sentence, if a place that is far outside the layout would be on its metal in another unit."""
    is_outside = abs(at) > 10 * abs(shapely.total_bounds(finder.islands.shapes)).max()
    unit = next((name for name, scale in _UNITS.items() if is_outside and finder.near(at * scale)), None)
    return f" Ports are in metres: is this one in {unit}?" if unit else ""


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
    islands, nets = finder.islands, finder.islands.nets
    others = [text for text in texts if not port_names.is_known(text.text)]
    count, own_count = len(marks), sum(not mark.is_nested for mark in marks)
    for text in others[:MAX_MARKS]:
        is_needed = (count if text.is_nested else own_count) < 2
        is_likely = port_names.may_be_port(text.text) or text.layer[0] in finder.level_of_number
        for mark in finder.at_text(text) if is_needed or is_likely else ():
            taken = any(_same_end(mark, other, islands) for other in marks)
            if not taken and (finder.is_on_pin(mark.at) or finder.is_free_end(mark.at)):
                marks.append(mark)
    marks = _outermost(_without_aliases(marks, islands), finder)
    # A coil may have one end labelled as ground. If that turns out to be a tap, it is grounded and no port.
    counts = np.bincount([nets[mark.at.island] for mark in marks], minlength=len(nets))
    for mark in sorted(grounds, key=lambda mark: not finder.is_free_end(mark.at)):
        count = counts[nets[mark.at.island]]
        is_end = count > 1 and finder.is_free_end(mark.at) and not is_shield(islands.shapes[mark.at.island])
        if (count == 1 or is_end) and not any(_same_end(mark, other, islands) for other in marks):
            marks.append(mark)
    return sorted(_unique(marks, islands), key=lambda mark: port_names.rank(mark.name)), astray


def _without_aliases(marks: list[Mark], islands: Islands) -> list[Mark]:
    """Without the foundry's names, such as LA and LB, on a conductor that has as many numbered ports."""
    aliases = marker.terminal_texts if (marker := islands.stackup.marker) else ()

    def is_alias(mark: Mark) -> bool:
        net = islands.nets[mark.at.island]
        names = {other.name for other in marks if islands.nets[other.at.island] == net}
        numbered = sum(map(port_names.is_numbered, names.difference(aliases)))
        return mark.name in aliases and numbered >= len(names.intersection(aliases))

    return [mark for mark in marks if not is_alias(mark)]


def _outermost(marks: list[Mark], finder: _Finder) -> list[Mark]:
    """Without the labels of inner cells on leads that the cell itself draws further, or labels again."""
    islands = finder.islands

    def is_superseded(mark: Mark) -> bool:
        net = islands.nets[mark.at.island]
        own = [other for other in marks if not other.is_nested and islands.nets[other.at.island] == net]
        if any(_same_end(mark, other, islands, _END_RADIUS) for other in own):
            return True
        return len(own) > 1 and not port_names.is_tap(mark.name) and not finder.is_free_end(mark.at)

    return [mark for mark in marks if not (mark.is_nested and is_superseded(mark))]


def _unique(marks: list[Mark], islands: Islands) -> list[Mark]:
    """The first of each name on each net. A name may be repeated along a lead, but not in place of another."""
    nets: dict[int, list[Mark]] = defaultdict(list)
    for mark in marks:
        nets[islands.nets[mark.at.island]].append(mark)
    unique: list[Mark] = []
    for first, *others in nets.values():
        named = {mark.name.upper(): mark for mark in reversed([first, *others])}
        twin = next((mark for mark in others if not _same_end(first, mark, islands)), None)
        if len(nets) == len(named) == 1 and twin and port_names.is_port(first.name):
            raise InputError(
                f"the label {first.name!r} is there twice, at {place(first.at.place)} and at "
                f"{place(twin.at.place)}, and no other port is marked. Give each end a name of its own."
            )
        unique += named.values()
    return unique


def _same_end(one: Mark, other: Mark, islands: Islands, widths: float = 1.0) -> bool:
    reach = widths * mean_width(islands.shapes[one.at.island])
    return one.at.island == other.at.island and abs(one.at.place - other.at.place) < reach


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
