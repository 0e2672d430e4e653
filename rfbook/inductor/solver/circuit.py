"""The equivalent circuit, and its solution over frequency.

With branch currents i, node voltages v and currents u into the ports, each of which is loaded by 50 Ω:

    Z i = A v                            the voltage along each branch
    Aᵀ i + (jωC + P Pᵀ / 50) v = P u     the currents at each node

A and P are those of the `Graph`.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Index, Real
from rfbook.inductor.solver.capacitance import Capacitance
from rfbook.inductor.solver.graph import Graph
from rfbook.inductor.solver.impedance import Impedance

REFERENCE = 50.0
# Frequencies are solved together until their matrices hold about this many elements, which stay in the cache.
_BATCH = 30_000
# With fewer branches or frequencies than these, a reduced basis saves nothing.
_FEW_BRANCHES, _FEW_FREQUENCIES = 45, 12
# A reduced basis is good once it predicts the ports' currents, at new frequencies, to this many amperes in one.
_PREDICTED = 1e-7
# Singular values of the solutions, each of size 1, below this are round-off.
_ROUND_OFF = 1e-9

Solution = tuple[Complex, Complex]


@dataclass(frozen=True, eq=False)
class Circuit:
    """Branches with an `impedance` between them, and a `capacitance` between the graph's free nodes."""

    graph: Graph
    impedance: Impedance
    capacitance: Capacitance | None

    def solve(self, frequency: Real, tick: Callable[[float], None] = lambda _: None) -> Solution:
        """Node voltages and branch currents, (frequency, node or branch, port), for 1 A into each port."""
        if len(self.graph.incidence) > _FEW_BRANCHES and len(frequency) > _FEW_FREQUENCIES:
            return self._by_reduced_basis(frequency, tick)
        return _in_batches(self._exactly, frequency, len(self.graph.incidence))

    def scattering(self, frequency: Real, tick: Callable[[float], None] = lambda _: None) -> Complex:
        """(frequency, port, port), on 50 Ω."""
        voltages = self.graph.terminals.T @ self.solve(frequency, tick)[0]
        s = 2 * voltages / REFERENCE - np.eye(voltages.shape[1])
        return (s + s.swapaxes(1, 2)) / 2

    def floating_drive(self, frequency: Real) -> Solution:
        """As (frequency, node or branch), for 1 A into port 1 and out of port 2, with every other port open."""
        voltages, currents = self.solve(frequency)
        unit = np.eye(currents.shape[2])
        # What enters each port is its source's current less its load's. At DC some sums of these are always
        # zero, so the sources are found by least squares.
        entering = unit - self.graph.terminals.T @ voltages / REFERENCE
        sources = np.linalg.pinv(entering, rcond=1e-11) @ (unit[0] - unit[1])[:, None]
        return (voltages @ sources)[:, :, 0], (currents @ sources)[:, :, 0]

    def _exactly(self, frequency: Real) -> Solution:
        """The unknowns are the branch currents and the roots' voltages.

        Node voltages as unknowns would lose a small resistance in the difference of two large numbers.
        """
        graph, z = self.graph, self.impedance.at(frequency)
        (branches, nodes), ports = graph.incidence.shape, graph.terminals.shape[1]
        size = branches + graph.roots.shape[1]
        to_voltages = np.empty((len(frequency), nodes, size), dtype=complex)
        to_voltages[:, :, :branches] = _real_times(graph.paths, z)
        to_voltages[:, :, branches:] = graph.roots

        # A row for the currents at each node, and one for the voltage round each loop.
        system = np.zeros((len(frequency), size, size), dtype=complex)
        admittance = _admittance(self.capacitance, graph.terminals, frequency)
        np.matmul(admittance, to_voltages, out=system[:, :nodes])
        system[:, :nodes, :branches] += graph.incidence.T
        system[:, nodes:, :branches] = _real_times(graph.loops.T, z)
        sources = np.vstack([graph.terminals, np.zeros((size - nodes, ports))])
        unknowns = np.linalg.solve(system, sources[None])
        return to_voltages @ unknowns, unknowns[:, :branches]

    def _by_reduced_basis(self, frequency: Real, tick: Callable[[float], None]) -> Solution:
        """Solve exactly at a few frequencies, and seek the solution at the others among those solutions.

        The few are doubled, until those before predict the new ones.
        """
        known: list[Solution] = []
        solved, reduced, size = np.zeros(0, dtype=int), None, len(self.graph.incidence)
        for parts in (2**k for k in itertools.count(1)):
            if 4 * parts > len(frequency):
                break
            new = np.setdiff1d(_spread_over(frequency, parts), solved)
            if not new.size:
                continue
            voltages, _ = exact = _in_batches(self._exactly, frequency[new], size)
            known, solved = [*known, exact], np.append(solved, new)
            predicted = reduced and reduced.solve(frequency[new])[0]
            reduced = _Reduced(self, *(np.concatenate(part) for part in zip(*known, strict=True)))
            tick(1 - 1 / len(known))
            if predicted is not None:
                missed = abs(self.graph.terminals.T @ (predicted - voltages)).max() / REFERENCE
                if missed < _PREDICTED:
                    return _in_batches(reduced.solve, frequency, reduced.size)
        return _in_batches(self._exactly, frequency, size)


class _Reduced:
    """The circuit with v and i confined to the span of some solutions, and its equations tested by the same.

    That keeps it symmetric and passive, and its error is the square of that of the span.
    """

    def __init__(self, circuit: Circuit, voltages: Complex, currents: Complex) -> None:
        graph = circuit.graph
        # A body's mean voltage is kept apart, or at low frequency it would drown the drops along it.
        means = graph.roots / np.linalg.norm(graph.roots, axis=0)
        drops = _span(_columns(voltages - means @ (means.T @ voltages)))
        self.voltages = np.hstack([means, drops - means @ (means.T @ drops)])
        # Each pattern of voltage must drive some current in the basis, or at DC nothing would fix it.
        self.currents = _span(np.hstack([_columns(currents), graph.incidence @ drops]))
        self.incidence = self.currents.T @ (graph.incidence @ self.voltages)
        self.terminals = self.voltages.T @ graph.terminals
        self.impedance = circuit.impedance.projected(self.currents)
        self.capacitance = circuit.capacitance and circuit.capacitance.projected(self.voltages)
        self.size = sum(self.incidence.shape)

    def solve(self, frequency: Real) -> Solution:
        count = len(self.incidence)
        system = np.empty((len(frequency), self.size, self.size), dtype=complex)
        system[:, :count, :count] = self.impedance.at(frequency)
        system[:, :count, count:] = -self.incidence
        system[:, count:, :count] = self.incidence.T
        system[:, count:, count:] = _admittance(self.capacitance, self.terminals, frequency)
        sources = np.vstack([np.zeros((count, self.terminals.shape[1])), self.terminals])
        unknowns = np.linalg.solve(system, sources[None])
        return _real_times(self.voltages, unknowns[:, count:]), _real_times(
            self.currents, unknowns[:, :count]
        )


def _admittance(capacitance: Capacitance | None, terminals: Real, frequency: Real) -> Complex:
    """jωC + P Pᵀ / 50, as (frequency or 1, node, node)."""
    loads = (terminals @ terminals.T / REFERENCE + 0j)[None]
    if capacitance is None:
        return loads
    return 2j * np.pi * frequency[:, None, None] * capacitance.at(frequency) + loads


def _real_times(real: Real, other: Complex) -> Complex:
    """A matrix product, for half the work that NumPy would spend on it."""
    return np.asarray((real @ np.ascontiguousarray(other).view(float)).view(complex))


def _in_batches(solve: Callable[[Real], Solution], frequency: Real, size: int) -> Solution:
    step = max(1, _BATCH // size**2)
    parts = [solve(frequency[first : first + step]) for first in range(0, len(frequency), step)]
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def _spread_over(frequency: Real, parts: int) -> Index:
    """The indices that cut a sweep into parts.

    Resonances come evenly in frequency, and eddy currents change evenly in its logarithm, so both count.
    """
    order = np.argsort(frequency)
    share = frequency[order] / max(frequency.max(), 1.0)
    decades = np.log10(np.maximum(share, share[share > 0].min(initial=1) / 2))
    progress = share + decades / max(-decades[0], 1)
    places = np.searchsorted(progress, np.linspace(progress[0], progress[-1], parts + 1))
    return order[np.minimum(places, len(order) - 1)]


def _columns(solutions: Complex) -> Real:
    """The real and imaginary parts of (frequency, row, port) solutions, side by side."""
    flat = solutions.swapaxes(0, 1).reshape(solutions.shape[1], -1)
    return np.hstack([flat.real, flat.imag])


def _span(columns: Real) -> Real:
    """An orthonormal basis of columns of any size."""
    sizes = np.linalg.norm(columns, axis=0)
    vectors, values, _ = np.linalg.svd(columns[:, sizes > 0] / sizes[sizes > 0], full_matrices=False)
    return vectors[:, values > _ROUND_OFF]


def current_patterns(circuit: Circuit, frequency: Real, accuracy: float) -> Real:
    """(branch, pattern): what the currents at these frequencies are made of, however the ports are driven.

    A current is measured by its loss, and at most `accuracy` of any is left out.
    """
    weight = np.sqrt(circuit.impedance.resistance.diagonal())[:, None]
    weight = np.maximum(weight, 1e-3 * weight.max())  # A via may have no resistance.
    # A drive that only charges the metal sends little current, so each frequency's are made orthonormal.
    vectors, values, _ = np.linalg.svd(weight * circuit.solve(frequency)[1], full_matrices=False)
    driven = vectors * (values > _ROUND_OFF * values[:, :1])[:, None, :]
    loops = weight * circuit.graph.loops
    columns = np.hstack([_columns(driven), loops / np.linalg.norm(loops, axis=0)])
    vectors, values, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, values > accuracy] / weight
