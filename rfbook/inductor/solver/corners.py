"""What the bars miss where they meet: the current cuts corners, and takes room to spread at a step.

The true direct current less the bars' is a small patch of current ΔJ at each junction. It lowers the resistance
by the squares that `junctions` gives. It changes the inductance by

    ΔL = 2 ∫ ΔJ · A + (its own energy),

where A is the bars' vector potential. Across the patch A is nearly linear, so the first term needs only the
first moments of ΔJ: a magnetic dipole, and a strain that the square ends of the bars fix exactly. What that
misses of the lone junction's own solution is added as a term of short range, which also acts between
junctions that lie close together or over each other, and between a junction and its image.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from rfbook.arrays import Complex, Index, Real
from rfbook.inductor.solver import junctions
from rfbook.inductor.solver.bars import NONE, Bars
from rfbook.inductor.solver.crossings import crossing_lags
from rfbook.inductor.solver.division import Division
from rfbook.inductor.solver.eddy_modes import Lags
from rfbook.inductor.solver.ends import Ends, nearness
from rfbook.inductor.solver.impedance import Impedance
from rfbook.inductor.solver.screens import screening
from rfbook.inductor.solver.section import MU
from rfbook.inductor.solver.vias import landed

# Patches further apart than this many sizes have under a millionth of the term of short range.
_PATCH_REACH = 14
# Bends further apart than this many squares save under 1e-5 squares together.
_INTERPLAY_REACH = 3.5
# Each pass brings the distances between bends three times closer to their limit.
_PASSES = 4
# A stem that leaves an arm at under 30° counts as leaving at that.
_LEAST_SLANT = np.pi / 6
# Savings level off at this share of a bar's squares, as sharply as the norm of this order does.
_MOST_SQUARES, _SHARPNESS = 0.95, 12
# No pattern of current loses more than this share of its energy, since the eddy currents take theirs from what
# is left. A hairpin close over a ground loses a quarter.
_MOST_ENERGY = 0.3
# Arrays of about this many elements stay in the processor's cache.
_CHUNK = 16_000


@dataclass(frozen=True)
class _Patches:
    """A row for each way in which current passes a junction: one for a bend, and one more for each stem.

    Attributes
    ----------
    ends, flows
        (patch, 3): the ends of bars that it passes, each as 2 × bar + end, and the current that each brings to
        the joint. The first brings 1 A. A bend's third brings none.
    width
        The mean width of its traces.
    dipole
        Its magnetic moment, upward.
    turning, rest
        The inductance that the lone junction saves, in μ0 × metres: by its turn, and otherwise.
    """

    ends: Index
    flows: Real
    width: Real
    dipole: Real
    turning: Real
    rest: Real

    def __add__(self, other: "_Patches") -> "_Patches":
        return _Patches(*(np.concatenate([getattr(p, f.name) for p in (self, other)]) for f in fields(self)))


def as_drawn(bare: Impedance, bars: Bars, division: Division, frequency: float) -> Impedance:
    """The impedance of bare bars and lumped vias, with the drawn corners, cuts and crossings, up to `frequency`."""
    vias, flat = landed(bars, frequency), division.flat_branches
    resistance = np.append(bare.resistance.diagonal()[:flat], vias.resistance)
    inductance = bare.inductance + np.diag(np.append(np.zeros(flat), vias.added_inductance))
    resistance, inductance = _cornered(bars, division, resistance, inductance, vias.savings)
    in_vias = np.vstack([np.zeros((flat, len(vias.lags.times))), vias.lags.coupling])
    crossed = crossing_lags(bars, division, frequency)
    local = Lags(np.append(vias.lags.times, crossed.times), np.hstack([in_vias, crossed.coupling]))
    return replace(bare, resistance=np.diag(resistance), inductance=inductance, local=local)


def _cornered(
    bars: Bars, division: Division, resistance: Real, inductance: Real, landings: Real
) -> tuple[Real, Real]:
    """The resistance of each branch and the inductance between branches, for the metal as it is drawn.

    `landings` is (2, bar, end): the squares and the henries that vias save at each end of a bar.
    """
    ends, tiles, flat = Ends.of(bars), division.tiles, division.flat_branches
    saved, henries = landings.reshape(2, -1).copy()
    patches = _bends(ends, saved)
    if (stems := _stems(bars, ends)).size:
        patches += _tees(bars, ends, stems, saved, henries)
    saved += _saved_together(ends, saved)

    # Each bar's saving is spread along it, and levels off smoothly so that some resistance is left.
    squares = ends.squares[::2]
    share = saved.reshape(-1, 2).sum(axis=1) / squares
    share /= (1 + (share.clip(0) / _MOST_SQUARES) ** _SHARPNESS) ** (1 / _SHARPNESS)
    ohms = share * squares / (bars.conductivity * bars.thickness)
    resistance = resistance - np.bincount(
        tiles.branch, ohms[tiles.bar] * (tiles.end - tiles.begin), len(resistance)
    )

    arriving = _arriving(bars, division)
    change = -(arriving[henries != 0].T * henries[henries != 0]) @ arriving[henries != 0]
    if len(patches.width):
        currents = _patch_currents(ends, patches, arriving)
        coupling = (
            _dipole_coupling(bars, division, ends, patches) + _short_range(bars, ends, patches) @ currents / 2
        )
        half = currents.T @ coupling
        change += half + half.T
    inductance = inductance.copy()
    inductance[:flat, :flat] = _kept_positive(inductance[:flat, :flat], change)
    return resistance, inductance


def _bends(ends: Ends, saved: Real) -> _Patches:
    """Each place where a trace turns or changes its width. Their squares are added to `saved`."""
    first = np.flatnonzero(ends.onward > np.arange(len(ends.onward)))
    second, left = ends.onward[first], ends.turn(first)
    angle = abs(left).clip(junctions.LEAST_BEND, junctions.SHARPEST_BEND)
    a, b = ends.width[first], ends.width[second]
    turn, widening, turning, rest, area = junctions.bend(angle, a, b)
    # A mitre that saves squares by widening hides the end of the narrower bar.
    saved[first] += turn / 2 + widening * b**2 / (a**2 + b**2)
    saved[second] += turn / 2 + widening * a**2 / (a**2 + b**2)
    return _Patches(
        np.column_stack([first, second, second]),
        np.tile([1.0, -1, 0], (len(first), 1)),
        np.sqrt(a * b),
        -np.sign(left) * area,
        turning,
        rest,
    )


def _stems(bars: Bars, ends: Ends) -> Index:
    """(stem, 3): each end that meets a trace from the side, and the two ends of that trace."""
    joints, goes_on = bars.joints.ravel(), ends.onward != NONE
    through = np.full(bars.joint_count, NONE)
    through[joints[goes_on]] = np.flatnonzero(goes_on)
    stems = np.flatnonzero(~goes_on & (through[joints] != NONE))
    return np.column_stack([stems, through[joints[stems]], ends.onward[through[joints[stems]]]])


def _tees(bars: Bars, ends: Ends, stems: Index, saved: Real, henries: Real) -> _Patches:
    """The current that passes each stem, and the one that comes from it.

    Their squares are added to `saved`, and what a slanting stem saves one arm at the other's cost to `henries`.
    """
    stem, first, second = stems.T
    trace, width = np.sqrt(ends.width[first] * ends.width[second]), ends.width[stem]
    # The turn from the stem into each arm, as (arm, stem), and the side of the trace that the stem is on.
    turns = abs(np.angle(-ends.toward[[first, second]] / ends.toward[stem])).clip(
        _LEAST_SLANT, np.pi - _LEAST_SLANT
    )
    side = np.sign((ends.toward[stem] / (ends.toward[second] - ends.toward[first])).imag)
    straight, parting, area = junctions.tee(trace, width)
    into = np.array([parting + straight / 4 + junctions.slant_saving(turn, trace, width) for turn in turns])
    # A slanting stem opens a longer stretch of the edge. Round a bend, little current passes that edge.
    angle = abs(ends.turn(first)).clip(junctions.LEAST_BEND, junctions.SHARPEST_BEND)
    through = junctions.tee(trace, width / np.sin(turns).mean(axis=0))[0] * np.cos(angle) ** 2
    # Three arms are a star, which the savings between its three pairs fix. The trace's own bend is in already.
    bent = junctions.mitre_saving(angle, np.ones(len(stem)))
    star = [into.sum(axis=0) - through - bent, through + into[0] - into[1], through + into[1] - into[0]]
    np.add.at(saved, stems, np.column_stack(star) / 2)
    passing, joining = junctions.tee_inductances(trace, width, through, parting)
    slanting = junctions.slant_inductance(trace, width, into - parting - (through + bent) / 4)
    joining, lopsided = joining + slanting.mean(axis=0), (slanting[0] - slanting[1]) / 2
    if (plane := _nearest_plane(bars)) is not None:
        lopsided *= 1 - junctions.fading(2 * abs(bars.height[stem // 2] - plane) / trace)
    np.add.at(henries, stems[:, 1:], 4 * np.pi * MU * lopsided[:, None] * [1, -1])
    none, count = np.zeros(len(stem)), (len(stem), 1)
    bulge = -side * area
    past = _Patches(stems[:, [1, 2, 2]], np.tile([1.0, -1, 0], count), trace, bulge, none, passing)
    return past + _Patches(
        stems, np.tile([1, -0.5, -0.5], count), np.sqrt(trace * width), none, none, joining
    )


def _traces(onward: list[int]) -> list[list[int]]:
    """For each unbroken trace, the far end of each of its bars in turn."""
    traces, seen = [], [False] * (len(onward) // 2)
    # Open traces are walked from an end. What is then left is rings.
    for start in sorted(range(len(onward)), key=lambda end: onward[end] != NONE):
        trace, end = [], start
        while end != NONE and not seen[end // 2]:
            seen[end // 2] = True
            trace.append(end ^ 1)
            end = onward[end ^ 1]
        if trace:
            traces.append(trace)
    return traces


def _saved_together(ends: Ends, saved: Real) -> Real:
    """The squares that bends of one trace save each other, at each end.

    Their distance is the true count of squares between them, which depends on the savings in turn.
    """
    together = np.zeros(len(saved))
    for trace in _traces(ends.onward.tolist()):
        far = np.array(trace)
        far = far[ends.onward[far] != NONE]
        if len(far) < 2:
            continue
        is_ring, angle = len(far) == len(trace), ends.turn(far)
        lone = np.maximum(ends.squares[far] - saved[far] - saved[far ^ 1], 0)
        # Each pair of bends within reach. A ring is gone round twice, for the pairs across its start.
        position = np.tile(lone, 1 + is_ring).cumsum()
        ahead = position - position[: len(far), None]
        i, j = np.nonzero(np.triu(ahead < _INTERPLAY_REACH, 1))
        if not i.size:
            continue
        product = angle[i] * angle[j % len(far)]
        extra: Real = np.zeros(len(far))
        for _ in range(_PASSES):
            gaps = np.maximum(lone - (extra + np.roll(extra, 1)) / 2, 0)
            position = np.tile(gaps, 1 + is_ring).cumsum()
            halves = product * junctions.interplay(position[j] - position[i]) / 2
            extra = np.bincount(i, halves, len(far)) + np.bincount(j % len(far), halves, len(far))
        together[far] = together[ends.onward[far]] = extra / 2
    return together


def _arriving(bars: Bars, division: Division) -> Real:
    """(end, branch): the current that each end brings to its joint, as a mean over about a width."""
    tiles, weights = division.tiles, np.zeros((len(bars), 2, division.flat_branches))
    # At its start, a branch's current leaves the joint.
    weights[tiles.bar, :, tiles.branch] = nearness(bars, tiles, 1).T * [-1, 1]
    return weights.reshape(2 * len(bars), -1)


def _patch_currents(ends: Ends, patches: _Patches, arriving: Real) -> Real:
    """(patch, branch): the current of each patch. A very short bar has little say in it."""
    first, second, _ = patches.ends.T
    own, other = -np.expm1(-ends.squares[[first, second]])
    from_second = np.where(patches.flows[:, 2] == 0, other / (own + other), 0)[:, None]
    return (1 - from_second) * arriving[first] - from_second * arriving[second]


def _strain(ends: Ends, patches: _Patches) -> Complex:
    """The traceless part of ∫ (rᵢ ΔJⱼ + rⱼ ΔJᵢ) / 2, as Sxx + j Sxy. It follows from where each bar's current ends."""
    return (patches.flows * (ends.width * ends.toward)[patches.ends] ** 2).sum(axis=1) / 48


def _rises(bars: Bars, first: Index, second: Index, mirror: float | None) -> list[tuple[int, Real]]:
    """The mean vertical distance from some bars to others, (first, second); and with the sign −1, to their images
    in a plane at the height `mirror`."""
    metals = bars.stackup.metals
    middle = np.array([metal.z + metal.thickness / 2 for metal in metals])
    tables = [(1, abs(middle[:, None] - middle) + np.diag([metal.thickness / 3 for metal in metals]))]
    if mirror is not None:
        above = np.where(middle > mirror, middle - mirror, np.inf)
        tables.append((-1, above[:, None] + above))
    return [(sign, table[bars.metal[first]][:, bars.metal[second]]) for sign, table in tables]


def _nearest_plane(bars: Bars) -> float | None:
    """The height of the ground, or of a solid plane under the coil. Its currents follow a patch that lies close
    over it at all but low frequencies, though its cells are too coarse to show that."""
    if (sheet := screening(bars)) is not None and not sheet.patterned:
        return bars.stackup.metal(sheet.metal).top
    return 0.0 if bars.stackup.ground else None


def _dipole_coupling(bars: Bars, division: Division, ends: Ends, patches: _Patches) -> Real:
    """(patch, branch): ∫ ΔJ · A for each branch's A.

    A tile along x from 0 to l has A = (μ0/4π) [asinh(x/d) − asinh((x − l)/d)], with d² = y² + z².
    The dipole m and the strain S, in the tile's frame, take Sxx ∂A/∂x + (Sxy − m) ∂A/∂y.
    """
    tiles, strain, at = division.tiles, _strain(ends, patches), patches.ends[:, 0]
    ribbons = bars.ribbons.cut(tiles.bar, tiles.begin, tiles.end)
    back, coupling = ribbons.along.conj(), np.zeros((len(at), len(ribbons)))
    centre, step = ends.place[at], max(1, _CHUNK // len(ribbons))
    for rows in (slice(first, first + step) for first in range(0, len(at), step)):
        offset, turned = (centre[rows, None] - ribbons.start) * back, strain[rows, None] * back**2
        x, y = offset.real, offset.imag
        beyond, across = x - ribbons.length, (turned.imag - patches.dipole[rows, None]) * y
        # Their sizes soften the field of a bar on a patch that touches it, but not on one beside it.
        aside = np.sqrt((y * y) ** 2 + (junctions.PATCH_SIZE * patches.width[rows, None]) ** 4)
        for sign, rise in _rises(bars, at[rows] // 2, tiles.bar, 0.0 if bars.stackup.ground else None):
            square = aside + rise * rise
            to_start, to_end = 1 / np.sqrt(x * x + square), 1 / np.sqrt(beyond * beyond + square)
            slopes = turned.real * (to_start - to_end) - across / square * (x * to_start - beyond * to_end)
            coupling[rows] += sign * MU * slopes
    return np.add.reduceat(coupling, np.flatnonzero(np.diff(tiles.branch, prepend=-1)), axis=1)


def _short_range(bars: Bars, ends: Ends, patches: _Patches) -> Real:
    """(patch, patch): the lone junction's change of inductance, less what `_dipole_coupling` has of it.

    Between two patches it is the geometric mean of their own, and falls with their distance.
    """
    at, count = patches.ends[:, 0], len(patches.width)
    sizes = np.sqrt(patches.width[:, None] * patches.width)
    apart = abs(ends.place[at, None] - ends.place[at]) / (junctions.PATCH_SIZE * sizes)
    i, j = np.nonzero(np.triu(apart < _PATCH_REACH))

    # Two turns add if they are of one hand. Anything else adds as far as the currents run one way.
    hand = np.sign(patches.dipole) * (patches.turning > 0)
    heading = (patches.flows * ends.toward[patches.ends]).sum(axis=1)
    heading /= np.maximum(abs(heading), junctions.LEAST_BEND)
    aligned = (heading[i] * heading[j].conj()).real
    alike = np.where(hand[i] * hand[j] == 0, aligned, hand[i] * hand[j])
    saving = alike * _signed_mean(patches.turning[i], patches.turning[j])
    saving += aligned * _signed_mean(patches.rest[i], patches.rest[j])

    # A patch stands at the end of its own bars. Were they endless, ∂A/∂x would be −(μ0/4π)/d, and ∂A/∂y zero.
    stretch = (_strain(ends, patches)[:, None] * ends.toward[patches.ends].conj() ** 2).real
    own = -2 * MU * (patches.flows * stretch).sum(axis=1)
    counted, size = alike * _signed_mean(own[i], own[j]), sizes[i, j]

    matrix, closeness = np.zeros((count, count)), np.exp(-apart[i, j])
    for sign, rises in _rises(bars, at // 2, at // 2, _nearest_plane(bars)):
        matrix[i, j] -= sign * closeness * 4 * np.pi * MU * saving * junctions.fading(rises[i, j] / size)
    for sign, rises in _rises(bars, at // 2, at // 2, 0.0 if bars.stackup.ground else None):
        matrix[i, j] -= sign * closeness * counted / np.hypot(rises[i, j], junctions.PATCH_SIZE * size)
    return matrix + np.triu(matrix, 1).T


def _signed_mean(one: Real, other: Real) -> Real:
    """The geometric mean of two numbers of one sign, and zero if their signs differ."""
    return np.sign(one) * np.sqrt(np.maximum(one * other, 0))


def _kept_positive(inductance: Real, change: Real) -> Real:
    """Their sum. Among bars far shorter than wide, the change is cut back for any pattern that it would drain."""
    try:
        np.linalg.cholesky(_MOST_ENERGY * inductance + change)
    except np.linalg.LinAlgError:
        sizes, axes = np.linalg.eigh(inductance)
        roots = np.sqrt(np.maximum(sizes, 1e-9 * sizes[-1]))
        shares, patterns = np.linalg.eigh((axes / roots).T @ change @ (axes / roots))
        patterns = (axes * roots) @ patterns
        change = patterns * np.maximum(shares, -_MOST_ENERGY) @ patterns.T
    return inductance + change
