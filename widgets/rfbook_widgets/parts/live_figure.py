"""A matplotlib figure that repaints fast: axes are drawn once, and only the data after that."""

import io
from collections.abc import Callable, Hashable
from typing import Any

import ipywidgets
import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from rfbook.plots.style import STYLE

DPI = 125
_FRAMES_KEPT = 12


class LiveFigure(ipywidgets.Image):
    """An image whose background is rebuilt only when its key changes."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(format="jpeg", layout={"width": f"{round(100 * width)}px"})
        self.add_class("rfbook-figure").add_class("rfbook-ink")
        self._size = (width, height)
        self._frames: dict[Hashable, tuple[FigureCanvasAgg, Any]] = {}

    def show(self, key: Hashable, frame: Callable[[Figure], Any], data: Callable[..., Any]) -> None:
        """Draw ``frame(figure)`` if `key` is new, then ``data(*axes)`` over it; limits stay as framed."""
        with matplotlib.rc_context(STYLE):
            self._frames[key] = self._frames.pop(key) if key in self._frames else self._framed(frame)
            if len(self._frames) > _FRAMES_KEPT:
                del self._frames[next(iter(self._frames))]
            self._canvas, background = self._frames[key]
            self._canvas.restore_region(background)
            axes = self._canvas.figure.axes
            before = {artist for ax in axes for artist in ax.get_children()}
            data(*axes)
            added: list[Artist] = [a for ax in axes for a in ax.get_children() if a not in before]
            for artist in sorted(added, key=Artist.get_zorder):
                self._canvas.figure.draw_artist(artist)
                artist.remove()
        buffer = io.BytesIO()
        # At this quality JPEG looks like PNG, and encodes five times as fast.
        Image.fromarray(self.pixels()).convert("RGB").save(buffer, "jpeg", quality=95, subsampling=0)
        self.value = buffer.getvalue()

    def _framed(self, frame: Callable[[Figure], Any]) -> tuple[FigureCanvasAgg, Any]:
        figure = Figure(figsize=self._size, dpi=DPI)
        canvas = FigureCanvasAgg(figure)
        frame(figure)
        canvas.draw()
        for ax in figure.axes:
            ax.set_autoscale_on(False)
        return canvas, canvas.copy_from_bbox(figure.bbox)

    def pixels(self) -> np.ndarray:
        return np.asarray(self._canvas.buffer_rgba())
