"""Quantities as people type and read them: "2.4 GHz", "150 um"."""

import math
import re
import unicodedata
from typing import Any

import numpy as np

from rfbook.arrays import Real
from rfbook.errors import InputError

Quantity = float | str

_EXPONENTS = {"f": -15, "p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "c": -2, "": 0}
_EXPONENTS |= {"k": 3, "K": 3, "M": 6, "G": 9, "T": 12}
_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}
_SPELLINGS = {"ohm": ("ohms", "ohm", "Ω"), "m2": ("m2", "m^2")}
_CASELESS = {
    "Hz": {"khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12},
    "m": {"mil": 25.4e-6, "mils": 25.4e-6, "in": 25.4e-3, "micron": 1e-6, "microns": 1e-6},
}
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.DOTALL)


def quantity(value: Any, unit: str, what: str = "The value") -> float:
    """A finite number in SI units, from a number or from text such as ``"4.7 nH"``.

    Parameters
    ----------
    value
        A number, taken to be in `unit`, or text with an optional SI prefix and unit.
    unit
        The SI unit: ``"Hz"``, ``"m"``, ``"m2"``, ``"H"``, ``"ohm"`` ..., or ``""`` for a pure number.
    what
        The start of the error message.
    """
    if isinstance(value, str):
        number = _from_text(value, unit, what)
    elif isinstance(value, bool) or np.ndim(value) or np.asarray(value).dtype.kind not in "iuf":
        raise InputError(f"{what} must be one real number, not {value!r:.60}.")
    else:
        number = float(value)
    if not math.isfinite(number):
        raise InputError(f"{what} must be finite, not {value!r}.")
    return number


def positive(value: Any, unit: str, what: str, *, or_zero: bool = False) -> float:
    """As `quantity`, for something that must be above zero."""
    number = quantity(value, unit, what)
    if number < 0 or (number == 0 and not or_zero):
        raise InputError(f"{what} must be {'zero or ' * or_zero}positive, not {value}.")
    return number


def frequencies(values: Any) -> Real:
    """An increasing array in hertz, from one frequency, several, or a scikit-rf ``Frequency``."""
    values = getattr(values, "f", values)
    numeric = isinstance(values, np.ndarray) and values.dtype.kind in "iuf"
    listed = np.atleast_1d(values if numeric else np.asarray(values, dtype=object))
    if listed.ndim != 1 or not listed.size:
        raise InputError(f"Give one frequency or a flat list of them, not an array of shape {listed.shape}.")
    if numeric and np.isfinite(listed).all() and listed.min() >= 0:
        hertz = listed.astype(float)
    else:
        hertz = np.array([positive(value, "Hz", "A frequency", or_zero=True) for value in listed.tolist()])
    if (falls := np.flatnonzero(np.diff(hertz) <= 0)).size:
        before, after = (si(f, "Hz") for f in hertz[falls[0] : falls[0] + 2])
        raise InputError(f"Frequencies must increase, but {after} follows {before}.")
    return hertz


def _from_text(text: str, unit: str, what: str) -> float:
    match = _NUMBER.fullmatch(unicodedata.normalize("NFKC", text).replace("−", "-").strip())
    if match:
        digits, suffix = match.groups()
        if scale := _CASELESS.get(unit, {}).get(suffix.lower()):
            return float(f"{float(digits) * scale:.15g}")
        for spelling in _SPELLINGS.get(unit, (unit,)):
            if spelling and suffix.lower().endswith(spelling.lower()):
                suffix = suffix[: -len(spelling)].strip()
                break
        if suffix in _EXPONENTS and (unit or not suffix):
            return float(f"{float(digits) * 10.0 ** (_EXPONENTS[suffix] * (1 + (unit == 'm2'))):.15g}")
    hint = " Use a decimal point and no commas." if "," in text else ""
    wanted = f"a quantity in {unit}" if unit else "a number"
    raise InputError(f"{what} must be {wanted}, not {text!r:.60}.{hint}")


def si(value: float, unit: str, digits: int = 4) -> str:
    """`value` with an SI prefix: ``si(2.45e9, "Hz")`` is ``"2.45 GHz"``."""
    if math.isnan(value):
        return "n/a"
    if math.isinf(value) or value == 0:
        return f"{value:zg} {unit}"
    rounded = float(f"{value:.{digits - 1}e}")
    exponent = min(max(3 * math.floor(math.log10(abs(rounded)) / 3 + 1e-12), -15), 12)
    return f"{rounded / 10.0**exponent:.{max(digits, 3)}g} {_PREFIXES[exponent]}{unit}"


def prefix_for(value: float) -> tuple[float, str]:
    """The SI multiple, and its prefix, in which `value` lies between 1 and 1000."""
    exponent = 3 * math.floor(math.log10(abs(value)) / 3) if value and math.isfinite(value) else 0
    exponent = min(max(exponent, -15), 12)
    return 10.0**exponent, _PREFIXES[exponent]


def polar(value: Any, digits: int = 3) -> str:
    """A complex number as modulus and angle: ``"0.490 ∠ 104.9°"``."""
    number = complex(np.asarray(value).item())
    if not np.isfinite(number):
        return "undefined"
    angle = round(math.degrees(np.angle(number)), 1) if round(abs(number), digits) else 0.0
    return f"{abs(number):.{digits}f} ∠ {180.0 if angle == -180 else angle:z.1f}°"


def ohms(value: Any, digits: int = 4) -> str:
    """A complex impedance with `digits` figures in its larger part: ``"4.65 + j46.92 Ω"``."""
    z = complex(np.asarray(value).item())
    if np.isinf(z):
        return "open"
    if np.isnan(z):
        return "undefined"
    places = min(max(digits - 1 - math.floor(math.log10(float(f"{abs(z):.6e}") or 1)), 0), digits)
    sign = "−" if round(z.imag, places) < 0 else "+"
    return f"{z.real:z.{places}f} {sign} j{abs(z.imag):.{places}f} Ω"


def db(power_ratio: Any) -> Any:
    """A power ratio in decibels."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power_ratio)


def decibels(power_ratio: Any, places: int = 2) -> str:
    """A power ratio as text in decibels: ``"13.36 dB"``."""
    ratio = float(np.asarray(power_ratio).item())
    return f"{db(ratio):z.{places}f} dB" if ratio >= 0 else "n/a"


def from_db(level: Any) -> Any:
    """The power ratio of a value in decibels."""
    return 10 ** (np.asarray(level) / 10)
