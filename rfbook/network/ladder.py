"""Ladders of lumped elements, single-ended and balanced."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import skrf

from rfbook.arrays import Complex, Real, divide, over_frequency, squared
from rfbook.display import Result, Table
from rfbook.errors import InputError, unknown
from rfbook.network import waves
from rfbook.network.pairing import to_terminals
from rfbook.units import Quantity, frequencies, ohms, positive, si

UNITS = {"L": "H", "C": "F", "R": "Ω"}


@dataclass(frozen=True)
class Element:
    """An inductor, capacitor or resistor (`kind` "L", "C" or "R") in ``"series"`` or in ``"shunt"``.

    Its loss is a series resistance of |X|/q, so `q` is the same at every frequency.
    """

    kind: str
    placement: str
    value: float
    q: float = math.inf

    def impedance(self, frequency: Any) -> Complex:
        w = 2 * np.pi * np.asarray(frequency)
        if self.kind == "R":
            return np.full(w.shape, self.value, dtype=complex)
        x = w * self.value if self.kind == "L" else -1 / (w * self.value)
        return abs(x) / self.q + 1j * x

    def __str__(self) -> str:
        return si(self.value, UNITS[self.kind])


def reactive_element(placement: str, reactance: float, frequency: float, qs: tuple[float, float]) -> Element:
    """The inductor or capacitor with this reactance; `qs` holds the Q of each kind."""
    w = 2 * math.pi * frequency
    if reactance >= 0:
        return Element("L", placement, reactance / w, qs[0])
    return Element("C", placement, -1 / (w * reactance), qs[1])


Step = tuple[str, Any]


def chain(steps: Sequence[Step], count: int) -> tuple[Complex, Complex]:
    """The ABCD matrix of (placement, impedance) steps as (matrix, divisor), which a short leaves finite."""
    matrix, divisor = np.tile(np.eye(2, dtype=complex), (count, 1, 1)), np.ones(count, dtype=complex)
    one, zero = np.ones(count), np.zeros(count)
    for placement, z in steps:
        step = [[one, z * one], [zero, one]] if placement == "series" else [[z * one, zero], [one, z * one]]
        matrix, divisor = matrix @ np.moveaxis(np.array(step), -1, 0), divisor * step[0][0]
    return matrix, divisor


def seen_through(steps: Sequence[Step], load: Any) -> Any:
    """The impedance at the input of a ladder. Opens are infinite."""
    z = np.asarray(load, dtype=complex)
    for placement, part in reversed(steps):
        z = z + part if placement == "series" else _inverse(_inverse(z) + _inverse(part))
    return z


def _inverse(z: Any) -> Any:
    return np.where(np.isinf(z), 0, np.where(z == 0, np.inf, divide(1, z)))


def _scattering(steps: Sequence[Step], count: int, z0: float) -> Complex:
    matrix, divisor = chain(steps, count)
    a, b, c, d = matrix[:, 0, 0], matrix[:, 0, 1] / z0, matrix[:, 1, 0] * z0, matrix[:, 1, 1]
    return np.moveaxis(
        np.array([[a + b - c - d, 2 * divisor], [2 * divisor, b + d - a - c]]) / (a + b + c + d), -1, 0
    )


@dataclass(frozen=True, repr=False, eq=False)
class MatchingNetwork(Result):
    """A ladder that turns the impedance `load` at its far end into another at its input.

    Attributes
    ----------
    elements
        From the input to the load. In a balanced network these are the values that the differential mode
        sees; `parts` gives the ones to buy.
    balanced
        Whether it has two equal legs.
    tap
        The elements in series from the centre of the first shunt element to ground. Empty is a wire, and
        None is no tap.
    common_load
        The common-mode impedance at the far end of a balanced network.
    """

    frequency: float
    load: complex
    elements: tuple[Element, ...]
    balanced: bool = False
    tap: tuple[Element, ...] | None = None
    common_load: complex = math.inf

    @property
    def parts(self) -> tuple[tuple[int, Element], ...]:
        """(count, part) for each element: a balanced series or tapped element is two halves."""
        parts = []
        for k, element in enumerate(self.elements):
            halved = self.balanced and (element.placement == "series" or k == self.tapped)
            value = element.value * (2 if element.kind == "C" else 0.5) if halved else element.value
            parts.append((1 + halved, Element(element.kind, element.placement, value, element.q)))
        return tuple(parts)

    @property
    def tapped(self) -> int | None:
        """The index of the element that has the tap."""
        shunts = [k for k, element in enumerate(self.elements) if element.placement == "shunt"]
        return shunts[0] if self.tap is not None else None

    @property
    def efficiency(self) -> float:
        """The share of the power into the network that reaches the load, at the design frequency."""
        matrix, divisor = chain(self._steps(np.array([self.frequency]), "d"), 1)
        voltage, current = matrix[0] @ [self.load, 1]
        return float(self.load.real * squared(divisor[0]) / (voltage * current.conjugate()).real)

    def impedance(self, frequency: Any = None, *, mode: str = "d", load: Any = None) -> Complex:
        """The impedance at the input, for the signal (``"d"``) or for the common mode (``"c"``).

        The frequency and the far end's impedance are those of the design unless given.
        """
        f = self._sweep(frequency)
        steps = self._steps(f, mode)
        far = (self.load if mode == "d" else self.common_load) if load is None else load
        return seen_through(steps, over_frequency(far, len(f), "The load", infinite=True) + np.zeros(len(f)))

    def network(self, frequency: Any = None, *, reference: Quantity = 50.0) -> skrf.Network:
        """A two-port from input to load; if balanced, inputs 1 (+), 2 (-) and outputs 3 (+), 4 (-)."""
        f, z0 = self._sweep(frequency), positive(reference, "ohm", "The reference")
        if self.balanced:
            s = np.zeros((len(f), 4, 4), dtype=complex)
            s[:, :2, :2], s[:, 2:, 2:] = self._mode_s(f, "d", 2 * z0), self._mode_s(f, "c", z0 / 2)
            pairs = ((1, 2), (3, 4))
            references = waves.mode_references(np.full((len(f), 4), z0, dtype=complex), pairs, [])
            s = to_terminals(s, references, ("d1", "d2", "c1", "c2"), pairs)[0]
        else:
            s = self._mode_s(f, "d", z0)
        return skrf.Network(
            frequency=skrf.Frequency.from_f(f, unit="Hz"), s=s, z0=z0, name="matching network"
        )

    def _mode_s(self, frequency: Real, mode: str, reference: float) -> Complex:
        return _scattering(self._steps(frequency, mode), len(frequency), reference)

    def _sweep(self, frequency: Any) -> Real:
        f = frequencies(self.frequency if frequency is None else frequency)
        if f[0] == 0:
            raise InputError("A matching network is evaluated above 0 Hz.")
        return f

    def _steps(self, frequency: Real, mode: str) -> list[Step]:
        if mode not in ("dc" if self.balanced else "d") or not mode:
            raise unknown("mode", mode, "dc" if self.balanced else "d")
        steps = [(element.placement, element.impedance(frequency)) for element in self.elements]
        if mode == "d":
            return steps
        # Two halves in parallel are a quarter of the whole, and an untapped shunt carries nothing.
        tap = sum(element.impedance(frequency) for element in self.tap or ())
        return [
            (placement, z / 4 + (tap if k == self.tapped else 0))
            for k, (placement, z) in enumerate(steps)
            if placement == "series" or k == self.tapped
        ]

    def __str__(self) -> str:
        words = [f"{part.placement} {'2 × ' * (count == 2)}{part}" for count, part in self.parts]
        tap = [] if self.tap is None else [f"tap {' + '.join(map(str, self.tap)) or 'grounded'}"]
        return ", ".join(words + tap) or "a direct connection"

    def _table(self) -> Table:
        rows = [
            ("From the input", str(self)),
            ("Load", ohms(self.load)),
            ("Presents", ohms(self.impedance())),
        ]
        rows += [("Common mode", ohms(self.impedance(mode="c")))] if self.balanced else []
        rows += [("Efficiency", f"{100 * self.efficiency:.1f} %")]
        return Table(
            rows,
            title=f"{'Balanced' if self.balanced else 'Single-ended'} match at {si(self.frequency, 'Hz')}",
        )
