"""The design rules that are more than one number, and the foundry's names for rules."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeVar

from rfbook.errors import InputError, unknown
from rfbook.inductor.technology.fields import Layer, gds_layer, listed, store, text
from rfbook.inductor.technology.sizes import size
from rfbook.units import Quantity, positive, quantity, si

# In metres. No process has a rule as long as this.
LONGEST_RULE = 0.05
RuleNames = tuple[tuple[str, str], ...]
Part = TypeVar("Part")


class NamedRules:
    """A part of a stack-up whose rules may have the foundry's names."""

    RULES: ClassVar[tuple[str, ...]]
    rule_names: RuleNames

    def rule(self, key: str) -> str:
        """The foundry's name for the rule with this key, or else the key."""
        return dict(self.rule_names).get(key, key)

    def quoted(self, key: str) -> str:
        """For a message: a length's key, its value and the foundry's name, as in "min_width 2 µm (TM2.a)"."""
        return f"{key} {si(getattr(self, key), 'm')}" + f" ({self.rule(key)})" * (self.rule(key) != key)

    def _name_rules(self, names: Mapping[str, str] | RuleNames, of: str) -> None:
        try:
            pairs = dict(names)
        except (TypeError, ValueError):
            raise InputError(
                f'rule_names {of} must be a table, such as {{ {self.RULES[0]} = "A.1" }}.'
            ) from None
        for key in pairs:
            if key not in self.RULES:
                raise unknown(f"key in rule_names {of}:", key, self.RULES)
        named = ((key, text(pairs[key], f"The name of {key} {of}")) for key in self.RULES if key in pairs)
        store(self, rule_names=tuple(named))


def from_table(kind: Callable[..., Part], entry: object, where: str) -> Part:
    """A part of a stack-up, from the keys of its table."""
    if not isinstance(entry, Mapping):
        raise InputError(f"{where} must be a table of keys and values, not {entry!r:.60}.")
    parameters = inspect.signature(kind).parameters
    for key in entry:
        if key not in parameters:
            raise unknown(f"key in {where}:", key, parameters)
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in entry:
            raise InputError(f"{where} has no {key!r}.")
    return kind(**entry)


def length_rule(value: Quantity | None, what: str, *, or_zero: bool = False) -> float | None:
    return None if value is None else size(value, what, LONGEST_RULE, or_zero=or_zero)


def area_rule(value: Quantity | None, what: str) -> float | None:
    if value is None:
        return None
    area = positive(value, "m2", what)
    if area > LONGEST_RULE**2:
        raise InputError(f"{what} is {area:g} m², which suggests a wrong unit. Write it as '0.24 um^2'.")
    return area


def directions(angles: object) -> tuple[float, ...]:
    """Angles from an axis, in degrees, each once and in rising order."""
    degrees = sorted({quantity(angle, "deg", "Each of the angles") for angle in listed(angles, "angles")})
    if degrees and not (degrees[0] == 0 and degrees[-1] == 90):
        raise InputError(
            f"angles are in degrees from 0 to 90, and include both, as [0, 45, 90] does; not {angles!r:.60}."
        )
    return tuple(degrees)


@dataclass(frozen=True)
class WideSpacing:
    """Metal wider than `wider_than` keeps `spacing` from metal that runs beside it for over `parallel_over`.

    All are in metres. `rule` is the foundry's name for it.
    """

    wider_than: float
    spacing: float
    parallel_over: float = 0.0
    rule: str = "wide_spacing"

    def __post_init__(self) -> None:
        of = "of a wide_spacing"
        store(
            self,
            wider_than=length_rule(self.wider_than, f"wider_than {of}"),
            spacing=length_rule(self.spacing, f"The spacing {of}"),
            parallel_over=length_rule(self.parallel_over, f"parallel_over {of}", or_zero=True),
            rule=text(self.rule, f"The rule {of}"),
        )


@dataclass(frozen=True)
class Marker:
    """What tells a foundry's tools that some metal is an inductor.

    Attributes
    ----------
    gds
        The layer of the shape that holds the coil.
    margin
        How far that reaches beyond the metal, in metres. At a terminal it stops at the lead's end.
    pin_gds
        The layers of the terminals' pins: one for all of them, or one for each in turn.
    text_gds, terminal_texts
        The layer of the terminals' names, and those names in turn.
    device_gds, device_texts
        The layer of the device's name, and that name with two terminals, with three, and so on.
    terminal_metals, tapped_metals
        The metals on which the foundry's extraction finds a terminal; and for a coil with a tap, the metal that
        it wants for each terminal in turn. By default any.
    block_gds
        Layers that keep dummy fill or implants out, besides the `nofill_gds` of the metals.
    limited_gds, limited_side
        Those of the `block_gds` on which a shape may be at most so large, in metres. Under a larger coil they
        cover only its middle.
    waives
        The `max_width` and `wide_spacing` rules that do not hold inside it, by key or by the foundry's name.
    """

    gds: Layer
    margin: float = 0.0
    pin_gds: Sequence[Layer] = ()
    text_gds: Layer | None = None
    terminal_texts: Sequence[str] = ()
    device_gds: Layer | None = None
    device_texts: Sequence[str] = ()
    terminal_metals: Sequence[str] = ()
    tapped_metals: Sequence[str] = ()
    block_gds: Sequence[Layer] = ()
    limited_gds: Sequence[Layer] = ()
    limited_side: float | None = None
    waives: Sequence[str] = ()

    def __post_init__(self) -> None:
        of = "of the marker"
        store(self, margin=length_rule(self.margin, f"The margin {of}", or_zero=True))
        store(self, limited_side=length_rule(self.limited_side, f"The limited_side {of}"))
        for key in ("gds", "text_gds", "device_gds"):
            store(self, **{key: gds_layer(getattr(self, key), f"{key} {of}")})
        for key in ("pin_gds", "block_gds", "limited_gds"):
            layers = listed(getattr(self, key), f"{key} {of}")
            # [27, 2] would otherwise be the two layers 27/0 and 2/0.
            if not all(isinstance(layer, list | tuple) for layer in layers):
                raise InputError(f"{key} {of} is a list of [layer, datatype], such as [[27, 2]].")
            store(self, **{key: tuple(gds_layer(layer, f"{key} {of}") for layer in layers)})
        for key in ("terminal_texts", "device_texts", "terminal_metals", "tapped_metals", "waives"):
            words = listed(getattr(self, key), f"{key} {of}")
            store(self, **{key: tuple(text(word, f"Each of the {key} {of}") for word in words)})
        pairs = (
            ("text_gds", "terminal_texts"),
            ("device_gds", "device_texts"),
            ("limited_gds", "limited_side"),
        )
        for one, other in pairs:
            if bool(getattr(self, one)) != bool(getattr(self, other)):
                raise InputError(f"Give both the {one} and the {other} {of}, or neither.")
