"""The centre lines of a polygon: its runs, drawn on until they meet at corners, forks and ends."""

import itertools
import math
from collections import Counter, defaultdict

import numpy as np
import shapely

from rfbook.inductor.geometry.clashes import coordinates
from rfbook.inductor.geometry.reading.fewer_steps import Line, with_fewer_steps
from rfbook.inductor.geometry.reading.medial import Axis, Branch, Outline, Sections, medial_axis
from rfbook.inductor.geometry.reading.plane_geometry import (
    crossing,
    mean_width,
    nearest_on,
    places_of,
    rectangle,
)
from rfbook.inductor.geometry.reading.runs import Run, find_runs, short_step
from rfbook.inductor.geometry.wiring import bodies

# All lengths here are shares of the trace's width. A line this near to a point passes through it.
_IN_LINE = 0.02
# Details of the outline below this are smoothed away.
_FINEST = 0.001
# A bar may stick out of the discs of a bend by this much. A sharp right angle needs none, and a rounded one 0.21.
_STICKS_OUT = 0.25
# A corner lies within this of the medial axis. A turn of 135° needs 0.58.
_FURTHEST_CORNER = 0.75
# A taper is cut into steps whose widths differ by this factor, which keeps each edge within 3 % of a width.
_TAPER_STEP = 1.12
# An end that is wider than its trace by this factor is a pad.
PAD = 1.3
# The runs across a round end are shorter than this, and this near to its centre.
_ROUND_END = 0.15
# A corner is square if its cosine is below this.
_SQUARE = 0.1


def centre_lines(polygon: shapely.Polygon, rounding: float) -> list[Line]:
    """Lines that meet have exactly the same point at their ends. `rounding` is the step of the grid."""
    rounding = min(rounding, _IN_LINE * mean_width(polygon))
    axis = medial_axis(polygon.simplify(max(rounding / 2, _FINEST * mean_width(polygon))))
    runs = [find_runs(axis.outline, branch.sections, rounding) for branch in axis.branches]
    if not axis.branches or (len(runs) == 1 and not runs[0] and not polygon.interiors):
        middle, along, length, _ = rectangle(polygon)
        return [Line([middle - along * length / 2, middle + along * length / 2], [polygon.area / length])]

    meeting = Counter(node for branch in axis.branches for node in branch[:2])
    tips = {node for node, count in meeting.items() if count == 1}
    runs = [_without_pads(each, branch, tips) for each, branch in zip(runs, axis.branches, strict=True)]
    forks = _forks(axis, runs, tips)
    lines = []
    for branch, each in zip(axis.branches, runs, strict=True):
        start, end = forks.get(branch.first), forks.get(branch.last)
        if each or start != end:
            line = _line(axis.outline, branch.sections, each or _any_run(branch.sections), start, end)
            lines.append(with_fewer_steps(line, rounding))
    return lines


def _any_run(sections: Sections) -> list[Run]:
    """For a short branch with no facing edges: from its first disc to its last."""
    start, end = complex(sections.centre[0]), complex(sections.centre[-1])
    width = 2 * float(np.median(sections.radius))
    if abs(end - start) < _IN_LINE * width:
        return []
    return [Run(start, end, width, width, 0, len(sections.centre) - 1)]


def _without_pads(runs: list[Run], branch: Branch, tips: set[int]) -> list[Run]:
    """A square pad has facing edges in two directions, and a round end in many. `_ending` deals with those."""
    for node, last, before in ((branch.first, 0, 1), (branch.last, -1, -2)):
        while node in tips and len(runs) > 1:
            run, width = runs[last], runs[last].start_width
            seen = branch.sections.part(run.first, run.last + 1)
            is_pad = seen.length < width / 2 and width > PAD * max(
                runs[before].start_width, runs[before].end_width
            )
            is_round = max(run.length, *abs(seen.centre - branch.sections.centre[last])) < _ROUND_END * width
            if not (is_pad or is_round):
                break
            runs = runs[1:] if last == 0 else runs[:-1]
    return runs


def _forks(axis: Axis, runs: list[list[Run]], tips: set[int]) -> dict[int, complex]:
    """For each node but the tips, the point that lies best on the runs which lead there."""
    # A crossing is two nodes with next to nothing between them.
    close = [
        branch[:2]
        for branch, each in zip(axis.branches, runs, strict=True)
        if not each and tips.isdisjoint(branch[:2]) and branch.sections.length < branch.sections.radius.max()
    ]
    fork_of = bodies(len(axis.centre), close)
    nodes: dict[int, set[int]] = defaultdict(set)
    leading: dict[int, list[Run]] = defaultdict(list)
    for branch, each in zip(axis.branches, runs, strict=True):
        for node, nearest in ((branch.first, each[:1]), (branch.last, each[-1:])):
            if node not in tips:
                nodes[fork_of[node]].add(node)
                leading[fork_of[node]] += nearest
    places: dict[int, complex] = {}
    for fork, members in nodes.items():
        centre, radius = complex(axis.centre[list(members)].mean()), axis.radius[list(members)].max()
        places |= dict.fromkeys(members, _meeting_point(leading[fork], centre, radius))
    return places


def _meeting_point(runs: list[Run], centre: complex, radius: float) -> complex:
    """Within the disc of a fork. A wide run counts for more, so that it is the narrow one that bends."""
    crossings = [crossing(a.start, a.along, b.start, b.along) for a, b in itertools.combinations(runs, 2)]
    candidates = [point for point in crossings if point is not None] + [_foot(run, centre) for run in runs]

    def misfit(point: complex) -> float:
        off_line = sum(run.start_width * abs(point - _foot(run, point)) for run in runs)
        return off_line + _IN_LINE * radius * abs(point - centre)

    return min((point for point in candidates if abs(point - centre) < radius), key=misfit, default=centre)


def _foot(run: Run, point: complex) -> complex:
    return run.start + run.along * ((point - run.start) / run.along).real


def _line(
    outline: Outline, sections: Sections, runs: list[Run], start: complex | None, end: complex | None
) -> Line:
    """Along the runs of a branch. `start` and `end` are its forks, or None at a tip."""
    if not runs:
        centre, width = complex(sections.centre[0]), 2 * float(sections.radius[0])
        return Line([centre if start is None else start, centre if end is None else end], [width])
    first, last = runs[0], runs[-1]
    if start is None:
        head = _ending(outline, first.reversed(), sections.left[first.first], sections.right[first.first])
    else:
        head = _into_fork(first.reversed(), start)
    if end is None:
        tail = _ending(outline, last, sections.right[last.last], sections.left[last.last])
    else:
        tail = _into_fork(last, end)
    line = Line(head.points[::-1], head.widths[::-1])
    for run, onward in itertools.pairwise(runs):
        _extend(line, run, _bend(line.points[-1], run, onward, sections.part(run.last, onward.first + 1)))
    _extend(line, last, tail)
    return line


def _extend(line: Line, run: Run, onward: Line) -> None:
    """Go along a run to the first point of `onward`, and then along that."""
    start, end, growth = line.points[-1], onward.points[0], run.end_width / run.start_width
    steps = max(1, math.ceil(abs(math.log(growth)) / math.log(_TAPER_STEP)))
    for k in range(steps):
        # Each step has the width that gives it the taper's number of squares: the logarithmic mean.
        near, far = (run.start_width * (1 + (growth - 1) * j / steps) for j in (k, k + 1))
        line.widths.append((far - near) / math.log(far / near) if abs(far / near - 1) > 1e-9 else near)
        line.points.append(start + (end - start) * (k + 1) / steps if k + 1 < steps else end)
    line.points.extend(onward.points[1:])
    line.widths.extend(onward.widths)


def _bend(behind: complex, run: Run, onward: Run, sections: Sections) -> Line:
    """The way from one run to the next. `behind` is the point from which the first is drawn."""
    leave, enter = run.end, onward.start
    narrow, wide = sorted((run.end_width, onward.start_width))
    if abs(enter - leave) < _IN_LINE * narrow:
        return Line([(leave + enter) / 2], [])

    def overhang(points: list[complex]) -> np.ndarray:
        """How far the narrower bar, led through some points, sticks out of each disc."""
        route = np.array([behind, *points, onward.end])[:, None]
        apart = abs(nearest_on(sections.centre, route[:-1], route[1:]) - sections.centre).min(axis=0)
        return np.asarray(apart + narrow / 2 - sections.radius)

    corner = crossing(leave, run.along, enter, onward.along)
    if (
        corner is not None
        and ((corner - behind) / run.along).real > 0
        and ((onward.end - corner) / onward.along).real > 0
        and abs(np.append(sections.centre, [leave, enter]) - corner).min() < _FURTHEST_CORNER * wide
        and overhang([corner]).max() < _STICKS_OUT * narrow
    ):
        return Line([corner], [])
    # The runs are in line, or side by side. A jog between them is eased to one in two, if there is room.
    jog = (enter - leave) / run.along
    if (lack := 2 * abs(jog.imag) - jog.real) > 0 and (run.along / onward.along).real > 0:
        leave -= run.along * min(lack / 2, abs(leave - behind) / 2)
        enter += onward.along * min(lack / 2, onward.length / 2)
    if ((enter - leave) / run.along).real < _IN_LINE * narrow and abs(jog.imag) < _IN_LINE * narrow:
        return Line([(leave + enter) / 2], [])
    excess = overhang([leave, enter])
    worst = int(excess.argmax())
    detour = complex(sections.centre[worst])
    # Where a wide run steps down at a bend, the axis swerves through the wide one's end, and the current does not.
    doubles_back = abs(enter - leave) < narrow and ((detour - leave) * (enter - detour).conjugate()).real < 0
    if excess[worst] < _STICKS_OUT * narrow or doubles_back:
        return Line([leave, enter], [(narrow + wide) / 2])
    # A neck, or a bend with its corner cut away.
    width = min(float(sections.radius[worst]) + narrow / 2, wide)
    return Line([leave, detour, enter], [width, width])


def _into_fork(run: Run, fork: complex) -> Line:
    """The way from the end of a run to a fork."""
    offset = (fork - run.end) / run.along
    if abs(offset.imag) < _IN_LINE * run.end_width:
        return Line([fork], [])
    back = min(max(abs(offset.imag) - offset.real, 0), run.length / 2)
    return Line([run.end - run.along * back, fork], [run.end_width])


def _ending(outline: Outline, run: Run, right: int, left: int) -> Line:
    """The way from the last run to the end of the metal. `right` and `left` are the samples of its last section."""
    width, along = run.end_width, run.along
    # The outline beyond the section, in a frame that has the run's end at 0 and the run along x.
    rim = (outline.between(right, left) - run.end) / along
    if len(rim) < 3:
        return Line([run.end], [])
    reach = abs(rim).max()
    beyond = shapely.make_valid(shapely.Polygon(coordinates(rim))) & shapely.box(0, -reach, reach, reach)
    if beyond.area < _IN_LINE * width**2:
        return Line([run.end], [])
    if (hook := _hook(rim, width)) is not None:
        return Line([run.end + along * point for point in hook.points], hook.widths)
    length = beyond.bounds[2]
    if beyond.area < PAD * width * length:
        # A round or slanted end is as long as a square one of the same area.
        return Line([run.end + along * min(length, beyond.area / width)], [])
    far = 2 * complex(places_of(beyond.centroid)[0])
    return Line([run.end, run.end + along * far], [beyond.area / abs(far)])


def _hook(rim: np.ndarray, width: float) -> Line | None:
    """A last step that is too short to have a run, but shows by its square end. The frame is that of `_ending`."""
    run, edges = Run(-width, 0, width, width, 0, 0), np.diff(rim)
    turns = np.angle(edges[1:] / edges[:-1])
    # An end is an edge about as long as the trace is wide. The edge inside a very short step may be hidden.
    squareness = np.sort([abs(np.cos(turns[:-1])), abs(np.cos(turns[1:]))], axis=0)
    is_end = (turns[:-1] > 0) & (turns[1:] > 0) & (squareness[0] < _SQUARE)
    is_end &= abs(np.log(abs(edges[1:-1]) / width)) < np.where(
        squareness[1] < _SQUARE, math.log(PAD), _IN_LINE
    )
    for k in sorted(np.flatnonzero(is_end) + 1, key=lambda k: squareness[1, k - 1]):
        side, tip = float(abs(edges[k])), complex(rim[k] + rim[k + 1]) / 2
        outward = complex(-1j * edges[k] / side)
        last = Run(tip - outward * side / 2, tip, side, side, 0, 0)
        if (step := short_step([rim[: k + 1], rim[k + 1 :]], run, last, min(width, side))) and (
            (tip - step[1]) / outward
        ).real > 0:
            return Line([*step, tip], [min(width, side), side])
        corner = crossing(0, 1, tip, outward)
        if (
            corner is not None
            and -width / 2 < corner.real < 2 * width
            and ((tip - corner) / outward).real > 0
        ):
            return Line([corner, tip], [side])
    return None
