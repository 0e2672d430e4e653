"""A scikit-rf network whose noise data stay inside their own band."""

from typing import Any

import numpy as np
import skrf

from rfbook.arrays import Complex, Real
from rfbook.units import db


class NoisyNetwork(skrf.Network):
    """A ``skrf.Network`` whose noise properties are NaN outside the band of its noise data.

    scikit-rf itself reports a minimum noise figure of -100 dB there, and spreads a single row over all
    frequencies.
    """

    @property
    def n(self) -> Complex:
        if not self.noisy:
            raise ValueError("network does not have noise")
        return correlation(self)

    @property
    def y_opt(self) -> Complex:
        with np.errstate(invalid="ignore"):
            return super().y_opt

    @property
    def z_opt(self) -> Complex:
        with np.errstate(invalid="ignore"):
            return 1 / self.y_opt

    @property
    def g_opt(self) -> Complex:
        with np.errstate(invalid="ignore"):
            return (self.z_opt - self.z0[:, 0].conj()) / (self.z_opt + self.z0[:, 0])

    @property
    def nfmin_db(self) -> Real:
        return db(self.nfmin)

    def _with_own_noise(self, other: skrf.Network) -> skrf.Network:
        if self.noisy:
            other.__class__ = NoisyNetwork
            other.noise, other.noise_freq = self.noise.copy(), self.noise_freq.copy()
        return other

    def copy(self, **options: Any) -> skrf.Network:
        return self._with_own_noise(super().copy(**options))

    def copy_subset(self, key: Any) -> skrf.Network:
        return self._with_own_noise(super().copy_subset(key))

    def interpolate(self, *arguments: Any, **options: Any) -> Any:
        quiet = super().copy()
        quiet.noise = quiet.noise_freq = None
        result = quiet.interpolate(*arguments, **options)
        return self._with_own_noise(result) if isinstance(result, skrf.Network) else result


def correlation(network: skrf.Network) -> Complex:
    """The chain noise correlation matrix at the network's frequencies; NaN outside the noise data."""
    known, wanted = network.noise_freq.f, network.f
    inside = (wanted >= known[0] * (1 - 1e-12)) & (wanted <= known[-1] * (1 + 1e-12))
    entries = [np.interp(wanted, known, entry) for entry in network.noise.reshape(-1, 4).T]
    return np.where(inside[:, None], np.transpose(entries), complex(np.nan, np.nan)).reshape(-1, 2, 2)
