"""The fewest cells along each side of a cross-section that meet a tolerance.

Cells of size h miss ∫ h² |J'|² / 12 of the loss ∫ |J|², which is least when h goes as |J'|^(-2/3). J is not
known yet, so limits that have a closed form stand in for it. Each gives a *demand* along half of the side,

    D = |J'|² / (allowance × ∫ |J|²),

as (frequency, place), and the count of cells that meets it is 2 sqrt((∫ D^(1/3))³ / 12).

Much of that bound is in quadrature with the current, and never reaches the resistance. The allowances take
that in. They keep a lone section within the tolerance, for t/w from 0.01 to 1 and t from 0.15 to 20 skin
depths, and likewise a trace and its return: tests/benchmarks/convergence.py measures both.
"""

import math
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Real
from rfbook.errors import warn
from rfbook.inductor.solver.section import TURNS_OVERHEAD, Surroundings

# Where the demand is sampled, from the face to the middle, in half sides.
_FROM_FACE = np.concatenate([[0], np.geomspace(1e-6, 1, 150)])
# Under other metal it is also sampled evenly, so many times in the height of the lowest, within these counts.
_SAMPLES_PER_HEIGHT, _EVEN_SAMPLES = 4, (50, 2000)
# Metal is thick from this many skin depths. A side is a mere edge below this share of the other.
_THICK, _EDGE = 3, 0.05
# Allowances in tolerances: for the current along a face of thick and of thin metal, into thin metal, for the
# odd current through thin metal (all of whose error is loss), and for the current that close metal draws.
_ALONG_THICK, _ALONG_THIN, _INTO_THIN, _ODD_THIN, _DRAWN = 3.0, 2.0, 1.6, 0.4, 1.0
# Into thick metal the error in R is of second order in the bound, so the allowance is this × √tolerance.
_INTO_THICK = 0.3
# Resistance weakens a ripple k in the drawn current by 1/|1 + j k δ²/t|. Raising the strip by this times δ²/t
# weakens it by less, down to a fifth.
_SPREADING = 0.3
# A bar's thickness adds this times t/w to the sideways polarisability of a flat strip, and a pair of faces
# carries up to this times its share of the perimeter.
_BULK, _FACE_SHARE = 1.5, 1.5


@dataclass(frozen=True)
class _Side:
    """A side of length `extent`, the length of the `other`, and the skin depths, (frequency, 1).

    `inward` holds places from the face to the middle, and `weights` those of the trapezoidal rule on them.
    """

    extent: float
    other: float
    depth: Real
    inward: Real
    weights: Real

    @staticmethod
    def sampled(extent: float, other: float, depths: Real, fractions: Real) -> "_Side":
        inward = extent / 2 * fractions
        padded = np.concatenate([inward[:1], inward, inward[-1:]])
        return _Side(extent, other, depths[:, None], inward, (padded[2:] - padded[:-2]) / 2)

    def integral(self, values: Real) -> Real:
        return (values @ self.weights)[..., None]

    @property
    def rounding(self) -> Real:
        """Within this distance of an edge, resistance stops the current from rising further."""
        return self.depth**2 / self.other + self.depth / 2

    def edges(self, demand: Real, most: float = math.inf) -> Real:
        """Of at `most` so many cells, from the middle, that share the error equally at the worst frequency."""
        density = np.cbrt(demand.max(axis=0))
        steps = (self.inward[1:] - self.inward[:-1]) * (density[1:] + density[:-1]) / 2
        total = np.concatenate([[0], np.cumsum(steps)])
        # Two cells are no better than one for a current that is symmetric, so the count is odd.
        count = math.ceil(min(2 * math.sqrt(total[-1] ** 3 / 12), most - 1)) | 1
        half = self.extent / 2 - np.interp(np.arange(0, count, 2) / count * total[-1], total, self.inward)
        return np.concatenate([-half, half[::-1]])


def graded_edges(
    width: float, thickness: float, depths: Real, near: Surroundings, tolerance: float, most: int
) -> tuple[Real, Real]:
    """The cells' edges across and through a bar, for the skin `depths` of a sweep.

    Close metal may ask for any number of cells. It gets no more than `most` in all, with a warning.
    """
    fractions = _FROM_FACE
    if near.strips.size:
        count = np.clip(_SAMPLES_PER_HEIGHT * width / 2 / _heights(near, thickness).min(), *_EVEN_SAMPLES)
        even = np.linspace(0, 1, int(count))
        # Toward the face the geometric samples are the closer ones.
        fine = np.flatnonzero(np.diff(_FROM_FACE) > even[1])[0]
        fractions = np.concatenate([_FROM_FACE[:fine], even[even >= _FROM_FACE[fine]]])
    across = _Side.sampled(width, thickness, depths, fractions)
    demand = _along_faces(across, near.field, tolerance) + _into_faces(across, 0.0, tolerance)

    through = _Side.sampled(thickness, width, depths, _FROM_FACE)
    sideways = min(near.field, TURNS_OVERHEAD * width / (near.clearance + thickness)) * thickness / width
    upward = _along_faces(through, sideways, tolerance) + _into_faces(through, near.overhead, tolerance)
    y, z = across.edges(demand), through.edges(upward)
    if near.strips.size and len(y) - 1 < (spare := most // (len(z) - 1)):
        demand = np.maximum(demand, _drawn_by_strips(across, near, tolerance))
        if len(y := across.edges(demand)) - 1 > spare:
            warn(
                f"A trace under much narrower metal needs {len(y) - 1} cells across to meet the tolerance, and "
                f"can have only {spare}. R and L may be off by more than the tolerance."
            )
            y = across.edges(demand, spare)
    return y, z


def _along_faces(side: _Side, field: float, tolerance: float) -> Real:
    """As in a perfect strip, the own current goes as 1/sqrt(1 − x²), and the one that a `field` drives as
    x times that. The second is bounded by the strip's polarisability and by its resistance."""
    extent, other, depth, half = side.extent, side.other, side.depth, side.extent / 2
    x = 1 - side.inward / half
    own_squared = 1 / (1 - x * x + side.rounding / half)
    bulk = 1 + _BULK * min(other / extent, 1)
    driven_squared = field**2 / ((2 / bulk) ** 2 + (2 * np.pi * depth**2 / (extent * other)) ** 2)
    rising = x * x * own_squared
    slopes = own_squared * (rising * own_squared + driven_squared * (1 + rising) ** 2) / half**2
    loss = side.integral(own_squared + driven_squared * rising)
    thick = (min(extent, other) > _THICK * depth) & (other > _EDGE * extent)
    allowance = tolerance * np.where(thick, _ALONG_THICK, _ALONG_THIN)
    return slopes * (extent / (extent + other) / (loss * allowance))


def _into_faces(side: _Side, overhead: float, tolerance: float) -> Real:
    """As in a slab, the own current goes as cosh(ks), with k = (1 + j)/δ and s from the middle. A field
    `overhead` along both faces adds sinh(ks), which a single cell misses altogether."""
    extent, other, depth = side.extent, side.other, side.depth
    # |cosh ks|² and |sinh ks|², both times 4 exp(−extent/δ) so that they cannot overflow.
    phase, across = side.inward * (2 / depth), extent / depth
    waves = np.exp(-phase) + np.exp(phase - 2 * across)
    beat = 2 * np.exp(-across) * np.cos(across - phase)
    even, odd = waves + beat, np.maximum(waves - beat, 0)
    thick, loose = extent > _THICK * depth, _INTO_THICK * math.sqrt(tolerance)
    own = min(1, _FACE_SHARE * other / (extent + other)) / np.where(thick, loose, _INTO_THIN * tolerance)
    scale = 2 / (depth**2 * side.integral(even))
    if not overhead:
        return odd * (own * scale)
    # The bar's own field at its faces is π in the units of `overhead`.
    drive = (overhead / np.pi) ** 2 * odd[:, :1] / even[:, :1]
    driven = drive / (1 + drive) / np.where(thick, loose, _ODD_THIN * tolerance)
    return odd * (own * scale) + even * (driven * scale)


def _heights(near: Surroundings, thickness: float) -> Real:
    """Of each strip's current over the bar's face. Current lies some way inside both metals."""
    return np.maximum(near.strips[:, 2] - thickness / 2, thickness / 8)


def _drawn_by_strips(side: _Side, near: Surroundings, tolerance: float) -> Real:
    """A line current at ζ = y + jh draws from a perfect strip of half width a the return current

        J(y) ∝ Re[sqrt(ζ² − a²) / (ζ − y)] / sqrt(a² − y²).

    That is summed across each of the `near` strips, with the root taken at the strip's nearest point.
    Resistance spreads the current as if the strip were higher. Arrays are (frequency, place).
    """
    half, depth = side.extent / 2, side.depth
    y = np.concatenate([side.inward - half, half - side.inward[-2::-1]])
    edge = 1 / np.sqrt(half * half - y * y + side.rounding * half)
    count, demands = len(side.inward), []
    for (left, right, _, _), height in zip(near.strips, _heights(near, side.other), strict=True):
        above = 1j * (height + _SPREADING * depth**2 / side.other)
        nearest = np.clip(y, left, right) + above
        root = np.sqrt(nearest - half) * np.sqrt(nearest + half)
        current = (root * np.log((right + above - y) / (left + above - y))).real * edge
        loss = np.trapezoid(current**2, y)[:, None] / 2
        slopes = np.gradient(current, y, axis=1) ** 2 / (loss * _DRAWN * tolerance)
        # The cells are symmetric, so each half serves both.
        demands.append(np.maximum(slopes[:, :count], slopes[:, : -count - 1 : -1]))
    # A strip's error counts for its share of the length, and cells that suit the worst one suit all.
    return np.minimum(np.tensordot(near.strips[:, 3], demands, axes=1), np.max(demands, axis=0))
