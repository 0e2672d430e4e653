"""The one termination formula, which serves every chapter."""

from collections.abc import Mapping

import numpy as np

from rfbook.arrays import Complex

_SINGULAR = 1e-12
_POOR_PIVOT = 1e-3
# Files rounded to four or five digits show this much conversion in a device that has none.
_UNCOUPLED = 1e-4


def terminate(s: Complex, loads: Mapping[int, Complex]) -> Complex:
    """Impose a = Γ b on the ports in `loads` and drop them: S' = Skk + Skt Γ (I - Stt Γ)^-1 Stk (3.29).

    `s` is (..., row, port), and each load broadcasts against its leading axes. Rows beyond the ports are
    further outputs, which are carried along. A lossless resonance that the other ports cannot reach, such
    as the open common mode of a floating element, contributes nothing; one that they can reach gives NaN.
    """
    ports = list(range(s.shape[-1]))
    lead = np.broadcast_shapes(s.shape[:-2], *(np.shape(gamma) for gamma in loads.values()))
    # Ports first, so that each entry of the matrix is one contiguous array.
    reduced = np.moveaxis(np.broadcast_to(s, lead + s.shape[-2:]), (-2, -1), (0, 1))
    poor = np.zeros(lead, dtype=bool)
    for count, (port, gamma) in enumerate(loads.items(), 1):
        reduced, pivot = _eliminate(reduced, ports.index(port), gamma)
        ports.remove(port)
        if count < len(loads):
            poor |= pivot < _POOR_PIVOT
    result = np.moveaxis(reduced, (0, 1), (-2, -1))
    if poor.any():
        result = result.copy()
        gammas = np.stack([np.broadcast_to(gamma, lead)[poor] for gamma in loads.values()], axis=-1)
        result[poor] = _at_once(
            np.broadcast_to(s, lead + s.shape[-2:])[poor], list(loads), gammas, result[poor]
        )
    return result


def _eliminate(s: Complex, port: int, gamma: Complex) -> tuple[Complex, np.ndarray]:
    """Terminate one port of (row, port, ...), and give the size of the pivot."""
    rows, columns = (np.delete(np.arange(size), port) for size in s.shape[:2])
    kept = s[rows[:, None], columns]
    pivot = 1 - s[port, port] * gamma
    size = abs(pivot)
    singular = ~(size >= _SINGULAR)
    out, into = s[rows, port][:, None], s[port, columns][None]
    kept += out * (into * np.where(singular, 0, gamma / np.where(singular, 1, pivot)))
    if singular.any():
        kept[singular & (np.minimum(abs(out), abs(into)) > _UNCOUPLED)] = np.nan
    return kept, size


def _at_once(s: Complex, ports: list[int], gammas: Complex, stepwise: Complex) -> Complex:
    """The block formula, where ports that resonate one at a time are tame when terminated together."""
    rows, columns = (np.delete(np.arange(size), ports) for size in s.shape[1:])
    s, gammas = np.nan_to_num(s), gammas[:, None, :]
    loop = np.eye(len(ports)) - s[:, ports][:, :, ports] * gammas
    regular = np.linalg.svd(loop, compute_uv=False)[:, -1] > 1e-6
    loop[~regular] = np.eye(len(ports))
    inner = np.linalg.solve(loop, s[:, ports][:, :, columns])
    block = s[:, rows][:, :, columns] + (s[:, rows][:, :, ports] * gammas) @ inner
    return np.where(regular[:, None, None], block, stepwise)
