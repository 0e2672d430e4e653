"""A trace as a few lines along it, with the skin and proximity effect of its whole cross-section.

The flux from other turns varies smoothly across a trace, so its values at a few lines fix it everywhere:
φ = B φ_lines, with B the lines' interpolating polynomials. If Z is the impedance per metre between the cells of the
cross-section, the lines then have the impedance (Bᵀ Z⁻¹ B)⁻¹. That is found at a few widths and interpolated.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev

from rfbook.arrays import Complex, Real
from rfbook.inductor.solver.mesh import skin_depth
from rfbook.inductor.solver.ribbons import lagrange
from rfbook.inductor.solver.section import MU, log_distance
from rfbook.inductor.technology.layers import Metal

# In widths from the middle. Chebyshev's points close up toward the edges, as current and charge do.
_ANGLES = np.pi * (np.arange(4) + 0.5) / 4
LINES = -np.cos(_ANGLES) / 2
# In widths: a line of charge this far from itself makes the sum over the lines exact for a lone thin strip.
OWN_DISTANCE = np.sin(_ANGLES) / (4 * len(LINES))
# Cells from each edge to the middle, and from each face.
_ACROSS, _THROUGH = 7, 4
# The outermost cell is at most this share of a skin depth.
_OUTERMOST = 0.4
# Widths at which the cross-section is solved, for each factor of e in their range.
_SAMPLES_PER_E = 1.5


class Strip:
    """Traces of one metal at one frequency, from the `narrowest` to the `widest`."""

    def __init__(self, metal: Metal, frequency: float, narrowest: float, widest: float) -> None:
        self._metal, self._omega = metal, 2 * math.pi * frequency
        self._skin = skin_depth(frequency, metal.conductivity)
        # Two walls of height t that stand Δ apart have about the mean ln r of lines at √(Δ² + t²/6).
        self.blur = metal.thickness / math.sqrt(6)
        self._middle, self._reach = math.log(narrowest * widest) / 2, math.log(widest / narrowest) / 2
        points = chebyshev.chebpts1(1 + math.ceil(2 * self._reach * _SAMPLES_PER_E) + (widest > narrowest))
        widths = np.exp(self._middle + self._reach * points)
        # The lines' own impedance and the lone trace's, as (sample, line × line + 1).
        own = np.array([self._solved(width) for width in widths])
        # R times the width, and X, both change slowly with ln w.
        smooth = own.real * widths[:, None] + 1j * own.imag
        self._polynomial = np.linalg.solve(np.vander(points, increasing=True), smooth)

    def impedances(self, widths: Real) -> tuple[Complex, Real]:
        """Per metre: what a trace has beyond the couplings of its lines at `blur`, as (..., line, line), and the
        resistance of a straight one with nothing near."""
        place = (np.log(widths) - self._middle) / (self._reach or 1)
        values = place[..., None] ** np.arange(len(self._polynomial)) @ self._polynomial
        values.real /= widths[..., None]
        return values[..., :-1].reshape(*widths.shape, len(LINES), -1), values[..., -1].real

    def _solved(self, width: float) -> Complex:
        """The current is even about the middle plane, so only the upper half has cells, each with its mirror."""
        metal, half = self._metal, self._edges(width / 2, _ACROSS)
        y, z = np.concatenate([-half[:0:-1], half]), self._edges(metal.thickness / 2, _THROUGH)
        areas = 2 * np.outer(np.diff(y), np.diff(z)).ravel()
        mean_log = (log_distance(y, z, y, z) + log_distance(y, z, y, -z)) / 2
        cells = np.diag(1 / (metal.conductivity * areas)) - 2j * self._omega * MU * mean_log
        shapes = np.repeat(lagrange(LINES, (y[1:] + y[:-1]) / (2 * width)).T, _THROUGH, axis=0)
        admittance = shapes.T @ np.linalg.solve(cells, shapes)
        couplings = -1j * self._omega * MU * np.log((width * (LINES[:, None] - LINES)) ** 2 + self.blur**2)
        return np.append(np.linalg.inv(admittance) - couplings, 1 / admittance.sum())

    def _edges(self, half: float, count: int) -> Real:
        """From the middle to a face. The cells grow inward in one ratio, from a share of the skin depth."""
        outermost = 1 / math.hypot(1 / (_OUTERMOST * self._skin), count**1.5 / half)
        return np.append(half - np.geomspace(half, outermost, count), half)
