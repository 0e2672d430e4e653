"""Coils for circuit boards: rectangular or round, on one layer or on several in series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rfbook.arrays import Complex
from rfbook.errors import InputError, unknown
from rfbook.inductor.geometry.board_outline import Outline, outline_of, outline_text
from rfbook.inductor.geometry.board_turns import Turns, inner_range
from rfbook.inductor.geometry.clashes import MAX_STEPS
from rfbook.inductor.geometry.layout import MAX_EXTENT, MAX_WIDTH, Layout, plain_layout
from rfbook.inductor.geometry.paths import make_path
from rfbook.inductor.geometry.shapes import DoesNotFit, checked_sides
from rfbook.inductor.geometry.shapes.fitting import next_size
from rfbook.inductor.technology.boards import Drill, check_board, drill_of
from rfbook.inductor.technology.sizes import size, whole
from rfbook.inductor.technology.stackup import Metal, Stackup
from rfbook.inductor.technology.stackup_file import as_stackup
from rfbook.units import Quantity, positive, si

SHAPES = ("rectangular", "round")
# A round coil has the first of these numbers of sides that keeps it quick to solve, or else the last, which has
# 97 % of the circle's area. One layer may have `_QUICK_SIDES` in all. Stacked layers need finer charges, and fewer.
_ROUND_SIDES, _QUICK_SIDES = (32, 24, 16), 600
# A pad is as wide as its trace, up to the room for two holes a side, and up to this share of the outline.
_LARGEST_PAD = 1 / 8
_MOST_LAYERS = 32

Step = tuple[complex, str, float]


@dataclass(frozen=True)
class Board:
    """Where and how a coil is drawn: all but its turns, its width and its spacing.

    `outline` is the width + j the height. `metals` are those of the windings, in the order of the current, and
    `back` is that of the return from the middle, or "" if there is none. `sides` is None where it is left open.
    """

    stackup: Stackup
    outline: complex
    shape: str
    metals: tuple[str, ...]
    back: str
    chamfer: float
    sides: int | None

    @cached_property
    def drill(self) -> Drill:
        return drill_of(self.stackup)

    @property
    def short_side(self) -> float:
        return min(self.outline.real, self.outline.imag)

    @property
    def has_way_out(self) -> bool:
        """Whether the last layer ends outside, or a metal is left for the return."""
        return len(self.metals) % 2 == 0 or bool(self.back)

    @property
    def margin(self) -> float:
        """What a width or a spacing keeps over its rule. Snapping a slanted edge to the grid moves it."""
        return 2 * self.stackup.grid * (self.shape == "round" or self.chamfer > 0)

    def strictest(self, rule: str) -> Metal:
        """Of the metals that the coil uses, the one with the largest ``min_width`` or ``min_spacing``."""
        metals = (self.stackup.metal(name) for name in (*self.metals, self.back) if name)
        return max(metals, key=lambda metal: getattr(metal, rule) or 0)

    def no_way_out(self) -> InputError:
        return InputError(
            f"{self.stackup.name or 'The stack-up'} has no metal left to lead the inner end out. "
            "Wind on an even number of layers, or leave one free."
        )

    def corners_for(self, turns: float) -> int:
        """How many each turn has."""
        return self.sides_for(turns) * (2 if self.chamfer else 1)

    def sides_for(self, turns: float) -> int:
        if self.shape == "rectangular":
            return 4
        most = _QUICK_SIDES / (turns * len(self.metals) ** 1.5)
        return self.sides or next((sides for sides in _ROUND_SIDES if sides <= most), _ROUND_SIDES[-1])

    def is_loop(self, turns: float) -> bool:
        """One turn on one layer needs no via."""
        return turns == 1 and len(self.metals) == 1

    def pad(self, width: float) -> float:
        """The side of the square pads of vias and terminals, in an even number of steps of the grid."""
        drill, step = self.drill, 2 * self.stackup.grid
        wanted = min(width, drill.pad + drill.pitch, _LARGEST_PAD * self.short_side)
        return step * math.ceil(round(max(wanted, drill.pad) / step, 6))

    def clearance(self, width: float, spacing: float) -> float:
        """Round the pads: the turns' spacing, unless that is wider than a pad or breaks a rule."""
        rule = max(metal.min_spacing or 0 for metal in self.stackup.metals)
        return max(min(spacing, self.pad(width)), rule)

    def box(self, width: float, spacing: float) -> complex:
        """What the strip of pads leaves of the outline for the turns. A circle stays a circle."""
        height = self.outline.imag - self.pad(width) - self.clearance(width, spacing)
        is_circle = self.shape == "round" and self.outline.real == self.outline.imag
        return complex(height if is_circle else self.outline.real, height)

    def fits(self, turns: float, width: float, spacing: float) -> bool:
        """Whether `draw` has room. This is much quicker."""
        return _Plan(self, turns, width, spacing).steps() is not None

    def draw(self, turns: float, width: float, spacing: float) -> Layout:
        """Raises `DoesNotFit` if the turns leave no room for the vias in the middle."""
        layers, sides = len(self.metals), self.sides_for(turns)
        checked_sides(sides, turns * layers)
        if not self.has_way_out and not self.is_loop(turns):
            raise self.no_way_out()
        name = f"{self.shape} coil of {turns:g} turn{'s' * (turns > 1)}"
        name += f" on each of {layers} layers" * (layers > 1)
        if (steps := _Plan(self, turns, width, spacing).steps()) is None:
            needed = self._least_outline(turns, width, spacing)
            advice = f"It needs {outline_text(needed)}, or" if needed else "Use"
            refusal = DoesNotFit(
                f"A {name}, {si(width, 'm')} wide and {si(spacing, 'm')} apart, does not fit in "
                f"{outline_text(self.outline)} with its pads of {si(self.pad(width), 'm')}. "
                f"{advice} fewer or narrower turns."
            )
            refusal.needed = min(needed.real, needed.imag)
            raise refusal
        points = [(complex(point), metal) for point, metal, _ in steps]
        return plain_layout((make_path(points, [wide for *_, wide in steps[1:]]),), name)

    def _least_outline(self, turns: float, width: float, spacing: float) -> complex:
        """The outline with its short side grown until the coil fits, and the long one if need be. Or else 0."""

        def grown(side: float) -> complex:
            return complex(max(self.outline.real, side), max(self.outline.imag, side))

        side = next_size(
            self.short_side, lambda side: replace(self, outline=grown(side)).fits(turns, width, spacing)
        )
        return grown(side) if side and side <= MAX_EXTENT else 0


class _Plan:
    """The places of one coil's parts, about the middle of its winding.

    A strip along the bottom of the outline holds the pads of terminal 2, of terminal 1 and of the outer vias, from
    left to right. The inner vias stand in the hole. Each pad is clear of every layer's turns, so any hole may be
    drilled right through, and a short stub joins it to its turn.
    """

    def __init__(self, board: Board, turns: float, width: float, spacing: float) -> None:
        self.board, self.turns, self.width = board, turns, width
        self.pad, self.clear = board.pad(width), board.clearance(width, spacing)
        self.stub = min(width, self.pad)
        # How far a turn runs level beside a stub, so that the two meet at a right angle.
        self.straight = max(width, self.pad) / 2 + self.stub / 2
        self.middle = 0.5j * (self.pad + self.clear)
        self.strip = (self.pad - board.outline.imag) / 2 - self.middle.imag
        half = (board.box(width, spacing) - width * (1 + 1j)) / 2
        pitch = 0.0 if board.is_loop(turns) else width + spacing
        self.winding = Turns(half, board.sides_for(turns), pitch, width, board.chamfer)
        # Half a pad between neighbours leaves room for a track at each, and keeps their holes apart.
        count = 2 + (len(board.metals) - 1) // 2
        apart = self.pad + max(self.clear, self.pad / 2, board.drill.pitch - board.drill.pad)
        self.slots = apart * (np.arange(count) - (count - 1) / 2)

    def steps(self) -> list[Step] | None:
        """Each point with its metal and the width of the step that arrives there. None if the coil does not fit."""
        if (lines := self._lines()) is None:
            return None
        metals, at_top = self.board.metals, self.turns % 1 > 0
        steps = self._terminal(self.slots[1])
        for layer, (metal, line) in enumerate(zip(metals, lines, strict=True)):
            steps += self._leaving(steps[-1][0], line[0], metal) if layer else [(line[0], metal, self.stub)]
            steps += [(point, metal, self.width) for point in line[1:]]
            x, y = line[-1].real, self.strip
            if layer % 2 == 0 and not self.board.is_loop(self.turns):
                low, high = inner_range(lines, x, self.pad / 2, self.width / 2 + self.clear)
                if low > high:
                    return None
                y = high if at_top else low
            steps += self._leaving(complex(x, y), line[-1], metal, arriving=True)
        end = complex(self.slots[0], self.strip)
        if len(metals) % 2 and not self.board.is_loop(self.turns):
            back, inner = self.board.back, steps[-1][0]
            steps += self._leaving(inner, end + 0.5j * self.pad, back)
            steps.append((end, back, self.pad))
        steps += [(end, metals[0], self.pad), (end - 0.5j * self.pad, metals[0], self.pad)]
        return [(point + self.middle, metal, wide) for point, metal, wide in steps]

    def _lines(self) -> list[Complex] | None:
        """The centre line on each layer, in the direction of the current."""
        winding, layers = self.winding, len(self.board.metals)
        flat = abs(self.slots).max() + self.straight
        if min(winding.half.real - flat, winding.half.imag - (self.width + self.clear) / 2) <= 0:
            return None
        if (corners := winding.corners(self.turns)) is None:
            return None
        if winding.sides == 4 and corners[0].real < flat:
            return None
        if self.board.is_loop(self.turns):
            right = winding.started(corners[: len(corners) // 2], self.slots[1], self.straight)
            return [np.append(right, -right[::-1].conj())]
        # Each pair of layers shares an inner via, and the last pair's stands above terminal 2.
        outer, inner = [*self.slots[1:], self.slots[0]], self.slots[: (layers + 1) // 2][::-1]
        lines = []
        for layer in range(layers):
            side = -1 if layer % 2 else 1
            line = winding.started(corners, side * outer[(layer + 1) // 2], self.straight)
            ended = winding.ended(line, side * inner[layer // 2], self.straight, at_top=self.turns % 1 > 0)
            if ended is None:
                return None
            lines.append(-ended[::-1].conj() if layer % 2 else ended)
        return lines

    def _terminal(self, x: float) -> list[Step]:
        """From the edge of the outline across the first pad."""
        return [
            (complex(x, self.strip + end * self.pad / 2), self.board.metals[0], self.pad) for end in (-1, 1)
        ]

    def _leaving(self, via: complex, turn: complex, metal: str, *, arriving: bool = False) -> list[Step]:
        """From a via across its pad and along the stub to a point of the `turn`, or `arriving` the other way."""
        rim = via + 0.5j * self.pad * np.sign(turn.imag - via.imag)
        if arriving:
            return [(rim, metal, self.stub), (via, metal, self.pad)]
        return [(via, metal, self.pad), (rim, metal, self.pad), (turn, metal, self.stub)]


def board_spiral(
    *,
    turns: float,
    width: Quantity,
    spacing: Quantity,
    outline: Outline,
    shape: str = "rectangular",
    layers: int | Sequence[str] = 1,
    stackup: Stackup | str | None = None,
    chamfer: Quantity = 0.0,
    sides: int | None = None,
) -> Layout:
    """A coil for a circuit board. Its two ports are pads side by side at the bottom edge, on its first metal.

    Current into port 1 goes round anticlockwise on every layer. With an odd number of layers, a straight
    track on another metal leads the inner end out. One turn on one layer is a loop with no via.

    Parameters
    ----------
    turns
        On each layer: 1, 1.5, 2, 2.5 and so on.
    width, spacing
        Of the turns, in metres or as text. With slanted edges, one at its rule gains two steps of the grid.
    outline
        The width and the height that hold all the copper, pads included, or one length for both, or ``"45 x 30 mm"``.
    shape
        ``"rectangular"`` (the default) or ``"round"``. A round coil in an oblong outline has two straight sides.
    layers
        How many are wound in series, 1 by default, or their metals' names in order. Two are the top and the bottom,
        and more are taken from the top down.
    stackup
        The board, which gives the metals and the size of the vias' pads. By default ``"pcb2"``, or for more than
        two layers ``"pcb4"``.
    chamfer
        How far a rectangular coil's outer corners are cut back along each side, in metres; by default not at all.
    sides
        Of each turn of a round coil, a multiple of 4 from 8 up. By default 32, or with many turns as few as 16.
    """
    board = make_board(stackup, outline, shape, layers, chamfer, sides)
    count = positive(turns, "", "turns")
    if count < 1 or (2 * count) % 1 or count > MAX_STEPS:
        raise InputError(f"A board coil has 1, 1.5, 2, 2.5 ... turns on each layer, not {turns}.")
    sizes = []
    for key, given in (("width", width), ("spacing", spacing)):
        value = size(given, f"The {key}", MAX_WIDTH)
        rule = getattr(board.strictest(f"min_{key}"), f"min_{key}") or 0
        sizes.append(max(value, rule + board.margin) if value >= rule * (1 - 1e-9) else value)
    return board.draw(count, *sizes)


def make_board(
    stackup: Stackup | str | None,
    outline: Outline,
    shape: str,
    layers: int | Sequence[str],
    chamfer: Quantity,
    sides: int | None,
) -> Board:
    """From the arguments of `board_spiral`, checked."""
    if shape not in SHAPES:
        raise unknown("shape", shape, SHAPES)
    names = list(layers) if isinstance(layers, list | tuple) else None
    count = whole(layers if names is None else len(names), "The number of layers", 1, _MOST_LAYERS)
    stack = as_stackup(("pcb2" if count <= 2 else "pcb4") if stackup is None else stackup)
    check_board(stack, "a board coil")
    downward = [metal.name for metal in stack.metals[::-1]]
    if count > len(downward):
        raise InputError(
            f"{stack.name or 'The stack-up'} has {len(downward)} metal{'s' * (len(downward) > 1)}, too few for "
            f"{count} layers." + " The preset 'pcb4' has four." * (count <= 4)
        )
    if names is None:
        names = [downward[0], downward[-1]] if count == 2 else downward[:count]
    elif len({stack.index(name) for name in names}) < count:
        raise InputError(f"Each layer needs a metal of its own, but layers names {', '.join(names)}.")
    spare = [name for name in downward if name not in names]
    cut = size(chamfer, "The chamfer", MAX_EXTENT, or_zero=True)
    if shape == "round" and cut:
        raise InputError("A round coil has no corners to chamfer.")
    if sides is not None and (shape != "round" or (sides := whole(sides, "sides", 8, 256)) % 4):
        raise InputError(f"sides is for round coils, and a multiple of 4; not {sides} on a {shape} one.")
    return Board(stack, outline_of(outline), shape, tuple(names), spare[-1] if spare else "", cut, sides)
