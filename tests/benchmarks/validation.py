"""The solver at its default mesh against every reference. It needs ../shared/reference."""

import numpy as np
import timing  # noqa: F401

import rfbook

from support import references as r

errors = [r.fasthenry_errors(case) for case in r.cases("fasthenry")]
worst = [max(abs(pair[k]).max() for pair in errors) for k in (0, 1)]
print(f"FastHenry, worst point: L {worst[0]:.2%}, R {worst[1]:.2%}")
pcb = np.abs([r.pcb_error(case, progress=False) for case in r.cases("pcb_coils")])
print(f"PCB coils, L: median {np.median(pcb):.2%}, worst {pcb.max():.2%}")
for die in r.ihp_errors(r.ihp_result()):
    print("IHP: L up to 10 GHz {:+.2%}, peak Q {:+.1%}, self-resonance {:+.1%}".format(*die))
print("Mohan, median: ours {:.2%}, ASITIC {:.2%}".format(*np.median(abs(r.mohan_errors()), axis=1)))
print(f"Cube {r.block_error(1, 0.66068):+.2%}, plate {r.block_error(1e-4, 0.36679):+.2%}")
lines = np.abs([r.microstrip_errors(*line) for line in r.MICROSTRIPS]).max(axis=0)
print("Microstrips, worst: Z0 {:.2%}, effective permittivity {:.2%}".format(*lines))
misses = []
for seed in range(200, 240):
    solved = [
        rfbook.analyze(*r.random_coil(seed), tolerance=t, capacitance=False, progress=False)
        for t in (0.01, 0.001)
    ]
    misses.append(abs(solved[0].resistance / solved[1].resistance - 1).max())
print(
    f"40 random coils against a tolerance of 0.001, R: median {np.median(misses):.2%}, worst {max(misses):.2%}"
)
