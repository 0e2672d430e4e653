"""`pi_model`, and what it returns."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import skrf
from numpy.typing import ArrayLike

from rfbook.display import Result, Table
from rfbook.errors import InputError, unknown, warn
from rfbook.inductor.analysis import Analysis
from rfbook.inductor.export.coil_data import (
    FEWEST_POINTS,
    RESONANCE_SHARE,
    CoilData,
    band_text,
    solved_data,
    swept,
)
from rfbook.inductor.export.measured_data import Measurement, measured_data
from rfbook.inductor.export.names import model_name, one_line
from rfbook.inductor.export.pi.parts import GROUND, Part, pin, scattering
from rfbook.inductor.export.pi.search import Found, Request, find, natural_frequency
from rfbook.inductor.export.pi.terms import Windings
from rfbook.inductor.solver.circuit import REFERENCE
from rfbook.inductor.synthesis.design import Design
from rfbook.units import Quantity, frequencies, positive, radio_frequency, si

TOLERANCE = 0.05
# A tolerance beyond these is below the rounding of the parts, or was meant in per cent.
_TOLERANCES = (0.002, 0.5)
# A band whose ends are within this ratio is narrow.
_NARROW = 3.0
_ROLES = {
    "Ls": "the winding's inductance",
    "Rs": "its resistance, in series",
    "Lsk": "skin effect: Lsk ∥ Rsk, in series too",
    "Rsk": "",
    "Rt": "the lead to the tap",
    "K": "coupling factor",
    "Cs": "across the coil",
    "C": "between two ports",
    "Cox": "from the port toward ground",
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
        Those for which the band was sought. Usually they are all of `errors`.
    errors
        For each connection, such as ``"differential"`` and ``"port 2 grounded"``, the largest relative errors
        in L and in Q over the band. Other ports are open.
    inductance_error, quality_error
        The largest of those; or those of one connection, if `pi_model` was asked for one.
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
        if name.rstrip("0123456789_").capitalize() not in _ROLES or not name.islower():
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
    held = [model.errors[connection] for connection in model.connections]
    inductance, quality = (percent(max(errors)) for errors in zip(*held, strict=True))
    only = f", {model.connections[0]} only" * (len(held) < len(model.errors))
    return f"{band_text(model.band)}: L within {inductance}, Q within {quality}{only}"


def pi_model(
    source: Analysis | Design | Measurement,
    frequency: Quantity | None = None,
    *,
    band: tuple[Quantity, Quantity] | None = None,
    connection: str | None = None,
    skin: bool | None = None,
    tolerance: float = TOLERANCE,
    name: str | None = None,
) -> PiModel:
    """A coil as the textbook's π circuit, to read and to type into a schematic, with its error and its band.

    Ls and Rs are in series between the ports, with Cs across them. From each port Cox leads to Rsi ∥ Csi and
    so to ground. Parts that buy nothing are left out. A tap cuts the winding into coupled sections, and a
    transformer has a section for each winding. `spice_model` is exact where this is readable.

    Parameters
    ----------
    source
        The result of `analyze`, `synthesize` or `measured_inductor`; or a measured coil between two ports, as
        a network on any references or as a Touchstone file. A design is swept first, and an
        analysis whose sweep starts above a seventh of its top is solved again from DC. A coil of which only one
        impedance is known gets no arms to ground.
    frequency
        Where it is to be most accurate, in hertz. By default that is a design's own frequency, and otherwise
        the peak of Q, or the top of a sweep that does not reach it.
    band
        The lowest and the highest frequency to fit, in hertz; 0 is DC. By default the band is as wide round
        `frequency` as the tolerance allows, up to 80 % of self-resonance.
    connection
        ``"differential"``, ``"port 2 grounded"`` or ``"port 1 grounded"``: to make the model hold for that use
        alone, which widens its band. By default it holds for all of them. Where no π can, it holds for the
        differential drive, or for the connection that `measured_inductor` was given, and `limits` says so.
    skin
        Whether to add Lsk ∥ Rsk in series, for the rise of R with frequency. By default they are added if they
        clearly pay. A coil whose R does not rise gets none.
    tolerance
        The relative error in L and Q, and the error in S, at which the band ends. The default is 0.05.
    name
        Of the subcircuit, as for `spice_model`. By default it is ``inductor_pi_`` and a digest of the parts.

    Warns
    -----
    InputWarning
        If the model misses the tolerance at its frequency, or in a band that was given.
    """
    if skin is not None and not isinstance(skin, bool | np.bool_):
        raise InputError(f"skin must be True, False or None, not {skin!r:.60}.")
    allowed = positive(tolerance, "", "The tolerance")
    if not _TOLERANCES[0] <= allowed <= _TOLERANCES[1]:
        raise InputError(
            f"The tolerance is a share, such as 0.05 for 5 %, from {_TOLERANCES[0]} to {_TOLERANCES[1]}; "
            f"not {tolerance}."
        )
    ends, centre = _band(band), None if frequency is None else radio_frequency(frequency)
    if ends and centre and not ends[0] <= centre <= ends[1]:
        raise InputError(f"The frequency, {si(centre, 'Hz')}, is outside the band, {band_text(ends)}.")
    if centre is None and isinstance(source, Design) and (not ends or ends[0] <= source.frequency <= ends[1]):
        centre = source.frequency
    data = _data(source, [f for f in (centre, *(ends or ())) if f])
    request = _request(data, centre, ends, connection, None if skin is None else bool(skin), allowed)
    title = "inductor_pi" if name is None else name
    model, holds = _model(data, request, partial(model_name, title, chosen=name is not None))
    if not holds or (ends and not connection and len(model.connections) < len(model.errors)):
        remedy = "Narrow the band, name one connection, or use" if ends else "Use"
        warn(
            f"The π-model is off by up to {percent(model.inductance_error)} in L and {percent(model.quality_error)} "
            f"in Q ({band_text(model.band)}), against a tolerance of {100 * allowed:g} %. {remedy} spice_model."
        )
    return model


def exported_text(analysis: Analysis, frequency: float | None, name: str) -> str:
    """The subcircuit `name` for an exported file. It warns of nothing, since its comments say it all."""
    data = _data(analysis, [frequency] if frequency else [])
    return _model(data, _request(data, frequency, None, None, None, TOLERANCE), lambda _: name)[0].text


def _band(band: tuple[Quantity, Quantity] | None) -> tuple[float, float] | None:
    if band is None:
        return None
    if not isinstance(band, tuple | list | np.ndarray) or len(band) != 2:
        raise InputError(f"Give the band as its two ends, such as ('1 GHz', '6 GHz'), not {band!r:.60}.")
    low = positive(band[0], "Hz", "The band's start", or_zero=True)
    high = radio_frequency(band[1], "The band's end")
    if low >= high:
        raise InputError(f"The band must rise, but it runs from {si(low, 'Hz')} to {si(high, 'Hz')}.")
    return low, high


def _data(source: Analysis | Design | Measurement, wanted: list[float]) -> CoilData:
    """The source's S-parameters, which must reach the `wanted` frequencies."""
    if not isinstance(source, Analysis | Design):
        data = measured_data(source)
        low, high = data.frequency[[0, -1]]
        # The ends of a file are often a hair off the round numbers that were asked of the analyser.
        if outside := [f for f in wanted if not 0.999 * low <= f <= 1.001 * high]:
            raise InputError(f"{si(outside[0], 'Hz')} is outside the data ({band_text((low, high))}).")
        return data
    analysis = swept(source)
    if analysis.frequency[-1] == 0:
        raise InputError("A π-model needs an analysis above 0 Hz.")
    if max(wanted, default=0) > analysis.frequency[-1]:
        raise InputError(
            f"{si(max(wanted), 'Hz')} is above the sweep, which ends at {si(analysis.frequency[-1], 'Hz')}. "
            "Analyze the layout up to there."
        )
    return solved_data(analysis, wanted)


def _request(
    data: CoilData,
    centre: float | None,
    band: tuple[float, float] | None,
    connection: str | None,
    skin: bool | None,
    tolerance: float,
) -> Request:
    known = dict.fromkeys(drive.connection for drive in data.drives)
    if connection is not None and (not isinstance(connection, str) or connection not in known):
        raise unknown("connection", connection, known)
    if band and (count := len(data.within(*band).frequency)) < FEWEST_POINTS and not data.solved:
        raise InputError(
            f"The band holds too few of the data's points: {count}, and it takes {FEWEST_POINTS}."
        )
    frequency = centre or float(np.clip(natural_frequency(data), *(band or (0, np.inf))))
    resonance = data.resonances[: len(data.windings)].min()
    if (top := max(frequency, *(band or (0,)))) >= resonance:
        raise InputError(
            f"{si(top, 'Hz')} is past the coil's self-resonance at {si(resonance, 'Hz', 3)}, where it is no "
            "inductor."
        )
    return Request(frequency, centre is not None or band is None, band, connection, skin, tolerance)


def _model(data: CoilData, request: Request, named: Callable[[bytes], str]) -> tuple[PiModel, bool]:
    """The model, `named` from its elements, and whether it meets the tolerance."""
    found = find(data, request)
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
    stated, spot = found.binding if request.connection else slice(None), data.nearest(request.frequency)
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
    model = PiModel(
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
    return model, found.holds


def _limits(data: CoilData, request: Request, found: Found) -> tuple[str, ...]:
    """Why the band ends where it does, and what else the model does not show."""
    f, limits = data.frequency, []
    tolerance, noise, worst = f"{100 * request.tolerance:g} %", found.noise, found.largest(found.binding)
    if not found.holds:
        limits.append(f"It misses the tolerance of {tolerance}.")
    elif not all(found.binding):
        only = request.connection or data.connection
        why = "" if request.connection else f": no π follows this coil within {tolerance} under all"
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
            limits.append("A model for one connection may hold over a wider band.")
    if data.solved and found.first > 0:
        limits.append(
            f"Rs is fitted to the band; at DC the coil has {si(data.impedances[0, 0].real, 'Ω', 3)}."
        )
    if (scatter := noise[found.first : found.last + 1].max()) > request.tolerance / 5:
        limits.append(f"The errors include the data's noise, which may move Q by {percent(scatter)}.")
    return tuple(limits)
