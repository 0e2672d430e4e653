"""The thesis's synthesis of a compact inductor (section 5.4), steered by the estimate and settled by the solver."""

import math
from bisect import bisect_left
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from rfbook.errors import InputError
from rfbook.inductor.analysis import warn_unless_quasi_static
from rfbook.inductor.synthesis import refusals
from rfbook.inductor.synthesis.advice import advice
from rfbook.inductor.synthesis.coil import Coil, Family, make_family
from rfbook.inductor.synthesis.design import (
    Design,
    NotRealizable,
    Step,
    design_of,
    q_rises,
    usable_inductance,
)
from rfbook.inductor.synthesis.estimate.mapping import MappedEstimate
from rfbook.inductor.synthesis.limits import limits_met, side_cap, square
from rfbook.inductor.synthesis.nearest import offering_nearest
from rfbook.inductor.synthesis.trials import TOLERANCE_MET, Trials
from rfbook.inductor.synthesis.two_loops import MAX_BARS, TwoLoops
from rfbook.inductor.synthesis.watching import Watch, Watcher
from rfbook.inductor.technology.stackup import Stackup
from rfbook.progress import Progress
from rfbook.units import RADIO_BAND, Quantity, plausible, positive

# A search takes more than `MAX_BARS` sides only if the area leaves no other way. It stops here,
# a little below the solver's own limit.
_MOST_BARS = 1000
# The estimate of L, corrected on a coil of about as many turns, is within this share of the solver's.
_DOUBT = 0.03
# Round the smallest hole, where rings are least like the coil, it may be too high by this.
_DOUBT_OF_TIGHTEST = 0.08
# The shares of the tolerance within which the estimate must meet the target, before each check. The first leaves
# room for the estimate's error. The last takes almost any coil, for a coarse grid.
_AIMS = (0.25, 0.5, 0.85)
# The multiples of the spacing that are tried as a cure for a falling Q.
_WIDER_SPACINGS = (1.5, 2.5, 4)


class _Stopped(Exception):
    """The user has asked for no more solves."""


class Search:
    """For one compact coil."""

    def __init__(self, trials: Trials, target: float, tolerance: float, accept_falling_q: bool) -> None:
        self.trials, self.family = trials, trials.family
        self.target, self.tolerance, self.accept_falling_q = target, tolerance, accept_falling_q
        self.loops = TwoLoops(self.family, MAX_BARS)
        self.estimate = MappedEstimate(self.family, trials.frequency, tolerance)
        self.history: list[Step] = []
        self._checked: list[Coil] = []

    def run(self) -> Design:
        try:
            design, reason = self._best_effort()
            if reason:
                raise self._refusal(reason, design)
        except _Stopped:
            nearest = min(self._checked, key=lambda coil: abs(self._exact(coil) - self.target))
            raise refusals.stopped(self._request, self._design(nearest)) from None
        family, limits = self.family, limits_met(self.family, design)
        if (design.turns + 1) * family.sides > MAX_BARS:
            limits.append(side_cap(family, MAX_BARS))
        elif (
            design.turns % 1
            and design.side < family.max_side
            and not any("area" in limit for limit in limits)
        ):
            limits.append(
                f"No whole number of turns meets the target in the area of {square(family.max_side)}."
            )
        # The advice gets a copy of the family, without the coils that this one has drawn.
        return replace(design, limits=tuple(limits), _advise=partial(advice, replace(family)))

    @cached_property
    def _request(self) -> refusals.Request:
        return refusals.Request(self.family, self.target, self.trials.frequency)

    def _design(self, coil: Coil) -> Design:
        return design_of(coil, self.trials.full(coil), self.history)

    def _exact(self, coil: Coil, _stage: str = "check") -> float:
        """L by the solver, or infinity."""
        if coil in self._checked:
            return usable_inductance(self.trials.full(coil))
        if self.trials.watcher.stopped and self._checked:
            raise _Stopped
        value = usable_inductance(self.trials.full(coil))
        self._checked.append(coil)
        self.history.append(Step("check", coil.turns, coil.inner_diameter, value))
        return value

    def _usable(self, coil: Coil, _stage: str = "check") -> float:
        """The same, and infinity too for a Q that may not fall and does."""
        value = self._exact(coil)
        return value if self.accept_falling_q or q_rises(self.trials.full(coil)) else math.inf

    def _best_effort(self) -> tuple[Design, str]:
        """The design and "", or the coil at which the search ended and the reason."""
        coil, reason = self._find(1, 1)
        if reason == "too large" and self.loops.fits(coil):
            coil, reason = self._with_more_turns(coil)
        quarter = (self.family.sides // 4) / self.family.sides
        # Whole turns leave gaps that part of a turn may fill.
        for step in (quarter, quarter / 8) if self.family.shape == "spiral" else ():
            if reason in ("too large", "grid") and coil.turns * self.family.sides <= MAX_BARS:
                finer, still = self._find(step, coil.turns)
                if not still or (still == reason and self._exact(finer) > self._exact(coil)):
                    coil, reason = finer, still
        if reason == "too large" and (beyond := self._beyond_the_gap(coil)):
            if self._exact(beyond) > self.target * (1 + TOLERANCE_MET * self.tolerance):
                raise refusals.gap(self._request, self._design(coil), self._design(beyond))
            coil, reason = beyond, ""
        if reason in ("", "too large") and math.isinf(self._exact(coil)):
            reason = "self-resonance"
        if not reason and math.isinf(self._usable(coil)):
            reason = "falling Q"
        return self._design(coil), reason

    def _find(self, step: float, start: float) -> tuple[Coil, str]:
        """Search on the estimate, corrected by the solver at each answer, until the solver agrees."""
        for aim in _AIMS:
            coil, reason = self._by_estimate(aim * self.tolerance, step, start)
            miss = abs(self._exact(coil) / self.target - 1)
            if math.isfinite(miss):
                self.estimate.match(coil, self.trials.full(coil), charged=True)
            if miss <= TOLERANCE_MET * self.tolerance and self.loops.fits(coil):
                return coil, ""
            if math.isinf(miss) or reason == "self-resonance":
                break
            out_of_reach = reason in ("too small", "too large") and miss > _DOUBT
            if (
                out_of_reach
                and reason == self.loops.run(self.estimate.inductance, self.target, 0, step, start)[1]
            ):
                return coil, reason
        return self.loops.run_near(
            coil.turns, self._exact, self.target, TOLERANCE_MET * self.tolerance, step, start
        )

    def _by_estimate(self, tolerance: float, step: float, start: float) -> tuple[Coil, str]:
        """The two loops, repeated until the magnetic solver has corrected the turns on which the answer hangs."""
        estimate, steps, tried = self.estimate, list[Step](), set[float]()

        def measure(coil: Coil, stage: str) -> float:
            self.trials.watcher.report()
            steps.append(Step(stage, coil.turns, coil.inner_diameter, estimate.inductance(coil)))
            return steps[-1].inductance

        while True:
            steps.clear()
            coil, reason = self.loops.run(measure, self.target, tolerance, step, start)
            if self.trials.watcher.wants_coils:
                figures = estimate(coil)
                self.trials.watcher.found(self.family.layout(coil), figures.inductance[0], figures.quality[0])
            # Under a loose tolerance the first check will do the correcting, if any is needed.
            doubtful = [coil] * (self.tolerance < _DOUBT)
            if (more := self.loops.next_coil(coil.turns, step)) and step == 1:
                doubtful += [more] * (estimate.inductance(more) < self.target * (1 + _DOUBT_OF_TIGHTEST))
            if not (
                unknown := [
                    other for other in doubtful if other.turns not in tried and not estimate.knows(other)
                ]
            ):
                break
            tried.add(unknown[0].turns)
            estimate.match(unknown[0], self.trials.magnetic(unknown[0]), charged=False)
        seen = {(old.turns, old.inner_diameter) for old in self.history}
        self.history += [new for new in steps if (new.turns, new.inner_diameter) not in seen]
        return coil, reason

    def _beyond_the_gap(self, short: Coil) -> Coil | None:
        """The tightest coil of one more turn, if the search passed it over as too much, and it is usable."""
        turns = math.floor(short.turns) + 1
        if not any(step.turns == turns and step.inductance > self.target for step in self.history):
            return None
        coil = self.loops.tightest(turns)
        return coil if self.target <= self._usable(coil) < math.inf else None

    def _with_more_turns(self, coil: Coil) -> tuple[Coil, str]:
        """Go on from a coil that fills the area and falls short, past `MAX_BARS`, by as few turns as will do."""
        loops, more = self.loops, range(math.floor(coil.turns) + 1, _MOST_BARS // self.family.sides + 1)
        if more.start * self.family.sides <= MAX_BARS:
            return coil, "too large"
        most = (
            more.start - 1 + bisect_left(more, True, key=lambda turns: not loops.fits(loops.tightest(turns)))
        )
        while coil.turns < most:
            # In a given area L grows more slowly than the square of the turns, so this skips no answer.
            needed = math.floor(coil.turns * math.sqrt(self.target / self.estimate.inductance(coil)))
            turns = min(max(needed, math.floor(coil.turns) + 1), most)
            widest = replace(loops.tightest(turns), inner_diameter=loops.largest_hole(loops.tightest(turns)))
            value = self.estimate.inductance(widest)
            self.history.append(Step("turns", turns, widest.inner_diameter, value))
            try:
                if value >= self.target * (1 - _DOUBT):
                    found, reason = self._find(1, turns)
                    if reason == "too small":  # Even its smallest hole gives too much.
                        break
                    if reason != "too large":
                        return found, reason
                elif turns == most:
                    self._exact(widest)  # The refusal will offer it, if the solver takes it.
                coil = widest
            except InputError:  # The solver has refused a model of this size.
                most = math.floor((coil.turns + turns) / 2)
        return coil, "too large"

    def _refusal(self, reason: str, found: Design) -> NotRealizable:
        request, loops, coil = self._request, self.loops, found._coil
        if not loops.fits(coil):
            return refusals.no_room(request, found, self._side_needed())
        if reason == "too small":
            cause = refusals.too_small(request, found)
        elif reason == "falling Q":
            cause = refusals.falling_q(request, found, *self._wider_spacing())
        elif reason != "too large":
            cause = refusals.on_no_grid(request) if reason == "grid" else refusals.RESONANT
        elif (coil.turns + 1) * self.family.sides > MAX_BARS and loops.fits(
            loops.tightest(coil.turns // 1 + 2)
        ):
            cause = refusals.too_many_turns(request, found)
        else:
            cause = refusals.too_large(request, self._side_needed())
        if reason not in ("too small", "grid") and math.isinf(self._usable(coil)):
            coil, _ = loops.run_near(coil.turns // 1, self._usable, self.target, 0)
            if math.isinf(self._usable(coil)):
                return refusals.refused(request, reason, cause, None)
        return refusals.refused(request, reason, cause, self._design(coil))

    def _in_family(self, family: Family, accept_falling_q: bool) -> tuple[Design | None, str]:
        """The same search under other limits."""
        trials = Trials(family, self.trials.frequency, self.trials.watcher)
        try:
            return Search(trials, self.target, self.tolerance, accept_falling_q)._best_effort()
        except InputError:  # A gap between turns, or a coil that is too large for the solver.
            return None, "failed"

    def _side_needed(self) -> float | None:
        """That of the compact coil if the area were free."""
        design, reason = self._in_family(replace(self.family, max_side=math.inf), accept_falling_q=True)
        return design.side if design and not reason else None

    def _wider_spacing(self) -> tuple[float, Design | None]:
        """The widest spacing that was tried, and the design if its Q rises."""
        for factor in _WIDER_SPACINGS:
            spacing = self.family.snapped(float(f"{factor * self.family.spacing:.2g}"), math.ceil)
            design, reason = self._in_family(replace(self.family, spacing=spacing), accept_falling_q=False)
            if not reason:
                return spacing, design
        return spacing, None


def checked_target(inductance: Any) -> float:
    target = positive(inductance, "H", "The inductance")
    return plausible(target, "H", "The inductance", 0, 1e-2)


def checked_frequency(frequency: Any) -> float:
    hertz = positive(frequency, "Hz", "The frequency")
    return plausible(hertz, "Hz", "The frequency", *RADIO_BAND)


def checked_tolerance(tolerance: Any) -> float:
    if not 1e-4 <= (ratio := positive(tolerance, "", "The tolerance")) <= 0.2:
        raise InputError(f"The tolerance is a ratio from 0.0001 to 0.2, not {ratio:g}.")
    return ratio


@offering_nearest
def synthesize(
    inductance: Quantity,
    *,
    frequency: Quantity,
    stackup: Stackup | str,
    shape: str = "spiral",
    sides: int = 4,
    area: Quantity | None = None,
    width: Quantity | None = None,
    spacing: Quantity | None = None,
    metal: str | None = None,
    tolerance: float = 0.005,
    accept_falling_q: bool = False,
    ring: bool | str = False,
    shield: bool | str = False,
    progress: bool | None = None,
    watch: Watch | None = None,
) -> Design:
    """The compact coil that has this inductance at this frequency, under floating differential drive.

    It has as many turns as stay below the target round the smallest hole, which is then widened. Past 200
    sides in all, a turn is added only if the area demands it.

    Parameters
    ----------
    shape, sides
        ``"spiral"`` or ``"symmetric"``, and an even number.
    area
        Of the square that the coil, with its leads, must fit in.
    width, spacing
        By default the least that the metal's rules allow.
    metal
        By default the top one.
    tolerance
        The relative error allowed in the inductance, as solved at the default mesh.
    accept_falling_q
        Whether to take a coil that is past the peak of its Q.
    ring, shield
        Whether to add a slit guard ring round the coil, and a patterned shield under it. Both are grounded,
        are solved with the coil and count towards its area. True takes the lowest metal that conducts well;
        a name takes that metal.
    progress, watch
        As for `optimize_inductor`. A search that is stopped before it has met the target is refused, with the
        nearest coil that it has solved.

    Raises
    ------
    NotRealizable
        With the reason, and the nearest design that can be had.
    """
    target, f, allowed = (
        checked_target(inductance),
        checked_frequency(frequency),
        checked_tolerance(tolerance),
    )
    family = make_family(stackup, shape, sides, metal, width, spacing, area, ring, shield)
    with Progress("Synthesizing", progress) as bar:
        watcher = Watcher(bar, watch)
        design = Search(Trials(family, f, watcher), target, allowed, accept_falling_q).run()
        watcher.report(1, design)
    warn_unless_quasi_static(design.analysis)
    return design
