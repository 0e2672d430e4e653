"""The symmetric coil: concentric turns that cross each other on the y axis."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.geometry.clashes import MAX_STEPS
from rfbook.inductor.geometry.layout import MAX_WIDTH, Layout
from rfbook.inductor.geometry.paths import Below, Level, Path
from rfbook.inductor.geometry.shapes.arguments import Widths, checked_sides, hole_of, turn_widths
from rfbook.inductor.geometry.shapes.fitting import Plan
from rfbook.inductor.geometry.shapes.polygon import (
    MOST_PLAIN_SIDES,
    ROUND_OFF,
    Step,
    blunt_edge,
    corners,
    normals,
    path_of,
)
from rfbook.inductor.technology.sizes import size, whole
from rfbook.units import Quantity

# A flat that is cut into a polygon of many sides is this much longer than what stands on it,
_FLAT_MARGIN = 1.3
# and reaches at most this share of the radius to either side.
_LONGEST_FLAT = 0.7
_OCTAGON = 8
# In widths. An octagon's flat runs at least so far before a via, so that the via's cap lies along the flat.
_BEFORE_VIA = 0.02


def symmetric(
    *,
    turns: int,
    width: Widths,
    spacing: Quantity,
    inner_diameter: Quantity | None = None,
    outer_diameter: Quantity | None = None,
    sides: int = 4,
    metal: str | None = None,
    underpass: str | None = None,
    tap: bool | str = False,
) -> Layout:
    """A coil that is its own mirror image but for its crossings. Ports 1 and 2 are side by side below it.

    The arguments are those of `spiral`, with whole turns. `underpass` is the metal of the crossings, by
    default the next one down. `tap` adds port 3 at the centre of the winding, led out on the metal named,
    or with True on the second one down.

    Round a small hole, a regular octagon's sides are too short for the crossings. Its slanting sides then move
    outward and shorten, and the diameters hold between the other four.
    """
    count = whole(turns, "The turns of a symmetric coil", 1, MAX_STEPS)
    sides = checked_sides(sides, count)
    rings = _Turns(turn_widths(width, count), size(spacing, "The spacing", MAX_WIDTH), sides)
    windings = 2 * rings.offsets[-1] + rings.widths[-1]
    hole = hole_of(inner_diameter, outer_diameter, windings)
    top = Below(0, metal)

    def paths(hole: float) -> tuple[Path, ...]:
        steps, centre = _steps(rings, hole, top, underpass or Below(1, metal))
        coil = path_of(steps)
        if not tap:
            return (coil,)
        lower = Below(min(count, 2), metal) if tap is True else str(tap)
        way_out = 1j * ((hole + windings) / 2 + rings.lead_length)
        lead = [(centre, top, 0), (centre, lower, rings.widths[0]), (way_out, lower, rings.widths[0])]
        return coil, path_of(lead, joins=coil.points.index(centre), optional=True)

    crowded = "its two leads" if count == 1 else "its crossings and their vias"
    name = f"symmetric coil of {count} turn{'s' * (count > 1)}"
    plan = Plan(name, paths, rings.least_hole, f"A smaller one has no room for {crowded}.", rings.gap)
    return plan.layout(hole, None if outer_diameter is None else windings)


def least_symmetric_hole(widths: Sequence[float], spacing: float, sides: int) -> float:
    """The hole below which `symmetric` refuses."""
    return _Turns(np.array(widths), spacing, sides).least_hole


@dataclass(frozen=True)
class _Turns:
    """The turns, from the inside out. Their crossings and leads stand on the flats at the top and the bottom."""

    widths: Real
    gap: float
    sides: int

    @cached_property
    def offsets(self) -> Real:
        """The radius of each centre line, less that of the hole."""
        return np.cumsum(self.widths + self.gap) - self.gap - self.widths / 2

    @property
    def slope(self) -> float:
        """Half a side of the regular polygon, over its radius."""
        return math.tan(math.pi / self.sides)

    @property
    def lead_length(self) -> float:
        """Beyond the outer edge."""
        return float(max(self.gap, self.widths[-1] / 2))

    @property
    def _beside_lead(self) -> float:
        """The flat that a lead needs beyond its centre line. A square's lead may run straight on from its side."""
        return float(self.widths[-1] / 2 * (1 + self.slope) * (self.sides > 4))

    def lead_offset(self, hole: float) -> float:
        """Of each lead from the axis. A lone turn's stand half a width further out, or as far as its flat allows."""
        closest = float(self.widths[-1] + self.gap) / 2
        if len(self.widths) > 1:
            return closest
        share = self.slope if self.sides <= MOST_PLAIN_SIDES else _LONGEST_FLAT / _FLAT_MARGIN
        flat = (hole / 2 + self.offsets[0]) * share * (1 - ROUND_OFF)
        return float(min(max(flat - self._beside_lead, closest), closest + self.widths[0] / 2))

    def via_offset(self, turn: int, pitch: float) -> float:
        """Of the vias from the axis, where `turn` crosses to the next one out, which is `pitch` away."""
        narrow, wide = sorted(self.widths[turn : turn + 2].tolist())
        # The corner of a via's cap keeps the spacing from the trace that crosses above at 45°.
        clear = math.sqrt(2) * (narrow / 2 + self.gap) + wide - pitch / 2
        return float(max(clear, (pitch + narrow) / 2))

    @cached_property
    def _flats_for_crossings(self) -> Real:
        flats = np.zeros(len(self.widths))
        for inner, pitch in enumerate(np.diff(self.offsets)):
            for turn in (inner, inner + 1):
                flat, width = self.via_offset(inner, pitch), self.widths[turn]
                if self.sides == _OCTAGON:
                    # A bend adds this to the flat's outer edge, and takes it from the inner one.
                    mitre = width / 2 * self.slope
                    flat += max(blunt_edge(width, self.gap) - width / 2 - mitre, _BEFORE_VIA * width)
                    # Where a narrow crossing leaves a wide turn, its edge meets the turn's far from the axis.
                    narrow = self.widths[inner : inner + 2].min()
                    flat = max(flat, (pitch + width) / 2 - narrow * math.sqrt(0.5) + mitre)
                flats[turn] = max(flats[turn], flat)
        return flats

    def flats(self, hole: float) -> Real:
        """How far from the axis each turn must run straight: for its crossings' vias, or for the two leads."""
        flats = self._flats_for_crossings.copy()
        flats[-1] = max(flats[-1], self.lead_offset(hole) + self._beside_lead)
        return flats

    @property
    def least_hole(self) -> float:
        flats = self.flats(0)
        radius = (flats / self.slope - self.offsets).max()  # of the hole, for the regular polygon
        if self.sides == _OCTAGON:
            # The flats may grow until the inner edge of a slanting side is gone. That side then takes
            # width · (1 − 1/√2) of the radius, and the flat takes the rest.
            slants = self.widths * (1 - math.sqrt(0.5)) - self.offsets * (1 - self.slope)
            radius = min(radius, slants.max() + (flats - self.offsets * self.slope).max())
        elif self.sides > MOST_PLAIN_SIDES:
            radius = min(radius, _FLAT_MARGIN * flats.max() / _LONGEST_FLAT - self.offsets[0])
        return float(2 * radius * (1 - ROUND_OFF))

    def halves(self, hole: float) -> list[Complex]:
        """The corners of each turn's right half, from the bottom up."""
        radii, flats = hole / 2 + self.offsets, self.flats(hole)
        lack = max(float((flats - radii * self.slope).max()), 0)
        numbers = np.arange(self.sides // 2 + 1)
        normal = -1j * normals(numbers, self.sides)
        # An octagon's slanting sides all move out alike, which keeps the spacing between them.
        moved = lack * math.sqrt(0.5) * (numbers % 2) * (self.sides == _OCTAGON)
        halves = [corners(radius + moved, normal) for radius in radii]
        if lack and self.sides > MOST_PLAIN_SIDES:
            flat = _FLAT_MARGIN * flats.max()
            return [_cut_flat(half, flat, width) for half, width in zip(halves, self.widths, strict=True)]
        return halves


def _cut_flat(half: Complex, flat: float, width: float) -> Complex:
    """Half a polygon of many sides, cut off level where it is `flat` from the axis."""
    if flat <= half[0].real:
        return half
    lower = half[half.imag <= ROUND_OFF * abs(half[0])]
    cut = np.array([complex(flat, np.interp(flat, lower.real, lower.imag))])
    # The cut side runs from corner k - 1 to corner k.
    if 1 < (k := int(np.searchsorted(lower.real, flat, side="right"))) < len(lower):
        cut = _bevelled(cut[0], lower[k - 2 : k + 1], width)
    return np.array([*cut, *half[half.real > flat], *cut[::-1].conj()])


def _bevelled(cut: complex, ends: Complex, width: float) -> Complex:
    """The end of a flat, on the second of the two sides between three `ends`.

    Its mitre may reach beyond the outer edge of the first side, which is cut away, and so too near the next turn.
    Then it becomes two points, with a short step between them that is parallel to that side.
    """
    gone, side = np.diff(ends) / abs(np.diff(ends))
    mitres = width / 2 * np.tan(np.angle([side, side / gone]) / 2)
    if (beyond := mitres[0] - mitres[1] - abs(cut - ends[1])) <= 0:
        return np.array([cut])
    rise = side * min(beyond, abs(ends[2] - cut)) / 2
    return cut + rise - np.array([gone * rise.imag / gone.imag, 0])


def _steps(turns: _Turns, hole: float, top: Level, below: Level) -> tuple[list[Step], complex]:
    """From port 1 to port 2, and the centre of the winding.

    The way in starts on the left, and changes sides at each crossing. The way out is built alike, and is then
    mirrored and reversed. The two take turns to pass under, which keeps their resistances alike.
    """
    halves, widths = turns.halves(hole), turns.widths
    foot = complex(-turns.lead_offset(hole), halves[-1][0].imag)
    port = foot - 1j * (widths[-1] / 2 + turns.lead_length)
    inward: list[Step] = [(port, top, widths[-1]), (foot, top, widths[-1])]
    outward = inward.copy()
    for done, turn in enumerate(reversed(range(len(widths)))):
        # Up the left side, or down the right.
        width, side = widths[turn], 1 if done % 2 else -1
        half = halves[turn][::-1] if side > 0 else -halves[turn].conj()
        for way in (inward, outward):
            way += [(point, top, width) for point in half]
        level = half[-1].imag
        if turn == 0:
            break
        narrow, next_level = min(width, widths[turn - 1]), np.sign(level) * halves[turn - 1][-1].imag
        pitch = abs(level - next_level)
        leave, arrive = complex(side * pitch / 2, level), complex(-side * pitch / 2, next_level)
        via = turns.via_offset(turn - 1, pitch)
        down, up = complex(side * via, level), complex(-side * via, next_level)
        over, under = (outward, inward) if side > 0 else (inward, outward)
        over += [(leave, top, width), (arrive, top, narrow)]
        under += [
            (down, top, width),
            *((z, below, narrow) for z in (down, leave, arrive, up)),
            (up, top, narrow),
        ]
    centre = complex(0, level)
    for way in (inward, outward):
        way.append((centre, top, widths[0]))
    # Reversed, a point is arrived at by the step that left it.
    back = [
        (-point.conjugate(), metal, width) for (point, metal, _), (*_, width) in itertools.pairwise(outward)
    ]
    return inward + back[::-1], centre
