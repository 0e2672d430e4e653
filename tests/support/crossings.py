"""One trace over another at a right angle, in cells that carry current in all three directions."""

import numpy as np

from rfbook import Metal, Stackup, analyze, trace

from support.voxels import graded, impedances, joined

CONDUCTIVITY = 3e7


def added_impedance(driver, plate, gap, frequency, finest=0.3, growth=1.8):
    """What the plate adds to the driver over it. Each is (width, thickness) in micrometres."""
    (a, top), (b, low) = driver, plate
    size = max(a, b) + gap + top + low

    def axis(width, reach, beside):
        lead = graded(width / 2, reach, beside, reach, growth)
        return joined(-lead, graded(-width / 2, width / 2, finest, growth=growth), lead)

    x, y = (
        joined(axis(b, 5 * size, size / 3), np.array([-1, 1]) * (5 * size + 0.01)),
        axis(a, 2 * size, size / 8),
    )
    z = joined(
        graded(0, low, min(finest, low / 4), growth=growth), graded(low + gap, low + gap + top, 2 * finest)
    )
    ends = [lambda x, _, z, side=side: (side * x > 5 * size) & (z > low) for side in (-1, 1)]
    alone, both = (
        impedances(
            [x, y, z],
            lambda x, y, z, there=there: (
                CONDUCTIVITY * (((abs(y) < a / 2) & (z > low + gap)) | ((abs(x) < b / 2) & (z < low) & there))
            ),
            ends,
            frequency,
        )
        for there in (False, True)
    )
    return both - alone


def solved_addition(driver, plate, gap, frequency, **options):
    """The same from the solver."""
    (a, top), (b, low), gap = 1e-6 * np.array(driver), 1e-6 * np.array(plate), 1e-6 * gap
    size = max(a, b) + gap + top + low
    stack = Stackup([], [Metal("low", 0, low, CONDUCTIVITY), Metal("top", low + gap, top, CONDUCTIVITY)])
    over, under = (
        trace([(-5 * size, 0, "top"), (5 * size, 0, "top")], a),
        trace([(0, -2 * size, "low"), (0, 2 * size, "low")], b),
    )
    both, alone = (
        analyze(layout, stack, frequency, capacitance=False, **options) for layout in (over + under, over)
    )
    return both.impedance - alone.impedance
