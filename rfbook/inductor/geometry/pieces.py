"""The metal of a layout: pieces that each stay on one level, and the vias that join them.

Pictures, exports and the checks all take their shapes from here.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.geometry.wiring import Spot, Wiring
from rfbook.inductor.technology.stackup import Stackup, Via

if TYPE_CHECKING:
    from rfbook.inductor.geometry.paths import Level, Path

# A unit square, with its corners in the order of a step's.
SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]) / 2
# A mitre may reach this many half widths past its corner. A longer spike is cut off.
LONGEST_MITRE = 3
# The sine of a bend that is only round-off.
_STRAIGHT = 1e-9


@dataclass(frozen=True, eq=False)
class Piece:
    """A stretch of a conductor that stays on one metal, or the pad of a via.

    Attributes
    ----------
    path, conductor
        Which of the layout's paths it belongs to, and which body of connected metal, from 0.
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
    traced
        Whether it only stands for polygons that were read from a file.
    generated
        As for its path.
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
    traced: bool = False
    generated: bool = False

    @property
    def is_pad(self) -> bool:
        return bool(self.travelled[0] == self.travelled[-1])


@dataclass(frozen=True)
class Joint:
    """A via between two pieces, given by their indices. `via` is its kind, if there is a stack-up.

    It `is_idle` where a drilled hole runs on past the metals that it joins, and so carries no current.
    """

    place: complex
    width: float
    along: complex
    pieces: tuple[int, int]
    via: Via | None = None
    is_idle: bool = False

    @property
    def square(self) -> Complex:
        """The corners of the room that it may take."""
        return self.place + self.along * self.width * SQUARE


@dataclass(frozen=True)
class Metalwork:
    """The pieces, the joints, and for each port its place and the index of its piece.

    `junctions` holds each place where paths meet on one metal, with the indices of the two pieces. They are
    the same piece where a ring closes.
    """

    pieces: tuple[Piece, ...]
    joints: tuple[Joint, ...]
    ports: tuple[tuple[complex, int], ...]
    junctions: tuple[tuple[complex, int, int], ...]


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
    bent = abs(sine) > _STRAIGHT
    reach = ((start[:, 1:] - end[:, :-1]) / along[1:]).imag / -np.where(bent, sine, 1)
    mitred = bent & (abs(reach) < LONGEST_MITRE * np.maximum(half[:-1], half[1:]))
    end[:, :-1] += np.where(mitred, along[:-1] * reach, 0)
    start[:, 1:] = np.where(mitred, end[:, :-1], start[:, 1:])
    is_reversed = ((end - start) / along).real < 0
    if is_reversed[:, 1:-1].any():
        _close_over(start, end, along, is_reversed, mitred)
    return np.column_stack([start[0], end[0], end[1], start[1]])


def _close_over(
    start: Complex, end: Complex, along: Complex, is_reversed: np.ndarray, mitred: np.ndarray
) -> None:
    """Where two mitres take more than a short step's edge, the edges before and after it meet instead.

    The arrays are those of `_mitred`, and `start` and `end` are changed in place.
    """
    is_alone = (
        is_reversed[:, 1:-1] & ~is_reversed[:, :-2] & ~is_reversed[:, 2:] & mitred[:, :-1] & mitred[:, 1:]
    )
    for edge, before in np.argwhere(is_alone):
        step, after = before + 1, before + 2
        if abs(sine := (along[after] / along[before]).imag) > _STRAIGHT:
            length = ((start[edge, after] - start[edge, before]) / along[after]).imag / -sine
            meeting = start[edge, before] + along[before] * length
            is_near = abs(meeting - start[edge, step]) < LONGEST_MITRE * abs(
                end[edge, step] - start[edge, step]
            )
            if is_near and length > 0 and ((end[edge, after] - meeting) / along[after]).real > 0:
                end[edge, before : step + 1] = start[edge, step : after + 1] = meeting


def outline_of(corners: Complex) -> Complex:
    """The polygon round some steps: out along their right edges, and back along their left ones."""
    ring = np.concatenate([corners[:, :2].ravel(), corners[::-1, 2:].ravel()])
    return ring[np.append(True, np.diff(ring) != 0)]


def metalwork(paths: Sequence["Path"], wiring: Wiring, stackup: Stackup | None = None) -> Metalwork:
    """The metal of some paths. With a stack-up, a via across several levels gets a piece on each."""
    conductors, groups = wiring.conductors(len(paths)), wiring.meetings(paths)
    pieces: list[Piece] = []
    piece_at: dict[Spot, int] = {}
    # A via that starts or ends on another path stands on that path's metal, and needs no pad of its own.
    hosts: dict[Spot, Spot] = {}
    for group in groups:
        host = next((spot for spot in group if not _is_bare_via(paths, spot)), group[0])
        hosts |= {spot: host for spot in group if spot != host and _is_bare_via(paths, spot)}
    for number, path in enumerate(paths):
        for first, last in path.runs():
            if Spot(number, first) not in hosts:
                steps, via_ends = run_steps(path, first, last), _via_ends(path, first, last)
                owner = path.metals[first], number, conductors[number]
                pieces.append(
                    Piece(*owner, *steps, via_ends=via_ends, traced=path.traced, generated=path.generated)
                )
                piece_at |= {Spot(number, k): len(pieces) - 1 for k in range(first, last + 1)}
    piece_at |= {spot: piece_at[host] for spot, host in hosts.items()}

    joints: list[Joint] = []
    for number, path in enumerate(paths):
        for first, _ in path.runs()[1:]:
            ends = Spot(number, first - 1), Spot(number, first)
            # A via that is a path of its own lies along the trace that it stands on.
            guide = hosts.get(ends[0], ends[1]) if len(path.points) == 2 else ends[1]
            along, joined = paths[guide.path].heading(guide.point), (piece_at[ends[0]], piece_at[ends[1]])
            joint = Joint(path.points[first], path.widths[first - 1], along, joined)
            joints += [joint] if stackup is None else _stacked(joint, pieces, stackup)

    def found(spot: Spot) -> tuple[complex, int]:
        return paths[spot.path].points[spot.point], piece_at[spot.counted(paths)]

    junctions = [
        (*found(one), piece_at[other])
        for group in groups
        for one, other in itertools.combinations([spot for spot in group if spot not in hosts], 2)
    ]
    ports = tuple(found(port.at) for port in wiring.ports)
    return Metalwork(tuple(pieces), tuple(joints), ports, tuple(junctions))


def _is_bare_via(paths: Sequence["Path"], spot: Spot) -> bool:
    """Whether no step of the spot's own path lies on its metal there."""
    metals, k = paths[spot.path].metals, spot.point
    return metals[max(k - 1, 0) : k + 2].count(metals[k]) == 1


def _stacked(joint: Joint, pieces: list[Piece], stackup: Stackup) -> list[Joint]:
    """One joint for each kind of via in the stack, from the bottom up. The pads between join `pieces`."""
    levels = {stackup.index(str(pieces[k].metal)): k for k in joint.pieces}
    onward, (first, last) = pieces[joint.pieces[1]], sorted(levels)
    low, high = (first, last) if onward.traced else stackup._bore(first, last)
    vias = stackup.vias_between(low, high)
    pad = _pad(joint.place, joint.along, joint.width, onward.travelled[0])
    for level in sorted(set(range(low, high + 1)) - {first, last}):
        name = stackup.metals[level].name
        owner = name, onward.path, onward.conductor
        pieces.append(Piece(*owner, *pad, len(vias) > 1, traced=onward.traced, generated=onward.generated))
        levels[level] = len(pieces) - 1
    stops = [levels[level] for level in (sorted(levels) if len(vias) > 1 else (low, high))]
    return [
        Joint(
            joint.place, joint.width, joint.along, (stops[k], stops[k + 1]), via, not first <= low + k < last
        )
        for k, via in enumerate(vias)
    ]
