"""Neumann's integral between two concentric regular polygons, on which both fields of the estimate rest.

    K = ∮∮ cos θ dl dl' / r

For two coaxial circles of radii a and b whose planes are d apart, K / √(a b) depends only on the ratio of the
least to the greatest distance between them (Maxwell):

    u² = ((a − b)² + d²) / ((a + b)² + d²)

Polygons, with a and b from the middle to a side, are given the same form. Their function of u is tabulated from
the exact integrals at d = 0, so it is exact in one plane, for close lines, and for distant ones, which are dipoles.
"""

import math
from functools import cache

import numpy as np

from rfbook.arrays import Index, Real
from rfbook.inductor.solver.ribbons import Pairs, Ribbons, mean_inverse_distance

# The table runs from u = 1 down in steps of ln u². At its end K is a straight line in ln u², and goes on as one.
_STEP, _STEPS = 0.02, 700


def perimeter(radius: Real, sides: int) -> Real:
    return 2 * sides * math.tan(math.pi / sides) * radius


def neumann(radius: Real, depths: Real, sides: int) -> Real:
    """K in metres, as (coil, ring, ring, depth), for `radius` of (coil, ring) and positive `depths`."""
    i, j, pair = _pairs(radius.shape[1])
    a, b, rise = radius[:, i, None], radius[:, j, None], depths**2
    place = np.log(((a + b) ** 2 + rise) / ((a - b) ** 2 + rise)) / _STEP
    values, slopes = _table(sides)
    row = np.minimum(place.astype(int), _STEPS - 1)
    return (np.sqrt(a * b) * (values[row] + slopes[row] * (place - row)))[:, pair]


@cache
def _pairs(count: int) -> tuple[Index, Index, Index]:
    """The rings of each pair, taken once, and the (ring, ring) number of the pair."""
    i, j = np.triu_indices(count)
    pair = np.empty((count, count), dtype=int)
    pair[i, j] = pair[j, i] = np.arange(len(i))
    return i, j, pair


@cache
def _table(sides: int) -> tuple[Real, Real]:
    """K / √(a b) at each step, and its rise to the next."""
    u = np.exp(-_STEP / 2 * np.arange(1, _STEPS + 1))
    # One side of the polygon a = 1 − u against every side of b = 1 + u. Arrays are (step, side).
    normal = np.exp(2j * np.pi * np.arange(sides) / sides)
    radius = np.column_stack([1 - u, np.outer(1 + u, np.ones(sides))])
    length, outward = perimeter(radius, sides) / sides, np.tile(np.append(1, normal), (_STEPS, 1))
    start, along, flat = (
        (outward * (radius - 0.5j * length)).ravel(),
        1j * outward.ravel(),
        np.zeros(radius.size),
    )
    lines = Ribbons(start, along, length.ravel(), flat, flat, flat)
    number = np.arange(radius.size).reshape(radius.shape)
    i, j = np.repeat(number[:, 0], sides), number[:, 1:].ravel()
    pairs = Pairs(lines, i, j, (start[j] - start[i]) / along[i], along[j] / along[i])
    in_plane = np.full((len(i), 1, 1, 1), 1e-18)
    means = mean_inverse_distance(pairs, np.zeros(1), in_plane).reshape(_STEPS, sides)
    integral = sides * length[:, 0] * length[:, 1] * (means @ normal.real)
    values = np.append(0, integral / np.sqrt(1 - u * u))
    return values, np.diff(values)
