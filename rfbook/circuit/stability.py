"""Whether a circuit oscillates: at its ports, and inside, where the ports cannot see."""

from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.circuit.nodal import Equations
from rfbook.display import Result, Table, band
from rfbook.units import si

# Just to the right of the frequency axis, a lossless resonance counts as stable.
_RAY = 2 * np.pi * (1e-5 + 1j)
_BEYOND = np.geomspace(1.25, 1e6, 16)


@dataclass(frozen=True, repr=False, eq=False)
class Stability(Result):
    """Two tests, both of which an amplifier must pass.

    Attributes
    ----------
    unconditional
        At each frequency, whether no passive terminations on the ports can make it oscillate.
    growing_modes
        How many natural frequencies lie in the right half-plane with every port matched. The port test
        means nothing unless this is 0 (Rollett's proviso).
    """

    frequency: Real
    unconditional: np.ndarray
    growing_modes: int

    @property
    def stable(self) -> bool:
        return bool(self.unconditional.all()) and not self.growing_modes

    def _table(self) -> Table:
        risky = self.frequency[~self.unconditional]
        ports = (
            f"no: not between {si(risky[0], 'Hz', 2)} and {si(risky[-1], 'Hz', 2)}" if risky.size else "yes"
        )
        rows = [("Stable with any passive terminations", ports), ("Growing modes inside", self.growing_modes)]
        return Table(rows, title=f"Stability, {band(self.frequency)}")


def growing_modes(equations: Equations, frequency: Real, blocks: dict[str, Complex]) -> int:
    """Nyquist's count on the normalised determinant function (Platzker and Struble).

    That is the circuit's determinant over the one with all gain switched off. Blocks are known only over
    `frequency`, and fade to matched loads outside it.
    """
    lumped, passive = equations.lumped(), equations.lumped(active=False)
    passive[0][:] += 1e-15 * np.diag(np.arange(len(equations.labels)) < len(equations.node))
    active = {part.name for part in equations.parts if part.block and not part.block.passive}
    known = np.log(np.concatenate([frequency[:1] / 2, frequency, frequency[-1:] * 2]))

    def logarithm(f: Real) -> Complex:
        place = np.interp(np.log(f), known, np.arange(len(known)))
        low = np.minimum(place.astype(int), len(known) - 2)
        share, data = (place - low)[:, None, None], {}
        for name, s in blocks.items():
            padded = np.pad(s, ((1, 1), (0, 0), (0, 0)))
            data[name] = padded[low] * (1 - share) + padded[low + 1] * share
        quiet = {name: s * (name not in active) for name, s in data.items()}
        (sign, size), (by, by_size) = (
            np.linalg.slogdet(equations.matrix(form, _RAY * f, s))
            for form, s in ((lumped, data), (passive, quiet))
        )
        return size - by_size + 1j * np.angle(sign * by.conj())

    filler = np.geomspace(frequency[0], frequency[-1], 1 + round(8 * np.log10(frequency[-1] / frequency[0])))
    f = np.unique(np.concatenate([frequency[0] / _BEYOND, frequency, filler, frequency[-1] * _BEYOND]))
    values = logarithm(f)
    for _ in range(30):
        turns = np.angle(np.exp(1j * np.diff(values.imag)))
        slopes = np.diff(values.real) / np.maximum(np.diff(np.log(f)), 1e-12)
        coarse = np.flatnonzero((abs(turns) > 0.8) & (np.diff(f) > 1e-9 * f[1:]))
        if not coarse.size:
            break
        middle = np.sqrt(f[coarse] * f[coarse + 1])
        f, values = np.insert(f, coarse + 1, middle), np.insert(values, coarse + 1, logarithm(middle))
    # Each root adds one to the slope, and a quarter turn forward if it is stable or backward if it is not.
    return max(0, round((slopes[-1] - slopes[0] - turns.sum() / (np.pi / 2)) / 2))
