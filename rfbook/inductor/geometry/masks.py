"""Every polygon of a layout as it is written to a file."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from rfbook.arrays import Complex
from rfbook.inductor.geometry.clashes import coordinates
from rfbook.inductor.geometry.drawing import Drawing
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.geometry.outlines import outlines, snapped
from rfbook.inductor.geometry.reading.plane_geometry import places_of, point_on, polygons_in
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

    @property
    def unit(self) -> float:
        """The database unit, in metres: 1 nm if that divides the grid, so that writing rounds nothing again."""
        grid = self.stackup.grid
        return next((unit for unit in (1e-9, 1e-10) if math.isclose(grid / unit, round(grid / unit))), grid)

    @cached_property
    def islands(self) -> dict[str, np.ndarray]:
        """The `merged` polygons of each metal."""
        return {name: merged(shapes, self.unit) for name, shapes in self.metals.items()}


@np.errstate(all="ignore")  # As in `draw`.
def merged(shapes: list[Complex], unit: float) -> np.ndarray:
    """Outlines as a foundry reads them: in whole database units, joined where they touch, with no idle corners."""
    if not shapes:
        return np.empty(0, dtype=object)
    xy = np.round(coordinates(np.concatenate(shapes)) * 1e-6 / unit)
    owner = np.repeat(np.arange(len(shapes)), [len(shape) for shape in shapes])
    polygons = shapely.polygons(shapely.linearrings(xy, indices=owner))
    first, _ = shapely.STRtree(polygons).query(polygons)
    # Most cuts are four corners with nothing near, and joining thousands of them would take long.
    is_alone = np.bincount(first, minlength=len(shapes)) == 1
    is_alone &= (shapely.get_num_coordinates(polygons) == 5) & shapely.is_valid(polygons)
    joined = shapely.union_all(polygons_in(shapely.make_valid(polygons[~is_alone])), grid_size=1)
    return np.concatenate([polygons[is_alone], shapely.simplify(polygons_in(joined), 0)])


def _outlines(shape: shapely.Geometry | np.ndarray, scale: float, *, snap: bool = False) -> list[Complex]:
    """Those of `outlines`, scaled. A via has thousands, so all that have no hole are taken at once."""
    parts = polygons_in(shape)
    has_hole = shapely.get_num_interior_rings(parts) > 0
    opened = [shapely.Polygon(coordinates(outline)) for outline in outlines(parts[has_hole])]
    parts = np.append(parts[~has_hole], opened)
    points, counts = places_of(parts), shapely.get_num_coordinates(parts)
    points, ends = scale * (snapped(points) if snap else points), np.cumsum(counts)
    return [points[start : end - 1] for start, end in zip(ends - counts, ends, strict=True)]


def masks(layout: Layout, drawing: Drawing) -> Masks:
    """The drawing's traces and cuts, the layout's sheets on the grid, and what was read from a file as it was."""
    stack, model = drawing.stackup, drawing.model
    step = 1e6 * stack.grid
    metals: dict[str, list[Complex]] = {metal.name: [] for metal in stack.metals}
    cuts: dict[tuple[str, str], list[Complex]] = {}

    def from_grid(shape: shapely.Geometry) -> list[Complex]:
        return _outlines(shape, step, snap=True)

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
            metals[stack.metal(name).name] += _outlines(shape, 1e6)
        for names, shape in artwork.cuts:
            cuts.setdefault(names, []).extend(_outlines(shape, 1e6))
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
