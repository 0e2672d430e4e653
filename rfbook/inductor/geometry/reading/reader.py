"""`read_layout`."""

from collections.abc import Iterable, Set
from dataclasses import replace

import numpy as np

from rfbook.errors import InputError, warn
from rfbook.files import Source, read_bytes
from rfbook.inductor.geometry.artwork import Artwork, LayoutRefused
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.geometry.marking import blocking_layers
from rfbook.inductor.geometry.reading.cells import Flat, Hierarchy
from rfbook.inductor.geometry.reading.islands import Islands, find_islands
from rfbook.inductor.geometry.reading.layers import better_preset, layers_of, listed
from rfbook.inductor.geometry.reading.marks import GivenPort, find_marks
from rfbook.inductor.geometry.reading.modelling import modelled
from rfbook.inductor.geometry.reading.records import parse
from rfbook.inductor.technology.fields import Layer
from rfbook.inductor.technology.sizes import whole
from rfbook.inductor.technology.stackup import Stackup
from rfbook.inductor.technology.stackup_file import as_stackup

MAX_BYTES = 20_000_000


def read_layout(
    source: Source,
    stackup: Stackup | str,
    ports: Iterable[GivenPort] | None = None,
    *,
    cell: str | None = None,
    coil: int | None = None,
    name: str | None = None,
) -> Layout:
    """A coil from a GDSII file, with its vias and ports, and the rings, planes and shields round it.

    The polygons are flattened and merged, and centre lines are traced on them. Those are drawn again as a
    proof, and the layout's table gives the area in which the two differ. Metal that is left out gives a
    warning, and is in `Layout.unmodelled`; layers that are not read are in `Layout.ignored_layers`.

    Parameters
    ----------
    source
        The path or the bytes of a GDSII file.
    stackup
        A `Stackup`, a preset's name or the path of a stack-up file. Its ``gds`` numbers say which layer is which.
    ports
        (x, y, metal) of each port, in metres and in the cell's coordinates. The first two on a conductor are its
        ends, and any others are taps. By default they come from texts such as P1 and P2 or LA and LB, else from
        pins, else from boxes on layers 201/0, 202/0 ...
    cell
        By default the one top cell that has metal.
    coil
        Which of several coils in the cell, from 1, counted from left to right. Without it they are listed.
    name
        For messages and tables. By default the file's name, and for the layout that of its cell.

    Raises
    ------
    LayoutRefused
        An `InputError` for metal that makes no model: missing ports, an open circuit, a short, or a plane that
        carries the coil's current. ``plots.layout(error.artwork)`` shows the metal.
    """
    stack = as_stackup(stackup)
    number = None if coil is None else whole(coil, "coil", 1, 10_000)
    data, file_name = read_bytes(source, name, limit=MAX_BYTES, kind="a GDSII file")
    layers = layers_of(stack)
    hierarchy = Hierarchy(parse(data, file_name), layers.wanted, file_name)
    top = hierarchy.chosen(cell, layers.metals)
    drawn = hierarchy.contents(top).layers
    if not drawn:
        raise InputError(f"{file_name}: cell {top!r} is empty: it has no polygons or paths on any layer.")
    if drawn.isdisjoint(layers.metals):
        raise InputError(
            f"{file_name}: cell {top!r} has nothing on the metals of {stack.name or 'the stack-up'}, which are on "
            f"layers {listed(layers.metals)}. Its own layers are {listed(drawn)}."
            + (
                better_preset(drawn, layers)
                or " Put those numbers in the stack-up, as each metal's and via's gds."
            )
        )
    flat = hierarchy.flattened(top, layers.vias)
    ignored = _ignored(drawn - layers.wanted, flat, stack)
    islands = None
    try:
        # Some versions of GEOS leave floating-point flags set, which NumPy then reports.
        with np.errstate(all="ignore"):
            islands = find_islands(flat, layers, stack)
            layout = modelled(islands, find_marks(flat, layers, islands, ports), number, name or top)
    except InputError as error:
        refusal = LayoutRefused(f"{file_name}:{better_preset(drawn, layers)} {error.args[0]}")
        refusal.artwork = replace(_all_metal(islands, error), ignored_layers=ignored)
        raise refusal from None
    artwork = replace(layout._artwork[0], ignored_layers=ignored)
    if artwork.unmodelled:
        warn(f"{file_name}: left out of the model: {'; '.join(artwork.left_out())}.")
    return replace(layout, _artwork=(artwork,))


def _ignored(unread: Set[Layer], flat: Flat, stack: Stackup) -> tuple[Layer, ...]:
    """In a file that is labelled as an export is, the foundry's marking is no stray layer: it is drawn again."""
    labels = {metal.label_gds or metal.gds for metal in stack.metals}
    if any(text.text == "P1" and text.layer in labels for text in flat.texts):
        marker = [stack.marker.gds, *stack.marker.pin_gds] if stack.marker else []
        unread = unread - {*blocking_layers(stack), *marker}
    return tuple(sorted(unread))


def _all_metal(islands: Islands | None, error: InputError) -> Artwork:
    """Of a file that is refused, with the metal that the error blames set apart."""
    if islands is None:
        return Artwork(())
    blamed = error.artwork.unmodelled if isinstance(error, LayoutRefused) else ()
    artwork = islands.artwork(range(len(islands.shapes)))
    # The cuts of planes would hide everything else.
    is_hidden = {part.metal for part in blamed if part.shape.area > dict(artwork.metal)[part.metal].area / 2}
    cuts = tuple((names, shape) for names, shape in artwork.cuts if not is_hidden.issuperset(names))
    return replace(artwork, cuts=cuts, unmodelled=blamed)
