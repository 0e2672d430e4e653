"""Layouts, and the mesh and current on them."""

from collections.abc import Sequence
from dataclasses import replace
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
from rfbook.inductor.geometry.clashes import coordinates
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.geometry.paths import Level
from rfbook.inductor.geometry.rules.findings import Findings
from rfbook.plots.drawing import canvas
from rfbook.plots.picture import picture
from rfbook.plots.plan import X_LIMITS, Y_LIMITS, Plan, metal_colours, winding_colours
from rfbook.plots.style import BLUE, INK, RED
from rfbook.units import prefix_for

# A broken rule has one of these at each place. There are so many that they seldom repeat.
_FAULT_SYMBOLS = "osD^vph<>*"
_CURRENT_SCALE = ScalarMappable(LogNorm(0.3, 6), "YlOrRd")


def plan_axes(ax: Axes) -> None:
    """Axes on which any layout is drawn to fit, so that they need no redrawing when its size changes."""
    ax.set(xlim=X_LIMITS, ylim=Y_LIMITS, aspect="equal")
    ax.set_axis_off()


def _xy(plan: Plan, points: Complex) -> Real:
    return coordinates(plan.placed(points))


def _draw_scale(ax: Axes, plan: Plan) -> None:
    ends, text_start, length = plan.scale_bar()
    ax.plot(ends.real, ends.imag, color=INK, linewidth=2, solid_capstyle="butt")
    ax.text(text_start.real, text_start.imag, length, va="center")


def _patch(plan: Plan, shapes: Sequence[shapely.Geometry], **style: Any) -> PathPatch:
    """One patch for any number of polygons, with their holes."""
    rings = shapely.get_rings(shapely.normalize(shapely.get_parts(shapes)))
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    codes = np.where(np.diff(ring, prepend=-1), Path.MOVETO, Path.LINETO)
    return PathPatch(Path(_xy(plan, xy @ [1, 1j]), codes), **style)


def draw_layout(ax: Axes, layout: Layout | Artwork) -> None:
    """On `plan_axes`: each metal in its colour, the vias dark, and the ports by number.

    What was read from a file has its real cuts, and any metal that is not modelled is hatched in red.
    """
    plan = Plan.of(layout)
    _draw_plan(ax, plan, metal_colours(plan))


def _draw_plan(ax: Axes, plan: Plan, colours: dict[Level, str]) -> None:
    _draw_scale(ax, plan)
    for outlines, colour, opacity in [*plan.fills(colours), (plan.vias(), INK, 1.0)]:
        drawn = [coordinates(outline) for outline in outlines]
        ax.add_collection(
            PolyCollection(drawn, facecolors=colour, alpha=opacity, linewidths=0), autolim=False
        )
    for artwork in plan.shown._artwork if isinstance(plan.shown, Layout) else (plan.shown,):
        if cuts := [shape for _, shape in artwork.cuts]:
            ax.add_artist(_patch(plan, cuts, facecolor=INK, edgecolor=INK, linewidth=0.2))
        for part in artwork.unmodelled:
            ax.add_artist(_patch(plan, [part.shape], fill=False, edgecolor=RED, hatch="////", linewidth=0.5))
    box = {"boxstyle": "circle,pad=0.12", "facecolor": "white", "edgecolor": INK, "linewidth": 0.6}
    for number, at in enumerate(plan.ports(), 1):
        ax.text(at.real, at.imag, str(number), ha="center", va="center", fontsize=7, bbox=box, zorder=6)


def _draw_findings(ax: Axes, plan: Plan, findings: Findings, symbols: dict[str, str]) -> None:
    """Each fault hatched, so as not to look like metal, and its rule's symbol, since it may be too small to see."""
    for finding in findings:
        parts = shapely.get_parts(shapely.get_parts(finding.shape))
        corners = [_xy(plan, shapely.get_coordinates(part) @ [1, 1j]) for part in parts]
        ax.add_collection(
            PolyCollection(corners, facecolors="white", edgecolors=RED, linewidths=0.6, hatch="xxxxx"),
            autolim=False,
        )
    for rule in findings.rules:
        places = _xy(plan, np.array([finding.place for finding in findings if finding.rule == rule]))
        ax.add_line(_symbol(symbols[rule], *places.T))


def _symbol(marker: str, x: Real | tuple[()] = (), y: Real | tuple[()] = (), label: str = "") -> Line2D:
    return Line2D(x, y, ls="", marker=marker, ms=9, mfc="none", mec=INK, mew=1.2, zorder=7, label=label)


def crowding(piece: PieceCurrent) -> np.ndarray:
    """The current in each column of cells across a piece, relative to a uniform 1 A."""
    return abs(piece.density @ np.diff(piece.z)) * np.ptp(piece.y)


def draw_currents(ax: Axes, layout: Layout, pieces: Sequence[PieceCurrent]) -> None:
    """On `plan_axes`: the cells, coloured by their current, with the winding's metal over the others."""
    plan, top = Plan.of(layout), max(pieces, key=lambda piece: abs(piece.end - piece.start)).metal
    _draw_scale(ax, plan)
    for metal in sorted({piece.metal for piece in pieces}, key=lambda metal: (metal == top, metal)):
        layer = [piece for piece in pieces if piece.metal == metal]
        edges = [piece.edges for piece in layer]
        quads = np.concatenate([np.stack([e[:-1, 0], e[:-1, 1], e[1:, 1], e[1:, 0]], axis=1) for e in edges])
        cells = PolyCollection(list(_xy(plan, quads)), edgecolors="#24292f40", linewidths=0.2)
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
    start = Plan.of(layout).placed(np.array(_section(pieces)[0])).item()
    ax.plot([start.real, 0.56], [start.imag, start.imag], color=BLUE, linestyle="--", linewidth=1.2)


@picture
def layout(
    *layouts: Layout | Artwork | Findings, titles: Sequence[str] = (), by_winding: bool = False
) -> Figure:
    """The layout, seen from above.

    It may also be the `artwork` of a `LayoutRefused`, or the result of `check_layout`, with each broken rule marked.
    `titles` replace the layouts' names. With `by_winding`, the traces alone are drawn, with a colour for each winding
    and not for each metal.
    """
    drawn = [each.layout if isinstance(each, Findings) else each for each in layouts]
    rules = dict.fromkeys(rule for each in layouts if isinstance(each, Findings) for rule in each.rules)
    plans = [Plan.of(each).by_winding() if by_winding else Plan.of(each) for each in drawn]
    colours = winding_colours(*plans) if by_winding else metal_colours(*plans)
    symbols = dict(zip(rules, cycle(_FAULT_SYMBOLS)))
    figure, axes = canvas(2.8 * len(layouts) + 1.4 * bool(rules), 3.3, len(layouts))
    for k, (ax, given, shown) in enumerate(zip(axes, layouts, drawn, strict=True)):
        plan_axes(ax)
        plan = replace(plans[k], side=max(each.side for each in plans))
        _draw_plan(ax, plan, colours)
        if isinstance(given, Findings):
            _draw_findings(ax, plan, given, symbols)
        name = shown.name if isinstance(shown, Layout) else ""
        ax.set_title(titles[k] if k < len(titles) else name, loc="center", parse_math=False)
    named = [Patch(color=colour, label=metal) for metal, colour in colours.items() if isinstance(metal, str)]
    if rules:
        keys = [_symbol(marker, label=rule) for rule, marker in symbols.items()]
        figure.legend(handles=keys, loc="outside right center", title="Broken rules")
    if len(named) > 1:
        figure.legend(handles=named, loc="outside lower center", ncols=2 * len(layouts))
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
    scale, prefix = prefix_for(result.layout.side / 2)
    section.plot(along / scale, current, color=BLUE, lw=1.2)
    section.set(xlabel=f"Along the dashed line, from the middle ({prefix}m)", yscale="log", ylim=(0.1, 30))
    section.set(ylabel="Current / uniform current", yticks=[0.1, 0.3, 1, 3, 10])
    section.yaxis.set_major_formatter("{x:g}")
    return figure
