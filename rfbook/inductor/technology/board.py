"""A board's permittivity and loss tangent, from measured lines (section 1.4.1)."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import skrf

from rfbook.arrays import Complex, Real
from rfbook.display import Result, Table, band, samples
from rfbook.errors import InputError, warn
from rfbook.inductor.technology.sizes import size
from rfbook.inductor.technology.stackup import Dielectric, Stackup
from rfbook.inductor.technology.stackup_file import load_stackup
from rfbook.network import propagation
from rfbook.network.modes import MixedMode, mixed_mode
from rfbook.network.propagation import LIGHT
from rfbook.network.resample import check_inside
from rfbook.units import Quantity, frequencies, positive, si


@dataclass(frozen=True, repr=False, eq=False)
class Substrate(Result):
    """What the lines say of their board. Attenuations are in nepers per metre.

    `loss_tangent` accounts for all the loss that `conductor_attenuation` does not, so it includes radiation.
    """

    frequency: Real
    permittivity: Real
    loss_tangent: Real
    effective_permittivity: Real
    attenuation: Real
    conductor_attenuation: Real
    height: float
    thickness: float
    conductivity: float

    def at(self, frequency: Any) -> "Substrate":
        """At one frequency or several within the data."""
        check_inside(self.frequency, wanted := frequencies(frequency))
        curves = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        values: dict[str, Any] = {name: np.interp(wanted, self.frequency, x) for name, x in curves.items()}
        return replace(self, **values)

    def stackup(self, frequency: Quantity, *, ground: bool = False) -> Stackup:
        """A two-sided board with the values at `frequency`, and the rules of the ``fr4`` preset.

        With `ground`, the underside is a plane, and the top metal the only one.
        """
        here, preset = self.at(positive(frequency, "Hz", "The frequency")), load_stackup("fr4")
        copper = {"thickness": self.thickness, "conductivity": self.conductivity}
        levels = zip(preset.metals, (-self.thickness, self.height), strict=True)
        return replace(
            preset,
            name="extracted board",
            dielectrics=[
                Dielectric(self.height, here.permittivity[0], max(here.loss_tangent[0], 0), name="core")
            ],
            metals=[replace(metal, z=z, **copper) for metal, z in levels][ground:],  # type: ignore[arg-type]
            vias=() if ground else preset.vias,
            ground=ground,
            source=f"extracted from transmission lines at {si(here.frequency[0], 'Hz')}",
            assumed=preset.assumed[2:],
        )

    def _table(self) -> Table:
        rows = [
            (
                si(self.frequency[k], "Hz"),
                f"{self.permittivity[k]:.2f}",
                f"{self.loss_tangent[k]:.4f}",
                f"{8.686 * self.attenuation[k]:.3g} dB/m",
                f"{8.686 * self.conductor_attenuation[k]:.2g} dB/m",
            )
            for k in samples(len(self.frequency))
        ]
        return Table(
            rows,
            ["Frequency", "εr", "tan δ", "Loss", "In the metal"],
            title=f"Substrate, {band(self.frequency)}",
        )


def extract_substrate(
    short: skrf.Network,
    long: skrf.Network | None = None,
    *,
    length_difference: Quantity | None = None,
    length: Quantity | None = None,
    width: Quantity,
    height: Quantity,
    thickness: Quantity,
    gap: Quantity | None = None,
    grounded: bool = True,
    conductivity: float = 5.8e7,
    roughness: Quantity = 0.0,
    smoothing: float = 0.1,
) -> Substrate:
    """The dielectric with which scikit-rf's line model has the measured delay and loss.

    Parameters
    ----------
    short, long, length_difference
        Two lines that differ only in length. Their connectors cancel, if they are alike.
    length
        Instead, the length of one line, `short`, whose connectors are de-embedded already.
    width, height, thickness
        Of the strip, of the board, and of the metal.
    gap, grounded
        With a gap the line is coplanar, with or without a plane beneath. With none it is a microstrip.
    conductivity, roughness
        Of the metal, in S/m and as an rms height.
    smoothing
        Delay and loss are fitted over this share of each frequency, to either side. 0 shows the raw points.
    """
    if (long is None) == (length is None) or (long is None) != (length_difference is None):
        raise InputError(
            "Give two lines and their length_difference, or one de-embedded line and its length."
        )
    span = size(length_difference if length is None else length, "The length", 5.0)
    w, h, t = (
        size(width, "The width", 0.1),
        size(height, "The height", 0.1),
        size(thickness, "The thickness", 2e-3),
    )
    sigma, rough = (
        positive(conductivity, "S/m", "The conductivity"),
        positive(roughness, "m", "The roughness", or_zero=True),
    )
    if gap is None and not grounded:
        raise InputError("A microstrip needs its ground plane. For a coplanar line, give the gap.")
    shape = {"rough": 0} if gap is None else {"s": size(gap, "The gap", 0.1), "has_metal_backside": grounded}
    f, passed = _transmission(short, long)
    advice = (
        "are swapped: the one given as long is the shorter" if long is not None else "has a negative delay"
    )
    gamma = propagation.propagation(f, passed, span, f"The line{'s' * (long is not None)} {advice}.")
    if (share := positive(smoothing, "", "smoothing", or_zero=True)) > 0:
        # Where the line is a small part of a wavelength, noise is large and the fit reaches further.
        reach = np.maximum(share * f, 3 * share * f[-1] / (gamma.imag[-1] * span))
        gamma = f * _local_fit(f, gamma / f, reach)
    effective = (gamma.imag * LIGHT / (2 * np.pi * f)) ** 2

    def model(permittivity: Real) -> Any:
        with warnings.catch_warnings():
            # The metal is thinner than three skin depths at the lowest frequencies; that is allowed for below.
            warnings.simplefilter("ignore", RuntimeWarning)
            kind = skrf.media.MLine if gap is None else skrf.media.CPW
            sweep = skrf.Frequency.from_f(f, unit="Hz")
            return kind(
                sweep,
                w=w,
                h=h,
                t=t,
                ep_r=permittivity,
                tand=1e-4,
                rho=1 / sigma,
                diel="frequencyinvariant",
                **shape,
            )

    permittivity = np.clip(1.5 * effective, 1.001, 400)
    for _ in range(25):
        line = model(permittivity)
        step = (effective - 1) / (line.ep_reff_f.real - 1)
        permittivity = np.clip(1 + (permittivity - 1) * step, 1.001, 400)
        if abs(step - 1)[(permittivity > 1.001) & (permittivity < 400)].max(initial=0) < 1e-7:
            break
    if np.median(permittivity) > 150:
        raise InputError(
            f"The permittivity would be over 150. Is the length of {si(span, 'm')} far too small?"
        )
    depth = 1 / np.sqrt(np.pi * f * 4e-7 * np.pi * sigma)
    # Hammerstad's factor for roughness, and never less than the strip's resistance at DC.
    metal = line.alpha_conductor * (1 + 2 / np.pi * np.arctan(1.4 * (rough / depth) ** 2))
    metal = np.maximum(metal, 1 / (2 * sigma * w * t * line.z0_characteristic.real))
    tangent = 1e-4 * (gamma.real - metal) / line.alpha_dielectric
    if np.median(tangent) < -1e-4:
        warn("The lines lose less than their metal alone should. Check the sizes and the calibration.")
    return Substrate(f, permittivity, tangent, effective, gamma.real, metal, h, t, sigma)


def _transmission(short: Any, long: Any) -> tuple[Real, Complex]:
    """At the first line's frequencies that the second one covers too."""
    lines: list[MixedMode] = []
    for network in (short, long)[: 1 + (long is not None)]:
        device = mixed_mode(network, [])
        if len(device.ports) != 2:
            raise InputError(f"{device.name or 'A line'} has {len(device.ports)} ports; a line has 2.")
        lines.append(device.renormalize({"s1": 50, "s2": 50}))
    f, last = lines[0].frequency, lines[-1].frequency
    if not (f := f[(f > 0) & (f >= last[0] * (1 - 1e-9)) & (f <= last[-1] * (1 + 1e-9))]).size:
        raise InputError("The lines have no frequencies above 0 Hz in common.")
    matrices = []
    for line in lines:
        s = line.at(f).s
        if (dead := abs(s[:, 1, 0] + s[:, 0, 1]) < 1e-6).any():
            raise InputError(f"No signal passes through {line.name or 'a line'} at {si(f[dead][0], 'Hz')}.")
        matrices.append(propagation.transfer(s))
    return f, propagation.transmission(np.eye(2) if long is None else matrices[0], matrices[-1])


def _local_fit(f: Real, values: Complex, reach: Real) -> Complex:
    """At each point, a straight line through its neighbours, weighted by f² as their noise deserves."""
    first, last = np.searchsorted(f, f - reach), np.searchsorted(f, f + reach, side="right")
    x = f / f[-1]

    def total(terms: Any) -> Any:
        running = np.concatenate([[0], np.cumsum(x**2 * terms)])
        return running[last] - running[first]

    weight = total(1)
    centre, mean = total(x) / weight, total(values) / weight
    spread = total(x**2) / weight - centre**2
    slope = (total(x * values) / weight - centre * mean) / np.maximum(spread, 1e-9 * centre**2)
    return mean + np.where(last - first > 2, slope * (x - centre), values - mean)
