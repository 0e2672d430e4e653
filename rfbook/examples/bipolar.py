"""Bipolar amplifiers, and the board that one of them is printed on."""

import math
import warnings
from typing import Any

import numpy as np
import skrf

from rfbook.circuit.amplifier import Amplifier, matched
from rfbook.circuit.devices import THERMAL_VOLTAGE, Bipolar
from rfbook.circuit.netlist import Circuit
from rfbook.errors import InputError
from rfbook.inductor.synthesis.compact import checked_frequency
from rfbook.inductor.technology.sizes import size
from rfbook.inductor.technology.stackup import Stackup
from rfbook.network.propagation import LIGHT
from rfbook.units import Quantity, db, decibels, frequencies, from_db, positive, quantity, radio_frequency, si

# For so many tries at a gain, the coils are chosen afresh.
_FREE_TRIES = 3
_CURRENTS = (20e-6, 10e-3)


def fr4_line(length: Quantity, frequency: Any = None, *, noise: float = 0.002, seed: int = 0) -> skrf.Network:
    """A synthetic measurement of a microstrip 2.86 mm wide on 1.55 mm of FR4, with 35 µm copper.

    The board has a permittivity of 4.4 and a loss tangent of 0.02 at 1 GHz, and Djordjevic's dispersion. Each
    end has a connector: 8 mm of air line, 0.4 nH and 0.25 pF. `noise` is the rms error of each S-parameter.
    """
    f = np.linspace(10e6, 3e9, 300) if frequency is None else frequencies(frequency)
    sweep, span = skrf.Frequency.from_f(f, unit="Hz"), size(length, "The length", 5.0)
    with warnings.catch_warnings():
        # scikit-rf remarks that the copper is thin at the lowest frequencies.
        warnings.simplefilter("ignore", RuntimeWarning)
        sizes = {"w": 2.86e-3, "h": 1.55e-3, "t": 35e-6, "rho": 1 / 5.8e7, "rough": 0}
        board = skrf.media.MLine(sweep, z0_port=50, ep_r=4.4, tand=0.02, **sizes)
    air = skrf.media.DefinedGammaZ0(sweep, z0=50, gamma=2j * np.pi * f / LIGHT)
    connector = air.line(8e-3, "m") ** air.inductor(0.4e-9) ** air.shunt_capacitor(0.25e-12)
    line = connector ** board.line(span, "m") ** connector.flipped()
    errors = np.random.default_rng(seed).normal(size=(*line.s.shape, 2)) @ [1, 1j]
    line.s = line.s + positive(noise, "", "noise", or_zero=True) * errors / math.sqrt(2)
    line.name = f"synthetic line of {si(span, 'm')}"
    return line


def bipolar_stage(
    transistor: skrf.Network | None = None,
    *,
    emitter_inductance: Quantity = 2e-9,
    damping: Quantity | None = 150.0,
    current: Quantity = 2e-3,
) -> Circuit:
    """The unmatched common-emitter stage of chapter 1.

    `transistor` is a two-port, base to collector. With none, it is an assumed one of the thesis's class at
    this `current`: β = 100, a transit time of 25 ps, junctions of 1 pF and 0.3 pF, and 12 Ω and 1 nH in the
    base. `damping` is a resistor across the collector, and comes with 22 Ω in series with the output.
    """
    stage = Circuit(getattr(transistor, "name", None) or "bipolar stage")
    if transistor is None:
        i = positive(current, "A", "The current")
        capacitances = {"c_pi": 1e-12 + 25e-12 * i / THERMAL_VOLTAGE, "c_mu": 0.3e-12}
        model = Bipolar(current=i, base_resistance=12, emitter_resistance=1, early_voltage=30, **capacitances)
        stage.bipolar("Q1", "c", "b", "e", model).inductor("Lb", "in", "b", 1e-9).resistor(
            "Rb", "in", 0, 47e3
        )
    else:
        stage.block("Q1", ["in", "c"], transistor, common="e")
    stage.inductor("LE", "e", 0, emitter_inductance).port("in")
    if damping is None:
        return stage.port("c")
    return (
        stage.resistor("Rc", "c", 0, positive(damping, "ohm", "damping"))
        .resistor("Ro", "c", "out", 22)
        .port("out")
    )


def differential_pair(current: Quantity) -> Circuit:
    """An unmatched cascode pair with `current` in each side: inputs 1 (+), 2 (-); outputs 3 (+), 4 (-).

    The transistors are invented ones, with a transit time of 3 ps. The resistors of 400 Ω bias and damp it.
    """
    i = positive(current, "A", "The current")
    capacitances = {"c_pi": 60e-15 + 3e-12 * i / THERMAL_VOLTAGE, "c_mu": 10e-15}
    model = Bipolar(current=i, base_resistance=8, emitter_resistance=2, early_voltage=50, **capacitances)
    pair = Circuit("differential stage").resistor("Rtail", "tail", 0, 300)
    for side, other in ("+-", "-+"):
        pair.bipolar(f"Q1{side}", f"x{side}", f"in{side}", "tail", model)
        pair.bipolar(f"Q2{side}", f"out{other}", 0, f"x{side}", model)
        pair.resistor(f"Rb{side}", f"in{side}", 0, 400).resistor(f"Rc{side}", f"out{side}", 0, 400)
    return pair.pair("in+", "in-").pair("out+", "out-")


def differential_stage(
    frequency: Quantity, gain_db: float, stackup: Stackup | str | None, **options: Any
) -> tuple[Amplifier, float]:
    """`differential_pair`, matched by `build_amplifier` with its `options`, and the current that gives the gain.

    The gain is met within 0.1 dB, with the coils' loss.
    """
    from scipy.optimize import brentq

    f, wanted = radio_frequency(frequency), quantity(gain_db, "dB", "The gain")

    def ideal(log_current: float) -> float:
        path = differential_pair(math.exp(log_current)).mixed_mode(f).two_port("d1", "d2")
        return float(db(np.where(path.stable, path.max_available_gain, path.max_stable_gain)[0]))

    loss, span = 0.0, np.log(_CURRENTS)
    gammas, earlier = (options.pop("gamma_source", None), options.pop("gamma_load", None)), []
    for _ in range(8):
        if not ideal(span[0]) < wanted + loss < ideal(span[1]):
            least, most = (f"{ideal(end) - loss:.1f} dB" for end in span)
            raise InputError(f"At {si(f, 'Hz')} this stage gives from {least} to {most}, not {wanted:g} dB.")
        current = float(
            f"{math.exp(brentq(lambda x, lost=loss: ideal(x) - lost - wanted, *span, xtol=1e-4)):.3g}"
        )
        # The gain jumps where a coil gains a turn, so after a few tries the coils stay as they are.
        earlier.append(core := differential_pair(current))
        amplifier = matched(core, earlier[:_FREE_TRIES][-1], checked_frequency(f), gammas, stackup, options)
        if abs(miss := db(amplifier.gain / from_db(wanted))) < 0.1:
            return amplifier, current
        loss -= miss
    raise InputError(
        f"The gain does not settle at {wanted:g} dB; the last try gave {decibels(amplifier.gain)}."
    )
