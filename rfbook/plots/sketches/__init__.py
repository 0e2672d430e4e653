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
from rfbook.plots.sketches.synthesis import (
    coil_wanted,
    layers_in_series,
    pi_circuit,
    slab_images,
    spiral_dimensions,
    two_loops,
    via_rules,
)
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
    "coil_wanted",
    "driven_coil",
    "folded_cascode",
    "image_charge",
    "inductor_model",
    "layers_in_series",
    "mode_view",
    "one_path_fixtures",
    "oscillator_tanks",
    "partial_inductances",
    "pi_circuit",
    "power_amplifier",
    "probe_pads",
    "skin_layer",
    "slab_images",
    "spiral_dimensions",
    "standard_drives",
    "third_port",
    "three_port",
    "trade_offs",
    "two_cells",
    "two_lines",
    "two_loops",
    "via_rules",
]
