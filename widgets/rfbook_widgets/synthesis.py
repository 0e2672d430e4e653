"""Chapter 5's panel: from a wanted inductance to a layout and its files."""

from typing import Any

import numpy as np

import rfbook
from rfbook import Analysis, Design, InputError, NotRealizable, Table
from rfbook.errors import warn
from rfbook.inductor.synthesis.coil import SHAPES
from rfbook.plots import layouts
from rfbook.plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY
from rfbook.units import Quantity, positive, si
from rfbook_widgets.parts import controls
from rfbook_widgets.parts.download import download_controls
from rfbook_widgets.parts.inductor_plots import element_axis, element_values
from rfbook_widgets.parts.panel import Settings
from rfbook_widgets.parts.preview import PreviewPanel
from rfbook_widgets.parts.technology import forget_sizes, solve_stackup, technology_controls
from rfbook_widgets.views.axis import Axis, over
from rfbook_widgets.views.base import beside, stacked
from rfbook_widgets.views.drawing import Drawing
from rfbook_widgets.views.plot import Plot, Point, Rule, Series

# With no largest side, the search for the best Q gets this many times the compact coil's.
_ROOM = 3
_GOALS = [("compact", "compact"), ("best Q (slow)", "quality"), ("tapered (slower)", "tapered")]
_STAGES = {
    "turns": BLUE,
    "bracket": PURPLE,
    "bisect": ORANGE,
    "secant": SKY,
    "optimise": GREY,
    "check": GREEN,
}


class SynthesisPanel(PreviewPanel[Design | NotRealizable]):
    """A synthesized inductor, its curves and the search that found it.

    The result is a `rfbook.Design`, or the `rfbook.NotRealizable` that explains a refusal; the panel then
    shows the nearest coil that can be had.

    Parameters
    ----------
    inductance, frequency, stackup, shape, sides, width, spacing, accept_falling_q
        As for `rfbook.synthesize`.
    side
        Of the square that the coil must fit in; None for no limit.
    goal
        ``"compact"``, ``"quality"`` or ``"tapered"``. With no `side`, the last two get three times the
        compact coil's.
    """

    def __init__(
        self,
        inductance: Quantity = 10e-9,
        *,
        frequency: Quantity = 100e6,
        stackup: Any = "ltcc",
        shape: str = "spiral",
        sides: int = 4,
        side: Quantity | None = None,
        width: Quantity | None = None,
        spacing: Quantity | None = None,
        goal: str = "compact",
        accept_falling_q: bool = False,
    ) -> None:
        wish = {
            "inductance": inductance,
            "frequency": frequency,
            "stackup": stackup,
            "shape": shape,
            "sides": sides,
        }
        super().__init__(
            **wish, side=side, width=width, spacing=spacing, goal=goal, accept_falling_q=accept_falling_q
        )

    def _build(self) -> list[Any]:
        self._plan, self._search = Drawing(270, 270), Plot(330, 270)
        self._inductance_plot, self._quality_plot = Plot(300, 200), Plot(300, 200)
        return [
            controls.row(
                controls.slider(
                    self, "inductance", "Inductance", "H", controls.preferred(0.5e-9, 100e-9), 220
                ),
                controls.slider(self, "frequency", "Frequency", "Hz", controls.preferred(1e7, 2e10), 220),
            ),
            controls.row(
                *technology_controls(self),
                controls.menu(self, "shape", "Shape", SHAPES),
                controls.menu(self, "sides", "Sides", lambda settings: sorted({4, 6, 8, settings.sides})),
                controls.menu(self, "goal", "Goal", _GOALS),
            ),
            controls.row(
                controls.typed(self, "side", "Largest side", "m", hint="any", usual=1e-6),
                controls.typed(self, "width", "Width", "m", hint="least", usual=1e-6),
                controls.typed(self, "spacing", "Spacing", "m", hint="least", usual=1e-6),
                controls.checkbox(self, "accept_falling_q", "Accept a falling Q"),
                *download_controls(self, self._files, "inductor.zip"),
            ),
            beside(
                stacked(beside(self._plan, self._search), beside(self._inductance_plot, self._quality_plot)),
                self._readout,
            ),
        ]

    def _files(self) -> dict[str, bytes]:
        if isinstance(self.result, NotRealizable):
            raise InputError(f"There is nothing to download. {self.result}")
        return rfbook.export_files(self.result)

    def _solve(self, settings: Settings, changed: set[str]) -> Design | NotRealizable:
        stack = solve_stackup(settings)
        settings.inductance = positive(settings.inductance, "H", "The inductance")
        settings.frequency = positive(settings.frequency, "Hz", "The frequency")
        forget_sizes(settings, changed, ["side", "width", "spacing"])
        for name in ("side", "width", "spacing"):
            if (size := getattr(settings, name)) is not None:
                setattr(settings, name, positive(size, "m", f"The {name}"))
        goal = controls.one_of(settings.goal, [name for _, name in _GOALS], "goal")
        options = {
            name: getattr(settings, name) for name in ("frequency", "shape", "sides", "width", "spacing")
        }
        area, settings._preview = settings.side and settings.side**2, self._held
        result: Design | NotRealizable
        try:
            accept = settings.accept_falling_q or goal != "compact"
            tolerance = 0.03 if settings._preview else 0.005
            result = rfbook.synthesize(
                settings.inductance,
                stackup=stack,
                area=area,
                accept_falling_q=accept,
                tolerance=tolerance,
                **options,
            )
            if goal != "compact" and not settings._preview:
                if area is None:
                    area = (_ROOM * result.side) ** 2
                    warn(
                        f"The search needs a limit, so it kept within a side of {si(_ROOM * result.side, 'm', 3)}, "
                        f"{_ROOM} times the compact coil's. A larger “Largest side” may give a higher Q."
                    )
                result = rfbook.optimize_inductor(
                    settings.inductance, stackup=stack, area=area, taper=goal == "tapered", **options
                )
        except NotRealizable as refusal:
            if refusal.nearest is None:
                raise
            result = refusal
        settings._shown = result if isinstance(result, Design) else result.nearest
        settings._sweep = None if settings._preview else settings._shown.sweep(81)
        return result

    def _notes(self, settings: Settings, result: Design | NotRealizable) -> list[str]:
        return [f"{result} That one is shown."] if isinstance(result, NotRealizable) else []

    def _draw(self, settings: Settings, result: Design | NotRealizable) -> Table:
        design, sweep = settings._shown, settings._sweep
        self._plan.show(
            "plan",
            lambda figure: layouts.plan_axes(figure.subplots()),
            lambda ax: layouts.draw_layout(ax, design.layout),
        )
        self._draw_search(design, settings.inductance)
        table = design._table()
        title = "Nearest: " * (design is not result) + table.title
        if sweep is None:
            return Table(table.rows, title=f"Preview: {title}")
        self._draw_curves(sweep, design)
        # The design's own mesh, made for a lower frequency, can put its Q a little above the sweep's peak.
        peak = f"{max(sweep.peak_quality, design.quality):.1f} at {si(sweep.peak_frequency, 'Hz', 2)}"
        rows = [
            ("Peak Q", peak),
            ("Self-resonance", si(sweep.srf, "Hz", 3)),
            ("Coils tried", len(design.history)),
        ]
        return Table([*table.rows, *rows], title=title)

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

    def _draw_curves(self, sweep: Analysis, design: Design) -> None:
        f, label = sweep.frequency, si(design.frequency, "Hz")
        inductance: list[Series | Point] = [
            Series(f, element_values(sweep), BLUE),
            Point(design.frequency, design.inductance, ORANGE, label),
        ]
        self._inductance_plot.show(over(f), element_axis([sweep]), inductance)
        quality = np.where(sweep.quality >= 0, sweep.quality, np.nan)
        here = Point(design.frequency, design.quality, ORANGE)
        self._quality_plot.show(over(f), Axis("Q", zero=True), [Series(f, quality, BLUE), here])
