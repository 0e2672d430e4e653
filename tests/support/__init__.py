"""Oracles and fixtures that several test files share. None of them uses the code under test."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import skrf

ROOT = Path(__file__).resolve().parents[2]
AWKWARD = ROOT / "tests" / "data" / "touchstone"


def lacking(reason):
    """Skip for want of something outside the repository; in CI, fail."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        lacking(f"needs ../shared/{name}, which is other people's data and not in the repository")
    return path


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or lacking(f"needs {names[0]} on PATH")


def random_complex(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def random_loads(rng, *shape, most=0.95):
    return most * np.sqrt(rng.random(shape)) * np.exp(2j * np.pi * rng.random(shape))


def network(s, z0=50, f=None, **options):
    s = np.array(s, dtype=complex, ndmin=3)
    f = np.arange(1, len(s) + 1) * 1e9 if f is None else f
    return skrf.Network(frequency=skrf.Frequency.from_f(f, unit="Hz"), s=s, z0=z0, **options)


def random_network(rng, ports, points=5, norm=0.9, z0=50, **options):
    """Complex, asymmetric and non-reciprocal; passive if `norm` is below 1."""
    s = random_complex(rng, points, ports, ports)
    s *= norm / np.linalg.norm(s, 2, axis=(1, 2), keepdims=True)
    return network(s, np.broadcast_to(z0, (points, ports)), **options)


def solve_waves(s, gammas, driven):
    """(a, b) from b = S a and a = diag(gammas) b + e, for one matrix."""
    source = np.eye(len(s))[driven]
    a = np.linalg.solve(np.eye(len(s)) - np.diag(gammas) @ s, source)
    return a, s @ a


def nodal_impedances(branches, ports):
    """The Z matrix at the nodes `ports` of a circuit of (node, node, impedance); node 0 is ground."""
    nodes = list(dict.fromkeys([0, *ports, *(node for branch in branches for node in branch[:2])]))
    y = np.zeros((len(nodes), len(nodes)), dtype=complex)
    for first, second, impedance in branches:
        ends = [nodes.index(first), nodes.index(second)]
        y[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / impedance
    return np.linalg.inv(y[1:, 1:])[: len(ports), : len(ports)]
