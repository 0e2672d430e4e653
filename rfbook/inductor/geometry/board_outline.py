"""A board coil's outline, as people give it and as messages show it."""

import re

import numpy as np

from rfbook.errors import InputError
from rfbook.inductor.geometry.layout import MAX_EXTENT
from rfbook.inductor.technology.sizes import size
from rfbook.units import Quantity, si
from rfbook.units.real_text import is_bare

Outline = Quantity | tuple[Quantity, Quantity]
_BY = re.compile(r"\s*(?:[x×]|by)\s*", re.IGNORECASE)
_UNIT = re.compile(r"[^\d.,\s]+$")


def outline_of(outline: Outline) -> complex:
    """The width + j the height, in metres: from the two, from one length for both, or from "45 x 30 mm"."""
    lengths = list(outline) if isinstance(outline, list | tuple | np.ndarray) else _lengths(outline)
    if len(lengths) != 2 or any(isinstance(length, str) and not length for length in lengths):
        raise InputError(f"The outline is one length, (width, height) or '45 x 30 mm', not {outline!r:.60}.")
    return complex(*(size(length, "The outline", MAX_EXTENT) for length in lengths))


def _lengths(given: Quantity) -> list[Quantity]:
    """A first length with no unit has that of the second."""
    if not isinstance(given, str) or len(words := _BY.split(given.strip())) == 1:
        return [given] * 2
    unit = _UNIT.search(words[-1])
    return [f"{word} {unit[0]}" if unit and is_bare(word) else word for word in words]


def outline_text(outline: complex) -> str:
    return f"{si(outline.real, 'm')} by {si(outline.imag, 'm')}"
