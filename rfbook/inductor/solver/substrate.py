"""Eddy currents in a conducting substrate, as images of the branch currents."""

from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.errors import warn
from rfbook.inductor.solver import green
from rfbook.inductor.solver.bars import Bars
from rfbook.inductor.solver.division import Division
from rfbook.inductor.solver.mesh import skin_depth
from rfbook.inductor.solver.ribbons import all_pairs, mean_inverse_distance
from rfbook.inductor.solver.section import MU
from rfbook.inductor.technology.stackup import Stackup


@dataclass(frozen=True)
class SubstrateEddies:
    stackup: Stackup
    layers: int
    extent: float
    depths: Real
    inductances: Real

    def inductance(self, frequency: Real) -> Complex:
        """The complex inductance added between branches, (frequency, branch, branch)."""
        k = green.wavenumbers(self.depths)
        spectrum = green.eddy_spectrum(self.stackup, self.layers, frequency, k)
        weights = green.fit_images(spectrum, k, self.depths, np.clip((k * self.extent) ** 2, 1e-2, 30)).T
        parts = (np.tensordot(part, self.inductances, axes=1) for part in (weights.real, weights.imag))
        return next(parts) + 1j * next(parts)


def substrate_eddies(bars: Bars, division: Division, frequency: float) -> SubstrateEddies | None:
    """None if the substrate conducts too little to matter."""
    stackup, extent = bars.stackup, bars.extent
    strength = [
        8 * np.pi**2 * MU * frequency * d.conductivity * min(d.thickness, extent) * extent
        for d in stackup.dielectrics
    ]
    if sum(strength) < 1e-3:
        return None
    layers = int(np.flatnonzero(strength)[-1]) + 1
    above = bars.height - stackup.interfaces[layers]
    if above.min() < 0:
        warn("Metal lies in or under a conducting layer, whose eddy currents are therefore left out.")
        return None
    if (
        skin_depth(frequency, max(layer.conductivity for layer in stackup.dielectrics)) + above.min()
        < bars.ribbons.width.max()
    ):
        warn(
            "The substrate conducts almost like a metal; its effect on the current across a strip is left out."
        )
    tiles, count = division.tiles, len(division.nodes)
    ribbons, height = bars.ribbons.cut(tiles.bar, tiles.begin, tiles.end), above[tiles.bar]
    depths = green.image_depths(min(above.min(), ribbons.width.min()) / 2, 30 * extent)
    total = np.zeros((count, count, len(depths)))
    for pairs in all_pairs(ribbons):
        pairs = pairs[np.flatnonzero(abs(pairs.turn.real) > 1e-9)]
        i, j = pairs.i, pairs.j
        squares = ((height[i] + height[j])[:, None] + depths) ** 2 + (ribbons.width[i] * ribbons.width[j])[
            :, None
        ] / 12
        mean = mean_inverse_distance(pairs, np.zeros(1), squares[:, :, None, None])[:, :, 0, 0]
        scale = MU * pairs.turn.real * ribbons.length[i] * ribbons.length[j] * np.where(i == j, 0.5, 1)
        np.add.at(total, (tiles.branch[i], tiles.branch[j]), mean * scale[:, None])
    return SubstrateEddies(
        stackup, layers, extent, depths, (total + total.swapaxes(0, 1)).transpose(2, 0, 1).copy()
    )
