"""The widest band over which a π circuit follows a coil, and the fewest parts that do it."""

from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Real
from rfbook.errors import InputError
from rfbook.inductor.export.coil_data import RESONANCE_SHARE, SIGMAS, CoilData
from rfbook.inductor.export.drives import admittance, figure_errors
from rfbook.inductor.export.pi.fit import Problem, misfit_of
from rfbook.inductor.export.pi.parts import Part, inductance_matrix, parts_of, scattering
from rfbook.inductor.export.pi.start import first_terms

# The band is narrowed through these ratios to the model's frequency, on the side where the error is larger.
_BELOW = (np.inf, 30, 10, 4, 2, 1.2)
_ABOVE = (np.inf, 100, 30, 10, 4, 2.5, 1.7, 1.3, 1.1)
# At its own frequency a model is within this share of the tolerance, if it can be.
_ANCHOR_SHARE = 0.4


@dataclass(frozen=True)
class Request:
    """`pi_model`'s arguments, checked. `anchored` says whether `frequency` counts for more than the rest."""

    frequency: float
    anchored: bool
    band: tuple[float, float] | None
    connection: str | None
    skin: bool | None
    tolerance: float


@dataclass(frozen=True, eq=False)
class Found:
    """Rounded parts, and their errors at every point of the data.

    Attributes
    ----------
    inductance, quality, s
        Relative errors in L and Q as (drive, frequency), and the largest error in S at each frequency.
    binding
        The drives for which the band was sought.
    first, last
        The points at the ends of the band.
    holds
        Whether the errors of the binding drives are within the tolerance there, or within the data's noise.
    """

    parts: tuple[Part, ...]
    inductance: Real
    quality: Real
    s: Real
    binding: list[bool]
    first: int
    last: int
    holds: bool


def find(data: CoilData, request: Request) -> Found:
    """The simplest circuit that holds for every drive; or else one that holds for the coil's own connection."""
    own = [drive.connection == (request.connection or data.connection) for drive in data.drives]
    every = [True] * len(own)
    # A coil with no ground still has some capacitance to the distance, which counts as it nears resonance.
    with_arms = (True,) if data.ground else (False, True) if data.from_dc else (False,)
    plans = [
        (binding, arms) for binding in ([own] if request.connection else [every, own]) for arms in with_arms
    ]
    results = []
    for binding, arms in plans:
        results.append(found := _judged(data, request, _fitted(data, request, binding, arms=arms), binding))
        if found.holds:
            return found
    # If none holds, the band was asked for or is one point, and the nearest for what was asked is the answer.
    return min(results, key=lambda found: _largest(found, plans[0][0])[found.first : found.last + 1].max())


def _largest(found: Found, binding: list[bool]) -> Real:
    return np.maximum(found.inductance, found.quality)[binding].max(axis=0)


def _ceiling(data: CoilData, request: Request, binding: list[bool]) -> float:
    """The highest frequency that a band may reach."""
    if request.band:
        return request.band[1]
    return max(RESONANCE_SHARE * float(data.resonances[binding].min()), request.frequency)


def _fitted(whole: CoilData, request: Request, binding: list[bool], *, arms: bool) -> tuple[Part, ...]:
    top = max(_ceiling(whole, request, binding), RESONANCE_SHARE * whole.resonances[0])
    data = whole.within(0, max(top, whole.frequency[:3].max())).thinned()
    f, centre = data.frequency, request.frequency
    anchor = int(abs(np.log(f / centre)).argmin())
    misfit = misfit_of(data, binding, request.tolerance)
    start = first_terms(data, centre, skin=request.skin is not False, arms=arms)
    low, high = request.band or (0.0, _ceiling(whole, request, binding))
    lows = [] if request.band else [centre / ratio for ratio in _BELOW if centre / ratio > f[0]]
    highs = [] if request.band else [centre * ratio for ratio in _ABOVE if centre * ratio < high]
    allowed = (
        np.where(np.arange(len(f)) == anchor, _ANCHOR_SHARE if request.anchored else 1, 1) * request.tolerance
    )
    terms = start
    while True:
        inside = (f >= low) & (f <= high) | (np.arange(len(f)) == anchor)
        problem = Problem(misfit, inside, anchor if request.anchored else None)
        terms, _ = problem.fitted(terms)
        excess = np.where(inside, misfit.worst(terms) / allowed, 0)
        if excess.max() <= 1 or not (lows or highs):
            break
        # The cause of an error below may lie above, so the top goes first while it is itself too far off.
        if highs and (excess[anchor:].max() > 1 or not lows):
            high = highs.pop(0)
        else:
            low = lows.pop(0)
    ceiling = np.where(inside, max(excess.max() * 1.1, 1) * allowed if excess.max() > 1 else allowed, np.inf)
    parts = parts_of(problem.pruned(terms, keep_skin=bool(request.skin), ceiling=ceiling))
    if np.linalg.eigvalsh(inductance_matrix(parts))[0] <= 0:
        raise InputError("There is no π-model: the windings' coupling factors would make it active.")
    return parts


def _judged(data: CoilData, request: Request, parts: tuple[Part, ...], binding: list[bool]) -> Found:
    """With the errors of the rounded parts, and the band round the model's frequency in which they are small."""
    f, true = data.frequency, data.impedances
    s = scattering(parts, data.ports, f)
    y = admittance(s)
    inductance, quality = figure_errors(np.array([drive.impedance(y) for drive in data.drives]), true)
    s_error = abs(s - data.s).max(axis=(1, 2))

    noise = data.relative_scatter[binding]
    good = (np.maximum(inductance, quality)[binding] - noise).max(axis=0) <= request.tolerance
    if all(binding):
        good &= s_error <= request.tolerance + 2 * SIGMAS * data.noise
    if request.band:
        first, last = np.flatnonzero((f >= request.band[0]) & (f <= request.band[1]))[[0, -1]]
    else:
        anchor = int(abs(np.log(f / request.frequency)).argmin())
        # A band also ends where noise hides the figures, since nothing there shows that the model holds.
        seen = noise.max(axis=0) <= max(2 * request.tolerance, 2 * noise[:, anchor].max())
        stops = np.flatnonzero(~(good & seen & (f <= _ceiling(data, request, binding))))
        first = stops[stops < anchor].max(initial=-1) + 1 if good[anchor] else anchor
        last = stops[stops > anchor].min(initial=len(f)) - 1 if good[anchor] else anchor
    holds = bool(good[first : last + 1].all())
    return Found(parts, inductance, quality, s_error, binding, int(first), int(last), holds)


def natural_frequency(whole: CoilData) -> float:
    """Where a coil would be used: at the lowest of its drives' peaks of Q, or at the top if Q is still rising."""
    data = whole.thinned()
    below = data.frequency <= np.maximum(RESONANCE_SHARE * data.resonances[:, None], data.frequency[0])
    # Noise must not pass for a peak, so it counts as loss.
    quality = np.where(below, data.impedances.imag / (abs(data.impedances.real) + data.scatter), -np.inf)
    peaks = quality.argmax(axis=1)
    peak = data.frequency[peaks[0] if peaks[0] == len(data.frequency) - 1 else peaks.min()]
    return float(whole.frequency[abs(whole.frequency - peak).argmin()])
