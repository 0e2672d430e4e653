"""Time and memory to read a 4-port, beside scikit-rf."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import skrf
from timing import seconds

import rfbook

from support import random_network

with tempfile.TemporaryDirectory() as folder:
    for points in (10_000, 100_000):
        path = Path(folder) / "large.s4p"
        random_network(np.random.default_rng(0), 4, points).write_touchstone(str(path))
        ours = seconds(partial(rfbook.read_touchstone, path), 3)
        theirs = seconds(partial(skrf.Network().read_touchstone, str(path)), 3)
        tracemalloc.start()
        rfbook.read_touchstone(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        size = path.stat().st_size
        print(f"{points} points, {size / 1e6:.0f} MB: {ours:.2f} s, {peak / 1e6:.0f} MB; skrf {theirs:.2f} s")
