"""Checks on lengths, which catch a size typed in the wrong unit."""

from typing import Any

from rfbook.errors import InputError
from rfbook.units import plausible, positive, quantity

_SMALLEST = 1e-9


def size(value: Any, what: str, largest: float, *, or_zero: bool = False) -> float:
    """A positive length in metres, between a nanometre and `largest`."""
    return plausible(positive(value, "m", what, or_zero=or_zero), "m", what, _SMALLEST, largest)


def position(value: Any, what: str, largest: float) -> float:
    return plausible(quantity(value, "m", what), "m", what, 0, largest)


def whole(value: Any, what: str, least: int, most: int) -> int:
    number = quantity(value, "", what)
    if number != round(number) or not least <= number <= most:
        raise InputError(f"{what} must be a whole number from {least} to {most}, not {value}.")
    return round(number)
