"""How the paths of a layout are connected: to each other, to ports and to ground."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from rfbook.inductor.geometry.paths import Path


class Spot(NamedTuple):
    """A point of a path, both by index. Point −1 is the last, even if a stack-up cuts the path short."""

    path: int
    point: int

    def counted(self, paths: Sequence["Path"]) -> "Spot":
        """With its point counted from the start."""
        return Spot(self.path, self.point % len(paths[self.path].points))


@dataclass(frozen=True)
class Port:
    """A terminal, whose voltage is taken `against` another spot, or by default against ground."""

    at: Spot
    against: Spot | None = None
    name: str = ""


@dataclass(frozen=True)
class Wiring:
    """The connections of some paths. An end that is in none of them is open.

    Attributes
    ----------
    junctions
        Two spots at one place on one metal, which are one node. A ring has one between its two ends.
    pairs
        The two ports of each winding. The first is the coil whose figures a result shows.
    taps
        Every other port.
    grounds
        Spots that are tied to the ground reference.
    """

    junctions: tuple[tuple[Spot, Spot], ...] = ()
    pairs: tuple[tuple[Port, Port], ...] = ()
    taps: tuple[Port, ...] = ()
    grounds: tuple[Spot, ...] = ()

    @property
    def ports(self) -> tuple[Port, ...]:
        """In the order in which they are numbered."""
        return (*(port for pair in self.pairs for port in pair), *self.taps)

    def __add__(self, other: "Wiring") -> "Wiring":
        return Wiring(
            self.junctions + other.junctions,
            self.pairs + other.pairs,
            self.taps + other.taps,
            self.grounds + other.grounds,
        )

    def mapped(self, new: Callable[[Spot], Spot]) -> "Wiring":
        """The same connections, after the paths or their points have been numbered anew."""

        def port(old: Port) -> Port:
            return Port(new(old.at), old.against and new(old.against), old.name)

        return Wiring(
            tuple((new(one), new(other)) for one, other in self.junctions),
            tuple((port(plus), port(minus)) for plus, minus in self.pairs),
            tuple(map(port, self.taps)),
            tuple(map(new, self.grounds)),
        )

    def shifted(self, paths: int) -> "Wiring":
        """For paths that now come after so many others."""
        return self.mapped(lambda spot: Spot(spot.path + paths, spot.point))

    def meetings(self, paths: Sequence["Path"]) -> list[list[Spot]]:
        """The spots of each node where two or more meet, in order."""
        links = [(one.counted(paths), other.counted(paths)) for one, other in self.junctions]
        spots = sorted({spot for link in links for spot in link})
        number = {spot: k for k, spot in enumerate(spots)}
        nodes: dict[int, list[Spot]] = {}
        for spot, node in zip(
            spots, bodies(len(spots), [(number[a], number[b]) for a, b in links]), strict=True
        ):
            nodes.setdefault(node, []).append(spot)
        return list(nodes.values())

    def conductors(self, paths: int) -> list[int]:
        """For each path, its body of connected metal. Those with a winding come first, in that order."""
        body = bodies(paths, [(one.path, other.path) for one, other in self.junctions])
        order = dict.fromkeys([*(body[plus.at.path] for plus, _ in self.pairs), *body])
        number = {label: k for k, label in enumerate(order)}
        return [number[label] for label in body]


def bodies(count: int, links: Iterable[Sequence[int]]) -> list[int]:
    """For each of `count` things, the lowest of those that it is connected to by the `links`.

    This is union-find. SciPy's takes a fifth of a second to import.
    """
    parent = list(range(count))

    def root(k: int) -> int:
        while parent[k] != k:
            parent[k] = parent[parent[k]]
            k = parent[k]
        return k

    for one, other in links:
        low, high = sorted((root(one), root(other)))
        parent[high] = low
    return [root(k) for k in range(count)]


def plain_wiring(paths: Sequence["Path"]) -> Wiring:
    """A port at both ends of each path, or only at the far end of a tap, which joins the coil before it."""
    wiring, coil = Wiring(), 0
    for k, path in enumerate(paths):
        start, end = Spot(k, 0), Spot(k, -1)
        if path.joins is None:
            wiring, coil = wiring + Wiring(pairs=((Port(start), Port(end)),)), k
        else:
            wiring += Wiring(junctions=((Spot(coil, path.joins), start),), taps=(Port(end),))
    return wiring
