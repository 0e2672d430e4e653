"""Networks and solved coils as parts of a circuit."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import skrf

from rfbook.arrays import Complex, Real, frozen
from rfbook.circuit.parts import KT
from rfbook.errors import InputError
from rfbook.inductor.analysis import Analysis
from rfbook.inductor.solver.circuit import REFERENCE
from rfbook.inductor.synthesis.design import Design
from rfbook.network.modes import MixedMode, mixed_mode
from rfbook.network.noise import wave_correlation
from rfbook.network.resample import check_inside
from rfbook.network.verdicts import MEASUREMENT_ERROR
from rfbook.units import si

# A measured passive device can seem to give out this much more than it takes, in amplitude.
_PASSIVE = 1 + MEASUREMENT_ERROR


@dataclass(frozen=True, eq=False)
class Block:
    """S-parameters on `REFERENCE`, of `parallel` copies side by side."""

    name: str
    data: Analysis | MixedMode
    parallel: float
    noiseless: bool

    @property
    def ports(self) -> int:
        return len(self.data.layout.terminals if isinstance(self.data, Analysis) else self.data.ports)

    def __str__(self) -> str:
        if isinstance(self.data, Analysis):
            return f"coil, {si(_dc_inductance(self.data) / self.parallel, 'H', 2)} at DC"
        return f"{self.ports}-port"

    @functools.cached_property
    def passive(self) -> bool:
        return (
            isinstance(self.data, Analysis) or np.linalg.norm(self.data.s, 2, axis=(1, 2)).max() <= _PASSIVE
        )

    def check_band(self, frequency: Real) -> None:
        """Refuse frequencies at which the block is not known."""
        if isinstance(self.data, MixedMode):
            try:
                check_inside(self.data.frequency, frequency)
            except InputError as error:
                raise InputError(f"{self.name}: {error}") from None
        elif frequency[-1] > (top := self.data.frequency[-1]) * (1 + 1e-9):
            raise InputError(
                f"The coil {self.name} is solved only up to {si(top, 'Hz')}, not {si(frequency[-1], 'Hz')}."
            )

    def scattering(self, frequency: Real) -> Complex:
        self.check_band(frequency)
        if isinstance(self.data, MixedMode):
            return self.data.at(frequency).s
        return _coil(self.data, frequency.tobytes())

    def noise(self, frequency: Real, s: Complex) -> Complex:
        """Columns of outgoing waves, one for each independent source, in √kT. NaN where it is unknown."""
        chain = self.data.at(frequency)._noise if isinstance(self.data, MixedMode) else None
        if self.noiseless:
            correlation = np.zeros_like(s)
        elif chain is not None:
            correlation = wave_correlation(chain / KT, s, REFERENCE)
        elif self.passive:
            # Bosma's theorem: what a passive network absorbs, it emits.
            correlation = np.eye(self.ports) - s @ s.conj().swapaxes(1, 2)
        else:
            correlation = np.full_like(s, np.nan)
        unknown = np.isnan(correlation).any(axis=(1, 2), keepdims=True)
        powers, waves = np.linalg.eigh(np.where(unknown, 0, correlation))
        return np.where(unknown, np.nan, waves * np.sqrt(np.maximum(powers, 0))[:, None])


@functools.lru_cache(maxsize=64)
def _coil(analysis: Analysis, frequency: bytes) -> Complex:
    """A panel asks for the same coils at the same frequencies on every repaint."""
    return frozen(analysis._model.scattering(np.frombuffer(frequency)))


@functools.lru_cache(maxsize=64)
def _dc_inductance(analysis: Analysis) -> float:
    return analysis.dc_inductance


def as_data(name: str, source: Any) -> Analysis | MixedMode:
    if isinstance(source, Design):
        return source.analysis
    if isinstance(source, Analysis):
        return source
    if not isinstance(source, skrf.Network):
        raise InputError(f"{name} must be a skrf.Network or a solved coil, not a {type(source).__name__}.")
    device = mixed_mode(source, [])
    return device.renormalize(dict.fromkeys(device.ports, REFERENCE))
