"""Corners, vias and crossings against solutions that have no bars, and what each adds to IHP's coil.

It takes about five minutes. The vias need a ``fasthenry`` on the path.
"""

import shutil
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import timing  # noqa: F401
from scipy.special import jv, jvp

import rfbook

from support import cornered, crossings, landings, polygon_rings, references

MU0, EPSILON0 = 4e-7 * np.pi, 8.8541878128e-12
IHP = rfbook.load_stackup("sg13g2")
warnings.filterwarnings("ignore", "Near resonance|Above .* quasi-static")
np.set_printoptions(precision=2, suppress=True, linewidth=150)


def direct_current():
    print("At DC against the polygon, in per cent: R and L as drawn, then bare")
    for name, layout in cornered.CASES.items():
        print(f"  {name}:", *100 * cornered.errors(layout()), flush=True)
    worst = np.abs([cornered.errors(*cornered.random_case(seed)) for seed in range(200, 230)]).max(axis=0)
    print("  worst of 30 random wide spirals:", *100 * worst)
    for sizes in ((20, 20), (30, 6), (10, 30), (20, 10, 60), (20, 20, 45)):
        print(
            f"  T of {sizes}, worst path:", 100 * abs(cornered.tee_errors(cornered.tee(*sizes))).max(axis=0)
        )


def crowding():
    f = np.array([1e9, 2.5e9, 5e9, 1e10, 1.5e10])
    print("Rings in series against sheets of triangles, in per cent at", f / 1e9, "GHz")
    for radii, width, thickness in (
        ((106, 121), 12, 3),
        ((40, 47, 54, 61), 5, 3),
        ((60, 82, 104), 20, 1),
        ((80, 128), 45, 3),
    ):
        for sides in (4, 8, 32):
            rings = radii, width, thickness, 3.03e7, sides, f
            true = polygon_rings.impedance(*rings)
            ours, bare = (polygon_rings.solved(*rings, corners=corners) for corners in (True, False))
            errors = [100 * (part(z) / part(true) - 1) for z in (ours, bare) for part in (np.real, np.imag)]
            print(f"  {radii}, {width} wide, {sides} sides:", "R {}, L {}; bare R {}, L {}".format(*errors))


def vias_and_crossings():
    f = np.array([1e7, 1e9, 5e9, 15e9])
    stack = rfbook.Stackup([], IHP.metals[-2:], vias=IHP.vias[-1:])
    for width in (6e-6, 12e-6) if shutil.which("fasthenry") else ():
        for turn in (False, True):
            with tempfile.TemporaryDirectory() as folder:
                ours, lumped = 100 * landings.via_errors(stack, width, turn, f, Path(folder))
            print(
                f"Via of {1e6 * width:g} um{', turning' * turn}:",
                "R {}, L {}; lumped R {}, L {}".format(*ours, *lumped),
            )
    metals = [rfbook.Metal("low", 0, 1e-6, 3e7), rfbook.Metal("high", 4e-6, 1e-6, 3e7)]
    for turn in (False, True):
        line = landings.via_layout(stack := rfbook.Stackup([], metals), 6e-6, turn)
        ours, true = (
            rfbook.analyze(line, stack, f, capacitance=False).impedance,
            landings.post_impedance(6, 1, 3, 3e7, turn, f),
        )
        print(
            f"Post{', turning' * turn}: R",
            100 * (ours.real / true.real - 1),
            "L",
            100 * (ours.imag / true.imag - 1),
        )
    for case in (((12, 3), (12, 2), 2.8), ((5, 3), (5, 2), 2.8), ((6, 1), (6, 1), 1)):
        ours, true = crossings.solved_addition(*case, f[1:]), crossings.added_impedance(*case, f[1:])
        print(f"Crossing {case}: {1e3 * ours.real} mohm, and in cells {1e3 * true.real}", flush=True)


def layered(k, omega, *, transverse_electric, retarded):
    """The impedance that a sheet of current in the top metal sees at the wavenumber k, as lines above and below."""
    height, faces = IHP.metals[-1].z + IHP.metals[-1].thickness / 2, IHP.interfaces

    def line(layer):
        admittivity = layer.conductivity + 1j * omega * EPSILON0 * layer.permittivity
        # A quasi-static model has conduction in its magnetic field, and no induction in its electric one.
        driven = admittivity if retarded else layer.conductivity * transverse_electric
        decay = np.sqrt(k * k + 1j * omega * MU0 * driven)
        return decay, 1j * omega * MU0 / decay if transverse_electric else decay / admittivity

    def through(load, layer, length):
        decay, own = line(layer)
        return own * (load + own * np.tanh(decay * length)) / (own + load * np.tanh(decay * length))

    below, above = 0, line(rfbook.Dielectric(1e-3, 1))[1]
    layers = list(zip(IHP.dielectrics, faces, faces[1:], strict=False))
    for layer, bottom, top in layers:
        below = through(below, layer, np.clip(height, bottom, top) - bottom)
    for layer, bottom, top in layers[::-1]:
        above = through(above, layer, top - np.clip(height, bottom, top))
    return below * above / (below + above)


def displacement_loss(frequency, harmonic, radius=113.5e-6, turns=2):
    """The resistance that a full-wave field adds to a quasi-static one, for the current cos(m φ) round a circle."""
    # The path keeps above the poles and the branch point.
    along = np.geomspace(1e-4, 200, 6000) / radius
    k, omega = along * (1 + 0.3j * np.exp(-along * radius)), 2 * np.pi * frequency
    (te, tm), (eddy, static) = (
        [layered(k, omega, transverse_electric=kind, retarded=retarded) for kind in (True, False)]
        for retarded in (True, False)
    )
    x = k * radius
    spectrum = jvp(harmonic, x) ** 2 * (te - eddy) + (harmonic * jv(harmonic, x) / x) ** 2 * (
        tm - static - eddy
    )
    return (np.pi if harmonic else 2 * np.pi) * (turns * radius) ** 2 * np.trapezoid(spectrum * k, k).real


def uneven_share(coil, frequency):
    """The part of the solved current that varies as cos φ round the coil, for 1 A at its ports."""
    model = rfbook.analyze(coil, IHP, frequency)._model
    tiles = model.division.tiles
    r = model.bars.ribbons.cut(tiles.bar, tiles.begin, tiles.end)
    middles, extra = (
        r.start + r.along * r.length / 2,
        model.circuit.floating_drive(frequency)[1][:, tiles.branch] - 1,
    )
    parts = [extra @ (r.length * part(middles / abs(middles))) for part in (np.real, np.imag)]
    return 2 * np.linalg.norm(parts, axis=0) / r.length.sum()


def ihp():
    f, coil = references.IHP_FREQUENCIES, rfbook.examples.ihp_inductor()
    print("IHP's coil at", f / 1e9, "GHz")
    bare, drawn = (
        rfbook.analyze(coil, rfbook.Stackup([], IHP.metals, vias=IHP.vias), f, capacitance=False, corners=c)
        for c in (False, True)
    )
    impedance = drawn._model.circuit.impedance
    flat = drawn._model.division.flat_branches
    crossed = impedance.local.impedance(2 * np.pi * f)[:, :flat, :flat].real.sum(axis=(1, 2))
    print("  metal alone, ohms: bare", bare.resistance, "as drawn", drawn.resistance)
    parts = {
        "corners and landings at DC": drawn.losses.dc - bare.losses.dc,
        "crowding round corners": drawn.losses.crowding - bare.losses.crowding - crossed,
        "crossings": crossed,
        "crowding in vias": drawn.losses.vias - bare.losses.vias,
        "displacement currents, TE": np.array([displacement_loss(one, 0) for one in f]),
        "displacement currents, TM": np.array([displacement_loss(one, 1) for one in f])
        * uneven_share(coil, f) ** 2,
    }
    for name, ohms in parts.items():
        print(f"  {name}, per cent of the bare metal:", 100 * ohms / bare.resistance)

    def metals(share):
        return [rfbook.Metal(m.name, m.z, m.thickness, m.conductivity / share) for m in IHP.metals]

    def silicon(share):
        return [replace(layer, conductivity=layer.conductivity / share) for layer in IHP.dielectrics]

    oxide = [layer if layer.conductivity else replace(layer, loss_tangent=0.003) for layer in IHP.dielectrics]
    for name, stack, corners in (
        ("bare", IHP, False),
        ("as drawn", IHP, True),
        ("sheet resistance 8 % lower", replace(IHP, metals=metals(0.92)), True),
        ("silicon 25 % less resistive", replace(IHP, dielectrics=silicon(0.75)), True),
        ("insulators with tan δ = 0.003", replace(IHP, dielectrics=oxide), True),
    ):
        errors = references.ihp_errors(
            rfbook.analyze(coil, stack, np.linspace(0.15e9, 30.15e9, 201), corners=corners)
        )
        print(f"  Q, {name}:", *100 * errors["quality"], "peak", 100 * errors["peak_quality"])


if __name__ == "__main__":
    ihp()
    direct_current()
    crowding()
    vias_and_crossings()
