"""A still picture of a whole panel, for readers without a kernel."""

from typing import Any

import ipywidgets
import matplotlib
import numpy as np
from matplotlib import font_manager
from PIL import Image, ImageDraw, ImageFont

from rfbook import Table
from rfbook.plots.picture import compact_png
from rfbook.plots.style import FAINT, GREY, INK
from rfbook_widgets.parts.chart import Chart
from rfbook_widgets.parts.live_figure import DPI, LiveFigure

_GAP, _LINE, _WIDTH = 12, 19, 9 * DPI


class Readout(ipywidgets.HTML):
    """A table of numbers that follows the controls."""

    def __init__(self) -> None:
        super().__init__()
        self.add_class("rfbook-readout")
        self.table = Table([])

    def show(self, table: Table) -> None:
        self.table, self.value = table, table._repr_html_()


def still(widget: Any) -> tuple[bytes, int]:
    """A PNG of the panel's controls, charts, figures and read-outs, and the width to show it at."""
    note = _text("A still picture. Run the cell to make it live.", GREY)
    image = _stack([part for part in (_picture(widget), note) if part], across=False)
    ImageDraw.Draw(image).rounded_rectangle((0, 0, image.width - 1, image.height - 1), 6, outline=FAINT)
    return compact_png(np.asarray(image)), round(image.width * 100 / DPI)


def _picture(widget: Any) -> Image.Image | None:
    if widget.layout.display == "none":
        return None
    if isinstance(widget, Chart):
        return Image.fromarray(widget.pixels(DPI))
    if isinstance(widget, LiveFigure):
        return Image.fromarray(widget.pixels())
    if isinstance(widget, Readout):
        return _table(widget.table)
    if isinstance(widget, ipywidgets.Box):
        parts = [part for part in map(_picture, widget.children) if part]
        return _stack(parts, across=isinstance(widget, ipywidgets.HBox), margin=0) if parts else None
    value = getattr(widget, "label", getattr(widget, "value", ""))
    if getattr(widget, "description", "") and isinstance(value, str | int | float) and value != "":
        if getattr(widget, "readout", True) is False:
            return None
        return _text(f"{widget.description}: {f'{value:.4g}' if isinstance(value, float) else value}   ")
    return None


def _stack(parts: list[Image.Image], *, across: bool, margin: int = _GAP) -> Image.Image:
    places: list[tuple[int, int]] = []
    x, y, bottom = margin, margin, 0
    for part in parts:
        if places and (not across or x + part.width > _WIDTH):
            x, y = margin, bottom + _GAP // 2
        places.append((x, y))
        x, bottom = x + part.width + _GAP, max(bottom, y + part.height)
    right = max(x + part.width for (x, _), part in zip(places, parts, strict=True))
    image = Image.new("RGB", (right + margin, bottom + margin), "white")
    for place, part in zip(places, parts, strict=True):
        image.paste(part, place)
    return image


def _font(weight: str = "normal") -> ImageFont.FreeTypeFont:
    family = matplotlib.rcParamsDefault["font.sans-serif"][0]
    return ImageFont.truetype(
        font_manager.findfont(font_manager.FontProperties(family=[family], weight=weight)), 14
    )


def _text(text: str, colour: str = INK, weight: str = "normal") -> Image.Image:
    font = _font(weight)
    image = Image.new("RGB", (int(font.getlength(text)) + 2, _LINE), "white")
    ImageDraw.Draw(image).text((0, 1), text, colour, font)
    return image


def _table(table: Table) -> Image.Image | None:
    columns = []
    for k in range(max(map(len, table.rows), default=0)):
        cells = [_text(table.headings[k], weight="bold")] if table.headings else []
        cells += [_text(row[k] if k < len(row) else "") for row in table.rows]
        columns.append(_stack(cells, across=False, margin=0))
    parts = [_text(table.title, weight="bold")] * bool(table.title)
    parts += [_stack(columns, across=True, margin=0)] if columns else []
    return _stack(parts, across=False, margin=0) if parts else None
