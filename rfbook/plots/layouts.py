"""Layouts, and the mesh and current on them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from rfbook.arrays import Complex, Real
from rfbook.inductor.analysis import Analysis, PieceCurrent
from rfbook.inductor.geometry.drawing import landings
from rfbook.inductor.geometry.layout import Layout
from rfbook.plots.drawing import canvas
from rfbook.plots.picture import picture
from rfbook.plots.style import BLUE, GREEN, INK, ORANGE, PURPLE, SKY
from rfbook.units import si

_METAL_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY)
# A via is shown smaller than it is, so that its metals show round it.
_VIA_SCALE = 0.72
_CURRENT_SCALE = ScalarMappable(LogNorm(0.3, 6), "YlOrRd")


def plan_axes(ax: Axes) -> None:
    """Axes on which any layout is drawn to fit, so that they need no redrawing when its size changes."""
    ax.set(xlim=(-0.58, 0.58), ylim=(-0.68, 0.56), aspect="equal")
    ax.set_axis_off()


class _View:
    def __init__(self, ax: Axes, layout: Layout, side: float = 0.0) -> None:
        corners = np.concatenate([polygon for _, polygon in layout.polygons()])
        self.middle = (
            complex(corners.real.min() + corners.real.max(), corners.imag.min() + corners.imag.max()) / 2
        )
        self.side = max(side, layout.side)
        bar = 10.0 ** np.floor(np.log10(self.side / 2))
        bar *= max(k for k in (1, 2, 5) if k * bar <= self.side / 2)
        ax.plot([-0.5, bar / self.side - 0.5], [-0.64, -0.64], color=INK, linewidth=2, solid_capstyle="butt")
        ax.text(bar / self.side - 0.47, -0.64, si(bar, "m"), va="center")

    def xy(self, points: Complex) -> np.ndarray:
        scaled = (np.asarray(points) - self.middle) / self.side
        return np.stack([scaled.real, scaled.imag], axis=-1)


def draw_layout(ax: Axes, layout: Layout, side: float = 0.0) -> None:
    """On `plan_axes`: each metal in its colour, the vias dark, and the ports by number."""
    view, polygons = _View(ax, layout, side), layout.polygons()
    lengths: dict[Any, float] = {}
    for metal, polygon in polygons:
        lengths[metal] = lengths.get(metal, 0) + abs(np.diff(polygon)).sum()
    metals = sorted(lengths, key=lambda metal: -lengths[metal])
    for k, metal in reversed(list(enumerate(metals))):
        outlines = [view.xy(polygon) for level, polygon in polygons if level == metal]
        ax.add_collection(
            PolyCollection(outlines, facecolors=_METAL_COLOURS[k % 5], alpha=0.8, linewidths=0), autolim=False
        )
    vias = zip(layout.vias(), landings(layout), strict=True)
    cuts = [view.xy(at + _VIA_SCALE * (landing - at)) for (at, *_), landing in vias]
    ax.add_collection(PolyCollection(cuts, facecolors=INK, linewidths=0), autolim=False)
    places = view.xy(np.array([at for at, _ in layout.terminals]))
    if 0 < (apart := np.linalg.norm(gap := places[1] - places[0])) < 0.09:
        places[:2] += np.outer([-1, 1], gap) * (0.09 / apart - 1) / 2
    for number, (x, y) in enumerate(places, 1):
        box = {"boxstyle": "circle,pad=0.12", "facecolor": "white", "edgecolor": INK, "linewidth": 0.6}
        ax.text(x, y, str(number), ha="center", va="center", fontsize=7, bbox=box, zorder=6)


def crowding(piece: PieceCurrent) -> np.ndarray:
    """The current in each column of cells across a piece, relative to a uniform 1 A."""
    return abs(piece.density @ np.diff(piece.z)) * np.ptp(piece.y)


def draw_currents(ax: Axes, layout: Layout, pieces: Sequence[PieceCurrent]) -> None:
    """On `plan_axes`: the cells, coloured by their current, with the winding's metal over the others."""
    view, top = _View(ax, layout), max(pieces, key=lambda piece: abs(piece.end - piece.start)).metal
    for metal in sorted({piece.metal for piece in pieces}, key=lambda metal: (metal == top, metal)):
        layer = [piece for piece in pieces if piece.metal == metal]
        edges = [piece.edges for piece in layer]
        quads = np.concatenate([np.stack([e[:-1, 0], e[:-1, 1], e[1:, 1], e[1:, 0]], axis=1) for e in edges])
        cells = PolyCollection(list(view.xy(quads)), edgecolors="#24292f40", linewidths=0.2)
        cells.set(cmap=_CURRENT_SCALE.cmap, norm=_CURRENT_SCALE.norm)
        cells.set_array(np.concatenate([crowding(piece) for piece in layer]).clip(1e-3))
        ax.add_collection(cells, autolim=False)


def current_bar(figure: Figure, ax: Axes) -> None:
    """The key to the colours of `draw_currents`, beside its axes."""
    scale = ScalarMappable(_CURRENT_SCALE.norm, _CURRENT_SCALE.cmap)
    bar = figure.colorbar(scale, ax=ax, shrink=0.7, ticks=[0.3, 1, 3], format="%g")
    bar.set_label("Current / uniform current")
    bar.ax.minorticks_off()


def _cut_axes(ax: Axes) -> None:
    ax.set(xlim=(-0.03, 1.03), xticks=[0, 1], xticklabels=["inside", "outside"], yscale="log", ylim=(0.1, 30))
    ax.set(ylabel="Current / uniform current", yticks=[0.1, 1, 10], yticklabels=["0.1", "1", "10"])
    ax.set_xlabel("A cut across the turns, at the right")


def cut(pieces: Sequence[PieceCurrent]) -> tuple[Real, Real]:
    """Places from 0 to 1, and the current there, on a line from the coil's middle to its right."""
    ends = np.array([[piece.start, piece.end] for piece in pieces])
    x, y = (
        (ends.real.min() + ends.real.max()) / 2,
        (ends.imag.min() + ends.imag.max()) / 2 + 1e-4 * np.ptp(ends.imag),
    )
    crossed = np.flatnonzero((np.prod(ends.imag - y, axis=1) < 0) & (ends.real.mean(axis=1) > x))
    places: list[Any] = []
    values: list[Any] = []
    for k in crossed.tolist():
        piece = pieces[k]
        across = ends[k].real.mean() - np.sign((piece.end - piece.start).imag) * piece.y
        places += [np.repeat(across, 2), [np.nan]]
        values += [[1e-3], np.repeat(crowding(piece), 2), [1e-3, np.nan]]
    if not places:
        return np.zeros(0), np.zeros(0)
    along = np.concatenate(places)
    return (along - np.nanmin(along)) / (np.nanmax(along) - np.nanmin(along)), np.concatenate(values)


@picture
def layout(*layouts: Layout, titles: Sequence[str] = ()) -> Figure:
    """The layout, seen from above."""
    figure, axes = canvas(2.8 * len(layouts), 3.1, len(layouts))
    for k, (ax, shown) in enumerate(zip(axes, layouts, strict=True)):
        plan_axes(ax)
        draw_layout(ax, shown, max(each.side for each in layouts))
        ax.set_title(titles[k] if k < len(titles) else shown.name, loc="center", parse_math=False)
    return figure


@picture
def current_map(result: Analysis, frequency: float | str | None = None) -> Figure:
    """The mesh and the current on the layout, and the current along a cut across the turns."""
    figure, (plan, section) = canvas(8.4, 3.7, 2)
    pieces = result.currents(frequency)
    plan_axes(plan)
    draw_currents(plan, result.layout, pieces)
    current_bar(figure, plan)
    _cut_axes(section)
    section.plot(*cut(pieces), color=BLUE, lw=1.2)
    return figure
