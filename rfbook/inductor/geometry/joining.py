"""Connecting paths to each other: T-junctions, straps, and ports that refer to other metal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rfbook.errors import InputError
from rfbook.inductor.geometry.clashes import place
from rfbook.inductor.geometry.paths import Below, Level, Path, make_path
from rfbook.inductor.geometry.wiring import Port, Spot, Wiring, plain_wiring

# A junction this close to a point of a path, in widths, goes on that point and makes no sliver of a step.
_SAME_POINT = 0.05
# A strap stops this many widths short of a via of the coil, which may pass through the strap's metal.
_CLEAR_OF_VIA = 2.0
# Its vias stand about this many widths apart.
_STRAP_PITCH = 10.0
# A strap has at least this share of the length of what it doubles.
_NEARLY_ALL = 0.7
# In widths from the end of a lead: a via to another metal, and the new end, whose pin is then clear of the pad.
_NEW_LEAD = (0.5, 2.0)


@dataclass(frozen=True)
class Wired:
    """Paths, and their connections."""

    paths: tuple[Path, ...]
    wiring: Wiring

    def __add__(self, other: "Wired") -> "Wired":
        return Wired(self.paths + other.paths, self.wiring + other.wiring.shifted(len(self.paths)))

    def point(self, spot: Spot) -> complex:
        return self.paths[spot.path].points[spot.point]


@dataclass(frozen=True)
class _Foot:
    """The point of a centre line that is nearest to some place, on the step that starts at `step`."""

    distance: float
    step: Spot
    point: complex
    width: float
    metal: Level

    @property
    def is_on_metal(self) -> bool:
        return self.distance <= self.width / 2 * (1 + 1e-6)


def _may_be(one: Level, other: Level) -> bool:
    """Whether two levels can be one metal. Some are known only once there is a stack-up."""
    one, other = (
        level.metal if isinstance(level, Below) and level.metal and not level.levels else level
        for level in (one, other)
    )
    return one == other or isinstance(one, Below) != isinstance(other, Below)


def _nearest(paths: Sequence[Path], among: range, at: complex, metal: Level | None = None) -> _Foot | None:
    feet = []
    for number in among:
        path = paths[number]
        for k, width in enumerate(path.widths):
            start, run = path.points[k], path.points[k + 1] - path.points[k]
            if run and (metal is None or _may_be(path.metals[k], metal)):
                point = start + run * min(max(((at - start) / run).real, 0), 1)
                feet.append(_Foot(abs(at - point), Spot(number, k), point, width, path.metals[k]))
    # Of two traces under the place, one that is known to be on that metal comes before one that only may be.
    sure = [foot for foot in feet if foot.is_on_metal and foot.metal == metal]
    return min(sure or feet, key=lambda foot: foot.distance, default=None)


def _with_point(wired: Wired, foot: _Foot) -> tuple[Wired, Spot]:
    """The same metal with a point at the foot, and that point."""
    (number, k), paths = foot.step, list(wired.paths)
    path = paths[number]
    for end in (k, k + 1):
        if abs(path.points[end] - foot.point) < _SAME_POINT * foot.width:
            return wired, Spot(number, end)
    paths[number] = replace(
        path,
        points=(*path.points[: k + 1], foot.point, *path.points[k + 1 :]),
        metals=path.metals[: k + 1] + path.metals[k:],
        widths=path.widths[: k + 1] + path.widths[k:],
    )
    for tap in range(number + 1, len(paths)):
        if (joins := paths[tap].joins) is None:
            break
        paths[tap] = replace(paths[tap], joins=joins + (joins > k))
    wiring = wired.wiring.mapped(
        lambda old: Spot(old.path, old.point + (old.path == number and old.point > k))
    )
    return Wired(tuple(paths), wiring), Spot(number, k + 1)


def joined(host: Wired, guest: Wired) -> Wired:
    """Each port of `guest` that lies on a trace of `host` becomes a junction, and any other a tap."""
    both = host + Wired(guest.paths, replace(guest.wiring, pairs=(), taps=guest.wiring.ports))
    taps = len(host.wiring.taps)
    missed: list[str] = []
    for _ in guest.wiring.ports:
        index = taps + len(missed)
        end = both.wiring.taps[index].at
        at, metal = both.point(end), both.paths[end.path].metals[end.point]
        foot = _nearest(both.paths, range(len(host.paths)), at, metal)
        if foot is None or not foot.is_on_metal:
            missed.append(f"{place(at)} on {str(metal)!r}")
            continue
        both, spot = _with_point(both, foot)
        paths, wiring = list(both.paths), both.wiring
        points = tuple(both.point(spot) if point == at else point for point in paths[end.path].points)
        paths[end.path] = replace(paths[end.path], points=points)
        rest = wiring.taps[:index] + wiring.taps[index + 1 :]
        both = Wired(tuple(paths), replace(wiring, junctions=(*wiring.junctions, (spot, end)), taps=rest))
    if len(missed) == len(guest.wiring.ports):
        ends = f"Its ends are at {' and '.join(missed)}." if missed else "It has no free end."
        raise InputError(f"What is to be joined must end on a trace, and on that trace's metal. {ends}")
    return both


def strapped(wired: Wired, metal: str) -> Wired:
    """With a copy on `metal` of every stretch of the main metal, and vias between the two."""
    runs = [(path, first, last) for path in wired.paths for first, last in path.runs() if last > first]
    lengths: dict[Level, float] = {}
    for path, first, last in runs:
        level = path.metals[first]
        lengths[level] = lengths.get(level, 0) + abs(np.diff(path.points[first : last + 1])).sum()
    # A further strap goes on the last one, which is nearly as long as the winding.
    main = [
        metal,
        *(level for level, length in lengths.items() if length > _NEARLY_ALL * max(lengths.values())),
    ][-1]
    if main == metal:
        raise InputError(f"A strap needs a trace on another metal than {metal!r} to lie along.")
    for path, first, last in runs:
        for strap in _strap(path, first, last, metal) if path.metals[first] == main else ():
            wired = joined(wired, Wired((strap,), plain_wiring([strap])))
    return wired


def _strap(path: Path, first: int, last: int, metal: str) -> list[Path]:
    """The strap of one run, which starts and ends with a via, and then the vias along it."""
    points, widths, own = np.array(path.points[first : last + 1]), path.widths[first:last], path.metals[first]
    travelled = np.cumsum([0, *abs(np.diff(points))])
    # At a free end its via just fits. Round a ring, its two ends must not meet.
    inset = _CLEAR_OF_VIA if points[0] == points[-1] else 0.5
    begin = widths[0] * (_CLEAR_OF_VIA if first else inset)
    end = travelled[-1] - widths[-1] * (_CLEAR_OF_VIA if last < len(path.widths) else inset)
    if end - begin < 2 * max(widths):
        return []
    stations = np.array([begin, *travelled[(travelled > begin) & (travelled < end)], end])
    line = np.interp(stations, travelled, points).tolist()
    middles = (stations[1:] + stations[:-1]) / 2
    wide = [widths[k - 1] for k in np.searchsorted(travelled, middles)]
    route = [(line[0], own), *((point, metal) for point in line), (line[-1], own)]
    paths = [make_path(route, [wide[0], *wide, wide[-1]])]
    previous = begin
    for middle, width in zip(middles, wide, strict=True):
        if min(middle - previous, 2 * (end - middle)) > _STRAP_PITCH * width:
            at, previous = complex(np.interp(middle, travelled, points)), middle
            paths.append(Path((at, at), (own, metal), (width,)))
    return paths


def referred(wired: Wired, reference: Wired) -> Wired:
    """Both, with the ports of the first alone, each against the nearest point of the second."""
    both = wired + Wired(reference.paths, replace(reference.wiring, pairs=(), taps=()))
    for number in range(len(wired.wiring.ports)):
        at = both.point(both.wiring.ports[number].at)
        foot = _nearest(both.paths, range(len(wired.paths), len(both.paths)), at)
        assert foot is not None
        both, spot = _with_point(both, foot)
        ports: list[Port] = list(both.wiring.ports)
        ports[number] = replace(ports[number], against=spot)
        paired = 2 * len(both.wiring.pairs)
        pairs = tuple(zip(ports[:paired:2], ports[1:paired:2], strict=True))
        both = Wired(both.paths, replace(both.wiring, pairs=pairs, taps=tuple(ports[paired:])))
    return both


def ending_on(wired: Wired, metals: Sequence[str | None]) -> Wired:
    """With each port led on, in line, through a via to its metal."""
    paths, junctions, moved = list(wired.paths), list(wired.wiring.junctions), {}
    for number, (port, metal) in enumerate(zip(wired.wiring.ports, metals, strict=True), 1):
        path, k = paths[port.at.path], port.at.counted(paths).point
        if metal is None or path.metals[k] == metal:
            continue
        if 0 < k < len(path.widths):
            raise InputError(f"Port {number} at {place(path.points[k])} is not at the end of a lead.")
        width = path.widths[-1 if k else 0]
        ahead = width * path.heading(k) * (1 if k else -1)
        # An underpass ends right below the outer turn's edge, so a via there first stands a width clear of it.
        clear = 1.0 * (k > 0 and path.metals[k] != path.metals[0])
        via, end = (path.points[k] + (clear + widths) * ahead for widths in _NEW_LEAD)
        line = [(path.points[k], path.metals[k]), (via, path.metals[k]), (via, metal), (end, metal)]
        junctions.append((port.at, Spot(len(paths), 0)))
        moved[port] = replace(port, at=Spot(len(paths), -1))
        paths.append(make_path(line, [width] * 3))
    pairs = tuple((moved.get(one, one), moved.get(other, other)) for one, other in wired.wiring.pairs)
    taps = tuple(moved.get(port, port) for port in wired.wiring.taps)
    return Wired(tuple(paths), replace(wired.wiring, junctions=tuple(junctions), pairs=pairs, taps=taps))
