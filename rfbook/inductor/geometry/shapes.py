"""Generators of spiral and symmetric coils, and of transformers."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.errors import InputError
from rfbook.inductor.geometry.clashes import MAX_STEPS
from rfbook.inductor.geometry.layout import MAX_EXTENT, MAX_WIDTH, Layout, plain_layout
from rfbook.inductor.geometry.paths import Below, Level, Path, make_path
from rfbook.inductor.geometry.pieces import SQUARE
from rfbook.inductor.technology.sizes import size, whole
from rfbook.units import positive, si

Step = tuple[complex, Level, float]

_ROUND_OFF = 1e-9
# The share of a side or of a pad's width that may go to make room. The rest stays, or it would be a spike.
_MOST_CUT = 0.9
# A flat that is cut into a polygon of many sides is this much longer than what stands on it,
_FLAT_MARGIN = 1.3
# and reaches at most this share of the radius to either side.
_LONGEST_FLAT = 0.7


class DoesNotFit(InputError):
    """The turns do not fit round so small a hole. `needed` is the hole that they need, if that is known."""

    needed = 0.0


def spiral(
    *,
    turns: float,
    width: Any,
    spacing: Any,
    inner_diameter: Any = None,
    outer_diameter: Any = None,
    sides: int = 4,
    metal: str | None = None,
    underpass: bool | str = True,
) -> Layout:
    """A polygonal spiral. Port 1 is its outer end, and port 2 the end of the underpass from its inner one.

    Parameters
    ----------
    turns
        At least 1, and may be fractional; it is the innermost turn that is incomplete.
    width
        One width, or one for each turn begun, from the inside out.
    inner_diameter, outer_diameter
        One of the two, between the edges of opposite sides and averaged round the coil. For one width,
        outer = inner + 2 turns × width + 2 (turns - 1) × spacing.
    sides
        An even number.
    metal
        By default the stack-up's top one.
    underpass
        The metal that leads the inner end out. True is the next one down; False leaves port 2 inside.
    """
    count, sides = _spiral_turns(turns), checked_sides(sides, turns)
    widths, gap = _widths(width, math.ceil(count - 1e-9)), size(spacing, "The spacing", MAX_WIDTH)
    missing, pitch = len(widths) - count, widths[0] + gap
    hole = _hole(inner_diameter, outer_diameter, 2 * ((widths + gap).sum() - missing * pitch - gap))
    # The sides before the first and after the last are not drawn; they only end their neighbours.
    first = math.floor(missing * sides + 1e-9)
    k = np.arange(first - 1, len(widths) * sides + 1)
    turn = np.minimum(k // sides, len(widths) - 1)
    wide = widths[np.maximum(turn, 0)]
    inner_edges = hole / 2 - missing * pitch + np.concatenate([[-pitch, 0], np.cumsum(widths + gap)])
    # Few sides step outward once a turn, which keeps the outline regular; many sides grow a little each.
    radius = inner_edges[turn + 1] + wide / 2 + ((k + 0.5) / sides - turn - 0.5) * pitch * (sides > 8)
    lead = Below(1, metal) if underpass is True else str(underpass) if underpass else None
    edge = (radius + wide / 2)[1:-1:sides].max() + pitch * (len(k) - 2 <= sides)
    name = f"spiral of {count:g} turn{'s' * (count > 1)}"
    path = _winding(k, sides, radius, wide, missing * sides - first, Below(0, metal), lead, edge)
    return _fitted(name, hole, path is not None, lambda: (path,))


def _winding(
    k: Real, sides: int, radius: Real, wide: Real, unused: float, top: Level, lead: Level | None, edge: float
) -> Any:
    """The path inward along the sides k[1:-1], without the share `unused` of the innermost, and its
    underpass out to `edge`. None if a side would run backward."""
    normal = np.exp(2j * np.pi * k / sides).round(15)
    line = _corners(radius, normal)
    forward = (np.diff(line) / (1j * normal[1:-1])).real
    if radius[1] <= 0 or (forward[1:] <= 0).any():
        return None
    # The corner of the via's pad must keep the spacing from the next turn, which slants past it.
    room = forward[0] - wide[1] / 2 * round(1 - math.tan(math.pi / sides), 12) * (lead is not None)
    # Round the smallest holes there is no room for the first side.
    line[0] = line[1] - 1j * normal[1] * max(min(room, forward[0] * (1 - max(unused, 0))), 0)
    if lead is None:
        return _path(_inward(line, wide, top), optional=True)

    # A pad runs straight on where the winding would have gone round, towards the next turn. It keeps the
    # spacing if it stays within the outer edges of the innermost side and of those that would follow it.
    further = np.arange(max(1, sides // 8) + 1)  # It spans at most an eighth of a turn.
    normals = normal[1] * np.exp(-2j * np.pi * further / sides)
    limits = radius[1] - further * (radius[1] - radius[0]) + wide[1] / 2
    if room <= 0 and sides <= 8:
        # With no first side, the second heads for the next turn, so the via backs off along it.
        back = 1j * normal[2]
        pad = line[1] + back * wide[1] * SQUARE
        line[:2] += back * min(_overreach(pad, back, normals, limits), _MOST_CUT * forward[1])
    port = line[0] + normal[1] * (edge - (line[0] / normal[1]).real)
    path = _path([*_inward(line, wide, top), (line[0], lead, wide[1]), (port, lead, wide[1])], optional=True)
    heading = path.heading(len(path.points) - 2)
    outer_corner = line[:1] + heading * wide[1] * (1 + 1j) / 2
    chamfer = _overreach(outer_corner, -1j * heading, normals, limits)
    return replace(path, chamfer=min(chamfer, _MOST_CUT * wide[1]))


def _inward(line: Complex, wide: Real, metal: Level) -> list[Step]:
    return [(point, metal, w) for point, w in zip(line[::-1], wide[:0:-1], strict=True)]


def _overreach(corners: Complex, retreat: complex, normals: Complex, limits: Real) -> float:
    """How far corners must move in the direction `retreat`, to lie within `limits` along the `normals`."""
    beyond = (corners[:, None] / normals).real.max(axis=0) - limits
    rate = -(retreat / normals).real
    helps = (rate > _ROUND_OFF) & (beyond > _ROUND_OFF * abs(limits).max())
    return float((beyond[helps] / rate[helps]).max(initial=0))


def _spiral_turns(turns: Any) -> float:
    if (count := positive(turns, "", "turns")) < 1:
        raise InputError(f"A spiral has at least one turn, not {turns}.")
    return count


def symmetric(
    *,
    turns: int,
    width: Any,
    spacing: Any,
    inner_diameter: Any = None,
    outer_diameter: Any = None,
    sides: int = 4,
    metal: str | None = None,
    underpass: str | None = None,
    tap: bool | str = False,
) -> Layout:
    """A coil that is its own mirror image but for its crossings. Ports 1 and 2 are side by side below it.

    The arguments are those of `spiral`, with whole turns. `underpass` is the metal of the crossings, by
    default the next one down. `tap` adds port 3 at the centre of the winding, led out on the metal named,
    or with True on the second one down.
    """
    count = whole(turns, "The turns of a symmetric coil", 1, MAX_STEPS)
    sides, widths, gap = (
        checked_sides(sides, count),
        _widths(width, count),
        size(spacing, "The spacing", MAX_WIDTH),
    )
    radius = np.cumsum(widths + gap) - gap - widths / 2
    hole = _hole(inner_diameter, outer_diameter, 2 * radius[-1] + widths[-1])
    radius = radius + hole / 2
    top, below = Below(0, metal), underpass or Below(1, metal)
    name = f"symmetric coil of {count} turn{'s' * (count > 1)}"

    # How far from the axis each turn must leave room: for a crossing's vias, or for the two leads.
    reach = np.zeros(count)
    for k in range(count - 1):
        reach[k : k + 2] = np.maximum(
            reach[k : k + 2], _via_offset(widths[k : k + 2], gap, radius[k + 1] - radius[k])
        )
    slope = math.tan(math.pi / sides)
    lead, beside = (widths[-1] + gap) / 2, widths[-1] / 2 * (1 + slope) * (sides > 4)
    if count == 1:
        # A lone turn's leads stand half a width further out, or as far as its flat allows.
        flat = radius[0] * (1 - _ROUND_OFF) * (slope if sides <= 8 else _LONGEST_FLAT / _FLAT_MARGIN)
        lead = float(np.clip(flat - beside, lead, lead + widths[0] / 2))
    reach[-1] = max(reach[-1], lead + beside)
    # A polygon of many sides has no flat long enough, so one is cut into it.
    short = float((reach / slope - radius).max())
    cut = _FLAT_MARGIN * reach.max() * (short > 0 and sides > 8)
    if (short := min(short, cut / _LONGEST_FLAT - radius[0]) if cut else short) > 0:
        return _fitted(name, hole, False, tuple, needed=hole + 2 * short)
    halves = [_half_turn(a, sides, cut) for a in radius]

    # Inward, changing sides at each crossing; the way out is built alike and then mirrored.
    inward: list[Step] = []
    outward: list[Step] = []
    for k in range(count - 1, -1, -1):
        w, upward = widths[k], (count - 1 - k) % 2 == 0
        half = -halves[k].conj() if upward else halves[k][::-1]
        if k == count - 1:
            foot = complex(-lead, half[0].imag)
            inward += [(foot - 1j * (w / 2 + max(gap, w / 2)), top, w), (foot, top, w)]
            outward += inward
        inward += [(point, top, w) for point in half]
        outward += [(point, top, w) for point in half]
        y, side = half[-1].imag, -1 if upward else 1
        if k == 0:
            break
        narrow, inner = widths[k - 1 : k + 1].min(), np.sign(y) * halves[k - 1][-1].imag
        bend = abs(y - inner) / 2
        via = _via_offset(widths[k - 1 : k + 1], gap, 2 * bend)
        cross = [complex(side * bend, y), complex(-side * bend, inner)]
        # The halves take turns to pass under, which keeps their resistances alike.
        over, under = (inward, outward) if upward else (outward, inward)
        over += [(cross[0], top, w), (cross[1], top, narrow)]
        down, up = complex(side * via, y), complex(-side * via, inner)
        under += [
            (down, top, w),
            *((point, below, narrow) for point in (down, *cross, up)),
            (up, top, narrow),
        ]
    centre = complex(0, y)
    inward.append((centre, top, widths[0]))
    outward.append((centre, top, widths[0]))
    back = [(-outward[k][0].conjugate(), outward[k][1], outward[k + 1][2]) for k in range(len(outward) - 1)][
        ::-1
    ]

    def paths() -> tuple[Path, ...]:
        coil = _path(inward + back)
        if not tap:
            return (coil,)
        lower = Below(min(count, 2), metal) if tap is True else str(tap)
        way_out = complex(0, radius[-1] + widths[-1] / 2 + max(gap, widths[-1] / 2))
        steps = [(centre, top, 0), (centre, lower, widths[0]), (way_out, lower, widths[0])]
        return coil, _path(steps, joins=coil.points.index(centre), optional=True)

    return _fitted(name, hole, True, paths)


def transformer(
    *,
    turns: tuple[float, float],
    width: Any,
    spacing: Any,
    inner_diameter: Any,
    sides: int = 4,
    metal: str | None = None,
) -> Layout:
    """Two interleaved spirals, half a turn apart: the primary on ports 1 and 2, the secondary on 3 and 4.

    Turns are rounded to whole sides.
    """
    if np.shape(turns) != (2,):
        raise InputError(f"A transformer's turns are (primary, secondary), not {turns!r}.")
    w, gap = size(width, "The width", MAX_WIDTH), size(spacing, "The spacing", MAX_WIDTH)
    hole = size(inner_diameter, "The inner diameter", MAX_EXTENT)
    sides, paths = checked_sides(sides, sum(counts := [_spiral_turns(count) for count in turns])), []
    edge = hole / 2 + 2 * (w + gap) * math.ceil(max(counts)) + w
    for count, start in zip(counts, (0, sides // 2), strict=True):
        k = np.arange(-1, round(count * sides) + 1)
        radius = (hole + w) / 2 + (w + gap) * (2 * k / sides if sides > 8 else 2 * k // sides)
        paths.append(
            _winding(k + start, sides, radius, np.full(len(k), w), 0, Below(0, metal), Below(1, metal), edge)
        )
    return _fitted(
        f"transformer of {counts[0]:g} and {counts[1]:g} turns", hole, None not in paths, lambda: tuple(paths)
    )


def checked_sides(sides: Any, turns: Any) -> int:
    count = whole(sides, "sides", 4, 256)
    if count % 2:
        raise InputError(f"sides must be even, not {sides}.")
    if count * positive(turns, "", "turns") > MAX_STEPS:
        raise InputError(f"{turns} turns of {count} sides are over the limit of {MAX_STEPS} steps.")
    return count


def _widths(width: Any, turns: int) -> Real:
    values = [width] * turns if np.ndim(width) == 0 else list(width)
    if len(values) != turns:
        raise InputError(
            f"There are {len(values)} widths for {turns} turns; give one, or one for each turn begun."
        )
    return np.array([size(value, "The width", MAX_WIDTH) for value in values])


def _hole(inner: Any, outer: Any, windings: float) -> float:
    if (inner is None) == (outer is None):
        raise InputError("Give either inner_diameter or outer_diameter.")
    if inner is not None:
        return size(inner, "The inner diameter", MAX_EXTENT)
    across = size(outer, "The outer diameter", MAX_EXTENT)
    if across <= windings:
        raise DoesNotFit(
            f"The turns do not fit in {si(across, 'm')}: they take {si(windings, 'm')} with no hole."
        )
    return across - windings


def _corners(radius: Real, normal: Complex) -> Complex:
    """Where each side, at `radius` along its `normal`, meets the next."""
    return 1j * (radius[1:] * normal[:-1] - radius[:-1] * normal[1:]) / (normal[1:] / normal[:-1]).imag


def _half_turn(radius: float, sides: int, clear: float) -> Complex:
    """The corners of a polygon's right half from the bottom up, cut off flat within `clear` of the axis."""
    normal = (-1j * np.exp(2j * np.pi * np.arange(sides // 2 + 1) / sides)).round(15)
    corners = _corners(np.full(len(normal), radius), normal)
    if clear <= corners[0].real:
        return corners
    lower = corners[corners.imag <= 1e-9 * radius]
    cut = complex(clear, np.interp(clear, lower.real, lower.imag))
    return np.array([cut, *corners[corners.real > clear], cut.conjugate()])


def _via_offset(widths: Real, gap: float, pitch: float) -> float:
    """How far from the axis a via must stand to clear the 45° trace that crosses above the underpass."""
    clear = math.sqrt(2) * (widths.min() / 2 + gap) + widths.max() - pitch / 2
    return max(clear, pitch / 2 + widths.min() / 2, gap + widths.max() - pitch / 2)


def _path(steps: list[Step], **options: Any) -> Path:
    """A path from (point, metal, width of the step that arrives there)."""
    return make_path(
        [(complex(point), metal) for point, metal, _ in steps], [float(w) for *_, w in steps[1:]], **options
    )


def _fitted(
    name: str, hole: float, possible: bool, paths: Callable[[], tuple[Path, ...]], needed: float = 0.0
) -> Layout:
    cause = ""
    if possible:
        try:
            return plain_layout(paths(), name)
        except InputError as error:
            cause = f" {error}"
    advice = "enlarge it"
    if needed:
        digit = 10.0 ** (math.floor(math.log10(needed)) - 2)  # Rounded up, so that the advice works.
        advice = f"they need {si(digit * math.ceil(needed / digit), 'm', 3)}"
    refusal = DoesNotFit(
        f"The turns of this {name} do not fit round a hole of {si(hole, 'm')}; {advice}.{cause}"
    )
    refusal.needed = needed
    raise refusal
