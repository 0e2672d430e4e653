"""Drawings for the field solver."""

from matplotlib.figure import Figure

from rfbook.plots.drawing import canvas, sheet
from rfbook.plots.picture import picture
from rfbook.plots.style import BLUE, GREY, ORANGE


@picture
def two_cells() -> Figure:
    """A strip cut into two cells beside a neighbour, and their equivalent circuit."""
    figure, (left, right) = canvas(8.2, 2.1, 2)
    with sheet(left, (-1.6, 10.4), (-2.9, 2.3), "A strip in its neighbour's field") as page:
        for low, high, name, colour in (
            (0.9, 2, "a", BLUE),
            (-0.2, 0.9, "b", BLUE),
            (-2.7, -1.4, "neighbour", GREY),
        ):
            page.box((0, low), (9, high), "", colour)
            page.text((0.3, (low + high) / 2), name, "left")
        page.ax.annotate(
            "", (6.5, 1.45), (2.5, 1.45), arrowprops={"arrowstyle": "-|>", "color": ORANGE}, zorder=8
        )
        page.ax.annotate(
            "", (2.5, 0.35), (6.5, 0.35), arrowprops={"arrowstyle": "-|>", "color": ORANGE}, zorder=8
        )
        page.text((7.4, 1.45), "$\\Delta I$", colour=ORANGE)
        page.text((7.4, 0.35), "$\\Delta I$", colour=ORANGE)
        page.arrow((-1.5, 0.9), (-0.1, 0.9))
        page.text((-0.9, 1.5), "$I$")
        page.text((6, -2.05), "$I$  →")
    with sheet(right, (-1.6, 10.4), (-2.9, 2.3), "Its circuit") as page:
        for y, name in ((1.2, "a"), (-0.8, "b")):
            page.part("Resistor", (0, y), (4, y), BLUE)
            page.part("Inductor2", (4, y), (9, y), BLUE)
            page.text((2, y + 0.7), "$2R_{dc}$")
            page.text((8.2, y + 0.5), f"$L_{name}$")
        page.wire((0, 1.2), (0, -0.8), colour=BLUE)
        page.wire((9, 1.2), (9, -0.8), colour=BLUE)
        page.wire((-1, 0.2), (0, 0.2))
        page.wire((9, 0.2), (10, 0.2))
        page.dot((0, 0.2), (9, 0.2))
        page.text((6.5, 0.25), "$M$")
        page.part("Inductor2", (4, -2.5), (9, -2.5), GREY)
        page.text((6.5, -1.65), "$M_a,\\ M_b$")
    return figure
