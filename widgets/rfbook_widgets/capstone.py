"""Chapter 7's panel: from a frequency, a gain and a technology to a differential stage and its files."""

from typing import Any

import numpy as np

import rfbook
from rfbook import Amplifier, Table, si
from rfbook.inductor.technology.boards import is_chip
from rfbook.units import Quantity, positive, quantity
from rfbook_widgets.parts import controls
from rfbook_widgets.parts.download import download_controls
from rfbook_widgets.parts.panel import Settings
from rfbook_widgets.parts.preview import PreviewPanel
from rfbook_widgets.parts.stage_view import show_coils, show_response, show_schematics
from rfbook_widgets.parts.technology import forget_sizes, solve_stackup, technology_controls
from rfbook_widgets.parts.words import stability_notes
from rfbook_widgets.views.base import beside
from rfbook_widgets.views.drawing import Drawing
from rfbook_widgets.views.plot import Plot


class StagePanel(PreviewPanel[Amplifier]):
    """`rfbook.examples.differential_stage`, whose arguments it takes.

    `width` is that of the coils' traces; None is four times the least on silicon, and the least elsewhere.
    While a slider is held the coils are ideal.
    """

    def __init__(
        self,
        frequency: Quantity = 2.4e9,
        gain_db: float = 18.0,
        stackup: Any = "sg13g2",
        *,
        width: Quantity | None = None,
    ) -> None:
        super().__init__(frequency=frequency, gain_db=gain_db, stackup=stackup, width=width)

    def _build(self) -> list[Any]:
        self._response, self._plan, self._schematics = Plot(340, 260), Drawing(520, 260), Drawing(600, 160)
        return [
            controls.row(
                controls.slider(self, "frequency", "Frequency", "Hz", controls.preferred(8e8, 6e9), 190),
                controls.slider(self, "gain_db", "Gain", "dB", controls.steps(5, 28, 0.5), 190),
            ),
            controls.row(
                *technology_controls(self),
                controls.typed(self, "width", "Trace width", "m", hint="usual", usual=1e-6),
                *download_controls(self, lambda: rfbook.export_files(self.result, name="stage"), "stage.zip"),
            ),
            beside(self._response, self._plan),
            beside(self._schematics, self._readout),
        ]

    def _solve(self, settings: Settings, changed: set[str]) -> Amplifier:
        stack, settings._preview = solve_stackup(settings), self._held
        f = settings.frequency = positive(settings.frequency, "Hz", "The frequency")
        settings.gain_db = quantity(settings.gain_db, "dB", "The gain")
        forget_sizes(settings, changed, ["width"])
        settings.width = None if settings.width is None else positive(settings.width, "m", "The width")
        least = stack.metals[-1].min_width
        width = settings.width or (4 * least if least and is_chip(stack) else None)
        stage, settings._current = rfbook.examples.differential_stage(
            f, settings.gain_db, None if settings._preview else stack, width=width
        )
        settings._noise = stage.circuit.noise(f * np.linspace(0.4, 1.6, 61))
        settings._stability = None if settings._preview else stage.circuit.stability([0.1 * f, 3 * f])
        return stage

    def _notes(self, settings: Settings, result: Amplifier) -> list[str]:
        return [] if settings._preview else stability_notes(settings._stability)

    def _draw(self, settings: Settings, stage: Amplifier) -> Table:
        show_response(self._response, settings._noise.two_port, settings.frequency, 25)
        show_coils(self._plan, stage)
        show_schematics(self._schematics, stage)
        rows = [*stage._table().rows[2:], ("Current in each side", si(settings._current, "A", 2))]
        if settings._preview:
            return Table(rows, title=f"Preview with ideal coils, at {si(settings.frequency, 'Hz')}")
        rows += [
            (
                f"Stable to {si(3 * settings.frequency, 'Hz', 2)}",
                "yes" if settings._stability.stable else "NO",
            )
        ]
        return Table(
            rows, title=f"On {settings.stackup.name or 'the stack-up'}, at {si(settings.frequency, 'Hz')}"
        )
