"""Drawings for the field solver."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from rfbook.examples.coils import ihp_inductor
from rfbook.plots.drawing import canvas, sheet
from rfbook.plots.layouts import draw_layout, plan_axes
from rfbook.plots.picture import picture
from rfbook.plots.style import BLUE, GREEN, GREY, INK, METAL, ORANGE, OXIDE, PURPLE, RED, SILICON


@picture
def coil_on_silicon() -> Figure:
    """A coil of two turns from above, and a section through it with the three places where it loses power."""
    figure = Figure(figsize=(8.6, 3.3))
    plan, cut = figure.subplots(1, 2, width_ratios=[1, 2])
    plan_axes(plan)
    draw_layout(plan, ihp_inductor())
    plan.set_title("From above", loc="center")
    with sheet(cut, (-8.2, 8.2), (-4.9, 3.6), "Section from left to right (not to scale)") as page:
        page.fill((-8, -1.8), (8, 0.3), OXIDE)
        page.fill((-8, -4.8), (8, -1.8), SILICON)
        page.text((7.8, -1.4), "oxide", "right", GREY)
        page.text((7.8, -4.4), "silicon", "right", GREY)
        for side in (-1, 1):
            for x in (3.5 * side, 5.1 * side):
                page.fill((x - 0.6, 0), (x + 0.6, 0.6), BLUE)
            field = Ellipse((4.3 * side, -0.7), 4.4, 5.6, fill=False, edgecolor=GREY, linestyle=":")
            page.ax.add_patch(field)
            page.part("Capacitor", (3.5 * side, 0), (3.5 * side, -1.8), PURPLE)
            page.wire((3.5 * side, -1.8), (3.5 * side, -2.4), (1.5 * side, -2.4), colour=PURPLE)
        page.part("Resistor", (-1.5, -2.4), (1.5, -2.4), PURPLE)
        for x, mark in ((-5.1, "⊗"), (5.1, "⊙")):
            page.text((x, -2.7), mark, colour=GREEN, size=13)
        page.text((-4.3, 3.0), "1. The current heats the metal", colour=BLUE)
        page.arrow((-4.3, 2.6), (-4.9, 0.7), BLUE)
        page.text((4.3, 2.6), "magnetic field", colour=GREY)
        page.text((0, -0.95), "2. The voltage\ndrives current\nthrough the silicon", colour=PURPLE)
        page.text((-7.7, -4.2), "3. The magnetic field induces eddy currents", "left", GREEN)
    return figure


@picture
def skin_layer() -> Figure:
    """A section through a thick conductor, in which the current dies away from the surface."""
    figure, (ax,) = canvas(5.6, 2.1)
    with sheet(ax, (-1.6, 11), (-3.4, 1.1)) as page:
        page.fill((0, -3.3), (10.8, 0), METAL)
        page.text((10.6, 0.5), "air", "right", GREY)
        page.text((10.6, -2.9), "metal, $\\sigma$", "right")
        page.arrow((-0.5, 0), (-0.5, -2.6))
        page.text((-1.0, -2.3), "$y$")
        for depth in np.arange(0.2, 2.3, 0.5).tolist():
            page.arrow((0.8, -depth), (0.8 + 4.2 * np.exp(-depth / 1.1), -depth), BLUE)
        page.ax.plot([0, 5.9], [-1.1, -1.1], color=GREY, linestyle=":", linewidth=0.9)
        page.span((5.6, 0), (5.6, -1.1))
        page.text((6.05, -0.55), r"$\delta_s$")
        page.text((2.8, 0.5), "current density $J(y)$", colour=BLUE)
        for depth, size in ((0.45, 15), (1.3, 11), (2.1, 8)):
            page.text((7.2, -depth), "⊙", colour=GREEN, size=size)
        page.text((7.2, 0.5), "magnetic field $H(y)$", colour=GREEN)
    return figure


@picture
def partial_inductances() -> Figure:
    """Two parallel filaments, and a square loop whose four sides are numbered."""
    figure, (left, right) = canvas(7, 2.1, 2)
    with sheet(left, (-1.5, 9), (-2.6, 2.6), "Two filaments") as page:
        for y, name in ((0.9, "$m$"), (-0.9, "$n$")):
            page.arrow((0, y), (8, y), BLUE)
            page.text((8.4, y), name)
        page.span((0, 1.6), (8, 1.6))
        page.text((4, 2.1), r"$\ell$")
        page.span((-0.4, -0.9), (-0.4, 0.9))
        page.text((-0.9, 0), "$r$")
    with sheet(right, (-5.2, 5.3), (-2.6, 2.6), "A loop of four pieces") as page:
        corners = [(-1.8, -1.8), (1.8, -1.8), (1.8, 1.8), (-1.8, 1.8)]
        labels = [(0, -2.3), (2.3, 0), (0, 2.3), (-2.3, 0)]
        for k, place in enumerate(labels):
            page.arrow(corners[k], corners[(k + 1) % 4], BLUE)
            page.text(place, str(k + 1))
    return figure


@picture
def two_cells() -> Figure:
    """A strip cut into two cells beside a neighbour, and their equivalent circuit."""
    figure, (left, right) = canvas(8.2, 2.1, 2)
    with sheet(left, (-1.6, 10.4), (-2.9, 2.3), "A strip in its neighbour's field") as page:
        for low, high, label_y, name, colour in (
            (0.9, 2, 1.25, "half $b$", BLUE),
            (-0.2, 0.9, 0.52, "half $a$", BLUE),
            (-2.7, -1.4, -2.05, "neighbour, $n$", GREY),
        ):
            page.box((0, low), (9, high), "", colour)
            page.text((1.1, label_y), name, "left")
        eddy = [(0.5, 1.7), (8.5, 1.7), (8.5, 0.1), (0.5, 0.1)]
        look = {"arrowstyle": "-|>", "color": ORANGE, "linewidth": 1.3, "shrinkA": 0, "shrinkB": 0}
        for k, corner in enumerate(eddy):
            page.ax.annotate("", eddy[(k + 1) % 4], corner, arrowprops=look, zorder=8)
        page.text((6, 1.28), "$I_e$", colour=ORANGE)
        page.arrow((-1.5, 0.9), (-0.1, 0.9))
        page.text((-0.9, 1.5), "$I$")
        page.text((6, -2.05), "$I$  →")
    with sheet(right, (-1.6, 10.4), (-2.9, 2.3), "Its circuit") as page:
        for y, name in ((1.2, "bb"), (-0.8, "aa")):
            page.part("Resistor", (0, y), (4, y), BLUE)
            page.part("Inductor2", (4, y), (9, y), BLUE)
            page.text((2, y + 0.7), "$2R_{dc}$")
            page.text((8.2, y + 0.5), f"$L_{{{name}}}$")
        page.wire((0, 1.2), (0, -0.8), colour=BLUE)
        page.wire((9, 1.2), (9, -0.8), colour=BLUE)
        page.wire((-1, 0.2), (0, 0.2))
        page.wire((9, 0.2), (10, 0.2))
        page.dot((0, 0.2), (9, 0.2))
        page.text((6.5, 0.25), "$L_{ab}$")
        page.part("Inductor2", (4, -2.5), (9, -2.5), GREY)
        page.text((6.5, -1.65), "$L_{an},\\ L_{bn}$")
    return figure


@picture
def image_charge() -> Figure:
    """A charge in oxide over silicon, and the image that stands for the silicon."""
    figure, axes = canvas(7.4, 2.3, 2)
    for ax, title in zip(axes, ("The real layers", "What the oxide sees"), strict=True):
        with sheet(ax, (-2.5, 7.5), (-2.8, 2.8), title) as page:
            page.fill((-2.5, -2.8), (7.5, 2.8), OXIDE)
            page.ax.plot(0, 1.7, "o", color=RED, markersize=8)
            page.text((-0.4, 1.7), r"$\mathcal{Q}$", "right")
            page.dot((5, 1.7), terminal=True)
            page.wire((0, 1.7), (5, 1.7), colour=GREY)
            page.text((2.5, 2.1), "$r$")
            page.text((5.3, 1.7), "$V$", "left")
            page.text((7.3, 0.45), r"oxide, $\varepsilon_1$", "right", GREY)
            if ax is axes[0]:
                page.fill((-2.5, -2.8), (7.5, 0), SILICON)
                page.text((7.3, -2.3), r"silicon, $\varepsilon_2$", "right", GREY)
                page.span((0, 0), (0, 1.45))
                page.text((-0.4, 0.7), "$h$")
            else:
                page.ax.plot([-2.5, 7.5], [0, 0], ":", color=GREY, linewidth=1)
                page.ax.plot(0, -1.7, "o", color=BLUE, markersize=8)
                page.text((-0.4, -1.7), r"$-\kappa\mathcal{Q}$", "right")
                page.wire((0, -1.7), (5, 1.7), colour=GREY)
                page.text((1.9, -1.1), r"$\sqrt{r^2+4h^2}$", "left")
    return figure


@picture
def coil_circuit() -> Figure:
    """The chain of resistors, inductors and capacitors that stands for a coil, and its reduction to three parts."""
    figure = Figure(figsize=(8.6, 2.4))
    left, right = figure.subplots(1, 2, width_ratios=[21.8, 8.8])
    with sheet(
        left, (-1.9, 19.9), (-3.2, 3.2), "Each piece has R and L, and each joint holds charge"
    ) as page:
        for x in (0.0, 4.5, 9.0, 13.5):
            page.part("Resistor", (x, 0), (x + 2.25, 0), BLUE)
            page.part("Inductor2", (x + 2.25, 0), (x + 4.5, 0), BLUE)
        for x in (0.0, 4.5, 9.0, 13.5, 18.0):
            page.part("Capacitor", (x, 0), (x, -2), PURPLE)
            page.ground((x, -2), colour=PURPLE)
            page.dot((x, 0))
        for x in (0.0, 9.0):
            page.labelled("Capacitor", (x, 2), (x + 9, 2), "turn to turn", colour=PURPLE)
        for x in (0.0, 9.0, 18.0):
            page.wire((x, 0), (x, 2), colour=PURPLE)
        page.dot((9, 2))
        page.text((-0.3, 0), "$+V/2$", "right")
        page.text((18.3, 0), "$-V/2$", "left")
        page.text((4.5, 1), "coupled by $L_{mn}$", colour=BLUE)
        page.text((6.75, -1.5), "to the\nsubstrate", colour=PURPLE)
    with sheet(right, (-1.4, 7.4), (-3.2, 3.2), "Seen from the terminals") as page:
        page.labelled("Resistor", (0, 0), (3, 0), "$R_w$", colour=BLUE)
        page.labelled("Inductor2", (3, 0), (6, 0), "$L_w$", colour=BLUE)
        page.part("Capacitor", (0, -2), (6, -2), PURPLE)
        page.text((3.9, -2.6), "$C$", colour=PURPLE)
        for x, end in ((0, -1), (6, 7)):
            page.wire((end, 0), (x, 0), (x, -2), colour=INK)
            page.dot((end, 0), terminal=True)
    return figure
