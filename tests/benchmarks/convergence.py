"""The studies behind the adaptive mesh's allowances. Errors are shares of the tolerance, so 1 is the limit."""

import itertools
import warnings

import numpy as np
import timing  # noqa: F401

import rfbook
from rfbook.inductor.solver.grading import graded_edges
from rfbook.inductor.solver.mesh import MAX_SECTION_CELLS
from rfbook.inductor.solver.section import Surroundings

from support import close_metal as c

warnings.filterwarnings("ignore", "Near resonance")
TOLERANCES = (0.05, 0.01, 0.003)
WIDTH, CONDUCTIVITY = 10e-6, 3e7


def lone_section(aspect, depths):
    """Errors in R, (tolerance, 3): from the adaptive cells across, from those through, and from both."""
    t = aspect * WIDTH
    strips, depth = [c.Strip(0, WIDTH, -t / 2, t, CONDUCTIVITY)], t / depths
    f = [c.skin_frequency(depth, CONDUCTIVITY)]
    [(fine_y, fine_z)] = c.fine_grids(strips, 4 * f[0])
    true, errors = c.impedance_in_2d(strips, f, [(fine_y, fine_z)]).real.item(), []
    for tolerance in TOLERANCES:
        alone = Surroundings(1.0, WIDTH, np.inf, 0.0, np.zeros((0, 4)))
        y, z = graded_edges(WIDTH, t, np.array([depth]), alone, tolerance, MAX_SECTION_CELLS)
        found = [
            c.impedance_in_2d(strips, f, [grid]).real.item() for grid in ((y, fine_z), (fine_y, z), (y, z))
        ]
        errors.append(abs(np.array(found) / true - 1) / tolerance)
    return errors


def slanted_pair(drift, rise):
    """The error in the loop's R where one strip drifts by so many widths across another, against 24 pieces."""
    t, length = WIDTH / 20, 20 * WIDTH
    metals = [rfbook.Metal("under", 0, t, CONDUCTIVITY), rfbook.Metal("top", rise * WIDTH, t, CONDUCTIVITY)]
    out = [(0, -drift * WIDTH / 2, "top"), (length, drift * WIDTH / 2, "top")]
    back = [(length, drift * WIDTH / 2, "under"), (0, drift * WIDTH / 2, "under")]
    case = rfbook.trace(out + back, WIDTH), rfbook.Stackup([], metals), c.skin_frequency(t / 2, CONDUCTIVITY)
    ours, true = (
        rfbook.analyze(*case, mesh=rfbook.Mesh(along=n), capacitance=False, corners=False, progress=False)
        for n in (None, 24)
    )
    return abs(ours.resistance[0] / true.resistance[0] - 1) / 0.01


print("A lone section, t/w from 0.01 to 1 and t from 0.15 to 20 skin depths: the worst error in R")
sizes = itertools.product([0.01, 0.03, 0.1, 0.3, 1], [0.15, 0.4, 1, 2, 3.5, 8, 20])
for tolerance, worst in zip(TOLERANCES, np.max([lone_section(*size) for size in sizes], axis=0), strict=True):
    print(f"  tolerance {tolerance}: across {worst[0]:.2f}, through {worst[1]:.2f}, both {worst[2]:.2f}")

print(
    "A trace and its return, up to 20 times as wide, against the cross-section: the worst of 12 in R and in L"
)
for k, name in enumerate(c.ARRANGEMENTS):
    seeds = range(100 + k, 160, len(c.ARRANGEMENTS))
    worst = np.max([abs(c.loop_errors(*c.random_loop(seed))).max(axis=1) for seed in seeds], axis=0) / 0.01
    print(f"  {name}: {worst[0]:.2f}, {worst[1]:.2f}", flush=True)

print("A strip that drifts across its return by 0.2, 0.5, 1 and 2 widths: the error in R")
for rise in (0.1, 0.2, 0.5):
    print(f"  {rise} widths above it:", *(f"{slanted_pair(drift, rise):.2f}" for drift in (0.2, 0.5, 1, 2)))
