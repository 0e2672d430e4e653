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
        below that. Port 3 is right under port 1, and the two leads run side by side.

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
        _track(0, round(count * sides) - 1, width, gap, sides, pitches=2, turned=turned)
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
    """Both on one track. The secondary's inner end stops just short enough for the primary's via to pass it."""
    pitch, (last, lower_last) = width + gap, (round(count * sides) - 1 for count in counts)
    primary = replace(_track(0, last, width, gap, sides, pitches=1), whole_pad=True)
    # The secondary may start on any side of the first quarter turn. It keeps one whole turn.
    starts = [
        _track(first, max(lower_last, first + sides - 1), width, gap, sides, pitches=1)
        for first in range(math.ceil(sides / 4) + 1)
    ]
    outermost = max(primary.outer_edge, starts[0].outer_edge)

    def paths(hole: float) -> tuple[Path, ...]:
        reach = hole / 2 + outermost + pitch
        upper = winding(primary.round_hole(hole), Below(0, metal), Below(2, metal), reach)

        def clear_of_via(track: Track) -> Path | None:
            """The secondary, with its first side whole or else a pitch shorter."""
            for each in (track, track.shortened(pitch)) if sides <= MOST_PLAIN_SIDES else (track,):
                lower = winding(each, Below(1, metal), Below(2, metal), reach)
                if each.has_first_side and _between_leads(upper, lower) >= gap * (1 - ROUND_OFF):
                    return lower
            return None

        # The last start decides, so that every hole above the least will do. An earlier one may fit by chance.
        if not (latest := clear_of_via(starts[-1].round_hole(hole))):
            raise InputError("Round a smaller one, the two vias would not keep the spacing.")
        earlier = (clear_of_via(track.round_hole(hole)) for track in starts[:-1])
        return upper, next(filter(None, earlier), latest)

    return Plan(name, paths, max(primary.least_hole, starts[0].least_hole), TOO_TIGHT, gap)


def _track(
    first: int, last: int, width: float, gap: float, sides: int, *, pitches: int, turned: int = 0
) -> Track:
    """Round no hole, from side `first` to side `last`. The radius grows by so many `pitches` a turn."""

    def radius_and_width(number: Index) -> tuple[Real, Real]:
        grown = pitches * number / sides if sides > MOST_PLAIN_SIDES else pitches * number // sides
        return width / 2 + (width + gap) * grown, np.full(len(number), width)

    return make_track(first, last, sides, gap, radius_and_width, turned=turned)


def _between_leads(upper: Path, lower: Path) -> float:
    """The least gap where the upper winding's via passes the lower winding, or between the two leads."""
    via = len(upper.points) - 2
    pad = hulls((upper.points[via] + upper.heading(via) * upper.widths[-1] * SQUARE)[None])
    upper_lead = hulls(run_steps(upper, *upper.runs()[1])[0])
    lower_turns, lower_lead = (hulls(run_steps(lower, *run)[0]) for run in lower.runs())
    return float(
        min(shapely.distance(pad, lower_turns).min(), shapely.distance(upper_lead, lower_lead).min())
    )
