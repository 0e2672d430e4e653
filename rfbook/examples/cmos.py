"""A model of the thesis's single-ended-to-differential CMOS amplifier (chapter 6).

The topology, the widths of M1 to M4, the two stages' currents, Ls, Lg and CF are published. Everything else
is assumed or follows from a stated rule; nothing is fitted to the chip's measurements.
"""

import math

from rfbook.circuit.devices import THERMAL_VOLTAGE, Mosfet
from rfbook.circuit.netlist import Circuit
from rfbook.errors import InputError, unknown
from rfbook.examples.coils import cmos_coils
from rfbook.inductor.technology.sizes import size
from rfbook.network.matching import matching_networks
from rfbook.units import Quantity, positive

FREQUENCY = 868e6
_OMEGA = 2 * math.pi * FREQUENCY
_LENGTH, _OXIDE, _SLOPE = 0.35e-6, 4.6e-3, 1.3
_GAIN_FACTOR = {"n": 170e-6, "p": 58e-6}


def cmos_transistor(width: Quantity, current: Quantity, *, channel: str = "n") -> Mosfet:
    """A 0.35 µm transistor of an assumed, typical process, in weak to strong inversion.

    gm follows the EKV interpolation with a slope factor of 1.3. The oxide has 4.6 fF/µm², and each micron
    of width 0.12 fF of overlap and 0.5 fF of junction. The Early voltage is 5 V; gamma is 1 and delta 2.
    """
    if channel not in _GAIN_FACTOR:
        raise unknown("channel", channel, _GAIN_FACTOR)
    w, i = size(width, "The width", 0.05), positive(current, "A", "The current")
    if i > 1e3 * w:
        raise InputError(f"{i:g} A is more than a transistor of this width can carry, about 1 mA per micron.")
    inversion = i / (2 * _SLOPE * _GAIN_FACTOR[channel] * w / _LENGTH * THERMAL_VOLTAGE**2)
    gm = i / (_SLOPE * THERMAL_VOLTAGE) * 2 / (1 + math.sqrt(1 + 4 * inversion))
    return Mosfet(
        gm=gm,
        cgs=2 / 3 * _OXIDE * w * _LENGTH,
        overlap=0.12e-9 * w,
        cgd=0.12e-9 * w,
        cdb=0.5e-9 * w,
        csb=0.5e-9 * w,
        gds=i / 5,
        gmb=(_SLOPE - 1) * gm,
        gate_resistance=0.8e-3 / w,
        gamma=1.0,
        delta=2.0,
        alpha=1 / _SLOPE,
    )


def cmos_lna(
    *,
    width: Quantity = 800e-6,
    current: Quantity = 2e-3,
    cd: Quantity = 0.0,
    ls: Quantity = 3e-9,
    lg: Quantity = 25e-9,
    tail: Quantity = 25e-9,
    coils: str = "optimised",
) -> Circuit:
    """The amplifier for 868 MHz, from DC to 10 GHz: input 1, outputs 2 (+) and 3 (-).

    Its tanks are tuned and its output is matched anew for any arguments. The input match is left to them.

    Parameters
    ----------
    width, current
        Of M1, the input transistor.
    cd, ls, lg
        The input match. A value other than 3 nH or 25 nH scales that solved coil, and so keeps its Q.
    tail
        What feeds the balun's pair: an inductance, or ``"transistor"``.
    coils
        ``"optimised"`` or ``"compact"``.
    """
    coil, lna = cmos_coils(coils), Circuit("CMOS LNA")
    m1, m2 = cmos_transistor(width, current), cmos_transistor(280e-6, 0.96e-3, channel="p")
    pair, cascode = cmos_transistor(1200e-6, 2.71e-3 / 2), cmos_transistor(300e-6, 2.71e-3 / 2)

    lna.block("Lg", ["g1", "in"], coil["25 nH"], parallel=25e-9 / positive(lg, "H", "lg"))
    lna.resistor("Rg", "g1", 0, 20e3).capacitor("Cd", "g1", "s1", cd).mosfet("M1", "d1", "g1", "s1", m1)
    lna.block("Ls", [0, "s1"], coil["3 nH"], parallel=3e-9 / positive(ls, "H", "ls"))
    lna.block("Lc", [0, "d1"], coil["25 nH"]).mosfet("M2", "g3", 0, "d1", m2)
    lna.block("L1", [0, "g3"], coil["12 nH"])

    lna.mosfet("M3", "d3", "g3", "tail", pair).mosfet("M4", "d4", "g4", "tail", pair)
    lna.capacitor("CF", "d3", "g4", 1e-12).resistor("R1", "g4", 0, 10e3)
    lna.mosfet("M5", "d5", 0, "d3", cascode).mosfet("M6", "d6", 0, "d4", cascode)
    if tail != "transistor":
        lna.block("Lt", [0, "tail"], coil["25 nH"], parallel=25e-9 / positive(tail, "H", "tail"))
    else:
        # With a 1.5 V supply the tail gets some 0.1 V, so it must be wide and is barely saturated.
        source = cmos_transistor(1200e-6, 2.71e-3)
        lna.mosfet("M7", "tail", 0, 0, Mosfet(**vars(source) | {"gds": 2.71e-3 / 1.0}))
    lna.block("T", ["d5", "d6", 0], coil["25 nH tapped"])

    lna.port("in")
    if (spare := _tuning(lna, "d1", without=["M2"]) - m2.cgs - m2.overlap - m2.csb) > 0:
        lna.capacitor("Cc", "d1", 0, spare)
    lna.capacitor("C1", "g3", 0, max(_tuning(lna.copy().pair("d5", "d6"), "g3"), 0))
    seen = lna.copy().pair("d5", "d6").mixed_mode(FREQUENCY).impedance("d1", {"c1": "open"}).item() / 2
    wanted = [("shunt", "C"), ("series", "C")]
    for network in matching_networks(50, seen.conjugate(), FREQUENCY):
        if [(element.placement, element.kind) for element in network.elements] == wanted:
            shunt, series = (element.value for element in network.elements)
            for side, drain in (("+", "d5"), ("-", "d6")):
                lna.capacitor(f"Cp{side}", drain, 0, shunt).capacitor(
                    f"Co{side}", drain, f"out{side}", series
                )
            return lna.pair("out+", "out-")
    raise InputError("With these values the output cannot be matched by capacitors.")


def _tuning(circuit: Circuit, node: str, without: tuple[str, ...] | list[str] = ()) -> float:
    """The capacitance that resonates a node."""
    probed = circuit.copy(without=without).port(node)
    device = probed.mixed_mode(FREQUENCY)
    return float(-(1 / device.impedance(device.ports[-1])).imag[0] / _OMEGA)
