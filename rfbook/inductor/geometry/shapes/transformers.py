"""Transformers of two spirals: interleaved on one metal, or stacked on two."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from rfbook.arrays import Index, Real
from rfbook.errors import InputError
from rfbook.inductor.geometry.clashes import hulls
from rfbook.inductor.geometry.layout import MAX_EXTENT, MAX_WIDTH, Layout
from rfbook.inductor.geometry.paths import Below, Path
from rfbook.inductor.geometry.pieces import SQUARE, run_steps
from rfbook.inductor.geometry.shapes.arguments import checked_sides, spiral_turns
from rfbook.inductor.geometry.shapes.fitting import Plan
from rfbook.inductor.geometry.shapes.polygon import MOST_PLAIN_SIDES, ROUND_OFF
from rfbook.inductor.geometry.shapes.winding import TOO_TIGHT, Track, make_track, winding
from rfbook.inductor.technology.sizes import size
from rfbook.units import Quantity


def transformer(
    *,
    turns: tuple[float, float],
    width: Quantity,
    spacing: Quantity,
    inner_diameter: Quantity,
    sides: int = 4,
    metal: str | None = None,
    stacked: bool = False,
) -> Layout:
    """Two spirals: the primary on ports 1 and 2, and the secondary on 3 and 4. Ports 1 and 3 are the outer ends.

    Parameters
    ----------
    turns
        (primary, secondary), each at least 1. They are rounded to whole sides.
    width, spacing
        Of both windings, in metres.
    inner_diameter
        Between the inner edges of opposite sides, in metres.
    sides
        An even number; by default a square.
    metal
        Of the primary; by default the stack-up's top one.
    stacked
        By default the two are interleaved on one metal, half a turn apart, with their leads on the next one
        down. If True, the secondary lies right under the primary on the next metal, and both leads on the one
        below that. It starts a quarter of a turn further along, to let the primary's via pass.

    Examples
    --------
    >>> transformer(turns=(2, 2), width="8 um", spacing="3 um", inner_diameter="100 um", stacked=True).name
    'stacked transformer of 2 and 2 turns'
    """
    if np.shape(turns) != (2,):
        raise InputError(f"A transformer's turns are (primary, secondary), not {turns!r}.")
    if not isinstance(stacked, bool | np.bool_):
        raise InputError(f"stacked must be True or False, not {stacked!r}.")
    wide, gap = size(width, "The width", MAX_WIDTH), size(spacing, "The spacing", MAX_WIDTH)
    hole = size(inner_diameter, "The inner diameter", MAX_EXTENT)
    counts = [spiral_turns(count) for count in turns]
    sides = checked_sides(sides, sum(counts))
    name = f"{'stacked ' * bool(stacked)}transformer of {counts[0]:g} and {counts[1]:g} turns"
    return (_stacked if stacked else _interleaved)(name, counts, wide, gap, sides, metal).layout(hole)


def _interleaved(
    name: str, counts: Sequence[float], width: float, gap: float, sides: int, metal: str | None
) -> Plan:
    tracks = [
        _track(0, count, width, gap, sides, pitches=2, turned=turned)
        for count, turned in zip(counts, (0, sides // 2), strict=True)
    ]

    def paths(hole: float) -> tuple[Path, ...]:
        reach = hole / 2 + 2 * (width + gap) * math.ceil(max(counts)) + width
        return tuple(
            winding(track.round_hole(hole), Below(0, metal), Below(1, metal), reach) for track in tracks
        )

    return Plan(name, paths, max(track.least_hole for track in tracks), TOO_TIGHT, gap)


def _stacked(
    name: str, counts: Sequence[float], width: float, gap: float, sides: int, metal: str | None
) -> Plan:
    tracks = [
        _track(first, count, width, gap, sides, pitches=1)
        for count, first in zip(counts, (0, math.ceil(sides / 4)), strict=True)
    ]
    tracks[0] = replace(tracks[0], whole_pad=True)

    def paths(hole: float) -> tuple[Path, ...]:
        reach = hole / 2 + max(track.radius.max() for track in tracks) + 1.5 * width + gap
        upper, lower = (
            winding(track.round_hole(hole), Below(level, metal), Below(2, metal), reach)
            for level, track in enumerate(tracks)
        )
        # Round some smaller holes the vias clear each other again, but only because the secondary loses a side.
        is_whole = lower.runs()[0][1] == round(counts[1] * sides) or sides > MOST_PLAIN_SIDES
        if not is_whole or _between_leads(upper, lower) < gap * (1 - ROUND_OFF):
            raise InputError("Round a smaller one, the two vias would not keep the spacing.")
        return upper, lower

    return Plan(name, paths, max(track.least_hole for track in tracks), TOO_TIGHT, gap)


def _track(
    first: int, turns: float, width: float, gap: float, sides: int, *, pitches: int, turned: int = 0
) -> Track:
    """Round no hole, from side `first` on. The radius grows by so many `pitches` a turn."""

    def radius_and_width(number: Index) -> tuple[Real, Real]:
        grown = pitches * number / sides if sides > MOST_PLAIN_SIDES else pitches * number // sides
        return width / 2 + (width + gap) * grown, np.full(len(number), width)

    return make_track(first, first + round(turns * sides) - 1, sides, gap, radius_and_width, turned=turned)


def _between_leads(upper: Path, lower: Path) -> float:
    """The least gap where the upper winding's via passes the lower winding, or between the two leads."""
    via = len(upper.points) - 2
    pad = hulls((upper.points[via] + upper.heading(via) * upper.widths[-1] * SQUARE)[None])
    upper_lead = hulls(run_steps(upper, *upper.runs()[1])[0])
    lower_turns, lower_lead = (hulls(run_steps(lower, *run)[0]) for run in lower.runs())
    return float(
        min(shapely.distance(pad, lower_turns).min(), shapely.distance(upper_lead, lower_lead).min())
    )
