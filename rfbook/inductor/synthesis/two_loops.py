"""The thesis's two loops: add turns round the smallest hole, then bisect the hole (section 5.4)."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

from rfbook.inductor.geometry.layout import MAX_EXTENT
from rfbook.inductor.synthesis.coil import Coil, Family

# A search adds turns freely up to this many sides in all, since the solver's time grows fast with them.
MAX_BARS = 200
# L goes roughly as the mean diameter to this power.
DIAMETER_POWER = 1.6
# The edge of resonance is placed to this share of the mean diameter.
_EDGE_ACCURACY = 0.004

# A coil's inductance, or infinity if it cannot be used. It is told the stage of the search that asks.
Measure = Callable[[Coil, str], float]


class TwoLoops:
    """They add turns up to `most_sides` in all. Each gives the coil that meets the target and "", or else the last
    one that fell short and the reason."""

    def __init__(self, family: Family, most_sides: int) -> None:
        self.family, self._most_sides = family, most_sides
        self._tightest: dict[float, Coil] = {}

    def tightest(self, turns: float) -> Coil:
        # A sum of parts of a turn is put back on its eighth of a side.
        turns = round(turns * 8 * self.family.sides) / (8 * self.family.sides)
        if turns not in self._tightest:
            self._tightest[turns] = self.family.tightest(turns)
        return self._tightest[turns]

    def fits(self, coil: Coil) -> bool:
        room = self.family.room
        return math.isinf(room) or self.family.bare(coil).side <= room * (1 + 1e-9)

    def largest_hole(self, coil: Coil) -> float:
        return min(self.family.largest_hole(coil), MAX_EXTENT / 4)

    def next_coil(self, turns: float, step: float) -> Coil | None:
        """The tightest with a `step` more, unless that has too many sides or is too large."""
        if (turns + step) * self.family.sides > self._most_sides:
            return None
        return more if self.fits(more := self.tightest(turns + step)) else None

    def run(
        self, measure: Measure, target: float, tolerance: float, step: float = 1, start: float = 1
    ) -> tuple[Coil, str]:
        """From `start` turns, by a `step` at a time."""
        coil, too_much = self.tightest(start), target * (1 + tolerance)
        if not self.fits(coil):
            return coil, "too large"
        if (value := measure(coil, "turns")) > too_much:
            return coil, "self-resonance" if math.isinf(value) else "too small"
        while value < target * (1 - tolerance) and (more := self.next_coil(coil.turns, step)):
            if (reached := measure(more, "turns")) > too_much:
                break
            coil, value = more, reached
        return self._bisect(measure, coil, value, target, tolerance)

    def run_near(
        self,
        turns: float,
        measure: Measure,
        target: float,
        tolerance: float,
        step: float = 1,
        start: float = 1,
    ) -> tuple[Coil, str]:
        """The same for a costly measure, from a guess of the `turns`. It backs off in doubling strides."""

        def too_many(coil: Coil) -> bool:
            return not self.fits(coil) or measure(coil, "turns") > target * (1 + tolerance)

        stride = step
        while turns > start and too_many(self.tightest(turns)):
            turns, stride = max(turns - stride, start), 2 * stride
        return self.run(measure, target, tolerance, step, turns)

    def _bisect(
        self, measure: Measure, low: Coil, value: float, target: float, tolerance: float
    ) -> tuple[Coil, str]:
        """Widen the hole of a coil that has the inductance `value` until it brackets the target, and bisect.

        A root of L is nearly straight in the hole, so after one halving the cuts follow its secant. Every third
        cut is a halving again, which bounds the work where it is not straight.
        """
        snapped, limit = self.family.snapped, self.largest_hole(low)
        high, above, stride = None, math.inf, snapped(2 * (low.widths[0] + low.spacing), math.ceil)
        winding = sum(low.widths) + low.turns * low.spacing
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
            at_edge = (
                high is not None
                and math.isinf(above)
                and high - low.inner_diameter < _EDGE_ACCURACY * (high + winding)
            )
            if at_edge or hole <= low.inner_diameter or hole == high:
                return low, "too large" if high is None else "self-resonance" if math.isinf(above) else "grid"
            trial = replace(low, inner_diameter=hole)
            if (reached := measure(trial, stage)) > target * (1 + tolerance):
                high, above = hole, reached
            else:
                low, value = trial, reached
        return low, ""
