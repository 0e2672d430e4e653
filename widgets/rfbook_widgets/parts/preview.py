"""Panels that show a quick preview while a slider is held, and the full result on release."""

from pathlib import Path
from typing import Any

import anywidget
import traitlets

from rfbook_widgets.parts.panel import Panel, R


class Grip(anywidget.AnyWidget):
    _esm = (Path(__file__).parent / "grip.js").read_text(encoding="utf-8")
    held: Any = traitlets.Bool(False).tag(sync=True)


class PreviewPanel(Panel[R]):
    """`_solve` reads `_grip.held`, and sets ``settings._preview`` if it cut corners."""

    def _grip_row(self) -> Grip:
        self._grip = Grip(layout={"display": "none"})
        self._grip.observe(lambda change: change.new or not self._settings._preview or self._try(), "held")
        return self._grip
