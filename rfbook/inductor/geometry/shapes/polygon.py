"""Centre lines along the sides of a polygon. Points and directions are x + jy."""

from collections.abc import Sequence

import numpy as np

from rfbook.arrays import Complex, Index, Real
from rfbook.inductor.geometry.paths import Level, Path, make_path

# A point, its metal, and the width of the step that arrives there.
Step = tuple[complex, Level, float]

# A polygon of more sides than this counts as round.
MOST_PLAIN_SIDES = 8
ROUND_OFF = 1e-9


def normals(numbers: Index, sides: int) -> Complex:
    """The outward direction of each side, counted anticlockwise from the one that faces +x."""
    return np.exp(2j * np.pi * numbers / sides).round(15)


def corners(radius: Real, normal: Complex) -> Complex:
    """Where each side, the line at `radius` along its `normal`, meets the next."""
    return 1j * (radius[1:] * normal[:-1] - radius[:-1] * normal[1:]) / (normal[1:] / normal[:-1]).imag


def blunt_edge(width: float, spacing: float) -> float:
    """The least length of the outer edge between a bend of 45° and the end of a trace.

    The edges on either side of it face each other through the metal, so it must keep the least width. That is no
    more than the trace's own width, and in the usual processes no more than the spacing.
    """
    return min(width, spacing)


def path_of(steps: Sequence[Step], *, joins: int | None = None, optional: bool = False) -> Path:
    points = [(complex(point), metal) for point, metal, _ in steps]
    return make_path(points, [float(width) for *_, width in steps[1:]], joins=joins, optional=optional)
