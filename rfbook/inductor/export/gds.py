"""GDSII."""

import datetime
import tempfile
from pathlib import Path

import numpy as np

from rfbook.errors import InputError
from rfbook.inductor.export.names import model_name
from rfbook.inductor.geometry.clashes import coordinates
from rfbook.inductor.geometry.marking import Marking
from rfbook.inductor.geometry.masks import Masks
from rfbook.inductor.geometry.reading.layers import metal_layer, via_layer
from rfbook.inductor.technology.fields import Layer
from rfbook.units import si

# A coordinate is a signed 32-bit count of database units.
_MOST_UNITS = 2**31 - 1


def gds_bytes(masks: Masks, marks: Marking, title: str, *, chosen: bool) -> bytes:
    """One cell, with the metal, the cuts, a label "P1", "P2" ... on each port's metal, and the foundry's `marks`.

    A metal with no layer number gets its place from the bottom, 1, 2 ...; a via gets 101, 102 ...
    The cell has the name that `model_name` makes of `title`.
    """
    import gdstk

    unit, layers = masks.unit, _layers(masks)
    shapes = [(layers[name], outline) for name, drawn in masks.metals.items() for outline in drawn]
    shapes += [(layers[names], outline) for names, drawn in masks.cuts.items() for outline in drawn]
    shapes += [(layer, 1e6 * unit * outline) for layer, outline in marks.shapes]
    corners = np.concatenate([outline for _, outline in shapes])
    if 1e-6 * abs(coordinates(corners)).max() > _MOST_UNITS * unit:
        raise InputError(f"On this grid GDSII reaches only {si(_MOST_UNITS * unit, 'm')} from the origin.")
    labels = [(layers[metal], at) for at, metal in masks.labels]

    counts = np.array([(*layer, len(outline)) for layer, outline in shapes], dtype=np.int64)
    name = model_name(title, counts.tobytes() + corners.tobytes() + repr(labels).encode(), chosen=chosen)
    library = gdstk.Library(name, unit=1e-6, precision=unit)
    cell = library.new_cell(name)
    cell.add(*(gdstk.Polygon(outline.tolist(), *layer) for layer, outline in shapes))
    for number, ((layer, kind), at) in enumerate(labels, 1):
        cell.add(gdstk.Label(f"P{number}", (at.real, at.imag), layer=layer, texttype=kind))
    for words, at, metal in masks.texts:
        cell.add(gdstk.Label(words, (at.real, at.imag), layer=layers[metal][0], texttype=layers[metal][1]))
    for (layer, kind), words, at in marks.texts:
        cell.add(gdstk.Label(words, 1e6 * unit * at, layer=layer, texttype=kind))
    with tempfile.TemporaryDirectory() as folder:
        # A fixed date makes the same layout give the same bytes.
        library.write_gds(Path(folder) / "cell.gds", max_points=4000, timestamp=datetime.datetime(2000, 1, 1))
        return (Path(folder) / "cell.gds").read_bytes()


def _layers(masks: Masks) -> dict[str | tuple[str, str], Layer]:
    """The layer of each metal that is drawn, by its name, and of each via, by the names of its metals."""
    stack = masks.stackup
    layers: dict[str | tuple[str, str], Layer] = {
        name: metal_layer(stack, stack.index(name)) for name in masks.metals
    }
    for names in masks.cuts:
        lower, upper = map(stack.index, names)
        layers[names] = via_layer(stack.vias_between(lower, upper)[0], lower)
    users: dict[Layer, str] = {}
    for key, layer in layers.items():
        what = f"metal {key!r}" if isinstance(key, str) else f"the via from {key[0]!r} to {key[1]!r}"
        if users.setdefault(layer, what) != what:
            raise InputError(
                f"GDSII layer {layer} would hold both {users[layer]} and {what}, and join them. "
                "Give each a gds layer of its own in the stack-up."
            )
    return layers
