"""Network theory: files, modes, terminations and two-port design."""
