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
# A correction holds to a few tenths of a per cent over this change of size.
_SIMILAR = 0.3
# For a smaller coil, it is magnified at most so much.
_MOST_GROWTH = 2


class MappedEstimate:
    """For coils of the family's least width. Other numbers of turns take the correction of the nearest."""

    def __init__(self, family: Family, frequency: float, tolerance: float) -> None:
        largest = _LARGEST * (family.width + family.spacing)
        self._estimator, self._tolerance = Estimator(family, frequency, family.width, largest), tolerance
        self._plain: dict[Coil, Estimate] = {}
        self._corrections: dict[float, Correction] = {}
        self._sizes: dict[float, float] = {}

    def __call__(self, coil: Coil) -> Estimate:
        if coil not in self._plain:
            self._plain[coil] = self._estimator(Coils.of(coil))
        if not self._corrections:
            return self._plain[coil]
        nearest = min(self._corrections, key=lambda turns: abs(turns - coil.turns))
        correction = self._corrections[nearest]
        # What rings miss is at the corners and the leads, so its share of L falls as the coil grows.
        resistance, reactance = correction.series
        reactance **= min(self._sizes[nearest] / _size(coil), _MOST_GROWTH)
        return replace(self._plain[coil], correction=replace(correction, series=(resistance, reactance)))

    def inductance(self, coil: Coil, _stage: str = "") -> float:
        """Infinite if it is mostly resonance."""
        estimate = self(coil)
        value = float(estimate.inductance[0])
        return value if value > 0 and estimate.calm[0] * MOST_BOOST > 1 else math.inf

    def knows(self, coil: Coil) -> bool:
        """Whether it was last corrected, for these turns, on a coil of about this size."""
        return abs(self._sizes.get(coil.turns, math.inf) / _size(coil) - 1) < _SIMILAR

    def match(self, coil: Coil, solved: Analysis, *, charged: bool) -> None:
        self._corrections[coil.turns] = self(coil).matched(solved, self._tolerance, charged=charged)
        self._sizes[coil.turns] = _size(coil)


def _size(coil: Coil) -> float:
    return float(Coils.of(coil).outer_diameter[0])
