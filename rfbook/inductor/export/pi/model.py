"""A π-model as its user gets it: parts, errors and limits, as a table and as a netlist."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import skrf
from numpy.typing import ArrayLike

from rfbook.display import Result, Table
from rfbook.inductor.export.coil_data import (
    RESONANCE_SHARE,
    CoilData,
    band_text,
)
from rfbook.inductor.export.names import one_line
from rfbook.inductor.export.pi.parts import GROUND, Part, pin, scattering
from rfbook.inductor.export.pi.search import Found, Request
from rfbook.inductor.export.pi.terms import Windings
from rfbook.inductor.solver.circuit import REFERENCE
from rfbook.units import frequencies, si

# A band whose ends are within this ratio is narrow.
_NARROW = 3.0
_ROLES = {
    "Ls": "the winding's inductance",
    "Rs": "its resistance, in series",
    "Lsk": "skin effect: Lsk ∥ Rsk, in series too",
    "Rsk": "",
    "Rt": "the lead to the tap",
    "Cs": "across the coil",
    "Rsi": "substrate, from Cox to ground",
    "Csi": "across Rsi",
}


class FigureErrors(NamedTuple):
    """The largest relative errors in L and in Q."""

    inductance: float
    quality: float

    def __str__(self) -> str:
        return f"L {percent(self.inductance)}, Q {percent(self.quality)}"


@dataclass(frozen=True, repr=False, eq=False)
class PiModel(Result):
    """A coil as a few rounded parts. Every error is that of the rounded values, against the source.

    Attributes
    ----------
    parts
        Values in SI units by name, without the parts that were left out. Each is an attribute too, in lower
        case: `ls`, `rs`, `cs`, `cox1`, `rsi1`, `csi1`, `cox2`, `rsi2`, `csi2`, and `lsk` and `rsk` for the skin
        effect. One that was left out is None. With taps or several windings the sections are numbered, as
        in `ls1` and `k12`.
    name, text
        A subcircuit, whose pins are the ports and then the ground reference.
    frequency
        Where it is most accurate, in hertz.
    band
        The lowest and the highest frequency over which the errors are stated. The lowest may be 0.
    connections
        Those for which the model holds. Usually they are all of `errors`.
    errors
        For each connection, such as ``"differential"`` and ``"port 2 grounded"``, the largest relative errors
        in L and in Q over the band. Other ports are open.
    inductance_error, quality_error
        The largest of those among the `connections`.
    spot_errors
        The same at `frequency` alone.
    s_error
        The largest error in an S-parameter on 50 Ω over the band.
    limits
        Sentences that say where the model stops holding.
    """

    name: str
    text: str
    parts: Mapping[str, float]
    frequency: float
    band: tuple[float, float]
    connections: tuple[str, ...]
    errors: Mapping[str, FigureErrors]
    inductance_error: float
    quality_error: float
    spot_errors: FigureErrors
    s_error: float
    limits: tuple[str, ...]
    _elements: tuple[Part, ...]
    _windings: Windings
    _ports: int
    _title: str

    @property
    def error(self) -> float:
        """The larger of `inductance_error` and `quality_error`."""
        return max(self.inductance_error, self.quality_error)

    def __getattr__(self, name: str) -> float | None:
        if name.rstrip("0123456789_").capitalize() not in (*_ROLES, "K", "C", "Cox") or not name.islower():
            raise AttributeError(f"A π-model has no attribute {name!r}.")
        if name in ("ls", "rs") and name.capitalize() not in self.parts:
            raise AttributeError(f"This π-model has several sections: ask for {name}1, {name}2 and so on.")
        if name in ("cox", "rsi", "csi", "rt", "k", "c"):
            raise AttributeError(f"Say which {name}, by its number. The parts are {', '.join(self.parts)}.")
        return self.parts.get(name.capitalize())

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(name.lower() for name in self.parts)]

    def network(self, frequency: ArrayLike) -> skrf.Network:
        """The S-parameters of the rounded parts on 50 Ω, at one frequency or a rising sweep in hertz; 0 is DC."""
        f = frequencies(frequency)
        s = scattering(self._elements, self._ports, f)
        return skrf.Network(frequency=skrf.Frequency.from_f(f, unit="Hz"), s=s, z0=REFERENCE, name=self.name)

    def _table(self) -> Table:
        rows = [(part.name, part.label, _role(part, self._ports)) for part in self._elements]
        rows.append(("Band", band_text(self.band), ""))
        rows += [
            ("Error" * (k == 0), str(errors), name) for k, (name, errors) in enumerate(self.errors.items())
        ]
        rows.append(("", f"S {_rounded_up(self.s_error, 3):g}", "on 50 Ω"))
        rows.append(("", str(self.spot_errors), f"at {si(self.frequency, 'Hz')} alone"))
        rows += [("Limits" * (k == 0), "", limit) for k, limit in enumerate(self.limits)]
        return Table(rows, title=f"π-model of {self._title}")


def _role(part: Part, ports: int) -> str:
    kind = part.name.rstrip("0123456789_")
    if kind in ("K", "C"):
        return f"{'coupling of' if kind == 'K' else 'between'} {part.ends[0]} and {part.ends[1]}"
    if kind == "Cox":
        return f"from port {part.ends[0][1:]} to {'ground' if part.ends[1] == GROUND else 'the substrate'}"
    return f"from port {part.ends[0][1:]} on" if kind == "Ls" and ports > 2 else _ROLES[kind]


def _rounded_up(error: float, places: int) -> float:
    """A bound stays one when it is rounded. It is at least one unit, so that round-off is never printed."""
    return max(math.ceil(error * 10**places), 1) / 10**places if math.isfinite(error) else math.inf


def percent(error: float) -> str:
    return f"{100 * _rounded_up(error, 3 if error < 0.1 else 2):.6g} %"


def summary(model: PiModel) -> str:
    """The band and the errors in it, in one line."""
    only = f", {model.connections[0]} only" * (len(model.connections) < len(model.errors))
    errors = f"L within {percent(model.inductance_error)}, Q within {percent(model.quality_error)}"
    return f"{band_text(model.band)}: {errors}{only}"


def described(data: CoilData, request: Request, found: Found, named: Callable[[bytes], str]) -> PiModel:
    """The circuit that was found, under the name that `named` makes of its elements."""
    inside = slice(found.first, found.last + 1)
    low = 0.0 if found.first == 0 and data.solved else float(data.frequency[found.first])
    band = (low, float(data.frequency[found.last]))
    if request.band and data.solved:
        band = request.band
    names = np.array([drive.connection for drive in data.drives])
    errors = {
        name: FigureErrors(
            *(float(e[names == name, inside].max()) for e in (found.inductance, found.quality))
        )
        for name in dict.fromkeys(names.tolist())
    }
    stated, spot = found.binding, data.nearest(request.frequency)
    s_error, limits = float(found.s[inside].max()), _limits(data, request, found)
    elements = [part.line for part in found.parts]
    word = named("\n".join(elements).encode())
    comments = [
        f"{word}: a pi-model of {data.title}, to read and to type into a schematic.",
        f"Band: {band_text(band)}; best at {si(request.frequency, 'Hz')}.",
        f"Largest errors of these values against {data.origin}, over that band:",
        *(f"{name}: {figures}" for name, figures in errors.items()),
        f"S on 50 ohm: {_rounded_up(s_error, 3):g}",
        *limits,
    ]
    lines = [
        *(f"* {one_line(comment.replace('π', 'pi').replace('Ω', 'ohm'))}" for comment in comments),
        f".subckt {word} {' '.join(map(pin, range(data.ports)))} {GROUND}",
        *elements,
        f".ends {word}",
    ]
    return PiModel(
        name=word,
        text="\n".join(lines) + "\n",
        parts={part.name: part.value for part in found.parts},
        frequency=request.frequency,
        band=band,
        connections=tuple(dict.fromkeys(names[found.binding].tolist())),
        errors=errors,
        inductance_error=float(found.inductance[stated, inside].max()),
        quality_error=float(found.quality[stated, inside].max()),
        spot_errors=FigureErrors(*(float(e[stated, spot].max()) for e in (found.inductance, found.quality))),
        s_error=s_error,
        limits=limits,
        _elements=found.parts,
        _windings=data.windings,
        _ports=data.ports,
        _title=data.title,
    )


def _limits(data: CoilData, request: Request, found: Found) -> tuple[str, ...]:
    """Why the band ends where it does, and what else the model does not show."""
    f, limits = data.frequency, []
    tolerance, noise, worst = f"{100 * request.tolerance:g} %", found.noise, found.largest(found.binding)
    if not found.holds:
        limits.append(f"It misses the tolerance of {tolerance}.")
    elif not all(found.binding):
        only = request.connection or data.connection
        why = "" if data.ground else ", as the coil has no ground"
        limits.append(f"It holds for the connection '{only}' only{why}.")

    def beyond(point: int) -> str:
        if noise[point] > request.tolerance and worst[point] <= request.tolerance + noise[point]:
            return "noise in the data hides Q"
        return f"the error passes {tolerance}"

    if request.band is None and found.holds:
        if found.first > 0:
            limits.append(f"Below the band {beyond(found.first - 1)}.")
        resonance = data.resonances[found.binding].min()
        if found.last == len(f) - 1:
            limits.append("The band ends with the sweep.")
        elif f[found.last + 1] > RESONANCE_SHARE * resonance:
            limits.append(f"Above the band the coil nears its self-resonance, {si(resonance, 'Hz', 2)}.")
        else:
            limits.append(f"Above the band {beyond(found.last + 1)}.")
        if (
            all(found.binding)
            and data.ground
            and found.first > 0
            and f[found.last] < _NARROW * f[found.first]
        ):
            limits.append("For a wider band, ask for one connection, such as 'differential'.")
    if data.solved and found.first > 0:
        limits.append(
            f"Rs is fitted to the band; at DC the coil has {si(data.impedances[0, 0].real, 'Ω', 3)}."
        )
    if (scatter := noise[found.first : found.last + 1].max()) > request.tolerance / 5:
        limits.append(f"The errors include the data's noise, which may move Q by {percent(scatter)}.")
    return tuple(limits)
