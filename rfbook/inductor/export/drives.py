"""The ways to drive a coil, and the impedance that each of them sees."""

from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.solver.circuit import REFERENCE

# A coil with no capacitance to ground leaves its common voltage undecided. A leak of this share of the
# admittance decides it, and adds a millionth to the loss at a Q of 1000.
_LEAK = 1e-9


@dataclass(frozen=True)
class Drive:
    """1 A into one port, and out of `back` or of the `grounded` ports. The rest are open. Ports count from 0."""

    into: int
    back: int | None = None
    grounded: tuple[int, ...] = ()

    @property
    def connection(self) -> str:
        """Its name, as `measured_inductor` has it."""
        return f"port {self.grounded[0] + 1} grounded" if self.grounded else "differential"

    def currents(self, ports: int) -> Real:
        unit = np.eye(ports)
        return unit[self.into] - (0 if self.back is None else unit[self.back])

    def voltages(self, y: Complex) -> Complex:
        """(frequency, port), on admittance matrices of (frequency, port, port)."""
        free = [port for port in range(y.shape[1]) if port not in self.grounded]
        among_free = y[:, free][:, :, free]
        leak = _LEAK * abs(among_free).max(axis=(1, 2), keepdims=True) * np.eye(len(free))
        voltages = np.zeros(y.shape[:2], dtype=complex)
        currents = self.currents(y.shape[1])[None, free, None]
        voltages[:, free] = np.linalg.solve(among_free + leak, currents)[:, :, 0]
        return voltages

    def impedance(self, y: Complex) -> Complex:
        return self.voltages(y) @ self.currents(y.shape[1])

    def scatter(self, y: Complex, noise: Real) -> Real:
        """The standard deviation of Re Z and of Im Z, if those of each S-parameter are `noise`.

        With the waves a = (v + Z0 i) / 2 that the drive sends in, dZ = 2 aᵀ dS a / Z0.
        """
        v = self.voltages(y)
        waves = (v + REFERENCE * np.einsum("fij,fj->fi", y, v)) / 2
        return 2 * noise * (abs(waves) ** 2).sum(axis=1) / REFERENCE


def cayley(matrix: Complex) -> Complex:
    """S from a normalised Y, and equally the reverse."""
    unit = np.eye(matrix.shape[-1])
    return np.linalg.solve(unit + matrix, unit - matrix)


def admittance(s: Complex) -> Complex:
    """Y in siemens, from S on 50 Ω."""
    return cayley(s) / REFERENCE


def figure_errors(model: Complex, true: Complex) -> tuple[Real, Real]:
    """The relative errors in L and in Q of one impedance against another."""
    inductance = model.imag / true.imag
    return abs(inductance - 1), abs(inductance * true.real / model.real - 1)
