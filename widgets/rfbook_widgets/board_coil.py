"""Chapter 5's panel for circuit boards: from an inductance and an outline to a KiCad footprint."""

import ipywidgets

import rfbook
from rfbook import Stackup
from rfbook.errors import warn
from rfbook.inductor.geometry.board_outline import Outline, outline_of
from rfbook.inductor.geometry.board_spiral import SHAPES, make_board
from rfbook.inductor.synthesis.board import sketch_board
from rfbook.units import Quantity
from rfbook_widgets.parts import controls
from rfbook_widgets.parts.coil_panel import CoilPanel, Outcome, Sketched, checked_wish
from rfbook_widgets.parts.download import download_controls
from rfbook_widgets.parts.panel import Settings
from rfbook_widgets.parts.technology import technology_controls
from rfbook_widgets.views.base import Group, Readout, beside

_BOARDS = ("pcb2", "pcb4", "fr4", "fr4_masked")
_SIZES = ["width", "spacing"]
_MOST_LISTED_LAYERS = 4


class BoardCoilPanel(CoilPanel):
    """A coil that fills an outline on a circuit board, with its curves, its π-model and its KiCad footprint.

    The result is a `rfbook.Design`, or the `rfbook.NotRealizable` that explains a refusal; the panel then
    shows the nearest coil that can be had.

    Parameters
    ----------
    inductance, frequency, stackup, shape, width, spacing
        As for `rfbook.synthesize_board`.
    outline
        The width and the height in metres, or one length for both, or text such as ``"45 x 30 mm"``.
    layers
        How many are wound in series. On ``"pcb2"``, more than two change the board to ``"pcb4"``.
    """

    def __init__(
        self,
        inductance: Quantity = 1.5e-6,
        *,
        frequency: Quantity = 13.56e6,
        stackup: Stackup | str = "pcb2",
        outline: Outline = (45e-3, 30e-3),
        shape: str = "rectangular",
        layers: int = 1,
        width: Quantity | None = None,
        spacing: Quantity | None = None,
    ) -> None:
        super().__init__(
            inductance=inductance,
            frequency=frequency,
            stackup=stackup,
            outline=outline,
            shape=shape,
            layers=layers,
            width=width,
            spacing=spacing,
        )

    def _build(self) -> list[ipywidgets.Widget | Group | Readout]:
        self._make_views(plan_width=400, plot_width=400)
        return [
            controls.row(
                controls.slider(self, "inductance", "Inductance", "H", controls.preferred(1e-8, 3e-5), 190),
                controls.slider(self, "frequency", "Frequency", "Hz", controls.preferred(1e5, 1e8), 190),
                self._search_controls(),
            ),
            controls.row(
                *technology_controls(self, _BOARDS),
                controls.menu(self, "shape", "Shape", SHAPES),
                controls.menu(self, "layers", "Layers", _layer_counts),
            ),
            controls.row(
                self._link("outline", controls.text("Outline", 110), show=_outline_text),
                controls.typed(self, "width", "Width", "m", hint="best", usual=1e-3),
                controls.typed(self, "spacing", "Spacing", "m", hint="best", usual=1e-3),
                *download_controls(self, self._files, "coil.zip"),
            ),
            beside(self._plan, self._readout),
            beside(self._inductance_plot, self._quality_plot),
            self._parts,
        ]

    def _solve(self, settings: Settings, changed: set[str]) -> Outcome:
        stack, target, f = checked_wish(settings, changed, _SIZES)
        box = outline_of(settings.outline)
        settings.outline = box.real, box.imag
        settings.layers = controls.whole(settings.layers, "The number of layers")
        if (
            "layers" in changed
            and settings.layers > len(stack.metals)
            and stack == rfbook.load_stackup("pcb2")
        ):
            settings.stackup = rfbook.load_stackup("pcb4")
            warn(f"The board is now pcb4, since pcb2 has too few metals for {settings.layers} layers.")
        options = {name: getattr(settings, name) for name in self._names() if name != "inductance"}
        board = make_board(settings.stackup, settings.outline, settings.shape, settings.layers, 0.0, None)
        return self._designed(
            settings,
            lambda: rfbook.synthesize_board(target, watch=self._watch, **options),
            lambda: Sketched(*sketch_board(board, target, f, settings.width, settings.spacing)),
        )


def _layer_counts(settings: Settings) -> range:
    return range(1, max(_MOST_LISTED_LAYERS, len(settings.stackup.metals)) + 1)


def _outline_text(outline: tuple[float, float]) -> str:
    return f"{1e3 * outline[0]:.7g} × {1e3 * outline[1]:.7g} mm"
