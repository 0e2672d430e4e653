"""A passive, broadband SPICE subcircuit."""

import math
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.display import Result, Table
from rfbook.errors import InputError, warn
from rfbook.inductor.analysis import Analysis, floating_impedance
from rfbook.inductor.export import passive_fit
from rfbook.inductor.export.names import identifier, one_line
from rfbook.inductor.solver.model import REFERENCE
from rfbook.inductor.synthesis.design import Design
from rfbook.units import si

_CHECKED_SHARE = 0.8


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


def spice_model(source: Analysis | Design, *, name: str = "inductor") -> SpiceModel:
    """A subcircuit of positive R, L and C and ideal transformers, so passive by construction.

    It follows the solver from DC to 80 % of self-resonance, or to the top of an analysis's sweep if that is
    lower. An error above 3 % gives a warning.
    """
    analysis = swept(source)
    if analysis.frequency[-1] == 0:
        raise InputError("A SPICE model needs an analysis above 0 Hz.")
    conductors, model = analysis.layout.conductors, analysis._model
    srf = min(np.nan_to_num([analysis.winding(k + 1).srf for k in range(conductors)], nan=math.inf))
    top, valid = min(analysis.frequency[-1], 0.9 * srf), min(analysis.frequency[-1], _CHECKED_SHARE * srf)
    low = min(analysis.dc_resistance / analysis.dc_inductance / (2 * np.pi), top) / 50
    f = np.union1d(np.geomspace(low, top, 50), np.linspace(top / 3, top, 14)[:-1])
    owner = np.array([*np.repeat(np.arange(conductors), 2), *model.bars.tap_conductors])
    same = owner[:, None] == owner
    y = _converted(model.scattering(f)) / REFERENCE
    branches = passive_fit.fit(f, y, np.eye(len(owner)) - same / same.sum(axis=1), accuracy=0.003)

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
    word = identifier(name)
    lines = [
        f"* {one_line(name)}: {one_line(analysis.layout.name)} on {one_line(analysis.stackup.name) or 'a stack-up'}",
        f"* A passive fit to rfbook's field solver, from DC to {one_line(si(valid, 'Hz', 3))}.",
        f"* Largest error: {100 * errors[0]:.2f} % in L, {100 * errors[1]:.2f} % in Q.",
        f".subckt {word} {' '.join(f'p{k + 1}' for k in range(len(owner)))} ref",
        *(line for k, branch in enumerate(branches, 1) for line in _elements(k, branch)),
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
    return lines + [
        f"{kind}{k} {nodes[n]} {nodes[n + 1]} {value:.12g}" for n, (kind, value) in enumerate(parts)
    ]
