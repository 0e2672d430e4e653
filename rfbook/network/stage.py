"""A device between two matching networks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rfbook.arrays import Complex
from rfbook.display import Result, Table
from rfbook.errors import InputError
from rfbook.network.ladder import MatchingNetwork
from rfbook.network.matching import matching_networks
from rfbook.network.modes import Loads, MixedMode
from rfbook.network.pairing import other_mode
from rfbook.network.termination import terminate
from rfbook.network.two_port import TwoPort
from rfbook.network.waves import load_impedance
from rfbook.units import Quantity, decibels, positive, si


@dataclass(frozen=True, repr=False, eq=False)
class Stage(Result):
    """A device with a matching network on its source port and another on its load port.

    Each network's input faces the device, and its far end a resistance equal to that port's reference.
    A pair's common mode sees what its network presents; other ports have the fixed `loads`.
    """

    device: MixedMode
    source: str
    load: str
    input_network: MatchingNetwork
    output_network: MatchingNetwork
    loads: Mapping[str, Any]

    def response(self, frequency: Any = None) -> TwoPort:
        """The whole cascade as a two-port between its outer ends, by default over the device's sweep."""
        device = self.device
        device = (
            device.at(device.frequency[device.frequency > 0])
            if frequency is None and not device.frequency[0]
            else device
        )
        device = device if frequency is None else device.at(frequency)
        f, ends = device.frequency, {self.source: self.input_network, self.load: self.output_network}
        loads = dict(self.loads)
        for port, network in ends.items():
            if network.balanced and (common := other_mode(port)) in device.ports:
                loads[str(common)] = device.load(str(common), network.impedance(f, mode="c"))
        references = {port: network.load.real for port, network in ends.items()}
        core = device.two_port(self.source, self.load, loads)
        core_s = MixedMode(f, core.s, core.z0, core.ports, ()).renormalize(references).s
        first, last = (network._mode_s(f, "d", references[port]) for port, network in ends.items())
        s = _cascade(_cascade(first[:, ::-1, ::-1], core_s), last)
        return TwoPort(
            f, s, np.tile(np.array([*references.values()], dtype=complex), (len(f), 1)), core.ports
        )

    def _table(self) -> Table:
        whole = self.response(self.input_network.frequency)
        floor = lambda s: decibels(abs(s) ** 2, 1) if abs(s) > 1e-3 else "below -60 dB"  # noqa: E731
        rows = [
            (f"Input, from {self.source} outward", str(self.input_network)),
            (f"Output, from {self.load} outward", str(self.output_network)),
            ("Gain", decibels(whole.transducer_gain()[0])),
            ("Input reflection", floor(whole.s[0, 0, 0])),
            ("Output reflection", floor(whole.s[0, 1, 1])),
        ]
        return Table(rows, title=f"{self.device.name or 'Stage'}, matched at {si(whole.frequency[0], 'Hz')}")


def _cascade(first: Complex, second: Complex) -> Complex:
    """Two two-ports joined: side by side, each inner port's outgoing wave is the other's incident one."""
    s = np.zeros((len(first), 4, 4), dtype=complex)
    s[:, :2, :2], s[:, 2:, 2:] = first, second
    return terminate(s[:, [0, 2, 1, 3]], {1: np.ones(()), 2: np.ones(())})


def match_stage(
    device: MixedMode,
    source: str,
    load: str,
    frequency: Quantity,
    *,
    loads: Loads | None = None,
    gamma_source: complex | None = None,
    gamma_load: complex | None = None,
    shape: str = "L",
    q: float | None = None,
    inductor_q: float = math.inf,
    capacitor_q: float = math.inf,
    choices: tuple[int, int] = (0, 0),
) -> Stage:
    """Design both matching networks of a device at one frequency.

    Unused modes that `loads` does not name get their best termination; a pair's common mode gets it through
    a centre tap. The source and load default to the conjugate match; given one, the other port is matched
    to it. `choices` picks among the solutions of `matching_networks`, which explains the other arguments.
    """
    if not isinstance(device, MixedMode):
        raise InputError(f"Expected the result of mixed_mode, not a {type(device).__name__}.")
    f = positive(frequency, "Hz", "The frequency")
    spot = device.at(f)
    chosen = {spot.ports[k]: gamma.item() for k, gamma in spot._gammas(loads, free=[source, load]).items()}
    for port in (source, load):
        if str(port).startswith("c"):
            raise InputError(f"The signal must be differential or single-ended, and {port} is a common mode.")
    if len(chosen) + 2 < len(spot.ports):
        best = spot.best_termination(source, load, chosen)
        if best.reason:
            raise InputError(f"{best.reason} Choose the loads yourself.")
        chosen |= {port: gamma.item() for port, gamma in best.loads.items()}
    amplifier = spot.two_port(source, load, chosen)
    gammas: list[Any] = [gamma_source, gamma_load]
    if gamma_source is None:
        gammas[0] = (
            amplifier.conjugate_match()[0] if gamma_load is None else amplifier.gamma_in(gamma_load).conj()
        )
    if gamma_load is None:
        gammas[1] = amplifier.gamma_out(gammas[0]).conj()
    if max(abs(amplifier.gamma_out(gammas[0])), abs(amplifier.gamma_in(gammas[1]))) > 1 + 1e-9:
        raise InputError("With this source or load a port of the device gives power out, and may oscillate.")

    z0, networks = dict(zip(spot.ports, spot.z0[0], strict=True)), []
    for port, gamma, choice in zip((source, load), gammas, choices, strict=True):
        common = str(other_mode(port))
        options = matching_networks(
            z0[port].real,
            load_impedance(gamma, z0[port]).item(),
            f,
            shape=shape,
            q=q,
            inductor_q=inductor_q,
            capacitor_q=capacitor_q,
            balanced=port[0] == "d",
            common_mode=load_impedance(chosen.pop(common), z0[common]).item() if common in chosen else None,
        )
        networks.append(options[choice % len(options)])
    return Stage(device, source, load, networks[0], networks[1], chosen)
