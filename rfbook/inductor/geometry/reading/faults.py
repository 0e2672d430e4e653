"""Missing ports, open circuits and shorts, each with its place."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely

from rfbook.errors import warn
from rfbook.inductor.geometry.artwork import LayoutRefused, Unmodelled
from rfbook.inductor.geometry.clashes import place
from rfbook.inductor.geometry.reading import port_names
from rfbook.inductor.geometry.reading.islands import Islands
from rfbook.inductor.geometry.reading.layers import listed, via_layer
from rfbook.inductor.geometry.reading.marks import Mark, Site
from rfbook.inductor.geometry.reading.network import Network, Tree
from rfbook.inductor.geometry.reading.plane_geometry import as_point, hull_area, places_of, polygons_in
from rfbook.units import si

_MOST_LISTED = 12
# A loop is a shorted turn if it encloses this share of its winding's outline. Straps and strands enclose next to none.
_SHORTED_AREA = 0.02
# Strands that run side by side enclose a strip: its area over the loop's length is under this many widths,
# and its area under this share of a circle's with the same length. A square turn has 0.79.
_STRANDS, _SLENDER = 1.5, 0.4
# The shortest way between the ports is a short cut if it uses less than this share of a loop.
_SHORT_CUT = 0.25
# Two taps are the ends of another winding if the way between them is this share of the coil, and no part of it.
_LEAST_WINDING = 0.1
# In widths of the trace: two lines that are joined by a shorter one touch.
_TOUCHING = 3.0
# The ends of four windings, which is as many as are searched for two that touch.
_MOST_ENDS = 8
# The share of a coil's outline that a ring's covers.
_SURROUNDED = 0.9
# In widths of the trace: how much metal round a fault is shown as blamed.
_BLAMED_RADIUS = 1.5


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
    nets = network.islands.nets
    for one, other in pairs:
        if other.at not in network.tree(one.at).distance:
            raise _open(network, one)
    wound = {nets[one.at.island] for one, _ in pairs}
    alone = [mark for mark in taps if nets[mark.at.island] not in wound]
    for mark in sorted(alone, key=lambda mark: -max(network.tree(mark.at).distance.values())):
        net = network.islands.of_nets([nets[mark.at.island]])
        is_closed = any(network.islands.shapes[k].interiors for k in net)
        if not pairs or not (is_closed or (len(alone) == 1 and _surrounds(network, net, pairs[0][0]))):
            raise _open(network, mark)


def _surrounds(network: Network, net: list[int], port: Mark) -> bool:
    """Whether some islands lie round the coil of a port, as a ring with a gap does."""
    islands = network.islands
    coil = islands.together(islands.of_nets([islands.nets[port.at.island]])).convex_hull
    return bool((islands.together(net).convex_hull & coil).area > _SURROUNDED * coil.area)


def _open(network: Network, mark: Mark) -> LayoutRefused:
    islands, distance = network.islands, network.tree(mark.at).distance
    end = max(distance, key=lambda site: (len(network.links[site]) == 1 and site != mark.at, distance[site]))
    message = (
        f"the circuit is open: the metal from {mark} reaches no other port, and ends at {place(end.place)} on "
        f"{islands.metal(end.island)}.{_beyond(network, end)}"
    )
    return _refusal(network, message, [end], "an open end")


def _beyond(network: Network, end: Site) -> str:
    """A sentence on the metal that an open end was likeliest meant to join."""
    islands, point = network.islands, as_point(end.place)
    others = [k for k in network.skeletons if islands.nets[k] != islands.nets[end.island]]
    if not others:
        return ""
    gaps = dict(zip(others, shapely.distance(islands.shapes[others], point).tolist(), strict=True))
    ends = [site for site in network.links if site.island in gaps and len(network.links[site]) == 1]
    nearest = min(ends, key=lambda site: abs(site.place - end.place)).island if ends else others[0]
    width = network.width(end)
    if gaps[nearest] > 2 * width:
        nearest = min(gaps, key=gaps.__getitem__)
    if islands.levels[nearest] != islands.levels[end.island] and gaps[nearest] <= width:
        lower, upper = sorted(islands.levels[[nearest, end.island]].tolist())
        vias = enumerate(islands.stackup.vias_between(lower, upper), lower)
        layers = listed([via_layer(via, level) for level, via in vias])
        return f" No via joins it to the {islands.metal(nearest)} there; cuts are looked for on {layers}."
    across = complex(places_of(shapely.shortest_line(islands.shapes[nearest], point))[0])
    return f" {islands.metal(nearest)} goes on {si(gaps[nearest], 'm', 3)} away, at {place(across)}."


def check_shorts(network: Network, pairs: list[tuple[Mark, Mark]], taps: list[Mark]) -> None:
    """Refuse a winding whose current can skip a turn, and two windings that touch.

    A loop may be meant if the current divides it into like halves, or if it is a ring. That gives a warning.
    """
    on_rings = network.ring_sites()
    for one, other in pairs:
        tree = network.tree(one.at)
        way = tree.way_to(other.at)
        steps = {frozenset(step) for step in itertools.pairwise(way)}
        _check_windings_apart(network, [mark for mark in (one, other, *taps) if mark.at in tree.distance])
        beside_way = network.tree(*way)
        divided: list[Site] = []
        for loop in _wide_loops(network, tree):
            used = [network.links[a][b] for a, b in itertools.pairwise(loop) if frozenset((a, b)) in steps]
            if used and (sum(used) > _SHORT_CUT * _length(loop) or on_rings.issuperset(loop)):
                divided = divided or _bridge(network, loop)
            elif bridge := _bridge(network, loop) if used else _crossing(network, loop, beside_way, on_rings):
                message = f"the coil from {one} is shorted {_at(network, bridge)}: its current can skip a turn there."
                raise _refusal(network, message, bridge, "a short")
        if divided:
            warn(
                f"The current from {one} divides round a loop that closes {_at(network, divided)}. "
                "If that is not meant, it is a short."
            )
        for first, second in itertools.combinations([tap for tap in taps if tap.at in tree.distance], 2):
            own_way = network.tree(first.at).way_to(second.at)
            if set(way).isdisjoint(own_way) and _length(own_way) > _LEAST_WINDING * _length(way):
                link = tree.way_to(first.at)
                leaves = max(k for k, site in enumerate(link) if site in way)
                bridge = link[leaves : min(k for k, site in enumerate(link) if site in own_way) + 1]
                message = f"the windings from {one} and from {first} are shorted {_at(network, bridge)}."
                raise _refusal(network, message, bridge, "a short")


def _crossing(network: Network, loop: list[Site], beside_way: Tree, on_rings: set[Site]) -> list[Site]:
    """Where a loop that is no ring hangs on a winding, as a turn does that is crossed on its own metal."""
    nearest = min(loop, key=beside_way.distance.__getitem__)
    is_touching = beside_way.distance[nearest] < _TOUCHING * network.width(nearest)
    # The rungs of a ladder or a grid make loops too, and each of those has a part of the ring round them.
    return beside_way.way_to(nearest) if is_touching and on_rings.isdisjoint(loop) else []


def _check_windings_apart(network: Network, ports: list[Mark]) -> None:
    """Refuse a conductor whose ports are the ends of two windings that touch, and no coil's ends and taps."""
    ends = [mark for mark in ports if not port_names.is_tap(mark.name)][:_MOST_ENDS]
    if len(ends) < 4:
        return
    ends.sort(key=lambda mark: port_names.rank(mark.name))
    trees = [network.tree(mark.at) for mark in ends]
    ways = {(i, j): trees[i].way_to(ends[j].at) for i, j in itertools.combinations(range(len(ends)), 2)}
    areas = {pair: hull_area([site.place for site in way]) for pair, way in ways.items()}
    wound = [pair for pair in ways if areas[pair] > _LEAST_WINDING * max(areas.values())]
    for first, second in itertools.combinations(wound, 2):
        if len({*first, *second}) < 4:
            continue
        own = set(ways[first])
        if not (bridge := [site for site in ways[second] if site in own]):
            beside = network.tree(*ways[first])
            bridge = beside.way_to(min(ways[second], key=beside.distance.__getitem__))
        # Two taps side by side also part a coil in two. But they leave it on one metal, and their names differ.
        is_named_so = all(i % 2 == 0 and j == i + 1 for i, j in (first, second))
        is_via = bridge[0].island != bridge[-1].island and own.isdisjoint(ways[second])
        if (is_named_so or is_via) and _length(bridge) < _TOUCHING * network.width(bridge[0]):
            names = f"from {ends[first[0]]} and from {ends[second[0]]}"
            raise _refusal(
                network, f"the windings {names} are shorted {_at(network, bridge)}.", bridge, "a short"
            )


def _refusal(network: Network, message: str, sites: list[Site], reason: str) -> LayoutRefused:
    """One that blames the metal round the middle of some sites."""
    islands, middle = network.islands, (sites[0].place + sites[-1].place) / 2
    disc = as_point(middle).buffer(_BLAMED_RADIUS * max(network.width(site) for site in sites))
    near = {k: shapely.multipolygons(polygons_in(islands.shapes[k] & disc)) for k, _ in sites}
    blamed = (Unmodelled(shape, islands.metal(k), middle, reason) for k, shape in near.items() if shape.area)
    return LayoutRefused(message, tuple(blamed))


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
    outline = hull_area([site.place for site in swept])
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
    width, length = np.median([network.width(site) for site in loop]), _length(loop)
    points = np.array([site.place for site in loop]) - loop[0].place
    area = abs((points[:-1].conj() * points[1:]).imag.sum()) / 2
    return bool(area / length < _STRANDS * width and area < _SLENDER * length**2 / (4 * np.pi))


def _bridge(network: Network, loop: list[Site]) -> list[Site]:
    """Where a loop is likeliest to have been closed by mistake: its shortest stretch between two forks."""
    forks = [k for k, site in enumerate(loop[:-1]) if len(network.links[site]) > 2] or [0]
    twice = loop[:-1] * 2
    stretches = [twice[a : b + 1] for a, b in itertools.pairwise([*forks, forks[0] + len(loop) - 1])]

    def unlikeliness(stretch: list[Site]) -> tuple[int, float]:
        # In a strapped winding every via is a fork too, but one that is meant.
        tees = sum(len(network.skeletons[k].steps.get(at, ())) > 2 for k, at in (stretch[0], stretch[-1]))
        return -tees, _length(stretch)

    shortest = min(stretches, key=unlikeliness)
    return shortest if len(forks) > 1 else shortest[:1]


def _at(network: Network, sites: list[Site]) -> str:
    metals = dict.fromkeys(network.islands.metal(site.island) for site in sites)
    return f"near {place((sites[0].place + sites[-1].place) / 2)} on {' and '.join(metals)}"
