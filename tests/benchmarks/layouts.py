"""Other people's GDSII files, and coils among other metal, against references. It needs ../shared."""

import warnings

import numpy as np
from timing import seconds

import rfbook

from support import real_layouts, surroundings

warnings.filterwarnings("ignore", "Near resonance|Above .* quasi-static")
sweep = np.linspace(1e8, 3e10, 201)
taken = seconds(lambda: rfbook.analyze(real_layouts.read("ihp_L2n0"), "sg13g2", sweep, progress=False))
print(f"IHP's file, from GDSII to 201 frequencies: {taken:.2f} s")
for number, die in enumerate(real_layouts.ihp_errors(), 1):
    print(
        f"Die {number}:",
        *(f"{name} {np.min(error):+.2%} to {np.max(error):+.2%};" for name, error in die.items()),
    )
print(
    "A spiral in its frame:",
    *(f"{name} {error:+.1%}" for name, error in real_layouts.framed_errors().items()),
)
balun = rfbook.analyze(real_layouts.read("pclab_balun2x1"), "sg13g2", 1e10)
print(
    f"The balun: {1e9 * balun.inductance[0]:.3f} nH and k {abs(balun.coupling[0, 0, 1]):.3f}; Palace has 1.18 and 0.66"
)
leads = [(77.5e-6, y, "met3") for y in (12.5e-6, -12.5e-6)]
sky = rfbook.analyze(real_layouts.read("sky130_coil1", "sky130", ports=leads), "sky130", 1e9)
print(f"SkyWater's coil: {1e9 * sky.inductance[0]:.3f} nH; the foundry's model has 1.52")
print("Changes in per cent, ours and Palace's")
for name, figures in surroundings.changes().items():
    print(
        f"  {name}:", *(f"{figure} {ours:+.1f}, {theirs:+.1f};" for figure, (ours, theirs) in figures.items())
    )
