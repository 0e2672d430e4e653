"""Chapter 1's board panel: permittivity and loss tangent from two lines."""

from functools import partial
from typing import Any

import numpy as np

import rfbook
from rfbook import InputError, Table, si
from rfbook.inductor.technology.board import Substrate
from rfbook.plots.style import BLUE, GREY, ORANGE, limits
from rfbook.units import Quantity, positive
from rfbook_widgets.parts import controls
from rfbook_widgets.parts.download import download_controls
from rfbook_widgets.parts.panel import Panel, Settings
from rfbook_widgets.parts.source import read_network, settle_frequency
from rfbook_widgets.parts.upload import Upload, UploadButton
from rfbook_widgets.views.axis import Axis, over
from rfbook_widgets.views.base import beside
from rfbook_widgets.views.plot import Plot, Point, Series

_SIZES = {
    "length_difference": "Length difference",
    "width": "Width",
    "height": "Board",
    "thickness": "Copper",
}
_CURVES = {"permittivity": "εr", "loss_tangent": "tan δ"}


class BoardPanel(Panel[Substrate]):
    """A board's dielectric, from a short and a long line on it.

    Parameters
    ----------
    short, long
        Networks or paths; by default a synthetic pair. An uploaded line waits for its partner.
    frequency
        Of the read-out, and of the stack-up that the panel downloads.
    length_difference, width, height, thickness, gap, grounded, smoothing
        As for `rfbook.extract_substrate`.
    """

    def __init__(
        self,
        short: Any = None,
        long: Any = None,
        *,
        length_difference: Quantity = 0.1,
        width: Quantity = 2.86e-3,
        height: Quantity = 1.55e-3,
        thickness: Quantity = 35e-6,
        gap: Quantity | None = None,
        grounded: bool = True,
        smoothing: float = 0.1,
        frequency: Quantity | None = None,
    ) -> None:
        self._uploads: dict[str, Upload] = {}
        sizes = dict(zip(_SIZES, (length_difference, width, height, thickness), strict=True))
        rest = {"gap": gap, "grounded": grounded, "smoothing": smoothing, "frequency": frequency}
        super().__init__(short=short, long=long, **sizes, **rest)

    def _build(self) -> list[Any]:
        self._plots = [Plot(305, 250) for _ in _CURVES]
        for name in ("short", "long"):
            self._controls[name] = UploadButton(self, f"Upload {name} line", partial(self._receive, name))
        return [
            controls.row(
                self._controls["short"],
                self._controls["long"],
                controls.frequency_slider(self, lambda settings: settings._raw.frequency),
                *download_controls(self, self._files, "board.zip"),
            ),
            controls.row(
                *(controls.typed(self, name, label, "m") for name, label in _SIZES.items()),
            ),
            controls.row(
                controls.typed(self, "gap", "Coplanar gap", "m", hint="none", usual=1e-3),
                controls.checkbox(self, "grounded", "Grounded"),
                controls.slider(self, "smoothing", "Smoothing", "", controls.steps(0, 0.4, 0.02)),
            ),
            beside(*self._plots, self._readout),
        ]

    def _receive(self, name: str, file: Upload) -> None:
        try:
            read_network(file)
        except InputError as error:
            self._refuse(error)
            return
        self._uploads[name] = file
        if len(self._uploads) == 2:
            self._try(**self._uploads)
        else:
            self._say([f"Read {file.name}. Set the sizes, and upload the other line."], "note")

    def _files(self) -> dict[str, bytes]:
        return {"board.toml": rfbook.stackup_toml(self.result.stackup(self.frequency)).encode()}

    def _solve(self, settings: Settings, changed: set[str]) -> Substrate:
        if changed & {"short", "long"}:
            if (settings.short is None) != (settings.long is None):
                raise InputError("Give both lines. For one de-embedded line, call rfbook.extract_substrate.")
            if settings.short is None:
                settings.short, settings.long = (
                    rfbook.examples.fr4_line(x, seed=k) for k, x in enumerate((0.03, 0.13))
                )
            (settings.short, first), (settings.long, second) = map(
                read_network, (settings.short, settings.long)
            )
            settings._warnings = first + second
        for name in [*_SIZES, *["gap"] * (settings.gap is not None)]:
            setattr(settings, name, positive(getattr(settings, name), "m", f"The {name.replace('_', ' ')}"))
        options = {name: getattr(settings, name) for name in (*_SIZES, "gap", "grounded")}
        extract = partial(rfbook.extract_substrate, settings.short, settings.long, **options)
        result = extract(smoothing=settings.smoothing)
        if not changed <= {"smoothing", "frequency"}:
            settings._raw = extract(smoothing=0)
        sweep = result.frequency
        settle_frequency(settings, changed, sweep, lambda: np.clip(868e6, sweep[0], sweep[-1]))
        return result

    def _notes(self, settings: Settings, result: Substrate) -> list[str]:
        return settings._warnings

    def _draw(self, settings: Settings, result: Substrate) -> Table:
        raw, here = settings._raw, result.at(settings.frequency)
        for plot, (name, label) in zip(self._plots, _CURVES.items(), strict=True):
            span = limits(np.percentile(getattr(raw, name), [4, 96]), zero=name == "loss_tangent", margin=0.5)
            curves = [
                Series(raw.frequency, getattr(raw, name), GREY, "raw", dots=1.6),
                Series(result.frequency, getattr(result, name), BLUE, "smoothed"),
            ]
            chosen = Point(settings.frequency, np.ravel(getattr(here, name))[0], ORANGE)
            plot.show(over(raw.frequency), Axis(label, "", span), [*curves, chosen])
        table = here._table()
        rows = [("Short", settings.short.name), ("Long", settings.long.name)]
        rows += list(zip(table.headings[1:], table.rows[0][1:], strict=True))
        return Table(rows, title=f"The board at {si(settings.frequency, 'Hz')}")
