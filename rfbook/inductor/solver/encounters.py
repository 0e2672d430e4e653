"""Where bars come close to each other, and so where their charge gathers."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from rfbook.arrays import Index, Real
from rfbook.inductor.solver.bars import Bars
from rfbook.inductor.solver.ribbons import SIDE_BY_SIDE, Pairs, all_pairs

# A trace counts as beside another if it is so for this share of its length.
_BESIDE = 0.3
# Bars that a via joins and that overlap for under this many widths only share its landing.
_LANDING = 2.0
# Metal to one side shows only its edge, so that distance counts so many times.
_ASIDE = 3.0


@dataclass(frozen=True)
class Crossing:
    """Another metal passes over or under a bar, at an angle.

    Its edges cross the bar's centre line at `begin` and `end`, in metres from the start, and the bar's left
    edge `slant` further along than its right one. `clearance` is the height between the two metals.
    Unless it goes `through`, it ends on the bar or short of it.
    """

    begin: float
    end: float
    slant: float
    clearance: float
    through: bool


@dataclass(frozen=True)
class Overlap:
    """The bar `other` runs over or under a bar from `begin` to `end`, `across` to the left of its middle.

    If the two are not parallel, that offset changes by `drift` on the way.
    """

    other: int
    begin: float
    end: float
    across: float
    drift: float
    clearance: float


@dataclass(frozen=True)
class Encounters:
    """`gaps` is (bar, 2): to the next trace on the same metal, on the right and on the left, or infinite.

    The other two hold only the bars that have any.
    """

    gaps: Real
    crossings: dict[int, list[Crossing]] = field(default_factory=lambda: defaultdict(list))
    overlaps: dict[int, list[Overlap]] = field(default_factory=lambda: defaultdict(list))


def find_encounters(bars: Bars, reach: float) -> Encounters:
    """Other metals count as close within `reach` times the geometric mean of the two widths."""
    r, height, thickness = bars.outline, bars.height, bars.thickness
    found, posts = Encounters(np.full((len(bars), 2), np.inf)), _posts(bars)
    for pairs in all_pairs(r):
        i, j = pairs.i, pairs.j
        # Most pairs are dismissed by their middles alone.
        middles = abs(pairs.offset + (pairs.turn * r.length[j] - r.length[i]) / 2)
        margin = (2 + reach) * np.maximum(r.width[i], r.width[j]) + 2 * thickness[i]
        pairs = pairs[np.flatnonzero((middles < (r.length[i] + r.length[j]) / 2 + margin) & (i != j))]
        level = bars.metal[pairs.i] == bars.metal[pairs.j]
        beside, stacked = pairs[np.flatnonzero(level)], pairs[np.flatnonzero(~level)]
        for view in (beside, beside.swapped()):
            _note_gaps(view, found.gaps)
        if not len(stacked):
            continue
        i, j = stacked.i, stacked.j
        clearance = abs(height[i] - height[j]) - (thickness[i] + thickness[j]) / 2
        aside = np.maximum(stacked.distance() - (r.width[i] + r.width[j]) / 2, 0)
        wider = np.maximum(r.width[i], r.width[j])
        joined = (posts[i][:, :, None] == posts[j][:, None]).any(axis=(1, 2))
        landing = joined & (stacked.alongside()[0] < _LANDING * wider)
        apart = np.hypot(clearance, _ASIDE * aside) / np.sqrt(r.width[i] * r.width[j])
        close = np.flatnonzero((apart < reach) & ~landing)
        for view in (stacked[close], stacked[close].swapped()):
            _note_stacked(view, clearance[close], found)
    return found


def _posts(bars: Bars) -> Index:
    """The bars' joints, (bar, 2), with one number for all those that a stack of vias joins."""
    number = np.arange(bars.joint_count)
    for _ in bars.stackup.metals if len(bars.vias.joints) else ():
        np.minimum.at(number, bars.vias.joints, number[bars.vias.joints].min(axis=1, keepdims=True))
    return number[bars.joints]


def _note_gaps(pairs: Pairs, gaps: Real) -> None:
    r, (shared, across) = pairs.ribbons, pairs.alongside()
    gap = abs(across) - (r.width[pairs.i] + r.width[pairs.j]) / 2
    at = (gap > 0) & (shared > _BESIDE * r.length[pairs.i])
    np.minimum.at(gaps, (pairs.i[at], (across[at] > 0).astype(int)), gap[at])


def _note_stacked(pairs: Pairs, clearance: Real, found: Encounters) -> None:
    """What the second bar of each pair is to the first."""
    r, (shared, across), parallel = pairs.ribbons, pairs.alongside(), abs(pairs.turn.real) > SIDE_BY_SIDE
    for k, (bar, other) in enumerate(zip(pairs.i.tolist(), pairs.j.tolist(), strict=True)):
        start, turn = pairs.offset[k], pairs.turn[k]
        ends = sorted([start.real, start.real + turn.real * r.length[other]])
        if parallel[k]:
            if shared[k]:
                drift = shared[k] * abs(turn.imag / turn.real)
                found.overlaps[bar].append(Overlap(other, ends[0], ends[1], across[k], drift, clearance[k]))
            continue
        # How far along the other bar this one's centre line is met. One that stops short counts by its end.
        met = -start.imag / turn.imag
        middle = start.real + turn.real * min(max(met, 0), r.length[other])
        half = r.width[other] / abs(turn.imag) / 2
        slant = r.width[bar] * turn.real / turn.imag if 0 <= met <= r.length[other] else 0.0
        through = min(met, r.length[other] - met) > r.width[bar] / 4 and 0 < middle < r.length[bar]
        found.crossings[bar].append(Crossing(middle - half, middle + half, slant, clearance[k], through))
