"""Drawings for synthesis."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from rfbook.inductor.geometry.shapes import spiral
from rfbook.plots.drawing import Point, Sheet, canvas, sheet
from rfbook.plots.picture import picture
from rfbook.plots.style import BLUE, GREEN, GREY, INK, METAL, ORANGE, OXIDE, PURPLE, RED, SILICON


def _spiral(page: Sheet, turns: int, width: float, spacing: float, inner_diameter: float) -> None:
    """A square spiral about the origin, on a page whose unit is the micrometre."""
    coil = spiral(
        turns=turns, width=1e-6 * width, spacing=1e-6 * spacing, inner_diameter=1e-6 * inner_diameter
    )
    top, _ = coil.polygons()[0]
    for level, corners in coil.polygons():
        colour, order = (BLUE, 2) if level == top else (ORANGE, 1)
        page.ax.fill(1e6 * corners.real, 1e6 * corners.imag, color=colour, linewidth=0, zorder=order)


@picture
def coil_wanted() -> Figure:
    """An oscillator that needs a coil, and the smallest such coil in the square that is set aside for it."""
    figure, (left, right) = canvas(7.6, 3.0, 2)
    with sheet(left, (-4.6, 4.6), (-3.4, 3.6), "The schematic") as page:
        page.labelled("Inductor2", (-2.4, 2), (2.4, 2), "4.7 nH at 2.4 GHz", colour=BLUE)
        page.part("Capacitor", (-2.4, 0.2), (2.4, 0.2))
        page.box((-1.9, -2.9), (1.9, -1.3), "transistors, which\nmake up the loss")
        for side in (-1, 1):
            page.wire((2.4 * side, 2), (2.4 * side, -2.1), (1.9 * side, -2.1))
            page.dot((2.4 * side, 0.2))
    with sheet(right, (-185, 185), (-190, 160), "The room on the chip") as page:
        page.ax.add_patch(Rectangle((-150, -150), 300, 300, fill=False, edgecolor=GREY, linestyle="--"))
        _spiral(page, 11, 2, 2, 5)
        page.text((0, 70), "the smallest coil of 4.7 nH", colour=BLUE)
        page.span((-150, -162), (150, -162))
        page.text((0, -180), "300 µm")
    return figure


@picture
def spiral_dimensions() -> Figure:
    """A square spiral of three turns, with its width, its spacing and its two diameters."""
    figure, (ax,) = canvas(5.4, 3.0)
    with sheet(ax, (-200, 260), (-125, 145)) as page:
        _spiral(page, 3, 14, 10, 90)
        page.span((-107, 118), (107, 118))
        page.text((0, 132), r"outer diameter $d_\mathrm{out}$")
        page.span((-45, 0), (45, 0))
        page.text((0, 13), r"$d_\mathrm{in}$")
        for name, low, high in (("width $W$", 93, 107), ("spacing $s$", 59, 69)):
            for y in (low, high):
                page.ax.plot([-125, -59 if y < 90 else -107], [y, y], color=GREY, linewidth=0.7, zorder=3)
            page.text((-130, (low + high) / 2), name, "right")
        page.text((115, -28), "terminal 2, by the underpass", "left", ORANGE)
        page.text((115, -100), "terminal 1", "left", BLUE)
    return figure


@picture
def pi_circuit() -> Figure:
    """A section through a coil on silicon, and the π-model whose parts stand for its fields."""
    figure = Figure(figsize=(8.8, 3.5))
    left, right = figure.subplots(1, 2, width_ratios=[1, 1.25])
    with sheet(left, (-5.2, 5.2), (-6.2, 3.4), "Section through two turns (not to scale)") as page:
        page.fill((-5, -2.4), (5, 2.3), OXIDE)
        page.fill((-5, -5.2), (5, -2.4), SILICON)
        page.text((-4.8, -2.0), "oxide", "left", GREY)
        page.text((-4.8, -4.8), "silicon", "left", GREY)
        for x in (-2.8, 0.8):
            page.fill((x, 0), (x + 2, 1), BLUE)
        page.text((-2.2, 1.6), "$L_w$, $R_w$", colour=BLUE)
        page.part("Capacitor", (-0.8, 0.6), (0.8, 0.6), ORANGE)
        page.text((0.2, 1.6), "$C_s$", colour=ORANGE)
        page.wire((-5, -5.2), (5, -5.2))
        _to_ground(page, (1.8, 0), -5.2, 1)
    with sheet(right, (-6.6, 6.6), (-6.2, 3.4), "The π-model") as page:
        page.labelled("Inductor2", (-3.4, 0), (0, 0), "$L_w$", -1, BLUE)
        page.labelled("Resistor", (0, 0), (3.4, 0), "$R_w$", -1, BLUE)
        page.labelled("Capacitor", (-3.4, 1.8), (3.4, 1.8), "$C_s$", colour=ORANGE)
        for side, number in ((-1, "1"), (1, "2")):
            page.wire((3.4 * side, 1.8), (3.4 * side, 0), (5.2 * side, 0))
            page.dot((3.4 * side, 0))
            page.dot((5.2 * side, 0), terminal=True)
            page.text((5.7 * side, 0), number)
            _to_ground(page, (3.4 * side, 0), -5.2, side)
    return figure


def _to_ground(page: Sheet, start: Point, ground: float, side: int) -> None:
    """One leg of the π-model: the oxide's capacitance, and then the silicon's two parts in parallel."""
    x, y = start
    top, bottom = y - 2.7, ground + 0.3
    page.labelled("Capacitor", start, (x, y - 2.4), r"$C_\mathrm{ox}$", side, PURPLE)
    page.wire((x, y - 2.4), (x, top), (x - 0.7, top), (x + 0.7, top), colour=PURPLE)
    page.labelled("Resistor", (x - 0.7, top), (x - 0.7, bottom), r"$R_\mathrm{Si}$", -1, PURPLE)
    page.labelled("Capacitor", (x + 0.7, top), (x + 0.7, bottom), r"$C_\mathrm{Si}$", 1, PURPLE)
    page.wire((x - 0.7, bottom), (x + 0.7, bottom), (x, bottom), (x, ground), colour=PURPLE)
    page.ground((x, ground))


@picture
def slab_images() -> Figure:
    """A charge on a grounded slab, and the row of weaker and weaker images that replaces the slab."""
    figure, (left, right) = canvas(7, 2.6, 2)
    with sheet(left, (-5, 5), (-3.4, 3.4), "A charge on a grounded slab") as page:
        page.box((-4.5, 0), (4.5, 1))
        page.wire((-4.5, 0), (4.5, 0))
        page.ground((0, 0))
        page.text((3.2, 0.5), r"$\varepsilon$,  $h_\mathrm{Si}$")
        page.ax.plot(0, 1, "o", color=RED, markersize=9, zorder=9)
    with sheet(right, (-5, 5), (-5.8, 5.8), "Seen from inside the slab") as page:
        for y in (0, 1):
            page.wire((-4.5, y), (4.5, y), colour=GREY)
        for i, strength in enumerate(("1", r"$\kappa$", r"$\kappa^2$")):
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
    """The search: add turns until the target is passed, step back, bisect the inner diameter, and check."""
    figure, (ax,) = canvas(8.2, 1.9)
    steps = [
        ("Add a turn round the\nleast inner diameter", BLUE, "again, until L is too large"),
        ("With one turn fewer, bisect\nthe inner diameter", ORANGE, "again, until L is right"),
        ("Below resonance,\nand Q still rising?", GREEN, ""),
    ]
    with sheet(ax, (-0.2, 21), (-2.8, 1.3)) as page:
        for k, (text, colour, until) in enumerate(steps):
            page.box((6.1 * k, -1), (6.1 * k + 4.7, 1), text, colour)
            page.arrow((6.1 * k + 4.7, 0), (6.1 * k + 6.1, 0))
            middle = 6.1 * k + 2.35
            if until:
                page.wire((middle + 1.5, -1), (middle + 1.5, -1.8), (middle - 1.5, -1.8), colour=colour)
                page.arrow((middle - 1.5, -1.8), (middle - 1.5, -1), colour)
            else:
                page.arrow((middle, -1), (middle, -1.8), colour)
            page.text((middle, -2.3), until or "if not: refuse", colour=GREY)
        page.text((18.5, 0), "layout", "left")
    return figure


@picture
def via_rules() -> Figure:
    """Two traces with their least width and spacing, and a via with the size, spacing and enclosure of its cuts."""
    figure, (left, right) = canvas(7.6, 2.7, 2)
    with sheet(left, (-5, 7), (-3.6, 3.6), "Rules for a metal") as page:
        for y in (-2.6, 0.6):
            page.fill((-4.6, y), (3, y + 2), METAL)
        page.span((3.4, 0.6), (3.4, 2.6))
        page.text((3.8, 1.6), "width $W$", "left")
        page.span((3.4, -0.6), (3.4, 0.6))
        page.text((3.8, 0), "spacing $s$", "left")
    with sheet(right, (-4.4, 10.6), (-4.2, 4.2), "Rules for a via") as page:
        page.fill((-3.8, -3.8), (3.8, 3.8), METAL)
        edges = np.array([-3.0, -0.6, 1.8]).tolist()
        for x in edges:
            for y in edges:
                page.fill((x, y), (x + 1.2, y + 1.2), INK)
        marks = {
            r"enclosure $e_\mathrm{cut}$": (3.0, 3.8),
            r"spacing $s_\mathrm{cut}$": (0.6, 1.8),
            r"size $w_\mathrm{cut}$": (-3.0, -1.8),
        }
        for name, (low, high) in marks.items():
            for y in (low, high):
                page.ax.plot([3, 4.8], [y, y], color=GREY, linewidth=0.7)
            page.text((5.1, (low + high) / 2), name, "left")
    return figure


@picture
def layers_in_series() -> Figure:
    """A board coil that winds inward on the top layer, passes through a via, and winds outward on the bottom."""
    figure, axes = canvas(6.4, 2.7, 2)
    turns, outer, inner = 3, 2.6, 1.1
    progress = np.linspace(0, 1, 300)
    layers = (
        ("Top layer: inward", BLUE, outer + (inner - outer) * progress),
        ("Bottom layer, seen from the top: outward", ORANGE, inner + (outer - inner) * progress),
    )
    for number, (ax, (title, colour, radius)) in enumerate(zip(axes, layers, strict=True), 1):
        with sheet(ax, (-3.4, 3.8), (-2.9, 2.9), title) as page:
            track = radius * np.exp(2j * np.pi * turns * progress)
            page.ax.plot(track.real, track.imag, color=colour, linewidth=3)
            top = float(track[np.argmax(track.imag)].imag)
            page.arrow((0.7, top + 0.35), (-0.7, top + 0.35), colour)
            page.dot((inner, 0))
            page.text((inner - 0.25, 0), "via", "right")
            page.dot((outer, 0), terminal=True)
            page.text((outer + 0.45, 0), str(number))
    return figure
