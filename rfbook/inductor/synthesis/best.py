"""Inductors with the highest Q or resonant impedance in a given area."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rfbook.arrays import Real
from rfbook.errors import InputError, unknown
from rfbook.inductor.analysis import solve, warn_unless_quasi_static
from rfbook.inductor.solver.mesh import Mesh
from rfbook.inductor.synthesis.coil import Coil, Family, make_family
from rfbook.inductor.synthesis.compact import (
    DIAMETER_POWER,
    MAX_BARS,
    Search,
    checked_frequency,
    checked_target,
    checked_tolerance,
)
from rfbook.inductor.synthesis.design import (
    MOST_BOOST,
    Design,
    NotRealizable,
    Step,
    design_of,
    usable_inductance,
)
from rfbook.inductor.synthesis.library import Entry, Library, attempt, collect
from rfbook.inductor.synthesis.limits import STOPPED, limits_met, side_cap
from rfbook.inductor.synthesis.nearest import offering_nearest
from rfbook.inductor.synthesis.watching import Watch, Watcher
from rfbook.inductor.technology.stackup import Stackup
from rfbook.progress import Progress
from rfbook.units import Quantity, positive

OBJECTIVES = {"quality": "quality", "impedance": "resonant_impedance"}
# A fixed mesh, unlike the adaptive one, makes the figures smooth functions of the dimensions.
_MESH = Mesh("graded", across=7, through=3, along=1, tolerance=0.2)
_MOST_KNOTS = 5
# A start has its width halved at most so often.
_MOST_NARROWINGS = 5
# A coil whose merit on that mesh is this share below another's, on both meshes, is not solved on the default one.
_HOPELESS = 0.05


class _Stopped(Exception):
    pass


class _Optimiser:
    """The unknowns are the logarithms of the hole, the spacing and the widths at a few knots."""

    def __init__(
        self, family: Family, frequency: float, target: float | None, objective: str, seed: int
    ) -> None:
        self.family, self.frequency, self.target, self.objective = family, frequency, target, objective
        self.search, self.rng = Search(family, frequency), np.random.default_rng(seed)
        self.watcher = Watcher()
        self.best: tuple[float, int, Real] | None = None
        self.history: list[Step] = []
        self._known: dict[tuple[float, ...], Real] = {}

    def coil(self, turns: int, x: Real) -> Coil:
        hole, spacing, *knots = np.exp(x)
        widths = np.exp(np.interp(np.linspace(0, 1, turns), np.linspace(0, 1, len(knots)), np.log(knots)))
        return self.family.fitted(Coil(turns, tuple(widths.tolist()), float(spacing), float(hole)))

    def figures(self, turns: int, x: Real) -> Real:
        """Logarithms of the merit, of L over the target, and of the room left in area and in resonance."""
        if (key := (turns, *x)) not in self._known:
            try:
                coil = self.coil(turns, x)
            except InputError:  # So steep a taper cannot be drawn.
                return np.array([0.0, 1, -1, -1])
            result = solve(self.family.layout(coil), self.family.stackup, np.array([self.frequency]), _MESH)
            z = result.impedance[0]
            inductance = max(result.inductance[0], 1e-3 * result.dc_inductance)
            merit = (
                max(z.imag, 1e-3 * abs(z)) / z.real if self.objective == "quality" else abs(z) ** 2 / z.real
            )
            # The susceptance over that of the coil's DC model: about 1/boost, but smooth through resonance.
            plain = complex(result.dc_resistance, 2 * np.pi * self.frequency * result.dc_inductance)
            calm = (1 / z).imag / (1 / plain).imag
            logs = np.log(
                [merit, inductance / (self.target or inductance), self.family.max_side / result.layout.side]
            )
            # The solver's last digits vary with the BLAS threads, and would send the search another way.
            self._known[key] = np.append(logs, calm - 1.15 / MOST_BOOST).round(5)
            self.history.append(Step("optimise", turns, coil.inner_diameter, float(inductance)))
            score = logs[0] - 2 * abs(logs[1]) + 5 * min(*self._known[key][2:], 0)
            if self.best is None or score > self.best[0]:
                self.best = score, turns, np.array(x)
                self.watcher.found(result.layout, inductance, result.quality[0])
            self.watcher.report(len(self._known) / (len(self._known) + 60))
            if self.watcher.stopped:
                raise _Stopped
        return self._known[key]

    def polish(self, turns: int, start: Real) -> tuple[float, Real]:
        """The best merit for a number of turns, or -inf if the constraints cannot be met, and where."""
        from scipy.optimize import NonlinearConstraint, minimize

        family = self.family
        widths = [(family.width, max(family.width, min(family.max_width, family.max_side / 3)))] * (
            len(start) - 2
        )
        low, high = np.log(
            [
                (family.width + family.spacing, family.max_side),
                (family.spacing, family.spacing + family.max_side / 4),
                *widths,
            ]
        ).T
        high = np.maximum(high, low + 1e-9)

        free = math.inf if self.target is None else 0
        limits = NonlinearConstraint(
            lambda x: self.figures(turns, x)[1:], [-free, 0, 0], [free, math.inf, math.inf]
        )
        found = minimize(
            lambda x: -self.figures(turns, x)[0],
            np.clip(start, low, high),
            method="COBYQA",
            bounds=list(zip(low, high, strict=True)),
            constraints=[limits],
            options={
                "maxfev": 9 * len(start),
                "initial_tr_radius": 0.2,
                "final_tr_radius": 0.01,
                "feasibility_tol": 0.01,
            },
        )
        merit, miss, *room = self.figures(turns, found.x)
        # Meeting the constraints exactly will cost about as much merit as they are now missed by.
        violation = abs(miss) + max(-min(room), 0)
        return (merit - violation if violation < 0.08 else -math.inf), found.x

    def start(self, turns: int) -> Real:
        """A coil that fills the area round a hole of about half its side."""
        family = self.family
        width = np.clip(
            0.26 * family.max_side / turns - family.spacing, family.width, max(family.width, family.max_width)
        )
        hole = max(0.95 * family.max_side - 2 * turns * (width + family.spacing), width + family.spacing)
        return np.log([hole, family.spacing, width]) + self.rng.normal(0, 0.01, 3)

    def excess(self, turns: int, x: Real) -> float:
        """The logarithm of L over the target, without the capacitance that could hide it."""
        return math.log(self.search.magnetic(self.coil(turns, x)) / self.target) if self.target else 0.0

    def shrunk(self, turns: int) -> Real:
        """The start, scaled down if the area would hold far more than the wanted inductance.

        A wide coil may then still be past its resonance, from where no local search finds back. It is made narrower.
        """
        x, least = self.start(turns), np.log([self.family.width, self.family.spacing, self.family.width])
        for _ in range(_MOST_NARROWINGS):
            for _ in range(4):
                if (excess := self.excess(turns, x)) < 0.3:
                    break
                x = np.maximum(x - excess, least)
            if not self.target or x[2] <= least[2] or self.figures(turns, x)[3] >= 0:
                break
            x = np.maximum(x - np.log([1, 1, 2]), least)
        return x

    def uniform(self) -> dict[int, tuple[float, Real]]:
        """Climb over the number of turns, with one width."""
        most, turns = MAX_BARS // self.family.sides, 1

        def promise(n: int) -> float:
            if self.target:
                return -abs(self.excess(n, self.start(n)))
            merit, _, *room = self.figures(n, self.start(n))
            return merit + 20 * min(*room, 0)

        while (more := turns + 1 + turns // 6) <= most and promise(more) > promise(turns):
            turns = more
        found = {turns: self.polish(turns, self.shrunk(turns))}
        for direction in (-1, 1):
            n, stride = turns, direction * (1 + turns // 12)
            while 1 <= n + stride <= most:
                n += stride
                found[n] = self.polish(n, self.shrunk(n))
                lost = math.isinf(max(merit for merit, _ in found.values())) and abs(n - turns) < 3
                if found[n][0] <= found[n - stride][0] + 0.005 and not lost:
                    break
            if max(found, key=lambda n: found[n][0]) != turns:
                break
        return {n: result for n, result in found.items() if math.isfinite(result[0])}

    def finished(self, turns: int, x: Real, tolerance: float) -> Design | None:
        """On the grid, and with the hole set so that the default mesh meets the target within the area."""
        family, rough = self.family, self.coil(turns, x)
        for shrink in 0.985 ** (np.arange(8) ** 1.5):
            widths = tuple(
                max(family.width, family.snapped(shrink * width, math.floor)) for width in rough.widths
            )
            spacing = max(family.spacing, family.snapped(shrink * rough.spacing, math.floor))
            coil = family.fitted(Coil(turns, widths, spacing, shrink * rough.inner_diameter))
            smallest, largest = (
                family.fitted(replace(coil, inner_diameter=0)).inner_diameter,
                family.largest_hole(coil),
            )
            hole = min(coil.inner_diameter, largest)
            for _ in range(6 if smallest <= largest else 0):
                coil = replace(coil, inner_diameter=hole)
                value = usable_inductance(self.search.full(coil))
                self.history.append(Step("check", turns, hole, value))
                if math.isfinite(value) and abs(value / (self.target or value) - 1) <= 0.9 * tolerance:
                    return design_of(coil, self.search.full(coil), self.history)
                ratio = 0.9 if math.isinf(value) else ((self.target or value) / value) ** (1 / DIAMETER_POWER)
                wanted = hole + (ratio - 1) * (hole + sum(widths) + turns * spacing)
                if (hole := min(max(family.snapped(wanted), smallest), largest)) == coil.inner_diameter:
                    break
        return None


@offering_nearest
def optimize_inductor(
    inductance: Quantity | None,
    *,
    frequency: Quantity,
    stackup: Stackup | str,
    area: Quantity,
    objective: str = "quality",
    taper: bool = True,
    shape: str = "spiral",
    sides: int = 4,
    width: Quantity | None = None,
    spacing: Quantity | None = None,
    metal: str | None = None,
    tolerance: float = 0.005,
    seed: int = 0,
    ring: bool | str = False,
    shield: bool | str = False,
    progress: bool | None = None,
    watch: Watch | None = None,
) -> Design:
    """The coil within `area` with the highest ``"quality"`` or resonant ``"impedance"``.

    Turns, hole, spacing and width are chosen; with `taper`, a width for each turn, and the result is never
    worse than without. At a fixed inductance the two objectives lead to much the same coil; an `inductance`
    of None leaves it free. `width` and `spacing` are lower limits, and the rest is as for `synthesize`.
    The search is local (SciPy's COBYQA, from seeded starts), and Q may be past its peak. It tries up to 200
    sides in all; if more are needed, the result is that of `synthesize`.

    `progress` is whether to show a bar; by default one appears after three seconds. `watch(state)` is called
    often, with the share `done` and the best coil so far: its `layout` (None at first), `inductance` and
    `quality`. If it returns True, or on Ctrl-C, the search finishes that coil and returns it.
    """
    if objective not in OBJECTIVES:
        raise unknown("objective", objective, OBJECTIVES)
    target = None if inductance is None else checked_target(inductance)
    f, allowed = checked_frequency(frequency), checked_tolerance(tolerance)
    family = make_family(
        stackup, shape, sides, metal, width, spacing, positive(area, "m2", "The area"), ring, shield
    )
    optimiser = _Optimiser(family, f, target, objective, seed)
    smallest = optimiser.search.tightest(1)
    compact = attempt(
        optimiser.search.run, target or usable_inductance(optimiser.search.full(smallest)), allowed, True
    )
    if isinstance(compact, NotRealizable) and compact.reason in ("too small", "too large", "gap"):
        raise compact
    designs: list[Design | None] = [compact if isinstance(compact, Design) else None]
    if isinstance(compact, Design) and target:
        # No coil gains from an area that is vastly larger than the compact one.
        optimiser.family = replace(family, max_side=min(family.max_side, 15 * compact.side))
    with Progress("Optimising", progress) as bar:
        optimiser.watcher = watcher = Watcher(bar, watch)
        try:
            found = optimiser.uniform()
            ranked = sorted(found, key=lambda turns: -found[turns][0])
            candidates = [(turns, *found[turns]) for turns in ranked[:2]]
            for turns in ranked[:2] if taper else []:
                hole, gap, wide = found[turns][1]
                start = np.array([hole, gap, *wide + np.linspace(-0.2, 0.15, min(turns, _MOST_KNOTS))])
                candidates.append((turns, *optimiser.polish(turns, start)))
        except (_Stopped, KeyboardInterrupt):
            watcher.stopped, so_far = True, optimiser.best
            candidates = [(so_far[1], so_far[0], so_far[2])] if so_far else []
    to_beat = -math.inf
    for turns, merit, x in sorted(candidates, key=lambda candidate: -candidate[1]):
        if merit + _HOPELESS > to_beat and (design := optimiser.finished(turns, x, allowed)):
            designs.append(design)
            to_beat = max(to_beat, min(merit, math.log(getattr(design, OBJECTIVES[objective]))))
    if not any(designs):
        raise compact if isinstance(compact, NotRealizable) else NotRealizable("The search found no coil.")
    best = max(filter(None, designs), key=lambda design: getattr(design, OBJECTIVES[objective]))
    warn_unless_quasi_static(best.analysis)
    coil = Coil(best.turns, best.widths, best.spacing, best.inner_diameter)
    limits = limits_met(family, coil, best.analysis) + [STOPPED] * watcher.stopped
    limits += [side_cap(family, MAX_BARS)] * ((best.turns + 1) * family.sides > MAX_BARS)
    watcher.found(best.layout, best.inductance, best.quality)
    watcher.report(1)
    return replace(best, limits=tuple(limits), _advise=None)


def quality_against_area(
    inductance: Quantity, areas: Iterable[Quantity], *, progress: bool | None = None, **options: Any
) -> Library:
    """The trade-off: `optimize_inductor`, with its options, for each of some rising areas."""
    target, sizes = checked_target(inductance), [positive(area, "m2", "An area") for area in areas]
    if sizes != sorted(sizes):
        raise InputError("The areas must rise.")

    def results() -> Iterator[Entry]:
        best: Design | None = None
        for area in sizes:
            try:
                found = optimize_inductor(target, area=area, progress=False, **options)
            except NotRealizable as refusal:
                yield refusal
                continue
            # A coil that fitted a smaller area fits this one too.
            best = found if best is None or found.quality > best.quality else best
            yield best

    return collect((target,) * len(sizes), results(), progress)
