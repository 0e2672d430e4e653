"""What metal that runs over or under a bar asks of that bar's mesh."""

import math
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Index, Real
from rfbook.inductor.solver.bars import Bars

# Bars at an angle whose cosine is below this cross, and do not run along each other.
ALONG = 0.3
# Below this mean field along the faces, as from a coil's own crossings, the layout is in effect one plane.
_STACKED = 0.1
# A piece has one current distribution, so the metal over it may drift sideways only by so many times its
# height above it, times the root of the tolerance. tests/benchmarks/convergence.py measures the error.
_DRIFT = 10.0


@dataclass(frozen=True)
class Stacking:
    """Pairs of bars on different levels, each seen from the bar `own`, which lies along x from the origin.

    The `other` begins at `start`, has the direction `turn`, and spans the x between `ends`, (2, pair).
    """

    bars: Bars
    own: Index
    other: Index
    start: Complex
    turn: Complex
    ends: Real

    @property
    def rise(self) -> Real:
        return abs(self.bars.height[self.own] - self.bars.height[self.other])

    def aside(self, x: Real) -> Real:
        """How far the points `x` of each own bar lie beside the other's centre line."""
        return ((x - self.start) / self.turn).imag

    def field(self) -> Real:
        """The mean field along each bar's faces, in units of μ0 I / 2π w, with 1 A in every other bar.

        A long strip of width w gives μ0 I / 2π w times the angle that it subtends. Between unequal widths, the
        current of the wider bar is taken to gather opposite the narrower, as a return current does.
        """
        r, rise = self.bars.ribbons, self.rise
        own, other = r.width[self.own], r.width[self.other]
        gathered = np.minimum(other, own + 2 * rise)
        slack = np.maximum(own - other, other - gathered) / 2
        aside = np.maximum(abs(self.aside(self.ends.mean(axis=0))) - slack, 0)
        angle = np.arctan2(aside + gathered / 2, rise) - np.arctan2(aside - gathered / 2, rise)
        share = (self.ends[1] - self.ends[0]) / r.length[self.own]
        fields = angle * abs(self.turn.real) * own / gathered * share
        return np.bincount(self.own, fields, minlength=len(self.bars))

    def cuts(self, tolerance: float) -> list[list[float]]:
        """Fractions of each bar at which the metal close over it begins, ends, or has drifted across it."""
        r, rise, aside = self.bars.ribbons, self.rise, self.aside(self.ends)
        # The field along the faces is gone about one height beyond the other's edge.
        reach = (r.width[self.own] + r.width[self.other]) / 2 + rise
        close = (aside.min(axis=0) < reach) & (aside.max(axis=0) > -reach) & (rise < r.width[self.own])
        origin = self.aside(np.zeros(1))
        found: list[list[float]] = [[] for _ in range(len(self.bars))]
        for k in np.flatnonzero(close):
            bar, stretch = self.own[k], self.ends[:, k]
            drifted = np.clip(aside[:, k], -reach[k], reach[k])
            if abs(aside[1, k] - aside[0, k]) > reach[k]:
                stretch = np.sort((drifted - origin[k]) / -self.turn[k].imag)
            count = math.ceil(np.ptp(drifted) / (_DRIFT * math.sqrt(tolerance) * rise[k]))
            found[bar] += list(np.linspace(stretch[0], stretch[1], max(count, 1) + 1) / r.length[bar])
        return found


def stacking(bars: Bars) -> Stacking | None:
    """The pairs that run along each other, or None if the layout is in effect one plane."""
    r = bars.ribbons
    if (bars.metal == bars.metal[0]).all():
        return None
    own, other = np.nonzero(bars.metal[:, None] != bars.metal)
    start, turn = (r.start[other] - r.start[own]) / r.along[own], r.along[other] / r.along[own]
    ends = np.sort(np.clip([start.real, (start + turn * r.length[other]).real], 0, r.length[own]), axis=0)
    k = (abs(turn.real) > ALONG) & (ends[1] > ends[0])
    found = Stacking(bars, own[k], other[k], start[k], turn[k], ends[:, k])
    return found if np.average(found.field(), weights=r.length) > _STACKED else None
