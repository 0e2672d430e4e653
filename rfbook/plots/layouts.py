"""Layouts, and the mesh and current on them."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from rfbook.arrays import Complex, Real
from rfbook.inductor.analysis import Analysis, PieceCurrent
from rfbook.inductor.geometry.artwork import Artwork
from rfbook.inductor.geometry.drawing import landings
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.geometry.outlines import outlines
from rfbook.inductor.geometry.paths import Level
from rfbook.inductor.geometry.rules.findings import Findings
from rfbook.plots.drawing import canvas
from rfbook.plots.picture import picture
from rfbook.plots.style import BLUE, GREEN, INK, ORANGE, PURPLE, RED, SKY
from rfbook.units import prefix_for, si

_METAL_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY)
# A via is shown smaller than it is, so that its metals show round it.
_VIA_SCALE = 0.72
# A broken rule has one of these at each place. There are so many that they seldom repeat.
_FAULT_SYMBOLS = "osD^vph<>*"
_CURRENT_SCALE = ScalarMappable(LogNorm(0.3, 6), "YlOrRd")


def plan_axes(ax: Axes) -> None:
    """Axes on which any layout is drawn to fit, so that they need no redrawing when its size changes."""
    ax.set(xlim=(-0.58, 0.58), ylim=(-0.68, 0.56), aspect="equal")
    ax.set_axis_off()


def _polygons(shown: Layout | Artwork) -> list[tuple[Level, Complex]]:
    if isinstance(shown, Layout):
        return shown.polygons()
    return [(metal, outline) for metal, shape in shown.metal for outline in outlines(shape)]


def _bounds(shown: Layout | Artwork) -> tuple[complex, float]:
    """The middle and the side of the square that holds the metal."""
    corners = np.concatenate([polygon for _, polygon in _polygons(shown)] or [np.array([0, 1e-6])])
    low, high = (complex(extreme(corners.real), extreme(corners.imag)) for extreme in (np.min, np.max))
    return (low + high) / 2, float(f"{max((high - low).real, (high - low).imag):.12g}")


class _View:
    def __init__(self, ax: Axes, shown: Layout | Artwork, side: float = 0.0) -> None:
        self.middle, own = _bounds(shown)
        self.side = max(side, own)
        bar = 10.0 ** np.floor(np.log10(self.side / 2))
        bar *= max(k for k in (1, 2, 5) if k * bar <= self.side / 2)
        ax.plot([-0.5, bar / self.side - 0.5], [-0.64, -0.64], color=INK, linewidth=2, solid_capstyle="butt")
        ax.text(bar / self.side - 0.47, -0.64, si(bar, "m"), va="center")

    def xy(self, points: Complex) -> np.ndarray:
        scaled = (np.asarray(points) - self.middle) / self.side
        return np.stack([scaled.real, scaled.imag], axis=-1)

    def patch(self, shapes: Sequence[shapely.Geometry], **style: Any) -> PathPatch:
        """One patch for any number of polygons, with their holes."""
        rings = shapely.get_rings(shapely.normalize(shapely.get_parts(shapes)))
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        codes = np.where(np.diff(ring, prepend=-1), Path.MOVETO, Path.LINETO)
        return PathPatch(Path(self.xy(xy @ [1, 1j]), codes), **style)


def _sheet_metals(shown: Layout | Artwork) -> set[Level]:
    return {sheet.metal for sheet in shown._sheets} if isinstance(shown, Layout) else set()


def _metal_colours(*layouts: Layout | Artwork) -> dict[Level, str]:
    """One colour for each metal of these layouts, from the one that is drawn on top to the lowest."""
    lengths: dict[Level, float] = {}
    for shown in layouts:
        for metal, polygon in _polygons(shown):
            lengths[metal] = lengths.get(metal, 0) + abs(np.diff(polygon)).sum()
    # A shield has the longest outline of all, but it belongs under the coil.
    sheets = {metal for shown in layouts for metal in _sheet_metals(shown)}
    metals = sorted(lengths, key=lambda metal: (metal in sheets, -lengths[metal]))
    return dict(zip(metals, cycle(_METAL_COLOURS)))


def draw_layout(
    ax: Axes, layout: Layout | Artwork, side: float = 0.0, colours: dict[Level, str] | None = None
) -> _View:
    """On `plan_axes`: each metal in its colour, the vias dark, and the ports by number.

    What was read from a file has its real cuts, and any metal that is not modelled is hatched in red.
    """
    view, polygons, sheets = _View(ax, layout, side), _polygons(layout), _sheet_metals(layout)
    for metal, colour in reversed((colours or _metal_colours(layout)).items()):
        drawn = [view.xy(polygon) for level, polygon in polygons if level == metal]
        alpha = 0.35 if metal in sheets else 0.8
        ax.add_collection(PolyCollection(drawn, facecolors=colour, alpha=alpha, linewidths=0), autolim=False)
    for artwork in layout._artwork if isinstance(layout, Layout) else (layout,):
        if cuts := [shape for _, shape in artwork.cuts]:
            ax.add_artist(view.patch(cuts, facecolor=INK, edgecolor=INK, linewidth=0.2))
        for part in artwork.unmodelled:
            ax.add_artist(view.patch([part.shape], fill=False, edgecolor=RED, hatch="////", linewidth=0.5))
    if isinstance(layout, Layout):
        _draw_vias(ax, view, layout)
        _draw_ports(ax, view, layout)
    return view


def _draw_vias(ax: Axes, view: _View, layout: Layout) -> None:
    """Those that have no cuts from a file."""
    is_traced = [path.traced for path in layout.paths for _ in path.runs()[1:]]
    vias = zip(layout.vias(), landings(layout), is_traced, strict=True) if not all(is_traced) else ()
    cuts = [view.xy(at + _VIA_SCALE * (landing - at)) for (at, *_), landing, traced in vias if not traced]
    ax.add_collection(PolyCollection(cuts, facecolors=INK, linewidths=0), autolim=False)


def _draw_ports(ax: Axes, view: _View, layout: Layout) -> None:
    if not layout.terminals:
        return
    places = view.xy(np.array([at for at, _ in layout.terminals]))
    if 0 < (apart := np.linalg.norm(gap := places[1] - places[0])) < 0.09:
        places[:2] += np.outer([-1, 1], gap) * (0.09 / apart - 1) / 2
    for number, (x, y) in enumerate(places, 1):
        box = {"boxstyle": "circle,pad=0.12", "facecolor": "white", "edgecolor": INK, "linewidth": 0.6}
        ax.text(x, y, str(number), ha="center", va="center", fontsize=7, bbox=box, zorder=6)


def _draw_findings(ax: Axes, view: _View, findings: Findings, symbols: dict[str, str]) -> None:
    """All that is at fault in red, and each rule's symbol where it is worst, since a fault may be too small to see."""
    for finding in findings:
        parts = shapely.get_parts(shapely.get_parts(finding.shape))
        corners = [view.xy(shapely.get_coordinates(part) @ [1, 1j]) for part in parts]
        ax.add_collection(
            PolyCollection(corners, facecolors=RED, edgecolors=RED, linewidths=0.8), autolim=False
        )
    for rule in findings.rules:
        places = view.xy(np.array([finding.place for finding in findings if finding.rule == rule]))
        ax.add_line(_symbol(symbols[rule], *places.T))


def _symbol(marker: str, x: Real | tuple[()] = (), y: Real | tuple[()] = (), label: str = "") -> Line2D:
    return Line2D(x, y, ls="", marker=marker, ms=9, mfc="none", mec=RED, mew=1.2, zorder=7, label=label)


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


def _section(pieces: Sequence[PieceCurrent]) -> tuple[complex, Real, Real]:
    """The coil's middle, distances to the right of it in metres, and the current there."""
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
        return complex(x, y), np.zeros(0), np.zeros(0)
    return complex(x, y), np.concatenate(places) - x, np.concatenate(values)


def cut(pieces: Sequence[PieceCurrent]) -> tuple[Real, Real]:
    """Places from 0 to 1, and the current there, on a line from the coil's middle to its right."""
    _, along, current = _section(pieces)
    if along.size:
        along = (along - np.nanmin(along)) / (np.nanmax(along) - np.nanmin(along))
    return along, current


def draw_section_line(ax: Axes, layout: Layout, pieces: Sequence[PieceCurrent]) -> None:
    """On `plan_axes`: the line along which `cut` takes the current."""
    middle, side = _bounds(layout)
    start = (_section(pieces)[0] - middle) / side
    ax.plot([start.real, 0.56], [start.imag, start.imag], color=BLUE, linestyle="--", linewidth=1.2)


@picture
def layout(*layouts: Layout | Artwork | Findings, titles: Sequence[str] = ()) -> Figure:
    """The layout, seen from above.

    It may also be the `artwork` of a `LayoutRefused`, or the result of `check_layout`, with each broken rule marked.
    """
    drawn = [each.layout if isinstance(each, Findings) else each for each in layouts]
    rules = dict.fromkeys(rule for each in layouts if isinstance(each, Findings) for rule in each.rules)
    symbols, colours = dict(zip(rules, cycle(_FAULT_SYMBOLS))), _metal_colours(*drawn)
    figure, axes = canvas(2.8 * len(layouts) + 1.4 * bool(rules), 3.1, len(layouts))
    for k, (ax, given, shown) in enumerate(zip(axes, layouts, drawn, strict=True)):
        plan_axes(ax)
        view = draw_layout(ax, shown, max(_bounds(each)[1] for each in drawn), colours)
        if isinstance(given, Findings):
            _draw_findings(ax, view, given, symbols)
        name = shown.name if isinstance(shown, Layout) else ""
        ax.set_title(titles[k] if k < len(titles) else name, loc="center", parse_math=False)
    named = [Patch(color=colour, label=metal) for metal, colour in colours.items() if isinstance(metal, str)]
    if len(layouts) > 1 and len(named) > 1:
        figure.legend(handles=named, loc="outside lower center", ncols=5)
    if rules:
        keys = [_symbol(marker, label=rule) for rule, marker in symbols.items()]
        figure.legend(handles=keys, loc="outside right center", title="Broken rules")
    for text in (text for legend in figure.legends for text in legend.get_texts()):
        text.set_parse_math(False)
    return figure


@picture
def current_map(result: Analysis, frequency: float | str | None = None) -> Figure:
    """The mesh and the current on the layout, and the current along a line across the turns."""
    figure, (plan, section) = canvas(8.4, 3.7, 2)
    pieces = result.currents(frequency)
    plan_axes(plan)
    draw_currents(plan, result.layout, pieces)
    current_bar(figure, plan)
    draw_section_line(plan, result.layout, pieces)
    _, along, current = _section(pieces)
    scale, prefix = prefix_for(_bounds(result.layout)[1] / 2)
    section.plot(along / scale, current, color=BLUE, lw=1.2)
    section.set(xlabel=f"Along the dashed line, from the middle ({prefix}m)", yscale="log", ylim=(0.1, 30))
    section.set(ylabel="Current / uniform current", yticks=[0.1, 0.3, 1, 3, 10])
    section.yaxis.set_major_formatter("{x:g}")
    return figure
