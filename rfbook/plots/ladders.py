"""Schematics of matching networks."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rfbook.circuit.amplifier import Amplifier
from rfbook.network.ladder import MatchingNetwork
from rfbook.network.stage import Stage
from rfbook.plots.drawing import canvas, sheet
from rfbook.plots.picture import picture
from rfbook.plots.style import COMMON, INK
from rfbook.units import si

_SYMBOLS = {"L": "Inductor2", "C": "Capacitor", "R": "Resistor"}
_TOP, _PITCH, _LENGTH = 1.7, 2.9, 11.0


def topology(network: MatchingNetwork) -> tuple:
    """Everything about a schematic but its values."""
    kinds = tuple((element.kind, element.placement) for element in network.elements)
    return kinds, network.balanced, None if network.tap is None else tuple(part.kind for part in network.tap)


def _places(network: MatchingNetwork, side: int) -> list[float]:
    """The x of each element. The input is at x = 0, and `side` says which way the network runs."""
    first = (_LENGTH - _PITCH * (len(network.elements) - 1)) / 2 - 0.6
    return [side * (first + _PITCH * k) for k in range(len(network.elements))]


def draw_ladder(
    ax: Axes, network: MatchingNetwork, side: int = 1, title: str = "", near: str = "input"
) -> None:
    """The symbols of a network, without values."""
    span = (-1.3, _LENGTH + 0.2) if side > 0 else (-_LENGTH - 0.2, 1.3)
    with sheet(ax, span, (-5.4 if network.tap else -3.2, 3.0), title) as page:
        rails, end, done = (_TOP, -_TOP)[: 1 + network.balanced], side * (_LENGTH - 1.2), 0.0
        for k, (x, element) in enumerate(zip(_places(network, side), network.elements, strict=True)):
            symbol = _SYMBOLS[element.kind]
            if element.placement == "series":
                for y in rails:
                    page.wire((done, y), (x - side, y))
                    page.part(symbol, (x - side, y), (x + side, y))
                done = x + side
                continue
            page.dot(*((x, y) for y in rails))
            if k == network.tapped:
                page.part(symbol, (x, _TOP), (x, 0))
                page.part(symbol, (x, 0), (x, -_TOP))
                stem, y = x - 1.1 * side, -2.3
                page.dot((x, 0))
                page.wire((x, 0), (stem, 0), (stem, -_TOP + 0.25), colour=COMMON)
                page.wire((stem, -_TOP - 0.25), (stem, y), colour=COMMON)
                for part in network.tap or ():
                    page.part(
                        _SYMBOLS[part.kind], (stem, y), (stem, y - 2.4 / len(network.tap or ())), COMMON
                    )
                    y -= 2.4 / len(network.tap or ())
                page.ground((stem, y), colour=COMMON)
            else:
                page.part(symbol, (x, _TOP), (x, -_TOP))
                page.ground(*[(x, -_TOP)] * (not network.balanced))
        for y in rails:
            page.wire((done, y), (end, y))
            page.dot((0, y), (end, y), terminal=True)
        middle = 0 if network.balanced else _TOP - 0.8
        page.text((0, middle), near)
        far = network.load
        page.text((end, middle), si(far.real, "Ω", 3) if not far.imag else "load")


def label_ladder(ax: Axes, network: MatchingNetwork, side: int = 1) -> None:
    """The values that go with `draw_ladder`."""
    align = "left" if side > 0 else "right"
    for k, (x, (count, part)) in enumerate(zip(_places(network, side), network.parts, strict=True)):
        if part.placement == "series":
            ax.text(x, _TOP + 0.8, "2 × " * (count == 2) + str(part), ha="center", va="center", color=INK)
        elif k + 1 < len(network.elements) and network.elements[k + 1].placement == "shunt":
            ax.text(
                x - 0.55 * side, -0.4, str(part), ha="right" if side > 0 else "left", va="center", color=INK
            )
        else:
            ax.text(x + 0.55 * side, 0, "2 × " * (count == 2) + str(part), ha=align, va="center", color=INK)
        if k == network.tapped:
            ax.text(x - 0.5 * side, -3.5, " + ".join(map(str, network.tap or ())), ha=align, va="center")


@picture
def schematic(design: MatchingNetwork | Stage | Amplifier) -> Figure:
    """A matching network's schematic."""
    if isinstance(design, Stage | Amplifier):
        source, load = (design.source, design.load) if isinstance(design, Stage) else ("in", "out")
        views = [
            (design.input_network, -1, "From the source to the device", source),
            (design.output_network, 1, "From the device to the load", load),
        ]
    else:
        views = [(design, 1, "", "input")]
    figure, axes = canvas(4.2 * len(views), 3.0 if any(view[0].tap for view in views) else 2.2, len(views))
    for ax, (network, side, title, near) in zip(axes, views, strict=True):
        draw_ladder(ax, network, side, title, near)
        label_ladder(ax, network, side)
        ax.set_anchor("N")
    return figure
