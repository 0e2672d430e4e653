"""What the benchmarks share. Each is a script: run it alone, on an idle machine."""

import statistics
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))


def seconds(work, repeats=7):
    """The median time of `work`, after one run to load what it imports."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)
