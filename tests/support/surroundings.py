"""Coils with metal round or under them, and the solver's error on each against full-wave references."""

from dataclasses import replace

import numpy as np

import rfbook

from support.references import cases

_SWEEP = np.union1d([1e9, 5e9], np.linspace(2e8, 3.4e10, 60))
_OUTER_EDGE, _FRAME = 73.85e-6, 20e-6
CHANGES = ("L_1GHz", "L_5GHz", "Q_peak", "SRF")


def thinned():
    """sg13g2 on 180 um of silicon, as the references have it."""
    stack = rfbook.load_stackup("sg13g2")
    bulk, *rest = stack.dielectrics
    metals = [replace(metal, z=metal.z - bulk.thickness + 180e-6) for metal in stack.metals]
    return replace(stack, dielectrics=[replace(bulk, thickness=180e-6), *rest], metals=metals)


def _figures(layout):
    result = rfbook.analyze(layout, thinned(), _SWEEP, progress=False)
    return np.array([*result.inductance[np.isin(_SWEEP, [1e9, 5e9])], result.peak_quality, result.srf])


def changes(names=None):
    """For each frame and the solid plane: our changes and Palace's (V. Mühlhaus), in per cent, by figure."""
    case = cases("surroundings")[0]
    coil = rfbook.trace(case["centre_line"], case["width"])

    def framed(name):
        if name == "solid Metal1 plane":
            return coil + rfbook.plane(side=2 * (_OUTER_EDGE + 150e-6 + _FRAME), metal="Metal1")
        margin = 1e-6 * float(name.split()[1])
        return coil + rfbook.ring(inner_diameter=2 * (_OUTER_EDGE + margin), width=_FRAME, metal="Metal1")

    base, found = _figures(framed("frame 150")), {}
    for name, theirs in case["reference"]["change against frame 150, per cent"].items():
        if names is None or name in names:
            ours = dict(zip(CHANGES, 100 * (_figures(framed(name)) / base - 1), strict=True))
            found[name] = {figure: (ours[figure], value) for figure, value in theirs.items()}
    return found
