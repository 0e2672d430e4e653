"""Published and designed coils."""

from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from rfbook.errors import unknown
from rfbook.inductor.analysis import Analysis, solve
from rfbook.inductor.geometry.layout import Layout, trace
from rfbook.inductor.geometry.shapes import spiral, symmetric
from rfbook.inductor.solver.mesh import Mesh
from rfbook.network.figures import InductorFigures

# Hole, spacing and widths in micrometres, at 868 MHz on cmos350: from optimize_inductor in a square of
# 400 um (300 um for the 3 nH), and from synthesize.
_FOUND = {
    "optimised": {
        "3 nH": (164.65, 2.5, [15.7, 20.4, 25.25]),
        "12 nH": (224.6, 2.5, [11.2, 12.5, 16.15, 20.35, 17.3]),
        "25 nH": (225.45, 2.5, [8.25, 8.3, 9.2, 11.25, 12.5, 12.05, 10.05]),
        "25 nH tapped": (202.75, 2.6, [9.05, 10.25, 11.5, 12.65, 13.4, 12.6, 10.5]),
    },
    "compact": {
        "3 nH": (13.6, 2.5, [2.5] * 8),
        "12 nH": (5.7, 2.5, [2.5] * 14),
        "25 nH": (14.6, 2.5, [2.5] * 17),
        "25 nH tapped": (18.85, 2.6, [2.6] * 16),
    },
}


def ihp_inductor() -> Layout:
    """IHP's test inductor L2n0 for the ``sg13g2`` stack-up, redrawn from its published dimensions.

    Two octagonal turns of 12 µm round a hole of 200 µm, fed from the inner turn (IHP-GmbH/IHP-Open-PDK).
    """
    upper, lower, lead, jog, via = "TopMetal2", "TopMetal1", 28.2, 7.5, 17.23
    corners = np.exp(1j * np.pi * np.array([-5, -7, 7, 5]) / 8) / np.cos(np.pi / 8)
    inner, outer = 106 * corners, 121 * corners
    fed = [(-lead - 157j, lower), (-lead - 106j, lower), (-lead - 106j, upper), *((z, upper) for z in inner)]
    over = [(z, upper) for z in (-jog + 106j, jog + 121j, *-outer[::-1].conj(), *outer, -via + 121j)]
    under = [(z, lower) for z in (-via + 121j, -jog + 121j, jog + 106j, via + 106j)]
    back = [(via + 106j, upper), *((-np.conj(z), metal) for z, metal in fed[::-1])]
    points = [(1e-6 * z.real, 1e-6 * z.imag, metal) for z, metal in fed + over + under + back]
    return replace(trace(points, 12e-6), name="IHP L2n0")


def ihp_measurement() -> InductorFigures:
    """Nine points, from 0.5 to 20 GHz, of IHP's measurement of `ihp_inductor`, under a floating drive.

    They are measured, on die x2y7, and de-embedded by IHP (IHP-GmbH/IHP-Open-PDK, Apache-2.0).
    """
    gigahertz = np.array([0.5, 1, 2, 2.45, 5, 7, 10, 15, 20])
    nanohenries = np.array([1.6756, 1.6743, 1.6704, 1.6712, 1.7058, 1.7649, 1.9164, 2.4505, 4.0788])
    ohms = np.array([1.529, 1.613, 1.854, 1.966, 2.677, 3.430, 5.204, 12.85, 55.29])
    return InductorFigures(1e9 * gigahertz, ohms + 2j * np.pi * gigahertz * nanohenries)


def cmos_coils(kind: str = "optimised") -> dict[str, Analysis]:
    """The coils of `cmos_lna`, ``"optimised"`` or ``"compact"``, solved on ``cmos350``; they hold to 10 GHz."""
    if not isinstance(kind, str) or kind not in _FOUND:
        raise unknown("kind of coil", kind, _FOUND)
    return {name: _solved(kind, name) for name in _FOUND[kind]}


@cache
def _solved(kind: str, name: str) -> Analysis:
    hole, gap, widths = _FOUND[kind][name]
    draw: Any = partial(symmetric, tap=True) if "tapped" in name else spiral
    layout = draw(
        turns=len(widths), inner_diameter=hole * 1e-6, spacing=gap * 1e-6, width=np.array(widths) * 1e-6
    )
    return solve(layout, "cmos350", np.union1d(868e6, np.linspace(0, 10e9, 101)), Mesh())
