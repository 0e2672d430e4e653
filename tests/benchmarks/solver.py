"""The solver's speed at its default mesh. The library caches nothing between calls."""

import resource
import shutil
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from timing import seconds

import rfbook
from rfbook import analyze, spiral

from support.fasthenry import run_fasthenry

warnings.filterwarnings("ignore", "Near resonance")
solve = partial(analyze, progress=False)
corners = [
    (0, 0),
    (3.85, 0),
    (3.85, 3.85),
    (0, 3.85),
    (0, 0.5),
    (3.35, 0.5),
    (3.35, 3.35),
    (0.5, 3.35),
    (0.5, 1),
]
corners += [(2.85, 1), (2.85, 2.85), (1, 2.85), (1, 1.5)]
coil = rfbook.trace([(1e-3 * x, 1e-3 * y, "top") for x, y in corners], 150e-6)
ltcc, sweep = rfbook.load_stackup("ltcc"), np.geomspace(1e7, 3e9, 251)
ours = seconds(partial(solve, coil, ltcc, sweep), 15)
print(f"LTCC spiral, 251 points to 3 GHz, with capacitance and ground: {1e3 * ours:.0f} ms")
if shutil.which("fasthenry"):
    with tempfile.TemporaryDirectory() as folder:
        text = rfbook.fasthenry_input(coil, rfbook.Stackup([], [ltcc.metal()]), sweep)
        theirs = seconds(partial(run_fasthenry, text, Path(folder)), 3)
        text = rfbook.fasthenry_input(coil, rfbook.Stackup([], [ltcc.metal()]), sweep[-1])
        once = seconds(partial(run_fasthenry, text, Path(folder)))
    single = once / seconds(partial(solve, coil, ltcc, sweep[-1]), 15)
    bare = once / seconds(
        partial(solve, coil, rfbook.Stackup([], [ltcc.metal()]), sweep[-1], capacitance=False, corners=False),
        15,
    )
    print(f"FastHenry, 13 x 3 filaments, with neither: {theirs:.2f} s, {theirs / ours:.0f} times as long")
    print(f"At 3 GHz alone: {single:.1f} times as long, and {bare:.1f} against our solve of the metal alone")
print(
    f"2510 points: {seconds(partial(solve, coil, ltcc, np.geomspace(1e7, 3e9, 2510))) / ours:.1f} times as long as 251"
)

ihp, octagon = (
    rfbook.examples.ihp_inductor(),
    rfbook.symmetric(turns=5, width=10e-6, spacing=3e-6, inner_diameter=120e-6, sides=8),
)
print(
    f"IHP's inductor, 201 points to 30 GHz: {seconds(partial(solve, ihp, 'sg13g2', np.linspace(1e8, 3e10, 201))):.2f} s"
)
taken = seconds(partial(solve, octagon, "sg13g2", np.linspace(1e8, 2e10, 201)))
print(f"5-turn octagon, 201 points to 20 GHz: {taken:.2f} s")

round_coil = spiral(turns=13, sides=32, width=300e-6, spacing=200e-6, inner_diameter=5e-3)
taken = seconds(partial(solve, round_coil, "fr4", np.linspace(1e6, 2e7, 201)), 3)
print(f"13 round turns of 32 sides, 201 points: {taken:.2f} s")
for turns in (2, 4, 8, 16, 32, 62.5):
    start = time.perf_counter()
    big = spiral(turns=turns, sides=8, width=300e-6, spacing=200e-6, inner_diameter=5e-3)
    result = solve(big, "fr4", np.linspace(1e6, 2e7, 201))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    taken = time.perf_counter() - start
    print(f"{8 * turns:.0f} bars, {result.cells} cells: {taken:.2f} s, peak {memory:.1f} GB", flush=True)
