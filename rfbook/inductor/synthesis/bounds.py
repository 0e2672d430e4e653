"""The widths, the spacings and the shapes that a technology's design rules leave to a coil."""

from dataclasses import dataclass

from rfbook.errors import InputError, warn
from rfbook.inductor.geometry.layout import MAX_WIDTH
from rfbook.inductor.technology.boards import drill_of, is_chip
from rfbook.inductor.technology.layers import Metal
from rfbook.inductor.technology.sizes import size
from rfbook.inductor.technology.stackup import Stackup
from rfbook.units import Quantity, si

_ROUND_OFF = 1e-9
# In metres. Where a board's file gives no rule, this is what any fabricator can etch.
_ETCHED = 100e-6


class BreaksRule(InputError):
    """A size that was asked for is forbidden. `legal` holds the nearest allowed ``width`` and ``spacing``."""

    def __init__(self, message: str, legal: dict[str, float] | None = None) -> None:
        super().__init__(message)
        self.legal = legal or {}


@dataclass(frozen=True)
class Bounds:
    """The rules of a coil's `metals`: that of its winding, and that of its crossings. Sizes are in metres."""

    stack: Stackup
    metals: tuple[Metal, ...]
    slanted: bool

    def strictest(self, dimension: str) -> tuple[float, str]:
        """The least ``"width"`` or ``"spacing"`` and the rule that sets it; 0 if there is none."""
        keys = [f"min_{dimension}", *[f"min_diagonal_{dimension}"] * self.slanted]
        rules = [
            (getattr(metal, key), _named(metal, key))
            for metal in self.metals[::-1]
            for key in keys
            if getattr(metal, key)
        ]
        # These shapes drill into the trace itself, so it must be as wide as the hole's pad.
        if dimension == "width" and len(self.metals) > 1 and any(via.drilled for via in self.stack.vias):
            pad = drill_of(self.stack).pad
            rules.append(
                (pad, f"{si(pad, 'm')} (a drilled via's pad; synthesize_board draws narrower turns)")
            )
        return max(rules, key=lambda rule: rule[0], default=(0.0, ""))

    def widest(self) -> tuple[float, str]:
        """The greatest width, and the rule that sets it."""
        rules = [(m.max_width, _named(m, "max_width")) for m in self.metals[::-1] if m.max_width]
        return min(rules, key=lambda rule: rule[0], default=(MAX_WIDTH, f"at most {si(MAX_WIDTH, 'm')}"))

    def spacing_beside(self, width: float) -> tuple[float, str]:
        """The least spacing between turns of this width, and its rule. Turns always run side by side for long."""
        waived = self.stack.marker.waives if self.stack.marker else ()
        rules = [
            (
                wide.spacing,
                f"{si(wide.spacing, 'm')} beside {metal.name} over {si(wide.wider_than, 'm')} wide ({wide.rule})",
            )
            for metal in self.metals
            for wide in metal.wide_spacing
            if width > wide.wider_than * (1 + _ROUND_OFF) and not {wide.rule, "wide_spacing"} & set(waived)
        ]
        return max([self.strictest("spacing"), *rules], key=lambda rule: rule[0])

    def least_sizes(self, width: Quantity | None, spacing: Quantity | None) -> tuple[float, float]:
        """The width and the spacing that were given, checked, or else the least that the rules allow."""
        (narrowest, narrow_rule), (widest, wide_rule) = self.strictest("width"), self.widest()
        if narrowest > widest:
            raise InputError(f"No coil can keep both the rule of {narrow_rule} and that of {wide_rule}.")
        # A narrower trace gets a pad round its via's one cut, and the pad may not find room between the turns.
        usual = narrowest and min(max(narrowest, self.landing()), widest)
        asked_width = self._given(width, "width", usual)
        legal_width = min(max(asked_width, narrowest), widest)
        closest, close_rule = self.spacing_beside(legal_width)
        asked_spacing = self._given(spacing, "spacing", closest)
        faults = [
            f"A {name} of {si(asked, 'm')} breaks the rule of {rule}."
            for name, asked, rule, broken in (
                ("width", asked_width, narrow_rule, asked_width < narrowest * (1 - _ROUND_OFF)),
                ("width", asked_width, wide_rule, asked_width > widest * (1 + _ROUND_OFF)),
                ("spacing", asked_spacing, close_rule, asked_spacing < closest * (1 - _ROUND_OFF)),
            )
            if broken
        ]
        if faults:
            raise BreaksRule(" ".join(faults), {"width": legal_width, "spacing": max(asked_spacing, closest)})
        return asked_width, asked_spacing

    def landing(self) -> float:
        """The width that encloses one cut of the via between the metals."""
        levels = [self.stack.index(metal.name) for metal in self.metals]
        vias = self.stack.vias_between(*levels) if len(levels) > 1 else []
        return max(
            (via.size + 2 * max(via.margins) for via in vias if via.size and any(via.margins)), default=0.0
        )

    def _given(self, value: Quantity | None, dimension: str, rule: float) -> float:
        if value is not None:
            return size(value, f"The {dimension}", MAX_WIDTH)
        if rule:
            return rule
        top = self.metals[-1]
        assumed = max(2 * top.thickness, 0 if is_chip(self.stack) else _ETCHED)
        warn(
            f"Metal {top.name!r} has no min_{dimension}, so {si(assumed, 'm')} was assumed; "
            f"pass {dimension}= to choose."
        )
        return assumed


def _named(metal: Metal, key: str) -> str:
    """As in "2 µm (min_width of TopMetal2, TM2.a)"."""
    own = f", {metal.rule(key)}" * (metal.rule(key) != key)
    return "at most " * (key == "max_width") + f"{si(getattr(metal, key), 'm')} ({key} of {metal.name}{own})"


def warn_of_angles(stack: Stackup, shape: str, sides: int) -> None:
    """Say so if the edges of a coil of this shape and so many sides run in directions that the process forbids."""

    def allowed(count: int) -> bool:
        # The angle of each side to the x axis, from 0 to 90°.
        angles = (90 - abs(90 - (90 + 360 * k / count) % 180) for k in range(count))
        return all(any(abs(angle - legal) < 1e-6 for legal in stack.angles) for angle in angles)

    if not stack.angles:
        return
    if not allowed(sides):
        choices = " or ".join(str(count) for count in range(4, 26, 2) if allowed(count))
        fault = f"a coil of {sides} sides cannot be made. Use {choices} sides."
    elif shape == "symmetric" and not allowed(8):
        fault = "a symmetric coil, whose turns cross at 45°, cannot be made with more than one turn. Use a spiral."
    else:
        return
    name = f" ({stack.rule('angles')})" * (stack.rule("angles") != "angles")
    listed = ", ".join(f"{angle:g}°" for angle in stack.angles)
    warn(f"{stack.name or 'The stack-up'} allows edges only at the angles {listed}{name}, so {fault}")
