"""The Python side of the draggable chart."""

import base64
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import anywidget
import matplotlib
import numpy as np
import traitlets
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from rfbook.plots import charts
from rfbook.plots.picture import compact_png, pixels
from rfbook.plots.style import STYLE

_MOST_POINTS = 250


class Chart(anywidget.AnyWidget):
    """A Smith chart, or a plain complex plane, whose markers are settings of a panel."""

    _esm = (Path(__file__).parent / "chart.js").read_text(encoding="utf-8")

    # JSON text, which ipywidgets need not walk through in search of buffers.
    scene: Any = traitlets.Unicode().tag(sync=True)
    values: Any = traitlets.Dict().tag(sync=True)
    backdrop: Any = traitlets.Unicode().tag(sync=True)

    def __init__(self, *, smith: bool = True, limit: float = 1.0) -> None:
        super().__init__()
        self._smith, self._limit = smith, limit
        self._image: np.ndarray | None = None
        self.show("", [])

    def show(
        self,
        caption: str,
        layers: Iterable[charts.Layer],
        markers: Mapping[str, tuple[str, str]] | None = None,
        *,
        reference: complex | None = None,
        centre: complex = 0j,
        reach: float = 1.15,
    ) -> None:
        """Draw `layers`, and give each marker its (label, colour). The hover read-out uses `reference`."""
        self._layers = [k for k in layers if not isinstance(k, charts.Dot) or np.isfinite(k.point).all()]
        self._scene: dict[str, Any] = {
            "caption": caption,
            "smith": [[c.real, c.imag, r] for c, r in charts.smith_grid()] if self._smith else [],
            "centre": [float(centre.real), float(centre.imag)],
            "reach": float(reach),
            "limit": self._limit,
            "reference": [] if reference is None else [float(reference.real), float(reference.imag)],
            "markers": [{"name": k, "text": text, "colour": c} for k, (text, c) in (markers or {}).items()],
            "layers": [_encoded(layer, 4 + max(0, -int(np.log10(reach)))) for layer in self._layers],
        }
        self.scene = json.dumps(self._scene, separators=(",", ":"))

    def paint(self, image: np.ndarray | None) -> None:
        """Put pixels that span the unit circle's square behind the grid."""
        if image is self._image:
            return
        self._image = image
        png = b"" if image is None else compact_png(image)
        self.backdrop = f"data:image/png;base64,{base64.b64encode(png).decode()}" if png else ""

    def pixels(self, dpi: float) -> np.ndarray:
        """The same picture by matplotlib, for readers without a kernel."""
        scene = self._scene
        with matplotlib.rc_context(STYLE):
            figure = Figure(figsize=(2.7, 2.9), dpi=dpi)
            centre = complex(*scene["centre"])
            ax = charts.smith(figure.subplots(), centre=centre, reach=scene["reach"], grid=self._smith)
            ax.set_title(scene["caption"], loc="center", fontsize=8.5, parse_math=False)
            if self._image is not None:
                image = ax.imshow(self._image, extent=(-1, 1, -1, 1), zorder=0)
                image.set_clip_path(Circle((0, 0), 1, transform=ax.transData))
            markers = [m for m in scene["markers"] if m["name"] in self.values]
            dots = [charts.Dot(complex(*self.values[m["name"]]), m["colour"], m["text"]) for m in markers]
            charts.draw(ax, self._layers + dots)
            return pixels(figure)


def _encoded(layer: charts.Layer, digits: int) -> dict[str, Any]:
    style = {name: value for name, value in vars(layer).items() if isinstance(value, str | bool)}
    points = np.ravel(layer.point if isinstance(layer, charts.Dot) else layer.points).astype(complex)
    keep = slice(None, None, -(-len(points) // _MOST_POINTS) or 1)
    usable = (abs(points[keep]) < 1e6).tolist()
    pairs = np.column_stack([points[keep].real, points[keep].imag]).round(digits).tolist()
    encoded: dict[str, Any] = {"kind": type(layer).__name__.lower(), **style}
    if isinstance(layer, charts.Curve) and layer.frequency is not None:
        encoded["frequency"] = layer.frequency[keep].tolist()
    if isinstance(layer, charts.Dot) and not usable[0]:
        return {"kind": "curve", "colour": layer.colour, "points": []}
    return encoded | {"points": [pair if ok else None for pair, ok in zip(pairs, usable, strict=True)]}
