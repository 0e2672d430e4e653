"""The generators: coils against the independent rule check, the least holes, and a stacked transformer.

It needs ../shared/tools, and FastHenry on the path for the last part.
"""

import tempfile
import warnings
from pathlib import Path

import numpy as np

import rfbook
from rfbook.inductor.geometry.shapes import least_spiral_hole, least_symmetric_hole

from support.chip_coils import chip_coil, stackup
from support.fasthenry import run_fasthenry
from support.round_trips import exported
from support.rule_oracle import oracle

warnings.simplefilter("ignore", rfbook.InputWarning)
folder = Path(tempfile.mkdtemp())

for width in (2e-6, 10e-6, 20e-6):
    holes = least_spiral_hole(3, [width] * 3, 2e-6, 8), least_symmetric_hole([width] * 3, 2e-6, 8)
    print(
        f"Octagons of {rfbook.si(width, 'm')}: least holes of {np.round(np.array(holes) / width, 1)} widths"
    )

ihp = stackup("sg13g2")
in_air = rfbook.Stackup([], ihp.metals, vias=ihp.vias)
for sides in (4, 8):
    coil = rfbook.transformer(
        turns=(2, 2), width=1e-5, spacing=2e-6, inner_diameter=1e-4, sides=sides, stacked=True
    )
    theirs = run_fasthenry(rfbook.fasthenry_input(coil, in_air, [1e8], across=3, through=1), folder)[0].imag
    ours = rfbook.analyze(coil, in_air, 1e8, capacitance=False, corners=False)
    own = np.array([ours.inductance[0], ours.winding(2).inductance[0]])
    print(
        f"Stacked, {sides} sides: L of {1e9 * own} nH, {100 * (2e8 * np.pi * own / np.diag(theirs) - 1)} % over "
        f"FastHenry; k of {ours.coupling[0, 0, 1]:.4f} against {theirs[0, 1] / np.sqrt(np.diag(theirs).prod()):.4f}"
    )

seeds, broken = range(10_000, 11_000), 0
for chip in map(chip_coil, seeds):
    (folder / "coil.gds").write_bytes(exported(chip.layout(), stackup(chip.process)))
    broken += bool(oracle()(folder / "coil.gds", chip.process, advisory=True))
print(f"{broken} of {len(seeds)} seeded coils have a finding")
