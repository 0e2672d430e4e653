"""A coil's resistance, split by where the power goes."""

from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Real
from rfbook.display import Result, Table, samples
from rfbook.units import si


@dataclass(frozen=True, repr=False, eq=False)
class Losses(Result):
    """The parts of a coil's resistance, in ohms at each `frequency`. They sum to the whole.

    Each is the power that 1 A through the ports leaves in one place. Toward resonance more current circulates
    in the coil than enters it, so even `dc` rises.

    Attributes
    ----------
    dc
        In the coil's traces, if the current were spread evenly across them.
    crowding
        What skin and proximity effect add to that.
    vias
        In the coil's vias.
    substrate
        In the layers: dielectric loss, and the currents that either field drives in silicon.
    surroundings
        In all other metal: rings, planes, shields and other windings.
    """

    frequency: Real
    dc: Real
    crowding: Real
    vias: Real
    substrate: Real
    surroundings: Real

    @property
    def total(self) -> Real:
        """The coil's resistance."""
        return np.sum([self.dc, self.crowding, self.vias, self.substrate, self.surroundings], axis=0)

    def _table(self) -> Table:
        parts = np.transpose([self.dc, self.crowding, self.vias, self.substrate, self.surroundings])
        rows = [
            (
                si(self.frequency[k], "Hz", 3),
                si(self.total[k], "Ω", 3),
                *(f"{100 * max(part / self.total[k], 0):.0f} %" for part in parts[k]),
            )
            for k in samples(len(self.frequency))
        ]
        headings = ["Frequency", "R", "DC", "Crowding", "Vias", "Substrate", "Surroundings"]
        return Table(rows, headings, title="Where the loss goes")
