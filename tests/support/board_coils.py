"""Seeded board coils, and references for their inductance."""

import numpy as np

from rfbook import InputError, Metal, Stackup, analyze, board_spiral

# c1 to c4 of the current-sheet formula (Mohan et al., IEEE JSSC 34(10), 1999).
MOHAN = {"rectangular": (1.27, 2.07, 0.18, 0.13), "round": (1.0, 2.46, 0.0, 0.2)}


def random_board_coil(seed):
    """A layout, its stack-up's name and its arguments. Sizes lean toward the rules, and holes toward the smallest."""
    rng = np.random.default_rng(seed)
    while True:
        layers, shape = int(rng.integers(1, 5)), ("rectangular", "round")[seed % 2]
        width, spacing = (2e-6 * round(75 * most ** max(rng.uniform(-0.3, 1), 0)) for most in (25, 8))
        turns = int(rng.integers(2, 11)) / 2
        short = round(2 * turns * (width + spacing) + 3e-3 * 6 ** rng.random(), 4)
        arguments = {
            "turns": turns,
            "width": width,
            "spacing": spacing,
            "outline": tuple(rng.permutation([short, round(short * max(rng.uniform(0, 2), 1), 4)])),
            "shape": shape,
            "layers": layers,
            "stackup": "pcb4" if layers > 2 or rng.random() < 0.3 else "pcb2",
            "chamfer": round(short * max(rng.uniform(-0.25, 0.25), 0), 4) * (shape == "rectangular"),
        }
        try:
            return board_spiral(**arguments), arguments["stackup"], arguments
        except InputError as refusal:
            if "does not fit" not in str(refusal):
                raise


def mohan(shape, turns, width, spacing, outer):
    c1, c2, c3, c4 = MOHAN[shape]
    inner = outer - 2 * turns * width - 2 * (turns - 1) * spacing
    fill = (outer - inner) / (outer + inner)
    return 1e-7 * np.pi * turns**2 * (outer + inner) * c1 * (np.log(c2 / fill) + c3 * fill + c4 * fill**2)


def redrawn_error(case):
    """In L, for a measured board of ../shared/reference/pcb_coils.json with our own leads, vias and pads."""
    heights = [*case["z_layers"], -1.6e-3]
    stack = Stackup([], [Metal(str(k), z, 30e-6, 5.8e7) for k, z in enumerate(heights)])
    # The outline also holds the strip of pads, which are as wide as the trace or 0.6 mm.
    across, tall = case["d_out"], case["d_out"] + max(case["w"], 0.6e-3) + case["s"]
    shape = {"shape": "round", "sides": 32, "outline": tall} if case["shape"] == "circular" else {}
    layout = board_spiral(
        turns=case["turns"],
        width=case["w"],
        spacing=case["s"],
        layers=[str(k) for k in range(len(case["z_layers"]))],
        stackup=stack,
        **(shape or {"outline": (across, tall)}),
    )
    return analyze(layout, stack, 100e3, capacitance=False, tolerance=0.05).inductance[0] / case["L"] - 1
