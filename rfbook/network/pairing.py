"""From terminals to modes, and back."""

import operator
from collections.abc import Iterable

import numpy as np

from rfbook.arrays import Complex
from rfbook.errors import InputError
from rfbook.network import waves

Pairs = tuple[waves.Pair, ...]


def checked_pairs(pairs: Iterable[waves.Pair], count: int) -> Pairs:
    try:
        checked = tuple((operator.index(plus), operator.index(minus)) for plus, minus in pairs)
    except (TypeError, ValueError):
        cause = f"pairs must be a list of (plus, minus), such as [(1, 2)], not {pairs!r:.60}."
        raise InputError(cause) from None
    used = [port for pair in checked for port in pair]
    for port in used:
        if not 1 <= port <= count:
            raise InputError(f"There is no port {port}: the network's ports are counted from 1 to {count}.")
        if used.count(port) > 1:
            raise InputError(f"Port {port} is used twice in the pairs {list(checked)}.")
    return checked


def other_mode(port: str) -> str | None:
    """The other mode of the same pair; None for a single-ended port."""
    return {"d": "c" + port[1:], "c": "d" + port[1:]}.get(port[0])


def to_modes(
    s: Complex, z0: Complex, definition: str, pairs: Pairs
) -> tuple[Complex, Complex, tuple[str, ...]]:
    """Power-wave S-parameters, references and names of all d, all c, then the unpaired ports."""
    singles = [port for port in range(1, s.shape[-1] + 1) if not any(port in pair for pair in pairs)]
    names = [f"{mode}{k}" for mode in "dc" for k in range(1, len(pairs) + 1)] + [f"s{k}" for k in singles]
    v_map, i_map = waves.mode_maps(pairs, singles)
    references = waves.mode_references(z0, pairs, singles)
    shared = all((z0[:, p - 1] == z0[:, n - 1]).all() for p, n in pairs) and (z0.real > 0).all()
    if shared and (definition == "power" or not z0.imag.any()):
        m = v_map / np.linalg.norm(v_map, axis=1, keepdims=True)
        # M S M^T as two large products, which is much faster than one small product per frequency.
        return np.tensordot(np.tensordot(s, m, axes=(1, 1)), m, axes=(1, 1)), references, tuple(names)
    v, i = waves.port_states(s, z0, definition)
    return waves.scattering(v_map @ v, i_map @ i, references), references, tuple(names)


def to_terminals(
    s: Complex, z0: Complex, ports: tuple[str, ...], pairs: Pairs
) -> tuple[Complex, Complex, tuple[str, ...]]:
    """The inverse of `to_modes`, for the ports that are left. A pair gets half of its d reference."""
    numbers = {kind: [int(name[1:]) for name in ports if name[0] == kind] for kind in "dcs"}
    if broken := set(numbers["d"]) ^ set(numbers["c"]):
        raise InputError(f"Pair {min(broken)} has only one mode left, so it has no single-ended form.")
    whole = [pairs[k - 1] for k in numbers["d"]]
    terminals = sorted([*numbers["s"], *(terminal for pair in whole for terminal in pair)])
    place = {terminal: k for k, terminal in enumerate(terminals, 1)}
    v_map, i_map = waves.mode_maps([(place[p], place[n]) for p, n in whole], [place[k] for k in numbers["s"]])
    references = np.empty_like(z0)
    for k, name in enumerate(ports):
        if name[0] != "c":
            references[:, v_map[k] != 0] = z0[:, [k]] / np.count_nonzero(v_map[k])
    v, i = waves.port_states(s, z0)
    return (
        waves.scattering(i_map.T @ v, v_map.T @ i, references),
        references,
        tuple(f"s{k}" for k in terminals),
    )
