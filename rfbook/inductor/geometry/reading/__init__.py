"""Reading GDSII: from the polygons that were drawn to centre lines, vias, sheets and ports."""
