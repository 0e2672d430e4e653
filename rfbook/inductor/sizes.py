"""Checks on lengths, which catch a size typed in the wrong unit."""

from typing import Any

from rfbook.errors import InputError
from rfbook.units import positive, quantity

_SMALLEST = 1e-9


def size(value: Any, what: str, largest: float, *, or_zero: bool = False) -> float:
    """A positive length in metres, between a nanometre and `largest`."""
    metres = positive(value, "m", what, or_zero=or_zero)
    if metres > largest or 0 < metres < _SMALLEST:
        raise _wrong_unit(what, metres)
    return metres


def position(value: Any, what: str, largest: float) -> float:
    metres = quantity(value, "m", what)
    if abs(metres) > largest:
        raise _wrong_unit(what, metres)
    return metres


def whole(value: Any, what: str, least: int, most: int) -> int:
    number = quantity(value, "", what)
    if number != round(number) or not least <= number <= most:
        raise InputError(f"{what} must be a whole number from {least} to {most}, not {value}.")
    return round(number)


def _wrong_unit(what: str, metres: float) -> InputError:
    return InputError(
        f"{what} is {metres:g} m, which suggests a wrong unit. Sizes are in metres, or text like '150 um'."
    )
