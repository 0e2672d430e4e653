"""How much the mesh's error in capacitance moves R and L.

A coil is nearly an LC, so Z = Z₀ / (1 − x²) at x times its resonance. An error δ in C then moves L by
δ x² / (1 − x²) and R by twice that, which no mesh of currents can mend.
"""

from dataclasses import replace

import numpy as np

from rfbook.arrays import Complex, Real, divide
from rfbook.inductor.solver.mesh import Mesh
from rfbook.inductor.solver.model import Model, floating_impedance

# The charge is even along each branch, so it cannot gather under a crossing, and C converges slowly. Against
# the finest mesh, random coils on every preset are off by up to 7.6, 4.8 and 3.5 % in C at tolerances of
# 0.05, 0.01 and 0.002. That is about this factor times the fourth root of the tolerance.
_CAPACITANCE_ERROR = 0.16
# The relative change of C by which the slope is taken.
_STEP = 1e-3


def charge_error(model: Model, mesh: Mesh, frequency: Real) -> Real:
    """At each frequency, the largest relative change in any conductor's R or L that the error in C can cause."""
    if model.capacitance is None:
        return np.zeros(len(frequency))
    before = _own_impedances(model, frequency)
    more = replace(model.capacitance, matrices=model.capacitance.matrices * (1 + _STEP))
    changed = replace(model, circuit=replace(model.circuit, capacitance=more))
    slope = (_own_impedances(changed, frequency) - before) / _STEP
    worst = np.fmax(abs(divide(slope.real, before.real)), abs(divide(slope.imag, before.imag))).max(axis=1)
    return np.where(frequency > 0, worst, 0) * _CAPACITANCE_ERROR * mesh.tolerance**0.25


def _own_impedances(model: Model, frequency: Real) -> Complex:
    """(frequency, conductor)."""
    matrices = floating_impedance(model.scattering(frequency), frequency, model.bars.windings)
    return matrices.diagonal(axis1=1, axis2=2)
