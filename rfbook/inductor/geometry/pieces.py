"""The metal of a layout: pieces that each stay on one level, and the vias that join them.

Pictures, exports and the checks all take their shapes from here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.technology.stackup import Stackup, Via

if TYPE_CHECKING:
    from rfbook.inductor.geometry.layout import Level, Path

# A unit square, with its corners in the order of a step's.
SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]) / 2
# A mitre may reach this many half widths past its corner. A longer spike is cut off.
_LONGEST_MITRE = 3


@dataclass(frozen=True, eq=False)
class Piece:
    """A stretch of a conductor that stays on one metal, or the pad of a via.

    Attributes
    ----------
    path, conductor
        Which of the layout's paths and conductors it belongs to, from 0. A tap belongs to its coil.
    corners
        (steps, 4), as x + jy: the start and the end of a step's right edge, then the end and the start of
        its left one. A pad is one step.
    along, widths
        (steps,): the direction and the width of each step.
    travelled
        (steps + 1,): the distance along the path to each end of a step.
    is_metal
        False for the room that a via takes on a level which it passes with no pad.
    via_ends
        (step, place) of each end where the metal goes on for half a width past a via, as a square cap.
    """

    metal: "Level"
    path: int
    conductor: int
    corners: Complex
    along: Complex
    widths: Real
    travelled: Real
    is_metal: bool = True
    via_ends: tuple[tuple[int, complex], ...] = ()

    @property
    def is_pad(self) -> bool:
        return bool(self.travelled[0] == self.travelled[-1])


@dataclass(frozen=True)
class Joint:
    """A via between two pieces, given by their indices. `via` is its kind, if there is a stack-up."""

    place: complex
    width: float
    along: complex
    pieces: tuple[int, int]
    via: Via | None = None

    @property
    def square(self) -> Complex:
        """The corners of the room that it may take."""
        return self.place + self.along * self.width * SQUARE


@dataclass(frozen=True)
class Metalwork:
    """The pieces, the joints, and for each port its place and the index of its piece."""

    pieces: tuple[Piece, ...]
    joints: tuple[Joint, ...]
    ports: tuple[tuple[complex, int], ...]


def run_steps(path: "Path", first: int, last: int) -> tuple[Complex, Complex, Real, Real]:
    """The `corners`, `along`, `widths` and `travelled` of the `Piece` between two points of a path."""
    travelled = np.cumsum([0, *abs(np.diff(path.points[: last + 1]))])[first:]
    if first == last:
        width = max(path.widths[max(first - 1, 0) : first + 1])
        return _pad(path.points[first], path.heading(first), width, travelled[0])
    points, widths = np.array(path.points[first : last + 1]), np.array(path.widths[first:last])
    along = np.diff(points) / abs(np.diff(points))
    # The metal goes on for half a width past a via.
    points[0] -= along[0] * widths[0] / 2 * (first > 0)
    overrun = along[-1] * widths[-1] / 2 * (last < len(path.widths))
    if not (path.chamfer and first == 0 and overrun):
        points[-1] += overrun
        return _mitred(points, along, widths / 2), along, widths, travelled
    along, widths, travelled = (np.append(row, row[-1]) for row in (along, widths, travelled))
    corners = _mitred(np.append(points, points[-1] + overrun), along, widths / 2)
    corners[-1, 2] -= 1j * along[-1] * path.chamfer
    return corners, along, widths, travelled


def _via_ends(path: "Path", first: int, last: int) -> tuple[tuple[int, complex], ...]:
    """A lone pad has no caps, and a chamfered cap has been shaped to fit already."""
    if first == last:
        return ()
    start = [(0, path.points[first])] * (first > 0)
    end = [(-1, path.points[last])] * (last < len(path.widths) and not (path.chamfer and first == 0))
    return (*start, *end)


def _pad(at: complex, along: complex, width: float, travelled: float) -> tuple[Complex, Complex, Real, Real]:
    return (at + along * width * SQUARE)[None], np.array([along]), np.array([width]), np.full(2, travelled)


def _mitred(points: Complex, along: Complex, half: Real) -> Complex:
    """The corners of steps of these directions and half widths, with each edge drawn on to meet the next."""
    # The right and the left edge of each step's rectangle, as (2, steps).
    normal = np.array([[-1j], [1j]]) * along * half
    start, end = points[:-1] + normal, points[1:] + normal
    # An edge meets the next one at `reach` past its own end, unless they are parallel.
    sine = (along[1:] / along[:-1]).imag
    bent = abs(sine) > 1e-9
    reach = ((start[:, 1:] - end[:, :-1]) / along[1:]).imag / -np.where(bent, sine, 1)
    mitred = bent & (abs(reach) < _LONGEST_MITRE * np.maximum(half[:-1], half[1:]))
    end[:, :-1] += np.where(mitred, along[:-1] * reach, 0)
    start[:, 1:] = np.where(mitred, end[:, :-1], start[:, 1:])
    return np.column_stack([start[0], end[0], end[1], start[1]])


def outline_of(corners: Complex) -> Complex:
    """The polygon round some steps: out along their right edges, and back along their left ones."""
    ring = np.concatenate([corners[:, :2].ravel(), corners[::-1, 2:].ravel()])
    return ring[np.append(True, np.diff(ring) != 0)]


def metalwork(paths: Sequence["Path"], stackup: Stackup | None = None) -> Metalwork:
    """The metal of some paths. With a stack-up, a via across several levels gets a piece on each."""
    pieces: list[Piece] = []
    joints: list[Joint] = []
    ends: list[tuple[complex, int]] = []
    taps: list[tuple[complex, int]] = []
    conductor = -1
    coil_pieces: list[int] = []  # `piece_at` of the last path that is no tap
    for number, path in enumerate(paths):
        conductor += path.joins is None
        piece_at: list[int] = []  # for each point of the path
        for first, last in path.runs():
            if path.joins is not None and last == 0:
                # A tap that starts with a via stands on the coil's own metal.
                piece_at.append(coil_pieces[path.joins])
                continue
            steps, via_ends = run_steps(path, first, last), _via_ends(path, first, last)
            pieces.append(Piece(path.metals[first], number, conductor, *steps, via_ends=via_ends))
            piece_at += [len(pieces) - 1] * (last - first + 1)
            if first > 0:
                ends_of_via = piece_at[first - 1], piece_at[first]
                joint = Joint(path.points[first], path.widths[first - 1], path.heading(first), ends_of_via)
                joints += [joint] if stackup is None else _stacked(joint, pieces, stackup)
        if path.joins is None:
            coil_pieces = piece_at
            ends += [(path.points[0], piece_at[0]), (path.points[-1], piece_at[-1])]
        else:
            taps.append((path.points[-1], piece_at[-1]))
    return Metalwork(tuple(pieces), tuple(joints), tuple(ends + taps))


def _stacked(joint: Joint, pieces: list[Piece], stackup: Stackup) -> list[Joint]:
    """One joint for each kind of via in the stack, from the bottom up. The pads between join `pieces`."""
    levels = {stackup.index(str(pieces[k].metal)): k for k in joint.pieces}
    low, high = sorted(levels)
    vias, onward = stackup.vias_between(low, high), pieces[joint.pieces[1]]
    pad = _pad(joint.place, joint.along, joint.width, onward.travelled[0])
    for level in range(low + 1, high):
        name = stackup.metals[level].name
        pieces.append(Piece(name, onward.path, onward.conductor, *pad, is_metal=len(vias) > 1))
        levels[level] = len(pieces) - 1
    stops = [levels[level] for level in (sorted(levels) if len(vias) > 1 else (low, high))]
    return [
        Joint(joint.place, joint.width, joint.along, (stops[k], stops[k + 1]), via)
        for k, via in enumerate(vias)
    ]
