"""Generators of spiral and symmetric coils, and of transformers.

They know no stack-up. Every gap that they leave is at least the spacing asked for, but for a smaller hole.
"""

from rfbook.inductor.geometry.shapes.arguments import checked_sides
from rfbook.inductor.geometry.shapes.fitting import DoesNotFit
from rfbook.inductor.geometry.shapes.mirrored import least_symmetric_hole, symmetric
from rfbook.inductor.geometry.shapes.spirals import least_spiral_hole, spiral
from rfbook.inductor.geometry.shapes.transformers import transformer

__all__ = [
    "DoesNotFit",
    "checked_sides",
    "least_spiral_hole",
    "least_symmetric_hole",
    "spiral",
    "symmetric",
    "transformer",
]
