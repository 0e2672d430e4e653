"""How much the mesh's error in capacitance moves R and L.

A coil is nearly an LC, so Z = Z₀ / (1 − x²) at x times its resonance. An error δ in C then moves L by
δ x² / (1 − x²) and R by twice that, which no mesh of currents can mend.
"""

from dataclasses import replace

import numpy as np

from rfbook.arrays import Complex, Real, divide
from rfbook.inductor.solver.mesh import Mesh
from rfbook.inductor.solver.model import Model, floating_impedance
from rfbook.inductor.solver.panels import ROUGH

# Against the finest mesh, coils on every preset are off by up to 3.7, 2.4, 1.9 and 0.7 % in C at tolerances of
# 0.05, 0.02, 0.01 and 0.002 (tests/benchmarks/capacitance.py), and that mesh is itself about 0.3 % low. This factor
# times the root of the tolerance covers both.
_CAPACITANCE_ERROR = 0.23
# On a mesh so rough that charge cannot gather under a crossing, they are off by up to 18 %.
_ROUGH_ERROR = 0.2
# The relative change of C by which the slope is taken.
_STEP = 1e-3


def charge_error(model: Model, mesh: Mesh, frequency: Real) -> Real:
    """At each frequency, the relative error that any conductor's R or L may have once the error in C counts."""
    if model.capacitance is None:
        return np.zeros(len(frequency))
    before = _own_impedances(model, frequency)
    more = replace(model.capacitance, matrices=model.capacitance.matrices * (1 + _STEP))
    changed = replace(model, circuit=replace(model.circuit, capacitance=more))
    slope = (_own_impedances(changed, frequency) - before) / _STEP
    worst = np.fmax(abs(divide(slope.real, before.real)), abs(divide(slope.imag, before.imag))).max(axis=1)
    error = _ROUGH_ERROR if mesh.tolerance > ROUGH else _CAPACITANCE_ERROR * mesh.tolerance**0.5
    change = np.where(frequency > 0, worst, 0) * error
    # The currents' own error adds to it. That is within the tolerance, and is counted as this one grows to match.
    return change + np.minimum(change, mesh.tolerance)


def _own_impedances(model: Model, frequency: Real) -> Complex:
    """(frequency, conductor)."""
    matrices = floating_impedance(model.scattering(frequency), frequency, model.bars.windings)
    return matrices.diagonal(axis1=1, axis2=2)
