"""Small helpers for schematics and block diagrams on matplotlib axes."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import schemdraw
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Rectangle
from schemdraw import elements

from rfbook.plots.style import GREY, INK

Point = tuple[float, float]


class Sheet:
    """A schematic whose parts are placed between given points."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self._drawing = schemdraw.Drawing(canvas=ax, show=False, color=INK, lw=1.2, fontsize=9)

    def part(self, kind: str, start: Point, end: Point, colour: str = INK) -> None:
        """A two-terminal element of schemdraw, by its name there."""
        self._drawing.add(getattr(elements, kind)().endpoints(start, end).color(colour))

    def transistor(self, at: Point, kind: str, name: str, facing: int = 1) -> None:
        """An "n", "p" or "npn" with its ends 1 above and below `at`, and its gate 1.4 to the left."""
        x, y = at
        bar, gate = x - 0.6 * facing, x - (0.6 if kind == "npn" else 0.8) * facing
        knee, foot = (0.55, 0.2) if kind == "npn" else (0.4, 0.4)
        self.wire((bar, y - 0.55), (bar, y + 0.55))
        self.wire((gate, y - 0.4), (gate, y + 0.4))
        self.wire((x - 1.4 * facing, y), (gate, y))
        for up in (1, -1):
            self.wire((x, y + up), (x, y + up * knee), (bar, y + up * foot))
        start, end = ((x, y + knee), (bar, y + foot)) if kind == "p" else ((bar, y - foot), (x, y - knee))
        self.arrow(start, end)
        self.text((x + 0.15 * facing, y), name, "left" if facing > 0 else "right")

    def labelled(
        self, kind: str, start: Point, end: Point, name: str, side: int = 1, colour: str = INK
    ) -> None:
        """A part with its name above it or to its right; with a `side` of -1, below it or to its left."""
        self.part(kind, start, end, colour)
        x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        if start[1] == end[1]:
            self.text((x, y + 0.7 * side), name, colour=colour)
        else:
            self.text((x + 0.55 * side, y), name, "left" if side > 0 else "right", colour)

    def place(self, element: Any) -> Any:
        return self._drawing.add(element)

    def wire(self, *points: Point, colour: str = INK) -> None:
        self.ax.plot(*zip(*points, strict=True), color=colour, linewidth=1.2, solid_capstyle="round")

    def ground(self, *points: Point, colour: str = INK) -> None:
        for point in points:
            self._drawing.add(elements.Ground().at(point).theta(0).color(colour))

    def dot(self, *points: Point, terminal: bool = False) -> None:
        face = "white" if terminal else INK
        self.ax.plot(*zip(*points, strict=True), "o", color=INK, markerfacecolor=face, markersize=4, zorder=9)

    def text(
        self, point: Point, text: str, align: str = "center", colour: str = INK, size: float = 9
    ) -> None:
        self.ax.text(*point, text, ha=align, va="center", color=colour, fontsize=size, zorder=10)

    def arrow(self, start: Point, end: Point, colour: str = INK) -> None:
        style = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.3, "shrinkA": 0, "shrinkB": 0}
        self.ax.annotate("", end, start, arrowprops=style)

    def span(self, start: Point, end: Point) -> None:
        """A dimension line."""
        look = {"arrowstyle": "<->", "color": GREY, "linewidth": 0.9, "shrinkA": 0, "shrinkB": 0}
        self.ax.annotate("", end, start, arrowprops=look)

    def fill(self, corner: Point, opposite: Point, colour: str) -> None:
        size = (opposite[0] - corner[0], opposite[1] - corner[1])
        self.ax.add_patch(Rectangle(corner, *size, facecolor=colour, linewidth=0, zorder=0))

    def box(self, corner: Point, opposite: Point, text: str = "", colour: str = INK) -> None:
        (x0, y0), (x1, y1) = corner, opposite
        look: dict[str, Any] = {"facecolor": "#f3f5f7", "edgecolor": colour, "linewidth": 1.2, "zorder": 4}
        self.ax.add_patch(FancyBboxPatch(corner, x1 - x0, y1 - y0, "round,pad=0,rounding_size=0.12", **look))
        self.text(((x0 + x1) / 2, (y0 + y1) / 2), text)


@contextmanager
def sheet(ax: Axes, x: Point, y: Point, title: str = "") -> Iterator[Sheet]:
    """Draw on `ax`, showing the given ranges of x and y."""
    page = Sheet(ax)
    yield page
    if page._drawing.elements:
        page._drawing.draw(show=False)
    ax.set(xlim=x, ylim=y, aspect="equal")
    ax.set_axis_off()
    ax.set_title(title, loc="center")


def canvas(width: float, height: float, columns: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure that pyplot does not know of, with a row of axes."""
    figure = Figure(figsize=(width, height))
    return figure, list(figure.subplots(1, columns, squeeze=False)[0])
