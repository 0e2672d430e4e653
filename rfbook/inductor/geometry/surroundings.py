"""Generators of the metal that lies round and under a coil: rings, planes and shields."""

import math

import numpy as np
import shapely

from rfbook.errors import InputError
from rfbook.inductor.geometry.layout import MAX_EXTENT, MAX_WIDTH, Layout
from rfbook.inductor.geometry.paths import Below, Path
from rfbook.inductor.geometry.shapes import checked_sides
from rfbook.inductor.geometry.sheets import Sheet
from rfbook.inductor.geometry.wiring import Spot, Wiring
from rfbook.inductor.technology.sizes import size
from rfbook.units import Quantity, si

_MOST_FINGERS = 4000


def ring(
    *,
    inner_diameter: Quantity,
    width: Quantity,
    metal: str | None = None,
    sides: int = 4,
    gap: Quantity = 0.0,
) -> Layout:
    """A ring about the origin, with no ports, to add to a coil with ``+``.

    It floats. ``ring(...).grounded()`` ties it to ground, and ``coil.referred_to(ring(...))`` makes it the
    reference of the coil's ports.

    Parameters
    ----------
    inner_diameter
        Between the inner edges of opposite sides, in metres.
    width
        Of its trace, in metres.
    metal
        By default the stack-up's top one.
    sides
        An even number; 4 is a square.
    gap
        A slit in the middle of its lowest side, in metres, so that it is no shorted turn. By default it is closed.

    Examples
    --------
    >>> ring(inner_diameter="200 um", width="12 um", metal="Metal1").extent
    (0.000224, 0.000224)
    """
    count, wide = checked_sides(sides, 1), size(width, "The width", MAX_WIDTH)
    hole = size(inner_diameter, "The inner diameter", MAX_EXTENT)
    slit, inner_side = size(gap, "The gap", MAX_EXTENT, or_zero=True), hole * math.tan(math.pi / count)
    if slit > inner_side:
        raise InputError(
            f"A gap of {si(slit, 'm')} is longer than the ring's side, which is {si(inner_side, 'm')} inside."
        )
    # It starts and ends in the middle of its lowest side, so that every corner is mitred.
    middle = -1j * (hole + wide) / 2
    corners = middle * np.exp(2j * np.pi * (np.arange(count) + 0.5) / count) / math.cos(math.pi / count)
    points = (middle + slit / 2, *corners.round(15).tolist(), middle - slit / 2)
    level = Below(0) if metal is None else _named(metal)
    path = Path(points, (level,) * len(points), (wide,) * (count + 1), generated=True)
    closure = () if slit else ((Spot(0, 0), Spot(0, -1)),)
    return Layout((path,), "ring", _wiring=Wiring(junctions=closure))


def plane(*, side: Quantity, metal: str, opening: Quantity = 0.0) -> Layout:
    """A square ground plane about the origin, with its metal's resistance, to add to a coil with ``+``.

    It is the ground of the ports, and carries their return current. ``plane(...).floating()`` is not.

    Parameters
    ----------
    side
        In metres.
    metal
        Its name in the stack-up.
    opening
        The side of a square that is cut out of its middle, in metres; by default there is none.
    """
    outer, inner = size(side, "The side", MAX_EXTENT), size(opening, "The opening", MAX_EXTENT, or_zero=True)
    if inner >= outer:
        raise InputError(f"An opening of {si(inner, 'm')} leaves nothing of a plane of {si(outer, 'm')}.")
    shape = _square(outer) - _square(inner) if inner else _square(outer)
    return Layout((), "plane", _sheets=(Sheet(_named(metal), shape, grounded=True),))


def shield(*, side: Quantity, metal: str, width: Quantity, spacing: Quantity) -> Layout:
    """A square patterned ground shield about the origin, to add to a coil with ``+``.

    Its fingers run at right angles to a coil's turns, and are joined by stairs along the diagonals. So it stops the
    electric field, and leaves no loop for an eddy current. It is grounded; ``shield(...).floating()`` is not.

    Parameters
    ----------
    side
        In metres.
    metal
        Its name in the stack-up.
    width, spacing
        Of the fingers, in metres.
    """
    half = size(side, "The side", MAX_EXTENT) / 2
    wide, gap = size(width, "The width", MAX_WIDTH), size(spacing, "The spacing", MAX_WIDTH)
    count = math.floor(half / (wide + gap) + 1e-9)
    if not 2 <= count <= _MOST_FINGERS / 8:
        raise InputError(
            f"A shield has 16 to {_MOST_FINGERS} fingers, and this one would have {8 * count}. "
            "Change its side, or the fingers' width and spacing."
        )
    # One quarter's fingers are nested Ls. Each upright one reaches down to the L before, which makes a stair.
    near = gap / 2 + (wide + gap) * np.arange(count)
    feet = np.append(0, near[:-1])
    quarter = [*shapely.box(near, near, half, near + wide), *shapely.box(near, feet, near + wide, half)]
    mirrored = (
        shapely.transform(quarter, lambda xy, k=k: xy * k) for k in ([1, 1], [1, -1], [-1, 1], [-1, -1])
    )
    # The first upright fingers join the upper quarters to the lower. One bar joins left to right; two would loop.
    bar = shapely.box(-near[0], near[0], near[0], near[0] + wide)
    shape = shapely.union_all([bar, *np.concatenate(list(mirrored))])
    return Layout((), "shield", _sheets=(Sheet(_named(metal), shape, patterned=True, grounded=True),))


def _square(side: float) -> shapely.Geometry:
    return shapely.box(-side / 2, -side / 2, side / 2, side / 2)


def _named(metal: str) -> str:
    if not isinstance(metal, str):
        raise InputError(f"The metal must be a name, not {metal!r}.")
    return metal
