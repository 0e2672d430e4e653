"""The straight runs along a branch of the medial axis.

The axis rounds every corner, and is only as exact as its samples. A run is taken from the polygon's own edges
instead: it lies midway between two that face each other. Only where there are none is the axis itself used.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rfbook.arrays import Complex, Index, Real
from rfbook.inductor.geometry.reading.medial import Outline, Sections
from rfbook.inductor.geometry.reading.plane_geometry import crossing, simplified

# In radians. Edges are parallel below the first angle, if the width also changes by no more than rounding.
# Below the second they make a taper, if that is at least as long as it is wide.
_PARALLEL, _TAPER = 0.05, 0.35
_SAME_WIDTH = 0.01
# A short edge that turns by less than this at both ends is a piece of a curve. A polygon of 40 sides has 0.157.
_CURVING = 0.15
# The rest are shares of the width. A section belongs to a run if its disc fits the run within this,
_FITS = 0.08
# and a run goes on past its last section by no more than this, as it does into a square end.
_OVERRUN = 0.9
# A stretch with no run is a bend or a junction up to this length. A longer one is a curve,
LONGEST_BEND = 2.0
# and so is one that crosses a strip for this long. A curve is followed within the second figure.
_SHORTEST_ARC, _CURVE_TOLERANCE = 0.7, 0.003
# A step that is shorter than this is none.
_LEAST_STEP = 0.01
# In radians. A bend of more than this with one edge across its outside is a sharp corner with a chamfer,
# if a step along that edge would stick out of the inner corner.
_CHAMFERED = 1.4
# A run that is narrower than the next by this factor is a neck. The edge between them is a shoulder, and no wide step.
_NECK = 3.0


class Run(NamedTuple):
    """A straight stretch of centre line, with its width at each end, and the range of sections that it covers."""

    start: complex
    end: complex
    start_width: float
    end_width: float
    first: int
    last: int

    @property
    def along(self) -> complex:
        return (self.end - self.start) / abs(self.end - self.start)

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    def reversed(self) -> "Run":
        return Run(self.end, self.start, self.end_width, self.start_width, self.last, self.first)


class _Strips(NamedTuple):
    """Between pairs of edges: the centre line is ``origin + s along``, and its width ``width + s flare``.

    The two edges face each other from s = `low` to s = `high`.
    """

    origin: Complex
    along: Complex
    width: Real
    flare: Real
    low: Real
    high: Real


def find_runs(outline: Outline, sections: Sections, rounding: float) -> list[Run]:
    """In order along the branch."""
    runs: list[Run] = []
    covered = 0
    for run in _between_edges(outline, sections, rounding):
        between = _along_curve(sections, covered, run.first)
        if runs and not between:
            between = _step_between(outline, sections, runs[-1], run)
        runs += [*between, run]
        covered = run.last + 1
    return runs + _along_curve(sections, covered, len(sections.centre))


def _strips(outline: Outline, left: Index, right: Index) -> _Strips:
    """With the metal on its left, the right edge runs forward and the left one backward."""
    a, b, c, d = outline.starts[right], outline.ends[right], outline.ends[left], outline.starts[left]
    on_right, on_left = (b - a) / abs(b - a), (d - c) / abs(d - c)
    along = on_right * np.sqrt(on_left / on_right)
    # In a frame along the bisector, the right edge is y = slope x, and the left one y = width − slope x.
    b, c, d = (b - a) / along, (c - a) / along, (d - a) / along
    slope = np.tan(np.angle(on_right / along).clip(-1, 1))
    width = c.imag + slope * c.real
    return _Strips(
        a + 0.5j * along * width, along, width, -2 * slope, c.real.clip(0), np.minimum(b.real, d.real)
    )


def _between_edges(outline: Outline, sections: Sections, rounding: float) -> list[Run]:
    # A sample at a corner has two edges, so each section has four pairs. These arrays are (4, sections).
    left = outline.edge[[sections.left, outline.before[sections.left]]][[0, 0, 1, 1]]
    right = outline.edge[[sections.right, outline.before[sections.right]]][[0, 1, 0, 1]]
    strips = _strips(outline, left, right)
    local = (sections.centre - strips.origin) / strips.along
    width, length, flare = (
        strips.width + strips.flare * local.real,
        strips.high - strips.low,
        abs(strips.flare),
    )
    parallel = (flare < _PARALLEL) & (flare * length < np.maximum(3 * rounding, _SAME_WIDTH * width))
    usable = (parallel | (flare < _TAPER) & (length > width)) & (length > 2 * rounding)
    on_curve = np.minimum(outline.bends[left], outline.bends[right]) < _CURVING
    usable &= ~on_curve | (length > LONGEST_BEND * width)
    outside = np.maximum(strips.low - local.real, local.real - strips.high)
    misfit = np.maximum.reduce([outside, abs(local.imag), abs(width - 2 * sections.radius)])
    usable &= misfit < _FITS * width
    best = np.where(usable, outside, np.inf).argmin(axis=0)

    found = np.flatnonzero(usable.any(axis=0))
    pair = (left * len(outline.starts) + right)[best[found], found]
    runs = []
    for group in np.split(found, np.flatnonzero(np.diff(pair)) + 1) if found.size else ():
        at, seen = (best[group[0]], group[0]), local.real[best[group], group]
        low = max(strips.low[at], seen.min() - _OVERRUN * width[at])
        high = min(strips.high[at], seen.max() + _OVERRUN * width[at])
        ends = np.array([low, high])
        start, end = (strips.origin[at] + strips.along[at] * ends).tolist()
        widths = strips.width[at] + strips.flare[at] * (np.full(2, ends.mean()) if parallel[at] else ends)
        if widths.min() > 0:
            runs.append(Run(start, end, float(widths[0]), float(widths[1]), int(group[0]), int(group[-1])))
    return runs


def _step_between(outline: Outline, sections: Sections, run: Run, onward: Run) -> list[Run]:
    """The short step between two runs, if their bend has one. It is as wide as one of them."""
    if abs(onward.start - run.end) < _LEAST_STEP * run.end_width:
        return []
    right = outline.between(sections.right[run.last], sections.right[onward.first])
    left = outline.between(sections.left[onward.first], sections.left[run.last])
    middle = (run.last + onward.first) // 2
    narrow, wide = sorted((run.end_width, onward.start_width))
    for width in (wide, narrow) if wide < _NECK * narrow else (narrow,):
        if ends := short_step([right, left], run, onward, width):
            return [Run(*ends, width, width, middle, middle)]
    return []


def short_step(
    rims: Sequence[Complex], run: Run, onward: Run, width: float
) -> tuple[complex, complex] | None:
    """The ends of a step between two runs that is too short for its edges to face each other.

    `rims` are the right and the left outline between the runs, each with the metal on its left. The step lies
    half a width inside their one edge, or their two parallel edges, that belong to neither run. A tiny edge is
    passed over, since it has no sure direction.
    """
    edges = []
    for rim, forward in zip(rims, (1, -1), strict=True):
        for start, end in itertools.pairwise(rim.tolist()):
            if abs(end - start) < _FITS * width / 2:
                continue
            edge = (end - start) / abs(end - start)
            if min(abs((edge / each.along).imag) for each in (run, onward)) > _PARALLEL:
                edges.append((abs(end - start), (start + end) / 2, edge, forward))
    if not 0 < len(edges) <= 2:
        return None
    # The longer edge has the surer direction.
    (_, middle, edge, forward), *others = sorted(edges, key=lambda each: -each[0])
    origin, along = middle + 0.5j * width * edge, forward * edge
    start, end = (crossing(each.start, each.along, origin, along) for each in (run, onward))
    if start is None or end is None or abs(end - start) < _LEAST_STEP * width:
        return None
    if others:
        length, opposite, back, _ = others[0]
        is_parallel = abs(back + edge) < max(_PARALLEL, _SAME_WIDTH * width / length)
        is_step = is_parallel and abs(((opposite - middle) / edge).imag - width) < _FITS * width
    else:
        # A step has no inner edge if its two mitres take up its whole length.
        mitres = abs(np.tan(np.angle([along / run.along, onward.along / along]) / 2)).sum() * width / 2
        is_step = abs(np.angle(onward.along / run.along)) < _CHAMFERED or abs(end - start) < mitres
    is_onward = ((end - start) / along).real > 0
    is_near = max(abs(start - run.end), abs(end - onward.start)) < LONGEST_BEND * width
    return (start, end) if is_step and is_onward and is_near else None


def _along_curve(sections: Sections, start: int, stop: int) -> list[Run]:
    """Runs that follow the sections in a range, if those make more than a bend."""
    stretch = sections.part(start, stop)
    chosen = start + np.flatnonzero(stretch.across)
    if len(chosen) < 2:
        return []
    # The axis of a sharp corner crosses no strip. That of a rounded one does, all the way.
    along_strip = abs(np.diff(stretch.centre)) @ (stretch.across[1:] & stretch.across[:-1])
    if max(stretch.length / LONGEST_BEND, along_strip / _SHORTEST_ARC) < 2 * stretch.radius.max():
        return []
    points, widths = sections.centre[chosen], 2 * sections.radius[chosen]
    kept = chosen[simplified(points, _CURVE_TOLERANCE * float(np.median(widths)), widths)].tolist()
    centre, width = sections.centre.tolist(), (2 * sections.radius).tolist()
    return [
        Run(centre[one], centre[other], width[one], width[other], one, other)
        for one, other in itertools.pairwise(kept)
        if centre[one] != centre[other]
    ]
