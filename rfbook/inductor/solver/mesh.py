"""How each bar's cross-section is cut into cells."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from rfbook.arrays import Index, Real
from rfbook.errors import InputError, unknown
from rfbook.inductor.solver import crowding
from rfbook.inductor.solver.bars import Bars
from rfbook.inductor.solver.grading import graded_edges
from rfbook.inductor.solver.section import MU, Section, Surroundings, reduced_section, whole_section
from rfbook.inductor.solver.stacking import stacking
from rfbook.inductor.technology.sizes import whole
from rfbook.units import positive

METHODS = ("adaptive", "uniform", "edge", "graded", "ab_initio")
MAX_SECTION_CELLS = 2500

# The share of the tolerance that one dropped current shape may cost. A fixed budget of cells is there to be
# compared with others, so its shapes must lose less. A stacked winding drives twice as many kinds of eddy
# current, and each may lose a shape.
_SHAPE_SHARE, _FIXED_SHAPE_SHARE, _STACKED_KINDS = 0.04, 0.004, 2
# A section of so few cells has no shapes to spare.
_FEW_CELLS = 5
# Shapes are fitted at so many frequencies a decade, down to this share of the top. Below that they are smooth.
_FITS_PER_DECADE, _LOWEST_FIT = 2, 1e-3
# Corners add about this field, in μ0 I / 2π w, which the mean along a bar does not show.
_CORNER_FIELD = 0.8
# Metal above or below counts from this many widths away, and as if it were no nearer than the second.
_FARTHEST_OVERHEAD, _NEAREST_OVERHEAD = 30, 0.01
# The least field along the faces that is allowed for in a stacked layout, in μ0 I / 2π w.
_LEAST_OVERHEAD = 0.5
# A thin strip's eddy loss over its DC loss is (field × w t / (2π√3 δ²))², and 2π√3 is about this.
_EDDY_DIVISOR = 11
# From this field up, all of the eddy loss is put down to the other bars, and changes toward a corner.
_STRONG_FIELD = 2
# Strips whose edges agree to this share of their height, or of the bar's thickness, are one.
_SAME_STRIP = 0.25
# Cells that double from a face stop doing so after this many.
_MOST_DOUBLINGS = 12


@dataclass(frozen=True)
class Mesh:
    """A way to cut the conductors into cells.

    Parameters
    ----------
    method
        ``"adaptive"`` chooses everything from the geometry and the frequency, to meet `tolerance`.
        The others spend a fixed budget: ``"uniform"`` on equal cells; ``"edge"`` on equal cells with a
        narrow one at each edge; ``"graded"`` on cells that double from each face; and ``"ab_initio"`` on
        graded cells shared among the strips by the thesis's crowding ratio (4.3).
    across
        The budget: cells across each strip, or for ``"ab_initio"`` their mean, which is at least 3.
    through
        Cells through the thickness.
    along
        Equal pieces of each bar. By default bars are cut near their corners, as the adaptive mesh does.
    tolerance
        The relative error allowed in R and L, from 0.0005 to 0.2.
    """

    method: str = "adaptive"
    _: KW_ONLY
    across: int | None = None
    through: int | None = None
    along: int | None = None
    tolerance: float = 0.01

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise unknown("mesh", self.method, METHODS)
        if self.method == "adaptive" and (self.across, self.through) != (None, None):
            raise InputError("The adaptive mesh takes a tolerance, not a number of cells.")
        budget = {} if self.method == "adaptive" else {"across": 6, "through": 1}
        for name, least, most in (
            ("across", 3 if self.method == "ab_initio" else 1, 99),
            ("through", 1, 49),
            ("along", 1, 99),
        ):
            value = budget.get(name) if getattr(self, name) is None else getattr(self, name)
            object.__setattr__(self, name, None if value is None else whole(value, name, least, most))
        object.__setattr__(self, "tolerance", positive(self.tolerance, "", "The tolerance"))
        if not 5e-4 <= self.tolerance <= 0.2:
            raise InputError(f"The tolerance is a ratio from 0.0005 to 0.2, not {self.tolerance:g}.")


def skin_depth(frequency: float, conductivity: float) -> float:
    """δ = 1 / sqrt(π f μ0 σ), which is kept finite at DC."""
    return 1 / math.sqrt(4 * math.pi**2 * MU * max(frequency, 1e-3) * conductivity)


class _Kind(NamedTuple):
    """What bars must share to share a section. Fields and distances are rounded, to the safe side, so that
    many do. `clearance` is in widths, and `across` is the budget of a fixed mesh."""

    width: float
    metal: int
    field: float
    clearance: float
    overhead: float
    has_strips: bool
    across: int


def make_sections(
    bars: Bars, mesh: Mesh, frequency: Real, *, reduced: bool = True
) -> tuple[list[Section], Index, Real]:
    """The distinct cross-sections, the one of each bar, and the share of each bar's loss that fields cause.

    Unless they are `reduced`, sections have a shape for every cell.
    """
    top, adaptive = float(frequency[-1]), mesh.method == "adaptive"
    # With few cells and the cuts given, nothing depends on the surroundings.
    fixed = mesh.method in ("uniform", "edge", "graded") and mesh.along
    bare = fixed and (mesh.across or 0) * (mesh.through or 0) <= _FEW_CELLS
    found = crowding.unsurveyed(bars) if bare else crowding.survey(bars)
    kinds, which = _sort_bars(bars, mesh, found, top)
    fitted = _fitted_frequencies(frequency)

    sections, shares = [], []
    for k, kind in enumerate(kinds):
        metal = bars.stackup.metals[kind.metal]
        strips = _distinct(
            found.strips[which[found.shaded] == k], metal.thickness, bars.ribbons.length[which == k].sum()
        )
        gap = float(found.gap[which == k].min())
        near = Surroundings(kind.field, gap, kind.clearance * kind.width, kind.overhead, strips)
        depths = np.array([skin_depth(f, metal.conductivity) for f in fitted])
        y, z = _edges(mesh, kind, metal.thickness, depths, near)
        if reduced and not bare:
            share = (_SHAPE_SHARE if adaptive else _FIXED_SHAPE_SHARE) / (
                _STACKED_KINDS if kind.overhead else 1
            )
            omegas = 2 * np.pi * fitted
            sections.append(reduced_section(y, z, metal.conductivity, near, omegas, share * mesh.tolerance))
        else:
            sections.append(whole_section(y, z, metal.conductivity, near))
        eddy = (kind.field * kind.width * metal.thickness / (_EDDY_DIVISOR * depths[0] ** 2)) ** 2
        shares.append(eddy / (1 + eddy) * min(1, kind.field / _STRONG_FIELD))
    return sections, which, np.array(shares)[which]


def _sort_bars(bars: Bars, mesh: Mesh, found: crowding.Survey, top: float) -> tuple[list[_Kind], Index]:
    """The distinct kinds, and each bar's. Fields go up to a power of 2, and clearances down to one of 4."""
    width = bars.ribbons.width
    field = 2 ** np.ceil(np.log2(np.hypot(crowding.outside_field(bars, found), _CORNER_FIELD)))
    clearance = 4 ** np.floor(np.log(np.maximum(found.clearance / width, _NEAREST_OVERHEAD)) / np.log(4))
    clearance[found.clearance >= _FARTHEST_OVERHEAD * width] = np.inf
    across = np.full(len(bars), mesh.across or 0)
    if mesh.method == "ab_initio":
        across = share_cells(crowding.ratios(bars, found, top), across.sum())
    overhead = _overhead(bars) if mesh.method == "adaptive" else np.zeros(len(bars))
    has_strips = np.bincount(found.shaded, minlength=len(bars)) > 0
    columns = (width, bars.metal, field, clearance, overhead, has_strips, across)
    of_bar = [_Kind(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]
    numbers = {kind: k for k, kind in enumerate(dict.fromkeys(of_bar))}
    return list(numbers), np.array([numbers[kind] for kind in of_bar])


def _fitted_frequencies(frequency: Real) -> Real:
    """Those at which cells and shapes are chosen, from the top of the sweep down."""
    if not (top := float(frequency[-1])):
        return np.zeros(1)
    span = max(float(frequency[0]) / top, _LOWEST_FIT)
    steps = math.ceil(-_FITS_PER_DECADE * math.log10(span) - 1e-9)
    return top * span ** (np.arange(steps + 1) / max(steps, 1))


def _distinct(strips: Real, thickness: float, length: float) -> Real:
    """One of each group of nearly equal `strips` of a survey, with the group's share of the bars' `length`."""
    if not strips.size:
        return strips
    step = _SAME_STRIP * np.maximum(strips[:, 2:3], thickness)
    keys = np.hstack([np.rint(strips[:, :2] / step), step])
    _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    shares = np.minimum(np.bincount(group.ravel(), strips[:, 3]) / length, 1)
    return np.column_stack([strips[first, :3], shares])


def _edges(mesh: Mesh, kind: _Kind, thickness: float, depths: Real, near: Surroundings) -> tuple[Real, Real]:
    """Of the cells across and through a bar. `depths` are the skin depths, the least first."""
    if mesh.method == "adaptive":
        y, z = graded_edges(kind.width, thickness, depths, near, mesh.tolerance, MAX_SECTION_CELLS)
    else:
        # In metal thinner than a skin depth, the current at an edge dies away over δ²/t.
        y = _fixed_edges(mesh.method, kind.width, kind.across, max(depths[0], depths[0] ** 2 / thickness))
        z = _fixed_edges(mesh.method, thickness, mesh.through or 1, depths[0])
    if (cells := (len(y) - 1) * (len(z) - 1)) > MAX_SECTION_CELLS:
        raise InputError(
            f"A cross-section would have {cells} cells, and the limit is {MAX_SECTION_CELLS}. "
            "Use a coarser mesh, a larger tolerance or a lower frequency."
        )
    return y, z


def _overhead(bars: Bars) -> Real:
    """The field along each bar's faces that its cells must allow for, rounded up so that bars share sections."""
    if (stacked := stacking(bars)) is None:
        return np.zeros(len(bars))
    # A winding pays for the eddy currents in its neighbour, so these count against the best conductor's loss.
    conductance = bars.conductivity * bars.thickness * bars.ribbons.width
    field = stacked.field() * np.sqrt(conductance.max() / conductance)
    return 2 ** (np.ceil(2 * np.log2(np.maximum(field, _LEAST_OVERHEAD))) / 2)


def share_cells(ratios: Real, budget: int) -> Index:
    """Three cells for each strip, and the rest in pairs, in proportion to the crowding ratios."""
    pairs = max(budget - 3 * len(ratios), 0) // 2
    quota = pairs * (ratios + 1e-30) / (ratios + 1e-30).sum()
    extra = np.floor(quota).astype(int)
    extra[np.argsort(np.round(extra - quota, 9), kind="stable")[: pairs - extra.sum()]] += 1
    return 3 + 2 * extra


def _fixed_edges(method: str, extent: float, count: int, decay: float) -> Real:
    """Of `count` cells, from the middle. The narrow cells of the "edge" mesh are `decay` wide, if that is less."""
    sizes = np.ones(count)
    if method in ("graded", "ab_initio"):
        sizes = 2.0 ** np.minimum(np.minimum(np.arange(count), np.arange(count)[::-1]), _MOST_DOUBLINGS)
    elif method == "edge" and count > 2:
        sizes[[0, -1]] = (count - 2) / (1 / min(decay / extent, 1 / count) - 2)
    return extent * (np.concatenate([[0], np.cumsum(sizes)]) / sizes.sum() - 0.5)
