"""The centre lines of one island as a graph, which vias and ports are put on."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from rfbook.inductor.geometry.reading.fewer_steps import Line
from rfbook.inductor.geometry.reading.plane_geometry import nearest_on

# All lengths here are shares of the trace's width. Two places this near are one, and a step may tilt by as much.
SAME_PLACE = 0.03
# A place further from the centre line than this is off the trace, and needs a step of its own.
ON_TRACE = 0.5
# A stub that is no longer than this lies inside the trace that it leaves.
_HIDDEN = 0.6
# Two steps that are this near to one line and one width are one step.
_STRAIGHT = 0.003


class Foot(NamedTuple):
    """The nearest `place` on a skeleton, and the step that it is on."""

    place: complex
    start: complex
    end: complex
    width: float

    @property
    def along(self) -> complex:
        return (self.end - self.start) / abs(self.end - self.start)


class Skeleton:
    """`steps[a][b]` is the width of the step between the points a and b.

    Vias and ports stand on the points in `pinned`, which are never moved or removed. Each has the length of
    the stub that is only its cap.
    """

    def __init__(self, lines: Iterable[Line]) -> None:
        self.steps: dict[complex, dict[complex, float]] = {}
        self.pinned: dict[complex, float] = {}
        self._terminals = 0
        for points, widths in lines:
            for (start, end), width in zip(itertools.pairwise(points), widths, strict=True):
                self.link(start, end, width)

    def link(self, start: complex, end: complex, width: float) -> None:
        if start != end:
            self.steps.setdefault(start, {})[end] = self.steps.setdefault(end, {})[start] = width

    def _unlink(self, start: complex, end: complex) -> None:
        for one, other in ((start, end), (end, start)):
            del self.steps[one][other]
            if not self.steps[one]:
                del self.steps[one]

    @property
    def tips(self) -> list[complex]:
        return [point for point, onward in self.steps.items() if len(onward) == 1]

    def nearest(self, place: complex) -> Foot:
        steps = [(start, end) for start, onward in self.steps.items() for end in onward]
        feet = nearest_on(place, *np.array(steps).T)
        start, end = steps[k := int(abs(feet - place).argmin())]
        return Foot(complex(feet[k]), start, end, self.steps[start][end])

    def point_at(self, foot: Foot) -> complex:
        """A point of the graph at a foot: an end of its step if one is there, and else a new one."""
        corner = min((foot.start, foot.end), key=lambda point: abs(point - foot.place))
        if abs(corner - foot.place) < SAME_PLACE * foot.width:
            return corner
        self._reroute(foot, [foot.place])
        return foot.place

    def _reroute(self, foot: Foot, through: list[complex]) -> None:
        self._unlink(foot.start, foot.end)
        for start, end in itertools.pairwise([foot.start, *through, foot.end]):
            self.link(start, end, foot.width)

    def lead_through(self, place: complex, width: float) -> None:
        """Make a place a point of the graph. If it is off the trace, a step of this `width` goes there."""
        if place in self.steps:
            return
        foot = self.nearest(place)
        offset = abs(place - foot.place)
        corner = min((foot.start, foot.end), key=lambda point: abs(point - place))
        if abs(corner - place) < SAME_PLACE * foot.width and corner not in self.pinned:
            for other, wide in list(self.steps[corner].items()):
                self._unlink(corner, other)
                self.link(place, other, wide)
        elif offset > ON_TRACE * foot.width or foot.place in (foot.start, foot.end):
            self.link(self.point_at(foot), place, min(width, foot.width))
        elif offset < SAME_PLACE * foot.width:
            self._reroute(foot, [place])
        else:
            # The line swerves, and is back in its place one width away.
            swerve = foot.along * foot.width
            before = [foot.place - swerve] * (abs(foot.place - foot.start) > 2 * foot.width)
            after = [foot.place + swerve] * (abs(foot.place - foot.end) > 2 * foot.width)
            self._reroute(foot, [*before, place, *after])

    def pin(self, point: complex, cap: float = 0.0) -> None:
        self._terminals += 1
        self.pinned[point] = max(cap, self.pinned.get(point, 0.0))

    def stub(self, tip: complex) -> list[complex]:
        """The points from a tip to the first that is pinned, a fork or another tip."""
        walk = [tip, next(iter(self.steps[tip]))]
        while len(self.steps[walk[-1]]) == 2 and walk[-1] not in self.pinned:
            walk.append(next(point for point in self.steps[walk[-1]] if point != walk[-2]))
        return walk

    def trim(self) -> None:
        """Remove the stubs that are only the cap of a via, or the outside of a corner, and points that do nothing."""
        # A pad that hangs from a single via is all stub, and it is there for its capacitance.
        is_pad = self._terminals == 1 and len(list(self._needless_stubs())) == len(self.tips)
        while not is_pad and (walk := next(self._needless_stubs(), None)):
            for start, end in itertools.pairwise(walk):
                self._unlink(start, end)
        for point in list(self.steps):
            if len(self.steps[point]) == 2 and point not in self.pinned:
                (start, width), (end, other) = self.steps[point].items()
                strays = abs(complex(nearest_on(point, start, end)) - point)
                if max(strays, abs(width - other)) < _STRAIGHT * width and end not in self.steps[start]:
                    self._unlink(start, point)
                    self._unlink(point, end)
                    self.link(start, end, (width + other) / 2)

    def _needless_stubs(self) -> Iterator[list[complex]]:
        for tip in self.tips:
            if tip not in self.pinned:
                walk = self.stub(tip)
                beside = [width for point, width in self.steps[walk[-1]].items() if point != walk[-2]]
                hidden = _HIDDEN * max(beside) if len(beside) > 1 else 0
                if abs(np.diff(walk)).sum() <= max(self.pinned.get(walk[-1], 0), hidden):
                    yield walk

    def rings(self) -> list[Line]:
        return [chain for chain in self.chains() if chain.points[0] == chain.points[-1]]

    def chains(self) -> list[Line]:
        """Lines that are as long as they can be. At a fork, the two steps most nearly in line are of one chain."""
        onward: dict[tuple[complex, complex], complex] = {}
        for point, around in self.steps.items():
            pairs = sorted(
                itertools.combinations(around, 2),
                key=lambda pair: -abs(np.angle((pair[0] - point) / (pair[1] - point))),
            )
            for one, other in pairs:
                if (one, point) not in onward and (other, point) not in onward:
                    onward[one, point], onward[other, point] = other, one
        steps = [(start, end) for start, around in self.steps.items() for end in around]
        chains, used = [], set()
        # Open chains come first, from their ends. What is left then is rings.
        for step in sorted(steps, key=lambda step: step[::-1] in onward):
            points = [step[0]]
            while step not in used:
                used |= {step, step[::-1]}
                points.append(step[1])
                step = (step[1], onward.get(step, step[0]))
            if len(points) > 1:
                chains.append(Line(points, [self.steps[a][b] for a, b in itertools.pairwise(points)]))
        return chains
