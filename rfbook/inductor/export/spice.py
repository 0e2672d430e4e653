"""A passive, broadband SPICE subcircuit."""

import math
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Real
from rfbook.display import Result, Table
from rfbook.errors import InputError, warn
from rfbook.inductor.analysis import Analysis, floating_impedance
from rfbook.inductor.export import passive_fit
from rfbook.inductor.export.coil_data import (
    FEWEST_POINTS,
    HIDDEN_LOSS,
    PLAIN_SHARE,
    RESONANCE_SHARE,
    SIGMAS,
    CoilData,
    band_text,
    solved_title,
    swept,
)
from rfbook.inductor.export.drives import admittance, cayley, figure_errors
from rfbook.inductor.export.measured_data import Measurement, measured_data
from rfbook.inductor.export.names import model_name, one_line
from rfbook.inductor.solver.circuit import REFERENCE
from rfbook.inductor.synthesis.design import Design
from rfbook.units import si

# The fit reaches this share of self-resonance, a little past where it is checked.
_FITTED_SHARE = 0.9
# The fit's aim, and the error in L or Q that is warned of.
_ACCURACY, _MOST_ERROR = 0.003, 0.03
# A file's digits leave at least this noise in S. It keeps the fit from chasing a path to ground that is not there.
_LEAST_NOISE = 1e-6
# The Q that a capacitor of a measured coil may have at the top of the band. A choke's own may be some hundreds.
_CAPACITOR_Q = 1e5
# Errors are stated where noise moves Q by less than this share, or by less than twice its least.
_MOST_SCATTER = 0.1
# R at the start of a sweep and its slope are taken over this ratio of frequency, or on until the noise of
# their mean is below this share of it.
_SLOPE_SPAN, _KNOWN_SHARE = 1.4, 0.02
# The main branch's R/L lies a little below the whole coil's, as the others carry some of the direct current.
_CORNER_ROOM = 0.9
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

    The errors are the largest relative ones in L and Q under a differential drive, against the solver or the
    measurement, from `valid_from` to `valid_to`. A measurement's noise is part of them, and the points at which
    it hides Q are left out. `dc_resistance` is the model's, of its first winding.
    """

    name: str
    text: str
    valid_to: float
    inductance_error: float
    quality_error: float
    valid_from: float
    dc_resistance: float

    def _table(self) -> Table:
        rows = [
            ("Valid up to", si(self.valid_to, "Hz", 2)),
            ("Largest error in L", _percent(self.inductance_error)),
            ("Largest error in Q", _percent(self.quality_error)),
        ]
        if self.valid_from:
            rows.insert(0, ("Checked from", si(self.valid_from, "Hz", 2)))
            rows.append(("R at DC", f"{si(self.dc_resistance, 'Ω', 2)}, extrapolated"))
        return Table(rows, title=f"SPICE subcircuit {self.name}")


def _percent(error: float) -> str:
    return "below 1 %" if error < 0.01 else f"{100 * error:.1f} %"


def spice_model(source: Analysis | Design | Measurement, *, name: str | None = None) -> SpiceModel:
    """A subcircuit of positive R, L and C and ideal transformers, so passive by construction.

    It follows the solver from DC, or a measurement from its first point, to 80 % of self-resonance, or to the
    top of the sweep if that is lower. An error above 3 %, and beyond a measurement's noise, gives a warning.

    Parameters
    ----------
    source
        The result of `analyze`, `synthesize` or `measured_inductor`; or a measured coil between two ports, as
        a network on any references or as a Touchstone file. S21 and S12 are averaged, and R is extrapolated
        to DC.
    name
        Of the subcircuit, reduced to letters, digits and underscores. By default it is ``inductor_`` and a
        digest of the elements, so that different models can share a deck. The result's `name` has it.
    """
    title, chosen = "inductor" if name is None else name, name is not None
    if isinstance(source, Analysis | Design):
        return subcircuit(swept(source), title, chosen=chosen)
    return _written(_fit_to_measurement(measured_data(source)), title, chosen=chosen)


def subcircuit(analysis: Analysis, title: str, *, chosen: bool) -> SpiceModel:
    """`spice_model` of a solved coil, with the name that `model_name` makes of `title`."""
    return _written(_fit_to_solver(analysis), title, chosen=chosen)


@dataclass(frozen=True, eq=False)
class _Fit:
    """Branches, and their errors in L and Q at each frequency of `band`, of which `noise` may be the data's."""

    branches: tuple[passive_fit.Branch, ...]
    title: str
    origin: str
    band: tuple[float, float]
    errors: tuple[Real, Real]
    noise: Real | float = 0.0


def _fit_to_solver(analysis: Analysis) -> _Fit:
    if analysis.frequency[-1] == 0:
        raise InputError("A SPICE model needs an analysis above 0 Hz.")
    conductors, model = analysis.layout.conductors, analysis._model
    srf = min(np.nan_to_num([analysis.winding(k + 1).srf for k in range(conductors)], nan=math.inf))
    top, valid = (min(analysis.frequency[-1], share * srf) for share in (_FITTED_SHARE, RESONANCE_SHARE))
    low = min(analysis.dc_resistance / analysis.dc_inductance / (2 * np.pi), top) / 50
    f = np.union1d(np.geomspace(low, top, 50), np.linspace(top / 3, top, 14)[:-1])
    # Raising a whole body of metal drives no direct current. Any other voltage on the ports does.
    idle = model.circuit.graph.terminals.T @ model.circuit.graph.roots
    conducting = np.eye(len(idle)) - idle @ np.linalg.pinv(idle)
    branches = passive_fit.fit(f, admittance(model.scattering(f)), conducting, _ACCURACY)

    check = np.union1d(np.geomspace(low / 3, valid, 61), np.linspace(valid / 10, valid, 40))
    fitted, true = (
        floating_impedance(s, check, conductors).diagonal(axis1=1, axis2=2)
        for s in (cayley(REFERENCE * passive_fit.admittance(branches, check)), model.scattering(check))
    )
    errors = figure_errors(fitted, true)
    return _Fit(branches, solved_title(analysis), "rfbook's field solver", (0.0, float(valid)), errors)


def _fit_to_measurement(whole: CoilData) -> _Fit:
    srf, least_top = whole.resonances[0], whole.frequency[FEWEST_POINTS - 1]
    data = whole.within(0, max(_FITTED_SHARE * srf, least_top)).thinned()
    branches = passive_fit.fit(
        data.frequency,
        data.y,
        conducting=np.array([[0.5, -0.5], [-0.5, 0.5]]),
        accuracy=_ACCURACY,
        noise=np.maximum(data.noise, _LEAST_NOISE),
        corners=(_lowest_corner(data), _CAPACITOR_Q * 2 * np.pi * data.frequency[-1]),
    )
    if all(branch.elastance for branch in branches):
        raise InputError(f"There is no SPICE model of {whole.title}: no circuit that conducts at DC fits it.")
    check = whole.within(0, max(RESONANCE_SHARE * srf, least_top))
    y = passive_fit.admittance(branches, check.frequency)
    fitted = check.seen_by_drives(y)
    scatter = check.relative_scatter(fitted)[0]
    seen = scatter <= max(_MOST_SCATTER, 2 * scatter.min())
    f, errors = check.frequency[seen], figure_errors(fitted[0, seen], check.impedances[0, seen])
    return _Fit(branches, whole.title, whole.origin, (float(f[0]), float(f[-1])), errors, scatter[seen])


def _lowest_corner(data: CoilData) -> float:
    """The least R/L, in rad/s, that a branch may have.

    Below the sweep the data say nothing, and a branch of next to no resistance would short the coil at DC.
    R-L branches in parallel, each with R/L ≥ c, have R ≥ c L at DC. So c is taken from R at the start of the
    sweep, continued to DC along its slope. It falls by half at most, as it does if all of it is skin effect.
    """
    f, z, noise = data.frequency, data.impedances[0], data.scatter[0] / SIGMAS
    plain = max(int((f < PLAIN_SHARE * data.resonances[0]).sum()), 2)
    inductance = abs(z.imag[:plain]).sum() / (2 * np.pi * f[:plain].sum())
    known = (np.sqrt(np.cumsum(noise**2)) < _KNOWN_SHARE * np.cumsum(z.real)) & (f >= _SLOPE_SPAN * f[0])
    first = slice(min(int(known.argmax()) + 1, plain) if known.any() else plain)
    mean = max(z.real[first].mean(), HIDDEN_LOSS * abs(z[first]).mean())
    at_start = np.clip(z.real[0], mean / 2, mean)
    at_dc = np.clip(np.polyfit(f[first] / f[0], z.real[first], 1)[1], at_start / 2, mean)
    return float(_CORNER_ROOM * at_dc / inductance)


def _written(fit: _Fit, title: str, *, chosen: bool) -> SpiceModel:
    errors = [float(error.max()) for error in fit.errors]
    if (np.maximum(*fit.errors) - fit.noise).max() > _MOST_ERROR:
        warn(
            f"The SPICE model is off by up to {100 * errors[0]:.1f} % in L and {100 * errors[1]:.1f} % in Q."
        )
    elements = [line for k, branch in enumerate(fit.branches, 1) for line in _elements(k, branch)]
    word = model_name(title, "\n".join(elements).encode(), chosen=chosen)
    ports, (low, high) = len(fit.branches[0].turns), fit.band
    direct = sum(np.outer(b.turns, b.turns) / b.resistance for b in fit.branches if not b.elastance)
    across = np.eye(ports)[0] - np.eye(ports)[1]
    dc_resistance = float(across @ np.linalg.pinv(direct, rcond=1e-9) @ across)
    lines = [
        f"* {one_line(title)}: {fit.title}",
        f"* A passive fit to {fit.origin}, from {one_line(band_text(fit.band))}.",
        f"* Largest error: {100 * errors[0]:.2f} % in L, {100 * errors[1]:.2f} % in Q.",
        *[f"* That includes the data's noise. R at DC, {dc_resistance:.3g} ohm, is extrapolated."]
        * bool(low),
        f".subckt {word} {' '.join(f'p{k + 1}' for k in range(ports))} ref",
        *_OTHER_SIMULATORS,
        *elements,
        f".ends {word}",
    ]
    return SpiceModel(word, "\n".join(lines) + "\n", high, errors[0], errors[1], low, dc_resistance)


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
