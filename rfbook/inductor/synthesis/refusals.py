"""Why a coil cannot be had, in words that name the limit and say what would do."""

from dataclasses import dataclass

from rfbook.inductor.synthesis.coil import Family
from rfbook.inductor.synthesis.design import Design, NotRealizable
from rfbook.inductor.synthesis.limits import area_argument, least_spacing, least_width, square
from rfbook.units import si

RESONANT = "needs a coil so near its self-resonance that L would be over twice its DC value."


@dataclass(frozen=True)
class Request:
    family: Family
    inductance: float
    frequency: float

    def __str__(self) -> str:
        return f"{si(self.inductance, 'H')} at {si(self.frequency, 'Hz')}"

    @property
    def rules(self) -> str:
        family = self.family
        return f"the least width is {least_width(family)}, and the least spacing {least_spacing(family, family.width)}"

    @property
    def border(self) -> str:
        """A sentence, after a space, on the room that a ring or a shield takes; or "" if there is neither."""
        family, guards = self.family, self.family.surroundings
        if not guards.border:
            return ""
        # A ring lies outside a shield.
        name = "guard ring" if guards.ring else "shield"
        left = f"a side of {si(family.room, 'm', 3)}" if family.room > 0 else "no room"
        return f" The {name} takes a border of {si(guards.border, 'm', 3)} all round, which leaves the coil {left}."


def offered(nearest: Design) -> str:
    value, side = si(nearest.inductance, "H", 3), si(nearest.side, "m", 3)
    return f"The nearest that can be had is {value}, with a side of {side}."


def refused(request: Request, reason: str, cause: str, nearest: Design | None) -> NotRealizable:
    """`cause` goes on from the request, as those below do."""
    offer = offered(nearest) if nearest else "Even the smallest coil is past its peak there."
    return NotRealizable(f"{request} {cause} {offer}", reason, nearest)


def too_small(request: Request, smallest: Design) -> str:
    hole = si(smallest.inner_diameter, "m", 3)
    cause = f"is below the smallest inductor that these rules allow, which is one turn with an inner diameter of {hole}"
    return f"{cause}: {request.rules}."


def too_large(request: Request, side_needed: float | None) -> str:
    cause = f"is too large for an area of {square(request.family.max_side)}: {request.rules}."
    return cause + request.border + _area_that_would_do(side_needed)


def too_many_turns(request: Request, found: Design) -> str:
    sides = request.family.sides
    cause = f"needs more than {found.turns:g} turns of {sides} sides, and the solver can take no more."
    return cause + " Use fewer sides." * (sides > 4)


def on_no_grid(request: Request) -> str:
    return f"falls between two coils on the grid of {si(request.family.stackup.grid, 'm')}; allow a larger tolerance."


def falling_q(request: Request, found: Design, spacing: float, cured: Design | None) -> str:
    """`spacing` is the widest that was tried, and `cured` the coil with it if its Q rises."""
    cause = f"can be drawn, but its Q of {found.quality:.1f} is already falling."
    if cured:
        return (
            f"{cause} A wider spacing cures that: with {si(spacing, 'm')}, Q is {cured.quality:.1f} and rising, "
            f"in a side of {si(cured.side, 'm', 3)}. Take that spacing, or accept a falling Q."
        )
    return f"{cause} A wider spacing, tried up to {si(spacing, 'm')}, does not cure that. Accept a falling Q."


def no_room(request: Request, one_turn: Design, side_needed: float | None) -> NotRealizable:
    return NotRealizable(
        f"{request} is too large for an area of {square(request.family.max_side)}. Even one turn takes a side of "
        f"{si(one_turn.side, 'm')}: {request.rules}.{request.border}{_area_that_would_do(side_needed)}",
        "too large",
    )


def gap(request: Request, short: Design, beyond: Design) -> NotRealizable:
    nearest = min(short, beyond, key=lambda design: abs(design.inductance - request.inductance))
    cause = (
        f"falls in a gap between turns: with {short.turns:g} the area of {square(request.family.max_side)} holds at "
        f"most {si(short.inductance, 'H', 3)}, and with {beyond.turns:g} the smallest coil has "
        f"{si(beyond.inductance, 'H', 3)}. Allow a larger area or tolerance.{request.border}"
    )
    return refused(request, "gap", cause, nearest)


def stopped(request: Request, nearest: Design) -> NotRealizable:
    value = si(nearest.inductance, "H", 3)
    return NotRealizable(
        f"The search for {request} was stopped. Its nearest coil has {value}.", "stopped", nearest
    )


def _area_that_would_do(side: float | None) -> str:
    return f" A side of {si(side, 'm', 3)} would do: {area_argument(side)}." if side else ""
