"""Small-signal circuits with noise, and the design of amplifiers."""
