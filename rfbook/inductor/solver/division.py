"""How the bars are cut along their length.

A *branch* carries one net current, between two nodes, and holds one charge. A *tile* is the part of a branch
in one bar. A *piece* is a part of a tile with its own current distribution.
"""

import math
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Index, Real
from rfbook.inductor.solver.bars import NONE, Bars
from rfbook.inductor.solver.mesh import Mesh, skin_depth
from rfbook.inductor.solver.stacking import stacking
from rfbook.network.propagation import LIGHT

_MERGE_ABOVE = 120
# An uncut bar's error in R is at most about this times width over length, from convergence studies.
_CORNER_ERROR = 1.2


@dataclass(frozen=True)
class Parts:
    """Parts of bars, between the fractions `begin` and `end`, and the branch that each belongs to."""

    bar: Index
    begin: Real
    end: Real
    branch: Index


@dataclass(frozen=True)
class Division:
    """`nodes` holds the two ends of each branch; the vias are the last branches.

    `ports`, `references` and `grounds` are those of the bars, as nodes.
    """

    tiles: Parts
    pieces: Parts
    nodes: Index
    ports: Index
    references: Index
    grounds: Index

    @property
    def flat_branches(self) -> int:
        return int(self.tiles.branch[-1]) + 1


def wavelength(bars: Bars, frequency: float) -> float:
    """In the densest insulator, which makes it a little short."""
    layers = bars.stackup.dielectrics
    densest = max((layer.permittivity for layer in layers if not layer.conductivity), default=1.0)
    return LIGHT / (max(frequency, 1e-3) * math.sqrt(densest))


def divide(bars: Bars, mesh: Mesh, frequency: float, shares: Real, *, capacitance: bool) -> Division:
    r = bars.ribbons
    longest = np.full(len(bars), np.inf)
    if capacitance:
        # Voltage varies along a conductor even far below resonance, so each has some branches at least.
        totals = np.bincount(bars.conductor, r.length)[bars.conductor]
        longest = np.minimum(
            wavelength(bars, frequency) / 20,
            np.maximum(totals * math.sqrt(mesh.tolerance) / (1.2 + 0.6 * bars.stubby), r.width / 16),
        )
    counts = np.maximum(np.ceil(r.length / longest - 1e-9), 1).astype(int)
    merged = _merged(bars, longest, counts)
    corners = _with_stacking_cuts(bars, mesh, frequency, _corner_cuts(bars, mesh, shares))
    tiles: list[tuple[float, ...]] = []
    pieces: list[tuple[float, ...]] = []
    nodes: list[list[int]] = []
    fresh = bars.joint_count
    for bar, count in enumerate(counts.tolist()):
        ends = [bars.joints[bar, 0], *range(fresh, fresh + count - 1), bars.joints[bar, 1]]
        fresh += count - 1
        edges = np.linspace(0, 1, count + 1)
        if bars.stubby:
            # Charge gathers at the ends, which is much of it on a short conductor.
            edges = np.sin(np.pi * edges / 2) ** 2
        for k in range(count):
            if merged[bar]:
                nodes[-1][1] = ends[1]
            else:
                nodes.append(ends[k : k + 2])
            begin, end = edges[k : k + 2]
            margin = 0.3 * min(r.width[bar] / r.length[bar], 1 / count) if mesh.along is None else 1e-9
            cuts = [begin, *(cut for cut in corners[bar] if begin + margin < cut < end - margin), end]
            tiles.append((bar, begin, end, len(nodes) - 1))
            pieces += [(bar, *cuts[m : m + 2], len(nodes) - 1) for m in range(len(cuts) - 1)]
    used, numbered = np.unique(np.vstack([nodes, bars.vias.joints]), return_inverse=True)
    marked = (bars.ports, bars.references, bars.grounds)
    as_nodes = (np.where(joints == NONE, NONE, np.searchsorted(used, joints)) for joints in marked)
    return Division(_parts(tiles), _parts(pieces), numbered.reshape(-1, 2), *as_nodes)


def _parts(rows: list[tuple[float, ...]]) -> Parts:
    bar, begin, end, branch = np.array(rows).T
    return Parts(bar.astype(int), begin, end, branch.astype(int))


def _merged(bars: Bars, longest: Real, counts: Index) -> np.ndarray:
    """Which bars go on the branch of the bar before them: the many short sides of a round coil."""
    merged, r = np.zeros(len(bars), dtype=bool), bars.ribbons
    length = turned = 0.0
    for k in range(len(bars) if len(bars) > _MERGE_ABOVE else 0):
        length, turned = length + r.length[k], turned + bars.bends[k, 0]
        follows = k and bars.joints[k, 0] == bars.joints[k - 1, 1] and bars.is_plain[bars.joints[k, 0]]
        same = follows and r.width[k] == r.width[k - 1] and counts[k - 1] == 1
        merged[k] = same and length <= longest[k] and turned < 0.75
        if not merged[k]:
            length, turned = r.length[k], 0.0
    return merged


def _corner_cuts(bars: Bars, mesh: Mesh, shares: Real) -> list[list[float]]:
    """Fractions at which to cut each bar, because the crowding changes toward its corners.

    No piece is shorter than half its width: the model lets current cross the strip at a cut for nothing,
    which is fair only for pieces that are not stubby.
    """
    if mesh.along is not None:
        return [[k / mesh.along for k in range(1, mesh.along)]] * len(bars)
    r, cuts = bars.ribbons, []
    # A winding pays for the eddy currents in the others, so their corners' errors add to its own.
    shares = shares * bars.windings
    for length, width, bends, share in zip(r.length, r.width, bars.bends, shares, strict=True):
        ends = []
        for bend in bends:
            miss = _CORNER_ERROR * share * min(bend / (np.pi / 2), 1) ** 2 * width / length / mesh.tolerance
            steps = (
                [] if miss < 1 else [2.0] if miss < 3 else [0.8, 3.5] if miss < 12 else [0.5, 1.3, 3.0, 7.0]
            )
            fractions = [step * width / length for step in steps]
            ends.append(
                [cut for cut in fractions if cut < 0.4] or [0.3] * bool(miss >= 1 and length > 1.7 * width)
            )
        cuts.append(sorted([*ends[0], *(1 - cut for cut in ends[1])]))
    return cuts


def _with_stacking_cuts(
    bars: Bars, mesh: Mesh, frequency: float, cuts: list[list[float]]
) -> list[list[float]]:
    """`cuts`, and those that stacked metal asks for, as long as no piece is shorter than half its width."""
    if mesh.along is not None or (stacked := stacking(bars)) is None:
        return cuts
    r, merged = bars.ribbons, []
    areas, conductivity = r.width * bars.thickness, bars.conductivity
    for k, more in enumerate(stacked.cuts(mesh.tolerance)):
        kept, least = [0.0, *cuts[k], 1.0], r.width[k] / r.length[k] / 2
        # The eddy loss over the DC loss, in the field at the edge of a strip that lies right on this one.
        eddy = (areas[k] / (np.pi * skin_depth(frequency, conductivity[k]) ** 2)) ** 2
        for cut in more if eddy > mesh.tolerance else ():
            if min(abs(cut - other) for other in kept) > least:
                kept.append(cut)
        merged.append(sorted(kept)[1:-1])
    return merged
