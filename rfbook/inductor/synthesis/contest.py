"""The choice of the best coil: the estimate proposes a few, and the solver decides among them.

Each entrant goes through three stages: estimated, corrected by a solve without capacitance, and solved in full.
At each step the one that could still come out best moves on, so a coil is solved only while it may win.
"""

import math
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from rfbook.errors import InputError
from rfbook.inductor.synthesis import compact, settle, sketch, survey
from rfbook.inductor.synthesis.climb import Climber, Guess
from rfbook.inductor.synthesis.design import Design, NotRealizable, Step, design_of, usable_inductance
from rfbook.inductor.synthesis.limits import STOPPED, limits_met, reaches, side_cap
from rfbook.inductor.synthesis.trials import TOLERANCE_MET, Trials
from rfbook.inductor.synthesis.two_loops import MAX_BARS, TwoLoops
from rfbook.units import si

# Merits are logarithms, so these are shares. The climb stops within the first of its summit.
_ACCURACY = 1e-4
# How far the estimate may misjudge one coil against another, before and after the solver has corrected the
# magnetic part of both: if they differ in their turns, and if they do not. Rings have neither the ends nor the
# crossings, whose share of L and of C changes with each turn.
_DOUBT_OF_TURNS, _DOUBT_OF_WIDTHS = (0.04, 0.02), (0.01, 0.003)
# A single turn's ends add this much doubt, before and after the magnetic solve.
_DOUBT_OF_ENDS = (0.05, 0.01)
# The estimate spreads half a turn round a whole ring. That adds this much doubt, over the number of turns.
_DOUBT_OF_HALF = 0.07
# A coil that the solver has accepted is solved again only for this much more.
_WORTH_A_SOLVE = 0.005
# An entrant is solved in full at most so often.
_MOST_SOLVES = 5
# A coil that the solver finds past the peak of its L is moved this share further from resonance.
_RETREAT = 0.1
# The compact coil is solved if its estimate is within this of the best, since the estimate is at its worst for it.
_DOUBT_OF_COMPACT = 0.1
# The share of the work that each coil of the survey is, of what is left.
_SURVEY_SHARE = 0.03


@dataclass(frozen=True)
class Wish:
    """The arguments of `optimize_inductor`, with `figure` as the name of the design's figure to maximise."""

    target: float | None
    figure: str
    taper: bool
    tolerance: float
    seed: int


class _Stage(IntEnum):
    ESTIMATED, MAGNETIC, SOLVED = range(3)


@dataclass
class _Entrant:
    climber: Climber
    guess: Guess
    stage: _Stage = _Stage.ESTIMATED
    solves: int = 0
    accepted: bool = False


class Contest:
    """`run` may be called again after an interruption, and goes on with what it has."""

    def __init__(self, trials: Trials, wish: Wish) -> None:
        self._trials, self._wish, self._watcher = trials, wish, trials.watcher
        self._entrants: list[_Entrant] = []
        self._history: list[Step] = []
        self._best: Design | None = None
        # For the first two stages: what leaving it did to the merit, by the number of turns.
        self._shifts: tuple[dict[float, float], ...] = ({}, {})
        self._whole = (1.0, 1.0)
        self._family = trials.family
        self._compact_merit = -math.inf

    def run(self) -> Design:
        if not self._entrants and self._size_up():
            self._survey()
        while entrant := self._next():
            self._advance(entrant)
        if not self._best or (
            self._compact_merit + _DOUBT_OF_COMPACT > self._merit() and not self._watcher.stopped
        ):
            self._enter_compact()
        assert self._best is not None
        design = self._best
        # The compact coil comes with its own.
        limits = list(design.limits) or self._limits(design)
        limits += [STOPPED] * self._watcher.stopped
        return replace(design, history=tuple(self._history), limits=tuple(limits), _advise=None)

    def _limits(self, design: Design) -> list[str]:
        family = self._trials.family
        limits = limits_met(family, design)
        if self._family.max_side < family.max_side and reaches(design.side, self._family.max_side):
            side = si(self._family.max_side, "m", 3)
            limits.insert(
                0, f"The side was kept within {side}, which is {sketch.VAST} times the compact coil's."
            )
        return limits + [side_cap(family, MAX_BARS)] * ((design.turns + 1) * family.sides > MAX_BARS)

    def _merit(self) -> float:
        return math.log(getattr(self._best, self._wish.figure)) if self._best else -math.inf

    def _size_up(self) -> bool:
        """Estimate the compact coil, which caps the area and is the one to beat. False if not one turn fits."""
        family, target = self._trials.family, self._wish.target
        loops = TwoLoops(family, MAX_BARS)
        if not loops.fits(loops.tightest(1)):
            return False
        if target:
            coil, estimate, reason = sketch.compact(family, self._trials.frequency, target)
            if not reason or math.isinf(family.max_side):
                self._family = replace(
                    family, max_side=min(family.max_side, sketch.VAST * family.layout(coil).side)
                )
            if not reason:
                self._compact_merit = math.log(getattr(estimate, self._wish.figure)[0])
        return True

    def _survey(self) -> None:
        for band in survey.width_bands(self._family):
            wish, watcher = self._wish, self._watcher
            climber = Climber(
                band, self._trials.frequency, wish.target, wish.figure, _ACCURACY, watcher.report
            )
            scatter = np.random.default_rng(wish.seed)
            for guess in survey.everything(climber, MAX_BARS // band.sides, scatter, taper=wish.taper):
                watcher.begin(_SURVEY_SHARE)
                if math.isfinite(guess.merit):
                    self._enter(_Entrant(climber, guess))
                if watcher.stopped and self._entrants:
                    return

    def _leader(self) -> float:
        return max((entrant.guess.merit for entrant in self._entrants), default=-math.inf)

    def _enter(self, entrant: _Entrant) -> None:
        leads = entrant.guess.merit > self._leader()
        self._entrants.append(entrant)
        coil = settle.rounded(entrant.climber, entrant.guess)
        estimate = entrant.climber.estimate(entrant.guess, coil)
        inductance, quality = float(estimate.inductance[0]), float(estimate.quality[0])
        self._history.append(Step("optimise", coil.turns, coil.inner_diameter, inductance, quality))
        if leads and self._watcher.wants_coils:
            layout = self._family.layout(self._family.fitted(coil))
            self._watcher.found(layout, inductance, quality)

    def _hope(self, entrant: _Entrant) -> float:
        """The merit that it may yet reach: its own, moved as those of its rivals were, and the doubt of that."""
        hope, turns = entrant.guess.merit, entrant.guess.turns
        if entrant.stage == _Stage.SOLVED:
            return hope - _WORTH_A_SOLVE * entrant.accepted
        if turns == 1:
            hope += _DOUBT_OF_ENDS[entrant.stage]
        if turns % 1 and turns not in self._shifts[_Stage.ESTIMATED]:
            hope += _DOUBT_OF_HALF / turns
        for stage in range(entrant.stage, _Stage.SOLVED):
            shifts = self._shifts[stage]
            if turns in shifts:
                hope += shifts[turns] + _DOUBT_OF_WIDTHS[stage]
            else:
                hope += max(shifts.values(), default=0) + _DOUBT_OF_TURNS[stage]
        return hope

    def _next(self) -> _Entrant | None:
        running = [entrant for entrant in self._entrants if entrant.solves < _MOST_SOLVES]
        if self._watcher.stopped:
            if self._best:
                return None
            running = [entrant for entrant in running if math.isfinite(entrant.guess.merit)]
            return max(running, key=lambda entrant: (entrant.stage, entrant.guess.merit), default=None)
        hopeful = max(running, key=self._hope, default=None)
        return hopeful if hopeful and self._hope(hopeful) > self._merit() else None

    def _advance(self, entrant: _Entrant) -> None:
        """One solve, and a new climb on the estimate as that corrects it."""
        climber, guess, stage = entrant.climber, entrant.guess, entrant.stage
        try:
            if stage == _Stage.ESTIMATED:
                entrant.guess = settle.with_cuts(climber, settle.drawable(climber, guess))
            climb = settle.with_best_cuts if stage == _Stage.ESTIMATED else settle.climbed_again
            entrant.guess = climb(climber, self._solve(entrant))
        except InputError:  # It cannot be drawn, or is too large for the solver.
            entrant.guess = replace(guess, merit=-math.inf)
        entrant.stage = _Stage(min(stage + 1, _Stage.SOLVED))
        if stage < _Stage.SOLVED and math.isfinite(entrant.guess.merit):
            self._shifts[stage].setdefault(guess.turns, entrant.guess.merit - guess.merit)

    def _solve(self, entrant: _Entrant) -> Guess:
        """Its guess with the new correction. A full solve that meets the wish may become the best design."""
        climber, guess, wish = entrant.climber, entrant.guess, self._wish
        if entrant.stage == _Stage.MAGNETIC:
            # What the estimate lacks in capacitance is much the same for all the entrants.
            guess = replace(guess, correction=replace(guess.correction, whole=self._whole))
        coil = settle.on_grid(climber, guess, wish.tolerance)
        estimate = climber.estimate(guess, coil)
        if entrant.stage == _Stage.ESTIMATED:
            return replace(
                guess, correction=estimate.matched(self._trials.magnetic(coil), wish.tolerance, charged=False)
            )
        repeated = coil in self._trials.solved
        analysis = self._trials.full(coil)
        value = usable_inductance(analysis)
        correction = estimate.matched(analysis, wish.tolerance, charged=True)
        entrant.solves += 1
        if not repeated:
            self._history.append(
                Step("check", coil.turns, coil.inner_diameter, value, float(analysis.quality[-1]))
            )
        if math.isinf(value):
            calm = min(correction.calm, guess.correction.calm * (1 - _RETREAT))
            return replace(guess, correction=replace(correction, calm=calm))
        self._whole = correction.whole
        on_target = abs(value / (wish.target or value) - 1) <= TOLERANCE_MET * wish.tolerance
        if on_target and analysis.layout.side <= self._trials.family.max_side * (1 + 1e-9):
            entrant.accepted = True
            self._offer(design_of(coil, analysis))
        return replace(guess, correction=correction)

    def _offer(self, design: Design) -> None:
        if math.log(getattr(design, self._wish.figure)) > self._merit():
            self._best = design
            self._watcher.report(design=design)

    def _enter_compact(self) -> None:
        """It may have part of a turn, or more sides than the survey tries. With no other coil, its refusal stands."""
        trials, wish = self._trials, self._wish
        target = wish.target or trials.magnetic(trials.family.tightest(1)).inductance[0]
        try:
            design = compact.Search(trials, target, wish.tolerance, accept_falling_q=True).run()
        except NotRealizable:
            if not self._best:
                raise
        else:
            self._history += design.history
            self._offer(design)
