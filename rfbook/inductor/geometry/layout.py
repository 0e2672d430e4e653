"""Layouts: centre lines across metals, with a port at each free end."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rfbook.arrays import Complex
from rfbook.display import Result, Table
from rfbook.errors import InputError, warn
from rfbook.inductor.geometry.clashes import MAX_STEPS, abutting, check_clashes, place
from rfbook.inductor.geometry.pieces import metalwork, outline_of, run_steps
from rfbook.inductor.technology.sizes import position, size
from rfbook.inductor.technology.stackup import Stackup
from rfbook.units import Quantity, quantity, si

MAX_WIDTH = 0.1
MAX_EXTENT = 2.0


@dataclass(frozen=True)
class Below:
    """A metal that only the stack-up can name: so many levels below `metal`, or below the top one."""

    levels: int
    metal: str | None = None

    def __str__(self) -> str:
        return (self.metal or "top") + (f" − {self.levels}" if self.levels else "")


Level = str | Below


@dataclass(frozen=True)
class Path:
    """A centre line. Points are x + jy, and step k runs from point k to point k + 1.

    A tap starts at the point `joins` of the path before it. An `optional` path ends where it would need a
    metal that the stack-up lacks. `chamfer` is how far the left corner of the pad at the first via is drawn
    in, to keep it from the turn outside it.
    """

    points: tuple[complex, ...]
    metals: tuple[Level, ...]
    widths: tuple[float, ...]
    joins: int | None = None
    optional: bool = False
    chamfer: float = 0.0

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


@dataclass(frozen=True, repr=False)
class Layout(Result):
    """One or more conductors. `trace`, `spiral`, `symmetric` and `transformer` make them.

    ``first + second`` puts two layouts together. The ports are the start and the end of each conductor in
    turn, and then the taps. Traces or vias that touch are refused, with the place: they are never joined.
    """

    paths: tuple[Path, ...]
    name: str = "trace"

    def __post_init__(self) -> None:
        if (steps := sum(len(path.widths) for path in self.paths)) > MAX_STEPS:
            raise InputError(
                f"The layout has {steps} steps, and the limit is {MAX_STEPS}. Use fewer sides or turns."
            )
        check_clashes(metalwork(self.paths).pieces)

    def __add__(self, other: "Layout") -> "Layout":
        if not isinstance(other, Layout):
            return NotImplemented
        return Layout(self.paths + other.paths, f"{self.name} + {other.name}")

    def moved(self, x: Any = 0.0, y: Any = 0.0, *, turn: Quantity = 0.0) -> "Layout":
        """The layout turned about the origin by `turn` degrees, and then shifted."""
        shift = complex(position(x, "The shift in x", MAX_EXTENT), position(y, "The shift in y", MAX_EXTENT))
        spin = complex(np.exp(1j * np.radians(quantity(turn, "deg", "The turn"))).round(15))
        paths = (
            replace(path, points=tuple(spin * point + shift for point in path.points)) for path in self.paths
        )
        return replace(self, paths=tuple(paths))

    @property
    def terminals(self) -> tuple[tuple[complex, Level], ...]:
        """The place, x + jy, and the metal of each port."""
        ends = [(path, k) for path in self.paths if path.joins is None for k in (0, -1)]
        ends += [(path, -1) for path in self.paths if path.joins is not None]
        return tuple((path.points[k], path.metals[k]) for path, k in ends)

    @property
    def conductors(self) -> int:
        return sum(path.joins is None for path in self.paths)

    @property
    def length(self) -> float:
        """Of all the centre lines."""
        return float(sum(abs(np.diff(path.points)).sum() for path in self.paths))

    @property
    def extent(self) -> tuple[float, float]:
        """The width and the height of the rectangle that holds all the metal."""
        corners = np.concatenate([polygon for _, polygon in self.polygons()])
        return float(f"{np.ptp(corners.real):.12g}"), float(f"{np.ptp(corners.imag):.12g}")

    @property
    def side(self) -> float:
        """Of the smallest square that holds all the metal, leads included."""
        return max(self.extent)

    @property
    def area(self) -> float:
        """Of that square."""
        return self.side**2

    def polygons(self) -> list[tuple[Level, Complex]]:
        """The metal and the corners, as x + jy, of each stretch on one metal."""
        return [(piece.metal, outline_of(piece.corners)) for piece in metalwork(self.paths).pieces]

    def vias(self) -> list[tuple[complex, Level, Level, float, complex]]:
        """The place, the two metals, the width and the direction of the trace at each via."""
        return [
            (path.points[k], path.metals[k], path.metals[k + 1], path.widths[k], path.heading(k))
            for path in self.paths
            for _, k in path.runs()[:-1]
        ]

    def on(self, stackup: Stackup) -> "Layout":
        """The layout with every metal named as in `stackup`."""
        paths = tuple(_resolved(path, stackup) for path in self.paths)
        placed = self if paths == self.paths else replace(self, paths=paths)
        # Only a stack-up knows which levels a via passes, and which metals lie directly on others.
        spans = (stackup.index(str(one)) - stackup.index(str(other)) for _, one, other, *_ in placed.vias())
        if any(abs(span) > 1 for span in spans) or abutting(stackup):
            check_clashes(metalwork(paths, stackup).pieces, stackup)
        return placed

    def _table(self) -> Table:
        metals = dict.fromkeys(str(metal) for path in self.paths for metal in path.metals)
        rows = [
            ("Size", " × ".join(si(side, "m") for side in self.extent)),
            ("Length", si(self.length, "m")),
            ("Metals", ", ".join(metals)),
            ("Ports", len(self.terminals)),
        ]
        return Table(rows, title=self.name)

    def _repr_html_(self) -> None:  # type: ignore[override]
        """A notebook prefers HTML to a picture, so offer none."""

    def _repr_png_(self) -> Any:
        # A layout draws itself, but only a notebook asks it to, so only then is matplotlib loaded.
        import importlib

        return importlib.import_module("rfbook.plots").layout(self)._repr_png_()


def _resolved(path: Path, stackup: Stackup) -> Path:
    names: list[str] = []
    for level in path.metals:
        below = level if isinstance(level, Below) else Below(0, level)
        above = stackup.metal(below.metal).name
        index = stackup.index(above) - below.levels
        if index < 0:
            lack = f"{stackup.name or 'The stack-up'} has no metal {below.levels} below {above!r}"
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


def trace(points: Iterable[tuple[Any, Any, str]], width: Any) -> Layout:
    """A conductor along any polyline, with a port at each end.

    Parameters
    ----------
    points
        (x, y, metal) along the centre line. Two points at one place on different metals are a via.
    width
        One width, or one for each step; vias may be counted as steps or left out.
    """
    try:
        listed = [(x, y, metal) for x, y, metal in points]
    except (TypeError, ValueError):
        raise InputError("Each point of a trace is (x, y, metal).") from None
    line = []
    for k, (x, y, metal) in enumerate(listed):
        if not isinstance(metal, str):
            raise InputError(f"The metal of point {k} must be a name, not {metal!r}.")
        line.append(
            (
                complex(
                    position(x, f"x of point {k}", MAX_EXTENT), position(y, f"y of point {k}", MAX_EXTENT)
                ),
                metal,
            )
        )
    flat = [line[k][1] == line[k + 1][1] for k in range(len(line) - 1)]
    widths = [
        size(value, "The width", MAX_WIDTH)
        for value in ([width] * len(flat) if np.ndim(width) == 0 else width)
    ]
    if len(widths) == sum(flat) > 0:
        given = iter(widths)
        widths = [next(given) if is_flat else max(widths) for is_flat in flat]
    if len(widths) != len(flat):
        raise InputError(f"The trace has {len(flat)} steps and {len(widths)} widths.")
    if len(line) < 2 or not any(np.diff((path := make_path(line, widths)).points)):
        raise InputError("A trace needs at least two points at different places.")
    return Layout((path,))
