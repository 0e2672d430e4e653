"""How far a π circuit is from a coil.

The errors are the relative errors in L and Q under each drive, and the errors in S. To first order
all are linear in the error dY of the admittance matrix. If 1 A of a drive raises the voltages v on the coil,

    dZ = -vᵀ dY v,      dL/L = Im dZ / Im Z,      dQ/Q = dL/L - Re dZ / Re Z,      dS = -Z0 (1 + S) dY (1 + S) / 2
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.export.coil_data import RESONANCE_SHARE, SIGMAS, CoilData
from rfbook.inductor.export.drives import Drive
from rfbook.inductor.export.pi.terms import Terms
from rfbook.inductor.solver.circuit import REFERENCE

# An error in L detunes a circuit, and so counts this many times one in Q.
_INDUCTANCE_WEIGHT = 2.5
# The weight of the drives for which the model need not hold, and of the leakage between windings.
_SIDE_WEIGHT = 0.05
_LEAKAGE_WEIGHT = 0.2
# The weight of the square root of an error in Q. It counts as the error itself does at 4 %.
_BALANCE_WEIGHT = 0.2
# A current to ground below this share of the current along the coil is round-off.
_NO_ARM = 1e-6


@dataclass(frozen=True, eq=False)
class Misfit:
    """The errors of a circuit as Re(`rows` · dY), with rows of (frequency, error, port²).

    `weights` are those of the errors, and `binding` marks the ones that must meet the tolerance.
    `arms` are rows for the real and the imaginary part of each port's current to ground, with 1 V on every port.
    """

    omega: Real
    y: Complex
    rows: Complex
    weights: Real
    binding: np.ndarray
    arms: Complex

    def errors(self, y: Complex) -> Real:
        """(frequency, error)."""
        return (self.rows @ (y - self.y)[:, :, None])[:, :, 0].real

    def worst(self, terms: Terms) -> Real:
        """The largest binding error at each frequency."""
        return abs(self.errors(terms.admittance(terms.unknowns, self.omega)[0])[:, self.binding]).max(axis=1)


class _Row(NamedTuple):
    """One error as Re(`row` · dY), with a row of (frequency, port²)."""

    row: Complex
    weight: float
    binding: bool = False


def misfit_of(data: CoilData, binding: list[bool], tolerance: float) -> Misfit:
    """For the drives of `data`, of which some are `binding`. Each error is scaled down where noise hides it."""
    rows = []
    for k, drive in enumerate(data.drives):
        weight = 1 if binding[k] else _SIDE_WEIGHT
        rows += _drive_rows(data, drive, data.resonances[k], data.scatter[k] / tolerance, weight, binding[k])
    # With every other port grounded, a winding shows its leakage, and so the coupling factors.
    for port in range(data.ports if data.ports > 2 else 0):
        drive = Drive(port, grounded=tuple(other for other in range(data.ports) if other != port))
        rows += _drive_rows(data, drive, data.resonances.min(), 0.0, _LEAKAGE_WEIGHT, binding=False)
    sums = np.eye(data.ports) + data.s
    scale = -REFERENCE / 2 / np.hypot(1, SIGMAS * data.noise / tolerance)[:, None]
    for i, j in zip(*np.triu_indices(data.ports), strict=True):
        change = scale * _products(sums[:, i], sums[:, j])
        rows += [_Row(part * change, 1 if all(binding) else _SIDE_WEIGHT, all(binding)) for part in (1, -1j)]
    matrices, weights, binds = zip(*rows, strict=True)
    return Misfit(
        2 * np.pi * data.frequency,
        data.y.reshape(len(data.y), -1),
        np.stack(matrices, axis=1),
        np.array(weights),
        np.array(binds),
        _arm_rows(data, tolerance),
    )


def _products(left: Complex, right: Complex) -> Complex:
    """The row (frequency, port²) that makes leftᵀ dY right."""
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)


def _drive_rows(
    data: CoilData, drive: Drive, resonance: float, hidden: Real | float, weight: float, binding: bool
) -> list[_Row]:
    """The errors in L and in Q. A reactance or a resistance counts as no less than `hidden` ohms."""
    v = drive.voltages(data.y)
    z, change = v @ drive.currents(data.ports), -_products(v, v)
    # Near and past resonance an error is taken against |Z|.
    resonant = data.frequency > RESONANCE_SHARE * resonance
    reactance, resistance = (
        np.hypot(np.where(resonant, abs(z), part), hidden)[:, None] for part in (z.imag, z.real)
    )
    inductance = -1j * change / reactance
    rows = [
        _Row(inductance, weight * _INDUCTANCE_WEIGHT, binding),
        _Row(inductance - change / resistance, weight, binding),
    ]
    if not drive.grounded:
        # A floating coil whose arms are out of balance draws a current dI = 1ᵀ dY v from ground, and shifts until
        # it draws none. That adds dI² / Y0 to Z, which the first order misses. Y0 is the admittance to ground.
        to_ground = abs(data.y.sum(axis=(1, 2))) + _hidden_arms(data, 1.0).sum(axis=1)
        root = _products(np.ones_like(v), v) / np.sqrt(to_ground[:, None] * resistance)
        rows += [_Row(part * root, weight * _BALANCE_WEIGHT) for part in (1, -1j)]
    return rows


def _hidden_arms(data: CoilData, tolerance: float) -> Real:
    """(frequency, port): the admittance to ground of which noise or round-off is the share `tolerance`."""
    # Each port is nearly open to a drive from ground, so noise dS moves its current by about dS / Z0.
    return SIGMAS * data.noise[:, None] / REFERENCE / tolerance + _NO_ARM * abs(data.y).max(axis=2)


def _arm_rows(data: CoilData, tolerance: float) -> Complex:
    drawn = np.hypot(abs(data.y.sum(axis=2)), _hidden_arms(data, tolerance))
    rows = np.repeat(np.eye(data.ports), data.ports, axis=1) / drawn[:, :, None]
    return np.concatenate([rows, -1j * rows], axis=1)
