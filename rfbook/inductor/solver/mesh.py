"""How each bar's cross-section is cut into cells."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from rfbook.arrays import Index, Real
from rfbook.errors import InputError, unknown
from rfbook.inductor.solver import crowding
from rfbook.inductor.solver.bars import Bars
from rfbook.inductor.solver.section import MU, Section, Surroundings, reduced_section, whole_section
from rfbook.inductor.solver.stacking import stacking
from rfbook.inductor.technology.sizes import whole
from rfbook.units import positive

METHODS = ("adaptive", "uniform", "edge", "graded", "ab_initio")
MAX_SECTION_CELLS = 2500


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
    return 1 / math.sqrt(4 * math.pi**2 * MU * max(frequency, 1e-3) * conductivity)


def make_sections(
    bars: Bars, mesh: Mesh, frequency: Real, *, reduced: bool = True
) -> tuple[list[Section], Index, Real]:
    """The distinct cross-sections, the one of each bar, and the share of each bar's loss that fields cause."""
    top = float(frequency[-1])
    # So few cells have no shapes to spare, and with the cuts given nothing depends on the surroundings.
    bare = (
        mesh.method in ("uniform", "edge", "graded")
        and mesh.along
        and (mesh.across or 0) * (mesh.through or 0) <= 5
    )
    reduced = reduced and not bare
    found = crowding.unsurveyed(bars) if bare else crowding.survey(bars)
    # Corners add a field that the mean along a bar does not show. Rounding up lets bars share a section.
    field = 2 ** np.ceil(np.log2(np.hypot(crowding.outside_field(bars, found), 0.8)))
    w = bars.ribbons.width
    rise = np.where(
        found.clearance < 30 * w,
        4 ** np.floor(np.log(np.maximum(found.clearance / w, 1e-2)) / np.log(4)),
        np.inf,
    )
    across = np.full(len(bars), mesh.across or 0)
    if mesh.method == "ab_initio":
        across = share_cells(crowding.ratios(bars, found, top), across.sum())
    overhead = _overhead(bars) if mesh.method == "adaptive" else np.zeros(len(bars))
    keys = list(zip(*(key.tolist() for key in (w, bars.metal, field, rise, overhead, across)), strict=True))
    kinds = {key: k for k, key in enumerate(dict.fromkeys(keys))}
    which = np.array([kinds[key] for key in keys])
    lowest = max(float(frequency[0]), 1e-3 * top)
    omegas = (
        2 * np.pi * np.geomspace(top, lowest, 1 + math.ceil(2 * math.log10(top / lowest)))
        if top
        else np.zeros(1)
    )

    sections, shares = [], []
    for (width, index, strength, clearance, stacked, count), k in kinds.items():
        metal = bars.stackup.metals[index]
        depth, t = skin_depth(top, metal.conductivity), metal.thickness
        near = Surroundings(
            strength, float(found.gap[which == k].min()), clearance * width, stacked, np.zeros(0, complex)
        )
        if mesh.method == "adaptive":
            y, z = _adaptive_edges(
                width, t, depth * np.sqrt(omegas[0] / omegas) if top else [depth], near, mesh.tolerance
            )
        else:
            y = _fixed_edges(mesh.method, width, count, max(depth, depth**2 / t))
            z = _fixed_edges(mesh.method, t, mesh.through or 1, depth)
        if (cells := (len(y) - 1) * (len(z) - 1)) > MAX_SECTION_CELLS:
            raise InputError(
                f"A cross-section would have {cells} cells, and the limit is {MAX_SECTION_CELLS}. "
                "Use a coarser mesh, a larger tolerance or a lower frequency."
            )
        accuracy = _SHAPE_SHARE * mesh.tolerance * (1 if mesh.method == "adaptive" else 0.1)
        # A stacked winding drives twice as many kinds of eddy current, and each may lose a shape.
        accuracy /= 2 if stacked else 1
        sections.append(
            reduced_section(y, z, metal.conductivity, near, omegas, accuracy)
            if reduced
            else whole_section(y, z, metal.conductivity)
        )
        eddy = (strength * width * t / (11 * depth**2)) ** 2
        shares.append(eddy / (1 + eddy) * min(1, strength / 2))
    return sections, which, np.array(shares)[which]


def _overhead(bars: Bars) -> Real:
    """The field along each bar's faces that its cells must allow for, rounded up so that bars share sections."""
    if (stacked := stacking(bars)) is None:
        return np.zeros(len(bars))
    # A winding pays for the eddy currents in its neighbour, so these count against the best conductor's loss.
    conductance = bars.conductivity * bars.thickness * bars.ribbons.width
    field = stacked.field() * np.sqrt(conductance.max() / conductance)
    return 2 ** (np.ceil(2 * np.log2(np.maximum(field, 0.5))) / 2)


def share_cells(ratios: Real, budget: int) -> Index:
    """Three cells for each strip, and the rest in pairs, in proportion to the crowding ratios."""
    pairs = max(budget - 3 * len(ratios), 0) // 2
    quota = pairs * (ratios + 1e-30) / (ratios + 1e-30).sum()
    extra = np.floor(quota).astype(int)
    extra[np.argsort(np.round(extra - quota, 9), kind="stable")[: pairs - extra.sum()]] += 1
    return 3 + 2 * extra


def _fixed_edges(method: str, extent: float, count: int, decay: float) -> Real:
    sizes = np.ones(count)
    if method in ("graded", "ab_initio"):
        sizes = 2.0 ** np.minimum(np.minimum(np.arange(count), np.arange(count)[::-1]), 12)
    elif method == "edge" and count > 2:
        sizes[[0, -1]] = (count - 2) / (1 / min(decay / extent, 1 / count) - 2)
    return extent * (np.concatenate([[0], np.cumsum(sizes)]) / sizes.sum() - 0.5)


# The share of the tolerance that one dropped current shape may cost.
_SHAPE_SHARE = 0.04
_FROM_FACE = np.concatenate([[0], np.geomspace(1e-6, 1, 150)])


def _adaptive_edges(
    width: float, thickness: float, depths: Any, near: Surroundings, tolerance: float
) -> tuple[Real, Real]:
    sideways = min(near.field, 3 * width / (near.clearance + thickness)) * thickness / width
    across = _graded(width, thickness, depths, near.field, 0.0, tolerance)
    return across, _graded(thickness, width, depths, sideways, near.overhead, tolerance)


def _graded(
    extent: float, other: float, depths: Any, field: float, overhead: float, tolerance: float
) -> Real:
    """The fewest cells along one side of the section that cost under half of `tolerance`.

    Cells of size h miss ∫ h² |J'|² / 12 of the loss ∫ |J|², which is least when h goes as |J'|^(-2/3).
    J is not known yet, so two limits stand in for it. Along a face, the bar's own current and the one that
    the outside field drives rise toward the edge as in a perfect strip, until the metal's resistance stops
    them. Into a face, they die away in a skin depth. A field `overhead` along both faces, from a stacked
    winding, adds a current that is odd through the metal, and that a single cell misses altogether.

    Much of that bound is in quadrature and never reaches the resistance. The allowances for that come from
    convergence studies of a lone section, for t/w from 0.01 to 1 and t from 0.15 to 20 skin depths.
    """
    half, depth = extent / 2, np.reshape(depths, (-1, 1))
    inward, x = half * _FROM_FACE, 1 - _FROM_FACE

    def integral(values: Real) -> Real:
        return np.trapezoid(values, inward)[:, None]

    own = 1 / np.sqrt(1 - x * x + (depth**2 / other + depth / 2) / half)
    bulk = 1 + 1.5 * min(other / extent, 1)
    strength = field / np.hypot(2 / bulk, 2 * np.pi * depth**2 / (extent * other))
    slopes = (x * own**3) ** 2 + (strength * (own + x * x * own**3)) ** 2
    along = slopes / half**2 / integral(own**2 * (1 + (strength * x) ** 2))
    k = (1 + 1j) / depth
    near_wave, far_wave = np.exp(-k * inward), np.exp(-k * (extent - inward))
    into = abs(k * (near_wave - far_wave)) ** 2 / integral(abs(near_wave + far_wave) ** 2)
    thick = (min(extent, other) > 3 * depth) & (other > 0.05 * extent)
    along *= extent / (extent + other) / (tolerance * np.where(thick, 3, 2))
    into *= min(1, 1.5 * other / (extent + other)) / np.where(
        extent > 3 * depth, 0.3 * math.sqrt(tolerance), 1.6 * tolerance
    )
    # The bar's own field at its faces is π in the units of `overhead`. In thin metal all of the odd
    # current's error is loss, so it gets less than half of the tolerance.
    drive = abs(overhead / np.pi * np.tanh(k * half)) ** 2
    odd = drive * abs(k * (near_wave + far_wave)) ** 2 / integral(abs(near_wave + far_wave) ** 2)
    odd /= (1 + drive) * np.where(extent > 3 * depth, 0.3 * math.sqrt(tolerance), 0.4 * tolerance)
    density = (along + into + odd).max(axis=0) ** (1 / 3)
    total = np.concatenate([[0], np.cumsum(np.diff(inward) * (density[1:] + density[:-1]) / 2)])
    # Two cells are no better than one for a current that is symmetric, so the count is odd.
    count = math.ceil(2 * math.sqrt(total[-1] ** 3 / 12)) | 1
    steps = np.linspace(-1, 1, count + 1)
    return np.sign(steps) * (half - np.interp((1 - abs(steps)) * total[-1], total, inward))
