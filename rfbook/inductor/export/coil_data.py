"""What a circuit is fitted to: a coil's S-parameters, solved or measured, and how far they can be trusted."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rfbook.arrays import Complex, Real, divide
from rfbook.inductor.analysis import Analysis, solve
from rfbook.inductor.export.drives import Drive, admittance
from rfbook.inductor.export.names import one_line
from rfbook.inductor.synthesis.design import Design
from rfbook.units import si

# A model is held to L and Q up to this share of self-resonance. There L passes through zero, and no relative
# error means anything.
RESONANCE_SHARE = 0.8
# Up to this share of it, capacitance adds under a tenth to L and a fifth to R.
PLAIN_SHARE = 0.3
# No coil's Q is 10 000, so this share of |Z| stands in for a loss that the data hide, or that is negative.
HIDDEN_LOSS = 1e-4
# A reactance under this share of |Z| may be a calibration's error, or noise that a short sweep does not show.
CLEAR_PHASE = 0.05
# Fewer points than these do not settle a model's parts.
FEWEST_POINTS = 5
# Noise passes this many standard deviations at about one point in 16 000.
SIGMAS = 4.0
# Points within this ratio of frequency count as one in a fit. Their mean is off the bent curve of S by about
# so much, so they are averaged only if they are noisier than that.
_BIN, _BEND = 1.04, 5e-5
# A solved coil is sampled at these multiples of each power of ten, so that a band ends on a round number.
_STEPS = (1, 1.1, 1.2, 1.3, 1.5, 1.6, 1.8, 2, 2.2, 2.5, 2.7, 3, 3.3, 3.6, 4, 4.5, 5, 5.5, 6, 7, 8, 9)
# And at these multiples of a frequency that was asked for, since a band may be narrower than those steps.
_BESIDE = (0.95, 1.05)
# A model is made for its sweep. One that starts above this share of its top has the substrate wrong toward DC,
# and one without the fast sweep takes seconds, so those are solved again.
_LOW_START = 1 / 7
# At this share of the frequency where Q is 1, R and L have their DC values.
_NEARLY_DC = 0.03
# Below this share of it they change so slowly that every third step will do.
_SLOW_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class CoilData:
    """S-parameters on 50 Ω, above 0 Hz. The ports are the two ends of each winding in turn, and then the taps.

    Attributes
    ----------
    noise
        The standard deviation of the real and of the imaginary part of S, at each frequency. 0 if solved.
    windings
        For each winding, its ports in order along it, counted from 0.
    title, origin
        Of the coil and of the numbers, in words for a netlist's comments.
    solved
        True for a solved coil, whose first point stands for DC; False for a measured one.
    ground, silicon
        False if it is known that the coil has no ground, or no conducting substrate.
    connection
        How a measured coil was read, if that was said.
    """

    frequency: Real
    s: Complex
    noise: Real
    windings: tuple[tuple[int, ...], ...]
    title: str
    origin: str
    solved: bool = False
    ground: bool = True
    silicon: bool = True
    connection: str = "differential"

    @property
    def ports(self) -> int:
        return int(self.s.shape[1])

    @cached_property
    def y(self) -> Complex:
        return admittance(self.s)

    @cached_property
    def drives(self) -> tuple[Drive, ...]:
        """Each winding between its ends, and from either end with the other end or a tap grounded."""
        floating = [Drive(ports[0], back=ports[-1]) for ports in self.windings]
        grounded = [
            Drive(end, grounded=(other,))
            for ports in self.windings
            for end in (ports[0], ports[-1])
            for other in ports
            if other != end
        ]
        return (*floating, *grounded)

    @cached_property
    def impedances(self) -> Complex:
        """(drive, frequency)."""
        return self.seen_by_drives(self.y)

    def seen_by_drives(self, y: Complex) -> Complex:
        """The impedances (drive, frequency) of a model with these admittance matrices."""
        return np.array([drive.impedance(y) for drive in self.drives])

    @cached_property
    def scatter(self) -> Real:
        """(drive, frequency): how far noise may move Re Z or Im Z, in ohms. No loss is known below `HIDDEN_LOSS`."""
        least = HIDDEN_LOSS * abs(self.impedances)
        hidden = np.where(self.impedances.real < least, least, 0) * (not self.solved)
        if not self.noise.any():
            return hidden
        return np.maximum(
            SIGMAS * np.array([drive.scatter(self.y, self.noise) for drive in self.drives]), hidden
        )

    def relative_scatter(self, smooth: Complex) -> Real:
        """How far noise may move Q, as a share of it, for a model's impedances (drive, frequency). L moves less."""
        return divide(self.scatter * abs(smooth), abs(smooth.real * smooth.imag))

    @cached_property
    def resonances(self) -> Real:
        """For each drive, where Im Z first falls through zero; infinity if it does not."""
        return np.array([self._resonance(*row) for row in zip(self.impedances, self.scatter, strict=True)])

    def _resonance(self, z: Complex, scatter: Real) -> float:
        risen = np.cumsum(z.imag > scatter + CLEAR_PHASE * abs(z)) > 0
        fallen = np.flatnonzero(risen & (z.imag < -scatter))
        if not fallen.size:
            return np.inf
        k = int(np.flatnonzero(z.imag[: fallen[0]] > 0)[-1])
        return float(np.interp(0, (1 / z[k : k + 2]).imag, self.frequency[k : k + 2]))

    def nearest(self, frequency: float) -> int:
        return int(abs(self.frequency - frequency).argmin())

    def within(self, low: float, high: float) -> "CoilData":
        kept = (self.frequency >= low) & (self.frequency <= high)
        return replace(self, frequency=self.frequency[kept], s=self.s[kept], noise=self.noise[kept])

    def thinned(self) -> "CoilData":
        """A measurement made reciprocal and passive, with one point for each few that lie close together."""
        if self.solved:
            return self
        # A passive model that chased a gain would give up L for it. Noise stays, since cutting it would add loss.
        left, gains, right = np.linalg.svd((self.s + self.s.swapaxes(1, 2)) / 2)
        s = (left * np.minimum(gains, 1 + 2 * SIGMAS * self.noise[:, None])[:, None]) @ right
        if not self.noise.any():
            return replace(self, s=s)
        bins = np.floor(np.log(self.frequency / self.frequency[0]) / np.log(_BIN))
        _, first, counts = np.unique(bins, return_index=True, return_counts=True)
        averaged = self.noise[first] > _BEND
        f = np.where(averaged, np.add.reduceat(self.frequency, first) / counts, self.frequency[first])
        s = np.where(averaged[:, None, None], np.add.reduceat(s, first) / counts[:, None, None], s[first])
        return replace(
            self, frequency=f, s=s, noise=self.noise[first] / np.where(averaged, np.sqrt(counts), 1)
        )


def band_text(band: tuple[float, float]) -> str:
    low, high = (si(end, "Hz", 3) if end else "DC" for end in band)
    return f"{high} only" if band[0] == band[1] else f"{low} to {high}"


def swept(source: Analysis | Design) -> Analysis:
    """An analysis as it is, or a design solved to past its self-resonance."""
    return source.sweep() if isinstance(source, Design) else source


def solved_title(analysis: Analysis) -> str:
    return f"{one_line(analysis.layout.name)} on {one_line(analysis.stackup.name) or 'a stack-up'}"


def solved_data(analysis: Analysis, also: list[float]) -> CoilData:
    """From nearly DC to the top of the analysis's sweep, at round frequencies and at those in `also`."""
    top, model = float(analysis.frequency[-1]), analysis._model
    if analysis.frequency[0] > _LOW_START * top or model.modes is None:
        electric = model.capacitance is not None
        band = np.array([0, top])
        model = solve(
            analysis.layout,
            analysis.stackup,
            band,
            analysis.mesh,
            capacitance=electric,
            corners=model.corners,
        )._model
    corner = min(analysis.dc_resistance / analysis.dc_inductance / (2 * np.pi), top, *also)
    low = _NEARLY_DC * corner
    decades = np.arange(np.floor(np.log10(low)), np.ceil(np.log10(top)))
    f = np.outer(10**decades, _STEPS).ravel().round(6)
    kept = (f >= _SLOW_SHARE * corner) | (np.arange(len(f)) % 3 == 0)
    f = np.append(f[kept], [float(f"{share * centre:.3g}") for share in _BESIDE for centre in also])
    f = np.union1d(f[(f >= low) & (f < top)], [top, *also])
    s, stackup = model.scattering(f), analysis.stackup
    return CoilData(
        f,
        s,
        np.zeros(len(f)),
        _windings(analysis, admittance(s[:1])),
        title=solved_title(analysis),
        origin="rfbook's field solver",
        solved=True,
        ground=stackup.ground,
        silicon=any(layer.conductivity for layer in stackup.dielectrics),
    )


def _windings(analysis: Analysis, y_at_dc: Complex) -> tuple[tuple[int, ...], ...]:
    """A winding's taps are the other ports on its metal, in the order of their voltages as it is driven."""
    metal, count = analysis._model.bars.port_conductors, analysis.layout.conductors
    windings = []
    for start in range(0, 2 * count, 2):
        voltages = Drive(start, grounded=(start + 1,)).voltages(y_at_dc)[0].real
        taps = [port for port in range(2 * count, len(metal)) if metal[port] == metal[start]]
        windings.append((start, *sorted(taps, key=lambda port: -voltages[port]), start + 1))
    return tuple(windings)
