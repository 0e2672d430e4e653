"""The search for the board coil of the best Q.

In a given outline, the turns and the share of the pitch that is copper decide a coil, since the target then sets its
pitch. The search walks over those two with the solver on a rough mesh, and ends on the default one.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rfbook.inductor.analysis import Analysis, solve
from rfbook.inductor.geometry.board_spiral import Board
from rfbook.inductor.solver.mesh import Mesh
from rfbook.inductor.solver.section import MU
from rfbook.inductor.synthesis.board_sizes import FILLS, BoardCoil, Sizes, last_turns
from rfbook.inductor.synthesis.design import MOST_BOOST, Step, usable_inductance
from rfbook.inductor.synthesis.watching import Watcher
from rfbook.network.propagation import LIGHT

# The finest mesh whose charges have no tiles of their own. On boards it gives Q to about 2 %, and L to 0.5 %.
_ROUGH = Mesh(tolerance=0.09, along=1)
# Shares of the frequency, at which a coil shows whether it has passed a resonance; and the slope of Q at the top.
_SWEEP = np.array([0.125, 0.25, 0.5, 0.75, 0.98, 1])
# A round coil is ranked as the first of these polygons that has room for its vias.
_STAND_IN_SIDES = (8, 12, 16)
# Where the walk starts, its first step in the share of copper, and how often its steps are halved.
_FIRST_FILL, _FILL_STEP, _HALVINGS = 0.75, 0.2, 3
# A step must gain this share of Q, which is about the scatter of the rough mesh.
_LEAST_GAIN = 0.003
# Each step of the walk is about this share of the work that is left.
_STEP_SHARE = 0.08
# Q is compared between coils that miss the target by less than this share, after at most so many solves each.
_ROUGH_MISS, _ROUGH_SOLVES = 0.02, 3
# The secant search that ends it needs two or three solves.
_FINE_SOLVES = 8
# The rough mesh may put the boost of L this much too low.
_BOOST_MARGIN = 1.05
# Between these multiples of its DC value, L is taken to be below the first resonance.
_BELOW_RESONANCE = (0.5, 4.0)
# Capacitance is left out of the walk where ω² L C is below this for a C that is some twenty times too large.
_NO_RESONANCE = 0.02


@dataclass(frozen=True)
class Correction:
    """From a coil's `estimate` to its L at the frequency: 1 / L = 1 / (`ratio` × estimate) − `shunt`.

    `shunt` is ω² C, in 1/H, less a little for the crowding that lowers L.
    """

    ratio: float = 1.0
    shunt: float = 0.0

    @classmethod
    def of(cls, coil: BoardCoil, analysis: Analysis) -> "Correction":
        """C is read at the highest frequency that lies below the resonance."""
        dc, f = analysis.dc_inductance, analysis.frequency
        boost = analysis.inductance / dc
        below = int(np.cumprod((boost > _BELOW_RESONANCE[0]) & (boost < _BELOW_RESONANCE[1])).sum())
        if below == len(f):
            return cls(dc / coil.estimate(), (1 - 1 / boost[-1]) / dc)
        # The resonance lies no higher than the first point that is not below it.
        shunt = (1 - 1 / _BELOW_RESONANCE[1]) / f[below] ** 2
        if below:
            shunt = max(shunt, (1 - 1 / boost[below - 1]) / f[below - 1] ** 2)
        return cls(dc / coil.estimate(), float(shunt * f[-1] ** 2 / dc))

    def wanted(self, target: float) -> float:
        """The estimate of a coil that has the `target`, with no more help from resonance than is allowed."""
        return target / min(1 + target * self.shunt, MOST_BOOST) / self.ratio


class Trial(NamedTuple):
    """A coil on the rough mesh: the `boost` of L that meeting the target takes, and by what ratio it falls short.

    `share` is of the outline's shorter side, and `fills` is whether it takes the longer side too.
    """

    coil: BoardCoil
    fill: float
    correction: Correction
    boost: float
    miss: float
    share: float
    fills: bool
    quality: float

    @property
    def resonates(self) -> bool:
        return self.boost * _BOOST_MARGIN > MOST_BOOST

    def beats(self, other: "Trial") -> bool:
        """Meeting the target comes first, then keeping from resonance, then filling the outline, and then Q."""
        ranks = [
            (-trial.miss, -trial.boost * trial.resonates, min(round(trial.share, 2), FILLS), trial.fills)
            for trial in (self, other)
        ]
        if ranks[0] != ranks[1]:
            return ranks[0] > ranks[1]
        return self.quality > other.quality * (1 + _LEAST_GAIN)


class BoardSearch:
    """For the inductance `target` at `frequency`, within the relative `tolerance`."""

    def __init__(
        self, sizes: Sizes, target: float, frequency: float, tolerance: float, watcher: Watcher
    ) -> None:
        self.watcher = watcher
        self.sizes, self.target, self.frequency, self.tolerance = sizes, target, frequency, tolerance
        self.history: list[Step] = []
        self._trials: dict[tuple[float, float], Trial] = {}
        self._correction = Correction()

    def turns_range(self) -> tuple[float, float]:
        """The fewest and the most turns that can have the target in the whole outline, or else the nearest."""
        sizes, wanted, most = self.sizes, self._correction.wanted(self.target), self.sizes.most_turns()
        fewest = min(last_turns(lambda turns: sizes.tightest(turns).estimate() < wanted, most) + 0.5, most)
        return fewest, max(
            fewest, last_turns(lambda turns: sizes.loosest(turns, 1).estimate() < wanted, most)
        )

    def first_guess(self) -> BoardCoil:
        """Midway between the fewest and the most turns."""
        return self._tuned(round(sum(self.turns_range())) / 2, _FIRST_FILL)

    def best(self) -> Trial:
        """A pattern search: step along either axis while that gains, and then halve the steps."""
        best = self._trial(self.first_guess().turns, _FIRST_FILL)
        # The fewest turns have the narrowest traces, and so the least capacitance.
        if best.resonates or best.miss or not best.fills:
            narrow = self._trial(self.turns_range()[0], 1 - _FIRST_FILL)
            best = narrow if narrow.beats(best) else best
            if best.boost > 2 * MOST_BOOST:
                return best
        fewest, most = self.turns_range()
        for halving in range(_HALVINGS):
            stride = max(round((most - fewest) / 2 ** (halving + 1)) / 2, 0.5)
            best = self._walked(best, stride, 0, fewest - 0.5, min(most + 0.5, self.sizes.most_turns()))
            if self.sizes.has_choice and not self.sizes.board.is_loop(best.coil.turns):
                best = self._walked(best, 0, _FILL_STEP / 2**halving, 1, math.inf)
        return best

    def _walked(self, best: Trial, stride: float, change: float, fewest: float, most: float) -> Trial:
        """From `best` in steps of `stride` turns and `change` of fill, in whichever direction gains."""
        for sense in (1, -1):
            start = best
            while not self._stops_at(best):
                turns, fill = best.coil.turns + sense * stride, round(best.fill + sense * change, 3)
                if not (max(fewest, 1) <= turns <= most and fill > 0):
                    break
                self._correction = best.correction
                if not (best.resonates or self._may_beat(self._tuned(turns, fill), best)):
                    break
                if not (trial := self._trial(turns, fill)).beats(best):
                    break
                best = trial
            if best is not start:
                break
        return best

    def _stops_at(self, best: Trial) -> bool:
        """Show the best coil so far to whoever watches, and ask whether that is enough."""
        self.watcher.begin(_STEP_SHARE)
        if self.watcher.wants_coils:
            self.watcher.found(best.coil.layout(), self.target, best.quality)
        return self.watcher.stopped

    def _may_beat(self, coil: BoardCoil, best: Trial) -> bool:
        """False where the formula already shows that it misses the target by more, or fills less of the outline."""
        if best.fills and not best.miss and not self.sizes.is_filled_by(coil):
            return False
        return self._miss(coil) <= best.miss + _ROUGH_MISS and self._share(coil) >= best.share - _ROUGH_MISS

    def _miss(self, coil: BoardCoil) -> float:
        return abs(math.log(coil.estimate() / self._correction.wanted(self.target)))

    def _share(self, coil: BoardCoil) -> float:
        return coil.board.short_side / self.sizes.board.short_side

    def _trial(self, turns: float, fill: float) -> Trial:
        if (turns, fill) not in self._trials:
            self._trials[turns, fill] = self._tried(turns, fill)
        return self._trials[turns, fill]

    def _tried(self, turns: float, fill: float) -> Trial:
        coil = self._tuned(turns, fill)
        # A limit on the width or the spacing makes one coil of many fills.
        for known in self._trials.values():
            if known.coil.turns == turns and math.isclose(known.coil.width, coil.width, rel_tol=_ROUGH_MISS):
                return known
        for _ in range(_ROUGH_SOLVES):
            analysis = self._rough(coil)
            self._correction = Correction.of(coil, analysis)
            self._note("optimise", coil, analysis)
            solved, coil = coil, self._tuned(turns, fill)
            if math.isclose(solved.estimate(), coil.estimate(), rel_tol=_ROUGH_MISS):
                break
        miss = self._miss(coil)
        return Trial(
            coil,
            fill=min(fill, round(coil.width / (coil.width + coil.spacing) + _ROUGH_MISS, 3)),
            correction=self._correction,
            boost=1 + self.target * self._correction.shunt,
            miss=round(miss, 3) * (miss > self.tolerance),
            share=self._share(coil),
            fills=self.sizes.is_filled_by(coil),
            quality=float(analysis.quality[-1]),
        )

    def _tuned(self, turns: float, fill: float) -> BoardCoil:
        return self.sizes.tuned(turns, fill, self._correction.wanted(self.target))

    def finished(self, trial: Trial) -> tuple[BoardCoil, Analysis]:
        """The trial's coil on the default mesh, tuned until it meets the target or can come no nearer."""
        coil = trial.coil
        # The stand-in's L is a few per cent off, and the rough mesh mends that more cheaply.
        if _stand_in(coil) is not coil:
            coil = self._settled(coil, trial.fill, _ROUGH, capacitance=self._may_resonate(coil.board))[0]
        return self._settled(coil, trial.fill, Mesh(), capacitance=True)

    def _settled(
        self, coil: BoardCoil, fill: float, mesh: Mesh, *, capacitance: bool
    ) -> tuple[BoardCoil, Analysis]:
        """The nearest to the target of the coils that a secant search solves on one mesh."""
        found: dict[BoardCoil, Analysis] = {}

        def error(coil: BoardCoil) -> float:
            return usable_inductance(found[coil]) / self.target - 1

        while coil not in found and len(found) < _FINE_SOLVES:
            found[coil] = solve_coil(coil, self.frequency, mesh, capacitance=capacitance)
            self._note("secant" if mesh is _ROUGH else "check", coil, found[coil])
            if abs(error(coil)) <= self.tolerance:
                break
            self._correction = Correction.of(coil, found[coil])
            wanted = self._correction.wanted(self.target)
            if alike := [other for other in found if other.turns == coil.turns and other != coil]:
                rise, run = error(coil) - error(alike[-1]), coil.estimate() - alike[-1].estimate()
                if math.isfinite(rise) and rise * run > 0:
                    wanted = coil.estimate() - error(coil) * run / rise
            turns, coil = coil.turns, self.sizes.tuned(coil.turns, fill, wanted)
            # At an end of its range of pitch, a coil may turn out to need half a turn more or less.
            if not self.sizes.is_filled_by(coil) or coil == self.sizes.tightest(turns):
                fewest, most = self.turns_range()
                if not fewest <= turns <= most:
                    coil = self._tuned(min(max(turns, fewest), most), fill)
        nearest = min(found, key=lambda coil: abs(error(coil)))
        return nearest, found[nearest]

    def is_usable(self, coil: BoardCoil) -> bool:
        """Whether a coil of any inductance is far enough below its resonance."""
        # No coil resonates later than its wire would in air, at half a wavelength.
        if coil.layout().length * self.frequency > LIGHT / 2:
            return False
        if not self._may_resonate(coil.board, coil.estimate()):
            return True
        analysis = solve_coil(_stand_in(coil), self.frequency, _ROUGH)
        return usable_inductance(analysis) * _BOOST_MARGIN < MOST_BOOST * analysis.dc_inductance

    def _rough(self, coil: BoardCoil) -> Analysis:
        return solve_coil(_stand_in(coil), self.frequency, _ROUGH, capacitance=self._may_resonate(coil.board))

    def _may_resonate(self, board: Board, inductance: float | None = None) -> bool:
        """By a C of whole plates across each gap between metals, and of ε times the outline's perimeter."""
        stack, outline = board.stackup, board.outline
        tops = [0.0] * stack.ground + [metal.top for metal in stack.metals]
        gaps = [metal.z - top for metal, top in zip(stack.metals[::-1], tops[-2::-1], strict=False)]
        permittivity = max((layer.permittivity for layer in stack.dielectrics), default=1)
        plates = outline.real * outline.imag * sum(1 / max(gap, stack.grid) for gap in gaps)
        farads = permittivity / (4 * np.pi * MU * LIGHT**2) * (plates + 2 * (outline.real + outline.imag))
        return (2 * np.pi * self.frequency) ** 2 * (inductance or self.target) * farads > _NO_RESONANCE

    def _note(self, stage: str, coil: BoardCoil, analysis: Analysis) -> None:
        self.history.append(Step(stage, coil.turns, hole_of(coil), usable_inductance(analysis)))


def solve_coil(
    coil: BoardCoil, frequency: float, mesh: Mesh | None = None, *, capacitance: bool = True
) -> Analysis:
    sweep = frequency * (_SWEEP if capacitance else _SWEEP[-1:])
    return solve(coil.layout(), coil.board.stackup, sweep, mesh or Mesh(), capacitance=capacitance)


def hole_of(coil: BoardCoil) -> float:
    """The mean distance between the innermost turn's edges, across the outline's shorter side."""
    winding = coil.turns * (coil.width + coil.spacing) - coil.spacing
    return max(min(coil.box.real, coil.box.imag) - 2 * winding, 0.0)


def _stand_in(coil: BoardCoil) -> BoardCoil:
    """With fewer sides and the same area. A polygon of n sides has sinc(2 / n) of its circle's."""
    board, sides = coil.board, coil.board.sides_for(coil.turns)
    for fewer in () if board.is_loop(coil.turns) else _STAND_IN_SIDES:
        growth = board.short_side * (math.sqrt(np.sinc(2 / sides) / np.sinc(2 / fewer)) - 1)
        polygon = replace(coil, board=replace(board, sides=fewer, outline=board.outline + growth * (1 + 1j)))
        if fewer < sides and polygon.fits:
            return polygon
    return coil
