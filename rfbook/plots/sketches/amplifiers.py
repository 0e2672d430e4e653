"""Schematics of the book's amplifiers, without their bias."""

import numpy as np
from matplotlib.figure import Figure

from rfbook.plots.drawing import Point, Sheet, canvas, sheet
from rfbook.plots.picture import picture
from rfbook.plots.style import BLUE, COMMON, DIFFERENTIAL, FAINT, GREY, SOURCE

_L, _C, _R = "Inductor2", "Capacitor", "Resistor"


def _supply(page: Sheet, *points: Point) -> None:
    for x, y in points:
        page.wire((x - 0.4, y), (x + 0.4, y))
        page.text((x, y + 0.4), "$V_{DD}$")


def _terminal(page: Sheet, at: Point, name: str, side: int = 1) -> None:
    page.dot(at, terminal=True)
    page.text((at[0] + 0.3 * side, at[1]), name, "left" if side > 0 else "right")


@picture
def trade_offs() -> Figure:
    """Noise, power, frequency, gain, supply voltage and linearity, each tied to the others."""
    figure, (ax,) = canvas(4.2, 2.4)
    names = ["noise", "power", "frequency", "gain", "supply voltage", "linearity"]
    corners = [(float(z.real), float(z.imag)) for z in np.exp(1j * np.pi * (2 - np.arange(6)) / 3)]
    with sheet(ax, (-2.1, 2.1), (-1.2, 1.2)) as page:
        for k, (corner, name) in enumerate(zip(corners, names, strict=True)):
            for other in corners[:k]:
                page.wire(corner, other, colour=FAINT)
            page.text(
                (corner[0] * 1.12, corner[1] * 1.15), name, "left" if corner[0] > 0 else "right", size=10
            )
        page.wire(*corners, corners[0], colour=BLUE)
        page.dot(*corners)
    return figure


@picture
def two_lines() -> Figure:
    """A short and a long line between like connectors; only the extra length differs."""
    figure, (ax,) = canvas(6.5, 1.7)
    with sheet(ax, (-2.2, 14.5), (-1.6, 2.7)) as page:
        for y, length, name in ((1.9, 3.5, "short"), (0.2, 10.5, "long")):
            page.box((0, y - 0.5), (1.6, y + 0.5), "A")
            page.box((1.6, y - 0.25), (1.6 + length, y + 0.25), colour=BLUE)
            page.box((1.6 + length, y - 0.5), (3.2 + length, y + 0.5), "B")
            page.text((-0.4, y), name, "right")
        page.arrow((8.1, -0.9), (5.1, -0.9), BLUE)
        page.arrow((9.1, -0.9), (12.1, -0.9), BLUE)
        page.text((8.6, -0.9), "$\\Delta l$", colour=BLUE)
    return figure


@picture
def bipolar_amplifier() -> Figure:
    """A common-emitter stage with an emitter inductor and a damped collector, between two matching networks."""
    figure, (ax,) = canvas(7.5, 2.7)
    with sheet(ax, (-2, 19.5), (-4.2, 3.2)) as page:
        page.box((0.8, -0.9), (3.6, 0.9), "input\nnetwork", SOURCE)
        page.wire((0, 0), (5.6, 0))
        page.transistor((7, 0), "npn", "$Q_1$")
        page.labelled(_L, (7, -1), (7, -3.2), "$L_E$")
        page.wire((7, 1), (7, 1.8), (10.2, 1.8))
        page.labelled(_R, (9.4, 1.8), (9.4, -0.8), "$R_c$")
        page.labelled(_R, (10.2, 1.8), (12.4, 1.8), "22 Ω")
        page.box((14.2, 0.9), (17, 2.7), "output\nnetwork", DIFFERENTIAL)
        page.wire((12.4, 1.8), (17.8, 1.8))
        page.ground((7, -3.2), (9.4, -0.8))
        page.dot((9.4, 1.8))
        _terminal(page, (0, 0), "50 Ω", -1)
        _terminal(page, (17.8, 1.8), "50 Ω")
        for x, y, way, name, colour in ((4.6, -0.7, -1, "s", SOURCE), (13.2, 1.1, 1, "L", DIFFERENTIAL)):
            page.arrow((x - 0.5 * way, y), (x + 0.5 * way, y), colour)
            page.text((x, y - 0.6), f"$\\Gamma_{name}$", colour=colour)
    return figure


@picture
def folded_cascode() -> Figure:
    """The first stage: a degenerated input transistor, folded through a choke into a common-gate PMOS."""
    figure, (ax,) = canvas(6.2, 3.3)
    with sheet(ax, (-1.5, 16.5), (-4.6, 5.2)) as page:
        _terminal(page, (0, 0), "1", -1)
        page.labelled(_L, (0, 0), (3.2, 0), "$L_g$", colour=SOURCE)
        page.wire((3.2, 0), (4.6, 0))
        page.labelled(_C, (3.8, 0), (3.8, -1.5), "$C_d$", -1, SOURCE)
        page.wire((3.8, -1.5), (6, -1.5), (6, -1))
        page.transistor((6, 0), "n", "$M_1$")
        page.labelled(_L, (6, -1.5), (6, -3.7), "$L_s$", colour=SOURCE)
        page.wire((6, 1), (6, 2.1), (10.5, 2.1), (10.5, 1.7))
        page.labelled(_L, (6, 4.3), (6, 2.1), "$L_c$")
        _supply(page, (6, 4.3))
        page.transistor((10.5, 0.7), "p", "$M_2$")
        page.text((8.9, 0.7), "bias", "right", GREY)
        page.wire((10.5, -0.3), (10.5, -1.2), (14, -1.2))
        page.labelled(_L, (10.5, -1.2), (10.5, -3.7), "$L_1$", -1)
        page.labelled(_C, (12.4, -1.2), (12.4, -3.7), "$C_1$")
        page.ground((6, -3.7), (10.5, -3.7), (12.4, -3.7))
        page.dot((3.8, 0), (6, -1.5), (6, 2.1), (10.5, -1.2), (12.4, -1.2))
        _terminal(page, (14, -1.2), "to $M_3$")
    return figure


@picture
def active_balun() -> Figure:
    """The second stage: a cascoded pair whose second gate is fed from the first drain, with a tapped load."""
    figure, (ax,) = canvas(6.6, 4.3)
    with sheet(ax, (-6, 14.5), (-4.7, 8.7)) as page:
        for x, facing, pair, cascode, port, sign in ((0, 1, 3, 5, "2 (+)", -1), (7, -1, 4, 6, "3 (−)", 1)):
            page.transistor((x, 0), "n", f"$M_{pair}$", facing)
            page.transistor((x, 3.6), "n", f"$M_{cascode}$", facing)
            page.text((x - 1.6 * facing, 3.6), "bias", "right" if facing > 0 else "left", GREY)
            page.wire((x, 1), (x, 2.6))
            page.wire((x, -1), (x, -1.5), (3.5, -1.5))
            page.wire((x, 4.6), (x, 7))
            page.part(_L, (x, 7), (3.5, 7), DIFFERENTIAL)
            page.labelled(_C, (x, 6.2), (x + 3.4 * sign, 6.2), "$C_o$")
            page.labelled(_C, (x, 5.4), (x + 1.8 * facing, 5.4), "$C_p$")
            page.ground((x + 1.8 * facing, 5.4))
            page.dot((x, 6.2), (x, 5.4))
            _terminal(page, (x + 3.4 * sign, 6.2), port, sign)
        page.wire((3.5, 7), (3.5, 7.9))
        _supply(page, (3.5, 7.9))
        page.text((3.5, 6.4), "$T$", colour=DIFFERENTIAL)
        page.labelled(_C, (0, 1.8), (6.8, 1.8), "$C_F$")
        page.wire((7.2, 1.8), (9.2, 1.8), (9.2, 0), (8.4, 0))
        page.labelled(_R, (9.2, 0), (12, 0), "$R_1$")
        page.text((12.2, 0), "bias", "left", GREY)
        page.labelled(_L, (3.5, -1.5), (3.5, -3.8), "$L_t$", colour=COMMON)
        page.ground((3.5, -3.8))
        page.dot((0, 1.8), (9.2, 0), (3.5, -1.5), (3.5, 7))
        page.wire((-2.6, 0), (-1.4, 0))
        _terminal(page, (-2.6, 0), "from $M_2$", -1)
    return figure


@picture
def cascode_pair() -> Figure:
    """A damped bipolar cascode pair, with a matching network on each of its four terminals."""
    figure, (ax,) = canvas(7.6, 3.7)
    with sheet(ax, (-9.3, 14.3), (-4.5, 7)) as page:
        for x, facing, sign, other in ((0, 1, "+", "−"), (5, -1, "−", "+")):
            page.transistor((x, 0), "npn", "$Q_1$", facing)
            page.transistor((x, 2), "npn", "$Q_2$", facing)
            page.text((x - 1.6 * facing, 2), "bias", "right" if facing > 0 else "left", GREY)
            page.wire((x, -1), (x, -1.4), (2.5, -1.4))
            page.wire((x, 3), (x, 3.6))
            page.labelled(_R, (x, 5.9), (x, 3.6), "400 Ω", facing)
            page.labelled(_R, (x - 2.2 * facing, 0), (x - 2.2 * facing, -2.6), "400 Ω", facing)
            page.text((x - 2.2 * facing, -3.0), "bias", colour=GREY)
            page.dot((x, 3.6), (x - 2.2 * facing, 0))
            _supply(page, (x, 5.9))
            for y, start, name, colour in (
                (0, 1.4, f"in {sign}", SOURCE),
                (3.6, 0, f"out {other}", DIFFERENTIAL),
            ):
                left, right = sorted((x - 3.4 * facing, x - 6.2 * facing))
                page.box((left, y - 0.7), (right, y + 0.7), "L, C, C", colour)
                page.wire((x - start * facing, y), (x - 7 * facing, y))
                _terminal(page, (x - 7 * facing, y), name, -facing)
        page.labelled(_R, (2.5, -1.4), (2.5, -3.7), "300 Ω")
        page.ground((2.5, -3.7))
        page.dot((2.5, -1.4))
    return figure
