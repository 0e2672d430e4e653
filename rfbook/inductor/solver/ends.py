"""The ends of bars, and how a trace goes on from each."""

from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Index, Real
from rfbook.inductor.solver.bars import NONE, Bars
from rfbook.inductor.solver.division import Parts


@dataclass(frozen=True)
class Ends:
    """Arrays with a row for each end of a bar, 2 × bar + end. `toward` is the direction to the joint."""

    place: Complex
    toward: Complex
    width: Real
    squares: Real
    onward: Index

    @classmethod
    def of(cls, bars: Bars) -> "Ends":
        r, joints = bars.ribbons, bars.joints.ravel()
        place = r.start[:, None] + (r.along * r.length)[:, None] * [0, 1]
        following = bars.onward.ravel()
        onward = np.where(following == NONE, NONE, 2 * following + (bars.joints[following, 1] == joints))
        toward = r.along[:, None] * [-1, 1]
        return cls(place.ravel(), toward.ravel(), r.width.repeat(2), (r.length / r.width).repeat(2), onward)

    def turn(self, ends: Index) -> Real:
        """The angle to the left, for one who comes to the joint by each of these ends and goes onward."""
        return np.angle(-self.toward[self.onward[ends]] / self.toward[ends])

    @property
    def turns(self) -> Real:
        """(bar, end): the angle to the left, for one who travels in the bar's own direction. At a free end, 0."""
        return np.where(self.onward == NONE, 0, self.turn(np.arange(len(self.onward)))).reshape(-1, 2) * [
            -1,
            1,
        ]


def nearness(bars: Bars, parts: Parts, widths: float) -> Real:
    """(end, part): each part's share of a weight that falls by e over so many widths from an end of its bar."""
    rate = (bars.ribbons.length / bars.ribbons.width)[parts.bar] / widths
    near, far = np.array([parts.begin, 1 - parts.end]), np.array([parts.end, 1 - parts.begin])
    return np.asarray((np.exp(-rate * far) - np.exp(-rate * near)) / np.expm1(-rate))
