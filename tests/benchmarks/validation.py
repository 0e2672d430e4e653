"""The solver at its default mesh against every reference. It needs ../shared/reference."""

import shutil
import tempfile
import warnings
from pathlib import Path

import numpy as np
import timing  # noqa: F401

import rfbook

from support import charges, close_metal
from support import references as r

warnings.filterwarnings("ignore", "Near resonance|Above .* quasi-static")
errors = [r.fasthenry_errors(case) for case in r.cases("fasthenry")]
worst = [max(abs(pair[k]).max() for pair in errors) for k in (0, 1)]
print(f"FastHenry, worst point: L {worst[0]:.2%}, R {worst[1]:.2%}")
pcb = np.abs([r.pcb_error(case, progress=False) for case in r.cases("pcb_coils")])
print(f"PCB coils, L: median {np.median(pcb):.2%}, worst {pcb.max():.2%}")
print("IHP, in per cent for each die, at", r.IHP_FREQUENCIES / 1e9, "GHz")
for name, error in r.ihp_errors(r.ihp_result()).items():
    print(f"  {name}:", *(100 * error).round(1))
mohan = abs(r.mohan_errors())
print("Mohan, median: ours {:.2%}, ASITIC {:.2%}".format(*np.median(mohan, axis=1)))
print("Mohan, worst: ours {:.0%}, ASITIC {:.0%}".format(*mohan.max(axis=1)))
print(f"Cube {r.block_error(1, 0.66068):+.2%}, plate {r.block_error(1e-4, 0.36679):+.2%}")
lines = np.abs([r.microstrip_errors(*line) for line in r.MICROSTRIPS]).max(axis=0)
print("Microstrips, worst: Z0 {:.2%}, effective permittivity {:.2%}".format(*lines))
for cover, worst in zip(("flat", "true"), abs(charges.cross_section_errors()).max(axis=0), strict=True):
    print(
        "Strips on silicon under the {} cover, worst: capacitance {:.1%}, loss {:.1%}".format(cover, *worst)
    )
crossings = (f"{charges.crossing_error(*sizes):+.1%}" for sizes in charges.CROSSINGS)
print("Traces that cross, against collocation:", *crossings)
pair = rfbook.analyze(r.stacked_pair(), "sky130", 1e10, capacitance=False, corners=False)
print(f"Stacked pair, R against FastHenry's 2.406 ohm: {pair.resistance[0] / 2.406 - 1:+.1%}")
print("The measured 880 um line, in per cent, at", close_metal.LINE_FREQUENCIES / 1e9, "GHz")
for whole, how in ((True, "whole"), (False, "from two shorter lengths")):
    for name, error in close_metal.line_errors(whole).items():
        print(f"  {name}, {how}:", *(100 * error).round(1))
for name, layout in close_metal.surrounded_layouts().items() if shutil.which("fasthenry") else ():
    with tempfile.TemporaryDirectory() as folder:
        misses = abs(close_metal.live_fasthenry_errors(layout, Path(folder))).max(axis=1)
    print(f"A coil {name}, against a live FastHenry: R {misses[0]:.2%}, L {misses[1]:.2%}")


def report(name, misses):
    print(f"{name}: R median {np.median(misses[:, 0]):.2%}, worst {misses[:, 0].max():.2%};", end=" ")
    print(f"L worst {misses[:, 1].max():.2%}", flush=True)


def last_unwarned(seed):
    """The errors in R and L at the highest frequency that gives no warning, and its share of the resonance."""
    coil, shares = r.random_preset_coil(seed), np.geomspace(0.03, 0.8, 30)
    srf = rfbook.analyze(*coil, 1e6, tolerance=0.2).srf
    share = shares[np.argmax(rfbook.analyze(*coil, shares * srf).error_estimate > 0.01) - 1]
    ours, true = (rfbook.analyze(*coil, share * srf, tolerance=t, progress=False) for t in (0.01, 0.001))
    return *abs(np.hstack([ours.resistance / true.resistance, ours.inductance / true.inductance]) - 1), share


print("Against a tolerance of 0.001")
report("40 coils", np.array([r.mesh_error(*r.random_coil(seed)) for seed in range(200, 240)]))
windings = np.array([r.mesh_error(*r.random_windings(seed), finer=0.002) for seed in range(200, 240)])
report("40 windings, against 0.002", windings)
edges = np.array([last_unwarned(seed) for seed in range(100, 116)])
report(
    f"16 coils with capacitance, at {edges[:, 2].min():.2f} to {edges[:, 2].max():.2f} of resonance", edges
)
