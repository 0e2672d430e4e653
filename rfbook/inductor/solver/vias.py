"""Vias as they are drawn: their cuts, and the landing where the two metals overlap.

The cuts are gathered in a few groups with the currents i, which sum to 1 A. These have the loss iᵀ R i and the
energy iᵀ L i / 2, with

    R = diag(cuts) + r₁ K₁ + r₂ K₂,    L = ℓ (K₁ + K₂) / 2 + (the cuts' own partial inductances).

There r is a metal's sheet resistance, K the squares that the current passes in it beyond those of its bar, and ℓ
the inductance of a square of the loop between the metals. Direct current makes the loss least. The currents that
sum to nothing are eddy currents, which crowd the current into the outer cuts as the frequency rises. They and the
skin effect inside a cut are lags on the via's branch, so its impedance is that of positive R and L.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.geometry.drawing import via_cuts
from rfbook.inductor.solver import junctions, posts
from rfbook.inductor.solver.bars import Bars
from rfbook.inductor.solver.eddy_modes import Lags
from rfbook.inductor.solver.ribbons import parallel_integral
from rfbook.inductor.solver.section import MEAN_DISTANCE, MU
from rfbook.inductor.technology.layers import Via
from rfbook.inductor.technology.stackup import Stackup

# Where the groups of cuts end along each axis, as shares of the array. They are finest where the current crowds.
_GROUP_EDGES = np.array([0.08, 0.25, 0.5, 0.75, 0.92])
# Points round a unit square, four to a side, which stand for the edge of a post.
_RIM = (((np.arange(4) - 1.5) / 4 - 0.5j) * 1j ** np.arange(4)[:, None]).ravel()
# Lags whose time constants are within this ratio become one, as do all with ωτ under the second figure.
_LAG_RATIO, _SLOWEST_MERGED = 2.5, 0.2
# On a trace that goes on both ways, the landing's saving comes off the via, of which this share is always left.
_LEAST_LEFT = 0.5
# Ohms. It stands in for a cut of no resistance, and keeps the currents of its group determined.
_LEAST_RESISTANCE = 1e-12


@dataclass(frozen=True)
class Landed:
    """What the drawn vias make of the circuit.

    Attributes
    ----------
    resistance, added_inductance
        Of each via's branch at DC. The second is beyond that of a bar as wide as the via.
    lags
        Their eddy currents, as (via, lag).
    savings
        (2, bar, end): the squares, and the henries, that the landings take off the bars.
    """

    resistance: Real
    added_inductance: Real
    lags: Lags
    savings: Real


@dataclass(frozen=True)
class _Cuts:
    """Cuts, or groups of them: the middle of each, from the via's place; its `size`, as the sides along + j across;
    and its resistance. `length` is how long a cut is, and `conductance` that of a mean cut over this length."""

    place: Complex
    size: Complex
    resistance: Real
    length: float
    conductance: float
    is_solid: bool

    @property
    def radius(self) -> Real:
        return MEAN_DISTANCE * (self.size.real + self.size.imag)


@dataclass(frozen=True)
class _Landing:
    """One of a via's metals: the ends of the bars that reach the via, and the direction and the width of the first."""

    ends: list[int]
    toward: complex
    width: float
    thickness: float
    conductivity: float

    def squares(self, place: Complex, radius: Real) -> Real:
        """K between sources of these radii, from the Green's function of a strip with insulating edges.

        In widths, with x along the strip, it is min(x, x′) + Σ h(x − x′, y ∓ y′), with
        h(u, v) = −ln |1 − exp(−π|u| + jπv)| / 2π. The metal's end adds an image. If the trace goes on, half of
        the current goes each way, and the first term is −|x − x′| / 2.
        """
        if not self.ends:
            return np.zeros((len(place), len(place)))
        z, radius = place / self.toward / self.width, radius / self.width
        x, y = z.real, np.clip(z.imag, -0.5, 0.5) + 0.5
        apart, least = abs(x[:, None] - x), np.pi**2 * radius[:, None] * radius
        sines = [4 * np.sin(np.pi / 2 * (y[:, None] + sign * y)) ** 2 for sign in (-1, 1)]

        def modes(u: Real) -> Real:
            """With the growth π|u| left in, so that a source's radius can stand for its distance from itself."""
            along = 4 * np.sinh(np.pi / 2 * np.minimum(u, 20)) ** 2
            product = np.maximum(along + sines[0], least) * np.maximum(along + sines[1], least)
            return np.minimum(u, 20) / 2 - np.log(product) / (4 * np.pi)

        if len(self.ends) > 1:
            return modes(apart) - apart / 2
        end = max(0.5, x.max())
        return np.minimum(x[:, None], x) + modes(apart) + modes(2 * end - x[:, None] - x)


def landed(bars: Bars, frequency: float) -> Landed:
    """For frequencies up to this one."""
    vias, stack = bars.vias, bars.stackup
    resistance, inductance = np.zeros((2, len(vias.place)))
    savings, lags = np.zeros((2, 2 * len(bars))), []
    for k, (width, cuts) in enumerate(zip(vias.width, _drawn_cuts(bars), strict=True)):
        metals = [
            _landing(bars, joint, metal) for joint, metal in zip(vias.joints[k], vias.metals[k], strict=True)
        ]
        low, high = (stack.metals[metal] for metal in sorted(vias.metals[k]))
        rise = (high.z + high.top - low.z - low.top) / 2
        resistance[k], inductance[k], times, weights, saved = _solve(cuts, metals, rise)
        inductance[k] -= _upright(rise, np.array([(2 * MEAN_DISTANCE * width) ** 2]))[0]
        for landing, saving in zip(metals, saved, strict=True):
            if len(landing.ends) == 1:
                savings[:, landing.ends[0]] += saving
        lags.append(merged_lags(times, weights, 2 * np.pi * frequency))
    owner = np.repeat(np.arange(len(lags)), [len(times) for times, _ in lags])
    times, weights = np.hstack([np.zeros((2, 0)), *lags])
    coupling = (owner == np.arange(len(lags))[:, None]) * np.sqrt(weights)
    return Landed(resistance, inductance, Lags(times, coupling), savings.reshape(2, -1, 2))


def lumped_resistances(bars: Bars) -> Real:
    """Of each via with no landing: that of its drawn cuts side by side, or of a solid post as wide as the via."""
    vias, stack = bars.vias, bars.stackup
    return np.array(
        [
            stack.via_resistance(ends[0], ends[1], width)
            if cuts.is_solid
            else 1 / (1 / cuts.resistance).sum()
            for ends, width, cuts in zip(vias.metals, vias.width, _drawn_cuts(bars), strict=True)
        ]
    )


def _drawn_cuts(bars: Bars) -> Iterator[_Cuts]:
    """Those of each via, as they are drawn or were read."""
    vias, stack = bars.vias, bars.stackup
    drawn = iter(via_cuts(bars.layout, stack) if None in vias.cuts else ())
    for ends, place, width, read in zip(vias.metals, vias.place, vias.width, vias.cuts, strict=True):
        kinds = stack.vias_between(*ends)
        levels = [next(drawn, None) for _ in kinds]
        if read is not None:
            centres, areas = (np.split(np.array(each), read.splits) for each in (read.centres, read.areas))
            levels = list(zip(centres, areas, strict=True))
        whole = (np.array([place]), np.array([width**2]))
        yield _in_series(
            [_level(stack, kind, place, *(level or whole)) for kind, level in zip(kinds, levels, strict=True)]
        )


def _level(stack: Stackup, via: Via, place: complex, centres: Complex, areas: Real) -> _Cuts:
    """The cuts between two metals. The stack-up's resistance holds for its own size of cut."""
    lower, upper = sorted((stack.metal(via.lower), stack.metal(via.upper)), key=lambda metal: metal.z)
    gap = max(upper.z - lower.top, 0)
    if via.resistance is None or via.size is None:
        per_area = gap / min(lower.conductivity, upper.conductivity)
    else:
        per_area = via.resistance * via.size**2
    resistance = np.maximum(per_area / areas, _LEAST_RESISTANCE)
    size = np.sqrt(areas) * (1 + 1j)
    return _Cuts(
        centres - place, size, resistance, gap, float((1 / resistance).mean()), via.resistance is None
    )


def _in_series(levels: list[_Cuts]) -> _Cuts:
    """A stack of vias as one. The current goes straight down, in the pattern of the level that resists most."""
    totals = [1 / (1 / level.resistance).sum() for level in levels]
    main = levels[int(np.argmax(totals))]
    scale, is_solid = sum(totals) / max(totals), all(level.is_solid for level in levels)
    return _Cuts(
        main.place,
        main.size,
        main.resistance * scale,
        main.length * scale,
        main.conductance / scale,
        is_solid,
    )


def _landing(bars: Bars, joint: int, level: int) -> _Landing:
    ends, metal = np.flatnonzero(bars.joints.ravel() == joint).tolist(), bars.stackup.metals[level]
    bar, end = divmod(ends[0], 2) if ends else (0, 0)
    toward = bars.ribbons.along[bar] * (2 * end - 1)
    return _Landing(ends, toward, bars.ribbons.width[bar], metal.thickness, metal.conductivity)


def _grouped(cuts: _Cuts, along: complex) -> _Cuts:
    """At most six groups each way. A group is the rectangle that has its cuts' centre and second moments."""
    z, conductance = cuts.place / along, 1 / cuts.resistance
    margin = cuts.size.real.mean()
    # The slight offset keeps a row of cuts that lies right on an edge together, in spite of round-off.
    column, row = (
        np.searchsorted(_GROUP_EDGES + 1e-6, (u - u.min() + margin / 2) / (np.ptp(u) + margin))
        for u in (z.real, z.imag)
    )
    _, group = np.unique(column * (len(_GROUP_EDGES) + 1) + row, return_inverse=True)
    total = np.bincount(group, conductance)

    def mean(values: Real) -> Real:
        return np.bincount(group, conductance * values) / total

    middle = mean(z.real) + 1j * mean(z.imag)
    offset = z - middle[group]
    length, breadth = (np.sqrt(mean(12 * u * u + cuts.size.real**2)) for u in (offset.real, offset.imag))
    return _Cuts(
        middle * along, length + 1j * breadth, 1 / total, cuts.length, cuts.conductance, cuts.is_solid
    )


def _solve(cuts: _Cuts, metals: list[_Landing], rise: float) -> tuple[float, float, Real, Real, Real]:
    """The via's R and L; the time constants and the squared couplings of its lags; and for each metal the squares
    and the henries that its bar saves. `rise` is the height between the metals' middles."""
    is_post, leading = cuts.is_solid and len(cuts.place) == 1, [metal for metal in metals if metal.ends]
    onward = (
        -(metals[0].toward / metals[1].toward).real if all(len(metal.ends) == 1 for metal in metals) else 0.0
    )
    groups = _grouped(cuts, leading[0].toward if leading else 1) if len(cuts.place) > 1 else cuts
    place, radius = groups.place, groups.radius
    kernels = np.array([metal.squares(place, radius) for metal in metals])
    sheets = np.array([1 / (metal.conductivity * metal.thickness) for metal in metals])

    # A square of one metal has the inductance `own`, and `mutual` to the square of the other that lies over it.
    width = min((metal.width for metal in leading), default=cuts.size.real.max())
    thickness = np.array([metal.thickness for metal in metals])
    own, mutual = 4 * np.pi * MU * junctions.square_inductance(width, np.array([thickness.mean() / 3, rise]))
    apart = np.maximum(abs(place[:, None] - place) ** 2, radius[:, None] * radius)
    upright = _upright(rise, apart)
    # Between close metals the field of the cuts is confined, and is part of the loop's.
    confined = 2 * (own - mutual) / (4 * np.pi * MU * rise)
    currents, times, weights = _sharing(
        np.diag(groups.resistance) + np.tensordot(sheets, kernels, axes=1),
        (own - mutual) * kernels.sum(axis=0) + (1 - confined) * upright,
    )
    squares = kernels @ currents @ currents
    # The two metals' currents overlap whether the trace goes on or turns back, but not at a right angle.
    henries = -squares * (own - onward**2 * mutual)
    resistance = in_cuts = float(groups.resistance @ currents**2)
    if is_post:
        squares = np.array([_to_rim(metal, cuts) for metal in metals])
        resistance += _turning_resistance(cuts, metals, rise, onward, width)
    through = [len(metal.ends) > 1 for metal in metals]
    resistance = max(resistance + (sheets * squares) @ through, _LEAST_LEFT * resistance)

    # For x = ω μ0 σ A, σ A is a cut's conductance times its length.
    skin_times, skin_weights = posts.skin_lags()
    scale = 4 * np.pi * MU * cuts.conductance * cuts.length
    if scale:
        times, weights = (
            np.append(times, scale * skin_times),
            np.append(weights, in_cuts * scale**2 * skin_weights),
        )
    # The lags take their inductance from the via's own, which a very short via must be given first.
    inductance = max(float(currents @ upright @ currents), float((weights / times).sum()))
    return resistance, inductance, times, weights, np.column_stack([-squares, henries])


def _upright(rise: float, apart: Real) -> Real:
    """The partial inductance between vertical lines of this height, whose distance is the root of `apart`."""
    return MU * parallel_integral(np.zeros(1), np.array([rise]), np.array([rise]), apart)


def _sharing(resistance: Real, inductance: Real) -> tuple[Real, Real, Real]:
    """How 1 A of direct current parts among the groups, and the time constants and squared couplings of the rest."""
    count = len(resistance)
    if count == 1:
        return np.ones(1), np.zeros(0), np.zeros(0)
    # Eddy currents go up one group and down the last. They are scaled to 1 Ω each.
    loops = np.vstack([np.eye(count - 1), -np.ones(count - 1)])
    ohms, axes = np.linalg.eigh(loops.T @ resistance @ loops)
    kept = ohms > 1e-9 * ohms[-1]
    loops = loops @ axes[:, kept] / np.sqrt(ohms[kept])
    even = np.full(count, 1 / count)
    currents = even - loops @ (even @ resistance @ loops)
    times, modes = np.linalg.eigh(loops.T @ inductance @ loops)
    kept = times > 1e-6 * abs(times).max()
    return currents, times[kept], (currents @ inductance @ loops @ modes[:, kept]) ** 2


def _to_rim(metal: _Landing, post: _Cuts) -> float:
    """The squares in a metal beyond those of its bar, up to the edge of a post, which is at one potential."""
    if not metal.ends:
        return 0.0
    side = min(post.size[0].real, metal.width)
    radius = np.full(len(_RIM), MEAN_DISTANCE * side / 4)
    # The constant makes the matrix definite, and adds just itself to the least loss.
    kernel = metal.squares(post.place + metal.toward * side * _RIM, radius) + 10
    return float(1 / np.linalg.solve(kernel, np.ones(len(_RIM))).sum() - 10)


def _turning_resistance(
    post: _Cuts, metals: list[_Landing], rise: float, onward: float, width: float
) -> float:
    """What a solid post has beyond the resistance of its length between the metals."""
    side, thickness = post.size[0].real, np.array([metal.thickness for metal in metals])
    conductivity = min(metal.conductivity for metal in metals)
    # A post as wide as its trace is entered by one face, and a thin one by all four.
    entry = side * (4 - 3 * min(side / width, 1))
    squares = posts.turning_squares(side, rise + thickness.mean(), thickness, onward)
    return float((thickness.sum() / (3 * side**2) + squares / entry) / conductivity)


def merged_lags(times: Real, weights: Real, omega: float) -> Real:
    """Fewer lags with the same inductance, and the same loss at low frequencies, as (2, lag)."""
    slow = np.maximum(times, _SLOWEST_MERGED / max(omega, 1e-3))
    _, group = np.unique(
        np.floor(np.log(slow.max(initial=1e-30) / slow) / np.log(_LAG_RATIO)), return_inverse=True
    )
    losses, inductances = np.bincount(group, weights), np.bincount(group, weights / times)
    kept = losses > 0
    return np.array([losses[kept] / inductances[kept], losses[kept]])
