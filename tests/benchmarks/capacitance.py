"""How the capacitance converges with the tolerance. `solver/accuracy.py` takes its bound from this.

The cells of current are the same at every tolerance, so the self-resonance moves only with the charge's mesh
and the branches, and its square gives the error in C.
"""

import warnings

import numpy as np
import timing  # noqa: F401

import rfbook

from support import references

TOLERANCES, FINEST = (0.1, 0.05, 0.02, 0.01, 0.005, 0.002), 0.0005
CELLS = rfbook.Mesh("graded", across=3, through=1, along=1)


def resonance(layout, stackup, near, tolerance):
    sweep = near * np.linspace(0.8, 1.3, 26)
    return rfbook.analyze(layout, stackup, sweep, mesh=CELLS, tolerance=tolerance, progress=False).srf


def errors(layout, stackup):
    near = rfbook.analyze(layout, stackup, 1e6, mesh=CELLS).srf
    found = np.array([resonance(layout, stackup, near, tolerance) for tolerance in (*TOLERANCES, FINEST)])
    return (found[-1] / found[:-1]) ** 2 - 1


warnings.simplefilter("ignore")
ihp = rfbook.examples.ihp_inductor()
cases = {
    "IHP's coil": (ihp, "sg13g2"),
    "stacked pair": (references.stacked_pair(), "sky130"),
    **{f"random coil {seed}": references.random_preset_coil(seed) for seed in range(20)},
}
print("Error in C, per cent, at a tolerance of".ljust(40), *(f"{tolerance:6}" for tolerance in TOLERANCES))
rows = []
for name, (layout, stackup) in cases.items():
    rows.append(100 * errors(layout, stackup))
    print(f"{name} on {stackup}".ljust(40), *(f"{error:6.1f}" for error in rows[-1]), flush=True)
for name, summary in (("median", np.nanmedian), ("worst", np.nanmax)):
    print(name.ljust(40), *(f"{error:6.1f}" for error in summary(np.abs(rows), axis=0)))
