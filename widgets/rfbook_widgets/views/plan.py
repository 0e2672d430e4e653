"""A generated layout from above, drawn straight as shapes, which is quick enough to follow a slider."""

import numpy as np

from rfbook import Layout
from rfbook.arrays import Complex
from rfbook.plots.plan import X_LIMITS, Y_LIMITS, Plan, metal_colours
from rfbook.plots.style import INK
from rfbook_widgets.views.base import Picture
from rfbook_widgets.views.shapes import PAPER, Disc, Path, Shape, Text, joined

# In pixels.
_PORT_RADIUS, _PORT_FONT = 6.5, 9.5


class PlanView(Picture):
    kind = "drawing"

    def __init__(self, width: float, height: float) -> None:
        super().__init__(width, height)
        self._set_back([])

    def show(self, layout: Layout) -> None:
        plan = Plan.of(layout)
        fills = [*plan.fills(metal_colours(plan)), (plan.vias(), INK, 1.0)]
        shapes: list[Shape] = [
            Path(self._pixels(joined(map(_anticlockwise, outlines))), fill=colour, opacity=opacity)
            for outlines, colour, opacity in fills
        ]
        ends, text_start, length = plan.scale_bar()
        shapes += [Path(self._pixels(ends), INK, 2)]
        shapes += [Text(self._pixels(np.array(text_start)).item(), length, anchor="start")]
        for number, place in enumerate(self._pixels(plan.ports()).tolist(), 1):
            shapes += [Disc(place, _PORT_RADIUS, PAPER, INK, 0.8), Text(place, str(number), size=_PORT_FONT)]
        self._set_front(shapes)

    def _pixels(self, places: Complex) -> Complex:
        scale = min(self.width / np.ptp(X_LIMITS), self.height / np.ptp(Y_LIMITS))
        middle = complex(np.mean(X_LIMITS), np.mean(Y_LIMITS))
        return np.asarray(complex(self.width, self.height) / 2 + scale * np.conj(places - middle))


def _anticlockwise(outline: Complex) -> Complex:
    """Outlines of opposite senses would cancel where they overlap."""
    return outline if (outline.conj() * np.roll(outline, -1)).imag.sum() >= 0 else outline[::-1]
