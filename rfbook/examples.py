"""Invented devices for the chapters and panels. None of them is a measurement."""

from typing import Any

import numpy as np
import skrf

from rfbook.arrays import Complex, Real
from rfbook.network import waves
from rfbook.units import Quantity, frequencies, positive


def lumped_inductor(
    frequency: Any = None,
    *,
    inductance: Quantity = 3e-9,
    resistance: Quantity = 4.0,
    shunt_capacitance: tuple[Quantity, Quantity] = (60e-15, 240e-15),
    shunt_resistance: tuple[Quantity, Quantity] = (300.0, 100.0),
) -> skrf.Network:
    """A π model of an on-chip spiral: R and L in series, and C in series with R from each end to ground.

    The defaults are lopsided, as a spiral is: its wide outer turn has the larger capacitance. The default
    sweep has 401 points from 50 MHz to 16.05 GHz, 2.45 GHz among them.
    """
    f = np.linspace(0.05e9, 16.05e9, 401) if frequency is None else frequencies(frequency)
    jw = 2j * np.pi * f
    series = positive(resistance, "ohm", "The resistance", or_zero=True)
    series_z = series + jw * positive(inductance, "H", "The inductance", or_zero=True)
    shunts = []
    for capacitance, loss in zip(shunt_capacitance, shunt_resistance, strict=True):
        y = jw * positive(capacitance, "F", "A shunt capacitance", or_zero=True)
        shunts.append(y / (1 + y * positive(loss, "ohm", "A shunt resistance", or_zero=True)))
    # Two states that exist even where the coil is a short: both ends at 1 V, and 1 A through the coil.
    one = np.ones_like(jw)
    v = np.array([[one, series_z], [one, 0 * one]])
    i = np.array([[shunts[0], shunts[0] * series_z + 1], [shunts[1], -one]])
    return _network(f, np.moveaxis(v, -1, 0), np.moveaxis(i, -1, 0), "lumped inductor")


def _network(frequency: Real, v: Complex, i: Complex, name: str) -> skrf.Network:
    s = waves.scattering(v, i, np.full(v.shape[-1], 50.0))
    return skrf.Network(frequency=skrf.Frequency.from_f(frequency, unit="Hz"), s=s, z0=50, name=name)
