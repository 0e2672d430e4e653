"""The drawings of the chapters."""

from rfbook.plots.sketches.amplifiers import (
    active_balun,
    bipolar_amplifier,
    cascode_pair,
    folded_cascode,
    trade_offs,
    two_lines,
)
from rfbook.plots.sketches.inductor import (
    coil_circuit,
    coil_on_silicon,
    image_charge,
    partial_inductances,
    skin_layer,
    two_cells,
)
from rfbook.plots.sketches.measuring import one_path_fixtures, probe_pads
from rfbook.plots.sketches.n_port import (
    balanced_section,
    balun_model,
    power_amplifier,
    third_port,
    three_port,
)
from rfbook.plots.sketches.synthesis import slab_images, two_loops
from rfbook.plots.sketches.two_port import (
    driven_coil,
    inductor_model,
    mode_view,
    oscillator_tanks,
    standard_drives,
)

__all__ = [
    "active_balun",
    "balanced_section",
    "balun_model",
    "bipolar_amplifier",
    "cascode_pair",
    "coil_circuit",
    "coil_on_silicon",
    "driven_coil",
    "folded_cascode",
    "image_charge",
    "inductor_model",
    "mode_view",
    "one_path_fixtures",
    "oscillator_tanks",
    "partial_inductances",
    "power_amplifier",
    "probe_pads",
    "skin_layer",
    "slab_images",
    "standard_drives",
    "third_port",
    "three_port",
    "trade_offs",
    "two_cells",
    "two_lines",
    "two_loops",
]
