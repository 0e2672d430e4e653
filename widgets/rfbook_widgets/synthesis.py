"""Chapter 5's panel: from a wanted inductance to a layout and its files."""

import math
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import rfbook
from rfbook import Analysis, Design, InputError, NotRealizable, Table, si
from rfbook.inductor.synthesis.coil import SHAPES
from rfbook.plots import layouts
from rfbook.plots.inductors import inductor_axes
from rfbook.plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE
from rfbook.units import Quantity, positive
from rfbook_widgets.parts import controls
from rfbook_widgets.parts.download import download_controls
from rfbook_widgets.parts.live_figure import LiveFigure
from rfbook_widgets.parts.panel import Settings
from rfbook_widgets.parts.preview import PreviewPanel
from rfbook_widgets.parts.technology import solve_stackup, technology_controls

_GOALS = [("compact", "compact"), ("best Q (slow)", "quality"), ("tapered (slower)", "tapered")]
_STAGES = {"turns": BLUE, "bracket": PURPLE, "bisect": ORANGE, "optimise": GREY, "check": GREEN}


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
        self._plan, self._curves = LiveFigure(6.2, 2.7), LiveFigure(6.2, 2.0)

        def tuned(name: str, label: str, unit: str, span: tuple[float, float]) -> list[Any]:
            slider = controls.log_slider(self, name, "", span, width=220)
            slider.readout, slider.tooltip, self._controls[f"{name} slider"] = False, label, slider
            return [controls.typed(self, name, label, unit, 185), slider]

        return [
            self._grip_row(),
            controls.row(
                *tuned("inductance", "Inductance", "H", (0.5e-9, 100e-9)),
                *tuned("frequency", "Frequency", "Hz", (1e7, 2e10)),
            ),
            controls.row(
                *technology_controls(self),
                controls.menu(self, "shape", "Shape", SHAPES, 150),
                controls.menu(
                    self, "sides", "Sides", lambda settings: sorted({4, 6, 8, settings.sides}), 100
                ),
                controls.menu(self, "goal", "Goal", _GOALS, 180),
            ),
            controls.row(
                controls.typed(self, "side", "Largest side", "m", 180, "any"),
                controls.typed(self, "width", "Width", "m", 140, "least"),
                controls.typed(self, "spacing", "Spacing", "m", 150, "least"),
                controls.checkbox(self, "accept_falling_q", "Accept a falling Q"),
                *download_controls(self, self._files, "inductor.zip"),
            ),
            self._status_line,
            controls.row(controls.column(self._plan, self._curves), self._readout, top=True),
        ]

    def _files(self) -> dict[str, bytes]:
        if isinstance(self.result, NotRealizable):
            raise InputError(f"There is nothing to download. {self.result}")
        return rfbook.export_files(self.result)

    def _solve(self, settings: Settings, changed: set[str]) -> Design | NotRealizable:
        stack = solve_stackup(settings)
        for name, unit in {
            "inductance": "H",
            "frequency": "Hz",
            "side": "m",
            "width": "m",
            "spacing": "m",
        }.items():
            value = (
                None
                if unit == "m" and "stackup" in changed and name not in changed
                else getattr(settings, name)
            )
            setattr(
                settings,
                name,
                None if value is None and unit == "m" else positive(value, unit, f"The {name}"),
            )
        goal = controls.one_of(settings.goal, [name for _, name in _GOALS], "goal")
        options = {
            name: getattr(settings, name) for name in ("frequency", "shape", "sides", "width", "spacing")
        }
        area, settings._preview = settings.side and settings.side**2, self._grip.held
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
                area = area or (3 * result.side) ** 2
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

        def plan(top: Axes, search: Axes) -> None:
            layouts.draw_layout(top, design.layout)
            _draw_search(search, design, settings.inductance)

        self._plan.show("plan", _plan_frame, plan)
        table = design._table()
        title = "Nearest: " * (design is not result) + table.title
        if sweep is None:
            return Table(table.rows, title=f"Preview: {title}")
        self._curves.show(sweep, partial(_curves_frame, sweep, design), lambda *axes: None)
        # The design's own mesh, made for a lower frequency, can put its Q a little above the sweep's peak.
        peak = f"{max(sweep.peak_quality, design.quality):.1f} at {si(sweep.peak_frequency, 'Hz', 2)}"
        rows = [
            ("Peak Q", peak),
            ("Self-resonance", si(sweep.srf, "Hz", 3)),
            ("Coils tried", len(design.history)),
        ]
        return Table([*table.rows, *rows], title=title)


def _plan_frame(figure: Figure) -> None:
    top, search = figure.subplots(1, 2, width_ratios=[1, 1.25])
    layouts.plan_axes(top)
    search.set(xlim=(-0.04, 1.04), xticks=[0, 1], xticklabels=["first", "last"], xlabel="Steps of the search")
    search.set(ylim=(-0.05, 2.1), ylabel="L / wanted")
    search.axhline(1, color=GREY, linewidth=0.8)
    for stage, colour in _STAGES.items():
        search.plot([], [], "o", color=colour, label=stage)
    search.legend(
        loc="lower center",
        bbox_to_anchor=(0.42, 1),
        ncols=5,
        columnspacing=0.3,
        handletextpad=-0.3,
        fontsize=7.5,
    )


def _draw_search(ax: Axes, design: Design, wanted: float) -> None:
    where = np.linspace(0, 1, len(design.history))
    values = np.minimum([step.inductance / wanted for step in design.history], 2)
    ax.plot(where, values, color=GREY, linewidth=0.6)
    ax.scatter(
        where,
        values,
        s=max(8, 30 - len(where) // 4),
        c=[_STAGES[step.stage] for step in design.history],
        zorder=3,
    )


def _curves_frame(sweep: Analysis, design: Design, figure: Figure) -> None:
    axes = figure.subplots(1, 2)
    inductor_axes(axes[0], axes[1], [sweep])
    below = sweep.frequency < np.nan_to_num(sweep.srf, nan=math.inf)
    for ax, name in zip(axes, ("inductance", "quality"), strict=True):
        ax.plot(sweep.frequency[below], getattr(sweep, name)[below], color=BLUE)
        ax.plot(
            design.frequency,
            getattr(design, name),
            "o",
            color=ORANGE,
            label=si(design.frequency, "Hz"),
            clip_on=False,
        )
    axes[0].legend(loc="upper left")
