"""What a plane or a shield under a coil does to its electric field.

Such a sheet is taken to reach far beyond the coil, so it is a layer of the stack-up and needs no panels. What lies
below it is screened.
"""

import math
from dataclasses import dataclass, fields, replace

import numpy as np
import shapely

from rfbook.arrays import Complex, Real
from rfbook.errors import warn
from rfbook.inductor.geometry.sheets import Sheet
from rfbook.inductor.solver import green
from rfbook.inductor.solver.bars import NONE, Bars
from rfbook.inductor.solver.capacitance import Capacitance
from rfbook.inductor.solver.division import Division, Parts
from rfbook.inductor.solver.sheet_grid import without_small_holes
from rfbook.inductor.technology.stackup import Dielectric, Stackup

# A sheet under more than half of the windings screens them. Between these two shares neither choice is good.
_HARDLY_COVERED, _WELL_COVERED = 0.15, 0.8
# The first zero of J0. A disc of radius a that is grounded at its rim has no variation slower than this over a.
_LOWEST_MODE = 2.405
# A floating sheet's capacitance is sampled so often in each decade, down to this share of the top frequency.
_PER_DECADE, _DEPTH = 7, 1e-6


@dataclass(frozen=True, eq=False)
class Screened:
    """The bars above a sheet, on a stack-up that ends at it, and their division, with the nodes numbered as before."""

    sheet: Sheet
    bars: Bars
    division: Division


def finger_width(sheet: Sheet) -> float:
    """A long strip has twice its length of edge."""
    return float(2 * sheet.shape.area / sheet.shape.length)


def covered_share(bars: Bars, sheet: Sheet) -> float:
    """The share of the windings' length that lies over or under a sheet."""
    r, wound = bars.ribbons, bars.is_wound
    # A hole that is small beside the distance to it does not let the field through.
    rise = np.median(abs(bars.height - bars.stackup.metal(sheet.metal).z))
    outline = sheet.shape.convex_hull if sheet.patterned else without_small_holes(sheet.shape, 2 * rise)
    points = r.start + r.along * r.length * np.linspace(0.1, 0.9, 5)[:, None]
    inside = shapely.contains_xy(outline, points.real, points.imag).mean(axis=0)
    return float(np.average(inside[wound], weights=r.length[wound]))


def screening(bars: Bars) -> Sheet | None:
    """The highest sheet that lies under most of the windings."""
    if not bars.sheets:
        return None
    wound = bars.is_wound
    height = np.average(bars.height[wound], weights=bars.ribbons.length[wound])
    tops = {sheet: bars.stackup.metal(sheet.metal).top for sheet in bars.sheets}
    under = [sheet for sheet, top in tops.items() if top < height and covered_share(bars, sheet) > 0.5]
    return max(under, key=tops.__getitem__, default=None)


def screened(bars: Bars, division: Division) -> Screened | None:
    """None if no sheet screens the coil. It warns of a sheet that is partly under the coil, or over it."""
    sheet = screening(bars)
    for other in bars.sheets:
        share, name = covered_share(bars, other), f"The {other.kind} on {other.metal!r}"
        if other is sheet and share < _WELL_COVERED:
            warn(
                f"{name} lies under {100 * share:.0f} % of the coil. Its capacitance is taken as if under all."
            )
        elif sheet is None and share > _HARDLY_COVERED:
            where = "over the coil" if share > 0.5 else f"under only {100 * share:.0f} % of the coil"
            warn(f"{name} lies {where}, so its capacitance is left out. Its eddy currents are solved.")
    if sheet is None:
        return None
    stackup = _ended_at(bars.stackup, sheet)
    dropped = len(bars.stackup.metals) - len(stackup.metals)
    return Screened(sheet, *_above(bars, division, stackup, dropped))


def takes_the_electric_loss(bars: Bars) -> bool:
    """Whether the resistance of a grounded shield is all that the electric field can lose power in."""
    sheet = screening(bars)
    if sheet is None or not (sheet.patterned and sheet.grounded):
        return False
    _, layers = green.flat_layers(_ended_at(bars.stackup, replace(sheet, patterned=False)))
    return not any(layer.conductivity or layer.loss_tangent for layer in layers)


def above_metal(stackup: Stackup, metal: str) -> Stackup:
    """The layers and the metals above one, which is taken as a perfect ground."""
    return _ended_at(stackup, Sheet(metal, shapely.box(0, 0, 1, 1)))


def _ended_at(stackup: Stackup, sheet: Sheet) -> Stackup:
    """The layers and the metals above a sheet, over a ground."""
    level, faces = stackup.metal(sheet.metal), stackup.interfaces
    layers = [Dielectric(-level.top, 1.0)] if level.top < -1e-9 else []
    for layer, low, high in zip(stackup.dielectrics, faces, faces[1:], strict=False):
        if high > level.top + 1e-9:
            layers.append(replace(layer, thickness=high - max(low, level.top)))
    base = _shield_layers(sheet, stackup, layers) if sheet.patterned else []
    shift = sum(layer.thickness for layer in base) - level.top
    metals = [replace(metal, z=metal.z + shift) for metal in stackup.metals if metal.z > level.top + 1e-9]
    covers = [cover for cover in stackup.covers if cover.metal in {metal.name for metal in metals}]
    return replace(stackup, dielectrics=base + layers, metals=metals, vias=(), ground=True, covers=covers)


def _shield_layers(sheet: Sheet, stackup: Stackup, above: list[Dielectric]) -> list[Dielectric]:
    """A homogenised shield, from the ground up: its way to ground, its fingers' conductance, and their gaps.

    Charge that varies as the wavenumber k draws a current (k² + k0²) G through a sheet of conductance G, where
    k0 stands for the way to the rim. A grating of pitch p and fill f acts as a solid sheet that lies lower by
    (p / 2π) ln(1 / sin(π f / 2)).
    """
    level, area = stackup.metal(sheet.metal), sheet.shape.convex_hull.area
    fill, t = sheet.shape.area / area, level.thickness
    to_rim = _LOWEST_MODE**2 * math.pi / area * fill / level.sheet_resistance
    layers = [
        Dielectric(t, 1.0, conductivity=to_rim * t),
        Dielectric(t, 1.0, conductivity=fill * level.conductivity),
    ]
    lower = finger_width(sheet) / fill / (2 * math.pi) * -math.log(math.sin(math.pi * fill / 2))
    return layers + [replace(layer, thickness=lower) for layer in above[:1] if lower > 1e-9]


def _above(bars: Bars, division: Division, stackup: Stackup, dropped: int) -> tuple[Bars, Division]:
    """Without the bars on the lowest `dropped` metals, which hold no charge."""
    keep = bars.metal >= dropped
    number = np.append(np.where(keep, np.cumsum(keep) - 1, NONE), NONE)  # The last is for an index of NONE.
    kept_branches = np.unique(division.tiles.branch[keep[division.tiles.bar]])

    def parts(old: Parts) -> Parts:
        at = keep[old.bar]
        return Parts(
            number[old.bar[at]], old.begin[at], old.end[at], np.searchsorted(kept_branches, old.branch[at])
        )

    ribbons, outline = (
        replace(r, **{field.name: getattr(r, field.name)[keep] for field in fields(r)})
        for r in (bars.ribbons, bars.outline)
    )
    above = replace(
        bars,
        stackup=stackup,
        ribbons=ribbons,
        outline=outline,
        metal=bars.metal[keep] - dropped,
        conductor=bars.conductor[keep],
        joints=bars.joints[keep],
        onward=number[bars.onward[keep]],
        bends=bars.bends[keep],
        vias=replace(bars.vias, metals=np.maximum(bars.vias.metals - dropped, 0)),
        sheets=(),
    )
    nodes = np.vstack([division.nodes[kept_branches], division.nodes[division.flat_branches :]])
    return above, replace(division, tiles=parts(division.tiles), pieces=parts(division.pieces), nodes=nodes)


def afloat(capacitance: Capacitance, sheet: Sheet, stackup: Stackup, band: Real) -> Capacitance:
    """Against ground, from the capacitance against a sheet that floats: C − C 1 1ᵀ C / (1ᵀ C 1 + C_sheet)."""
    # The sheet's own capacitance changes with frequency on silicon, even where that above it does not.
    top = max(float(band[-1]), 1.0)
    low = max(float(band[0]), _DEPTH * top)
    frequency = np.geomspace(
        low, top, 1 + (low < top) * max(3, math.ceil(_PER_DECADE * math.log10(top / low)))
    )
    matrices = capacitance.at(frequency)
    charges = matrices.sum(axis=2, keepdims=True)
    total = charges.sum(axis=(1, 2)) + _sheet_capacitance(sheet, stackup, frequency)
    return Capacitance(frequency, matrices - charges * charges.swapaxes(1, 2) / total[:, None, None])


def _sheet_capacitance(sheet: Sheet, stackup: Stackup, frequency: Real) -> Complex:
    """That of an evenly charged disc of the sheet's area, whose charge has the spectrum 2 J1(ka) / ka."""
    from scipy.special import j1

    radius, z = math.sqrt(sheet.shape.convex_hull.area / math.pi), stackup.metal(sheet.metal).z
    ka = np.geomspace(1e-3, 60, 600)
    spectrum = green.potential_spectrum(stackup, [(z, z)], frequency, ka / radius)[:, :, 0, 0]
    mean_potential = np.trapezoid((2 * j1(ka) / ka)[:, None] ** 2 * spectrum, ka / radius, axis=0)
    return np.asarray(4 * np.pi * green.EPSILON / mean_potential)
