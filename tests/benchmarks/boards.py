"""Board coils: what synthesis finds and how fast, and their L and R against FastHenry and measured boards."""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import timing  # noqa: F401

import rfbook

from support.board_coils import redrawn_error
from support.fasthenry import run_fasthenry
from support.references import cases

REQUESTS = [("1.5 uH", "13.56 MHz", "45 x 30 mm"), ("10 uH", "100 kHz", "50 mm")]

rfbook.synthesize_board("8.2 nH", frequency="868 MHz", outline="5 mm")
designs = []
for inductance, frequency, outline in REQUESTS:
    for shape in ("rectangular", "round"):
        for layers in (1, 2, 4):
            start = time.process_time()
            design = rfbook.synthesize_board(
                inductance, frequency=frequency, outline=outline, shape=shape, layers=layers
            )
            print(
                f"{design.layout.name}: {rfbook.si(design.inductance, 'H')}, Q {design.quality:.1f}, "
                f"{time.process_time() - start:.1f} s, {len(rfbook.check_layout(design))} findings",
                flush=True,
            )
            designs.append(design)

errors = np.array([redrawn_error(case) for case in cases("pcb_coils")])
print("Measured boards, error of L in %:", (100 * errors).round(1))

# FastHenry takes minutes over a round coil, or over four layers.
for design in [each for each in designs if each.shape == "rectangular" and len(each.layers) < 4]:
    if not shutil.which("fasthenry"):
        break
    text = rfbook.fasthenry_input(design.layout, design.stackup, design.frequency, across=13, through=3)
    with tempfile.TemporaryDirectory() as folder:
        theirs = run_fasthenry(text, Path(folder)).item()
    bare = rfbook.analyze(design.layout, design.stackup, design.frequency, capacitance=False, corners=False)
    ours = bare.impedance[0]
    print(
        f"{design.layout.name} against FastHenry: L {100 * (ours.imag / theirs.imag - 1):+.2f} %, "
        f"R {100 * (ours.real / theirs.real - 1):+.2f} %",
        flush=True,
    )
