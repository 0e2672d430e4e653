"""Synthesis on one process. No coil and no solution is kept from one call to the next."""

from functools import partial

import numpy as np
from timing import seconds

import rfbook
from rfbook.inductor.synthesis.coil import make_family
from rfbook.inductor.synthesis.sketch import sketch

LTCC = {"frequency": 100e6, "stackup": "ltcc"}
CHIP = {"frequency": 2.4e9, "stackup": "sg13g2"}
OCTAGON = {"stackup": "sg13g2", "shape": "symmetric", "sides": 8}
compact, best = rfbook.synthesize, partial(rfbook.optimize_inductor, progress=False)

SEARCHES = {
    "10 nH on ltcc, compact": partial(compact, 10e-9, **LTCC),
    "4.7 nH on sg13g2, compact at 8 um": partial(compact, 4.7e-9, width=8e-6, **CHIP),
    "4.7 nH on sg13g2 in 300 um, tapered": partial(best, 4.7e-9, area=300e-6**2, **CHIP),
    "4.7 nH on sg13g2 in 300 um, one width": partial(best, 4.7e-9, area=300e-6**2, taper=False, **CHIP),
    "2 nH octagon at 2.4 GHz in 300 um": partial(best, 2e-9, frequency=2.4e9, area=300e-6**2, **OCTAGON),
    "2 nH octagon at 5 GHz in 200 um": partial(best, 2e-9, frequency=5e9, area=200e-6**2, **OCTAGON),
    "3 nH on cmos350 in 300 um": partial(best, 3e-9, frequency=868e6, stackup="cmos350", area=300e-6**2),
    "1.5 uH on fr4 in 40 mm": partial(best, 1.5e-6, frequency=13.56e6, stackup="fr4", area=40e-3**2),
    "10 uH on fr4 in 50 mm": partial(best, 10e-6, frequency=1e5, stackup="fr4", area=50e-3**2),
}
for name, search in SEARCHES.items():
    print(f"{name}: {seconds(search, 5):.2f} s, Q {search().quality:.1f}")

wanted = np.arange(1, 21) * 1e-9
print(
    f"1 to 20 nH on ltcc: {seconds(lambda: rfbook.synthesize_library(wanted, progress=False, **LTCC), 3):.2f} s"
)


def preview(shape, sides, target, goal):
    return sketch(make_family("sg13g2", shape, sides, None, None, None, 300e-6**2), 2.4e9, target, goal)


for case in (("spiral", 4, 4.7e-9), ("symmetric", 8, 2e-9)):
    for goal in ("compact", "quality"):
        print(f"Sketch of a {case[0]} coil, {goal}: {1e3 * seconds(partial(preview, *case, goal)):.0f} ms")
