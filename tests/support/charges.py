"""The solver's capacitance against published cross-sections, finite volumes and collocation on boxes."""

from dataclasses import replace

import numpy as np

from rfbook import Dielectric, Metal, Stackup, analyze, load_stackup, trace

from support import boxes, finite_volumes

UM = 1e-6
# Width, gap, frequency, and the capacitance per metre of two TopMetal2 strips on sg13g2 in the odd mode, under a
# flat cover and under the true one. Modelled by finite volumes on the cross-section.
CROSS_SECTIONS = [
    (12 * UM, 3 * UM, 1e9, 2.297e-10 - 2.936e-12j, 1.972e-10 - 2.6e-12j),
    (12 * UM, 3 * UM, 5e9, 2.237e-10 - 4.331e-12j, 1.917e-10 - 3.935e-12j),
    (5 * UM, 2 * UM, 1e9, 2.532e-10 - 8.659e-13j, 2.174e-10 - 6.938e-13j),
    (5 * UM, 2 * UM, 5e9, 2.513e-10 - 1.426e-12j, 2.159e-10 - 1.179e-12j),
    (8 * UM, 200 * UM, 1e9, 8.326e-11 - 1.487e-11j, 7.707e-11 - 1.302e-11j),
    (8 * UM, 200 * UM, 5e9, 6.061e-11 - 1.128e-11j, 5.678e-11 - 1.028e-11j),
]
# In micrometres: the widths of two traces that cross in air, their thickness and their clearance.
CROSSINGS = [(12, 12, 2.5, 2.8), (15, 15, 1, 0.5), (5, 20, 2, 5), (10, 10, 0.5, 1), (5, 5, 3, 2.8)]


def flat_sg13g2():
    """With its passivation as flat layers above the top metal."""
    stack = load_stackup("sg13g2")
    layers = [*stack.dielectrics, Dielectric(4.5 * UM, 4.1), Dielectric(0.4 * UM, 6.6)]
    return replace(stack, dielectrics=layers, covers=())


def between(layout, stack, frequency, **options):
    """The capacitance matrix between the conductors, each with both its ports at one voltage."""
    # The electric field depends only on conductivity over frequency. Scaling both down removes the inductance.
    scale = 1e-4
    layers = [replace(layer, conductivity=scale * layer.conductivity) for layer in stack.dielectrics]
    s = analyze(layout, replace(stack, dielectrics=layers), scale * frequency, **options).network.s[0]
    both = np.repeat(np.eye(len(s) // 2), 2, axis=0)
    common, unit = both.T @ s @ both / 2, np.eye(len(s) // 2)
    return np.linalg.solve(unit + common, unit - common) / 25 / (2j * np.pi * scale * frequency)


def per_metre(stack, strips, frequency, **options):
    """Between long `strips`, each (left, right, metal): the difference of two lengths, which has no ends."""
    length = 10 * np.ptp([strip[:2] for strip in strips]) + 200 * UM
    totals = []
    for x in (length, 2 * length):
        first, *others = (trace([(0, (a + b) / 2, m), (x, (a + b) / 2, m)], b - a) for a, b, m in strips)
        totals.append(between(sum(others, first), stack, frequency, **options))
    return (totals[1] - totals[0]) / length


def pair(width, gap, metal="TopMetal2"):
    return [(0, width, metal), (width + gap, 2 * width + gap, metal)]


def odd(matrix):
    """With 1 V and -1 V in turn on the strips, for one strip."""
    volts = (-1) ** np.arange(len(matrix))
    return volts @ matrix @ volts / len(matrix)


def errors(ours, true):
    """Of the capacitance and of its loss."""
    return ours.real / true.real - 1, ours.imag / true.imag - 1


def cross_section_errors():
    """(case, flat or conformal, capacitance or loss)."""
    stacks = flat_sg13g2(), load_stackup("sg13g2")
    return np.array(
        [
            [errors(odd(per_metre(s, pair(w, gap), f)), c) for s, c in zip(stacks, true, strict=True)]
            for w, gap, f, *true in CROSS_SECTIONS
        ]
    )


def strip_errors(stack, strips, frequency):
    """In the odd mode, against `finite_volumes`."""
    true = finite_volumes.capacitance(stack, strips, frequency)
    return errors(odd(per_metre(stack, strips, frequency)), odd(true))


def crossing_error(lower, upper, thickness, clearance, step=0.4):
    """Of the capacitance between two traces that cross, each eight times as long as the wider is wide."""
    a, b, t, top = UM * np.array([lower, upper, thickness, thickness + clearance])
    half = 4 * max(a, b)
    stack = Stackup([], [Metal("a", 0, t, 3e7), Metal("b", top, t, 3e7)])
    layout = trace([(-half, 0, "a"), (half, 0, "a")], a) + trace([(0, -half, "b"), (0, half, "b")], b)
    solids = [[(-half, half), (-a / 2, a / 2), (0, t)], [(-b / 2, b / 2), (-half, half), (top, top + t)]]
    return between(layout, stack, 1e9)[0, 1].real / boxes.capacitance(solids, step * UM)[0, 1] - 1
