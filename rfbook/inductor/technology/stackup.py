"""A technology: dielectric layers, metals with their design rules, and vias."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from rfbook.arrays import Real
from rfbook.display import Result, Table
from rfbook.errors import InputError, unknown, warn
from rfbook.inductor.technology.sizes import position, size, whole
from rfbook.units import Quantity, positive, quantity, si
from rfbook.units.real_text import is_bare

# A process table that gives both resistivity and sheet resistance rounds each to two or three figures.
_TABLE_ROUNDING = 0.02
# In S/m. Even doped polysilicon conducts better.
_POOREST_METAL = 1e3
# The usual resistivities of silicon wafers, in the unit in which they are quoted.
_WAFER_OHM_CM = (1.0, 2e4)


def _store(target: object, **values: Any) -> None:
    for name, value in values.items():
        object.__setattr__(target, name, value)


def _name(value: Any, what: str, *, optional: bool = False) -> str:
    if not isinstance(value, str) or not (optional or value.strip()):
        raise InputError(f"{what} must be text, not {value!r}.")
    return value.strip()


def _layer(value: Any, what: str) -> tuple[int, int] | None:
    if value is None:
        return None
    numbers = list(value) if isinstance(value, list | tuple) else [value, 0]
    if len(numbers) != 2:
        raise InputError(f"{what} must be a GDSII layer or (layer, datatype), not {value!r}.")
    return whole(numbers[0], what, 0, 32767), whole(numbers[1], what, 0, 32767)


def _agreed(conductivities: dict[str, float], of: str) -> float:
    """The first of the conductivities that several arguments imply, if the others agree with it."""
    (first, value), *others = conductivities.items()
    for key, other in others:
        if not math.isclose(value, other, rel_tol=_TABLE_ROUNDING):
            raise InputError(
                f"The {first} and the {key} {of} contradict each other: they mean {value:.4g} and "
                f"{other:.4g} S/m. Give one of them."
            )
    if math.isinf(value):
        raise InputError(f"The {first} {of} is too small to be told from zero.")
    return value


def _layer_resistivity(value: Quantity, what: str) -> float:
    ohm_metres = positive(value, "ohm m", what)
    if is_bare(value) and _WAFER_OHM_CM[0] <= ohm_metres <= _WAFER_OHM_CM[1]:
        warn(
            f"{what} has no unit, and is read as '{ohm_metres:g} ohm m'. Process tables usually mean "
            f"'{ohm_metres:g} ohm cm'. Write one of those."
        )
    return ohm_metres


@dataclass(frozen=True, init=False)
class Dielectric:
    """A layer of insulator or semiconductor.

    Parameters
    ----------
    thickness
        In metres.
    permittivity, loss_tangent
        The relative permittivity is ``permittivity (1 - j loss_tangent)``.
    conductivity, resistivity
        One of them, in S/m or in Ω m, or as text such as ``"50 ohm cm"``. With neither, it does not conduct.
    name
        For tables and messages.
    """

    thickness: float
    permittivity: float
    loss_tangent: float = 0.0
    conductivity: float = 0.0
    name: str = ""

    def __init__(
        self,
        thickness: Quantity,
        permittivity: Quantity,
        loss_tangent: Quantity = 0.0,
        conductivity: Quantity | None = None,
        name: str = "",
        *,
        resistivity: Quantity | None = None,
    ) -> None:
        of = f"of dielectric {name!r}" if name else "of a dielectric"
        implied = {}
        if conductivity is not None:
            implied["conductivity"] = positive(conductivity, "S/m", f"The conductivity {of}", or_zero=True)
        if resistivity is not None:
            implied["resistivity"] = 1 / _layer_resistivity(resistivity, f"The resistivity {of}")
        _store(
            self,
            name=_name(name, "A dielectric's name", optional=True),
            thickness=size(thickness, f"The thickness {of}", 0.25),
            permittivity=positive(permittivity, "", f"The permittivity {of}"),
            loss_tangent=positive(loss_tangent, "", f"The loss tangent {of}", or_zero=True),
            conductivity=_agreed(implied, of) if implied else 0.0,
        )
        if self.permittivity < 1:
            raise InputError(f"The permittivity {of} is relative, so at least 1, not {self.permittivity:g}.")
        if self.loss_tangent > 1:
            raise InputError(
                f"The loss tangent {of} is {self.loss_tangent:g}; it is a ratio, not a percentage."
            )

    @property
    def resistivity(self) -> float:
        """In Ω m; infinite for an insulator."""
        return 1 / self.conductivity if self.conductivity else math.inf


@dataclass(frozen=True, init=False)
class Metal:
    """A metal level.

    Parameters
    ----------
    name
        What layouts and vias call it.
    z, thickness
        The height of its underside, and its thickness, in metres. ``"1 oz"`` of copper is 35 µm.
    conductivity, resistivity, sheet_resistance
        One of them, in S/m, Ω m or Ω per square, or as text such as ``"1.7 uohm cm"`` or ``"11 mohm/sq"``.
    min_width, min_spacing, max_width
        Design rules, in metres. They bind synthesis, not analysis.
    gds
        Its GDSII layer, or (layer, datatype).
    """

    name: str
    z: float
    thickness: float
    conductivity: float
    _: KW_ONLY
    min_width: float | None = None
    min_spacing: float | None = None
    max_width: float | None = None
    gds: tuple[int, int] | None = None

    def __init__(
        self,
        name: str,
        z: Quantity,
        thickness: Quantity,
        conductivity: Quantity | None = None,
        *,
        resistivity: Quantity | None = None,
        sheet_resistance: Quantity | None = None,
        min_width: Quantity | None = None,
        min_spacing: Quantity | None = None,
        max_width: Quantity | None = None,
        gds: int | tuple[int, int] | None = None,
    ) -> None:
        of = f"of metal {name!r}"
        rules = {"min_width": min_width, "min_spacing": min_spacing, "max_width": max_width}
        _store(
            self,
            name=_name(name, "A metal's name"),
            z=position(z, f"The height z {of}", 0.25),
            thickness=size(thickness, f"The thickness {of}", 0.02),
            gds=_layer(gds, f"gds {of}"),
            **{rule: None if v is None else size(v, f"{rule} {of}", 0.05) for rule, v in rules.items()},
        )
        implied = {}
        if conductivity is not None:
            implied["conductivity"] = positive(conductivity, "S/m", f"The conductivity {of}")
        if resistivity is not None:
            implied["resistivity"] = 1 / positive(resistivity, "ohm m", f"The resistivity {of}")
        if sheet_resistance is not None:
            sheet = positive(sheet_resistance, "ohm/sq", f"The sheet resistance {of}")
            implied["sheet_resistance"] = 1 / sheet / self.thickness
        if not implied:
            raise InputError(f"Metal {name!r} has no 'conductivity', 'resistivity' or 'sheet_resistance'.")
        _store(self, conductivity=_agreed(implied, of))
        if self.conductivity < _POOREST_METAL:
            raise InputError(
                f"The {next(iter(implied))} {of} means {self.conductivity:g} S/m, which suggests a wrong unit. "
                "Copper has 5.8e7 S/m, or '1.72 uohm cm'."
            )
        if self.max_width is not None and self.max_width < (self.min_width or 0):
            raise InputError(f"max_width {of} is below its min_width.")

    @property
    def resistivity(self) -> float:
        """In Ω m."""
        return 1 / self.conductivity

    @property
    def sheet_resistance(self) -> float:
        """In Ω per square, at DC."""
        return 1 / (self.conductivity * self.thickness)

    @property
    def top(self) -> float:
        return self.z + self.thickness


@dataclass(frozen=True)
class Via:
    """The cuts between two metals: `resistance` of one, on a square grid of `pitch`.

    `size` is a cut's side, by default half the pitch. With no `resistance`, the via is a solid post.
    """

    lower: str
    upper: str
    resistance: float | None = None
    pitch: float | None = None
    _: KW_ONLY
    size: float | None = None
    gds: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        of = f"of the via from {self.lower!r} to {self.upper!r}"
        _store(
            self,
            lower=_name(self.lower, "A via's lower metal"),
            upper=_name(self.upper, "A via's upper metal"),
        )
        _store(self, gds=_layer(self.gds, f"gds {of}"))
        if (self.resistance is None) != (self.pitch is None):
            raise InputError(f"Give both the resistance and the pitch {of}, or neither.")
        if self.pitch is not None:
            pitch = size(self.pitch, f"The pitch {of}", 0.05)
            side = pitch / 2 if self.size is None else size(self.size, f"The size {of}", 0.05)
            if side > pitch:
                raise InputError(f"The size {of} is larger than its pitch.")
            _store(self, pitch=pitch, size=side)
            _store(self, resistance=positive(self.resistance, "ohm", f"The resistance {of}", or_zero=True))

    def cuts(self, width: Quantity) -> int:
        """How many cuts fit across a trace; the array is that many squared."""
        width = quantity(width, "m", "The width")
        return max(1, math.floor(width / self.pitch + 1e-9)) if self.pitch else 1


@dataclass(frozen=True, repr=False)
class Stackup(Result):
    """A technology.

    Attributes
    ----------
    dielectrics
        Upward from z = 0, with air above. There may be none.
    metals
        In any order; they are kept from the lowest to the highest.
    ground
        Whether a perfect plane lies at z = 0. If not, there is air below.
    grid
        The manufacturing grid.
    source, assumed
        Where the values come from, and which of them are assumptions.
    """

    dielectrics: Sequence[Dielectric]
    metals: Sequence[Metal]
    ground: bool = False
    vias: Sequence[Via] = ()
    _: KW_ONLY
    name: str = ""
    grid: float = 1e-9
    source: str = ""
    assumed: Sequence[str] = ()

    def __post_init__(self) -> None:
        for field, kind in (("dielectrics", Dielectric), ("metals", Metal), ("vias", Via), ("assumed", str)):
            given = getattr(self, field)
            if not isinstance(given, list | tuple) or not all(isinstance(item, kind) for item in given):
                raise InputError(f"{field} must be a list of {kind.__name__}, not {given!r:.60}.")
            _store(self, **{field: tuple(given)})
        if not isinstance(self.ground, bool | np.bool_):
            raise InputError(f"ground must be true or false, not {self.ground!r}.")
        _store(
            self,
            metals=tuple(sorted(self.metals, key=lambda metal: metal.z)),
            grid=size(self.grid, "The grid", 1e-3),
        )
        _store(self, **{text: _name(getattr(self, text), text, optional=True) for text in ("name", "source")})
        self._check_metals()
        joined = [frozenset((self.index(via.lower), self.index(via.upper))) for via in self.vias]
        for via, ends in zip(self.vias, joined, strict=True):
            if len(ends) == 1 or joined.count(ends) > 1:
                raise InputError(
                    f"The via from {via.lower!r} to {via.upper!r} is repeated, or joins nothing."
                )

    def _check_metals(self) -> None:
        names = [metal.name for metal in self.metals]
        if not names:
            raise InputError("A stack-up needs at least one metal.")
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"Two metals are named {name!r}.")
        for lower, upper in itertools.pairwise(self.metals):
            if upper.z < lower.top - 1e-6 * lower.thickness:
                raise InputError(f"Metal {upper.name!r} at z = {si(upper.z, 'm')} overlaps {lower.name!r}.")
        if self.ground and self.metals[0].z <= 0:
            raise InputError(
                f"Metal {names[0]!r} at z = {si(self.metals[0].z, 'm')} is not above the ground plane."
            )

    @property
    def interfaces(self) -> Real:
        """The heights of the layers' faces, from 0 upward."""
        return np.cumsum([0.0, *(layer.thickness for layer in self.dielectrics)])

    def index(self, metal: str) -> int:
        """Where a metal stands in `metals`."""
        names = [candidate.name for candidate in self.metals]
        if metal not in names:
            raise unknown("metal", metal, names)
        return names.index(metal)

    def metal(self, name: str | None = None) -> Metal:
        """A metal by name; by default the top one."""
        return self.metals[-1 if name is None else self.index(name)]

    def vias_between(self, first: int, second: int) -> list[Via]:
        """The vias from one metal, by index, to another. Where none is named, one is a solid post."""
        low, high = sorted((first, second))
        named = {frozenset((via.lower, via.upper)): via for via in self.vias}
        names = [metal.name for metal in self.metals[low : high + 1]]
        steps = (
            [(names[0], names[-1])]
            if frozenset((names[0], names[-1])) in named
            else itertools.pairwise(names)
        )
        return [named.get(frozenset(step), Via(*step)) for step in steps]

    def via_resistance(self, first: int, second: int, width: Quantity) -> float:
        width, total = quantity(width, "m", "The width"), 0.0
        for via in self.vias_between(first, second):
            lower, upper = sorted((self.metal(via.lower), self.metal(via.upper)), key=lambda metal: metal.z)
            post = max(upper.z - lower.top, 0) / (min(lower.conductivity, upper.conductivity) * width**2)
            total += post if via.resistance is None else via.resistance / via.cuts(width) ** 2
        return total

    def _table(self) -> Table:
        rows: list[tuple[float, tuple[str, ...]]] = []
        for z, layer in zip(self.interfaces, self.dielectrics, strict=False):
            losses = f", tan δ {layer.loss_tangent:g}" * bool(layer.loss_tangent)
            losses += f", {layer.conductivity:g} S/m" * bool(layer.conductivity)
            material = f"εr {layer.permittivity:g}{losses}"
            rows.append((z, (layer.name or "dielectric", si(z, "m", 5), si(layer.thickness, "m"), material)))
        for metal in self.metals:
            sheet = si(metal.sheet_resistance, "Ω/sq", 3)
            rows.append(
                (metal.z, (metal.name, si(metal.z, "m", 5), si(metal.thickness, "m"), f"metal, {sheet}"))
            )
        lines = [row for _, row in sorted(rows, key=lambda row: row[0])][::-1]
        lines += [("ground", "0 m", "", "perfect")] * bool(self.ground)
        title = f"{self.name or 'Stack-up'}" + f" (assumed: {'; '.join(self.assumed)})" * bool(self.assumed)
        return Table(lines, ["Layer", "Underside", "Thickness", "Material"], title=title)
