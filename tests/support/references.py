"""Reference cases as layouts, and the solver's relative error on each. `cases` reads ../shared/reference."""

import csv
import json
import warnings

import numpy as np
import skrf

import rfbook
from rfbook import Dielectric, Metal, Stackup, analyze, trace

from support import shared

FOUR_PI_EPSILON = 4 * np.pi * 8.8541878128e-12
# Width, height, thickness and permittivity.
MICROSTRIPS = [(3e-3, 1.55e-3, 35e-6, 4.5), (150e-6, 540e-6, 4e-6, 6), (2e-3, 0.25e-3, 5e-6, 10)]
# IHP's measurements of two dies of its inductor L2n0, under a floating differential drive
# (IHP-GmbH/IHP-Open-PDK, Apache-2.0).
IHP_FREQUENCIES = np.array([0.5, 1, 2.45, 5, 10, 15, 20]) * 1e9
IHP = {
    "inductance": 1e-9
    * np.array(
        [
            [1.6756, 1.6743, 1.6713, 1.7058, 1.9165, 2.4505, 4.0788],
            [1.6748, 1.6719, 1.6686, 1.7041, 1.9178, 2.4619, 4.1452],
        ]
    ),
    "quality": np.array(
        [
            [3.443, 6.520, 13.083, 20.016, 23.142, 17.996, 9.350],
            [3.493, 6.589, 13.211, 20.037, 22.667, 17.207, 8.775],
        ]
    ),
    "peak_quality": np.array([23.518, 23.112]),
    "srf": np.array([25.478e9, 25.329e9]),
}


def cases(name):
    return json.loads(shared(f"reference/{name}.json").read_text())["cases"]


def fasthenry_case(case):
    metal = Metal("m", case["ground_below"] or 0, case["thickness"], case["conductivity"])
    layout = trace([(x, y, "m") for x, y in case["points"]], case["width"])
    return layout, Stackup([], [metal], ground=case["ground_below"] is not None)


def fasthenry_errors(case, **options):
    result = analyze(*fasthenry_case(case), case["frequency"], capacitance=False, corners=False, **options)
    return result.inductance / case["inductance"] - 1, result.resistance / case["resistance"] - 1


def pcb_error(case, sides=32, **options):
    a, pitch, turns = (case["d_out"] - case["w"]) / 2, case["w"] + case["s"], case["turns"]
    if case["shape"] == "circular":
        angle = 2 * np.pi * np.arange(sides * turns + 1) / sides
        # The polygon that has the circle's area.
        line = (a - pitch * angle / (2 * np.pi)) * np.exp(1j * angle) / np.sqrt(np.sinc(2 / sides))
        mirror = np.conj
    else:
        i = np.arange(4 * turns + 1)
        x, y = a - pitch * (i // 4), a - pitch * ((i - 1) // 4)
        line = np.array([1, 1, -1, -1])[i % 4] * x + 1j * np.array([1, -1, -1, 1])[i % 4] * y
        line = np.append(line, line[-1] - 1j * pitch)
        mirror = lambda z: 1j * np.conj(z)  # noqa: E731
    points = []
    for k in range(len(case["z_layers"])):
        points += [(z.real, z.imag, str(k)) for z in line]
        line = mirror(line)[::-1]
        if k % 2 and case["shape"] == "square":
            line[0] = points[-1][0] + 1j * points[-1][1]
    metals = [Metal(str(k), z, 30e-6, 5.8e7) for k, z in enumerate(case["z_layers"])]
    result = analyze(trace(points, case["w"]), Stackup([], metals), 100e3, **options)
    return result.inductance[0] / case["L"] - 1


def ihp_result(**options):
    return analyze(rfbook.examples.ihp_inductor(), "sg13g2", np.linspace(0.15e9, 30.15e9, 201), **options)


def ihp_errors(result):
    """For each figure of `IHP`, an array whose first axis is the die."""
    curves = {
        name: np.interp(IHP_FREQUENCIES, result.frequency, getattr(result, name))
        for name in ("inductance", "quality")
    }
    return {name: curves.get(name, getattr(result, name)) / measured - 1 for name, measured in IHP.items()}


def mohan_errors():
    """Ours and ASITIC's. Where the thickness is not given it is taken as 1 um; the underpass is 1 um down."""
    errors = []
    for row in csv.DictReader(shared("reference/mohan1999.csv").read_text().splitlines()):
        t = float(row["t"] or 1e-6)
        stack = Stackup([], [Metal("top", t + 1e-6, t, 3e7), Metal("under", 0, t, 3e7)])
        sizes = {"width": float(row["w"]), "spacing": float(row["s"]), "outer_diameter": float(row["d_out"])}
        coil = rfbook.spiral(turns=float(row["turns"]), sides=int(row["sides"]), **sizes)
        ours = analyze(coil, stack, 100e6, capacitance=False).inductance[0]
        errors.append((ours / float(row["L"]) - 1, float(row["err_asitic"])))
    return np.array(errors).T


def block_error(thickness, exact, side=1e-3):
    """Of the capacitance of a square block in free space, in units of 4 pi eps0 times its side."""
    layout = trace([(0, 0, "m"), (side, 0, "m")], side)
    result = analyze(layout, Stackup([], [Metal("m", 0, thickness * side, 5.8e7)]), 1e6)
    common = rfbook.mixed_mode(result.network, [(1, 2)]).impedance("c1", {"d1": "short"})[0]
    return (1 / common).imag / (2e6 * np.pi * FOUR_PI_EPSILON * side) / exact - 1


def microstrip_errors(width, height, thickness, permittivity):
    """Of Z0 and the effective permittivity against scikit-rf, from two lengths so that the ends cancel."""
    stack = Stackup([Dielectric(height, permittivity)], [Metal("m", height, thickness, 1e10)], ground=True)
    f, size, totals = 1e5 / max(width, height), max(width, height), []
    for length in (60 * size, 120 * size):
        result = analyze(trace([(0, 0, "m"), (length, 0, "m")], width), stack, f)
        (a, b), (c, _) = result.network.a[0]
        angle, z0 = np.arccos(a).real, np.sqrt(b / c).real
        totals.append([angle * z0, angle / z0])
    inductance, capacitance = np.diff(totals, axis=0)[0] / (60 * size * 2 * np.pi * f)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        sweep = skrf.Frequency.from_f([f], unit="Hz")
        line = skrf.media.MLine(
            sweep, w=width, h=height, t=thickness, ep_r=permittivity, tand=0, rho=1e-12, rough=0
        )
    ours = np.sqrt(inductance / capacitance), inductance * capacitance * 299792458.0**2
    return ours[0] / line.z0[0].real - 1, ours[1] / line.ep_reff_f[0].real - 1


def random_coil(seed):
    """A layout, a stack-up and a sweep that reaches from nearly DC to a thickness of some skin depths."""
    rng = np.random.default_rng(seed)
    w = 10 ** rng.uniform(-5.3, -3.2)
    t, s = w * 10 ** rng.uniform(-1.7, -0.2), w * 10 ** rng.uniform(-0.8, 0.3)
    height = w * 10 ** rng.uniform(0.3, 1.3) + 3 * t
    metals = [Metal("top", height, t, 4e7), Metal("under", height - 2.5 * t, t, 3e7)]
    stack = Stackup([Dielectric(height, 4.0)], metals, ground=bool(rng.random() < 0.5))
    turns = int(rng.integers(1, 5))
    options = {
        "spacing": s,
        "inner_diameter": (w + s) * rng.uniform(9, 16),
        "sides": int(rng.choice([4, 4, 6, 8])),
    }
    width = w * np.linspace(1, rng.choice([1, 1.6]), turns)
    if rng.random() < 0.5:
        layout = rfbook.symmetric(turns=turns, width=width, **options)
    else:
        layout = rfbook.spiral(
            turns=turns, width=width, **options | {"inner_diameter": (w + s) * rng.uniform(3, 12)}
        )
    depth = t / 10 ** rng.uniform(-0.6, 0.9)
    return layout, stack, np.geomspace(0.01, 1, 7) / (np.pi * 4e-7 * np.pi * 4e7 * depth**2)


PAIRINGS = (
    "stacked",
    "stacked in series",
    "staggered",
    "interleaved",
    "lines",
    "over a ground",
    "slanted",
    "half covered",
)


def random_windings(seed):
    """As `random_coil`, for metal that lies close over or beside other metal. The kind goes by the seed."""
    rng, kind = np.random.default_rng(seed), PAIRINGS[seed % len(PAIRINGS)]
    w = 10 ** rng.uniform(-5.3, -3.2)
    t, s = w * 10 ** rng.uniform(-1.5, -0.4), w * 10 ** rng.uniform(-1, 0)
    below, rise = t * rng.uniform(0.4, 1), w * 10 ** rng.uniform(-1.5, 0)
    metals = [Metal("top", 2 * rise + below, t, 4e7), Metal("under", rise, below, 3e7)]
    stack = Stackup([Dielectric(2 * rise + below, 4.0)], metals, ground=kind == "over a ground")
    sides, turns = int(rng.choice([4, 4, 8])), int(rng.integers(1, 3))
    pitch = (w + s) * (1 + (kind == "interleaved"))
    steps = np.arange(sides * turns) / sides
    line = (
        ((w + s) * rng.uniform(2.5, 7) + pitch * steps) * np.exp(2j * np.pi * steps) / np.cos(np.pi / sides)
    )

    def on(metal, points):
        return [(z.real, z.imag, metal) for z in points]

    if kind == "stacked in series":
        paths = [on("top", line[::-1]) + on("under", line.conj())]
    elif kind == "lines":
        ends = np.array([0, w * rng.uniform(15, 60)])
        paths = [on(rng.choice(["top", "under"]), ends + 1j * k * pitch) for k in range(3)]
        paths[0] = on("top", ends) + on("top", ends[::-1] - 1j * pitch)
    else:
        second = {
            "stacked": [on("under", line)],
            "staggered": [on("under", line + w * rng.uniform(0.2, 0.8) * (1 + 1j))],
            "interleaved": [on("top", -line)],
            "over a ground": [],
            "slanted": [on("under", line * np.exp(1j * rng.uniform(0.03, 0.4)))],
            "half covered": [on("under", [line[:2].mean(), *line[1:-2], line[-3:-1].mean()])],
        }
        paths = [on("top", line), *second[kind]]
    layout = sum((trace(path, w) for path in paths[1:]), trace(paths[0], w))
    depth = t / 10 ** rng.uniform(-0.5, 0.7)
    return layout, stack, np.geomspace(0.01, 1, 5) / (np.pi * 4e-7 * np.pi * 4e7 * depth**2)


def random_preset_coil(seed):
    """A spiral or a symmetric coil, and the preset that it lies on."""
    rng, preset = np.random.default_rng(seed), ["fr4", "sg13g2", "ltcc", "sky130", "cmos350"][seed % 5]
    w = {"fr4": 400e-6, "ltcc": 170e-6}.get(preset, 10e-6) * rng.uniform(0.6, 1.6)
    s, turns = w * rng.uniform(0.3, 1.2), int(rng.integers(1, 5))
    shape, hole = (rfbook.spiral, (4, 12)) if rng.random() < 0.6 else (rfbook.symmetric, (9, 14))
    sizes = {"width": w, "spacing": s, "inner_diameter": (w + s) * rng.uniform(*hole)}
    return shape(turns=turns, sides=int(rng.choice([4, 4, 8])), **sizes), preset


def mesh_error(layout, stackup, frequency, tolerance=0.01, finer=0.001):
    """The worst error of any conductor's R, and of its L, against a finer mesh, without capacitance."""
    ours, true = (
        analyze(layout, stackup, frequency, tolerance=t, capacitance=False, progress=False)
        for t in (tolerance, finer)
    )
    pairs = [(ours.winding(k + 1), true.winding(k + 1)) for k in range(layout.conductors)]
    return np.array(
        [
            max(abs(getattr(a, name) / getattr(b, name) - 1).max() for a, b in pairs)
            for name in ("resistance", "inductance")
        ]
    )


def stacked_pair():
    """Two turns on sky130's met5, over the same on met4."""
    sizes = {"turns": 2, "width": 15e-6, "spacing": 2e-6, "inner_diameter": 80e-6, "underpass": False}
    return rfbook.spiral(**sizes, metal="met5") + rfbook.spiral(**sizes, metal="met4")
