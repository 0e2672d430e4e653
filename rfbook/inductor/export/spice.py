"""A passive, broadband SPICE subcircuit."""

import math
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.display import Result, Table
from rfbook.errors import InputError, warn
from rfbook.inductor.analysis import Analysis, floating_impedance
from rfbook.inductor.export import passive_fit
from rfbook.inductor.export.names import model_name, one_line
from rfbook.inductor.solver.circuit import REFERENCE
from rfbook.inductor.synthesis.design import Design
from rfbook.units import si

_CHECKED_SHARE = 0.8
# LTspice adds 1 mΩ to every inductor, and its Rser=0 is an error elsewhere. In a branch of fewer ohms than
# this, that would be over 0.01 % of the loss,
_LOW_RESISTANCE = 10.0
# so the inductor stands behind an ideal transformer of this ratio, through which the 1 mΩ is 1 nΩ.
_STEP_UP = 1000.0
_OTHER_SIMULATORS = (
    "* Written for ngspice, LTspice and Xyce; this form is tested in ngspice alone.",
    "* LTspice's default 1 mohm in each inductor does no harm: ideal transformers hide it where it would.",
    "* Only the noise depends on temperature. Xyce ignores .temp; there use .options device temp=...",
)


@dataclass(frozen=True, repr=False, eq=False)
class SpiceModel(Result):
    """A subcircuit `name`, whose pins are the layout's ports and then the ground reference.

    The errors are the largest relative ones in L and Q against the solver, from DC to `valid_to`.
    """

    name: str
    text: str
    valid_to: float
    inductance_error: float
    quality_error: float

    def _table(self) -> Table:
        rows = [
            ("Valid up to", si(self.valid_to, "Hz", 2)),
            ("Largest error in L", _percent(self.inductance_error)),
            ("Largest error in Q", _percent(self.quality_error)),
        ]
        return Table(rows, title=f"SPICE subcircuit {self.name}")


def _percent(error: float) -> str:
    return "below 1 %" if error < 0.01 else f"{100 * error:.1f} %"


def swept(source: Analysis | Design) -> Analysis:
    """An analysis as it is, or a design solved to past its self-resonance."""
    if not isinstance(source, Analysis | Design):
        raise InputError(f"Expected the result of analyze or synthesize, not a {type(source).__name__}.")
    return source.sweep() if isinstance(source, Design) else source


def spice_model(source: Analysis | Design, *, name: str | None = None) -> SpiceModel:
    """A subcircuit of positive R, L and C and ideal transformers, so passive by construction.

    It follows the solver from DC to 80 % of self-resonance, or to the top of an analysis's sweep if that is
    lower. An error above 3 % gives a warning.

    Parameters
    ----------
    source
        The result of `analyze` or `synthesize`.
    name
        Of the subcircuit, reduced to letters, digits and underscores. By default it is ``inductor_`` and a
        digest of the elements, so that different models can share a deck. The result's `name` has it.
    """
    return subcircuit(swept(source), "inductor" if name is None else name, chosen=name is not None)


def subcircuit(analysis: Analysis, title: str, *, chosen: bool) -> SpiceModel:
    """`spice_model`, with the name that `model_name` makes of `title`."""
    if analysis.frequency[-1] == 0:
        raise InputError("A SPICE model needs an analysis above 0 Hz.")
    conductors, model = analysis.layout.conductors, analysis._model
    srf = min(np.nan_to_num([analysis.winding(k + 1).srf for k in range(conductors)], nan=math.inf))
    top, valid = min(analysis.frequency[-1], 0.9 * srf), min(analysis.frequency[-1], _CHECKED_SHARE * srf)
    low = min(analysis.dc_resistance / analysis.dc_inductance / (2 * np.pi), top) / 50
    f = np.union1d(np.geomspace(low, top, 50), np.linspace(top / 3, top, 14)[:-1])
    # Raising a whole body of metal drives no direct current. Any other voltage on the ports does.
    idle = model.circuit.graph.terminals.T @ model.circuit.graph.roots
    conducting = np.eye(len(idle)) - idle @ np.linalg.pinv(idle)
    y = _converted(model.scattering(f)) / REFERENCE
    branches = passive_fit.fit(f, y, conducting, accuracy=0.003)

    check = np.union1d(np.geomspace(low / 3, valid, 61), np.linspace(valid / 10, valid, 40))
    fitted, true = (
        floating_impedance(s, check, conductors).diagonal(axis1=1, axis2=2)
        for s in (_converted(REFERENCE * passive_fit.admittance(branches, check)), model.scattering(check))
    )
    errors = [
        float(abs(ratio - 1).max())
        for ratio in (fitted.imag / true.imag, fitted.imag * true.real / (fitted.real * true.imag))
    ]
    if max(errors) > 0.03:
        warn(
            f"The SPICE model is off by up to {100 * errors[0]:.1f} % in L and {100 * errors[1]:.1f} % in Q."
        )
    elements = [line for k, branch in enumerate(branches, 1) for line in _elements(k, branch)]
    word = model_name(title, "\n".join(elements).encode(), chosen=chosen)
    lines = [
        f"* {one_line(title)}: {one_line(analysis.layout.name)} on {one_line(analysis.stackup.name) or 'a stack-up'}",
        f"* A passive fit to rfbook's field solver, from DC to {one_line(si(valid, 'Hz', 3))}.",
        f"* Largest error: {100 * errors[0]:.2f} % in L, {100 * errors[1]:.2f} % in Q.",
        f".subckt {word} {' '.join(f'p{k + 1}' for k in range(len(idle)))} ref",
        *_OTHER_SIMULATORS,
        *elements,
        f".ends {word}",
    ]
    return SpiceModel(word, "\n".join(lines) + "\n", float(valid), *errors)


def _converted(matrix: Complex) -> Complex:
    """S from a normalised Y, and equally the reverse."""
    unit = np.eye(matrix.shape[-1])
    return np.linalg.solve(unit + matrix, unit - matrix)


def _elements(k: int, branch: passive_fit.Branch) -> list[str]:
    turns: Real = np.where(abs(branch.turns) < 1e-9, 0, branch.turns)
    ports = np.flatnonzero(turns) + 1
    if len(ports) == 2 and abs(turns.sum()) < 1e-9:
        lines, start, end = [], f"p{ports[0]}", f"p{ports[1]}"
    else:
        # An ideal transformer: voltage sources in series add the ports' voltages, and each port gets its
        # share of the current back.
        taps = ["ref", *(f"t{k}_{port}" for port in ports)]
        lines = [f"V{k} {taps[-1]} s{k} 0"]
        for n, port in enumerate(ports):
            ratio = f"{turns[port - 1]:.12g}"
            lines += [
                f"E{k}_{port} {taps[n + 1]} {taps[n]} p{port} ref {ratio}",
                f"F{k}_{port} p{port} ref V{k} {ratio}",
            ]
        start, end = f"s{k}", "ref"
    parts = [
        ("R", branch.resistance),
        ("L", branch.inductance),
        ("C", branch.elastance and 1 / branch.elastance),
    ]
    parts = [(kind, value) for kind, value in parts if value]
    nodes = [start, *(f"n{k}_{n}" for n in range(1, len(parts))), end]
    for n, (kind, value) in enumerate(parts):
        if kind == "L" and branch.resistance < _LOW_RESISTANCE:
            lines += _stepped_up(k, nodes[n], nodes[n + 1], value)
        else:
            lines.append(f"{kind}{k} {nodes[n]} {nodes[n + 1]} {value:.12g}")
    return lines


def _stepped_up(k: int, start: str, end: str, inductance: float) -> list[str]:
    """An inductance L as n² L behind a transformer 1 : n. It carries i / n, and 1 / n of its voltage returns."""
    return [
        f"VL{k} {start} u{k} 0",
        f"EL{k} u{k} {end} w{k} ref {1 / _STEP_UP:.12g}",
        f"FL{k} ref w{k} VL{k} {1 / _STEP_UP:.12g}",
        f"L{k} w{k} ref {inductance * _STEP_UP**2:.12g}",
    ]
