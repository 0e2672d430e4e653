"""Planar inductors: technologies, layouts, the field solver, synthesis and export."""
