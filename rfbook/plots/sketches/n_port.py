"""Drawings of devices with three and four ports."""

from matplotlib.figure import Figure

from rfbook.plots.drawing import canvas, sheet
from rfbook.plots.picture import picture
from rfbook.plots.style import COMMON, DIFFERENTIAL, SOURCE


@picture
def three_port() -> Figure:
    """An amplifier with one input and a pair of outputs, drawn by terminals and by modes."""
    figure, (left, right) = canvas(8, 2.0, 2)
    with sheet(left, (-0.5, 10.5), (-2.3, 2.3), "Three terminals") as page:
        page.wire((3.5, -2), (3.5, 2), (7.3, 0), (3.5, -2))
        page.wire((1.5, 0), (3.5, 0))
        page.text((0.9, 0), "1")
        for y, name in ((1.0, "2 (+)"), (-1.0, "3 (−)")):
            page.wire((5.4, y), (8.5, y))
            page.text((8.9, y), name, "left")
        page.dot((1.5, 0), (8.5, 1), (8.5, -1), terminal=True)
    with sheet(right, (-0.5, 10.5), (-2.3, 2.3), "Three ports, each with its termination") as page:
        page.box((3.5, -1.9), (6.5, 1.9), "$S$")
        page.box((0, -0.7), (1.6, 0.7), "$\\Gamma_s$", SOURCE)
        page.wire((1.6, 0), (3.5, 0), colour=SOURCE)
        page.text((2.55, 0.45), "s1")
        for y, mode, colour in ((1.1, "d", DIFFERENTIAL), (-1.1, "c", COMMON)):
            page.wire((6.5, y), (8.4, y), colour=colour)
            page.box((8.4, y - 0.7), (10, y + 0.7), f"$\\Gamma_{{L{mode}}}$", colour)
            page.text((7.45, y + 0.45), f"{mode}1")
    return figure


@picture
def power_amplifier() -> Figure:
    """A differential power amplifier that drives an antenna through a matching network and a balun."""
    figure, (ax,) = canvas(7, 1.7)
    with sheet(ax, (-0.3, 19), (-2.5, 2.1)) as page:
        for x, width, name in (
            (0, 3, "power\namplifier"),
            (5.3, 3.2, "matching\nnetwork"),
            (10.8, 2.6, "balun"),
        ):
            page.box((x, -1.4), (x + width, 1.4), name)
        for y in (0.8, -0.8):
            page.wire((3, y), (10.8, y))
        page.wire((13.4, 0), (15.5, 0), (15.5, 1.8))
        page.wire((14.9, 1.8), (15.5, 0.9), (16.1, 1.8), (14.9, 1.8))
        page.text((16.4, 0.6), "75 Ω", "left")
        for x, text in ((4.15, "4 Ω wanted"), (9.65, "Table 3.3")):
            page.arrow((x - 0.6, 0), (x + 0.6, 0), DIFFERENTIAL)
            page.text((x, -2.0), text, colour=DIFFERENTIAL)
    return figure
