"""Array types, and the conversions that check them at the library's entry points."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rfbook.errors import InputError

Real = NDArray[Any]
Complex = NDArray[Any]
Index = NDArray[Any]


def frozen(values: Any) -> NDArray[Any]:
    """A read-only view of `values`."""
    view = np.asarray(values).view()
    view.flags.writeable = False
    return view


def complex_array(values: Any, what: str, *, infinite: bool = False) -> Complex:
    """`values` as a new complex array, free of NaN and, unless `infinite`, of infinities."""
    try:
        array = np.array(values, dtype=complex)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a number or an array of numbers, not {values!r:.60}.") from None
    if np.isnan(array).any() or (not infinite and np.isinf(array).any()):
        raise InputError(f"{what} is not finite: it holds {array[~np.isfinite(array)].flat[0]}.")
    return array


def over_frequency(values: Any, count: int, what: str, *, infinite: bool = False) -> Complex:
    """`values` as a complex array whose last axis broadcasts against `count` frequencies."""
    array = complex_array(values, what, infinite=infinite)
    if array.ndim and count != 1 and array.shape[-1] not in (1, count):
        raise InputError(
            f"{what} has {array.shape[-1]} values, but the data have {count} frequencies. Give one value, "
            "one per frequency, or a column (values[:, None]) to try several at every frequency."
        )
    return array


def real_over_frequency(values: Any, count: int, what: str) -> Real:
    """As `over_frequency`, for real values."""
    array = over_frequency(values, count, what)
    if array.imag.any():
        raise InputError(f"{what} must be real, not {values!r:.60}.")
    return array.real


def squared(values: Any) -> Real:
    """The squared modulus."""
    return np.real(values) ** 2 + np.imag(values) ** 2


def divide(numerator: Any, denominator: Any) -> NDArray[Any]:
    """A quotient for which infinity and NaN are answers, and so are not warned about."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.divide(numerator, denominator)
