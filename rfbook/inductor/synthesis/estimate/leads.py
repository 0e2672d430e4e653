"""What a coil has beyond its rings: the leads, the metal under the crossings, and the vias."""

import math
from collections.abc import Callable

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.geometry.cuts import is_ruled
from rfbook.inductor.solver.green import EPSILON
from rfbook.inductor.solver.section import MEAN_DISTANCE, MU
from rfbook.inductor.synthesis.coil import Family
from rfbook.inductor.synthesis.estimate.medium import permittivity_between

# In pitches: the lower trace of a crossing runs at 45°, and clears the upper one by as much again.
_UNDER_CROSSING = 2 * math.sqrt(2)
# In pitches: how much longer its two traces are for running at 45°.
_DETOUR = 2 * (math.sqrt(2) - 1)


class Leads:
    """For a family with a metal below its own. Arrays of widths and pitches are (coil, turn)."""

    def __init__(self, family: Family) -> None:
        stack, index = family.stackup, family.stackup.index(family.metal)
        self._symmetric = family.shape == "symmetric"
        self._lower, self._upper = lower, upper = stack.metals[index - 1 : index + 1]
        (self._via,) = stack.vias_between(index - 1, index)
        # The least width that holds a cut: with its enclosure, or else a whole pitch.
        enclosed = (self._via.size or 0) + 2 * max(self._via.margins)
        self._one_cut = enclosed if is_ruled(self._via, stack) else self._via.pitch or 0
        self._rise = max(upper.z - lower.top, 0)
        self._plates = (
            EPSILON * permittivity_between(stack, lower.top, upper.z) / self._rise if self._rise else 0j
        )

    def resistance(self, widths: Real, pitches: Real, per_metre: Real, cut_widths: Real | float) -> Real:
        """Of each coil. `per_metre` is the resistance of a lone trace of each width on the upper metal."""
        # The lower metal is taken to crowd as the upper one does, on top of its own resistance at DC.
        extra = max(self._lower.sheet_resistance - self._upper.sheet_resistance, 0) / widths
        vias = self.via_resistance(np.minimum(widths, cut_widths))
        if not self._symmetric:
            return pitches.sum(axis=1) * (per_metre + extra)[:, 0] + vias[:, 0]
        crossings = pitches * (_UNDER_CROSSING * extra + _DETOUR * per_metre) + 2 * vias
        # Each of the two leads is about a width long.
        return crossings[:, :-1].sum(axis=1) + 2 * (widths * per_metre)[:, -1]

    def inductance(self, widths: Real) -> Real:
        """That of a spiral's via as a square post, which counts on a thick board.

        The underpass adds none: it closes the loop that the turns open as they step outward. The two vias of a
        crossing oppose each other, and are left out.
        """
        if self._symmetric:
            return np.zeros(len(widths))
        slender = self._rise / (2 * MEAN_DISTANCE * widths[:, 0])
        return 2 * MU * self._rise * (np.arcsinh(slender) - slender / (1 + np.hypot(1, slender)))

    def capacitances(self, widths: Real) -> Complex:
        """Between each turn but the first and the trace under it: plates, widened by their distance for the fringe."""
        over = widths[:, 1:]
        under = widths[:, :-1] if self._symmetric else widths[:, :1]
        return self._plates * (over + self._rise) * (under + self._rise)

    def full_width(self, width: float, rounding: Callable[[float], int]) -> float | None:
        """A width beside this one that a whole number of cuts just fills, where `via_resistance` is exact.

        It is None for a via that has no cuts.
        """
        if not (pitch := self._via.pitch):
            return None
        return self._one_cut + pitch * max(rounding(round((width - self._one_cut) / pitch, 6)), 0)

    def via_resistance(self, widths: Real) -> Real:
        """With the count of cuts made smooth in the width."""
        via = self._via
        if via.resistance is None or via.pitch is None:
            return self._rise / (min(self._lower.conductivity, self._upper.conductivity) * widths**2)
        return via.resistance / np.maximum(1 + (widths - self._one_cut) / via.pitch, 1) ** 2
