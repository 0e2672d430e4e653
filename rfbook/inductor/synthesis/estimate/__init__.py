"""A coil's impedance from its dimensions alone, as concentric rings. It steers the searches; no design reports it."""
