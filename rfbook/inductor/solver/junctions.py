"""A junction of long, thin strips by itself: how its direct current differs from that of centre-line bars.

A *saving* is what the bars have too much of. Savings in resistance are in squares, and come from the
Schwarz–Christoffel map of the junction. Savings in inductance are in μ0 × metres. They and the magnetic
moments have no closed form: their formulas follow a finite-element solution of the lone junction, which
tests/inductor/test_corners.py repeats. A bend turns by an `angle` θ between the widths a and b.
"""

from typing import NamedTuple

import numpy as np

from rfbook.arrays import Real
from rfbook.inductor.geometry.pieces import LONGEST_MITRE

# Radians. Straighter bends differ from none by round-off; sharper ones overlap further than bars are long.
LEAST_BEND, SHARPEST_BEND = 1e-6, 3.0
# A disturbance in a strip falls by e over w/π, so that is the size, in widths, of a junction's patch of current.
PATCH_SIZE = 1 / np.pi
# The drawing jumps from a mitre to a step. The savings pass from one to the other within this share of the limit.
_BLEND = 0.1
# Nodes of the trapezoidal rule in u. The integrand is analytic within π of the axis, so the error is e^(−2π²/step).
_STEP = 1.25
_NODES = np.arange(-50, 18, _STEP)
# The inductance of a square that a bend saves, in μ0 w, as a polynomial in cos θ, from the highest power down.
_PER_SQUARE_OF_BEND = (0.088, 0.2, 0.187)
# The same where current passes into another width, in μ0 √(a b), and where it passes a stem, in μ0 w.
_PER_SQUARE_OF_STEP, _PER_SQUARE_THROUGH = 0.17, 0.27
# The saving between a junction and its copy at the height z falls as 1 / (1 + z / h)², with h so many widths.
_FADING_HEIGHT = 0.8


def corner_squares(angle: Real, ratio: Real) -> Real:
    """The squares in a mitred bend, with each strip counted up to the inner corner.

    They are I(r) + I(1/r), with α = θ/π and r = (a/b)^(1/α), where

        I(r) = (1/π) ∫ [1 − (1 + (1 + r) eᵘ)^(−α)] du / (1 + eᵘ).

    A square corner has 1 − (2/π) ln 2 = 0.5587.
    """
    alpha = angle / np.pi
    log_r = np.log(ratio) / alpha * np.array([[1], [-1]])
    grown = np.log1p((1 + np.exp(log_r))[..., None] * np.exp(_NODES))
    return -np.expm1(-alpha[:, None] * grown).sum(axis=0) @ (_STEP / np.pi / (1 + np.exp(_NODES)))


def mitre_saving(angle: Real, ratio: Real) -> Real:
    """The centre lines' squares from the inner corner to the joint, less the true ones."""
    along_lines = np.tan(angle / 2) + (ratio - 1) ** 2 / (2 * ratio * np.sin(angle))
    return along_lines - corner_squares(angle, ratio)


def step_saving(ratio: Real) -> Real:
    """Of a step in width about one centre line. It is negative, since the current takes room to spread."""
    contrast = np.maximum(abs(ratio - 1) / (ratio + 1), 1e-100)
    narrowing = 1 - contrast**2
    return (2 * contrast**2 / narrowing * np.log(contrast) + np.log(narrowing)) / np.pi


class Bend(NamedTuple):
    """What the turn and the change of width each save, in squares and in inductance; and the area between the
    centre lines and the mean current, which is the junction's magnetic moment for 1 A."""

    turn: Real
    widening: Real
    turn_inductance: Real
    widening_inductance: Real
    area: Real


def bend(angle: Real, a: Real, b: Real) -> Bend:
    """As it is drawn: mitred, or with a step if the mitre would be too long."""
    # The change of width at which the mitre would reach too far past the joint to be drawn.
    limit = 2 * LONGEST_MITRE * np.maximum(a, b) * np.tan(angle / 2)
    inside = np.clip((1 + _BLEND - abs(a - b) / limit) / (2 * _BLEND), 0, 1)
    mitred = inside**2 * (3 - 2 * inside)
    turn, widening = mitre_saving(angle, np.ones_like(a)), step_saving(a / b)
    if (at := np.flatnonzero((mitred > 0) & (a != b))).size:
        widening[at] += mitred[at] * (mitre_saving(angle[at], (a / b)[at]) - turn[at] - widening[at])
    # The first part is exact for a slight bend. The second is the triangle between the centre lines and the
    # bisector of the wedge in which the trace widens.
    area = a * b * np.tan(angle / 2) / 12 * np.sqrt(angle / np.sin(angle))
    area += mitred * (a - b) ** 2 / (8 * np.sin(angle))
    width, cosine = np.sqrt(a * b), np.cos(angle)
    # The squares of a slender wedge hold half the inductance of those at a step.
    per_square = _PER_SQUARE_OF_STEP * (1 - mitred * cosine**2 / 2)
    return Bend(
        turn,
        widening,
        width * turn * np.polyval(_PER_SQUARE_OF_BEND, cosine),
        width * widening * per_square,
        area,
    )


def tee(trace: Real, stem: Real) -> tuple[Real, Real, Real]:
    """The squares that a square T saves the current that goes through, and the one that comes from the stem
    and parts equally; and the area by which the first bulges into the stem.

    Half of the T is a square corner to the second current, since it does not cross the stem's centre line.
    """
    x = stem / (2 * trace)
    through = (4 * x * np.arctan(x) - 2 * np.log1p(x * x)) / np.pi
    parting = 1 / (4 * x) + x / 2 - corner_squares(np.full(len(x), np.pi / 2), x) / 2
    # The bulge grows from that into a narrow slot to that into a wide one.
    return through, parting, stem**2 * (0.08 + 0.19 * stem / (stem + 3 * trace))


def slant_saving(angle: Real, trace: Real, stem: Real) -> Real:
    """What a current from a stem into one arm saves by turning through `angle` and not a right angle.

    A sharp turn is nearly a mitred bend. A gentle one had the other arm's metal to spread in already.
    """
    ratio, likeness = trace / stem, 0.75 - 0.35 * np.cos(angle)
    return likeness * (mitre_saving(angle, ratio) - mitre_saving(np.full(len(angle), np.pi / 2), ratio))


def tee_inductances(trace: Real, stem: Real, through: Real, parting: Real) -> tuple[Real, Real]:
    """What each current of a T saves, from its saving in squares."""
    return trace * through * _PER_SQUARE_THROUGH, np.sqrt(trace * stem) * parting * _PER_SQUARE_OF_STEP


def slant_inductance(trace: Real, stem: Real, squares: Real) -> Real:
    """What goes with the `squares` that a slant saves. They lie in a sharp corner, and count as those of 120°."""
    return np.sqrt(trace * stem) * squares * np.polyval(_PER_SQUARE_OF_BEND, -0.5)


def interplay(distance: Real) -> Real:
    """The squares that two bends save together, over θ₁ θ₂, if they are so many squares apart.

    A bend leaves the odd modes of the strip behind it, which gives (8/π³) Σ exp(−nπ s) / n³ over odd n.
    """
    q = np.exp(-np.pi * distance)
    return 8 / np.pi**3 * q * (1 + q * q * (1 / 27 + q * q * (1 / 125 + q * q / 343)))


def square_inductance(width: float, rise: Real) -> Real:
    """What a square of current adds to the inductance with its copy at a height `rise`, in μ0 × metres.

    Two close sheets have a loop of μ0 z for each square, which fixes the factor.
    """
    return _FADING_HEIGHT / 4 * width * fading(rise / width)


def fading(rise: Real) -> Real:
    """The share of a saving in inductance that holds between two levels so many widths apart."""
    return 1 / (1 + rise / _FADING_HEIGHT) ** 2
