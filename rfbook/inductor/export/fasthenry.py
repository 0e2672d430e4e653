"""Input for FastHenry, the magnetic solver of Kamon, Tsuk and White."""

import math
from typing import Any

from rfbook.errors import InputError
from rfbook.inductor.analysis import prepared
from rfbook.inductor.export.names import one_line
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.solver.bars import NONE, Bars
from rfbook.inductor.solver.vias import lumped_resistances
from rfbook.inductor.technology.sizes import whole
from rfbook.inductor.technology.stackup import Stackup
from rfbook.units import frequencies


def fasthenry_input(
    layout: Layout, stackup: Stackup | str, frequency: Any, *, across: int = 13, through: int = 3
) -> str:
    """The text of a FastHenry input file, with a port across each conductor and one for each tap.

    A tap's port runs from the start of its coil to the end of the tap. FastHenry has no perfect ground, so
    over one the metal has a mirror image, and an impedance is that to a port less that to the port's image.
    The order of the ports is: the conductors, their images, the taps, their images.

    Where a conductor's ports refer to a ring, its second port is shorted to the ring, and its first is driven.
    Planes and shields are refused. Compare the result with that of ``analyze(..., corners=False)``.

    Parameters
    ----------
    layout, stackup
        As for `analyze`.
    frequency
        In hertz. FastHenry sweeps on a logarithmic scale, so it gets only the ends and the count.
    across, through
        How many filaments each bar has in its width and in its thickness.
    """
    placed, bars = prepared(layout, stackup)
    f = frequencies(frequency)
    for sheet in bars.sheets:
        raise InputError(
            f"FastHenry's input holds only traces and vias, not the {sheet.kind} on {sheet.metal!r}."
        )
    if f[0] == 0:
        raise InputError("FastHenry's sweep is logarithmic, and cannot start at 0 Hz.")
    filaments = f"nwinc={whole(across, 'across', 1, 99)} nhinc={whole(through, 'through', 1, 99)}"
    r, stack = bars.ribbons, bars.stackup
    middles = [metal.z + metal.thickness / 2 for metal in stack.metals]
    joints: dict[int, tuple[complex, float]] = {}
    segments = []
    for k, (first, second) in enumerate(bars.joints):
        metal, z = stack.metals[bars.metal[k]], middles[bars.metal[k]]
        joints |= {first: (r.start[k], z), second: (r.start[k] + r.along[k] * r.length[k], z)}
        segments.append(
            (
                first,
                second,
                f"w={r.width[k]:.9g} h={metal.thickness:.9g} sigma={metal.conductivity:.9g} {filaments}",
            )
        )
    vias = bars.vias
    for at, metals, width, ends, resistance in zip(
        vias.place, vias.metals, vias.width, vias.joints, lumped_resistances(bars), strict=True
    ):
        for joint, level in zip(ends, metals, strict=True):
            joints.setdefault(joint, (at, middles[level]))
        ohms = max(resistance, 1e-9)
        sigma = abs(middles[metals[0]] - middles[metals[1]]) / (ohms * width**2)
        segments.append((ends[0], ends[1], f"w={width:.9g} h={width:.9g} sigma={sigma:.9g} nwinc=1 nhinc=1"))

    lines = [f"* {one_line(placed.name)} on {one_line(stack.name) or 'a stack-up'}", ".units m"]
    copies = [("", 1)] + [("i", -1)] * bool(stack.ground)
    for tag, mirror in copies:
        lines += [
            f"N{tag}{k} x={at.real:.12g} y={at.imag:.12g} z={mirror * z:.12g}"
            for k, (at, z) in joints.items()
        ]
        lines += [
            f"E{tag}{k} N{tag}{first} N{tag}{second} {rest}"
            for k, (first, second, rest) in enumerate(segments)
        ]
        lines += _winding_ports(bars, tag)
    for tag, _ in copies:
        lines += _tap_ports(bars, tag)
    density = (len(f) - 1) / math.log10(f[-1] / f[0]) if len(f) > 1 else 1
    return "\n".join([*lines, f".freq fmin={f[0]:.12g} fmax={f[-1]:.12g} ndec={density:.12g}", ".end", ""])


def _winding_ports(bars: Bars, tag: str) -> list[str]:
    lines = [f".equiv N{tag}{bars.grounds[0]} N{tag}{other}" for other in bars.grounds[1:]]
    for k in range(bars.windings):
        (start, end), (near, far) = bars.ports[2 * k :][:2], bars.references[2 * k :][:2]
        if NONE in (near, far) or near == far:
            lines.append(f".external N{tag}{start} N{tag}{end}")
        else:
            lines += [f".equiv N{tag}{end} N{tag}{far}", f".external N{tag}{start} N{tag}{near}"]
    return lines


def _tap_ports(bars: Bars, tag: str) -> list[str]:
    lines, conductors = [], bars.port_conductors.tolist()
    for tap in range(2 * bars.windings, len(conductors)):
        if (first := conductors.index(conductors[tap])) != tap:
            lines += [
                f"* {'The image of the' if tag else 'The'} tap: from P{first + 1} to P{tap + 1}",
                f".external N{tag}{bars.ports[first]} N{tag}{bars.ports[tap]}",
            ]
    return lines
