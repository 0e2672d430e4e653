"""`check_layout`."""

import os
from collections.abc import Iterable, Iterator
from typing import Protocol, runtime_checkable

import numpy as np
import shapely

from rfbook.errors import InputError
from rfbook.inductor.geometry.connections import connection_faults
from rfbook.inductor.geometry.drawing import Drawing, draw
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.geometry.marking import Marking, marking
from rfbook.inductor.geometry.masks import Masks, masks, merged
from rfbook.inductor.geometry.rules.cuts import cut_faults
from rfbook.inductor.geometry.rules.findings import Finding, Findings
from rfbook.inductor.geometry.rules.layer import Layer
from rfbook.inductor.geometry.rules.metals import metal_faults
from rfbook.inductor.technology.stackup import Stackup
from rfbook.inductor.technology.stackup_file import as_stackup


@runtime_checkable
class _OnStackup(Protocol):
    """An analysis or a design."""

    @property
    def layout(self) -> Layout: ...
    @property
    def stackup(self) -> Stackup: ...


def check_layout(
    layout: Layout | _OnStackup, stackup: Stackup | str | os.PathLike[str] | None = None
) -> Findings:
    """The design rules that a layout breaks, each with its place. The result is empty and false if it breaks none.

    It checks the polygons that `export` writes, against the rules that the stack-up states and its grid.
    ``plots.layout(findings)`` draws the result.

    Parameters
    ----------
    layout
        A layout, an analysis or a design.
    stackup
        A `Stackup`, a preset's name or the path of a stack-up file. By default that of the analysis or design.

    Examples
    --------
    >>> from rfbook import spiral
    >>> check_layout(spiral(turns=2, width="8 um", spacing="1.5 um", inner_diameter="80 um"), "sg13g2").rules
    ('TM2.b',)
    """
    if isinstance(layout, _OnStackup):
        return check_layout(layout.layout, layout.stackup if stackup is None else stackup)
    if not isinstance(layout, Layout):
        hint = " Read a GDSII file with read_layout first." * isinstance(layout, str | bytes | os.PathLike)
        raise InputError(f"Expected a layout, an analysis or a design, not a {type(layout).__name__}.{hint}")
    if stackup is None:
        raise InputError("A layout is checked against a technology: pass a stack-up too, such as 'sg13g2'.")
    stack = as_stackup(stackup)
    placed = layout.on(stack)
    drawing = draw(placed, stack)
    polygons = masks(placed, drawing)
    return findings(placed, polygons, marking(placed, polygons), _connections(drawing))


def findings(layout: Layout, polygons: Masks, marks: Marking, earlier: Iterable[Finding] = ()) -> Findings:
    """Of a layout that has been drawn, after those that were found `earlier`."""
    # Some versions of GEOS leave floating-point flags set, which NumPy then reports.
    with np.errstate(all="ignore"):
        found = (*earlier, *_broken_rules(polygons, marks))
    notes = [marks.note] * bool(marks.note)
    notes += ["The metal that is left out of the model was not checked."] * bool(layout.unmodelled)
    return Findings(found, layout, polygons.stackup.name or "the stack-up", tuple(notes))


def _broken_rules(polygons: Masks, marks: Marking) -> Iterator[Finding]:
    stack, unit, metals = polygons.stackup, polygons.unit, {}
    for metal in reversed(stack.metals):
        islands = polygons.islands.get(metal.name, np.empty(0, dtype=object))
        reach = max(metal.min_width or 0, metal.min_spacing or 0, stack.grid) / unit
        metals[metal.name] = Layer(metal.name, islands, stack, unit, reach)
        if len(islands):
            yield from metal_faults(metals[metal.name], metal, marks.marker)
    for (lower, upper), outlines in polygons.cuts.items():
        via = stack.vias_between(stack.index(lower), stack.index(upper))[0]
        if len(cuts := merged(outlines, unit)):
            layer = Layer(f"{lower} to {upper}", cuts, stack, unit, (via.pitch or stack.grid) / unit)
            yield from cut_faults(layer, via, metals)


def _connections(drawing: Drawing) -> Iterator[Finding]:
    """The shorts and opens that the grid makes. Merged polygons would hide a gap that has closed."""
    for words, metal, at in dict.fromkeys(connection_faults(drawing)):
        spot = shapely.Point(at.real, at.imag)
        yield Finding("connection", "connection", metal, at, 0.0, drawing.stackup.grid, words, spot)
