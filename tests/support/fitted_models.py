"""Fitted circuits checked from outside: by plain matrix algebra, by a nodal solve and in ngspice."""

import re

import numpy as np

from support import network, nodal_impedances, random_complex
from support.spice import run_ngspice

_MULTIPLES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "": 1, "k": 1e3, "M": 1e6}


def seen(s, connection):
    """The impedance of the first winding, from S on 50 Ω. Ports that the connection does not name are open."""
    unit = np.eye(s.shape[1])
    y = np.linalg.solve(unit + s, unit - s) / 50
    if connection == "differential":
        drive = unit[0] - unit[1]
        return np.linalg.pinv(y, rcond=1e-12) @ drive @ drive
    kept = [k for k in range(len(unit)) if k != int(connection.split()[1]) - 1]
    return np.linalg.pinv(y[:, kept][:, :, kept], rcond=1e-12)[:, 0, 0]


def errors(s, true, connection):
    """The largest relative errors in L and in Q."""
    z, wanted = seen(s, connection), seen(true, connection)
    return abs(z.imag / wanted.imag - 1).max(), abs(z.imag / z.real * wanted.real / wanted.imag - 1).max()


def printed(model):
    """The parts as a reader takes them from the table, in SI units."""
    rows = re.findall(r"^([RLC]\w*) +([\d.]+) (\w?)[HFΩ]\b", repr(model), re.MULTILINE)
    return {name: float(number) * _MULTIPLES[prefix] for name, number, prefix in rows}


def typed_in(parts, name="mine"):
    """The textbook's circuit, wired without a look at the model's own netlist."""
    wiring = {"Ls": "1 x", "Rs": "x y" if "Rsk" in parts else "x 2", "Lsk": "y 2", "Rsk": "y 2", "Cs": "1 2"}
    for n in "12":
        below = f"sub{n}" if f"Rsi{n}" in parts else "g"
        wiring |= {f"Cox{n}": f"{n} {below}", f"Rsi{n}": f"sub{n} g", f"Csi{n}": f"sub{n} g"}
    lines = [f"{part} {wiring[part]} {value:g}" for part, value in parts.items()]
    return "\n".join([f".subckt {name} 1 2 g", *lines, ".ends", ""])


def simulated(folder, text, name, ports, band, points=7):
    """Frequencies, and S on 50 Ω, from ngspice: one copy of the subcircuit for each port that is driven."""
    deck, nodes = text, [[f"n{k}_{j}" for j in range(ports)] for k in range(ports)]
    for k, pins in enumerate(nodes):
        deck += f"X{k} {' '.join(pins)} 0 {name}\nI{k} 0 {pins[k]} dc 0 ac 0.04\n"
        deck += "".join(f"R{pin} {pin} 0 50\n" for pin in pins)
    vectors = " ".join(f"v({pin})" for pins in nodes for pin in pins)
    f, *parts = run_ngspice(folder, deck, [f"ac lin {points} {band[0]} {band[1]}"], vectors)
    voltages = np.array(parts[::2]) + 1j * np.array(parts[1::2])
    return f, voltages.T.reshape(-1, ports, ports) - np.eye(ports)


def dc_resistances(folder, text, name, ports, settle):
    """Of the first winding between two 25 Ω, at the operating point and `settle` seconds after a step."""
    others = "".join(f" o{k}" for k in range(2, ports))
    deck = f"{text}X1 a b{others} 0 {name}\nV1 in 0 dc 1 pulse(0 1 0 {settle / 200})\nRa in a 25\nRb b 0 25\n"
    deck += "".join(f"Ro{k} o{k} 0 1e9\n" for k in range(2, ports))
    analyses = ("op", f"tran {settle / 500} {settle}")
    return [25 / run_ngspice(folder, deck, [analysis], "v(b)")[-1, -1] - 50 for analysis in analyses]


def synthetic(parts, f, noise=0.0, seed=0):
    """A two-port of known parts, with independent noise in each S-parameter."""
    s = []
    for jw in 2j * np.pi * f:
        branches = [(1, 2, parts["Rs"] + jw * parts["Ls"]), (1, 2, 1 / (jw * parts["Cs"]))]
        for n in (1, 2):
            branches += [(n, -n, 1 / (jw * parts[f"Cox{n}"])), (-n, 0, parts[f"Rsi{n}"])]
            branches += [(-n, 0, 1 / (jw * parts[f"Csi{n}"])), (n, 0, 50)]
        s.append(nodal_impedances(branches, [1, 2]) / 25 - np.eye(2))
    return network(s + noise * random_complex(np.random.default_rng(seed), len(f), 2, 2), f=f, name="dut")


def random_parts(rng):
    """A coil on silicon of 1 to 10 nH, and a sweep to about its self-resonance."""
    inductance = 10 ** rng.uniform(-9, -8)
    size = np.sqrt(inductance / 3e-9)
    parts = {
        "Ls": inductance,
        "Rs": inductance * rng.uniform(0.6e9, 2e9),
        "Cs": size * rng.uniform(10e-15, 30e-15),
    }
    for n in (1, 2):
        parts[f"Cox{n}"], parts[f"Csi{n}"] = size * rng.uniform([80e-15, 30e-15], [160e-15, 60e-15])
        parts[f"Rsi{n}"] = rng.uniform(250, 700) / size
    top = 1 / (2 * np.pi * np.sqrt(inductance * 50e-15 * size))
    return parts, np.linspace(top / 200, top, 200)
