"""The potential of a point charge in a layered medium: the thesis's series, and the solver's general form."""

from typing import Any

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.errors import InputError
from rfbook.inductor.solver import green
from rfbook.inductor.technology.sizes import position, size, whole
from rfbook.inductor.technology.stackup import Stackup
from rfbook.inductor.technology.stackup_file import as_stackup
from rfbook.units import positive


def slab_potential(
    distance: Any, z: Any, *, height: Any, permittivity: float, terms: int = 40
) -> tuple[Real, Real]:
    """Volts per coulomb at height `z` from a charge on top of a grounded slab, and a bound on the error.

    Inside the slab this is the image series (5.4). Above it, where that series is wrong, its twin is used.
    The terms alternate and shrink, so the first one left out is the bound.
    """
    r, h = _distances(distance), size(height, "The height", 1.0)
    level, relative = size(z, "z", 10.0, or_zero=True), positive(permittivity, "", "The permittivity")
    if relative < 1:
        raise InputError(f"The permittivity is relative, so at least 1, not {permittivity}.")
    i = np.arange(whole(terms, "terms", 1, 100_000) + 1).reshape(-1, *[1] * r.ndim)
    nearer = level - (2 * i + 1) * h if level <= h else level + (2 * i - 1) * h
    pairs = 1 / np.hypot(r, nearer) - 1 / np.hypot(r, level + (2 * i + 1) * h)
    series = ((1 - relative) / (1 + relative)) ** i * pairs / (2 * np.pi * green.EPSILON * (1 + relative))
    # Far away the first pairs grow before they shrink, and only a geometric bound holds.
    ratio = (relative - 1) / (relative + 1)
    growing = r > (2 * i[-1] + 1) * h
    geometric = (
        ratio ** i[-1]
        / (1 - ratio)
        * np.minimum(1 / r, level / r**2)
        / (2 * np.pi * green.EPSILON * (1 + relative))
    )
    return series[:-1].sum(axis=0), np.where(growing, geometric, abs(series[-1]))


def layered_potential(
    stackup: Stackup | str, distance: Any, z: Any, source_z: Any, frequency: Any = 1e9
) -> Complex:
    """Volts per coulomb at height `z` from a charge at `source_z`, by the images that the solver uses."""
    stack, r = as_stackup(stackup), _distances(distance)
    heights = [position(value, what, 10.0) for value, what in ((z, "z"), (source_z, "source_z"))]
    if stack.ground and min(heights) <= 0:
        raise InputError("Both heights must be above the ground plane.")
    depths = green.image_depths(r.min() / 20, green.deepest_image(stack, r.max() + sum(map(abs, heights))))
    f = np.array([positive(frequency, "Hz", "The frequency")])
    weights = green.potential_images(stack, [(level, level) for level in heights], f, depths)[:, 0, 0, 1]
    return 1 / np.hypot(r[..., None], depths) @ weights / (4 * np.pi * green.EPSILON)


def _distances(distance: Any) -> Real:
    values = np.asarray(distance, dtype=object)
    return np.array([size(value, "The distance", 10.0) for value in values.ravel()]).reshape(values.shape)
