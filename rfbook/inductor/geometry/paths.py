"""Centre lines that run across metals."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from rfbook.arrays import Complex
from rfbook.errors import InputError, warn
from rfbook.inductor.geometry.clashes import place
from rfbook.inductor.geometry.pieces import outline_of, run_steps
from rfbook.inductor.technology.stackup import Stackup


@dataclass(frozen=True)
class Below:
    """A metal that only the stack-up can name: so many levels below `metal`, or below the top one."""

    levels: int
    metal: str | None = None

    def __str__(self) -> str:
        return (self.metal or "top") + (f" − {self.levels}" if self.levels else "")


Level = str | Below


@dataclass(frozen=True)
class Cuts:
    """The cuts of one via as they are drawn: the middle of each, as x + jy, and its area.

    Those of a stack are listed from its lowest level up, and each further level starts at an index in `splits`.
    """

    centres: tuple[complex, ...]
    areas: tuple[float, ...]
    splits: tuple[int, ...] = ()


@dataclass(frozen=True)
class Path:
    """A centre line. Points are x + jy, and step k runs from point k to point k + 1.

    A tap starts at the point `joins` of the path before it. An `optional` path ends where it would need a
    metal that the stack-up lacks. `chamfer` is how far the left corner of the pad at the first via is drawn
    in, to keep it from the turn outside it. The corners of a `generated` path are no choice of the user's, so
    the drawing may fill them out to keep a stack-up's rules.

    A `traced` path was recovered from polygons, which the layout keeps as its artwork. Each via among
    those is a path of its own, of two points at one place, with the `cuts` that were found.
    """

    points: tuple[complex, ...]
    metals: tuple[Level, ...]
    widths: tuple[float, ...]
    joins: int | None = None
    optional: bool = False
    chamfer: float = 0.0
    traced: bool = False
    cuts: Cuts | None = None
    generated: bool = False

    def moved(self, spin: complex, shift: complex) -> "Path":
        """With each point z at ``spin * z + shift``."""
        cuts = self.cuts and replace(self.cuts, centres=tuple(spin * z + shift for z in self.cuts.centres))
        return replace(self, points=tuple(spin * z + shift for z in self.points), cuts=cuts)

    def runs(self) -> list[tuple[int, int]]:
        """The first and last point of each stretch that stays on one metal."""
        changes = [k + 1 for k in range(len(self.widths)) if self.metals[k] != self.metals[k + 1]]
        return list(zip([0, *changes], [k - 1 for k in changes] + [len(self.widths)], strict=True))

    def outline(self, first: int, last: int) -> Complex:
        """The polygon of a run: mitred at its corners, and with room for the via at either end."""
        return outline_of(run_steps(self, first, last)[0])

    def heading(self, point: int) -> complex:
        """The direction in which the trace last ran before a point, or else in which it first runs."""
        for k in (*range(point - 1, -1, -1), *range(point, len(self.widths))):
            if step := self.points[k + 1] - self.points[k]:
                return step / abs(step)
        return 1


def resolved(path: Path, stackup: Stackup) -> Path:
    """The path with every metal named as in `stackup`."""
    names: list[str] = []
    for level in path.metals:
        below = level if isinstance(level, Below) else Below(0, level)
        above = stackup.metal(below.metal).name
        index = stackup.index(above) - below.levels
        if index < 0:
            lack = f"{stackup.name or 'The stack-up'} has no metal {below.levels} below {above!r}"
            if not names:
                raise InputError(f"{lack}, and the layout needs one for its lower winding.")
            if not path.optional:
                raise InputError(f"{lack}, and the layout needs one for its crossings.")
            warn(f"{lack}, so the port stays inside the coil, with no lead.")
            break
        names.append(stackup.metals[index].name)
    count = len(names)
    for k in range(count - 1):
        if names[k] == names[k + 1] and path.metals[k] != path.metals[k + 1]:
            raise InputError(
                f"The via at {place(path.points[k])} goes from {names[k]!r} to itself. "
                "An underpass or a tap needs another metal than the coil's."
            )
    return replace(path, points=path.points[:count], metals=tuple(names), widths=path.widths[: count - 1])


def make_path(points: Iterable[tuple[complex, Level]], widths: Iterable[float], **options: Any) -> Path:
    """A path without steps that go nowhere. A via is as wide as the narrower trace that it joins."""
    (start, level), *rest = points
    places, metals, sizes = [start], [level], []
    for (point, metal), width in zip(rest, widths, strict=True):
        still = abs(point - places[-1]) <= 1e-6 * width
        if metal != metals[-1] and not still:
            raise InputError(
                f"The step to {place(point)} changes metal and moves. A via is two points at one place."
            )
        if metal != metals[-1] or not still:
            places.append(places[-1] if still else point)
            metals.append(metal)
            sizes.append(width)
    flat = [k for k in range(len(sizes)) if metals[k] == metals[k + 1]]
    for k in set(range(len(sizes))) - set(flat):
        sizes[k] = min([sizes[k], *(sizes[j] for j in (k - 1, k + 1) if j in flat)])
    return Path(tuple(places), tuple(metals), tuple(sizes), **options)
