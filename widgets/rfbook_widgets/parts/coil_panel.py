"""What the panels that design a coil share: its plan, its curves, its verdicts and its files."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import rfbook
from rfbook import Analysis, Design, InductorFigures, InputError, Layout, NotRealizable, Stackup, Table
from rfbook.errors import held_warnings
from rfbook.inductor.export.bundle import ALL_FORMATS, FORMATS
from rfbook.inductor.export.pi.model import PiModel
from rfbook.inductor.geometry.rules.findings import Findings
from rfbook.inductor.synthesis.board import BoardDesign
from rfbook.inductor.synthesis.compact import checked_frequency, checked_target
from rfbook.inductor.synthesis.watching import SearchState
from rfbook.network import measured
from rfbook.plots.style import BLUE, GREEN, ORANGE
from rfbook.units import positive, si
from rfbook_widgets.parts.inductor_plots import element_axis, element_values
from rfbook_widgets.parts.measured_models import parts_table
from rfbook_widgets.parts.panel import Settings
from rfbook_widgets.parts.searching import SearchPanel
from rfbook_widgets.parts.technology import forget_sizes, solve_stackup
from rfbook_widgets.views.axis import Axis, over
from rfbook_widgets.views.base import Readout
from rfbook_widgets.views.plan import PlanView
from rfbook_widgets.views.plot import Plot, Point, Series

Outcome = Design | NotRealizable
_SWEEP_POINTS, _MODEL_POINTS = 81, 40
# These rows of a design's table are whole sentences, so they go in the status line.
_SENTENCES = ("Limits", "Advice", "")


@dataclass(frozen=True)
class Shown:
    """A design, or the nearest to one that was refused, with all that is shown of it."""

    design: Design
    sweep: Analysis
    findings: Findings
    model: PiModel | None


@dataclass(frozen=True)
class Sketched:
    """A coil with its estimated figures, and nothing solved."""

    layout: Layout
    inductance: float
    quality: float | None = None


class CoilPanel(SearchPanel[Outcome]):
    """`_solve` checks the settings and ends in `_designed`. `_build` places the views that `_make_views` makes."""

    def _make_views(self, plan_width: int, plot_width: int) -> None:
        self._plan, self._parts = PlanView(plan_width, 270), Readout()
        self._inductance_plot, self._quality_plot = Plot(plot_width, 200), Plot(plot_width, 200)

    def _designed(
        self, settings: Settings, search: Callable[[], Design], sketch: Callable[[], Sketched]
    ) -> Outcome:
        """The result of `search`; or, while a slider is held, the last result with a `sketch` drawn over it."""
        settings._preview = self._held
        if settings._preview:
            settings._sketched = sketch()
            return self._result
        result: Outcome
        try:
            result = design = search()
        except NotRealizable as refusal:
            if refusal.nearest is None:
                raise
            result, design = refusal, refusal.nearest
        self._check_wanted()
        sweep = design.sweep(_SWEEP_POINTS)
        self._check_wanted()
        settings._shown = Shown(
            design, sweep, rfbook.check_layout(design), _pi_model(sweep, design.frequency)
        )
        return result

    def _files(self) -> dict[str, bytes]:
        if isinstance(result := self.result, NotRealizable):
            raise InputError(f"There is nothing to download. {result}")
        # A circuit board has copper under its laminate, which a chip and a ceramic have not.
        is_board = result.stackup.hangs(result.stackup.metals[0]) or isinstance(result, BoardDesign)
        return rfbook.export_files(result, formats=ALL_FORMATS if is_board else FORMATS)

    def _notes(self, settings: Settings, result: Outcome) -> list[str]:
        if settings._preview:
            return []
        design, findings = settings._shown.design, settings._shown.findings
        notes = [f"{result} That one is shown."] if isinstance(result, NotRealizable) else []
        notes += [f"It {findings._summary()}"] if findings else []
        notes += [f"Limits: {' '.join(design.limits)}"] if design.limits else []
        return notes

    def _draw(self, settings: Settings, result: Outcome) -> Table:
        if settings._preview:
            return self._draw_sketch(settings._sketched, "Preview, estimated")
        shown: Shown = settings._shown
        design, sweep, table = shown.design, shown.sweep, shown.design._table()
        self._plan.show(design.layout)
        self._draw_curves(shown)
        self._parts.show(_parts_table(shown.model))
        # The design's own mesh, made for a lower frequency, can put its Q a little above the sweep's peak.
        peak = f"{max(sweep.peak_quality, design.quality):.1f} at {si(sweep.peak_frequency, 'Hz', 2)}"
        rows = [row for row in table.rows if row[0] not in _SENTENCES]
        rows += [
            ("Peak Q", peak),
            ("Self-resonance", si(sweep.srf, "Hz", 3)),
            ("Rules broken", ", ".join(shown.findings.rules) or "none"),
            ("Coils tried", str(len(design.history))),
        ]
        return Table(rows, title="Nearest: " * (design is not result) + table.title)

    def _draw_progress(self, state: SearchState) -> Table:
        assert state.layout is not None
        return self._draw_sketch(
            Sketched(state.layout, state.inductance, state.quality), "Best so far, estimated"
        )

    def _draw_sketch(self, sketched: Sketched, title: str) -> Table:
        """The curves and the π-model are another coil's, so they are taken away."""
        self._plan.show(sketched.layout)
        for plot in (self._inductance_plot, self._quality_plot):
            plot.clear()
        self._parts.show(Table([]))
        rows = [("L", si(sketched.inductance, "H", 3))]
        rows += [("Q", f"{sketched.quality:.1f}")] if sketched.quality is not None else []
        rows += [("Size", " × ".join(si(side, "m", 3) for side in sketched.layout.extent))]
        return Table(rows, title=f"{title}: {sketched.layout.name}")

    def _draw_curves(self, shown: Shown) -> None:
        design, sweep = shown.design, shown.sweep
        f, quality = sweep.frequency, np.where(sweep.quality >= 0, sweep.quality, np.nan)
        inductances: list[Series | Point] = [Series(f, element_values(sweep), BLUE, "solved")]
        qualities: list[Series | Point] = [Series(f, quality, BLUE, "solved")]
        if shown.model:
            band = np.linspace(*shown.model.band, _MODEL_POINTS)[1:]
            fitted = InductorFigures(band, measured.impedance(shown.model.network(band), "differential"))
            for layers, values in ((inductances, fitted.inductance), (qualities, fitted.quality)):
                layers.append(Series(band, values, GREEN, "π-model, over its band", dashed=True, width=2.4))
        inductances.append(Point(design.frequency, design.inductance, ORANGE, si(design.frequency, "Hz")))
        qualities.append(Point(design.frequency, design.quality, ORANGE))
        self._inductance_plot.show(over(f), element_axis([sweep]), inductances)
        self._quality_plot.show(over(f), Axis("Q", zero=True), qualities)


def checked_wish(settings: Settings, changed: set[str], sizes: list[str]) -> tuple[Stackup, float, float]:
    """The technology, the inductance and the frequency. They and the optional `sizes` are rewritten in SI units."""
    stack = solve_stackup(settings)
    settings.inductance = checked_target(settings.inductance)
    settings.frequency = checked_frequency(settings.frequency)
    forget_sizes(settings, changed, sizes)
    for name in sizes:
        if (size := getattr(settings, name)) is not None:
            setattr(settings, name, positive(size, "m", f"The {name}"))
    return stack, settings.inductance, settings.frequency


def _pi_model(sweep: Analysis, frequency: float) -> PiModel | None:
    """Its errors stand beside it, so a poor fit needs no warning; and a coil with no fit is still a coil."""
    try:
        with held_warnings():
            return rfbook.pi_model(sweep, frequency)
    except InputError:
        return None


def _parts_table(model: PiModel | None) -> Table:
    return parts_table(model) if model else Table([], title="No π-model fits this coil.")
