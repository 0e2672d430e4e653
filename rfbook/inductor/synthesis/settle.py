"""From the estimate's smooth optimum to a coil that can be drawn: its true side, whole via cuts, and the grid."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rfbook.inductor.synthesis.climb import SLACK, Climber, Guess
from rfbook.inductor.synthesis.coil import Coil
from rfbook.inductor.synthesis.estimate.model import Coils
from rfbook.inductor.synthesis.two_loops import DIAMETER_POWER

# Vias with this share of the resistance make a step in Q, at each row of cuts, that is worth a width's freedom.
_VIAS_MATTER = 0.005
# Widths and the spacing are rounded down to so many digits.
_DIGITS = 3
# The hole is moved toward the target at most so often, until it moves by less than this share of the tolerance.
_MOST_NUDGES, _NUDGED = 3, 0.1


def drawable(climber: Climber, guess: Guess) -> Guess:
    """With the side that its drawing shows, and climbed again if that is not the one reckoned."""
    coil = climber.family.fitted(rounded(climber, guess))
    side = climber.family.bare(coil).side
    overhang = side - float(climber.span(Coils.of(coil))[0])
    redrawn = replace(guess, overhang=overhang)
    return climber.climbed(redrawn) if abs(overhang - guess.overhang) > SLACK * side else redrawn


def with_cuts(climber: Climber, guess: Guess, rounding: Callable[[float], int] = math.floor) -> Guess:
    """With the whole rows of cuts that its vias hold, as far out as a row matters. It is not climbed."""
    family, leads, guess = climber.family, climber.estimator.leads, replace(guess, cut_widths=())
    if leads is None or guess.pinned:
        return guess
    coil = rounded(climber, guess)
    # Only a knot that is a turn can be held. The outermost turn has no via of its own.
    crossings = family.shape == "symmetric"
    count = max(guess.knots - 1, 1) if crossings and guess.knots == guess.turns else 1
    vias = 2 * (guess.turns - 1) / count if crossings else 1
    resistance, held = climber.estimate(guess, coil).impedance[0].real, []
    for width in coil.widths[:count]:
        full = leads.full_width(width, rounding)
        if full is None or vias * leads.via_resistance(np.array(width)) < _VIAS_MATTER * resistance:
            break
        held.append(min(max(family.snapped(full, math.ceil), family.width), climber.widest))
    return replace(guess, cut_widths=tuple(held))


def with_best_cuts(climber: Climber, guess: Guess) -> Guess:
    """Climbed with no regard to rows of cuts, and then with the rows that fit there or with the next ones.

    The rows that fit allow that first summit, so no coil is lost to its vias.
    """
    free = climber.climbed(replace(guess, cut_widths=()))
    fitting = with_cuts(climber, free)
    if math.isinf(free.merit) or not fitting.cut_widths:
        return free
    wider = with_cuts(climber, free, round)
    if wider.cut_widths == fitting.cut_widths:
        wider = with_cuts(climber, free, math.ceil)
    best = max(map(climber.climbed, (fitting, wider)), key=lambda choice: choice.merit)
    return best if math.isfinite(best.merit) else free


def climbed_again(climber: Climber, guess: Guess) -> Guess:
    """After a small correction. It keeps its rows of cuts, unless they now put the target out of reach."""
    found = climber.climbed(guess)
    return with_best_cuts(climber, guess) if math.isinf(found.merit) and guess.cut_widths else found


def on_grid(climber: Climber, guess: Guess, tolerance: float) -> Coil:
    """With round widths, and the hole that meets the target as nearly as the area and the drawing allow."""
    family, coil = climber.family, rounded(climber, guess)
    turns_across = sum(coil.widths) + coil.turns * coil.spacing
    hole = coil.inner_diameter
    for _ in range(_MOST_NUDGES if climber.target else 0):
        value = abs(climber.estimate(guess, replace(coil, inner_diameter=hole)).inductance[0])
        growth = ((climber.target or value) / value) ** (1 / DIAMETER_POWER)
        hole = max(hole + (growth - 1) * (hole + turns_across), hole / 2)
        if abs(growth - 1) < _NUDGED * tolerance:
            break
    coil = family.fitted(replace(coil, inner_diameter=hole))
    if family.bare(coil).side > family.room:
        coil = family.fitted(replace(coil, inner_diameter=family.largest_hole(coil)))
    return coil


def rounded(climber: Climber, guess: Guess) -> Coil:
    """Narrower metal leaves the hole some play."""
    family, coils = climber.family, climber.coils(guess.turns, guess.x[None])

    def down(length: float, least: float) -> float:
        digit = 10.0 ** (math.floor(math.log10(length)) + 1 - _DIGITS)
        return max(family.snapped(digit * math.floor(round(length / digit, 1)), math.floor), least)

    held = [width for _, width in guess.pinned]
    least = guess.with_cuts(coils).cut_widths
    widths = tuple(
        next((own for own in held if math.isclose(own, width, rel_tol=1e-6)), None)
        or min(down(width, float(cuts) if math.isfinite(cuts) else family.width), family.max_width)
        for width, cuts in zip(coils.widths[0], np.atleast_1d(least), strict=True)
    )
    return Coil(guess.turns, widths, down(coils.spacing[0], family.spacing), float(coils.hole[0]))
