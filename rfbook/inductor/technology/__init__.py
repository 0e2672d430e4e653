"""Technologies: stack-ups, their files and presets, and the extraction of a board's substrate."""
