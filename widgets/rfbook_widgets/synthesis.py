"""Chapter 5's panel: from a wanted inductance to a layout and its files."""

import ipywidgets
import numpy as np

from rfbook import Design, Stackup, Table
from rfbook.errors import warn
from rfbook.inductor.synthesis.advice import reworded
from rfbook.inductor.synthesis.coil import SHAPES, make_family
from rfbook.inductor.synthesis.goals import designed
from rfbook.inductor.synthesis.sketch import sketch
from rfbook.inductor.technology.boards import is_chip
from rfbook.plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY
from rfbook.units import Quantity
from rfbook_widgets.parts import controls
from rfbook_widgets.parts.coil_panel import CoilPanel, Outcome, Sketched, checked_wish
from rfbook_widgets.parts.download import download_controls
from rfbook_widgets.parts.panel import Settings
from rfbook_widgets.parts.technology import technology_controls
from rfbook_widgets.views.axis import Axis
from rfbook_widgets.views.base import Group, Readout, beside, stacked
from rfbook_widgets.views.plot import Plot, Point, Rule, Series

_GOALS = [("compact", "compact"), ("best Q", "quality"), ("best Q, tapered", "tapered")]
_SIZES = ["side", "width", "spacing"]
_STAGES = {
    "turns": BLUE,
    "bracket": PURPLE,
    "bisect": ORANGE,
    "secant": SKY,
    "check": GREEN,
}


class SynthesisPanel(CoilPanel):
    """A synthesized inductor, its curves, its π-model, its rule check and the search that found it.

    The result is a `rfbook.Design`, or the `rfbook.NotRealizable` that explains a refusal; the panel then
    shows the nearest coil that can be had. The status line names the limits that shaped the coil. A long
    search shows its best coil so far, and can be stopped.

    Parameters
    ----------
    inductance, frequency, stackup, shape, sides, width, spacing, accept_falling_q, ring, shield
        As for `rfbook.synthesize`. For the best Q, `width` and `spacing` are lower limits.
    side
        Of the square that the coil must fit in, in metres; None for no limit.
    goal
        ``"compact"``, ``"quality"``, or ``"tapered"`` for the best Q with a width for each turn. Until one is
        chosen, it is ``"quality"`` on a chip and ``"compact"`` on any other technology.
    """

    def __init__(
        self,
        inductance: Quantity = 10e-9,
        *,
        frequency: Quantity = 100e6,
        stackup: Stackup | str = "ltcc",
        shape: str = "spiral",
        sides: int = 4,
        side: Quantity | None = None,
        width: Quantity | None = None,
        spacing: Quantity | None = None,
        goal: str | None = None,
        accept_falling_q: bool = False,
        ring: bool | str = False,
        shield: bool | str = False,
    ) -> None:
        super().__init__(
            inductance=inductance,
            frequency=frequency,
            stackup=stackup,
            shape=shape,
            sides=sides,
            side=side,
            width=width,
            spacing=spacing,
            goal=goal,
            accept_falling_q=accept_falling_q,
            ring=ring,
            shield=shield,
        )

    def _build(self) -> list[ipywidgets.Widget | Group | Readout]:
        self._make_views(plan_width=270, plot_width=300)
        self._search = Plot(330, 270)
        pictures = stacked(
            beside(self._plan, self._search), beside(self._inductance_plot, self._quality_plot)
        )
        return [
            controls.row(
                controls.slider(
                    self, "inductance", "Inductance", "H", controls.preferred(0.5e-9, 100e-9), 190
                ),
                controls.slider(self, "frequency", "Frequency", "Hz", controls.preferred(1e7, 2e10), 190),
                self._search_controls(),
            ),
            controls.row(
                *technology_controls(self),
                controls.menu(self, "shape", "Shape", SHAPES),
                controls.menu(self, "sides", "Sides", lambda settings: sorted({4, 6, 8, settings.sides})),
                controls.menu(self, "goal", "Goal", _GOALS),
            ),
            controls.row(
                controls.typed(self, "side", "Largest side", "m", hint="any", usual=1e-6),
                controls.typed(self, "width", "Width", "m", hint="free", usual=1e-6),
                controls.typed(self, "spacing", "Spacing", "m", hint="free", usual=1e-6),
            ),
            controls.row(
                controls.checkbox(self, "ring", "Guard ring"),
                controls.checkbox(self, "shield", "Shield"),
                controls.checkbox(self, "accept_falling_q", "Accept a falling Q"),
                *download_controls(self, self._files, "inductor.zip"),
            ),
            beside(pictures, self._readout),
            self._parts,
        ]

    def _solve(self, settings: Settings, changed: set[str]) -> Outcome:
        stack, target, f = checked_wish(settings, changed, _SIZES)
        goal = self._settle_goal(settings, changed)
        family = {
            name: getattr(settings, name) for name in ("shape", "sides", "width", "spacing", "ring", "shield")
        }
        family |= {"stackup": stack, "metal": None, "area": settings.side and settings.side**2}

        def search() -> Design:
            return designed(
                target,
                "compact" if goal == "compact" else "quality",
                frequency=f,
                taper=goal == "tapered",
                accept_falling_q=settings.accept_falling_q,
                progress=False if self._opened else None,
                watch=self._watch,
                **family,
            )

        return self._designed(
            settings, search, lambda: Sketched(*sketch(make_family(**family), f, target, goal)[1:])
        )

    def _settle_goal(self, settings: Settings, changed: set[str]) -> str:
        """A goal that the reader has not chosen follows the technology."""
        if "goal" in changed:
            settings._goal_chosen = settings.goal is not None
        if not settings._goal_chosen:
            usual = "quality" if is_chip(settings.stackup) else "compact"
            if settings.goal not in (None, usual):
                warn(
                    f"The goal is now “{ {name: label for label, name in _GOALS}[usual] }”, to suit the technology."
                )
            settings.goal = usual
        return str(controls.one_of(settings.goal, [name for _, name in _GOALS], "goal"))

    def _notes(self, settings: Settings, result: Outcome) -> list[str]:
        notes = super()._notes(settings, result)
        if not settings._preview:
            notes += reworded(settings._shown.design, "choose the goal “best Q”, and allow that side")
        return notes

    def _draw(self, settings: Settings, result: Outcome) -> Table:
        if not settings._preview:
            design = settings._shown.design
            if any(step.stage == "optimise" for step in design.history):
                self._draw_contest(design)
            else:
                self._draw_search(design, settings.inductance)
        return super()._draw(settings, result)

    def _draw_sketch(self, sketched: Sketched, title: str) -> Table:
        self._search.clear()
        return super()._draw_sketch(sketched, title)

    def _draw_contest(self, design: Design) -> None:
        """Every coil here has about the wanted inductance, so it is Q that tells them apart."""
        steps = [step for step in design.history if np.isfinite(step.quality)]
        turns = [design.turns, *(step.turns for step in steps)]
        layers: list[Series | Point] = []
        for stage, label, colour, size in (("optimise", "estimated", GREY, 6), ("check", "solved", GREEN, 7)):
            own = [step for step in steps if step.stage == stage]
            layers.append(Series([s.turns for s in own], [s.quality for s in own], colour, label, dots=size))
        layers.append(Point(design.turns, design.quality, ORANGE, "chosen"))
        self._search.show(
            Axis("Turns", "", (max(min(turns) - 2, 0), max(turns) + 2)), Axis("Best Q", zero=True), layers
        )

    def _draw_search(self, design: Design, wanted: float) -> None:
        number = 1 + np.arange(len(design.history))
        ratio = np.array([step.inductance / wanted for step in design.history])
        stages = np.array([step.stage for step in design.history])
        dots = [
            Series(number[stages == stage], ratio[stages == stage], colour, stage, dots=6)
            for stage, colour in _STAGES.items()
            if stage in stages
        ]
        self._search.show(
            Axis("Step of the search", "", (0, len(number) + 1)),
            Axis("L / wanted", "", (0, float(np.clip(1.1 * np.nanmax(ratio, initial=0), 2, 5)))),
            [Rule(y=1), *dots],
        )
