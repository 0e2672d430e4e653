"""A conductor's resonance, peak of Q and dip of L, found on a model that is valid where they lie.

A model is valid over the sweep that it was made for. If that sweep spans a figure, the model is scanned as it
is. Otherwise a coarse model finds the resonance roughly, and one on the user's mesh is made to reach past it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rfbook.arrays import Complex, Real, divide
from rfbook.errors import InputError, held_warnings
from rfbook.inductor.solver.mesh import Mesh
from rfbook.inductor.solver.model import Model, build_model, floating_impedance
from rfbook.inductor.solver.threads import threads_for
from rfbook.network.landmarks import Landmark, summit
from rfbook.network.propagation import LIGHT
from rfbook.progress import Progress

# Steps of 12 %. The capacitive band that follows a coil's first resonance is wider than that.
_POINTS_PER_DECADE = 20
# A scan reaches down to this share of its top, where L and R have their DC values.
_DEPTH = 1e-4
# Points across the step that holds a figure. Interpolation between them is good to about 1e-4.
_ZOOM = 9
# Capacitance places a resonance, and that needs few cells of current.
_ROUGH = Mesh("graded", across=3, along=1, tolerance=0.05)
# How far past the rough resonance the final model reaches: more than the rough model's error.
_MARGIN = 1.2
# A change of L below this share of it is the solver's round-off.
_FLAT = 1e-7


@dataclass(frozen=True, eq=False)
class Scan:
    """One conductor's floating impedance on one model, from `low` to `high`."""

    model: Model
    conductor: int
    low: float
    high: float

    def impedance(self, f: Real) -> Complex:
        conductors, k = self.model.bars.windings, self.conductor
        return floating_impedance(self.model.scattering(f), f, conductors)[:, k, k]

    def quality(self, f: Real) -> Real:
        z = self.impedance(f)
        return divide(z.imag, z.real)

    def inductance(self, f: Real) -> Real:
        return self.impedance(f).imag / (2 * np.pi * f)

    @cached_property
    def points(self) -> tuple[Real, Complex]:
        """Frequencies and impedances, up to and with the first that is not inductive."""
        f = np.geomspace(self.low, self.high, 2 + int(_POINTS_PER_DECADE * math.log10(self.high / self.low)))
        z = self.impedance(f)
        count = int(np.argmax(z.imag <= 0)) + 1 if (z.imag <= 0).any() else len(f)
        return f[:count], z[:count]

    @cached_property
    def resonance(self) -> Landmark:
        f, z = self.points
        if len(f) == 1 or z[-1].imag > 0:
            return Landmark(reason="not inductive" if len(f) == 1 else "no resonance")
        # Z has a pole near here, but the susceptance is smooth.
        return Landmark(_rise_through_zero(lambda x: (1 / self.impedance(x)).imag, f[-2], f[-1]), 0.0)

    def peak(self) -> Landmark:
        f, z = self.points
        k = int(np.argmax(divide(z.imag, z.real)))
        if k in (0, len(f) - 1):
            return Landmark(reason=self.resonance.reason or "already falling")
        return _highest(self.quality, f[k - 1], f[k + 1])

    def dip(self) -> Landmark:
        f, z = self.points
        inductance = z.imag / (2 * np.pi * f) / self.model.dc_inductance(self.conductor)
        rises = np.flatnonzero(np.diff(inductance) > _FLAT)
        if not rises.size or inductance[k := int(rises[0])] > 1 - _FLAT:
            return Landmark(reason="no dip")
        if k == 0:
            return Landmark(reason="not in the sweep")
        lowest = _highest(lambda x: -self.inductance(x), f[k - 1], f[k + 1])
        return Landmark(lowest.frequency, -lowest.value)

    def recovery(self) -> Landmark:
        """Where L is back at its DC value after its dip."""
        if (dip := self.dip()).reason:
            return dip
        (f, z), dc = self.points, self.model.dc_inductance(self.conductor)
        above = np.flatnonzero((f > dip.frequency) & (z.imag >= 2 * np.pi * f * dc))
        if not above.size:
            return Landmark(reason="no return")
        start = max(f[above[0] - 1], dip.frequency)
        return Landmark(_rise_through_zero(lambda x: self.inductance(x) - dc, start, f[above[0]]), dc)


@dataclass(frozen=True, eq=False)
class Search:
    """The figures of one conductor, counted from 0, of a `model` made with `mesh` for the sweep `frequency`."""

    model: Model
    mesh: Mesh
    frequency: Real
    conductor: int

    @cached_property
    def resonance(self) -> Landmark:
        # A later inductive band spans less than two octaves, so one that spans more is the first.
        return self._find(lambda scan: scan.resonance, span=4)

    @cached_property
    def peak(self) -> Landmark:
        # On silicon Q can have two humps, and the lower one may lie a decade below resonance.
        return self._find(Scan.peak, span=20)

    @cached_property
    def dip(self) -> Landmark:
        # At a hundredth of resonance capacitance adds 1e-4 to L, so no deeper dip can have ended by then.
        return self._find(Scan.dip, span=100)

    @cached_property
    def recovery(self) -> Landmark:
        return self._find(Scan.recovery, span=100)

    def _find(self, figure: Callable[[Scan], Landmark], span: float) -> Landmark:
        """On the sweep's own model, if that starts `span` times below resonance and holds the figure."""
        if self.model.capacitance is None:
            return Landmark(reason="no capacitance")
        if (own := self._own) and own.resonance.frequency > span * own.low:
            found = figure(own)
            if found.reason not in ("already falling", "not in the sweep"):
                return found
        return Landmark(reason=self._whole) if isinstance(self._whole, str) else figure(self._whole)

    @cached_property
    def _own(self) -> Scan | None:
        high = float(self.frequency[-1])
        low = max(float(self.frequency[0]), _DEPTH * high)
        # A model without the fast sweep knows its capacitance only at the sweep's own points.
        if self.model.modes is None or high <= low:
            return None
        scan = Scan(self.model, self.conductor, low, high)
        # Past a resonance, the apparent L is a small part of the DC value.
        first = scan.inductance(np.array([low]))[0]
        return scan if first > self.model.dc_inductance(self.conductor) / 2 else None

    @cached_property
    def _whole(self) -> Scan | str:
        """A scan from nearly DC to past the resonance, or the reason why there is none."""
        bars = self.model.bars
        # A conductor resonates at about the frequency where it is half a wavelength long in air, or below.
        half_wave = LIGHT / (
            2 * bars.ribbons.length[bars.conductor == bars.port_conductors[2 * self.conductor]].sum()
        )
        try:
            # The rough model reaches far past the figures, and what it says of that range is beside the point.
            with held_warnings():
                rough = self._reaching(_ROUGH, _MARGIN * half_wave).resonance
            return rough.reason or self._reaching(self.mesh, _MARGIN * rough.frequency)
        except InputError:
            return "too large"

    def _reaching(self, mesh: Mesh, top: float) -> Scan:
        """On a new model up to `top`, or to two or four times that if it takes that to resonate."""
        for high in (top, 2 * top, 4 * top):
            band = np.array([_DEPTH * high, high])
            with threads_for(len(self.model.bars)), Progress("Finding the resonance", None) as bar:
                model = build_model(
                    self.model.bars, mesh, band, bar, capacitance=True, fast=True, corners=self.model.corners
                )
            scan = Scan(model, self.conductor, *band)
            if scan.resonance.reason != "no resonance":
                break
        return scan


def _rise_through_zero(curve: Callable[[Real], Real], low: float, high: float) -> float:
    """Where a curve that is negative at `low`, and not at `high`, first reaches zero."""
    f = np.linspace(low, high, _ZOOM)
    values = curve(f)
    k = 1 + int(np.argmax(np.append(values[1:-1] >= 0, True)))
    return float(np.interp(0, values[k - 1 : k + 1], f[k - 1 : k + 1]))


def _highest(curve: Callable[[Real], Real], low: float, high: float) -> Landmark:
    f = np.geomspace(low, high, _ZOOM)
    values = curve(f)
    k = 1 + int(np.argmax(values[1:-1]))
    return summit(f[k - 1 : k + 2], values[k - 1 : k + 2], 2)
