"""The limits that shaped a design, in words."""

import math

from rfbook.inductor.synthesis.coil import Family
from rfbook.inductor.synthesis.design import MOST_BOOST, Design
from rfbook.units import si

STOPPED = "The search was stopped early, so a better coil may exist."
# A dimension within this share of its limit is held by it. Meeting the target on the grid moves one about so far.
AT_LIMIT = 0.02
# From this multiple of its DC value, L owes so much to resonance that the search's bound of 2 is in sight.
_RESONANT_BOOST = 1.5
# Slanted shapes keep two steps of the grid over a rule, and are then rounded up to the grid.
_STEPS_OVER_RULE = 3


def limits_met(family: Family, design: Design) -> list[str]:
    """A sentence for each bound of the family at which the design stands."""
    coil, widest = design._coil, max(design.widths)
    boost = design.inductance / design.analysis.dc_inductance
    smallest = family.snapped(family.least_hole(coil), math.ceil)
    wider_spacing = family.spacing_beside(widest / (1 - AT_LIMIT), family.spacing)
    checks = [
        (reaches(design.side, family.max_side), f"It fills the area of {square(family.max_side)}."),
        (reaches(family.width, min(coil.widths)), f"The width is at its least, {least_width(family)}."),
        (
            reaches(widest, family.max_width),
            f"The width is at its greatest, {family.bounds.widest()[1].removeprefix('at most ')}.",
        ),
        (
            coil.turns > 1 and wider_spacing > coil.spacing,
            f"Any wider metal would need a spacing of {least_spacing(family, widest / (1 - AT_LIMIT))}.",
        ),
        (
            coil.turns > 1 and reaches(family.spacing_beside(widest, family.spacing), coil.spacing),
            f"The spacing is at its least, {least_spacing(family, widest)}.",
        ),
        (
            reaches(smallest, coil.inner_diameter),
            f"The inner diameter is the smallest that these turns fit round, {si(smallest, 'm', 3)}.",
        ),
        (
            boost > _RESONANT_BOOST,
            f"It is near self-resonance: L is {boost:.2f} times its DC value, of {MOST_BOOST:g} allowed.",
        ),
    ]
    return [sentence for met, sentence in checks if met]


def least_width(family: Family) -> str:
    """In words, with where it comes from."""
    rule, landing = family.bounds.strictest("width"), family.bounds.landing()
    if rule[0] < landing <= family.width:
        rule = landing, f"{si(landing, 'm')} (which just encloses one cut of the via)"
    return _sourced(family, family.width, "width", *rule)


def least_spacing(family: Family, width: float) -> str:
    """Between turns of this width, in words."""
    spacing = family.spacing_beside(width, family.spacing)
    return _sourced(family, spacing, "spacing", *family.bounds.spacing_beside(width))


def _sourced(family: Family, value: float, argument: str, rule: float, named_rule: str) -> str:
    by_rule = rule and value <= rule + _STEPS_OVER_RULE * family.stackup.grid
    return named_rule if by_rule else f"{si(value, 'm')} (set by the argument {argument})"


def side_cap(family: Family, most: int) -> str:
    return f"More turns were not tried: the search stops at {most} sides in all, or {most // family.sides} turns."


def square(side: float) -> str:
    return f"{si(side, 'm')} by {si(side, 'm')}"


def area_argument(side: float) -> str:
    """The argument that allows a square of at least this side, rounded up to two digits."""
    area = (side / 1e-3) ** 2
    digit = 10.0 ** (math.floor(math.log10(area)) - 1)
    return f'area="{digit * math.ceil(round(area / digit, 6)):.6g} mm2"'


def reaches(value: float, limit: float) -> bool:
    return value >= limit * (1 - AT_LIMIT)
