"""What a circuit is reduced to: a few kinds of linear element, and sources of noise."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from skrf.constants import K_BOLTZMANN, T0

if TYPE_CHECKING:
    from rfbook.circuit.blocks import Block

GROUND = "0"
KT = K_BOLTZMANN * T0
SOURCES = {"vccs": "G", "vcvs": "E", "cccs": "F", "ccvs": "H"}


@dataclass(frozen=True)
class Lump:
    """An element by its SPICE letter. Its current flows through it from the first node to the second.

    A controlled source has two more nodes, for its control; a controlling current flows through a short
    between them. A "G" with only two nodes is a conductance without noise.
    """

    kind: str
    nodes: tuple[str, ...]
    value: float


@dataclass(frozen=True)
class Noise:
    """One random source. Each of `paths` is (from, to, a, b): a current (a + jωb) in A/√Hz."""

    paths: tuple[tuple[str, str, float, float], ...]


@dataclass(frozen=True)
class Part:
    """One named thing in a circuit. `coupling` is two inductors' names and their factor k."""

    name: str
    description: str
    nodes: tuple[str, ...] = ()
    lumps: tuple[Lump, ...] = ()
    noises: tuple[Noise, ...] = ()
    block: "Block | None" = None
    coupling: tuple[str, str, float] | None = None


@dataclass(frozen=True)
class Port:
    node: str
    reference: float


def inner(part: str, label: str) -> str:
    """A node inside a part. Users' node names cannot hold a tab, so it is no one else's."""
    return f"{part}\t{label}"


def behind(name: str, label: str, node: str, resistance: float, lumps: list[Lump]) -> str:
    """The node on the far side of a series resistance, which is added to `lumps` unless it is zero."""
    if not resistance:
        return node
    lumps.append(Lump("R", (node, inner(name, label)), resistance))
    return inner(name, label)
