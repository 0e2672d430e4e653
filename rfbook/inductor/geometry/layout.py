"""Layouts: a graph of centre lines with its ports, and the sheets of metal under it."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from rfbook.arrays import Complex
from rfbook.display import Result, Table
from rfbook.errors import InputError
from rfbook.inductor.geometry import joining
from rfbook.inductor.geometry.artwork import Artwork, Unmodelled
from rfbook.inductor.geometry.clashes import MAX_STEPS, abutting, check_clashes, check_clear_of_sheets, place
from rfbook.inductor.geometry.outlines import outlines
from rfbook.inductor.geometry.paths import Level, Path, make_path, resolved
from rfbook.inductor.geometry.pieces import metalwork, outline_of
from rfbook.inductor.geometry.sheets import Sheet
from rfbook.inductor.geometry.wiring import Spot, Wiring, plain_wiring
from rfbook.inductor.technology.sizes import position, size
from rfbook.inductor.technology.stackup import Stackup
from rfbook.inductor.technology.stackup_file import as_stackup
from rfbook.units import Quantity, quantity, si

MAX_WIDTH = 0.1
MAX_EXTENT = 2.0


@dataclass(frozen=True, repr=False)
class Layout(Result):
    """One or more conductors. `trace`, `spiral`, `symmetric`, `transformer` and `read_layout` make them.

    ``first + second`` puts two layouts together. The ports are the start and the end of each conductor in
    turn, and then the taps. Traces or vias that touch are refused, with the place: only `joined` and
    `strapped` connect them. What `ring`, `plane` and `shield` make has no ports.
    """

    paths: tuple[Path, ...]
    name: str = "trace"
    _: KW_ONLY
    _wiring: Wiring = field(default_factory=Wiring)
    _sheets: tuple[Sheet, ...] = ()
    _artwork: tuple[Artwork, ...] = ()

    def __post_init__(self) -> None:
        if (steps := sum(len(path.widths) for path in self.paths)) > MAX_STEPS:
            raise InputError(
                f"The layout has {steps} steps, and the limit is {MAX_STEPS}. Use fewer sides or turns."
            )
        check_clashes(metalwork(self.paths, self._wiring))

    def __add__(self, other: "Layout") -> "Layout":
        if not isinstance(other, Layout):
            return NotImplemented
        return self._rewired(self._wired + other._wired, other)

    def moved(self, x: Any = 0.0, y: Any = 0.0, *, turn: Quantity = 0.0) -> "Layout":
        """The layout turned about the origin by `turn` degrees, and then shifted."""
        shift = complex(position(x, "The shift in x", MAX_EXTENT), position(y, "The shift in y", MAX_EXTENT))
        spin = complex(np.exp(1j * np.radians(quantity(turn, "deg", "The turn"))).round(15))
        return replace(
            self,
            paths=tuple(path.moved(spin, shift) for path in self.paths),
            _sheets=tuple(sheet.moved(spin, shift) for sheet in self._sheets),
            _artwork=tuple(artwork.moved(spin, shift) for artwork in self._artwork),
        )

    def joined(self, other: "Layout") -> "Layout":
        """With `other` connected wherever one of its ends lies on a trace of this layout, on the same metal.

        Such an end is moved to the trace's centre line and loses its port. An end that stays free is a tap.
        So a trace from a coil is a tap, and one that also returns to it lies in parallel.
        """
        both = joining.joined(self._wired, _checked(other)._wired)
        return self._rewired(both, other)

    def strapped(self, metal: str) -> "Layout":
        """With the winding doubled on another `metal`, and vias between the two about every ten widths.

        Crossings and underpasses stay as they are, so they must lie on a third metal. Call it again, with the
        next metal, for a stack of three.
        """
        return self._rewired(joining.strapped(self._wired, metal))

    def referred_to(self, other: "Layout") -> "Layout":
        """With `other`, a ring or a ground strip, as the reference of this layout's ports.

        Each port then lies between its terminal and the nearest point of `other`, which carries the return
        current and has no ports of its own.
        """
        if not _checked(other).paths:
            return self + other.grounded()
        return self._rewired(joining.referred(self._wired, other._wired), other)

    def ending_on(self, *metals: str | None) -> "Layout":
        """With each port led on by two or three widths, through a via to the metal given for it, if one is.

        IHP's extraction wants a tapped coil as ``coil.ending_on("TopMetal1", "TopMetal1", None)``.
        """
        if len(metals) != len(self.terminals) or not all(isinstance(metal, str | None) for metal in metals):
            raise InputError(f"Give a metal's name, or None, for each of the {len(self.terminals)} ports.")
        return self._rewired(joining.ending_on(self._wired, metals))

    def floating(self) -> "Layout":
        """The same metal with no ports, and tied to nothing."""
        sheets = tuple(replace(sheet, grounded=False) for sheet in self._sheets)
        return replace(self, _wiring=Wiring(self._wiring.junctions), _sheets=sheets)

    def grounded(self) -> "Layout":
        """The same metal with no ports, and with the start of each conductor tied to ground."""
        bodies = self._wiring.conductors(len(self.paths))
        starts = tuple(Spot(bodies.index(body), 0) for body in sorted(set(bodies)))
        sheets = tuple(replace(sheet, grounded=True) for sheet in self._sheets)
        return replace(self, _wiring=Wiring(self._wiring.junctions, grounds=starts), _sheets=sheets)

    @property
    def _wired(self) -> joining.Wired:
        return joining.Wired(self.paths, self._wiring)

    def _rewired(self, wired: joining.Wired, other: "Layout | None" = None) -> "Layout":
        """With other paths and connections, and with the name, the sheets and the artwork of `other` added."""
        if other is None:
            return replace(self, paths=wired.paths, _wiring=wired.wiring)
        return Layout(
            wired.paths,
            f"{self.name} + {other.name}",
            _wiring=wired.wiring,
            _sheets=self._sheets + other._sheets,
            _artwork=self._artwork + other._artwork,
        )

    @property
    def terminals(self) -> tuple[tuple[complex, Level], ...]:
        """The place, x + jy, and the metal of each port."""
        spots = (port.at for port in self._wiring.ports)
        return tuple((self.paths[path].points[k], self.paths[path].metals[k]) for path, k in spots)

    @property
    def port_names(self) -> tuple[str, ...]:
        """As a file labels them, or else P1, P2 ..."""
        return tuple(port.name or f"P{number}" for number, port in enumerate(self._wiring.ports, 1))

    @property
    def unmodelled(self) -> tuple[Unmodelled, ...]:
        """The metal of a file that the model leaves out, each part with its shape, metal, place and reason."""
        return tuple(part for artwork in self._artwork for part in artwork.unmodelled)

    @property
    def ignored_layers(self) -> tuple[tuple[int, int], ...]:
        """The (layer, datatype) of a file's polygons that are no metal, via or port."""
        return tuple(sorted({layer for artwork in self._artwork for layer in artwork.ignored_layers}))

    @property
    def mismatch(self) -> float:
        """The area in which a file's traces and their redrawn model differ, as a share. Otherwise 0."""
        return max((artwork.mismatch for artwork in self._artwork), default=0.0)

    @property
    def conductors(self) -> int:
        """How many have a pair of ports. A ring or a plane has none."""
        return len(self._wiring.pairs)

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
        drawn = [(sheet.metal, sheet.shape) for sheet in self._sheets if not sheet.traced]
        drawn += [entry for artwork in self._artwork for entry in artwork.metal]
        pieces = [piece for piece in metalwork(self.paths, self._wiring).pieces if not piece.traced]
        return [(piece.metal, outline_of(piece.corners)) for piece in pieces] + [
            (metal, outline) for metal, shape in drawn for outline in outlines(shape)
        ]

    def vias(self) -> list[tuple[complex, Level, Level, float, complex]]:
        """The place, the two metals, the width and the direction of the trace at each via."""
        return [
            (path.points[k], path.metals[k], path.metals[k + 1], path.widths[k], path.heading(k))
            for path in self.paths
            for _, k in path.runs()[:-1]
        ]

    def on(self, stackup: Stackup | str) -> "Layout":
        """The layout with every metal named as in `stackup`, which may also be a preset's name or a path."""
        stackup = as_stackup(stackup)
        paths = tuple(resolved(path, stackup) for path in self.paths)
        for one, other in self._wiring.junctions:
            metals = [paths[path].metals[k] for path, k in (one, other)]
            if metals[0] != metals[1]:
                raise InputError(
                    f"The traces that are joined at {place(paths[one.path].points[one.point])} lie on "
                    f"{metals[0]!r} and on {metals[1]!r}. End the second with a via to the first's metal."
                )
        placed = self if paths == self.paths else replace(self, paths=paths)
        # Only a stack-up knows which levels a via passes, and which metals lie directly on others.
        spans = (stackup.index(str(one)) - stackup.index(str(other)) for _, one, other, *_ in placed.vias())
        runs_on = len(stackup.metals) > 2 and any(via.drilled for via in stackup.vias)
        if any(abs(span) > 1 for span in spans) or runs_on or abutting(stackup) or self._sheets:
            model = metalwork(paths, self._wiring, stackup)
            check_clashes(model, stackup)
            check_clear_of_sheets(model.pieces, self._sheets, stackup)
        return placed

    def _table(self) -> Table:
        metals = dict.fromkeys(str(metal) for path in self.paths for metal in path.metals)
        metals |= dict.fromkeys(sheet.metal for sheet in self._sheets)
        rows = [
            ("Size", " × ".join(si(side, "m") for side in self.extent)),
            ("Length", si(self.length, "m")),
            ("Metals", ", ".join(metals)),
            ("Ports", ", ".join(self.port_names) if self._artwork else len(self.terminals)),
            *(row for artwork in self._artwork for row in artwork.rows()),
        ]
        return Table(rows, title=self.name)

    def _repr_html_(self) -> None:  # type: ignore[override]
        """A notebook prefers HTML to a picture, so offer none."""

    def _repr_png_(self) -> Any:
        # A layout draws itself, but only a notebook asks it to, so only then is matplotlib loaded.
        import importlib

        return importlib.import_module("rfbook.plots").layout(self)._repr_png_()


def _checked(other: Layout) -> Layout:
    if not isinstance(other, Layout):
        raise InputError(f"Expected a layout, not a {type(other).__name__}.")
    return other


def plain_layout(paths: tuple[Path, ...], name: str = "trace") -> Layout:
    """Paths with a port at each free end."""
    return Layout(paths, name, _wiring=plain_wiring(paths))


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
    return plain_layout((path,))
