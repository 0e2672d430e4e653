"""Vias: cuts gathered into groups, each of which stands on the centre lines of both its metals."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from rfbook.arrays import Complex, Index, Real
from rfbook.errors import InputError
from rfbook.inductor.geometry.clashes import coordinates, place
from rfbook.inductor.geometry.reading.cuts import CutList, cuts_of
from rfbook.inductor.geometry.reading.fewer_steps import Line
from rfbook.inductor.geometry.reading.islands import Contact, Islands
from rfbook.inductor.geometry.reading.plane_geometry import crossing, rectangle
from rfbook.inductor.geometry.reading.skeleton import SAME_PLACE, Skeleton
from rfbook.inductor.geometry.wiring import bodies

MAX_VIAS, MAX_CUTS = 1000, 500_000
# All lengths here are in widths of the narrower trace. An array up to this long is one via.
_ONE_VIA = 1.5
# Cuts further apart than this along a trace are separate arrays.
_APART = 3.0
# Current changes metal near the ends of a long array, so each end is a via one width long. Between them it
# hardly does, and one via takes the cuts of this length.
_STRAP_PITCH = 10.0
# Vias that share a metal and are nearer than this stand at one place: they are a stack, or two halves of one array.
_STACKED = 0.4
# A via may move this far from the middle of its cuts, to where the centre lines cross or bend.
_SHIFT = 0.25
# Metal that goes on for no more than this past a via's landing is only its cap.
_CAP = 0.75
# A wider trace has a cap of its own width, up to this. Metal that is wider still is a pad, and is kept.
_WIDEST_CAP = 4.0
# Lines cross at a clear point if the sine of their angle is above this.
_CLEAR_CROSSING = 0.3
# Widths within this ratio differ only by the grid.
_ALIKE = 1.02


@dataclass(frozen=True, eq=False)
class TracedVia:
    """Cuts between the islands `lower` and `upper`. `width` is that of the narrower trace at its `place`."""

    lower: int
    upper: int
    place: complex
    width: float
    centres: Complex
    areas: Real


def place_vias(islands: Islands, skeletons: Mapping[int, Skeleton]) -> tuple[list[TracedVia], int]:
    """The vias between traced islands, each pinned on both skeletons, and how many blocks were refilled."""
    found: list[TracedVia] = []
    refilled = count = 0
    for contact in islands.contacts:
        if contact.lower in skeletons and contact.upper in skeletons:
            cuts = cuts_of(contact.cuts, contact.kind.via)
            refilled, count = refilled + cuts.refilled, count + len(cuts.areas)
            if count <= MAX_CUTS:
                groups = _grouped(contact, cuts, skeletons[contact.lower], skeletons[contact.upper])
                found += itertools.islice(groups, MAX_VIAS + 1)
            if count > MAX_CUTS or len(found) > MAX_VIAS:
                raise InputError(
                    f"with those near {place(cuts.centres[0])}, it has more than the limit of {MAX_VIAS:,} vias "
                    f"or {MAX_CUTS:,} cuts."
                )
    vias = []
    for stack in _stacks(found):
        standing_on = [skeletons[k] for k in sorted({k for via in stack for k in (via.lower, via.upper)})]
        width = min(via.width for via in stack)
        at = _best_place(complex(np.mean([via.place for via in stack])), width, standing_on)
        reach = max(width / 2, *(abs(via.centres - at).max() / math.sqrt(2) for via in stack))
        for skeleton in standing_on:
            skeleton.lead_through(at, width)
        between = defaultdict(list)
        for via in stack:
            between[via.lower, via.upper].append(via)
        for same in between.values():
            centres, areas = (
                np.concatenate(each) for each in zip(*((v.centres, v.areas) for v in same), strict=True)
            )
            vias.append(via := replace(same[0], place=at, centres=centres, areas=areas))
            for k in (via.lower, via.upper):
                own = min(max(skeletons[k].steps[at].values()), _WIDEST_CAP * width)
                skeletons[k].pin(at, max(min(reach, _ONE_VIA * width), own / 2) + _CAP * width)
    return vias, refilled


def _guide(centres: Complex, skeletons: Sequence[Skeleton]) -> Skeleton:
    """The narrower trace at some cuts, or of two alike the shorter.

    A cut at the edge of a wide turn may be nearer to the centre line of a narrow turn beside it than to its own.
    So the widths are taken at the innermost cut, and an underpass is preferred to the winding.
    """
    innermost = centres[abs(centres - centres.mean()).argmin()]
    widths = [skeleton.nearest(innermost).width for skeleton in skeletons]
    narrow = [each for each, width in zip(skeletons, widths, strict=True) if width <= _ALIKE * min(widths)]
    return min(narrow, key=lambda each: sum(abs(np.diff(chain.points)).sum() for chain in each.chains()))


def _grouped(contact: Contact, cuts: CutList, *skeletons: Skeleton) -> Iterator[TracedVia]:
    """One via for each compact array of a contact, and several along each long one."""

    def via(members: Index, at: complex | None = None) -> TracedVia:
        centres = cuts.centres[members]
        at = _middle(centres) if at is None else at
        width = min(skeleton.nearest(at).width for skeleton in skeletons)
        return TracedVia(contact.lower, contact.upper, at, width, centres, cuts.areas[members])

    guide = _guide(cuts.centres, skeletons)
    chains, points = guide.chains(), shapely.points(coordinates(cuts.centres))
    strings = [shapely.LineString(coordinates(np.array(chain.points))) for chain in chains]
    chain_of = np.argmin([shapely.distance(string, points) for string in strings], axis=0)
    for k in np.unique(chain_of):
        members = np.flatnonzero(chain_of == k)
        travelled = shapely.line_locate_point(strings[k], points[members])
        order = np.argsort(travelled)
        members, travelled = members[order], travelled[order]
        width = guide.nearest(cuts.centres[members[0]]).width
        for array in np.split(
            np.arange(len(members)), 1 + np.flatnonzero(np.diff(travelled) > _APART * width)
        ):
            for part, is_inner in _parts(travelled[array], width):
                at = _strap_place(chains[k], travelled[array][part]) if is_inner else None
                yield via(members[array][part], at)


def _parts(travelled: Real, width: float) -> Iterator[tuple[Index, bool]]:
    """The cuts of each via of an array, from their distances along the trace, and whether it is an inner one."""
    first, last = travelled[0], travelled[-1]
    if last - first <= _ONE_VIA * width:
        borders = np.empty(0)
    elif last - first <= 3 * width:
        borders = np.array([(first + last) / 2])
    else:
        count = math.ceil((last - first - 2 * width) / (_STRAP_PITCH * width))
        borders = np.linspace(first + width, last - width, count + 1)
    part = np.searchsorted(borders, travelled)
    for k in np.unique(part):
        yield np.flatnonzero(part == k), bool(0 < k < len(borders))


def _strap_place(chain: Line, travelled: Real) -> complex:
    """For cuts at these distances along a chain: a corner in their middle half, which saves a step, or their middle."""
    corners = np.cumsum([0, *abs(np.diff(chain.points))])
    middle = (travelled[0] + travelled[-1]) / 2
    k = int(abs(corners - middle).argmin())
    if abs(corners[k] - middle) < np.ptp(travelled) / 4:
        return chain.points[k]
    return complex(np.interp(middle, corners, chain.points))


def _middle(centres: Complex) -> complex:
    """Of the rectangle round them, which stays where it is if a corner of an array is missing."""
    return rectangle(shapely.multipoints(coordinates(centres)))[0]


def _stacks(vias: list[TracedVia]) -> list[list[TracedVia]]:
    if not vias:
        return []
    points = shapely.points(coordinates(np.array([via.place for via in vias])))
    reach = _STACKED * np.array([via.width for via in vias])
    near = shapely.STRtree(points).query(points, predicate="dwithin", distance=reach).T.tolist()
    sharing = [(i, j) for i, j in near if {vias[i].lower, vias[i].upper} & {vias[j].lower, vias[j].upper}]
    stacks = defaultdict(list)
    for via, body in zip(vias, bodies(len(vias), sharing), strict=True):
        stacks[body].append(via)
    return list(stacks.values())


def _best_place(middle: complex, width: float, skeletons: list[Skeleton]) -> complex:
    """The place near the middle of some cuts for which the centre lines need to swerve least."""
    feet = [skeleton.nearest(middle) for skeleton in skeletons]
    corners = [point for foot in feet for point in (foot.start, foot.end)]
    crossings = [
        crossing(one.place, one.along, other.place, other.along)
        for one, other in itertools.combinations(feet, 2)
        if abs((one.along / other.along).imag) > _CLEAR_CROSSING
    ]
    candidates = [at for at in (*corners, *crossings) if at is not None and abs(at - middle) < _SHIFT * width]

    def cost(at: complex) -> float:
        swerves = sum(abs(skeleton.nearest(at).place - at) for skeleton in skeletons)
        # A corner is worth a small shift, since a via just beside one would leave a tiny step.
        return swerves + abs(at - middle) / 2 - SAME_PLACE * width * (at in corners)

    return min([*candidates, *(foot.place for foot in feet)], key=cost)
