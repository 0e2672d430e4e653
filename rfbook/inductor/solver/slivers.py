"""Steps that are no bars of their own, so that a result does not depend on how a trace is cut into steps."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Index
from rfbook.inductor.solver.ribbons import Ribbons

# Steps are in line, and of one width, if they agree to this share.
_SAME = 1e-9
# A step of under this share of its width lies inside the corner or the landing beside it. As a bar it could not
# give the squares that these save, and it would turn a via's landing its own way.
_SLIVER = 0.05
# Its neighbours must be so many times as long, so the short sides of a curve all stay.
_LONGER = 8
# Lines that meet at a larger sine than this cross within a few slivers of their ends.
_CLEAR_CROSSING = 0.3


@dataclass
class _Step:
    """`places` and `joints` are those of its start and its end."""

    places: list[complex]
    joints: list[int]
    along: complex
    width: float

    @property
    def length(self) -> float:
        return abs(self.places[1] - self.places[0])


def absorbed(ribbons: Ribbons, joints: Index, used: set[int]) -> tuple[Index, Ribbons, Index]:
    """Which steps are left, with their ribbons and their joints, (step, 2).

    A step takes in a neighbour that goes straight on, or that is a sliver, unless the joint between them is
    `used` by a via or a port. It keeps its own line, and so its gap to the next turn.
    """
    ends = ribbons.start + ribbons.along * ribbons.length
    columns = (np.column_stack([ribbons.start, ends]), joints, ribbons.along, ribbons.width)
    steps = dict(enumerate(_Step(*row) for row in zip(*(each.tolist() for each in columns), strict=True)))
    at_joint = defaultdict(list)
    for k, step in steps.items():
        for joint in step.joints:
            at_joint[joint].append(k)
    start, length = ribbons.start.copy(), ribbons.length.copy()
    # Straight steps are made whole first, since a part of one is no sliver.
    for straight in (True, False):
        # The longest step comes first, whichever way the path runs.
        for joint in sorted(
            at_joint, key=lambda at: -max((steps[k].length for k in at_joint[at]), default=0)
        ):
            meeting = at_joint[joint]
            if len(meeting) != 2 or joint in used:
                continue
            short, long = sorted(meeting, key=lambda k: steps[k].length)
            step, other = steps[long], steps[short]
            near, far = step.joints.index(joint), 1 - other.joints.index(joint)
            onward = other.joints[far]
            if straight:
                takes_in = _goes_straight_on(step, other, 1 if near == far else -1)
            else:
                takes_in = _is_sliver(other, step, [steps[k] for k in at_joint[onward] if k != short])
            if not takes_in or onward in step.joints:
                continue
            step.places[near] += step.along * ((other.places[far] - step.places[near]) / step.along).real
            step.joints[near] = onward
            at_joint[onward][at_joint[onward].index(short)] = long
            if not straight and len(at_joint[onward]) == 2 and onward not in used:
                _draw_together(*(steps[k] for k in at_joint[onward]), joint=onward)
            for k in at_joint[onward]:
                start[k], length[k] = steps[k].places[0], steps[k].length
            meeting.clear()
            del steps[short]
    kept, square = np.array(list(steps)), np.zeros(len(steps))
    left = Ribbons(start[kept], ribbons.along[kept], length[kept], ribbons.width[kept], square, square)
    return kept, left, np.array([step.joints for step in steps.values()])


def _draw_together(one: _Step, other: _Step, *, joint: int) -> None:
    """End both where their lines cross, if that is a clear point."""
    near, far, sine = one.joints.index(joint), other.joints.index(joint), (one.along / other.along).imag
    if abs(sine) > _CLEAR_CROSSING:
        ahead = ((other.places[far] - one.places[near]) / other.along).imag / sine
        one.places[near] = other.places[far] = one.places[near] + ahead * one.along


def _goes_straight_on(step: _Step, other: _Step, sense: int) -> bool:
    """`sense` is −1 if the two are drawn against each other."""
    return max(abs(sense * other.along - step.along), abs(other.width / step.width - 1)) < _SAME


def _is_sliver(step: _Step, beside: _Step, beyond: list[_Step]) -> bool:
    """`beyond` are the steps at its other end. One of another width is a neck or a fin, however short."""
    shortest = min(other.length for other in (beside, *beyond))
    is_short = step.length < min(_SLIVER * step.width, shortest / _LONGER)
    return is_short and abs(step.width / beside.width - 1) < _SLIVER
