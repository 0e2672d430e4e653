"""Inductors with the highest Q or resonant impedance in a given area."""

from collections.abc import Iterable, Iterator
from typing import Any

from rfbook.errors import InputError, unknown
from rfbook.inductor.analysis import warn_unless_quasi_static
from rfbook.inductor.synthesis.coil import make_family
from rfbook.inductor.synthesis.compact import checked_frequency, checked_target, checked_tolerance
from rfbook.inductor.synthesis.contest import Contest, Wish
from rfbook.inductor.synthesis.design import Design, NotRealizable
from rfbook.inductor.synthesis.library import Entry, Library, collect
from rfbook.inductor.synthesis.limits import STOPPED
from rfbook.inductor.synthesis.nearest import offering_nearest
from rfbook.inductor.synthesis.trials import Trials
from rfbook.inductor.synthesis.watching import Watch, Watcher
from rfbook.inductor.technology.stackup import Stackup
from rfbook.progress import Progress
from rfbook.units import Quantity, positive

OBJECTIVES = {"quality": "quality", "impedance": "resonant_impedance"}


@offering_nearest
def optimize_inductor(
    inductance: Quantity | None,
    *,
    frequency: Quantity,
    stackup: Stackup | str,
    area: Quantity | None,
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

    Turns, hole, spacing and width are chosen; with `taper`, a width for each turn, and the uniform coils
    compete too. At a fixed inductance the two objectives lead to much the same coil; an `inductance`
    of None leaves it free, and an `area` of None allows any size that helps.

    `width` and `spacing` are lower limits, and the rest is as for `synthesize`.
    Q may be past its peak. The search runs on an estimate, from a start that `seed` scatters, and the solver
    decides among its best few coils. It tries up to 200 sides in all; if more are needed, the result is that of
    `synthesize`. The design's `limits` name the bounds that shaped it.

    `progress` is whether to show a bar; by default one appears after three seconds. `watch(state)` is called
    often, with the share `done` and the best coil so far: its `layout` (None at first), `inductance` and
    `quality`. If it returns True, or on Ctrl-C, the search finishes that coil and returns it.
    """
    if objective not in OBJECTIVES:
        raise unknown("objective", objective, OBJECTIVES)
    target = None if inductance is None else checked_target(inductance)
    f, allowed = checked_frequency(frequency), checked_tolerance(tolerance)
    family = make_family(stackup, shape, sides, metal, width, spacing, area, ring, shield)
    if area is None and target is None:
        raise InputError("Give an area or an inductance: with neither, nothing bounds the coil.")
    wish = Wish(target, OBJECTIVES[objective], taper, allowed, seed)
    with Progress("Optimising", progress) as bar:
        watcher = Watcher(bar, watch)
        contest = Contest(Trials(family, f, watcher), wish)
        try:
            design = contest.run()
        except KeyboardInterrupt:  # A second one is not caught.
            watcher.stopped = True
            design = contest.run()
        watcher.report(1, design)
    warn_unless_quasi_static(design.analysis)
    return design


def quality_against_area(
    inductance: Quantity,
    areas: Iterable[Quantity],
    *,
    progress: bool | None = None,
    watch: Watch | None = None,
    **options: Any,
) -> Library:
    """The trade-off: `optimize_inductor`, with its options, for each of some rising areas.

    `progress` and `watch` are for all the areas together. If the search is stopped, the areas that it has not
    come to have the reason ``"stopped"``.
    """
    target, sizes = checked_target(inductance), [positive(area, "m2", "An area") for area in areas]
    if sizes != sorted(sizes):
        raise InputError("The areas must rise.")
    watcher = Watcher(None, watch)

    def results() -> Iterator[Entry]:
        best: Design | None = None
        for k, area in enumerate(sizes):
            if watcher.stopped:
                return
            try:
                found = optimize_inductor(
                    target, area=area, progress=False, watch=watcher.part(k, len(sizes)), **options
                )
            except NotRealizable as refusal:
                yield refusal
                continue
            # A coil that fitted a smaller area fits this one too.
            best = found if best is None or found.quality > best.quality else best
            yield best
            if STOPPED in found.limits:
                return

    return collect((target,) * len(sizes), results(), progress)
