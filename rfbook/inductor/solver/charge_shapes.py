"""The few shapes that the charge round a trace takes, found on its cross-section.

Capacitance is stationary in the charge, so what the shapes miss counts only by its square.
"""

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.solver.panels import Kind, Panels

# In widths: the gap to a distant neighbour, and the radius at which the potential of a long trace is zero.
_DISTANT, _RADIUS = 2.0, 100.0
# Beyond this many times the sum of two strips' widths, a series replaces the exact mean, which loses its digits.
_SERIES = 7.0
# How much a field from above or below counts beside a neighbour's field.
_VERTICAL = 0.1
# In widths: the middles and the width of the strips of charge that stand for metal above and below.
_PROBES, _PROBE_WIDTH = np.linspace(-0.6, 0.6, 11), 0.12


def mean_log(y: Real, a: Real, b: Real, depth: Real) -> Real:
    """The mean of ln(u² + depth²) between strips of widths a and b whose middles are y apart."""
    square = y * y + depth**2
    mean = np.log(square) + (a * a + b * b) * (depth**2 - y * y) / (12 * square**2)
    close = square < (_SERIES * (a + b)) ** 2
    y, a, b, depth = (np.broadcast_to(values, close.shape)[close] for values in (y, a, b, depth))
    u = y + np.array([a + b, -a - b, a - b, b - a]) / 2
    primitive = (u * u - depth**2) * np.log(u * u + depth**2) / 2 + 2 * depth * u * np.arctan(u / depth)
    mean[close] = (primitive[0] + primitive[1] - primitive[2] - primitive[3]) / (a * b) - 3
    return mean


def charge_shapes(panels: Panels, kind: Kind, weights: Complex) -> Real | None:
    """(panel, shape), or None if every panel is an unknown. `weights` is (frequency, depth, level, level)."""
    if kind.unknowns == len(kind.columns):
        return None
    width = panels.ribbons.width[np.searchsorted(panels.group, kind.example)]
    gap = min(kind.gap / width, _DISTANT / 2)
    elastances = [z for groups, z in panels.covered if kind.example in groups]

    # Between the panels of this trace and those of itself, a close neighbour and a distant one, times 4π ε0.
    depths, pitches = panels.depths[:, None, None] / width, np.array([0, 1 + gap, 1 + _DISTANT])
    y = pitches[:, None, None, None] + panels.centres - panels.centres[:, None]
    logs = np.log(_RADIUS**2 + depths**2) - mean_log(y, panels.widths[:, None], panels.widths, depths)
    ends = weights[[-1, 0]].real[:, :, kind.levels[:, None], kind.levels]
    top, bottom = np.einsum("fdab,pdab->fpab", ends, logs[:, :, kind.columns[:, None], kind.columns])
    cover = 4 * np.pi * elastances[0].real if elastances else 0
    own, ones = top[0] + cover, np.ones(len(kind.columns))

    alone = np.linalg.solve(own, ones)
    heights = np.mean(panels.levels, axis=1)[kind.levels]
    vertical = np.linalg.solve(own, heights - heights @ alone / alone.sum())
    samples = [np.linalg.solve(bottom[0] + cover, ones), vertical]
    for mutual in top[1:]:
        pair = np.linalg.solve(np.block([[own, mutual], [mutual.T, own]]), np.kron([[1, 1], [1, -1]], ones).T)
        samples += [*pair[: len(ones)].T, *pair[len(ones) :].T]

    if kind.stacked:
        fields = _fields_of_other_metals(panels, kind, weights[-1].real, width)
        samples += list(np.linalg.solve(own, fields).T)

    # The charge of the trace alone comes first. The others are the main parts, by energy, of what it leaves.
    charges = np.transpose(samples)
    charges /= np.sqrt(np.maximum(np.einsum("as,ab,bs->s", charges, own, charges), 1e-300))
    charges[:, 1] *= _VERTICAL
    charges -= np.outer(alone, ones @ charges) / alone.sum()
    _, mixes = np.linalg.eigh(charges.T @ own @ charges)
    return np.linalg.qr(np.column_stack([alone, charges @ mixes[:, : -kind.unknowns : -1]]))[0]


def _fields_of_other_metals(panels: Panels, kind: Kind, weights: Real, width: float) -> Real:
    """(panel, probe): the potentials of strips of charge on the nearest faces above and below, less their means."""
    low, high = panels.span[np.searchsorted(panels.group, kind.example)]
    faces = [
        (bottom, k) for k, (bottom, top) in enumerate(panels.levels) if bottom == top and k not in kind.levels
    ]
    below, above = ([face for face in faces if face[0] <= low], [face for face in faces if face[0] >= high])
    y, depths = _PROBES - panels.centres[:, None], panels.depths[:, None, None] / width
    logs = mean_log(y, panels.widths[:, None], np.array(_PROBE_WIDTH), depths)[:, kind.columns]
    nearest = sorted(below)[-1:] + sorted(above)[:1]
    fields = np.hstack([np.einsum("da,dap->ap", weights[:, kind.levels, k], logs) for _, k in nearest])
    return fields - fields.mean(axis=0)
