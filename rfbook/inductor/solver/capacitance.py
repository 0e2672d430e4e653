"""A capacitance matrix over frequency."""

from dataclasses import dataclass, replace

import numpy as np

from rfbook.arrays import Complex, Index, Real
from rfbook.network.resample import interpolate, stencil


@dataclass(frozen=True)
class Capacitance:
    """Complex capacitance matrices at a few frequencies; jω times one is an admittance.

    `loss_trend` is the logarithm of the loss's size at each. A matrix that is derived from another keeps that
    one's trend, so that the two are interpolated alike.
    """

    frequency: Real
    matrices: Complex
    loss_trend: Real | None = None

    def at(self, frequency: Real) -> Complex:
        """Interpolated by a cubic in log f. The loss is blended linearly, which keeps it positive."""
        if len(self.frequency) == 1:
            return np.broadcast_to(self.matrices, (len(frequency), *self.matrices.shape[1:]))
        known, unit = np.log(self.frequency / self.frequency[0]), np.eye(len(self.frequency))
        wanted = np.log(np.clip(frequency, self.frequency[0], self.frequency[-1]) / self.frequency[0])
        smooth, trend = interpolate(unit, *stencil(known, wanted)), self._trend()
        linear = np.transpose([np.interp(wanted, known, row) for row in unit])
        blend = linear * np.exp((smooth @ trend)[:, None] - trend)
        real = np.tensordot(smooth, self.matrices.real, axes=1)
        return real + 1j * np.tensordot(blend, self.matrices.imag, axes=1)

    def projected(self, basis: Real) -> "Capacitance":
        """Between the patterns of voltage in the columns of `basis`."""
        return replace(self, matrices=basis.T @ (self.matrices @ basis), loss_trend=self._trend())

    def among(self, free: Index, islands: Real) -> "Capacitance":
        """Between the `free` nodes, when each of the (node, island) `islands` H holds no net charge.

        Each island then floats by the voltage that makes that so: C − C H (Hᵀ C H)⁻¹ Hᵀ C.
        """
        matrices = self.matrices
        # Metal that a sheet screens has no charge at all, and no voltage to find.
        islands = islands[:, (matrices[0] @ islands).any(axis=0)]
        if islands.size:
            charges = matrices @ islands
            matrices = matrices - charges @ np.linalg.solve(islands.T @ charges, charges.swapaxes(1, 2))
        return replace(
            self, matrices=matrices if len(free) == len(islands) else matrices[:, free[:, None], free]
        )

    def _trend(self) -> Real:
        if self.loss_trend is not None:
            return self.loss_trend
        return np.log(np.maximum(-np.trace(self.matrices.imag, axis1=1, axis2=2), 1e-60))
