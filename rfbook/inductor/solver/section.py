"""The cross-section of a bar: its cells, and the few current shapes that stand for them.

A cross-section may need a hundred cells, but the currents that skin and proximity effect can cause in it
span only five or ten shapes. These are found from the two-dimensional problem, and the three-dimensional
one is then solved for their amplitudes.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from rfbook.arrays import Complex, Real

MU = 1e-7  # μ0 / 4π
# The geometric mean distance of a rectangle from itself, over its width and thickness together.
MEAN_DISTANCE = 0.2235

# Beyond this squared distance, over the sum of the cells' squared sides, the series for ln r is good to 1e-6.
_SERIES_BEYOND = 40
# The line currents that stand for a neighbour lie this far inside its near edge, and in its middle, in widths.
_INSIDE_NEIGHBOUR = (0.1, 0.5)
# Above and below the bar they lie this far to each side, in widths: near the edges of an equal strip.
_TO_THE_SIDE = 0.4
# Each carries this share of the bar's current, so that all together weigh about as much as one neighbour.
_LINE_CURRENT = 0.4
# A strip that is known to be close has an even current, and lines of this current at these shares of its
# width, toward which it may crowd.
_CROWDED_CURRENT, _ACROSS_STRIP = 0.1, (0.05, 0.95)
# The field along the faces from metal at a height h is at most that of so many currents, each μ0 I / 2π h.
TURNS_OVERHEAD = 3
# A bar is much wider than another from this ratio. Neighbouring turns of a tapered coil are seldom so.
MUCH_WIDER = 1.5
# The signs of a current under the mirrors in y and in z. The DC current is in the first class.
_PARITIES = ((1, 1), (1, -1), (-1, 1), (-1, -1))


@dataclass(frozen=True, eq=False)
class Section:
    """Cells between the edges `y` and `z`, measured from the middle; z varies fastest.

    A column of `shapes` holds a current for each cell. The first is the DC current of 1 A. The others carry
    no net current, and are orthonormal in resistance per metre. `self_distance` is the mean of ln r between
    shapes, (shape, shape). The edges are symmetric about the middle. A section is `shaded` if much narrower
    metal lies close to it.
    """

    y: Real
    z: Real
    conductivity: float
    shapes: Real
    self_distance: Real
    shaded: bool

    @property
    def width(self) -> float:
        return float(self.y[-1] - self.y[0])

    @property
    def thickness(self) -> float:
        return float(self.z[-1] - self.z[0])

    @property
    def areas(self) -> Real:
        return np.outer(np.diff(self.y), np.diff(self.z)).ravel()


@dataclass(frozen=True)
class Surroundings:
    """What is near a bar.

    Attributes
    ----------
    field
        The field from all other metal, in units of μ0 I / 2π w.
    gap, clearance
        To the next trace beside it, and to metal above or below, which is infinite if there is none.
    overhead
        The field that such metal lays along the bar's faces, in the same units.
    strips
        Close metal whose field varies sharply across the bar, as (strip, 4): the y of its two edges, the
        height of its current, and the share of the bar's length that it lies along. Its mirror images in y
        and z count too.
    """

    field: float
    gap: float
    clearance: float
    overhead: float
    strips: Real

    def has_narrow_strip(self, width: float) -> bool:
        return bool((MUCH_WIDER * (self.strips[:, 1] - self.strips[:, 0]) < width).any())


def log_distance(y1: Real, z1: Real, y2: Real, z2: Real) -> Real:
    """The mean of ln r between each cell of one grid and each of another, as (cell, cell).

    It is the fourth difference, over the corners of both cells, of

        F(u, v) = u v [(u² − v²) atan(v/u) + π v²/2] / 6 + (6 u² v² − u⁴ − v⁴) ln(u² + v²) / 48,

    divided by both areas, less 25/12. That cancels to nothing for small cells far apart, where the series
    ln r + (Σ widths² − Σ heights²)(v² − u²) / 24 r⁴ about their middles takes over.
    """
    unit = max(abs(y1[-1] - y1[0]), abs(z1[-1] - z1[0]))
    # Arrays are (pair of places in y, pair of places in z).
    u, y_middles, y_squares, y_products = _pair_up(y1 / unit, y2 / unit)
    v, z_middles, z_squares, z_products = _pair_up(z1 / unit, z2 / unit)
    uu, vv = (u * u)[:, None], v * v
    product = u[:, None] * v
    corner = product * ((uu - vv) * np.arctan(v / u[:, None]) + np.pi / 2 * vv) / 6
    square = uu + vv
    corner += (product * product / 6 - square * square / 48) * np.log(square)
    corner = corner.reshape(len(y1), len(y2), -1)
    corner = corner[1:] - corner[:-1]
    corner = (corner[:, 1:] - corner[:, :-1]).reshape(-1, len(z1), len(z2)).transpose(1, 2, 0).copy()
    corner = corner[1:] - corner[:-1]
    # From here on they are (pair of cells in z, pair of cells in y).
    exact = (corner[:, 1:] - corner[:, :-1]).reshape(len(z_products), -1) / (z_products[:, None] * y_products)

    uu, vv, wide, tall = y_middles**2, z_middles[:, None] ** 2, y_squares, z_squares[:, None]
    square = uu + vv
    series = 0.5 * np.log(square) + (wide - tall) / 24 * (vv - uu) / (square * square)
    mean = np.where(square > _SERIES_BEYOND * (wide + tall), series, exact - 25 / 12) + np.log(unit)
    by_axis = mean.reshape(len(z1) - 1, len(z2) - 1, len(y1) - 1, len(y2) - 1).transpose(2, 0, 3, 1)
    return by_axis.reshape((len(y1) - 1) * (len(z1) - 1), -1)


def _pair_up(first: Real, second: Real) -> tuple[Real, Real, Real, Real]:
    """Along one axis: how far each pair of edges is apart, and for each pair of cells how far their middles
    are, the sum of their squared sizes, and the product of their sizes. No distance is quite zero."""
    a, b, tiny = (first[1:] - first[:-1])[:, None], second[1:] - second[:-1], 1e-30
    edges = first[:, None] - second
    middles = edges[:-1, :-1] + (a - b) / 2
    return abs(edges).ravel() + tiny, abs(middles).ravel() + tiny, (a * a + b * b).ravel(), (a * b).ravel()


def whole_section(y: Real, z: Real, conductivity: float, near: Surroundings) -> Section:
    """With as many shapes as cells."""
    areas = np.outer(np.diff(y), np.diff(z)).ravel()
    uniform, axes = areas / areas.sum(), np.eye(len(areas))
    # A reflection takes the first axis to the DC current, so its other columns are all the eddy currents.
    normal = np.sqrt(uniform) + axes[0]
    eddies = np.sqrt(conductivity * areas)[:, None] * (axes - np.outer(normal, normal) / normal[0])[:, 1:]
    shapes = np.column_stack([uniform, eddies])
    return Section(
        y,
        z,
        conductivity,
        shapes,
        shapes.T @ log_distance(y, z, y, z) @ shapes,
        near.has_narrow_strip(y[-1] - y[0]),
    )


def reduced_section(
    y: Real, z: Real, conductivity: float, near: Surroundings, omegas: Real, accuracy: float
) -> Section:
    """With the shapes that hold all but `accuracy` of the loss at `omegas`.

    In cell currents scaled to 1 Ω per metre, a flux φ per metre drives the eddy currents x by
    (1 + jω L) x = −jω φ, where L = −(μ0 / 2π) ln r. The shapes are the principal components of x, over the
    frequencies and over the fluxes of the bar's own current and of its surroundings.

    Currents that are even or odd in y and in z do not couple, so there are four problems of a quarter the
    size. Arrays are (class, cell of one quadrant, ...).
    """
    areas = ((y[1:] - y[:-1])[:, None] * (z[1:] - z[:-1])).ravel()
    unfold, distance = _by_symmetry(y, z)
    conductance = conductivity * areas.sum()
    # Mirrored cells have one area, so the scaling to 1 Ω can be done in the quadrant.
    root = np.sqrt(conductivity * areas @ unfold[0] ** 2)
    direct = (areas / areas.sum()) @ unfold[0]
    to_currents = np.array([np.diag(root)] * len(_PARITIES))
    to_currents[0] -= conductance * direct[:, None] * (direct / root)
    from_fluxes = to_currents.swapaxes(1, 2)

    # Each mode of L is a first-order lag.
    times, modes = np.linalg.eigh(-2 * MU * (from_fluxes @ distance @ to_currents))
    fluxes = unfold.swapaxes(1, 2) @ _outside_fluxes(y, z, near)
    fluxes[0, :, 0] = -distance[0] @ direct
    drives = modes.swapaxes(1, 2) @ (from_fluxes @ (2 * MU * fluxes))
    lags = 1j * omegas / (1 + 1j * omegas * times[:, :, None])

    # The loss that an error counts against is the DC loss, and that of the own and the uniform field.
    loss = 1 / conductance + ((drives[:, :, :2] ** 2).sum(axis=2, keepdims=True) * abs(lags) ** 2).sum(
        axis=(0, 1)
    )
    weighted = (lags / np.sqrt(loss)).view(float)
    covariance = (drives @ drives.swapaxes(1, 2)) * (weighted @ weighted.swapaxes(1, 2))
    shares, components = np.linalg.eigh(covariance)
    classes, kept = np.nonzero(shares > accuracy)
    chosen = np.zeros((*times.shape, len(kept)))
    chosen[classes, :, np.arange(len(kept))] = components[classes, :, kept]

    # Turned into the modes of what is kept, the shapes make the diagonal of L a good preconditioner.
    turn = np.linalg.eigh((chosen.swapaxes(1, 2) @ (times[:, :, None] * chosen)).sum(axis=0))[1]
    folded = np.zeros((*times.shape, 1 + len(kept)))
    folded[0, :, 0], folded[:, :, 1:] = direct, to_currents @ (modes @ (chosen @ turn))
    self_distance = (folded.swapaxes(1, 2) @ distance @ folded).sum(axis=0)
    return Section(
        y, z, conductivity, (unfold @ folded).sum(axis=0), self_distance, near.has_narrow_strip(y[-1] - y[0])
    )


def _by_symmetry(y: Real, z: Real) -> tuple[Real, Real]:
    """The orthonormal currents of each class, (class, cell, cell of the quadrant), and the mean of ln r
    between them. A cell that lies on a mirror has no odd current, and its column is zero."""
    across, through = _mirrored(len(y) - 1), _mirrored(len(z) - 1)
    half_y, half_z = across.shape[2], through.shape[2]
    unfold = across[:, None, :, None, :, None] * through[None, :, None, :, None, :]
    unfold = unfold.reshape(len(_PARITIES), -1, half_y * half_z)
    # By symmetry a current's potential is needed in one quadrant only, times the root of its count of cells.
    copies = unfold[0].sum(axis=0)
    return unfold, copies[:, None] * (log_distance(y[: half_y + 1], z[: half_z + 1], y, z) @ unfold)


@cache
def _mirrored(count: int) -> Real:
    """Unit currents in a row of cells that are even, and odd, as (2, cell, cell of the first half)."""
    half = np.eye(count, (count + 1) // 2)
    even, odd = half + half[::-1], half - half[::-1]
    return np.array([even, odd]) / np.sqrt((even * even).sum(axis=0))


def _outside_fluxes(y: Real, z: Real, near: Surroundings) -> Real:
    """Flux per metre over μ0 I / 2π, as (cell, pattern).

    The first pattern is left for the bar's own current. Then come a uniform field, and line currents where
    neighbours could be. One line stands for its mirror images too, whose parts in each class are the same.
    """
    w, t = y[-1] - y[0], z[-1] - z[0]
    cells = ((y[:-1] + y[1:])[:, None] / 2 + 0.5j * (z[:-1] + z[1:])).ravel()
    uniform = [0 * cells.real, near.field * cells.real / w]
    lines = [complex(w / 2 + near.gap + inside * w) for inside in _INSIDE_NEIGHBOUR]
    copies = [2.0] * len(lines)
    if np.isfinite(near.clearance):
        rise = t / 2 + near.clearance + _INSIDE_NEIGHBOUR[0] * w
        lines.append(complex(_TO_THE_SIDE * w, rise))
        copies.append(4.0)
        uniform.append(min(near.field, TURNS_OVERHEAD * w / rise) * cells.imag / w)
    from_lines = _LINE_CURRENT * np.sqrt(copies) * np.log(abs(cells[:, None] - lines))
    return np.column_stack([*uniform, from_lines, *(_strip_fluxes(cells, *strip) for strip in near.strips)])


def _strip_fluxes(cells: Complex, left: float, right: float, height: float, share: float) -> Real:
    """Of an even current in a strip, ∫ ln r dy / width, and of lines toward which it may crowd, (cell, pattern)."""
    to_edges = np.array([left, right]) + 1j * height - cells[:, None]
    primitive = (to_edges * (np.log(to_edges) - 1)).real
    lines = left + (right - left) * np.array(_ACROSS_STRIP) + 1j * height
    crowded = _CROWDED_CURRENT * np.log(abs(cells[:, None] - lines))
    return np.sqrt(share) * np.column_stack([(primitive[:, 1] - primitive[:, 0]) / (right - left), crowded])
