"""The impedance between the branches of the equivalent circuit, with the eddy currents eliminated."""

from dataclasses import dataclass, replace

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.solver.eddy_modes import Lags, PlainEddies
from rfbook.inductor.solver.substrate import SubstrateEddies


@dataclass(frozen=True, eq=False)
class PlaneReturn:
    """What the branches' currents lose on their way back through a grounded plane.

    `resistance` is (branch, branch), at DC. `skin` holds the eddy currents through the plane's thickness, for
    a resistance of 1 Ω.
    """

    resistance: Real
    skin: Lags

    def impedance(self, omega: Real) -> Complex:
        return (1 + self.skin.impedance(omega)) * self.resistance


@dataclass(frozen=True, eq=False)
class Impedance:
    """Z(ω) = R + jωL, and what each kind of eddy current adds. Matrices are (branch, branch).

    Attributes
    ----------
    eddies
        Those in the traces and in sheets of metal.
    local
        Those that belong to one branch alone, as in a via.
    substrate, plane
        Those in conducting layers, and the return current in a plane, where there are any.
    """

    resistance: Real
    inductance: Real
    eddies: Lags | PlainEddies
    local: Lags
    substrate: SubstrateEddies | None = None
    plane: PlaneReturn | None = None

    @property
    def dc_resistance(self) -> Real:
        return self.resistance if self.plane is None else self.resistance + self.plane.resistance

    def at(self, frequency: Real) -> Complex:
        """(frequency, branch, branch)."""
        omega = 2 * np.pi * frequency
        z = self.eddies.impedance(omega)
        z.real += self.resistance
        z.imag += omega[:, None, None] * self.inductance
        if self.local.times.size:
            z += self.local.impedance(omega)
        if self.substrate is not None:
            z += 1j * omega[:, None, None] * self.substrate.inductance(frequency)
        if self.plane is not None:
            z += self.plane.impedance(omega)
        return z

    def projected(self, basis: Real) -> "Impedance":
        """Between the patterns of branch current in the columns of `basis`."""

        def between(matrix: Real) -> Real:
            return basis.T @ matrix @ basis

        return Impedance(
            between(self.resistance),
            between(self.inductance),
            replace(self.eddies, coupling=basis.T @ self.eddies.coupling),
            replace(self.local, coupling=basis.T @ self.local.coupling),
            self.substrate and replace(self.substrate, inductances=between(self.substrate.inductances)),
            self.plane and replace(self.plane, resistance=between(self.plane.resistance)),
        )
