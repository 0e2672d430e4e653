"""The estimate of a coil: each turn is a closed ring of a few lines, and the rings are in series.

The magnetic problem gives the voltage of each turn. The charge that those voltages draw then gives one
capacitance across the coil, which is right to first order in (f / f_resonance)².
"""

import math
from typing import NamedTuple

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.geometry.shapes.polygon import MOST_PLAIN_SIDES
from rfbook.inductor.solver.green import EPSILON
from rfbook.inductor.solver.section import MU
from rfbook.inductor.synthesis.coil import Coil, Family
from rfbook.inductor.synthesis.estimate.figures import Correction, Estimate
from rfbook.inductor.synthesis.estimate.leads import Leads
from rfbook.inductor.synthesis.estimate.medium import Gap, images
from rfbook.inductor.synthesis.estimate.rings import neumann, perimeter
from rfbook.inductor.synthesis.estimate.strip import LINES, OWN_DISTANCE, Strip

# Of the least width or spacing: the shallowest image, which resolves the field in the gap between two turns.
_FINEST = 0.25
# The root mean square of a ramp about its mean, over its height.
_RAMP = 1 / math.sqrt(12)


class Coils(NamedTuple):
    """Several coils of the same `turns`. `widths` is (coil, turn), from the inside out; the others are (coil).

    `cut_widths` is (turn): the width that the cuts of each turn's vias fill, however much wider the turn is.
    """

    turns: float
    widths: Real
    spacing: Real
    hole: Real
    cut_widths: Real | float = math.inf

    @classmethod
    def of(cls, coil: Coil) -> "Coils":
        return cls(
            coil.turns, np.array([coil.widths]), np.array([coil.spacing]), np.array([coil.inner_diameter])
        )

    @property
    def missing(self) -> float:
        """The share of the innermost turn that is left out."""
        return self.widths.shape[1] - self.turns

    @property
    def pitches(self) -> Real:
        return self.widths + self.spacing[:, None]

    @property
    def middles(self) -> Real:
        """(coil, turn): from the centre to the middle of each trace."""
        pitches = self.pitches
        inner_edge = self.hole[:, None] / 2 - self.missing * pitches[:, :1]
        return inner_edge + pitches.cumsum(axis=1) - pitches + self.widths / 2

    @property
    def outer_diameter(self) -> Real:
        return 2 * self.middles[:, -1] + self.widths[:, -1]


class Estimator:
    """Coils of one family at one frequency, with traces up to `widest` and a side of up to about `largest`."""

    def __init__(self, family: Family, frequency: float, widest: float, largest: float) -> None:
        stack, metal = family.stackup, family.stackup.metal(family.metal)
        self._sides, self._symmetric = family.sides, family.shape == "symmetric"
        self._omega, self._thickness = 2 * math.pi * frequency, metal.thickness
        self._strip = Strip(metal, frequency, family.width, max(widest, family.width))
        self._gap, self.leads = Gap(stack, metal), Leads(family) if stack.index(metal.name) else None
        sizes, shield = (_FINEST * min(family.width, family.spacing), largest), family.surroundings.shield
        self._images = images(
            stack, metal, frequency, self._strip.blur, sizes, shield.metal if shield else None
        )

    def __call__(self, coils: Coils, correction: Correction | None = None) -> Estimate:
        middles = coils.middles
        # (coil, line), with the lines of a turn together.
        radius = (middles[:, :, None] + coils.widths[:, :, None] * LINES).reshape(len(middles), -1)
        integrals, lengths = neumann(radius, self._images.depths, self._sides), perimeter(radius, self._sides)
        own, per_metre = self._strip.impedances(coils.widths)

        voltages = self._turn_voltages(integrals, lengths, own, self._first_share(coils, middles))
        series = voltages.sum(axis=1)
        # The voltage at the outer end of each turn, for 1 V across the coil.
        ends = np.cumsum(voltages, axis=1) / series[:, None]
        between_turns = self._capacitance_matrix(coils, integrals, lengths)
        capacitance = self._across_the_coil(
            between_turns, self._walls(coils, middles), ends, voltages / series[:, None]
        )
        if self.leads:
            # In both shapes, a crossing has across it the voltage of all the turns inside it.
            capacitance += (self.leads.capacitances(coils.widths) * ends[:, :-1] ** 2).sum(axis=1)
            series += self.leads.resistance(coils.widths, coils.pitches, per_metre, coils.cut_widths)
            series += 1j * self._omega * self.leads.inductance(coils.widths)
        return Estimate(self._omega, series, 1j * self._omega * capacitance, correction or Correction())

    def _first_share(self, coils: Coils, middles: Real) -> Real:
        """Of the innermost ring. A spiral of few sides starts late on its first side, by the step of one pitch."""
        if self._symmetric or self._sides > MOST_PLAIN_SIDES:
            return np.full(len(middles), 1 - coils.missing)
        late = coils.pitches[:, 0] / math.sin(2 * math.pi / self._sides)
        return (1 - coils.missing) / (1 + late / perimeter(middles[:, 0], self._sides))

    def _turn_voltages(self, integrals: Real, lengths: Real, own: Complex, first_share: Real) -> Complex:
        """(coil, turn), for 1 A. The lines of a turn are in parallel, so with E their sums, V = (Eᵀ Z⁻¹ E)⁻¹ 1."""
        count, turns, lines, _ = own.shape
        impedance = _weighted(integrals, 1j * self._omega * MU * self._images.magnetic)
        roots = np.sqrt(lengths).reshape(count, turns, lines)
        within_turns = np.einsum("ctatb->ctab", impedance.reshape(count, turns, lines, turns, lines))
        within_turns += own * roots[..., None] * roots[..., None, :]
        # Part of a turn has that share of each impedance.
        impedance[:, :lines] *= first_share[:, None, None]
        impedance[:, lines:, :lines] *= first_share[:, None, None]
        return np.linalg.solve(_between_turns(impedance), np.ones((count, turns, 1)))[:, :, 0]

    def _capacitance_matrix(self, coils: Coils, integrals: Real, lengths: Real) -> Complex:
        """(coil, turn, turn), for thin strips.

        Their charge is taken to vary as the cosine of the angle round the coil, so that the coefficients of
        potential are Neumann's integrals too.
        """
        weights, depths = self._images.electric, self._images.depths
        potentials = _weighted(integrals, weights) / (lengths[:, :, None] * lengths[:, None])
        # A line is moved off itself by ρ: each image's −ln d² becomes −ln(d² + ρ²).
        apart = (coils.widths[:, :, None] * OWN_DISTANCE).reshape(len(lengths), -1, 1)
        np.einsum("cii->ci", potentials)[...] -= _weighted(np.log1p((apart / depths) ** 2), weights) / lengths
        return 4 * np.pi * EPSILON * _between_turns(potentials)

    def _walls(self, coils: Coils, middles: Real) -> Complex:
        """(coil, gap): the plates that the walls of neighbouring turns add to thin strips."""
        length = perimeter((middles - coils.widths / 2)[:, 1:], self._sides)
        return EPSILON * self._thickness * length / self._gap.elastance(coils.spacing)[:, None]

    def _across_the_coil(self, matrix: Complex, walls: Complex, ends: Complex, steps: Complex) -> Complex:
        """Σ vᵀ C v over two patterns of voltage: each turn's mean, and its ramp of `steps` up to its `ends`."""
        mean, ramp = ends - steps / 2, _RAMP * steps
        if self._symmetric:
            # The centre is at 0 V. The two halves of a turn are opposite, and change sides at each crossing.
            mean, ramp = mean / 2 * (-1) ** np.arange(ends.shape[1]), ramp / 2
        else:
            # The coil floats, at the voltage that leaves it no net charge.
            to_ground = matrix.sum(axis=2)
            mean = mean - ((to_ground * mean).sum(axis=1) / to_ground.sum(axis=1))[:, None]
        patterns = np.array([mean, ramp])
        between_walls = (walls * (patterns[..., 1:] - patterns[..., :-1]) ** 2).sum(axis=(0, 2))
        return np.asarray(np.einsum("pci,cij,pcj->c", patterns, matrix, patterns) + between_walls)


def _weighted(values: Real, weights: Complex) -> Complex:
    """The sum over the images. Real and imaginary parts lie side by side, so one real product gives both."""
    parts = values.reshape(-1, len(weights)) @ weights.view(float).reshape(-1, 2)
    return parts.view(complex).reshape(values.shape[:-1])


def _between_turns(matrix: Complex) -> Complex:
    """Eᵀ M⁻¹ E, as (coil, turn, turn), where E joins the lines of each turn."""
    joined = np.eye(matrix.shape[1] // len(LINES)).repeat(len(LINES), axis=0)
    return joined.T @ np.linalg.solve(matrix, joined[None])
