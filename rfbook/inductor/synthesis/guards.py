"""The guard ring and the patterned shield that synthesis can put round a coil."""

import math
from dataclasses import dataclass

import numpy as np

from rfbook.errors import InputError
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.geometry.surroundings import ring, shield
from rfbook.inductor.technology.stackup import Metal, Stackup

# In Ω per square. A level with more, such as a local interconnect, would dissipate what it is meant to conduct.
_POOREST_SHEET = 1.0
# The electric field of a trace spreads sideways by about its height above the ground, so the sizes below are
# multiples of the coil's height over the guard's metal.
# A ring stands clear of nearly all that field, and a shield reaches out under most of it.
_RING_CLEARANCE, _RING_WIDTH, _SHIELD_OVERHANG = 2.0, 0.5, 1.0
# Slots that are narrow beside the height let no field through. Fingers twice as wide carry no eddy current.
_SLOT, _FINGER = 1 / 8, 1 / 4
# Under a large coil the fingers widen, so that each corner of the shield has at most this many.
_MOST_FINGERS = 40


@dataclass(frozen=True)
class Ring:
    """A square ring on `metal`, at `clearance` from the coil, and slit by `gap` so that it is no shorted turn."""

    metal: str
    clearance: float
    width: float
    gap: float


@dataclass(frozen=True)
class Shield:
    """A square shield on `metal` that reaches `overhang` past the coil, with fingers of `width` and `spacing`."""

    metal: str
    overhang: float
    width: float
    spacing: float


@dataclass(frozen=True)
class Surroundings:
    """What lies round each coil of a family. Both parts are grounded. Sizes are in metres, on the `grid`."""

    ring: Ring | None = None
    shield: Shield | None = None
    grid: float = 1e-9

    @property
    def border(self) -> float:
        """The most that they reach past the square of the coil itself, on each side. It is the same for any coil."""
        if self.ring:
            reach = self.ring.clearance + self.ring.width
        elif self.shield:
            reach = self.shield.overhang
        else:
            return 0.0
        return reach + 2 * self.grid  # Their middle and their size are both rounded to the grid.

    def added_to(self, coil: Layout) -> Layout:
        """The coil with the ring and the shield, centred on it."""
        if not (self.ring or self.shield):
            return coil
        corners = np.concatenate([polygon for _, polygon in coil.polygons()])
        x, y = (self._steps((axis.min() + axis.max()) / 2) for axis in (corners.real, corners.imag))
        side = 2 * self._steps(coil.side / 2)
        if own := self.ring:
            inner = side + 2 * own.clearance
            guard = ring(inner_diameter=inner, width=own.width, metal=own.metal, gap=own.gap)
            coil += guard.grounded().moved(x, y)
        if screen := self.shield:
            side += 2 * screen.overhang
            scale = math.ceil(side / 2 / (screen.width + screen.spacing) / _MOST_FINGERS)
            fingers = {
                "width": scale * (screen.width + screen.spacing) - screen.spacing,
                "spacing": screen.spacing,
            }
            coil += shield(side=side, metal=screen.metal, **fingers).moved(x, y)
        return coil

    def _steps(self, length: float) -> float:
        return round(length / self.grid) * self.grid


def make_surroundings(stack: Stackup, winding: Metal, ring: bool | str, shield: bool | str) -> Surroundings:
    """For coils on the metal `winding`. `ring` and `shield` are each False, True or the name of a metal."""
    for name, given in (("ring", ring), ("shield", shield)):
        if not isinstance(given, bool | np.bool_ | str):
            raise InputError(f"{name} is True, False or the name of a metal, not {given!r:.40}.")

    def legal(length: float, rule: float | None = None) -> float:
        """An even number of grid steps, so that the edges of a centred shape are on the grid too."""
        return 2 * stack.grid * math.ceil(round(max(length, rule or 0) / (2 * stack.grid), 6))

    guard = screen = None
    if ring:
        metal = _guard_metal(stack, winding, ring, "ring", levels_below=1)
        height = winding.z - metal.top
        width = legal(min(_RING_WIDTH * height, (metal.max_width or math.inf) / 2), metal.min_width)
        # With a shield on the same metal, the clearance also keeps the two apart.
        clearance = legal(_RING_CLEARANCE * height, _SHIELD_OVERHANG * height + 2 * (metal.min_spacing or 0))
        guard = Ring(metal.name, clearance, width, gap=legal(width, metal.min_spacing))
    if shield:
        # The next metal down carries the coil's crossings.
        metal = _guard_metal(stack, winding, shield, "shield", levels_below=2)
        height = winding.z - metal.top
        finger, slot = legal(_FINGER * height, metal.min_width), legal(_SLOT * height, metal.min_spacing)
        screen = Shield(metal.name, legal(_SHIELD_OVERHANG * height), finger, slot)
    return Surroundings(guard, screen, stack.grid)


def _guard_metal(stack: Stackup, winding: Metal, chosen: bool | str, kind: str, levels_below: int) -> Metal:
    """The metal that was named, or else the lowest good conductor, since that adds the least capacitance."""
    allowed = stack.metals[: max(stack.index(winding.name) - levels_below + 1, 0)]
    where = "below the coil's" if levels_below == 1 else "below that of the coil's crossings"
    if isinstance(chosen, str):
        if (metal := stack.metal(chosen)) not in allowed:
            raise InputError(f"A {kind} needs a metal {where}, and {chosen!r} is not.")
        return metal
    if not allowed:
        raise InputError(f"A {kind} needs a metal {where}, and {stack.name or 'the stack-up'} has none.")
    return next((metal for metal in allowed if metal.sheet_resistance <= _POOREST_SHEET), allowed[0])
