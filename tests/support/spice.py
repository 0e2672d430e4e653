"""Running ngspice."""

import subprocess

import numpy as np

from support import program


def run_ngspice(folder, circuit, commands, vectors):
    """The scale and then each of `vectors`, as columns, after the control `commands`."""
    control = [
        ".control",
        "set wr_singlescale",
        "option numdgt=12",
        *commands,
        f"wrdata out.txt {vectors}",
        "quit",
        ".endc",
    ]
    (folder / "test.cir").write_text("\n".join(["* test", circuit, *control, ".end", ""]))
    (folder / "out.txt").unlink(missing_ok=True)
    run = subprocess.run(
        [program("ngspice"), "-b", "test.cir"], cwd=folder, capture_output=True, text=True, timeout=120
    )
    assert "rror" not in run.stdout + run.stderr, run.stdout + run.stderr
    return np.loadtxt(folder / "out.txt", ndmin=2).T


def run_bench(folder, deck):
    """Gain and noise figure in dB, as the deck of `Circuit.to_spice(bench=...)` prints them."""
    (folder / "bench.cir").write_text(deck, encoding="ascii")
    run = subprocess.run(
        [program("ngspice"), "-b", "bench.cir"], cwd=folder, capture_output=True, text=True, timeout=120
    )
    assert "rror" not in run.stdout + run.stderr, run.stdout + run.stderr
    rows = [line.split() for line in run.stdout.splitlines()]
    return [np.array([float(row[2]) for row in rows if row[:1] == [key]]) for key in ("gain_db", "nf_db")]
