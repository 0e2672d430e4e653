"""How the metal is cut, in plan, into tiles that each hold a charge which is even along their length.

The branches of current would do, were it not for other metals close above or below. So a bar is also cut along
the edges of a trace that crosses it, and in growing steps to either side; and it is slit lengthwise along the
edges of a narrower trace that runs over it.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Index, Real
from rfbook.inductor.solver.bars import NONE, Bars
from rfbook.inductor.solver.division import Division
from rfbook.inductor.solver.encounters import Encounters, Overlap
from rfbook.inductor.solver.ribbons import Ribbons

# In widths: no tile is shorter, since a column of charge is then no longer like a line.
_SHORTEST = 0.25
# The first step beside a crossing is the clearance and this many widths. Each further cut is _GROWTH as far.
_FIRST_STEP, _GROWTH = 0.3, 4.0
# In widths: no slit is nearer to an edge or another slit, since graded columns resolve that much.
_NARROWEST = 0.12
# A bar is slit under a trace whose clearance is under this share of the bar's width.
_SLIT_CLEARANCE = 0.4
# In widths: how far a trace above may drift sideways within one tile, or its clearance if that is more.
_DRIFT = 0.1
# No edge of a tile is shorter than this share of its centre line.
_LEAST_EDGE = 0.1
# In widths: the first cut from an end or a bend.
_END_STEP = 0.8
# A bend's sharpness is its angle over a right angle, squared. Uncut, it loses about a tenth of that, times the
# bar's width over its length, in capacitance. At this effort bends are cut where that is 1 %, and above it all are
# but the slightest.
_BEND_EFFORT, _SHARP_BEND, _SLIGHT_BEND = 3, 0.09, 0.1

# A cut across a bar: where it meets the centre line, and how much further along it meets the left edge than
# the right one, in metres.
_Cut = tuple[float, float]


@dataclass(frozen=True)
class Tiling:
    """Arrays have a row for each tile. The tiles of one `group` are consecutive and share one charge.

    Attributes
    ----------
    ribbons
        The metal, without any cover.
    edges
        (tile, 2): whether its right and its left side is an edge of the bar, and not a slit.
    plain
        Whether no other metal is close above or below.
    nodes, place
        The two nodes of the branch that its middle lies in, and how far from the first to the second.
    """

    ribbons: Ribbons
    bar: Index
    group: Index
    edges: np.ndarray
    plain: np.ndarray
    nodes: Index
    place: Real


def strips(r: Ribbons, right: Real, left: Real) -> Ribbons:
    """The parts between two offsets, in widths to the left of the middle. They may reach beyond the edges."""
    middle, share = (left + right) / 2, left - right
    start = r.start + r.along * middle * (r.head + 1j * r.width)
    length = np.maximum(r.length + middle * (r.tail - r.head), _LEAST_EDGE * r.length)
    taper = share * abs(r.tail - r.head) / 2
    share_of_mitre = share * np.minimum(1, (1 - _LEAST_EDGE) * length / np.maximum(taper, 1e-300))
    return Ribbons(start, r.along, length, share * r.width, share_of_mitre * r.head, share_of_mitre * r.tail)


def make_tiling(bars: Bars, division: Division, encounters: Encounters, effort: int) -> Tiling:
    """With an `effort` of 0 the tiles are the branches'. 1 cuts at crossings, and each more adds a step."""
    r, parts = bars.outline, division.tiles
    firsts = np.searchsorted(parts.bar, np.arange(len(bars) + 1))
    begins = [parts.begin[a:b].tolist() for a, b in itertools.pairwise(firsts)]
    # A row for each tile: bar, begin, head, end, tail, right, left, plain, and whether it may join a group.
    rows: list[tuple[float, ...]] = []
    for bar in range(len(bars)):
        length, head, tail = float(r.length[bar]), float(r.head[bar]), float(r.tail[bar])
        cuts = [(f * length, head + f * (tail - head)) for f in (*begins[bar], 1.0)]
        overlaps = encounters.overlaps.get(bar, [])
        wanted = _wanted_cuts(bars, bar, encounters, begins, effort) if effort else []
        if any(wanted):
            cuts = _fitted([*wanted, cuts[1:-1]], cuts[0], cuts[-1], float(r.width[bar]))
        spans = [(c.begin, c.end) for c in encounters.crossings.get(bar, [])]
        spans += [(overlap.begin, overlap.end) for overlap in overlaps]
        for first, last in itertools.pairwise(cuts):
            near = r.width[bar] * _SHORTEST
            plain = not any(begin < last[0] + near and end > first[0] - near for begin, end in spans)
            over = [o for o in overlaps if o.begin < (first[0] + last[0]) / 2 < o.end] if effort > 1 else []
            slits = _slits(r, bar, over)
            whole = plain and len(cuts) == 2
            rows += [(bar, *first, *last, *sides, plain, whole) for sides in itertools.pairwise(slits)]
    return _assembled(bars, division, np.array(rows))


def _wanted_cuts(
    bars: Bars, bar: int, encounters: Encounters, begins: list[list[float]], effort: int
) -> list[list[_Cut]]:
    """Lists of cuts, the most needed first."""
    r, width = bars.outline, float(bars.outline.width[bar])
    ranks: list[list[_Cut]] = [[] for _ in range(effort + 1)]
    crossings, overlaps = encounters.crossings.get(bar, []), encounters.overlaps.get(bar, [])
    for crossing in crossings:
        # Where a trace that runs over this one turns, or turns with it, the overlap's cuts serve.
        if not crossing.through and any(
            o.begin - width < crossing.end and crossing.begin < o.end + width for o in overlaps
        ):
            continue
        ranks[0] += [(crossing.begin, crossing.slant), (crossing.end, crossing.slant)]
        for rank in range(1, effort):
            step = (crossing.clearance + _FIRST_STEP * width) * _GROWTH ** (rank - 1)
            for place in (crossing.begin - step, crossing.end + step):
                # Under or beside another crossing, that one's own cuts serve.
                if not any(c.begin - step / 2 < place < c.end + step / 2 for c in crossings):
                    ranks[rank].append((place, crossing.slant))
    for overlap in overlaps:
        ranks[0] += [(overlap.begin, 0.0), (overlap.end, 0.0)]
        # Under a trace that drifts across, the charge must move over with it.
        count = min(int(overlap.drift / max(overlap.clearance, _DRIFT * width)) + 1, 2 * effort - 1)
        ranks[-1] += [(place, 0.0) for place in np.linspace(overlap.begin, overlap.end, count + 1)[1:-1]]
        # Facing charges can match only if their tiles do.
        forward = (r.along[bar] / r.along[overlap.other]).real > 0
        for f in begins[overlap.other][1:]:
            ranks[-1].append((overlap.begin + (f if forward else 1 - f) * (overlap.end - overlap.begin), 0.0))
    for end in (0, 1):
        for rank in range(1, 1 + _steps_at_end(bars, bar, end, effort)):
            step = _END_STEP * width * _GROWTH ** (rank - 1)
            if step < r.length[bar] / 3:
                ranks[rank].append((r.length[bar] - step, r.tail[bar]) if end else (step, r.head[bar]))
    return ranks


def _steps_at_end(bars: Bars, bar: int, end: int, effort: int) -> int:
    """How many cuts let the charge gather at an end of a trace, or on the outside of a bend."""
    if bars.stubby:
        return 0  # Its branches close up toward its ends already.
    if bars.onward[bar, end] == NONE:
        return effort - 1 if effort > _BEND_EFFORT else min(effort - 1, 1)
    sharpness = (bars.bends[bar, end] / (np.pi / 2)) ** 2
    if effort > _BEND_EFFORT:
        return effort - 2 if sharpness > _SLIGHT_BEND else 0
    size = bars.outline.width[bar] + bars.stackup.metals[bars.metal[bar]].thickness
    return int(effort == _BEND_EFFORT and sharpness * size / bars.outline.length[bar] > _SHARP_BEND)


def _fitted(ranks: list[list[_Cut]], first: _Cut, last: _Cut, width: float) -> list[_Cut]:
    """From `first` to `last`, the cuts that there is room for. Close ones of one rank become their mean."""
    kept, least = [first, last], _SHORTEST * width
    for rank in ranks:
        clusters: list[list[_Cut]] = []
        for cut in sorted(cut for cut in rank if first[0] < cut[0] < last[0]):
            if clusters and cut[0] - clusters[-1][0][0] < least:
                clusters[-1].append(cut)
            else:
                clusters.append([cut])
        for cluster in clusters:
            place, slant = (sum(values) / len(cluster) for values in zip(*cluster, strict=True))
            k = sum(other < place for other, _ in kept)
            rooms = (place - kept[k - 1][0], kept[k][0] - place)
            if min(rooms) >= least:
                # It is turned as far as it must be, so as not to meet its neighbours within the bar.
                for room, (_, beside) in zip(rooms, kept[k - 1 : k + 1], strict=True):
                    play = 2 * (1 - _LEAST_EDGE) * room
                    slant = min(max(slant, beside - play), beside + play)
                kept.insert(k, (place, slant))
    return kept


def _slits(r: Ribbons, bar: int, overlaps: list[Overlap]) -> list[float]:
    """Offsets from the right edge, -1/2, to the left one."""
    slits, width = [-0.5], r.width[bar]
    close = [overlap for overlap in overlaps if overlap.clearance < _SLIT_CLEARANCE * width]
    for edge in sorted((o.across + side * r.width[o.other]) / width for o in close for side in (-0.5, 0.5)):
        if slits[-1] + _NARROWEST < edge < 0.5 - _NARROWEST:
            slits.append(edge)
    return [*slits, 0.5]


def _assembled(bars: Bars, division: Division, rows: Real) -> Tiling:
    r, parts, bar = bars.outline, division.tiles, rows[:, 0].astype(int)
    begin, head, end, tail, right, left, plain, whole = rows[:, 1:].T
    across = Ribbons(r.start[bar] + r.along[bar] * begin, r.along[bar], end - begin, r.width[bar], head, tail)

    # Find each tile's middle among the branches, with all the bars laid end to end.
    starts = np.cumsum(r.length) - r.length
    middle = starts[bar] + (begin + end) / 2
    part_starts = starts[parts.bar] + parts.begin * r.length[parts.bar]
    bounds = np.append(part_starts[np.diff(parts.branch, prepend=-1) > 0], r.length.sum())
    branch = np.searchsorted(bounds, middle) - 1
    place = (middle - bounds[branch]) / np.diff(bounds)[branch]

    joins = (whole[1:] * whole[:-1] > 0) & (branch[1:] == branch[:-1])
    return Tiling(
        ribbons=strips(across, right, left),
        bar=bar,
        group=np.append(0, np.cumsum(~joins)),
        edges=np.column_stack([right == -0.5, left == 0.5]),
        plain=plain > 0,
        nodes=division.nodes[branch],
        place=place,
    )
