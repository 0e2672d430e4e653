"""Putting metal on the grid without breaking a stack-up's rules. All lengths here are in steps of the grid.

Rounding each corner would tilt a slanting edge, and could take a width or a gap under its rule. So it is the edges
that are rounded: `edges` gives each a whole offset, `demands` lists the distances that must hold between them,
and `solving` finds the least change to the rounded offsets that keeps them all.
"""
