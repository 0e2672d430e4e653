"""The π-model: a coil as a few parts that a person can read."""
