"""Every polygon of a layout as it is written to a file."""

from dataclasses import dataclass

import shapely

from rfbook.arrays import Complex
from rfbook.inductor.geometry.drawing import Drawing, snapped
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.geometry.outlines import outlines
from rfbook.inductor.geometry.reading.plane_geometry import point_on
from rfbook.inductor.geometry.reading.port_names import FLOATING, GROUND, PLANE, REFERENCE
from rfbook.inductor.technology.stackup import Stackup


@dataclass(frozen=True)
class Masks:
    """Polygons with no holes, and places, as x + jy in micrometres.

    `metals` goes by name from the lowest up, and `cuts` by the names of a via's lower and upper metal.
    `labels` holds a point on each port's metal, and that metal. `texts` holds the words, the place and the
    metal of what polygons cannot say: what is grounded or floats, what is a plane, and a port's reference.
    """

    stackup: Stackup
    metals: dict[str, list[Complex]]
    cuts: dict[tuple[str, str], list[Complex]]
    labels: list[tuple[complex, str]]
    texts: list[tuple[str, complex, str]]


def masks(layout: Layout, drawing: Drawing) -> Masks:
    """The drawing's traces and cuts, the layout's sheets on the grid, and what was read from a file as it was."""
    stack, model = drawing.stackup, drawing.model
    step = 1e6 * stack.grid
    metals: dict[str, list[Complex]] = {metal.name: [] for metal in stack.metals}
    cuts: dict[tuple[str, str], list[Complex]] = {}

    def from_grid(shape: shapely.Geometry) -> list[Complex]:
        return [step * snapped(outline) for outline in outlines(shape)]

    for piece, shape in zip(model.pieces, drawing.shapes, strict=True):
        if piece.is_metal and not piece.traced:
            metals[str(piece.metal)] += from_grid(shape)
    for joint, array in zip(model.joints, drawing.cuts, strict=True):
        if not all(model.pieces[k].traced for k in joint.pieces):
            cuts.setdefault(drawing.levels(joint), []).extend(from_grid(array))
    for sheet in layout._sheets:
        if not sheet.traced:
            metals[sheet.metal] += from_grid(shapely.transform(sheet.shape, lambda xy: xy / stack.grid))
    for artwork in layout._artwork:
        for name, shape in artwork.metal:
            metals[stack.metal(name).name] += [1e6 * outline for outline in outlines(shape)]
        for names, shape in artwork.cuts:
            cuts.setdefault(names, []).extend(1e6 * outline for outline in outlines(shape))
    labels = [
        (step * at, str(model.pieces[k].metal))
        for (_, k), at in zip(model.ports, drawing.labels, strict=True)
    ]
    return Masks(
        stack, {name: shapes for name, shapes in metals.items() if shapes}, cuts, labels, _texts(layout)
    )


def _texts(layout: Layout) -> list[tuple[str, complex, str]]:
    wiring, paths = layout._wiring, layout.paths
    spots = [(GROUND, spot) for spot in wiring.grounds]
    spots += [(f"P{k}{REFERENCE}", port.against) for k, port in enumerate(wiring.ports, 1) if port.against]
    texts = [(words, 1e6 * paths[path].points[k], str(paths[path].metals[k])) for words, (path, k) in spots]
    for sheet in layout._sheets:
        said = [GROUND if sheet.grounded else FLOATING] + [PLANE] * (not sheet.patterned)
        # A plane floats unless it is labelled, so each of its parts is.
        parts = [sheet.shape] if sheet.patterned else shapely.get_parts(sheet.shape)
        texts += [(words, 1e6 * point_on(part), sheet.metal) for part in parts for words in said]
    return texts
