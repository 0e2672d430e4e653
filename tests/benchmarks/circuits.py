"""The two amplifiers beside ngspice, the measured board, and the time to import."""

import subprocess
import sys
import tempfile
from pathlib import Path

from timing import seconds

import rfbook
from rfbook import db, examples

from support import shared
from support.spice import run_bench

stage, sweep = examples.bipolar_stage(), [650e6, 868e6, 950e6]
printed = rfbook.build_amplifier(
    stage, 868e6, gamma_source=stage.noise(868e6).parameters.gamma_opt, stackup="fr4"
)
for circuit in (printed.circuit, examples.cmos_lna()):
    with tempfile.TemporaryDirectory() as folder:
        gain, figure = run_bench(Path(folder), circuit.to_spice(bench=sweep))
    noise = circuit.noise(sweep)
    misses = abs(gain - db(noise.two_port.transducer_gain())).max(), abs(figure - db(noise.factor)).max()
    print("{} against ngspice: gain {:.4f} dB, noise figure {:.4f} dB".format(circuit.name, *misses))


def extract():
    lines = (rfbook.read_touchstone(shared(f"touchstone/real/FR4_MSL{length}.s2p")) for length in (100, 200))
    return rfbook.extract_substrate(
        *lines, length_difference=0.1, width=3e-3, height=1.55e-3, thickness=50e-6
    )


print(extract().at(1e9))
print(f"Reading and extracting 10,000 points: {seconds(extract):.2f} s")
print(
    f"import rfbook: {seconds(lambda: subprocess.run([sys.executable, '-c', 'import rfbook'], check=True)):.2f} s"
)
