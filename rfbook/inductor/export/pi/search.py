"""The widest band over which a π circuit follows a coil, and the fewest parts that do it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rfbook.arrays import Real
from rfbook.errors import InputError
from rfbook.inductor.export.coil_data import FEWEST_POINTS, PLAIN_SHARE, RESONANCE_SHARE, SIGMAS, CoilData
from rfbook.inductor.export.drives import admittance, figure_errors
from rfbook.inductor.export.pi.fit import Problem
from rfbook.inductor.export.pi.misfit import misfit_of
from rfbook.inductor.export.pi.parts import Part, inductance_matrix, parts_of, scattering
from rfbook.inductor.export.pi.start import first_terms
from rfbook.inductor.export.pi.terms import Terms

# The bands that are tried, as their ends over the model's frequency, until one meets the tolerance. Those from
# DC come first, since they give a circuit its bias too.
_BANDS = (
    *((0, high) for high in (np.inf, 30, 10, 4, 2.5, 1.7, 1.3)),
    (0.1, 4),
    (0.25, 2.5),
    (0, 1.1),
    (0.2, 1.3),
    (0.4, 1.3),
    (0.7, 1.3),
    (0.9, 1.1),
)
# At its own frequency a model is within this share of the tolerance. If no band gives that, it is within this
# ratio of the best that any gives.
_ANCHOR_SHARE, _NEAR_BEST = 0.4, 1.25
# Where an error is at its limit, leaving a part out may add this share of the tolerance to it.
_SLACK = 0.04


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
    noise
        How far the data's noise may move Q at each frequency, as a share of it.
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
    noise: Real
    binding: list[bool]
    first: int
    last: int
    holds: bool

    def largest(self, drives: list[bool]) -> Real:
        """The largest error in L or Q at each frequency, among some of the drives."""
        return np.maximum(self.inductance, self.quality)[drives].max(axis=0)


def find(data: CoilData, request: Request) -> Found:
    """A circuit that holds for every drive; or else one that holds for the coil's own connection."""
    own = [drive.connection == (request.connection or data.connection) for drive in data.drives]
    wanted = own if request.connection else [True] * len(own)
    found = _judged(data, request, _fitted(data, request, wanted), wanted)
    if found.holds or wanted == own:
        return found
    narrower = _judged(data, request, _fitted(data, request, own), own)
    return narrower if narrower.holds else found


def _highest(data: CoilData, request: Request, binding: list[bool]) -> float:
    """The highest frequency that a band may reach."""
    if request.band:
        return request.band[1]
    return max(RESONANCE_SHARE * float(data.resonances[binding].min()), request.frequency)


class _Trial(NamedTuple):
    """A fit over the points `inside` one band, and its largest error at every point."""

    problem: Problem
    terms: Terms
    inside: np.ndarray
    worst: Real

    def meets(self, limits: Real) -> bool:
        return bool((self.worst <= limits)[self.inside].all())


def _fitted(whole: CoilData, request: Request, binding: list[bool]) -> tuple[Part, ...]:
    centre, highest = request.frequency, _highest(whole, request, binding)
    top = max(highest, RESONANCE_SHARE * whole.resonances[0], whole.frequency[:FEWEST_POINTS].max())
    data = whole.within(0, top).thinned()
    f, anchor = data.frequency, data.nearest(centre)
    misfit = misfit_of(data, binding, request.tolerance)
    terms = first_terms(data, centre, skin=request.skin is not False)
    limits = np.full(len(f), request.tolerance)
    limits[anchor] *= _ANCHOR_SHARE if request.anchored else 1

    bands = dict.fromkeys((low * centre, min(high * centre, highest)) for low, high in _BANDS)
    trials: list[_Trial] = []
    for low, high in [request.band] if request.band else bands:
        inside = (f >= low) & (f <= high) | (f == f[anchor])
        problem = Problem(misfit, inside, anchor if request.anchored else None)
        terms, _ = problem.fitted(terms)
        trials.append(_Trial(problem, terms, inside, misfit.worst(terms)))
        if trials[-1].meets(limits):
            break
    else:
        best = min(trial.worst[anchor] for trial in trials)
        limits[anchor] = np.clip(_NEAR_BEST * best, limits[anchor], request.tolerance)
    problem, terms, inside, worst = next((trial for trial in trials if trial.meets(limits)), trials[-1])

    ceiling = np.where(inside, np.maximum(limits, worst + _SLACK * request.tolerance), np.inf)
    parts = parts_of(problem.pruned(terms, keep_skin=bool(request.skin), ceiling=ceiling))
    if np.linalg.eigvalsh(inductance_matrix(parts))[0] <= 0:
        raise InputError("There is no π-model: the windings' coupling factors would make it active.")
    return parts


def _judged(data: CoilData, request: Request, parts: tuple[Part, ...], binding: list[bool]) -> Found:
    """With the errors of the rounded parts, and the band round the model's frequency in which they are small."""
    f, true, anchor = data.frequency, data.impedances, data.nearest(request.frequency)
    s = scattering(parts, data.ports, f)
    fitted = data.seen_by_drives(admittance(s))
    inductance, quality = figure_errors(fitted, true)
    s_error = abs(s - data.s).max(axis=(1, 2))

    noise = data.relative_scatter(fitted)[binding]
    good = (np.maximum(inductance, quality)[binding] - noise).max(axis=0) <= request.tolerance
    if all(binding):
        good &= s_error <= request.tolerance + 2 * SIGMAS * data.noise
    if request.band:
        first, last = np.flatnonzero((f >= request.band[0]) & (f <= request.band[1]))[[0, -1]]
    else:
        # A band also ends where noise hides the figures, since nothing there shows that the model holds.
        seen = noise.max(axis=0) <= max(2 * request.tolerance, 2 * noise[:, anchor].max())
        stops = np.flatnonzero(~(good & seen & (f <= _highest(data, request, binding))))
        first = stops[stops < anchor].max(initial=-1) + 1 if good[anchor] else anchor
        last = stops[stops > anchor].min(initial=len(f)) - 1 if good[anchor] else anchor
    holds = bool(good[first : last + 1].all())
    return Found(
        parts, inductance, quality, s_error, noise.max(axis=0), binding, int(first), int(last), holds
    )


def natural_frequency(whole: CoilData) -> float:
    """Where a coil would be used: at the lowest of its drives' peaks of Q, or at the top if Q is still rising."""
    data = whole.thinned()
    below = data.frequency <= np.maximum(RESONANCE_SHARE * data.resonances[:, None], data.frequency[0])
    # Noise must not pass for a peak, so it counts as loss. So does a calibration's error, which shows as R < 0.
    z = data.impedances
    plain = whole.frequency <= PLAIN_SHARE * whole.resonances.min()
    doubt = data.scatter - SIGMAS * whole.impedances[0, plain].real.min(initial=0)
    quality = np.where(below, z.imag / (abs(z.real) + doubt), -np.inf)
    peaks = quality.argmax(axis=1)
    peak = data.frequency[peaks[0] if peaks[0] == len(data.frequency) - 1 else peaks.min()]
    return float(whole.frequency[whole.nearest(peak)])
