"""GDSII."""

import datetime
import tempfile
from pathlib import Path

import numpy as np

from rfbook.arrays import Complex
from rfbook.inductor.export.names import identifier
from rfbook.inductor.layout import Layout
from rfbook.inductor.stackup import Stackup

_SQUARE = np.array([1 + 1j, 1j - 1, -1 - 1j, 1 - 1j]) / 2
_FIRST_VIA_LAYER = 101


def gds_bytes(layout: Layout, stackup: Stackup, name: str) -> bytes:
    """One cell, on the stack-up's grid, with via arrays and a label "P1", "P2" ... on each port's metal.

    A metal with no layer number gets its place from the bottom, 1, 2 ...; a via gets 101, 102 ...
    """
    import gdstk

    library = gdstk.Library(identifier(name), unit=1e-6, precision=min(1e-9, stackup.grid))
    cell = library.new_cell(identifier(name))
    layers = {metal.name: metal.gds or (k, 0) for k, metal in enumerate(stackup.metals, 1)}

    def snapped(points: Complex) -> np.ndarray:
        # Halves always round up, so that distances which are whole steps stay so.
        steps = np.floor(np.column_stack([points.real, points.imag]) / stackup.grid + 0.5 + 1e-4)
        return steps * stackup.grid * 1e6

    def add(points: Complex, layer: tuple[int, int]) -> None:
        cell.add(gdstk.Polygon(snapped(points).tolist(), layer=layer[0], datatype=layer[1]))

    for metal, outline in layout.polygons():
        add(outline, layers[str(metal)])
    for at, first, second, width, along in layout.vias():
        steps = stackup.vias_between(stackup.index(str(first)), stackup.index(str(second)))
        for via in steps:
            count = via.cuts(width)
            row = (np.arange(count) - (count - 1) / 2) * (via.pitch or 0)
            layer = via.gds or (_FIRST_VIA_LAYER + stackup.index(via.lower), 0)
            for offset in (row[:, None] + 1j * row).ravel():
                add(at + along * (offset + min(via.size or width, width) * _SQUARE), layer)
        for via in steps[1:]:
            add(at + along * width * _SQUARE, layers[via.lower])
    for number, (at, metal) in enumerate(layout.terminals, 1):
        (x, y), (level, kind) = snapped(np.array([at]))[0], layers[str(metal)]
        cell.add(gdstk.Label(f"P{number}", (x, y), layer=level, texttype=kind))
    with tempfile.TemporaryDirectory() as folder:
        # A fixed date makes the same layout give the same bytes.
        library.write_gds(Path(folder) / "cell.gds", max_points=4000, timestamp=datetime.datetime(2000, 1, 1))
        return (Path(folder) / "cell.gds").read_bytes()
