"""Synthesis on one process. Nothing is kept from one call to the next."""

import numpy as np
from timing import seconds

import rfbook

ltcc = {"frequency": 100e6, "stackup": "ltcc"}
print(f"10 nH on LTCC: {seconds(lambda: rfbook.synthesize(10e-9, **ltcc)):.2f} s")
print(f"20 nH on LTCC: {seconds(lambda: rfbook.synthesize(20e-9, **ltcc)):.2f} s")
wanted = np.arange(1, 21) * 1e-9
print(f"1 to 20 nH: {seconds(lambda: rfbook.synthesize_library(wanted, progress=False, **ltcc), 3):.2f} s")
chip = {"frequency": 868e6, "stackup": "cmos350", "area": 300e-6**2}
print(f"3 nH, tapered, on cmos350: {seconds(lambda: rfbook.optimize_inductor(3e-9, **chip), 1):.1f} s")
chip = {"frequency": 2.4e9, "stackup": "sg13g2"}
print(
    f"4.7 nH on sg13g2, compact at 8 um: {seconds(lambda: rfbook.synthesize(4.7e-9, width=8e-6, **chip), 3):.2f} s"
)
