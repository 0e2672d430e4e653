"""What a ladder is connected to: a fixed impedance, or one that varies with frequency."""

import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import skrf
from numpy.typing import ArrayLike

from rfbook.arrays import Complex, Real
from rfbook.errors import InputError, held_warnings
from rfbook.network.figures import InductorFigures
from rfbook.network.modes import MixedMode, mixed_mode
from rfbook.network.touchstone import read_touchstone
from rfbook.network.waves import load_reflection
from rfbook.units import impedance, impedances, ohms, positive

Impedance = complex | str
Curve = Callable[[Real], ArrayLike]
End: TypeAlias = Impedance | os.PathLike[str] | bytes | skrf.Network | MixedMode | InductorFigures | Curve

_FILE_NAME = re.compile(r".*\.([syz]\d+p|ts)", re.IGNORECASE)
# A resistance below this share of |Z| is rounding error, and an impedance above this is an open.
_ROUNDING, _OPEN_OHMS = 1e-9, 1e12


@dataclass(frozen=True)
class OnePort:
    """Data as a function of frequency."""

    device: MixedMode

    def __call__(self, frequency: Real) -> Complex:
        return self.device.at(frequency).impedance(self.device.ports[0])


def resistive(value: Impedance, what: str) -> complex:
    """One impedance that can take power."""
    z = impedance(value, what)
    if z.real <= _ROUNDING * abs(z):
        raise InputError(f"{what}, {ohms(z)}, needs a positive resistance.")
    return z


def passive(value: Impedance, what: str) -> complex:
    """One impedance that may also be a pure reactance, a short, or an open (``"floating"``)."""
    floating = isinstance(value, str) and value.strip().lower() == "floating"
    z = math.inf if floating else impedance(value, what, infinite=True)
    if abs(z) > _OPEN_OHMS:
        return math.inf
    if z.real < -_ROUNDING * max(abs(z), 1):
        raise InputError(f"{what}, {ohms(z)}, needs a zero or positive resistance.")
    return complex(max(z.real, 0), z.imag)


def quality(value: float | str, what: str) -> float:
    return math.inf if value == math.inf else positive(value, "", what)


def common_words(z: complex) -> str:
    """A far end's common-mode impedance, as a table shows it."""
    if np.isinf(z):
        return "floating"
    return ohms(z) if z.imag else f"{z.real:.4g} Ω ({2 * z.real:.4g} Ω from each leg to ground)"


def read_end(end: End, frequency: float, what: str) -> tuple[complex, Curve | None]:
    """The impedance at the design frequency, and over frequency if it varies."""
    if isinstance(end, os.PathLike | bytes) or (isinstance(end, str) and _FILE_NAME.fullmatch(end)):
        end = read_touchstone(end)
    if isinstance(end, skrf.Network):
        end = mixed_mode(end, [])
    if isinstance(end, InductorFigures):
        s, z0 = load_reflection(end.impedance, 50.0), np.full((len(end.frequency), 1), 50 + 0j)
        end = MixedMode(end.frequency, s[..., None, None], z0, ("s1",), ())
    if isinstance(end, MixedMode):
        if len(end.ports) != 1:
            raise InputError(
                f"{what} must be a one-port, and this has the ports {', '.join(end.ports)}. Terminate the "
                "others first, with mixed_mode(...).terminate(...)."
            )
        end = OnePort(end)
    if not callable(end):
        return resistive(end, what), None
    return resistive(complex(sample(end, np.array([frequency]), what)[0]), what), end


def sample(curve: Curve, frequency: Real, what: str) -> Complex:
    return impedances(curve(frequency), len(frequency), what) + np.zeros(len(frequency))


@contextmanager
def searching() -> Iterator[None]:
    """No warnings about the frequencies that a search visits, which the user did not ask for."""
    with held_warnings():
        yield
