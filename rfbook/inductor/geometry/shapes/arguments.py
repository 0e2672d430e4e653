"""Checking the arguments that the generators share."""

from collections.abc import Sequence

import numpy as np

from rfbook.arrays import Real
from rfbook.errors import InputError
from rfbook.inductor.geometry.clashes import MAX_STEPS
from rfbook.inductor.geometry.layout import MAX_EXTENT, MAX_WIDTH
from rfbook.inductor.technology.sizes import size, whole
from rfbook.units import Quantity, positive

Widths = Quantity | Sequence[Quantity] | Real


def checked_sides(sides: int, turns: float) -> int:
    count = whole(sides, "sides", 4, 256)
    if count % 2:
        raise InputError(f"sides must be even, not {sides}.")
    if count * positive(turns, "", "turns") > MAX_STEPS:
        raise InputError(f"{turns} turns of {count} sides are over the limit of {MAX_STEPS} steps.")
    return count


def spiral_turns(turns: float) -> float:
    if (count := positive(turns, "", "turns")) < 1:
        raise InputError(f"A spiral has at least one turn, not {turns}.")
    return count


def turn_widths(width: Widths, turns: int) -> Real:
    """One width for each turn, in metres."""
    values = [width] * turns if np.ndim(width) == 0 else list(width)  # type: ignore[arg-type]
    if len(values) != turns:
        raise InputError(
            f"There are {len(values)} widths for {turns} turns; give one, or one for each turn begun."
        )
    return np.array([size(value, "The width", MAX_WIDTH) for value in values])


def hole_of(inner: Quantity | None, outer: Quantity | None, windings: float) -> float:
    """From either diameter. `windings` is what the turns take of the outer one; they may leave under nothing."""
    if inner is not None and outer is None:
        return size(inner, "The inner diameter", MAX_EXTENT)
    if outer is not None and inner is None:
        return size(outer, "The outer diameter", MAX_EXTENT) - windings
    raise InputError("Give either inner_diameter or outer_diameter.")
