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
# What it says of bare polygons.
NO_PORTS = {"lvs.no_label_on_label_layer", "lvs.no_pin_shape"}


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


def planted(stack, miss):
    """(the rule's name, metal, cuts) for each rule of the top three metals and their vias, in µm.

    Each breaks its rule by `miss`, or with 0 just keeps it.
    """
    box = shapely.box
    for metal in stack.metals[-3:]:
        name, width, gap = metal.name, metal.min_width / UM, metal.min_spacing / UM
        bar = box(0, 0, 20, width)
        yield metal.rule("min_width"), [(name, box(0, 0, 20, width - miss))], []
        yield (
            metal.rule("min_spacing"),
            [(name, bar), (name, box(5, width + gap - miss, 25, 2 * width + gap))],
            [],
        )
        notch = box(0, 0, 20, 2 * width + gap) - box(5, width, 20, width + gap - miss)
        if width > 1:  # On the thin metals the notch's end is wide metal, with a rule of its own.
            yield metal.rule("min_spacing"), [(name, notch)], []
        if metal.min_area:
            side = 1.6 if width > 1 else 0.3
            yield metal.rule("min_area"), [(name, box(0, 0, metal.min_area / UM**2 / side - miss, side))], []
        for wide in (wide for wide in metal.wide_spacing if wide.rule not in stack.marker.waives):
            over, space, run = wide.wider_than / UM, wide.spacing / UM, wide.parallel_over / UM
            for extra, apart, beside in (
                (0.01, space - miss, 15),
                (2 * miss, space - 0.01, 15),
                (0.01, space - 0.01, run + miss),
            ):
                if beside > 0.01:
                    plate, other = box(0, -over - extra, 15, 0), box(15 - beside, apart, 30, apart + width)
                    yield wide.rule, [(name, plate), (name, other)], []
        slope = shapely.Polygon([(0, 0), (20, 0), (20, 10), (10, 10), (0, 20 + miss)])
        yield "angles", [(name, slope | box(-5, 0, 0, 25))], []
        yield "grid", [(name, box(0, 0, 10 + miss / 5, 10))], []
    for via in stack.vias[-2:]:
        side, gap, levels = via.size / UM, via.min_spacing / UM, (via.lower, via.upper)
        pads = [(name, box(-5, -5, 5, 5)) for name in levels]
        cut = box(0, 0, side, side)
        for sign in (1, -1):
            yield via.rule("size"), pads, [(levels, box(0, 0, side, side + sign * miss))]
        second = box(side + gap - miss, 0, 2 * side + gap - miss, side)
        yield via.rule("min_spacing"), pads, [(levels, cut | second)]
        for k, key in enumerate(("enclosure_lower", "enclosure_upper")):
            near = (levels[k], box(miss - getattr(via, key) / UM, -5, 5, 5))
            yield via.rule(key), [near, pads[1 - k]], [(levels, cut)]
            astray = (levels[k], box(2 if miss else -5, -5, 5, 5))
            yield via.rule(key), [astray, pads[1 - k]], [(levels, cut)]
