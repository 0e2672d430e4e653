"""Reading GDSII: exported coils read back, and the time that IHP's file takes. It needs ../shared/layouts."""

import warnings

import numpy as np
from timing import seconds

import rfbook

from support import shared
from support.round_trips import figure_errors, random_export

warnings.filterwarnings("ignore", "Near resonance")
content = shared("layouts/ihp_L2n0.gds").read_bytes()
reading = seconds(lambda: rfbook.read_layout(content, "sg13g2"))
whole = seconds(
    lambda: rfbook.analyze(rfbook.read_layout(content, "sg13g2"), "sg13g2", np.linspace(1e8, 3e10, 201))
)
print(
    f"IHP's file: read in {reading:.2f} s, and solved at 201 frequencies in {whole:.2f} s in all", flush=True
)

lengths, errors, squares = [], [], []
for layout, stack, content in filter(None, map(random_export, range(300))):
    back = rfbook.read_layout(content, stack)
    lengths.append(abs(back.length / layout.length - 1))
    if sum(len(path.widths) for path in layout.paths) <= 50:
        errors.append(figure_errors(layout, back, stack).max())
        squares.append(layout.length / layout.paths[0].widths[0])
print(f"{len(lengths)} exported coils read back, length: worst {max(lengths):.2%}")
print(f"{len(errors)} of up to 50 steps, worst of L, R and Q: median {np.median(errors):.2%}")
for error, length in zip(errors, squares, strict=True):
    if error > 0.01:
        print(f"  {error:.1%} for a coil of {length:.0f} squares")
