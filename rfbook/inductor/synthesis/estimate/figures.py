"""What the estimate gives, and how a real solve corrects it (output space mapping)."""

import math
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.analysis import Analysis

# The size of jωC Z₀ is held at this, so that L stays finite and keeps rising with the coil's size.
_MOST_LOADING = 0.8
# Of the tolerance: the step to which a correction is rounded.
_ROUNDING = 0.1


@dataclass(frozen=True)
class Correction:
    """The solver's figure over the estimate's, for a coil like the one in hand.

    `series` is for the impedance without capacitance, and `whole` for what is then left with it; each is a pair
    for R and X. `calm` is for the figure of that name.
    """

    series: tuple[float, float] = (1.0, 1.0)
    whole: tuple[float, float] = (1.0, 1.0)
    calm: float = 1.0


@dataclass(frozen=True)
class Estimate:
    """For each of some coils, Z₀ without capacitance and the admittance jωC across it."""

    omega: float
    bare: Complex
    admittance: Complex
    correction: Correction

    @property
    def series(self) -> Complex:
        return _scaled(self.bare, self.correction.series)

    @property
    def impedance(self) -> Complex:
        """Z = Z₀ / (1 + jωC Z₀)."""
        series = self.series
        loading = self.admittance * series
        held = loading * _MOST_LOADING / np.maximum(abs(loading), _MOST_LOADING)
        return _scaled(series / (1 + held), self.correction.whole)

    @property
    def calm(self) -> Real:
        """L at DC over L, which is about 1 − (f / f_resonance)², and so goes smoothly through resonance."""
        return self.correction.calm * (1 + (self.admittance * self.series).real)

    @property
    def inductance(self) -> Real:
        return self.impedance.imag / self.omega

    @property
    def quality(self) -> Real:
        impedance = self.impedance
        return impedance.imag / impedance.real

    @property
    def resonant_impedance(self) -> Real:
        return 1 / (1 / self.impedance).real

    def matched(self, solved: Analysis, tolerance: float, *, charged: bool) -> Correction:
        """The correction that makes the first coil agree with its solution, with or without capacitance.

        The solver's last digits vary with the BLAS. Each factor is rounded to a small share of the
        `tolerance`, so that they do not reach the search.
        """

        step = _ROUNDING * tolerance

        def rounded(factor: float) -> float:
            return math.exp(step * round(math.log(factor) / step))

        def factors(estimated: complex, old: tuple[float, float]) -> tuple[float, float]:
            real = solved.impedance[-1]
            return rounded(old[0] * real.real / estimated.real), rounded(old[1] * real.imag / estimated.imag)

        old, calm = self.correction, solved.dc_inductance / solved.inductance[-1]
        if not charged:
            return Correction(series=factors(self.series[0], old.series), calm=rounded(calm))
        if min(calm, self.calm[0], self.inductance[0]) <= 0:  # Past resonance there is no ratio to take.
            return old
        return Correction(
            old.series, factors(self.impedance[0], old.whole), rounded(old.calm * calm / self.calm[0])
        )


def _scaled(impedance: Complex, factors: tuple[float, float]) -> Complex:
    return factors[0] * impedance.real + 1j * factors[1] * impedance.imag
