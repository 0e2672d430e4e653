"""What the plan of a layout shows, and where, for whichever canvas draws it.

Places are x + jy, in a frame whose unit square about the origin holds all the metal.
"""

from dataclasses import dataclass, replace
from itertools import combinations, cycle

import numpy as np

from rfbook.arrays import Complex
from rfbook.inductor.geometry.artwork import Artwork
from rfbook.inductor.geometry.drawing import landings
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.geometry.outlines import outlines
from rfbook.inductor.geometry.paths import Level
from rfbook.inductor.geometry.pieces import metalwork, outline_of
from rfbook.plots.style import BLUE, GREEN, ORANGE, PURPLE, SKY
from rfbook.units import si

# The part of the frame that is shown: it has room for the ports' numbers, and below them for the scale bar.
X_LIMITS, Y_LIMITS = (-0.58, 0.58), (-0.68, 0.56)
_BAR_START, _BAR_TO_TEXT = -0.5 - 0.64j, 0.03
_METAL_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY)
_TRACE_OPACITY, _SHEET_OPACITY = 0.8, 0.35
# A via is shown smaller than it is, so that its metals show round it.
_VIA_SCALE = 0.72
# The numbers of the first two ports are kept this far apart.
_PORT_ROOM = 0.09
# Moving two numbers apart may crowd a third, so it is done so many times.
_PORT_ROUNDS = 4


@dataclass(frozen=True)
class Plan:
    """`polygons` are those of `shown`, in metres. The frame has its origin at `middle`, and the unit `side`."""

    shown: Layout | Artwork
    polygons: list[tuple[Level, Complex]]
    middle: complex
    side: float

    @classmethod
    def of(cls, shown: Layout | Artwork) -> "Plan":
        if isinstance(shown, Layout):
            polygons = shown.polygons()
        else:
            polygons = [(metal, outline) for metal, shape in shown.metal for outline in outlines(shape)]
        corners = np.concatenate([polygon for _, polygon in polygons] or [np.array([0, 1e-6])])
        low, high = (complex(extreme(corners.real), extreme(corners.imag)) for extreme in (np.min, np.max))
        return cls(
            shown, polygons, (low + high) / 2, float(f"{max((high - low).real, (high - low).imag):.12g}")
        )

    def by_winding(self) -> "Plan":
        """With the name of each trace's winding in place of its metal."""
        if not isinstance(layout := self.shown, Layout):
            return self
        pieces = [piece for piece in metalwork(layout.paths, layout._wiring).pieces if piece.is_metal]
        pieces.sort(key=lambda piece: piece.conductor)
        return replace(
            self, polygons=[(f"Winding {piece.conductor + 1}", outline_of(piece.corners)) for piece in pieces]
        )

    def placed(self, points: Complex) -> Complex:
        return (np.asarray(points) - self.middle) / self.side

    @property
    def sheet_metals(self) -> set[Level]:
        return {sheet.metal for sheet in self.shown._sheets} if isinstance(self.shown, Layout) else set()

    def scale_bar(self) -> tuple[Complex, complex, str]:
        """Its two ends, where its text starts, and that text. It is a round length of up to half the side."""
        length = 10.0 ** np.floor(np.log10(self.side / 2))
        length *= max(k for k in (1, 2, 5) if k * length <= self.side / 2)
        end = _BAR_START + length / self.side
        return np.array([_BAR_START, end]), end + _BAR_TO_TEXT, si(length, "m")

    def fills(self, colours: dict[Level, str]) -> list[tuple[list[Complex], str, float]]:
        """The outlines, the colour and the opacity of each metal, in the order of drawing."""
        return [
            (
                [self.placed(polygon) for level, polygon in self.polygons if level == metal],
                colour,
                _SHEET_OPACITY if metal in self.sheet_metals else _TRACE_OPACITY,
            )
            for metal, colour in reversed(colours.items())
        ]

    def vias(self) -> list[Complex]:
        """The outlines of those that have no cuts from a file."""
        if not isinstance(layout := self.shown, Layout):
            return []
        is_traced = [path.traced for path in layout.paths for _ in path.runs()[1:]]
        vias = zip(layout.vias(), landings(layout), is_traced, strict=True) if not all(is_traced) else ()
        return [
            self.placed(at + _VIA_SCALE * (landing - at)) for (at, *_), landing, traced in vias if not traced
        ]

    def ports(self) -> Complex:
        """Where each one's number stands."""
        if not isinstance(self.shown, Layout) or not self.shown.terminals:
            return np.zeros(0, complex)
        places = self.placed(np.array([at for at, _ in self.shown.terminals]))
        # Numbers that would hide each other are moved apart. A stacked transformer has two at one place.
        for one, other in [*combinations(range(len(places)), 2)] * _PORT_ROUNDS:
            if abs(gap := places[other] - places[one]) < _PORT_ROOM:
                push = (gap / abs(gap) if gap else 1) * (_PORT_ROOM - abs(gap)) / 2
                places[[one, other]] += -push, push
        return places


def winding_colours(*plans: Plan) -> dict[Level, str]:
    """One colour for each winding of plans that are `by_winding`, in the windings' order."""
    return dict(
        zip(dict.fromkeys(name for plan in plans for name, _ in plan.polygons), cycle(_METAL_COLOURS))
    )


def metal_colours(*plans: Plan) -> dict[Level, str]:
    """One colour for each metal of these plans, from the one that is drawn on top to the lowest."""
    lengths: dict[Level, float] = {}
    for plan in plans:
        for metal, polygon in plan.polygons:
            lengths[metal] = lengths.get(metal, 0) + abs(np.diff(polygon)).sum()
    # A shield has the longest outline of all, but it belongs under the coil.
    sheets = {metal for plan in plans for metal in plan.sheet_metals}
    metals = sorted(lengths, key=lambda metal: (metal in sheets, -lengths[metal]))
    return dict(zip(metals, cycle(_METAL_COLOURS)))
