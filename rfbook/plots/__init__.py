"""Figures shared by the chapters and the panels. Only this part of the library uses matplotlib."""

from rfbook.plots import sketches
from rfbook.plots.charts import smith
from rfbook.plots.inductors import inductor_curves
from rfbook.plots.style import frequency_axis, use_style

__all__ = ["frequency_axis", "inductor_curves", "sketches", "smith", "use_style"]
