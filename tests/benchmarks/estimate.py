"""The estimate against the solver, on the coils that the searches choose, and the advice against the search."""

import re

import numpy as np

import rfbook
from rfbook.inductor.synthesis.coil import make_family
from rfbook.inductor.synthesis.estimate.model import Coils, Estimator

WISHES = [
    ("sg13g2", 4.7e-9, 2.4e9),
    ("sg13g2", 1e-9, 10e9),
    ("sky130", 3e-9, 2.4e9),
    ("cmos350", 8e-9, 868e6),
    ("ltcc", 10e-9, 100e6),
    ("ltcc", 5e-9, 1e9),
    ("fr4", 1.5e-6, 13.56e6),
    ("fr4_masked", 20e-9, 433e6),
]


def errors(design, shape, sides):
    family = make_family(design.stackup, shape, sides, None, None, None, None)
    estimate = Estimator(family, design.frequency, max(design.widths), design.side)(Coils.of(design._coil))
    return estimate.inductance[0] / design.inductance - 1, estimate.quality[0] / design.quality - 1


found = {"compact": [], "best": [], "advice": []}
for stackup, inductance, frequency in WISHES:
    for shape, sides in (("spiral", 4), ("symmetric", 8)):
        wish = {"frequency": frequency, "stackup": stackup, "shape": shape, "sides": sides}
        compact = rfbook.synthesize(inductance, accept_falling_q=True, **wish)
        found["compact"].append(errors(compact, shape, sides))
        if advice := re.search(r'an estimated (\S+),.*area="(.+?)"', compact.advice):
            best = rfbook.optimize_inductor(inductance, area=advice[2], **wish)
            found["best"].append(errors(best, shape, sides))
            found["advice"].append([float(advice[1]) / best.quality - 1])

for name, rows in found.items():
    for figure, column in zip("Q" if name == "advice" else "LQ", 100 * np.transpose(rows), strict=True):
        spread = f"{column.min():+.1f} to {column.max():+.1f} %, {np.median(abs(column)):.1f} % in the median"
        print(f"{figure} of {len(rows)} coils, {name}: {spread}")
