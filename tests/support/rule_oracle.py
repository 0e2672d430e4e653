"""The independent rule check in ../shared, which is built on KLayout, and layouts with planted faults."""

import importlib.util
import re
from functools import cache

import numpy as np
import shapely

import rfbook
from rfbook.inductor.geometry.artwork import Artwork

from support import shared
from support.round_trips import exported

UM = 1e-6
# The oracle's names for the rules that have no number. It checks the top three metals and the vias between them.
UNNUMBERED = {"offgrid": "grid", "angle45": "angles", "angle90": "via_angles", "acute": "min_corner"}
UNKNOWN_TO_IT = ("min_diagonal_width", "min_diagonal_spacing", "endcap_lower", "endcap_upper")


@cache
def oracle():
    spec = importlib.util.spec_from_file_location("check_rules", shared("tools/check_rules.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.check


def theirs(layout, preset, folder):
    """The rules that the oracle finds broken in the export of a layout, but for those on connections."""
    (path := folder / "coil.gds").write_bytes(exported(layout, rfbook.load_stackup(preset)))
    names = [name for name in oracle()(path, preset, advisory=True) if not re.match(r"net\.", name)]
    return {UNNUMBERED.get(name.rpartition(".")[2], name) for name in names}


def ours(findings):
    """The same of `check_layout`."""
    known = (finding for finding in findings if finding.key not in UNKNOWN_TO_IT)
    return {finding.key if finding.key in UNNUMBERED.values() else finding.rule for finding in known}


def drawn(metal=(), cuts=()):
    """A layout of bare polygons, as if read from a file: (metal, shape) and ((lower, upper), shape), in µm."""
    scaled = (
        [(key, shapely.transform(shape, lambda xy: UM * xy)) for key, shape in kind] for kind in (metal, cuts)
    )
    return rfbook.Layout((), "drawn", _artwork=(Artwork(*map(tuple, scaled)),))


def random_polygons(rng, stack):
    """Boxes, diagonal bars and cuts on the top three metals, with sizes and gaps near those of the rules."""
    level = len(stack.metals) - 1 - rng.integers(3)
    # On every second step, so that two diagonals cross on the grid.
    metal, grid = stack.metals[level], 2 * stack.grid / UM
    scale = metal.min_spacing / UM * rng.choice([1, 1, 3, 12])

    def length(most):
        return grid * round(rng.uniform(0.7, most) * scale / grid)

    shapes = []
    for _ in range(rng.integers(2, 4)):
        at, long, wide = complex(length(9), length(9)), length(8), length(2.5)
        corners = at + np.array([0, long, long + 1j * wide, 1j * wide]) * rng.choice([1, 1j, 1 + 1j, 1 - 1j])
        shapes.append((metal.name, shapely.Polygon(np.column_stack([corners.real, corners.imag]))))
    return drawn(shapes)
