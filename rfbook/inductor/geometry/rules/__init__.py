"""Checking the polygons of a layout against its stack-up's design rules."""
