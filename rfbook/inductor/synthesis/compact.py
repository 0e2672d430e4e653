"""The thesis's synthesis of a compact inductor: add turns, then bisect the hole (section 5.4)."""

import itertools
import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from rfbook.errors import InputError
from rfbook.inductor.analysis import Analysis, warn_unless_quasi_static
from rfbook.inductor.geometry.layout import MAX_EXTENT
from rfbook.inductor.solver.mesh import Mesh
from rfbook.inductor.synthesis.coil import Coil, Family, make_family
from rfbook.inductor.synthesis.design import (
    Design,
    NotRealizable,
    Step,
    design_of,
    q_rises,
    solved,
    usable_inductance,
)
from rfbook.inductor.synthesis.limits import limits_met, side_cap
from rfbook.inductor.synthesis.nearest import offering_nearest
from rfbook.inductor.technology.stackup import Stackup
from rfbook.network.propagation import LIGHT
from rfbook.units import RADIO_BAND, Quantity, plausible, positive, si

# A search adds turns freely up to this many sides in all, since the solver's time grows fast with them.
MAX_BARS = 200
# It takes more only if the area leaves no other way, and stops here, a little below the solver's own limit.
_MOST_BARS = 1000
# The nearer the quick model is, the more often the first check agrees. Where capacitance takes most of the time,
# more cells cost little.
_QUICK_MESH = Mesh("graded", across=5, along=1, tolerance=0.1)
_QUICK_MESH_WITH_CHARGE = Mesh("graded", across=7, through=5, along=1, tolerance=0.1)
# L on those meshes is within this share of L on the default one.
_QUICK_ERROR = 0.05
# L goes roughly as the mean diameter to this power.
DIAMETER_POWER = 1.6

Measure = Callable[[Coil, str], float]


class Search:
    """Coils of one family at one frequency, each solved once."""

    def __init__(self, family: Family, frequency: float) -> None:
        self.family, self.frequency = family, frequency
        self._quick: dict[Coil, float] = {}
        self._full: dict[Coil, Analysis] = {}
        self._tightest: dict[float, Coil] = {}

    def quick(self, coil: Coil) -> float:
        """L on a coarse mesh, and without capacitance if the coil is electrically tiny."""
        if coil not in self._quick:
            length = 4 * coil.turns * (coil.inner_diameter + sum(coil.widths) + coil.turns * coil.spacing)
            long = length * self.frequency > LIGHT / 80
            mesh = _QUICK_MESH_WITH_CHARGE if long else _QUICK_MESH
            self._quick[coil] = usable_inductance(solved(self.family, coil, self.frequency, mesh, long))
        return self._quick[coil]

    def magnetic(self, coil: Coil) -> float:
        return float(solved(self.family, coil, self.frequency, _QUICK_MESH, False).inductance[-1])

    def full(self, coil: Coil) -> Analysis:
        if coil not in self._full:
            self._full[coil] = solved(self.family, coil, self.frequency)
        return self._full[coil]

    def tightest(self, turns: float) -> Coil:
        if turns not in self._tightest:
            self._tightest[turns] = self.family.tightest(turns)
        return self._tightest[turns]

    def two_loops(
        self, measure: Measure, target: float, tolerance: float, step: float = 1, start: float = 1
    ) -> tuple[Coil, str]:
        """The coil that meets the target and "", or the last one that fell short and the reason."""
        coil, family = self.tightest(start), self.family
        if family.largest_hole(coil) < coil.inner_diameter:
            return coil, "too large"
        if (value := measure(coil, "turns")) > target * (1 + tolerance):
            return coil, "self-resonance" if math.isinf(value) else "too small"
        while value < target * (1 - tolerance) and (coil.turns + step) * family.sides <= MAX_BARS:
            more = self.tightest(round((coil.turns + step) * 8 * family.sides) / (8 * family.sides))
            if family.largest_hole(more) < more.inner_diameter or (
                reached := measure(more, "turns")
            ) > target * (1 + tolerance):
                break
            coil, value = more, reached
        return self.bisect(measure, coil, value, target, tolerance)

    def bisect(
        self, measure: Measure, low: Coil, value: float, target: float, tolerance: float
    ) -> tuple[Coil, str]:
        """Widen the hole of a coil that has the inductance `value` until it brackets the target, and bisect.

        A root of L is nearly straight in the hole, so after one halving the cuts follow its secant. Every third
        cut is a halving again, which bounds the work where it is not straight.
        """
        snapped, limit = self.family.snapped, self._largest_hole(low)
        high, above, stride = None, math.inf, snapped(2 * (low.widths[0] + low.spacing), math.ceil)
        cuts, grid = itertools.cycle(("bisect", "secant", "secant")), self.family.stackup.grid
        while value < target * (1 - tolerance):
            if high is None:
                hole, stride, stage = snapped(min(low.inner_diameter + stride, limit)), 2 * stride, "bracket"
            elif math.isinf(above) or (stage := next(cuts)) == "bisect":
                hole, stage = snapped((low.inner_diameter + high) / 2), "bisect"
            else:
                short, wanted, over = (henries ** (1 / DIAMETER_POWER) for henries in (value, target, above))
                hole = low.inner_diameter + (high - low.inner_diameter) * (wanted - short) / (over - short)
                hole = snapped(min(max(hole, low.inner_diameter + grid), high - grid))
            at_edge = high is not None and math.isinf(above) and high - low.inner_diameter < 0.004 * high
            if at_edge or hole <= low.inner_diameter or hole == high:
                return low, "too large" if high is None else "self-resonance" if math.isinf(above) else "grid"
            trial = replace(low, inner_diameter=hole)
            if (reached := measure(trial, stage)) > target * (1 + tolerance):
                high, above = hole, reached
            else:
                low, value = trial, reached
        return low, ""

    def run(self, target: float, tolerance: float, accept_falling_q: bool) -> Design:
        design, family = self._design(target, tolerance, accept_falling_q), self.family
        coil = Coil(design.turns, design.widths, design.spacing, design.inner_diameter)
        limits = limits_met(family, coil, design.analysis)
        if (coil.turns + 1) * family.sides > MAX_BARS:
            limits.append(side_cap(family, MAX_BARS))
        return replace(design, limits=tuple(limits), _advise=partial(_advice, replace(family)))

    def _design(self, target: float, tolerance: float, accept_falling_q: bool) -> Design:
        history: list[Step] = []
        coil, reason = self._find(target, tolerance, 1, 1, history)
        if reason == "too large":
            coil, reason = self._with_more_turns(coil, target, tolerance, history)
        quarter = (self.family.sides // 4) / self.family.sides
        # Whole turns leave gaps that part of a turn may fill.
        for step in (quarter, quarter / 8) if self.family.shape == "spiral" else ():
            if reason in ("too large", "grid") and coil.turns * self.family.sides <= MAX_BARS:
                finer, still = self._find(target, tolerance, step, coil.turns, history)
                if not still or (still == reason and self.quick(finer) > self.quick(coil)):
                    coil, reason = finer, still
        design = design_of(coil, self.full(coil), history)
        if reason == "too large" and (beyond := self._beyond_the_gap(design, target, accept_falling_q)):
            if beyond.inductance > target * (1 + 0.9 * tolerance):
                raise self._gap_refusal(target, design, beyond)
            return beyond
        if reason in ("", "too large") and math.isinf(usable_inductance(design.analysis)):
            reason = "self-resonance"
        if not reason and not (accept_falling_q or design.q_is_rising):
            reason = "falling Q"
        if reason:
            raise self._refusal(target, reason, design, accept_falling_q)
        return design

    def _beyond_the_gap(self, short: Design, target: float, accept_falling_q: bool) -> Design | None:
        """The tightest coil of one more turn, if the search passed it over as too much, and it is usable."""
        turns = math.floor(short.turns) + 1
        if not any(step.turns == turns and step.inductance > target for step in short.history):
            return None
        coil = self.tightest(turns)
        value = usable_inductance(analysis := self.full(coil))
        if not target <= value < math.inf or not (accept_falling_q or q_rises(analysis)):
            return None
        return design_of(coil, analysis, [*short.history, Step("check", turns, coil.inner_diameter, value)])

    def _gap_refusal(self, target: float, short: Design, beyond: Design) -> NotRealizable:
        nearest = min(short, beyond, key=lambda design: abs(design.inductance - target))
        return NotRealizable(
            f"{si(target, 'H')} at {si(self.frequency, 'Hz')} falls in a gap between turns: with {short.turns:g} "
            f"the area holds at most {si(short.inductance, 'H', 3)}, and with {beyond.turns:g} the smallest coil "
            f"has {si(beyond.inductance, 'H', 3)}. Allow a larger area or tolerance. {_offer(nearest)}",
            "gap",
            nearest,
        )

    def _fits(self, turns: float) -> bool:
        coil = self.tightest(turns)
        return self.family.largest_hole(coil) >= coil.inner_diameter

    def _with_more_turns(
        self, coil: Coil, target: float, tolerance: float, history: list[Step]
    ) -> tuple[Coil, str]:
        """Go on from a coil that fills the area and falls short, past `MAX_BARS`, by as few turns as will do."""
        more = range(math.floor(coil.turns) + 1, _MOST_BARS // self.family.sides + 1)
        if more.start * self.family.sides <= MAX_BARS:
            return coil, "too large"
        most = more.start - 1 + bisect_left(more, True, key=lambda turns: not self._fits(turns))
        while coil.turns < most:
            # In a given area L grows more slowly than the square of the turns, so this skips no answer.
            needed = math.floor(coil.turns * math.sqrt(target / self.quick(coil)))
            turns = min(max(needed, math.floor(coil.turns) + 1), most)
            widest = replace(self.tightest(turns), inner_diameter=self._largest_hole(self.tightest(turns)))
            try:
                value = self.quick(widest)
                history.append(Step("turns", turns, widest.inner_diameter, value))
                if value >= target * (1 - _QUICK_ERROR):
                    found, reason = self._find(target, tolerance, 1, turns, history)
                    if reason == "too small":  # Even its smallest hole gives too much.
                        break
                    if reason != "too large":
                        return found, reason
                elif turns == most:
                    self.full(widest)  # The refusal will offer it, if the solver takes it.
                coil = widest
            except InputError:  # The solver has refused a model of this size.
                most = math.floor((coil.turns + turns) / 2)
        return coil, "too large"

    def _largest_hole(self, coil: Coil) -> float:
        return min(self.family.largest_hole(coil), MAX_EXTENT / 4)

    def _find(
        self, target: float, tolerance: float, step: float, start: float, history: list[Step]
    ) -> tuple[Coil, str]:
        """Search on the quick model, corrected by the full one at each answer, until the full one agrees."""
        scale, seen = 1.0, set()

        def noted(coil: Coil, stage: str, value: float) -> float:
            if (coil, stage == "check") not in seen:
                seen.add((coil, stage == "check"))
                history.append(Step(stage, coil.turns, coil.inner_diameter, value))
            return value

        def exact(coil: Coil, _: str) -> float:
            return noted(coil, "check", usable_inductance(self.full(coil)))

        def estimated(coil: Coil, stage: str) -> float:
            return noted(coil, stage, scale * self.quick(coil))

        # The margin covers the small difference between this sweep and a fresh solve at one frequency.
        for share in (0.5, 0.5, 0.85):
            coil, reason = self.two_loops(estimated, target, share * tolerance, step, start)
            value, estimate = exact(coil, ""), scale * self.quick(coil)
            fits = self.family.largest_hole(coil) >= coil.inner_diameter
            if abs(value / target - 1) <= 0.9 * tolerance and fits:
                return coil, ""
            if math.isinf(value) or math.isinf(estimate):
                break
            if reason not in ("", "grid") and abs(value / target - 1) > _QUICK_ERROR:
                return coil, reason
            scale *= value / estimate
        return self.two_loops(exact, target, 0.9 * tolerance, step, start)

    def _solver_is_the_limit(self, found: Design) -> bool:
        """Whether the turns stopped at the size of the model, with room in the area for two more."""
        return (found.turns + 1) * self.family.sides > MAX_BARS and self._fits(math.floor(found.turns) + 2)

    def _refusal(self, target: float, reason: str, found: Design, accept_falling_q: bool) -> NotRealizable:
        wanted, nearest = f"{si(target, 'H')} at {si(self.frequency, 'Hz')}", found
        rule, grid, side = (
            si(self.family.spacing, "m"),
            si(self.family.stackup.grid, "m"),
            self.family.max_side,
        )
        too_large = f"is too large for an area of {si(side, 'm')} by {si(side, 'm')}."
        if reason == "too large" and self._solver_is_the_limit(found):
            too_large = (
                f"needs more than {found.turns:g} turns of {self.family.sides} sides, and the solver can take "
                "no more." + " Use fewer sides." * (self.family.sides > 4)
            )
        cause = {
            "too small": "is below the smallest inductor that these rules allow.",
            "too large": too_large,
            "self-resonance": "needs a coil so near its self-resonance that L would be over twice its DC value.",
            "falling Q": (
                f"can be drawn, but its Q of {found.quality:.1f} is already falling. Accept a falling Q, or "
                f"try a wider spacing than {rule}, which helps only if the capacitance is between the turns."
            ),
            "grid": f"falls between two coils on the grid of {grid}; allow a larger tolerance.",
        }[reason]
        if found.side > side * (1 + 1e-9):
            return NotRealizable(f"{wanted} {cause} Even one turn takes {si(found.side, 'm')}.", reason)

        def usable(coil: Coil, _: str) -> float:
            analysis = self.full(coil)
            return usable_inductance(analysis) if accept_falling_q or q_rises(analysis) else math.inf

        if reason not in ("too small", "grid") and math.isinf(
            usable(Coil(found.turns, found.widths, found.spacing, found.inner_diameter), "")
        ):
            coil, _ = self.two_loops(usable, target, 0)
            if math.isinf(usable(coil, "")):
                return NotRealizable(
                    f"{wanted} {cause} Even the smallest coil is past its peak there.", reason
                )
            nearest = design_of(coil, self.full(coil), found.history)
        return NotRealizable(f"{wanted} {cause} {_offer(nearest)}", reason, nearest)


def _advice(family: Family, design: Design) -> str:
    """From one coil of three times the size, whose fewer turns keep about the same inductance."""
    turns = max(round(design.turns / 3), 1)
    width = min(3 * design.widths[0], family.max_width)
    coil = family.fitted(Coil(turns, (family.snapped(width),) * turns, design.spacing, 2 * design.side))
    larger = solved(family, coil, design.frequency, _QUICK_MESH_WITH_CHARGE)
    if larger.quality[-1] < 1.3 * design.quality:
        return ""
    side = si(larger.layout.side, "m", 2)
    return f"More area would buy more Q: an estimated {larger.quality[-1]:.0f} in a square of {side}."


def _offer(nearest: Design) -> str:
    value, side = si(nearest.inductance, "H", 3), si(nearest.side, "m", 3)
    return f"The nearest that can be had is {value}, with a side of {side}."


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
    design = Search(family, f).run(target, allowed, accept_falling_q)
    warn_unless_quasi_static(design.analysis)
    return design
