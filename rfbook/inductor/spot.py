"""A coil's figures at one frequency between the points of its sweep."""

import numpy as np

from rfbook.arrays import divide
from rfbook.inductor.analysis import Analysis
from rfbook.network.figures import InductorFigures
from rfbook.network.resample import interpolate, stencil

# The parts of `Analysis.losses`, and what tables and pictures call them.
LOSS_LABELS = {
    "dc": "DC",
    "crowding": "Crowding",
    "vias": "Vias",
    "substrate": "Substrate",
    "surroundings": "Surroundings",
}


def telling_frequency(curve: InductorFigures) -> float:
    """A round frequency near the peak of Q, or else near the middle of the sweep."""
    f = curve.frequency
    near = np.nan_to_num(curve.peak_frequency, nan=f[len(f) // 2])
    return float(np.clip(float(f"{near:.2g}"), f[0], f[-1]))


def impedance_at(curve: InductorFigures, frequency: float) -> complex:
    """In ohms. Z / (R0 + jω L0), with the sweep's lowest R and L, is inverted and then interpolated.

    That ratio is smooth at both ends: Z has a pole at resonance, and 1 / Z has one near DC.
    """
    f, z = curve.frequency, curve.impedance
    first = int(np.argmax(f > 0))
    slope = abs(z[first].imag) / f[first]

    def plain(hertz: np.ndarray | float) -> np.ndarray | complex:
        return z[first].real + 1j * slope * hertz

    ratio = interpolate(divide(plain(f), z), *stencil(f, np.array([frequency])))[0]
    return complex(plain(frequency) / ratio)


def loss_shares(result: Analysis) -> dict[str, np.ndarray]:
    """Each part of the resistance over the whole, along the sweep, by its label."""
    losses = result.losses
    return {label: getattr(losses, name) / losses.total for name, label in LOSS_LABELS.items()}


def loss_shares_at(result: Analysis, frequency: float) -> dict[str, float]:
    weights = stencil(result.frequency, np.array([frequency]))
    return {label: float(interpolate(share, *weights)[0]) for label, share in loss_shares(result).items()}
