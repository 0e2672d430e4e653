"""A π circuit's parts as they are printed: named, rounded and wired. Its response is that of these values."""

import math
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.export.pi.terms import Term, Terms, sections_of
from rfbook.inductor.solver.circuit import REFERENCE
from rfbook.units import prefix_for, si

GROUND = "ref"
_UNITS = {"R": "Ω", "L": "H", "C": "F"}
# SPICE reads M as milli, and F as femto.
_SUFFIXES = {"µ": "u", "M": "meg"}


@dataclass(frozen=True)
class Part:
    """R, L or C, by the first letter of its name, between two nodes; or K between two inductors, by their names."""

    name: str
    ends: tuple[str, str]
    value: float

    @property
    def label(self) -> str:
        """The value for a person."""
        return si(self.value, _UNITS[self.name[0]]) if self.name[0] in _UNITS else f"{self.value:g}"

    @property
    def line(self) -> str:
        """For a netlist."""
        multiple, prefix = prefix_for(self.value) if self.name[0] in _UNITS else (1.0, "")
        return f"{self.name} {' '.join(self.ends)} {self.value / multiple:.4g}{_SUFFIXES.get(prefix, prefix)}"


def _part(name: str, start: str, end: str, value: float) -> Part:
    """Rounded to three digits, or to four if it sets an inductance."""
    digits = 4 if name[0] == "K" or name.rstrip("0123456789") == "Ls" else 3
    return Part(name, (start, end), float(f"{value:.{digits}g}"))


def pin(port: int) -> str:
    return f"p{port + 1}"


def _pair(a: int, b: int) -> str:
    return f"{a + 1}{'_' * (b >= 9)}{b + 1}"


def parts_of(circuit: Terms) -> tuple[Part, ...]:
    """In the order in which they are read: along the sections, between them, across, and to ground."""
    terms = {(term.kind, term.where): term for term in circuit.terms if term.size > 0}
    sections, parts = sections_of(circuit.windings), []
    # A tap with a lead meets the winding at a node of its own.
    leads = {where[0]: term for (kind, where), term in terms.items() if kind == "lead"}
    nodes = [f"t{port + 1}" if port in leads else pin(port) for port in range(circuit.ports)]
    for k, (start, end) in enumerate(sections):
        n, skin = str(k + 1) * (len(sections) > 1), terms.get(("skin", (k,)))
        parts.append(_part(f"Ls{n}", nodes[start], f"a{n}", terms["L", (k,)].size))
        parts.append(_part(f"Rs{n}", f"a{n}", f"b{n}" if skin else nodes[end], terms["R", (k,)].size))
        if skin:
            parts.append(_part(f"Lsk{n}", f"b{n}", nodes[end], skin.size * skin.lag))
            parts.append(_part(f"Rsk{n}", f"b{n}", nodes[end], skin.size))
    parts += [_part(f"Rt{port + 1}", nodes[port], pin(port), term.size) for port, term in leads.items()]
    for (kind, where), term in terms.items():
        if kind == "M":
            a, b = where
            factor = term.pattern[a, b] * term.size / math.sqrt(terms["L", (a,)].size * terms["L", (b,)].size)
            parts.append(_part(f"K{_pair(a, b)}", f"Ls{a + 1}", f"Ls{b + 1}", factor))
        elif kind == "bridge":
            a, b = where
            parts.append(_part("Cs" if circuit.ports == 2 else f"C{_pair(a, b)}", pin(a), pin(b), term.size))
    for port in range(circuit.ports):
        parts += _arm(port, terms.get(("fast", (port,))), terms.get(("slow", (port,))))
    return tuple(parts)


def _arm(port: int, fast: Term | None, slow: Term | None) -> list[Part]:
    """Cox in series with Rsi ∥ Csi is Cox at DC, Cox Csi / (Cox + Csi) at the top, and lags by Rsi (Cox + Csi)."""
    n, top = port + 1, fast.size if fast else 0.0
    if slow is None:
        return [_part(f"Cox{n}", pin(port), GROUND, top)] if top else []
    oxide = top + slow.size
    silicon = top * oxide / slow.size
    parts = [
        _part(f"Cox{n}", pin(port), f"s{n}", oxide),
        _part(f"Rsi{n}", f"s{n}", GROUND, slow.lag / (oxide + silicon)),
    ]
    return parts + [_part(f"Csi{n}", f"s{n}", GROUND, silicon)] * bool(silicon)


def inductance_matrix(parts: tuple[Part, ...]) -> Real:
    """Between the inductors, in their order among the parts."""
    own = {part.name: part.value for part in parts if part.name[0] == "L"}
    matrix, names = np.diag(list(own.values())), list(own)
    for part in parts:
        if part.name[0] == "K":
            a, b = (names.index(name) for name in part.ends)
            matrix[a, b] = matrix[b, a] = part.value * math.sqrt(matrix[a, a] * matrix[b, b])
    return matrix


def scattering(parts: tuple[Part, ...], ports: int, frequency: Real) -> Complex:
    """S on 50 Ω, by nodal analysis with the inductors' currents as further unknowns, so that it holds at DC."""
    wired = [part for part in parts if part.name[0] != "K"]
    nodes = list(dict.fromkeys([GROUND, *map(pin, range(ports)), *(end for p in wired for end in p.ends)]))
    unit = np.eye(len(nodes))[:, 1:]
    incidence = np.array(
        [unit[nodes.index(part.ends[0])] - unit[nodes.index(part.ends[1])] for part in wired]
    )
    kinds, values = np.array([part.name[0] for part in wired]), np.array([part.value for part in wired])
    terminals, coils = unit[1 : ports + 1], incidence[kinds == "L"]
    conductance = incidence.T * ((kinds == "R") / values) @ incidence + terminals.T @ terminals / REFERENCE
    capacitance = incidence.T * ((kinds == "C") * values) @ incidence

    # (G + sC) v + Aᵀ i = u at the nodes, and A v - sL i = 0 along the inductors.
    nothing = np.zeros((len(coils), len(coils)))
    resistive = np.block([[conductance, coils.T], [coils, nothing]])
    reactive = np.block([[capacitance, 0 * coils.T], [0 * coils, -inductance_matrix(parts)]])
    system = resistive + 2j * np.pi * frequency[:, None, None] * reactive
    voltages = np.linalg.solve(system, np.eye(len(resistive))[None, :, :ports])[:, :ports]
    return 2 * voltages / REFERENCE - np.eye(ports)
