"""A circuit as a SPICE netlist, with its noise."""

import functools
import hashlib
import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rfbook.arrays import Real
from rfbook.circuit.blocks import Block
from rfbook.circuit.parts import GROUND, KT, Lump, Noise, Part, Port, inner
from rfbook.errors import InputError
from rfbook.inductor.analysis import Analysis
from rfbook.inductor.export.names import identifier, one_line
from rfbook.inductor.export.spice import spice_model
from rfbook.inductor.solver.circuit import REFERENCE
from rfbook.units import si

# A current in this inductance gives the voltage from which a noise that rises with frequency is taken.
_DERIVATIVE = 1e-9
# No one card sets the temperature, or an ideal inductor, in every simulator.
_OTHER_SIMULATORS = (
    "* Xyce ignores .temp, and needs .options device temp=16.85 instead.",
    "* LTspice adds 1 mohm to each inductor, unless the deck has .options Thev_Induc=1.",
    "* rfbook's netlists are tested in ngspice, and not in those two.",
)
# Hexadecimal digits: two of a thousand circuits share a name once in ten thousand times.
_DIGEST = 8


class _Writer:
    """SPICE ignores case and has no quoting, so every name gets a number of its own."""

    def __init__(self, ports: Sequence[Port]) -> None:
        self.lines: list[str] = []
        self.nodes = {GROUND: GROUND}
        self.inductors: dict[str, str] = {}
        for k, port in enumerate(ports, 1):
            if self.nodes.setdefault(port.node, f"p{k}") != f"p{k}":
                self.lines.append(f"Vport{k} p{k} {self.nodes[port.node]} 0")

    def node(self, name: str) -> str:
        return self.nodes.setdefault(name, f"n{len(self.nodes)}_{identifier(name, 16)}")

    def write(self, letter: str, owner: str, nodes: Sequence[str], value: float | str) -> str:
        name = f"{letter}{len(self.lines)}_{identifier(owner, 16)}"
        text = value if isinstance(value, str) else f"{value:.12g}"
        self.lines.append(" ".join([name, *map(self.node, nodes), text]))
        return name

    def lump(self, owner: str, lump: Lump) -> None:
        if lump.kind in "FH":
            sense = self.write("V", owner, lump.nodes[2:], 0)
            self.write(lump.kind, owner, lump.nodes[:2], f"{sense} {lump.value:.12g}")
        elif lump.kind == "G":
            self.write("G", owner, (*lump.nodes[:2], *lump.nodes[-2:]), lump.value)
        elif lump.kind == "L":
            self.inductors[owner] = self.write("L", owner, lump.nodes, lump.value)
        else:
            self.write(
                "V" if lump.kind == "R" and not lump.value else lump.kind, owner, lump.nodes, lump.value
            )

    def noise(self, owner: str, number: int, noise: Noise) -> None:
        """The thermal noise of one ohm, copied to where it is needed."""
        flat, rising = inner(owner, f"noise {number}"), inner(owner, f"slope {number}")
        self.write("R", owner, (flat, GROUND), 1)
        if any(slope for *_, slope in noise.paths):
            self.write("G", owner, (GROUND, rising, flat, GROUND), 1)
            self.write("L", owner, (rising, GROUND), _DERIVATIVE)
        for start, end, level, slope in noise.paths:
            for control, gain in ((flat, level), (rising, slope / _DERIVATIVE)):
                if gain:
                    self.write("G", owner, (start, end, control, GROUND), gain / math.sqrt(4 * KT))

    def coil(self, part: Part, block: Block, model: str) -> None:
        *pins, common = part.nodes
        if block.parallel != 1:
            ratio, outer = math.sqrt(block.parallel), pins
            pins = [inner(part.name, f"pin {k}") for k in range(len(outer))]
            for k, (pin, node) in enumerate(zip(pins, outer, strict=True)):
                self.lump(part.name, Lump("E", (inner(part.name, f"drive {k}"), common, node, common), ratio))
                self.lump(part.name, Lump("F", (node, common, inner(part.name, f"drive {k}"), pin), ratio))
        self.write("X", part.name, [*pins, common], model)


def name_by_content(stem: str, parts: Sequence[Part], ports: Sequence[Port], frequency: float | None) -> str:
    """A name that two circuits share only if their netlists are the same."""
    digest = hashlib.sha256(subcircuit(stem, parts, ports, frequency).encode()).hexdigest()
    return f"{stem}_{digest[:_DIGEST]}"


def subcircuit(name: str, parts: Sequence[Part], ports: Sequence[Port], frequency: float | None) -> str:
    word, writer = identifier(name), _Writer(ports)
    models: dict[Analysis, str] = {}
    for part in parts:
        writer.lines.append(f"* {one_line(part.name)}: {one_line(part.description.replace('Ω', 'ohm'))}")
        if part.block and isinstance(part.block.data, Analysis) and not part.block.noiseless:
            writer.coil(part, part.block, models.setdefault(part.block.data, f"{word}_coil{len(models) + 1}"))
            continue
        if part.block:
            if frequency is None:
                raise InputError(
                    f"{part.name} is a table of S-parameters; give the frequency at which to write it."
                )
            writer.lines[-1] += f", right only at {si(frequency, 'Hz', 6)}"
            part = _at_one_frequency(part, part.block, frequency)
        for lump in part.lumps:
            writer.lump(part.name, lump)
        for number, noise in enumerate(part.noises):
            writer.noise(part.name, number, noise)
        if part.coupling:
            first, second, k = part.coupling
            writer.write("K", part.name, (), f"{writer.inductors[first]} {writer.inductors[second]} {k:.12g}")
    lines = [
        f"* {one_line(name)}: a small-signal model from rfbook. Its noise is right at 290 K (.temp 16.85).",
        f".subckt {word} {' '.join(f'p{k + 1}' for k in range(len(ports)))}",
        *_OTHER_SIMULATORS,
        *writer.lines,
        f".ends {word}",
    ]
    return "\n".join(lines) + "\n" + "".join(_coil_model(coil, model) for coil, model in models.items())


def _coil_model(coil: Analysis, name: str) -> str:
    return re.sub(r"^(\.subckt|\.ends) coil\b", rf"\1 {name}", _fitted(coil), flags=re.MULTILINE)


@functools.lru_cache(maxsize=32)
def _fitted(coil: Analysis) -> str:
    """The fit is slow, so one serves under every name."""
    return spice_model(coil, name="coil").text


def _at_one_frequency(part: Part, block: Block, frequency: float) -> Part:
    """Nodes whose voltages are the waves a, ja and b, tied by b = S a + noise."""
    f, w = np.array([frequency]), 2 * math.pi * frequency
    s, z0, common = block.scattering(f), REFERENCE / block.parallel, part.nodes[-1]
    waves = block.noise(f, s)[0] * math.sqrt(KT * z0)
    if np.isnan(waves).any():
        raise InputError(f"{part.name} is active and has no noise data there; add it with noiseless=True.")
    a, ja, b = ([inner(part.name, f"{wave} {k}") for k in range(block.ports)] for wave in ("a", "ja", "b"))
    lumps = []
    for k, node in enumerate(part.nodes[:-1]):
        lumps += [
            Lump("G", (node, common), 1 / z0),
            Lump("G", (common, node, b[k], GROUND), 2 / z0),
            Lump("G", (GROUND, a[k], node, common), 1),
            Lump("G", (a[k], GROUND, a[k], GROUND), 1),
            Lump("G", (a[k], GROUND, b[k], GROUND), 1),
            Lump("G", (GROUND, ja[k], a[k], GROUND), 1),
            Lump("L", (ja[k], GROUND), 1 / w),
            Lump("G", (b[k], GROUND), 1),
        ]
        for j, value in enumerate(s[0, k]):
            lumps += [
                Lump("G", (GROUND, b[k], x[j], GROUND), y) for x, y in ((a, value.real), (ja, value.imag))
            ]
    noises = (
        Noise(tuple((GROUND, node, c.real, c.imag / w) for node, c in zip(b, column, strict=True)))
        for column in waves.T
    )
    return replace(part, lumps=tuple(lumps), noises=tuple(noises))


def bench(
    name: str, ports: Sequence[Port], source: Sequence[int], load: Sequence[int], frequency: Real
) -> str:
    """A source of 1 V, and a load without noise. A pair's common mode is matched, with its noise."""
    lines = [".temp 16.85", f"Xcircuit {' '.join(f'p{k + 1}' for k in range(len(ports)))} {identifier(name)}"]
    z_source, z_load = (sum(ports[k - 1].reference for k in group) for group in (source, load))
    lines.append("Vsource drive 0 dc 0 ac 1")
    for k, port in enumerate(ports, 1):
        if k in source:
            share = (1 if k == source[0] else -1) / len(source)
            lines += [f"Esource{k} s{k} 0 drive 0 {share}", f"Rsource{k} s{k} p{k} {port.reference:.12g}"]
        elif k in load:
            lines.append(f"Gload{k} p{k} 0 p{k} common {1 / port.reference:.12g}")
        else:
            lines.append(f"Runused{k} p{k} 0 {port.reference:.12g}")
    lines.append(f"Rcommon common 0 {z_load / 4:.12g}" if len(load) == 2 else "Vcommon common 0 0")
    output = f"v({','.join(f'p{k}' for k in load)})"
    lines += [".control", "set numdgt=8"]
    for f in frequency[frequency > 0]:
        lines += [
            f"ac lin 1 {f:.12g} {f:.12g}",
            f"let gain = db({output}) + 10 * log10({4 * z_source / z_load:.12g})",
            f"echo gain_db {f:.12g} $&gain",
            f"noise {output} Vsource lin 1 {f:.12g} {f:.12g}",
            f"let nf = db(inoise_spectrum) - 10 * log10({4 * KT * z_source:.12g})",
            f"echo nf_db {f:.12g} $&nf",
        ]
    return "\n".join([*lines, "quit", ".endc", ".end", ""])
