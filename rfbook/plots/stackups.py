"""The cross-section of a stack-up."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from rfbook.arrays import Real
from rfbook.files import Source
from rfbook.inductor.technology.stackup import Cover, Dielectric, Metal, Stackup
from rfbook.inductor.technology.stackup_file import as_stackup
from rfbook.plots.picture import picture
from rfbook.plots.style import GREY, INK, ORANGE
from rfbook.units import si

# Everything is placed in inches. The layers span x from 0 to _WIDTH, with the labels to either side.
_WIDTH, _MARGIN, _LEAST_HEIGHT, _LABEL_HEIGHT = 2.9, 2.6, 2.6, 0.32
_TRACES = ((0.45, 1.2), (1.7, 2.45))
_LONGEST_NAME = 34
# A slice is broken beyond this many times the usual thickness, and drawn at least 1 / _RANGE of that.
_BROKEN, _RANGE = 3.0, 25.0
_INSULATORS = ("#dcecf7", "#c3dcef")
_SEMICONDUCTORS = ("#c9ced4", "#dde1e5")
_COATS = ("#a8dcc8", "#4fb896", "#cdebdf")


@dataclass(frozen=True)
class _Label:
    """Two lines of text, and the point that they describe."""

    x: float
    y: float
    name: str
    detail: str


class _Heights:
    """Heights on the page. They are to scale, but for slices too thick to show whole or too thin to see."""

    def __init__(self, stack: Stackup, total: float) -> None:
        marks = [*stack.interfaces, *(z for metal in stack.metals for z in (metal.z, metal.top))]
        for metal in stack.metals:
            for field, top, _ in _coat_faces(stack, metal):
                marks += [field, top]
        ordered = np.sort(marks)
        self.marks = ordered[np.diff(ordered, prepend=-np.inf) > 1e-11]
        slices = np.diff(self.marks)
        most = _BROKEN * max(float(np.median(slices)), *(metal.thickness for metal in stack.metals))
        drawn = np.clip(slices, most / _RANGE, most)
        self.scale = total / drawn.sum()
        self.page = np.append(0, np.cumsum(drawn)) * self.scale
        self.breaks = ((self.page[1:] + self.page[:-1]) / 2)[slices > most]

    def __call__(self, z: float) -> float:
        return float(np.interp(z, self.marks, self.page))


def _coat_faces(stack: Stackup, metal: Metal) -> Real:
    """For each coat: the heights of its outer face on the field and on the metal, and its reach sideways."""
    sizes = np.cumsum([(c.thickness, c.top, c.wall) for c in stack.coats(metal)], axis=0).reshape(-1, 3)
    if stack.hangs(metal):
        return np.array([metal.top, metal.z, 0]) + sizes * [-1, -1, 1]
    return np.array([metal.z, metal.top, 0]) + sizes


def _box(ax: Axes, x: tuple[float, float], y: tuple[float, float], colour: str, edge: str = "none") -> None:
    ax.add_patch(Rectangle((x[0], y[0]), x[1] - x[0], y[1] - y[0], fc=colour, ec=edge, lw=0.5))


def _material(layer: Dielectric | Cover) -> str:
    words = f"εr {layer.permittivity:g}"
    if layer.loss_tangent:
        words += f", tan δ {layer.loss_tangent:g}"
    if isinstance(layer, Dielectric) and layer.conductivity:
        words += f", {layer.conductivity:.3g} S/m"
    return words


def _draw_dielectrics(ax: Axes, stack: Stackup, page: _Heights) -> list[_Label]:
    labels = []
    for k, layer in enumerate(stack.dielectrics):
        low, high = page(stack.interfaces[k]), page(stack.interfaces[k + 1])
        _box(ax, (0, _WIDTH), (low, high), (_SEMICONDUCTORS if layer.conductivity else _INSULATORS)[k % 2])
        detail = f"{si(layer.thickness, 'm')}, {_material(layer)}"
        labels.append(_Label(_WIDTH - 0.1, (low + 2 * high) / 3, layer.name or "dielectric", detail))
    x = np.linspace(0, _WIDTH, 41)
    for y in page.breaks:
        zigzag = y + 0.02 * (-1) ** np.arange(len(x))
        ax.fill_between(x, zigzag - 0.025, zigzag + 0.025, color="white", lw=0, zorder=3)
    if stack.ground:
        _box(ax, (0, _WIDTH), (-0.06, 0), INK)
        labels.append(_Label(_WIDTH, -0.03, "ground plane", "perfect"))
    return labels


def _draw_cover(ax: Axes, stack: Stackup, metal: Metal, page: _Heights) -> list[_Label]:
    """From the outermost coat inward, each over the last."""
    coats, faces, labels = stack.coats(metal), _coat_faces(stack, metal), []
    seat = page(metal.top if stack.hangs(metal) else metal.z)
    fields = [seat, *(page(z) for z in faces[:, 0])]
    for k, coat in reversed(list(enumerate(coats))):
        colour, wall = _COATS[k % len(_COATS)], min(faces[k, 2] * page.scale, _TRACES[0][0] / 2)
        _box(ax, (0, _WIDTH), (seat, fields[k + 1]), colour)
        for left, right in _TRACES:
            _box(ax, (left - wall, right + wall), (seat, page(faces[k, 1])), colour)
        sizes = si(coat.thickness, "m")
        for where, value in (("top", coat.top), ("wall", coat.wall)):
            if value != coat.thickness:
                sizes += f", {where} {si(value, 'm')}"
        name = f"{_short(coat.name or 'cover', _LONGEST_NAME // 2 + 1)}, {_material(coat)}"
        labels.append(_Label(_WIDTH - 0.1, (fields[k] + fields[k + 1]) / 2, name, sizes))
    return labels


def _draw_metals(ax: Axes, stack: Stackup, page: _Heights) -> list[_Label]:
    """Two traces on each metal, with the vias between those on the right."""
    labels, (left, right) = [], _TRACES[1]
    for via in stack.vias:
        lower, upper = sorted((stack.metal(via.lower), stack.metal(via.upper)), key=lambda metal: metal.z)
        # An array of cuts is shown as three, and a solid post as one.
        cuts = [(0.3, 0.7)] if via.pitch is None else [(0.15, 0.27), (0.44, 0.56), (0.73, 0.85)]
        for begin, end in cuts:
            x = (left + begin * (right - left), left + end * (right - left))
            _box(ax, x, (page(lower.top), page(upper.z)), GREY)
    for metal in stack.metals:
        low, high = page(metal.z), page(metal.top)
        for trace in _TRACES:
            _box(ax, trace, (low, high), ORANGE, INK)
        detail = f"{si(metal.thickness, 'm')}, {si(metal.sheet_resistance, 'Ω/sq', 3)}"
        labels.append(_Label(_TRACES[0][0], (low + high) / 2, metal.name, detail))
    return labels


def _short(name: str, most: int) -> str:
    line = " ".join(name.split())
    return line if len(line) <= most else line[: most - 1] + "…"


def _spread(wanted: Real, height: float) -> Real:
    """Ascending places from 0 to `height`, a label apart, and as near to those wanted as can be."""
    from scipy.optimize import isotonic_regression

    steps = _LABEL_HEIGHT * np.arange(len(wanted))
    return np.clip(isotonic_regression(wanted - steps).x, 0, height - steps[-1]) + steps


def _write(ax: Axes, labels: list[_Label], height: float, side: int) -> None:
    """To the left (`side` -1) or the right (1) of the layers, each with a line to its place."""
    if not labels:
        return
    labels = sorted(labels, key=lambda label: label.y)
    edge, align = (_WIDTH, "left") if side > 0 else (0.0, "right")
    for label, y in zip(labels, _spread(np.array([label.y for label in labels]), height), strict=True):
        ax.plot([label.x, edge + 0.04 * side, edge + 0.26 * side], [label.y, label.y, y], color=GREY, lw=0.6)
        x = edge + 0.3 * side
        ax.text(
            x,
            y,
            _short(label.name, _LONGEST_NAME + 6 * side),
            ha=align,
            va="bottom",
            size=8.5,
            parse_math=False,
        )
        ax.text(x, y - 0.015, label.detail, ha=align, va="top", size=7.5, color=GREY)


@picture
def cross_section(stackup: Stackup | Source) -> Figure:
    """The stack-up in cross-section, with two traces on each metal.

    `stackup` is a `Stackup`, a preset's name or a file. Heights are to scale, except that a thick layer is
    drawn broken and a very thin one is thickened. Widths are not to scale.
    """
    stack = as_stackup(stackup)
    rows = max(len(stack.metals), len(stack.dielectrics) + len(stack.covers) + stack.ground)
    height = max(_LEAST_HEIGHT, _LABEL_HEIGHT * (rows + 3))
    page = _Heights(stack, height)
    x, y = (-_MARGIN + 0.4, _WIDTH + _MARGIN + 0.3), (-0.25, height + 0.55)
    figure = Figure(figsize=(x[1] - x[0], y[1] - y[0]))
    figure.set_layout_engine("none")
    ax = figure.add_axes((0, 0, 1, 1), xlim=x, ylim=y)
    ax.set_axis_off()
    layers = _draw_dielectrics(ax, stack, page)
    for metal in stack.metals:
        layers += _draw_cover(ax, stack, metal, page)
    _write(ax, _draw_metals(ax, stack, page), height, -1)
    _write(ax, layers, height, 1)
    title = _short(stack.name or "Stack-up", 2 * _LONGEST_NAME)
    ax.text(_WIDTH / 2, height + 0.25, title, ha="center", size=10, parse_math=False)
    return figure
