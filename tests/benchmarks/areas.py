"""Whether more area, or a taper, ever gives less Q. It takes about 15 minutes; number the cases to run only those.

The sides lie round one at which the best number of turns changes, since a search errs most there.
"""

import itertools
import sys
import warnings
from functools import cache

import numpy as np

import rfbook

# The preset, the frequency, L, the sides between which a change of turns is sought, and whether that is with a taper.
CASES = [
    ("sg13g2", 2.4e9, 2e-9, (220e-6, 420e-6), False),
    ("sg13g2", 2.4e9, 5e-9, (260e-6, 480e-6), True),
    ("sg13g2", 20e9, 0.3e-9, (70e-6, 200e-6), False),
    ("sky130", 5e9, 0.8e-9, (100e-6, 200e-6), False),
    ("sky130", 5e9, 3e-9, (140e-6, 260e-6), True),
    ("ltcc", 500e6, 8e-9, (1.5e-3, 3e-3), True),
    ("ltcc", 500e6, 30e-9, (2.5e-3, 5e-3), False),
]
# Of the side at which the turns change.
SHARES = np.linspace(0.955, 1.045, 10)


def sweep(target, least, greatest, change_of_tapered, **options):
    """The sides, and the turns and Q as (one width or tapered, side). A refusal has a Q of NaN."""

    @cache
    def best(side, taper):
        try:
            design = rfbook.optimize_inductor(target, area=side**2, taper=taper, progress=False, **options)
        except rfbook.NotRealizable:
            return 0, np.nan
        return design.turns, design.quality

    last, _ = best(greatest, change_of_tapered)
    while greatest > 1.04 * least:
        middle = (least * greatest) ** 0.5
        least, greatest = (
            (least, middle) if best(middle, change_of_tapered)[0] == last else (middle, greatest)
        )
    lengths = [float(f"{side:.4g}") for side in (least * greatest) ** 0.5 * SHARES]
    found = np.array([[best(side, taper) for side in lengths] for taper in (False, True)])
    return lengths, found[..., 0], found[..., 1]


warnings.simplefilter("ignore")
for case in map(int, sys.argv[1:] or range(len(CASES))):
    stackup, frequency, target, between, tapered = CASES[case]
    for shape, sides in itertools.product(("spiral", "symmetric"), (4, 8)):
        options = {"frequency": frequency, "stackup": stackup, "shape": shape, "sides": sides}
        lengths, turns, q = sweep(target, *between, tapered, **options)
        # A refusal after a coil is a fall of 100 %.
        fall = np.nanmax(1 - np.nan_to_num(q) / np.fmax.accumulate(q, axis=1), axis=1)
        print(
            f"{stackup}, {target * 1e9:g} nH, {shape} of {sides} sides, in {lengths[0] * 1e6:g} to "
            f"{lengths[-1] * 1e6:g} um: Q falls by {fall[0]:.2%} with one width and {fall[1]:.2%} tapered; "
            f"a taper loses {max(np.nanmax(1 - q[1] / q[0]), 0):.2%}",
            *(" ".join(map("{:.2f} ({:g})".format, *row)) for row in zip(q, turns, strict=True)),
            sep="\n    ",
            flush=True,
        )
