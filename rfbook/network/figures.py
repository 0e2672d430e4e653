"""An impedance read as an inductor."""

import math
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Real, divide
from rfbook.display import Result, Table, band
from rfbook.errors import InputError
from rfbook.units import ohms, si


@dataclass(frozen=True, repr=False, eq=False)
class InductorFigures(Result):
    """Inductance, loss and resonance of an impedance over frequency (2.58, 5.1, 5.2).

    A figure that the sweep does not reach is NaN.
    """

    frequency: Real
    impedance: Complex

    @property
    def inductance(self) -> Real:
        """Im Z / ω."""
        return divide(self.impedance.imag, 2 * np.pi * np.where(self.frequency > 0, self.frequency, np.nan))

    @property
    def resistance(self) -> Real:
        """Re Z."""
        return self.impedance.real

    @property
    def quality(self) -> Real:
        """Im Z / Re Z."""
        return divide(self.impedance.imag, self.impedance.real)

    @property
    def srf(self) -> float:
        """The self-resonant frequency, where Im Z first falls through zero."""
        last = self._inductive().stop - 1
        if last < 0 or last + 1 == len(self.frequency):
            return math.nan
        # Z has a pole near here, so interpolate the susceptance, which is smooth.
        before, after = divide(1, self.impedance[last : last + 2]).imag
        return float(np.interp(0, [before, after], self.frequency[last : last + 2]))

    @property
    def peak_quality(self) -> float:
        """The highest Q among the points below self-resonance."""
        return self._at_peak(self.quality)

    @property
    def peak_frequency(self) -> float:
        """The frequency of `peak_quality`."""
        return self._at_peak(self.frequency)

    def _at_peak(self, values: Real) -> float:
        span = self._inductive()
        quality = np.nan_to_num(self.quality[span], nan=-np.inf)
        return float(values[span][np.argmax(quality)]) if quality.size else math.nan

    def _inductive(self) -> slice:
        """The points below the first resonance, ignoring noise while the reactance is still tiny."""
        if self.impedance.shape != self.frequency.shape:
            raise InputError("Peak Q and self-resonance belong to one curve; this is a sweep of loads.")
        phase = np.nan_to_num(np.angle(self.impedance))
        if phase.max() <= 0:
            return slice(0, 0)
        start = int(np.argmax(phase >= min(0.2, phase.max() / 2)))
        falls = np.flatnonzero(phase[start:] <= 0)
        return slice(0, start + int(falls[0]) if falls.size else len(phase))

    def _rows(self) -> list[tuple[str, str]]:
        first = int(self.frequency[0] == 0 and len(self.frequency) > 1)
        at = si(self.frequency[first], "Hz")
        rows = [(f"L at {at}", si(self.inductance[first], "H")), (f"Z at {at}", ohms(self.impedance[first]))]
        if len(self.frequency) == 1:
            return [*rows, (f"Q at {at}", f"{self.quality[0]:.4g}")]
        peak = f"{self.peak_quality:.1f} at {si(self.peak_frequency, 'Hz', 3)}"
        if self.peak_frequency == self.frequency[-1]:
            peak += ", still rising"
        return [
            *rows,
            ("Peak Q", "not inductive" if math.isnan(self.peak_frequency) else peak),
            ("Self-resonance", "not in the sweep" if math.isnan(self.srf) else si(self.srf, "Hz", 3)),
        ]

    def _table(self) -> Table:
        title = f"Inductor, {band(self.frequency)}"
        if self.impedance.shape != self.frequency.shape:
            return Table([("Sweep of loads", self.impedance.shape)], title=title)
        return Table(self._rows(), title=title)
