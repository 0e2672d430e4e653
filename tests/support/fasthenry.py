"""Running a ``fasthenry`` that is on PATH."""

import re
import subprocess

import numpy as np


def run_fasthenry(text, folder):
    """Its impedance matrices, (frequency, port, port), with its fastest accurate options."""
    (folder / "coil.inp").write_text(text)
    command = ["fasthenry", "coil.inp", "-a", "off", "-m", "direct", "-p", "seg"]
    (folder / "Zc.mat").unlink(missing_ok=True)
    # Its exit code means nothing; the result file shows whether it ran.
    subprocess.run(command, cwd=folder, check=False, capture_output=True)
    blocks = (folder / "Zc.mat").read_text().split("Impedance matrix")[1:]
    entries = [
        [complex(float(a), float(b)) for a, b in re.findall(r"(\S+)\s+(\S+)j", block)] for block in blocks
    ]
    ports = round(len(entries[0]) ** 0.5)
    return np.reshape(entries, (-1, ports, ports))
