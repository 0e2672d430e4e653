"""Designing matching networks: L, pi and T, with lossy parts, and with a centre tap."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rfbook.arrays import complex_array
from rfbook.errors import InputError, unknown
from rfbook.network.ladder import Element, MatchingNetwork, reactive_element, seen_through
from rfbook.network.waves import load_reflection
from rfbook.units import Quantity, ohms, positive

SHAPES = ("L", "pi", "T")
# A plan lists (placement, value) from the input: a reactance if in series, a susceptance if in shunt.
Plan = list[tuple[str, float]]
Qs = tuple[float, float]
_TAP_TOLERANCE = 0.1


def matching_networks(
    load: complex,
    target: complex,
    frequency: Quantity,
    *,
    shape: str = "L",
    q: float | None = None,
    inductor_q: float = math.inf,
    capacitor_q: float = math.inf,
    balanced: bool = False,
    common_mode: complex | None = None,
    common_load: complex = math.inf,
) -> tuple[MatchingNetwork, ...]:
    """Every network of a shape that makes the impedance `load` look like `target`, most efficient first.

    To match a source Zs, the target is its conjugate.

    Parameters
    ----------
    shape, q
        ``"L"``; or ``"pi"`` or ``"T"`` with `q`, the highest ratio |X|/R at any node of the lossless design.
    inductor_q, capacitor_q
        The parts' quality factors. Values are re-tuned so that the match is exact with that loss.
    balanced
        Two equal legs; `load` and `target` are then differential.
    common_mode
        The common-mode impedance to present, through a centre tap. It implies `balanced`. Loss can put a
        pure reactance out of reach; the nearest tap is then used, if within 0.1 in reflection coefficient.
    common_load
        The common-mode impedance at the far end. The default is a floating load.
    """
    far, near = _impedance(load, "The load"), _impedance(target, "The target")
    f = positive(frequency, "Hz", "The frequency")
    qs = (_quality(inductor_q, "inductor_q"), _quality(capacitor_q, "capacitor_q"))
    if shape not in SHAPES:
        raise unknown("shape", shape, SHAPES)
    if (shape == "L") != (q is None):
        raise InputError("An L-section's Q is fixed by its impedances; a pi or T needs a q.")
    plans = _l_plans(far, near) if q is None else _three_part_plans(far, near, shape, positive(q, "", "q"))
    found: dict[str, MatchingNetwork] = {}
    for plan in plans:
        if (tuned := _tuned(plan, far, near, qs)) is not None:
            network = MatchingNetwork(f, far, _elements(tuned, abs(near), f, qs))
            found.setdefault(str(network), network)
    if not found:
        raise InputError(f"With this much loss no {shape} network turns {ohms(far)} into {ohms(near)}.")
    networks = sorted(
        found.values(), key=lambda network: (-round(network.efficiency, 9), len(network.elements))
    )
    if balanced or common_mode is not None:
        end = _impedance(common_load, "common_load", lossless=True)
        networks = [replace(network, balanced=True, common_load=end) for network in networks]
    if common_mode is None:
        return tuple(networks)
    return _with_taps(networks, _impedance(common_mode, "common_mode", lossless=True), abs(far) / 4, qs)


def _impedance(value: Any, what: str, *, lossless: bool = False) -> complex:
    array = complex_array(value, what, infinite=lossless)
    if array.size != 1:
        raise InputError(f"{what} must be one impedance, not {array.size}.")
    z = complex(array.item())
    if lossless and z.real > -1e-9 * max(abs(z), 1):
        return math.inf if abs(z) > 1e12 else complex(max(z.real, 0), z.imag)
    if z.real <= 1e-9 * abs(z):
        raise InputError(f"{what}, {ohms(z)}, needs a positive resistance.")
    return z


def _quality(value: Any, what: str) -> float:
    return math.inf if value == math.inf else positive(value, "", what)


def _l_plans(load: complex, target: complex) -> Iterator[Plan]:
    # The second pass is the dual of the first: impedance and admittance change places.
    for outer, inner, start, goal in (
        ("series", "shunt", 1 / load, target),
        ("shunt", "series", load, 1 / target),
    ):
        square = start.real / goal.real - start.real**2
        if square > -1e-12 * start.real**2:
            for sign in (1, -1):
                turned = complex(start.real, sign * math.sqrt(square * (square > 1e-12 * start.real**2)))
                yield [(outer, goal.imag - (1 / turned).imag), (inner, turned.imag - start.imag)]


def _three_part_plans(load: complex, target: complex, shape: str, q: float) -> Iterator[Plan]:
    """Two L-sections back to back, which meet at a resistance (for T, a conductance) set by `q`."""
    outer, middle, start, goal = ("shunt", "series", 1 / load, 1 / target)
    if shape == "T":
        outer, middle, start, goal = ("series", "shunt", load, target)
    low, high = sorted([start.real, goal.real])
    if q < (least := math.sqrt(high / low - 1)):
        raise InputError(
            f"q = {q:g} is too low: a {shape} between these impedances has at least {least:.3g}."
        )
    meeting = 1 / (low * (1 + q**2))
    q_load, q_input = (math.sqrt(max(1 / (end.real * meeting) - 1, 0)) for end in (start, goal))
    for far, near in itertools.product((q_load, -q_load), (q_input, -q_input)):
        yield [
            (outer, goal.imag + near * goal.real),
            (middle, (far + near) * meeting),
            (outer, far * start.real - start.imag),
        ]


def _lossy(placement: str, value: float, qs: Qs) -> complex:
    """The impedance of a part in series, or the admittance of one in shunt."""
    if placement == "series":
        return complex(abs(value) / qs[value < 0], value)
    return 1j * value / (1 + 1j * math.copysign(1, value) / qs[value > 0])


def _tuned(plan: Plan, load: complex, target: complex, qs: Qs) -> Plan | None:
    """The plan, with its values moved by Newton's method so that it is exact with loss."""
    places = [placement for placement, _ in plan]

    def error(values: np.ndarray) -> complex:
        z = load
        for placement, value in zip(places[::-1], values[::-1].tolist(), strict=True):
            part = _lossy(placement, value, qs)
            z = z + part if placement == "series" else 1 / (1 / z + part)
        return (z - target) / (z + target.conjugate())

    values = np.array([value for _, value in plan])
    scales = np.array([abs(target) if placement == "series" else 1 / abs(target) for placement in places])
    for _ in range(40):
        if abs(miss := error(values)) < 1e-11:
            return list(zip(places, values.tolist(), strict=True))
        nudges = np.diag(1e-7 * np.maximum(abs(values), 1e-3 * scales))
        slopes = np.array([(error(values + nudge) - miss) for nudge in nudges])
        # The least change that mends the match, so that a pi or T keeps its Q as nearly as it can.
        step = np.linalg.lstsq(np.array([slopes.real, slopes.imag]), [-miss.real, -miss.imag])[0] @ nudges
        shorter = (values + step / 2**k for k in range(12))
        values = next((trial for trial in shorter if abs(error(trial)) < abs(miss)), values)
    return None


def _elements(plan: Plan, scale: float, frequency: float, qs: Qs) -> tuple[Element, ...]:
    kept = [(place, x) for place, x in plan if abs(x) * (1 / scale if place == "series" else scale) > 1e-9]
    return tuple(
        reactive_element(place, x if place == "series" else -1 / x, frequency, qs) for place, x in kept
    )


def _with_taps(
    networks: list[MatchingNetwork], wanted: complex, reference: float, qs: Qs
) -> tuple[MatchingNetwork, ...]:
    def miss(network: MatchingNetwork) -> float:
        seen = load_reflection(network.impedance(mode="c")[0], reference)
        return float(abs(seen - load_reflection(wanted, reference)))

    tapped = [
        min(_taps(network, wanted, reference, qs), key=lambda n: round(miss(n), 9)) for network in networks
    ]
    if good := tuple(network for network in tapped if miss(network) <= _TAP_TOLERANCE):
        return good
    nearest = ohms(min(tapped, key=miss).impedance(mode="c"))
    raise InputError(
        f"No passive centre tap presents {ohms(wanted)} to the common mode; the nearest is {nearest}. "
        "Try another shape, better parts, or a floating load."
    )


def _taps(network: MatchingNetwork, wanted: complex, reference: float, qs: Qs) -> Iterator[MatchingNetwork]:
    """Candidates, simplest first: no tap, a wire, the exact tap, and the best lone reactance."""
    yield network
    if not any(element.placement == "shunt" for element in network.elements):
        return
    f, wired = network.frequency, replace(network, tap=())
    yield wired
    steps = wired._steps(np.array(f), "c")
    at = [placement for placement, _ in steps].index("shunt")
    rest = seen_through(steps[at + 1 :], network.common_load)
    node = wanted - sum(z for _, z in steps[:at])
    exact = complex(seen_through([("shunt", -rest)], node) - steps[at][1])
    if np.isfinite(exact):
        part = reactive_element("tap", exact.imag, f, qs)
        spare = exact.real - float(part.impedance(f).real)
        if spare > -1e-9 * abs(exact):
            resistor = [Element("R", "tap", spare)] * (spare > 1e-9 * abs(exact))
            yield replace(network, tap=(*[part] * (abs(exact.imag) > 1e-9 * abs(exact)), *resistor))
            return
    best, reach = 0.0, np.pi / 2
    for count in (2000, 50, 50):
        angles = best + reach * ((np.arange(count) + 0.5) * 2 / count - 1)
        x = reference * np.tan(angles)
        branch = steps[at][1] + 1j * x + abs(x) / np.where(x > 0, *qs)
        seen = load_reflection(seen_through([*steps[:at], ("shunt", branch)], rest), reference)
        best, reach = angles[np.argmin(abs(seen - load_reflection(wanted, reference)))], 2 * reach / count
    yield replace(network, tap=(reactive_element("tap", reference * math.tan(best), f, qs),))
