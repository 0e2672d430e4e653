"""A layout on a stack-up as arrays: straight bars and vias between numbered joints."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rfbook.arrays import Complex, Index, Real
from rfbook.inductor.geometry.layout import Layout, Path
from rfbook.inductor.solver.ribbons import Ribbons
from rfbook.inductor.technology.stackup import Stackup


@dataclass(frozen=True)
class Vias:
    place: Complex
    metals: Index
    width: Real
    joints: Index


@dataclass(frozen=True)
class Bars:
    """`joints` holds the two ends of each bar, and `bends` the angle through which the trace turns there.

    `outline` is the bars as they are drawn: mitred, and lengthened under their vias.
    """

    stackup: Stackup
    ribbons: Ribbons
    outline: Ribbons
    metal: Index
    conductor: Index
    joints: Index
    bends: Real
    vias: Vias
    ports: Index
    taps: Index

    def __len__(self) -> int:
        return len(self.metal)

    @property
    def thickness(self) -> Real:
        return np.array([metal.thickness for metal in self.stackup.metals])[self.metal]

    @property
    def height(self) -> Real:
        """Of each bar's middle."""
        return np.array([metal.z + metal.thickness / 2 for metal in self.stackup.metals])[self.metal]

    @property
    def conductivity(self) -> Real:
        return np.array([metal.conductivity for metal in self.stackup.metals])[self.metal]

    @property
    def tap_conductors(self) -> list[int]:
        """The conductor that each tap is on."""
        return [int(self.conductor[(self.joints == joint).any(axis=1)][0]) for joint in self.taps]

    @cached_property
    def stubby(self) -> bool:
        """Whether the metal is so few squares long that its ends matter."""
        return bool((self.ribbons.length / self.ribbons.width).sum() < 12)

    @property
    def extent(self) -> float:
        """The diagonal of the layout in plan."""
        ends = np.append(self.ribbons.start, self.ribbons.start + self.ribbons.along * self.ribbons.length)
        return math.hypot(np.ptp(ends.real), np.ptp(ends.imag)) + float(self.ribbons.width.max())


def to_bars(layout: Layout, stackup: Stackup) -> Bars:
    """For a layout whose metals are all named."""
    rows, vias, ends, tap_ends, taps = [], [], [], [], []
    count, conductor, main = 0, -1, np.zeros(0, dtype=int)
    for path in layout.paths:
        joints = count + np.arange(len(path.points)) - (path.joins is not None)
        if path.joins is None:
            main, conductor = joints, conductor + 1
            ends += [joints[0], joints[-1]]
        else:
            joints[0] = main[path.joins]
            taps.append(joints[0])
            tap_ends.append(joints[-1])
        count += len(joints) - (path.joins is not None)
        metals = [stackup.index(str(metal)) for metal in path.metals]
        for k, width in enumerate(path.widths):
            if metals[k] != metals[k + 1]:
                vias.append((path.points[k], metals[k], metals[k + 1], width, joints[k], joints[k + 1]))
                continue
            shape = (*_end_of(path, k, k - 1), *_end_of(path, k, k + 1))
            rows.append((*path.points[k : k + 2], width, metals[k], conductor, *joints[k : k + 2], *shape))
    table, via_table = np.array(rows).T, np.array(vias, dtype=complex).reshape(-1, 6).T
    start, step, width = table[0], table[1] - table[0], table[2].real
    length, along, flat = abs(step), step / abs(step), np.zeros(len(step))
    first_bend, head, before, last_bend, tail, after = table[7:].real
    # A short bar between two bends must not turn inside out.
    drawn = length + before + after
    shrink = np.minimum(1, 1.6 * drawn / np.maximum(abs(tail + head), 1e-300))
    numbers, via_numbers = (
        table[3:7].real.round().astype(int),
        via_table[[1, 2, 4, 5]].real.round().astype(int),
    )
    return Bars(
        stackup,
        Ribbons(start, along, length, width, flat, flat),
        Ribbons(start - along * before, along, drawn, width, head * shrink, -tail * shrink),
        numbers[0],
        numbers[1],
        numbers[2:].T,
        np.column_stack([first_bend, last_bend]),
        Vias(via_table[0], via_numbers[:2].T, via_table[3].real, via_numbers[2:].T),
        np.array(ends + tap_ends),
        np.array(taps, dtype=int),
    )


def _end_of(path: Path, step: int, neighbour: int) -> tuple[float, float, float]:
    """At one end of a step: the bend, how much the mitre shortens its left edge, and the room for a via."""
    if not 0 <= neighbour < len(path.widths):
        return math.pi / 2, 0.0, 0.0
    if path.metals[neighbour] != path.metals[neighbour + 1]:
        return math.pi / 2, 0.0, path.widths[neighbour] / 2
    first, second = (path.points[k + 1] - path.points[k] for k in sorted((step, neighbour)))
    angle = float(np.angle(second / first))
    own, other = path.widths[step], path.widths[neighbour]
    mitre = (
        (other - own * math.cos(angle)) / math.sin(angle) if abs(angle) > 0.5 else own * math.tan(angle / 2)
    )
    return abs(angle), max(-3 * own, min(mitre, 3 * own)), 0.0
