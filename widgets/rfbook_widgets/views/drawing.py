"""The book's matplotlib drawings (schematics, layouts, flow graphs), live and as sharp shapes."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from rfbook.arrays import Complex
from rfbook.plots.ladders import Label
from rfbook.plots.style import STYLE
from rfbook_widgets.views.base import Picture
from rfbook_widgets.views.shapes import Path, Shape, Text, joined

_DPI = 100
_FRAMES_KEPT = 40
# Curves are cut into straight pieces at this many times the size, so that they stay smooth on any screen.
_FINENESS = 8
# A collection's colours are rounded to this many levels each, so that its polygons merge into few shapes.
_COLOUR_LEVELS = 24
# Hatching is shown as a tint.
_HATCH_OPACITY = 0.45
# For each of matplotlib's alignments: SVG's name for it, and how far along the text it lies.
_ANCHORS = {"left": ("start", 0), "center": ("middle", 0.5), "right": ("end", 1)}


class Drawing(Picture):
    """A figure of a fixed size in pixels, whose slow part is drawn only when its key is new."""

    kind = "drawing"

    def __init__(self, width: float, height: float) -> None:
        super().__init__(width, height)
        self._frames: dict[Hashable, tuple[Figure, list[Shape]]] = {}

    def show(self, key: Hashable, frame: Callable[[Figure], Any], data: Callable[..., Any]) -> None:
        """Draw ``frame(figure)`` if `key` is new, then ``data(*axes)`` over it; limits stay as framed."""
        with matplotlib.rc_context(STYLE):
            figure = self._figure(key, frame)
            before = {artist for ax in figure.axes for artist in ax.get_children()}
            data(*figure.axes)
            added: list[Artist] = [a for ax in figure.axes for a in ax.get_children() if a not in before]
            recorder = _Recorder(self.width, self.height)
            for artist in sorted(added, key=Artist.get_zorder):
                artist.draw(recorder)
                artist.remove()
        self._set_front(recorder.shapes)

    def write(self, key: Hashable, frame: Callable[[Figure], Any], *labels: Iterable[Label]) -> None:
        """As `show`, where the data are only some labels for each axes. This is several times as quick."""
        size, shapes = round(STYLE["font.size"] * _DPI / 72, 1), []
        for ax, own in zip(self._figure(key, frame).axes, labels, strict=True):
            for point, text, align, colour in own:
                x, y = ax.transData.transform(point)
                shapes.append(Text(complex(x, self.height - y), text, colour, size, _ANCHORS[align][0]))
        self._set_front(shapes)

    def _figure(self, key: Hashable, frame: Callable[[Figure], Any]) -> Figure:
        """The figure of this key, whose frame becomes the back layer."""
        if key not in self._frames:
            with matplotlib.rc_context(STYLE):
                self._frames[key] = self._framed(frame)
        figure, back = self._frames[key] = self._frames.pop(key)
        if len(self._frames) > _FRAMES_KEPT:
            del self._frames[next(iter(self._frames))]
        if back is not self.back:
            self._set_back(back)
        return figure

    def _framed(self, frame: Callable[[Figure], Any]) -> tuple[Figure, list[Shape]]:
        figure = Figure(figsize=(self.width / _DPI, self.height / _DPI), dpi=_DPI, frameon=False)
        FigureCanvasAgg(figure)
        frame(figure)
        recorder = _Recorder(self.width, self.height)
        figure.draw(recorder)
        for ax in figure.axes:
            ax.set_autoscale_on(False)
        return figure, recorder.shapes


class _Recorder(RendererBase):
    """A matplotlib renderer that collects shapes. It clips nothing, so drawings must keep to their axes."""

    _measure = RendererAgg(1, 1, _DPI)

    def __init__(self, width: float, height: float) -> None:
        super().__init__()
        self.width, self.height = width, height
        self.shapes: list[Shape] = []

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self.width, self.height

    def points_to_pixels(self, points: Any) -> Any:
        return points * _DPI / 72

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> tuple[float, float, float]:
        return self._measure.get_text_width_height_descent(s, prop, ismath)

    def draw_path(self, gc: GraphicsContextBase, path: Any, transform: Any, rgbFace: Any = None) -> None:
        runs = path.to_polygons(transform + Affine2D().scale(_FINENESS), closed_only=False)
        width = self.points_to_pixels(gc.get_linewidth())
        stroke = to_hex(gc.get_rgb()) if width and gc.get_rgb()[3] else None
        opacity = 1.0 if rgbFace is None or len(rgbFace) < 4 else rgbFace[3]
        fill = to_hex(rgbFace) if rgbFace is not None and opacity else None
        if gc.get_hatch() and not fill:
            fill, opacity = stroke, _HATCH_OPACITY
        if len(runs) and (stroke or fill):
            places = joined(self._places(run / _FINENESS) for run in runs)
            self.shapes.append(
                Path(places, stroke, round(width, 2), gc.get_dashes()[1] is not None, fill, opacity)
            )

    def draw_path_collection(self, *arguments: Any, **options: Any) -> None:
        """Plain polygons, of which a mesh has thousands, are merged by colour."""
        _, master, paths, transforms, _, _, faces, edges, widths, *_ = arguments
        if len(transforms) or not len(faces):
            return super().draw_path_collection(*arguments, **options)
        faces = np.resize(faces, (len(paths), 4))
        _, first, group = np.unique(
            (faces * _COLOUR_LEVELS).round(), axis=0, return_index=True, return_inverse=True
        )
        stroke = to_hex(edges[0], keep_alpha=True) if len(edges) and widths[0] else None
        width, gap = round(self.points_to_pixels(float(widths[0])), 2), np.full((1, 2), np.nan)
        for number, face in enumerate(faces[first]):
            rings = [part for k in np.flatnonzero(group == number) for part in (paths[k].vertices, gap)]
            places = self._places(master.transform(np.concatenate(rings)))
            self.shapes.append(Path(places, stroke, width, fill=to_hex(face), opacity=face[3]))

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if ismath or angle not in (0, 90):
            return super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        # (x, y) is the start of the baseline. The browser's font is narrower, so keep the text's own anchor.
        size, width = (
            self.points_to_pixels(prop.get_size_in_points()),
            self.get_text_width_height_descent(s, prop, False)[0],
        )
        align = mtext.get_horizontalalignment() if mtext else "center"
        anchor, share = _ANCHORS[align]
        if angle:
            anchor, share = "middle", 0.5
        place = complex(x, y) + complex(share * width, -0.35 * size) * (-1j if angle else 1)
        self.shapes.append(
            Text(
                place, s, to_hex(gc.get_rgb()), round(size, 1), anchor, prop.get_weight() == "bold", not angle
            )
        )

    def _places(self, xy: np.ndarray) -> Complex:
        return xy[:, 0] + 1j * (self.height - xy[:, 1])
