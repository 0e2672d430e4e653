"""The drawings of the chapters."""

from rfbook.plots.sketches.inductor import two_cells
from rfbook.plots.sketches.n_port import power_amplifier, three_port
from rfbook.plots.sketches.synthesis import slab_images, two_loops
from rfbook.plots.sketches.two_port import inductor_model, mode_view, standard_drives

__all__ = [
    "inductor_model",
    "mode_view",
    "power_amplifier",
    "slab_images",
    "standard_drives",
    "three_port",
    "two_cells",
    "two_loops",
]
