"""All the skeletons and vias as one graph, and that graph as paths."""

import heapq
import itertools
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from rfbook.inductor.geometry.paths import Cuts, Path
from rfbook.inductor.geometry.reading.fewer_steps import Line
from rfbook.inductor.geometry.reading.islands import Islands
from rfbook.inductor.geometry.reading.marks import Site
from rfbook.inductor.geometry.reading.plane_geometry import mean_width
from rfbook.inductor.geometry.reading.skeleton import Skeleton
from rfbook.inductor.geometry.reading.vias import TracedVia
from rfbook.inductor.geometry.wiring import Spot


class Tree(NamedTuple):
    """The shortest ways from one site: the `distance` to each that it reaches, nearest first, and the site `before`."""

    distance: dict[Site, float]
    before: dict[Site, Site]

    def way_to(self, site: Site) -> list[Site]:
        way = [site]
        while way[-1] in self.before:
            way.append(self.before[way[-1]])
        return way[::-1]


class Network:
    """`links[a][b]` is the length of the step between two sites. A via counts as long as it is wide."""

    def __init__(self, islands: Islands, skeletons: Mapping[int, Skeleton], vias: list[TracedVia]) -> None:
        self.islands, self.skeletons, self.vias = islands, skeletons, vias
        self.links: dict[Site, dict[Site, float]] = {
            Site(k, point): {Site(k, other): abs(other - point) for other in skeleton.steps.get(point, ())}
            for k, skeleton in skeletons.items()
            for point in (*skeleton.steps, *skeleton.pinned)
        }
        for via in vias:
            lower, upper = Site(via.lower, via.place), Site(via.upper, via.place)
            self.links[lower][upper] = self.links[upper][lower] = via.width

    def width(self, site: Site) -> float:
        """Of the widest step at a site, or of the pad that it is."""
        steps = self.skeletons[site.island].steps.get(site.place)
        return max(steps.values()) if steps else 2 * mean_width(self.islands.shapes[site.island])

    def ring_sites(self) -> set[Site]:
        """Those on a line that closes on itself."""
        rings = ((k, ring) for k, skeleton in self.skeletons.items() for ring in skeleton.rings())
        return {Site(k, point) for k, ring in rings for point in ring.points}

    def tree(self, *roots: Site) -> Tree:
        """From the nearest of the roots, by Dijkstra's method."""
        tree, count = Tree({}, {}), itertools.count()
        queue = [(0.0, next(count), root, root) for root in roots]
        while queue:
            distance, _, site, before = heapq.heappop(queue)
            if site not in tree.distance:
                tree.distance[site] = distance
                if site != before:
                    tree.before[site] = before
                for other, length in self.links[site].items():
                    heapq.heappush(queue, (distance + length, next(count), other, site))
        return tree

    def paths(
        self, roots: Iterable[Site], terminals: Collection[Site]
    ) -> tuple[tuple[Path, ...], dict[Site, list[Spot]]]:
        """The paths, and the spots at each site. They run away from the `roots`, and come in that order.

        The `terminals` are sure to have a spot, even inside a stack of vias.
        """
        order: dict[Site, int] = {}
        for root in (*roots, *self.links):
            if root not in order:
                order |= {site: len(order) + k for k, site in enumerate(self.tree(root).distance)}
        found: list[tuple[list[Site], Path]] = []
        for k, skeleton in self.skeletons.items():
            for points, widths in (_away(chain, k, order) for chain in skeleton.chains()):
                metals = (self.islands.metal(k),) * len(points)
                path = Path(tuple(points), metals, tuple(widths), traced=True)
                found.append(([Site(k, point) for point in points], path))
        for stack in self._stacks(terminals):
            at, width = stack[0].place, min(via.width for via in stack)
            ends = sorted((Site(stack[0].lower, at), Site(stack[-1].upper, at)), key=order.__getitem__)
            metals = tuple(self.islands.metal(end.island) for end in ends)
            cuts = Cuts(
                tuple(centre for via in stack for centre in via.centres.tolist()),
                tuple(area for via in stack for area in via.areas.tolist()),
                tuple(itertools.accumulate(len(via.areas) for via in stack[:-1])),
            )
            found.append((ends, Path((at, at), metals, (width,), traced=True, cuts=cuts)))
        found.sort(key=lambda each: (order[each[0][0]], order[each[0][1]]))
        spots: dict[Site, list[Spot]] = {}
        # A trace's own spot comes before that of a via, so that ports stand on traces.
        for number, (sites, _) in sorted(enumerate(found), key=lambda each: each[1][1].cuts is not None):
            for point, site in enumerate(sites):
                spots.setdefault(site, []).append(Spot(number, point))
        return tuple(path for _, path in found), spots

    def _stacks(self, terminals: Collection[Site]) -> list[list[TracedVia]]:
        """Vias from the bottom up. Those that meet on a bare pad are one, which the current goes straight through."""
        levels = self.islands.levels
        stacks: list[list[TracedVia]] = []
        by_top: dict[Site, list[TracedVia]] = {}
        for via in sorted(self.vias, key=lambda via: levels[via.lower]):
            pad = Site(via.lower, via.place)
            stack = by_top.get(pad) if len(self.links[pad]) == 2 and pad not in terminals else None
            # The stack-up may have a via of its own for the whole way, which is not what is drawn.
            if (
                stack
                and len(self.islands.stackup.vias_between(levels[stack[0].lower], levels[via.upper]))
                == len(stack) + 1
            ):
                stack.append(via)
            else:
                stacks.append(stack := [via])
            by_top[Site(via.upper, via.place)] = stack
        return stacks


def _away(chain: Line, island: int, order: Mapping[Site, int]) -> Line:
    """Turned so that most of it runs away from the root."""
    rank = np.array([order[Site(island, point)] for point in chain.points])
    onward = np.sign(np.diff(rank)) @ abs(np.diff(chain.points))
    return chain if onward >= 0 else Line(chain.points[::-1], chain.widths[::-1])
