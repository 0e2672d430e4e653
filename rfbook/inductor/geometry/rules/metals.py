"""The rules of one metal."""

from collections.abc import Iterator

import numpy as np
import shapely

from rfbook.inductor.geometry.rules.edges import ROUND_OFF, lines
from rfbook.inductor.geometry.rules.findings import Finding, amount
from rfbook.inductor.geometry.rules.layer import Layer
from rfbook.inductor.technology.layers import Metal
from rfbook.inductor.technology.rules import WideSpacing

# In database units. Metal is over a width if it is at least one unit over, so a quarter is left on each side.
_SLIVER = 0.25


def metal_faults(layer: Layer, metal: Metal, marker: shapely.Geometry) -> Iterator[Finding]:
    """`marker` is the shape within which the stack-up waives some rules."""
    waived = layer.stackup.marker.waives if layer.stackup.marker else ()

    def bound_by(key: str, name: str) -> shapely.Geometry:
        return layer.whole - marker if key in waived or name in waived else layer.whole

    for key in ("min_width", "min_spacing", "min_diagonal_width", "min_diagonal_spacing"):
        if getattr(metal, key):
            yield from _too_near(layer, metal, key)
    for wide in metal.wide_spacing:
        yield from _too_near_wide(layer, wide, bound_by("wide_spacing", wide.rule))
    if metal.max_width:
        name = metal.rule("max_width")
        yield from _too_wide(layer, name, layer.units(metal.max_width), bound_by("max_width", name))
    if metal.min_area:
        areas, least = shapely.area(layer.polygons), metal.min_area / layer.unit**2
        small = areas < least * (1 - 1e-9)
        words = "an area of {}, where at least {} is needed"
        rule = "min_area", metal.rule("min_area")
        yield from layer.findings(rule, layer.polygons[small], areas[small], least, words, "m²")
    yield from layer.outline_faults("angles", tuple(layer.stackup.angles))


def _too_near(layer: Layer, metal: Metal, key: str) -> Iterator[Finding]:
    """A width or a spacing. A diagonal's width lies between two edges at 45°, and its spacing beside one."""
    least, is_width = layer.units(getattr(metal, key)), key.endswith("width")
    pairs = layer.edges.facing(least, across_metal=is_width)
    if not layer.stackup.angles:
        # A chip's deck counts an acute corner as a width or a gap of nothing. Elsewhere it is only a corner.
        pairs = pairs.where(~layer.edges.make_corner(pairs.edges, least))
    if "diagonal" in key:
        steps = layer.edges.steps[pairs.edges]
        is_diagonal = abs(steps.real) == abs(steps.imag)
        pairs = pairs.where(is_diagonal.all(axis=1) if is_width else is_diagonal.any(axis=1))
    what, rule, pointed = "width" if is_width else "gap", (key, metal.rule(key)), pairs.distance == 0
    for some, words in (
        (pairs.where(~pointed), f"a {what} of {{}}, where at least {{}} is needed"),
        (pairs.where(pointed), f"a {what} that narrows to a point, where at least {{1}} is needed"),
    ):
        yield from layer.findings(rule, some.between, some.distance, least, words)


def _core(shape: shapely.Geometry, width: float) -> shapely.Geometry:
    """What is left when half of `width` is taken from every edge: nothing, unless the metal is wider."""
    return shape.buffer(-width / 2 - _SLIVER, join_style="mitre")


def _wider_than(shape: shapely.Geometry, width: float) -> shapely.Geometry:
    return _core(shape, width).buffer(width / 2 + _SLIVER, join_style="mitre") & shape


def _too_near_wide(layer: Layer, rule: WideSpacing, bound: shapely.Geometry) -> Iterator[Finding]:
    if bound.is_empty:
        return
    least, run = layer.units(rule.spacing), layer.units(rule.parallel_over)
    pairs = layer.edges.facing(least, across_metal=False)
    if run:
        pairs = pairs.where(pairs.run > run + ROUND_OFF)
    if not len(pairs.edges):
        return
    wide = _wider_than(bound, layer.units(rule.wider_than))
    shapely.prepare(wide)
    beside = shapely.dwithin(wide, lines(pairs.near.reshape(-1, 2)), _SLIVER)
    pairs = pairs.where(beside.reshape(-1, 2).any(axis=1))
    words = f"a gap of {{}}, where metal over {amount(rule.wider_than, 'm')} wide needs {{}}"
    yield from layer.findings(("wide_spacing", rule.rule), pairs.between, pairs.distance, least, words)


def _too_wide(layer: Layer, name: str, most: float, bound: shapely.Geometry) -> Iterator[Finding]:
    parts = shapely.get_parts(_wider_than(bound, most))
    parts = parts[shapely.area(parts) > 0]
    widths = np.array([_widest(part) for part in parts])
    words = "a width of {}, where at most {} is allowed"
    yield from layer.findings(("max_width", name), parts, widths, most, words)


def _widest(part: shapely.Geometry) -> float:
    """The least whole width that leaves no core, by bisection."""
    low, high = 0, int(part.length)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if _core(part, middle).is_empty else (middle, high)
    return high
