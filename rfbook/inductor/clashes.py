"""Finding traces that cross or touch."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from rfbook.errors import InputError
from rfbook.units import si

if TYPE_CHECKING:
    from rfbook.inductor.layout import Path

MAX_STEPS = 4000


def place(point: complex) -> str:
    return f"({si(round(point.real, 12), 'm')}, {si(round(point.imag, 12), 'm')})"


def check_clashes(paths: Sequence["Path"]) -> None:
    """Refuse steps on one metal whose rectangles meet, unless they are neighbours along one run."""
    steps = sum(len(path.widths) for path in paths)
    if steps > MAX_STEPS:
        raise InputError(
            f"The layout has {steps} steps, and the limit is {MAX_STEPS}. Use fewer sides or turns."
        )
    rows: dict[object, list[tuple[complex, complex, float, float, float]]] = {}
    run = 0
    for path in paths:
        for first, last in path.runs():
            run, travelled = run + 1, 0.0
            for k in range(first, last):
                start, end = path.points[k : k + 2]
                rows.setdefault(path.metals[k], []).append((start, end, path.widths[k], run, travelled))
                travelled += abs(end - start)
    for metal, bars in rows.items():
        start, end, *rest = np.array(bars).T
        if (where := _first_clash(start, end, *np.real(rest))) is not None:
            raise InputError(f"Traces on metal {str(metal)!r} cross or touch near {place(where)}.")


def _first_clash(
    start: np.ndarray, end: np.ndarray, width: np.ndarray, run: np.ndarray, travelled: np.ndarray
) -> complex | None:
    middle, length = (start + end) / 2, abs(end - start)
    along, reach = (end - start) / length, np.hypot(length, width) / 2
    i, j = np.nonzero(np.triu(abs(middle[:, None] - middle) <= 1.001 * (reach[:, None] + reach), 1))
    turn, offset, margin = along[j] / along[i], middle[j] - middle[i], 1e-6 * (width[i] + width[j])
    # Two rectangles meet unless one of their four axes separates them.
    cos, sin, meet = abs(turn.real), abs(turn.imag), np.ones(len(i), dtype=bool)
    for own, other in ((i, j), (j, i)):
        local = offset / along[own]
        meet &= 2 * abs(local.real) <= length[own] + length[other] * cos + width[other] * sin + margin
        meet &= 2 * abs(local.imag) <= width[own] + length[other] * sin + width[other] * cos + margin
    between = travelled[j] - travelled[i] - length[i]
    neighbours = (run[i] == run[j]) & (between < 0.8 * (width[i] + width[j])) & (turn.real > -0.9)
    if not (clashes := np.flatnonzero(meet & ~neighbours)).size:
        return None
    a, b = i[clashes[0]], j[clashes[0]]
    samples = start[b] + (end[b] - start[b]) * np.linspace(0, 1, 201)
    local = (samples - start[a]) / along[a]
    return complex(samples[np.argmin(abs(local - np.clip(local.real, 0, length[a])))])
