"""Strict nbval for the chapters, with only timings sanitised."""

import os
from pathlib import Path

# The tests run in two processes, which would only fight over BLAS threads.
os.environ.setdefault("OMP_NUM_THREADS", "1")
# A bar that appears only on a slow machine would change a chapter's output.
os.environ["TQDM_DISABLE"] = "1"


def pytest_configure(config):
    config.option.nbval_sanitize_with = str(Path(__file__).parent / "tests" / "nbval_sanitize.cfg")
