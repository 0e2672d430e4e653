"""The drawings of the chapters."""

from rfbook.plots.sketches.amplifiers import (
    active_balun,
    bipolar_amplifier,
    cascode_pair,
    folded_cascode,
    trade_offs,
    two_lines,
)
from rfbook.plots.sketches.inductor import two_cells
from rfbook.plots.sketches.n_port import power_amplifier, three_port
from rfbook.plots.sketches.synthesis import slab_images, two_loops
from rfbook.plots.sketches.two_port import inductor_model, mode_view, standard_drives

__all__ = [
    "active_balun",
    "bipolar_amplifier",
    "cascode_pair",
    "folded_cascode",
    "inductor_model",
    "mode_view",
    "power_amplifier",
    "slab_images",
    "standard_drives",
    "three_port",
    "trade_offs",
    "two_cells",
    "two_lines",
    "two_loops",
]
