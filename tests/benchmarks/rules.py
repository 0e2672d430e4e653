"""`check_layout` against the independent check in ../shared, and its speed."""

import tempfile
from pathlib import Path

import numpy as np
from timing import seconds

import rfbook
from rfbook.errors import held_warnings

from support.masks import random_coil
from support.rule_oracle import NO_PORTS, ours, random_polygons, theirs

CHIPS = ("sg13g2", "sky130")


def coil(rng, stack):
    make, options, turn = random_coil(rng, stack.name)
    return make(**options).moved(turn=turn)


def agreement(make, count, folder):
    broken = missed = extra = verdicts = 0
    for seed in range(count):
        stack = rfbook.load_stackup(CHIPS[seed % 2])
        layout = make(np.random.default_rng(seed), stack)
        found, truth = ours(rfbook.check_layout(layout, stack)), theirs(layout, stack.name, folder) - NO_PORTS
        broken, verdicts = broken + bool(truth), verdicts + (bool(found) != bool(truth))
        missed, extra = missed + bool(truth - found), extra + bool(found - truth)
    print(
        f"{make.__name__}: {count}, of which {broken} break a rule. Wrong verdicts: {verdicts}. "
        f"With a rule missed: {missed}. With a rule too many: {extra}."
    )


def speed(name, layout, preset):
    print(f"{name} on {preset}: {1e3 * seconds(lambda: rfbook.check_layout(layout, preset)):.0f} ms")


if __name__ == "__main__":
    usual = rfbook.symmetric(turns=3, width="10 um", spacing="3 um", inner_diameter="150 um", sides=8)
    wide = rfbook.symmetric(turns=3, width="24 um", spacing="3 um", inner_diameter="200 um", tap=True)
    for preset in CHIPS:
        speed("Three turns of 10 um", usual, preset)
        speed("Three turns of 24 um, with a tap", wide, preset)
    with tempfile.TemporaryDirectory() as folder, held_warnings():
        agreement(random_polygons, 2500, Path(folder))
        agreement(coil, 40, Path(folder))
