"""What the geometry alone says about current crowding, before anything is solved (section 4.3)."""

import math
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Index, Real
from rfbook.inductor.solver.bars import Bars
from rfbook.inductor.solver.ribbons import SQUARE, Pairs, all_pairs, line_integrals, parallel_integral
from rfbook.inductor.solver.section import MU, MUCH_WIDER, log_distance
from rfbook.inductor.solver.stacking import ALONG

# The middles of a bar's right and left halves, in widths.
_HALVES = np.array([-0.25, 0.25])
# Lines are blurred by this share of the product of the widths, so that halves which touch couple finitely.
_BLUR = 1 / 400
# Pairs that are worked on together. More would leave the processor's cache.
_PAIRS_AT_ONCE = 16_000
# A neighbour's field varies sharply across a bar only from within this share of the bar's width. Then it does
# so if the bar is much wider, or if the neighbour's edge lies over the bar's face.
_SHARP_WITHIN = 0.5
# Edges that lie over each other make a sharp field too, if they are within this share of the width.
_TIGHT = 0.35
# It must run alongside for this share of the shorter of the two.
_LEAST_ALONGSIDE = 0.25
# A neighbour that drifts across a bar is noted at no more places than this.
_MOST_PLACES = 9


@dataclass(frozen=True)
class Survey:
    """For each bar, with 1 A in every bar.

    `imbalance` is ΔM of (4.4), with one column for the bars of each conductor. `gap` and `clearance` are the
    distances to the nearest metal beside the bar, and above or below it. `strips` are the neighbours whose
    field varies sharply across the bars `shaded`, one row for each, as `Surroundings` has them but with the
    length for which each runs alongside in place of its share.
    """

    imbalance: Real
    gap: Real
    clearance: Real
    shaded: Index
    strips: Real


def unsurveyed(bars: Bars) -> Survey:
    """As if each bar were alone."""
    nothing = np.zeros(0, dtype=int), np.zeros((0, 4))
    return Survey(np.zeros((len(bars), 1)), bars.ribbons.width, np.full(len(bars), np.inf), *nothing)


def survey(bars: Bars) -> Survey:
    r, z, t = bars.ribbons, bars.height, bars.thickness
    imbalance = np.zeros((len(bars), bars.conductor.max() + 1))
    gap, clearance = r.width.copy(), 2 * z - t if bars.stackup.ground else np.full(len(bars), np.inf)
    shaded: list[tuple[int, float, float, float, float]] = []
    for pairs in all_pairs(r, _PAIRS_AT_ONCE):
        i, j = pairs.i, pairs.j
        apart = pairs.distance() - (r.width[i] + r.width[j]) / 2
        level = bars.metal[i] == bars.metal[j]
        beside, over = level & (apart > 0), ~level & (abs(pairs.turn.real) > ALONG)
        rise = np.hypot(
            np.maximum(apart[over], 0), abs(z[i[over]] - z[j[over]]) - (t[i[over]] + t[j[over]]) / 2
        )
        for own in (i, j):
            np.minimum.at(gap, own[beside], apart[beside])
            np.minimum.at(clearance, own[over], rise)
        wider, narrower = np.maximum(r.width[i], r.width[j]), np.minimum(r.width[i], r.width[j])
        unlike = over | (beside & (wider > MUCH_WIDER * narrower))
        if (close := np.flatnonzero(unlike & (apart < _SHARP_WITHIN * wider))).size:
            shaded += _sharp_neighbours(bars, pairs[close]) + _sharp_neighbours(bars, pairs[close].swapped())
        imbalance += _imbalance(bars, pairs[np.flatnonzero((i != j) & (abs(pairs.turn.real) > SQUARE))])
    table = np.reshape(shaded, (-1, 5))
    return Survey(imbalance, gap, clearance, table[:, 0].astype(int), table[:, 1:])


def _imbalance(bars: Bars, pairs: Pairs) -> Real:
    """Σ M(right half, other) − M(left half, other) over both halves of the others, as (bar, conductor)."""
    r, z, t, i, j = bars.ribbons, bars.height, bars.thickness, pairs.i, pairs.j
    blur = (t[i] ** 2 + t[j] ** 2) / 12 + _BLUR * r.width[i] * r.width[j]
    rises = np.array([z[i] - z[j], z[i] + z[j]] if bars.stackup.ground else [z[i] - z[j]])
    direct, *image = line_integrals(pairs, _HALVES, rises**2 + blur)[0]
    (right_right, right_left), (left_right, left_left) = (direct - sum(image)) * (MU * pairs.turn.real)
    both_right, crossed, conductors = (
        right_right - left_left,
        right_left - left_right,
        bars.conductor.max() + 1,
    )
    on_first = np.bincount(i * conductors + bars.conductor[j], both_right + crossed, len(bars) * conductors)
    on_second = np.bincount(j * conductors + bars.conductor[i], both_right - crossed, len(bars) * conductors)
    return (on_first + on_second).reshape(len(bars), conductors)


def _sharp_neighbours(bars: Bars, pairs: Pairs) -> list[tuple[int, float, float, float, float]]:
    """The first bar of a pair, and a strip that the second is to it, wherever its field varies sharply."""
    r, i, j, z, t = bars.ribbons, pairs.i, pairs.j, bars.height, bars.thickness
    overlap, across = pairs.alongside()
    found = []
    for k in np.flatnonzero(overlap > _LEAST_ALONGSIDE * np.minimum(r.length[i], r.length[j])):
        own, other = int(i[k]), j[k]
        half, drift = r.width[other] / 2, overlap[k] * pairs.turn.imag[k]
        # The other's current lies toward the face that is turned to this bar.
        rise = max(abs(z[own] - z[other]) - t[other] / 4, 0)
        places = min(1 + int(abs(drift) / max(rise, half)), _MOST_PLACES)
        for middle in abs(across[k] + drift * ((np.arange(places) + 0.5) / places - 0.5)):
            spans = _sharp_spans(r.width[own], middle - half, middle + half, max(rise - t[own] / 2, 0))
            found += [(own, left, right, rise, overlap[k] / places) for left, right in spans]
    return found


def _sharp_spans(width: float, left: float, right: float, over: float) -> list[tuple[float, float]]:
    """The parts of a neighbour whose field varies sharply across a bar.

    The neighbour lies from `left` to `right` of the bar's middle, more to the right, and `over` its face.
    """
    half = width / 2
    if math.hypot(max(left - half, 0), over) > _SHARP_WITHIN * width:
        return []
    spans = [(left, right)] if width > MUCH_WIDER * (right - left) else []
    if over > 0 and left < half + over and (right > half or not spans):
        # Where the two overlap, a return current gathers.
        left, right = max(left, -half), min(right, half + over)
        inside = half - abs(left)
        if inside > over / 2 or abs(inside) < _TIGHT * width - over:
            spans.append((min(left, right - over), right))
    return spans


def outside_field(bars: Bars, found: Survey) -> Real:
    """The mean field through each bar from all the others, in units of μ0 I / 2π w."""
    return abs(found.imbalance).sum(axis=1) / (2 * MU * bars.ribbons.length)


def ratios(bars: Bars, found: Survey, frequency: float) -> Real:
    """The two-cell estimate of each bar's crowding loss over its DC loss (4.3, corrected):

        (ω ΔM / 4R)² / (1 + (ω (L − M) / 2R)²),

    where R is the bar's resistance, L the inductance of one half, and M that between the halves.
    """
    r, omega = bars.ribbons, 2 * np.pi * frequency
    resistance = r.length / (bars.conductivity * r.width * bars.thickness)
    loop = np.empty(len(bars))
    for w, t in set(zip(r.width, bars.thickness, strict=True)):
        y, z, same = np.array([0, w / 2, w]), np.array([0, t]), (r.width == w) & (bars.thickness == t)
        length, distances_squared = r.length[same, None], np.exp(2 * log_distance(y, z, y, z)[0])
        own, mutual = MU * parallel_integral(0 * length, length, length, distances_squared).T
        loop[same] = own - mutual
    drive = omega * found.imbalance.sum(axis=1) / (4 * resistance)
    return drive**2 / (1 + (omega * loop / (2 * resistance)) ** 2)
