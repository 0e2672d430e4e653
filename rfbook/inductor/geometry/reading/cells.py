"""Choosing a cell, counting what it holds, and flattening it."""

import math
import tempfile
import warnings
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rfbook.arrays import Real
from rfbook.errors import InputError, unknown
from rfbook.inductor.geometry.reading.layers import listed
from rfbook.inductor.geometry.reading.records import Element, Kind, Library, record
from rfbook.inductor.technology.fields import Layer

MAX_NESTING = 32
# After flattening, on the layers that are read. Each copy of a cell that holds other cells counts as a shape too.
MAX_SHAPES = 250_000
MAX_CORNERS = 2_000_000
# Round ends are true to this share of the narrowest path that has them, which then has about 50 corners.
_ROUNDNESS = 0.001
# KLayout keeps the parameters of its cells in a second top cell of this name.
_CONTEXT_CELL = "$$$CONTEXT_INFO$$$"
_MOST_LISTED = 12
# The number 1 as a GDSII real. With both units 1, gdstk returns database units.
_ONE = bytes.fromhex("4110000000000000")
_NO_DATES = bytes(24)
_VERSION = (600).to_bytes(2)


class Text(NamedTuple):
    """A label, at x + jy in metres. It `is_nested` if it belongs to a cell inside the one that is read."""

    text: str
    place: complex
    layer: Layer
    is_nested: bool = False


@dataclass(frozen=True)
class Flat:
    """A cell with no hierarchy. Each outline is (corners, 2), in database units of `unit` metres."""

    outlines: dict[Layer, list[Real]]
    texts: list[Text]
    unit: float


class Contents(NamedTuple):
    """What a cell would hold if it were flattened. `layers` has all with polygons, read or not.

    `on_layers` counts the shapes of each layer that is read.
    """

    shapes: int
    corners: int
    depth: int
    layers: frozenset[Layer]
    on_layers: Counter[Layer]


class Hierarchy:
    """The cells of a file, of which only the texts and the layers `wanted` will be read."""

    def __init__(self, library: Library, wanted: Collection[Layer], name: str) -> None:
        self._library, self._wanted, self._name = library, wanted, name
        self._counted: dict[str, Contents] = {}
        elements = (element for cell in library.cells.values() for element in cell)
        widths = [
            element.round_width for element in elements if element.round_width and element.layer in wanted
        ]
        self._tolerance = max(1.0, _ROUNDNESS * min(widths, default=0))

    def chosen(self, cell: str | None, metals: Collection[Layer]) -> str:
        """The cell asked for, or else the one top cell that has metal."""
        cells = [name for name in self._library.cells if name != _CONTEXT_CELL]
        if cell is not None:
            if cell not in cells:
                raise unknown("cell", cell, cells)
            return cell
        if not cells:
            raise InputError(f"{self._name} has no cells.")
        used = {element.target for name in cells for element in self._library.cells[name]}
        # Where every cell is used by another there is a cycle, which counting will find.
        tops = [name for name in cells if name not in used] or cells
        drawn = [name for name in tops if not self.contents(name).layers.isdisjoint(metals)]
        if len(drawn) > 1:
            names = ", ".join(map(repr, drawn[:_MOST_LISTED])) + " ..." * (len(drawn) > _MOST_LISTED)
            raise InputError(f"{self._name} has {len(drawn)} top cells: {names}. Choose one with cell=.")
        return drawn[0] if drawn else max(tops, key=lambda name: len(self.contents(name).layers))

    def contents(self, cell: str, above: tuple[str, ...] = ()) -> Contents:
        """Counted without flattening, so that a huge array costs nothing. `above` are the cells that lead here."""
        if cell in above:
            cycle = " → ".join(map(repr, (*above[above.index(cell) :], cell)))
            raise InputError(f"In {self._name}, a cell contains itself: {cycle}.")
        if cell not in self._library.cells:
            raise InputError(
                f"In {self._name}, cell {above[-1]!r} uses cell {cell!r}, which the file lacks. "
                "Export the layout with its libraries."
            )
        known = self._counted.get(cell)
        if len(above) + (known.depth if known else 0) > MAX_NESTING:
            raise InputError(
                f"In {self._name}, cell {above[0]!r} is nested deeper than the limit of {MAX_NESTING} levels."
            )
        if known is None:
            known = self._counted[cell] = self._count(cell, above)
        return known

    def _count(self, cell: str, above: tuple[str, ...]) -> Contents:
        shapes = corners = depth = 0
        layers: set[Layer] = set()
        on_layers = Counter[Layer]()
        for element in self._library.cells[cell]:
            if element.kind in (Kind.SREF, Kind.AREF):
                inner = self.contents(element.target, (*above, cell))
                shapes += element.copies * (inner.shapes + bool(inner.shapes and inner.depth))
                corners += element.copies * inner.corners
                depth = max(depth, inner.depth + 1)
                layers |= inner.layers
                on_layers.update({layer: element.copies * count for layer, count in inner.on_layers.items()})
                continue
            if element.kind != Kind.TEXT:
                layers.add(element.layer)
            if self._is_read(element):
                shapes, corners = shapes + 1, corners + element.corners
                # A circle of diameter d that is true to t has about 1.6 √(d / t) corners.
                corners += 2 * math.isqrt(int(element.round_width / self._tolerance))
                on_layers[element.layer] += 1
        return Contents(shapes, corners, depth, frozenset(layers), on_layers)

    def _is_read(self, element: Element) -> bool:
        if element.kind in (Kind.SREF, Kind.AREF):
            return self._counted[element.target].shapes > 0
        return element.kind == Kind.TEXT or element.layer in self._wanted

    def flattened(self, cell: str, vias: Collection[Layer]) -> Flat:
        """Refused before any work if it would be over the limits. `vias` are the layers of cuts."""
        import gdstk

        contents = self.contents(cell)
        for count, limit, what in (
            (contents.shapes, MAX_SHAPES, "shapes and copies of cells"),
            (contents.corners, MAX_CORNERS, "corners"),
        ):
            if count > limit:
                raise InputError(
                    f"In {self._name}, cell {cell!r} flattens to {count:,} {what}, and the limit is {limit:,}. "
                    + self._advice(contents, vias)
                )
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            # gdstk warns of paths with no length, which have no metal either.
            warnings.simplefilter("ignore", RuntimeWarning)
            path = Path(folder) / "cell.gds"
            path.write_bytes(self._stream(cell))
            top = gdstk.read_gds(path, tolerance=self._tolerance).cells[0]
            assert isinstance(top, gdstk.Cell)
            polygons, labels = top.get_polygons(), top.get_labels()
            own = {(label.text, label.origin) for label in top.labels}
        outlines, unit = defaultdict(list), self._library.unit
        for polygon in polygons:
            outlines[polygon.layer, polygon.datatype].append(np.asarray(polygon.points))
        texts = [
            Text(
                t.text.strip(),
                unit * complex(*t.origin),
                (t.layer, t.texttype),
                (t.text, t.origin) not in own,
            )
            for t in labels
        ]
        return Flat(dict(outlines), texts, unit)

    @staticmethod
    def _advice(contents: Contents, vias: Collection[Layer]) -> str:
        """How to get under the limits, by what most of the shapes are."""
        ((layer, _),) = contents.on_layers.most_common(1)
        if 2 * sum(contents.on_layers[via] for via in vias) > contents.shapes:
            return f"Most are via cuts, as on {listed([layer])}. Merge each array into a block, or thin out the arrays."
        return (
            f"Layer {listed([layer])} has the most shapes. "
            "Choose the coil's own cell with cell=, merge them, or remove the fill."
        )

    def _stream(self, top: str) -> bytes:
        """A file of only what is read, with `top` first. Cells are named by number, since names may be any bytes."""
        parts = [record(Kind.HEADER, _VERSION), record(Kind.BGNLIB, _NO_DATES), record(Kind.LIBNAME, b"read")]
        parts.append(record(Kind.UNITS, _ONE * 2))
        cells, numbers = [top], {top: 0}
        for cell in cells:
            parts += [record(Kind.BGNSTR, _NO_DATES), record(Kind.STRNAME, b"%d" % numbers[cell])]
            for element in filter(self._is_read, self._library.cells[cell]):
                if element.kind in (Kind.SREF, Kind.AREF):
                    if element.target not in numbers:
                        numbers[element.target] = len(cells)
                        cells.append(element.target)
                    parts += [record(element.kind), record(Kind.SNAME, b"%d" % numbers[element.target])]
                parts.append(element.stream)
            parts.append(record(Kind.ENDSTR))
        return b"".join([*parts, record(Kind.ENDLIB)])
