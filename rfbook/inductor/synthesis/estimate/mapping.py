"""The estimate for a compact search, with a correction for each number of turns that the solver has seen."""

import math
from dataclasses import replace

from rfbook.inductor.analysis import Analysis
from rfbook.inductor.synthesis.coil import Coil, Family
from rfbook.inductor.synthesis.design import MOST_BOOST
from rfbook.inductor.synthesis.estimate.figures import Correction, Estimate
from rfbook.inductor.synthesis.estimate.model import Coils, Estimator

# In pitches: the side of a coil of 50 turns round no hole, which few compact coils pass.
_LARGEST = 100


class MappedEstimate:
    """For coils of the family's least width. Other numbers of turns take the correction of the nearest."""

    def __init__(self, family: Family, frequency: float, tolerance: float) -> None:
        largest = _LARGEST * (family.width + family.spacing)
        self._estimator, self._tolerance = Estimator(family, frequency, family.width, largest), tolerance
        self._plain: dict[Coil, Estimate] = {}
        self._corrections: dict[float, Correction] = {}

    def __call__(self, coil: Coil) -> Estimate:
        if coil not in self._plain:
            self._plain[coil] = self._estimator(Coils.of(coil))
        nearest = min(self._corrections, key=lambda turns: abs(turns - coil.turns), default=coil.turns)
        return replace(self._plain[coil], correction=self._corrections.get(nearest, Correction()))

    def inductance(self, coil: Coil, _stage: str = "") -> float:
        """Infinite if it is mostly resonance."""
        estimate = self(coil)
        value = float(estimate.inductance[0])
        return value if value > 0 and estimate.calm[0] * MOST_BOOST > 1 else math.inf

    def knows(self, turns: float) -> bool:
        return turns in self._corrections

    def match(self, coil: Coil, solved: Analysis, *, charged: bool) -> None:
        self._corrections[coil.turns] = self(coil).matched(solved, self._tolerance, charged=charged)
