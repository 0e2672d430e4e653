"""The schematic of a π-model. Each winding has a row, and each value stands in room that is kept for it."""

import textwrap
from itertools import pairwise

from matplotlib.figure import Figure

from rfbook.errors import InputError
from rfbook.inductor.export.pi.model import PiModel, summary
from rfbook.inductor.export.pi.parts import Part, pin
from rfbook.plots.drawing import Point, Sheet, sheet
from rfbook.plots.picture import picture
from rfbook.plots.style import BLUE, GREY, INK, ORANGE, PURPLE

_SYMBOLS = {"L": "Inductor2", "C": "Capacitor", "R": "Resistor"}
# In drawing units: the room for a part along the rail, and the length of a section, which holds three of them
# and keeps the values of two arms apart.
_PITCH, _SECTION = 3.0, 10.6
# The heights of the capacitor across a winding, of Rsk, of an arm's top and of a tap's terminal.
_ABOVE, _SKIN, _ARM, _TAP = 2.4, -1.3, -0.8, -3.4
# The length of an upright part.
_DROP = 1.9
# Rsi and Csi stand this far to either side of Cox, and their values need this much beyond the end of a winding.
_APART, _SIDE = 0.7, 4.0
# From one winding's lowest part to the next one's highest, with their values.
_BETWEEN = 2.7
_INCHES_PER_UNIT, _LETTERS_PER_UNIT, _LINE = 0.32, 4.4, 0.6


def _foot(ports: tuple[int, ...]) -> float:
    """The height, against a winding's rail, of its taps' terminals and of the tops of its arms."""
    return _TAP if len(ports) > 2 else _ARM


class _Schematic:
    """Draws parts, and keeps those that are not yet drawn."""

    def __init__(self, page: Sheet, parts: tuple[Part, ...]) -> None:
        self.page, self.left = page, {part.name: part for part in parts}

    def level(self, name: str, left: Point, right: Point, colour: str, side: int = 1) -> None:
        """A part between two points at one height, with its value above it, or below for a `side` of -1."""
        part = self.left.pop(name)
        self.page.part(_SYMBOLS[name[0]], left, right, colour)
        self.page.text(((left[0] + right[0]) / 2, left[1] + 0.9 * side), f"{name}\n{part.label}")

    def upright(self, name: str, top: Point, bottom: float, colour: str, side: int = 1) -> None:
        part = self.left.pop(name)
        self.page.part(_SYMBOLS[name[0]], top, (top[0], bottom), colour)
        place = (top[0] + 0.55 * side, (top[1] + bottom) / 2)
        self.page.text(place, f"{name}\n{part.label}", "left" if side > 0 else "right")

    def bridge(self, a: int, b: int) -> str | None:
        """The name of the capacitor between two ports, if there is one."""
        between = (name for name, part in self.left.items() if set(part.ends) == {pin(a), pin(b)})
        return next((name for name in between if name[0] == "C"), None)

    def section(self, number: str, start: float, end: float, y: float) -> None:
        names = [name for kind in ("Ls", "Rs", "Lsk") if (name := kind + number) in self.left]
        x = (start + end - _PITCH * len(names)) / 2
        self.page.wire((start, y), (x, y), colour=BLUE)
        if any(part.name[0] == "K" and names[0] in part.ends for part in self.left.values()):
            self.page.ax.plot(x + 0.7, y - 0.35, ".", color=BLUE)  # The dot of a coupled inductor.
        for name in names:
            self.level(name, (x, y), (x + _PITCH, y), BLUE)
            x += _PITCH
        self.page.wire((x, y), (end, y), colour=BLUE)
        if f"Rsk{number}" in self.left:
            left, right = x - _PITCH + 0.4, x - 0.4
            for edge in (left, right):
                self.page.wire((edge, y), (edge, y + _SKIN), colour=BLUE)
                self.page.dot((edge, y))
            self.level(f"Rsk{number}", (left, y + _SKIN), (right, y + _SKIN), BLUE, side=-1)

    def arm(self, port: int, x: float, y: float, side: int) -> None:
        """From a port to ground."""
        n, middle, foot = port + 1, y - _DROP, y - 2 * _DROP
        self.upright(f"Cox{n}", (x, y), middle, PURPLE, side)
        below = [name for name in (f"Rsi{n}", f"Csi{n}") if name in self.left]
        if len(below) == 2:
            for height in (middle, foot):
                self.page.wire((x - _APART, height), (x + _APART, height), colour=PURPLE)
                self.page.dot((x, height))
            for name, way in zip(below, (-1, 1), strict=True):
                self.upright(name, (x + way * _APART, middle), foot, PURPLE, way)
        elif below:
            self.upright(below[0], (x, middle), foot, PURPLE, side)
        self.page.ground((x, foot if below else middle), colour=PURPLE)

    def winding(self, ports: tuple[int, ...], numbers: list[str], y: float) -> None:
        """Its sections along the height `y`."""
        page, places = self.page, [k * _SECTION for k in range(len(ports))]
        for number, (start, end) in zip(numbers, pairwise(places), strict=True):
            self.section(number, start, end, y)
        if across := self.bridge(ports[0], ports[-1]):
            for x in (0, places[-1]):
                page.wire((x, y), (x, y + _ABOVE), colour=ORANGE)
                page.dot((x, y))
            self.level(across, (0, y + _ABOVE), (places[-1], y + _ABOVE), ORANGE)
        low, joined = y + _foot(ports), set()
        for k, (a, b) in enumerate(pairwise(ports)):
            if name := self.bridge(a, b):
                self.level(name, (places[k], low), (places[k + 1], low), ORANGE, side=-1)
                joined |= {a, b}
        for port, x in zip(ports, places, strict=True):
            side, is_tap = -1 if port == ports[0] else 1, port in ports[1:-1]
            if has_arm := f"Cox{port + 1}" in self.left:
                self.arm(port, x, low, side)
            if f"Rt{port + 1}" in self.left:
                self.upright(f"Rt{port + 1}", (x, y), low, BLUE)
            elif is_tap or has_arm or port in joined:
                page.wire((x, y), (x, low))
            if is_tap or has_arm or port in joined:
                page.dot((x, y), *[(x, low)] * (has_arm and port in joined))
            if is_tap:
                page.dot((x, low), terminal=True)
                page.text((x + 0.25, low + 0.4), f"P{port + 1}", "left")
            else:
                page.wire((x, y), (x + 1.2 * side, y))
                page.dot((x + 1.2 * side, y), terminal=True)
                page.text((x + 1.5 * side, y), f"P{port + 1}", "left" if side > 0 else "right")


def _reach(model: PiModel, ports: tuple[int, ...]) -> tuple[float, float]:
    """How far a winding's parts reach above its rail, and below it."""
    ends, tapped = {pin(ports[0]), pin(ports[-1])}, len(ports) > 2
    across = any(part.name[0] == "C" and set(part.ends) == ends for part in model._elements)
    storeys = max((f"Cox{port + 1}" in model.parts) + (f"Rsi{port + 1}" in model.parts) for port in ports)
    skin = any(name.startswith("Rsk") for name in model.parts)
    return _ABOVE * across, max(storeys * _DROP - _foot(ports), (0.5 - _SKIN) * skin, (0.5 - _TAP) * tapped)


@picture
def pi_model(model: PiModel) -> Figure:
    """A π-model's schematic, with its values, its band and its error."""
    if not isinstance(model, PiModel):
        raise InputError(f"Expected the result of rfbook.pi_model, not a {type(model).__name__}.")
    counts = [len(ports) - 1 for ports in model._windings]
    numbers = iter([str(k + 1) for k in range(sum(counts))] if sum(counts) > 1 else [""])
    figure = Figure()
    ax, y, right = figure.subplots(), 0.0, _SECTION * max(counts) + _SIDE
    with sheet(ax, (-_SIDE, right), (0, 1)) as page:
        drawing = _Schematic(page, model._elements)
        for ports, count in zip(model._windings, counts, strict=True):
            above, below = _reach(model, ports)
            y -= above + (_BETWEEN if y else 1.5)
            drawing.winding(ports, [next(numbers) for _ in range(count)], y)
            y -= below
        # Couplings and the capacitors between windings would cross everything, so they are listed.
        listed = ";  ".join(
            f"{part.name} = {part.label} ({' to '.join(part.ends).replace('p', 'P')})".replace(" ", "\xa0")
            for part in drawing.left.values()
        )
        y -= 0.9
        for text, colour in ((listed, INK), (summary(model), GREY)):
            for line in textwrap.wrap(text, round(_LETTERS_PER_UNIT * (right + _SIDE))):
                y -= _LINE
                page.text(((right - _SIDE) / 2, y), line, colour=colour)
    ax.set_ylim(y - _LINE, 0)
    figure.set_size_inches(_INCHES_PER_UNIT * (right + _SIDE) + 0.1, _INCHES_PER_UNIT * (_LINE - y) + 0.1)
    return figure
