"""Curves on a pair of axes, with a key above them and a read-out under the pointer."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rfbook.arrays import Complex, Real
from rfbook.plots.style import BLUE, FAINT, GREY, INK, UNSTABLE
from rfbook_widgets.views.axis import Axis, Scale, settled
from rfbook_widgets.views.base import Picture
from rfbook_widgets.views.labels import Labeller
from rfbook_widgets.views.shapes import PAPER, Box, Disc, Path, Shape, Text, css_colour, joined, packed

# Sizes in pixels: a line of text, the fonts, and the least distance between ticks along x and along y.
_LINE, _FONT, _TICK_FONT, _X_PITCH, _Y_PITCH = 15, 11.0, 10.0, 42, 24
_DOT = 4.0
_AREA_OPACITY = 0.22


@dataclass(frozen=True, eq=False)
class Series:
    """A curve, with a gap at each NaN. A `label` puts it in the key; `dots` is their diameter, for no line."""

    x: ArrayLike
    y: ArrayLike
    colour: str = BLUE
    label: str = ""
    dashed: bool = False
    width: float = 1.8
    dots: float = 0.0


@dataclass(frozen=True)
class Point:
    x: float
    y: float
    colour: str = BLUE
    label: str = ""
    hollow: bool = False


@dataclass(frozen=True)
class Rule:
    """A thin line across the plot, at `x` or at `y`."""

    x: float | None = None
    y: float | None = None
    colour: str = GREY
    label: str = ""
    dashed: bool = False


@dataclass(frozen=True)
class Band:
    """A shaded rectangle. A range that is left out is the whole axis."""

    x: tuple[float, float] | None = None
    y: tuple[float, float] | None = None
    colour: str = UNSTABLE
    opacity: float = 0.16


@dataclass(frozen=True, eq=False)
class Between:
    """The area between two curves, with a gap wherever either is NaN. A `label` puts it in the key."""

    x: Real
    first: Real
    second: Real
    colour: str = BLUE
    label: str = ""


Layer = Series | Point | Rule | Band | Between
# An entry of the key: its label, its colour and its look, which is "line", "dashes", "dots" or "area".
_Key = tuple[tuple[str, str, str], ...]


def bands_where(x: Real, chosen: np.ndarray, colour: str = UNSTABLE) -> list[Band]:
    """A band over each run of chosen points, reaching halfway to their neighbours."""
    edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    changes = np.flatnonzero(np.diff(np.concatenate([[False], chosen, [False]])))
    return [Band((low, high), colour=colour) for low, high in edges[changes].reshape(-1, 2).tolist()]


class Plot(Picture):
    """A plot of a fixed size in pixels."""

    kind = "plot"

    def __init__(self, width: float, height: float) -> None:
        super().__init__(width, height)
        self._frame: tuple[Any, ...] = ()
        # A `Series` that is shown again on the same axes is not thinned and placed again.
        self._curves: dict[Series, tuple[Path, dict[str, Any]]] = {}
        self.x: Scale | None = None
        self.y: Scale | None = None
        self.layers: Sequence[Layer] = ()

    def show(self, x: Axis, y: Axis, layers: Iterable[Layer], title: str = "") -> None:
        self.layers = list(layers)
        data = [layer for layer in self.layers if isinstance(layer, Series | Point)]
        xs, ys = (np.concatenate([[], *(np.ravel(getattr(layer, name)) for layer in data)]) for name in "xy")
        across = self.x = settled(x, xs, self.x)
        up = self.y = settled(y, ys[abs(across.share(xs) - 0.5) <= 0.5 + 1e-9], self.y)
        series = [layer for layer in data if isinstance(layer, Series)]
        areas = [layer for layer in self.layers if isinstance(layer, Between)]
        entries = [
            (s.label, s.colour, "dots" if s.dots else "dashes" if s.dashed else "line") for s in series
        ]
        entries += [(area.label, area.colour, "area") for area in areas]
        key = tuple({entry[0]: entry for entry in entries if entry[0]}.values())
        if (frame := (across, up, key, title)) != self._frame:
            self._frame, self._curves = frame, {}
            self._draw_back(across, up, key, title)
        shapes: list[Shape] = [self._band(layer) for layer in self.layers if isinstance(layer, Band)]
        shapes += [self._between(area) for area in areas]
        rules = [layer for layer in self.layers if isinstance(layer, Rule)]
        shapes += [Path(self._ends(rule), rule.colour, 1, rule.dashed, clipped=True) for rule in rules]
        self._curves = {curve: self._curves.get(curve) or self._curve(curve, y.label) for curve in series}
        shapes += [path for path, _ in self._curves.values()]
        probes = [probe for _, probe in self._curves.values()]
        shapes += self._points([layer for layer in data if isinstance(layer, Point)], rules)
        self._set_front(shapes, probes=probes)

    def clear(self) -> None:
        """Take the data away, and leave the axes."""
        self.layers = ()
        self._set_front([], probes=[])

    def _curve(self, curve: Series, unnamed: str) -> tuple[Path, dict[str, Any]]:
        """A curve's line, and its numbers for the read-out under the pointer."""
        along, values = self._thinned(curve)
        dots = curve.dots or 5.0 * (len(along) == 1)
        look = (curve.colour, dots or curve.width, curve.dashed and not dots)
        name = {"label": curve.label or unnamed, "colour": css_colour(curve.colour), "dots": bool(curve.dots)}
        path = Path(self._place(along, values), *look, clipped=True, dotted=bool(dots))
        return path, {**name, "x": packed(along), "y": packed(values)}

    def _place(self, x: ArrayLike, y: ArrayLike) -> Complex:
        assert self.x is not None
        assert self.y is not None
        left, top, right, bottom = self._area
        # Far beyond the axes a curve is as good as vertical, and an infinite value still leaves the plot.
        up = np.clip(self.y.share(y), -10, 10)
        with np.errstate(invalid="ignore"):
            return np.ravel(left + self.x.share(x) * (right - left) + 1j * (bottom - up * (bottom - top)))

    def _thinned(self, curve: Series) -> tuple[Real, Real]:
        """A long curve's lowest and highest point in each column of pixels, so that no peak is lost."""
        x, y = np.ravel(curve.x).astype(float), np.ravel(curve.y).astype(float)
        if len(x) <= 2 * self.width or (np.diff(x) < 0).any():
            return x, y
        column = np.floor(np.clip(np.nan_to_num(self._place(x, y * 0 + 1).real, nan=-1), -1, self.width))
        order = np.lexsort((y, column))
        firsts = np.flatnonzero(np.diff(column[order], prepend=-2))
        keep = np.unique(np.concatenate([order[firsts], order[firsts - 1], [0, len(x) - 1]]))
        return x[keep], y[keep]

    def _ends(self, rule: Rule) -> Complex:
        return self._corners(*(None if value is None else (value, value) for value in (rule.x, rule.y)))

    def _corners(self, x: tuple[float, float] | None, y: tuple[float, float] | None) -> Complex:
        assert self.x is not None
        assert self.y is not None
        ranges = [
            (scale.low, scale.high) if given is None else given for given, scale in ((x, self.x), (y, self.y))
        ]
        return self._place(*ranges)

    def _band(self, band: Band) -> Path:
        first, second = self._corners(band.x, band.y)
        outline = Box(first.real, second.imag, second.real, first.imag).outline()
        return Path(outline, fill=band.colour, opacity=band.opacity, clipped=True)

    def _between(self, area: Between) -> Path:
        known = np.flatnonzero(np.isfinite(area.first) & np.isfinite(area.second))
        first, second = self._place(area.x, area.first), self._place(area.x, area.second)
        runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
        outlines = joined(np.concatenate([first[run], second[run[::-1]]]) for run in runs)
        return Path(outlines, fill=area.colour, opacity=_AREA_OPACITY, clipped=True)

    def _points(self, points: list[Point], rules: list[Rule]) -> list[Shape]:
        """The dots, and the labels of dots and rules."""
        room = Labeller(self._area, (path.places for path, _ in self._curves.values()))
        shapes: list[Shape] = []
        placed = [(self._place(point.x, point.y).item(), point) for point in points]
        left, top, right, bottom = self._area
        reach = Box(left - 1, top - 1, right + 1, bottom + 1)
        placed = [(place, point) for place, point in placed if reach.holds(Box.round(place, 0, 0))]
        for place, point in placed:
            room.reserve(Box.round(place, 2 * _DOT + 2, 2 * _DOT + 2))
            shapes.append(Disc(place, _DOT, PAPER if point.hollow else point.colour, point.colour, 1.4))
        for place, point in placed:
            shapes += room.beside(place, _DOT + 1, point.label)
        for rule in rules:
            if rule.label and np.isfinite(ends := self._ends(rule)).all():
                half = Text(0j, rule.label, size=_TICK_FONT).box.right + 3
                sides = (-half, half, 0) if rule.y is None else (-8j, 8j)
                shares = (0.94, 0.84, 0.06, 0.16, 0.7, 0.3, 0.5)
                places = [complex(ends[0] + k * (ends[1] - ends[0])) + side for k in shares for side in sides]
                shapes += room.at_one_of(places, rule.label, rule.colour, _TICK_FONT)
        return shapes

    def _draw_back(self, x: Scale, y: Scale, key: _Key, title: str) -> None:
        shapes: list[Shape] = [Text(complex(self.width / 2, 8), title, INK, 12, bold=True)] * bool(title)
        top = 2.0 + (_LINE + 2) * bool(title)
        top = self._draw_key(shapes, key, top) + 7
        bottom = self.height - 2 * _LINE - 3
        y_ticks = y.ticks(max(2, int((bottom - top) / _Y_PITCH)))
        widest = max(
            (-Text(0j, text, size=_TICK_FONT, anchor="end").box.left for text in y_ticks.values()), default=0
        )
        left, right = _LINE * bool(y.title) + max(widest, 14) + 8, self.width - 14.0
        self.clip = self._area = Box(left, top, right, bottom)
        x_ticks = x.ticks(max(2, int((right - left) / _X_PITCH)))

        columns, rows = self._place(list(x_ticks), y.low), self._place(x.low, list(y_ticks))
        grid = [np.array([foot, complex(foot.real, top)]) for foot in columns]
        grid += [np.array([start, complex(right, start.imag)]) for start in rows]
        shapes.append(Path(joined(grid), FAINT, 0.7))
        shapes.append(
            Path(np.array([complex(left, top), complex(left, bottom), complex(right, bottom)]), GREY)
        )
        room = Labeller(Box(0, 0, self.width, self.height))
        for place, text in zip(rows.tolist(), y_ticks.values(), strict=True):
            number = Text(place - 4, text, INK, _TICK_FONT, "end")
            room.reserve(number.box)
            shapes.append(number)
        for place, text in zip(columns.tolist(), x_ticks.values(), strict=True):
            shapes += room.at_one_of([place + 12.5j + nudge for nudge in (0, -6, -14)], text, INK, _TICK_FONT)
        shapes.append(Text(complex((left + right) / 2, self.height - 7), x.title, INK, _FONT))
        shapes.append(Text(complex(7, (top + bottom) / 2), y.title, INK, _FONT, upright=False))
        self._set_back(shapes, area=self._area, x=_described(x), y=_described(y))

    def _draw_key(self, shapes: list[Shape], key: _Key, top: float) -> float:
        """Add the key, in as many lines as it needs, and give the y below it."""
        sample, x = 15, 8.0
        for label, colour, look in key:
            width = sample + 4 + Text(0j, label, size=_FONT, anchor="start").box.right
            if x > 8 and x + width > self.width:
                x, top = 8.0, top + _LINE
            start = complex(x, top + _LINE / 2)
            if look == "dots":
                shapes.append(Disc(start + sample - 4, 3, colour))
            elif look == "area":
                swatch = Box.round(start + sample / 2, sample, 9).outline()
                shapes.append(Path(swatch, fill=colour, opacity=_AREA_OPACITY))
            else:
                shapes.append(Path(np.array([start, start + sample]), colour, 1.8, look == "dashes"))
            shapes.append(Text(start + sample + 4, label, INK, _FONT, "start"))
            x += width + 10
        return top + _LINE * bool(key)


def _described(scale: Scale) -> dict[str, Any]:
    axis = scale.axis
    names = {"label": axis.label, "unit": axis.unit, "prefixed": axis.prefixed}
    return {"low": scale.low, "high": scale.high, "log": bool(axis.log), **names}
