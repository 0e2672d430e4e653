"""A square post of solid metal: its skin effect, and how current turns into it from a thin trace."""

from functools import cache

import numpy as np

from rfbook.arrays import Real
from rfbook.inductor.solver.section import log_distance

# Cells of half a side double from the face, from a five-thousandth of the side. That is a third of the skin
# depth in 1 mm of copper at 10 GHz.
_CELLS = 12
# Terms of a cosine series, for each time that the thinner trace goes into the post's height; and at most.
_TERMS, _MOST_TERMS = 16, 20_000


@cache
def skin_lags() -> tuple[Real, Real]:
    """Time constants τ and weights w, with which a long post has Z / R = 1 + Σ w x² / (1 + jxτ) + jxL.

    There x = ω μ0 σ A, for the conductivity σ and the cross-section A. They are the modes of the
    two-dimensional problem, in one quadrant of a unit square.
    """
    half = np.cumsum([0, *1.9 ** np.arange(_CELLS)])
    half = (half / half[-1] - 1) / 2
    whole = np.append(half, -half[-2::-1])
    logs = log_distance(half, half, whole, whole).reshape(-1, 2 * _CELLS, 2 * _CELLS)
    logs = logs[:, :_CELLS] + logs[:, : _CELLS - 1 : -1]
    logs = (logs[:, :, :_CELLS] + logs[:, :, : _CELLS - 1 : -1]).reshape(_CELLS**2, -1) / 4
    # In currents that are scaled to the post's resistance, the direct current is a unit vector.
    direct = 2 * np.sqrt(np.outer(np.diff(half), np.diff(half)).ravel())
    inductance = -direct[:, None] * (logs + logs.T) / 2 * direct / (2 * np.pi)
    eddy = np.eye(len(direct)) - np.outer(direct, direct)
    times, modes = np.linalg.eigh(eddy @ inductance @ eddy)
    # The least is the direct current itself.
    return times[1:], (direct @ inductance @ modes[:, 1:]) ** 2


def turning_squares(side: float, height: float, thicknesses: Real, onward: float) -> float:
    """The squares, in its side view, that a post adds to those of an even current along it.

    Current enters the side of the post through one trace's thickness at the bottom, and leaves through the other's
    at the top; `height` includes both. `onward` is the cosine of the angle between the two traces. In the modes
    cos(k z), k = pπ/height, a face sees itself by coth(k l)/k and the opposite one by 1/(k sinh k l), where l is
    the `side`. The even part of that, 1/(k² l), is all that it sees of the faces beside it.
    """
    p = np.arange(1, min(_TERMS * height / thicknesses.min(), _MOST_TERMS))
    k, fade = p * np.pi / height, np.exp(-p * np.pi / height * side)
    bottom, top = np.sinc(p * thicknesses[:, None] / height) * [np.ones(len(p)), (-1.0) ** p]
    # The mode p = 0 comes first, with half the weight.
    bottom, top = np.append(np.sqrt(0.5), bottom), np.append(np.sqrt(0.5), top)
    same = np.append(side / 3, (1 + fade**2) / (1 - fade**2) / k - 1 / (k * k * side))
    opposite = np.append(-side / 6, 2 * fade / (1 - fade**2) / k - 1 / (k * k * side))
    between = onward * (opposite - same) / 2 + onward**2 * (opposite + same) / 2
    return float(2 / height * ((bottom**2 + top**2) @ same - 2 * (bottom * top) @ between))
