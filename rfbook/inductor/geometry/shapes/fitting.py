"""Drawing a coil round its hole, or else saying why not, and which hole would do."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from rfbook.errors import InputError
from rfbook.inductor.geometry.layout import Layout, plain_layout
from rfbook.inductor.geometry.paths import Path
from rfbook.units import si

# A coil that does not fit round a hole that has been doubled so often has some other fault.
_MOST_DOUBLINGS = 20
# The advised size has three digits, so the search for it may stop at this share.
_FINE_ENOUGH = 0.01


class DoesNotFit(InputError):
    """The turns do not fit round so small a hole. `needed` is one that they do fit round, in metres.

    For a board coil, it is the shorter side of an outline that they fit in.
    """

    needed = 0.0


@dataclass(frozen=True)
class Plan:
    """A coil with everything settled but its hole.

    Attributes
    ----------
    paths
        Its centre lines round a hole. It raises `InputError` for metal that would come too close.
    least_hole, reason
        Below this hole there are no centre lines, and why.
    spacing
        Between its turns. No smaller hole is advised in place of none.
    """

    name: str
    paths: Callable[[float], tuple[Path, ...]]
    least_hole: float
    reason: str
    spacing: float

    def layout(self, hole: float, windings: float | None = None) -> Layout:
        """`windings` is the outer diameter less the hole, if it was the outer diameter that was asked for."""
        try:
            return self._drawn(hole)
        except InputError as error:
            cause = str(error)
        start = max(hole, self.least_hole, self.spacing * (hole <= 0))
        if (needed := next_size(start, self._fits)) is None:
            raise InputError(f"This {self.name} cannot be drawn round any hole. {cause}")
        if windings is None:
            wish, advice = f"round a hole of {si(hole, 'm')}", si(needed, "m", 3)
        else:
            outer = _rounded_up(needed + windings)
            wish, advice = f"in {si(hole + windings, 'm')}", f"an outer diameter of {si(outer, 'm', 3)}"
        refusal = DoesNotFit(f"The turns of this {self.name} do not fit {wish}; they need {advice}. {cause}")
        refusal.needed = needed
        raise refusal

    def _drawn(self, hole: float) -> Layout:
        if hole <= 0:
            raise InputError("They leave no hole.")
        if hole < self.least_hole:
            raise InputError(self.reason)
        return plain_layout(tuple(replace(path, generated=True) for path in self.paths(hole)), self.name)

    def _fits(self, hole: float) -> bool:
        try:
            self._drawn(hole)
        except InputError:
            return False
        return True


def next_size(start: float, fits: Callable[[float], bool]) -> float | None:
    """The least size from `start` up that fits, to three digits. Mostly it is the first tried."""
    small = large = _rounded_up(start)
    for _ in range(_MOST_DOUBLINGS):
        if fits(large):
            break
        small, large = large, _rounded_up(2 * large)
    else:
        return None
    while large - small > _FINE_ENOUGH * large and (middle := _rounded_up((small + large) / 2)) < large:
        small, large = (small, middle) if fits(middle) else (middle, large)
    return large


def _rounded_up(length: float) -> float:
    """To three digits, so that advice which is typed back in works."""
    digit = 10.0 ** (math.floor(math.log10(length)) - 2)
    return float(f"{digit * math.ceil(length / digit):.3g}")
