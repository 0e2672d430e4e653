"""Conductors, their generators, the polygons that are drawn, and the checks on them."""
