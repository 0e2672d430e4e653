"""The direct current in a drawn polygon, by finite elements, and its inductance, by convolution.

Nothing here knows of bars or of junctions. Places are x + jy.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import fft, sparse, spatial
from scipy.sparse.linalg import spsolve
from shapely.geometry.polygon import orient


@dataclass
class Flow:
    """Triangles as (triangle, 3) corners, the current per width in each for 1 A, and the squares."""

    triangles: np.ndarray
    density: np.ndarray
    squares: float = np.nan


def areas(triangles):
    return ((triangles[:, 1] - triangles[:, 0]).conj() * (triangles[:, 2] - triangles[:, 0])).imag / 2


def triangulate(shape, step, refinements=4):
    """Points and triangles of about this size, halved again and again toward each corner that points inward."""
    rings = [shapely.get_coordinates(ring) @ [1, 1j] for ring in shapely.get_rings(orient(shape))]
    rim, inside, reentrant = [], [], []
    halvings = 2.0 ** -np.arange(refinements + 1)
    for ring in rings:
        edges = np.diff(ring)
        reentrant += list(ring[:-1][np.angle(edges / np.roll(edges, 1)) < -0.3])
        for start, edge in zip(ring, edges, strict=False):
            count = int(np.ceil(abs(edge) / step))
            near = halvings[1:] / count
            rim.append(start + edge * np.unique([*np.arange(count) / count, *near, *(1 - near)]))
    left, bottom, right, top = shape.bounds
    rows = np.arange(bottom, top, step * 0.87)[:, None]
    grid = (np.arange(left, right, step) + step / 2 * (np.arange(len(rows))[:, None] % 2) + 1j * rows).ravel()
    if reentrant:
        grid = grid[spatial.KDTree(_xy(np.array(reentrant))).query(_xy(grid))[0] > 1.9 * step]
    inside.append(grid[shapely.contains_xy(shape.buffer(-0.5 * step), grid.real, grid.imag)])
    for radius in 1.4 * step * 2.0 ** -np.arange(0, refinements + 0.1, 0.5):
        fans = (
            np.array(reentrant)[:, None] + radius * np.exp(2j * np.pi * (np.arange(14) + 0.3) / 14)
        ).ravel()
        inside.append(fans[shapely.contains_xy(shape.buffer(-0.25 * radius), fans.real, fans.imag)])
    points = np.concatenate(rim + inside)
    cells = spatial.Delaunay(_xy(points / step)).simplices
    middles = points[cells].mean(axis=1)
    cells = cells[
        shapely.contains_xy(shape, middles.real, middles.imag) & (areas(points[cells]) > 1e-9 * step**2)
    ]
    assert abs(areas(points[cells]).sum() / shape.area - 1) < 1e-4
    used, cells = np.unique(cells, return_inverse=True)
    return points[used], cells.reshape(-1, 3)


def _xy(points):
    return np.column_stack([points.real, points.imag])


def gradients(triangles):
    """Of each corner's hat function, as x + jy."""
    return (
        1j
        * (np.roll(triangles, 1, axis=1) - np.roll(triangles, -1, axis=1))
        / (2 * areas(triangles))[:, None]
    )


def flow(shape, source, drain, step):
    """1 A from one edge of a polygon to another. Each is given by its two ends, and is at one potential."""
    points, cells = triangulate(shape, step)
    triangles, slopes = points[cells], gradients(points[cells])
    local = (slopes[:, :, None] * slopes[:, None].conj()).real * areas(triangles)[:, None, None]
    matrix = sparse.csr_array((local.ravel(), (np.repeat(cells, 3), np.tile(cells, 3).ravel())))
    high, low = (abs(points - a) + abs(points - b) < abs(a - b) * (1 + 1e-8) for a, b in (source, drain))
    free, potential = ~(high | low), high.astype(float)
    potential[free] = spsolve(matrix[free][:, free].tocsc(), -(matrix @ potential)[free])
    current = potential @ matrix @ potential
    return Flow(triangles, -(slopes * potential[cells]).sum(axis=1) / current, 1 / current)


def moment(current):
    """The magnetic moment about the origin."""
    middles = current.triangles.mean(axis=1)
    return (middles.conj() * current.density).imag @ areas(current.triangles) / 2


def _between_slabs(rho, thickness, rise):
    """The mean of 1/r between two vertical lines `rho` apart, of which one stands `rise` higher."""

    def primitive(u):
        return u * np.arcsinh(u / rho) - u * u / (np.hypot(u, rho) + rho)

    return (primitive(rise + thickness) + primitive(rise - thickness) - 2 * primitive(rise)) / thickness**2


def cell_kernel(shape, step, thickness, rise=0.0):
    """The mean of 1/r between the cells of a grid, for each offset in the order of an FFT."""
    x, y = (abs(fft.fftfreq(n, 1 / n)).round().astype(int) for n in shape)
    kernel = _between_slabs(step * np.hypot(x[:, None], y).clip(1), thickness, rise)
    # The offset between points of two cells is spread as a tent. Squared nodes crowd toward the singularity.
    nodes, weights = np.polynomial.legendre.leggauss(12)
    u = ((nodes + 1) / 2) ** 2
    weights = np.tile(weights * (nodes + 1) / 2 * (1 - u), 2)
    offsets = np.arange(5)[:, None] + np.append(u, -u)
    near = _between_slabs(step * np.hypot(offsets[:, None, :, None], offsets[:, None]), thickness, rise)
    kernel[np.ix_(x < 5, y < 5)] = (near @ weights @ weights)[np.ix_(x[x < 5], y[y < 5])]
    return kernel


def spectrum(current, step):
    """The power spectrum of the current, gathered in the cells of a grid with room for the convolution."""
    triangles, origin = current.triangles, current.triangles.real.min() + 1j * current.triangles.imag.min()
    extents = np.ptp(triangles.real), np.ptp(triangles.imag)
    shape = [fft.next_fast_len(2 * int(extent / step) + 4) for extent in extents]
    # Each triangle is sampled at the middles of its n² parts, which are well under a cell in size.
    parts = np.ceil(4 * abs(triangles - np.roll(triangles, 1, axis=1)).max(axis=1) / step).astype(int)
    cells = np.zeros(np.prod(shape), dtype=complex)
    for n in np.unique(parts):
        i, j = np.nonzero(np.add.outer(np.arange(n), np.arange(n)) < n)
        u, v = (np.append(k + 1 / 3, k[i + j < n - 1] + 2 / 3) / n for k in (i, j))
        places = (triangles[parts == n] @ np.array([1 - u - v, u, v]) - origin) / step
        index = (places.real.astype(int) * shape[1] + places.imag.astype(int)).ravel()
        shares = np.repeat((current.density * areas(triangles))[parts == n] / n**2, n**2)
        cells += np.bincount(index, shares.real, len(cells)) + 1j * np.bincount(
            index, shares.imag, len(cells)
        )
    return abs(fft.fft2(cells.reshape(shape))) ** 2


def inductance(current, step, thickness, rises=0.0):
    """The partial inductance between the current and its copy at each of the `rises`."""
    power = spectrum(current, step)
    kernels = (fft.fft2(cell_kernel(power.shape, step, thickness, rise)).real for rise in np.ravel(rises))
    return np.reshape([1e-7 * (power * kernel).mean() for kernel in kernels], np.shape(rises))


def uniform_bars(points, widths):
    """The current of rectangles along a centre line, each of them uniform."""
    start, end, along = points[:-1], points[1:], np.diff(points) / abs(np.diff(points))
    half = 0.5j * along * widths
    halves = [
        np.column_stack([start - half, end - half, end + half]),
        np.column_stack([start - half, end + half, start + half]),
    ]
    return Flow(np.vstack(halves), np.tile(along / widths, 2))
