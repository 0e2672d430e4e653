"""Layouts that other people drew, read from ../shared/layouts, and the solver's relative error on each."""

import numpy as np

import rfbook

from support import shared
from support.references import cases
from support.surroundings import thinned


def read(name, stack="sg13g2", **options):
    return rfbook.read_layout(shared(f"layouts/{name}.gds"), stack, **options)


def ihp_errors():
    """For each die, at every measured point: L up to half of self-resonance, and Q from 0.5 GHz to its peak."""
    result = rfbook.analyze(read("ihp_L2n0"), "sg13g2", np.linspace(1e8, 3e10, 300))
    for die in ("x2y7", "x5y8"):
        network = rfbook.read_touchstone(shared(f"reference/ihp_L2n0_die_{die}.s2p"))
        measured = rfbook.measured_inductor(network, "differential")
        f = measured.frequency
        inductance, quality = (
            np.interp(f, result.frequency, getattr(result, name)) / getattr(measured, name) - 1
            for name in ("inductance", "quality")
        )
        yield {
            "inductance": inductance[f <= measured.srf / 2],
            "quality": quality[(f >= 5e8) & (f <= measured.peak_frequency)],
            "srf": result.srf / measured.srf - 1,
        }


def framed_errors():
    """Of a spiral whose frame carries the return current, against Palace (V. Mühlhaus)."""
    theirs, stack = cases("surroundings")[1]["reference"], thinned()
    result = rfbook.analyze(read("muehlhaus_ind_frame", stack), stack, [1e9, theirs["f_L"]])
    ours = {"L": result.inductance[1], "R_1GHz": result.resistance[0], "Q_peak": result.peak_quality}
    return {name: value / theirs[name] - 1 for name, value in ours.items()}
