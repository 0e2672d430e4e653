"""A matplotlib figure that repaints fast: axes are drawn once, and only the data after that."""

import io
from collections.abc import Callable, Hashable
from typing import Any

import ipywidgets
import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from rfbook.plots.style import STYLE

DPI = 125


class LiveFigure(ipywidgets.Image):
    """An image whose background is rebuilt only when its key changes."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(format="jpeg", layout={"width": f"{round(100 * width)}px"})
        self.add_class("rfbook-figure").add_class("rfbook-ink")
        self._size = (width, height)
        self._key: Hashable = object()
        self.axes: list[Axes] = []

    def show(self, key: Hashable, frame: Callable[[Figure], Any], data: Callable[..., Any]) -> None:
        """Draw ``frame(figure)`` if `key` is new, then ``data(*axes)`` over it; limits stay as framed."""
        with matplotlib.rc_context(STYLE):
            if key != self._key:
                self._reframe(frame)
                self._key = key
            self._canvas.restore_region(self._background)
            before = {artist for ax in self.axes for artist in ax.get_children()}
            data(*self.axes)
            added: list[Artist] = [a for ax in self.axes for a in ax.get_children() if a not in before]
            for artist in sorted(added, key=Artist.get_zorder):
                self._canvas.figure.draw_artist(artist)
                artist.remove()
        buffer = io.BytesIO()
        # At this quality JPEG looks like PNG, and encodes five times as fast.
        Image.fromarray(self.pixels()).convert("RGB").save(buffer, "jpeg", quality=95, subsampling=0)
        self.value = buffer.getvalue()

    def _reframe(self, frame: Callable[[Figure], Any]) -> None:
        figure = Figure(figsize=self._size, dpi=DPI)
        self._canvas = FigureCanvasAgg(figure)
        frame(figure)
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(figure.bbox)
        self.axes = figure.axes
        for ax in self.axes:
            ax.set_autoscale_on(False)

    def pixels(self) -> np.ndarray:
        return np.asarray(self._canvas.buffer_rgba())
