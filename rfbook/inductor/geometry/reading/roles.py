"""What each island is: a trace, a sheet, or something to leave out."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from rfbook.arrays import Real
from rfbook.errors import InputError
from rfbook.inductor.geometry.artwork import LayoutRefused, Unmodelled
from rfbook.inductor.geometry.clashes import place
from rfbook.inductor.geometry.reading import port_names
from rfbook.inductor.geometry.reading.areas import (
    is_coarse_grid,
    is_plane,
    is_plate,
    is_shield,
    is_strip_or_frame,
    ring_of_shield,
)
from rfbook.inductor.geometry.reading.islands import Islands
from rfbook.inductor.geometry.reading.marks import Mark, Marks
from rfbook.inductor.geometry.reading.plane_geometry import diagonal, mean_width, places_of
from rfbook.inductor.geometry.wiring import bodies
from rfbook.units import si

# These three are shares of the diagonal of the coil's bounding box. A smaller net with no port is fill,
_FILL_SIZE = 0.12
# a smaller area is a pad and no plane,
_LEAST_PLANE = 0.5
# and metal further away than this is left out: a closed ring there takes about 0.1 % off L.
_FURTHEST = 2.0
# So many separate strips on one metal are the fingers of a shield.
_LEAST_STRIPS = 12
_MOST_LISTED = 12
# Metal winds if its perimeter is so many times that of its convex outline. A straight wire has 1, an L 1.2, a U 1.5.
_WINDS = 1.4


@dataclass
class Roles:
    """The polygon to trace for each island that has one, the islands that make sheets, and the rest.

    The ring of a shield is traced, so such an island is in both `traces` and `shields`.
    """

    traces: dict[int, shapely.Polygon] = field(default_factory=dict)
    planes: list[int] = field(default_factory=list)
    shields: list[int] = field(default_factory=list)
    left_out: list[Unmodelled] = field(default_factory=list)

    @property
    def sheets(self) -> set[int]:
        return {*self.planes, *self.shields}


def without_rails(marks: Marks, islands: Islands) -> tuple[Marks, list[Mark]]:
    """The marks without the lone labels of other wiring, such as VDD on a rail, and those labels.

    A lone label stays if only ports have its name or if its metal winds, since that is an open circuit.
    """
    counts = Counter(int(islands.nets[mark.at.island]) for mark in marks.ports)
    if marks.source != "texts" or max(counts.values()) < 2:
        return marks, []

    def is_on_rail(mark: Mark) -> bool:
        net = int(islands.nets[mark.at.island])
        if counts[net] > 1 or port_names.is_port(mark.name):
            return False
        metal = shapely.union_all(islands.shapes[islands.of_nets([net])])
        return bool(metal.length < _WINDS * metal.convex_hull.length)

    rails = [mark for mark in marks.ports if is_on_rail(mark)]
    return replace(marks, ports=[mark for mark in marks.ports if mark not in rails]), rails


def choose_coil(marks: Marks, islands: Islands, coil: int | None) -> tuple[Marks, list[int]]:
    """The marks of one coil, and the nets of all others. Windings whose outlines overlap are one coil."""
    nets = sorted({int(islands.nets[mark.at.island]) for mark in marks.ports})
    hulls = [islands.together(islands.of_nets([net])).convex_hull for net in nets]
    body = dict(
        zip(nets, bodies(len(nets), shapely.STRtree(hulls).query(hulls, "intersects").T), strict=True)
    )
    groups: dict[int, list[Mark]] = defaultdict(list)
    for mark in marks.ports:
        groups[body[islands.nets[mark.at.island]]].append(mark)
    shapes = {k: islands.together(islands.of_nets([n for n in nets if body[n] == k])) for k in groups}
    middles = {k: complex(places_of(shape.envelope.centroid)[0]) for k, shape in shapes.items()}
    coils = sorted(
        (k for k in groups if len(groups[k]) > 1), key=lambda k: (middles[k].real, middles[k].imag)
    )
    names = [mark.name for mark in marks.ports if not port_names.is_ground(mark.name)]
    names_repeat = len(set(names)) < len(names)
    if coil is None and (len(coils) < 2 or not names_repeat):
        return marks, []
    if coil is None or coil > len(coils):
        choices = "; ".join(
            f"coil={number} at {place(middles[k])}, {si(diagonal(shapes[k]) / 2**0.5, 'm', 3)} across"
            for number, k in enumerate(coils[:_MOST_LISTED], 1)
        )
        raise InputError(
            f"it holds {len(coils)} coil{'s' * (len(coils) != 1)}, counted from left to right. Choose one: "
            f"{choices}{' ...' * (len(coils) > _MOST_LISTED)}."
        )
    chosen = coils[coil - 1]
    return replace(marks, ports=groups[chosen]), [net for net in nets if body[net] != chosen]


def assign_roles(islands: Islands, marks: Marks, other_coils: list[int]) -> Roles:
    """For the coil that has these marks."""
    ports, stated_planes = marks.ports, {site.island for site in marks.planes}
    nets, shapes, roles = islands.nets, islands.shapes, Roles()
    counts = Counter(int(nets[mark.at.island]) for mark in ports)
    windings = islands.of_nets([net for net, count in counts.items() if count > 1] or counts)
    references = {mark.against.island for mark in ports if mark.against}
    needed = np.isin(nets, [*counts, *nets[[*references, *stated_planes]]])
    coil = islands.together(windings)
    size, distance = diagonal(coil), _of_net(islands, np.minimum, shapely.distance(shapes, coil.envelope))

    elsewhere = ~needed & np.isin(nets, other_coils)
    if other_coils:
        to_others = shapely.distance(shapes, shapely.union_all(shapely.envelope(shapes[elsewhere])))
        elsewhere |= ~needed & (_of_net(islands, np.minimum, to_others) < distance)
    is_fill = ~needed & ~elsewhere & (net_sizes(islands) < max(_FILL_SIZE * size, 3 * mean_width(coil)))
    is_fill &= net_sizes(islands) < _LEAST_PLANE * size
    is_far = ~needed & ~elsewhere & ~is_fill & (distance > _FURTHEST * size)
    count = len(np.unique(nets[is_fill]))
    for chosen, reason in (
        (elsewhere, "the other coils"),
        (is_fill, f"{count:,} small floating island{'s' * (count != 1)}, taken for fill"),
        (is_far, f"metal more than {si(_FURTHEST * size, 'm', 2)} from the coil"),
    ):
        roles.left_out += islands.left_out(np.flatnonzero(chosen), reason)

    with_port = {mark.at.island for mark in ports}.intersection(windings)
    carrying = {mark.against.island for mark in ports if mark.against and mark.conducts}
    tied = {*nets[needed], *nets[[site.island for site in marks.grounds]]}
    for k in np.flatnonzero(~(elsewhere | is_fill | is_far)).tolist():
        shape = shapes[k]
        is_large = diagonal(shape) > _LEAST_PLANE * size
        if k in with_port or (k in carrying and is_strip_or_frame(shape)):
            roles.traces[k] = shape
        elif k in stated_planes:
            roles.planes.append(k)
        elif is_shield(shape):
            roles.shields.append(k)
            if (ring := ring_of_shield(shape)) is not None:
                roles.traces[k] = ring
        elif nets[k] not in tied and is_coarse_grid(shape):
            roles.traces[k] = shape
        elif is_large and is_plane(shape) and (k not in windings or shape.area > coil.envelope.area / 2):
            roles.planes.append(k)
        else:
            roles.traces[k] = shape
    _gather_strips(roles, islands, {*windings, *references})
    _gather_plates(roles, islands, ~needed & shapely.intersects(shapes, coil.convex_hull))
    _check_sheets(roles, islands, ports, windings)
    return roles


def _of_net(islands: Islands, extreme: np.ufunc, values: Real) -> Real:
    """For each island, the least or the greatest of the values in its net."""
    of_net = values.copy()
    extreme.at(of_net, islands.nets, values)
    return of_net[islands.nets]


def net_sizes(islands: Islands) -> Real:
    """For each island, the diagonal of the bounding box of its net."""
    extremes = (np.minimum, np.minimum, np.maximum, np.maximum)
    sides = zip(extremes, shapely.bounds(islands.shapes).T, strict=True)
    left, bottom, right, top = (_of_net(islands, extreme, side) for extreme, side in sides)
    return np.hypot(right - left, top - bottom)


def _gather_strips(roles: Roles, islands: Islands, exempt: set[int]) -> None:
    strips = defaultdict(list)
    for k, shape in roles.traces.items():
        if k not in exempt and not shape.interiors:
            strips[islands.levels[k]].append(k)
    for members in strips.values():
        if len(members) >= _LEAST_STRIPS:
            roles.shields += members
            for k in members:
                del roles.traces[k]


def _gather_plates(roles: Roles, islands: Islands, is_candidate: np.ndarray) -> None:
    """A plate in the coil's field is a plane however small, since one bar cannot carry its eddy current."""
    plates = {k for k, shape in roles.traces.items() if is_candidate[k] and is_plate(shape)}
    # One that is joined to a trace is that trace's pad.
    wired = {islands.nets[k] for k in roles.traces if k not in plates}
    for k in sorted(plates):
        if islands.nets[k] not in wired:
            roles.planes.append(k)
            del roles.traces[k]


def _check_sheets(roles: Roles, islands: Islands, ports: list[Mark], windings: list[int]) -> None:
    """A sheet has no terminals, so it must carry neither the coil's current nor that across a port's gap."""
    sheets = roles.sheets - set(roles.traces)
    blamed, why = set(), ""
    for mark in ports:
        if mark.against and mark.conducts and mark.against.island in sheets:
            blamed = sheets.intersection(islands.of_nets([islands.nets[mark.against.island]]))
            why = f"{mark} returns its current through"
            break
    wound = set(windings)
    joints = [c for c in islands.contacts if c.lower in wound and (c.lower in sheets) != (c.upper in sheets)]
    if not blamed and len(joints) > 1:
        blamed, why = sheets & wound, "the coil's current flows through"
    if blamed:
        parts = islands.left_out(blamed, "a plane or a shield that would carry a port's current")
        raise LayoutRefused(
            f"{why} planes, pads or shields, which cannot be modelled as conductors: "
            f"{'; '.join(f'{part.metal} at {place(part.place)}' for part in parts)}. "
            "Only traces and frames can. Remove that metal, or give ports= to refer the ports to ground.",
            parts,
        )
