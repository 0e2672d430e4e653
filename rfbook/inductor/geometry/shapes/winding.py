"""One winding along a spiral track, with the via at its inner end and the lead from there."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rfbook.arrays import Complex, Index, Real
from rfbook.inductor.geometry.paths import Level, Path
from rfbook.inductor.geometry.pieces import SQUARE
from rfbook.inductor.geometry.shapes.polygon import (
    MOST_PLAIN_SIDES,
    ROUND_OFF,
    Step,
    blunt_edge,
    corners,
    normals,
    path_of,
)

TOO_TIGHT = "Round a smaller one, an inner side would have no length."
# The sides before a track's first that it keeps: half a turn of an octagon.
_BEFORE = MOST_PLAIN_SIDES // 2
# The share of a pad's width that a chamfer may take. The rest stays, or it would be a spike.
_MOST_CHAMFER = 0.9
# The share by which a hole exceeds that at which a side has no length at all.
_SOME_LENGTH = 1e-5


@dataclass(frozen=True)
class Track:
    """The sides of a spiral, from the inside out. Each array has an entry for each side.

    It holds `_BEFORE` sides before the first that is drawn, and one after the last. Those before stand where the
    spiral would have gone on, so their outer edges keep the spacing from whatever metal lies outside them.

    Attributes
    ----------
    normal, radius
        A side's centre line is at `radius` along its outward `normal`.
    unused
        The share of the first side that fractional turns leave out.
    whole_pad
        Whether the via's whole square must lie on the track, since it passes the metal of a winding below.
    """

    sides: int
    normal: Complex
    radius: Real
    width: Real
    spacing: float
    unused: float = 0.0
    whole_pad: bool = False

    def round_hole(self, hole: float) -> "Track":
        """For a track that was laid round no hole."""
        return replace(self, radius=self.radius + hole / 2)

    def shortened(self, by: float) -> "Track":
        """With the via at its inner end so much further along the first side. It is for few sides."""
        length = _inner_end(self, has_via=True)[1] - by
        return replace(self, unused=1 - length / self.lengths(self.ends)[_BEFORE])

    @property
    def has_first_side(self) -> bool:
        """Whether that side has room for a via, and so is drawn."""
        return self.sides > MOST_PLAIN_SIDES or _inner_end(self, has_via=True)[0] == _BEFORE

    @cached_property
    def ends(self) -> Complex:
        """Where each side ends and the next begins."""
        return corners(self.radius, self.normal)

    def lengths(self, ends: Complex) -> Real:
        """Of each side between such corners, and negative if it runs backward. The very first has none."""
        return np.append(0, (np.diff(ends) / (1j * self.normal[1:-1])).real)

    @property
    def least_hole(self) -> float:
        """For a track round no hole. A hole adds half of itself to each radius, and tan(π / sides) to each side."""
        shortest = self.lengths(self.ends)[_BEFORE + 1 :].min()
        least = max(-2 * self.radius[_BEFORE], -shortest / math.tan(math.pi / self.sides))
        return float(least + _SOME_LENGTH * self.width[_BEFORE])

    @property
    def outer_edge(self) -> float:
        """The radius that the metal reaches in the direction of the lead."""
        return float((self.radius + self.width / 2)[_BEFORE : -1 : self.sides].max())


def make_track(
    first: int,
    last: int,
    sides: int,
    spacing: float,
    radius_and_width: Callable[[Index], tuple[Real, Real]],
    *,
    turned: int = 0,
    unused: float = 0.0,
) -> Track:
    """From side `first` to side `last`, with the sizes that their numbers give, and `turned` by so many sides."""
    numbers = np.arange(first - _BEFORE, last + 2)
    return Track(sides, normals(numbers + turned, sides), *radius_and_width(numbers), spacing, unused)


def winding(track: Track, metal: Level, lead: Level | None, reach: float) -> Path:
    """The path inward along the track, and then on the metal `lead` straight out to the radius `reach`."""
    is_round = track.sides > MOST_PLAIN_SIDES
    side, length = (_round_inner_end if is_round else _inner_end)(track, has_via=lead is not None)
    end = track.ends[side] - 1j * track.normal[side] * length
    line, widths = [end, *track.ends[side:]], track.width[side:]
    steps: list[Step] = [(point, metal, width) for point, width in zip(line[::-1], widths[::-1], strict=True)]
    if lead is None:
        return path_of(steps, optional=True)
    # The lead keeps its direction if one side is left out. From further round, it would cross the hole.
    outward = track.normal[_BEFORE if side <= _BEFORE + 1 else side]
    port = end + outward * (reach - (end / outward).real)
    path = path_of([*steps, (end, lead, widths[0]), (port, lead, widths[0])], optional=True)
    return (
        replace(path, chamfer=_chamfer(track, end, path.heading(len(path.points) - 2))) if is_round else path
    )


def _inner_end(track: Track, *, has_via: bool) -> tuple[int, float]:
    """The index of the innermost side that is drawn, and its length.

    That is the track's first side, unless the hole is so small that its end would come too near to other metal,
    or so little of it is wanted that it would be a spike. Then it is the next side with room.
    """
    lengths, bend = track.lengths(track.ends), 2 * math.pi / track.sides
    inner_edges = track.lengths(corners(track.radius - track.width / 2, track.normal))
    wanted = lengths[_BEFORE] * (1 - track.unused)
    last = _BEFORE + track.sides // 2 + 1
    for side in range(_BEFORE, last):
        width, next_width = track.width[side : side + 2]
        cap = width / 2 * has_via
        room = _room(track, side, cap)
        length = min(wanted, room)
        # The mitre with the next side adds this to the outer edge, and takes it from the inner one.
        mitre = (next_width - width * math.cos(bend)) / (2 * math.sin(bend))
        # If the next side's inner edge has vanished, this one's meets that of the side after, and loses more.
        swallowed = 2 * max(-inner_edges[side + 1], 0)
        has_edges = length > 0 and length + cap >= abs(mitre) + swallowed
        is_blunt = track.sides == 4 or room + cap + mitre >= blunt_edge(width, track.spacing)
        holds_pad = length + mitre >= cap or not track.whole_pad
        if has_edges and is_blunt and holds_pad and _clears_hole(track, side):
            return side, length
        # What is wanted of this side runs straight on from the next, if there is room.
        wanted = lengths[side + 1] + max(length, 0) * (side == _BEFORE)
    return last, min(wanted, _room(track, last, track.width[last] / 2 * has_via))


def _room(track: Track, side: int, cap: float) -> float:
    """How long a side may be, if its metal goes on for `cap` and stays within the outer edges of those before."""
    normal, backward = track.normal[side], -1j * track.normal[side]
    tips = track.ends[side] + backward * cap + normal * track.width[side] * np.array([-0.5, 0.5])
    before = slice(side - track.sides // 2 + 1, side)
    limits = track.radius[before] + track.width[before] / 2
    reached = (tips[:, None] / track.normal[before]).real.max(axis=0)
    return float(((limits - reached) / (backward / track.normal[before]).real).min())


def _clears_hole(track: Track, side: int) -> bool:
    """Whether the sides that face this one across the hole leave more than a slit."""
    # A hole may be smaller than the spacing, as long as it is wide beside the trace.
    slit = min(track.spacing, 2 * track.width[side]) * (1 - ROUND_OFF)
    inner, half = track.radius - track.width / 2, track.sides // 2
    opposite = inner[side - half] + track.width[side - half] + track.spacing
    if inner[side] + opposite < slit:
        return False
    slanting = side + half - 1
    if track.sides == 4 or slanting >= len(inner) - 1:
        return True
    corner = corners(inner[side : side + 2], track.normal[side : side + 2])[0]
    return bool(inner[slanting] - (corner / track.normal[slanting]).real >= slit)


def _round_inner_end(track: Track, *, has_via: bool) -> tuple[int, float]:
    """As `_inner_end`. The sides are too short to make room for a pad, which gets a chamfer instead."""
    whole = track.lengths(track.ends)[_BEFORE]
    room = whole - has_via * track.width[_BEFORE] / 2 * (1 - math.tan(math.pi / track.sides))
    return _BEFORE, max(min(room, whole * (1 - track.unused)), 0)


def _chamfer(track: Track, via: complex, heading: complex) -> float:
    """How far the outer corner of the via's pad is drawn in.

    The pad runs straight on where the winding would have gone round, towards the next turn. It keeps the spacing
    within the outer edges of the first side and of those before it, of which it spans an eighth of a turn at most.
    """
    width, radius = track.width[_BEFORE], track.radius[_BEFORE]
    back = np.arange(track.sides // 8 + 1)
    normal = track.normal[_BEFORE] * normals(-back, track.sides)
    limits = radius - back * (radius - track.radius[_BEFORE - 1]) + width / 2
    beyond = ((via + heading * width * SQUARE[2]) / normal).real - limits
    rate = (1j * heading / normal).real
    helps = (rate > ROUND_OFF) & (beyond > ROUND_OFF * abs(limits).max())
    return min(float((beyond[helps] / rate[helps]).max(initial=0)), _MOST_CHAMFER * width)
