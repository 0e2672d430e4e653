"""Modified nodal analysis: the equations of a circuit, and the waves that leave its ports."""

import functools
import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.circuit.parts import GROUND, KT, Lump, Noise, Part, Port
from rfbook.errors import InputError, warn
from rfbook.inductor.solver.circuit import REFERENCE
from rfbook.units import si

_CHUNK = 400
_SINGULAR = 1e13


class Equations:
    """(G + sC) x = sources, with the ports terminated in their references.

    The unknowns are the ground's voltage (a dummy), the nodes' voltages, and then branch currents, which are
    multiplied by `REFERENCE` to be of the voltages' size.
    """

    def __init__(self, parts: Sequence[Part], ports: Sequence[Port]) -> None:
        if not ports:
            raise InputError("The circuit has no port; add one with port() or pair().")
        _check_connections(parts, ports)
        self.parts, self.ports = parts, ports
        touched = [node for part in parts for lump in part.lumps for node in lump.nodes]
        touched += [node for part in parts for node in part.nodes] + [port.node for port in ports]
        self.node = {node: k for k, node in enumerate(dict.fromkeys([GROUND, *touched]))}
        self.labels = [f"node {node!r}".replace("\\t", " ") for node in self.node]
        self.block_rows: dict[str, list[int]] = {}
        self._entries: list[tuple[int, int, float, float, int, bool]] = []
        self._inductors: dict[str, tuple[int, float]] = {}
        for self._owner, part in enumerate(parts):
            for lump in part.lumps:
                self._stamp(part, lump)
            if part.block:
                ends = self._indices(part.nodes)
                self.block_rows[part.name] = [self._branch(part, end, ends[-1]) for end in ends[:-1]]
        self._owner = len(parts)
        self._couple()
        for port in ports:
            self._add([self.node[port.node], 0], [self.node[port.node], 0], 1 / port.reference)

    def _indices(self, nodes: Sequence[str]) -> list[int]:
        return [self.node[node] for node in nodes]

    def _add(self, rows: list[int], columns: list[int], g: float, c: float = 0, gain: bool = False) -> None:
        """Between a pair of rows and a pair of columns, the second of each with a minus sign."""
        for row, row_sign in zip(rows, (1, -1), strict=False):
            for column, sign in zip(columns, (row_sign, -row_sign), strict=False):
                self._entries.append((row, column, sign * g, sign * c, self._owner, gain))

    def _branch(self, part: Part, start: int, end: int) -> int:
        self.labels.append(part.name)
        self._add([start, end], [len(self.labels) - 1], 1 / REFERENCE)
        return len(self.labels) - 1

    def _source(self, part: Part, ends: list[int]) -> int:
        """A branch whose own equation begins with the voltage across it."""
        row = self._branch(part, *ends)
        self._add([row], ends, 1)
        return row

    def _stamp(self, part: Part, lump: Lump) -> None:
        kind, value, nodes = lump.kind, lump.value, self._indices(lump.nodes)
        ends, control = nodes[:2], nodes[-2:]
        if kind in "FH":
            control, value = [self._source(part, control)], value / REFERENCE
        if kind == "C":
            self._add(ends, ends, 0, value)
        elif kind == "R" and value:
            self._add(ends, ends, 1 / value)
        elif kind in "GF":
            self._add(ends, control, value, gain=len(nodes) > 2)
        elif kind in "EH":
            self._add([self._source(part, ends)], control, -value, gain=True)
        else:
            row = self._source(part, ends)
            self._add([row], [row], 0, -value / REFERENCE)
            self._inductors[part.name] = (row, value)

    def _couple(self) -> None:
        names = list(self._inductors)
        factors = np.eye(len(names))
        for first, second, k in filter(None, (part.coupling for part in self.parts)):
            (one, own), (other, others) = self._inductors[first], self._inductors[second]
            for row, column in ((one, other), (other, one)):
                self._add([row], [column], 0, -k * math.sqrt(own * others) / REFERENCE)
            factors[names.index(first), names.index(second)] += 2 * k
        if names and np.linalg.eigvalsh((factors + factors.T) / 2)[0] < -1e-9:
            couplings = ", ".join(part.name for part in self.parts if part.coupling)
            raise InputError(f"No real coils have the couplings {couplings}: they could give out energy.")

    def block_data(self, frequency: Real) -> dict[str, Complex]:
        return {part.name: part.block.scattering(frequency) for part in self.parts if part.block}

    def lumped(self, parallel: Real | None = None, active: bool = True) -> tuple[Real, Real]:
        """G and C. `parallel` is how many there are of each part; without `active`, no source has gain."""
        row, column, g, c, owner, gain = self._table
        copies = np.array([part.block.parallel if part.block else 1 for part in self.parts] + [1.0])
        if parallel is not None:
            copies = copies * np.concatenate([parallel, np.ones((*parallel.shape[:-1], 1))], axis=-1)
        weights = np.where(row < len(self.node), copies[..., owner], 1) * (active | ~gain)
        size, flat = len(self.labels), weights.reshape(-1, len(row))
        place = (np.arange(len(flat))[:, None] * size + row) * size + column
        first, second = (np.bincount(place.ravel(), (flat * x).ravel(), len(flat) * size**2) for x in (g, c))
        shape = (*weights.shape[:-1], size, size)
        return first.reshape(shape), second.reshape(shape)

    def pencil(self, active: bool = True) -> tuple[Real, Real]:
        """G and C as `matrix` has them, with matched loads in place of the blocks."""
        matched = {name: np.zeros((1, len(rows), len(rows))) for name, rows in self.block_rows.items()}
        matrix = self.matrix(self.lumped(active=active), np.array([1j]), matched)[0]
        return matrix.real, matrix.imag

    @property
    def has_gain(self) -> bool:
        """Whether any controlled source is at work."""
        return any(gain and g for _, _, g, _, _, gain in self._entries)

    @functools.cached_property
    def _table(self) -> list[np.ndarray]:
        return [np.array(column) for column in zip(*self._entries, strict=True)]

    def matrix(self, lumped: tuple[Real, Real], s: Complex, blocks: Mapping[str, Complex]) -> Complex:
        """At each complex frequency, without the ground's row and column."""
        matrix = lumped[0][..., None, :, :] + s[:, None, None] * lumped[1][..., None, :, :]
        for part in self.parts:
            if part.block:
                rows, (*ends, common) = self.block_rows[part.name], self._indices(part.nodes)
                own, data = slice(rows[0], rows[-1] + 1), blocks[part.name]
                through = np.eye(len(rows)) - data
                matrix[..., own, own] -= np.eye(len(rows)) + data
                matrix[..., own, common] -= through.sum(axis=-1)
                for k, end in enumerate(ends):
                    matrix[..., own, end] += through[..., k]
        matrix[..., : len(self.node), :] *= REFERENCE
        return matrix[..., 1:, 1:]

    def transfer(
        self, frequency: Real, blocks: Mapping[str, Complex], parallel: Real | None = None
    ) -> Complex:
        """The wave out of each port for a unit source in each equation: (frequency, port, equation)."""
        size, lumped = len(self.labels), self.lumped(parallel)
        # One more, arbitrary, right-hand side shows a singularity that the ports do not see.
        wanted = np.column_stack([self._port_columns(), np.cos(np.arange(size) ** 2)])[1:]
        found, step = [], max(1, _CHUNK * size**2 // lumped[0].size)
        for start in range(0, len(frequency), step):
            part = slice(start, start + step)
            s = 2j * np.pi * frequency[part]
            matrix = self.matrix(lumped, s, {name: data[part] for name, data in blocks.items()})
            try:
                solved = np.linalg.solve(matrix.swapaxes(-1, -2), wanted)
            except np.linalg.LinAlgError:
                raise self._singular(matrix, frequency[part]) from None
            if not abs(solved[..., -1]).max() < _SINGULAR:
                raise self._singular(matrix, frequency[part])
            found.append(solved[..., :-1].swapaxes(-1, -2))
        transfer = np.insert(np.concatenate(found, axis=-3), 0, 0, axis=-1)
        transfer[..., : len(self.node)] *= REFERENCE
        return transfer

    def _port_columns(self) -> Real:
        nodes = self._indices([port.node for port in self.ports])
        return np.eye(len(self.labels))[:, nodes] / np.sqrt([port.reference for port in self.ports])

    def scattering(self, transfer: Complex) -> Complex:
        return 2 * transfer @ self._port_columns() - np.eye(len(self.ports))

    def noise_waves(
        self, frequency: Real, blocks: Mapping[str, Complex], transfer: Complex
    ) -> dict[str, Complex]:
        """For each noisy part, the waves that its sources send out, in √kT: (frequency, port, source)."""
        waves, jw = {}, 2j * np.pi * frequency[:, None]
        for part in self.parts:
            columns = []
            for noise in (
                *part.noises,
                *(_thermal(lump) for lump in part.lumps if lump.kind == "R" and lump.value),
            ):
                paths = (
                    (transfer[..., self.node[end]] - transfer[..., self.node[start]]) * (a + jw * b)
                    for start, end, a, b in noise.paths
                )
                columns.append(np.asarray(sum(paths))[..., None] / math.sqrt(KT))
            if part.block:
                own = part.block.noise(frequency, blocks[part.name])
                gain = 2 * math.sqrt(REFERENCE / part.block.parallel)
                columns.append(gain * transfer[..., self.block_rows[part.name]] @ own)
            if columns:
                waves[part.name] = np.concatenate(columns, axis=-1)
        return waves

    def _singular(self, matrices: Complex, frequency: Real) -> InputError:
        _, sizes, directions = np.linalg.svd(matrices.reshape(-1, *matrices.shape[-2:]))
        worst = int(np.argmin(sizes[:, -1] / np.maximum(sizes[:, 0], 1)))
        free = abs(directions[worst, -1])
        culprits = ", ".join(
            dict.fromkeys(self.labels[k + 1] for k in np.flatnonzero(free > 0.2 * free.max()))
        )
        return InputError(
            f"The circuit is singular at {si(frequency[worst % len(frequency)], 'Hz')}: nothing determines "
            f"{culprits}. Look for a loop of shorts, a node with no path for current, or an oscillation."
        )


def _thermal(resistor: Lump) -> Noise:
    return Noise(((resistor.nodes[0], resistor.nodes[1], math.sqrt(4 * KT / resistor.value), 0),))


def _check_connections(parts: Sequence[Part], ports: Sequence[Port]) -> None:
    links: list[Sequence[str]] = [(port.node, GROUND) for port in ports]
    for part in parts:
        if part.block or len(part.lumps) > 1:
            links.append(part.nodes)
        for lump in part.lumps:
            # A current source is no path, unless it follows its own terminals' voltage.
            own_voltage = lump.kind == "G" and set(lump.nodes[:2]) & set(lump.nodes[-2:]) - {GROUND}
            links += [lump.nodes[:2]] * bool(lump.kind not in "GF" or own_voltage)
            links += [lump.nodes[2:]] * (lump.kind in "FH")
    reached = {GROUND}
    while more := {node for link in links if not reached.isdisjoint(link) for node in link} - reached:
        reached |= more
    uses = Counter([node for part in parts for node in part.nodes] + [port.node for port in ports])
    if floating := [node for node in uses if node not in reached]:
        raise InputError(
            f"Floating, with no path to ground or to a port: node {', '.join(map(repr, floating))}."
        )
    for part in parts:
        for node in part.nodes:
            if uses[node] == 1 and node != GROUND and not part.block:
                warn(f"Only {part.name} touches node {node!r}. Is the name misspelt?")
