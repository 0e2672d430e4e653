"""Checks that the parts of a stack-up share."""

import math
from collections.abc import Sequence
from typing import Any

from rfbook.errors import InputError
from rfbook.inductor.technology.sizes import whole
from rfbook.units import Quantity, positive

# A GDSII layer and datatype.
Layer = tuple[int, int]

# A process table that gives both resistivity and sheet resistance rounds each to two or three figures.
_TABLE_ROUNDING = 0.02


def store(target: object, **values: object) -> None:
    """Set the fields of a frozen dataclass while it is being made."""
    for name, value in values.items():
        object.__setattr__(target, name, value)


def text(value: object, what: str, *, optional: bool = False) -> str:
    if not isinstance(value, str) or not (optional or value.strip()):
        raise InputError(f"{what} must be text, not {value!r}.")
    return value.strip()


def listed(value: object, what: str) -> Sequence[Any]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{what} must be a list, not {value!r:.60}.")
    return value


def gds_layer(value: Any, what: str) -> Layer | None:
    if value is None:
        return None
    numbers = list(value) if isinstance(value, list | tuple) else [value, 0]
    if len(numbers) != 2:
        raise InputError(f"{what} must be a GDSII layer or (layer, datatype), not {value!r}.")
    return whole(numbers[0], what, 0, 32767), whole(numbers[1], what, 0, 32767)


def agreed(conductivities: dict[str, float], of: str) -> float:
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


def insulator(permittivity: Quantity, loss_tangent: Quantity, of: str) -> dict[str, float]:
    """The two as checked numbers, under their own names."""
    relative = positive(permittivity, "", f"The permittivity {of}")
    tangent = positive(loss_tangent, "", f"The loss tangent {of}", or_zero=True)
    if relative < 1:
        raise InputError(f"The permittivity {of} is relative, so at least 1, not {relative:g}.")
    if tangent > 1:
        raise InputError(f"The loss tangent {of} is {tangent:g}; it is a ratio, not a percentage.")
    return {"permittivity": relative, "loss_tangent": tangent}


def sheet_range(value: object, what: str) -> tuple[float, float] | None:
    """The lowest and the highest sheet resistance, in Ω per square."""
    if value is None:
        return None
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"{what} must be two values, the lowest and the highest, not {value!r}.")
    low, high = sorted(positive(end, "ohm/sq", what) for end in value)
    return low, high
