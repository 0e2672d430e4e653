"""Figures shared by the chapters and the panels. Only this part of the library uses matplotlib."""

from rfbook.plots import sketches
from rfbook.plots.charts import draw_circle, smith
from rfbook.plots.flow import flow_diagram
from rfbook.plots.inductors import inductor_curves
from rfbook.plots.ladders import schematic
from rfbook.plots.layouts import current_map, layout
from rfbook.plots.loss_split import losses
from rfbook.plots.pi_circuit import pi_model
from rfbook.plots.stackups import cross_section
from rfbook.plots.style import frequency_axis, use_style

__all__ = [
    "cross_section",
    "current_map",
    "draw_circle",
    "flow_diagram",
    "frequency_axis",
    "inductor_curves",
    "layout",
    "losses",
    "pi_model",
    "schematic",
    "sketches",
    "smith",
    "use_style",
]
