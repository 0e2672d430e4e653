"""Metal that is joined to a winding, and that its current never enters."""

from collections.abc import Collection

import numpy as np

from rfbook.errors import warn
from rfbook.inductor.geometry.clashes import place
from rfbook.inductor.geometry.reading.marks import Mark, Site
from rfbook.inductor.geometry.reading.network import Network
from rfbook.units import si

# A step is idle if it carries less than this share of the current at every terminal.
_LEAST_CURRENT = 1e-3
# Idle metal is named if it is longer than this share of the winding, and than so many of its own widths.
_LEAST_SHARE, _LEAST_WIDTHS = 0.1, 5
# The tap of a single turn crosses it, which is about this share of its length.
_LEAST_SHARE_IF_GIVEN = 1 / 3


def check_idle(
    network: Network, pairs: list[tuple[Mark, Mark]], terminals: Collection[Site], *, given: bool
) -> None:
    """Warn of a long branch with no port, as when a label is missing, and of a ring that touches a winding.

    Whoever has `given` the ports may well leave out a tap, so then only a much longer branch is named.
    """
    on_rings, metal = network.ring_sites(), network.islands.metal
    share = _LEAST_SHARE_IF_GIVEN if given else _LEAST_SHARE
    for one, other in pairs:
        from_port = network.tree(one.at)
        live = _carrying(network, list(from_port.distance), terminals)
        way = from_port.way_to(other.at)
        beside_way = network.tree(*way)
        # A ring that the current flows through is a loop that divides it, which is told with the shorts.
        ring = next((site for site in beside_way.distance if site in on_rings), None)
        if ring and on_rings.isdisjoint((one.at, other.at)) and len(on_rings.intersection(way)) < 2:
            warn(
                f"A ring on {metal(ring.island)} is joined to the coil from {one}, near {place(ring.place)}. "
                "If that is not meant, it is a short."
            )
        beyond = network.tree(*live)
        end = max(beyond.distance, key=beyond.distance.__getitem__)
        branch, length = beyond.way_to(end), beyond.distance[end]
        least = max(share * from_port.distance[other.at], _LEAST_WIDTHS * network.width(end))
        if length > least and on_rings.isdisjoint(branch):
            warn(
                f"{si(length, 'm', 3)} of the coil's metal has no port and carries no current, from "
                f"{place(branch[0].place)} to its free end at {place(end.place)} on {metal(end.island)}. "
                f"Only the {si(from_port.distance[other.at], 'm', 3)} from {one} to {other} are the winding. "
                "Is a label missing?"
            )


def _carrying(network: Network, sites: list[Site], terminals: Collection[Site]) -> list[Site]:
    """Those of a conductor's sites that a direct current passes, on its way from any terminal to the first site.

    With the incidence matrix A (steps, sites) and the conductances G = 1 / length, the potentials obey
    Aᵀ G A v = fed, and the currents are G A v. The first site is at 0 V, so it has no column.
    """
    from scipy import sparse
    from scipy.sparse.linalg import splu

    number = {site: k for k, site in enumerate(sites)}
    steps = [(a, b) for a in sites for b in network.links[a] if number[a] < number[b]]
    ends = np.array([(number[a], number[b]) for a, b in steps])
    signs, rows = np.tile([1.0, -1.0], len(steps)), np.repeat(np.arange(len(steps)), 2)
    incidence = sparse.csc_array((signs, (rows, ends.ravel())))[:, 1:]
    to_currents = sparse.diags_array([1 / network.links[a][b] for a, b in steps]) @ incidence
    sources = [number[site] for site in terminals if site in number]
    fed = np.equal.outer(np.arange(1, len(sites)), sources).astype(float)
    currents = to_currents @ splu((incidence.T @ to_currents).tocsc()).solve(fed)
    return [sites[k] for k in np.unique(ends[abs(currents).max(axis=1) > _LEAST_CURRENT])]
