"""Missing ports, open circuits and shorts, each with its place."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely

from rfbook.errors import InputError
from rfbook.inductor.geometry.clashes import coordinates, place
from rfbook.inductor.geometry.reading.islands import Islands
from rfbook.inductor.geometry.reading.marks import Mark, Site
from rfbook.inductor.geometry.reading.network import Network, Tree
from rfbook.inductor.geometry.reading.plane_geometry import as_point, places_of
from rfbook.units import si

_MOST_LISTED = 12
# A loop is a shorted turn if it encloses this share of its winding's outline. Straps and strands enclose next to none.
_SHORTED_AREA = 0.02
# Strands that run side by side enclose a strip: its area over the loop's length is under this many widths.
_STRANDS = 1.5


def free_ends(network: Network) -> list[Site]:
    """Those of the longest conductor first."""
    lengths: dict[int, float] = defaultdict(float)
    for site, links in network.links.items():
        lengths[network.islands.nets[site.island]] += sum(links.values())
    ends = [site for site, links in network.links.items() if len(links) == 1]
    ends.sort(key=lambda end: (round(end.place.real, 12), end.place.imag))
    for net in lengths:
        own = [end for end in ends if network.islands.nets[end.island] == net][:_MOST_LISTED]
        if len(own) > 2:
            # The two that are furthest apart along the metal are the winding's, and the rest are taps.
            apart = {end: network.tree(end).distance for end in own}
            pair = max(itertools.combinations(own, 2), key=lambda two: apart[two[0]].get(two[1], 0))
            ends.sort(key=lambda end: end not in pair)
    return sorted(
        ends, key=lambda end: (-lengths[network.islands.nets[end.island]], network.islands.nets[end.island])
    )


def pasteable(ends: list[Site], islands: Islands) -> str:
    """A sentence that gives the ends as the argument `ports`."""
    if not ends:
        return "Its metal has no free ends; give ports=[(x, y, metal), ...]."
    entries = ", ".join(
        f"({_micrometres(end.place.real)}, {_micrometres(end.place.imag)}, {islands.metal(end.island)!r})"
        for end in ends[:_MOST_LISTED]
    )
    which = f"The first {_MOST_LISTED} of its {len(ends)}" if len(ends) > _MOST_LISTED else "Its"
    return f"{which} free ends are ports=[{entries}]"


def _micrometres(metres: float) -> str:
    return f"{round(metres * 1e6, 3) + 0.0:.10g}e-6"


def check_closed(network: Network, pairs: list[tuple[Mark, Mark]], taps: list[Mark]) -> None:
    """Refuse a port that leads to no other, unless it is on a ring."""
    nets, shapes = network.islands.nets, network.islands.shapes
    for one, other in pairs:
        if other.at not in network.tree(one.at).distance:
            raise InputError(_open(network, one))
    wound = {nets[one.at.island] for one, _ in pairs}
    alone = [mark for mark in taps if nets[mark.at.island] not in wound]
    for mark in sorted(alone, key=lambda mark: -max(network.tree(mark.at).distance.values())):
        net = network.islands.of_nets([nets[mark.at.island]])
        if not pairs or (
            (len(alone) > 1 or not _surrounds(network, net, pairs))
            and not any(shapes[k].interiors for k in net)
        ):
            raise InputError(_open(network, mark))


def _surrounds(network: Network, net: list[int], pairs: list[tuple[Mark, Mark]]) -> bool:
    """Whether some islands lie round the coil, as a ring with a gap does."""
    islands = network.islands
    coil = islands.together(islands.of_nets([islands.nets[pairs[0][0].at.island]])).convex_hull
    return bool((islands.together(net).convex_hull & coil).area > 0.9 * coil.area)


def _open(network: Network, mark: Mark) -> str:
    islands, distance = network.islands, network.tree(mark.at).distance
    end = max(distance, key=lambda site: (len(network.links[site]) == 1 and site != mark.at, distance[site]))
    message = (
        f"the circuit is open: the metal from port {mark.name or 'pin'} at {place(mark.at.place)} reaches no other "
        f"port, and ends at {place(end.place)} on {islands.metal(end.island)}."
    )
    others = [k for k in network.skeletons if islands.nets[k] != islands.nets[end.island]]
    if not others:
        return message
    # The piece that should go on is the one with a free end nearest to this one.
    ends = [site for site in network.links if site.island in others and len(network.links[site]) == 1]
    point = as_point(end.place)
    covering = [k for k in others if islands.shapes[k].distance(point) == 0]
    nearest = min(ends, key=lambda site: abs(site.place - end.place)).island if ends else others[0]
    width = max(network.skeletons[end.island].steps.get(end.place, {0: 0.0}).values())
    if islands.shapes[nearest].distance(point) > width and covering:
        nearest = covering[0]
    gap = islands.shapes[nearest].distance(point)
    if islands.levels[nearest] != islands.levels[end.island] and gap <= width:
        return f"{message} No via joins it to the {islands.metal(nearest)} there."
    across = complex(places_of(shapely.shortest_line(islands.shapes[nearest], point))[0])
    return f"{message} {islands.metal(nearest)} goes on {si(gap, 'm', 3)} away, at {place(across)}."


def check_shorts(network: Network, pairs: list[tuple[Mark, Mark]], taps: list[Mark]) -> None:
    """Refuse a winding whose current can go round a turn or cut across it, and two windings that touch."""
    for one, other in pairs:
        tree = network.tree(one.at)
        way = tree.way_to(other.at)
        steps = {frozenset(step) for step in itertools.pairwise(way)}
        for loop in _wide_loops(network, tree):
            if any(frozenset(step) in steps for step in itertools.pairwise(loop)):
                raise InputError(
                    f"the coil from port {one.name or 'pin'} is shorted {_bridge(network, loop)}: its current can "
                    "skip a turn there, or circle in one."
                )
        for first, second in itertools.combinations([tap for tap in taps if tap.at in tree.distance], 2):
            other_way = network.tree(first.at).way_to(second.at)
            if set(way).isdisjoint(other_way) and _length(other_way) > _length(way) / 10:
                link = [site for site in tree.way_to(first.at) if site not in way and site not in other_way]
                start = [site for site in tree.way_to(first.at) if site in way][-1]
                raise InputError(
                    f"the windings of ports {one.name} and {first.name} are shorted {_at(network, [start, *link])}."
                )


def _length(way: list[Site]) -> float:
    return float(abs(np.diff([site.place for site in way])).sum())


def _wide_loops(network: Network, tree: Tree) -> Iterator[list[Site]]:
    """Each step that is not in the tree closes one loop. Those that enclose a turn's area are given, closed."""
    # Twice the area that a line from the root sweeps on the way to each site.
    root, swept = next(iter(tree.distance)), dict.fromkeys(tree.distance, 0.0)

    def sweep(start: Site, end: Site) -> float:
        return ((start.place - root.place).conjugate() * (end.place - root.place)).imag

    for site, before in tree.before.items():
        swept[site] = swept[before] + sweep(before, site)
    outline = shapely.multipoints(coordinates(np.array([site.place for site in swept]))).convex_hull.area
    for site in swept:
        for other in network.links[site]:
            area = (swept[site] + sweep(site, other) - swept[other]) / 2
            if area > _SHORTED_AREA * outline > 0:
                out, back = tree.way_to(site), tree.way_to(other)
                shared = sum(a == b for a, b in zip(out, back, strict=False))
                loop = out[shared - 1 :] + back[: shared - 2 if shared > 1 else None : -1]
                if not _is_strands(network, loop):
                    yield loop


def _is_strands(network: Network, loop: list[Site]) -> bool:
    """Whether a loop goes out and back side by side, and so winds round no open space."""
    widths = [w for site in loop for w in network.skeletons[site.island].steps.get(site.place, {}).values()]
    points = np.array([site.place for site in loop]) - loop[0].place
    area = abs((points[:-1].conj() * points[1:]).imag.sum()) / 2
    return bool(area / _length(loop) < _STRANDS * np.median(widths))


def _bridge(network: Network, loop: list[Site]) -> str:
    """Where a loop is likeliest to have been closed by mistake: its shortest stretch between two forks."""
    forks = [k for k, site in enumerate(loop[:-1]) if len(network.links[site]) > 2] or [0]
    twice = loop[:-1] * 2
    stretches = [twice[a : b + 1] for a, b in itertools.pairwise([*forks, forks[0] + len(loop) - 1])]

    def unlikeliness(stretch: list[Site]) -> tuple[int, float]:
        # In a strapped winding every via is a fork too, but one that is meant.
        tees = sum(len(network.skeletons[k].steps.get(at, ())) > 2 for k, at in (stretch[0], stretch[-1]))
        return -tees, _length(stretch)

    shortest = min(stretches, key=unlikeliness)
    return _at(network, shortest if len(forks) > 1 else shortest[:1])


def _at(network: Network, sites: list[Site]) -> str:
    metals = dict.fromkeys(network.islands.metal(site.island) for site in sites)
    return f"near {place((sites[0].place + sites[-1].place) / 2)} on {' and '.join(metals)}"
