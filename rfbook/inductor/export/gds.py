"""GDSII."""

import datetime
import math
import tempfile
from pathlib import Path

import shapely

from rfbook.errors import InputError
from rfbook.inductor.export.names import model_name
from rfbook.inductor.geometry.clashes import coordinates
from rfbook.inductor.geometry.drawing import Drawing
from rfbook.units import si

Layer = tuple[int, int]

_FIRST_VIA_LAYER = 101
# A coordinate is a signed 32-bit count of database units.
_MOST_UNITS = 2**31 - 1


def gds_bytes(drawing: Drawing, title: str, *, chosen: bool) -> bytes:
    """One cell, with the metal, the cuts and a label "P1", "P2" ... on each port's metal.

    A metal with no layer number gets its place from the bottom, 1, 2 ...; a via gets 101, 102 ...
    The cell has the name that `model_name` makes of `title`.
    """
    import gdstk

    grid, layers = drawing.stackup.grid, _layers(drawing)
    unit = _database_unit(grid)
    if abs(shapely.total_bounds(drawing.shapes)).max() * grid > _MOST_UNITS * unit:
        raise InputError(f"On this grid GDSII reaches only {si(_MOST_UNITS * unit, 'm')} from the origin.")
    shapes = [(layers[m.name], shape) for m in drawing.stackup.metals for shape in drawing.metal(m.name)]
    for joint, cuts in zip(drawing.model.joints, drawing.cuts, strict=True):
        shapes += [(layers[drawing.levels(joint)], cut) for cut in cuts]
    polygons = [(layer, coordinates(drawing.micrometres(shape)).tolist()) for layer, shape in shapes]
    labels = [
        (layers[str(drawing.model.pieces[piece].metal)], at * 1e6 * grid)
        for (_, piece), at in zip(drawing.model.ports, drawing.labels, strict=True)
    ]

    name = model_name(title, repr((polygons, labels)).encode(), chosen=chosen)
    library = gdstk.Library(name, unit=1e-6, precision=unit)
    cell = library.new_cell(name)
    cell.add(*(gdstk.Polygon(points, layer=layer, datatype=kind) for (layer, kind), points in polygons))
    for number, ((layer, kind), at) in enumerate(labels, 1):
        cell.add(gdstk.Label(f"P{number}", (at.real, at.imag), layer=layer, texttype=kind))
    with tempfile.TemporaryDirectory() as folder:
        # A fixed date makes the same layout give the same bytes.
        library.write_gds(Path(folder) / "cell.gds", max_points=4000, timestamp=datetime.datetime(2000, 1, 1))
        return (Path(folder) / "cell.gds").read_bytes()


def _database_unit(grid: float) -> float:
    """A unit that divides the grid, so that writing rounds nothing again: if it can be, the usual 1 nm."""
    return next((unit for unit in (1e-9, 1e-10) if math.isclose(grid / unit, round(grid / unit))), grid)


def _layers(drawing: Drawing) -> dict[str | tuple[str, str], Layer]:
    """The layer of each metal that is drawn, by its name, and of each via, by the names of its metals."""
    stack = drawing.stackup
    layers: dict[str | tuple[str, str], Layer] = {
        metal.name: metal.gds or (k, 0)
        for k, metal in enumerate(stack.metals, 1)
        if drawing.metal(metal.name)
    }
    for joint in drawing.model.joints:
        assert joint.via is not None
        levels = drawing.levels(joint)
        layers[levels] = joint.via.gds or (_FIRST_VIA_LAYER + stack.index(levels[0]), 0)
    users: dict[Layer, str] = {}
    for key, layer in layers.items():
        what = f"metal {key!r}" if isinstance(key, str) else f"the via from {key[0]!r} to {key[1]!r}"
        if users.setdefault(layer, what) != what:
            raise InputError(
                f"GDSII layer {layer} would hold both {users[layer]} and {what}, and join them. "
                "Give each a gds layer of its own in the stack-up."
            )
    return layers
