"""How well a device keeps a pair's two terminals equal and opposite."""

from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Real, divide, squared
from rfbook.display import Result, Table, band, samples
from rfbook.units import decibels, si


@dataclass(frozen=True, repr=False, eq=False)
class Balance(Result):
    """The wanted transfer through a pair, and the one through its other mode.

    Attributes
    ----------
    cmrr
        |wanted / unwanted|², a power ratio. Between two pairs the unwanted transfer is Scc.
    amplitude
        The power at the minus terminal over that at the plus terminal; ideally 1.
    phase
        By how many degrees the minus terminal leads the ideal 180°.
    """

    frequency: Real
    cmrr: Real
    amplitude: Real
    phase: Real

    def _table(self) -> Table:
        if self.cmrr.shape != self.frequency.shape:
            return Table([("Sweep of loads", self.cmrr.shape)], title="Balance")
        rows = [
            (
                si(self.frequency[k], "Hz"),
                decibels(self.cmrr[k], 1),
                decibels(self.amplitude[k]),
                f"{self.phase[k]:z.2f}°",
            )
            for k in samples(len(self.frequency))
        ]
        return Table(
            rows, ["Frequency", "CMRR", "Amplitude", "Phase error"], title=f"Balance, {band(self.frequency)}"
        )


def balance(frequency: Real, wanted: Complex, converted: Complex, rejected: Complex) -> Balance:
    """From the differential transfer, the one into or out of the same pair's common mode, and CMRR's."""
    ratio = divide(wanted - converted, wanted + converted)
    return Balance(
        frequency, divide(squared(wanted), squared(rejected)), squared(ratio), np.angle(ratio, deg=True)
    )
