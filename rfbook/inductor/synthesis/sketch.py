"""A coil by the estimate alone, quick enough to follow a slider."""

import contextlib
import math
from dataclasses import replace
from typing import NamedTuple

from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.geometry.shapes.polygon import MOST_PLAIN_SIDES
from rfbook.inductor.synthesis import settle, survey
from rfbook.inductor.synthesis.climb import Climber
from rfbook.inductor.synthesis.coil import Coil, Family
from rfbook.inductor.synthesis.estimate.figures import Estimate
from rfbook.inductor.synthesis.estimate.mapping import MappedEstimate
from rfbook.inductor.synthesis.two_loops import MAX_BARS, TwoLoops

# The shares to which a sketch meets its target, and the best Q. The estimate's own error is larger.
_ROUGHLY, _ACCURACY = 0.005, 0.002
# Round a small hole, L goes about as the turns to this power.
_TURNS_POWER = 2.7
# No coil is sought in more than this many times the side of the compact one.
VAST = 15
# A survey takes about 30 estimates. One for a target that cannot be met would take hundreds.
_BUDGET = 60


class _OverBudget(Exception):
    pass


class Sketch(NamedTuple):
    """`inductance`, in henries, and `quality` are estimates."""

    coil: Coil
    layout: Layout
    inductance: float
    quality: float


def sketch(family: Family, frequency: float, target: float, goal: str = "compact") -> Sketch:
    """About the coil that a search would find, with nothing solved.

    Parameters
    ----------
    family
        From `make_family`. If it has no area, the best Q is sought in `VAST` times the compact coil's side.
    frequency, target
        In hertz and henries.
    goal
        ``"compact"`` for the coil of `synthesize`. Any other gives the best Q in the area, with one width and
        whole turns.

    A target that cannot be met gives the coil at which the compact search ends, so compare its `inductance`, and
    its layout's side with the area.
    """
    if goal != "compact" and math.isinf(family.max_side):
        family = replace(family, max_side=VAST * sketch(family, frequency, target).layout.side)
    found = best_quality(family, frequency, target, _BUDGET) if goal != "compact" else None
    coil, estimate = found or compact(family, frequency, target)[:2]
    return Sketch(coil, family.layout(coil), float(estimate.inductance[0]), float(estimate.quality[0]))


def compact(family: Family, frequency: float, target: float) -> tuple[Coil, Estimate, str]:
    """The coil at which the two loops end, its estimate, and the reason if it misses the target."""
    estimate, turns = MappedEstimate(family, frequency, _ROUGHLY), 2
    # Drawing takes longer than estimating, so the turns are first guessed round a hole of two pitches.
    for _ in range(2):
        undrawn = Coil(turns, (family.width,) * turns, family.spacing, 2 * (family.width + family.spacing))
        value = estimate(undrawn).series[0].imag / (2 * math.pi * frequency)
        turns = max(
            min(math.floor(turns * (target / value) ** (1 / _TURNS_POWER)), MAX_BARS // family.sides), 1
        )
    coil, reason = TwoLoops(family, MAX_BARS).run_near(turns, estimate.inductance, target, _ROUGHLY)
    return coil, estimate(coil), reason


def best_quality(
    family: Family, frequency: float, target: float, budget: float = math.inf
) -> tuple[Coil, Estimate] | None:
    """The best coil of one width in the family's area, or None if none meets the target.

    The survey ends with what it has after a `budget` of so many estimates; by default there is none.
    """
    if family.room <= family.width:
        return None

    def spend() -> None:
        nonlocal budget
        budget -= 1
        if budget < 0:
            raise _OverBudget

    climber = Climber(survey.width_bands(family)[0], frequency, target, "quality", _ACCURACY, spend)
    best = None
    with contextlib.suppress(_OverBudget):
        for guess in survey.uniform(climber, MAX_BARS // family.sides):
            best = guess if best is None or guess.merit > best.merit else best
    budget = math.inf  # Settling the best on the grid takes only a few more.
    if best and family.sides > MOST_PLAIN_SIDES:  # A round coil's side is only roughly reckoned.
        best = settle.drawable(climber, best)
    if not best or math.isinf(best.merit):
        return None
    coil = settle.on_grid(climber, best, _ROUGHLY)
    return coil, climber.estimate(best, coil)
