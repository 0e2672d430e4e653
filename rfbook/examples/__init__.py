"""Devices for the chapters and panels. They are invented models, unless they say otherwise."""

from rfbook.examples.bipolar import bipolar_stage, differential_pair, differential_stage, fr4_line
from rfbook.examples.cmos import cmos_lna, cmos_transistor
from rfbook.examples.coils import cmos_coils, ihp_inductor, ihp_measurement
from rfbook.examples.measurements import one_path_choke, wafer_inductor
from rfbook.examples.networks import active_balun, differential_amplifier, lumped_inductor

__all__ = [
    "active_balun",
    "bipolar_stage",
    "cmos_coils",
    "cmos_lna",
    "cmos_transistor",
    "differential_amplifier",
    "differential_pair",
    "differential_stage",
    "fr4_line",
    "ihp_inductor",
    "ihp_measurement",
    "lumped_inductor",
    "one_path_choke",
    "wafer_inductor",
]
