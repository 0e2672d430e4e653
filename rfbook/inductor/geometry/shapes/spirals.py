"""The spiral coil."""

import math
from collections.abc import Sequence

import numpy as np

from rfbook.arrays import Index, Real
from rfbook.inductor.geometry.layout import MAX_WIDTH, Layout
from rfbook.inductor.geometry.paths import Below, Path
from rfbook.inductor.geometry.shapes.arguments import (
    Widths,
    checked_sides,
    hole_of,
    spiral_turns,
    turn_widths,
)
from rfbook.inductor.geometry.shapes.fitting import Plan
from rfbook.inductor.geometry.shapes.polygon import MOST_PLAIN_SIDES, ROUND_OFF
from rfbook.inductor.geometry.shapes.winding import TOO_TIGHT, Track, make_track, winding
from rfbook.inductor.technology.sizes import size
from rfbook.units import Quantity


def spiral(
    *,
    turns: float,
    width: Widths,
    spacing: Quantity,
    inner_diameter: Quantity | None = None,
    outer_diameter: Quantity | None = None,
    sides: int = 4,
    metal: str | None = None,
    underpass: bool | str = True,
) -> Layout:
    """A polygonal spiral. Port 1 is its outer end, and port 2 the end of the underpass from its inner one.

    Parameters
    ----------
    turns
        At least 1, and may be fractional; it is the innermost turn that is incomplete. Round the smallest
        holes, the innermost sides are left out if they have no room.
    width
        One width, or one for each turn begun, from the inside out, in metres.
    spacing
        Between the edges of neighbouring turns, in metres.
    inner_diameter, outer_diameter
        One of the two, in metres, between the edges of opposite sides and averaged round the coil. For one
        width, outer = inner + 2 turns × width + 2 (turns - 1) × spacing.
    sides
        An even number; by default a square.
    metal
        By default the stack-up's top one.
    underpass
        The metal that leads the inner end out. True is the next one down; False leaves port 2 inside.
    """
    count, sides = spiral_turns(turns), checked_sides(sides, turns)
    widths, gap = turn_widths(width, math.ceil(count - ROUND_OFF)), size(spacing, "The spacing", MAX_WIDTH)
    pitch = widths[0] + gap
    windings = 2 * ((widths + gap).sum() - (len(widths) - count) * pitch - gap)
    hole = hole_of(inner_diameter, outer_diameter, windings)
    lead = Below(1, metal) if underpass is True else str(underpass) if underpass else None
    bare = _track(count, widths, gap, sides)

    def paths(hole: float) -> tuple[Path, ...]:
        track = bare.round_hole(hole)
        # A lone turn has no other for its lead to pass under, so the lead goes on for a pitch.
        reach = track.outer_edge + pitch * (count < 1 + ROUND_OFF)
        return (winding(track, Below(0, metal), lead, reach),)

    plan = Plan(f"spiral of {count:g} turn{'s' * (count > 1)}", paths, bare.least_hole, TOO_TIGHT, gap)
    return plan.layout(hole, None if outer_diameter is None else windings)


def least_spiral_hole(turns: float, widths: Sequence[float], spacing: float, sides: int) -> float:
    """The hole below which `spiral` refuses. A round coil's pad may need more."""
    return _track(turns, np.array(widths), spacing, sides).least_hole


def _track(turns: float, widths: Real, gap: float, sides: int) -> Track:
    """Round no hole."""
    missing, pitch = len(widths) - turns, widths[0] + gap
    first = math.floor(missing * sides + ROUND_OFF)
    # Of each turn, from the one that would lie inside the first.
    inner_edges = np.concatenate([[-pitch, 0], np.cumsum(widths + gap)]) - missing * pitch

    def radius_and_width(number: Index) -> tuple[Real, Real]:
        turn = np.minimum(number // sides, len(widths) - 1)
        wide = widths[np.maximum(turn, 0)]
        # Few sides step outward once a turn, which keeps the outline regular; many sides grow a little each.
        growth = ((number + 0.5) / sides - turn - 0.5) * pitch * (sides > MOST_PLAIN_SIDES)
        return inner_edges[turn + 1] + wide / 2 + growth, wide

    last, unused = len(widths) * sides - 1, max(missing * sides - first, 0)
    return make_track(first, last, sides, gap, radius_and_width, unused=unused)
