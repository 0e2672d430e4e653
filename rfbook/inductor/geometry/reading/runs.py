"""The straight runs along a branch of the medial axis.

The axis rounds every corner, and is only as exact as its samples. A run is taken from the polygon's own edges
instead: it lies midway between two that face each other. Only where there are none is the axis itself used.
"""

import itertools
from typing import NamedTuple

import numpy as np

from rfbook.arrays import Complex, Index, Real
from rfbook.inductor.geometry.reading.medial import Outline, Sections
from rfbook.inductor.geometry.reading.plane_geometry import crossing, simplified

# In radians. Edges are parallel below the first angle, if the width also changes by no more than rounding.
# Below the second they make a taper, if that is at least as long as it is wide.
_PARALLEL, _TAPER = 0.05, 0.35
_SAME_WIDTH = 0.01
# The rest are shares of the width. A section belongs to a run if its disc fits the run within this,
_FITS = 0.08
# and a run goes on past its last section by no more than this, as it does into a square end.
_OVERRUN = 0.9
# A stretch with no run is a bend or a junction up to this length. A longer one is a curve,
LONGEST_BEND = 2.0
# which is followed this closely.
_CURVE_TOLERANCE = 0.01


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
            between = _short_step(outline, sections, runs[-1], run)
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


def _edge_pairs(outline: Outline, sections: Sections) -> tuple[Index, Index]:
    """The left and the right edges, as (4, sections). A sample at a corner has two edges, which makes four pairs."""
    left = outline.edge[[sections.left, outline.before[sections.left]]]
    right = outline.edge[[sections.right, outline.before[sections.right]]]
    return left[[0, 0, 1, 1]], right[[0, 1, 0, 1]]


def _between_edges(outline: Outline, sections: Sections, rounding: float) -> list[Run]:
    left, right = _edge_pairs(outline, sections)
    strips = _strips(outline, left, right)
    local = (sections.centre - strips.origin) / strips.along
    width, length, flare = (
        strips.width + strips.flare * local.real,
        strips.high - strips.low,
        abs(strips.flare),
    )
    parallel = (flare < _PARALLEL) & (flare * length < np.maximum(3 * rounding, _SAME_WIDTH * width))
    usable = (parallel | (flare < _TAPER) & (length > width)) & (length > 2 * rounding)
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


def _short_step(outline: Outline, sections: Sections, run: Run, onward: Run) -> list[Run]:
    """The middle step of a Z, if it is so short that its two parallel edges do not face each other."""
    narrow, wide = sorted((run.end_width, onward.start_width))
    if onward.first - run.last < 2 or abs(onward.start - run.end) < _FITS * narrow:
        return []
    strips = _strips(outline, *_edge_pairs(outline, sections.part(run.last + 1, onward.first)))
    width = strips.width + strips.flare * strips.low
    turns = np.minimum(*(abs(np.angle(strips.along / each.along)) for each in (run, onward)))
    likely = (abs(strips.flare) < _PARALLEL) & (turns > _PARALLEL)
    likely &= (width > (1 - _FITS) * narrow) & (width < (1 + _FITS) * wide)
    for origin, along, wide in zip(
        *(each[likely].tolist() for each in (strips.origin, strips.along, width)), strict=True
    ):
        start, end = (crossing(each.start, each.along, origin, along) for each in (run, onward))
        if start is None or end is None or ((end - start) / along).real < _FITS * wide:
            continue
        if max(abs(start - run.end), abs(end - onward.start)) < LONGEST_BEND * wide:
            middle = (run.last + onward.first) // 2
            return [Run(start, end, wide, wide, middle, middle)]
    return []


def _along_curve(sections: Sections, start: int, stop: int) -> list[Run]:
    """Runs that follow the sections in a range, if those make more than a bend."""
    stretch = sections.part(start, stop)
    chosen = start + np.flatnonzero(stretch.across)
    if len(chosen) < 2 or stretch.length < LONGEST_BEND * 2 * stretch.radius.max():
        return []
    points, widths = sections.centre[chosen], 2 * sections.radius[chosen]
    kept = chosen[simplified(points, _CURVE_TOLERANCE * float(np.median(widths)), widths)].tolist()
    centre, width = sections.centre.tolist(), (2 * sections.radius).tolist()
    return [
        Run(centre[one], centre[other], width[one], width[other], one, other)
        for one, other in itertools.pairwise(kept)
        if centre[one] != centre[other]
    ]
