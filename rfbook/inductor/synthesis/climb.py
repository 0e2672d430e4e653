"""The best dimensions for a given number of turns, by the estimate.

The unknowns x are the logarithms of the innermost ring's hole, of the spacing, and of the widths at a few knots.
SciPy's SLSQP maximises the logarithm of the merit, with L on its target and three margins that may not be negative.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from rfbook.arrays import Real
from rfbook.inductor.synthesis.coil import Coil, Family
from rfbook.inductor.synthesis.design import MOST_BOOST
from rfbook.inductor.synthesis.estimate.figures import Correction, Estimate
from rfbook.inductor.synthesis.estimate.model import Coils, Estimator

# The columns of `Climber.figures`: the merit, the miss of L, and the margins in area, hole and resonance.
_MERIT, _MISS, _AREA, _HOLE, _CALM = range(5)
# The places in x of the spacing and of the first knot.
SPACING, FIRST_KNOT = 1, 2
# L at DC over L is kept this high, a tenth clear of the bound that the solver will hold the coil to.
_LEAST_CALM = 1.1 / MOST_BOOST
# A reactance is held above this share of the impedance, so that it has a logarithm.
_LEAST_REACTANCE = 1e-3
# The step in x of the finite differences. It spans the kinks of the estimate's tables, and hides round-off.
_STEP = 1e-3
_MOST_ITERATIONS = 25
# A constraint that is missed by less than this is met.
SLACK = 0.003
# The same where the cuts keep a width from giving way, so that no later step could make up for the miss.
_SLACK_OF_HELD = 0.0005
# Of the side: no turn is wider, and no gap.
_WIDEST, _WIDEST_GAP = 1 / 3, 1 / 4
# A first guess has turns across this share of the side, and so a hole of about half of it.
_FIRST_FILL = 0.26
# It is scaled down, at most so often, until ln(L / target) is below this.
_MOST_SHRINKS, _NEAR_ENOUGH = 4, 0.3
# A hole of this many times the least is too far from it for that one's slope to matter.
_AMPLE_HOLE = 1.5


@dataclass(frozen=True, eq=False)
class Guess:
    """A coil in the making, and what its drawings and its solves have shown the estimate to lack.

    Attributes
    ----------
    merit
        Its logarithm, or -inf if the constraints are not met.
    overhang
        How far the drawn side exceeds the one that is reckoned, in metres.
    pinned
        Places in `x`, each with the length at which it is held.
    cut_widths
        For the first few knots, the width that the cuts of their vias fill. The knot is no narrower, and gains
        no cuts by being wider. Elsewhere the count of cuts is smooth in the width.
    """

    turns: float
    x: Real
    merit: float = -math.inf
    overhang: float = 0.0
    pinned: tuple[tuple[int, float], ...] = ()
    cut_widths: tuple[float, ...] = ()
    correction: Correction = field(default_factory=Correction)

    @property
    def knots(self) -> int:
        return len(self.x) - FIRST_KNOT

    def with_cuts(self, coils: Coils) -> Coils:
        """A lone knot sets the vias of all the turns."""
        turns = coils.widths.shape[1]
        held = self.cut_widths * (turns if self.knots == 1 else 1)
        return coils._replace(cut_widths=np.array([*held, *[math.inf] * (turns - len(held))]))


class Climber:
    """`objective` names a figure of `Estimate`, and a climb ends within about `accuracy` of its best.

    A `target` of None leaves L free. `tick` is called often.
    """

    def __init__(
        self,
        family: Family,
        frequency: float,
        target: float | None,
        objective: str,
        accuracy: float,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        self.family, self.target, self._objective, self._tick = family, target, objective, tick
        self._accuracy = accuracy
        self.widest = max(family.width, min(family.max_width, _WIDEST * family.room))
        self.estimator = Estimator(family, frequency, self.widest, family.room)

    def coils(self, turns: float, x: Real) -> Coils:
        """For x of (coil, unknown). The logarithm of the width is a straight line from knot to knot."""
        widths, spacing = np.exp(x[:, 2:] @ _spread(x.shape[1] - 2, math.ceil(turns))), np.exp(x[:, 1])
        # A layout's hole is the mean round the coil, which a missing part of a turn enlarges.
        hole = np.exp(x[:, 0]) + 2 * (math.ceil(turns) - turns) * (widths[:, 0] + spacing)
        return Coils(turns, widths, spacing, hole)

    def estimate(self, guess: Guess, coil: Coil) -> Estimate:
        return self.estimator(guess.with_cuts(Coils.of(coil)), guess.correction)

    def figures(self, guess: Guess, x: Real) -> Real:
        """(coil, figure), for x of (coil, unknown)."""
        self._tick()
        coils = self.coils(guess.turns, x)
        estimate = self.estimator(guess.with_cuts(coils), guess.correction)
        z = estimate.impedance
        reactance = np.maximum(z.imag, _LEAST_REACTANCE * abs(z))
        merit = (reactance if self._objective == "quality" else abs(z) ** 2) / abs(z.real)
        miss = reactance / (estimate.omega * self.target) if self.target else np.ones(len(x))
        area = self.family.room / (self.span(coils) + guess.overhang)
        hole = coils.hole / self._least_holes(coils)
        # The calm falls as the square of the size, and the arcsinh keeps a start far past resonance in scale.
        return np.column_stack([*np.log([merit, miss, area, hole]), np.arcsinh(estimate.calm - _LEAST_CALM)])

    def first_guess(self, turns: float) -> Guess:
        """Of one width. It fills the area, unless that would give far more than the wanted inductance."""
        guess = self.filling(turns)
        low, _ = self.bounds(guess)
        for _ in range(_MOST_SHRINKS):
            if (excess := self.figures(guess, guess.x[None])[0, _MISS]) < _NEAR_ENOUGH:
                break
            guess = replace(guess, x=np.maximum(guess.x - excess, low))
        return guess

    def filling(self, turns: float) -> Guess:
        """Of one width, in all of the area."""
        family = self.family
        width = min(max(_FIRST_FILL * family.room / turns - family.spacing, family.width), self.widest)
        pitch = width + family.spacing
        return Guess(
            turns, np.log([max(family.room - 2 * math.ceil(turns) * pitch, pitch), family.spacing, width])
        )

    def promise(self, guess: Guess) -> float:
        """How good a start is: by how near L is to the target or, if that is free, by its merit."""
        merit, miss, *margins = self.figures(guess, guess.x[None])[0]
        if self.target:
            return -abs(miss)
        return merit if min(margins) > -_NEAR_ENOUGH else -math.inf

    def out_of_reach(self, guess: Guess) -> int:
        """1 if these turns are too many for the target or the area, -1 if they are too few, and else 0.

        The narrowest metal has the least L round the least hole, and the most round the largest.
        """
        family, turns = self.family, guess.turns
        widths = (family.width,) * math.ceil(turns)
        coil = Coil(turns, widths, family.spacing, 0)
        tightest = Coils.of(replace(coil, inner_diameter=family.least_hole(coil)))
        if (spare := family.room - self.span(tightest)[0]) < 0:
            return 1
        least = 2 * tightest.middles[0, 0] - family.width
        x = np.log([[hole, family.spacing, family.width] for hole in (least, least + spare)])
        small, large = self.figures(guess, x)
        if small[_MISS] > SLACK or small[_CALM] < 0:
            return 1
        return -1 if large[_MISS] < -SLACK else 0

    def climbed(self, guess: Guess) -> Guess:
        """To the nearest summit of the merit."""
        from scipy.optimize import minimize

        offsets = _STEP * np.vstack([np.zeros(len(guess.x)), np.eye(len(guess.x))])

        @lru_cache(maxsize=1)
        def around(*x: float) -> tuple[Real, Real]:
            """The figures, and their (figure, unknown) slopes. One batch costs little more than one coil."""
            values = self.figures(guess, np.array(x) + offsets)
            return values[0], np.ascontiguousarray((values[1:] - values[0]).T) / _STEP

        def constraint(kind: str, rows: slice) -> dict[str, object]:
            return {"type": kind, "fun": lambda x: around(*x)[0][rows], "jac": lambda x: around(*x)[1][rows]}

        low, high = self.bounds(guess)
        found = minimize(
            lambda x: -around(*x)[0][_MERIT],
            np.clip(guess.x, low, high),
            jac=lambda x: -around(*x)[1][_MERIT],
            method="SLSQP",
            bounds=list(zip(low, high, strict=True)),
            constraints=[constraint("ineq", slice(_AREA, None))]
            + [constraint("eq", slice(_MISS, _AREA))] * bool(self.target),
            options={"ftol": self._accuracy, "maxiter": _MOST_ITERATIONS},
        )
        merit, miss, *margins = around(*found.x)[0]
        met = max(abs(miss), -min(margins)) < (_SLACK_OF_HELD if guess.cut_widths else SLACK)
        return replace(guess, x=found.x, merit=merit if met else -math.inf)

    def span(self, coils: Coils) -> Real:
        """The side, with the leads."""
        sides, across, outermost = self.family.sides, coils.outer_diameter, coils.widths[:, -1]
        if self.family.shape == "symmetric":
            with_leads = across + np.maximum(coils.spacing, outermost / 2)
        else:
            # The underpass of a single turn must come out past the turn's other end.
            with_leads = across + (outermost + coils.spacing) * (coils.turns == 1)
        # A polygon whose sides are not a multiple of four lies across its corners one way.
        return np.maximum(with_leads, across / math.cos(math.pi / sides)) if sides % 4 else with_leads

    def _least_holes(self, coils: Coils) -> Real:
        def least(k: int) -> float:
            return self.family.least_hole(
                Coil(coils.turns, tuple(coils.widths[k].tolist()), coils.spacing[k], 0)
            )

        first, count = least(0), len(coils.hole)
        is_ample = coils.hole.min() > _AMPLE_HOLE * first
        return np.full(count, first) if is_ample else np.array([first, *map(least, range(1, count))])

    def bounds(self, guess: Guess) -> tuple[Real, Real]:
        family = self.family
        # One turn has no neighbour to keep from.
        gap = family.spacing + _WIDEST_GAP * family.room * (guess.turns > 1)
        low = np.log([family.width / 2, family.spacing, *[family.width] * guess.knots])
        high = np.log([family.room, gap, *[self.widest] * guess.knots])
        low[FIRST_KNOT : FIRST_KNOT + len(guess.cut_widths)] = np.log(guess.cut_widths)
        for place, length in guess.pinned:
            low[place] = high[place] = math.log(length)
        return low, np.maximum(high, low + 1e-9)


@lru_cache
def _spread(knots: int, turns: int) -> Real:
    """(knot, turn): each knot's share in each turn."""
    places = np.linspace(0, 1, turns), np.linspace(0, 1, knots)
    return np.array([np.interp(*places, unit) for unit in np.eye(knots)])
