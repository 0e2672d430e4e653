"""The eddy currents where one trace crosses another.

Bars at right angles have no mutual inductance, yet each lies in the other's field. A *driver* of the width a lays
on a *plate* of the width b, at the distance h, a field whose spectrum along the plate is

    H(k) = (I/2) sinc(k a / 2) exp(−k h),

both along its faces and through them. The first drives currents forward on one face and back on the other. The
second drives loops in the plane, of the wavenumber q = √(k² + π²/b²). Each is a first-order lag on the driver's branch.
"""

import numpy as np

from rfbook.arrays import Real
from rfbook.inductor.solver.bars import Bars
from rfbook.inductor.solver.division import Division
from rfbook.inductor.solver.eddy_modes import Lags
from rfbook.inductor.solver.section import MU
from rfbook.inductor.solver.vias import merged_lags
from rfbook.inductor.technology.layers import Metal

# Wavenumbers are the middles of so many equal steps, up to this many over the distance and the driver's half width.
_WAVENUMBERS, _WIDEST = 10, 5.0
# Terms of the cosine series through the plate's thickness.
_LAYERS = 12
# Currents on the two faces join round the plate's edges, which costs this many thicknesses of its width. It is
# the same figure as in the torsion of a flat bar.
_EDGE = 0.63
# Traces that meet at a smaller sine than this lie along each other, which the bars' own eddy currents cover.
_LEAST_SINE = 0.05


def crossing_lags(bars: Bars, division: Division, frequency: float) -> Lags:
    """Of the windings' crossings, up to this frequency."""
    found: dict[int, list[Real]] = {}
    kinds: dict[tuple[float, float, int, int], Real] = {}
    for branch, driver, plate, share in _crossings(bars, division):
        kind = bars.ribbons.width[driver], bars.ribbons.width[plate], bars.metal[driver], bars.metal[plate]
        if kind not in kinds:
            kinds[kind] = square_crossing(*kind[:2], *(bars.stackup.metals[level] for level in kind[2:]))
        found.setdefault(branch, []).append(kinds[kind] * [[1], [share]])
    lags = [
        merged_lags(times, weights, 2 * np.pi * frequency)
        for times, weights in map(np.hstack, found.values())
    ]
    seats = np.repeat(list(found), [len(times) for times, _ in lags])
    times, weights = np.hstack([np.zeros((2, 0)), *lags])
    return Lags(times, (seats == np.arange(len(division.nodes))[:, None]) * np.sqrt(weights))


def _crossings(bars: Bars, division: Division) -> list[tuple[int, int, int, float]]:
    """The driver's branch and bar, the plate's bar, and how much of a whole square crossing they have.

    That is the share of each one's width that the other spans, so it does not matter where bars are cut. At the
    angle θ, the part of the field that the bars miss goes as sin θ, and the overlap as 1 / sin θ.
    """
    tiles = division.tiles
    r, metal = bars.ribbons.cut(tiles.bar, tiles.begin, tiles.end), bars.metal[tiles.bar]
    wound = bars.is_wound[tiles.bar]
    i, j = np.nonzero((metal[:, None] != metal) & wound[:, None])
    sine = (r.along[j] / r.along[i]).imag
    slanted = abs(sine) > _LEAST_SINE
    i, j, sine = i[slanted], j[slanted], sine[slanted]
    share = abs(sine)
    for own, other, sign in ((i, j, 1), (j, i, -1)):
        # Where the centre lines meet, along this one, and how far to each side the other's metal covers it.
        at, reach = (
            -sign * ((r.start[other] - r.start[own]) / r.along[other]).imag / sine,
            r.width[other] / abs(2 * sine),
        )
        share *= (np.minimum(at + reach, r.length[own]) - np.maximum(at - reach, 0)).clip(0) / (2 * reach)
    i, j = i[share > 0], j[share > 0]
    return list(zip(tiles.branch[i].tolist(), tiles.bar[i], tiles.bar[j], share[share > 0], strict=True))


def square_crossing(driver_width: float, plate_width: float, driver: Metal, plate: Metal) -> Real:
    """Time constants and squared couplings, as (2, lag).

    The plate's current is a sum of cos(nπ z/t) through its thickness. For each k, these have the inductance
    ∬ exp(−q |z − z′|) / 2q between them, and the field couples to each by its own decay through the plate.
    """
    t, gap = plate.thickness, max(driver.z - plate.top, plate.z - driver.top, 0)
    step = _WIDEST / (gap + (t + driver.thickness + driver_width) / 2) / _WAVENUMBERS
    k = step * (np.arange(_WAVENUMBERS) + 0.5)
    field = (
        np.sinc(k * driver_width / (2 * np.pi))
        * np.exp(-k * gap)
        * -np.expm1(-k * driver.thickness)
        / (2 * k * driver.thickness)
    )

    # Loops in the plane are the first sine across the plate, which holds 8/π² of an even field.
    q, n = np.hypot(k, np.pi / plate_width)[:, None], np.arange(_LAYERS)
    rate, sign, norm = n * np.pi / t, (-1.0) ** n, np.sqrt(np.where(n, 2, 1) / t)

    def from_face(decay: Real) -> Real:
        """∫ exp(−decay z) times each normalised cosine, as (k, term)."""
        return norm * decay * (1 - sign * np.exp(-decay * t)) / (decay**2 + rate**2)

    both = (norm * q / (q * q + rate**2))[:, :, None] * from_face(q)[:, None, :] * (1 + sign[:, None] * sign)
    inductance = np.eye(_LAYERS) / (q * q + rate**2)[:, :, None] - both / (2 * q[:, :, None])
    spanned = plate_width / (plate_width + _EDGE * t)
    # Longer waves than the crossing's own size are the field of the whole winding, which `closures` has.
    local = (k / np.hypot(k, 1 / (driver_width + plate_width)))[:, None]
    drive = (
        from_face(k[:, None])
        * field[:, None]
        * np.where(n, np.sqrt(spanned) / k[:, None], np.sqrt(8) / np.pi * local / q)
    )
    times, modes = np.linalg.eigh(4 * np.pi * MU * plate.conductivity * inductance)
    weights = (
        (4 * np.pi * MU * (drive[:, None, :] @ modes)) ** 2 * plate.conductivity * plate_width * step / np.pi
    )
    return np.array([times.ravel(), weights.ravel()])
