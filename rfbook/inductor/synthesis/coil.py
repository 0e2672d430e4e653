"""The coils that a technology's rules allow."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from rfbook.errors import InputError, unknown, warn
from rfbook.inductor.geometry import shapes
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.synthesis.bounds import Bounds, warn_of_angles
from rfbook.inductor.synthesis.guards import Surroundings, make_surroundings
from rfbook.inductor.technology.boards import is_chip
from rfbook.inductor.technology.stackup import Stackup
from rfbook.inductor.technology.stackup_file import as_stackup
from rfbook.units import Quantity, positive

SHAPES = ("spiral", "symmetric")


@dataclass(frozen=True)
class Coil:
    """The dimensions of one coil. `widths` has one for each turn begun, from the inside out."""

    turns: float
    widths: tuple[float, ...]
    spacing: float
    inner_diameter: float


@dataclass(frozen=True)
class Family:
    """A shape on a technology, with its least width and spacing and the side of the square it may fill.

    That square holds the `surroundings` too, so the coil itself has only the side `room`.
    """

    stackup: Stackup
    shape: str
    sides: int
    metal: str
    width: float
    spacing: float
    max_width: float
    max_side: float
    surroundings: Surroundings = field(default_factory=Surroundings)
    _drawn: dict[Coil, Layout] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def room(self) -> float:
        return self.max_side - 2 * self.surroundings.border

    @property
    def bounds(self) -> Bounds:
        return _bounds(self.stackup, self.shape, self.sides, self.metal)

    def layout(self, coil: Coil) -> Layout:
        """The coil with its ring and its shield."""
        return self.surroundings.added_to(self.bare(coil))

    def bare(self, coil: Coil) -> Layout:
        """A search asks for one coil several times: to see that it can be drawn, to size it, and to solve it."""
        if coil not in self._drawn:
            self._drawn[coil] = self._draw(coil)
        return self._drawn[coil]

    def _draw(self, coil: Coil) -> Layout:
        if self.shape == "symmetric":
            generator = partial(shapes.symmetric, turns=round(coil.turns))
        else:
            generator = partial(shapes.spiral, turns=coil.turns, underpass=self.stackup.index(self.metal) > 0)
        return generator(
            width=coil.widths,
            spacing=coil.spacing,
            inner_diameter=coil.inner_diameter,
            sides=self.sides,
            metal=self.metal,
        )

    def snapped(self, length: float, rounding: Any = round) -> float:
        """On the manufacturing grid."""
        return float(f"{rounding(round(length / self.stackup.grid, 6)) * self.stackup.grid:.12g}")

    def spacing_beside(self, width: float, wanted: float) -> float:
        """The `wanted` spacing, or more if a rule for wide metal asks it of turns of this width."""
        needed = self.bounds.spacing_beside(width)[0]
        return self.snapped(needed, math.ceil) if needed > max(wanted, self.spacing) else wanted

    def tightest(self, turns: float) -> Coil:
        """With the least width, spacing and hole."""
        return self.fitted(Coil(turns, (self.width,) * math.ceil(turns), self.spacing, 0))

    def fitted(self, coil: Coil) -> Coil:
        """With its hole widened, if need be, until the turns fit round it, and wide turns duly spaced."""
        coil = replace(coil, spacing=self.spacing_beside(max(coil.widths), coil.spacing))
        hole = max(coil.inner_diameter, self.least_hole(coil))
        while True:
            coil = replace(coil, inner_diameter=self.snapped(hole, math.ceil))
            try:
                self.bare(coil)
            except shapes.DoesNotFit as refusal:
                hole = max(refusal.needed, coil.inner_diameter + self.stackup.grid)
            else:
                return coil

    def least_hole(self, coil: Coil) -> float:
        """The least that can be drawn, or more if that would leave the innermost turn without its shape."""
        width, pitch = coil.widths[0], coil.widths[0] + coil.spacing
        sound = pitch if self.sides == 4 else 1.5 * pitch
        if self.sides > 8:
            # A round coil's sides are at least half as long as they are wide.
            sound = max(sound, width / 2 / math.tan(math.pi / self.sides) - width)
        if self.shape == "symmetric":
            return max(sound, shapes.least_symmetric_hole(coil.widths, coil.spacing, self.sides))
        if self.sides > 8 and not is_chip(self.stackup):
            # The first side, half a pitch further in than the mean, holds the via's pad with no chamfer.
            sound = max(sound, width / 2 / math.tan(math.pi / self.sides) - 1.5 * width + pitch)
        sound += 2 * pitch * (math.ceil(coil.turns) - coil.turns)
        return max(sound, shapes.least_spiral_hole(coil.turns, coil.widths, coil.spacing, self.sides))

    def largest_hole(self, coil: Coil) -> float:
        """The hole with which the coil fills the area. It is below the coil's own if that is too large."""
        if math.isinf(self.max_side):
            return math.inf
        side = self.bare(coil).side
        slope = (self.bare(replace(coil, inner_diameter=coil.inner_diameter + side)).side - side) / side
        return self.snapped(coil.inner_diameter + (self.room - side) / slope, math.floor)


def make_family(
    stackup: Stackup | str,
    shape: str,
    sides: int,
    metal: str | None,
    width: Quantity | None,
    spacing: Quantity | None,
    area: Quantity | None,
    ring: bool | str = False,
    shield: bool | str = False,
) -> Family:
    """From the arguments of `synthesize`, checked against the stack-up's rules."""
    stack = as_stackup(stackup)
    if shape not in SHAPES:
        raise unknown("shape", shape, SHAPES)
    top, count = stack.metal(metal), shapes.checked_sides(sides, 1)
    index = stack.index(top.name)
    if index == 0 and shape == "symmetric":
        raise InputError(f"A symmetric coil crosses itself, and there is no metal below {top.name!r}.")
    if index == 0:
        warn(f"There is no metal below {top.name!r}, so the coil's inner end has no lead.")
    warn_of_angles(stack, shape, count)
    bounds = _bounds(stack, shape, count, top.name)
    least = dict(zip(("width", "spacing"), bounds.least_sizes(width, spacing), strict=True))
    # Only where a process asks for 45° are slanted edges put on the grid with regard to the rules. Elsewhere
    # each moves by up to a step, so such shapes keep a margin.
    margin = 2 * stack.grid * (bounds.slanted and not (stack.angles and count in (4, 8)))
    for name in least:
        least[name] = max(least[name], bounds.strictest(name)[0] + margin)
    side = math.inf if area is None else math.sqrt(positive(area, "m2", "The area"))
    if math.isfinite(side) and side > 0.1 and side > 1000 * least["width"]:
        raise InputError(f"An area of {side**2:g} m² suggests a wrong unit. Give text like '0.04 mm2'.")
    guards = make_surroundings(stack, top, ring, shield)
    family = Family(stack, shape, count, top.name, 0, 0, bounds.widest()[0] - margin, side, guards)
    return replace(family, **{name: family.snapped(value, math.ceil) for name, value in least.items()})  # type: ignore[arg-type]


def _bounds(stack: Stackup, shape: str, sides: int, metal: str) -> Bounds:
    index = stack.index(metal)
    return Bounds(stack, tuple(stack.metals[max(index - 1, 0) : index + 1]), shape != "spiral" or sides != 4)
