"""The sizes that give a board coil its inductance, by a formula that the solver then corrects."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rfbook.arrays import Real
from rfbook.inductor.geometry.board_spiral import Board
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.solver.section import MEAN_DISTANCE, MU

# The solver takes about 1,200 branches, and each side of a turn is at least one.
MOST_SIDES = 1000
# A trace is at most this share of the outline. The solver's corners are less exact for wider ones.
WIDEST = 1 / 6
# A coil within this share of the outline fills it.
FILLS = 0.99
# A circle has about the inductance of a square whose side is this share of its diameter.
_ROUND_AS_SQUARE = 0.85
# Where the grid leaves L higher than wanted by more than this share, the outline is trimmed to make up for it.
_TRIM_ABOVE = 0.002
# Halvings of an interval. They leave a sixteen-thousandth of it, or for a 50 mm outline 3 µm.
_HALVINGS = 14


@dataclass(frozen=True)
class BoardCoil:
    """The dimensions of one coil. `board` has its own outline."""

    board: Board
    turns: float
    width: float
    spacing: float

    @property
    def fits(self) -> bool:
        return self.board.fits(self.turns, self.width, self.spacing)

    def layout(self) -> Layout:
        return self.board.draw(self.turns, self.width, self.spacing)

    def scaled(self, share: float) -> "BoardCoil":
        return replace(self, board=scaled(self.board, share))

    @property
    def box(self) -> complex:
        """The outside of the winding, without the strip of pads, as its width + j its height."""
        return self.board.box(self.width, self.spacing)

    def estimate(self) -> float:
        """L at DC, in henries, with each turn a closed rectangle and a half turn one that carries half the current.

        Two rectangles couple through their parallel sides: M = 2 Σ (near side − far side), over both axes.
        A ground plane adds their images, with the opposite current.
        """
        stack, count = self.board.stackup, math.ceil(self.turns)
        metals = [stack.metal(name) for name in self.board.metals]
        pitch = 0.0 if self.board.is_loop(self.turns) else self.width + self.spacing
        current = np.minimum(self.turns - np.arange(count), 1)
        half = self.box / 2 - (self.width / 2 + pitch * np.arange(count)) * (1 + 1j)
        if self.board.shape == "round":
            # A round turn moves in all the way, so on average by half its pitch.
            half -= pitch * current / 2 * (1 + 1j)
            half -= (1 - _ROUND_AS_SQUARE) * np.minimum(half.real, half.imag) * (1 + 1j)
        else:
            # A rectangle's bottom side lies one pitch further in for half its length.
            half -= 1j * pitch / 4
        heights = np.array([metal.z + metal.thickness / 2 for metal in metals])
        rises = [(1, heights[:, None] - heights)] + [(-1, heights[:, None] + heights)] * stack.ground
        least = MEAN_DISTANCE * (self.width + metals[0].thickness)
        total = 0.0
        for sign, rise in rises:
            for height, pairs in zip(*np.unique(abs(rise), return_counts=True), strict=True):
                for along, across in ((half.real, half.imag), (half.imag, half.real)):
                    near = np.maximum(np.hypot(across[:, None] - across, height), least)
                    far = np.hypot(across[:, None] + across, height)
                    mutual = _centred_filaments(along, near) - _centred_filaments(along, far)
                    total += 2 * sign * pairs * (current @ mutual @ current)
        return float(total)


def _centred_filaments(half: Real, apart: Real) -> Real:
    """M between parallel filaments of these half-lengths, centred on each other: (filament, filament).

    Neumann's integral gives M = (μ0 / 2π) (g(a + b) − g(a − b)), with g(u) = u asinh(u / d) − √(u² + d²).
    """

    def g(u: Real) -> Real:
        return u * np.arcsinh(u / apart) - np.hypot(u, apart)

    return 2 * MU * (g(half[:, None] + half) - g(half[:, None] - half))


def scaled(board: Board, share: float) -> Board:
    """With that share of its outline and its chamfer, in even steps of the grid."""
    if share == 1:
        return board
    width, height, chamfer = (
        on_grid(board, share * length) for length in (board.outline.real, board.outline.imag, board.chamfer)
    )
    return replace(board, outline=complex(width, height), chamfer=chamfer)


def long_side(board: Board) -> float:
    return max(board.outline.real, board.outline.imag)


def on_grid(board: Board, length: float, rounding: Callable[[float], int] = math.floor) -> float:
    """In even steps of the grid, so that both edges of a trace lie on it."""
    step = 2 * board.stackup.grid
    return float(f"{step * rounding(round(length / step, 6)):.12g}")


def boundary(holds: Callable[[float], bool], good: float, bad: float) -> float:
    """The value nearest to `bad` for which a condition still holds, given that it does at `good`."""
    if holds(bad):
        return bad
    for _ in range(_HALVINGS):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good


def last_turns(holds: Callable[[float], bool], most: float) -> float:
    """The most turns, of 1, 1.5 ... `most`, for which a condition holds that fails from some number on; or 0.5."""
    good, bad = 1, round(2 * most) + 1
    while bad - good > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if holds(middle / 2) else (good, middle)
    return good / 2


@dataclass(frozen=True)
class Sizes:
    """The coils that a request allows on a `board`. A width or a spacing that is given is its own least and most."""

    board: Board
    least_width: float
    most_width: float
    least_spacing: float
    most_spacing: float

    @property
    def has_choice(self) -> bool:
        """Whether a pitch can be shared between the width and the spacing in more than one way."""
        return self.least_width < self.most_width and self.least_spacing < self.most_spacing

    def within(self, share: float) -> "Sizes":
        """With that share of the outline's longer side.

        The other side shrinks only once the outline is square, and the width never below what the pads need.
        """
        if share == 1:
            return self
        board, side = self.board, on_grid(self.board, share * long_side(self.board))
        outline = complex(min(board.outline.real, max(side, self._narrowest)), min(board.outline.imag, side))
        return replace(self, board=replace(scaled(board, min(side / board.short_side, 1)), outline=outline))

    @cached_property
    def _narrowest(self) -> float:
        """The least width of an outline for one rectangular turn. A circle has to stay one, so it is given none."""
        board = self.board

        def fits(width: float) -> bool:
            narrow = replace(board, outline=complex(width, board.outline.imag), chamfer=0)
            return replace(self.tightest(1), board=narrow).fits

        return (
            0.0
            if board.shape == "round"
            else on_grid(board, boundary(fits, board.outline.real, 0), math.ceil)
        )

    def is_filled_by(self, coil: BoardCoil) -> bool:
        return long_side(coil.board) >= FILLS * long_side(self.board)

    def tightest(self, turns: float) -> BoardCoil:
        return BoardCoil(self.board, turns, self.least_width, self.least_spacing)

    def solvable(self, turns: float) -> bool:
        return turns * len(self.board.metals) * self.board.corners_for(turns) <= MOST_SIDES

    def most_turns(self) -> float:
        """That fit and can be solved. It is 0.5 if one turn does not fit."""
        most = MOST_SIDES / 4 if self.board.has_way_out else 1
        return last_turns(lambda turns: self.solvable(turns) and self.tightest(turns).fits, most)

    def widest_trace(self) -> float:
        return max(min(self.most_width, WIDEST * self.board.short_side), self.least_width)

    def pitched(self, turns: float, fill: float, pitch: float) -> BoardCoil:
        """With the share `fill` of its pitch in copper, as nearly as the limits allow. A loop has only a width."""
        is_loop = self.board.is_loop(turns)
        wanted = pitch if is_loop else max(fill * pitch, pitch - self.most_spacing)
        width = max(min(wanted, pitch - self.least_spacing, self.widest_trace()), self.least_width)
        spacing = self.least_spacing if is_loop else min(pitch - width, self.most_spacing)
        return BoardCoil(self.board, turns, width, max(spacing, self.least_spacing))

    def loosest(self, turns: float, fill: float) -> BoardCoil:
        """With the largest pitch that fits, and so the least inductance."""
        tight, loose = self.least_width + self.least_spacing, self.board.short_side / 2
        pitch = boundary(lambda pitch: self.pitched(turns, fill, pitch).fits, tight, max(tight, loose))
        return self.pitched(turns, fill, pitch)

    def least_share(self, turns: float) -> float:
        """Of the outline's longer side, in which these turns still fit."""
        return boundary(lambda share: self.within(share).tightest(turns).fits, 1, 0)

    def tuned(self, turns: float, fill: float, wanted: float) -> BoardCoil:
        """The coil whose `estimate` is `wanted`, or else the nearest. The outline shrinks only if no pitch will do."""

        def is_enough(coil: BoardCoil) -> bool:
            return coil.fits and coil.estimate() >= wanted

        if not is_enough(self.tightest(turns)):
            return self.tightest(turns)
        coil = self.loosest(turns, fill)
        if is_enough(coil):
            share = boundary(
                lambda x: is_enough(self.within(x).loosest(turns, fill)), 1, self.least_share(turns)
            )
            coil = self.within(share).loosest(turns, fill)
        else:
            pitches = self.least_width + self.least_spacing, coil.width + coil.spacing
            coil = self.pitched(
                turns, fill, boundary(lambda x: is_enough(self.pitched(turns, fill, x)), *pitches)
            )
        width, spacing = (
            max(on_grid(self.board, length), least)
            for length, least in ((coil.width, self.least_width), (coil.spacing, self.least_spacing))
        )
        coil = replace(coil, width=width, spacing=spacing)
        if coil.estimate() > wanted * (1 + _TRIM_ABOVE):
            return coil.scaled(boundary(lambda share: is_enough(coil.scaled(share)), 1, 0))
        return coil
