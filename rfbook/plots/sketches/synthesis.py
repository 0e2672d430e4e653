"""Drawings for synthesis."""

from matplotlib.figure import Figure

from rfbook.plots.drawing import canvas, sheet
from rfbook.plots.picture import picture
from rfbook.plots.style import BLUE, GREEN, GREY, ORANGE, RED


@picture
def slab_images() -> Figure:
    """A charge on a grounded slab, and the row of weaker and weaker images that replaces the slab."""
    figure, (left, right) = canvas(7, 2.6, 2)
    with sheet(left, (-5, 5), (-3.4, 3.4), "A charge on a grounded slab") as page:
        page.box((-4.5, 0), (4.5, 1))
        page.wire((-4.5, 0), (4.5, 0))
        page.ground((0, 0))
        page.text((3.2, 0.5), "$\\varepsilon_r$,  $h$")
        page.ax.plot(0, 1, "o", color=RED, markersize=9, zorder=9)
    with sheet(right, (-5, 5), (-5.8, 5.8), "Seen from inside the slab") as page:
        for y in (0, 1):
            page.wire((-4.5, y), (4.5, y), colour=GREY)
        for i, strength in enumerate(("1", "$k$", "$k^2$")):
            for side in (1, -1):
                plus = side * (-1) ** i > 0
                page.ax.plot(
                    0, side * (2 * i + 1), "o", color=RED if plus else BLUE, markersize=9 * 0.78**i, zorder=9
                )
                page.text(
                    (0.7, side * (2 * i + 1) + 0.5 * (i == 0) * side),
                    ("+" if plus else "−") + strength,
                    "left",
                )
    return figure


@picture
def two_loops() -> Figure:
    """The search: add turns until the target is passed, step back, bisect the hole, and check."""
    figure, (ax,) = canvas(8.2, 1.5)
    steps = [
        ("Add turns round\nthe smallest hole", BLUE, "until L is too large"),
        ("Take one off, and\nbisect the hole", ORANGE, "until L is right"),
        ("Below resonance,\nand Q still rising?", GREEN, ""),
    ]
    with sheet(ax, (-0.2, 21), (-2.1, 1.3)) as page:
        for k, (text, colour, until) in enumerate(steps):
            page.box((6.1 * k, -1), (6.1 * k + 4.7, 1), text, colour)
            page.arrow((6.1 * k + 4.7, 0), (6.1 * k + 6.1, 0))
            page.text((6.1 * k + 2.35, -1.6), until or "if not: refuse", colour=GREY)
        page.text((18.5, 0), "layout", "left")
    return figure
