"""Termination and gain beside scikit-rf, and the search for the best load."""

import numpy as np
import skrf
from timing import seconds

import rfbook

from support import random_network

rng = np.random.default_rng(0)
four_port = random_network(rng, 4, 2001)


def ours():
    device = rfbook.mixed_mode(four_port, [(1, 2), (3, 4)])
    return device.two_port("d1", "d2", {"c1": 1j, "c2": -1}).transducer_gain()


def theirs():
    modes = four_port.copy()
    modes.se2gmm(2)
    for port, gamma in ((3, -1), (2, 1j)):
        load = skrf.Network(frequency=modes.frequency, s=np.full(len(modes), gamma), z0=25)
        modes = skrf.network.connect(modes, port, load, 0)
    return abs(modes.s[:, 1, 0]) ** 2


np.testing.assert_allclose(ours(), theirs())
fast, slow = seconds(ours, 21), seconds(theirs, 21)
print(f"4-port, 2001 points: {1e3 * fast:.2f} ms; scikit-rf {1e3 * slow:.1f} ms; {slow / fast:.1f} times")
for ports in (3, 4):
    device = rfbook.mixed_mode(random_network(rng, ports, 401), [])
    taken = seconds(lambda device=device: device.best_termination("s1", "s2"))
    print(f"best_termination, {ports}-port, 401 points: {1e3 * taken:.1f} ms")
