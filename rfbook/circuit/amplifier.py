"""Matching an amplifier with coils that are drawn and solved, and capacitors tuned to them.

Each port gets one coil, a little stronger than an L-section would need, and two capacitors. Whatever loss and
capacitance the real coil turns out to have, the capacitors can then make the match exact.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rfbook.arrays import Real
from rfbook.circuit.netlist import Circuit
from rfbook.circuit.parts import Port
from rfbook.circuit.stability import Stability
from rfbook.display import ReadOnly, Result, Table
from rfbook.errors import InputError, unknown
from rfbook.inductor.analysis import Analysis, solve
from rfbook.inductor.export.bundle import drawing_files, touchstone_file
from rfbook.inductor.export.names import also_named, identifier
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.solver.mesh import Mesh
from rfbook.inductor.synthesis.compact import checked_frequency
from rfbook.inductor.synthesis.design import Design, NotRealizable
from rfbook.inductor.synthesis.goals import checked_goal, designed
from rfbook.inductor.technology.stackup import Stackup
from rfbook.inductor.technology.stackup_file import as_stackup
from rfbook.network.matching import matching_networks
from rfbook.network.matching.elements import Element
from rfbook.network.matching.network import MatchingNetwork
from rfbook.network.modes import MixedMode
from rfbook.network.two_port import TwoPort
from rfbook.network.waves import load_impedance, load_reflection
from rfbook.units import Quantity, decibels, ohms, reflection, si

SIDES = ("input", "output")
# The coils are solved up to this multiple of the design frequency.
REACH = 3.0
_COIL_OPTIONS = (
    "shape",
    "sides",
    "area",
    "width",
    "spacing",
    "metal",
    "tolerance",
    "accept_falling_q",
    "goal",
    "taper",
    "ring",
    "shield",
)
# A port that is off by less than this reflection is left as it is.
_MATCHED = 1e-3
_MARGINS = (1.15, 1.4, 2.0)


@dataclass(frozen=True, repr=False, eq=False)
class Amplifier(Result):
    """A matched amplifier.

    Attributes
    ----------
    circuit
        All of it, with the ports of the core. With drawn coils it holds up to three times `frequency`.
    input_network, output_network
        The parts from the core outward. A pair has one such network on each of its terminals.
    coils
        The drawn coil of the ``"input"`` and of the ``"output"``, where there is one.
    """

    frequency: float
    circuit: Circuit
    input_network: MatchingNetwork
    output_network: MatchingNetwork
    coils: Mapping[str, Design]

    def response(self, frequency: Any = None) -> TwoPort:
        """From input to output, by default from half the design frequency to one and a half times it."""
        f = self._sweep(0.5, 1.5) if frequency is None else frequency
        return self.circuit.mixed_mode(f).two_port(*self.circuit._ends())

    def stability(self, frequency: ArrayLike | None = None) -> Stability:
        """Whether it can oscillate, which a match at one frequency does not rule out.

        Parameters
        ----------
        frequency
            In hertz, as for `Circuit.stability`. By default from a tenth of the design frequency to three
            times it, or as much of that as the core's blocks cover.
        """
        edges = np.unique(self._sweep(0.1, REACH)[[0, -1]])
        return self.circuit.stability(edges if frequency is None else frequency)

    @property
    def gain(self) -> float:
        """The transducer gain between the ports' references; a pair has one on each terminal."""
        return float(self.response(self.frequency).transducer_gain()[0])

    @property
    def noise_factor(self) -> float:
        return float(self.circuit.noise(self.frequency).factor[0])

    @property
    def layout(self) -> Layout:
        """Every coil: the input's on the left, and a pair's two one above the other."""
        if not self.coils:
            raise InputError("This amplifier has no drawn coils.")
        grid = next(iter(self.coils.values())).stackup.grid
        pitch, placed = grid * round(1.6 * max(coil.side for coil in self.coils.values()) / grid), []
        for column, (side, ports) in enumerate(zip(SIDES, self.circuit._terminals().values(), strict=True)):
            rows = range(len(ports) * (side in self.coils))
            placed += [self.coils[side].layout.moved(column * pitch, -row * pitch) for row in rows]
        return replace(sum(placed[1:], placed[0]), name=f"coils of {self.circuit.name}")

    def _sweep(self, low: float, high: float) -> Real:
        """Between two multiples of the design frequency, within every block's band and on any table's points."""
        sweep = self.frequency * np.linspace(low, high, round(100 * (high - low)) + 1)
        for part in self.circuit._parts.values():
            if part.block and isinstance(part.block.data, MixedMode):
                known = part.block.data.frequency
                sweep = np.union1d(self.frequency, known[(known >= sweep[0]) & (known <= sweep[-1])])
            elif part.block:
                sweep = sweep[sweep <= part.block.data.frequency[-1] * (1 + 1e-9)]
        return sweep

    def _files(self, name: str | None, formats: list[str]) -> dict[str, bytes]:
        """For `export_files`."""
        circuit = self.circuit.copy()
        title = circuit.name = str(name or "amplifier")
        circuit._default_name = None if name else title
        stem = identifier(title)
        files = (
            drawing_files(
                self.layout, next(iter(self.coils.values())).stackup, title, formats, chosen=bool(name)
            )
            if self.coils
            else {}
        )
        if "spice" in formats:
            files[f"{stem}.cir"] = also_named(circuit.to_spice(frequency=self.frequency), stem).encode()
        if "touchstone" in formats:
            files |= touchstone_file(circuit.network(self._sweep(0.1, REACH)), title)
        if not files:
            raise InputError(
                "This amplifier's coils are ideal, so it has no layout. Build it with a stackup."
            )
        return files

    def _table(self) -> Table:
        s = self.response(self.frequency).s[0]
        rows = [("Input, outward", str(self.input_network)), ("Output, outward", str(self.output_network))]
        rows += [("Gain", decibels(self.gain))]
        try:
            rows += [("Noise figure", decibels(self.noise_factor))]
        except InputError:
            rows += [("Noise figure", "no data")]
        rows += [("|Γ| in, out", f"{abs(s[0, 0]):.2f}, {abs(s[1, 1]):.2f}")]
        for side, coil in self.coils.items():
            rows += [(f"{side.capitalize()} coil", f"Q {coil.quality:.0f}, side {si(coil.side, 'm', 2)}")]
        return Table(rows, title=f"{self.circuit.name}, matched at {si(self.frequency, 'Hz')}")

    def _shown(self) -> Table:
        table, verdict = self._table(), self.stability()
        span = " to ".join(si(edge, "Hz", 3) for edge in verdict.frequency)
        (heading, answer), *rest = verdict._rows()
        rows = [*table.rows, (f"{heading}, {span}", answer), *rest]
        for side, coil in self.coils.items():
            rows += [(f"Limits of the {side} coil" * (k == 0), limit) for k, limit in enumerate(coil.limits)]
        if any(coil.advice for coil in self.coils.values()):
            rows += [("Advice", 'Larger coils would have a much higher Q: pass goal="quality" and an area.')]
        return Table(rows, title=table.title)


@dataclass(frozen=True)
class _Coil:
    element: Element
    design: Design | None = None
    analysis: Analysis | None = None


def as_circuit(core: Any) -> Circuit:
    """A circuit as it is, or a two-port network as a circuit on its own references."""
    if isinstance(core, Circuit):
        return core
    if getattr(core, "nports", 2) != 2:
        raise InputError(
            f"An amplifier's network has 2 ports, and {core.name or 'this one'} has {core.nports}."
        )
    circuit = Circuit(getattr(core, "name", None) or None).block("device", ["in", "out"], core)
    if circuit._default_name:
        circuit.name = circuit._default_name = "device"
    return circuit.port("in", core.z0[0, 0].real).port("out", core.z0[0, 1].real)


def build_amplifier(
    core: Any,
    frequency: Quantity,
    *,
    gamma_source: complex | None = None,
    gamma_load: complex | None = None,
    stackup: Stackup | str | None = None,
    **options: Any,
) -> Amplifier:
    """Put matching networks round a `Circuit` or a two-port network.

    The core has an input and an output, each a port or a pair; a pair should be symmetric. It sees
    `gamma_source` and `gamma_load`, and a port without one is conjugate-matched. With a `stackup` the coils
    are drawn and solved; with none they are ideal. Capacitors are ideal.

    The `options` are those of `synthesize`, which draws compact coils. With ``goal="quality"`` each coil is
    instead that of `optimize_inductor`: the best Q in the `area`, with or without a `taper`. The `limits` of
    each of the amplifier's `coils` say what shaped it.
    """
    core = as_circuit(core)
    return matched(core, core, checked_frequency(frequency), (gamma_source, gamma_load), stackup, options)


def matched(
    core: Circuit,
    coils_for: Circuit,
    f: float,
    gammas: tuple[complex | None, complex | None],
    stackup: Stackup | str | None,
    options: dict[str, Any],
) -> Amplifier:
    """`build_amplifier`, with the coils that a similar core would get, and the capacitors tuned for this one."""
    for name, value in options.items():
        if name not in _COIL_OPTIONS:
            raise unknown("argument", name, ["gamma_source", "gamma_load", "stackup", *_COIL_OPTIONS])
        if np.ndim(value):
            raise InputError(f"{name} must be one value, not {value!r:.40}.")
    checked_goal(options.get("goal", "compact"))
    if len(core._terminals()) != 2:
        raise InputError(
            f"The core needs one input and one output, and has {len(core._terminals())} ports or pairs."
        )
    given = [
        None if g is None else _passive(g, name)
        for g, name in zip(gammas, ("gamma_source", "gamma_load"), strict=True)
    ]
    wanted = _terminations(coils_for.mixed_mode(f).two_port(*core._ends()), given)
    z0 = [core._ports[ports[0] - 1].reference for ports in core._terminals().values()]

    stack, rules = None if stackup is None else as_stackup(stackup), tuple(sorted(options.items()))

    def drawn(placement: str, inductance: float) -> _Coil:
        if stack is None:
            return _Coil(Element("L", placement, inductance))
        # On a series of preferred values, a small change to the core finds its coils already drawn.
        return _drawn(
            placement, float(f"{10 ** (round(36 * math.log10(inductance)) / 36):.3g}"), f, stack, rules
        )

    choices = [_coils(load_impedance(g, z).item(), z, f, drawn) for g, z in zip(wanted, z0, strict=True)]
    coils = [next(choice) for choice in choices]
    while True:
        behind = [
            None if g is None else _behind(coil, g, z, f) for coil, g, z in zip(coils, given, z0, strict=True)
        ]
        tunings: list[Any] = [None if g is not None and abs(g) >= 1 else () for g in behind]
        if None not in tunings:
            inner = _assembled(core, coils, [(), ()]).mixed_mode(f).two_port(*core._ends())
            tunings = [_capacitors(g, z, f) for g, z in zip(_terminations(inner, behind), z0, strict=True)]
        if None not in tunings:
            break
        coils[tunings.index(None)] = next(choices[tunings.index(None)])
    networks = [
        MatchingNetwork(f, z, (*([coil.element] if coil else []), *(tuning or ())))
        for coil, tuning, z in zip(coils, tunings, z0, strict=True)
    ]
    designs = {side: coil.design for side, coil in zip(SIDES, coils, strict=True) if coil and coil.design}
    return Amplifier(f, _assembled(core, coils, tunings), networks[0], networks[1], ReadOnly(designs))


def _passive(gamma: Any, name: str) -> complex:
    value = reflection(gamma, name)
    if abs(value) >= 0.9999:
        raise InputError(f"{name} must be one point inside the unit circle, or no power passes.")
    return value


def _terminations(path: TwoPort, given: list[complex | None]) -> list[complex]:
    source, load = given
    if source is None:
        source = (path.conjugate_match()[0] if load is None else path.gamma_in(load).conj()).item()
    load = path.gamma_out(source).conj().item() if load is None else load
    if max(abs(path.gamma_out(source)), abs(path.gamma_in(load))) >= 1:
        raise InputError("With this source or load a port of the core gives power out, and may oscillate.")
    return [source, load]


def _coils(z: complex, z0: float, f: float, drawn: Callable[[str, float], _Coil]) -> Iterator[_Coil | None]:
    """Candidates that leave the rest of the way from `z0` to `z` to capacitors, the likeliest first."""
    if _capacitors(load_reflection(z, z0).item(), z0, f) is not None:
        yield None
    y, w, cause = 1 / z, 2 * math.pi * f, "Every coil tried has too much loss or capacitance."
    for margin in _MARGINS:
        reactances = {}
        if y.real < 1 / z0:
            reactances["shunt"] = 1 / max(math.sqrt(y.real / z0 - y.real**2) - y.imag, 0.2 * abs(y)) / margin
        if z.real < z0 * 1.01:
            reactances["series"] = (
                max(math.sqrt(max(z.real * z0 - z.real**2, 0)) + z.imag, 0.3 * abs(z)) * margin
            )
        for placement, reactance in reactances.items():
            try:
                yield drawn(placement, reactance / w)
            except NotRealizable as refusal:
                cause = str(refusal)
    raise InputError(f"No network with a drawn coil presents {ohms(z)}. {cause}")


@lru_cache(maxsize=32)
def _drawn(placement: str, inductance: float, f: float, stackup: Stackup, rules: tuple[Any, ...]) -> _Coil:
    options: dict[str, Any] = {"accept_falling_q": True, "tolerance": 0.02, **dict(rules)}
    try:
        design = designed(inductance, frequency=f, stackup=stackup, **options)
    except NotRealizable as refusal:
        if refusal.reason == "rule":
            raise InputError(refusal.args[0]) from None
        # A stronger coil will do: a smaller one in shunt, a larger one in series.
        if refusal.nearest is None or (refusal.nearest.inductance < inductance) != (placement == "shunt"):
            raise
        design = refusal.nearest
    analysis = solve(design.layout, design.stackup, f * np.linspace(0, REACH, 25), Mesh())
    return _Coil(Element("L", placement, design.inductance, design.quality), design, analysis)


def _behind(coil: _Coil | None, gamma: complex, z0: float, f: float) -> complex:
    """The termination behind a coil that makes the core see `gamma`."""
    if coil is None:
        return gamma
    section = Circuit()
    outer = _add_coil(section, "coil", "core", coil)
    (s11, s12), (s21, s22) = section.port("core", z0).port(outer, z0).mixed_mode(f).s[0]
    return complex((gamma - s11) / (s12 * s21 + s22 * (gamma - s11)))


def _capacitors(gamma: complex, z0: float, f: float) -> tuple[Element, ...] | None:
    if abs(gamma) < _MATCHED:
        return ()
    networks = matching_networks(z0, load_impedance(gamma, z0).item(), f)
    usable = [n.elements for n in networks if all(element.kind == "C" for element in n.elements)]
    return min(usable, key=lambda elements: sum(element.value for element in elements), default=None)


def _add_coil(circuit: Circuit, name: str, node: str, coil: _Coil) -> str:
    """Returns the node from which the network goes on."""
    far = f"{name} end" if coil.element.placement == "series" else "0"
    if coil.analysis is None:
        circuit.inductor(name, node, far, coil.element.value)
    else:
        circuit.block(name, [node, far], coil.analysis)
    return node if far == "0" else far


def _assembled(core: Circuit, coils: list[_Coil | None], tunings: list[Any]) -> Circuit:
    circuit = core.copy()
    for side, ports, coil, tuning in zip(SIDES, core._terminals().values(), coils, tunings, strict=True):
        for number, sign in zip(ports, "+-" if len(ports) == 2 else [""], strict=True):
            port = core._ports[number - 1]
            node = _add_coil(circuit, f"{side} L{sign}", port.node, coil) if coil else port.node
            for k, element in enumerate(tuning, 1):
                name = f"{side} C{k}{sign}"
                far = f"{name} end" if element.placement == "series" else "0"
                circuit.capacitor(name, node, far, element.value)
                node = node if far == "0" else far
            circuit._ports[number - 1] = Port(node, port.reference)
    return circuit
