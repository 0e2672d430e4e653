"""Metal of unlike widths that lies close: a two-dimensional solver, FastHenry's runs, and a measured line."""

import re
import warnings
from typing import NamedTuple

import numpy as np

import rfbook
from rfbook import Metal, Stackup, analyze, trace
from rfbook.inductor.solver.section import log_distance

from support.fasthenry import run_fasthenry

MU0 = 4e-7 * np.pi
# IHP's measurement of 880 um of TopMetal2, 15 um wide, over 90 um of Metal1 (IHP-GmbH/IHP-Open-PDK,
# LINE_880_corrected.S2P, Apache-2.0): the real part of Z0 in ohms, and the loss in dB/mm.
LINE_FREQUENCIES = np.array([2e9, 10e9, 30e9, 50e9])
LINE = {
    "Z0": np.array([56.021, 52.246, 50.759, 50.085]),
    "dB_per_mm": np.array([0.19497, 0.31331, 0.40085, 0.58279]),
}


class Strip(NamedTuple):
    """A long conductor with its middle at `y` and its underside at `z`."""

    y: float
    width: float
    z: float
    thickness: float
    conductivity: float


def skin_frequency(depth, conductivity):
    return 1 / (np.pi * MU0 * conductivity * depth**2)


def _fine_edges(begin, end, least, marks, growth):
    """Cells that grow steadily from `least` at both faces, and from each (place, size) of `marks`."""
    inward = np.geomspace(least / 10, (end - begin) / 2, 300)
    x = np.unique(np.concatenate([np.linspace(begin, end, 5001), begin + inward, end - inward]))
    sizes = np.min(
        [size + growth * abs(x - at) for at, size in [(begin, least), (end, least), *marks]], axis=0
    )
    count = np.concatenate([[0], np.cumsum(np.diff(x) / sizes[1:])])
    return np.interp(np.linspace(0, count[-1], int(np.ceil(count[-1])) + 1), count, x)


def fine_grids(strips, frequency):
    """Edges across and through each strip, by a rule that owes nothing to the adaptive mesh."""
    grids = []
    for own in strips:
        depth = 1 / np.sqrt(np.pi * MU0 * own.conductivity * frequency)
        marks = [
            (other.y + side * other.width / 2, max(gap, own.thickness / 2) / 5)
            for other in strips
            for gap in [max(other.z - own.z - own.thickness, own.z - other.z - other.thickness)]
            for side in (-1, 1)
            if other is not own
        ]
        half = own.width / 2
        y = _fine_edges(own.y - half, own.y + half, min(depth / 5, own.width / 40), marks, 0.25)
        grids.append(
            (y, _fine_edges(own.z, own.z + own.thickness, min(depth / 7, own.thickness / 5), [], 0.35))
        )
    return grids


def impedance_in_2d(strips, frequency, grids=None):
    """Per metre, (frequency, strip, strip), with an unknown for each cell."""
    grids = grids or fine_grids(strips, max(frequency))
    inductance = -MU0 / (2 * np.pi) * np.block([[log_distance(*a, *b) for b in grids] for a in grids])
    cells = [
        np.outer(np.diff(y), np.diff(z)).ravel() * s.conductivity
        for (y, z), s in zip(grids, strips, strict=True)
    ]
    member, resistance = (
        np.repeat(np.eye(len(strips)), list(map(len, cells)), axis=0),
        1 / np.concatenate(cells),
    )
    systems = (np.diag(resistance) + 2j * np.pi * f * inductance for f in frequency)
    return np.linalg.inv([member.T @ np.linalg.solve(system, member) for system in systems])


def loop_errors(strip, back, frequency, **options):
    """Of R and L along `strip` and `back` along the other, against the cross-section, as (2, frequency)."""
    length, levels = 300 * max(strip.width, back.width), {s.z: s for s in (strip, back)}
    stack = Stackup([], [Metal(str(z), z, s.thickness, s.conductivity) for z, s in levels.items()])
    first, second = (trace([(0, s.y, str(s.z)), (length, s.y, str(s.z))], s.width) for s in (strip, back))
    result = analyze(first + second, stack, frequency, capacitance=False, progress=False, **options)
    # Port 1 is driven against port 3, and the far ends are joined.
    y = result.network.y[:, ::2, ::2]
    ours, true = (
        z @ [1, -1] @ [1, -1] for z in (np.linalg.inv(y) / length, impedance_in_2d([strip, back], frequency))
    )
    return np.array([ours.real / true.real, ours.imag / true.imag]) - 1


ARRANGEMENTS = ("centred", "offset", "beside", "equal and aligned", "equal and staggered")


def random_loop(seed, deepest=8):
    """A trace, a return up to 20 times as wide, and a sweep up to `deepest` skin depths. The kind goes by the seed."""
    rng, kind, w = np.random.default_rng(seed), ARRANGEMENTS[seed % len(ARRANGEMENTS)], 10e-6
    wide = w if kind.startswith("equal") else w * 20 ** rng.uniform(0, 1)
    t, below, gap = w * 10 ** rng.uniform([-1.3, -1.6, -1.4], [-0.4, -0.5, 0.3])
    offset = rng.uniform(0, wide / 2 + w) * (kind in ("offset", "equal and staggered"))
    frequency = np.geomspace(0.01, 1, 3) * skin_frequency(t / rng.uniform(0.5, deepest), 3e7)
    if kind == "beside":
        return Strip((wide + w) / 2 + gap, w, 0, t, 3e7), Strip(0, wide, 0, t, 3e7), frequency
    return Strip(offset, w, below + gap, t, 3e7), Strip(0, wide, 0, below, 2e7), frequency


def _straight(metal, width, length, y=0.0):
    return trace([(-length / 2, y, metal), (length / 2, y, metal)], width)


def _line_totals(length):
    """The series impedance and the shunt admittance of a uniform line with the same two-port."""
    layout = _straight("TopMetal2", 15e-6, length).referred_to(_straight("Metal1", 90e-6, length))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Near resonance|Above .* quasi-static")
        (a, b), (c, d) = analyze(layout, "sg13g2", LINE_FREQUENCIES).network.a.transpose(1, 2, 0)
    return np.arccosh((a + d) / 2) * np.sqrt(b / c) ** np.array([[1], [-1]])


def line_errors(whole=True):
    """Of each figure of `LINE`, from the `whole` line or from the difference of two shorter ones.

    The difference has neither the ends nor the loss of the strip's own resonance over the silicon.
    """
    z, y = _line_totals(880e-6) / 880e-6 if whole else (_line_totals(440e-6) - _line_totals(220e-6)) / 220e-6
    ours = {"Z0": np.sqrt(z / y).real, "dB_per_mm": 20e-3 * np.log10(np.e) * np.sqrt(z * y).real}
    return {name: ours[name] / measured - 1 for name, measured in LINE.items()}


def surrounded_layouts():
    """On the metals of sg13g2. A Metal1 ring's bars are the only ones wider than 15 um."""
    sizes = {"spacing": 2e-6, "outer_diameter": 120e-6, "underpass": False}
    coil = rfbook.spiral(turns=2, width=5e-6, **sizes)
    return {
        "in a ring": coil + rfbook.ring(inner_diameter=140e-6, width=20e-6, metal="Metal1"),
        "over a ring": coil + rfbook.ring(inner_diameter=70e-6, width=30e-6, metal="Metal1"),
        "strapped": rfbook.spiral(turns=1, width=12e-6, **sizes).strapped("TopMetal1"),
    }


def _refined(text):
    """FastHenry's input with more filaments, and with each bar cut along so that its current can change."""
    found = re.findall(r"^(N\S+) x=(\S+) y=(\S+) z=(\S+)", text, re.MULTILINE)
    nodes = {name: np.array(place, dtype=float) for name, *place in found}

    def cut(match):
        name, first, last, width, rest = match.groups()
        longest, filaments = (
            (20e-6, "nwinc=21 nhinc=1 rw=1.2") if float(width) > 15e-6 else (60e-6, "nwinc=11 nhinc=7")
        )
        count = int(np.ceil(np.linalg.norm(nodes[last] - nodes[first]) / longest))
        names = [first, *(f"N{name}_{k}" for k in range(1, count)), last]
        places = np.linspace(nodes[first], nodes[last], count + 1)
        lines = ["{} x={:.12g} y={:.12g} z={:.12g}".format(names[k], *places[k]) for k in range(1, count)]
        return "\n".join(
            lines
            + [f"{name}_{k} {names[k]} {names[k + 1]} w={width} {rest} {filaments}" for k in range(count)]
        )

    return re.sub(r"^(E\S+) (\S+) (\S+) w=(\S+) (h=.*) nwinc=13 nhinc=3", cut, text, flags=re.MULTILINE)


def live_fasthenry_errors(layout, folder, frequency=(2e8, 2e9, 2e10)):
    """Of the first conductor's R and L, as (2, frequency)."""
    preset = rfbook.load_stackup("sg13g2")
    stack = Stackup([], preset.metals, vias=preset.vias)
    theirs = run_fasthenry(_refined(rfbook.fasthenry_input(layout, stack, frequency)), folder)[:, 0, 0]
    ours = analyze(layout, stack, frequency, capacitance=False, corners=False).impedance
    return np.array([ours.real / theirs.real, ours.imag / theirs.imag]) - 1
