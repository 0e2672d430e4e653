"""A technology: its layers, metals, vias and covers, checked against each other."""

import itertools
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from rfbook.arrays import Real
from rfbook.display import Result, Table
from rfbook.errors import InputError, unknown, warn
from rfbook.inductor.technology.contradictions import check_marks, check_via
from rfbook.inductor.technology.cover import Cover
from rfbook.inductor.technology.fields import store, text
from rfbook.inductor.technology.layers import Dielectric, Metal, Via
from rfbook.inductor.technology.rules import Marker, NamedRules, RuleNames, directions, from_table
from rfbook.inductor.technology.sizes import size
from rfbook.units import Quantity, quantity, si

__all__ = ["Cover", "Dielectric", "Metal", "Stackup", "Via"]

# A covered metal may miss the face of the dielectrics by this share of its thickness, from rounded heights.
_SEATED = 0.01


@dataclass(frozen=True, repr=False)
class Stackup(Result, NamedRules):
    """A technology.

    Attributes
    ----------
    dielectrics
        Upward from z = 0, with air above. There may be none.
    metals
        In any order; they are kept from the lowest to the highest.
    ground
        Whether a perfect plane lies at z = 0. If not, there is air below.
    covers
        The coats that follow the outer metals, each metal's from the inside out. They lie outside the
        dielectrics. With none, all layers are flat.
    grid
        The manufacturing grid.
    angles
        The directions that an edge of metal may take, in degrees from an axis: (0, 45, 90). By default any.
        With these, the cuts of vias lie along the axes.
    min_corner
        The sharpest corner that metal may have, in degrees. By default any.
    rule_names
        The foundry's names for ``grid``, ``angles``, ``via_angles`` and ``min_corner``.
    marker
        A table of the layers and texts by which the foundry knows an inductor. By default none.
    source, assumed
        Where the values come from, and which of them are assumptions.
    """

    RULES = ("grid", "angles", "via_angles", "min_corner")

    dielectrics: Sequence[Dielectric]
    metals: Sequence[Metal]
    ground: bool = False
    vias: Sequence[Via] = ()
    _: KW_ONLY
    name: str = ""
    grid: float = 1e-9
    source: str = ""
    assumed: Sequence[str] = ()
    covers: Sequence[Cover] = ()
    angles: Sequence[float] = ()
    min_corner: float | None = None
    rule_names: RuleNames = ()
    marker: Marker | None = None

    def __post_init__(self) -> None:
        kinds = {"dielectrics": Dielectric, "metals": Metal, "vias": Via, "covers": Cover, "assumed": str}
        for field, kind in kinds.items():
            given = getattr(self, field)
            if not isinstance(given, list | tuple) or not all(isinstance(item, kind) for item in given):
                raise InputError(f"{field} must be a list of {kind.__name__}, not {given!r:.60}.")
            store(self, **{field: tuple(given)})
        if not isinstance(self.ground, bool | np.bool_):
            raise InputError(f"ground must be true or false, not {self.ground!r}.")
        store(
            self,
            metals=tuple(sorted(self.metals, key=lambda metal: metal.z)),
            grid=size(self.grid, "The grid", 1e-3),
        )
        store(self, **{key: text(getattr(self, key), key, optional=True) for key in ("name", "source")})
        self._check_metals()
        self._check_covers()
        joined = [frozenset((self.index(via.lower), self.index(via.upper))) for via in self.vias]
        for via, ends in zip(self.vias, joined, strict=True):
            if len(ends) == 1 or joined.count(ends) > 1:
                raise InputError(
                    f"The via from {via.lower!r} to {via.upper!r} is repeated, or joins nothing."
                )
            if via.drilled and max(ends) - min(ends) > 1:
                raise InputError(
                    f"The drilled via from {via.lower!r} to {via.upper!r} passes other metals. List one "
                    "between each metal and the next, with the resistance of that length of the barrel."
                )
        self._check_rules()

    def _check_rules(self) -> None:
        store(self, angles=directions(self.angles))
        self._name_rules(self.rule_names, "of the stack-up")
        if self.min_corner is not None:
            store(self, min_corner=(corner := quantity(self.min_corner, "deg", "min_corner")))
            if not 0 < corner <= 90:
                raise InputError(
                    f"min_corner must be above 0° and at most 90°, the corner of a trace's end, not {corner:g}°."
                )
        if not isinstance(self.marker, Marker | None):
            store(self, marker=from_table(Marker, self.marker, "the marker"))
        store(self, vias=tuple(map(self._with_possible_rules, self.vias)))
        check_marks(self.metals, self.vias, self.marker)

    def _with_possible_rules(self, via: Via) -> Via:
        """A program that gives a preset another grid or other cuts need not know of the foundry's named rules."""
        try:
            check_via(via, self.metal(via.lower), self.metal(via.upper), self.grid)
        except InputError as error:
            if not via.rule_names:
                raise
            warn(f"{error.args[0]} That via's spacing and enclosure rules are left out.")
            dropped: dict[str, Any] = dict.fromkeys(via.RULES[1:])
            return replace(via, rule_names=(), **dropped)
        return via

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

    def _check_covers(self) -> None:
        """A program that gives a preset other layers or metals need not know of its covers."""
        faults = {cover: self._why_not_covered(cover.metal) for cover in self.covers}
        for fault in dict.fromkeys(filter(None, faults.values())):
            warn(f"{fault} Its covers are left out; pass covers=() to say so.")
        store(self, covers=tuple(cover for cover in self.covers if not faults[cover]))

    def _why_not_covered(self, name: str) -> str:
        """Why no cover can follow this metal, or "" if one can."""
        if name not in (names := [metal.name for metal in self.metals]):
            return str(unknown("metal", name, names).args[0])
        metal, face = self.metal(name), float(self.interfaces[-1])
        on_top = metal is self.metals[-1] and abs(metal.z - face) <= _SEATED * metal.thickness
        beneath = metal is self.metals[0] and abs(metal.top) <= _SEATED * metal.thickness
        if on_top or beneath:
            return ""
        return (
            f"A cover follows the highest metal if that stands on the dielectrics, at z = "
            f"{si(face, 'm', 7)}, or the lowest if its top is at z = 0. Metal {metal.name!r} is from "
            f"{si(metal.z, 'm', 7)} to {si(metal.top, 'm', 7)}."
        )

    def coats(self, metal: Metal) -> list[Cover]:
        """The covers of one metal, from the inside out."""
        return [cover for cover in self.covers if cover.metal == metal.name]

    @staticmethod
    def hangs(metal: Metal) -> bool:
        """Whether a metal is under the dielectrics, so that its cover faces down."""
        return metal.z + metal.thickness / 2 < 0

    def extremes(self) -> tuple["Stackup", "Stackup"]:
        """The stack-ups with each metal at the low end of its `sheet_resistance_range`, and at the high end.

        Conductivities change and thicknesses do not. With no ranges, both equal this one.
        """
        low, high = ([metal.at_extreme(end) for metal in self.metals] for end in (0, 1))
        return replace(self, metals=low), replace(self, metals=high)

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

    def _bore(self, low: int, high: int) -> tuple[int, int]:
        """The lowest and the highest metal that a via between these two passes. A drilled one runs on."""

        def is_drilled(level: int) -> bool:
            return 0 <= level < len(self.metals) - 1 and self.vias_between(level, level + 1)[0].drilled

        while is_drilled(low) and is_drilled(low - 1):
            low -= 1
        while is_drilled(high - 1) and is_drilled(high):
            high += 1
        return low, high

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
        for k, cover in enumerate(self.covers, 1):
            # Outside everything else, and in their own order.
            place = -k if self.hangs(self.metal(cover.metal)) else k
            sizes = f"{si(cover.thickness, 'm')}; top {si(cover.top, 'm')}, wall {si(cover.wall, 'm')}"
            material = f"εr {cover.permittivity:g}" + f", tan δ {cover.loss_tangent:g}" * bool(
                cover.loss_tangent
            )
            rows.append((place, (cover.name or "cover", f"on {cover.metal}", sizes, material)))
        lines = [row for _, row in sorted(rows, key=lambda row: row[0])][::-1]
        lines += [("ground", "0 m", "", "perfect")] * bool(self.ground)
        title = f"{self.name or 'Stack-up'}" + f" (assumed: {'; '.join(self.assumed)})" * bool(self.assumed)
        return Table(lines, ["Layer", "Underside", "Thickness", "Material"], title=title)
