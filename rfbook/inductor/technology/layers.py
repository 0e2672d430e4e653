"""The parts of a technology: dielectric layers, metals with their design rules, and vias."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace

from rfbook.errors import InputError, warn
from rfbook.inductor.technology.fields import (
    Layer,
    agreed,
    gds_layer,
    insulator,
    listed,
    sheet_range,
    store,
    text,
)
from rfbook.inductor.technology.rules import (
    NamedRules,
    RuleNames,
    WideSpacing,
    area_rule,
    from_table,
    length_rule,
)
from rfbook.inductor.technology.sizes import position, size
from rfbook.units import Quantity, positive, quantity, si
from rfbook.units.real_text import is_bare

# In S/m. Even doped polysilicon conducts better.
_POOREST_METAL = 1e3
# The usual resistivities of silicon wafers, in the unit in which they are quoted.
_WAFER_OHM_CM = (1.0, 2e4)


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
        store(
            self,
            name=text(name, "A dielectric's name", optional=True),
            thickness=size(thickness, f"The thickness {of}", 0.25),
            **insulator(permittivity, loss_tangent, of),
            conductivity=agreed(implied, of) if implied else 0.0,
        )

    @property
    def resistivity(self) -> float:
        """In Ω m; infinite for an insulator."""
        return 1 / self.conductivity if self.conductivity else math.inf


@dataclass(frozen=True, init=False)
class Metal(NamedRules):
    """A metal level.

    Parameters
    ----------
    name
        What layouts and vias call it.
    z, thickness
        The height of its underside, and its thickness, in metres. ``"1 oz"`` of copper is 35 µm.
    conductivity, resistivity, sheet_resistance
        One of them, in S/m, Ω m or Ω per square, or as text such as ``"1.7 uohm cm"`` or ``"11 mohm/sq"``.
    sheet_resistance_range
        The lowest and the highest that the process allows, for `Stackup.extremes`. By default none.
    min_width, min_spacing, max_width
        Design rules, in metres. They bind synthesis and `check_layout`, not analysis. By default none.
    min_diagonal_width, min_diagonal_spacing
        Stricter ones between edges at 45°, and beside such an edge.
    min_area
        Of each island, in m² or as text such as ``"0.24 um^2"``.
    wide_spacing
        Tables of ``wider_than`` and ``spacing``, and optionally ``parallel_over`` and the name ``rule``.
    rule_names
        The foundry's name for each rule, by its key: ``{"min_width": "TM2.a"}``.
    gds
        Its GDSII layer, or (layer, datatype).
    pin_gds, label_gds, nofill_gds
        Likewise for its ports' pins, for their names, and for the shape that keeps dummy fill out.
    """

    RULES = (
        "min_width",
        "min_spacing",
        "max_width",
        "min_diagonal_width",
        "min_diagonal_spacing",
        "min_area",
    )

    name: str
    z: float
    thickness: float
    conductivity: float
    _: KW_ONLY
    min_width: float | None = None
    min_spacing: float | None = None
    max_width: float | None = None
    gds: Layer | None = None
    sheet_resistance_range: tuple[float, float] | None = None
    min_diagonal_width: float | None = None
    min_diagonal_spacing: float | None = None
    min_area: float | None = None
    wide_spacing: tuple[WideSpacing, ...] = ()
    rule_names: RuleNames = ()
    pin_gds: Layer | None = None
    label_gds: Layer | None = None
    nofill_gds: Layer | None = None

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
        gds: int | Layer | None = None,
        sheet_resistance_range: Sequence[Quantity] | None = None,
        min_diagonal_width: Quantity | None = None,
        min_diagonal_spacing: Quantity | None = None,
        min_area: Quantity | None = None,
        wide_spacing: Sequence[Mapping[str, Quantity] | WideSpacing] = (),
        rule_names: Mapping[str, str] | RuleNames = (),
        pin_gds: int | Layer | None = None,
        label_gds: int | Layer | None = None,
        nofill_gds: int | Layer | None = None,
    ) -> None:
        of = f"of metal {name!r}"
        rules = {"min_width": min_width, "min_spacing": min_spacing, "max_width": max_width}
        rules |= {"min_diagonal_width": min_diagonal_width, "min_diagonal_spacing": min_diagonal_spacing}
        layers = {"gds": gds, "pin_gds": pin_gds, "label_gds": label_gds, "nofill_gds": nofill_gds}
        store(
            self,
            name=text(name, "A metal's name"),
            z=position(z, f"The height z {of}", 0.25),
            thickness=size(thickness, f"The thickness {of}", 0.02),
            sheet_resistance_range=sheet_range(sheet_resistance_range, f"sheet_resistance_range {of}"),
            min_area=area_rule(min_area, f"min_area {of}"),
            **{key: length_rule(value, f"{key} {of}") for key, value in rules.items()},
            **{key: gds_layer(value, f"{key} {of}") for key, value in layers.items()},
        )
        self._name_rules(rule_names, of)
        store(self, wide_spacing=self._wide_rules(wide_spacing, f"wide_spacing {of}"))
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
        store(self, conductivity=agreed(implied, of))
        if self.conductivity < _POOREST_METAL:
            raise InputError(
                f"The {next(iter(implied))} {of} means {self.conductivity:g} S/m, which suggests a wrong unit. "
                "Copper has 5.8e7 S/m, or '1.72 uohm cm'."
            )
        for key in ("min_width", "min_diagonal_width"):
            if self.max_width is not None and self.max_width < (getattr(self, key) or 0):
                raise InputError(
                    f"max_width {of} is below its {key}: {self.quoted('max_width')} against {self.quoted(key)}."
                )

    def _wide_rules(self, entries: object, what: str) -> tuple[WideSpacing, ...]:
        """A program may give a preset a larger `min_spacing`, and any rule that this overtakes is dropped."""
        rules = []
        for entry in listed(entries, what):
            rule = entry if isinstance(entry, WideSpacing) else from_table(WideSpacing, entry, what)
            if rule.spacing >= (self.min_spacing or 0):
                rules.append(rule)
            elif rule is not entry:
                raise InputError(
                    f"The {what} asks for {si(rule.spacing, 'm')} ({rule.rule}), which is less than its "
                    f"{self.quoted('min_spacing')}. Wide metal needs at least as much room as any."
                )
        return tuple(rules)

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

    def at_extreme(self, end: int) -> "Metal":
        """With the lowest (0) or the highest (1) sheet resistance of its range."""
        if (ends := self.sheet_resistance_range) is None:
            return self
        if not ends[0] * (1 - 1e-9) <= self.sheet_resistance <= ends[1] * (1 + 1e-9):
            raise InputError(
                f"Metal {self.name!r} has {si(self.sheet_resistance, 'Ω/sq', 3)}, which is outside its "
                f"sheet_resistance_range of {si(ends[0], 'Ω/sq', 3)} to {si(ends[1], 'Ω/sq', 3)}."
            )
        return replace(self, conductivity=1 / (ends[end] * self.thickness), sheet_resistance_range=None)


@dataclass(frozen=True)
class Via(NamedRules):
    """The cuts between two metals: `resistance` of one, on a square grid of `pitch`.

    `size` is a cut's side, by default half the pitch. With no `resistance`, the via is a solid post.

    The design rules are optional, and in metres. `min_spacing` lies between cuts. Each metal reaches beyond a
    cut by `enclosure_lower` or `enclosure_upper` all round, and by `endcap_lower` or `endcap_upper` on at least
    one of any two adjacent sides. `rule_names` holds the foundry's name for each, by its key.

    A `drilled` via is one level of a board's plated hole, which runs on through every drilled level beside it and
    has a pad on each metal. Its `size` is the hole's diameter, and its enclosures are the annular rings.
    """

    RULES = ("size", "min_spacing", "enclosure_lower", "enclosure_upper", "endcap_lower", "endcap_upper")

    lower: str
    upper: str
    resistance: float | None = None
    pitch: float | None = None
    _: KW_ONLY
    size: float | None = None
    gds: Layer | None = None
    min_spacing: float | None = None
    enclosure_lower: float | None = None
    enclosure_upper: float | None = None
    endcap_lower: float | None = None
    endcap_upper: float | None = None
    drilled: bool = False
    rule_names: RuleNames = ()

    def __post_init__(self) -> None:
        of = f"of the via from {self.lower!r} to {self.upper!r}"
        store(
            self,
            lower=text(self.lower, "A via's lower metal"),
            upper=text(self.upper, "A via's upper metal"),
        )
        store(self, gds=gds_layer(self.gds, f"gds {of}"))
        for key in self.RULES[1:]:
            store(self, **{key: length_rule(getattr(self, key), f"{key} {of}", or_zero=key != "min_spacing")})
        self._name_rules(self.rule_names, of)
        if (self.resistance is None) != (self.pitch is None):
            raise InputError(f"Give both the resistance and the pitch {of}, or neither.")
        if not isinstance(self.drilled, bool):
            raise InputError(f"drilled {of} must be true or false, not {self.drilled!r}.")
        if self.drilled and None in (self.size, self.pitch):
            raise InputError(f"Give the size, the pitch and the resistance {of}, since it is drilled.")
        if self.pitch is not None:
            pitch = size(self.pitch, f"The pitch {of}", 0.05)
            side = pitch / 2 if self.size is None else size(self.size, f"The size {of}", 0.05)
            if side > pitch:
                raise InputError(f"The size {of} is larger than its pitch.")
            store(self, pitch=pitch, size=side)
            store(self, resistance=positive(self.resistance, "ohm", f"The resistance {of}", or_zero=True))
        elif self.size is not None:
            store(self, size=quantity(self.size, "m", f"The size {of}"))

    @property
    def margins(self) -> tuple[float, float]:
        """What the lower and the upper metal need all round a cut, to keep the enclosure and the endcap too."""
        return (
            max(self.enclosure_lower or 0, self.endcap_lower or 0),
            max(self.enclosure_upper or 0, self.endcap_upper or 0),
        )

    def cuts(self, width: Quantity) -> int:
        """How many cuts fit across a trace; the array is that many squared."""
        width = quantity(width, "m", "The width")
        if self.drilled and self.pitch and self.size:
            # The outer holes need their rings, and no more.
            width += self.pitch - self.size - 2 * max(self.margins)
        return max(1, math.floor(width / self.pitch + 1e-9)) if self.pitch else 1
