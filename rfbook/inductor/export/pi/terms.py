"""The π circuit in the form that is fitted: sums of terms whose sizes may be zero, but never negative.

A winding is cut at its taps into sections. With A the (section, port) incidence matrix and s = jω,

    Y = Aᵀ Z⁻¹ A + Σ size · shape(s) · pattern      over the terms across ports
    Z =            Σ size · shape(s) · pattern      over the terms along the sections

| Kind     | Shape           | What it is                                                        |
| R, lead  | 1               | The resistance of a section, and of the lead to a tap             |
| L, M     | s               | The inductance of a section, and the mutual one of two            |
| skin     | sτ / (1 + sτ)   | Rsk ∥ Lsk in series with a section: size Rsk, and τ = Lsk / Rsk   |
| bridge   | s               | A capacitance between two ports                                   |
| fast     | s               | From a port to ground: Cox in series with Csi                     |
| slow     | s / (1 + sτ)    | The rest of Cox, which lags by τ = Rsi (Cox + Csi)                |

Y is nearly linear in these sizes, as it is not in Cox, Rsi and Csi, and a part that is not wanted is a size of 0.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from rfbook.arrays import Complex, Real

ALONG = ("R", "lead", "L", "M", "skin")
LAGGING = ("skin", "slow")
Windings = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class Term:
    """One term of Y or Z.

    Attributes
    ----------
    where
        The ports or the sections to which it belongs, counted from 0.
    pattern
        (port, port) or (section, section).
    typical
        The first estimate of its `size`, which is the scale of a step.
    least
        The smallest size that it may take. A term with none can be left out.
    lag, lags
        τ in seconds, and its shortest and longest values, if its shape has one.
    """

    kind: str
    where: tuple[int, ...]
    pattern: Real
    size: float
    typical: float
    least: float = 0.0
    lag: float = 0.0
    lags: tuple[float, float] = (0.0, 0.0)


def sections_of(windings: Windings) -> list[tuple[int, int]]:
    """The two ports of each section."""
    return [ends for ports in windings for ends in pairwise(ports)]


def incidence_of(windings: Windings, ports: int) -> Real:
    unit = np.eye(ports)
    return np.array([unit[start] - unit[end] for start, end in sections_of(windings)])


@dataclass(frozen=True, eq=False)
class Terms:
    """A circuit's terms, with those along the sections first. Its unknowns are their sizes and then each ln τ."""

    windings: Windings
    ports: int
    terms: tuple[Term, ...]

    @cached_property
    def lagging(self) -> list[int]:
        return [k for k, term in enumerate(self.terms) if term.kind in LAGGING]

    @property
    def unknowns(self) -> Real:
        """Each size as a multiple of its typical one, and then each ln τ."""
        sizes = [term.size / term.typical for term in self.terms]
        return np.concatenate([sizes, np.log([self.terms[k].lag for k in self.lagging])])

    @property
    def bounds(self) -> tuple[Real, Real]:
        lags = np.log([self.terms[k].lags for k in self.lagging]).reshape(-1, 2)
        least = [term.least / term.typical for term in self.terms]
        return np.append(least, lags[:, 0]), np.append(np.full(len(least), np.inf), lags[:, 1])

    def with_unknowns(self, x: Real) -> "Terms":
        lags = dict(zip(self.lagging, np.exp(x[len(self.terms) :]).tolist(), strict=True))
        terms = (
            replace(term, size=float(x[k]) * term.typical, lag=lags.get(k, 0.0))
            for k, term in enumerate(self.terms)
        )
        return replace(self, terms=tuple(terms))

    def without(self, unwanted: list[Term]) -> "Terms":
        """An arm that loses its fast term loses Csi, and keeps its Cox and its Rsi."""
        lost = {term.where: term.size for term in unwanted if term.kind == "fast"}

        def kept(term: Term) -> Term:
            if term.kind != "slow" or not lost.get(term.where):
                return term
            oxide = term.size + lost[term.where]
            return replace(term, size=oxide, lag=max(term.lag * term.size / oxide, term.lags[0]))

        return replace(self, terms=tuple(kept(term) for term in self.terms if term not in unwanted))

    @cached_property
    def _tables(self) -> tuple[Real, Real, Real, np.ndarray, np.ndarray]:
        """A; the patterns times the typical sizes, along and across; and which shapes are 1, and which a skin's."""
        along, across = (
            np.array([term.typical * term.pattern for term in self.terms if (term.kind in ALONG) == wanted])
            for wanted in (True, False)
        )
        kinds = np.array([term.kind for term in self.terms])
        return (
            incidence_of(self.windings, self.ports),
            along,
            across.reshape(-1, self.ports**2),
            np.isin(kinds, ("R", "lead")),
            kinds[self.lagging] == "skin",
        )

    def admittance(self, x: Real, omega: Real) -> tuple[Complex, Complex]:
        """Y as (frequency, port²) for the unknowns `x`, and its slopes as (frequency, unknown, port²)."""
        incidence, along, across, constant, is_skin = self._tables
        sizes, lag = x[: len(self.terms)], np.exp(x[len(self.terms) :])
        s, count = 1j * omega[:, None], len(along)
        shapes = np.where(constant, 1, s)
        lagged = 1 / (1 + s * lag)
        shapes[:, self.lagging] *= lagged * np.where(is_skin, lag, 1)
        weights = shapes * sizes

        z = (weights[:, :count] @ along.reshape(count, -1)).reshape(-1, *along.shape[1:])
        currents = np.linalg.solve(z, incidence[None])  # (frequency, section, port), for 1 V on each port
        y = (incidence.T @ currents).reshape(len(omega), -1) + weights[:, count:] @ across

        # dY = -Iᵀ dZ I for the terms along the sections.
        products = currents[:, :, None, :, None] * currents[:, None, :, None, :]
        through_z = -along.reshape(count, -1) @ products.reshape(len(omega), along[0].size, -1)
        patterns = np.concatenate([through_z, np.broadcast_to(across, (len(omega), *across.shape))], axis=1)
        by_size = shapes[:, :, None] * patterns
        # d ln(shape) / d ln τ is 1 / (1 + sτ) for a skin, and 1 less for a slow term.
        by_lag = by_size[:, self.lagging] * (sizes[self.lagging] * (lagged - ~is_skin))[:, :, None]
        return y, np.concatenate([by_size, by_lag], axis=1)
