"""A cover that follows the metal, as an elastance in series with the panels of charge.

The layered Green's function holds the coats on the field. What it lacks is the bump round each trace. So
the panels of a covered trace lie on the outside of that bump, and stand for everything within: the metal, and
the bound charge of the coats. By the equivalence theorem their potential is then not the metal's, V, but

    φ = V − Z q,        Z⁻¹ = P_true⁻¹ − P_flat⁻¹.

P_flat holds the coefficients of potential between the panels in the flat layers, and P_true those with the
bump and its grounded metal in place. The two differ only inside the bump. So Z depends on neither the
substrate, the frequency nor the other traces, and two small solutions of the cross-section give it.
"""

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.technology.stackup import Cover

# The grid's steps start at this share of the metal's smaller side, and grow by this share of their distance.
_FIRST_STEP, _GROWTH = 0.02, 0.5
# The grid ends this many times the bump's size away. Z hardly depends on what is out there.
_REACH = 2.0
# A pattern of charge that the bump answers more weakly than this share of a metal's answer is given that much.
_WEAKEST = 1e-3
# The cross-section is solved for widths in this ratio and interpolated, so that a search over widths finds it ready.
_WIDTH_RATIO = 1.25


@dataclass(frozen=True)
class Bump:
    """The cross-section of a covered trace, but for its width. Heights count outward from the metal's seat.

    Attributes
    ----------
    beneath
        The permittivity under the seat.
    walls
        How far the bump reaches to the right and to the left of the metal.
    panels
        For each: from and to across the bump, from -1/2 on the right to 1/2, and from and to in height.
    """

    thickness: float
    coats: tuple[Cover, ...]
    beneath: float
    walls: tuple[float, float]
    panels: tuple[tuple[float, float, float, float], ...]


@functools.lru_cache(maxsize=256)
def elastance(bump: Bump, width: float) -> Complex:
    """ε0 Z for a unit length of a trace of this width, (panel, panel)."""
    from scipy.linalg import eigh

    step, share = divmod(math.log(width, _WIDTH_RATIO), 1)
    narrower, wider = (_solved(bump, _WIDTH_RATIO ** (step + k)) for k in (0, 1))
    flat, true = (1 - share) * narrower + share * wider
    # Z = P_flat (P_flat − P_true)⁻¹ P_flat − P_flat, which holds also for panels on the metal, where Z = 0.
    answer = flat - true
    strengths, patterns = eigh(answer.real, flat.real)
    back = flat.real @ patterns
    answer = answer + (back * np.maximum(_WEAKEST - strengths, 0)) @ back.T
    return np.asarray(flat @ np.linalg.solve(answer, flat) - flat, dtype=complex)


@functools.lru_cache(maxsize=256)
def _solved(bump: Bump, width: float) -> Complex:
    """ε0 P_flat and ε0 P_true, (2, panel, panel)."""
    panels = np.array(bump.panels)
    panels[:, :2] = (panels[:, :2] + 0.5) * (width + sum(bump.walls)) - bump.walls[0]
    y, z = _grid(bump, width, panels)
    loads = np.array([np.outer(_shares(y, *p[:2]), _shares(z, *p[2:])).ravel() for p in panels]).T
    near = 1e-6 * min(width, bump.thickness)
    metal = np.outer((y > -near) & (y < width + near), (z > -near) & (z < bump.thickness + near))
    flat_cells, true_cells = _permittivities(bump, width, (y[1:] + y[:-1]) / 2, (z[1:] + z[:-1]) / 2)
    flat = _potentials(y, z, flat_cells, np.zeros_like(metal), loads)
    true = _potentials(y, z, true_cells, metal, loads)
    return np.array([flat, true])


def _grid(bump: Bump, width: float, panels: Real) -> tuple[Real, Real]:
    """Lines across and in height, through every edge of a panel or a coat. The metal starts at (0, 0)."""
    field, top, wall = np.cumsum([(c.thickness, c.top, c.wall) for c in bump.coats], axis=0).T
    first = _FIRST_STEP * min(width, bump.thickness)
    reach = _REACH * (width + sum(bump.walls) + bump.thickness + top[-1]) + field[-1]
    sides = [*-np.minimum(wall, bump.walls[0]), *(width + np.minimum(wall, bump.walls[1]))]
    across = [-reach, width + reach, *sides, *panels[:, :2].ravel()]
    heights = [-reach, reach, *field, *(bump.thickness + top), *panels[:, 2:].ravel()]
    return _axis(across, width, first), _axis(heights, bump.thickness, first)


def _axis(marks: list[float], side: float, first: float) -> Real:
    """The marks, and points between them that close up toward the metal's faces at 0 and `side`."""
    ordered = np.sort([0, side / 2, side, *marks])
    ordered = ordered[np.diff(ordered, prepend=-np.inf) > 1e-6 * first]
    points = [ordered[:1]]
    for low, high in itertools.pairwise(ordered):
        face = 0 if low + high < side else side
        # Steps in proportion to this distance make a geometric series.
        start, end = (abs(mark - face) + first / _GROWTH for mark in (low, high))
        series = np.geomspace(start, end, 2 + int(abs(math.log(end / start, 1 + _GROWTH))))
        points.append(low + abs(series[1:] - start))
    return np.concatenate(points)


def _shares(points: Real, low: float, high: float) -> Real:
    """How a unit charge, spread evenly from `low` to `high`, falls to the points."""
    first, last = (int(np.argmin(abs(points - end))) for end in (low, high))
    shares = np.zeros(len(points))
    if first == last:
        shares[first] = 1
    else:
        halves = np.diff(points[first : last + 1]) / 2
        shares[first:last] += halves
        shares[first + 1 : last + 1] += halves
    return shares / shares.sum()


def _permittivities(bump: Bump, width: float, y: Real, z: Real) -> tuple[Complex, Complex]:
    """At the cells' middles, without the bump and with it. Each coat is painted over those outside it."""
    flat, true = np.ones((2, len(y), len(z)), dtype=complex)
    sizes = np.cumsum([(c.thickness, c.top, c.wall) for c in bump.coats], axis=0)
    for coat, (field, top, wall) in zip(bump.coats[::-1], sizes[::-1], strict=True):
        value = coat.permittivity * (1 - 1j * coat.loss_tangent)
        flat[:, z < field] = true[:, z < field] = value
        within = (y > -min(wall, bump.walls[0])) & (y < width + min(wall, bump.walls[1]))
        true[np.outer(within, z < bump.thickness + top)] = value
    flat[:, z < 0] = true[:, z < 0] = bump.beneath
    return flat, true


def _potentials(y: Real, z: Real, cells: Complex, grounded: np.ndarray, loads: Real) -> Complex:
    """The mean potential on each panel for a unit charge on each, by finite volumes, with the rim grounded.

    The nodes are numbered along z first, so the matrix has one band beside its diagonal and one len(z) away.
    """
    from scipy.linalg import solve_banded

    dy, dz = np.diff(y)[:, None], np.diff(z)
    values = cells if cells.imag.any() else cells.real
    # The capacitors from each node to the next in y, and to the next in z: half of each cell beside the link.
    to_y, to_z = np.zeros((2, len(y), len(z)), dtype=values.dtype)
    for side in (slice(None, -1), slice(1, None)):
        to_y[:-1, side] += values * dz / dy / 2
        to_z[side, :-1] += values * dy / dz / 2
    free = np.pad(~grounded[1:-1, 1:-1], 1).ravel()
    band = len(z)
    matrix = np.zeros((2 * band + 1, len(free)), dtype=values.dtype)
    for offset, links in ((1, to_z.ravel()), (band, to_y.ravel())):
        matrix[band] += links + np.roll(links, offset)
        between = -(links * free * np.roll(free, -offset))
        matrix[band + offset], matrix[band - offset] = between, np.roll(between, offset)
    kept = loads * free[:, None]
    return kept.T @ solve_banded((band, band), matrix, kept, overwrite_ab=True, check_finite=False)
