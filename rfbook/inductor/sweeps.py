"""The sweep that shows a coil, when nobody has chosen one."""

import math

import numpy as np

from rfbook.arrays import Real
from rfbook.inductor.analysis import solve
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.solver.mesh import Mesh
from rfbook.inductor.technology.stackup import Stackup
from rfbook.network.propagation import LIGHT

# How far past the rough resonance a sweep ends: more than the rough mesh's error.
_MARGIN = 1.12


def past_resonance(layout: Layout, stackup: Stackup, at_least: float = 0.0) -> float:
    """A round frequency a little above the coil's self-resonance, which is sought up to `at_least` or more."""
    # No coil resonates much later than the line that it is made of, a half wavelength long in air.
    top = max(LIGHT / (1.7 * layout.length), at_least)
    rough = solve(
        layout, stackup, np.geomspace(top / 100, top, 60), Mesh("graded", across=3, along=1, tolerance=0.05)
    )
    end = top if math.isnan(rough.srf) else _MARGIN * rough.srf
    return float(f"{end:.2g}")


def sweep_to(top: float) -> Real:
    """DC, equal ratios over the two decades below a tenth of `top`, and equal steps from there: 201 points."""
    return np.concatenate([[0], np.geomspace(top / 1000, top / 10, 50)[:-1], np.linspace(top / 10, top, 151)])
