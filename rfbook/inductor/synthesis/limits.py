"""The limits that shaped a design, in words."""

import math
from dataclasses import replace

from rfbook.inductor.analysis import Analysis
from rfbook.inductor.synthesis.coil import Coil, Family
from rfbook.units import si

STOPPED = "The search was stopped early, so a better coil may exist."
# A dimension within this share of its limit is held by it. Meeting the target on the grid moves one about so far.
_AT_LIMIT = 0.02
# From this multiple of its DC value, L owes so much to resonance that the search's bound of 2 is in sight.
_RESONANT_BOOST = 1.5


def limits_met(family: Family, coil: Coil, analysis: Analysis) -> list[str]:
    """A sentence for each bound of the family at which the coil stands."""
    side, boost = analysis.layout.side, analysis.inductance[-1] / analysis.dc_inductance
    smallest = family.fitted(replace(coil, inner_diameter=0)).inner_diameter
    checks = [
        (_reaches(side, family.max_side), f"It fills the area of {square(family.max_side)}."),
        (_reaches(family.width, min(coil.widths)), f"The width is at its least, {least(family, 'width')}."),
        (
            _reaches(max(coil.widths), family.max_width),
            f"The width is at its greatest, {si(family.max_width, 'm')} (the rule max_width).",
        ),
        (
            coil.turns > 1 and _reaches(family.spacing, coil.spacing),
            f"The spacing is at its least, {least(family, 'spacing')}.",
        ),
        (
            _reaches(smallest, coil.inner_diameter),
            f"The hole is the smallest that these turns fit round, {si(smallest, 'm', 3)}.",
        ),
        (
            boost > _RESONANT_BOOST,
            f"It is near self-resonance: L is {boost:.2f} times its DC value, of 2 allowed.",
        ),
    ]
    return [sentence for met, sentence in checks if met]


def least(family: Family, dimension: str) -> str:
    """The least ``"width"`` or ``"spacing"``, and where it comes from."""
    value, stack = getattr(family, dimension), family.stackup
    index = stack.index(family.metal)
    for metal in stack.metals[max(index - 1, 0) : index + 1][::-1]:
        rule = getattr(metal, f"min_{dimension}")
        # Slanted shapes keep two steps of the grid over a rule, and are then rounded up to it.
        if rule and value <= rule + 3 * stack.grid:
            return f"{si(value, 'm')} (the rule min_{dimension} of {metal.name})"
    return f"{si(value, 'm')} (set by {dimension}=)"


def side_cap(family: Family, most: int) -> str:
    return f"More turns were not tried: the search stops at {most} sides in all, or {most // family.sides} turns."


def square(side: float) -> str:
    return f"{si(side, 'm')} by {si(side, 'm')}" if math.isfinite(side) else "any size"


def _reaches(value: float, limit: float) -> bool:
    return value >= limit * (1 - _AT_LIMIT)
