"""The real solves of a search."""

import numpy as np

from rfbook.inductor.analysis import Analysis, solve
from rfbook.inductor.solver.mesh import Mesh
from rfbook.inductor.synthesis.coil import Coil, Family
from rfbook.inductor.synthesis.watching import Watcher

# A solve meets the tolerance within this share of it. The rest covers the small difference between its sweep
# and a fresh solve at one frequency.
TOLERANCE_MET = 0.9
# In shares of the design's frequency: enough points below it to see a resonance, and the slope of Q.
_SWEEP = np.array([0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 0.98, 1])
# The share of a search's remaining work that each kind of solve usually is.
_FULL_SHARE, _MAGNETIC_SHARE = 0.7, 0.12


class Trials:
    """Coils of one family at one frequency, each solved once at the default mesh."""

    def __init__(self, family: Family, frequency: float, watcher: Watcher) -> None:
        self.family, self.frequency, self.watcher = family, frequency, watcher
        self.solved: dict[Coil, Analysis] = {}

    def full(self, coil: Coil) -> Analysis:
        if coil not in self.solved:
            self.watcher.begin(_FULL_SHARE)
            layout, sweep = self.family.layout(coil), self.frequency * _SWEEP
            self.solved[coil] = solve(
                layout, self.family.stackup, sweep, Mesh(), listener=self.watcher.working
            )
        return self.solved[coil]

    def magnetic(self, coil: Coil) -> Analysis:
        """Without capacitance, and so without a slit ring or a shield. It takes about a fifth of the time."""
        self.watcher.begin(_MAGNETIC_SHARE)
        layout, f = self.family.bare(coil), np.array([self.frequency])
        return solve(layout, self.family.stackup, f, Mesh(), capacitance=False, listener=self.watcher.working)
